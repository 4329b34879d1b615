"""What a study does to spare the planner's time: early plans, races, pooling and kept draws."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import instances
from benchmarks.limited_worlds import limited_world, tail_of
from engine import Execution, Rules, Settings, Stop, evaluate, solve
from engine.model import Risk
from engine.model.effort import Effort, SampleSizes
from engine.model.problem import Problem
from engine.model.stock import Commitment
from engine.results import study_bytes, study_from_bytes, summary
from engine.studies.draws import Context, KeptDraws, Stream, draw
from engine.studies.pooling import averaged
from engine.studies.selection import Contest, select
from engine.studies.workers import Workers, local_pool
from scenarios import (
    Clients,
    DemandLog,
    History,
    Network,
    ScenarioBatch,
    Sites,
    Surges,
    SurgeSimulator,
)

QUICK = Settings(samples=100, repetitions=3, test_samples=400, batches=3)


def study_of(world, settings=QUICK, **execution):
    options = {"rules": world.rules, "settings": settings, "execution": Execution(**execution)}
    return solve(world.network, world, [0.9], **options)


def test_a_provisional_plan_comes_before_any_other_sample_is_solved():
    stages, told = [], []
    [plan] = study_of(
        limited_world("stock", 0),
        progress=lambda stage, *_: stages.append(stage),
        on_provisional=lambda plan: told.append((plan, stages[-1])),
    ).plans
    (first, first_stage), (chosen, chosen_stage) = told
    assert (first.chosen, first_stage) == (False, "Solving")
    assert (chosen.chosen, chosen_stage) == (True, "Choosing among the plans found")
    assert (chosen.open_sites, chosen.held) == (plan.open_sites, plan.held)


def test_a_table_has_no_provisional_plan():
    world, told = limited_world("capacities", 0), []
    table = ScenarioBatch(world.periods.demand[:3])
    execution = Execution(on_provisional=told.append)
    assert solve(world.network, table, [1], rules=world.rules, execution=execution).plans
    assert told == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["capacities", "stock", "outages"])
def test_results_do_not_depend_on_the_workers(kind):
    world = limited_world(kind, 1)
    one, three = (summary(study_of(world, workers=n)) for n in (1, 3))
    for plans in ("plans", "baselines"):
        assert [p | {"solve_seconds": 0} for p in one[plans]] == [
            p | {"solve_seconds": 0} for p in three[plans]
        ]


@pytest.mark.slow
def test_a_plan_from_the_large_sample_is_truly_better_and_keeps_its_origin():
    world = limited_world("outages", 2)
    study = study_of(world, replace(QUICK, samples=20, repetitions=2))
    [plan] = study_from_bytes("study", study_bytes(study)).plans
    assert (plan.sampling.chosen, plan.sampling.pooled) == (None, 240)
    repetition = replace(plan, open_sites=plan.sampling.pick_sites)
    assert tail_of(world.costs_under(plan), 0.9) < tail_of(world.costs_under(repetition), 0.9)


def test_a_race_has_the_winner_of_the_whole_sample_with_less_work():
    world = limited_world("capacities", 0)
    plans = [Commitment(np.arange(6) < count) for count in range(7)]

    def race(heats):
        effort, jobs = Effort(sampling=SampleSizes(heats=heats)), []
        problem = replace(Problem.of(world.network, world.rules), effort=effort)
        context = Context(problem, world, Settings(), stop := Stop())

        class Counting(Workers):
            def run(self, stage, tasks):
                jobs.extend(found := super().run(stage, tasks))
                return found

        with local_pool(context, 1, stop) as pool:
            contest = Contest(Risk(0.9), plans, [True] * len(plans))
            return select(Counting(pool, stop, None), context, [contest])[0], sum(map(len, jobs))

    (raced, scored), (whole, all_scored) = race((0.25, 0.5)), race(())
    assert (raced.best, raced.threshold) == (whole.best, whole.threshold)
    assert raced.values[raced.best] == min(raced.values) == min(whole.values)
    assert scored < 0.7 * all_scored


def test_plans_with_the_same_sites_pool_their_stock():
    world = limited_world("stock", 0)
    first, other = np.arange(6) < 2, np.arange(6) < 1
    plans = [
        Commitment(sites, sites * n) for sites, n in ((first, 2.0), (other, 9.0), (first, 5.0))
    ]
    [(plan, scenarios)] = averaged(Problem.of(world.network, world.rules), plans, 100)
    assert (plan.stock.tolist(), scenarios) == ([3.5, 3.5, 0, 0, 0, 0], 200)


def test_only_test_and_planning_draws_are_kept_and_only_for_their_source():
    network, kept = instances.network(3, 5, 0), KeptDraws()
    calm, wild = (SurgeSimulator(network, Surges(rate=rate)) for rate in (0, 5))
    test, training, large = (
        draw(Settings(), stream, 0, count)
        for stream, count in ((Stream.TEST, 10), (Stream.TRAINING, 10), (Stream.PLANNING, 30))
    )
    assert kept.sample(calm, test, 200) is kept.sample(calm, test, 200)
    assert (kept.sample(wild, test, 200).demand == wild.sample(10, test.seed).demand).all()
    for part in (training, large):
        assert kept.sample(calm, part, 200) is not kept.sample(calm, part, 200)


def two_towns():
    places = np.array([[0.0, 0], [100, 0]])
    return Network(
        Sites(ids=("a", "b"), coordinates=places), Clients(ids=("x", "y"), coordinates=places)
    )


ONE_SITE = Rules(goal="reach", radius=1, max_sites=1)


def test_the_gap_in_points_is_the_excess_over_all_demand_in_the_periods_that_count():
    periods = ScenarioBatch(np.array([[90.0, 10], [60, 20]]))
    study = evaluate(two_towns(), periods, {"b": ["b"]}, [0, 0.5], rules=ONE_SITE)
    neutral, cautious = study_from_bytes("study", study_bytes(study)).plans
    assert neutral.share_gap == pytest.approx((150 - 30) / 180)
    assert cautious.share_gap == pytest.approx((90 - 20) / 100)
    assert solve(two_towns(), periods, rules=Rules(fixed_cost=1)).plans[0].share_gap is None


def log_of(demand):
    week, client = np.indices(np.shape(demand)).reshape(2, -1)
    return DemandLog(np.datetime64("2024-01-01") + 7 * week, client, np.ravel(demand), 2)


def test_the_gap_in_points_rests_on_the_certificate_and_not_on_the_test_periods():
    source = History(log_of([[6, 4]] * 15 + [[0, 4]] * 5), hold_back=0.25)
    [plan] = evaluate(two_towns(), source, {"b": ["b"]}, [0], rules=ONE_SITE).plans
    assert plan.expected_cost.value == 0
    assert plan.share_gap == pytest.approx((6 - 4) / 10)


def test_a_short_log_claims_no_gap_in_points():
    source = History(log_of([[6, 0], [5, 1], [7, 0], [4, 2]]), hold_back=None)
    [plan] = solve(two_towns(), source, [0], rules=ONE_SITE).plans
    assert (plan.gap, plan.share_gap) == (1, None)
