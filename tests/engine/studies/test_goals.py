"""Whole studies of the goals without money: sampling, curves, groups, notes and files."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from engine import (
    Execution,
    Rules,
    Settings,
    evaluate,
    load_study,
    save_study,
    solve,
    write_results,
)
from engine.results import study_bytes, study_from_bytes, summary
from engine.studies import Scorer
from scenarios import (
    Clients,
    DemandLog,
    History,
    InputError,
    Network,
    Pairs,
    ScenarioBatch,
    Sites,
    Surges,
    SurgeSimulator,
)
from tests.oracle_goals import goal_case

ALPHA = 0.7
QUICK = Settings(samples=30, repetitions=3, test_samples=400, batches=4)
TOWNS = {"ids": ("Ash", "Dale", "Far", "Out"), "coordinates": [(0, 0), (60, 0), (200, 0), (300, 0)]}
LINE = Network(Sites(**TOWNS), Clients(**TOWNS, group=("West", "West", "East", "")))
USUAL = ScenarioBatch([[500, 350, 100, 50]])


@dataclass
class Urn:
    batch: ScenarioBatch

    def sample(self, count, seed):
        rows = np.random.default_rng(seed).choice(len(self.batch), count, p=self.batch.probability)
        usable = self.batch.available
        return ScenarioBatch(
            self.batch.demand[rows], available=None if usable is None else usable[rows]
        )


def limited(goal, seed=2, **kind):
    case = goal_case(seed, goal, **{"sites": 7, "clients": 14, "scenarios": 30} | kind)
    network = replace(case.network, sites=replace(case.network.sites, status=(), fixed_cost=np.nan))
    radius, penalty = (20, None) if goal == "reach" else (None, 80)
    return replace(
        case, network=network, rules=Rules(goal=goal, max_sites=3, radius=radius, penalty=penalty)
    )


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["reach", "distance"])
def test_the_95_percent_bounds_cover_the_truth(goal):
    case, covered = limited(goal), np.zeros(4)
    optimum = case.optimum(ALPHA)
    for seed in range(100):
        settings = Settings(samples=6, repetitions=1, test_samples=600, seed=seed)
        [plan] = solve(
            case.network, Urn(case.batch), [ALPHA], rules=case.rules, settings=settings
        ).plans
        truth, share = case.objective(plan.open_sites, ALPHA), plan.tail_share()
        covered += [
            1 - optimum / truth <= plan.gap + 1e-9,
            plan.lower_bound <= optimum,
            plan.objective.low <= truth <= plan.objective.high,
            goal == "distance"
            or share.low <= case.tail_share(plan.open_sites, ALPHA) <= share.high,
        ]
    assert (covered >= 89).all(), covered


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["reach", "distance"])
@pytest.mark.parametrize(
    "kind", [{"outages": True}, {"capacities": True, "sites": 5, "scenarios": 6}]
)
def test_sampled_studies_with_outages_or_capacities_find_the_optimum(goal, kind):
    case = limited(goal, **kind)
    settings = replace(QUICK, samples=300)
    [plan] = solve(
        case.network, Urn(case.batch), [ALPHA], rules=case.rules, settings=settings
    ).plans
    assert case.objective(plan.open_sites, ALPHA) <= 1.02 * case.optimum(ALPHA)
    assert plan.sampling.repetitions == 3
    assert plan.gap < 0.2


@pytest.mark.slow
def test_a_sampled_target_gives_each_alpha_its_own_size_with_any_number_of_workers():
    case = limited("reach")
    rules = replace(case.rules, max_sites=None, radius=25, target=0.7)
    case = replace(case, rules=rules)
    one, two = (
        solve(case.network, Urn(case.batch), [0, 0.9], rules=rules, execution=Execution(workers=n))
        for n in (1, 2)
    )
    assert [plan.open_sites for plan in one.plans] == [plan.open_sites for plan in two.plans]
    for plan in one.plans:
        fewest = min(len(p) for p in case.costs if case.meets(p, plan.alpha, 0.7))
        assert len(plan.open_sites) == plan.target.least == fewest
        assert case.meets(plan.open_sites, plan.alpha, 0.69)
    assert len(one.plans[0].open_sites) < len(one.plans[1].open_sites)


@pytest.mark.parametrize("goal", ["reach", "distance"])
def test_every_point_of_the_curve_is_the_best_for_its_number(goal, tmp_path):
    case = limited(goal)
    status = ("open", *["candidate"] * 6)
    network = replace(case.network, sites=replace(case.network.sites, status=status))
    case = replace(case, network=network, rules=replace(case.rules, max_sites=5))
    write_results(solve(network, case.batch, [0, ALPHA], rules=case.rules, curve=True), tmp_path)
    *points, today = pd.read_csv(tmp_path / "curve.csv").itertuples()
    assert [(row.alpha, row.sites) for row in points] == [
        (a, n) for a in (0, ALPHA) for n in range(1, 6)
    ]
    for row in points:
        best = min(case.objective(p, row.alpha) for p in case.costs if len(p) <= row.sites)
        assert row.objective == pytest.approx(best)
        assert case.objective(tuple(row.open_sites.split("; ")), row.alpha) == pytest.approx(best)
    assert (today.plan, today.open_sites) == ("Today's network", "s0")


def test_groups_are_reported_worst_first_and_exports_hold_no_money(tmp_path):
    study = solve(LINE, USUAL, rules=Rules(radius=10, max_sites=3), curve=True)
    save_study(study, tmp_path / "s")
    assert summary(load_study(tmp_path / "s")) == summary(study)
    write_results(study, tmp_path)
    groups = pd.read_csv(tmp_path / "groups.csv")
    assert list(groups.group) == ["(no group)", "West", "East"]
    assert (list(groups.share_served), list(groups.mean_demand)) == ([0, 1, 1], [50, 850, 100])
    [row] = pd.read_csv(tmp_path / "costs.csv").to_dict("records")
    assert (row["demand"], row["missed"], row["share_served"], row["total"]) == (1000, 50, 0.95, 50)
    headers = " ".join(path.read_text().splitlines()[0] for path in tmp_path.glob("*.csv"))
    assert not re.search("cost|late|first_stage|penalty", headers)
    assert summary(study)["plans"][0]["first_stage_cost"] is None


@pytest.mark.slow
def test_a_groups_interval_covers_its_true_share():
    batch = ScenarioBatch([[9, 1, 1, 1], [1, 6, 1, 1], [2, 2, 1, 1]])
    covered = 0
    for seed in range(100):
        settings = Settings(samples=2, test_samples=83, batches=2, seed=seed)
        rules = Rules(goal="reach", radius=10)
        [plan] = evaluate(
            LINE, Urn(batch), {"Ash": ["Ash"]}, [0], rules=rules, settings=settings
        ).plans
        west = plan.groups["West"]["share_served"]
        covered += west.low <= 12 / 21 <= west.high
        assert west.value == pytest.approx(
            plan.outcomes.mean_load[0] / plan.outcomes.mean_demand[:2].sum()
        )
    assert covered >= 89


def test_the_tail_distance_is_the_worst_mean_over_the_tail():
    batch = ScenarioBatch([[9, 1, 0, 0], [1, 1, 0, 0], [3, 1, 0, 0], [0, 0, 0, 0]])
    [plan] = evaluate(LINE, batch, {"Ash": ["Ash"]}, [0.5], rules=Rules(goal="distance")).plans
    assert plan.service["mean_distance"].value == pytest.approx(180 / 16)
    assert plan.service["tail_distance"].value == pytest.approx(30)  # the quiet period adds nothing


def test_a_given_plan_is_held_against_plans_of_its_own_size():
    plans = {"small": ["Far"], "large": ["Ash", "Dale", "Out"]}
    study = evaluate(LINE, USUAL, plans, rules=Rules(radius=10, target=0.8))
    assert [(plan.objective.value, plan.lower_bound) for plan in study.plans] == [
        (900, 500),
        (100, 50),
    ]
    assert [note.subject for note in study.notes if note.kind == "target-missed"] == ["small"]


@pytest.mark.parametrize(
    ("rules", "goal"),
    [
        ({"max_sites": 2}, "distance"),
        ({"max_sites": 2, "radius": 10}, "reach"),
        ({"target": 0.5, "radius": 10, "fixed_cost": 1}, "reach"),
        ({"max_sites": 2, "fixed_cost": 0}, "cost"),
    ],
)
def test_the_goal_is_told_from_the_rules_and_the_notes_say_so(rules, goal):
    study = solve(LINE, USUAL, rules=Rules(inflation=3, **rules))
    kinds = [note.kind for note in study.notes]
    assert study.rules.goal == study.plans[0].goal == goal
    assert ("goal-implied" in kinds) == ("fixed_cost" not in rules)
    assert ("limit-undone" in kinds) == (goal == "cost")


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"goal": "reach", "radius": 5}, "--max-sites.*--target"),
        ({"goal": "reach", "max_sites": 1}, "--radius"),
        ({"goal": "distance", "target": 0.5}, "--goal reach"),
        ({"goal": "distance", "budget": 5}, "fixed_cost"),
        ({"target": 90, "radius": 5}, "0.9 for 90%"),
        ({"radius": "5 leagues"}, "m, km, mi or min"),
        ({"radius": 5}, "needs no costs"),
    ],
)
def test_a_question_that_is_not_whole_says_what_it_lacks(rules, cause):
    with pytest.raises(InputError, match=cause):
        solve(LINE, USUAL, rules=Rules(**rules))


@pytest.mark.parametrize(
    ("unit", "radius", "meant"),
    [
        ("km", "200m", 0.2),
        ("m", "1.5 KM", 1500),
        ("km", "2mi", 3.218688),
        ("s", "2min", 120),
        ("", "8min", 8),
        ("m", "7", 7),
    ],
)
def test_a_radius_is_put_in_the_distances_unit(unit, radius, meant):
    network = replace(LINE, distances=Pairs([0, 1, 2, 3], [0, 1, 2, 3], [0, 0, 0, 1e6], unit))
    study = solve(network, USUAL, rules=Rules(radius=radius, max_sites=1))
    assert study.rules.radius == pytest.approx(meant)
    assert ("unit-assumed" in [note.kind for note in study.notes]) == (not unit)


def test_minutes_are_not_taken_for_kilometres():
    network = replace(LINE, distances=Pairs([0], [0], [1], "km"))
    with pytest.raises(InputError, match="radius is in min, but the distances are in km"):
        solve(network, USUAL, rules=Rules(radius="8min", max_sites=1))


def test_a_source_with_one_scenario_is_never_sampled(monkeypatch):
    days = np.datetime64("2024-01-01") + 7 * np.arange(12)
    history = History(DemandLog(days, np.zeros(12), np.ones(12), 4))
    steady = SurgeSimulator(LINE, Surges(rate=0, noise=0))
    for source in (history, steady):
        with monkeypatch.context() as patch:
            patch.setattr(type(source), "sample", lambda *_: pytest.fail("sampled"))
            for rules in (Rules(max_sites=1), Rules(fixed_cost=1)):
                study = study_from_bytes("s", study_bytes(solve(LINE, source, rules=rules)))
                assert not study.plans[0].sampled
                assert not Scorer(study).score("mine", ["Far"]).sampled
    assert len(Scorer(study, SurgeSimulator(LINE)).score("stressed", []).outcomes.total) == 2000
