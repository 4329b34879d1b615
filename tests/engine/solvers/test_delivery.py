"""Promises and floors that the flows must keep, against enumeration with a SciPy model."""

from functools import cache

import numpy as np
import pytest

from engine import InfeasibleError, Rules, Settings, solve
from engine.model.effort import SEARCH
from engine.model.errors import NoPlanError
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.delivery.routing import evaluate_routed_plan
from engine.solvers.delivery.search import solve_with_promises
from scenarios import Clients, Network, ScenarioBatch, Sites
from tests.oracle_flows import get_floor_distance, solve_flows
from tests.oracle_rules import RuleCase

ALPHAS = (0, 0.6, 0.9)
FEATURES = ("capacity", "handling", "stock", "penalty", "late", "reach", "distance")


@cache
def generate_case(feature, seed):
    """Four sites, where ``feature`` can make the cheapest flows miss a near site."""
    random = np.random.default_rng([seed, FEATURES.index(feature)])
    demand = random.lognormal(1, 0.7, (4, 7)) * (random.random((4, 7)) < 0.9)
    has_capacity = feature in ("capacity", "late", "reach", "distance")
    sites = Sites(
        ids=list("abcd"),
        coordinates=random.uniform(0, 50, (4, 2)),
        fixed_cost=random.uniform(30, 200, 4),
        capacity=random.uniform(0.15, 0.4, 4) * demand.sum(1).max() if has_capacity else np.nan,
        handling_cost=random.uniform(0, 50, 4) if feature in ("handling", "late") else np.nan,
        zone=["z"] * 4,
    )
    clients = Clients(
        ids=list("1234567"), coordinates=random.uniform(0, 50, (7, 2)), group=list("ggghhhh")
    )
    goal = feature if feature in ("reach", "distance") else "cost"
    has_promise, has_floor = seed % 4 != 1, seed % 4 in (1, 2)
    rules = Rules(
        goal=goal,
        cost_per_distance=1,
        inflation=1.5,
        no_recourse=feature != "late",
        penalty=None if goal == "reach" else 14.0 if feature == "penalty" else 60.0,
        radius=40.0 if goal == "reach" else None,
        max_sites=None if goal == "cost" else 3,
        stock_cost=25.0 if feature == "stock" else None,
        promise=random.uniform(0.55, 0.8) if has_promise else None,
        within=27.0 if has_promise else None,
        group_floor=random.uniform(0.55, 0.85) if has_floor else None,
        floor_within=31.0 if has_floor else None,
    )
    available = random.random((4, 4)) < 0.9 if seed % 2 else None
    batch = ScenarioBatch(demand, random.dirichlet(np.full(4, 3)), available=available)
    return RuleCase(Network(sites, clients), batch, rules)


@cache
def compute_optimum(case, alpha, mean_weight=0.0):
    return min(
        case.money(plan) * (case.rules.goal == "cost") + solve_flows(case, plan, alpha, mean_weight)
        for plan in case.plans()
        if len(plan) <= (case.rules.max_sites or 4)
    )


def assert_delivered(case, outcomes):
    """Check the mean shares against the reported routes, and the reported costs too."""
    rules, routes, demand = case.rules, outcomes.routes, outcomes.mean_demand
    distance = case.distance[routes.site, routes.client]
    if rules.promise:
        delivered = routes.amount[distance <= rules.within].sum()
        stated = demand.sum() - outcomes.probability @ outcomes.beyond
        assert delivered >= stated - 1e-7 >= rules.promise * demand.sum() - 1e-6
        assert outcomes.late_share.any() or delivered == pytest.approx(stated)
    if rules.group_floor:
        near = routes.amount * (distance <= get_floor_distance(rules))
        near = np.bincount(routes.client, near, len(demand))
        for members in (slice(3), slice(3, 7)):
            assert near[members].sum() >= rules.group_floor * demand[members].sum() - 1e-6
    if rules.goal == "cost":
        unit_cost = distance + np.nan_to_num(case.sites.handling_cost)[routes.site]
        assert outcomes.probability @ outcomes.service == pytest.approx(routes.amount @ unit_cost)


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("seed", range(12))
def test_a_table_equals_enumeration(feature, seed):
    case, alpha, mean_weight = generate_case(feature, seed), ALPHAS[seed % 3], 0.3 * (seed > 8)
    optimum = compute_optimum(case, alpha, mean_weight)
    settings = Settings(gap=0, mean_weight=mean_weight, method=("auto", "exact")[seed % 5 == 4])
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError, match="To mend that"):
            solve(case.network, case.batch, [alpha], rules=case.rules, settings=settings)
        return
    [plan] = solve(case.network, case.batch, [alpha], rules=case.rules, settings=settings).plans
    assert plan.objective.value == pytest.approx(optimum, rel=1e-5, abs=1e-6)
    assert optimum * (1 - 1e-5) - 1e-6 <= plan.lower_bound <= optimum * (1 + 1e-6) + 1e-6
    assert plan.share_within().value >= (case.rules.promise or 0) - 1e-7
    assert_delivered(case, plan.outcomes)


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("seed", range(12))
def test_surcharges_give_a_feasible_plan_and_a_valid_bound(feature, seed):
    """``max_pair_count`` of 1 takes the path of a table that is too large for HiGHS."""
    case, alpha = generate_case(feature, seed), ALPHAS[seed % 3]
    problem = Problem.of(case.network, case.rules).promised_on(case.batch, alpha, True, 1)
    instance, optimum = problem.with_scenarios(case.batch), compute_optimum(case, alpha)
    arguments = instance, Risk(alpha), Settings(gap=0), 1000, Stop()
    if np.isinf(optimum):
        with pytest.raises(NoPlanError):
            solve_with_promises(*arguments)
        return
    solution = solve_with_promises(*arguments).solution
    outcomes = evaluate_routed_plan(instance, solution.commitment, SEARCH, Stop())
    objective = Risk(alpha).value(outcomes.total, outcomes.probability)
    assert objective == pytest.approx(solution.objective, rel=1e-6)
    assert solution.lower_bound - 1e-6 <= optimum * (1 + 1e-6) <= objective * (1 + 2e-6) + 1e-6
    assert_delivered(case, outcomes)
