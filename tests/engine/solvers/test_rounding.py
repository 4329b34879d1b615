"""The ratios, in the first stage and in every single scenario, from truly fractional points."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import instances
from engine import Rules, Settings, Stop, solve
from engine.model.problem import Problem
from engine.solvers.rounding.cover import cover_ratio
from engine.solvers.rounding.fractional import Fractional
from engine.solvers.rounding.method import round_both_stages
from scenarios import Clients, Network, ScenarioBatch, Sites, SurgeSimulator
from tests.oracle import Case, random_case

ROUNDING = Settings(method="rounding")


def feasible_point(case, random):
    """Random openings, scaled so that the tightest client is served exactly once."""
    count, sites = len(case.batch), len(case.network.sites)
    now = random.random(sites) ** 3 * random.choice([0.1, 0.3, 0.7])
    late = random.random((count, sites)) ** 3 + 1e-3
    reach = np.isfinite(case.unit_cost)
    for row in late:
        row *= max(((1 - now @ reach) / (row @ reach)).max(), 0)
    return now, np.minimum(late, 1)


def fractional_service(case, level, demand):
    total = 0
    for costs, amount in zip(case.unit_cost.T, demand, strict=True):
        order = np.argsort(costs)
        shares = np.diff(np.minimum(np.cumsum(level[order]), 1), prepend=0)
        total += amount * shares @ costs[order]
    return total


def check_ratios(case, now, late, opening_ratio, distance_ratio=0, gamma=0.4):
    instance = Problem.of(case.network, case.rules).with_scenarios(case.batch)
    plan, opened_late = round_both_stages(instance, Fractional(now, late, 0, 1), gamma, Stop())
    fixed = case.network.sites.fixed_cost
    assert fixed @ plan <= opening_ratio * fixed @ now + 1e-9
    for s, demand in enumerate(instance.scenarios.demand):
        price = case.late_price(s)
        assert price @ opened_late[s] <= opening_ratio * price @ late[s] + 1e-9
        nearest = case.unit_cost[plan | opened_late[s]].min(axis=0, initial=np.inf)[demand > 0]
        allowed = distance_ratio and distance_ratio * fractional_service(
            case, now + late[s], demand
        )
        assert nearest @ demand[demand > 0] <= allowed + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("gamma", "opening", "distance"), [(0.4, 5, 5), (0.25, 8, 4)])
def test_facility_ratios(gamma, opening, distance):
    for seed in range(0, 300, 2):
        case = random_case(seed, sites=12, clients=10, scenarios=3)
        check_ratios(
            case, *feasible_point(case, np.random.default_rng(seed)), opening, distance, gamma
        )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["cover", "vertex-cover"])
def test_cover_ratios(model):
    for seed in range(150):
        case = random_case(seed, model, sites=9, clients=14, scenarios=3)
        reach = np.isfinite(case.unit_cost)
        harmonic = sum(1 / k for k in range(1, reach.sum(axis=1).max() + 1))
        ratio = 4 if model == "vertex-cover" else 2 * min(harmonic, reach.sum(axis=0).max())
        assert cover_ratio(Problem.of(case.network, case.rules)) == pytest.approx(ratio)
        check_ratios(case, *feasible_point(case, np.random.default_rng(seed)), ratio)


def odd_cycle(length):
    ids = [str(k) for k in range(length)]
    links = [(k, (k + 1) % length) for k in range(length)]
    network = Network(Sites(ids=ids, fixed_cost=1), Clients(ids=ids), links=links)
    rules = Rules(model="vertex-cover", inflation=3)
    return Case(network, ScenarioBatch(np.ones((2, length))), rules)


@pytest.mark.slow
@pytest.mark.parametrize("length", [3, 5, 9])
def test_odd_cycles(length):
    case = odd_cycle(length)
    for share in (0.5, 0.25, 0.24, 0):
        check_ratios(case, np.full(length, share), np.full((2, length), 0.5 - share), 4)
    [plan] = solve(case.network, case.batch, rules=case.rules, settings=ROUNDING).plans
    assert plan.rounding.lp_bound == pytest.approx(length / 2)
    assert plan.rounding.guarantee == 4
    assert (length + 1) / 2 <= plan.objective.value <= plan.rounding.rounded_objective <= 2 * length


@pytest.mark.parametrize(("gamma", "ratio"), [(0.4, 5), (0.25, 8)])
def test_a_near_optimal_start_is_counted_in_the_guarantee(gamma, ratio):
    network = instances.network(15, 60, 1)
    batch = SurgeSimulator(network).sample(150, 1)
    [plan] = solve(network, batch, settings=replace(ROUNDING, gamma=gamma)).plans
    found = plan.rounding
    assert found.ratio == ratio
    assert ratio < found.guarantee < 1.02 * ratio
    assert "fractional solution within" in found.note
    assert found.lp_bound <= plan.objective.value <= found.rounded_objective * (1 + 1e-9)
    assert found.rounded_objective <= found.guarantee * found.lp_bound


@pytest.mark.parametrize(
    ("seed", "rules", "reason"),
    [
        (1, {}, "triangle"),
        (0, {"max_sites": 2}, "site limit"),
        (0, {"penalty": 50}, "penalties"),
        (0, {"radius": 50}, "radius"),
        (0, {"no_recourse": True}, "late openings"),
    ],
)
def test_no_ratio_is_claimed_where_an_assumption_fails(seed, rules, reason):
    case = random_case(seed)
    [plan] = solve(case.network, case.batch, rules=Rules(**rules), settings=ROUNDING).plans
    assert plan.rounding.guarantee is None
    assert reason in plan.rounding.note


def test_one_prohibitive_site_does_not_spoil_the_near_optimal_start():
    network = instances.network(8, 30, 0)
    costs = np.append(network.sites.fixed_cost[:-1], 1e12)
    network = replace(network, sites=replace(network.sites, fixed_cost=costs))
    [plan] = solve(network, SurgeSimulator(network).sample(150, 0), settings=ROUNDING).plans
    assert plan.rounding.guarantee < 5.1
