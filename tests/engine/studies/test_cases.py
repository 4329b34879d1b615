"""Named cases, against enumeration on inputs that are changed by hand."""

from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, Rules, Settings, add_plans, evaluate, solve
from engine.results import Role, least_worst_regret, study_bytes, study_from_bytes, summary
from scenarios import (
    Case,
    Clients,
    InputError,
    Network,
    Pairs,
    ScenarioBatch,
    Sites,
    Surges,
    SurgeSimulator,
)
from tests.oracle_rules import rule_case
from tests.oracle_stock import stock_case, stock_optimum

PROVE = Settings(gap=1e-7)
QUICK = Settings(samples=60, repetitions=2, test_samples=2000, batches=2)


def random_changes(random, goal):
    factor = random.choice([0.4, 1.7, 3.0], 6).tolist()
    site, client = f"s{random.integers(5)}", f"c{random.integers(9)}"
    changes = [
        ("demand", factor[0], random.choice(["", "a", client])),
        ("lose_site", None, random.choice([site, site, "E"])),
        ("transport_cost", factor[1], random.choice(["", "b", "N", site, client])),
        ("fixed_cost", factor[2], random.choice(["", "S", site])),
        ("late_price", factor[3], ""),
        ("penalty", factor[4], random.choice(["", "a"])),
    ]
    if goal != "cost":
        changes = [changes[0], changes[1], changes[3]]
    return [changes[k] for k in random.choice(len(changes), random.integers(1, 4))]


def by_hand(case, changes):
    """The oracle's case, with each change made in its tables as a planner would make it."""
    sites, clients, batch = case.sites, case.network.clients, case.batch
    rules, lengths = replace(case.rules, max_sites=case.most_sites), case.distance.copy()
    for change, factor, where in changes:
        at_sites = np.array(
            [where in ("", *each) for each in zip(sites.location, sites.zone, strict=True)]
        )
        at_clients = np.array(
            [where in ("", *each) for each in zip(clients.ids, clients.group, strict=True)]
        )
        by_site, by_client = (np.where(at, factor or 0, 1) for at in (at_sites, at_clients))
        if change == "demand":
            batch = replace(batch, demand=batch.demand * by_client)
        elif change == "lose_site":
            sites = replace(sites, status=np.where(at_sites, "closed", sites.status).tolist())
        elif change == "fixed_cost":
            sites = replace(sites, fixed_cost=sites.fixed_cost * by_site)
        elif change == "transport_cost":
            lengths *= by_site[:, None] if at_sites.any() else by_client
        elif change == "late_price":
            rules = replace(rules, inflation=1 + (rules.inflation - 1) * factor)
        elif rules.penalty is not None:
            stated = np.where(np.isnan(clients.penalty), rules.penalty, clients.penalty)
            clients = replace(clients, penalty=stated * by_client)
    table = Pairs(*np.indices(lengths.shape).reshape(2, -1), lengths.ravel())
    network = replace(case.network, sites=sites, clients=clients, distances=table)
    return replace(case, network=network, batch=batch, rules=rules)


def solved_case(seed, goal, alphas, cases):
    """The first random question from this seed on that has a plan."""
    for attempt in range(seed * 20, seed * 20 + 20):
        case = rule_case(attempt, goal, often=0.15)
        if np.isfinite(case.optimum(max(alphas))):
            asked = {"rules": case.rules, "settings": PROVE, "cases": cases}
            return case, solve(case.network, case.batch, alphas, **asked)
    raise AssertionError("no question has a plan")


@pytest.mark.parametrize("goal", ["cost", "reach", "distance", "radius"])
@pytest.mark.parametrize("seed", range(8))
def test_every_result_and_regret_agrees_with_enumeration(goal, seed):
    random, alpha = np.random.default_rng([seed, 25]), (0.6, 0.9)[seed % 2]
    named = {name: random_changes(random, goal) for name in ("first", "second")}
    cases = [Case(name, *change) for name, changes in named.items() for change in changes]
    case, study = solved_case(seed, goal, [0, alpha], cases)
    assert [outcome.name for outcome in study.case_outcomes] == list(named)
    regrets = []
    for outcome in study.case_outcomes:
        changed = by_hand(case, named[outcome.name])
        best = changed.optimum(alpha)
        assert (outcome.best.objective.value if outcome.best else np.inf) == pytest.approx(best)
        plans = [study.plans[-1], study.plans[0]]
        plans += [plan for plan in study.baselines if plan.role == Role.TODAY]
        assert [result.plan for result in outcome.results] == [plan.name for plan in plans]
        row = []
        for plan, result in zip(plans, outcome.results, strict=True):
            left = tuple(i for i in case.positions(plan) if changed.sites.status[i] != "closed")
            own, keeps = changed.objective(left, alpha), changed.permits(left, alpha)
            assert case.positions(result) == left
            assert (result.objective.value if result.objective else np.inf) == pytest.approx(own)
            assert bool(result.breaks) != keeps
            if np.isfinite(own) and np.isfinite(best):
                assert result.regret.value == pytest.approx(own - best, abs=1e-6 * (1 + best))
            row.append(own - best if keeps else np.inf)
        regrets += [row] if np.isfinite(best) else []
    if regrets and np.isfinite(least := np.max(regrets, axis=0).min()):
        worst = max(each.regret.value for each in least_worst_regret(study.case_outcomes))
        assert worst == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("seed", range(2, 6))
