"""Totals among a table's rows, as pivot tables and statistical offices write them."""

import re

import numpy as np

from scenarios.network.arrays import Ints
from scenarios.tables.formats.report import READ_WHOLE, Report, Texts, name_rows
from scenarios.tables.values.numbers import read_both_ways
from scenarios.tables.values.spelling import is_number

_WORD = r"(?:grand |sub ?-?)?total|(?:gesamt|zwischen)?(?:summe|ergebnis)|insgesamt|totale|totaal"
_LABEL = re.compile(rf"(?:{_WORD})\b:? ?(?:for )?(.*)|(.+?)(?: -)? (?:{_WORD}):?", re.IGNORECASE)
_HINTS = "tota", "summe", "ergebnis", "gesamt"
_LABEL_COLUMNS, _MOST_SUMS, _MOST_MISSES = 4, 6, 30


def drop_subtotals(cells: Texts, body: Ints, report: Report) -> Ints:
    """Drop the subtotals from ``body``, the indices of the table's rows.

    A subtotal is labelled as a total, and holds the sum of the rows since the previous one. A total
    in the first row holds the sum of all other rows.
    """
    labels = {} if report.kind in READ_WHOLE or len(body) < 3 else _labelled(cells, body)
    if not labels:
        return body
    ordinary = np.ones(len(body), dtype=bool)
    ordinary[list(labels)] = False
    numbers = _numbers(cells, body, list(labels))
    found: list[int] = []
    start, unnamed = 0, list(labels.values()).count("")
    for tried, (at, of) in enumerate(sorted(labels.items())):
        # So many rows called Total that add up nothing are names, such as those of filling
        # stations.
        if tried - len(found) > _MOST_MISSES:
            break
        group = np.arange(start, at) if at else np.flatnonzero(ordinary)
        named = len(group) == 1 and (of in cells[body[group[0]]] if of else unnamed > 1)
        # A single total in the last row is left to ``drop_footer``.
        closing = at == len(body) - 1 and not found
        if (len(group) > 1 or named) and not closing and _adds_up(numbers, at, group):
            found.append(at)
            start = at + 1
    if found:
        report.note(f"left out the totals in {name_rows(body[found] + 1)}.")
    elif labels.get(last := len(body) - 1) == "" and last > 3:
        _refuse_outline(numbers, last, int(body[last]) + 1, report)
    return np.delete(body, found)


def _labelled(cells: Texts, body: Ints) -> dict[int, str]:
    """The rows labelled as totals, by position in ``body``, each with the group that it names."""
    found = {}
    for index in np.flatnonzero((cells[body[:20]] != "").any(axis=0))[:_LABEL_COLUMNS]:
        joined = "\n".join(column := cells[body, index]).lower()
        hinted = 0 < max(map(joined.count, _HINTS)) <= len(body) // 2 + 2
        for at, cell in enumerate(column if hinted else ()):
            match = _LABEL.fullmatch(cell[:200])
            if match and not any(map(is_number, cells[body[at], :index])):  # A total has no id.
                found[at] = match[1] or match[2] or ""
    return found


def _numbers(cells: Texts, body: Ints, totals: list[int]) -> np.ndarray:
    """The numbers in the columns that the totals fill, with shape (2, rows, columns).

    The first axis has them read with a decimal point, and with a decimal comma.
    """
    stated = cells[body[totals[:20]]]
    columns = [i for i in range(cells.shape[1]) if any(map(is_number, stated[:, i]))]
    read = [read_both_ways(cells[body, index]) for index in columns[:_MOST_SUMS]]
    both = np.array([(each.point, each.comma) for each in read]).reshape(len(read), 2, len(body))
    return both.transpose(1, 2, 0)


def _adds_up(numbers: np.ndarray, at: int, group: Ints, times: int = 1) -> bool:
    """Whether the rows in ``group`` sum to ``times`` the row ``at``, in most of its columns.

    Not every column has to, since a price or a rate in a row of totals may be a mean.
    """
    stated = numbers[:, at]
    alike = np.isclose(times * stated, np.nansum(numbers[:, group], axis=1), rtol=1e-4, atol=0)
    counted = np.isfinite(stated).any(axis=0)
    return bool(2 * alike.any(axis=0).sum() > counted.sum() and np.nansum(np.abs(stated)) > 0)


def _refuse_outline(numbers: np.ndarray, last: int, row: int, report: Report) -> None:
    """Refuse a compact pivot table, which lists groups and their members in one column.

    Its rows sum to a multiple of its total. Nothing says which level is meant as the clients.
    """
    for times in (2, 3):
        if _adds_up(numbers, last, np.arange(last), times):
            report.refuse(
                f"the rows add up to {times} times the total in row {row}, so some are subtotals "
                "of others. Delete those, or show the pivot table in tabular form."
            )
