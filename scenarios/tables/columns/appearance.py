"""Where a sheet looks different from what its cells hold: merged cells, and hidden rows."""

import numpy as np

from scenarios.network.ambiguity import DROP, KEEP
from scenarios.network.arrays import Ints
from scenarios.network.errors import name_some
from scenarios.tables.columns.vocabulary import columns_of
from scenarios.tables.formats.report import Report, Texts, name_rows
from scenarios.tables.formats.sheet import Sheet
from scenarios.tables.values.spelling import is_number

_ADDED_UP = {"demand", "quantity"}


def as_shown(sheet: Sheet, body: Ints, headers: tuple[str, ...], report: Report) -> Texts:
    """The sheet's cells, with each merged cell's value copied to all the rows that it spans.

    In a matrix the value is copied across columns too. In other tables it is not, since each column
    means something different. Hidden rows in ``body`` get a warning.
    """
    if len(hidden := body[np.isin(body, sheet.hidden)]):
        finding = (
            f"{len(hidden):,} of its rows {'is' if len(hidden) == 1 else 'are'} hidden, as by a "
            f"filter ({name_rows(hidden + 1)})."
        )
        if report.require_confirmation("hidden-rows", finding, choices=(KEEP, DROP)):
            report.drop_rows(hidden + 1, "it is hidden.")
    if not sheet.merged:
        return sheet.cells
    cells, rows, columns = sheet.cells.copy(), set(body.tolist()), dict[str, bool]()
    sideways = report.kind in ("distances", "coverage")
    for (top, left), (bottom, right) in sheet.merged:
        if top in rows and left < cells.shape[1] and (bottom > top or sideways):
            cells[top : bottom + 1, left : (right if sideways else left) + 1] = cells[top, left]
            columns[headers[left] or f"column {left + 1}"] = is_number(cells[top, left])
    _remark(columns, report)
    return cells


def _holds_demand(header: str, kind: str) -> bool:
    """Whether a column holds demand, which would be counted twice if a merged cell is copied.

    In a wide history or table of scenarios, such a column is headed by a client or a date.
    """
    fitting = {column.name for column in columns_of(kind) if column.fit(header) is not None}
    return bool(fitting & _ADDED_UP) or (not fitting and kind in ("history", "scenarios"))


def _remark(headers: dict[str, bool], report: Report) -> None:
    """Report merged cells. ``headers`` has their columns, each with whether it held a number."""
    if headers:
        report.note(f"a merged cell in {name_some(headers)} gives its value to each row it spans.")
    if summed := [text for text in headers if headers[text] and _holds_demand(text, report.kind)]:
        report.require_confirmation(
            "merged-amounts",
            f"a merged amount in {name_some(summed)} counts in full for each of its rows.",
            "If it is their total, give each row its own share.",
        )
