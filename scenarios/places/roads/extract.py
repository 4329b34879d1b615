"""Reading an OpenStreetMap extract into arrays of roads, rivers and towns.

In OpenStreetMap, a *node* is a point, a *way* is a line through nodes, and *tags* describe both.
"""

import zlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from scenarios.network.arrays import Floats, Ints
from scenarios.network.errors import InputError
from scenarios.places.roads.access import MODES, Tags, blocks
from scenarios.places.roads.rules import CROSSING, KEYS, is_ferry, speeds
from scenarios.places.roads.unpacking import Progress, deleted_ways, history_error, unpacked

MAX_EXTRACT_BYTES, MAX_ROAD_NODES = 250 * 2**20, 10_000_000
MOST_MISSING = 0.2
"""The share of road points that may be missing without a warning.

Some always are, where roads run over the edge of the extract.
"""

TOWNS = {"city": 100_000, "town": 10_000, "suburb": 3000, "village": 1000, "hamlet": 100}
"""The kinds of settlement to label on maps, each with the population assumed if none is tagged."""

_SMALLER = "Cut out a smaller area."


@dataclass(frozen=True, eq=False)
class Extract:
    """The ways of an extract, with the nodes of all of them in one array.

    Way ``w`` has the nodes from ``starts[w]`` up to ``starts[w + 1]``.

    Attributes:
        nodes, points: each one's id, and its (lon, lat): NaN where the extract lacks the node.
        styles, style: the distinct sets of tags, and the one that each way has.
        barriers: for each way of travelling, the ids of the nodes that stop it.
        towns: name, lon, lat and population.
        warnings: signs that the extract is not whole.
    """

    name: str
    nodes: Ints
    points: Floats
    starts: Ints
    styles: tuple[Tags, ...]
    style: Ints
    barriers: dict[str, list[int]]
    towns: tuple[tuple[str, float, float, float], ...]
    warnings: tuple[str, ...]


def is_water(tags: Tags) -> bool:
    return tags.get("waterway") == "river" or tags.get("natural") == "coastline"


def read_extract(name: str, data: bytes, progress: Progress) -> Extract:
    import osmium  # slow to import, and few need it

    if len(data) > MAX_EXTRACT_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_EXTRACT_BYTES >> 20} MB. {_SMALLER}"
        )
    try:
        return _Reader(osmium, name, *unpacked(name, data, progress), progress).read()
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        OSError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(
            f"{name} is damaged or cut short ({str(error)[:100]}). Download it again."
        ) from error


