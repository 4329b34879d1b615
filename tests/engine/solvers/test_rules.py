"""Today's network and the planner's rules, against enumeration and published optima."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import instances
from engine import InfeasibleError, Rules, Settings, solve
from engine.model import in_force
from engine.results import Role, change_curve, gain_of, single_changes, summary
from scenarios import (
    Clients,
    InputError,
    Network,
    ScenarioBatch,
    Sites,
    TableFile,
    ZoneLimit,
    load_network,
)
from tests.oracle_rules import rule_case
from tests.reference import DATA, needs_data

ALPHAS = (0, 0.6, 0.9, 0.3, 1)
GOALS = ("cost", "reach", "distance", "radius")


def study_of(case, alpha, method="auto", **more):
    settings = Settings(method=method, gap=0)
    return solve(case.network, case.batch, [alpha], rules=case.rules, settings=settings, **more)


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seed", range(30))
def test_random_combinations_equal_enumeration(goal, seed):
    case, alpha = rule_case(seed, goal), ALPHAS[seed % 5]
    optimum = case.optimum(alpha)
    for method in ("auto", "exact"):
        if np.isinf(optimum):
            with pytest.raises(InfeasibleError):
                study_of(case, alpha, method)
            continue
        [plan] = study_of(case, alpha, method).plans
        assert case.permits(case.positions(plan), alpha)
        assert case.objective(case.positions(plan), alpha) == pytest.approx(optimum, abs=1e-6)
        assert plan.objective.value == pytest.approx(optimum, abs=1e-6)
        assert optimum * (1 - 1e-5) - 1e-6 <= plan.lower_bound <= optimum * (1 + 1e-7) + 1e-6
        assert plan.first_stage_cost == pytest.approx(case.money(case.positions(plan)))


@pytest.mark.parametrize("seed", range(12))
def test_rounding_keeps_the_rules_and_claims_no_ratio_under_them(seed):
    case = rule_case(seed, "cost")
    if np.isinf(optimum := case.optimum(0.6)):
        with pytest.raises(InfeasibleError):
            study_of(case, 0.6, "rounding")
        return
    [plan] = study_of(case, 0.6, "rounding").plans
    assert case.permits(case.positions(plan), 0.6)
    assert plan.lower_bound <= optimum * (1 + 1e-7) <= plan.objective.value * (1 + 2e-7)
    assert plan.rounding.ratio is None or not in_force(case.rules)


@pytest.mark.parametrize("seed", range(16))
def test_a_target_is_met_at_the_least_cost_under_the_rules(seed):
    case, alpha = rule_case(seed, "reach"), ALPHAS[seed % 5]
    sites = replace(case.network.sites, capacity=np.nan)
    rules = replace(case.rules, target=0.6, max_sites=None)
    case = replace(case, network=replace(case.network, sites=sites), rules=rules)
    costs = [
        case.money(plan)
        for plan in case.plans()
        if case.permits(plan, alpha) and case.keeps(plan, 0.6, rules.radius, alpha)
    ]
    if not costs:
        with pytest.raises(InfeasibleError):
            study_of(case, alpha)
        return
    [plan] = study_of(case, alpha).plans
    assert case.permits(case.positions(plan), alpha)
    assert plan.first_stage_cost == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(10))
def test_of_the_plans_with_the_best_radius_the_nearest_on_average_is_taken(seed):
    case = rule_case(seed, "radius", often=0)
    case = replace(case, batch=replace(case.batch, available=None))
    best, mean = case.optimum(0.6), case.batch.probability @ case.batch.demand
    tied = [p for p in case.plans() if case.permits(p, 0.6) and case.objective(p, 0.6) == best]
    least = min(case.distance[list(plan)].min(axis=0) @ mean for plan in tied)
    assert study_of(case, 0.6).plans[0].expected_cost.value == pytest.approx(least)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("name", "optimum"), [("pmed10", 20), ("pmed30", 9), ("pmed36", 27)])
def test_published_p_centres_are_proven(name, optimum):
    network, p = instances.p_median(DATA / "p-median" / f"{name}.txt")
    table = ScenarioBatch(network.clients.demand[None])
    [plan] = solve(network, table, rules=Rules(goal="radius", max_sites=p)).plans
    assert plan.objective.value == plan.lower_bound == optimum
    assert plan.outcomes.routes.distance.max() == optimum


def changing(seed, goal):
    """A case with sites that may close, and with a plan."""
    for turn in range(1000):
        case = rule_case(1000 * turn + seed, goal, often=0.15)
        if case.rules.may_close and np.isfinite(case.optimum(0.6)):
            return case
    raise AssertionError("no such case was drawn")


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seed", range(6))
def test_single_changes_and_their_curve_equal_enumeration(goal, seed):
    case = changing(seed, goal)
    study, today = study_of(case, 0.6, curve=True), case.objective(tuple(case.today), 0.6)
    unlimited = replace(case, rules=replace(case.rules, max_sites=99))
    kinds = {"opening": (1, 0, 0), "closure": (0, 1, 0), "move": (1, 1, 0), "resize": (0, 0, 1)}
    best = {
        role: unlimited.optimum(0.6, lambda plan, made=made: case.changes(plan) == made)
        for role, made in kinds.items()
    }
    found = {plan.role: plan.objective.value for plan in single_changes(study)}
    assert found == pytest.approx({role: best[role] for role in best if np.isfinite(best[role])})
    assert list(found.values()) == sorted(found.values())

    def count(plan):
        opened, closed, resized = case.changes(plan)
        return max(opened + resized, closed)

    steps = {n: case.optimum(0.6, lambda plan, n=n: count(plan) <= n) for n in (1, 2, 3)}
    found = {plan.change_limit: plan.objective.value for plan in change_curve(study)[:3]}
    assert {n: found.get(n, np.inf) for n in steps} == pytest.approx(steps)
    for plan in study.changes:
        gain = gain_of(plan, study)
        assert (gain.value if gain else np.inf) == pytest.approx(today - plan.objective.value)


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seed", range(6))
def test_a_promise_costs_what_enumeration_says(goal, seed):
    free = rule_case(seed, goal, often=0)
    free = replace(free, rules=replace(free.rules, max_sites=3))
    lengths = np.unique(free.distance)
    cases = (replace(free, rules=replace(free.rules, promise=0.8, within=r)) for r in lengths[::3])
    if goal == "reach":  # demand beyond the radius is unserved, so the radius must allow a promise
        cases = (replace(c, rules=replace(c.rules, radius=c.rules.within + 5)) for c in cases)
    case = next(case for case in cases if any(case.permits(p, 0.6) for p in case.plans()))
    free = replace(case, rules=replace(case.rules, promise=None, within=None))
    [plan] = summary(study_of(case, 0.6))["plans"]
    extra = case.optimum(0.6) - free.optimum(0.6)
    assert plan["promise_cost"]["value"] == pytest.approx(extra, abs=1e-6)
    assert plan["service"]["tail_within"]["value"] >= 0.8 - 1e-9


def conflicting(seed):
    """A case whose rules alone leave no plan, although none of them is broken by a status."""
    for turn in range(1000):
        case = rule_case(1000 * turn + seed, "cost", often=0.45)
        sites = replace(case.network.sites, capacity=np.nan)
        rules = replace(case.rules, penalty=100, budget=None)
        case = replace(case, network=replace(case.network, sites=sites, zones=()), rules=rules)
        if not has_plan(case):
            return case
    raise AssertionError("no such case was drawn")


def has_plan(case, **changes):
    case = replace(case, rules=replace(case.rules, **changes))
    return any(case.permits(plan, 0.6) for plan in case.plans())


CLAUSES = {
    "max_sites": r"may be open(?! in)",
    "max_new": r"new sites? may open",
    "max_closed": "may close",
    "min_per_zone": "zones need",
    "max_per_zone": "in each zone",
    "min_spacing": "apart",
    "promise": "% of demand",
    "group_floor": "% of each group",
}


@pytest.mark.parametrize("seed", range(20))
def test_a_conflict_names_a_smallest_set_and_the_nearest_values_that_work(seed):
    case = conflicting(seed)
    with pytest.raises(InfeasibleError) as caught:
        study_of(case, 0.6)
    names = in_force(case.rules)

    def conflicts(kept):
        return not has_plan(case, **dict.fromkeys(set(names) - set(kept)))

    named = [name for name in names if re.search(CLAUSES[name], str(caught.value))]
    assert conflicts(named)
    assert not any(map(conflicts, itertools.combinations(names, len(named) - 1)))
    for remedy in caught.value.remedies:
        [(name, value)] = remedy.items()
        step = {"min_per_zone": 1, "promise": 0.001, "group_floor": 0.001, "min_spacing": 0.1}
        assert has_plan(case, **remedy)
        assert not has_plan(case, **{name: value + step.get(name, -1)})


def in_a_row(**columns):
    places = {"ids": list("abcde"), "coordinates": [(10 * k, 0) for k in range(5)]}
    return Network(Sites(**places, fixed_cost=5, **columns), Clients(**places))


ONE = ScenarioBatch(np.ones((1, 5)))


def test_the_words_of_a_conflict():
    network = in_a_row(zone=list("VWXYZ"))
    with pytest.raises(InfeasibleError) as caught:
        solve(network, ONE, rules=Rules(min_per_zone=1, max_sites=4, min_spacing=3))
    assert str(caught.value) == (
        "5 zones need a site each, but at most 4 sites may be open. To mend that, set --max-sites "
        "to 5, or set --min-per-zone to 0."
    )
    limits = ZoneLimit("V", 2), ZoneLimit("W", 1), ZoneLimit("X", None, 1)
    network = replace(in_a_row(zone=list("VVWWX")), zones=limits)
    with pytest.raises(InfeasibleError) as caught:
        solve(network, ONE, rules=Rules(min_spacing=15))
    assert str(caught.value) == (
        'Zone "V" needs 2 sites, but sites must be at least 15 apart. To mend that, set '
        '--min-spacing to 10, or set "min_sites" to 1 for zone "V".'
    )
    with pytest.raises(InfeasibleError, match='too few sites that may open in zone "X"'):
        solve(in_a_row(zone=list("VVWWX")), ONE, rules=Rules(min_per_zone=2))


def test_a_rule_that_leaves_demand_unserved_is_named():
    rules = Rules(min_spacing=25, no_recourse=True, radius=5)
    with pytest.raises(InfeasibleError, match="must be served, but sites must be") as caught:
        solve(in_a_row(), ONE, rules=rules)
    assert caught.value.remedies == ({"min_spacing": 10},)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (Rules(may_close=True), "No site is open today, so --may-close"),
        (Rules(max_closed=1), "No site may close, so --max-closed"),
        (Rules(closing_cost=1), "No site may close, so --closing-cost"),
        (Rules(min_per_zone=1), "no zones, so --min-per-zone"),
        (Rules(min_spacing="5min"), "needs a unit of length"),
        (Rules(promise=0.9), "how near a site must be for --promise"),
        (Rules(within=5), "promises nothing"),
        (Rules(group_floor=0.9, within=5), "no groups, so --group-floor"),
        (Rules(goal="radius"), "how many sites"),
        (Rules(goal="radius", max_sites=2, radius=4), "finds the radius itself"),
        (Rules(goal="radius", max_sites=2, total_stock=4), "capacities or stock"),
    ],
)
def test_a_rule_that_cannot_apply_is_refused_by_name(rules, words):
    with pytest.raises(InputError, match=words):
        solve(in_a_row(), ONE, rules=rules)


def test_many_rows_of_spacing_give_the_plan_of_the_exact_method():
    network = instances.scattered(120, 260, 0, True)
    table, rules = ScenarioBatch(network.clients.demand[None]), Rules(radius=90, min_spacing=110)
    rules = replace(rules, goal="reach", max_sites=8)
    auto, exact = (
        solve(network, table, rules=rules, settings=Settings(method=method)).plans[0]
        for method in ("auto", "exact")
    )
    assert auto.objective.value == exact.objective.value == pytest.approx(auto.lower_bound)
    points = network.sites.coordinates[np.isin(network.sites.ids, auto.open_sites)]
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(points, 2)) >= 110


def test_today_is_a_baseline_even_if_every_site_may_close():
    network = in_a_row(status=["closable", "candidate", "candidate", "candidate", "closable"])
    study = solve(network, ONE, rules=Rules(goal="distance"))
    [today] = [plan for plan in study.baselines if plan.role == Role.TODAY]
    assert (today.open_sites, study.rules.max_sites) == (("a", "e"), 2)
    assert study.plans[0].objective.value == 30 < today.objective.value


TODAY = ["open", "open", *["candidate"] * 3]


@pytest.mark.parametrize(
    ("rules", "words", "remedy"),
    [
        (Rules(min_per_zone=1, budget=22), "but at most 22 may be spent now", {"budget": 25}),
        (Rules(promise=1, within=5, budget=0, may_close=True), "100% of demand", {"budget": 25}),
        (
            Rules(may_close=True, closing_cost=3, budget=1, inflation=3),
            "whichever of them close",
            {"budget": 6},
        ),
        (
            Rules(goal="cost", min_per_zone=1, total_stock=2.5),
            "must be served, but at most 2.5 units",
            {"total_stock": 5},
        ),
    ],
)
def test_a_conflict_with_an_amount_gives_the_nearest_that_works(rules, words, remedy):
    with pytest.raises(InfeasibleError, match=words) as caught:
        solve(in_a_row(zone=list("VWXYZ"), status=TODAY), ONE, rules=rules)
    assert remedy in caught.value.remedies


@pytest.mark.parametrize("sized", [False, True])
def test_sites_that_must_stay_open_are_named_where_they_make_the_conflict(sized):
    network = in_a_row(zone=list("VVWWX"), status=TODAY)
    if sized:
        rows = "id,size,x,y,fixed_cost,zone,status\na,S,0,0,5,V,open\na,L,0,0,9,V,\n"
        rows += "b,,10,0,5,V,open\nc,,20,0,5,W,\ne,,40,0,5,X,\n"
        places = "id,x,y\n" + "".join(f"c{k},{10 * k},0\n" for k in range(5))
        network = load_network(
            TableFile("s.csv", rows.encode()), TableFile("c.csv", places.encode())
        )
    with pytest.raises(InfeasibleError, match=r"^2 of today's sites must stay open, and 3 zones"):
        solve(network, ONE, rules=Rules(min_per_zone=1, max_sites=3))
    with pytest.raises(InfeasibleError, match=r"^3 zones need a site each, but at most 2"):
        solve(network, ONE, rules=Rules(min_per_zone=1, max_sites=2))


def test_a_target_out_of_reach_names_the_rule_in_its_way():
    rules = Rules(target=0.95, radius=5, min_spacing=15, max_per_zone=2)
    with pytest.raises(InfeasibleError) as caught:
        solve(in_a_row(zone=list("VVWWX")), ONE, rules=rules)
    assert "That is because sites must be at least 15 apart." in str(caught.value)
    assert str(caught.value).endswith("Lower --target, or set --min-spacing to 10.")


@pytest.mark.parametrize("seed", range(16))
def test_each_remedy_for_a_target_under_rules_works(seed):
    def meets(case, **changes):
        case = replace(case, rules=replace(case.rules, **changes))
        share, radius = case.rules.target, case.rules.radius
        return any(case.permits(p, 0.6) and case.keeps(p, share, radius, 0.6) for p in case.plans())

    for turn in range(1000):
        case = rule_case(1000 * turn + seed, "reach")
        network = replace(case.network, sites=replace(case.network.sites, capacity=np.nan))
        case = replace(case, network=network, rules=replace(case.rules, target=0.8))
        reachable = case.keeps(range(len(network.sites)), 0.8, case.rules.radius, 0.6)
        if reachable and has_plan(case) and not meets(case):
            break
    with pytest.raises(InfeasibleError) as caught:
        study_of(case, 0.6)
    for remedy in caught.value.remedies:
        assert meets(case, **remedy), remedy
