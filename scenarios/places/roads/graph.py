"""The roads that one kind of traveller may use, as a directed graph.

A *segment* is the straight piece between two consecutive points of a way, and is known by the index
of its first point. Segment lengths are summed along all ways in turn, so the length of any stretch
is a difference of two sums.

The graph therefore needs nodes only at *stops*: junctions, barriers and the ends of ways. Sites and
clients are snapped to a road, and become further nodes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from scenarios.network.arrays import Bools, Floats, Ints
from scenarios.network.errors import InputError
from scenarios.places.geometry import EARTH_RADIUS_KM, embed
from scenarios.places.roads.access import VERBS
from scenarios.places.roads.extract import Extract
from scenarios.places.roads.rules import CROSSING, crossing_minutes, is_ferry, speeds

JUNCTION_MINUTES = {"drive": 0.01, "emergency": 0.01, "cycle": 0.01, "walk": 0.0}
TICKS, KM_WEIGHT = 6000, 1e-5
"""Ticks (hundredths of a second) in a minute, and the weight of a km.

An edge's weight is its time in whole ticks plus its length × ``KM_WEIGHT``, which stays below 1 for
any route. So one search gives the quickest route's time as the whole part, and its length as the
fraction.
"""

CONNECTED_KM, CONNECTED_DETOUR, SAMPLE_KM = 5.0, 0.25, 0.2
"""In km: the least road length of a well-connected component; how much farther a point is moved to
reach one; and the spacing of the points by which the nearest segment is searched.
"""

ON_IT, AVOIDED = 0.02, 0.3
"""A motorway or tunnel counts as ``AVOIDED`` km farther away when a point is snapped, since it
cannot be entered just anywhere. A point within ``ON_IT`` km is taken to be on it.
"""


@dataclass(frozen=True, eq=False)
class SnappedPoints:
    """Points snapped to roads.

    Each lies on a ``segment``, at a ``share`` of its length. ``off`` is the km from the original
    point to there.
    """

    segment: Ints
    share: Floats
    off: Floats


class RoadGraph:
    def __init__(self, extract: Extract, mode: str, factor: float) -> None:
        self.mode, self.points = mode, extract.points
        self.way = np.repeat(np.arange(len(extract.style)), np.diff(extract.starts))
        self.xyz = embed(extract.points, True) * EARTH_RADIUS_KM
        length = np.append(np.linalg.norm(np.diff(self.xyz, axis=0), axis=1), np.nan)
        length[extract.starts[1:] - 1] = np.nan
        self.length = np.nan_to_num(length)
        self.along = np.cumsum(self.length) - self.length
        self.pace, ferry = self._paces(extract, factor)
        barred = np.isin(extract.nodes, extract.barriers[mode])
        self.open = np.isfinite(length) & np.isfinite(self.pace.min(axis=1))[self.way]
        self.node = self._numbered(extract.nodes, barred)
        limited_access = [
            t.get("highway", "").startswith("motorway") or t.get("tunnel") == "yes"
            for t in extract.styles
        ]
        self.limited_access = np.array(limited_access)[extract.style]
        self.roads = np.flatnonzero(self.open & ~ferry[self.way])
        if not self.roads.size:
            raise InputError(
                f"{extract.name} has no road that one can {VERBS[mode]} on. Use another extract."
            )
        self._find_stops(barred)

    def _paces(self, extract: Extract, factor: float) -> tuple[Floats, Bools]:
        """Each way's minutes per km, forward and backward (ways, 2), and whether it is a ferry."""
        speed = np.array([speeds(tags, self.mode) for tags in extract.styles], float)[extract.style]
        ferry = np.array([is_ferry(tags) for tags in extract.styles])[extract.style]
        with np.errstate(divide="ignore"):
            pace = 60 / (speed * np.where(ferry, 1, factor)[:, None])
        km = np.add.reduceat(self.length, extract.starts[:-1])
        crossings: dict[object, list[int]] = {}
        for way in np.flatnonzero(ferry & (km > 0)).tolist():
            crossings.setdefault(extract.styles[extract.style[way]].get(CROSSING, way), []).append(
                way
            )
        for ways in crossings.values():
            if minutes := crossing_minutes(extract.styles[extract.style[ways[0]]]):
                pace[ways] = np.where(np.isfinite(pace[ways]), minutes / km[ways].sum(), np.inf)
        return pace, ferry

    @staticmethod
    def _numbered(ids: Ints, barred: Bools) -> Ints:
        """Number the nodes. A barrier gets a new number in each way, so no route crosses it."""
        node = pd.factorize(ids)[0]
        node[barred] = len(ids) + np.arange(barred.sum())
        return node

    def _find_stops(self, barred: Bools) -> None:
        arriving = np.append(False, self.open[:-1])
        degree = np.bincount(self.node, 1.0 * self.open + arriving)[self.node]
        stop = (self.open | arriving) & ((degree != 2) | (self.open != arriving) | barred)
        self.stops, self.crossing, self.barred = np.flatnonzero(stop), degree > 2, barred

    def graph(self, spots: SnappedPoints | None = None) -> tuple[csr_array, Ints, Ints]:
        """Build the graph with ``spots`` added. Returns it, each stop's node and each spot's."""
        segment, share = (spots.segment, spots.share) if spots else (np.empty(0, int), np.empty(0))
        stops, numbers = self.stops, pd.factorize(self.node[self.stops])[0]
        first = numbers.max() + 1
        # A barrier within a way is two nodes: one that the way comes to, one that it leaves from.
        leaving = np.where(self.barred[stops], first + np.cumsum(self.barred[stops]) - 1, numbers)
        extra = first + self.barred[stops].sum() + np.arange(len(segment))
        at = np.append(stops, segment)
        order = np.lexsort((np.append(np.full(len(stops), -1), share), at))
        km = (self.along[at] + np.append(np.zeros(len(stops)), share) * self.length[at])[order]
        come, leave, at = (
            np.append(numbers, extra)[order],
            np.append(leaving, extra)[order],
            at[order],
        )
        wait = (
            np.pad(self.crossing[stops].astype(float), (0, len(extra)))[order]
            * JUNCTION_MINUTES[self.mode]
        )
        edge = np.flatnonzero(self.open[at[:-1]])
        length, pace = np.maximum(np.diff(km)[edge], 0), self.pace[self.way[at[edge]]]
        # A point snapped within a metre of a junction can go any way from it, even on a one-way
        # road.
        pace[length < 0.001] = 0
        waits = (wait[edge] + wait[edge + 1]) / 2 * (length >= 0.001)
        minutes = (length[:, None] * pace + waits[:, None]).T.ravel()
        weight = np.round(minutes * TICKS) + np.tile(length, 2) * KM_WEIGHT + 1e-15
        tails, heads = (
            np.append(leave[edge], come[edge + 1]),
            np.append(come[edge + 1], leave[edge]),
        )
        size = first + self.barred[stops].sum() + len(extra)
        return _lightest(tails, heads, weight, size), leaving, extra

    def well_connected(self) -> Bools:
        """For each of ``roads``, whether it lies in a large strongly connected component."""
        graph, nodes, _ = self.graph()
        part = connected_components(graph, connection="strong")[1][nodes]
        before = np.searchsorted(self.stops, self.roads, side="right") - 1
        inside = (part[before] == part[before + 1]) | self.barred[self.stops[before + 1]]
        km = np.bincount(part[before], self.length[self.roads] * inside)
        return inside & (km[part[before]] >= max(CONNECTED_KM, 0.01 * km.max()))

    def snap(self, points: Floats) -> SnappedPoints:
        """Snap each point to the nearest road.

        A well-connected road is preferred to a slightly nearer one that is cut off from the rest,
        and an ordinary road to a motorway or tunnel.
        """
        xyz, well_connected = embed(points, True) * EARTH_RADIUS_KM, self.well_connected()
        enterable = ~self.limited_access[self.way[self.roads]]
        best, least = SnappedPoints(*np.zeros((3, len(points)))), np.full(len(points), np.inf)
        for is_connected in (True, False):
            for is_enterable in (True, False):
                if (
                    segments := self.roads[
                        (well_connected == is_connected) & (enterable == is_enterable)
                    ]
                ).size:
                    found = self._nearest(xyz, segments)
                    score = found.off + CONNECTED_DETOUR * (not is_connected)
                    score += AVOIDED * (found.off > ON_IT) * (not is_enterable)
                    pairs = zip(vars(found).values(), vars(best).values(), strict=True)
                    best = SnappedPoints(*(np.where(score < least, new, old) for new, old in pairs))
                    least = np.minimum(score, least)
        return SnappedPoints(best.segment.astype(int), best.share, best.off)

    def samples(self, segments: Ints) -> tuple[Ints, Floats, Floats]:
        """Points at most ``SAMPLE_KM`` apart: each one's segment, share along it, and position."""
        counts = np.clip(np.ceil(self.length[segments] / SAMPLE_KM), 1, 500).astype(int)
        segment = np.repeat(segments, counts)
        rank = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
        share = (rank + 0.5) / np.repeat(counts, counts)
        start = self.xyz[segment]
        return segment, share, start + share[:, None] * (self.xyz[segment + 1] - start)

    def _nearest(self, xyz: Floats, segments: Ints) -> SnappedPoints:
        segment, _, positions = self.samples(segments)
        tree = KDTree(positions, balanced_tree=False, compact_nodes=False)
        near = segment[tree.query(xyz, list(range(1, min(48, len(segment)) + 1)))[1]]
        start, step = self.xyz[near] - xyz[:, None], self.xyz[near + 1] - self.xyz[near]
        share = np.clip(
            -(start * step).sum(axis=2) / np.maximum((step**2).sum(axis=2), 1e-18), 0, 1
        )
        off = np.linalg.norm(start + share[:, :, None] * step, axis=2)
        pick = np.arange(len(xyz)), off.argmin(axis=1)
        return SnappedPoints(near[pick], share[pick], off[pick])


def _lightest(tails: Ints, heads: Ints, weight: Floats, size: int) -> csr_array:
    """A sparse matrix of edges. Of parallel edges it keeps the lightest, and does not add them."""
    keep = np.isfinite(weight)
    key, weight = tails[keep].astype(np.int64) * size + heads[keep], weight[keep]
    order = np.argsort(key, kind="stable")
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
    ends = (end.astype(np.int32) for end in np.divmod(key[order][firsts], size))
    return csr_array((np.minimum.reduceat(weight[order], firsts), tuple(ends)), shape=(size, size))
