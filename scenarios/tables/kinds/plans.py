"""Plans from a table of sites to open."""

from collections.abc import Collection
from pathlib import PurePath

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Floats, Ints
from scenarios.network.errors import name_some
from scenarios.network.network import Sites
from scenarios.tables.columns.table import Table, open_table, read_table
from scenarios.tables.formats.file import FileOrPath
from scenarios.tables.formats.text import loosely
from scenarios.tables.kinds.joining import repeats
from scenarios.tables.kinds.sizes import site_of_each, sites_directory


def read_plans(
    file: FileOrPath, sites: Sites, stocked: bool = False, fleets: bool = False
) -> dict[str, Collection[str]]:
    """Each plan's open sites, in the network's order. A site that is not listed stays shut.

    Without a ``plan`` column, the one plan is named after the file. With a ``stock`` column, a plan
    maps its open sites to what they hold, which is checked if the study is ``stocked``. For a study
    of ``fleets``, it maps them to their vehicles.
    """
    table, site, plan, names = _read_rows(file, sites)
    report, cells = table.report, table.cells
    opened, stock = table.values["open_now"] == 1, table.values.get("stock")
    stated = stock is not None and not cells["stock"].blank.all()
    if stock is not None and stated and stocked:
        fault = "is held at a site that the plan does not open. Open the site, or make its stock 0."
        report.refuse_cells(cells["stock"], ~opened & (stock > 0), fault)
        fault = "is empty. Say how much this open site holds, or 0 for nothing."
        report.refuse_cells(cells["stock"], opened & cells["stock"].blank, fault)
    amounts = _vehicles(table, opened) if fleets else stock if stated else None
    report.check()
    plans: dict[str, Collection[str]] = {}
    for index, name in enumerate(names):
        rows = sorted(np.flatnonzero(opened & (plan == index)), key=site.__getitem__)
        ids = tuple(sites.ids[site[row]] for row in rows)
        held = None if amounts is None else amounts[rows].tolist()
        plans[str(name)] = ids if held is None else dict(zip(ids, held, strict=True))
    return plans


def read_excluded_sites(file: FileOrPath, sites: Sites) -> dict[str, set[str]]:
    """For each plan, the sites that it lists with ``open_now`` 0. An unlisted site is not one."""
    table, site, plan, names = _read_rows(file, sites)
    excluded = (table.values["open_now"] == 0) & (site >= 0)
    return {
        str(name): {sites.ids[at] for at in site[excluded & (plan == index)]}
        for index, name in enumerate(names)
    }


def _read_rows(file: FileOrPath, sites: Sites) -> tuple[Table, Ints, Ints, np.ndarray]:
    """The table, each row's site index and plan index, and the names of the plans."""
    table = read_table(open_table(file, "plan"))
    report, cells = table.report, table.cells
    if "site" not in cells or not {"open_now", "vehicles"} & cells.keys():
        report.check()
    if "open_now" not in cells:
        table.values["open_now"] = 1.0 * (table.values["vehicles"] > 0)
    listed = cells["site"]
    site = _sized(table, sites_directory(sites, "this study").locate(listed, report), sites)
    default = np.full(len(site), PurePath(table.file.name).stem or "plan", dtype=object)
    plan, names = pd.factorize(table.values.get("plan", default))
    fault = "is listed twice in one plan. Keep one row, or tell plans apart in a plan column."
    report.refuse_cells(listed, repeats(plan, site), fault)
    return table, site, plan, names


def _vehicles(table: Table, opened: Bools) -> Floats | None:
    """Each row's vehicles, or None if the table has no such column."""
    if (cells := table.cells.get("vehicles")) is None:
        return None
    counts, refuse = table.values["vehicles"], table.report.refuse_cells
    unread = ~cells.blank & ~(counts % 1 == 0)
    refuse(cells, unread, "is no whole number of vehicles. Write one, such as 2.")
    fault = "is at a station that the plan does not open. Open the station, or make its vehicles 0."
    refuse(cells, ~opened & (counts > 0), fault)
    refuse(cells, opened & cells.blank, "is empty. Say how many vehicles this open station has.")
    return counts


def _sized(table: Table, site: Ints, sites: Sites) -> Ints:
    """Each row's position among the sites and their sizes, or −1 if that is not known."""
    if not sites.size:
        return site
    keys = zip(site_of_each(sites).tolist(), map(loosely, sites.size), strict=True)
    known = {key: position for position, key in enumerate(keys)}
    stated = table.values.get("size", np.full(len(site), "", object))
    rows = zip(site.tolist(), map(loosely, stated), strict=True)
    found = np.array([known.get((at, size), known.get((at, ""), -1)) for at, size in rows], int)
    lost = (found < 0) & (site >= 0) & (table.values["open_now"] == 1)
    sizes = name_some(dict.fromkeys(filter(None, sites.size)))
    if "size" in table.cells:
        fault = f"is no size of this site. Use one of its own, out of {sizes}."
        table.report.refuse_cells(table.cells["size"], lost, fault)
    else:
        fault = f'has several sizes. Add a "size" column, with one of {sizes}.'
        table.report.refuse_cells(table.cells["site"], lost, fault)
    return found
