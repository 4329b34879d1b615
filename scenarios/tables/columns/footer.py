"""Totals and remarks below a table."""

import re

import numpy as np

from scenarios.network.arrays import Ints
from scenarios.tables.formats.report import READ_WHOLE, Report, Texts
from scenarios.tables.values.numbers import read_both_ways
from scenarios.tables.values.spelling import is_number, spell_number

TOTAL = re.compile(
    r"((grand|sub) ?-?)?(totals?|sum|summe|gesamt(summe)?|insgesamt|totale|totaal|suma|somme"
    r"|gesamtergebnis|total g[eé]n[eé]ral|итого|合计|合計)\b( ?\(.*\))? ?:?",
    re.IGNORECASE,
)
SUMMARY = re.compile(rf"{TOTAL.pattern}|average|avg|mean|median", re.IGNORECASE)
_REMARK = re.compile(r"```|[#*©] |(source|notes?|quelle|fuente) ?:|\(\d+ rows?", re.IGNORECASE)
_MOST_ROWS = 10


def drop_footer(cells: Texts, body: Ints, report: Report) -> Ints:
    """Drop the totals and remarks from the end of ``body``, the indices of the table's rows.

    A label alone does not make a row a total, since a site may be called Total. The row must also
    add up the rows above, or lack cells that they all have.
    """
    for _ in range(_MOST_ROWS):
        if len(body) < 2:
            break
        if _is_remark(cells, body):
            report.note(f"left out row {body[-1] + 1}, a remark below the table.")
        elif _is_total(cells, body, report.kind):
            report.note(f"left out row {body[-1] + 1}, which holds totals.")
        else:
            break
        body = body[:-1]
    return body


def _is_remark(cells: Texts, body: Ints) -> bool:
    filled = [cell for cell in cells[body[-1]] if cell]
    if len(filled) != 1:
        return False
    set_apart = body[-1] - body[-2] > 1 and np.count_nonzero(cells[body[0]] != "") > 2
    return bool(_REMARK.match(filled[0]) or (set_apart and filled[0].count(" ") > 1))


def _is_total(cells: Texts, body: Ints, kind: str) -> bool:
    row = cells[body[-1]]
    label = next((i for i, cell in enumerate(row) if cell and not is_number(cell)), None)
    if label is None or not TOTAL.match(row[label]):
        return False
    # A longer label, such as "Total cost", counts only if the row holds a column's sum.
    plainly = bool(TOTAL.fullmatch(row[label]))
    # A plan's ones and zeros often add up by chance, so its sums are not tested.
    if kind in READ_WHOLE:
        return plainly and not {"0", "1"}.intersection(row)
    above = cells[body[:-1]]
    if row[label] in above[:, label]:
        return False
    gaps = [i for i in np.flatnonzero(row == "") if (above[:, i] != "").all()]
    if plainly and (len(gaps) > 1 or any(not is_number(above[0, i]) for i in gaps)):
        return True
    numbers = [i for i, cell in enumerate(row) if is_number(cell)]
    return len(above) > 1 and any(_is_sum(row[i], above[:, i]) for i in numbers)


def _is_sum(cell: str, above: Texts) -> bool:
    total, parts = spell_number(cell), read_both_ways(above)
    return any(
        stated != 0 and bool(np.isclose(stated, np.nansum(values), rtol=1e-4, atol=0))
        for stated, values in ((total.point, parts.point), (total.comma, parts.comma))
    )
