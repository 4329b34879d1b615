"""Times of day, as they are written beside a date or in a column of their own."""

import re

import numpy as np
import pandas as pd

from scenarios.network.arrays import Floats
from scenarios.tables.formats.report import Texts
from scenarios.tables.formats.text import substituted
from scenarios.tables.values.periods import expand_dates

_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?!\d) ?(?:([ap])\.?m\b\.?)?", re.I
)
_SERIAL = re.compile(r"[2-7]\d{4}[.,](\d+)")
_SAMPLE = 200


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def read_clock(texts: Texts) -> Floats:
    """Each cell's minutes since midnight as written, whatever its zone, or else NaN."""
    codes, distinct = pd.factorize(texts)
    distinct = expand_dates(distinct)[0]
    if np.isnan([_minutes(text) for text in distinct[:: len(distinct) // _SAMPLE + 1]]).all():
        return np.full(len(texts), np.nan)
    without_date, clocks = substituted(distinct, r"^[\d./-]+[ T]", "")
    return np.array([_minutes(text) for text in clocks])[without_date[codes]]


def _minutes(text: str) -> float:
    if not (found := _CLOCK.search(text)):
        serial = _SERIAL.fullmatch(text)  # Excel's number of days
        return min(round(86_400 * float(f".{serial[1]}")), 86_399) / 60 if serial else np.nan
    hour, minute, second, half = found.groups()
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = float(second.replace(",", ".")) if second else 0
    return 60 * hours + int(minute) + seconds / 60 if hours < 24 else np.nan
