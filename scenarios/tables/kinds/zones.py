"""Limits for each zone from their table."""

import numpy as np
import pandas as pd

from scenarios.network.errors import InputError
from scenarios.network.messages import say
from scenarios.network.network import ZoneLimit
from scenarios.tables.columns.table import Table
from scenarios.tables.kinds.joining import Directory

_BOUNDS = ("min_sites", "max_sites")


def read_zones(table: Table, zones: Directory) -> tuple[ZoneLimit, ...]:
    """``zones`` lists those that the sites are in. A blank limit leaves it to the rules."""
    report, cells = table.report, table.cells
    if not zones.ids:
        raise InputError(
            say(
                '{} has limits for zones, but the sites have none. Add a "zone" column to the '
                "sites table, or name one with {column:sites.zone=HEADER}.",
                report.name,
            )
        )
    if not cells.keys() & set(_BOUNDS):
        report.refuse('the columns "min_sites" and "max_sites" are missing. Add at least one.')
    zone = zones.locate(cells["zone"], report)
    fault = "is listed twice. Keep one row for each zone."
    report.refuse_cells(cells["zone"], pd.Index(zone).duplicated() & (zone >= 0), fault)
    least, most = (table.values.get(name, np.full(len(zone), np.nan)) for name in _BOUNDS)
    for name in (name for name in _BOUNDS if name in cells):
        fault = "is not a whole number of sites. Round it, or leave it blank for no limit."
        report.refuse_cells(cells[name], table.values[name] % 1 > 0, fault)
    if (least > most).any():
        fault = 'is more than the "max_sites" of this zone. Lower it, or raise that.'
        report.refuse_cells(cells["min_sites"], least > most, fault)
    report.check()
    return tuple(
        ZoneLimit(zones.ids[at], *(None if np.isnan(count) else int(count) for count in counts))
        for at, *counts in zip(zone, least, most, strict=True)
    )
