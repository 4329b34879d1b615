"""Ties go to the lower mean and then to the fewest changes, checked against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Rules, Settings, Stop, solve
from engine.model import Risk
from engine.model.effort import Rounds
from engine.model.problem import Problem
from engine.solvers.solving import solve_instance
from scenarios import Clients, Network, ScenarioBatch, Sites, Surges, SurgeSimulator
from tests.oracle_rules import RuleCase

QUESTIONS = {
    "reach": {"goal": "reach", "radius": 30},
    "distance": {"goal": "distance"},
    "equal costs": {"goal": "cost", "no_recourse": True},
    "zero costs": {"goal": "cost", "no_recourse": True},
    "late at no premium": {"goal": "cost", "inflation": 1},
}


def build_grid_case(seed, question):
    """Seven sites on a coarse grid with sparse integer demand, so that many plans tie."""
    random = np.random.default_rng([seed, 34])
    sites = Sites(
        ids=[f"s{i}" for i in range(7)],
        coordinates=30.0 * random.integers(3, size=(7, 2)),
        fixed_cost=0 if question == "zero costs" else 60,
        status=random.permutation(["open"] * 3 + ["candidate"] * 4).tolist(),
        zone=["all"] * 7,
    )
    clients = Clients(
        ids=[f"c{j}" for j in range(8)], coordinates=30.0 * random.integers(3, size=(8, 2))
    )
    demand = random.integers(1, 5, (4, 8)) * (random.random((4, 8)) < 0.35)
    demand[0, 0] += 6
    rules = Rules(
        cost_per_distance=1,
        may_close=True,
        max_sites=3,
        max_new=(None, 2)[seed % 2],
        **QUESTIONS[question],
    )
    return RuleCase(Network(sites, clients), ScenarioBatch(demand), rules)


def compute_rank(case, plan, alpha):
    opened, closed, _ = case.changes(plan)
    values = case.objective(plan, alpha), case.objective(plan, 0)
    return (*(round(value, 6) for value in values), max(opened, closed))


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("seed", range(36))
def test_the_plan_is_the_lexicographic_optimum(question, seed):
    case, alpha = build_grid_case(seed, question), (1, 0.6, 0)[seed % 3]
    instance = Problem.of(case.network, case.rules).with_scenarios(case.batch)
    expected = min(compute_rank(case, p, alpha) for p in case.plans() if case.permits(p, alpha))
    for method in ("auto", "exact"):
        settings = Settings(method=method, gap=1e-4)
        solution = solve_instance(instance, Risk(alpha), settings, Rounds.full, Stop()).solution
        plan = tuple(np.flatnonzero(solution.plan))
        assert compute_rank(case, plan, alpha) == expected, method
        assert solution.objective == pytest.approx(expected[0], abs=1e-5), method


def build_stations():
    """Four stations, of which the first is as good as any site for every client."""
    points = np.array([[0.0, 0], [0, 0], [50, 0], [60, 0], [70, 0], [0, 0]])
    sites = Sites(
        ids=["new1", "a", "b", "c", "d", "new2"],
        coordinates=points,
        status=["candidate", *["open"] * 4, "candidate"],
    )
    clients = Clients(ids=["p", "q"], coordinates=np.array([[1.0, 0], [0, 2]]), demand=[5, 3])
    return Network(sites, clients)


@pytest.mark.parametrize(
    "question",
    [
        {"goal": "reach", "radius": 5},
        {"goal": "distance"},
        {"goal": "radius"},
        {"goal": "radius", "target": 0.6},
        {"goal": "distance", "total_stock": 6, "penalty": 100},
        {"goal": "cost", "fixed_cost": 0, "cost_per_distance": 1, "no_recourse": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("is_sampled", [False, True])
def test_todays_network_stays_if_no_change_gains_anything(question, is_sampled):
    network = build_stations()
    simulator = SurgeSimulator(network, Surges(rate=0, noise=0.2))
    source = simulator if is_sampled else ScenarioBatch([[5, 3], [1, 4]])
    rules = Rules(may_close=True, max_new=2, **question)
    settings = Settings(samples=40, repetitions=2, test_samples=100, batches=2)
    [plan] = solve(network, source, rules=rules, alphas=[0.5], settings=settings).plans
    assert plan.open_sites == ("a", "b", "c", "d")


@pytest.mark.parametrize(
    "question",
    [
        {"goal": "reach", "radius": 5, "target": 1},
        {"goal": "cost", "fixed_cost": 10, "cost_per_distance": 1, "no_recourse": True},
    ],
    ids=str,
)
def test_a_smaller_network_keeps_one_of_todays_sites(question):
    rules = Rules(may_close=True, **question)
    [plan] = solve(
        build_stations(), ScenarioBatch([[5, 3], [1, 4]]), rules=rules, alphas=[0.5]
    ).plans
    assert plan.open_sites == ("a",)


@pytest.mark.parametrize("goal", ["reach", "distance"])
def test_a_large_instance_improves_the_mean_at_equal_worst_case(goal):
    """The worst scenario is in one far region, so it leaves the other sites undetermined."""
    random = np.random.default_rng(35)
    points = np.vstack([random.uniform(0, 100, (150, 2)), [[1e3, 0]]])
    client_points = np.vstack([points[:150], [[1e3, 0], [1e3, 40]]])
    demand = np.zeros((3, 152))
    demand[:2, :150], demand[2, 150:] = random.integers(1, 4, (2, 150)), 1e4
    sites = Sites(ids=[f"s{i}" for i in range(151)], coordinates=points)
    network = Network(sites, Clients(ids=[f"c{j}" for j in range(152)], coordinates=client_points))
    rules = Rules(goal=goal, max_sites=3, radius=30 if goal == "reach" else None)
    instance = Problem.of(network, rules).with_scenarios(ScenarioBatch(demand))
    solution = solve_instance(instance, Risk(1), Settings(), Rounds.full, Stop()).solution
    distance = np.linalg.norm(points[:150, None] - points[:150], axis=2)
    unit_cost = distance if goal == "distance" else distance > 30
    pair_costs = np.minimum(unit_cost[:, None], unit_cost) @ demand[:2, :150].sum(axis=0)
    assert solution.plan[150]
    assert pair_costs[*np.flatnonzero(solution.plan[:150])] == pytest.approx(pair_costs.min())


def test_idle_capacitated_sites_are_not_opened_on_a_table():
    network = build_stations()
    sites = replace(network.sites, capacity=10, status=["candidate"] * 6)
    problem = Problem.of(replace(network, sites=sites), Rules(goal="distance", max_sites=6))
    instance = problem.with_scenarios(ScenarioBatch([[5, 3], [1, 4]]))
    solution = solve_instance(instance, Risk(0), Settings(), Rounds.full, Stop()).solution
    assert solution.plan.sum() == 1
