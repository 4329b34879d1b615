"""Columns that are headed by a date, or by a month of the year that another column states."""

import re

import numpy as np

from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import words
from scenarios.tables.values.dates import is_date
from scenarios.tables.values.periods import are_rising_dates, expand_dates
from scenarios.tables.values.spelling import is_number

YEAR = re.compile(r"(19|20)\d\d")
_BEFORE = re.compile(r"[^\W\d_]+[ _]*")
_AFTER = re.compile(r" *\[YR\d+\]$|(?<=\d{4})[ _]+[^\W\d_]+$")


_TIMES = {"date", "day", "week", "month", "quarter", "year", "fy", "season", "period"}


def holds_time(grid: Grid, index: int) -> bool:
    """Whether a column says when a row is for, by its header or by its cells."""
    dated = (YEAR.fullmatch(text) or is_date(text) for text in grid.sample(index, 3))
    return not _TIMES.isdisjoint(words(grid.headers[index])[-1:]) or all(dated)


def period_columns(grid: Grid) -> dict[int, str]:
    """The columns that are headed by a date, as a map from position to that date's text.

    The headers may share a word beside the date, as in "Sales 2023". Yearly totals among monthly
    columns are left out.
    """
    headers = {i: grid.headers[i] for i in grid.filled if re.search(r"\d", grid.headers[i])}
    whole = _dated(headers)
    trimmed = {i: _trimmed(header) for i, header in headers.items() if i not in whole}
    found = dict(sorted((whole | _dated(trimmed)).items()))
    finer = " ".join(text for text in found.values() if not YEAR.fullmatch(text))
    totals = [i for i, text in found.items() if YEAR.fullmatch(text) and text[2:] in finer]
    if len(found) - len(totals) > max(len(totals), 1):
        found = {index: text for index, text in found.items() if index not in totals}
    numeric = [index for index in found if grid.numeric(index)]
    shared = {_beside(headers[index], found[index]) for index in numeric}
    if len(numeric) < 2 or len(shared) > 1:
        return {}
    # A column that is mostly gaps such as ".." is a period too, and its cells are refused.
    return {i: text for i, text in found.items() if _beside(headers[i], text) in shared}


def _trimmed(header: str) -> str:
    lead = _BEFORE.match(header)
    return header[lead.end() :] if lead else _AFTER.sub("", header)


def _beside(header: str, date: str) -> str:
    """The text of a header other than its date."""
    return re.sub(r"\d", "", header.replace(date, "", 1))


def _dated(texts: dict[int, str]) -> dict[int, str]:
    numbers = [text for text in texts.values() if text.isdigit() and len(text) > 4]
    found = (
        {i for i, text in texts.items() if text in numbers} if are_rising_dates(numbers) else set()
    )
    worded = {i: text for i, text in texts.items() if not is_number(text)}
    spelt = expand_dates(np.array(list(worded.values()), dtype=object))[0] if worded else ()
    found |= {index for index, text in zip(worded, spelt, strict=True) if is_date(text)}
    return {i: text for i, text in texts.items() if i in found or YEAR.fullmatch(text)}


def month_columns(grid: Grid) -> tuple[int, ...]:
    """The columns headed Jan, Feb and so on, if the table also has a column of years."""
    headers = {index: grid.headers[index] for index in grid.filled[:60]}
    months = [i for i, text in headers.items() if text.isalpha() and is_date(f"{text} 2000")]
    years = {"year", "jahr", "año", "année"}.intersection(map(str.casefold, headers.values()))
    return tuple(months) if years and sum(map(grid.numeric, months)) > 2 else ()
