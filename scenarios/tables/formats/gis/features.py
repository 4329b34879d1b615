"""The form in which every GIS reader returns its layers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from shapely import Geometry

Feature = tuple[Mapping[str, object], Geometry | None]
"""A feature's attributes, and its shape. Coordinates have east before north."""

DEGREES = "OGC:CRS84"


@dataclass(frozen=True)
class Layer:
    """The features of one layer.

    ``system`` names or defines the coordinate system, if the file states one. ``warning`` says why
    the features may be incomplete or out of date, if they may be.
    """

    features: Iterable[Feature]
    system: str | None = None
    warning: str = ""


Layers = dict[str, Callable[[], Layer]]
"""A function that reads each layer, by the layer's name. Only the chosen one is called."""
