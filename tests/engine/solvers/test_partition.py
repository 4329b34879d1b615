"""Branching on groups of sites, checked against enumeration."""

from itertools import combinations

import numpy as np
import pytest

from engine import Rules, Stop
from engine.model import Risk
from engine.model.problem import Problem
from engine.solvers.kernels.branching import FREE
from engine.solvers.kernels.lagrangian import Duals
from engine.solvers.lagrangian.core import Core
from engine.solvers.lagrangian.partition import PartitionSearch, count_openings
from engine.solvers.lagrangian.tree import Node, Tree
from scenarios import Clients, Network, ScenarioBatch, Sites

SITE_COUNT, CLIENT_COUNT, RADIUS, PENALTY = 30, 120, 1.2, 200


def build_case(seed):
    """Return an instance with three sites to choose, and its optimum by enumeration."""
    random, goal = np.random.default_rng([seed, 38]), ("distance", "reach")[seed % 2]
    points, demand = random.normal(size=(CLIENT_COUNT, 2)), random.uniform(0, 3, CLIENT_COUNT)
    forced = [0] if seed % 3 == 0 else []
    sites = Sites(
        ids=[f"s{i}" for i in range(SITE_COUNT)],
        coordinates=points[:SITE_COUNT],
        status=["open" if i in forced else "candidate" for i in range(SITE_COUNT)],
    )
    clients = Clients(ids=[f"c{j}" for j in range(CLIENT_COUNT)], coordinates=points)
    penalty = PENALTY if goal == "distance" else None
    rules = Rules(goal=goal, radius=RADIUS, penalty=penalty, max_sites=3 + len(forced))
    distance = np.linalg.norm(points[:SITE_COUNT, None] - points, axis=2)
    unit_cost = np.where(distance <= RADIUS, distance * (goal == "distance"), penalty or 1)
    plans = np.array([[*forced, *plan] for plan in combinations(range(SITE_COUNT), 3)])
    instance = Problem.of(Network(sites, clients), rules).with_scenarios(ScenarioBatch([demand]))
    return instance, (unit_cost[plans].min(axis=1) @ demand).min()


def run_search(instance, max_work):
    """Search from zero prices and without local search beforehand, so that it has to branch."""
    core = Core.of(instance, Risk(0), Stop())
    tree, amount = Tree(core, instance, Stop()), core.siting.demand[:, 0].copy()
    tree.objective = float(amount @ core.siting.arcs.penalty)
    duals = Duals(amount, np.zeros(len(amount)), np.zeros(len(core.sites)))
    tree.queue = [Node(0.0, np.full(len(core.sites), FREE), duals)]
    PartitionSearch(tree, count_openings(core), 0).run(max_work)
    return tree


@pytest.mark.parametrize("seed", range(24))
def test_the_search_proves_the_optimum(seed):
    instance, optimum = build_case(seed)
    tree = run_search(instance, 10**12)
    assert (tree.objective, tree.bound) == pytest.approx((optimum, optimum), rel=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_an_interrupted_search_has_a_valid_bound(seed):
    instance, optimum = build_case(seed)
    tree = run_search(instance, (1 + seed % 4) * 500_000)
    assert 0 < tree.bound <= optimum * (1 + 1e-9)


def test_a_budget_with_unequal_prices_is_no_count_of_openings():
    points = np.array([[0.0, 0], [5, 0], [9, 0]])
    sites = Sites(ids=["a", "b", "c"], coordinates=points, fixed_cost=np.array([1.0, 2, 3]))
    network = Network(sites, Clients(ids=["p", "q", "r"], coordinates=points))
    problem = Problem.of(network, Rules(goal="distance", budget=3))
    instance = problem.with_scenarios(ScenarioBatch([[1, 1, 1]]))
    assert count_openings(Core.of(instance, Risk(0), Stop())) is None
