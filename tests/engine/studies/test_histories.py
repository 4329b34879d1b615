"""What a log can and cannot show, in worlds whose true demand is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.populations import population
from engine import (
    Execution,
    Rules,
    Settings,
    add_plans,
    cvar,
    evaluate,
    load_study,
    save_study,
    solve,
    write_results,
)
from engine.results import advise, summary
from scenarios import Clients, DemandLog, History, Network, Sites

QUICK = Settings(repetitions=1, gap=0)
TOWNS = Network(
    Sites(ids=["west", "east"], coordinates=[(0, 0), (10, 0)]),
    Clients(ids=["a", "b"], coordinates=[(0, 0), (10, 0)]),
)
ONE_SITE = Rules(max_sites=1, radius=1)


def weekly(demand, **options):
    week, client = np.indices(np.shape(demand)).reshape(2, -1)
    log = DemandLog(
        np.datetime64("2024-01-01") + 7 * week, client, np.ravel(demand), len(demand[0])
    )
    return History(log, **{"hold_back": None, **options})


@pytest.mark.slow
def test_plans_use_every_period_and_each_tests_a_plan_made_without_it():
    world = population("surges", 1)
    costs = world.costs[:, world.rows(40, 3)]
    history = History(world.log(40, 3), hold_back=None)
    [plan] = solve(world.network, history, [0.8], settings=QUICK).plans

    def best(periods):
        return np.argmin([cvar(row, 0.8) for row in costs[:, periods]])

    assert plan.outcomes.total == pytest.approx(costs[best(np.arange(40))])
    folds = np.arange(40).reshape(8, 5)
    unseen = [costs[best(np.setdiff1d(folds, fold)), fold] for fold in folds]
    assert plan.unseen.outcomes.total == pytest.approx(np.ravel(unseen))
    assert plan.unseen.objective.value > plan.objective.value
    assert plan.objective.high >= plan.unseen.objective.high


@pytest.mark.slow
def test_the_bounds_speak_of_the_demand_behind_the_log():
    worlds, held, wrong = [population("surges", k) for k in range(5)], np.zeros(2), 0
    for seed in range(20):
        truth = (world := worlds[seed % 5]).truth(0.9)
        history = History(world.log(104, seed), hold_back=None)
        [plan] = solve(
            world.network, history, settings=Settings(repetitions=1), execution=Execution(workers=1)
        ).plans
        true = truth[world.number(plan.open_sites)]
        held += [
            1 - truth.min() / true <= plan.gap,
            plan.objective.low <= true <= plan.objective.high,
        ]
        wrong += true > 1.005 * truth.min()
    assert wrong >= 4, "the test needs plans with a true gap"
    assert (held >= 17).all(), held


@pytest.mark.slow
def test_one_freak_week_is_no_case_for_caution(tmp_path):
    demand = np.random.default_rng(0).poisson([12, 8], (104, 2))
    demand[50, 1] = 300
    study = solve(TOWNS, weekly(demand), rules=ONE_SITE)
    assert study.plans[0].open_sites == ("east",)
    assert study.notes[0].startswith("The log cannot show that caution buys anything")
    assert summary(study)["recommended"] == "Risk-neutral"
    assert advise(study).plan.gap is not None
    write_results(study, tmp_path)
    assert list(pd.read_csv(tmp_path / "recommended.csv").open_now) == [1, 0]
    assert solve(TOWNS, weekly(demand), rules=ONE_SITE, frontier=True).best_value == "Risk-neutral"


@pytest.mark.slow
def test_storms_that_keep_coming_are_one():
    random = np.random.default_rng(0)
    demand = random.poisson([20, 2], (260, 2))
    demand[random.random(260) < 0.2, 1] += 60
    for history in (weekly(demand), weekly(demand, hold_back=0.5)):
        study = solve(TOWNS, history, rules=ONE_SITE, frontier=True)
        assert [plan.open_sites for plan in study.frontier] == [("west",), ("east",)]
        assert study.best_value == "Worst 10%"
        assert "cannot show" not in " ".join(study.notes)


def test_holding_back_keeps_its_meaning():
    demand = [[9, 1]] * 15 + [[8, 1]] * 15 + [[1, 90]] * 10
    held, rotated = (
        solve(TOWNS, weekly(demand, hold_back=share), [0], rules=ONE_SITE) for share in (0.25, None)
    )
    assert (held.plans[0].open_sites, len(held.scenario_names), held.plans[0].unseen) == (
        ("west",),
        10,
        None,
    )
    assert (rotated.plans[0].open_sites, len(rotated.scenario_names)) == (("east",), 40)


def test_a_plan_that_only_just_serves_the_past_gets_a_warning():
    network = replace(TOWNS, sites=replace(TOWNS.sites, fixed_cost=5))
    rules = Rules(model="cover", radius=1, no_recourse=True)
    study = solve(network, weekly([[1, 0]] * 23 + [[1, 1]]), [0], rules=rules)
    assert "fail in 1 of those that they were not made on" in " ".join(study.notes)


def test_runs_of_like_periods_widen_the_intervals():
    random = np.random.default_rng(1)
    levels = np.repeat(random.gamma(9, size=26), 8)[:, None] * [2, 1]
    widths = []
    for demand in (levels, random.permutation(levels)):
        [plan] = evaluate(TOWNS, weekly(demand), {"west": ["west"]}, [0], rules=ONE_SITE).plans
        widths.append(plan.expected_cost.high - plan.expected_cost.low)
    assert widths[0] / widths[1] == pytest.approx(8**0.5, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"horizon": 3, "block": 2}])
def test_a_cross_validated_study_is_saved_and_added_to(options, tmp_path):
    history = weekly(np.random.default_rng(2).poisson([9, 8], (64, 2)), **options)
    study = solve(TOWNS, history, [0], rules=ONE_SITE, curve=True)
    save_study(study, tmp_path / "study")
    opened = load_study(tmp_path / "study")
    assert summary(opened) == summary(study)
    later = add_plans(opened, [0.5])
    for plan in (*later.plans, *later.curve):
        assert len(plan.unseen.outcomes.total) == 64 // options.get("horizon", 1)


def test_a_log_of_next_to_nothing_says_so():
    days = np.datetime64("2024-01-01") + np.array([0, 8])
    one_week = History(DemandLog(days, [0, 1], [5, 500], 2), hold_back=None)
    assert "with 1 of 2 records" in " ".join(solve(TOWNS, one_week, rules=ONE_SITE).notes)
    assert solve(TOWNS, weekly([[3, 1], [4, 1], [5, 2]]), [0], rules=ONE_SITE).plans[0].gap == 1


def test_only_a_cautious_plan_can_fail_to_show_its_worth():
    history = weekly(np.random.default_rng(0).poisson([12, 8], (60, 2)))
    blend = solve(TOWNS, history, rules=ONE_SITE, settings=Settings(mean_weight=1))
    given = evaluate(TOWNS, history, {"Risk-neutral": ["east"]}, [0], rules=ONE_SITE)
    assert not advise(blend).unproven
    assert given.plans[0].unseen is None


def test_the_simpler_plan_is_the_risk_neutral_one_even_on_one_test_period():
    demand = [[12, 8]] * 25 + [[12, 60]] * 2 + [[12, 8]] * 25 + [[1, 50]]
    study = solve(TOWNS, weekly(demand, hold_back=0.02), rules=ONE_SITE, frontier=True)
    assert study.plans[0].open_sites == ("east",)
    assert (advise(study).unproven, study.best_value) == (True, "Risk-neutral")


def test_plans_that_cannot_serve_a_period_left_out_say_so():
    network = replace(TOWNS, sites=replace(TOWNS.sites, fixed_cost=[5, 5]))
    history = weekly([[1 + week % 3, week == 7] for week in range(16)])
    rules = Rules(model="cover", radius=1, no_recourse=True)
    study = solve(network, history, [0.5], rules=rules, settings=QUICK, frontier=True)
    notes = {note.subject: note for note in study.notes if note.kind == "fails-unseen"}
    assert study.plans[0].open_sites == ("west", "east")
    assert study.plans[0].unseen is None
    assert "fail in 1 of" in notes[study.plans[0].name]
    assert advise(study).plan.name in notes
    assert len(set(study.notes)) == len(study.notes)
