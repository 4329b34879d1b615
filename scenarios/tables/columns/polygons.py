"""Telling service areas, a polygon for each site, from a table that lists pairs."""

import re

import numpy as np

from scenarios.places.areas import Areas
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.vocabulary import KEYWORD, columns_of
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.sheet import Sheet

_POLYGON = re.compile(r"(?:srid=(\d+);)?(?:multi)?polygon ?z?m? ?\(", re.IGNORECASE)


def service_areas(sheet: Sheet, grid: Grid, file: TableFile) -> Areas | None:
    """The polygons of a table that has one for each site, or None for any other table.

    A table with a column of clients lists pairs, even if it has polygons too. The shape of row
    ``n`` is at position ``n − 1``.
    """
    client = columns_of("coverage")[1]
    if file.columns.get("client") or any(
        client.fit(h) not in (None, KEYWORD) for h in grid.headers
    ):
        return None
    for index in grid.filled[:60] if sheet.areas is None else ():
        if found := _POLYGON.match(grid.sample(index, 1)[0]):
            from scenarios.places.shapes import from_text  # slow to import

            shapes = np.empty(grid.rows.max(), dtype=object)
            shapes[grid.rows - 1] = from_text([t.rpartition(";")[2] for t in grid.cells[:, index]])
            return Areas.of(list(shapes), f"EPSG:{found[1]}" if int(found[1] or 0) else None)
    return sheet.areas
