"""Cutting a log's days into whole periods."""

import numpy as np

from scenarios.network.errors import InputError
from scenarios.network.log import Days, DemandLog

_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
ONE_DAY, _ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_A_MONDAY = np.datetime64("1970-01-05")


def periods_a_year(period: str | int) -> int:
    """How many periods make a year. It counts as 364 days, so that weekdays line up."""
    if period in _MONTHS:
        return 12 // _MONTHS[str(period)]
    return max(round(364 / (_DAYS.get(str(period)) or int(period))), 1)


def checked_period(period: str | int) -> str | int:
    text = str(period).strip().lower()
    if text in _DAYS or text in _MONTHS:
        return text
    if text.isdecimal() and len(text) < 7 and int(text) > 0:
        return int(text)
    raise InputError(
        f'"{period}" is no period. Use day, week, month, quarter, year or a whole number of days.'
    )


def edges_of(days: Days, period: str | int) -> Days:
    """The first day of each whole period, and the day after the last."""
    first, end = _span(np.unique(days))
    if period in _MONTHS:
        months = np.arange(first.astype("datetime64[M]"), end.astype("datetime64[M]") + _ONE_MONTH)
        edges = months[months.astype(int) % _MONTHS[str(period)] == 0].astype("datetime64[D]")
    else:
        start = _monday(first) if period == "week" else first
        edges = np.arange(start, end + ONE_DAY, ONE_DAY * (_DAYS.get(str(period)) or int(period)))
    return edges[edges >= first]


def _span(days: Days) -> tuple[np.datetime64, np.datetime64]:
    """The first day that a log covers, and the day after its last.

    In a log with one date for each week, month, quarter or year, a date covers that whole period.
    """
    if len(days) >= 2:
        if size := _MONTHS.get(_marked_period(days)):
            ends = days[[0, -1]].astype("datetime64[M]").astype(int) // size * size + [0, size]
            first, end = ends.astype("datetime64[M]").astype("datetime64[D]")
            return first, end
        if not (np.diff(days).astype(int) % 7).any():
            return _monday(days[0]), _monday(days[-1]) + 7 * ONE_DAY
    return days[0], days[-1] + ONE_DAY


def _marked_period(days: Days) -> str:
    """The period that each date stands for: "year", "quarter", "month", or "" for none.

    It is the longest one of which all the dates are first days, or all are last days.
    """
    for starts in (days, days + ONE_DAY):
        months = starts.astype("datetime64[M]")
        if (starts == months).all():
            fitting = (
                name for name, size in _MONTHS.items() if not (months.astype(int) % size).any()
            )
            return max(fitting, key=_MONTHS.__getitem__)
    return ""


def usual_period(log: DemandLog) -> str:
    """The default period: a week, unless the log's dates stand for months, quarters or years."""
    days = np.unique(log.day)
    return (len(days) >= 2 and _marked_period(days)) or "week"


def _monday(day: np.datetime64) -> np.datetime64:
    return day - (day - _A_MONDAY) % (7 * ONE_DAY)
