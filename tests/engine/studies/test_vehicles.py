"""Whole studies of vehicles, against queueing theory, enumeration and figures worked out apart."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import (
    Execution,
    InfeasibleError,
    Rules,
    Settings,
    cvar,
    evaluate_fleets,
    load_study,
    place_vehicles,
    save_study,
    solve,
)
from engine.results import Role, by_group, result_files
from engine.studies import score_fleet
from scenarios import Case, InputError, ScenarioBatch
from scenarios.network import MINUTE
from tests.fleets import QUICK, every_fleet, logged, poisson_minutes, service

TOWN = [[2, 9, 14, 7], [9, 3, 8, 7], [15, 8, 2, 7], [6, 6, 12, 4], [13, 7, 5, 10]]
RULES = Rules(radius=8, job_minutes=40, delay_minutes=1)


def steady(network):
    return ScenarioBatch(network.clients.demand[None])


def placed(rules=RULES, alphas=(0,), sites=None, settings=QUICK, more=None, **changes):
    network = service(TOWN, [20, 8, 16, 6, 10], tuple("WWEWE"), **sites or {})
    rules = replace(rules, **changes)
    return place_vehicles(
        network, steady(network), alphas, rules=rules, settings=settings, **more or {}
    )


def erlang_c(servers, load):
    full = load**servers / math.factorial(servers) * servers / (servers - load)
    return full / (full + sum(load**k / math.factorial(k) for k in range(servers)))


@pytest.mark.parametrize(("servers", "a_day"), [(1, 20), (3, 90), (8, 290)])
def test_one_station_agrees_with_erlang_c(servers, a_day):
    random = np.random.default_rng(servers)
    minutes = poisson_minutes(random, a_day, 600_000 // a_day // 3)
    history = logged(minutes, 0, 1, job_minutes=random.exponential(30, len(minutes)))
    study = evaluate_fleets(
        service([[0]]), history, {"p": {"s0": servers}}, rules=Rules(radius=10), settings=QUICK
    )
    load = a_day / 1440 * 30
    waits, clearing = erlang_c(servers, load), (servers - load) / 30
    theory = {
        "waited": waits,
        "mean_wait": waits / clearing,
        "in_time": 1 - waits * math.exp(-10 * clearing),
        "p90_response": math.log(waits / 0.1) / clearing,
        "workload": load / servers,
    }
    for name, value in theory.items():
        figure = study.proposal.service.figure(name)
        assert abs(figure.value - value) <= 1.5 * (figure.high - figure.value) < 0.2 * value, name


@pytest.mark.slow
@pytest.mark.parametrize("days", [3, 20, 180])
def test_intervals_cover_the_truth_behind_a_log_of_any_length(days):
    """The truth is Erlang's chance of waiting. A log of 180 days is tested on its own days."""
    truth, covered, settings = (
        erlang_c(3, 80 / 1440 * 30),
        0,
        Settings(samples=10, test_samples=120),
    )
    for seed in range(20):
        random = np.random.default_rng(seed)
        minutes = poisson_minutes(random, 80, days)
        history = logged(minutes, 0, 1, job_minutes=random.exponential(30, len(minutes)))
        study = evaluate_fleets(
            service([[0]]), history, {"p": {"s0": 3}}, rules=Rules(radius=9), settings=settings
        )
        figure = study.proposal.service.figure("waited")
        covered += figure.low <= truth <= figure.high
    assert covered >= 17


