"""Columns of numbers. The decimal mark is settled for a whole column, never cell by cell."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Floats
from scenarios.network.messages import say
from scenarios.tables.formats.report import Cells, Report, Texts
from scenarios.tables.formats.text import StoredNumber
from scenarios.tables.values.spelling import spell_number

_SURE_POINT = re.compile(r"\.(?!\d{3}\t)|(?:\t[-+]?0?|\d{4})\.")
_FIGURES = b"0123456789eE+-\t"
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True, eq=False)
class ParsedColumn:
    """A column parsed both ways: with a decimal ``point``, and with a decimal ``comma``.

    A cell is NaN under a mark that it cannot have. ``mark`` is the decimal mark if the column's own
    cells show it, and ``units`` has each cell's unit.
    """

    point: Floats
    comma: Floats
    mark: str | None = None
    units: Texts | None = None

    @property
    def doubtful(self) -> Bools:
        """The cells that are valid under both marks but differ in value, such as 1.234."""
        return np.abs(self.point - self.comma) > 0

    def under(self, mark: str) -> Floats:
        return self.point if mark == "." else self.comma


def read_both_ways(text: Texts) -> ParsedColumn:
    stored = np.array([type(cell) is StoredNumber for cell in text], dtype=bool)
    typed = np.where(stored, "", text)
    readings = _plain_readings(typed) or _comma_readings(typed) or _spelled_readings(typed)
    readings.point[stored] = readings.comma[stored] = text[stored].astype(np.float64)
    return readings


def all_plain(text: Texts) -> bool:
    """Whether the cells hold only digits, signs, points and commas, and none is just a dash."""
    joined = "\t" + "\t".join(text) + "\t"
    return _has_only(joined, _FIGURES + b".,") and "\t-\t" not in joined


def _has_only(text: str, allowed: bytes) -> bool:
    return text.isascii() and not text.encode().translate(None, allowed)


def plain_numbers(text: Texts) -> Floats | None:
    """A fast path for cells that are all blank or in a program's notation. Otherwise None."""
    if not _has_only("\t".join(text), _FIGURES + b"."):
        return None
    try:
        return np.where(text == "", "nan", text).astype(np.float64)
    except ValueError:
        return None


def _plain_readings(text: Texts) -> ParsedColumn | None:
    if (values := plain_numbers(text)) is None:
        return None
    values[np.isinf(values)] = np.nan
    joined = "\t" + "\t".join(text) + "\t"
    if _SURE_POINT.search(joined):
        return ParsedColumn(values, values, ".")
    if "." not in joined:
        return ParsedColumn(values, values)
    pointed = np.array(["." in cell for cell in text], dtype=bool)
    grouped = values.copy()
    grouped[pointed] = np.round(values[pointed] * 1000)
    return ParsedColumn(values, grouped)


def _comma_readings(text: Texts) -> ParsedColumn | None:
    """The same fast path, for numbers with a decimal comma."""
    if not _has_only("\t".join(text), _FIGURES + b","):
        return None
    mirrored = _plain_readings(np.array([cell.replace(",", ".") for cell in text], dtype=object))
    return mirrored and ParsedColumn(mirrored.comma, mirrored.point, mirrored.mark and ",")


def _spelled_readings(text: Texts) -> ParsedColumn:
    codes, distinct = pd.factorize(text)
    point, comma = np.empty(len(distinct)), np.empty(len(distinct))
    units = np.empty(len(distinct), dtype=object)
    for index, cell in enumerate(distinct):
        point[index], comma[index], units[index] = spell_number(cell)
    point[np.isinf(point)] = comma[np.isinf(comma)] = np.nan
    votes = int(np.isnan(comma)[codes].sum() - np.isnan(point)[codes].sum())
    decided = (np.isnan(point) != np.isnan(comma)).any()
    mark = ("." if votes >= 0 else ",") if decided else None
    return ParsedColumn(point[codes], comma[codes], mark, units[codes])


@dataclass(frozen=True)
class Convention:
    """Evidence on the decimal mark, for a column whose own cells do not show it.

    The planner's ``answer`` counts most, then the mark in ``other_columns``, and then the file's
    ``separator``.
    """

    answer: str | None
    other_columns: str | None
    separator: str | None


def choose_decimal_mark(
    cells: Cells, readings: ParsedColumn, convention: Convention, report: Report
) -> str:
    """Choose a column's decimal mark. If it matters and nothing shows it, the planner is asked."""
    if (known := readings.mark or convention.answer) or not readings.doubtful.any():
        return known or "."
    first = int(np.argmax(readings.doubtful))
    text, header = cells.text[first], cells.headers[first]
    english = "." in text or text.startswith(("$", "£"))
    if convention.separator == "," and english and convention.other_columns != ",":
        return "."
    if mark := convention.other_columns:
        report.note(
            f'"{text}" in column "{header}" is read as {readings.under(mark)[first]:.12g}, since '
            f"other columns have a decimal {_MARK_NAMES[mark]}. "
            + say("If that is wrong, set {decimal}.")
        )
        return mark
    report.ask(
        "decimal",
        f'"{text}" in row {cells.rows[first]}, column "{header}" may be '
        f"{readings.point[first]:.12g} (decimal point) or {readings.comma[first]:.12g} "
        "(decimal comma). Which is the decimal mark?",
        (".", ","),
    )
    return "."


def take_numbers(cells: Cells, readings: ParsedColumn, mark: str, report: Report) -> Floats:
    """The values under ``mark``, NaN where blank, with every unreadable cell reported."""
    values = readings.under(mark).copy()
    neither = np.isnan(readings.point) & np.isnan(readings.comma)
    report.refuse_cells(cells, neither & ~cells.blank, "is not a number. Write one in digits.")
    report.refuse_cells(
        cells,
        np.isnan(values) & ~neither,
        f"does not fit the column's decimal {_MARK_NAMES[mark]}. Write all its numbers one way.",
    )
    return values
