"""Forms of date that can be recognised only from a whole column, such as 2021 or Jan-24."""

import re

import numpy as np
import pandas as pd

from scenarios.tables.formats.report import Texts

_MONTH = r"(19|20)\d\d[mM]?(0[1-9]|1[0-2])"
_STAMP = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d([0-5]\d){0,2}"
_TWO_YEARS = r"(?i:fy ?)?((?:19|20)\d\d) ?[-/–] ?(?:19|20)?(\d\d)"
_MONTH_AND_YEAR = r"([^\W\d_]{3,9})\.?[- ]'?(\d\d)"
# Unix timestamps. Each entry has the pattern that most cells must match, a pattern for earlier
# times that may occur among them, NumPy's unit, and that unit in words.
_SINCE_1970 = (
    (r"([3-9]|[12]\d)\d{8}(\.\d+)?", r"-\d{8,10}|\d{9}", "s", "seconds"),
    (
        r"([3-9]|[12]\d)\d{11}(\.0+)?|1\.\d{7,}[eE]\+?12",
        r"-\d{11,13}|\d{11,12}",
        "ms",
        "milliseconds",
    ),
)


def expand_dates(texts: Texts) -> tuple[Texts, str]:
    """Rewrite distinct ``texts`` as ordinary dates, if most have one of these forms.

    Also returns a note on what was assumed, or "" if there is nothing to say.
    """
    column = pd.Series(texts, dtype=object, copy=True)

    def usual(form: str) -> pd.Series | None:
        if not any(re.fullmatch(form, text) for text in texts[:500]):
            return None
        fits = column.str.fullmatch(form)
        return fits if 2 * fits.sum() > (column != "").sum() else None

    if (fits := usual(r"(1[89]|20)\d\d(\.0)?")) is not None:
        note = "the dates are years, each read as its first day."
        return column.mask(fits, column.str[:4] + "-01-01").to_numpy(), note
    if (fits := usual(_STAMP)) is not None:
        clock = column.str.ljust(14, "0").str.replace(r"^(.{8})(..)(..)", r"\1 \2:\3:", regex=True)
        return column.mask(fits, clock).to_numpy(), ""
    if (fits := usual(_MONTH)) is not None:
        note = f'"{column[fits].iloc[0]}" is read as a year and its month.'
        return column.mask(fits, column.str[:4] + "-" + column.str[-2:]).to_numpy(), note
    if (fits := usual(_TWO_YEARS)) is not None:
        first, second = (part for _, part in column[fits].str.extract(_TWO_YEARS).items())
        if fits.sum() > 1 and ((first.astype(int) + 1) % 100 == second.astype(int)).all():
            column[fits] = first + "-01-01"
            return column.to_numpy(), "the dates span two years, and each is read as the first."
    if (fits := usual(_MONTH_AND_YEAR)) is not None:
        month, year = (part for _, part in column[fits].str.extract(_MONTH_AND_YEAR).items())
        if _are_years(np.unique(year.astype(int)), int(fits.sum())):
            note = f'"{column[fits].iloc[0]}" is read as a month and its year.'
            column[fits] = "1 " + month + " " + year
            return column.to_numpy(), note
    for form, earlier, unit, word in _SINCE_1970:
        if (fits := usual(form)) is not None:
            fits |= column.str.fullmatch(earlier)
            days = column[fits].astype(float).to_numpy().astype(np.int64).astype(f"M8[{unit}]")
            column[fits] = days.astype("M8[s]").astype(str)
            return column.to_numpy(), f"the dates are read as {word} since 1970, in universal time."
    return column.to_numpy(), ""


def _are_years(numbers: np.ndarray, dates: int) -> bool:
    """Whether the numbers in dates such as Jan-24 are years, and not days of the month.

    They are if they are few and consecutive, and several months share them.
    """
    return len(numbers) < min(dates, 28) and bool((np.diff(numbers) == 1).all())


def are_rising_dates(cells: list[str]) -> bool:
    """Whether whole numbers are rising months or days: 202401, 20240131, or Excel's serials."""
    if len(cells) < 3 or not all(re.fullmatch(r"[0-9]{5,8}", cell) for cell in cells):
        return False
    steps = {*np.diff(list(map(int, cells))).tolist()}
    if all(re.fullmatch(rf"{_MONTH}([0-3]\d)?", cell) for cell in cells):
        return min(steps) > 0
    serial = all(re.fullmatch(r"[34]\d{4}", cell) for cell in cells)
    return serial and (steps in ({1}, {7}) or steps <= {28, 29, 30, 31})
