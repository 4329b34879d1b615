"""Areas such as drive-time polygons, and which points lie in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.network.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Areas:
    """The polygons of a table, one in ``shapes`` for each row.

    ``system`` is their coordinate system, if the file states one. The libraries for shapes are slow
    to import, so each method imports them when it is called.
    """

    shapes: np.ndarray
    system: str | None

    @classmethod
    def of(cls, shapes: Sequence[Any], system: str | None) -> Areas | None:
        """The shapes as areas, or None if most of them are points or lines."""
        import shapely

        given = np.empty(len(shapes), dtype=object)
        given[:] = shapes
        dimensions = shapely.get_dimensions(given)
        return cls(given, system) if (dimensions == 2).sum() > (dimensions >= 0).sum() / 2 else None

    def are_areas(self, rows: Ints) -> np.ndarray:
        import shapely

        return shapely.get_dimensions(self.shapes[rows]) == 2

    def holding(
        self, rows: Ints, points: Floats, geographic: bool, source: str
    ) -> tuple[Ints, Ints]:
        """Find which points lie in which areas, counting a point on the edge as inside.

        Returns two arrays with an entry for each hit: a position in ``rows``, and one in
        ``points``.
        """
        import shapely

        from scenarios.places.shapes import contradicts_system, in_degrees

        shapes, system = self.shapes[rows], self.system
        if (
            geographic
            and system
            and not contradicts_system(shapely.get_coordinates(shapes), system)
        ):
            shapes = shapely.transform(shapes, lambda at: in_degrees(at, system, source)[0])
        tree = shapely.STRtree(shapely.points(points))
        area, point = tree.query(shapely.make_valid(shapes), predicate="intersects")
        return area, point
