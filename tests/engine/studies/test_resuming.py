"""Further work on a finished study."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Execution, Rules, Settings, add_plans, solve
from engine.results import summary
from engine.studies import Scorer, tasks
from scenarios import DemandLog, History, InputError, ScenarioBatch, SurgeSimulator
from tests.oracle import random_case

CASE = random_case(2, sites=7, clients=12, scenarios=15)
QUICK = Settings(samples=30, repetitions=3, test_samples=400, batches=3)
DAYS = np.arange(280)
SOURCES = {
    "table": CASE.batch,
    "simulator": SurgeSimulator(CASE.network),
    "history": History(DemandLog(np.datetime64("2024-01-01") + DAYS, DAYS % 12, DAYS % 5, 12)),
}


def run(source, alphas):
    return solve(CASE.network, source, alphas, rules=CASE.rules, settings=QUICK)


def figures(study):
    plain = summary(study)
    return [plan | {"solve_seconds": 0} for plan in plain["plans"] + plain["baselines"]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize(("first", "more"), [([0, 0.5], [0.9, 0.5]), ([0.8], [0])])
def test_added_plans_are_those_of_one_solve_and_no_baseline_is_redone(
    kind, first, more, monkeypatch
):
    together, study = run(SOURCES[kind], first + more), run(SOURCES[kind], first)
    for planner in ("solve_average", "solve_neutral"):
        monkeypatch.setattr(tasks, planner, lambda *_: pytest.fail("planned a baseline"))
    early = []
    larger = add_plans(study, more, execution=Execution(on_plans=early.append))
    assert figures(larger) == figures(together)
    assert larger.plans[: len(first)] == study.plans
    assert larger.baselines[-1].outcomes is study.baselines[-1].outcomes
    assert len(set(larger.notes)) == len(larger.notes)
    assert {n.kind for n in together.notes} <= {n.kind for n in larger.notes}
    assert [len(each.plans) for each in early] == [len(larger.plans)] * (kind != "table")
    assert add_plans(larger, more) is larger


def test_plans_are_not_added_on_other_scenarios():
    study = replace(run(SOURCES["simulator"], [0]), settings=replace(QUICK, seed=1))
    with pytest.raises(InputError, match="Solve the study again"):
        add_plans(study, [0.97])


def test_a_bad_period_is_simulated_once(monkeypatch):
    study, calls = run(SOURCES["simulator"], [0, 0.9]), []
    periods = SurgeSimulator.periods
    monkeypatch.setattr(SurgeSimulator, "periods", lambda *a: calls.append(a) or periods(*a))
    scorer, row = Scorer(study), int(np.argmax(study.plans[0].outcomes.total))
    for plan in study.plans:
        episode = scorer.episode(plan.open_sites, row)
        assert episode.outcomes.total == pytest.approx(plan.outcomes.total[row])
        assert episode.events.surges
    assert len(calls) == 1
    scorer.score("mine", [])
    assert len(calls) == len(scorer.parts)


def test_a_subclass_of_the_simulator_is_treated_as_the_users_own():
    class Doubled(SurgeSimulator):
        def sample(self, count, seed):
            return 2 * super().sample(count, seed).demand

    study = run(Doubled(CASE.network), [0.5])
    assert summary(study)["settings"]["source"] == {"kind": "custom"}
    again = Scorer(study).score("again", study.plans[0].open_sites)
    assert again.outcomes.total == pytest.approx(study.plans[0].outcomes.total)


def test_a_larger_alpha_gets_advice_of_its_own():
    case, advised = random_case(3), {"frontier": True, "sensitivity": True}
    whole = solve(case.network, case.batch, [0.3, 0.9], rules=case.rules, **advised)
    first = solve(case.network, case.batch, [0.3], rules=case.rules, **advised)
    added = add_plans(first, [0.9])
    assert {plan.alpha for plan in added.frontier} == {0.9}
    assert [p.open_sites for p in added.frontier] == [p.open_sites for p in whole.frontier]
    assert (added.best_value, added.sensitivity.plan) == (whole.best_value, whole.sensitivity.plan)
    assert add_plans(whole, [0.5]).frontier == whole.frontier


def test_no_alpha_gets_two_plans():
    case = random_case(3)
    certain, rules = (
        ScenarioBatch(case.batch.demand[:1]),
        Rules(goal="distance", max_sites=3, penalty=99),
    )
    study = solve(case.network, certain, [0.3], rules=rules)
    assert study.plans[0].name == "Best plan"
    assert [p.alpha for p in add_plans(study, [0.3, 0.1 + 0.2, 0.5, 0.5]).plans] == [0.3, 0.5]
    assert len(solve(case.network, certain, [0.3, 0.1 + 0.2], rules=rules).plans) == 1
