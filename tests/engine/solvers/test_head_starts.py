"""Solves that start from a centre, want only a bound, or stop early still give true bounds."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Rules, Stop
from engine.model import Risk
from engine.model.effort import Coarse, Effort, Outages
from engine.model.problem import Problem
from engine.solvers.coarse import with_centre
from engine.solvers.exact.solving import solve_extensive
from engine.solvers.lagrangian.cover_bound import bound_with_outages
from engine.solvers.lagrangian.misses import Misses
from engine.solvers.methods import method_for, solve_auto
from scenarios import ScenarioBatch
from tests.oracle import limited_case, random_case
from tests.oracle_goals import goal_case
from tests.oracle_stock import stock_case, stock_optimum

RISKS = [(0.6, 0), (0, 0), (0.8, 0.3), (1, 0)]


def instance_of(case, **effort):
    problem = replace(Problem.of(case.network, case.rules), effort=Effort(**effort))
    return problem.with_scenarios(case.batch)


def failing_sites(seed):
    """A case of reach with outages that some plan keeps the rules of."""
    cases = (goal_case(50 * seed + k, "reach", outages=True) for k in range(50))
    return next(case for case in cases if case.costs)


@pytest.mark.parametrize("seed", range(24))
def test_the_cover_with_outages_brackets_the_optimum(seed):
    case, risk = failing_sites(seed), RISKS[seed % 4]
    instance, optimum = instance_of(case, outages=Outages(few_sites=0)), case.optimum(*risk)
    assert method_for(instance, 0).name == "cover with outages"
    for rounds in (0, 20_000):
        found = solve_auto(instance, Risk(*risk), 1e-9, rounds, Stop())
        plan = instance.problem.ids_of(found.plan)
        assert found.objective == pytest.approx(case.objective(plan, *risk))
        assert found.lower_bound <= optimum + 1e-9
    assert found.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_with_outages_holds_from_any_start(seed):
    case, risk, random = failing_sites(seed), RISKS[seed % 4], np.random.default_rng(seed)
    instance = instance_of(case)
    bound, _ = bound_with_outages(instance, Risk(*risk), 2 * random.random(6), np.inf, Stop())
    assert 0 <= bound <= case.optimum(*risk) + 1e-9
    for plan, costs in case.costs.items():
        assert Misses(instance, Stop()).of(instance.problem.plan_of(plan)) == pytest.approx(costs)


@pytest.mark.parametrize("alpha", [0, 0.6])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_with_outages_comes_near_that_of_the_lp(seed, alpha):
    instance, risk = instance_of(failing_sites(seed)), Risk(alpha)
    relaxed = solve_extensive(instance, risk, 0, 1e3, Stop(), relax=True).bound
    bound, _ = bound_with_outages(instance, risk, np.zeros(6), np.inf, Stop())
    assert 0.98 * relaxed <= bound <= relaxed + 1e-6


def with_supply_limits(seed, stock):
    """A case with capacities or fractional stock that has a plan, and its optimum at α = 0.5."""
    for k in range(50 * seed, 50 * seed + 50):
        case = stock_case(3 * k + 1) if stock else limited_case(4 * k, scenarios=6)
        if not (stock or np.isfinite(case.network.sites.capacity).any()):
            continue
        if np.isfinite(optimum := stock_optimum(case, 0.5) if stock else case.optimum(0.5)):
            return case, optimum
    raise AssertionError("no such case")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("stock", [False, True])
def test_a_centre_and_a_bound_alone_never_overshoot(seed, stock):
    case, optimum = with_supply_limits(seed, stock)
    instance, risk = instance_of(case, coarse=Coarse(scenarios=1, least_saving=1)), Risk(0.5)
    anywhere = np.random.default_rng(seed).random(5 + 5 * stock)
    for centre in (with_centre(instance, risk, Stop()).centre, anywhere):
        started = replace(instance, centre=centre)
        bound = solve_auto(replace(started, bound_only=True), risk, 1e-3, 48, Stop()).lower_bound
        assert bound <= optimum * (1 + 1e-6) + 1e-9
        found = solve_auto(started, risk, 1e-6, 20_000, Stop())
        assert found.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)


def test_thinning_keeps_the_busiest_scenarios_and_the_mean():
    network = random_case(0, clients=1).network
    demand = np.random.default_rng(0).permutation(100)[:, None] + 1.0
    instance = Problem.of(network, Rules()).with_scenarios(ScenarioBatch(demand))
    thin = instance.thinned_below(0.25, 5)
    assert thin.scenarios.demand[:, 0].tolist() == [8, 23, 38, 53, 68, *range(76, 101)]
    assert thin.probability == pytest.approx([0.15] * 5 + [0.01] * 25)
