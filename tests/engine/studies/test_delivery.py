"""Whole studies in which a near site is not enough to keep a promise or a floor."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.optimize import linprog

from engine import Execution, InfeasibleError, Rules, Settings, add_plans, evaluate, solve
from engine.model.problem import Problem
from engine.results import Role, study_bytes, study_from_bytes, summary
from engine.studies import Scorer
from scenarios import (
    Case,
    Clients,
    DemandLog,
    History,
    InputError,
    Network,
    ScenarioBatch,
    Sites,
    Surges,
    SurgeSimulator,
)
from tests.engine.solvers.test_delivery import compute_optimum
from tests.engine.studies.test_cluster import LOCAL
from tests.oracle_flows import solve_flows
from tests.oracle_rules import RuleCase

QUICK = Settings(samples=60, repetitions=2, test_samples=400, batches=3)
ALPHA = 0.5
RULES = Rules(
    goal="cost", cost_per_distance=1, inflation=3, no_recourse=True, promise=0.95, within=20
)
CLIENTS = Clients(ids=["a", "b"], coordinates=[(0, 0), (100, 0)], demand=10, group=["A", "B"])
SITES = Sites(
    ids=["Hub", "Near"],
    coordinates=[(0, 0), (100, 0)],
    fixed_cost=[100, 10],
    handling_cost=[0, 200],
    status=["open", "candidate"],
)
NETWORK, TABLE = Network(SITES, CLIENTS), ScenarioBatch(np.array([[10.0, 10.0]]))
"""Client b costs 100 a unit from Hub, and 200 from Near."""


def test_the_promise_costs_its_rerouting_and_every_figure_has_the_same_flows():
    study = solve(NETWORK, TABLE, [0], rules=RULES)
    [plan], [figures] = study.plans, summary(study)["plans"]
    assert plan.outcomes.mean_load == pytest.approx([11, 9])
    assert plan.objective.value == pytest.approx(2010)
    assert plan.lower_bound == pytest.approx(2010, rel=0.005)
    assert plan.share_within().value == pytest.approx(0.95)
    assert plan.groups["B"]["share_within"].value == pytest.approx(0.9)
    assert figures["promise_cost"]["value"] == pytest.approx(2010 - 1100)
    scorer = Scorer(study_from_bytes("study", study_bytes(study)))
    assert scorer.score("again", ["Hub", "Near"]).objective.value == pytest.approx(2010)
    assert scorer.episode(plan, 0).outcomes.mean_load == pytest.approx([11, 9])


def test_the_promise_has_a_cost_even_if_it_changes_no_site():
    network = replace(NETWORK, sites=replace(SITES, status=["open", "open"]))
    [figures] = summary(solve(network, TABLE, [0], rules=RULES))["plans"]
    assert figures["promise_cost"]["value"] == pytest.approx(900)


def test_the_floor_and_the_promise_each_have_their_own_distance():
    rules = replace(RULES, promise=0.6, group_floor=0.5, floor_within=100)
    study = solve(NETWORK, TABLE, [0], rules=rules)
    [plan] = study.plans
    assert plan.outcomes.mean_load == pytest.approx([18, 2])
    assert plan.share_within().value == pytest.approx(0.6)
    assert plan.groups["B"]["share_within"].value == 1
    assert study_from_bytes("study", study_bytes(study)).rules.floor_within == 100
    [plan] = solve(NETWORK, TABLE, [0], rules=replace(rules, floor_within=None)).plans
    assert plan.outcomes.mean_load == pytest.approx([15, 5])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"floor_within": 5}, "--floor-within has no effect without --group-floor"),
        ({"promise": None, "group_floor": 0.5, "floor_within": 5}, "--within has no effect"),
        ({"within": None, "group_floor": 0.5, "floor_within": 5}, "must be for --promise"),
    ],
)
def test_a_distance_without_its_rule_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        solve(NETWORK, TABLE, [0], rules=replace(RULES, **changes))


def test_flows_are_unconstrained_where_the_nearest_site_is_the_cheapest():
    network = replace(NETWORK, sites=replace(SITES, handling_cost=[0, 50]))
    assert not Problem.of(network, RULES).promised_on(TABLE, 0).flow_promises
    assert Problem.of(network, replace(RULES, penalty=40)).promised_on(TABLE, 0).flow_promises


@dataclass
class Resampler:
    demand: np.ndarray

    def sample(self, count, seed):
        return self.demand[np.random.default_rng(seed).integers(len(self.demand), size=count)]


@pytest.mark.parametrize("source", [TABLE, Resampler(np.array([[10.0, 10.0], [20.0, 20.0]]))])
def test_too_little_capacity_nearby_is_a_conflict_whose_remedy_works(source):
    capacity = 4 if source is TABLE else 6
    network = replace(NETWORK, sites=replace(SITES, capacity=[np.nan, capacity]))
    with pytest.raises(InfeasibleError, match="served from within 20, but even with") as caught:
        solve(network, source, [0], rules=RULES, settings=QUICK)
    [remedy] = caught.value.remedies
    assert remedy["promise"] == pytest.approx(0.7, abs=0 if source is TABLE else 0.005)
    [plan] = solve(network, source, [0], rules=replace(RULES, **remedy), settings=QUICK).plans
    assert plan.open_sites == ("Hub", "Near")


def generate_capacitated_case(**changes):
    """Two regions. The east has a cheap small site and a dear large one, so it overflows west."""
    sites = Sites(
        ids=["west", "small", "large"],
        coordinates=[(0, 0), (40, 0), (42, 5)],
        fixed_cost=[50, 20, 400],
        capacity=[200, 12, 30],
        handling_cost=[0, 0, 45],
        zone=["z"] * 3,
    )
    coordinates = [(0, 3), (4, 0), (38, 2), (45, 0)]
    clients = Clients(ids=list("abcd"), coordinates=coordinates, demand=10, group=list("WWEE"))
    demand = np.random.default_rng(3).uniform(5, 15, (12, 4))
    rules = replace(RULES, penalty=300, promise=0.9, within=15)
    return RuleCase(Network(sites, clients), ScenarioBatch(demand), replace(rules, **changes))


def test_given_plans_keep_the_promise_if_they_can_and_otherwise_break_it():
    case = generate_capacitated_case()
    plans = {"enough": ["west", "small", "large"], "too small": ["west", "small"]}
    study = evaluate(case.network, case.batch, plans, [ALPHA], rules=case.rules)
    enough, too_small = study.plans
    assert enough.objective.value == pytest.approx(470 + solve_flows(case, (0, 1, 2), ALPHA))
    assert (enough.breaks, too_small.breaks) == ((), ("promise",))
    east, total = case.batch.demand[:, 2:].sum(axis=1), case.batch.demand.sum()
    assert too_small.share_within(0).value == pytest.approx(
        1 - np.maximum(east - 12, 0).sum() / total
    )
    assert '"too small" breaks the rule that 90% of demand' in " ".join(study.notes)
    assert Scorer(study).score("again", plans["too small"]).breaks == ("promise",)


@pytest.mark.slow
def test_side_questions_on_a_table_keep_the_promise_by_their_flows():
    case = generate_capacitated_case(group_floor=0.7, max_sites=3)
    study = solve(
        *(case.network, case.batch, [0]),
        rules=case.rules,
        settings=Settings(gap=0),
    )
    study = add_plans(study, [ALPHA])
    for plan in study.plans:
        assert plan.objective.value == pytest.approx(compute_optimum(case, plan.alpha))
    cases = [Case("growth", "demand", 1.2), Case("boom", "demand", 3)]
    extras = {"curve": True, "frontier": True, "sensitivity": True, "cases": cases}
    study = solve(case.network, case.batch, [ALPHA], rules=case.rules, **extras)
    for plan in (*study.frontier, *study.curve):
        assert plan.share_within(ALPHA).value >= 0.9 - 1e-7
    grown = replace(case, batch=ScenarioBatch(1.2 * case.batch.demand))
    growth, boom = (outcome.results[0] for outcome in study.case_outcomes)
    assert growth.objective.value == pytest.approx(470 + solve_flows(grown, (0, 1, 2), ALPHA))
    assert not growth.breaks
    assert "promise" in boom.breaks
    [variation] = [
        v for v in study.sensitivity.variations if v.assumption == "demand" and v.factor < 1
    ]
    shrunk = replace(case, batch=ScenarioBatch(variation.factor * case.batch.demand))
    assert variation.objective == pytest.approx(470 + solve_flows(shrunk, (0, 1, 2), ALPHA))


@pytest.mark.slow
def test_a_target_and_a_promise_are_met_by_the_same_flows():
    case = generate_capacitated_case(goal="reach", radius=60, penalty=None, target=0.95)
    [plan] = solve(case.network, case.batch, [ALPHA], rules=case.rules).plans
    assert plan.open_sites == ("west", "large")
    assert plan.tail_share().value >= 0.95
    assert plan.share_within().value >= 0.9 - 1e-7


def compute_max_near_flow(case, plan, demand):
    """The most that the sites of ``plan`` can deliver within the promised distance."""
    site, client = np.nonzero(case.distance[list(plan)] <= case.rules.within)
    rows = np.vstack([np.eye(len(plan))[:, site], np.eye(len(demand))[:, client]])
    limits = np.append(case.sites.capacity[list(plan)], demand)
    return -linprog(-np.ones(len(site)), rows, limits).fun


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sample", "log"])
@pytest.mark.parametrize(
    "changes",
    [{}, {"no_recourse": False}, {"stock_cost": 5}, {"promise": None, "group_floor": 0.85}],
    ids=["capacity", "late", "stock", "floor"],
)
def test_on_samples_the_stated_share_is_the_delivered_one(kind, changes):
    case = generate_capacitated_case(**changes)
    week, client = np.indices((12, 4)).reshape(2, -1)
    log = DemandLog(np.datetime64("2024-01-01") + 7 * week, client, case.batch.demand.ravel(), 4)
    source = Resampler(case.batch.demand) if kind == "sample" else History(log, hold_back=None)
    study = solve(case.network, source, [ALPHA], rules=case.rules, settings=QUICK)
    [plan], scorer = study.plans, Scorer(study)
    routes, sites = plan.outcomes.routes, case.positions(plan)
    delivered = routes.amount[case.distance[routes.site, routes.client] <= 15].sum()
    assert plan.share_within(0).value == pytest.approx(delivered / plan.outcomes.mean_demand.sum())
    for row in range(12):
        outcomes = scorer.episode(plan, row).outcomes
        is_near = case.distance[outcomes.routes.site, outcomes.routes.client] <= 15
        near_flow = outcomes.routes.amount[is_near].sum()
        assert plan.outcomes.beyond[row] == pytest.approx(outcomes.demand[0] - near_flow, abs=1e-7)
        assert (outcomes.mean_load <= case.sites.capacity + 1e-7).all()
        if not outcomes.late_share.any():
            assert near_flow <= compute_max_near_flow(case, sites, outcomes.mean_demand) + 1e-7
    share = plan.share_within() if case.rules.promise else plan.groups["E"]["share_within"]
    required = case.rules.promise or case.rules.group_floor
    assert share.value >= required - (0.01 if kind == "sample" else 1e-7)
    unit_cost = case.distance[routes.site, routes.client] + case.sites.handling_cost[routes.site]
    assert plan.outcomes.service.mean() == pytest.approx(routes.amount @ unit_cost)
    if kind == "sample":
        assert plan.lower_bound <= compute_optimum(case, ALPHA) * 1.001
    [free] = study.unpromised
    assert free.role == Role.UNPROMISED
    assert free.breaks
    assert free.objective.value < plan.objective.value


@pytest.mark.slow
def test_a_cluster_gives_the_same_flows_as_threads():
    case = generate_capacitated_case()
    arguments = case.network, SurgeSimulator(case.network, Surges(rate=0, noise=0.2)), [ALPHA]
    expected = solve(*arguments, rules=case.rules, settings=QUICK).plans[0]
    with LocalCluster(n_workers=1, processes=True, **LOCAL) as cluster, Client(cluster):
        execution = Execution(scheduler=cluster.scheduler_address)
        actual = solve(*arguments, rules=case.rules, settings=QUICK, execution=execution).plans[0]
    assert actual.gap == expected.gap
    assert actual.outcomes.total == pytest.approx(expected.outcomes.total)
    assert actual.share_within().value == pytest.approx(0.9, abs=0.02)
