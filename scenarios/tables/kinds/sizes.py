"""Rows of a sites table that share an id, and so are the sizes of one site.

Other tables name the site alone. What they say of it is copied to each of its sizes.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Ints
from scenarios.network.batch import ScenarioBatch
from scenarios.network.network import OPEN_TODAY, Pairs, Sites
from scenarios.tables.columns.table import Table
from scenarios.tables.kinds.joining import Directory

_PLACE = ("lat", "lon", "x", "y")


def check_sizes(table: Table) -> None:
    """Refuse rows that share an id, unless each has a size of its own and all are in one place."""
    ids, sizes, report = table.cells["id"], table.cells["size"], table.report
    frame = pd.DataFrame({"id": ids.text, "size": sizes.text})
    shared = frame.duplicated("id", keep=False).to_numpy() & ~ids.blank
    fault = "is empty, but other rows have the same id. Name this size, or give the row its own id."
    report.refuse_cells(sizes, shared & sizes.blank, fault)
    fault = "repeats a size of the same site. Give it another name, or delete the duplicate."
    report.refuse_cells(sizes, shared & frame.duplicated().to_numpy() & ~sizes.blank, fault)
    for name in (name for name in (*_PLACE, "zone") if name in table.cells):
        values = pd.Series(table.values[name])
        differs = values.notna() & (values != values.groupby(ids.text).transform("first"))
        fault = "differs from an earlier size of the same site. Make them equal, or use another id."
        report.refuse_cells(table.cells[name], shared & differs.to_numpy(), fault)
    if "status" in table.cells:
        today = np.isin(table.values["status"], OPEN_TODAY)
        again = frame.assign(size=today).duplicated().to_numpy() & today & shared
        fault = "marks a second size of one site as open. Leave it blank for all but today's size."
        report.refuse_cells(table.cells["status"], again, fault)


def names_sizes(table: Table) -> bool:
    """Whether a table without ids lists sizes: names repeat, in one place, with different sizes."""
    if not {"name", "size"} <= table.cells.keys():
        return False
    frame = pd.DataFrame({n: table.cells[n].text for n in ("name", *_PLACE) if n in table.cells})
    repeats = frame.duplicated("name")
    twins = frame.assign(size=table.cells["size"].text).duplicated()
    return bool(repeats.any() and (repeats == frame.duplicated()).all() and not twins.any())


def first_rows(table: Table) -> Bools:
    """Marks the first row of each site."""
    return ~pd.Index(table.values.get("id", ()), dtype=object).duplicated()


def site_of_each(sites: Sites) -> Ints:
    """For each size, the position of its site among the distinct sites."""
    return pd.factorize(np.array(sites.location, dtype=object))[0]


def pairs_for_sizes(pairs: Pairs, sites: Sites) -> Pairs:
    if not sites.size:
        return pairs
    sizes = pd.DataFrame({"site": site_of_each(sites), "size": np.arange(len(sites))})
    listed = pd.DataFrame({"site": pairs.site, "client": pairs.client, "to": pairs.distance})
    joined = listed.merge(sizes)
    site, client, distance = (joined[name].to_numpy() for name in ("size", "client", "to"))
    return Pairs(site, client, distance, pairs.unit)


def batch_for_sizes(batch: ScenarioBatch, sites: Sites) -> ScenarioBatch:
    stated = {name: getattr(batch, name) for name in ("late_price", "premium", "available")}
    columns: dict[str, Any] = {
        name: values[:, site_of_each(sites)]
        for name, values in stated.items()
        if values is not None
    }
    return replace(batch, **columns) if sites.size else batch


def sites_directory(sites: Sites, source: str) -> Directory:
    """The sites of a network, each listed once whatever its sizes, by id and by name."""
    labels = zip(sites.location, sites.names, sites.size or ("",) * len(sites), strict=True)
    names = {site: name.removesuffix(f" ({size})") for site, name, size in labels}
    aliases = {"name": tuple(names.values())} if len(set(names.values())) == len(names) else {}
    return Directory("site", source, tuple(names), dict(aliases), tuple(names))