class _Reader:
    """Reads all nodes first and the ways in a second pass, so their order does not matter."""

    def __init__(self, osmium: Any, name: str, data: bytes, kind: str, progress: Progress) -> None:
        self.osmium, self.name, self.progress = osmium, name, progress
        self.file, self.places = (
            osmium.io.FileBuffer(data, kind),
            osmium.index.create_map("flex_mem"),
        )
        self.barriers: dict[str, list[int]] = {mode: [] for mode in MODES}
        self.towns: list[tuple[str, float, float, float]] = []
        self.deleted = deleted_ways(data) if kind == "osm" else set()

    def read(self) -> Extract:
        osmium = self.osmium
        with osmium.io.Reader(self.file, osmium.osm.NOTHING) as reader:
            if reader.header().has_multiple_object_versions:
                raise history_error(self.name)
        locator = osmium.NodeLocationsForWays(self.places)
        locator.ignore_errors()
        self.progress("Reading places")
        noted = osmium.filter.KeyFilter("barrier", "place")
        for count, node in enumerate(self._each(osmium.osm.NODE, locator, noted)):
            self._note(node)
            if count % 500 == 0:
                self.progress("Reading places")
        ferries = self._ferry_routes()
        ids, points, starts, styles, style = self._ways(ferries, locator)
        self._locate_new_nodes(ids, points)
        # Some files store the coordinates on the ways themselves, so read those without the index.
        if np.isnan(points[:, 0]).mean() > MOST_MISSING:
            points = np.where(np.isnan(points), self._ways(ferries)[1], points)
        warnings = tuple(self._check_points(points))
        ways = ids, points, starts, styles, style
        return Extract(self.name, *ways, self.barriers, tuple(self.towns), warnings)

    def _ways(
        self, ferries: dict[int, Tags], *locator: Any
    ) -> tuple[Ints, Floats, Ints, tuple[Tags, ...], Ints]:
        """Read the ways, as an ``Extract``'s nodes, points, starts, styles and style."""
        nodes, starts, style = array("q"), array("q", [0]), array("q")
        east, north, styles, usable = array("i"), array("i"), {}, []  # type: ignore[var-annotated]
        for way, key in self._tagged_ways(ferries, *locator):
            if key not in styles:
                styles[key], tags = len(styles), dict(key)
                usable.append(is_water(tags) or any(any(speeds(tags, mode)) for mode in MODES))
            if usable[styles[key]] and len(way.nodes) > 1:
                for node in way.nodes:
                    nodes.append(node.ref)
                    east.append((place := node.location).x)
                    north.append(place.y)
                starts.append(len(nodes))
                style.append(styles[key])
                self._check_progress(starts)
        if not nodes:
            raise InputError(f"{self.name} has no roads. Use an extract with its highways.")
        points = np.column_stack([east, north]) / 1e7
        points[np.abs(points[:, 0]) > 180] = np.nan
        return np.array(nodes), points, np.array(starts), tuple(map(dict, styles)), np.array(style)

    def _tagged_ways(
        self, ferries: dict[int, Tags], *locator: Any
    ) -> Iterator[tuple[Any, tuple[tuple[str, str], ...]]]:
        """Yield each road, ferry or waterway with its tags, including those of its ferry route."""
        osmium, keys = self.osmium, ("highway", "route", "waterway", "natural")
        last, untagged = (0, 0), set(ferries)
        for way in self._each(osmium.osm.WAY, osmium.filter.KeyFilter(*keys), *locator):
            before, last = last, (way.id, way.version)
            if before[0] == last[0] and before != last:
                raise history_error(self.name)
            untagged.discard(last[0])
            if last[0] not in self.deleted:
                yield way, _tags_of(way, ferries.get(last[0]))
        if untagged := {key for key in untagged - self.deleted if key > 0}:
            for way in self._each(osmium.osm.WAY, osmium.filter.IdFilter(untagged), *locator):
                yield way, _tags_of(way, ferries[way.id])

    def _ferry_routes(self) -> dict[int, Tags]:
        """For each way of a ferry that is mapped as a relation, that relation's tags."""
        self.progress("Reading ferries")
        routes = self.osmium.filter.TagFilter(("route", "ferry"), ("route", "shuttle_train"))
        found: dict[int, Tags] = {}
        for route in self._each(self.osmium.osm.RELATION, routes):
            tags = {tag.k: tag.v for tag in route.tags if tag.k in KEYS} | {CROSSING: str(route.id)}
            for member in route.members:
                sailed = member.type == "w" and not member.role.startswith(("platform", "stop"))
                if sailed and (member.ref not in found or any(speeds(tags, "drive"))):
                    found[member.ref] = tags
        return found

    def _each(self, kind: Any, *steps: Any) -> Any:
        with self.osmium.io.Reader(self.file, kind) as reader:
            yield from self.osmium.OsmFileIterator(reader, *steps)

    def _check_points(self, points: Floats) -> Iterator[str]:
        missing = float(np.isnan(points[:, 0]).mean())
        remedy = 'Download it again with its nodes: in Overpass, end with "(._;>;); out;".'
        if missing == 1:
            raise InputError(f"{self.name} lists roads, but none of their points. {remedy}")
        if missing > MOST_MISSING:
            yield (
                f"{self.name} lacks {missing:.0%} of its roads' points, so those stretches are "
                f"left out. {remedy}"
            )

    def _note(self, node: Any) -> None:
        """Record a node that is a barrier or a town."""
        tags = dict(node.tags)
        for mode in MODES if "barrier" in tags else ():
            self.barriers[mode] += [node.id] if blocks(tags, mode) else []
        if tags.get("place") in TOWNS and tags.get("name") and node.location.valid():
            stated = tags.get("population", "")
            size = int(stated) if stated.isdecimal() and len(stated) < 9 else TOWNS[tags["place"]]
            self.towns.append((tags["name"], node.location.lon, node.location.lat, size))

    def _check_progress(self, starts: array[int]) -> None:
        """Enforce the size limit, and report progress about every 32,000 points."""
        if starts[-1] > MAX_ROAD_NODES:
            raise InputError(f"{self.name} has over {MAX_ROAD_NODES:,} road points. {_SMALLER}")
        if starts[-1] >> 15 > starts[-2] >> 15:
            self.progress(f"Reading roads: {starts[-1]:,} points")

    def _locate_new_nodes(self, ids: Ints, points: Floats) -> None:
        """Fill in the points of nodes that were drawn in an editor and not yet uploaded.

        Such nodes have negative ids, which osmium's index leaves out.
        """
        if (new := np.flatnonzero(ids < 0)).size:
            nodes = self.osmium.FileProcessor(self.file, self.osmium.osm.NODE)
            found = {n.id: (n.location.lon, n.location.lat) for n in nodes if n.id < 0}
            points[new] = [found.get(key, (np.nan, np.nan)) for key in ids[new].tolist()]


def _tags_of(way: Any, route: Tags | None) -> tuple[tuple[str, str], ...]:
    """The tags that matter, from a way and its ferry ``route``. The way's own take precedence."""
    # Stopping at the known count is quicker than waiting for osmium to end the iteration.
    listed = islice(way.tags, len(way.tags))
    own = tuple((tag.k, tag.v) for tag in listed if tag.k in KEYS)
    if route is None or not is_ferry(tags := {**route, **dict(own)}):
        return own
    if "duration" in dict(own):
        del tags[CROSSING]
    return tuple(tags.items())
