"""The quickest route from each site to each client, and which places have none."""

from dataclasses import dataclass

import numpy as np

from scenarios.network.arrays import Floats, Ints
from scenarios.network.errors import InputError
from scenarios.network.limits import check_size
from scenarios.network.network import Network
from scenarios.places.geometry import EARTH_RADIUS_KM, embed
from scenarios.places.roads.extract import Extract
from scenarios.places.roads.graph import KM_WEIGHT, TICKS, RoadGraph, SnappedPoints
from scenarios.places.roads.searching import shortest
from scenarios.places.roads.unpacking import Progress

FAR_KM, FARTHEST_KM = 0.5, 2.0
"""A place beyond the first distance from a road gets a warning, and beyond the second no route."""

OFF_ROAD = {"drive": 15.0, "emergency": 15.0, "cycle": 10.0, "walk": 5.0}
"""The speed in km/h over the straight line from a place to its road."""

FINE, FAR, NO_ROAD, OUTSIDE, CUT_OFF = range(5)
CELLS_ACROSS, MOST_PROBES, MOST_PROBE_CELLS = 70, 4000, 2_000_000


@dataclass(frozen=True, eq=False)
class Routes:
    """Travel times and lengths from every site, of shape (sites, clients + probes).

    ``minutes`` and ``km`` are infinite where there is no route. The ``probes`` are (lon, lat)
    points on roads, ``spacing`` km apart, with which a map shades what a site reaches. ``state``
    has ``FINE``, ``FAR``, ``NO_ROAD``, ``OUTSIDE`` or ``CUT_OFF`` for each site and then each
    client.
    """

    minutes: Floats
    km: Floats
    probes: Floats
    spacing: float
    state: Ints


def route(
    extract: Extract, network: Network, mode: str, factor: float, progress: Progress
) -> Routes:
    sites, clients = network.sites, network.clients
    if sites.coordinates is None or clients.coordinates is None or not sites.geographic:
        raise InputError(
            "Roads need places on Earth. Give the sites and clients lat and lon, or towns."
        )
    check_size(len(sites), len(clients))
    progress("Putting places on roads")
    roads, points = (
        RoadGraph(extract, mode, factor),
        np.vstack([sites.coordinates, clients.coordinates]),
    )
    spots = roads.snap(points)
    state = _states(extract, points, spots.off)
    probes, spacing = _probes(roads, points, min(MOST_PROBES, MOST_PROBE_CELLS // len(sites)))
    both = SnappedPoints(
        *(
            np.append(*pair)
            for pair in zip(vars(spots).values(), vars(probes).values(), strict=True)
        )
    )
    graph, _, nodes = roads.graph(both)
    off = np.append(np.where(state > FAR, np.inf, spots.off), probes.off)
    count = len(sites)
    weights = shortest(graph, nodes[:count], nodes[count:], progress)
    fraction, ticks = np.modf(weights)
    legs = off[:count, None] + off[count:]
    minutes = ticks / TICKS + legs * 60 / (OFF_ROAD[mode] * factor)
    km = np.where(np.isfinite(minutes), fraction / KM_WEIGHT + legs, np.inf)
    # A client at the very location of a site is 0 away, however far both are from a road.
    for site, point in enumerate(sites.coordinates):
        here = np.flatnonzero((clients.coordinates == point).all(axis=1))
        minutes[site, here] = km[site, here] = 0
    _mark_cut_off(state, np.isfinite(minutes[:, : len(clients)]))
    start, share = extract.points[probes.segment], probes.share[:, None]
    where = start + share * (extract.points[probes.segment + 1] - start)
    return Routes(minutes, km, where, spacing, state)


def _states(extract: Extract, points: Floats, off: Floats) -> Ints:
    low, high = np.nanmin(extract.points, axis=0), np.nanmax(extract.points, axis=0)
    edge = embed(np.clip(points, low, high), True)
    beyond = np.linalg.norm(embed(points, True) - edge, axis=1) * EARTH_RADIUS_KM
    return np.select(
        [beyond > FAR_KM, off > FARTHEST_KM, off > FAR_KM], [OUTSIDE, NO_ROAD, FAR], FINE
    )


def _mark_cut_off(state: Ints, linked: np.ndarray) -> None:
    """A point is cut off if it has at most half as many routes as the best-linked one."""
    for part, routes in zip(
        np.split(state, [len(linked)]), (linked.sum(1), linked.sum(0)), strict=True
    ):
        part[(part <= FAR) & (2 * routes <= routes.max())] = CUT_OFF


def _probes(roads: RoadGraph, points: Floats, most: int) -> tuple[SnappedPoints, float]:
    """A point on a road in each cell of a grid around the places, to show what a site reaches."""
    xyz = embed(points, True) * EARTH_RADIUS_KM
    segment, share, positions = roads.samples(roads.roads[:: 1 + len(roads.roads) // 400_000])
    low, high = np.maximum(xyz.min(0), positions.min(0)), np.minimum(xyz.max(0), positions.max(0))
    size = max(float(np.linalg.norm(np.maximum(high - low, 0))), 2.0)
    near = np.flatnonzero(
        ((positions > low - size / 4) & (positions < high + size / 4)).all(axis=1)
    )
    spacing = size / CELLS_ACROSS
    while len(
        chosen := near[np.unique(positions[near] // spacing, axis=0, return_index=True)[1]]
    ) > max(most, 8):
        spacing *= 1.4
    return SnappedPoints(segment[chosen], share[chosen], np.zeros(len(chosen))), spacing
