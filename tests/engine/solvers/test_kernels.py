"""The kernels end, with the right answer, where rounding is at its worst."""

import numpy as np
import pytest

from benchmarks.instances import awkward_case
from engine import CancelledError, Rules, SolverError, Stop, evaluate
from engine.model.arrays import Arcs
from engine.model.effort import RANK
from engine.solvers.kernels.overflow import relieve, straighten
from engine.solvers.kernels.volume import select
from engine.solvers.recourse import cost_with, recourse
from engine.solvers.rounding.cover import _cover
from scenarios import load_inputs
from scenarios.tables import read_plans
from tests.oracle import transport
from tests.reference import DATA, needs_data


@needs_data
def test_the_scenario_that_stalled_gets_its_proven_cost():
    names = "sites", "clients", "scenarios", "site-scenarios"
    inputs = load_inputs(**{n.replace("-", "_"): DATA / "stall" / f"{n}.csv" for n in names})
    plans = read_plans(DATA / "stall" / "plan.csv", inputs.network.sites)
    [plan] = evaluate(inputs.network, inputs.scenarios, plans, rules=Rules(penalty=3000)).plans
    assert plan.objective.value == pytest.approx(2_902_710.841, abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_awkward_scenarios_end_and_agree_with_a_linear_program(seed):
    instance, plans = awkward_case(12, 50, 150, seed)
    problem, stop = instance.problem, Stop()
    arcs, money = problem.arcs, problem.rules.cost_per_distance
    table = np.full((12, 50), np.inf)
    table[arcs.site, problem.client] = arcs.cost
    for row, plan in enumerate(plans):
        one = instance.only(row)
        opened, [demand] = plan & one.scenarios.usable[0], one.scenarios.demand
        [served] = cost_with(one, plan, opened[None], stop)
        [upper], [lower], after = recourse(one, plan, RANK, stop)
        assert lower <= upper
        assert lower <= served * (1 + 1e-9)
        assert upper == pytest.approx(cost_with(one, plan, after, stop)[0], rel=1e-9)
        if row < 12:
            unit = demand.mean()
            costs = np.vstack([table[opened], arcs.penalty]) / money
            room = np.append(arcs.capacity[opened], np.inf) / unit
            assert served / money / unit == pytest.approx(transport(costs, demand / unit, room))


def test_a_client_that_only_passes_through_a_site_goes_straight_on():
    parent, mover, via = np.array([0, 0, 1, 2, 3]), np.zeros(5, int), np.zeros((5, 5), int)
    via[0, 1], via[1, 2], via[2, 3], via[3, 4] = 7, 16, 16, 9
    straighten(0, 4, via, parent, mover)
    assert [(parent[k], mover[k]) for k in (4, 3, 1)] == [(3, 9), (1, 16), (0, 7)]


def overfull():
    """One client of 5 at a site that holds 2, and a penalty of 9 against its cost of 1."""
    return np.array([[1.0, 9]]), np.array([[5.0], [0]]), np.array([-3, np.inf]), 1e-12


def test_overflow_moves_unless_cancelled_or_out_of_patience():
    stop, state = Stop(), overfull()
    assert list(relieve(*state, 1, stop.flag)) == [8, 0]
    assert list(state[1].ravel()) == [2, 3]
    with pytest.raises(SolverError, match="could not be shared out"):
        relieve(*overfull(), 0, stop.flag)
    stop.cancel()
    relieve(*(state := overfull()), 1, stop.flag)
    assert list(state[1].ravel()) == [5, 0]


def test_overflow_that_is_only_rounding_is_left():
    unit, sent, spare, crumb = overfull()
    assert list(relieve(unit, 0 * sent, spare, crumb, 1, Stop().flag)) == [0, 0]


def test_a_cancel_is_never_passed_off_as_a_cost():
    instance, plans = awkward_case(12, 50, 3, 1)
    stop = Stop()
    stop.cancel()
    with pytest.raises(CancelledError):
        recourse(instance, plans[0], RANK, stop)


def one_client(costs):
    sites = np.arange(len(costs), dtype=np.int32)
    return Arcs(np.array([0, len(costs)]), sites, np.array(costs), np.array([np.inf]), np.empty(0))


def test_selection_ends_on_gains_that_are_not_numbers():
    gains, payers = np.array([np.nan, 2, np.nan]), np.arange(3, dtype=np.int32)
    assert select(gains, payers, np.ones(3), 0, 3, 1.5) == (2, 0.5)


def test_greedy_cover_ends_when_only_infinite_prices_help():
    arcs = one_client([0.0])._replace(site=np.array([1], dtype=np.int32))
    chosen = _cover(arcs, np.ones(1, bool), np.full(2, np.inf), np.ones(2), Stop().flag)
    assert list(chosen) == [False, True]
