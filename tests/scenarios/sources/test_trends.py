"""The test for drift raises few false alarms, and finds real change."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from scenarios.sources.trends import drift, run_length


def logs(weeks, shape):
    for seed in range(100):
        random = np.random.default_rng([seed, weeks])
        week = np.arange(weeks)[:, None]
        level = shape(week / weeks, (week + random.integers(52)) % 52)
        yield csr_array(level * random.lognormal(0, 0.5, (weeks, 6)))


def alarms(weeks, shape):
    return [drift(log, 52) for log in logs(weeks, shape)]


STEADY = {
    "flat": lambda time, week: 1 + 0 * time,
    "seasons": lambda time, week: 2 + np.sin(week / 52 * 2 * np.pi),
    "a peak each year": lambda time, week: 1 + 2 * (week > 46),
}


@pytest.mark.slow
@pytest.mark.parametrize("weeks", [104, 130, 260])
@pytest.mark.parametrize("shape", STEADY)
def test_seasons_are_no_drift(shape, weeks):
    assert sum(map(bool, alarms(weeks, STEADY[shape]))) <= 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weeks", "shape", "words"),
    [
        (104, lambda time, week: (1 + time / 2) * STEADY["seasons"](time, week), "rises"),
        (260, lambda time, week: 1 - time / 4, "falls"),
        (40, lambda time, week: 1 + 3 * (time >= 0.75), "too short to show a season"),
        (104, lambda time, week: np.hstack([1 + time] * 3 + [2 - time] * 3), "between places"),
    ],
)
def test_real_change_is_found(weeks, shape, words):
    assert sum(words in said for said in alarms(weeks, shape)) >= 85


def test_constant_and_empty_periods_raise_no_alarm():
    assert drift(csr_array(np.full((104, 3), 0.1)), 52) == drift(csr_array((104, 3)), 52) == ""


def test_only_correlated_periods_are_drawn_in_runs():
    noise = np.random.default_rng(0).normal(size=260)
    assert run_length(noise) == 1
    assert run_length(np.convolve(noise, np.ones(6), "same")) >= 6
