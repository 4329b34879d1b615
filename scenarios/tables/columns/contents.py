"""From a column's cells to its values, with every cell that breaks its rules reported."""

import re
from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.network.arrays import LARGEST, Bools, Floats
from scenarios.network.log import MOST_MINUTES
from scenarios.network.messages import Mention, say
from scenarios.tables.columns.statuses import NO, YES, read_statuses
from scenarios.tables.columns.vocabulary import Column, columns_of
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Cells, Report, name_rows
from scenarios.tables.formats.text import Uncalculated
from scenarios.tables.values.dates import read_dates
from scenarios.tables.values.numbers import (
    Convention,
    ParsedColumn,
    all_plain,
    choose_decimal_mark,
    plain_numbers,
    read_both_ways,
    take_numbers,
)
from scenarios.tables.values.spelling import parse_angle

EMPTY = "is empty. Fill it in, or delete the row."
_FLAGS = dict.fromkeys([*YES.split(), "open"], 1.0) | dict.fromkeys([*NO.split(), "closed"], 0.0)
NO_ROUTE = ("", "-", "–", "—", "nan", "na", "n/a", "null", "none", "inf", "infinity", "<null>")
_PERCENT = re.compile(r"%|percent|\bpct\b|_pct", re.IGNORECASE)
_SCALED = re.compile(
    r"thousand|million|billion|(?<![\d.,])1?[',.]?000s?\b|\b(mio|mn|bn|tsd)\b"
    r"|(?<![a-z])[kmt] ?([$€£]|eur|usd|gbp|chf)|[$€£] ?[km]\b|\(k\)|_k$"
    r"|[(\uff08]百?[万萬千亿億만천억]",
    re.IGNORECASE,
)


def read_values(
    cells: dict[str, Cells],
    titles: dict[str, str],
    factors: Mapping[str, float],
    file: TableFile,
    separator: str | None,
    report: Report,
) -> dict[str, NDArray[Any]]:
    """Parse each column's cells into an array, and report the cells that cannot be used.

    A blank becomes NaN or "". ``titles`` are the columns' headers with their units, and
    ``factors`` are what the planner has them multiplied by.
    """
    columns = [c for c in columns_of(report.kind) if c.name in cells and c.holds != "place"]
    faulty = {c.name: _without_value(c, cells[c.name], report) for c in columns}
    cells = cells | {name: _blanked(cells[name], faulty[name]) for name in faulty}
    readings = {c.name: read_both_ways(cells[c.name].text) for c in columns if c.numeric}
    convention = Convention(file.decimal, _shared_mark(cells, readings), separator)
    values: dict[str, NDArray[Any]] = {}
    for column in columns:
        name, found = column.name, cells[column.name]
        if _must_be_filled(column, report.kind, cells.keys()):
            report.refuse_cells(found, found.blank & ~faulty[name], EMPTY)
        if name in ("lat", "lon"):
            values[name] = _degrees(found, name, report)
        elif column.holds == "record":
            mark = choose_decimal_mark(found, readings[name], convention, report)
            values[name] = _records(found, readings[name], mark, factors.get(name, 1), report)
        elif column.numeric:
            mark = choose_decimal_mark(found, readings[name], convention, report)
            numbers = take_numbers(found, readings[name], mark, report)
            _check_units(column, found, readings[name], report)
            if name in factors:
                numbers *= factors[name]
            elif column.holds == "amount":
                _check_thousands(name, titles[name], report)
            numbers /= _percent_divisor(column, numbers, readings[name], titles[name], report)
            _check_range(column, found, numbers, report)
            values[name] = numbers
        elif column.holds == "date":
            values[name] = read_dates(found, file.date_order, report)
        elif column.holds == "flag":
            values[name] = _flags(found, report)
        elif column.holds == "status":
            values[name] = read_statuses(found, file, report)
        else:
            values[name] = found.text
    return values


def _without_value(column: Column, cells: Cells, report: Report) -> Bools:
    """Mark the cells that have text but no value.

    Spreadsheet errors and uncalculated formulas are also reported as problems. A distance such as
    "NA" is not, as it means that there is no route.
    """
    faulty = np.zeros(len(cells), dtype=bool)
    if Uncalculated in set(map(type, cells.text)) and not _may_have_errors(column):
        faulty = np.array([type(cell) is Uncalculated for cell in cells.text])
        formula = np.array([cell.startswith("=") for cell in cells.text]) & faulty
        fault = "is not a number" if column.numeric else "is not a value"
        remedy = "a formula that was never calculated. Open the workbook, recalculate and save it."
        report.refuse_cells(cells, formula, f"{fault}, but {remedy}")
        report.refuse_cells(cells, faulty & ~formula, f"{fault}, but an error. Mend the formula.")
    if column.name == "distance" and not all_plain(cells.text):
        codes, distinct = pd.factorize(cells.text)
        faulty |= np.array([text.casefold() in NO_ROUTE for text in distinct])[codes]
    return faulty


def _may_have_errors(column: Column) -> bool:
    return column.name in ("name", "group", "time_of_day") or column.holds == "record"


def _blanked(cells: Cells, which: Bools) -> Cells:
    return replace(cells, text=np.where(which, "", cells.text)) if which.any() else cells