def test_every_figure_equals_one_worked_out_from_the_replay():
    random = np.random.default_rng(0)
    minutes = poisson_minutes(random, 60, 30)
    minutes = minutes[
        np.abs(minutes - 20 * 1440) > 400
    ]  # so that the held days start with all free
    clients = random.integers(0, 5, len(minutes))
    history = replace(logged(minutes, clients, 5), hold_back=0.34)
    fleet, network = {"s0": 2, "s3": 1}, service(TOWN, group=tuple("WWEWE"))
    study = evaluate_fleets(network, history, {"p": fleet}, [0.8], rules=RULES, settings=QUICK)
    plan = study.proposal
    calls = pd.DataFrame({name: each / MINUTE for name, each in vars(plan.replay).items()})
    calls = calls.assign(site=plan.replay.site, day=minutes // 1440, hour=minutes % 1440 // 60)
    calls = calls.assign(far=clients == 4, east=np.isin(clients, [2, 4])).query("day >= 20")
    calls = calls.assign(late=calls.response > 8, away=calls.response - calls.wait + 40)

    def figures(part, days, minutes_a_day=1440):
        return pytest.approx(
            {
                "in_time": 1 - part.late.mean(),
                "too_far": part.far.mean(),
                "busy": (part.late & ~part.far).mean(),
                "waited": (part.wait > 0).mean(),
                "workload": part.away.sum() / (3 * days * minutes_a_day),
                "mean_response": part.response.mean(),
                "p90_response": np.quantile(part.response, 0.9, method="inverted_cdf"),
                "mean_wait": part.wait.mean(),
                "late_calls": part.late.sum() / days,
                "calls": len(part) / days,
            }
        )

    def values(found):
        return {name: figure.value for name, figure in found.items()}

    by_day = calls.groupby("day").late.sum()
    assert (study.tested_on, len(by_day)) == ("held-out", 10)
    assert values(plan.service.figures()) == figures(calls, 10)
    assert values(plan.service.figures(0.8)) == figures(
        calls[calls.day.isin(by_day.nlargest(2).index)], 2
    )
    assert values(plan.service.in_hour(14)) == figures(calls[calls.hour == 14], 10, 60)
    assert values(by_group(study, plan)["E"]) == figures(calls[calls.east], 10)
    workload = calls[calls.site == 0].away.sum() / (2 * 10 * 1440)
    assert plan.service.at_station(0)["workload"].value == pytest.approx(workload)
    assert study.objective(plan).value == pytest.approx(cvar(by_day, 0.8))
    assert plan.service.figure("in_time", 0.8).low is None, "two bad days give no interval"


ZONES = {"zone": ("a", "a", "b", "b")}
UNDER_RULES = [
    ({}, {}, lambda f: True),
    ({"max_vehicles": [1, 3, 1, 1]}, {}, lambda f: (f <= [1, 3, 1, 1]).all()),
    ({}, {"max_sites": 2}, lambda f: (f > 0).sum() <= 2),
    ({"status": ("candidate", "open", "candidate", "closed")}, {}, lambda f: f[1] and not f[3]),
    ({"vehicles": [0, 4, 0, 0]}, {"max_new": 1}, lambda f: (f[[0, 2, 3]] > 0).sum() <= 1),
    (ZONES, {"max_per_zone": 1}, lambda f: not (f[0] * f[1] or f[2] * f[3])),
    ({"fixed_cost": [5, 1, 5, 2]}, {"budget": 6}, lambda f: (f > 0) @ [5, 1, 5, 2] <= 6),
    ({}, {"promise": 1, "within": 6, "max_sites": 3}, lambda f: f[:3].all() and not f[3]),
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(UNDER_RULES)))
def test_a_placement_keeps_the_rules_and_is_as_good_as_any_that_does(seed, case):
    sites, changes, allowed = case
    settings = Settings(samples=300, test_samples=300, seed=seed)
    study = placed(sites=sites, settings=settings, vehicles=4, **changes)
    assert allowed(study.fleet(study.proposal))
    assert (study.proposal.size, study.proposal.breaks) == (4, ())
    fleets = [
        dict(zip(study.network.sites.ids, f.tolist(), strict=True))
        for f in every_fleet(4, 4)
        if allowed(f)
    ]
    every = evaluate_fleets(
        study.network,
        study.source,
        {str(f): f for f in fleets},
        [0],
        rules=study.rules,
        settings=settings,
    )
    best = max(plan.service.figure("in_time").value for plan in every.plans)
    assert best - 0.01 <= study.proposal.service.figure("in_time").value <= best <= study.ceiling


def test_a_plan_for_bad_days_guards_where_the_storms_are():
    """The west has more calls over all. But on one day in ten the east has far more."""
    network = service([[2, 30], [30, 2]])
    days = ScenarioBatch([[45, 2], [45, 110]], [0.9, 0.1])
    rules, settings = (
        replace(RULES, vehicles=8, job_minutes=30),
        Settings(samples=400, test_samples=400),
    )
    usual, cautious = place_vehicles(network, days, [0, 0.9], rules=rules, settings=settings).plans
    assert cautious.vehicles["s1"] > usual.vehicles["s1"]
    assert cautious.service.over(usual.service, "late_calls", 0.9).high < 0


def test_a_target_gives_erlangs_number_and_the_curve_each_vehicles_gain():
    random = np.random.default_rng(1)
    minutes = poisson_minutes(random, 200, 160)
    history = logged(minutes, 0, 1, job_minutes=random.exponential(30, len(minutes)))
    rules = Rules(radius=0, target=0.9, vehicles=50)  # only a call that need not wait is in time
    study = place_vehicles(service([[0]]), history, [0], rules=rules, settings=QUICK, curve=True)
    load = 200 / 1440 * 30
    assert erlang_c(7, load) > 0.15 > 0.08 > erlang_c(8, load)
    assert (study.proposal.size, study.least_vehicles) == (8, 5)
    assert [point.size for point in study.curve] == list(range(5, 13))
    shares = [point.service.figure("in_time").value for point in study.curve]
    assert shares == pytest.approx([1 - erlang_c(n, load) for n in range(5, 13)], abs=0.04)


