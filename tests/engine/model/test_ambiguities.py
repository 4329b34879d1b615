"""Late openings need a stated price, and a missing figure is asked for if it matters."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Rules, Settings, solve
from engine.model import UNSTATED_RULES, find_ambiguities
from scenarios import AmbiguityError, Clients, Network, Pairs, ScenarioBatch, Sites, SurgeSimulator

SURGE = ScenarioBatch([[50, 0], [50, 100]], probability=[0.9, 0.1])


def build_network(**site_columns):
    return Network(
        Sites(ids=["w", "e"], coordinates=[(0, 0), (10, 0)], fixed_cost=[100, 150], **site_columns),
        Clients(ids=["a", "b"], coordinates=[(0, 0), (10, 0)]),
    )


def list_questions(network, rules, confirmed=()):
    found = find_ambiguities(network, rules, SURGE, confirmed)
    return [each.subject or each.setting for each in found]


class LatePriceSimulator:
    def sample(self, count, seed):
        rows = (np.arange(count) % 10 == 0).astype(int)
        return ScenarioBatch(SURGE.demand[rows], inflation=np.full(count, 2.0))


@pytest.mark.parametrize(
    ("sites", "batch", "rules", "method", "surge_cost"),
    [
        ({}, {}, {}, "auto", 1000),
        ({}, {}, {}, "exact", 1000),
        ({}, {"premium": np.full((2, 2), 0.5)}, {}, "auto", 1000),
        ({}, {}, {"inflation": 2}, "auto", 300),
        ({}, {}, {"inflation": 2, "no_recourse": True}, "auto", 1000),
        ({"recourse_cost": [np.nan, 400]}, {}, {}, "auto", 400),
        ({"recourse_cost": [400, np.nan]}, {}, {}, "auto", 1000),
        ({}, {"inflation": [np.nan, 4]}, {}, "auto", 600),
        ({}, {"inflation": [4, np.nan]}, {}, "exact", 1000),
        ({}, {"late_price": [[np.nan, np.nan], [np.nan, 500]]}, {}, "auto", 500),
        ({}, {}, {}, "rounding", 450),
    ],
)
def test_a_site_opens_late_only_at_a_stated_price(sites, batch, rules, method, surge_cost):
    """The surge at "b" costs 100 × 10 from "w", or the late price of "e"."""
    source, settings = replace(SURGE, **batch), Settings(method=method)
    study = solve(build_network(**sites), source, [0], rules=Rules(**rules), settings=settings)
    assert study.plans[0].open_sites == ("w",)
    assert study.plans[0].objective.value == pytest.approx(100 + 0.1 * surge_cost)


def test_a_users_simulator_can_state_the_late_price():
    settings = Settings(samples=20, repetitions=1, test_samples=20, batches=2)
    [plan] = solve(build_network(), LatePriceSimulator(), [0], settings=settings).plans
    assert plan.outcomes.total.max() == 100 + 300


@pytest.mark.parametrize(("inflation", "expected"), [(None, 40), (2, 10)])
def test_stock_is_bought_late_only_at_a_stated_multiple(inflation, expected):
    network = Network(
        Sites(ids=["s"], coordinates=[(0, 0)], fixed_cost=[0]),
        Clients(ids=["c"], coordinates=[(0, 0)]),
    )
    seasons = ScenarioBatch([[10], [40]], probability=[0.9, 0.1])
    study = solve(network, seasons, [0], rules=Rules(stock_cost=1, inflation=inflation))
    assert study.plans[0].stock == {"s": expected}


@pytest.mark.parametrize("seed", range(12))
def test_a_figure_that_is_not_asked_for_cannot_change_the_plan(seed):
    random = np.random.default_rng(seed)
    network = build_network(
        status=["open", "candidate"],
        closing_cost=[random.choice([0, 500]), np.nan],
        one_off_cost=[np.nan, random.choice([0, 900])],
    )
    question = [
        {"goal": "cost"},
        {"goal": "cost", "model": "cover", "radius": 20},
        {"goal": "distance", "max_sites": 1},
        {"goal": "reach", "radius": 5, "budget": 400},
    ][seed % 4]
    rules = replace(UNSTATED_RULES, may_close=bool(random.integers(2)), **question)
    asked = list_questions(network, rules)
    if asked:
        with pytest.raises(AmbiguityError) as caught:
            solve(network, SURGE, [0.5], rules=rules)
        assert [each.setting for each in caught.value.ambiguities] == asked
    plans = []
    for value in (0.01, 50):
        figures = {
            name: 1 if name in asked else value for name in ("cost_per_distance", "spread_over")
        }
        [plan] = solve(network, SURGE, [0.5], rules=replace(rules, **figures)).plans
        plans.append((plan.open_sites, plan.objective.value))
    assert plans[0] == plans[1]


@pytest.mark.parametrize(
    ("network", "rules", "subject"),
    [
        (build_network(capacity=[60, np.nan]), Rules(), "capacity"),
        (
            build_network(capacity=[60, 60], stock=[90, 0]),
            Rules(total_stock=90),
            "stock-above-capacity",
        ),
        (replace(build_network(), distances=Pairs([0, 0], [0, 1], [1, 2])), Rules(), "no-route"),
        (
            replace(build_network(), distances=Pairs([0, 1], [0, 1], [1200, 3100])),
            Rules(radius="5km"),
            "distance-unit",
        ),
    ],
)
def test_a_confirmed_question_is_not_asked_again(network, rules, subject):
    assert list_questions(network, rules) == [subject]
    assert list_questions(network, rules, confirmed=[subject]) == []


def test_late_sites_without_a_price_for_late_stock_are_a_question():
    network = build_network(recourse_cost=[300, 300])
    assert list_questions(network, Rules(stock_cost=1)) == ["inflation"]
    assert list_questions(network, Rules(stock_cost=1, no_recourse=True)) == []
    assert list_questions(network, Rules()) == []


def test_stock_against_simulated_demand_needs_a_penalty_or_a_late_price():
    def list_settings(**rules):
        found = find_ambiguities(network, Rules(stock_cost=1, **rules), simulator, ())
        return [each.setting for each in found]

    simulator = SurgeSimulator(network := build_network())
    assert (list_settings(), list_settings(penalty=9), list_settings(inflation=2)) == (
        ["penalty"],
        [],
        [],
    )


@pytest.mark.parametrize(
    ("columns", "rules", "expected"),
    [
        ({"capacity": 80}, {}, ["penalty"]),
        ({"capacity": 80}, {"inflation": 2}, []),
        ({"capacity": 80}, {"penalty": 50}, []),
        ({}, {}, []),
        ({}, {"total_stock": 100, "inflation": 2}, ["penalty"]),
        ({}, {"total_stock": 100, "goal": "distance"}, ["penalty"]),
        ({}, {"total_stock": 100, "goal": "reach", "radius": 5}, []),
    ],
)
def test_a_limit_that_simulated_demand_can_exceed_needs_a_penalty(columns, rules, expected):
    network = build_network(**columns)
    found = find_ambiguities(network, Rules(**rules), SurgeSimulator(network), ())
    assert [each.setting for each in found] == expected


@pytest.mark.parametrize(
    ("columns", "rules", "expected"),
    [
        ({"handling_cost": [2, np.nan]}, {}, ["blank-costs"]),
        ({"handling_cost": [2, np.nan]}, {"goal": "distance", "max_sites": 1}, []),
        ({"handling_cost": [0, np.nan]}, {}, []),
        ({"handling_cost": [2, np.nan], "status": ["open", "closed"]}, {}, []),
        ({"one_off_cost": [500, np.nan]}, {}, ["blank-costs"]),
        ({"one_off_cost": [500, np.nan], "status": ["candidate", "open"]}, {}, []),
        ({"closing_cost": [80, np.nan], "status": ["closable"] * 2}, {}, ["closing_cost"]),
        ({"closing_cost": [80, np.nan], "status": ["closable"] * 2}, {"closing_cost": 0}, []),
        ({"closing_cost": [80, np.nan], "status": ["closable", "open"]}, {}, []),
    ],
)
def test_a_blank_cost_beside_stated_ones_is_a_question_if_it_can_be_paid(columns, rules, expected):
    assert list_questions(build_network(**columns), Rules(**rules)) == expected
