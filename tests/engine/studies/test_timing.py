"""Costs and capacities that are stated for another time than a scenario's."""

from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, Rules, Settings, add_plans, evaluate, solve
from engine.results import TIME_ASSUMED, output_tables, study_bytes, study_from_bytes, summary
from engine.studies import Scorer
from scenarios import Clients, DemandLog, History, Network, ScenarioBatch, Sites

QUICK = Settings(samples=30, repetitions=2, batches=2)
DAYS = {"year": 365.25, "quarter": 365.25 / 4, "month": 365.25 / 12, "week": 7, "day": 1}
CLIENTS = Clients(ids=["a", "b"], coordinates=[(0, 0), (10, 0)])
LOG = DemandLog(
    np.datetime64("2024-01-01") + np.arange(168), np.arange(168) % 2, np.arange(168) % 5, 2
)


def network(share=1.0, room=1.0, **more):
    amounts = {"fixed_cost": np.array([30, 40]) * share, "capacity": np.array([12, 40]) * room}
    sites = Sites(ids=["A", "B"], coordinates=[(0, 0), (10, 0)], **amounts, **more)
    return Network(sites, CLIENTS)


def kinds(study):
    return [note.kind for note in study.notes]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stated", "period", "horizon", "days"),
    [
        ("year", "week", 1, 7),
        ("month", 14, 1, 14),
        ("day", "week", 2, 14),
        ("quarter", "day", 3, 3),
    ],
)
def test_a_study_equals_one_that_was_converted_by_hand(stated, period, horizon, days):
    history, scale = History(LOG, period, horizon, hold_back=None), DAYS[stated] / days
    rules = Rules(budget=60, penalty=20, costs_per="scenario", capacity_per="scenario")
    by_hand = solve(network(), history, [0.5], rules=rules, settings=QUICK)
    rules = Rules(budget=60 * scale, penalty=20, costs_per=stated)
    given = network(scale, scale, capacity_per=stated)
    study = solve(given, history, [0.5], rules=rules, settings=QUICK)
    assert study.plans[0].open_sites == by_hand.plans[0].open_sites
    assert study.plans[0].outcomes.total == pytest.approx(by_hand.plans[0].outcomes.total)
    assert list(output_tables(study, study.plans)["plan"]["fixed_cost"]) == pytest.approx([30, 40])
    assert TIME_ASSUMED not in kinds(study) + kinds(by_hand)
    assert (study.network, study.rules.budget) == (given, rules.budget)

    reopened = study_from_bytes("s", study_bytes(study))
    assert summary(reopened) == summary(study)
    assert Scorer(reopened).score("B", ["B"]).first_stage_cost == pytest.approx(40)
    assert add_plans(reopened, [0]).plans[1].first_stage_cost <= 60


def test_what_is_assumed_is_said_only_where_it_bears_on_the_plan():
    history = History(LOG, hold_back=None)
    priced = solve(network(), history, [0], rules=Rules(penalty=9), settings=QUICK)
    assert [note.remedy for note in priced.notes if note.kind == TIME_ASSUMED] == [
        "Say which with {costs_per}.",
        "Say which with {capacity_per}.",
    ]
    rules = Rules(goal="reach", radius=3, max_sites=1, capacity_per="week")
    assert TIME_ASSUMED not in kinds(solve(network(), history, [0], rules=rules, settings=QUICK))


def test_without_a_length_of_scenario_nothing_is_converted():
    table, yearly = ScenarioBatch([[1, 1]]), Rules(costs_per="year")
    assert evaluate(network(), table, {"A": ["A"]}, rules=yearly).plans[0].objective.value == 40
    weekly = replace(network(), clients=replace(CLIENTS, demand_per="week"))
    [plan] = evaluate(weekly, table, {"both": ["A", "B"]}, rules=yearly).plans
    assert plan.objective.value == pytest.approx(70 * 7 / 365.25)


@pytest.mark.parametrize("more", [{"status": ("open", "candidate")}, {}])
def test_a_budget_that_is_too_small_is_answered_in_its_own_time(more):
    rules = Rules(budget=100, costs_per="year", no_recourse=True)
    with pytest.raises(InfeasibleError) as caught:
        solve(network(100, 9, **more), History(LOG), [0], rules=rules, settings=QUICK)
    assert caught.value.remedies == ({"budget": 3000},)
    assert "is 100" in str(caught.value)


def test_a_log_with_a_reach_in_minutes_is_told_that_vehicles_are_always_free():
    for radius, told in (("8min", True), ("8km", False)):
        rules = Rules(goal="reach", radius=radius, max_sites=1)
        study = solve(network(), History(LOG), [0], rules=rules, settings=QUICK)
        assert ("always-free" in kinds(study)) == told
