"""Distances, coverage and links: tables that pair sites with clients."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Ints
from scenarios.network.errors import name_some
from scenarios.network.limits import check_size
from scenarios.network.network import Pairs
from scenarios.tables.columns.table import Table
from scenarios.tables.kinds.joining import Directory, repeats


def adopt_key(directory: Directory, table: Table) -> Directory:
    """If ``table`` refers to places by another column, such as the name, make that the id."""
    alias = directory.key_for(pd.unique(table.cells[directory.noun].text))
    if alias is None:
        return directory
    table.report.note(
        f'its {directory.noun}s match the column "{alias}" of {directory.source}, '
        "so that column gives the ids."
    )
    aliases = {**directory.aliases, "id": directory.ids}
    renamed = dict(zip(directory.ids, directory.aliases[alias], strict=True))
    order = [renamed.get(key, "") for key in directory.order]
    return replace(directory, ids=directory.aliases[alias], aliases=aliases, order=order)


def read_pairs(table: Table, sites: Directory, clients: Directory) -> Pairs:
    report = table.report
    measure = table.values.get("distance", table.values.get("covered"))
    if measure is not None and np.isnan(measure).any():
        if "distance" in table.values and not report.problems:
            absent = np.isnan(measure).sum()
            report.note(f"there is no route for {absent:,} of its pairs, which are left out.")
        table = table.only(~np.isnan(measure))
    if (skipped := table.cells["site"].blank | table.cells["client"].blank).any():
        table = table.only(~skipped)  # A matrix without ids has a line for a skipped place too.
    for directory in (sites, clients):
        if (gone := directory.follows_filter(table.cells[directory.noun], report)).any():
            table = table.only(~gone)
    site = sites.locate(table.cells["site"], report)
    client = clients.locate(table.cells["client"], report)
    distance = table.values.get("distance", np.zeros(len(site)))
    listed = table.values.get("covered", np.ones(len(site))) == 1
    repeated = repeats(np.where(listed, site, -1), client)
    if repeated.any() and "distance" in table.cells:
        same = pd.DataFrame({"site": site, "client": client, "to": distance}).duplicated()
        fault = "is a second distance for the same site and client. Keep one of them."
        report.refuse_cells(table.cells["distance"], repeated & ~same.to_numpy(), fault)
    report.check()
    keep = listed & ~repeated
    check_size(len(sites.ids), len(clients.ids), pairs=int(keep.sum()))
    for directory, used in ((sites, site[keep]), (clients, client[keep])):
        if len(absent := np.flatnonzero(np.bincount(used, minlength=len(directory.ids)) == 0)):
            names = name_some(directory.ids[position] for position in absent.tolist())
            report.caveat(f"no pair has the {directory.noun} {names}.")
    return Pairs(site[keep], client[keep], distance[keep], table.distance_unit)


def read_links(table: Table, sites: Directory) -> Ints:
    ends = [sites.locate(table.cells[end], table.report) for end in ("from", "to")]
    return np.column_stack(ends)
