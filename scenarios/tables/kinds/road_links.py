"""A table of road links, told apart from a list of distances, and the shortest paths along it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Floats, Ints
from scenarios.network.errors import name_some
from scenarios.network.limits import check_size
from scenarios.network.messages import say
from scenarios.network.network import Pairs
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.link_ends import names_links
from scenarios.tables.columns.statuses import NO, YES
from scenarios.tables.columns.table import Table
from scenarios.tables.columns.vocabulary import NOUNS
from scenarios.tables.formats.file import DISTANCES_ARE
from scenarios.tables.formats.text import loosely
from scenarios.tables.kinds.joining import Directory

Known = Directory | None

_MOST_LINKS_A_PLACE = 4
"""Real roads have under two links for each junction. Far more than that suggests a matrix."""
_NEARLY_ALL = 0.8
_CELLS_AT_A_TIME = 10_000_000


@dataclass(frozen=True, eq=False)
class Links:
    """The ``start`` and ``end`` of each row, as positions among the ``nodes``."""

    nodes: np.ndarray
    start: Ints
    end: Ints

    @classmethod
    def of(cls, table: Table) -> Links:
        (start, starts), (end, ends) = (
            pd.factorize(table.cells[e].text) for e in ("site", "client")
        )
        spellings = np.append(starts, ends)
        codes = pd.factorize(np.array(list(map(loosely, spellings)), dtype=object))[0]
        nodes = spellings[np.unique(codes, return_index=True)[1]]
        return cls(nodes, codes[start], codes[len(starts) + end])

    def marking(self, positions: Ints) -> Bools:
        """(nodes,): true at these positions."""
        return np.bincount(positions[positions >= 0], minlength=len(self.nodes)) > 0

    @property
    def roads(self) -> int:
        """The number of pairs of nodes that are linked, in either direction."""
        low, high = np.minimum(self.start, self.end), np.maximum(self.start, self.end)
        return len(pd.unique(low * len(self.nodes) + high))


def are_road_links(table: Table, sites: Known, clients: Known, asking: bool) -> bool:
    """Whether a table's rows are links of a network. If they could also be trips, it asks."""
    if table.report.kind != "distances" or table.wide or "distance" not in table.cells:
        return False
    if table.file.distances_are:
        return table.file.distances_are == "links"
    headers = [table.grid.headers[table.positions[end]] for end in ("site", "client")]
    if not len(table.grid.rows) or NOUNS["sites"].intersection(words(" ".join(headers))):
        return False
    found = _kind_of_rows(Links.of(table), sites, clients, names_links(table.grid))
    if found is None and asking:
        text = (
            "Its rows link only some of the places. Are they road links, to be joined into longer "
            "routes, or are they the only trips that are possible?"
        )
        table.report.ask("distances_are", text, DISTANCES_ARE)
    return found == "links"


def _kind_of_rows(links: Links, sites: Known, clients: Known, named: bool) -> str | None:
    """One of ``DISTANCES_ARE``, or None if unclear. ``named`` means that the headers say links."""
    count, start, end = len(links.nodes), links.start, links.end
    found = [
        np.arange(count) if k is None else k.found_among(links.nodes) for k in (sites, clients)
    ]
    site, client = map(links.marking, found)
    starts, ends = links.marking(start), links.marking(end)
    mixed = any((s & site & ~client).any() and (s & client & ~site).any() for s in (starts, ends))
    if not ((starts & ends).any() or mixed) or any((at >= 0).mean() <= 0.5 for at in found):
        return "trips"
    forth, back = site[start] & client[end], client[start] & site[end]
    usable = max(forth.mean(), back.mean())
    every_pair = min(float(starts.sum() * ends.sum()), count * (count - 1) / 2)
    if usable and links.roads >= _NEARLY_ALL * every_pair:
        return "trips"
    if named:
        return "links"
    staying = (start == end).sum()
    if 2 * staying >= (starts & ends).sum() > 0:  # A matrix puts a place at 0 from itself.
        return "trips"
    if usable == 1:
        lopsided = 2 * min(starts.sum(), ends.sum()) < max(starts.sum(), ends.sum())
        return "trips" if staying or lopsided or not site.all() else None
    # If every client has a row from a site, the other rows may just be trips that do not count.
    served = links.marking(end[forth] if forth.sum() >= back.sum() else start[back])
    sparse = links.roads <= _MOST_LINKS_A_PLACE * count
    plainly = sparse and (forth | back).mean() < _NEARLY_ALL and (client & ~site & ~served).any()
    return "links" if plainly or not usable else None