@pytest.mark.parametrize(
    ("sites", "changes", "says", "remedy"),
    [
        ({}, {"vehicles": 1}, "never clear.* at least 3 vehicles", 3),
        ({"status": ("open",) * 4}, {"vehicles": 3}, "at least 4 stations.*--may-close", 4),
        ({"max_vehicles": 2}, {"vehicles": 6, "max_sites": 2}, "house only 4 of the 6", 4),
        ({"max_vehicles": [1, 0, 0, 0]}, {"vehicles": 1}, "have room for 1", None),
        (
            ZONES,
            {"vehicles": 4, "min_per_zone": 2, "max_sites": 3},
            "zones need.*--max-sites",
            None,
        ),
        ({}, {"target": 0.9, "radius": 3.5}, "always free.* only (59|60|61)", None),
        ({"max_vehicles": 1}, {"target": 0.99}, "best found, with 4 vehicles", None),
        ({}, {"target": 0.5, "delay_minutes": 7}, "always free.* only 0.0%", None),
        ({"max_vehicles": 0}, {"target": 0.5}, "No site may have a vehicle", None),
    ],
)
def test_an_impossible_fleet_is_explained_and_its_remedy_works(sites, changes, says, remedy):
    rules = replace(RULES, job_minutes=50)
    with pytest.raises(InfeasibleError, match=says) as caught:
        placed(rules, sites=sites, **changes)
    if remedy:
        assert caught.value.remedies == ({"vehicles": remedy},)
        assert placed(rules, sites=sites, **changes | {"vehicles": remedy}).proposal.size == remedy


def test_a_given_fleet_that_cannot_keep_up_is_scored_with_a_warning():
    network = service(TOWN, 12)
    study = evaluate_fleets(network, steady(network), {"p": ["s0"]}, rules=RULES, settings=QUICK)
    assert study.proposal.overloaded
    assert [note.subject for note in study.notes if note.kind == "overloaded"][:1] == ["p"]


def test_vehicles_stay_where_moving_gains_nothing():
    network = service([[2, 2, 2]] * 2, 20, vehicles=[0, 1, 3])
    study = place_vehicles(network, steady(network), rules=RULES, settings=QUICK)
    assert study.proposal.vehicles == study.today.vehicles == {"s1": 1, "s2": 3}


def test_the_delay_behind_recorded_responses_is_found():
    random = np.random.default_rng(2)
    minutes = poisson_minutes(random, 50, 10)
    clients, network = random.integers(0, 5, len(minutes)), service(TOWN, vehicles=[2, 0, 2, 0])

    def checked(delay, **columns):
        history, rules = logged(minutes, clients, 5, **columns), replace(RULES, delay_minutes=delay)
        return evaluate_fleets(
            network, history, {"p": ["s0"], "q": ["s1"]}, rules=rules, settings=QUICK
        )

    recorded = checked(2.7).today.replay.response / MINUTE
    recorded[:5], recorded[5:9] = 900, np.nan
    wrong, right = (checked(delay, response_minutes=recorded) for delay in (0, 2.7))
    assert (wrong.reality.delay, wrong.reality.calls) == (2.7, len(minutes) - 4)
    assert wrong.reality.recorded.in_time == (recorded <= 8).sum() / (len(minutes) - 4)
    assert "Set --delay-minutes to 2.7" in wrong.notes[0]
    assert "model-differs" not in [note.kind for note in right.notes]


def test_cases_strains_and_own_fleets_use_the_studys_own_calls():
    cases = [
        Case("same", "demand", 1),
        Case("east", "demand", 2, "E"),
        Case("lost", "lose_site", where="s0"),
        Case("fuel", "transport_cost", 2),
    ]
    study = placed(sites={"vehicles": [3, 0, 2, 0]}, more={"cases": cases})
    same, east, lost, fuel = study.case_outcomes
    usual = study.proposal.service.figure("in_time")
    assert same.results[0].share == fuel.results[0].share == usual
    assert fuel.idle == ("transport_cost",)
    assert east.demand == pytest.approx(60 + 26, rel=0.05)
    assert east.results[0].share.value < usual.value
    assert [(r.open_sites, r.held) for r in lost.results if r.role == Role.TODAY] == [
        (("s2",), (5,))
    ]
    assert "s0" not in lost.best.open_sites
    assert sum(lost.best.held) == 5
    assert [strain.in_time.value < usual.value for strain in study.strains] == [True] * 3
    assert score_fleet(study, "mine", study.proposal.vehicles).service.figure("in_time") == usual


