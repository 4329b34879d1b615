"""Timed calls from logs and from demand."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import DemandLog, History, InputError, ScenarioBatch
from scenarios.network import DAY, HOUR, MINUTE
from scenarios.sources import supply_of
from tests.fleets import logged, poisson_minutes, service


def drawn(supply, periods):
    return supply.draw(periods, np.random.default_rng(0))


def test_a_long_log_is_never_tested_on_a_day_that_was_drawn():
    minutes = poisson_minutes(np.random.default_rng(0), 10, 170)
    days = (minutes // 1440).astype(int)  # each day has a client of its own
    supply = supply_of(None, logged(minutes, days, 170), 30, None, 0)
    searched, tested = set(drawn(supply, 500).client), set(supply.held_out.client)
    assert tested == {day for day in range(170) if day // 7 % 3 == 2}
    assert searched == set(range(170)) - tested


def test_a_short_log_keeps_its_rate_at_each_time_of_day_though_its_last_day_is_cut():
    minutes = np.arange(0, 2.5 * 1440, 4.0)
    minutes = minutes[(minutes % 1440 < 720) | (minutes % 8 == 0)]  # 15 an hour, then 7.5
    calls = drawn(supply_of(None, logged(minutes, 0, 1), 30, None, 0), 500)
    hours = np.bincount(calls.time % DAY // HOUR) / 500  # those beside the two steps are blended
    assert (hours[1:11].mean(), hours[13:23].mean()) == pytest.approx((15, 7.5), rel=0.02)


def test_days_from_a_short_log_differ_as_much_as_its_own():
    random = np.random.default_rng(0)
    counts = random.poisson(random.gamma(10, 10, 100))
    minutes = np.repeat(np.arange(100), counts) * 1440 + random.uniform(0, 1440, counts.sum())
    calls = drawn(supply_of(None, logged(minutes, 0, 1), 30, None, 0), 2000)
    assert np.diff(calls.starts).std() == pytest.approx(counts.std(), rel=0.1)


@pytest.mark.parametrize(("rhythm", "ratio"), [(None, 3), ("flat", 1)])
def test_demand_becomes_calls_a_day_with_the_stated_rhythm(rhythm, ratio):
    network = service([[1], [1]])
    network = replace(network, clients=replace(network.clients, demand_per="week"))
    calls = drawn(supply_of(network, ScenarioBatch([[700, 2100]]), 30, rhythm, 0), 1000)
    assert np.bincount(calls.client) / 1000 == pytest.approx([100, 300], rel=0.02)
    hours = np.bincount(calls.time % DAY // HOUR)
    assert hours[14:16].sum() / hours[2:4].sum() == pytest.approx(ratio, rel=0.05)


def test_dates_without_times_need_a_rhythm_and_keep_each_days_count():
    history = History(
        DemandLog(["2024-01-01", "2024-01-03"], [0, 1], [40, 2], 2), "day", hold_back=None
    )
    with pytest.raises(InputError, match=r"no time of day.*--rhythm"):
        supply_of(None, history, 30, None, 0)
    found = supply_of(None, history, 30, "flat", 0).logged
    assert np.diff(found.calls.starts).tolist() == [40, 0, 2]
    assert "spread over each day at random" in found.remarks["times-made-up"]


def test_the_logs_own_job_minutes_go_first():
    history = logged(np.array([9.0, 1, 5]), 0, 1, job_minutes=[10, np.nan, 20])
    for stated, filled in ((45, 45), (None, 15)):
        assert (supply_of(None, history, stated, None, 0).logged.calls.job / MINUTE).tolist() == [
            filled,
            20,
            10,
        ]
    with pytest.raises(InputError, match="--job-minutes"):
        supply_of(None, logged(np.array([1.0]), 0, 1), None, None, 0)


def test_more_demand_grows_each_day_in_proportion():
    minutes = np.append(np.linspace(0, 1439, 200), np.linspace(1440, 2879, 20))
    calls = supply_of(None, logged(minutes, 0, 1), 30, None, 0).logged.calls
    assert np.diff(calls.scaled(np.array([2.0]), np.random.default_rng(0)).starts).tolist() == [
        400,
        40,
    ]
