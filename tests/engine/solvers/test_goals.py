"""The goals without money, and the target, against enumeration and published optima."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import instances
from benchmarks.goals import textbook
from engine import InfeasibleError, Rules, Settings, Stop, solve
from engine.model import Risk
from engine.model.effort import Effort, Lagrangian, Rounds
from engine.model.problem import Problem
from engine.solvers.lagrangian.outages import swap_against_outages
from engine.solvers.solving import solve_instance
from scenarios import Clients, InputError, Network, ScenarioBatch, Sites, Surges, SurgeSimulator
from tests.oracle_goals import goal_case
from tests.reference import DATA, needs_data

ALPHAS = (0, 0.5, 0.9, 1, 0.3)
KINDS = {
    "plain": (False, False),
    "capacities": (True, False),
    "outages": (False, True),
    "both": (True, True),
}


def small(seed, goal, kind):
    capacities, outages = KINDS[kind]
    size = (5, 7, 3) if capacities else (7, 12, (6, 6, 1)[seed % 3])
    return goal_case(seed, goal, capacities, outages, *size)


def solved(case, alpha, **settings):
    return solve(
        case.network, case.batch, [alpha], rules=case.rules, settings=Settings(**settings)
    ).plans[0]


def check_goal(case, alpha, mean_weight=0, methods=("auto", "exact")):
    optimum = case.optimum(alpha, mean_weight)
    for name in methods:
        if np.isinf(optimum):
            with pytest.raises(InfeasibleError):
                solved(case, alpha, method=name)
            continue
        plan = solved(case, alpha, method=name, mean_weight=mean_weight, gap=0)
        assert plan.outcomes.total == pytest.approx(case.costs[plan.open_sites], abs=1e-7)
        assert plan.objective.value == pytest.approx(optimum, abs=1e-7)
        assert optimum * (1 - 1e-5) - 1e-7 <= plan.lower_bound <= optimum * (1 + 1e-7) + 1e-7
        if case.rules.goal == "reach":
            assert plan.tail_share(alpha).value == pytest.approx(
                case.tail_share(plan.open_sites, alpha), abs=1e-6
            )


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["reach", "distance"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_goals_equal_enumeration(goal, kind, seed):
    check_goal(small(seed, goal, kind), ALPHAS[seed % 5], 0.4 * (seed % 7 == 1))


@pytest.mark.parametrize("seed", range(20))
def test_less_effort_on_local_search_still_ends_in_a_proof(seed):
    """With the root cut short, the tree or HiGHS must find the optimum and bound it."""
    case = goal_case(seed, ("reach", "distance")[seed % 3 == 0], sites=9, clients=25)
    lazy = Effort(lagrangian=Lagrangian(root_passes=0, starts=1, shakes=0, free_work=0))
    problem, alpha = replace(Problem.of(case.network, case.rules), effort=lazy), ALPHAS[seed % 5]
    asked = problem.with_scenarios(case.batch), Risk(alpha), Settings(gap=0), Rounds.full, Stop()
    if np.isinf(optimum := case.optimum(alpha)):
        with pytest.raises(InfeasibleError):
            solve_instance(*asked)
        return
    found = solve_instance(*asked).solution
    assert case.objective(problem.ids_of(found.plan), alpha) == pytest.approx(optimum, abs=1e-7)
    assert found.objective == pytest.approx(optimum, abs=1e-7)
    assert optimum * (1 - 1e-5) - 1e-7 <= found.lower_bound <= optimum * (1 + 1e-7) + 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(20))
def test_the_target_equals_enumeration(kind, seed):
    case, alpha = small(seed, "reach", kind), ALPHAS[seed % 5]
    limits = {} if seed % 4 == 0 else {"max_sites": None, "budget": None}
    case = replace(case, rules=replace(case.rules, target=(0.4, 0.6, 0.75, 1)[seed // 5], **limits))
    sizes = [case.size(plan) for plan in case.costs if case.meets(plan, alpha, case.rules.target)]
    for name in ("auto", "exact"):
        if not sizes:
            with pytest.raises(InfeasibleError) as caught:
                solved(case, alpha, method=name)
            if case.costs:
                most = max(case.tail_share(plan, alpha) for plan in case.costs)
                said = re.search(r"most is ([\d.]+)%", str(caught.value))[1]
                assert most - 1.01e-4 <= float(said) / 100 <= most + 1e-6
            continue
        plan = solved(case, alpha, method=name)
        assert case.meets(plan.open_sites, alpha, case.rules.target)
        assert case.size(plan.open_sites) == pytest.approx(min(sizes))
        assert min(sizes) * (1 - 1.01e-5) <= plan.target.least <= min(sizes) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_each_remedy_for_a_target_out_of_reach_works(seed):
    case = goal_case(seed, "reach")
    rules = replace(case.rules, radius=12, target=0.99, budget=None, max_sites=(None, 3)[seed % 2])
    network = replace(case.network, distances=None, sites=replace(case.network.sites, status=()))
    with pytest.raises(InfeasibleError) as caught:
        solve(network, case.batch, rules=rules)
    assert f'"{caught.value.clients[0]}"' in str(caught.value)
    assert caught.value.remedies
    for remedy in caught.value.remedies:
        mended = replace(rules, **remedy)
        [plan] = solve(network, case.batch, rules=mended).plans
        assert plan.tail_share().value >= mended.target - 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_no_site_is_idle_and_no_room_is_wasted(seed):
    case = goal_case(seed, "reach", sites=8, clients=14)
    case = replace(case, rules=replace(case.rules, max_sites=6, budget=None))
    plan, forced = solved(case, 0.9).open_sites, min(case.costs, key=len)
    for other, costs in case.costs.items():
        if set(forced) <= set(other) < set(plan):
            assert (costs > case.costs[plan]).any()
        elif set(other) > set(plan):
            assert costs == pytest.approx(case.costs[plan])


@pytest.mark.slow
@pytest.mark.parametrize(("radius", "p"), [(90, 4), (90, 15), (60, 40), (200, 5)])
@pytest.mark.parametrize("weighted", [False, True])
def test_maximal_cover_equals_the_textbook_model(radius, p, weighted):
    network = instances.scattered(400, 150, p, weighted)
    table = ScenarioBatch(network.clients.demand[None])
    [plan] = solve(network, table, rules=Rules(radius=radius, max_sites=p)).plans
    assert plan.objective.value == plan.lower_bound == textbook(network, radius, p)[1]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"), [("pmed10", 1255), ("pmed30", 1989), ("pmed36", 9934)]
)
def test_published_p_medians_are_solved_once(name, optimum):
    network, p = instances.p_median(DATA / "p-median" / f"{name}.txt")
    steady = SurgeSimulator(network, Surges(rate=0, noise=0))
    study = solve(network, steady, [0, 0.9], rules=Rules(max_sites=p))
    assert len(study.scenario_names) == 1
    assert study.plans[0].solve_seconds == study.plans[1].solve_seconds  # it is the same solve
    assert {plan.open_sites for plan in study.baselines} == {study.plans[0].open_sites}
    for plan in study.plans:
        assert plan.lower_bound <= optimum <= plan.objective.value <= 1.002 * optimum


def test_no_time_still_gives_a_plan_and_a_valid_bound():
    case = goal_case(3, "distance", sites=9, clients=25)
    plan = solved(case, 0.5, time_limit=0)
    assert plan.lower_bound - 1e-6 <= case.optimum(0.5) <= plan.objective.value + 1e-6


def test_rounding_says_why_not():
    with pytest.raises(InputError, match=r"rounding cannot serve.*auto or the exact"):
        solved(goal_case(0, "reach"), 0.5, method="rounding")


def apart(count, **sites):
    """Each site reaches one client of its own."""
    places = {"ids": list("abc"[:count]), "coordinates": [(100 * k, 0) for k in range(count)]}
    return Network(Sites(**places, **sites), Clients(**places))


@pytest.mark.parametrize(
    ("status", "demand", "missed"), [(("closed", "closed"), [1, 2], 3), ((), [0, 0], 0)]
)
def test_reach_with_no_site_of_any_use(status, demand, missed):
    rules = Rules(radius=1, max_sites=1)
    [plan] = solve(apart(2, status=status), ScenarioBatch([demand]), rules=rules).plans
    assert (plan.open_sites, plan.objective.value, plan.gap) == ((), missed, 0)


@pytest.mark.parametrize("large", [1e4, 1e7, 1e11])
def test_a_large_scenario_does_not_hide_a_small_ones_shortfall(large):
    batch, rules = ScenarioBatch([[large, 0, 0], [0, 0.8996, 0.1004]]), Rules(radius=1, target=0.9)
    assert solve(apart(3), batch, [0.5], rules=rules).plans[0].open_sites == ("a", "b", "c")
    with pytest.raises(InfeasibleError):
        solve(apart(3), batch, [0.5], rules=replace(rules, max_sites=2))


@pytest.mark.parametrize(("target", "sites"), [(2 / 3, 2), (0.666666667, 2), (0.66667, 3)])
def test_a_target_is_met_to_within_rounding(target, sites):
    batch = ScenarioBatch([[1, 1, 1], [1e15, 0, 0]], [1, 0])
    [plan] = solve(apart(3), batch, rules=Rules(radius=1, target=target)).plans
    assert len(plan.open_sites) == plan.target.least == sites


def test_the_search_for_the_cheapest_ends_when_a_cost_is_lost_in_rounding():
    network = apart(2, fixed_cost=[1e9, 1e-4], status=("open", "candidate"))
    [plan] = solve(network, ScenarioBatch([[1, 1]]), rules=Rules(radius=1, target=1)).plans
    assert plan.open_sites == ("a", "b")


@pytest.mark.parametrize("seed", range(10))
def test_no_swap_improves_a_plan_that_is_hedged_against_outages(seed):
    case = goal_case(seed, ("reach", "distance")[seed % 2], outages=True, sites=8, clients=20)
    rules = replace(case.rules, max_sites=3, budget=None, penalty=None if seed % 2 == 0 else 90)
    network = replace(case.network, sites=replace(case.network.sites, status=()))
    case, problem = replace(case, rules=rules, network=network), Problem.of(network, rules)
    plan = problem.ids_of(
        swap_against_outages(
            problem.with_scenarios(case.batch), Risk(0.6, 0.2), np.arange(8) < 3, Stop()
        )
    )
    swaps = [other for other in case.costs if len(set(other) ^ set(plan)) == 2 <= len(other) - 1]
    assert len(swaps) == 15
    assert case.objective(plan, 0.6, 0.2) <= min(case.objective(p, 0.6, 0.2) for p in swaps) + 1e-6
