"""Every method against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, Rules, Settings, Stop, evaluate, solve
from engine.model import Risk
from engine.model.effort import Effort, Highs, Rounds
from engine.model.problem import Problem
from engine.model.stock import Commitment
from engine.solvers.solving import solve_instance
from scenarios import Clients, Network, Pairs, ScenarioBatch, Sites
from tests.oracle import Case, limited_case, random_case

ALPHAS = (0, 0.3, 0.5, 0.9, 0.99, 1)
METHODS = (("exact", 0), ("auto", 0), ("auto", 0.005), ("rounding", None))


def check_against_enumeration(case, alpha, mean_weight=0, methods=METHODS):
    optimum = case.optimum(alpha, mean_weight)
    for method, gap in methods:
        settings = Settings(method=method, gap=gap, mean_weight=mean_weight)
        if np.isinf(optimum):
            with pytest.raises(InfeasibleError):
                solve(case.network, case.batch, [alpha], rules=case.rules, settings=settings)
            continue
        [plan] = solve(case.network, case.batch, [alpha], rules=case.rules, settings=settings).plans
        sites = np.isin(case.network.sites.ids, plan.open_sites)
        assert case.permits(sites)
        recourse = plan.outcomes.total - plan.first_stage_cost
        assert recourse == pytest.approx(case.recourse(sites), rel=1e-7, abs=1e-9 * optimum)
        assert plan.objective.value == pytest.approx(case.objective(sites, alpha, mean_weight))
        assert plan.lower_bound <= optimum * (1 + 1e-7)
        if gap is not None:
            assert plan.gap <= gap + 1e-6
            assert plan.objective.value * (1 - gap) <= optimum * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["facility", "cover", "vertex-cover"])
@pytest.mark.parametrize("seed", range(12))
def test_plain_models(model, seed):
    case = random_case(seed, model, scenarios=(6, 1, 11, 3)[seed // 3])
    check_against_enumeration(case, ALPHAS[seed % 6])


@pytest.mark.parametrize("seed", range(80))
def test_random_combinations_of_limits(seed):
    case = limited_case(seed, scenarios=(3, 3, 1)[seed % 3])
    check_against_enumeration(case, ALPHAS[seed % 5], mean_weight=0.4 * (seed % 7 == 0))


@pytest.mark.parametrize("seed", range(30))
def test_only_some_sites_and_scenarios_have_a_late_price(seed):
    model = ("facility", "cover", "vertex-cover")[seed % 3]
    case = random_case(seed, model) if seed % 2 else limited_case(seed)
    case = replace(case, rules=replace(case.rules, inflation=None))
    check_against_enumeration(case, ALPHAS[seed % 5], methods=METHODS[:-1])


@pytest.mark.parametrize("many_pairs", [0, Effort.many_pairs])
@pytest.mark.parametrize("seed", range(30))
def test_any_start_and_any_kind_of_round_keep_the_bound(seed, many_pairs):
    case, alpha = limited_case(seed) if seed % 2 else random_case(seed), ALPHAS[seed % 5]
    problem, optimum = Problem.of(case.network, case.rules), case.optimum(alpha)
    problem = replace(problem, effort=Effort(many_pairs=many_pairs))
    start = (np.random.default_rng(seed).random(len(problem.forced)) < 0.6) & problem.allowed
    instance = replace(problem.with_scenarios(case.batch), hint=Commitment(start | problem.forced))
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError):
            solve_instance(instance, Risk(alpha), Settings(), Rounds.full, Stop())
        return
    found = solve_instance(instance, Risk(alpha), Settings(), Rounds.full, Stop()).solution
    assert case.permits(found.plan)
    assert found.lower_bound <= optimum * (1 + 1e-7)
    assert case.objective(found.plan, alpha) * 0.995 <= found.lower_bound * (1 + 1e-6)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_the_currency_does_not_matter(seed, scale):
    case = random_case(seed)
    sites, batch = case.network.sites, case.batch
    sites = replace(
        sites, fixed_cost=sites.fixed_cost * scale, recourse_cost=sites.recourse_cost * scale
    )
    scaled = replace(
        case,
        network=replace(case.network, sites=sites),
        batch=replace(batch, late_price=batch.late_price * scale),
        rules=replace(case.rules, cost_per_distance=scale),
    )
    check_against_enumeration(scaled, 0.8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 8, 2))
def test_distances_that_stand_for_forbidden(seed):
    case = random_case(seed)
    pairs = case.network.distances
    forbidding = Pairs(
        pairs.site, pairs.client, np.where(pairs.distance == 60, 1e9, pairs.distance)
    )
    check_against_enumeration(
        replace(case, network=replace(case.network, distances=forbidding)), 0.7
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_cuts_close_the_gap_under_limits_without_the_extensive_form(seed):
    case = limited_case(seed)
    case = replace(case, rules=replace(case.rules, penalty=500, max_sites=5, budget=None))
    never = Effort(highs=Highs(patience=Rounds.full))
    problem = replace(Problem.of(case.network, case.rules), effort=never)
    instance = problem.with_scenarios(case.batch)
    found = solve_instance(instance, Risk(0.6), Settings(), Rounds.full, Stop()).solution
    assert found.lower_bound >= found.objective * (1 - 0.005 - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_any_given_plan_gets_its_optimal_recourse_and_a_true_gap(seed):
    case = random_case(seed, sites=8, clients=20)
    plans = {f"plan {k}": np.random.default_rng(k).random(8) < k / 6 for k in range(3)}
    ids = {name: np.array(case.network.sites.ids)[sites] for name, sites in plans.items()}
    study = evaluate(case.network, case.batch, ids, [0.7], rules=case.rules)
    optimum = case.optimum(0.7)
    for plan in study.plans:
        assert plan.outcomes.total - plan.first_stage_cost == pytest.approx(
            case.recourse(plans[plan.name])
        )
        assert plan.gap == pytest.approx(1 - optimum / plan.objective.value, abs=0.0051)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact", "rounding"])
def test_no_time_still_gives_a_plan_and_a_valid_bound(method):
    case = random_case(3, sites=8, clients=20, scenarios=10)
    settings = Settings(method=method, time_limit=0)
    [plan] = solve(case.network, case.batch, [0.5], rules=case.rules, settings=settings).plans
    assert plan.lower_bound - 1e-6 <= case.optimum(0.5) <= plan.objective.value + 1e-6


def test_the_objective_rises_with_alpha():
    case = random_case(4, scenarios=12)
    plans = solve(case.network, case.batch, ALPHAS, rules=case.rules).plans
    assert (np.diff([plan.objective.value for plan in plans]) >= -1e-9).all()
    assert plans[0].objective.value == pytest.approx(plans[0].expected_cost.value)
    assert plans[-1].objective.value == pytest.approx(plans[-1].outcomes.total.max())


@pytest.mark.parametrize("seed", range(8))
def test_prohibitive_costs_of_every_kind(seed):
    case = random_case(seed, ("facility", "cover")[seed % 2])
    sites, dear = case.network.sites, np.arange(6) == seed % 6
    sites = replace(sites, fixed_cost=np.where(dear, 1e12, sites.fixed_cost))
    batch = replace(case.batch, late_price=np.full((6, 6), 1e12)) if seed < 4 else case.batch
    rules = replace(case.rules, penalty=1e9 if seed % 4 < 2 else 400)
    check_against_enumeration(Case(replace(case.network, sites=sites), batch, rules), 0.9)


@pytest.mark.parametrize(
    ("costs", "budget"),
    [([60, 60, 1e9], 100), ([600_000, 400_000.25, 2e6], 1e6), ([0, 1e-3, 5], 0)],
)
def test_the_budget_is_never_stretched(costs, budget):
    points = [(0, 0), (100, 0), (50, 50)]
    sites = Sites(ids="abc", coordinates=points, fixed_cost=costs)
    network = Network(sites, Clients(ids="xy", coordinates=points[:2]))
    batch = ScenarioBatch(np.array([[1, 2], [3, 1]]) * max(budget, 1))
    check_against_enumeration(Case(network, batch, Rules(budget=budget, inflation=50)), 0.5)
