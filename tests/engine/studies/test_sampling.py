"""Sampled studies, on a black box whose distribution is known in full."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pytest

from engine import Execution, Rules, Settings, Stop, evaluate, solve
from engine.model import Risk
from engine.model.effort import Effort, SampleSizes
from engine.model.problem import Problem
from engine.results import summary
from engine.studies import Scorer
from engine.studies.certificate import batches
from engine.studies.draws import Context
from scenarios import DemandLog, History, InputError, ScenarioBatch, Surges, SurgeSimulator
from tests.oracle import random_case

CASE = random_case(2, sites=5, clients=8, scenarios=40)
ALPHA = 0.7
QUICK = Settings(samples=30, repetitions=3, test_samples=400, batches=4)


@dataclass
class Urn:
    """Draws from the case's scenario table, so that every plan's true cost can be enumerated."""

    def sample(self, count, seed):
        batch = CASE.batch
        rows = np.random.default_rng(seed).choice(len(batch), count, p=batch.probability)
        return ScenarioBatch(
            batch.demand[rows], inflation=batch.inflation[rows], late_price=batch.late_price[rows]
        )


@cache
def true_objective(open_sites, alpha=ALPHA):
    return CASE.objective(np.isin(CASE.network.sites.ids, open_sites), alpha)


def run(settings=QUICK, alphas=(ALPHA,), source=None, **execution):
    return solve(
        CASE.network,
        source or Urn(),
        alphas,
        rules=CASE.rules,
        settings=settings,
        execution=Execution(**execution),
    )


@pytest.mark.slow
def test_the_95_percent_bounds_cover_the_truth():
    optimum, trials = CASE.optimum(ALPHA), 100
    covered, suboptimal = np.zeros(4), 0
    for seed in range(trials):
        [plan] = run(
            Settings(samples=12, repetitions=1, test_samples=600, seed=seed), workers=1
        ).plans
        truth, mean = true_objective(plan.open_sites), true_objective(plan.open_sites, 0)
        suboptimal += truth > optimum * 1.001
        covered += [
            1 - optimum / truth <= plan.gap + 1e-9,
            plan.lower_bound <= optimum,
            plan.objective.low <= truth <= plan.objective.high,
            plan.expected_cost.low <= mean <= plan.expected_cost.high,
        ]
    assert suboptimal >= 10, "the test needs plans with a true gap"
    assert (covered >= 89).all(), covered  # 88 or fewer of 100 has a chance below 0.5% at 95%


def test_the_gap_of_a_poor_plan_is_bounded_closely():
    everything = CASE.network.sites.ids
    settings = Settings(samples=2000, test_samples=4000)
    [plan] = evaluate(
        CASE.network, Urn(), {"all": everything}, [ALPHA], rules=CASE.rules, settings=settings
    ).plans
    true_gap = 1 - CASE.optimum(ALPHA) / true_objective(everything)
    assert true_gap > 0.05
    assert plan.gap == pytest.approx(true_gap, abs=0.02)


def scenarios_drawn(stage, network=CASE.network, rules=CASE.rules, alpha=ALPHA, **settings):
    """How many scenarios a planner's own simulator is asked for during one stage."""
    sizes, stages = [], []

    class Counting(Urn):
        def sample(self, count, seed):
            sizes.extend([count] if stages[-1:] == [stage] else [])
            return super().sample(count, seed)

    quick = Settings(repetitions=1, test_samples=50, **settings)
    watching = Execution(progress=lambda stage, *_: stages.append(stage))
    solve(network, Counting(), [alpha], rules=rules, settings=quick, execution=watching)
    return sum(sizes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        Rules(penalty=100),
        Rules(penalty=100, stock_cost=1),
        Rules(goal="reach", radius=30, max_sites=2),
    ],
)
def test_plans_are_chosen_on_far_more_scenarios_than_they_were_made_on(rules):
    network = replace(CASE.network, sites=replace(CASE.network.sites, capacity=8))
    drawn = scenarios_drawn("Choosing among the plans found", network, rules, 0.9, batches=2)
    assert drawn >= 4 * Settings().samples_for(0.9)


@pytest.mark.slow
def test_asking_for_more_never_shrinks_the_certificate():
    drawn = partial(scenarios_drawn, "Certifying the gap")
    by_samples = [drawn(), *(drawn(samples=samples) for samples in (200, 201, 600))]
    assert by_samples == sorted(by_samples)
    assert by_samples[-1] >= 600 * Settings().batches
    assert 3 * 200 <= drawn(batches=3) < by_samples[0] < drawn(batches=20)


