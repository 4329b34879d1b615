"""Stock against an independent model, closed forms and published answers."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
from engine import InfeasibleError, Rules, Settings, Stop, evaluate, solve
from engine.model import Risk
from engine.model.problem import Problem
from engine.solvers.stock.cuts import StockSeparator
from scenarios import Clients, Network, Pairs, ScenarioBatch, Sites
from tests.oracle_stock import stock_case, stock_optimum
from tests.reference import DATA, needs_data

ALPHAS = (0, 0.5, 0.8, 0.3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(60), 64, 139, 184, 297, *range(1000, 1020)])
def test_random_mixes_of_limits_outages_and_late_purchases(seed):
    case, alpha, weight = stock_case(seed), ALPHAS[seed % 4], 0.4 * (seed % 7 == 0)
    if seed >= 1000:  # only the scenarios that state an inflation can buy late
        case = replace(case, rules=replace(case.rules, inflation=None))
    whole = not (case.batch.demand % 1).any()
    optimum = stock_optimum(case, alpha, weight, whole)
    for method, gap in (("auto", 1e-4), ("auto", 0.005), ("exact", 1e-4)):
        asked = {
            "rules": case.rules,
            "settings": Settings(method=method, gap=gap, mean_weight=weight),
        }
        if np.isinf(optimum):
            with pytest.raises(InfeasibleError):
                solve(case.network, case.batch, [alpha], **asked)
            continue
        [plan] = solve(case.network, case.batch, [alpha], **asked).plans
        own = stock_optimum(case, alpha, weight, plan=plan.stock)
        assert plan.objective.value == pytest.approx(own, rel=1e-6, abs=1e-6)
        assert plan.lower_bound <= optimum * (1 + 1e-6) + 1e-6
        assert optimum * (1 - 1e-6) - 1e-6 <= own <= optimum / (1 - gap) * (1 + 1e-6) + 1e-6
        assert plan.gap <= gap + 1e-6
        assert not (whole and any(amount % 1 for amount in plan.held))
        assert sum(plan.held) <= (case.rules.total_stock or np.inf) * (1 + 1e-9)
        assert plan.first_stage_cost <= (case.rules.budget or np.inf) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_made_anywhere_holds_for_every_plan(seed):
    case, random = stock_case(seed), np.random.default_rng(seed)
    instance = Problem.of(case.network, case.rules).with_scenarios(case.batch)
    most, ids = np.maximum(instance.most_stock, 1e-9), np.array(case.network.sites.ids)
    cuts = StockSeparator(instance, Risk(0), Stop(), most)
    opening = random.random(5) * instance.problem.allowed
    cuts.at(np.append(opening, opening * random.random(5)))
    for _ in range(4):
        sites = (random.random(5) < 0.6) & instance.problem.allowed
        share = sites * random.random(5)
        plan = dict(zip(ids[sites], (share * instance.most_stock)[sites], strict=True))
        bound = instance.probability @ (cuts.constants - cuts.slopes @ np.append(sites, share))
        paid = instance.problem.first_stage.paid(sites, share * instance.most_stock)
        assert paid + bound <= stock_optimum(case, 0, plan=plan) * (1 + 1e-7) + 1e-7


def one_shop(**columns):
    sites = Sites(ids=["shop"], fixed_cost=0, **columns)
    return Network(sites, Clients(ids=["town"]), Pairs([0], [0], [0]))


@pytest.mark.parametrize(("alpha", "stock"), [(0, 67), (0.5, 84), (0.9, 97)])
def test_one_site_is_the_newsvendor(alpha, stock):
    """A unit costs 1 now or 3 late, so it pays while demand exceeds it a third of the time."""
    demands = ScenarioBatch(np.arange(1.0, 101)[:, None])
    rules, settings = Rules(inflation=3), Settings(gap=0)
    [plan] = solve(one_shop(stock_cost=1), demands, [alpha], rules=rules, settings=settings).plans
    assert plan.stock == {"shop": stock}
    assert plan.run_out_chance.value == pytest.approx((100 - stock) / 100)
    bought = (100 - stock) * (101 - stock) / 2
    assert plan.expected_cost.value == pytest.approx(stock + 3 * bought / 100)
    assert plan.met_from_stock().value == pytest.approx(1 - bought / 5050)


def test_capacity_counts_late_stock_and_an_outage_strands_all_of_it():
    batch = ScenarioBatch([[30.0], [30.0]], inflation=[2, 2], available=[[True], [False]])
    network, rules = one_shop(stock_cost=1, capacity=25, handling_cost=0.5), Rules(penalty=10)
    [plan] = evaluate(network, batch, {"mine": {"shop": 20}}, [0], rules=rules).plans
    assert plan.outcomes.total.tolist() == [20 + 5 * 2 + 25 * 0.5 + 5 * 10, 20 + 30 * 10]


@pytest.mark.parametrize("method", ["auto", "exact", "rounding"])
def test_a_handling_cost_works_without_stock(method):
    sites = Sites(ids=["near", "far"], fixed_cost=1, handling_cost=[5, 1])
    network = Network(sites, Clients(ids=["town"]), Pairs([0, 1], [0, 0], [1, 3]))
    [plan] = solve(network, ScenarioBatch([[10.0]]), [0], settings=Settings(method=method)).plans
    assert (plan.open_sites, plan.stock, plan.objective.value) == (("far",), None, 41)
    assert plan.service["mean_distance"].value == 3


def test_too_small_a_total_says_how_much_it_takes():
    batch, rules = ScenarioBatch([[7.0], [12.0]]), Rules(total_stock=10, goal="distance")
    with pytest.raises(InfeasibleError, match="12 units of stock") as raised:
        solve(one_shop(), batch, rules=rules)
    [remedy] = raised.value.remedies
    assert solve(one_shop(), batch, rules=replace(rules, **remedy)).plans[0].stock == {"shop": 12}


def solved(case, flags, out):
    files = [f"--{file.stem}={file}" for file in (DATA / "stock" / case).iterdir()]
    assert main(["solve", *files, "--cost-per-distance=1", *flags.split(), "--out", str(out)]) == 0
    return json.loads((out / "summary.json").read_text())


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("row", range(6))
def test_reference_optima(row, method, tmp_path):
    case, flags, optimum = pd.read_csv(DATA / "stock" / "expected.csv").iloc[row]
    [plan] = solved(case, f"{flags} --method {method}", tmp_path)["plans"]
    allowed = 0.005 if method == "auto" else 1e-4
    assert optimum - 1e-3 <= plan["objective"] <= optimum * (1 + allowed)
    assert plan["objective"] * (1 - allowed) <= plan["lower_bound"] <= optimum + 1e-3


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_madagascar_as_published(method, tmp_path):
    flags = f"--total-stock 40811 --fixed-cost 0 --no-recourse --alpha 0 --method {method}"
    summary = solved("madagascar", flags, tmp_path)
    published = {"depot-1": 18673, "depot-9": 725, "depot-15": 11289, "depot-20": 10124}
    assert summary["plans"][0]["stock"] == published
    [today] = (plan for plan in summary["baselines"] if plan["name"] == "Today's network")
    assert today["expected_cost"] == pytest.approx(446_978.213, abs=1e-3)
