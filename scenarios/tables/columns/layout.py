"""Where the table lies in its sheet: below any titles, above any totals."""

import re

import numpy as np

from scenarios.network.arrays import Ints
from scenarios.network.errors import InputError
from scenarios.network.messages import Mention, say
from scenarios.tables.columns.appearance import as_shown
from scenarios.tables.columns.first_row import is_data, signs_of_header
from scenarios.tables.columns.footer import drop_footer
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.hxl import as_header, is_tag_row
from scenarios.tables.columns.subtotals import drop_subtotals
from scenarios.tables.columns.vocabulary import KEYWORD, Column, columns_of
from scenarios.tables.formats.report import Report, Texts, name_rows, shorten
from scenarios.tables.formats.sheet import Sheet
from scenarios.tables.values.dates import is_date
from scenarios.tables.values.durations import is_duration
from scenarios.tables.values.periods import are_rising_dates
from scenarios.tables.values.points import read_point
from scenarios.tables.values.spelling import UNIT, is_number

_TOP_ROWS, _MOST_COLUMNS = 40, 500
_A_UNIT = re.compile(rf"[(\[].*[)\]]|-+|text|(in )?({UNIT})( ?(/|per) ?\w+)?", re.IGNORECASE)
_PIVOT = re.compile(r"(sum|count|average|min|max) of .+|(summe|anzahl) von .+", re.IGNORECASE)


def find_table(sheet: Sheet, header_row: int | None, report: Report) -> Grid:
    """Cut the table out of a sheet, leaving out titles, totals and remarks.

    ``header_row`` is the header's row number if the planner gave it, 0 if there is no header, or
    None to detect it.
    """
    used = np.flatnonzero((sheet.cells != "").any(axis=1))
    if not len(used):
        raise InputError(f"{report.name} is empty. Give a header row and at least one row below.")
    headers = units = tags = ("",) * sheet.cells.shape[1]
    # A GIS layer has no titles or totals, and its rows are numbered like its features.
    if sheet.layer:
        return _grid(tuple(sheet.cells[0]), units, tags, sheet.cells, used[1:], 0, 0, report)
    start, headed = _start(sheet.cells, used, header_row, report)
    if start:
        report.note(f"left out {name_rows(used[:start] + 1)} above the table.")
    body: Ints = used[start + headed :]
    if headed:
        row = sheet.cells[used[start]]
        headers = _headers(row, sheet.cells[used[start - 1]] if start and not header_row else None)
        body = _without_repeats(sheet.cells, body, row)
        if len(body) and is_tag_row(sheet.cells[body[0]]):
            report.note(f"row {body[0] + 1} is read as HXL hashtags.")
            row, body = sheet.cells[body[0]], body[1:]
        tags = tuple(map(as_header, row)) if is_tag_row(row) else tags
        if len(body) > 1 and _is_units_row(sheet.cells[body[0]], sheet.cells[body[1]]):
            report.note(f"row {body[0] + 1} is read as units.")
            units, body = tuple(sheet.cells[body[0]]), body[1:]
    else:
        report.note("found no header row, so columns are known by their position.")
    body = drop_footer(sheet.cells, drop_subtotals(sheet.cells, body, report), report)
    if len(body) and sheet.lengths is not None:
        _check_lengths(sheet, sheet.lengths, used[start] if headed else None, body, report)
    cells = as_shown(sheet, body, headers, report)
    return _grid(headers, units, tags, cells, body, int(used[start]), 1, report)


def _grid(
    headers: tuple[str, ...],
    units: tuple[str, ...],
    tags: tuple[str, ...],
    cells: Texts,
    body: Ints,
    first: int,
    base: int,
    report: Report,
) -> Grid:
    if not len(body):
        report.refuse("there are no rows below the header. Add at least one.")
    return Grid(headers, units, cells[body], body + base, first + base, np.arange(len(body)), tags)


def _start(cells: Texts, used: Ints, header_row: int | None, report: Report) -> tuple[int, bool]:
    """Which of the ``used`` rows is the table's first, and whether that is a header."""
    if header_row == 0:
        return 0, False
    if header_row is not None:
        if header_row - 1 not in used:
            raise InputError(
                f"{report.name}: row {header_row} is empty, so it is no header. Choose another "
                + say("with {}.", Mention("header_row", f"{report.role}=N"))
            )
        return int(np.searchsorted(used, header_row - 1)), True
    top = cells[used[:_TOP_ROWS]]
    top = top[:, (top != "").any(axis=0)][:, :_MOST_COLUMNS]
    tagged = next((at for at, row in enumerate(top) if is_tag_row(row)), None)
    if tagged is None:
        start, headed = _first_row(top, report.kind)
        return start, headed or _stands_out(top[start:], int(used[start]) + 1, report)
    return tagged - bool(tagged and np.count_nonzero(top[tagged - 1] != "") > 1), True


