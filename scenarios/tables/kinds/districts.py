"""The clients' groups, from a column of districts in their demand log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Ints
from scenarios.network.errors import name_some
from scenarios.network.log import DemandLog
from scenarios.network.network import Clients
from scenarios.tables.columns.table import Table


def _districts(tables: Sequence[Table]) -> np.ndarray:
    """The district of each row of the logs, or a blank."""
    return np.concatenate(
        [table.values.get("group", np.full(len(table.grid.rows), "", object)) for table in tables]
    )


def split_by_district(
    tables: Sequence[Table], client: Ints, ids: Sequence[str]
) -> tuple[np.ndarray, list[str], tuple[str, ...]]:
    """Split each client that was formed from the rows of several districts into one for each.

    Returns each row's new client, and the new clients' ids and groups.
    """
    district, names = pd.factorize(_districts(tables))
    if not any(names):
        return client, list(ids), ()
    pairs, client = np.unique(np.column_stack([client, district]), axis=0, return_inverse=True)
    split = np.bincount(pairs[:, 0]) > 1
    new = [f"{ids[old]} ({names[k] or 'no group'})" if split[old] else ids[old] for old, k in pairs]
    return client.ravel(), new, tuple(names[pairs[:, 1]])


def grouped_by_log(clients: Clients, tables: Sequence[Table], log: DemandLog) -> Clients:
    """Clients without groups, each in the district that most of its logged demand is in."""
    district = _districts(tables)
    if clients.group or not district.any():
        return clients
    count = len(district)
    rows = pd.DataFrame(
        {"client": log.client[:count], "group": district, "amount": log.quantity[:count]}
    )
    totals = rows[(rows["group"] != "") & (rows["amount"] > 0)].groupby(["client", "group"]).sum()
    ranked = totals.reset_index().sort_values("amount", ascending=False, kind="stable")
    main = ranked.drop_duplicates("client").set_index("client")["group"]
    report = tables[0].report
    report.note("its districts give the clients their groups.")
    if len(mixed := ranked["client"][ranked.duplicated("client")].unique()):
        report.caveat(
            f"the rows of {name_some(clients.ids[at] for at in mixed)} are in several districts. "
            "Each counts toward the one with most of its demand."
        )
    return replace(clients, group=tuple(main.reindex(range(len(clients)), fill_value="")))
