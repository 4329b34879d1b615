"""The replay and its compiled twin, the textbook plan and the ceiling."""

import numpy as np
import pytest

from engine import Rules, Stop
from engine.model.fleet import FleetProblem, in_minutes
from engine.solvers.fleet.cover import busy_share, ceiling, expected_cover
from engine.solvers.fleet.replay import late_calls, replay
from scenarios.network import DAY, MINUTE, NEVER, Calls, ticks
from scenarios.sources import simulate_dispatch
from tests.fleets import every_fleet, service


def problem_of(minutes, sites=None, **rules):
    rules = Rules(**{"radius": 8, "job_minutes": 1} | rules)
    return FleetProblem.of(*in_minutes(service(minutes, **sites or {}), rules))


def calls_at(minutes, clients, jobs, periods=1):
    return Calls.in_order(ticks(minutes), np.array(clients), ticks(jobs), periods, DAY)


def both(problem, calls, fleet):
    defined = simulate_dispatch(calls, problem.travel, problem.delay, np.array(fleet))
    return defined, replay(problem, calls, np.array(fleet))


def test_each_step_of_the_rule_on_a_case_worked_by_hand():
    problem = problem_of([[3, 3, 9], [7, 2, 1]], delay_minutes=1)
    calls = calls_at([0, 0, 5, 6, 24, 100], [0, 0, 1, 0, 1, 1], [10, 20, 5, 5, 1, 1])
    # A tie goes to the earlier site. Its vehicle is back at 14 for the call from 5, though that is
    # nearer the other. That other is back at 24 for the call from 6, before that which comes then.
    for found in both(problem, calls, [1, 1, 0]):
        assert found.site.tolist() == [0, 1, 0, 1, 0, 1]
        assert (found.wait / MINUTE).tolist() == [0, 0, 9, 18, 3, 0]
        assert (found.response / MINUTE).tolist() == [4, 4, 17, 22, 11, 3]


def test_a_vehicle_that_comes_free_at_the_time_of_a_call_takes_it():
    problem = problem_of([[0.1, 5]], delay_minutes=0.2)  # 0.1 + 0.2 is not 0.3 in floating point
    for found in both(problem, calls_at([0, 0.3], [0, 0], [0, 0]), [1, 1]):
        assert found.site.tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(40))
def test_the_twin_equals_simpy_call_for_call(seed):
    """Whole minutes make many ties. Some routes are missing, and some trips take no time."""
    random = np.random.default_rng(seed)
    sites, clients, count = random.integers(1, 7), random.integers(1, 7), 300
    minutes = random.integers(0, 6, (clients, sites)) + (seed % 4 == 0) * random.random(
        (clients, sites)
    )
    minutes[random.random(minutes.shape) < 0.3 * (seed % 3 == 0)] = np.nan
    minutes[0, 0] = 1
    problem = problem_of(minutes, delay_minutes=seed % 2, radius=4)
    fleet, span = random.integers(0, 4, sites), random.choice([200, 900, 2800])
    calls = calls_at(*(random.integers(0, most, count) for most in (span, clients, 25)), periods=2)
    defined, twin = both(problem, calls, fleet)
    for name, values in vars(defined).items():
        assert values.tolist() == getattr(twin, name).tolist(), name
    assert ((twin.site < 0) == (twin.response == NEVER)).all()
    late = np.bincount(calls.time // DAY, defined.response > 4 * MINUTE, 2)
    assert late_calls(problem, calls, fleet[None], Stop()).tolist() == [late.tolist()]


@pytest.mark.parametrize("seed", range(8))
def test_the_textbook_plan_and_the_ceiling_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    minutes, room = random.uniform(1, 22, (12, 5)), random.integers(2, 4, 5)
    problem = problem_of(minutes, {"max_vehicles": room}, max_sites=2 + seed % 2, delay_minutes=1)
    calls = calls_at(random.uniform(0, 1440, 60), random.integers(0, 12, 60), [40] * 60)
    busy, reach = busy_share(problem, calls, 4), (minutes <= 7)[calls.client]
    allowed = [f for f in every_fleet(5, 4) if (f <= room).all() and (f > 0).sum() <= 2 + seed % 2]

    def cover(fleet, chance):
        return (1 - chance ** (reach @ fleet)).mean()

    found = expected_cover(problem, calls, 4, Stop())
    assert any((found == fleet).all() for fleet in allowed)
    assert cover(found, busy) == pytest.approx(max(cover(f, busy) for f in allowed), rel=1e-4)
    best = max(cover(fleet, 0.0) for fleet in allowed)
    assert best - 1e-9 <= ceiling(problem, calls, 4, Stop()) <= best * 1.002
