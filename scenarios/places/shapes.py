"""Shapes and coordinate systems.

shapely and pyproj are slow to import, so import this module only in the function that needs it.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely

from scenarios.network.arrays import Floats
from scenarios.network.errors import InputError
from scenarios.places.curves import read_shape
from scenarios.places.nesting import check_wkt_depth


def from_text(texts: Sequence[str]) -> list[shapely.Geometry | None]:
    """Parse shapes from well-known text (WKT). A text that cannot be parsed gives None.

    Raises InputError if one is nested too deeply.
    """
    for text in texts:
        check_wkt_depth(text)
    return list(map(read_shape, texts))


def points_inside(shapes: Sequence[shapely.Geometry | None]) -> tuple[Floats, int]:
    """One point (east, north) for each shape, and the number of shapes that are lines or areas.

    An area is represented by its centroid. If that lies outside it, as for a crescent, a point
    inside is used. A missing shape gives NaN.
    """
    given = np.empty(len(shapes), dtype=object)
    given[:] = shapes
    points, spread = np.full((len(given), 2), np.nan), 0
    with np.errstate(invalid="ignore"):
        sound = np.isfinite(shapely.bounds(given)).all(axis=1)
        for index in np.flatnonzero(sound & (shapely.get_num_coordinates(given) > 1)):
            given[index], spread = _inside(given[index]), spread + 1
    points[sound] = shapely.get_coordinates(given[sound])
    return points, spread


def _inside(shape: shapely.Geometry) -> shapely.Point:
    if _crosses_date_line(shape):
        # Move western longitudes east by a full turn, so that the shape is in one piece.
        point = _inside(shapely.transform(shape, lambda at: at + np.where(at < 0, [360, 0], 0)))
        return shapely.Point((point.x + 180) % 360 - 180, point.y)
    parts = shapely.get_parts(shapely.make_valid(shape))
    centre = shapely.GeometryCollection(list(parts)).centroid
    largest = max(parts, key=lambda part: (part.area, part.length, -part.distance(centre)))
    if largest.area:
        return centre if largest.contains(centre) else largest.representative_point()
    return largest.interpolate(0.5, normalized=True) if largest.length else largest.centroid


def _crosses_date_line(shape: shapely.Geometry) -> bool:
    """Whether a shape crosses 180°, so that on a flat map it would seem to span the world.

    A shape that is already cut in two at 180° does not count.
    """
    west, south, east, north = shape.bounds
    if not (-180 < west < -150 and 150 < east < 180 and south >= -90 and north <= 90):
        return False
    return bool((np.abs(shapely.get_coordinates(shape)[:, 0]) > 20).all())


def contradicts_system(points: Floats, system: str) -> bool:
    """Whether the points contradict their stated coordinate system.

    They do if they look like degrees but ``system`` is projected, or the other way round.
    """
    try:
        stated = _system(system)
    except pyproj.exceptions.ProjError:
        return False
    sizes = np.abs(points[np.isfinite(points).all(axis=1)])
    if stated.is_projected:
        return bool((sizes <= (180, 90)).all() and (sizes % 1 > 0).any())
    return bool(stated.is_geographic and np.median(sizes) > 1000)


def in_degrees(points: Floats, system: str, source: str) -> tuple[Floats, str]:
    """Convert points to (lon, lat) on WGS 84.

    Also returns the name of the system that they were converted from, or "" if they needed no
    conversion. ``source`` names the file in an error.
    """
    # Otherwise PROJ may download a datum's correction grid.
    pyproj.network.set_network_enabled(False)
    try:
        stated = _system(system)
        if stated.equals("OGC:CRS84", ignore_axis_order=True):
            return points, ""
        change = pyproj.Transformer.from_crs(stated, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f'{source} has a coordinate system that is not known: "{system[:60]}". Save it in '
            "latitude and longitude (WGS 84)."
        ) from error
    east, north = change.transform(points[:, 0].tolist(), points[:, 1].tolist())
    return np.column_stack([east, north]).round(9), stated.name


def _system(text: str) -> pyproj.CRS:
    """Parse a coordinate system from a code or well-known text.

    PROJ's other forms are refused, because they can name files for it to open.
    """
    if re.fullmatch(r"[\w:./ -]+", text):
        return pyproj.CRS.from_user_input(text)
    system = pyproj.CRS.from_wkt(text)
    if not re.search(r"(?i)parameterfile|grids|proj-based|\+init", text):
        return system
    unbound = system.source_crs if system.is_bound else system
    if unbound is None or (code := unbound.to_authority()) is None:
        raise pyproj.exceptions.CRSError("it needs another file")
    return pyproj.CRS.from_authority(*code)
