"""A run replaces only files that Hedgeplan wrote, and replaces them together."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock

import engine
from dashboard.cli import actions, outputs
from engine.results import RESULTS
from engine.results.storage import limits as study_limits
from scenarios import InputError
from scenarios.tables import Output, write_outputs
from scenarios.tables.writing import outputs as transaction
from tests.reference import ROOT

INPUTS = "--sites s.csv --clients c.csv"
SOLVE = f"solve {INPUTS} --goal distance --alpha 0"
SIMULATE = f"simulate {INPUTS} --preset steady --fixed-cost 1 --cost-per-distance 1 --samples 2"
ALL_OUTPUTS = "--out out --save s.hedgeplan --report r.html --no-sensitivity"
REFUSAL = "that Hedgeplan wrote"


@pytest.fixture(autouse=True)
def input_files(run, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))
    Path("s.csv").write_text("id,x,y\nA,0,0\nB,9,0\n")
    Path("c.csv").write_text("id,x,y,demand\na,1,0,1\nb,8,0,3\n")


def read_tree():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def count_open_sites():
    return len(json.loads(Path("out/summary.json").read_text())["plans"][0]["open_sites"])


def test_143_own_files_are_refused_before_solving(field, run, monkeypatch):
    field(143)
    before = read_tree()
    monkeypatch.setattr(actions, "run_request", None)
    error = run("solve --sites sites.csv --clients clients.csv --max-sites 1 --out .", status=2).err
    assert re.findall(r"(\S+) was not replaced", error) == ["plan.csv", "costs.csv"]
    assert read_tree() == before


def test_143_show_keeps_the_table_of_cases(run):
    Path("cases.csv").write_text("case,change,factor\nGrowth,demand,2\n")
    run(f"{SOLVE} --max-sites 1 --cases cases.csv --save s.hedgeplan")
    before = read_tree()
    assert "cases.csv was not replaced" in run("show s.hedgeplan --out .", status=2).err
    assert read_tree() == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"{SOLVE} --max-sites 1 --out .", "assignments.csv"),
        (f"evaluate {INPUTS} --plan p.csv --goal distance --out .", "summary.json"),
        (f"{SOLVE} --max-sites 1 --report own.html --no-sensitivity", "own.html"),
        (f"{SIMULATE} --out own.csv", "own.csv"),
        (f"{SIMULATE} --out drawn.csv --site-out own.csv", "own.csv"),
        (f"distances {INPUTS} --out own.csv", "own.csv"),
        ("check --clients bad.csv --skip-bad-rows --skipped own.csv", "own.csv"),
    ],
)
def test_only_an_unedited_output_is_replaced(run, command, name):
    Path("p.csv").write_text("site,open_now\nA,1\n")
    Path("bad.csv").write_text("id,x,y,demand\na,1,0,1\nb,8,0,many\nc,2,0,1\n")
    path = Path(name)
    path.write_text("site,client,distance\nA,a,1\n")
    before = read_tree()
    assert REFUSAL in run(command, status=2).err
    assert read_tree() == before

    path.unlink()
    run(command)
    run(command)

    path.write_bytes(path.read_bytes() + b"edited\n")
    before = read_tree()
    assert REFUSAL in run(command, status=2).err
    assert read_tree() == before


def test_a_study_replaces_only_a_study_and_only_a_study_replaces_it(run):
    Path("notes.txt").write_text("notes")
    assert REFUSAL in run(f"{SOLVE} --max-sites 1 --save notes.txt", status=2).err
    run(f"{SOLVE} --max-sites 1 --save s.hedgeplan")
    run(f"{SOLVE} --max-sites 2 --save s.hedgeplan")
    assert REFUSAL in run(f"{SOLVE} --max-sites 1 --report s.hedgeplan", status=2).err
    assert engine.load_study("s.hedgeplan").plans[0].open_sites == ("A", "B")


def test_the_library_refuses_too(run):
    run(f"{SOLVE} --max-sites 1 --save s.hedgeplan")
    study = engine.load_study("s.hedgeplan")
    engine.write_results(study, "out")
    engine.write_results(study, "out")
    Path("out/plan.csv").write_text("site,open_now\nA,1\n")
    before = read_tree()
    with pytest.raises(InputError, match=REFUSAL):
        engine.write_results(study, "out")
    with pytest.raises(InputError, match=REFUSAL):
        engine.save_study(study, "c.csv")
    assert read_tree() == before


def test_an_edited_output_is_never_deleted_as_obsolete(run):
    run(f"{SOLVE} --max-sites 2 --curve --out out")
    edited = Path("out/curve.csv").read_bytes() + b"edited\n"
    Path("out/curve.csv").write_bytes(edited)
    for _ in range(2):
        run(f"{SOLVE} --max-sites 1 --out out")
    assert Path("out/curve.csv").read_bytes() == edited


@pytest.fixture
def outputs_without_manifest(run):
    run(f"{SOLVE} --max-sites 2 --curve {ALL_OUTPUTS}")
    for path in list(Path().rglob(".hedgeplan.*")):
        path.unlink()


@pytest.mark.usefixtures("outputs_without_manifest")
def test_outputs_of_an_earlier_release_are_replaced(run):
    run(f"{SOLVE} --max-sites 1 {ALL_OUTPUTS}")
    assert count_open_sites() == 1
    assert not Path("out/curve.csv").exists()


@pytest.mark.usefixtures("outputs_without_manifest")
def test_edited_outputs_of_an_earlier_release_are_refused(run):
    costs = Path("out/costs.csv")
    costs.write_bytes(costs.read_bytes().replace(b"\n", b"\r\n"))
    an_hour_later = Path("out/summary.json").stat().st_mtime + 3600
    os.utime("out/plan.csv", (an_hour_later, an_hour_later))
    error = run(f"{SOLVE} --max-sites 1 --out out", status=2).err
    assert re.findall(r"(\w+\.csv) was not replaced", error) == ["plan.csv", "costs.csv"]


def test_ctrl_c_during_the_report_changes_no_output(run, monkeypatch):
    run(f"{SOLVE} --max-sites 2 --curve {ALL_OUTPUTS}")
    before = read_tree()

    def raise_interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(outputs, "_report", raise_interrupt)
    assert "as they were" in run(f"{SOLVE} --max-sites 1 {ALL_OUTPUTS}", status=130).err
    assert read_tree() == before


def test_ctrl_c_during_the_commit_lets_the_run_finish(run, monkeypatch):
    run(f"{SOLVE} --max-sites 2 --out out")
    replace, handler = os.replace, signal.getsignal(signal.SIGINT)

    def replace_and_interrupt(source, target):
        replace(source, target)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", replace_and_interrupt)
    assert "Wrote" in run(f"{SOLVE} --max-sites 1 --out out").err
    assert count_open_sites() == 1
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_failed_output_keeps_all_outputs_of_the_earlier_run(run, monkeypatch):
    run(f"{SOLVE} --max-sites 2 --out out --save s.hedgeplan")
    before = read_tree()
    monkeypatch.setattr(study_limits, "MAX_FILE_BYTES", 10)
    error = run(f"{SOLVE} --max-sites 1 --out out --save s.hedgeplan", status=2).err
    assert read_tree() == before
    assert Path(re.search("written to (.+) instead", error)[1], "result", "plan.csv").exists()


def create_results(content, *names):
    return [Output(RESULTS, {Path("out", name): content for name in names})]


@pytest.mark.parametrize("replace_count", range(1, 5))
def test_an_interrupt_after_any_rename_is_rolled_back(monkeypatch, replace_count):
    write_outputs(create_results(b"old", "plan.csv", "curve.csv"))
    before, replace, calls = read_tree(), os.replace, []

    def replace_and_interrupt(source, target):
        replace(source, target)
        calls.append(target)
        if len(calls) == replace_count:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", replace_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_outputs(create_results(b"new", "plan.csv", "costs.csv"))
    assert read_tree() == before


def test_concurrent_runs_do_not_mix_their_files():
    def write_run(index):
        names = "plan.csv", "costs.csv", ("curve.csv", "groups.csv")[index % 2]
        write_outputs(create_results(str(index).encode(), *names))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_run, range(12)))
    contents = [path.read_bytes() for path in Path("out").glob("*.csv")]
    assert contents == contents[:1] * 3


def test_a_locked_directory_is_refused_after_the_timeout(monkeypatch):
    monkeypatch.setattr(transaction, "LOCK_TIMEOUT_SECONDS", 0)
    with FileLock("out/.hedgeplan.lock"), pytest.raises(InputError, match="Another run has locked"):
        write_outputs(create_results(b"new", "plan.csv"))
    assert not Path("out/plan.csv").exists()


KILLED_WRITE = """
import os, pathlib
from engine.results import RESULTS
from scenarios.tables import Output, write_outputs

def replace_and_exit(source, target, replace=os.replace):
    replace(source, target)
    if target.name == "plan.csv":
        os._exit(9)

os.replace = replace_and_exit
paths = [pathlib.Path("out", name) for name in ("plan.csv", "costs.csv")]
write_outputs([Output(RESULTS, dict.fromkeys(paths, b"killed"))])
"""


@pytest.mark.slow
def test_the_next_run_cleans_up_after_a_killed_one():
    write_outputs(create_results(b"old", "plan.csv", "costs.csv"))
    paths = read_tree().keys()
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    assert subprocess.call([sys.executable, "-c", KILLED_WRITE], env=environment) == 9
    assert list(Path("out").glob("*.tmp"))
    write_outputs(create_results(b"new", "plan.csv", "costs.csv"))
    assert read_tree().keys() == paths
    assert {path.read_bytes() for path in Path("out").glob("*.csv")} == {b"new"}
