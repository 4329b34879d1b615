"""Gaps in a log's dates. Each would count as periods without demand, and so dilute the rest."""

from collections.abc import Sequence

import numpy as np

from scenarios.network.ambiguity import DROP, KEEP
from scenarios.network.arrays import Ints
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import name_rows

_MIN_DISTINCT_DAYS = 8
_MIN_GAP_DAYS = 28
_MIN_GAP_RATIO = 10
"""A gap is implausible at this multiple of the 90th percentile of the gaps between dates."""
_MIN_GAP_SHARE = 0.1
"""A gap below this share of the time that the rest of the log covers changes little."""
_MAX_OUTLIER_SHARE = 0.05
"""Rows beyond a gap are outliers if they are at most this share of the log, or a single row."""


def check_date_gaps(tables: Sequence[Table]) -> None:
    """Ask about the implausible gaps in the log that ``tables`` make up together.

    Raises InputError if the planner has chosen to drop outliers, so that the log is read again.
    """
    days = np.concatenate([table.values["date"] for table in tables]).astype(np.int64)
    distinct, row_counts = np.unique(days, return_counts=True)
    if not len(gaps := _find_gaps(distinct)):
        return
    segment_rows = np.add.reduceat(row_counts, np.append(0, gaps + 1))
    dense = np.flatnonzero(segment_rows > max(_MAX_OUTLIER_SHARE * len(days), 1))
    first, last = dense[[0, -1]] if len(dense) else (0, len(gaps))
    start = distinct[np.append(0, gaps + 1)[first]]
    end = distinct[np.append(gaps, len(distinct) - 1)[last]]
    for table in tables:
        _check_outliers(table, start, end)
    if len(inner := gaps[first:last]):
        widest = inner[np.argmax(distinct[inner + 1] - distinct[inner])]
        before, after = distinct[[widest, widest + 1]].astype("datetime64[D]")
        tables[0].report.require_confirmation(
            "date-gap",
            f"the log has no record between {before} and {after}, which counts as no demand.",
            "If records are missing, add them or keep one unbroken stretch.",
        )


def _find_gaps(distinct_days: Ints) -> Ints:
    """The index of the day before each implausible gap in the sorted ``distinct_days``."""
    if len(distinct_days) < _MIN_DISTINCT_DAYS:
        return distinct_days[:0]
    lengths = np.diff(distinct_days)
    threshold = max(_MIN_GAP_DAYS, _MIN_GAP_RATIO * np.quantile(lengths, 0.9, method="lower"))
    unusual = lengths > threshold
    return np.flatnonzero(unusual & (lengths > _MIN_GAP_SHARE * lengths[~unusual].sum()))


def _check_outliers(table: Table, start: int, end: int) -> None:
    """Ask about the rows dated outside the days from ``start`` to ``end``, counted from 1970."""
    days, cells, report = table.values["date"].astype(np.int64), table.cells["date"], table.report
    if not (outside := (days < start) | (days > end)).any():
        return
    span = " to ".join(map(str, np.array([start, end]).astype("datetime64[D]")))
    finding = (
        f'"{cells.text[outside][0]}" ({name_rows(cells.rows[outside])}) lies far outside the rest '
        f"of the log, {span}. The time between counts as having no demand."
    )
    if report.require_confirmation(
        "date-outliers", finding, "Correct the date if it is mistyped.", (DROP, KEEP)
    ):
        report.drop_cells(cells, outside, "lies far outside the rest of the log.")
        report.check()
