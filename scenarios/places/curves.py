"""Shapes that shapely cannot read, such as arcs and surfaces, redrawn with straight lines.

GIS programs save these even for plain outlines: a MultiSurface often holds ordinary polygons.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from scenarios.network.arrays import Floats

_POINT, _LINE, _POLYGON, _ARCS, _JOINED, _CURVED_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17
"""The numbers of these types in well-known binary. Any other type is a collection."""
_COLLECTION = 7
_TYPES = {
    "point": _POINT,
    "linestring": _LINE,
    "polygon": _POLYGON,
    "circularstring": _ARCS,
    "compoundcurve": _JOINED,
    "curvepolygon": _CURVED_POLYGON,
    "triangle": _TRIANGLE,
}
_OF_POLYGONS = ("multipolygon", "multisurface", "polyhedralsurface", "tin")
_TOKEN = re.compile(r"([a-z]+?)(?: ?z?m?)? ?\(|[(),]|[-+.\d][^(),]*")
_STEPS = 32
"""The straight pieces that stand in for an arc."""
_FAULTS = ShapelyError, struct.error, LookupError, RecursionError, TypeError, ValueError


def read_shape(stored: bytes | str) -> shapely.Geometry | None:
    """A shape of any type from well-known binary or text, or None if it cannot be read."""
    binary = isinstance(stored, bytes)
    with suppress(NotImplementedError):
        read = shapely.from_wkb if binary else shapely.from_wkt
        if (shape := read(stored, on_invalid="ignore")) is not None and not _holds_curves(shape):
            return shape
    with suppress(*_FAULTS, StopIteration):
        if isinstance(stored, bytes):
            return _from_binary(BytesIO(stored))
        tokens = _TOKEN.finditer(stored.lower())
        return _from_text(next(tokens)[1], tokens)
    return None


def _holds_curves(shape: shapely.Geometry) -> bool:
    """shapely opens a collection that has curves in it, but fails on its parts."""
    try:
        return isinstance(shape, shapely.GeometryCollection) and any(
            map(_holds_curves, shape.geoms)
        )
    except NotImplementedError:
        return True


def _from_binary(stream: BytesIO) -> shapely.Geometry:
    order = "<" if stream.read(1) == b"\1" else ">"

    def number() -> int:
        return struct.unpack(f"{order}I", stream.read(4))[0]

    further, kind = divmod(number(), 1000)
    width = (2, 3, 3, 4)[further]  # with a height, a measure or both

    def points(count: int) -> Floats:
        return np.frombuffer(stream.read(8 * width * count), f"{order}f8").reshape(count, width)

    if kind in (_POINT, _LINE, _ARCS):
        return _built(kind, points(1 if kind == _POINT else number()))
    if kind in (_POLYGON, _TRIANGLE):
        return _built(kind, [_built(_LINE, points(number())) for _ in range(number())])
    return _built(kind, [_from_binary(stream) for _ in range(number())])


def _from_text(name: str, tokens: Iterator[re.Match[str]]) -> shapely.Geometry:
    """Read what stands in the brackets after ``name``. Parts without a name have the usual type."""
    parts: list[Any] = []
    unnamed = "polygon" if name in _OF_POLYGONS else "linestring"
    while (token := next(tokens))[0] != ")":
        if token[0].endswith("("):
            parts.append(_from_text(token[1] or unnamed, tokens))
        elif token[0] != ",":
            parts.append([float(number) for number in token[0].split()[:2]])
    return _built(_TYPES.get(name, _COLLECTION), parts)


def _built(kind: int, parts: Any) -> shapely.Geometry:
    """A shape from its points, or from the shapes that it is made of."""
    if kind in (_POINT, _LINE, _ARCS):
        points = np.array(parts)[:, :2]
        if kind == _ARCS:
            points = np.vstack([_arc(*points[at : at + 3]) for at in range(0, len(points) - 2, 2)])
        return shapely.Point(points[0]) if kind == _POINT else shapely.LineString(points)
    if kind == _JOINED:
        return shapely.LineString(shapely.get_coordinates(parts))
    if kind in (_POLYGON, _CURVED_POLYGON, _TRIANGLE):
        return shapely.Polygon(parts[0].coords, [hole.coords for hole in parts[1:]])
    if all(isinstance(part, shapely.Polygon) for part in parts):
        return shapely.MultiPolygon(parts)
    return shapely.GeometryCollection(parts)


def _arc(first: Floats, middle: Floats, last: Floats) -> Floats:
    """Points along the circle from ``first`` through ``middle`` to ``last``."""
    between, end = complex(*(middle - first)), complex(*(last - first))
    turning = (between.conjugate() * end).imag
    if end == 0:
        centre, sweep = between / 2, 2 * np.pi
    elif abs(turning) <= 1e-12 * abs(between) * abs(end):
        return np.array([first, middle, last])
    else:
        centre = (abs(between) ** 2 * end - abs(end) ** 2 * between) / (2j * turning)
        sweep = float(np.angle((end - centre) / -centre)) % (2 * np.pi) - 2 * np.pi * (turning < 0)
    inner = centre - centre * np.exp(1j * sweep * np.arange(1, _STEPS) / _STEPS)
    return np.vstack([first, first + np.column_stack([inner.real, inner.imag]), last])
