"""Leaving out each of the few events that make the bad periods, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Execution, Rules, Settings, solve
from engine.results import thin_tail
from engine.studies import add_omissions
from scenarios import Clients, DemandLog, History, Network, ScenarioBatch, Sites
from tests.oracle import Case


def disasters(seed, count=20):
    random = np.random.default_rng([seed, 25])
    sites = Sites(ids=list("abcde"), coordinates=random.uniform(0, 50, (5, 2)), fixed_cost=400)
    clients = Clients(
        ids=list(map(str, range(count))), coordinates=random.uniform(0, 50, (count, 2))
    )
    batch = ScenarioBatch(np.diag(random.lognormal(3, 1, count)))
    return Case(Network(sites, clients), batch, Rules(no_recourse=True))


@pytest.mark.parametrize("seed", range(6))
def test_the_worst_events_are_named_and_the_plan_without_each_is_the_best(seed):
    case = disasters(seed)
    study = solve(case.network, case.batch, rules=case.rules, settings=Settings(gap=0))
    plan, omissions = study.plans[0], add_omissions(study, Execution()).omissions
    opened = np.isin(case.network.sites.ids, plan.open_sites)
    worst = np.argsort(-case.recourse(opened))[:2]
    assert [each.scenario for each in omissions] == [str(row + 1) for row in worst]
    for row, omission in zip(worst, omissions, strict=True):
        others = replace(case, batch=ScenarioBatch(np.delete(case.batch.demand, row, axis=0)))
        regret = 1 - others.optimum(0.9) / others.objective(opened, 0.9)
        assert omission.regret == pytest.approx(regret, abs=1e-9)
        assert omission.changes == (regret > 1e-6)


def test_only_a_small_tail_counts_and_its_last_event_may_count_in_part():
    def tail(count, alpha):
        case = disasters(0, count)
        study = solve(case.network, case.batch, [alpha], rules=case.rules)
        return list(thin_tail(study.plans[0], alpha, study.source).values())

    assert tail(22, 0.9) == [1, 1, 0.2]
    assert tail(22, 0.5) == tail(22, 0) == []


def test_a_history_is_solved_again_without_its_worst_week():
    """One week of a hundred units in the east is all that pays for a site there."""
    points = [(0, 0), (10, 0)]
    network = Network(
        Sites(ids=["west", "east"], coordinates=points, fixed_cost=200),
        Clients(ids=["W", "E"], coordinates=[(0, 0), (11, 0)]),
    )
    days = np.datetime64("2024-01-01") + np.array([*range(70), 21])
    log = DemandLog(days, [0] * 70 + [1], [5] * 70 + [100], 2)
    study = solve(network, History(log, hold_back=None), rules=Rules(no_recourse=True))
    study = replace(study, baselines=())  # without a risk-neutral rival, caution is recommended
    [omission] = add_omissions(study, Execution()).omissions
    assert study.plans[0].open_sites == ("west", "east")
    assert (omission.scenario, omission.open_sites, omission.regret) == (
        "2024-01-22",
        ("west",),
        0.5,
    )