def places_on_links(table: Table, noun: str, clients: Known) -> Directory:
    """The sites or clients where they have no table: the clients' places, or else every node."""
    if clients is not None:
        return Directory(noun, clients.source, clients.ids, clients.aliases, clients.order)
    return Directory.of(noun, table.report.name, Links.of(table).nodes)


def shortest_paths(table: Table, sites: Directory, clients: Directory) -> Pairs:
    """The length of the shortest route from each site to each client that it can reach."""
    from scipy.sparse.csgraph import dijkstra  # slow to import

    table.report.check()
    check_size(len(sites.ids), len(clients.ids))
    links = Links.of(table)
    graph, directions = _graph(table, links)
    origins, targets = (known.found_among(links.nodes) for known in (sites, clients))
    lengths = np.full((len(origins), len(targets)), np.inf)
    placed, step = np.flatnonzero(origins >= 0), max(_CELLS_AT_A_TIME // len(links.nodes), 1)
    for first in range(0, len(placed), step):
        rows = placed[first : first + step]
        lengths[rows] = dijkstra(graph, indices=origins[rows])[:, targets]
    lengths[:, targets < 0] = np.inf
    if np.isinf(lengths).all():
        table.report.refuse(
            "no route leads from any site to any client. Check that its ends are their ids."
        )
        table.report.check()
    if absent := np.isnan(table.values["distance"]).sum():
        table.report.caveat(f"{absent:,} of its links have no length, and are taken to be closed.")
    table.report.caveat(
        f"its rows are road links, so distances are the shortest paths along them. {directions} "
        + say("If they are whole trips, set {distances_are:trips}.")
    )
    for known, axis in ((sites, 1), (clients, 0)):
        if (cut_off := np.isinf(lengths).all(axis=axis)).any():
            names = name_some(np.array(known.ids, dtype=object)[cut_off])
            table.report.caveat(f"no route leads to the {known.noun} {names}. Check its links.")
    site, client = np.nonzero(np.isfinite(lengths))
    return Pairs(site, client, lengths[site, client], table.distance_unit)


def _graph(table: Table, links: Links) -> tuple[object, str]:
    """The links as a sparse matrix, and a sentence on their directions. A repeat's least counts."""
    from scipy.sparse import csr_array

    forward, backward, directions = _directions(table, links)
    length: Floats = table.values["distance"]
    forward, backward = forward & ~np.isnan(length), backward & ~np.isnan(length)
    arcs = (
        pd.Series(np.append(length[forward], length[backward]))
        .groupby(
            [
                np.append(links.start[forward], links.end[backward]),
                np.append(links.end[forward], links.start[backward]),
            ]
        )
        .min()
    )
    ends = tuple(arcs.index.get_level_values(side).to_numpy(np.int32) for side in (0, 1))
    return csr_array((arcs.to_numpy(), ends), shape=(len(links.nodes),) * 2), directions


def _directions(table: Table, links: Links) -> tuple[Bools, Bools, str]:
    """Which rows can be travelled forwards and backwards, and a sentence that says so."""
    grid, size = table.grid, len(links.nodes)
    returns = pd.Index(links.end * size + links.start).isin(links.start * size + links.end)
    every = np.ones(len(returns), dtype=bool)
    if reverse := [label for label in grid.labels if "reverse" in words(label)]:
        table.report.require_confirmation(
            "reverse-links",
            f"{name_some(reverse)} is not used.",
            "List a link's reverse as a row of its own.",
        )
    if "one_way" in table.cells:
        along, against = _one_ways(table)
        told = f'One-way links are as "{table.cells["one_way"].headers[0]}" says.'
        return ~against, against | ~(along | returns), told
    if returns.mean() > 0.5:
        return every, ~every, "Most are listed both ways, so the others are one-way."
    return every, ~returns, "Each can be travelled both ways."


def _one_ways(table: Table) -> tuple[Bools, Bools]:
    """Which links run only forwards, and which only backwards.

    F and T mean "from to" and "to from" beside ArcGIS's B for both, and else false and true.
    """
    cells = table.cells["one_way"]
    marks = (
        pd.Series(cells.text, dtype=object)
        .str.casefold()
        .str.replace(r"[ _]|-(?=\D)", "", regex=True)
    )
    coded = marks.isin(["b", "ft", "tf"]).any()
    along = marks.isin([*YES.split(), "oneway", "forward", "ft", "f" if coded else "t"])
    against = marks.isin(["-1", "reverse", "backward", "tf", *(["t"] if coded else [])])
    both = marks.isin([*NO.split(), "", "b", "f", "both", "twoway", "bidirectional"])
    fault = "is no direction. Write yes for one-way, no for two-way, or -1 for reverse."
    table.report.refuse_cells(cells, ~(along | against | both).to_numpy(), fault)
    table.report.check()
    return along.to_numpy(), against.to_numpy()
