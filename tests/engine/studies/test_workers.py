import operator
from functools import partial

import pytest

from benchmarks import instances
from engine import CancelledError, Execution, Settings, Stop, solve
from engine.results import summary
from engine.studies import workers
from scenarios import InputError, SurgeSimulator

NETWORK = instances.network(15, 80, 0)
SETTINGS = Settings(repetitions=8, batches=4, test_samples=400)


def results(**execution):
    study = solve(
        NETWORK,
        SurgeSimulator(NETWORK),
        [0, 0.8],
        settings=SETTINGS,
        execution=Execution(**execution),
    )
    return [plan | {"solve_seconds": 0} for plan in summary(study)["plans"]]


def test_a_cancelled_study_goes_no_further():
    stop, stages = Stop(), set()

    def progress(stage, done, total):
        stages.add(stage)
        if done:
            stop.cancel()

    with pytest.raises(CancelledError):
        results(stop=stop, progress=progress)
    assert "Solving" in stages
    assert "Testing the plans" not in stages


@pytest.mark.slow
def test_plans_are_announced_before_their_certificate():
    early = []
    final = results(on_plans=early.append)
    assert [(plan.open_sites, plan.gap) for plan in early[0].plans] == [
        (tuple(plan["open_sites"]), None) for plan in final
    ]


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="--workers"):
        results(workers=0)


def test_a_task_submitted_earlier_keeps_its_place_and_runs_once():
    calls = []
    with workers.local_pool(10, 2, stop := Stop()) as pool:
        early = pool.submit(lambda context: calls.append(context) or "early")
        tasks = [partial(operator.mul, 2), early, partial(operator.mul, 3)]
        assert workers.Workers(pool, stop, None).run("", tasks) == [20, "early", 30]
    assert calls == [10]


def test_more_tasks_than_are_queued_at_once_come_back_in_order(monkeypatch):
    monkeypatch.setattr(workers, "MOST_QUEUED", 3)
    with workers.local_pool(10, 2, stop := Stop()) as pool:
        tasks = [partial(operator.mul, k) for k in range(50)]
        assert workers.Workers(pool, stop, None).run("", tasks) == list(range(0, 500, 10))
