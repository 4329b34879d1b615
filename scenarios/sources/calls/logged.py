"""A log's records as timed calls."""

from dataclasses import dataclass

import numpy as np

from scenarios.network.arrays import Floats, Ints
from scenarios.network.calls import DAY, HOUR, Calls, ticks
from scenarios.network.errors import InputError
from scenarios.network.log import DemandLog
from scenarios.network.messages import say
from scenarios.sources.calls.rhythm import RHYTHMS

MOST_CALLS = 20_000_000
MIDNIGHTS = 0.005
"""Spreadsheets write midnight as a bare date. Up to this share of bare dates is read that way."""


@dataclass(frozen=True, eq=False)
class LoggedCalls:
    """The calls of a log, in periods of a day from its first day.

    Attributes:
        recorded: (calls,), the response that the log states, in minutes. NaN where it has none.
        observed: the first and the last tick that the log covers.
        remarks: what had to be assumed, by the kind of note that each becomes.
    """

    calls: Calls
    recorded: Floats
    observed: tuple[int, int]
    remarks: dict[str, str]

    @classmethod
    def of(
        cls, log: DemandLog, job_minutes: float | None, rhythm: str | None, seed: int
    ) -> LoggedCalls:
        """``job_minutes`` and ``rhythm`` fill in what the log does not say."""
        rows, first, remarks = _one_for_each_call(log), log.day.min(), dict[str, str]()
        day = (log.day - first).astype(np.int64)
        clock = _times_of_day(log, rows, rhythm, np.random.default_rng(seed), remarks)
        time, days = day[rows] * DAY + clock, int(day.max()) + 1
        rows, time = rows[order := np.argsort(time, kind="stable")], time[order]
        job = ticks(_jobs(log, rows, job_minutes, remarks))
        timed = not lacks_times(log) and log.quantity.all()  # so its ends are those of its calls
        if timed and time[-1] - time[0] < 0.9 * DAY:
            hours = f"{(time[-1] - time[0]) / HOUR:.2g}"
            remarks["part-day"] = (
                f"The log spans {hours} hours, and is taken to be a whole day's calls."
            )
        return cls(
            Calls(time, log.client[rows].astype(np.int32), job, days),
            _column(log.response_minutes, rows),
            (int(time[0]), int(time[-1])) if timed else (0, days * DAY - 1),
            remarks,
        )


def lacks_times(log: DemandLog) -> bool:
    """Whether the log's calls need a rhythm, as it does not say when in the day they came."""
    untimed = np.isnan(_column(log.minute, np.flatnonzero(log.quantity)))
    return bool(untimed.all() or untimed.sum() > max(MIDNIGHTS * len(untimed), 1))


def _column(values: Floats | None, rows: Ints) -> Floats:
    return np.full(len(rows), np.nan) if values is None else values[rows]


def _one_for_each_call(log: DemandLog) -> Ints:
    """The position of each record, as many times as its quantity."""
    if (log.quantity % 1).any() or not 0 < log.quantity.sum() <= MOST_CALLS:
        raise InputError(
            say(
                "Vehicles answer whole calls, and at most {} of them, but the log's quantities add "
                "up to {}, or have fractions. If each row is one call, leave the quantities out "
                "with {column:history.quantity=}.",
                f"{MOST_CALLS:,}",
                f"{log.quantity.sum():,.10g}",
            )
        )
    return np.repeat(np.arange(len(log)), log.quantity.astype(np.int64))


def _times_of_day(
    log: DemandLog,
    rows: Ints,
    rhythm: str | None,
    random: np.random.Generator,
    remarks: dict[str, str],
) -> Ints:
    minute = _column(log.minute, rows)
    times, untimed = np.minimum(ticks(np.nan_to_num(minute)), DAY - 1), np.isnan(minute)
    whose = "the log's calls" if untimed.all() else f"{untimed.sum():,} of the log's calls"
    if not lacks_times(log):
        if untimed.any():
            remarks["midnight"] = f"A date without a time is read as midnight, for {whose}."
        return times
    if rhythm is None:
        raise InputError(
            say(
                "There is a date but no time of day for {}, and whether a vehicle is free depends "
                "on that. Add the times, as in 2024-01-31 14:05. Or set {rhythm} to spread the "
                "calls over each day at random: {}.",
                whose,
                ", or ".join(f'"{name}" has {each.words}' for name, each in RHYTHMS.items()),
            )
        )
    remarks["times-made-up"] = (
        f"There is no time of day for {whose}, so they are spread over each day at random, with "
        f"{RHYTHMS[rhythm].words}."
    )
    times[untimed] = RHYTHMS[rhythm].times(int(untimed.sum()), random)
    return times


def _jobs(log: DemandLog, rows: Ints, usual: float | None, remarks: dict[str, str]) -> Floats:
    minutes = _column(log.job_minutes, rows)
    if (blank := np.isnan(minutes)).all():
        return np.full(len(rows), stated_job(usual))
    if blank.any():
        usual = float(np.nanmean(minutes)) if usual is None else usual
        remarks["jobs-filled"] = (
            f"The log has no job_minutes for {blank.sum():,} of its calls. They take {usual:.3g}."
        )
    elif usual is not None:
        remarks["jobs-logged"] = f"Jobs take the log's own job_minutes, and not {usual:g} each."
    return np.where(blank, usual or 0, minutes)


def stated_job(minutes: float | None) -> float:
    if minutes is None:
        raise InputError(
            say(
                "Nothing says how long a vehicle is busy with a call. Set {job_minutes}, or give "
                'the log a column "job_minutes".'
            )
        )
    return minutes
