"""Which columns tell the rows apart: the id, and the name that people know."""

import re

from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import compact, words
from scenarios.tables.columns.mapping import ColumnMap
from scenarios.tables.columns.vocabulary import EXACT, NAME_WORDS, NOUNS, TOWN_WORDS

COUNTERS = ("", "index", "objectid", "fid", "oid", "no", "nr", "number", "row", "unnamed0")
_CODE = re.compile(
    r"id|(geo|gis|tract|osm|uu|gu)id|fip|zip|zcta|plz|postal|insee|ibge|istat|ags|gisjoin|key|clave"
    r"|cve\w*|cd|cod\w*|kod\w*|\w*code"
)
_MEASURES = {"population", "pop", "total", "count", "area", "cost", "demand"}
_ITS_NAME, _ITS_NOUN, _SOME_NAME, _ITS_REGION = range(4)
"""Ranks of a header for the name, the best first: "Depot name", "Depot", "City name", "Region"."""


def guess_identity(mapping: ColumnMap) -> None:
    """Find the columns of id and name where no header has named them.

    In a table without headers, a unique first column is the id. Otherwise the name serves as the id
    if it is unique, or else a row counter does, or else a code.
    """
    grid, found = mapping.grid, mapping.found
    _drop_unfilled_id(mapping)
    _weigh_names(mapping)
    first = mapping.spare[0] if mapping.spare else None
    if not grid.headed and mapping.is_open("id") and first == grid.filled[0]:
        whole = all(cell.isdigit() for cell in grid.sample(grid.filled[0]))
        if grid.distinct(grid.filled[0]) == 1 and (whole or not grid.numeric(grid.filled[0])):
            found["id"] = grid.filled[0]
    texts = [index for index in mapping.spare if not grid.numeric(index)]
    if grid.headed:
        texts = [index for index in texts if "id" not in found and grid.distinct(index) > 0.8]
    if mapping.is_open("name") and texts:
        found["name"] = texts[0]
    if not mapping.is_open("id"):
        return
    counters = [i for i in mapping.spare if grid.headed and compact(grid.headers[i]) in COUNTERS]
    named = [found["name"]] if "name" in found else []
    codes = [index for index in mapping.spare[:60] if grid.headed and is_code(grid, index)]
    if unique := [index for index in named + counters + codes if grid.distinct(index) == 1]:
        found["id"] = unique[0]


def is_code(grid: Grid, index: int) -> bool:
    """Whether a column holds codes, such as GEOID or postcodes, and not amounts.

    Its header shows that, or else its cells do: digits of one length, with a leading zero or more
    of them than any amount has.
    """
    header, sample = grid.headers[index], grid.sample(index)
    if not all(re.fullmatch(r"[\w -]+(\.0)?|\d{1,3}([.,' ]\d{3}){2,}", cell) for cell in sample):
        return False
    # A short word may mean something else, as COD does for cash on delivery.
    named = [word for word in words(header) if _CODE.fullmatch(word)]
    if named and _MEASURES.isdisjoint(words(header)):
        return not {"cod", "cd", "key"}.issuperset(named) or min(map(len, sample)) > 2
    return are_alike_digits(sample) and (len(sample[0]) > 9 or any(c[0] == "0" for c in sample))


def are_alike_digits(cells: list[str]) -> bool:
    """Whether the cells are whole numbers of one length, from three digits."""
    return len(set(map(len, cells))) == 1 and len(cells[0]) > 2 and all(map(str.isdigit, cells))


def _drop_unfilled_id(mapping: ColumnMap) -> None:
    """ArcGIS gives a new layer a column "Id", and leaves 0 in it. That tells no places apart."""
    grid, found = mapping.grid, mapping.found
    axes = [found[axis] for axis in ("lat", "lon", "x", "y") if axis in found]
    if "id" in found and "id" not in mapping.answered and axes:
        unfilled = grid.cells[:, found["id"]] == "0"
        if (
            len({tuple(point) for point in grid.cells[unfilled][:100, axes]}) > 1
            and unfilled.mean() > 0.5
        ):
            mapping.report.note(
                f'"{grid.labels[found["id"]]}" is 0 for several places, so it is no id.'
            )
            mapping.taken.add(found.pop("id"))


def _weigh_names(mapping: ColumnMap) -> None:
    """Choose among several columns that could be the name.

    A depot's own name is preferred to its city's. If two are equally good, the planner is asked.
    """
    grid, first = mapping.grid, mapping.found.get("name")
    if first is None or "name" in mapping.answered or mapping.fit("name", first) == EXACT:
        return
    rivals = [i for i in (first, *mapping.fitting("name")) if not grid.numeric(i)]
    if not (rivals := [index for index in rivals if grid.distinct(index) > 0.8]):
        return
    best = min(_rank(mapping, index) for index in rivals)
    rivals = [index for index in rivals if _rank(mapping, index) == best]
    differing = list({tuple(grid.sample(i)): i for i in reversed(rivals)}.values())
    if len(differing) > 1 and any(_says_name(grid.headers[index]) for index in differing):
        del mapping.found["name"]
        mapping.ask("name", "Several columns could be the name. Which?", sorted(differing))
    else:
        mapping.found["name"] = rivals[0]


def _says_name(header: str) -> bool:
    return not set(NAME_WORDS.split()).isdisjoint(words(header))


def _rank(mapping: ColumnMap, index: int) -> int:
    header, nouns = mapping.grid.headers[index], {*NOUNS[mapping.report.kind], "location", "place"}
    # The id's header says what the rows are: with "tienda_id", "tienda" is such a noun too.
    if "id" in mapping.found:
        nouns.update(words(mapping.grid.headers[mapping.found["id"]]))
    others = set(words(header)) - set(NAME_WORDS.split()) - {"de", "del", "du", "of"}
    if others & TOWN_WORDS or (_says_name(header) and others and not others & nouns):
        return _SOME_NAME
    # After a town, a region is part of its address. Before one, it is what the row is about.
    if "region" in others and any(
        TOWN_WORDS.intersection(words(h)) for h in mapping.grid.headers[:index]
    ):
        return _ITS_REGION
    return _ITS_NAME if _says_name(header) else _ITS_NOUN
