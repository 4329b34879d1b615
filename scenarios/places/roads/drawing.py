"""An extract's roads and rivers, thinned to what a map of some places can show."""

import numpy as np

from scenarios.network.arrays import Floats
from scenarios.places.roads.access import Tags
from scenarios.places.roads.extract import Extract, is_water
from scenarios.places.roads.rules import DRIVING, is_ferry

MAJOR = ("motorway", "trunk", "primary", "secondary")
PIXELS, MOST_POINTS, MOST_TOWNS = 1500, 40_000, 300


def drawn(extract: Extract, points: Floats) -> dict[str, object]:
    """The roads, water and largest towns around ``points``, as keyword arguments of ``Ground``."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = max(float((high - low).max()), 0.02)
    low, high = low - 0.6 * size, high + 0.6 * size
    layer = np.array([_layer(tags) for tags in extract.styles])[extract.style]
    inside = ((extract.points > low) & (extract.points < high)).all(axis=1)
    lines = {
        name: _lines(extract, inside & np.repeat(layer == number, np.diff(extract.starts)), size)
        for number, name in enumerate(("water", "major_roads", "minor_roads"))
    }
    towns = [t for t in extract.towns if (low < t[1:3]).all() and (t[1:3] < high).all()]
    towns = sorted(towns, key=lambda town: -town[3])[:MOST_TOWNS]
    places = np.array([town[1:3] for town in towns]).reshape(-1, 2)
    return {**lines, "towns": tuple(town[0] for town in towns), "town_points": places}


def _layer(tags: Tags) -> int:
    """The map layer of a way: 0 for water, 1 for major roads, 2 for minor ones, −1 for none."""
    kind = tags.get("highway", "").removesuffix("_link")
    minor = (kind in DRIVING and kind != "service") or is_ferry(tags)
    return 0 if is_water(tags) else 1 if kind in MAJOR else 2 if minor else -1


def _lines(extract: Extract, shown: np.ndarray, size: float) -> Floats:
    """Simplify the ``shown`` ways to about one point for each pixel of the map.

    Lines that stay within one pixel are dropped. The pixels grow until few enough points remain.
    """
    first = shown & ~np.append(False, shown[:-1])
    first[extract.starts[:-1]] = shown[extract.starts[:-1]]
    points, first, pixel = extract.points[shown], first[shown], size / PIXELS
    last = np.append(first[1:], True)[: len(first)]
    while True:
        moved = np.diff(points // pixel, axis=0, prepend=np.nan).any(axis=1) & ~first
        line = np.cumsum(first) - 1
        keep = (moved | first | last) & (np.bincount(line, moved, 1) > 0)[line]
        if keep.sum() <= MOST_POINTS:
            return np.insert(points[keep], np.flatnonzero(first[keep]), np.nan, axis=0).round(5)
        pixel *= max(1.5, (keep.sum() / MOST_POINTS) ** 0.5)