def _must_be_filled(column: Column, kind: str, present: Set[str]) -> bool:
    if (kind, column.name) in (("scenarios", "client"), ("plan", "open_now")):
        return False  # A quiet scenario needs no client, and a site without a tick stays shut.
    if column.name == "distance":
        # A blank distance means that there is no route.
        return False
    addressed = bool(present & {"town", "postcode"})
    if kind == "history" and column.name == "client":
        # A record needs a client or a location, but not both.
        return not (addressed or present & {"lat", "x"})
    if column.holds == "coordinate":
        return not addressed and not (kind == "history" and "client" in present)
    return column.required or column.name in ("id", "quantity") or column.holds == "reference"


def _shared_mark(cells: dict[str, Cells], readings: dict[str, ParsedColumn]) -> str | None:
    """The decimal mark that the table's columns show, or None if they show none or both."""
    marks = {found.mark for found in readings.values()}
    # Degrees never have a thousands separator, so any mark in them is the decimal mark.
    for name in {"lat", "lon"} & cells.keys():
        typed = [cell for cell in cells[name].text[:50] if type(cell) is str]
        marks |= {mark for mark in ".," if any(mark in cell for cell in typed)}
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def _degrees(cells: Cells, name: str, report: Report) -> Floats:
    values = plain_numbers(cells.text)
    if values is None:
        codes, distinct = pd.factorize(cells.text)
        sides = "NS" if name == "lat" else "EW"
        values = np.array([parse_angle(text, sides) for text in distinct])[codes]
    fault = "is not a number of degrees. Write it like 47.3769 or -8.5417."
    report.refuse_cells(cells, np.isnan(values) & ~cells.blank, fault)
    word, most = ("latitude", 90) if name == "lat" else ("longitude", 180)
    swapped = (
        "If latitude and longitude are swapped, exchange their headers. " if name == "lat" else ""
    )
    fault = f"is no {word}, as it lies beyond ±{most}. {swapped}Name projected coordinates x and y."
    report.refuse_cells(cells, np.abs(values) > most, fault)
    return values


def _records(
    cells: Cells, readings: ParsedColumn, mark: str, factor: float, report: Report
) -> Floats:
    """The plain numbers from 0. Any other cell counts as blank, and is reported."""
    values = readings.under(mark) * factor
    plain = True if readings.units is None else np.isin(readings.units, ("", "min"))
    values = np.where((values >= 0) & (values <= MOST_MINUTES) & plain, values, np.nan)
    if len(unread := cells[np.isnan(values) & ~cells.blank]):
        finding = (
            f'column "{unread.headers[0]}" counts as blank in {name_rows(unread.rows)}, as a value '
            f'such as "{unread.text[0]}" is no number from 0 to {MOST_MINUTES:,.0f}.'
        )
        if report.kind == "history":  # a log's few missing durations take the mean of the others
            report.caveat(finding)
        else:
            report.require_confirmation(
                "unreadable-counts",
                finding,
                "Write it in digits.",
                suspect=True,
                vehicles_only=True,
            )
    return values


def _check_thousands(name: str, title: str, report: Report) -> None:
    if _SCALED.search(title):
        report.require_confirmation(
            "thousands",
            f'"{title}" seems to count in thousands or millions. Its numbers are used as written.',
            say(
                "If other costs or quantities are in another unit, convert them with {}.",
                Mention("scale", f"{report.role}.{name}=FACTOR"),
            ),
        )


def _check_units(column: Column, cells: Cells, readings: ParsedColumn, report: Report) -> None:
    if readings.units is None or not (stated := readings.units != "").any():
        return
    units, usual = readings.units, pd.Series(readings.units[stated]).mode()[0]
    fault = f'is in another unit than the rest of the column ("{usual}"). Convert it.'
    report.refuse_cells(cells, stated & (units != usual), fault)
    if column.holds not in ("share", "multiple"):
        report.refuse_cells(cells, units == "%", "is a percentage. Give the amount itself.")
    if column.name not in ("distance", "x", "y"):
        report.refuse_cells(cells, units == "m", "may mean millions. Write the number in full.")


def _percent_divisor(
    column: Column, values: Floats, readings: ParsedColumn, title: str, report: Report
) -> Floats | float:
    """What to divide a column of shares by: 100 for percentages, and otherwise 1."""
    if column.holds not in ("share", "multiple"):
        return 1.0
    if readings.units is not None and (signed := readings.units == "%").any():
        return np.where(signed | bool(_PERCENT.search(title)), 100.0, 1.0)
    if _PERCENT.search(title):
        if (values > 1).any():
            return 100.0
        report.require_confirmation(
            "percentages",
            f'"{title}" has no value above 1, so 0.5 is read as 50%.',
            "If it means 0.5%, put a percent sign in each cell.",
        )
    elif report.kind == "scenarios" and column.holds == "share" and (values > 1).any():
        report.note(f'"{title}" has values above 1, so it is read as percentages.')
        return 100.0
    return 1.0


def _check_range(column: Column, cells: Cells, values: Floats, report: Report) -> None:
    if column.holds != "coordinate":
        report.refuse_cells(cells, values < 0, "is negative. Use 0 or more.")
    if column.holds == "share":
        report.refuse_cells(cells, values > 1, "is above 1. Write 0.25, or 25%.")
    else:
        fault = f"is too large. Use a larger unit, to stay within {LARGEST:g}."
        report.refuse_cells(cells, np.abs(values) > LARGEST, fault)


def _flags(cells: Cells, report: Report) -> Floats:
    """1 for a yes, 0 for a no, and NaN for a blank."""
    codes, distinct = pd.factorize(cells.text)
    flags = np.array([_FLAGS.get(text.casefold(), np.nan) for text in distinct])[codes]
    report.refuse_cells(cells, np.isnan(flags) & ~cells.blank, "is not understood. Write 1 or 0.")
    return flags
