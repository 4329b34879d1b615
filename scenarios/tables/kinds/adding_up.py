"""Demand that is spread over several rows, such as one for each product."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.errors import name_some
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.table import Table
from scenarios.tables.values.dates import is_date

EDITIONS = {"year", "scenario", "version"}
"""Words in a header which suggest that its rows are alternatives, and not parts of a sum."""

_ALTERNATIVES = {*EDITIONS, "date", "month", "week", "day", "period", "case"}


def add_up(table: Table, keys: Sequence[str], plainly: bool = False) -> Table:
    """Merge the rows that share ``keys`` into one, and sum their demand.

    The rows must agree in every other column that is used. Unless they are ``plainly`` orders, an
    unused column such as the product must also tell them apart. That is because an exact repeat is
    more likely a mistake, and a client's rows for different years should not be summed. If these
    conditions fail, the table is returned unchanged.
    """
    values = table.values
    if "demand" not in table.positions or not values.keys() >= set(keys) or table.report.faults:
        return table
    frame = pd.DataFrame({name: values[name] for name in values if name != "demand"}, dtype=object)
    if not frame.duplicated(list(keys)).any():
        return table
    group = frame.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    stated = frame.mask(frame == "").groupby(group)
    apart = [] if plainly else _distinguishing_columns(table, group)
    if not (plainly or apart) or (stated.nunique() > 1).any(axis=None):
        return table
    first = ~pd.Index(group).duplicated()
    merged, into = table.only(first), table.whole.entries.copy()
    into[table.grid.entries] = merged.grid.entries[group]
    for name, column in stated.first().items():
        merged.values[name] = np.where(column.isna(), merged.values[name], column).astype(
            values[name].dtype
        )
    merged.values["demand"] = np.bincount(group, np.nan_to_num(values["demand"]))
    del merged.cells["demand"]
    over = f", over {name_some((table.grid.labels[i] for i in apart), 3)}" if apart else ""
    table.report.note(f"each client's demand is added up from its rows{over}.")
    return replace(merged, merged_into=into, added_over=tuple(apart))


def _distinguishing_columns(table: Table, group: np.ndarray) -> list[int]:
    """The unused columns that tell apart the rows of each group. Empty if summing seems wrong."""
    grid = table.grid
    spare = [index for index in grid.filled[:60] if index not in table.positions.values()]
    cells = pd.DataFrame(grid.cells[:, spare], columns=spare, dtype=object)
    varying = [index for index in spare if (cells[index].groupby(group).nunique() > 1).any()]
    if not varying or cells[varying].assign(group=group).duplicated().any():
        return []
    if table.report.kind == "clients" and any(
        _ALTERNATIVES.intersection(words(grid.headers[i])) or all(map(is_date, grid.sample(i, 3)))
        for i in varying
    ):
        return []
    return varying
