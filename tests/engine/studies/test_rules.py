"""The planner's rules in whole studies: on samples and logs, with advice, stock and saving."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from engine import Rules, Settings, add_plans, evaluate, solve
from engine.results import advise, gain_of, study_bytes, study_from_bytes, summary
from engine.studies import Scorer
from scenarios import DemandLog, History, InputError, ScenarioBatch, Surges, SurgeSimulator
from tests.oracle import Case
from tests.oracle_rules import rule_case
from tests.oracle_stock import stock_optimum

QUICK = Settings(samples=60, repetitions=2, test_samples=600, batches=3)
ALPHA = 0.7


def world(goal="cost", **rules):
    """Two sites are open today, and demand is one of forty equally likely periods."""
    case = rule_case(1, goal, often=0)
    status = ("open", "open", *["candidate"] * 4)
    sites = replace(case.network.sites, status=status, capacity=np.nan, closing_cost=20)
    demand = np.random.default_rng(0).lognormal(0.5, 1, (40, 9))
    radius = case.rules.radius
    rules = Rules(goal=goal, radius=radius, inflation=3, may_close=True, **rules)
    network = replace(case.network, sites=sites)
    return replace(case, network=network, batch=ScenarioBatch(demand), rules=rules)


def promising(case):
    """With a promise that the best plan breaks in bad periods, and that some plan keeps."""
    best = min(case.plans(), key=lambda plan: case.objective(plan, ALPHA))
    for within in range(15, 60, 2):
        rules = replace(case.rules, promise=0.8, within=within)
        if not case.keeps(best, 0.75, within, ALPHA) and case.keeps(range(6), 0.9, within, ALPHA):
            return replace(case, rules=rules)
    raise AssertionError("no such promise")


@dataclass
class Urn:
    table: ScenarioBatch

    def sample(self, count, seed):
        return self.table.demand[np.random.default_rng(seed).integers(40, size=count)]


def log_of(case):
    week, client = np.indices((40, 9)).reshape(2, -1)
    days = np.datetime64("2024-01-01") + 7 * week
    return History(DemandLog(days, client, case.batch.demand[week, client], 9), hold_back=None)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["table", "sample", "log"])
def test_every_plan_that_could_be_recommended_keeps_the_promise(kind):
    case = promising(world(min_per_zone=1))
    source = {"table": case.batch, "sample": Urn(case.batch), "log": log_of(case)}[kind]
    study = solve(
        *(case.network, source, [0, ALPHA]),
        rules=case.rules,
        settings=QUICK,
        curve=True,
        frontier=True,
        sensitivity=True,
    )
    for plan in (study.plans[1], *study.frontier, advise(study).plan, *study.changes):
        assert case.permits(case.positions(plan), ALPHA)
    assert case.permits(case.positions(study.plans[0]), 0)
    plan, truth = study.plans[1], case.objective(case.positions(study.plans[1]), ALPHA)
    assert 1 - case.optimum(ALPHA) / truth <= plan.gap + 1e-9
    share = plan.share_within()
    assert case.keeps(case.positions(plan), share.low - 1e-6, case.rules.within, ALPHA)
    assert share.high == 1 or not case.keeps(
        case.positions(plan), share.high + 1e-6, case.rules.within, ALPHA
    )
    today = case.objective(tuple(case.today), ALPHA)
    for change in study.changes:
        gain, true = gain_of(change, study), today - case.objective(case.positions(change), ALPHA)
        assert gain.low - 1e-6 <= true <= gain.high + 1e-6
    assert summary(study_from_bytes("s", study_bytes(study))) | {"settings": 0, "defaults": 0} == (
        summary(study) | {"settings": 0, "defaults": 0}
    )


def test_a_later_risk_level_keeps_its_own_promise_and_gets_its_cost():
    case = promising(world())
    study = add_plans(solve(case.network, case.batch, [0], rules=case.rules), [ALPHA])
    free = replace(case, rules=replace(case.rules, promise=None, within=None))
    extra = summary(study)["plans"][1]["promise_cost"]["value"]
    assert extra == pytest.approx(case.optimum(ALPHA) - free.optimum(ALPHA), rel=0.02)
    assert extra > 0


def test_a_given_plan_is_scored_and_told_which_rules_it_breaks():
    case = promising(world(min_per_zone=1, max_closed=0))
    study = evaluate(case.network, case.batch, {"mine": ["s0"]}, [ALPHA], rules=case.rules)
    [plan] = study.plans
    assert plan.objective.value == pytest.approx(case.objective((0,), ALPHA))
    assert set(plan.breaks) == {"min_per_zone", "max_closed", "promise"}
    assert "breaks the rule that 3 zones need a site each" in " ".join(study.notes)
    assert Scorer(study).score("again", ["s0"]).breaks == plan.breaks


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sample", "log"])
def test_a_sampled_radius_has_an_interval_that_holds_the_true_one(kind):
    case = world("radius", target=0.8)
    source = Urn(case.batch) if kind == "sample" else log_of(case)
    study = solve(case.network, source, [ALPHA], rules=case.rules, settings=QUICK, curve=True)
    [plan], true = study.plans, case.objective(case.positions(study.plans[0]), ALPHA)
    assert plan.objective.low <= true <= plan.objective.high
    assert plan.radius.least == plan.radius.planned
    assert plan.gap is None
    assert study_from_bytes("s", study_bytes(study)).plans[0].radius == plan.radius
    with pytest.raises(InputError, match="cannot yet be combined with --sensitivity"):
        solve(case.network, source, rules=case.rules, sensitivity=True)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_stock_with_closures_and_a_promise_equals_enumeration(method):
    case = promising(world(min_per_zone=1))
    rules = replace(case.rules, stock_cost=4, penalty=90, no_recourse=True)
    batch = ScenarioBatch(case.batch.demand[:4], inflation=np.full(4, np.nan))
    case = replace(case, rules=rules, batch=batch)

    def cost(plan):
        """The oracle for stock knows no closures, so it gets the sites fixed and free."""
        status = ["open" if i in plan else "closed" for i in range(6)]
        sites = replace(case.sites, status=status, fixed_cost=0, stock_cost=4)
        fixed = Case(replace(case.network, sites=sites), batch, rules)
        return case.money(plan) + stock_optimum(fixed, 0.5)

    best = min(cost(plan) for plan in case.plans() if case.permits(plan, 0.5))
    settings = Settings(method=method, gap=0)
    [plan] = solve(case.network, batch, [0.5], rules=rules, settings=settings).plans
    assert plan.objective.value == pytest.approx(best, rel=1e-4)
    assert plan.lower_bound <= best * (1 + 1e-6)


def test_costs_that_are_paid_once_are_converted_like_the_others():
    case = world(costs_per="year", spread_over=4)
    log = log_of(case)
    [plan] = evaluate(case.network, log, {"p": ["s0", "s3"]}, [0], rules=case.rules).plans
    assert plan.first_stage_cost == pytest.approx(case.money((0, 3)) * 7 / 365.25)


@pytest.mark.slow
def test_a_promise_with_simulated_outages_is_kept_on_fresh_periods():
    case = world(promise=0.7, within=35)
    simulator = SurgeSimulator(case.network, Surges(rate=2, outage_chance=0.5))
    [plan] = solve(case.network, simulator, [ALPHA], rules=case.rules, settings=QUICK).plans
    fresh = replace(case, batch=simulator.sample(600, 99))
    assert fresh.keeps(case.positions(plan), 0.65, 35, ALPHA)
