"""Going on without the rows that cannot be read or placed, and saying so."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Floats
from scenarios.tables.columns.table import Reading, Table
from scenarios.tables.formats.report import describe, name_rows
from scenarios.tables.formats.text import StoredNumber

_SIGNED = re.compile(r"[-+][.,]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?")


def leaving_out(table: Table) -> Reading:
    """The table's ``Reading``, with the entries that have problems added to ``left_out``."""
    report, whole = table.report, table.whole
    demand = np.full(len(whole.rows), np.nan)
    if (amounts := _amounts(table)) is not None:
        demand[table.grid.entries] = np.where(amounts >= 0, amounts, np.nan)
    left = dict(table.reading.left_out)
    for rows, why in report.bad_rows:
        left |= dict.fromkeys(whole.entries[np.isin(whole.rows, rows)].tolist(), (why, np.nan))
    for cells, fault in report.bad_cells:
        for index, entry in enumerate(cells.entries.tolist()):
            left.setdefault(entry, (describe(cells, index, fault), demand[entry]))
    if table.merged_into is not None:
        for entry in np.flatnonzero(np.isin(table.merged_into, list(left))).tolist():
            left.setdefault(entry, (left[table.merged_into[entry]][0], 0.0))
    lost = () if table.matches is None else (table.matches[table.matches["lat"].isna()],)
    return replace(table.reading, left_out=left, unplaced=table.reading.unplaced + lost)


def _amounts(table: Table) -> Floats | None:
    if table.report.kind == "history":
        return table.values.get("quantity", np.ones(len(table.grid.rows)))
    return table.values["demand"] if "demand" in table.positions else None


def skip_remark(table: Table) -> str:
    """How many rows are left out, and how much demand with them."""
    left, noun = table.reading.left_out, "cells" if table.wide else "rows"
    where = name_rows(table.whole.rows[list(left)])
    text = f"left out {len(left):,} of {len(table.whole.rows):,} {noun} ({where})"
    if (kept := _amounts(table)) is not None:
        lost = np.array([demand for _, demand in left.values()])
        known, unknown = np.nansum(lost), int(np.isnan(lost).sum())
        if unknown < len(lost):
            share = 100 * known / (known + np.nansum(kept) or 1)
            text += f", with {share:.3g}% of the demand ({known:,.10g})"
        if unknown:
            text += f". The demand of {unknown:,} of them cannot be read"
    return f"{table.report.name}: {text}."


def skipped_rows(table: Table) -> pd.DataFrame:
    """A table of the skipped rows, each with its file, row number, reason and original cells."""
    whole, entries = table.whole, sorted(table.reading.left_out)
    about: dict[str, object] = {"file": table.report.name, "row": whole.rows[entries]}
    # pandas' own type for text would drop the settings that a reason mentions.
    about["why"] = pd.Series([table.reading.left_out[at][0] for at in entries], dtype=object)
    cells = {
        f"{label} (as written)" if label in about else label: pd.Series(
            map(_as_written, whole.cells[entries, i]), dtype=object
        )
        for i in whole.filled
        for label in [whole.labels[i]]
    }
    return pd.DataFrame(about | cells)


def _as_written(text: str) -> str:
    """Mark a signed number as a number, so that writing it does not escape it as a formula."""
    return StoredNumber(text) if _SIGNED.fullmatch(text) else str(text)
