"""Tests of whether a log's periods are independent and alike, which resampling assumes.

The tests use ranks, so that a single huge period cannot decide them.
"""

import math

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import stdtr

from scenarios.network.arrays import Floats

STRETCHES, FEWEST_PERIODS, PATTERNS, MOST_PERIODS = 8, 12, 3, 1500
LEVEL_ALARM, PATTERN_ALARM = 0.025, 0.01
"""The chances of a false alarm: for total demand, and for all the patterns together."""
SHIFT_ALARM = 1e-4
"""The chance of a false alarm in the test for a sudden shift in level."""


def run_length(totals: Floats) -> int:
    """The block length for a block bootstrap of ``totals``, or 1 if they seem independent.

    It follows Carlstein's rule for a first-order autoregression.
    """
    ranks, count = _centred_ranks(totals), len(totals)
    if count < FEWEST_PERIODS or not ranks.any():
        return 1
    memory = min(float(ranks[1:] @ ranks[:-1] / (ranks @ ranks)), 0.95)
    if memory < 2 / math.sqrt(count):
        return 1
    return min(math.ceil((6 * count * (memory / (1 - memory**2)) ** 2) ** (1 / 3)), count // 6)


def drift(demand: csr_array, year: int) -> str:
    """Describe in words how ``demand`` (periods, clients) changes over time.

    Returns "" if chance and the seasons explain all change. ``year`` is the periods in a year.
    """
    totals = demand.sum(axis=1)
    if len(totals) < FEWEST_PERIODS:
        return ""
    slope, chance = trend(totals, year)
    seasons = (
        "" if _years_overlap(len(totals), year) else " (or the log is too short to show a season)"
    )
    if seasons and (shift := _level_shift(totals)):
        slope, chance = shift, 0
    if chance < LEVEL_ALARM:
        return (
            f"its total {'rises' if slope > 0 else 'falls'} by more than chance explains{seasons}"
        )
    if any(trend(scores, year)[1] < PATTERN_ALARM / PATTERNS for scores in _patterns(demand)):
        return f"it moves between places by more than chance explains{seasons}"
    return ""


def trend(values: Floats, year: int) -> tuple[float, float]:
    """Test for a trend. Returns a slope, of which only the sign matters, and its p-value.

    If the log is well over a year long, each time of year is compared with the same time in other
    years. The t test uses the means of a few long stretches, which are nearly independent even if
    neighbouring periods are not.
    """
    ranks, time = _centred_ranks(values), np.arange(len(values))
    # Seasons also correlate neighbouring periods. Differences from year to year remove them.
    if len(values) >= 2 * year > 2:
        run = run_length(ranks[year:] - ranks[:-year])
    else:
        run = run_length(ranks - np.polyval(np.polyfit(time, ranks, 1), time))
    if _years_overlap(len(values), year):
        season = time % year
        lead = time - (np.bincount(season, time) / np.bincount(season))[season]
        slopes = _stretches(np.bincount(season, lead * ranks)[: len(values) - year], run, 3)
        return _t_test(slopes, np.ones((len(slopes), 1)))
    columns = [time, np.ones(len(time))]
    if year >= 12 and len(time) >= year / 2:
        columns += [wave(2 * np.pi * time / year) for wave in (np.sin, np.cos)]
    means = [_stretches(each, run, len(columns) + 2) for each in (ranks, *columns)]
    return _t_test(means[0], np.column_stack(means[1:]))


def _level_shift(totals: Floats) -> int:
    """+1 if the level more than doubles, −1 if it more than halves, and otherwise 0.

    The shift is looked for after the first quarter of the log and before the last. In a short log,
    ``trend`` would take such a shift for a season.
    """
    ranks, count = _centred_ranks(totals), len(totals)
    for cut in (count // 4, count - count // 4):
        before, after = np.median(totals[:cut]), np.median(totals[cut:])
        chance = _t_test(ranks, np.column_stack([np.arange(count) >= cut, np.ones(count)]))[1]
        if max(before, after) > 2 * min(before, after) and chance < SHIFT_ALARM:
            return 1 if after > before else -1
    return 0


def _years_overlap(count: int, year: int) -> bool:
    return year >= 4 and count - year >= max(4, year / 4)


def _stretches(values: np.ndarray, run: int, fewest: int) -> Floats:
    """The means of a few consecutive stretches, each about ``run`` long or longer."""
    count = min(max(len(values) // run, fewest), STRETCHES)
    return np.array([part.mean() for part in np.array_split(values, count)])


def _t_test(values: Floats, columns: Floats) -> tuple[float, float]:
    """The first column's least-squares coefficient, and its two-sided p-value."""
    solver, freedom = np.linalg.pinv(columns), len(values) - columns.shape[1]
    fitted = solver @ values
    error = np.linalg.norm(values - columns @ fitted) * np.linalg.norm(solver[0]) / freedom**0.5
    return float(fitted[0]), float(2 * stdtr(freedom, -abs(fitted[0]) / (error + 1e-9)))


def _patterns(demand: csr_array) -> Floats:
    """(patterns, periods): the principal components of how each period's demand is spread."""
    totals = demand.sum(axis=1)
    roots = csr_array(demand / np.where(totals > 0, totals, 1)[:, None]).sqrt()
    # In a long log, the patterns are found on some of the periods and then read off all.
    some = roots[:: math.ceil(len(totals) / MOST_PERIODS)]
    overlaps = (some @ some.T).toarray()
    centred = overlaps - overlaps.mean(axis=0) - overlaps.mean(axis=1)[:, None] + overlaps.mean()
    sizes, vectors = np.linalg.eigh(centred)
    leading = vectors[:, sizes > 1e-9][:, -PATTERNS:]
    return (roots @ (some.T @ leading)).T.round(9)


def _centred_ranks(values: Floats) -> Floats:
    scale = np.abs(values).max() or 1
    ranks = pd.Series((values / scale).round(12)).rank().to_numpy()
    return (ranks - ranks.mean()) / len(ranks)
