"""Studies on a real local Dask cluster, as it fails in each way."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import highspy
import numpy as np
import pytest
from distributed import Client, LocalCluster

from engine import Execution, SolverError, solve
from engine.studies import WAITING, cluster
from scenarios import InputError, ScenarioBatch
from scenarios.sources import import_simulator
from tests.engine.studies.test_workers import NETWORK, SETTINGS, results
from tests.reference import ROOT

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "threads_per_worker": 1,
    "scheduler_kwargs": {"dashboard": False},
}


@contextmanager
def dask(*arguments, cwd=ROOT):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=cwd, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def two_workers():
    with LocalCluster(n_workers=2, processes=True, **LOCAL) as local, Client(local) as client:
        yield local, client


@pytest.mark.slow
def test_results_are_the_local_ones_after_other_work_and_with_a_worker_killed(two_workers):
    def threaded():
        model = highspy.Highs()
        model.silent()
        model.setOptionValue("threads", 3)
        model.addVar(0, 1)
        return model.run() == highspy.HighsStatus.kOk

    (local, client), expected = two_workers, results(workers=1)
    before = set(client.scheduler_info()["workers"])
    assert all(client.submit(threaded, workers=[each], pure=False).result() for each in before)
    assert results(scheduler=local.scheduler_address) == expected
    victim = next(iter(local.workers.values())).process.process._process

    def kill(stage, done, total):
        if stage == "Solving" and 0 < done < total and victim.is_alive():
            victim.kill()

    assert results(scheduler=local.scheduler_address, progress=kill) == expected
    assert before - set(client.scheduler_info()["workers"]), "no worker was lost"


def test_a_simulator_that_the_workers_lack_is_named(two_workers, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text(
        "def draw(count, seed):\n    return [[1] * 80] * count\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    execution = Execution(scheduler=two_workers[0].scheduler_address)
    with pytest.raises(InputError, match=r"cannot load the simulator .*only_here"):
        solve(
            NETWORK,
            import_simulator("only_here:draw", NETWORK),
            settings=SETTINGS,
            execution=execution,
        )


@pytest.mark.slow
def test_no_worker_and_then_one_with_other_code(tmp_path, monkeypatch):
    for package in ("engine", "scenarios"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    rules = tmp_path / "engine" / "model" / "risk.py"
    rules.write_text(rules.read_text("utf-8").replace("1e-13", "1e-12"), "utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with LocalCluster(n_workers=0, processes=True, **LOCAL) as local:
        address, stages = local.scheduler_address, set()
        with monkeypatch.context() as impatient:
            impatient.setattr(cluster, "WORKER_SECONDS", 4)
            with pytest.raises(InputError, match="has had no worker"):
                results(scheduler=address, progress=lambda stage, *_: stages.add(stage))
        assert WAITING in stages
        with (
            dask("worker", address, "--no-nanny", cwd=tmp_path),
            pytest.raises(InputError, match="other Hedgeplan code"),
        ):
            results(scheduler=address)


@pytest.mark.slow
def test_a_scheduler_that_dies_is_named():
    with dask("scheduler", "--port", "0") as scheduler:
        address = next(line for line in scheduler.stderr if "Scheduler at:" in line).split()[-1]

        def kill(stage, done, total):
            if done and stage == "Solving":
                scheduler.kill()

        with (
            dask("worker", address, "--no-nanny"),
            pytest.raises(SolverError, match="stopped answering"),
        ):
            results(scheduler=address, progress=kill)


@pytest.mark.slow
def test_a_large_table_is_sent_once_and_then_forgotten(two_workers, monkeypatch):
    (local, client), tasks, submit = two_workers, [], Client.submit
    table = ScenarioBatch(np.random.default_rng(0).random((2000, 80)))

    def measured(self, *arguments, **more):
        tasks.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        return submit(self, *arguments, **more)

    monkeypatch.setattr(Client, "submit", measured)
    execution = Execution(scheduler=local.scheduler_address)
    remote, here = (solve(NETWORK, table, execution=each).plans[0] for each in (execution, None))
    assert (remote.open_sites, remote.objective) == (here.open_sites, here.objective)
    assert 0 < max(tasks) < table.demand.nbytes / 20
    held = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert [name for names in held.values() for name in names if "hedgeplan" in name] == []
