"""Coverage from polygons: a site covers the clients that lie inside its area."""

import re
from dataclasses import replace

import numpy as np

from scenarios.network.arrays import Floats
from scenarios.network.errors import InputError
from scenarios.network.messages import Mention, say
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import name_rows

_BREAKS = re.compile(r" : [\d.,]+ - [\d.,]+$")  # ArcGIS names an area "Station 4 : 0 - 10".


def named_by_site(table: Table) -> Table:
    """Strip the travel times from the areas' names, and refuse any row that has no polygon."""
    assert table.reading.areas
    if len(rows := table.grid.rows[~table.reading.areas.are_areas(table.grid.rows - 1)]):
        table.report.refuse_rows(
            rows, f"there is no area in {name_rows(rows)}. Give each row a polygon, or delete it."
        )
    _require_inner_rings(table)
    if "site" in table.cells:
        names = np.array([_BREAKS.sub("", text) for text in table.cells["site"].text], dtype=object)
        table.cells["site"], table.values["site"] = replace(table.cells["site"], text=names), names
    return table


def _require_inner_rings(table: Table) -> None:
    """Refuse a filter that keeps an outer ring without the rings inside it.

    The ring from 5 to 10 minutes has a hole, so alone it would miss the nearest clients.
    """
    grid = table.grid
    inner, outer = grid.find("FromBreak"), grid.find("ToBreak")
    if inner is None or outer is None or table.reading.filtered_out is None:
        return
    if holes := sorted(set(grid.cells[:, inner]) - {"0", "0.0", "", *grid.cells[:, outer]}):
        setting = Mention("where", f"coverage.ToBreak={holes[0]}")
        table.report.refuse(
            f"its areas are rings, so those that are kept leave out all within {holes[0]} of a "
            + say("site. Keep the inner rings too, with {}.", setting)
        )


def as_pairs(table: Table, ids: tuple[str, ...], points: Floats | None, geographic: bool) -> Table:
    """Turn areas into a coverage table, with a row for each client inside each area.

    Each area also gets one row marked as not covered, so that a site with no clients is kept.
    """
    areas, report = table.reading.areas, table.report
    assert areas
    if points is None:
        raise InputError(
            f"{report.name} holds service areas, so the clients need coordinates or towns. Give a "
            "clients table, or a history, that has them."
        )
    area, client = areas.holding(table.grid.rows - 1, points, geographic, report.name)
    if not len(area):
        raise InputError(
            f"{report.name}: no client lies in any of its areas. Check that both files have the "
            "same kind of coordinates, and that latitude and longitude are not swapped."
        )
    count = len(table.grid.rows)
    pairs = table.only(np.append(np.arange(count), area))
    pairs.values["client"] = np.array(ids, dtype=object)[np.append(np.zeros(count, int), client)]
    pairs.cells["client"] = replace(pairs.cells["site"], text=pairs.values["client"])
    pairs.values["covered"] = np.append(np.zeros(count), np.ones(len(area)))
    report.caveat("read as service areas: a site covers the clients inside its polygon.")
    return pairs
