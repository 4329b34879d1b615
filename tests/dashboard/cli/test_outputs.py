"""No finished answer is lost to a file that cannot be written."""

import json
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import engine
from dashboard.cli import progress
from dashboard.presentation import time_left
from engine.results.storage import file as study_file
from engine.results.storage import limits as study_limits
from scenarios.network import memory
from tests.reference import ROOT

SOLVE = (
    "solve --example links --preset steady --samples 5 --repetitions 1 --test-samples 9 --batches 2"
)


@pytest.mark.parametrize(
    "flags",
    [
        "--out file/out",
        "--save file/study",
        "--report folder",
        "--out folder",
        "--save a --report a",
    ],
)
def test_outputs_are_checked_before_solving(run, flags, monkeypatch):
    Path("file").touch()
    Path("folder/plan.csv").mkdir(parents=True)
    monkeypatch.setattr(engine, "solve", None)
    assert re.search("cannot be written|the same file", run(f"{SOLVE} {flags}", status=2).err)
    assert sorted(path.name for path in Path().rglob("*")) == ["file", "folder", "plan.csv"]


@pytest.mark.slow
def test_a_study_too_large_to_save_still_gives_its_plans_and_other_files(run, monkeypatch):
    monkeypatch.setattr(study_limits, "MAX_FILE_BYTES", 10)
    printed = run(f"{SOLVE} --out out --save study --report report.html", status=2)
    assert "sites now" in printed.out
    assert "--save failed: This study takes" in printed.err
    assert [Path(name).exists() for name in ("out/plan.csv", "report.html", "study")] == [
        True,
        True,
        False,
    ]


def test_tables_that_no_study_file_can_hold_are_refused_first(run, monkeypatch):
    monkeypatch.setattr(study_file, "MAX_UNPACKED_BYTES", 10)
    assert "leave out --save" in run("solve --example calls --save study", status=2).err


def test_a_folder_that_fails_during_the_solve_is_written_elsewhere(run, monkeypatch, tmp_path):
    solve = engine.solve

    def blocking(*arguments, **options):
        Path("out").touch()
        return solve(*arguments, **options)

    monkeypatch.setattr(engine, "solve", blocking)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    printed = run(f"{SOLVE} --out out --save study", status=2)
    rescued = Path(re.search("written to (.+) instead", printed.err)[1])
    assert (rescued / "result" / "plan.csv").stat().st_size > 0
    assert engine.load_study(rescued / "study" / "study").plans
    assert not Path("study").exists()


def test_a_long_stage_tells_a_log_its_time_left(capsys, monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "TimeLeft", lambda: time_left.TimeLeft(lambda: now[0]))
    with progress.progress_bar() as tell:
        for now[0] in range(5):
            tell("Solving", now[0], 580_000)
    assert capsys.readouterr().err == "Solving: 2 of 580,000, about 7 days left in this step.\n"


def small_network():
    Path("s.csv").write_text("id,x,y,status\nA,0,0,open\nB,9,0,\n")
    Path("c.csv").write_text("id,x,y,demand,group\na,1,0,1,west\nb,8,0,3,east\n")
    Path("plain.csv").write_text("id,x,y,demand\na,1,0,1\nb,8,0,3\n")


def test_a_reused_folder_loses_its_stale_outputs_and_nothing_else(run):
    small_network()
    run("solve --sites s.csv --clients c.csv --max-sites 2 --curve --out out")
    assert {"curve.csv", "groups.csv"} <= {path.name for path in Path("out").iterdir()}
    own = dict.fromkeys(["places.csv", "recommended.csv", "notes.txt"], "town,lat\nYork,54\n")
    for name, text in own.items():
        Path("out", name).write_text(text)
    run("solve --sites s.csv --clients plain.csv --max-sites 2 --out out")
    outputs = {"plan.csv", "costs.csv", "assignments.csv", "summary.json"}
    outputs |= {".hedgeplan.json", ".hedgeplan.lock"}
    assert {path.name for path in Path("out").iterdir()} == {*outputs, *own}
    assert {name: Path("out", name).read_text() for name in own} == own


