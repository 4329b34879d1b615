"""Distances between coordinates, outliers among them, and their outline."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from scenarios.network.arrays import Bools, Floats

EARTH_RADIUS_KM = 6371.0088
# An outlier lies over this many times as far from the middle as most points do.
FAR = 10
# It must also lie this many times as far out as the next point inwards. Otherwise places that thin
# out gradually, as in the countryside, would count as outliers.
_GAP = 2


class Strays(NamedTuple):
    """The outliers among some points. Each array has one entry for each point.

    ``away`` is the distance from the middle of all points. ``far`` marks the outliers, except those
    that are explained by ``swapped`` latitude and longitude.
    """

    away: Floats
    far: Bools
    swapped: Bools


def embed(coordinates: Floats, geographic: bool) -> Floats:
    """Put (lon, lat) points on the unit sphere in three dimensions. Leave x and y as they are.

    Straight-line distances then rank neighbours correctly, so a k-d tree can search them.
    """
    if not geographic:
        return coordinates
    lon, lat = np.radians(coordinates).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def distance_matrix(first: Floats, second: Floats, geographic: bool) -> Floats:
    """Distances of shape (len(first), len(second)): great-circle km, or else Euclidean."""
    chords = cdist(embed(first, geographic), embed(second, geographic))
    if not geographic:
        return chords
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def middle_of(points: Floats) -> Floats:
    """The median of each coordinate, with shape (1, 2)."""
    return np.quantile(points, 0.5, axis=0, keepdims=True, method="lower")


def strays(points: Floats, geographic: bool) -> Strays:
    """Find the points that lie so far from the others that they are probably typing errors.

    An outlier is ``swapped`` if exchanging its two coordinates would bring it among the others.
    """
    centre = middle_of(points)
    away = distance_matrix(points, centre, geographic)[:, 0]
    usual = np.quantile(away, 0.9 if len(points) > 10 else 0.7, method="lower")
    ranked = np.sort(away)
    beyond_gap = ranked[1:][(ranked[1:] > FAR * usual) & (ranked[1:] > _GAP * ranked[:-1])]
    far = (away >= beyond_gap.min(initial=np.inf)) & (usual > 0) & (len(points) >= 4)
    swapped = far & geographic
    if swapped.any():
        swapped &= distance_matrix(points[:, ::-1], centre, True)[:, 0] < 3 * usual
    return Strays(away, far & ~swapped, swapped)


def real_distances(distances: Floats) -> Bools:
    """Tell real distances from the huge numbers, such as 999999, that stand for "no route".

    The result is False for all distances beyond a thousandfold jump in the sorted values.
    """
    levels = np.unique(distances[distances > 0])
    jumps = np.flatnonzero((levels[1:] > 1000 * levels[:-1]) & (levels[:-1] >= 0.01))
    return distances <= (levels[jumps[0]] if len(jumps) else np.inf)


def outline(points: Floats) -> dict[str, Any]:
    """A GeoJSON area around (lon, lat) points: their convex hull, with a margin of about 100 m.

    It is cut in two where it crosses the date line.
    """
    import shapely  # slow to import, and few need it

    east = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]
    hull = shapely.multipoints(np.column_stack([east, points[:, 1]])).convex_hull.buffer(0.001, 1)
    parts = [
        shapely.transform(part, lambda corners, turn=turn: (corners - [turn, 0]).round(6))
        for turn in (0, -360, 360)
        if (part := hull & shapely.box(turn - 180, -90, turn + 180, 90)).area
    ]
    area = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    return dict(shapely.orient_polygons(area).__geo_interface__)
