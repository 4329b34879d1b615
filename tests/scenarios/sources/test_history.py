"""History resamples whole periods, and never the ones held back."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scenarios import DemandLog, History, InputError


def daily(first, last):
    """One unit a day for one client."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    return DemandLog(days, np.zeros(len(days)), np.ones(len(days)), 1)


def one_client_a_day(count):
    """Day ``i`` has demand from client ``i`` only, so a scenario shows which days it holds."""
    return DemandLog(np.datetime64("2024-01-01") + np.arange(count), np.arange(count), 1, count)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "evidence", "lengths"),
    [
        ("day", 749, {1}),
        ("week", 106, {7}),
        ("month", 24, {28, 29, 30, 31}),
        ("quarter", 8, {90, 91, 92}),
        ("year", 2, {365, 366}),
        ("10", 74, {10}),
        (10, 74, {10}),
    ],
)
def test_only_whole_periods_count(period, evidence, lengths):
    history = History(daily("2022-12-21", "2025-01-07"), period, hold_back=0)
    assert history.evidence == evidence
    assert set(history.sample(500, 0).demand[:, 0]) == lengths
    assert any("Incomplete" in note for note in history.cautions(0)) == (period != "day")
    assert history.held_back is None


def test_held_back_periods_are_the_latest_and_are_never_drawn():
    history = History(one_client_a_day(17), "day", horizon=2)
    assert history.held_back.names == ("2024-01-14", "2024-01-16")
    assert [np.flatnonzero(row).tolist() for row in history.held_back.demand] == [
        [13, 14],
        [15, 16],
    ]
    assert np.flatnonzero(history.sample(300, 1).demand.sum(axis=0)).tolist() == list(range(13))
    assert history.evidence == 6


def test_blocks_are_runs_of_consecutive_periods():
    demand = History(one_client_a_day(10), "day", 3, 3, hold_back=0).sample(200, 0).demand
    assert {tuple(np.flatnonzero(row)) for row in demand} == {(i, i + 1, i + 2) for i in range(8)}
    uneven = History(one_client_a_day(10), "day", 5, 2, hold_back=0).sample(20, 0).demand
    assert (uneven.sum(axis=1) == 5).all()


def test_clients_stay_together_and_empty_periods_are_quiet():
    days = ["2024-01-01", "2024-01-01", "2024-01-04", "2024-01-04"]
    history = History(DemandLog(days, [0, 1, 0, 1], [1, 2, 3, 6], 2), "day", hold_back=0)
    demand = history.sample(4000, 0).demand
    assert {tuple(row) for row in demand} == {(0, 0), (1, 2), (3, 6)}
    assert (demand[:, 0] == 0).mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("days", "period"),
    [
        (["2024-01-01", "2024-02-01", "2024-03-01"], "month"),
        (["2024-01-31", "2024-02-29", "2024-03-31"], "month"),
        (["2024-01-05", "2024-01-12", "2024-01-19"], "week"),
    ],
)
def test_a_log_of_period_totals_keeps_its_ends(days, period):
    assert History(DemandLog(days, 0, 1, 1), period, hold_back=0).evidence == 3


def test_too_few_periods_for_alpha_are_a_caution():
    history = History(one_client_a_day(100), "day", hold_back=0)
    [only] = history.cautions(0.9)
    assert only.startswith("No period is held back")
    assert "no new evidence" in history.cautions(0.95)[0]


def test_a_seed_gives_the_same_scenarios_in_threads_and_after_pickling():
    history = History(one_client_a_day(30), "day", horizon=4)
    expected = [history.sample(50, seed).demand for seed in range(8)]
    copy = pickle.loads(pickle.dumps(history))
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(lambda seed: copy.sample(50, seed).demand, range(8)))
    np.testing.assert_array_equal(drawn, expected)
    assert not np.array_equal(*expected[:2])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"period": "fortnight"}, "is no period"),
        ({"period": 0}, "is no period"),
        ({"period": "year"}, "0 whole years"),
        ({"horizon": 0}, "horizon is 0"),
        ({"horizon": 4}, "hold nothing back"),
        ({"block": 1.5}, "block is 1.5"),
        ({"hold_back": 1}, "held back is 1"),
    ],
)
def test_unusable_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        History(daily("2024-01-01", "2024-01-31"), **settings)


@pytest.mark.parametrize(
    "fields",
    [([], [], []), (["soon"], [0], [1]), (["2024-01-01"], [2], [1]), (["2024-01-01"], [0], [-1])],
)
def test_a_log_checks_itself(fields):
    with pytest.raises(InputError):
        DemandLog(*fields, 2)


def test_a_log_with_nothing_left_is_refused():
    ends = DemandLog(["2024-01-03", "2024-01-16"], [0, 0], [5, 6], 1)
    with pytest.raises(InputError, match="all of it lies outside its whole weeks"):
        History(ends, hold_back=None)
    late = DemandLog(["2024-01-01", "2024-01-08", "2024-01-15"], [0, 0, 0], [0, 0, 6], 1)
    with pytest.raises(InputError, match="weeks that are held back"):
        History(late)
