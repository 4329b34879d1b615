"""Baselines, service figures and exports, on a case worked out by hand.

Sites lie at 0 and 10, and clients at 1 and 8. A storm (chance 0.2) brings 10 units at 8, which
cost 80 from the west, or 20 from the east after opening it for 20 now or 40 late.
"""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from engine import Rules, solve, write_results
from engine.model import Risk
from engine.model.problem import Problem
from engine.results import Estimator
from engine.studies import Scorer
from scenarios import Clients, Network, ScenarioBatch, Sites

SITES = Sites(
    ids=("007", "=1+1"), names=("Wést", "East"), coordinates=[(0, 0), (10, 0)], fixed_cost=[5, 20]
)
NETWORK = Network(SITES, Clients(ids=("a", "b"), coordinates=[(1, 0), (8, 0)]))
BATCH = ScenarioBatch([[4, 0], [4, 10]], [0.8, 0.2], names=("calm", "storm"))
RULES = Rules(inflation=2)


@pytest.fixture(scope="module")
def study():
    return solve(NETWORK, BATCH, [0.9, 0], rules=RULES)


def test_plans_and_their_trade_off(study):
    cautious, neutral = study.plans
    assert (cautious.open_sites, neutral.open_sites) == (("007", "=1+1"), ("007",))
    assert list(neutral.outcomes.total) == [9, 69]
    assert list(cautious.outcomes.total) == [29, 49]
    assert cautious.cost_over(neutral, 0).value == pytest.approx(12)
    assert neutral.cost_over(cautious, 0.9).value == pytest.approx(20)
    assert list(cautious.risk_weights) == [0, 1]
    assert neutral.chance_above(50).value == pytest.approx(0.2)


def test_service_figures(study):
    neutral = study.plans[1]
    assert {k: v.value for k, v in neutral.service.items()} == pytest.approx(
        {"share_served": 1, "mean_distance": (4 * 1 + 2 * 2) / 6, "p95_distance": 2}
    )
    assert list(neutral.outcomes.late_share) == [0, 0.2]
    assert list(neutral.outcomes.mean_load) == pytest.approx([4, 2])
    assert list(neutral.outcomes.peak_load) == [4, 10]
    [thrifty] = solve(NETWORK, BATCH, [0], rules=replace(RULES, penalty=3)).plans
    assert thrifty.service["share_served"].value == pytest.approx(4 / 6)
    assert list(thrifty.outcomes.penalty) == [0, 30]


def test_baselines(study):
    totals = {plan.name: list(plan.outcomes.total) for plan in study.baselines}
    assert totals == {"Average demand": [9, 69], "Risk-neutral": [9, 69], "Open nothing": [14, 74]}
    network = replace(NETWORK, sites=replace(SITES, status=("candidate", "open")))
    today = solve(network, BATCH, rules=RULES).baselines[-1]
    assert (today.name, list(today.outcomes.total)) == ("Today's network", [34, 54])


def test_a_what_if_and_one_period(study):
    scorer = Scorer(study)
    assert list(scorer.score("east", ["=1+1"]).outcomes.total) == [34, 54]
    storm = scorer.episode(["007"], 1).outcomes
    assert (list(storm.late_share), list(storm.routes.site)) == ([0, 1], [0, 1])


def test_the_output_folder(study, tmp_path):
    write_results(study, tmp_path)
    plan = pd.read_csv(tmp_path / "plan.csv", dtype={"site": str})
    assert list(plan.open_now) == [1, 1, 1, 0]
    assert list(plan.site[:2]) == ["007", "'=1+1"]
    assert (plan.name[0], plan.late_open_probability[3]) == ("Wést", 0.2)
    storm = pd.read_csv(tmp_path / "costs.csv").iloc[3]
    assert list(storm["scenario":"total"]) == ["storm", 0.2, 5, 40, 24, 0, 69]
    assignments = pd.read_csv(tmp_path / "assignments.csv")
    assert list(assignments.distance) == [1, 2, 1, 2]
    summary = json.loads((tmp_path / "summary.json").read_text())
    first = summary["plans"][0]
    assert (summary["format"], first["alpha"], first["sampling"], first["rounding"]) == (
        1,
        0.9,
        None,
        None,
    )
    keys = "first_stage_cost", "objective", "expected_cost", "var", "cvar"
    assert [first[key] for key in keys] == pytest.approx([25, 49, 33, 49, 49])
    assert first["gap"] == pytest.approx(1 - first["lower_bound"] / 49)
    assert first["against"][1]["tail_cost_saved"]["value"] == pytest.approx(20)


def test_thinning_keeps_each_scenarios_share():
    batch = ScenarioBatch([[3, 0], [1, 0], [2, 0], [9, 0], [5, 0]], [0.5, 0.25, 0.0, 0.24, 0.01])
    thin = Problem.of(NETWORK, RULES).with_scenarios(batch).thinned(4)
    assert dict(zip(thin.scenarios.demand[:, 0], thin.probability, strict=True)) == {
        3: 0.5,
        1: 0.25,
        9: 0.25,
    }


@pytest.mark.slow
def test_intervals_allow_for_skew():
    """A catastrophe in one period of 500, so that a sample of 2,000 often has just one."""
    random, held = np.random.default_rng(0), 0
    everyday = np.linspace(90, 110, 499)
    costs = np.append(everyday, 5000)
    truth, estimator = np.sort(costs)[-50:].mean(), Estimator(True)
    for _ in range(400):
        outcomes = SimpleNamespace(
            total=random.choice(costs, 2000),
            probability=np.full(2000, 1 / 2000),
            slack=0,
            first_stage=0,
        )
        figure = estimator.cost(outcomes, Risk(0.9))
        held += figure.low <= truth <= figure.high
    assert held >= 0.94 * 400  # the plain t interval holds it 91% of the time
