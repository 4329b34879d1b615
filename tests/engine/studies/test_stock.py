"""Stock through whole studies: samples, advice, files and refusals."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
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
)
from engine.results import summary
from engine.studies import Scorer
from scenarios import Clients, InputError, Network, Pairs, ScenarioBatch, Sites
from tests.oracle_stock import stock_case, stock_optimum

QUICK = Settings(samples=100, repetitions=3, test_samples=1000, batches=6)


def two_towns(**columns):
    """Each town has a depot of its own. The road between them is 10 long."""
    sites = Sites(ids=["a", "b"], fixed_cost=0, **columns)
    distances = Pairs([0, 0, 1, 1], [0, 1, 0, 1], [0, 10, 10, 0])
    return Network(sites, Clients(ids=["A", "B"]), distances)


class Uniform:
    """Each town wants from 1 to 100 units, all equally likely."""

    def sample(self, count, seed):
        return ScenarioBatch(np.random.default_rng(seed).integers(1, 101, (count, 2)))


def true_mean(stock):
    """At 1 a unit now and 3 late, the road never pays, so each depot is a newsvendor."""
    return sum(held + 3 * (100 - held) * (101 - held) / 200 for held in stock)


@cache
def sampled(workers=2):
    network = two_towns(stock_cost=1, stock=[90, 10])
    extras = {"curve": True, "frontier": True, "sensitivity": True}
    execution = Execution(workers=workers)
    return solve(
        network,
        Uniform(),
        [0, 0.8],
        rules=Rules(inflation=3),
        settings=QUICK,
        execution=execution,
        **extras,
    )


@pytest.mark.slow
def test_a_sampled_plan_and_its_certificate_against_the_true_optimum():
    plain, cautious = sampled().plans
    own, best = true_mean(plain.held), true_mean([67, 67])
    assert plain.lower_bound <= best <= own <= best / (1 - plain.gap)
    assert plain.gap < 0.02
    assert plain.expected_cost.low <= own <= plain.expected_cost.high
    short = 1 - np.prod(np.array(plain.held) / 100)
    assert plain.run_out_chance.low <= short <= plain.run_out_chance.high
    assert sum(cautious.held) > sum(plain.held) + 20
    assert not any(held % 1 for plan in sampled().frontier for held in plan.held)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    assert [p.stock for p in sampled(1).frontier] == [p.stock for p in sampled().frontier]


def test_todays_stock_is_a_baseline_and_is_moved_whole():
    named = {plan.name: plan for plan in sampled().baselines}
    today, moved = named["Today's network"], named["Today's stock, moved"]
    assert today.stock == {"a": 90, "b": 10}
    assert sum(moved.held) == 100
    assert max(moved.held) < 75
    assert today.cost_over(moved, 0).low > 0


def test_the_curve_follows_the_closed_form():
    points = sampled().stock_curve
    assert len(points) == 7
    for point in points:
        met = sum(np.minimum(np.arange(1, 101), held).mean() for held in point.held) / 101
        assert point.met.value == pytest.approx(met, abs=0.02)
    assert [point.met.value for point in points] == sorted(point.met.value for point in points)


def test_guesses_move_the_stock_the_right_way():
    study = sampled()
    [plan] = (plan for plan in study.frontier if plan.name == study.sensitivity.plan)
    varied = {(each.assumption, each.factor): each for each in study.sensitivity.variations}
    assert varied["demand", 0.75].stock < sum(plan.held) < varied["demand", 1.25].stock
    # Half the surcharge makes a late unit cost 2, not 3. Guesses use half of the test periods.
    costs = (plan.first_stage_cost + 2 * plan.outcomes.stock.late_units)[:500]
    expected = plan.mean_weight * costs.mean() + (1 - plan.mean_weight) * cvar(costs, plan.alpha)
    assert varied["late_price", 0.5].objective == pytest.approx(expected)
    # With nothing but stock to pay for, its price scales every cost and changes no choice.
    double, half = (varied["stock_cost", factor].objective for factor in (2, 0.5))
    assert double == pytest.approx(4 * half)


@pytest.mark.slow
def test_a_saved_study_keeps_its_stock_and_scores_more(tmp_path):
    case = stock_case(0)
    study = solve(case.network, case.batch, [0.5], rules=case.rules, curve=True, sensitivity=True)
    save_study(study, tmp_path / "study")
    again = load_study(tmp_path / "study")
    assert summary(again) == summary(study)
    mine = {site: held // 2 for site, held in again.plans[0].stock.items()}
    scored = Scorer(again).score("mine", mine)
    assert scored.objective.value == pytest.approx(stock_optimum(case, 0.5, plan=mine))
    added = add_plans(again, [0]).plans[1]
    assert added.objective.value == pytest.approx(stock_optimum(case, 0, whole=True), rel=0.005)


@pytest.mark.parametrize("goal", ["reach", "distance"])
def test_without_prices_a_total_goes_where_the_demand_is(goal):
    rules = Rules(goal=goal, total_stock=40, radius=5 if goal == "reach" else None)
    [plan] = solve(two_towns(), ScenarioBatch([[30.0, 2], [5, 10]]), [0], rules=rules).plans
    assert (plan.stock, plan.objective.value) == ({"a": 30, "b": 10}, 0)


def test_a_total_too_small_to_serve_all_still_has_its_point_on_the_curve():
    batch, rules = ScenarioBatch([[30.0, 10]]), Rules(total_stock=40, fixed_cost=0)
    points = solve(two_towns(), batch, [0], rules=rules, curve=True).stock_curve
    assert [point.total for point in points] == [10, 20, 30, 40, 50, 60, 80]
    assert [point.met.value for point in points] == [0.25, 0.5, 0.75, 1, 1, 1, 1]
    assert [point.expected_cost is None for point in points] == [True] * 3 + [False] * 4


@pytest.mark.parametrize(
    ("rules", "settings", "said"),
    [
        (Rules(stock_cost=1), Settings(method="rounding"), "rounding .* no use for stock"),
        (Rules(stock_cost=1, model="cover", radius=5), Settings(), '"cover" .* no use'),
        (Rules(total_stock=9, target=0.9, radius=5), Settings(), "target .* no use for stock"),
        (Rules(stock_cost=1, goal="distance", max_sites=1), Settings(), "stock cost alone"),
    ],
)
def test_stock_is_refused_where_it_has_no_use(rules, settings, said):
    with pytest.raises(InputError, match=said):
        solve(two_towns(), ScenarioBatch([[1.0, 1]]), rules=rules, settings=settings)


def test_a_plan_must_state_stock_that_fits():
    network, batch = two_towns(stock_cost=1, capacity=5), ScenarioBatch([[1.0, 1]])
    with pytest.raises(InputError, match="states none"):
        evaluate(network, batch, {"mine": ["a"]})
    with pytest.raises(InputError, match="capacity"):
        evaluate(network, batch, {"mine": {"a": 6}})


def test_stock_that_is_not_used_is_said_to_be():
    network, batch = two_towns(stock=[3, 0]), ScenarioBatch([[1.0, 1]])
    notes = evaluate(network, batch, {"mine": {"a": 6}}).notes
    assert [note.subject for note in notes if note.kind == "stock-unused"] == ["", "mine"]
    closed = replace(network, sites=replace(network.sites, status=["closed", "candidate"]))
    notes = solve(closed, batch, rules=Rules(stock_cost=1)).notes
    assert "stock-clipped" in [note.kind for note in notes]


@pytest.mark.slow
def test_exported_plans_and_scenarios_give_the_same_costs_again(tmp_path):
    def run(*words):
        assert main([str(word) for word in words]) == 0

    kits, drawn = ("--example", "kits", "--alpha", 0.75), tmp_path / "drawn.csv"
    run("simulate", *kits, "--samples", 12, "--out", drawn)
    table = (*kits, "--scenarios", drawn, "--site-scenarios", tmp_path / "drawn-sites.csv")
    assert pd.read_csv(tmp_path / "drawn-sites.csv")["premium"].max() > 0
    run("solve", *table, "--out", tmp_path / "a", "--report", tmp_path / "report.html", "--curve")
    run("evaluate", *table, "--plan", tmp_path / "a/plan.csv", "--out", tmp_path / "b")
    first, second = (pd.read_csv(tmp_path / name / "costs.csv") for name in "ab")
    parts = ["first_stage", "late_opening", "late_stock", "service", "penalty"]
    assert first[parts].sum(axis=1).tolist() == pytest.approx(first["total"].tolist())
    assert second["total"].tolist() == pytest.approx(first["total"].tolist())
    assert len(pd.read_csv(tmp_path / "a/stock_curve.csv")) == 7


def test_stock_that_is_cut_off_or_absent_has_run_out():
    batch = ScenarioBatch([[5.0, 0], [5, 0]], available=[[True, True], [False, False]])
    plans = {"some": {"a": 5}, "none": {}}
    study = evaluate(
        two_towns(stock_cost=1), batch, plans, rules=Rules(penalty=2, no_recourse=True)
    )
    assert [plan.run_out_chance.value for plan in study.plans] == [0.5, 1]


def test_the_cost_of_stock_is_varied_within_the_budget():
    rules = Rules(stock_cost=1, budget=60, penalty=20, no_recourse=True)
    study = solve(two_towns(), ScenarioBatch([[100.0, 0]]), rules=rules, sensitivity=True)
    half, double = (v for v in study.sensitivity.variations if v.assumption == "stock_cost")
    assert (half.stock, half.regret.value) == (100, 30 + 40 * 20 - 50)
    assert "budget" in double.failure


def test_a_fractional_amount_lifts_the_rule_of_whole_units():
    batch, rules = ScenarioBatch([[1.0, 0], [0, 1]]), Rules(total_stock=1, goal="reach", radius=5)
    [mine] = evaluate(two_towns(), batch, {"mine": {"a": 0.6, "b": 0.4}}, rules=rules).plans
    assert mine.lower_bound == pytest.approx(0.5, rel=0.005)
    [plan] = solve(two_towns(), batch, rules=replace(rules, total_stock=0.5)).plans
    assert plan.held == pytest.approx((0.25, 0.25))


@pytest.mark.parametrize("usual", [[10.0, 0], [0.0, 10]])
def test_of_placings_that_tie_in_the_tail_the_best_on_average_is_taken(usual):
    batch = ScenarioBatch([[50.0, 50], *[usual] * 3])
    [plan] = solve(
        two_towns(), batch, [0.75], rules=Rules(total_stock=10, radius=5, goal="reach")
    ).plans
    assert (plan.objective.value, plan.expected_cost.value) == (90, 90 / 4)
