import re
from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, Rules, Settings, evaluate, solve
from scenarios import Clients, InputError, Network, ScenarioBatch, Sites, SurgeSimulator

SITES = Sites(ids=("west", "east"), coordinates=[(0, 0), (100, 0)], fixed_cost=[30, 45.5])
CLIENTS = Clients(ids=("a", "b", "far"), coordinates=[(1, 0), (99, 0), (103, 12.34567)])
NETWORK = Network(SITES, CLIENTS)
BATCH = ScenarioBatch([[4, 0, 0], [4, 5, 6]], names=("calm", "storm"))


def refusal(network=NETWORK, source=BATCH, **rules):
    with pytest.raises(InfeasibleError) as caught:
        solve(network, source, rules=Rules(**rules))
    return str(caught.value)


def with_sites(**changes):
    return replace(NETWORK, sites=replace(SITES, **changes))


@pytest.mark.parametrize("model", ["cover", "facility"])
def test_the_radius_that_is_named_is_the_smallest_that_works(model):
    message = refusal(model=model, radius=5)
    radius = float(re.search(r"would work is ([\d.]+)\. ", message)[1])
    assert '"far"' in message
    assert radius == pytest.approx(np.hypot(3, 12.34567), rel=1e-5)
    assert solve(NETWORK, BATCH, rules=Rules(model=model, radius=radius)).plans[0].gap < 0.01


def test_total_demand_is_set_against_capacity():
    assert '"storm", total demand is 15 against a usable capacity of 12' in refusal(
        with_sites(capacity=6)
    )


def test_a_regional_shortage_names_its_clients():
    message = refusal(with_sites(capacity=[50, 8]), radius=20)
    assert 'clients "b", "far" is 11 against a capacity of 8 within reach' in message


def test_an_outage_is_named():
    batch = replace(BATCH, available=[[1, 1], [1, 0]])
    assert 'with "east" out of use' in refusal(source=batch, radius=20)


def test_the_budget_and_sites_needed_are_named():
    assert "a budget of 75.5" in refusal(radius=20, no_recourse=True, budget=50)
    assert "takes 2 sites" in refusal(radius=20, no_recourse=True, max_sites=1)
    assert "at least 30" in refusal(with_sites(status=("open", "candidate")), budget=10)


def test_a_plan_that_fails_only_in_test_scenarios_is_not_passed():
    class Rare:
        def sample(self, count, seed):
            rare = np.random.default_rng(seed).random(count) < 0.004
            return np.column_stack([np.ones(count), rare, np.zeros(count)])

    settings = Settings(samples=3, repetitions=1, method="rounding")
    with pytest.raises(InfeasibleError, match=r'fails in \d+ of 2,000 scenarios.*client "b"'):
        solve(NETWORK, Rare(), rules=Rules(radius=20, no_recourse=True), settings=settings)


def test_a_given_plan_that_fails_says_where():
    with pytest.raises(InfeasibleError, match=r'fails in 1 of 2 scenarios. In scenario "storm"'):
        evaluate(NETWORK, BATCH, {"mine": ["west"]}, rules=Rules(radius=20, no_recourse=True))


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"model": "cover"}, "--radius"),
        ({"model": "vertex-cover"}, '"from" and "to"'),
        ({"budget": -1}, "--budget is -1"),
        ({"inflation": float("nan")}, "--inflation is nan"),
        ({"max_sites": 1.5}, "whole number"),
    ],
)
def test_rules_that_make_no_sense_are_refused(rules, cause):
    with pytest.raises(InputError, match=cause):
        solve(NETWORK, BATCH, rules=Rules(**rules))


def test_a_missing_cost_asks_for_one_value():
    network = with_sites(fixed_cost=[30, np.nan])
    with pytest.raises(InputError, match=r'"east".*--fixed-cost'):
        solve(network, BATCH)
    assert solve(network, BATCH, rules=Rules(fixed_cost=7)).plans[0].first_stage_cost == 37


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"samples": 10**9}, "too large"), ({"samples": 10**6, "method": "exact"}, "exact method")],
)
def test_oversized_studies_are_refused_before_sampling(settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(NETWORK, SurgeSimulator(NETWORK), settings=Settings(**settings))


def test_doubtful_inputs_get_a_note():
    def notes(batch=BATCH, **rules):
        return " ".join(solve(NETWORK, batch, rules=Rules(**rules)).notes)

    assert notes() == notes(model="cover", radius=20) == ""
    assert "orders of magnitude" in notes(cost_per_distance=1e-6)
    assert "orders of magnitude" in notes(cost_per_distance=1e6)
    assert "change little" in notes(ScenarioBatch([[1, 2, 3], [3, 2, 1]]), model="cover", radius=20)