def test_stock_is_lost_with_its_site_and_placed_anew_in_the_cases_own_plan(seed):
    case = stock_case(seed)
    case = replace(case, rules=replace(case.rules, penalty=300, stock_cost=2))
    sites, rules = case.network.sites, case.rules
    cases = [Case("x", "lose_site", where=sites.ids[1]), Case("x", "stock_cost", 1.5)]
    study = solve(case.network, case.batch, [0.5], rules=rules, settings=PROVE, cases=cases)
    dearer = 1.5 * np.where(np.isnan(sites.stock_cost), 2, sites.stock_cost)
    sites = replace(sites, status=(sites.status[0], "closed", *sites.status[2:]), stock_cost=dearer)
    changed = replace(case, network=replace(case.network, sites=sites))
    [outcome] = study.case_outcomes
    assert outcome.best.objective.value == pytest.approx(stock_optimum(changed, 0.5), rel=1e-4)
    kept = {site: held for site, held in study.plans[0].stock.items() if site != sites.ids[1]}
    assert dict(zip(outcome.results[0].open_sites, outcome.results[0].held, strict=True)) == kept


def two_towns(**columns):
    sites = Sites(ids=["west", "east"], coordinates=[(0, 0), (100, 0)], **columns)
    clients = Clients(ids=["W", "E"], coordinates=[(0, 0), (100, 0)], demand=[10, 1])
    return Network(sites, clients)


def test_more_surges_in_one_place_leave_the_others_alone():
    """A surge reaches only its own town, so each town's mean demand has a closed form."""
    network = two_towns(fixed_cost=1)
    simulator = SurgeSimulator(network, Surges(rate=2, reach=0.01, strength=1, tail=6))
    cases = [Case("east", "surge_rate", 4, "E"), Case("calm", "surge_rate", 0)]
    east, calm = solve(network, simulator, [0], settings=QUICK, cases=cases).case_outcomes
    surging = simulator.mean_demand() - [10, 1]
    assert east.demand == pytest.approx(11 + surging @ [1, 4], rel=0.04)
    assert calm.demand == pytest.approx(11, rel=0.02)


def test_a_case_that_changes_nothing_gives_the_studys_own_figures():
    network = two_towns(fixed_cost=[50, 250], status=["open", "candidate"])
    cases = [Case("same", "demand", 1)]
    study = solve(network, SurgeSimulator(network), settings=QUICK, cases=cases)
    [outcome] = study.case_outcomes
    assert outcome.results[0].objective == study.plans[0].objective
    assert outcome.results[0].regret.value == 0
    assert outcome.results[1].objective.value == pytest.approx(study.baselines[-1].objective.value)


def test_under_a_target_a_case_keeps_the_number_of_sites_and_says_if_it_is_missed():
    network, rules = two_towns(), Rules(target=0.9, radius=5)
    cases = [Case("east grows", "demand", 30, "E"), Case("fuel", "transport_cost", 2)]
    grown, fuel = solve(network, ScenarioBatch([[10, 1]]), rules=rules, cases=cases).case_outcomes
    assert (grown.results[0].breaks, grown.results[0].share.value) == (("target",), 0.25)
    assert (grown.best.open_sites, grown.results[0].regret.value) == (("east",), 20)
    assert (grown.idle, fuel.idle) == ((), ("transport_cost",))


def test_cases_are_saved_and_are_tried_on_given_and_added_plans():
    network, table = two_towns(fixed_cost=[50, 250]), ScenarioBatch([[10, 1], [10, 4]])
    cases = [Case("fuel", "transport_cost", 3)]
    study = solve(network, table, [0], rules=Rules(no_recourse=True), cases=cases)
    reopened = study_from_bytes("s", study_bytes(study))
    assert (reopened.cases, summary(reopened)) == (tuple(cases), summary(study))
    [outcome] = add_plans(reopened, [0.5]).case_outcomes
    assert [result.plan for result in outcome.results] == ["Worst 50%", "Risk-neutral"]
    given = evaluate(network, table, {"ours": ["west"]}, [0], rules=study.rules, cases=cases)
    assert given.case_outcomes[0].results[0].regret.value == 50 + 3 * 250 - 300


def test_a_case_that_no_plan_can_serve_is_reported_and_stops_nothing():
    network, rules = two_towns(fixed_cost=1), Rules(radius=5)
    cases = [Case("flood", "lose_site", where="east")]
    [outcome] = solve(network, ScenarioBatch([[1, 1]]), rules=rules, cases=cases).case_outcomes
    assert outcome.best is outcome.results[0].objective is None
    assert "E" in outcome.results[0].failure
    assert least_worst_regret([outcome]) == ()


def test_an_unknown_place_is_refused_before_any_work():
    impossible = Rules(max_sites=0, no_recourse=True)
    asked = two_towns(fixed_cost=1), ScenarioBatch([[1, 1]])
    with pytest.raises(InfeasibleError):
        solve(*asked, rules=impossible)
    with pytest.raises(InputError, match=r'"north" is not a zone or site.*"west", "east"'):
        solve(*asked, rules=impossible, cases=[Case("x", "lose_site", where="north")])