def test_results_depend_on_neither_workers_nor_saving(tmp_path):
    options = {"curve": True, "cases": [Case("more", "demand", 1.5)]}
    one, two = (
        placed(sites={"vehicles": [3, 0, 2, 0]}, more=options | {"execution": Execution(workers=n)})
        for n in (1, 2)
    )
    save_study(one, tmp_path / "study")
    files = [result_files(study, tmp_path) for study in (one, two, load_study(tmp_path / "study"))]
    assert files[0] == files[1] == files[2]


def test_rules_about_vehicles_are_never_ignored():
    network = service(TOWN, fixed_cost=1)
    with pytest.raises(InputError, match="place_vehicles"):
        solve(network, steady(network), rules=RULES)
    with pytest.raises(InputError, match="--job-minutes has no effect"):
        solve(network, steady(network), rules=replace(RULES, goal="cost", delay_minutes=0))


@pytest.mark.slow
def test_a_short_logs_interval_allows_for_a_plan_that_fits_its_accidents():
    """Demand is even over the map, so a plan's true share comes from simulating that."""
    covered, overstated, rules = 0, [], replace(RULES, vehicles=5, radius=7, rhythm="flat")
    for seed in range(10):
        random = np.random.default_rng(seed)
        sites, clients = random.uniform(0, 30, (25, 2)), random.uniform(0, 30, (150, 2))
        network = service(np.linalg.norm(clients[:, None] - sites, axis=2), 10 / 150)
        minutes = poisson_minutes(random, 10, 10)
        history, settings = (
            logged(minutes, random.integers(0, 150, len(minutes)), 150),
            Settings(samples=200, test_samples=400),
        )
        plan = place_vehicles(network, history, [0], rules=rules, settings=settings).proposal
        truth = evaluate_fleets(
            network,
            steady(network),
            {"p": plan.vehicles},
            rules=rules,
            settings=replace(settings, test_samples=1000),
        )
        figure, true = (
            plan.service.figure("in_time"),
            truth.proposal.service.figure("in_time").value,
        )
        covered += figure.low <= true <= figure.high
        overstated.append((figure.value - true, plan.service.overstated))
    real, told = np.mean(overstated, axis=0)
    assert covered >= 9
    assert 0.03 < real <= told < 3 * real


def test_calls_that_come_together_stay_together_in_drawn_days():
    minutes = np.repeat(poisson_minutes(np.random.default_rng(0), 2, 60), 3)
    history = logged(minutes, 0, 1)
    study = evaluate_fleets(service([[2]]), history, {"p": {"s0": 2}}, rules=RULES, settings=QUICK)
    assert 0.55 < study.proposal.service.figure("in_time").value <= 2 / 3 + 1e-9


def test_overload_is_judged_on_the_replay():
    """Far-flung towns never queue, though long trips would swamp them. Routes may be missing."""
    towns = service(np.where(np.eye(8), 2, 200), 16, vehicles=2)
    rules = replace(RULES, job_minutes=10, vehicles=32)
    assert not place_vehicles(
        towns, steady(towns), [0], rules=rules, settings=QUICK
    ).proposal.overloaded
    apart = service([[2, np.nan], [np.nan, 2]], [60, 1])
    fleets = {"swamped": {"s0": 1, "s1": 9}, "enough": {"s0": 4}}
    study = evaluate_fleets(apart, steady(apart), fleets, rules=RULES, settings=QUICK)
    assert [plan.overloaded for plan in study.plans] == [True, False]


def test_a_target_tries_the_largest_fleet_that_fits_and_cases_are_held_to_it():
    network, rules = service([[2, 2]], 200, max_vehicles=12), replace(RULES, rhythm="flat")
    rules, cases = replace(rules, target=0.97, max_sites=1), [Case("same", "demand", 1)]
    study = place_vehicles(
        network, steady(network), [0.5], rules=rules, settings=QUICK, cases=cases
    )
    assert study.proposal.size in (11, 12)
    assert study.case_outcomes[0].results[0].share == study.proposal.service.figure("in_time", 0.5)


def test_a_few_calls_that_are_all_in_time_do_not_make_a_certainty():
    history = replace(logged(np.arange(60) * 1440.0 + 600, 0, 1), hold_back=0.5)
    study = evaluate_fleets(service([[2]]), history, {"p": ["s0"]}, rules=RULES, settings=QUICK)
    for figures in (study.proposal.service.figures(), study.proposal.service.in_hour(10)):
        assert tuple(vars(figures["in_time"]).values()) == pytest.approx((1, 1 - 3 / 30, 1))