def test_showing_a_study_keeps_the_rows_that_were_skipped(run):
    Path("c.csv").write_text("id,x,y,demand\na,1,0,1\nb,8,0,many\nc,2,0,1\n")
    run("solve --clients c.csv --max-sites 1 --skip-bad-rows --out out --save s.hedgeplan")
    run("show s.hedgeplan --out out")
    assert "many" in Path("out/skipped.csv").read_text()


def test_an_input_is_safe_under_any_name_that_leads_to_it(run):
    small_network()
    Path("link.html").symlink_to("c.csv")
    line = "solve --sites s.csv --clients c.csv --max-sites 2"
    assert "would overwrite c.csv" in run(f"{line} --report link.html", status=2).err
    Path("c.csv").rename("groups.csv")
    assert (
        "overwrite groups.csv"
        in run(f"{line.replace('c.csv', 'groups.csv')} --out .", status=2).err
    )
    Path("plain.csv").rename("places.csv")  # nothing is looked up, so no places.csv is written
    run(f"{line.replace('c.csv', 'places.csv')} --out .")
    assert Path("places.csv").read_text().startswith("id,x,y,demand")


def test_a_second_file_for_a_flag_that_takes_one_is_refused(run):
    small_network()
    for name, far in (("one", 1), ("two", 2)):
        Path(f"{name}.csv").write_text(f"site,client,distance\nA,a,{far}\nA,b,{far}\nB,a,9\n")
    line = "solve --sites s.csv --clients c.csv --max-sites 1"
    printed = run(f"{line} --distances one.csv --distances two.csv", status=2)
    assert "it takes one file, but got one.csv, two.csv" in printed.err
    assert "mean distance to a site is 2." in run(f"{line} --distances two.csv").out


def test_a_given_plan_named_like_a_baseline_hides_neither(run):
    small_network()
    Path("p.csv").write_text("plan,site,open_now\nToday's network,B,1\n")
    printed = run("evaluate --sites s.csv --clients c.csv --plan p.csv --max-sites 2 --out out")
    assert re.search(r"Today's network, as given +2 +1 ", printed.out)
    assert re.search(r"Today's network \(baseline\) +1 +6.25 ", printed.out)
    assert json.loads(Path("out/summary.json").read_text())["plans"][0]["name"] == "Today's network"


SIMULATOR = """
from dataclasses import dataclass
from scenarios import ScenarioBatch

@dataclass
class Box:
    network: object

    def sample(self, count, seed):
        return ScenarioBatch([[1, 3]] * count)
"""


@pytest.mark.parametrize("module", ["scenarios", "engine", "random", "own/sim.py"])
def test_a_simulator_may_have_the_name_of_a_package(run, module):
    small_network()
    Path("own").mkdir()
    Path(f"{module.removesuffix('.py')}.py").write_text(SIMULATOR)
    line = f"solve --sites s.csv --clients c.csv --max-sites 1 --simulator {module}:Box"
    assert "mean distance to a site is 6.25" in run(f"{line} --repetitions 1 --batches 2").out


INTERRUPTED_IMPORT = """
import os, signal, sys

class Interrupting:
    def find_spec(self, name, *more):
        if name == "numpy":
            try:
                os.kill(os.getpid(), signal.SIGINT)
                signal.pause()
            except KeyboardInterrupt:
                raise ImportError("as a compiled library reports it") from None

sys.meta_path.insert(0, Interrupting())
from dashboard.cli import main
sys.exit(main(["solve", "--example", "relief"]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_during_start_up_gives_no_traceback():
    def listen():  # A shell's background jobs ignore Ctrl-C, and their children with them.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-c", INTERRUPTED_IMPORT]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, preexec_fn=listen)
    assert (ended.returncode, ended.stderr) == (130, "Stopped. Earlier outputs are as they were.\n")


def test_a_network_that_cannot_fit_in_memory_is_refused_with_advice_that_applies(run, monkeypatch):
    small_network()
    monkeypatch.setattr(memory, "BYTES_A_PAIR", 2**50)
    said = run("solve --sites s.csv --clients c.csv --max-sites 1", status=2).err
    assert "2 sites × 2 clients make 4 pairs" in said
    assert "Merge nearby clients" in said
    assert "scenarios" not in said