def _stands_out(rows: Texts, number: int, report: Report) -> bool:
    """Whether a first row of text, in no known words, is a header. ``number`` is its row.

    Text above text can always be data, so the planner is asked unless the signs are clear.
    """
    if any(map(_is_value, rows[0])) or not any(rows[0]):
        return False
    signs = signs_of_header(rows[0], rows[1:])
    if signs == 1 or not (
        signs or report.kind in ("distances", "coverage") or is_data(rows[0], rows[1:])
    ):
        text = f'row {number} ("{shorten(next(filter(None, rows[0])))}") may be a header or data.'
        choices = (str(number), "0") if signs else ("0", str(number))
        report.defer_question(
            "header_row", text, choices, reason="Which row is the header? 0 is none."
        )
    return signs > 0


def _first_row(top: Texts, kind: str) -> tuple[int, bool]:
    """Detect the table's first row among the sheet's ``top`` rows, and whether it is a header."""
    named = [_names_known(top[at:], kind) for at in range(len(top))]
    best = int(np.argmax(named))
    if named[best] >= 2 and named[best] > sum(named[best + 1 : best + 2]):
        return best, True
    filled = (top != "").sum(axis=1)
    usual = np.median(filled[len(filled) // 2 :])
    remarks = [row[0].startswith("# ") and filled[i] == 1 for i, row in enumerate(top[:-1])] + [
        False
    ]
    start = next(
        i
        for i, row in enumerate(top)
        if not remarks[i] and (filled[i] >= usual or not _is_title(row, usual) or i == len(top) - 1)
    )
    if _names_better(top[start:], kind):
        start += 1
    return start, _is_header(top[start], top[start + 1 :], named[start], kind)


def _names_better(top: Texts, kind: str) -> bool:
    """Whether the second row is the header, below a title that is as wide as the table."""
    if len(top) < 3 or any(map(_is_value, top[1])):
        return False
    first, second = (_names_known(top[at:], kind) for at in (0, 1))
    return second > first and _is_header(top[1], top[2:], 0, kind)


def _is_title(row: Texts, usual: float) -> bool:
    cells = [cell for cell in row if cell]
    if not row[0] and len(cells) == len(row) - 1:  # a header with a blank corner
        return False
    short = len(cells) == 2 and (usual > 4 or bool(_PIVOT.fullmatch(cells[0])))
    return len(cells) == 1 or cells[0].endswith(":") or short


def _names_known(rows: Texts, kind: str) -> int:
    """How many of the columns of this kind of table are named in the first of ``rows``.

    A cell that only contains a keyword, such as ``Store 1``, is probably data and is not counted.
    Nor is a short name of a numeric column, such as ``X``, if there is no number below it.
    """
    first, below = rows[0], rows[1:11]
    cells = {
        cell: at
        for at, cell in enumerate(first)
        if cell and not (cell[0].isdigit() or cell.endswith(":") or is_number(cell))
    }

    def names(column: Column, cell: str) -> bool:
        if column.holds == "place" or column.fit(cell) in (None, KEYWORD):
            return False
        figures = (re.search(r"\d", text) for text in below[:, cells[cell]])
        return not column.numeric or len(cell) > 2 or any(figures)

    return sum(any(names(column, cell) for cell in cells) for column in columns_of(kind))


def _is_header(row: Texts, below: Texts, named: int, kind: str) -> bool:
    """Whether ``row`` is a header. ``named`` is its count from ``_names_known``."""
    if not len(below):
        return True
    valued = [i for i, cell in enumerate(row) if cell and _mostly_values(below[:10, i])]
    valued = [i for i in valued if _is_value(row[i]) or row[i] not in below[:, i]]
    if valued and not any(_is_value(row[i]) for i in valued):
        return True
    numbers = [row[i] for i in valued if _is_value(row[i])]
    dated = kind in ("history", "scenarios") and not _is_value(row[0])
    rows = (numbers, *(list(each[valued]) for each in below[:3]))
    first, *others = (_are_periods(cells, dated) for cells in rows)
    if first and not any(others):
        return True
    if kind in ("distances", "coverage") and valued:
        return len(numbers) < len(valued) or _heads_matrix(row, below, named)
    named = named or _heads_addresses(row, kind)
    return named > 0 and all(re.fullmatch(r"(19|20)\d\d", number) for number in numbers)


def _heads_addresses(row: Texts, kind: str) -> bool:
    places = [column for column in columns_of(kind) if column.holds == "place"]
    fits = [any(p.fit(cell) not in (None, KEYWORD) for p in places) for cell in row if cell]
    return 2 * sum(fits) > len(fits)


def _are_periods(cells: list[str], dated: bool) -> bool:
    """Whether cells look like the headers of a column for each date, or for consecutive years.

    ``dated`` means that this kind of table often has such columns, so less evidence is needed.
    """
    if all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells):
        steps = set(np.abs(np.diff(list(map(int, cells)))))
        return steps == {1} and len(cells) > 2 - dated
    if dated and are_rising_dates(cells):
        return True
    return sum(is_date(cell) and not is_number(cell) for cell in cells) > 1


def _heads_matrix(row: Texts, below: Texts, named: int) -> bool:
    """Whether a row of numbers holds a matrix's column ids, and is not a row of data."""
    if row[0] == "":
        return True
    whole = len(row) > 3 and all(cell.isdigit() for cell in row[1:])
    return (named > 0 or whole) and len({row[0], *below[:, 0]}) == len(below) + 1


def _is_value(cell: str) -> bool:
    if is_number(cell) or is_date(cell) or re.match(r"POINT ?\(|[-\d.]+, ?-?\d", cell):
        return True
    return read_point(cell) is not None or (len(cell) > 3 and is_duration(cell))


def _mostly_values(cells: Texts) -> bool:
    return 2 * sum(map(_is_value, cells)) > sum(map(bool, cells))


def _headers(row: Texts, above: Texts | None) -> tuple[str, ...]:
    """The headers in ``row``, with blanks filled from the row ``above``.

    A header that is merged over two rows has its text only in the upper one.
    """
    if above is not None and np.count_nonzero(above != "") > 2:
        row = np.where(row == "", above, row)
    return tuple(map(str, row))


def _without_repeats(cells: Texts, body: Ints, header: Texts) -> Ints:
    """Drop the rows that repeat the header, as in files that were joined end to end."""
    if np.count_nonzero(header != "") < 2:
        return body
    alike = body[cells[body, 0] == header[0]]
    return np.setdiff1d(body, alike[(cells[alike] == header).all(axis=1)], assume_unique=True)


def _is_units_row(row: Texts, following: Texts) -> bool:
    stated = [(cell, below) for cell, below in zip(row, following, strict=True) if cell]
    units = all(_A_UNIT.fullmatch(cell) and not is_number(cell) for cell, _ in stated)
    return units and any(is_number(below) for _, below in stated)


def _check_lengths(
    sheet: Sheet, lengths: Ints, header: int | None, body: Ints, report: Report
) -> None:
    """Report rows with more or fewer cells than the header, as their values may have shifted."""
    width = int(np.median(lengths[body]) if header is None else lengths[header])
    needed = width if header is None else np.flatnonzero(sheet.cells[header] != "")[-1] + 1
    longer = body[lengths[body] > width]
    if len(longer := longer[(sheet.cells[longer, needed:] != "").any(axis=1)]):
        report.refuse_rows(
            longer + 1,
            f"there are more than the table's {needed} cells in {name_rows(longer + 1)}. Put "
            f'quotation marks around values that contain "{sheet.separator}", or add the header.',
        )
    elif len(unnamed := body[(sheet.cells[body, needed:] != "").any(axis=1)]):
        report.require_confirmation(
            "long-rows",
            f"there is a value beyond the last header in {name_rows(unnamed + 1)}.",
            f'Check that no value was split at a "{sheet.separator}".',
        )
    shorter = body[lengths[body] < needed]
    if len(shorter) and shorter[-1] == len(lengths) - 1 and sheet.unterminated:
        report.refuse_rows(
            shorter[-1:] + 1,
            f"the file ends in the middle of row {shorter[-1] + 1}. Complete the row, or save the "
            "file again.",
        )
    elif len(shorter):
        report.require_confirmation(
            "short-rows",
            f"there are fewer than {needed} cells in {name_rows(shorter + 1)}. The last ones are "
            "read as blank.",
            "Check that no value has slipped into the wrong column.",
        )
