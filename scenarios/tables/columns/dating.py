"""Finding a log's dates: in one column, or in separate columns of year, month and day."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.mapping import ColumnMap
from scenarios.tables.columns.vocabulary import EXACT
from scenarios.tables.formats.report import Cells, Report, name_rows
from scenarios.tables.values.clock import is_clock, read_clock
from scenarios.tables.values.dates import is_date, read_dates
from scenarios.tables.values.spelling import is_number

_PARTS = {
    "year": "year yr yyyy jahr ano annee anno iyear",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mon mm monat mes moi mese imonth",
    "week": "week wk woche kw semana semaine",
    "day": "day dd tag dia jour giorno iday",
}
_PART_OF = {word: part for part, spellings in _PARTS.items() for word in spellings.split()}
_ON_THEIR_OWN = {"mo": "month", "dy": "day", "da": "day"}
_YEAR = re.compile(r"\d{4}(\.0)?")
_LONG_FORMS = re.compile(r"\b(?:(day) ?of ?month|(month) (?:of year|number|num|no|nr|name))\b")
_COMPARED = 200
_DURATIONS = {"response", "duration", "job", "travel", "wait", "delay", "elapsed", "taken"}


def find_date(mapping: ColumnMap) -> None:
    """Find the column of dates, and record it in ``mapping``.

    Several columns with the same dates count as one. If their dates differ, the planner is asked.
    """
    grid = mapping.grid
    if mapping.is_open("date"):
        named = [i for i in mapping.fitting("date", (EXACT,)) if not _parts(grid, i)]
        rivals = named or _distinct_dates(mapping) or _years(mapping) or mapping.fitting("date")
        if len(rivals) > 1:
            mapping.ask("date", "Several columns could be the date. Which one counts?", rivals)
        elif rivals:
            mapping.found["date"] = rivals[0]
    if "date" in mapping.found:
        mapping.taken.update(_parts(grid, mapping.found["date"]).values())
        _find_time_of_day(mapping)


def _find_time_of_day(mapping: ColumnMap) -> None:
    """Beside dates without times, the first column of clock times is taken for the time of day."""
    grid = mapping.grid
    dates = np.array(grid.sample(mapping.found["date"], 9), dtype=object)
    if mapping.is_open("time_of_day") and not np.nan_to_num(read_clock(dates)).any():
        for index in mapping.spare[:500]:
            sample = grid.sample(index, 9)
            timed = 2 * sum(map(is_clock, sample)) > len(sample)
            if timed and _DURATIONS.isdisjoint(words(grid.headers[index])):
                mapping.found["time_of_day"] = index
                return


def _years(mapping: ColumnMap) -> list[int]:
    return [i for i in mapping.spare if "year" in _parts(mapping.grid, i)]


def _distinct_dates(mapping: ColumnMap) -> list[int]:
    """The unused columns that hold dates, with only one of any that agree with each other."""
    grid = mapping.grid
    head = grid.only(np.arange(len(grid.rows)) < _COMPARED)
    days = {}
    for index in mapping.spare[:500]:
        sample = grid.sample(index, 9)
        written = 2 * sum(is_date(cell) and not is_number(cell) for cell in sample) > len(sample)
        parts = _parts(grid, index)
        if written or len(parts) > 1 or (mapping.fit("date", index) is not None and not parts):
            discarded = Report("", "", "")
            read = read_dates(date_cells(head, index, discarded), None, discarded)
            if written or 2 * np.isnat(read).sum() < len(read):
                days[index] = read
    # Of columns that agree, keep one with days rather than months, and then one headed as a date.
    kept: list[int] = []
    for index in sorted(days, key=lambda i: (_coarse(days[i]), mapping.fit("date", i) is None)):
        if not any(_agree(days[index], days[other]) for other in kept):
            kept.append(index)
    return sorted(kept)


def _coarse(days: np.ndarray) -> bool:
    """Whether all the dates are firsts of a month, and so probably stand for whole months."""
    known = days[~np.isnat(days)]
    return bool((known == known.astype("datetime64[M]")).all())


def _agree(days: np.ndarray, finer: np.ndarray) -> bool:
    """Whether two columns have the same date in at least 90% of their rows.

    Some rows may differ: a call and its dispatch can lie on either side of midnight.
    """
    unit = "datetime64[M]" if _coarse(days) else "datetime64[D]"
    both = ~np.isnat(days) & ~np.isnat(finer)
    return bool(both.any() and (days.astype(unit) == finer.astype(unit))[both].mean() >= 0.9)


def _split(header: str) -> tuple[str, tuple[str, ...]]:
    """Split a header into the part of a date that it names, and its other words.

    ``Start Year`` gives ``("year", ("start",))``. Columns of one date share the other words.
    """
    spelt = " ".join(words(header))
    plain = _LONG_FORMS.sub(r"\1\2", _ON_THEIR_OWN.get(spelt, spelt)).split()
    parts = [word for word in plain if word in _PART_OF]
    rest = tuple(word for word in plain if word not in _PART_OF)
    return (_PART_OF[parts[0]] if len(parts) == 1 else ""), rest


def _parts(grid: Grid, index: int) -> dict[str, int]:
    """If a column holds years, the columns that make up its date, by part. Otherwise empty."""
    part, rest = _split(grid.headers[index])
    if part != "year" or not any(map(_YEAR.fullmatch, grid.sample(index, 9))):
        return {}
    found = {
        part: other
        for other in reversed(grid.filled)
        for part, words_left in [_split(grid.headers[other])]
        if part and words_left == rest and not any(map(is_date, grid.sample(other, 3)))
    }
    # A "day" column of text holds weekdays, which are no part of the date.
    if "day" in found and not grid.numeric(found["day"]):
        del found["day"]
    finest = [("month", "day"), ("week",), ("month",), ("quarter",), ()]
    chosen = next(parts for parts in finest if found.keys() >= set(parts))
    return {"year": index} | {part: found[part] for part in chosen}


def date_cells(grid: Grid, index: int, report: Report) -> Cells:
    """A column's dates as text. A year is joined with its month, week, quarter or day."""
    cells, parts = grid.column(index), _parts(grid, index)
    if len(parts) < 2:
        return cells
    text = pd.Series(cells.text, dtype=object)
    for part, other in list(parts.items())[1:]:
        piece = pd.Series(grid.cells[:, other], dtype=object).str.removesuffix(".0")
        if (unstated := piece.isin(("", "0", "00")).to_numpy() & ~cells.blank).any():
            report.caveat(
                f"the {part} is blank in {name_rows(cells.rows[unstated])}, and read as 1."
            )
        piece = piece.mask(unstated, "1")
        if part in ("week", "quarter"):
            number = piece.str.replace(r"^\D+", "", regex=True)
            piece = "w" + number.str.zfill(2) if part == "week" else "q" + number
        text = text.str.removesuffix(".0") + "-" + piece
    joined = ", ".join(f'"{grid.labels[other]}"' for other in parts.values())
    report.note(f"the date is put together from {joined}.")
    return replace(cells, text=np.where(cells.blank, "", text.to_numpy(dtype=object)))