def test_batches_are_pooled_only_as_far_as_memory_allows():
    problem, places = Problem.of(CASE.network, CASE.rules), 5 + 8

    def sizes(cells):
        limited = replace(problem, effort=Effort(sampling=SampleSizes(pool_cells=cells)))
        context = Context(limited, Urn(), Settings(), Stop())
        return [batch.count for batch in batches(context, Risk(ALPHA), logged=False)]

    roomy, tight, none = sizes(10**9), sizes(500 * places), sizes(1)
    assert max(tight) <= 500 < max(roomy)
    assert len(none) == Settings().batches
    assert sum(roomy) == sum(tight) == sum(none)


def test_paired_differences_are_right_and_tighter_than_unpaired():
    study = run(replace(QUICK, test_samples=4000))
    plan = study.plans[0]
    other = Scorer(study).score("one more", {*plan.open_sites, *CASE.network.sites.ids[:3]})
    extra = other.cost_over(plan, 0)
    assert (
        extra.low
        <= true_objective(other.open_sites, 0) - true_objective(plan.open_sites, 0)
        <= extra.high
    )
    unpaired = math.hypot(*(p.expected_cost.high - p.expected_cost.value for p in (plan, other)))
    assert 0 < extra.high - extra.value < unpaired / 2


@pytest.mark.slow
def test_results_do_not_depend_on_the_worker_count():
    def results(workers, seed=0):
        simulator = SurgeSimulator(CASE.network, Surges(outage_chance=0.2))
        study = run(replace(QUICK, seed=seed), (0, ALPHA), simulator, workers=workers)
        return [plan | {"solve_seconds": 0} for plan in summary(study)["plans"]]

    assert results(1) == results(2) == results(5)
    assert results(2, seed=1) != results(2)


@pytest.mark.slow
@pytest.mark.parametrize(("theorem", "grid"), [(1, (1, 1)), (2, (12, 1)), (3, (12, 24))])
def test_each_theorem_runs_its_repetitions_and_shows_its_sample_size(theorem, grid):
    network = replace(CASE.network, sites=replace(CASE.network.sites, recourse_cost=np.nan))
    settings = Settings(theorem=theorem, samples=8, test_samples=100, batches=2)
    study = solve(
        network, SurgeSimulator(network), [0.9], rules=Rules(inflation=3), settings=settings
    )
    sampling = study.plans[0].sampling
    assert sampling.grid == sampling.theorem_grid == grid
    assert len(set(sampling.values)) == sampling.repetitions == math.prod(grid)
    assert sampling.values[sampling.theorem_pick] == min(sampling.values)
    assert sampling.inflation_factor == pytest.approx(3 * 2)
    logarithm = math.log(9 / 0.25 * 2**5 / 0.1 * math.prod(grid))
    assert sampling.theorem_samples == pytest.approx(60**2 / (0.25**4 * 0.1**2) * logarithm)


def test_without_late_openings_the_theorem_gives_no_sample_size():
    rules = Rules(no_recourse=True)
    assert (
        solve(CASE.network, Urn(), rules=rules, settings=QUICK).plans[0].sampling.theorem_samples
        is None
    )


def test_the_recommendation_is_the_best_on_the_selection_sample():
    sampling = run(replace(QUICK, samples=6, repetitions=12)).plans[0].sampling
    assert len(set(sampling.selection_values)) > 1
    assert sampling.selection_values[sampling.chosen] == min(sampling.selection_values)


def test_the_worst_case_needs_explicit_scenarios():
    with pytest.raises(InputError, match="--scenarios"):
        run(alphas=[1])


def test_too_few_tail_scenarios_give_no_interval():
    plan = run(replace(QUICK, test_samples=10)).plans[0]
    assert plan.tail_cost().low is None
    assert plan.expected_cost.low < plan.expected_cost.value


def weekly_log(growth):
    """Forty like weeks, of which the last ten are scaled by ``growth``."""
    week, client = np.indices((40, 8)).reshape(2, -1)
    quantity = CASE.batch.demand[week, client] * np.where(week < 30, 1, growth)
    return DemandLog(np.datetime64("2024-01-01") + 7 * week, client, quantity, 8)


@pytest.mark.slow
def test_held_back_periods_do_not_move_the_certificate():
    steady, growing = (run(source=History(weekly_log(growth))) for growth in (1, 5))
    assert steady.plans[0].gap == growing.plans[0].gap > 0
    assert "Demand may be changing" in " ".join(growing.notes)


def test_resampling_never_narrows_an_interval():
    study = run(alphas=[0], source=History(weekly_log(1), hold_back=0))
    assert len(study.scenario_names) == 40
    assert "optimistic" in " ".join(study.notes)


def test_a_rare_costly_event_gets_a_caution():
    class Rare:
        def sample(self, count, seed):
            return np.ones((count, 8)) * (
                1 + 500 * (np.random.default_rng(seed).random((count, 1)) < 0.005)
            )

    assert "may be too narrow" in " ".join(run(source=Rare()).notes)
    assert "may be too narrow" not in " ".join(run().notes)
