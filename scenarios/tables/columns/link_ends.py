"""The headers by which a table of road links names the two ends of each."""

import re
from itertools import pairwise

from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import compact, words

_PAIRS = "u:v tail:head init:term 1:2 a:b i:j start:end von:nach de:a desde:hasta f:t"
_ENDS = {tuple(pair.split(":")) for pair in _PAIRS.split()}
_SHARED = re.compile(r"node|vertex|junction|knoten|nodo|noeud|town|city|place|point|location|stop")
_OF_ROADS = {"edge", "edgeid", "linkid", "arc", "arcid", "oneway", "u", "initnode", "tail"}
_LENGTH = re.compile(r"length|len|dist\w*|weight|cost|time|km|lange|entfernung|longueur|minute")


def link_ends(grid: Grid) -> tuple[int, int] | None:
    """Two neighbouring columns with headers such as ``u`` and ``v``, or ``node_1`` and ``node_2``.

    A later header must name a length, since a matrix may have places called U and V.
    """
    leading = grid.filled[:20]
    plain = [compact(grid.headers[index]) for index in leading]
    for at, pair in enumerate(pairwise(plain)):
        ends = tuple(_SHARED.sub("", header).removesuffix("id") for header in pair)
        bare = ends in (("1", "2"), ("a", "b")) and sum(map(bool, map(_SHARED.search, plain))) != 2
        later = (word for index in leading[at + 2 :] for word in words(grid.headers[index]))
        if ends in _ENDS and not bare and any(map(_LENGTH.fullmatch, later)):
            return leading[at], leading[at + 1]
    return None


def names_links(grid: Grid) -> bool:
    """Whether any header shows that the rows are links of a network, as ``edge_id`` does."""
    return not _OF_ROADS.isdisjoint(map(compact, grid.headers[:60]))
