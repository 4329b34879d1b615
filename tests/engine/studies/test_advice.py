"""The frontier, the plan of best value, sensitivity and substitutes, against enumeration."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from engine import Rules, Settings, evaluate, load_study, save_study, solve
from engine.results import advise, defaults_used, summary
from engine.studies.frontier import hull
from scenarios import Clients, Network, ScenarioBatch, Sites, Surges, SurgeSimulator
from tests.oracle import Case, limited_case, random_case

ALPHA, EXACT = 0.8, Settings(gap=0)


def study_of(case, **extras):
    return solve(case.network, case.batch, [ALPHA], rules=case.rules, settings=EXACT, **extras)


def mask(case, ids):
    return np.isin(case.network.sites.ids, ids)


def feasible_cases():
    for seed in range(24):
        if np.isfinite((case := limited_case(seed, scenarios=4)).optimum(ALPHA)):
            yield pytest.param(case, id=f"limited-{seed}")
    for seed in range(16):
        case, random = random_case(2 * seed, scenarios=12), np.random.default_rng(seed)
        spikes = np.where(random.random((12, 9)) < 0.03, 30, 0.5)
        batch = ScenarioBatch(spikes * random.uniform(1, 3, (12, 9)))
        yield pytest.param(Case(case.network, batch, Rules(no_recourse=True)), id=f"spiky-{seed}")


CASES = list(feasible_cases())


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_frontier_answers_every_blend(case):
    study = study_of(case, frontier=True)
    points = np.array([(p.expected_cost.value, p.tail_cost().value) for p in study.frontier])
    true = [
        [case.objective(mask(case, p.open_sites), a) for a in (0, ALPHA)] for p in study.frontier
    ]
    assert points == pytest.approx(np.array(true))
    assert (np.diff(points, axis=0) * [1, -1] > 0).all()
    for weight in (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1):
        assert (points @ [weight, 1 - weight]).min() == pytest.approx(case.optimum(ALPHA, weight))
    best = advise(study).plan
    assert case.objective(mask(case, best.open_sites), ALPHA, 0.5) == pytest.approx(
        case.optimum(ALPHA, 0.5)
    )
    rates = [plan["step"]["rate"] for plan in summary(study)["frontier"][1:]]
    assert rates == pytest.approx([(a[1] - b[1]) / (b[0] - a[0]) for a, b in pairwise(true)])


@pytest.mark.slow
def test_the_cases_include_real_frontiers():
    sizes = [len(study_of(case.values[0], frontier=True).frontier) for case in CASES]
    assert sum(size > 2 for size in sizes) >= 3


def test_the_hull_drops_dominated_and_hollow_points():
    points = [(3, 5), (0, 10), (1, 9.5), (2, 6), (2, 7), (4, 5), (0, 11)]
    assert hull(points, lambda point: point) == [(0, 10), (2, 6), (3, 5)]


def changed(case, assumption, factor):
    network, batch, rules = case.network, case.batch, case.rules
    if assumption == "transport_cost":
        rules = replace(rules, cost_per_distance=factor)
    elif assumption == "demand":
        batch = replace(batch, demand=batch.demand * factor)
    elif assumption == "penalty":
        rules = replace(rules, penalty=rules.penalty and rules.penalty * factor)
        clients = replace(network.clients, penalty=network.clients.penalty * factor)
        network = replace(network, clients=clients)
    else:
        late, now = (
            np.array([case.late_price(s) for s in range(len(batch))]),
            network.sites.fixed_cost,
        )
        batch = replace(batch, late_price=np.where(late > now, now + factor * (late - now), late))
    return Case(network, batch, rules)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_regrets_and_substitutes_are_those_of_enumeration(case):
    study = study_of(case, sensitivity=True)
    found, plan = study.sensitivity, mask(case, study.plans[0].open_sites)
    for each in found.variations:
        other = changed(case, each.assumption, each.factor)
        kept, best = other.objective(plan, ALPHA), other.optimum(ALPHA)
        assert np.isinf(kept) == bool(each.failure)
        if np.isfinite(best):
            new = (plan | mask(case, each.opened)) & ~mask(case, each.closed)
            assert other.objective(new, ALPHA) == pytest.approx(best)
        if np.isfinite(kept):
            assert each.regret.value == pytest.approx(kept - best, abs=1e-6)
    assert tuple(loss.site for loss in found.losses) == study.plans[0].open_sites
    base, sites = case.objective(plan, ALPHA), case.network.sites
    for loss in found.losses:
        lost = mask(case, [loss.site])
        status = np.where(lost, "closed", sites.status).tolist()
        other = replace(case, network=replace(case.network, sites=replace(sites, status=status)))
        rest = plan & ~lost
        bare = other.objective(rest, ALPHA)
        assert (loss.cost.value if loss.cost else np.inf) == pytest.approx(bare - base, abs=1e-6)
        swaps = filter(other.permits, rest | np.eye(len(plan), dtype=bool))
        best = min([bare, *(other.objective(swap, ALPHA) for swap in swaps)])
        got = loss.cost_with_substitute or loss.cost
        assert (got.value if got else np.inf) == pytest.approx(best - base, abs=1e-6)
        assert other.objective(rest | mask(case, [loss.substitute]), ALPHA) == pytest.approx(best)


def two_towns():
    return Network(
        Sites(ids=["west", "east"], coordinates=[(0, 0), (10, 0)], fixed_cost=[5, 30]),
        Clients(ids=["a", "b"], coordinates=[(0, 0), (10, 0)], demand=[50, 2]),
    )


def test_the_guess_that_matters_most_is_named():
    # Serving b from the west costs 20, against 30 for a site: only dearer transport opens it.
    found = solve(two_towns(), ScenarioBatch([[50, 2]]), sensitivity=True).sensitivity
    assert (found.worst.assumption, found.worst.factor, found.worst.opened) == (
        "transport_cost",
        2,
        ("east",),
    )
    assert found.worst.regret.value == 10
    assert found.robust_sites == ("west",)


@pytest.mark.slow
def test_stronger_surges_are_drawn_and_change_the_plan():
    simulator = SurgeSimulator(two_towns(), Surges(rate=1, strength=0.8, noise=0))
    rules, settings = Rules(no_recourse=True), Settings(repetitions=1, batches=2)
    found = solve(
        simulator.network, simulator, [0], rules=rules, settings=settings, sensitivity=True
    ).sensitivity
    # b's mean demand is 2 × (1 + rate × strength × ½ × 0.92), so doubling either passes 3.
    for name in ("surge_rate", "surge_strength"):
        lower, higher = (each for each in found.variations if each.assumption == name)
        assert (lower.opened, higher.opened) == ((), ("east",))
        assert higher.regret.low < 20 * (1 + 1.6 * 0.46) - 30 < higher.regret.high


def test_a_target_has_no_frontier_and_without_guesses_only_sites_are_lost():
    network = replace(two_towns(), sites=replace(two_towns().sites, fixed_cost=np.nan))
    table, rules = ScenarioBatch([[50, 2], [40, 30]]), Rules(target=0.5, radius=1)
    study = solve(network, table, [0.5], rules=rules, frontier=True, sensitivity=True)
    assert [plan.name for plan in study.frontier] == [study.best_value] == ["Worst 50%"]
    [loss] = study.sensitivity.losses
    assert study.sensitivity.variations == ()
    assert (loss.cost.value, loss.substitute, loss.cost_with_substitute.value) == (40, "east", 20)


def test_advice_is_saved_whole(tmp_path):
    case = random_case(2, sites=5, scenarios=10)
    study = replace(study_of(case, frontier=True, sensitivity=True), confirmed=("alpha",))
    save_study(study, tmp_path / "study")
    opened = load_study(tmp_path / "study")
    assert summary(opened) == summary(study)
    assert opened.sensitivity == study.sensitivity


def test_only_defaults_that_bear_on_the_plan_are_named():
    network, table = two_towns(), ScenarioBatch([[50, 2], [40, 30]])
    assert defaults_used(solve(network, table)) == {"cost_per_distance": 1, "alpha": 0.9}
    assert (
        defaults_used(solve(network, table, settings=Settings(method="rounding")))["inflation"] == 3
    )
    stated = solve(
        network, replace(table, inflation=[2, 2]), [0.5], rules=Rules(cost_per_distance=2)
    )
    assert defaults_used(stated) == {}
    simulator, quick = SurgeSimulator(network, Surges(rate=2)), Settings(samples=9, test_samples=9)
    study = solve(network, simulator, [0], rules=Rules(no_recourse=True), settings=quick)
    named = set(defaults_used(replace(study, confirmed=("noise",))))
    assert named == {"cost_per_distance", "reach", "duration", "strength", "tail", "outage_chance"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Blend 1", "Risk-neutral"])
def test_a_given_plan_is_not_taken_for_a_solved_one_of_its_name(name):
    case = max(
        (each.values[0] for each in CASES[-16:]),
        key=lambda c: len(study_of(c, frontier=True).frontier),
    )
    given = {name: case.network.sites.ids}
    study = evaluate(
        case.network, case.batch, given, [ALPHA], rules=case.rules, settings=EXACT, frontier=True
    )
    best = mask(case, advise(study).plan.open_sites)
    assert case.objective(best, ALPHA, 0.5) == pytest.approx(case.optimum(ALPHA, 0.5))


def test_a_poor_plan_is_not_blamed_on_a_guess():
    found = evaluate(
        two_towns(), ScenarioBatch([[50, 2]]), {"both": ["west", "east"]}, sensitivity=True
    ).sensitivity
    assert found.unchanged.regret.value == 10
    assert (found.worst.assumption, found.worst.factor, found.worst.regret.value) == (
        "transport_cost",
        0.5,
        20,
    )
