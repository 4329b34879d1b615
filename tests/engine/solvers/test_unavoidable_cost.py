"""The gap tolerance applies to avoidable cost, checked against enumeration and SciPy's MILP."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Rules, Settings, Stop
from engine.model import Risk
from engine.model.effort import RANK, SEARCH, Rounds
from engine.model.problem import Problem
from engine.solvers.recourse import recourse
from engine.solvers.solving import solve_instance
from engine.solvers.unavoidable import attach_unavoidable_cost
from scenarios import Clients, Network, ScenarioBatch, Sites
from tests.oracle import Case, cvar_by_definition, limited_case
from tests.oracle_rules import rule_case
from tests.oracle_stock import stock_case, stock_optimum

ALPHAS, GAP, LARGE_COST = (0, 0.5, 0.9), 0.005, 1e7


def build_instance(case):
    return Problem.of(case.network, case.rules).with_scenarios(case.batch)


def compute_unavoidable_cost(case, alpha):
    return attach_unavoidable_cost(build_instance(case), Risk(alpha), Stop()).unavoidable.total


def solve_case(case, alpha, method):
    settings = Settings(method=method, gap=GAP)
    return solve_instance(build_instance(case), Risk(alpha), settings, Rounds.full, Stop()).solution


def build_case(seed, kind):
    """Return a random case with a large unavoidable cost of this kind, and its exact amount."""
    random, site_count, client_count = np.random.default_rng([seed, 32]), 8, 14
    scenario_count = 1 if seed % 4 == 3 else 4
    demand = random.integers(1, 9, (scenario_count, client_count)).astype(float)
    client_points = random.uniform(0, 60, (client_count, 2))
    fixed_cost, status, capacity = random.uniform(60, 160, site_count), (), np.nan
    rules = Rules(goal="cost", cost_per_distance=1, inflation=2, no_recourse=seed % 2 == 0)
    if kind == "forced site":
        fixed_cost[0], status = LARGE_COST, ["open", *["candidate"] * (site_count - 1)]
        costs = np.full(scenario_count, LARGE_COST)
    elif kind in ("reach", "reach without money"):
        client_points[0], demand[:, 0] = 1000, 1e4
        rules, costs = replace(rules, radius=100, penalty=1000), 1000 * demand[:, 0]
    else:
        capacity, supply = (8, 8 * 3) if kind == "capacity" else (np.nan, 20)
        rules = replace(rules, penalty=1e5, max_sites=3, no_recourse=True)
        rules = replace(rules, total_stock=supply) if kind == "stock" else rules
        costs = 1e5 * (demand.sum(axis=1) - supply)
    if kind == "reach without money":
        rules = replace(rules, goal="distance", max_sites=3, no_recourse=True)
        fixed_cost = np.zeros(site_count)
    sites = Sites(
        ids=[f"s{i}" for i in range(site_count)],
        coordinates=random.uniform(0, 60, (site_count, 2)),
        fixed_cost=fixed_cost,
        capacity=capacity,
        status=status,
    )
    clients = Clients(ids=[f"c{j}" for j in range(client_count)], coordinates=client_points)
    batch = ScenarioBatch(demand, inflation=np.full(scenario_count, 2.0))
    amount = cvar_by_definition(costs, batch.probability, ALPHAS[seed % 3])
    return Case(Network(sites, clients), batch, rules), amount


def enumerate_optimum(case, alpha):
    if case.rules.total_stock is not None:
        return stock_optimum(case, alpha)
    if not np.isfinite(case.network.sites.capacity).any():
        return case.optimum(alpha)
    # Free stock up to each capacity is the same problem, and the MILP is faster than enumeration.
    return stock_optimum(replace(case, rules=replace(case.rules, total_stock=1e3)), alpha)


@pytest.mark.parametrize(
    "kind", ["forced site", "reach", "reach without money", "capacity", "stock"]
)
@pytest.mark.parametrize("seed", range(12))
def test_large_unavoidable_cost_does_not_fill_the_tolerance(kind, seed):
    (case, amount), alpha = build_case(seed, kind), ALPHAS[seed % 3]
    optimum = enumerate_optimum(case, alpha)
    assert compute_unavoidable_cost(case, alpha) == pytest.approx(amount, rel=1e-8)
    for method in ("auto", "exact"):
        solution = solve_case(case, alpha, method)
        tolerance = 1.01 * GAP * (solution.objective - amount)
        assert solution.objective == pytest.approx(optimum, abs=tolerance), method
        assert solution.objective - tolerance <= solution.lower_bound, method
        assert solution.lower_bound <= optimum * (1 + 1e-8), method


@pytest.mark.parametrize("seed", range(12))
def test_penalty_forced_by_the_site_limit_does_not_fill_the_tolerance(seed):
    """Every client has a site in reach, but one site reaches only one of two equal clusters."""
    random, alpha = np.random.default_rng([seed, 33]), ALPHAS[seed % 3]
    points = random.uniform(0, 10, (24, 2)) + 1000 * (np.arange(24) % 2)[:, None]
    sites = Sites(
        ids=[f"s{i}" for i in range(10)],
        coordinates=points[:10],
        fixed_cost=random.uniform(1, 10, 10),
    )
    clients = Clients(ids=[f"c{j}" for j in range(24)], coordinates=points)
    rules = Rules(
        goal="cost", cost_per_distance=1, radius=15, penalty=1e5, max_sites=1, no_recourse=True
    )
    batch = ScenarioBatch(np.outer([1, 2, 3], np.ones(24)))
    case = Case(Network(sites, clients), batch, rules)
    max_avoidable = sites.fixed_cost.sum() + 15 * 3 * 24
    for method in ("auto", "exact"):
        solution = solve_case(case, alpha, method)
        assert solution.objective - solution.lower_bound <= GAP * max_avoidable, method
        assert solution.objective == pytest.approx(case.optimum(alpha), abs=GAP * max_avoidable)


@pytest.mark.parametrize("seed", range(60))
def test_unavoidable_cost_is_a_lower_bound_under_limits_and_outages(seed):
    case, alpha = limited_case(seed), ALPHAS[seed % 3]
    case = replace(case, rules=replace(case.rules, penalty=500))
    assert compute_unavoidable_cost(case, alpha) <= case.optimum(alpha) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_unavoidable_cost_is_a_lower_bound_with_stock(seed):
    case, alpha = stock_case(seed), ALPHAS[seed % 3]
    case = replace(case, rules=replace(case.rules, penalty=500))
    assert compute_unavoidable_cost(case, alpha) <= stock_optimum(case, alpha) * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_unavoidable_fixed_cost_is_the_least_that_the_rules_allow(seed):
    case = rule_case(seed, "cost")
    rules = replace(case.rules, promise=None, group_floor=None, within=None, penalty=None)
    case = replace(case, rules=rules)
    costs = [case.money(plan) for plan in case.plans() if case.permits(plan, 0)]
    unavoidable_cost = compute_unavoidable_cost(case, 0)
    assert np.isfinite(unavoidable_cost)  # even if the rules allow no plan
    assert not costs or unavoidable_cost == pytest.approx(min(costs), abs=1e-5)


def test_capacity_that_is_out_of_reach_does_not_reduce_the_unavoidable_penalty():
    points = np.array([[0.0, 0], [100, 0]])
    sites = Sites(ids=["a", "b"], coordinates=points, fixed_cost=1, capacity=np.array([3.0, 100]))
    network = Network(sites, Clients(ids=["p", "q"], coordinates=points))
    rules = Rules(goal="cost", cost_per_distance=1, radius=10, penalty=50, no_recourse=True)
    assert compute_unavoidable_cost(Case(network, ScenarioBatch([[10, 5]]), rules), 0) == 7 * 50


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_late_openings_are_ranked_on_avoidable_cost(seed):
    case, _ = build_case(seed, "reach")
    instance = attach_unavoidable_cost(build_instance(case), Risk(0), Stop())
    plan, precision = np.zeros(8, bool), replace(RANK, nodes=SEARCH.nodes)
    upper, lower, _ = recourse(instance, plan, precision, Stop())
    tolerance = 2 * RANK.tolerance * (upper - 1e7)
    assert (upper - lower <= tolerance).all()
    assert (upper - case.recourse(plan) <= tolerance).all()
