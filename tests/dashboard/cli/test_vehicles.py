"""Vehicles on the command line."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.reference import DATA, needs_data

QUICK = "--samples 40 --test-samples 60"
FILES = {
    "sites.csv": "id,x,y,vehicles\n=North,0,9,0\n<b>South</b>,0,0,3\n",
    "clients.csv": "id,x,y,calls per day\nn,0,9,12\ns,0,0,12\n",
    "times.csv": "site,client,seconds\n=North,n,120\n=North,s,900\n"
    "<b>South</b>,n,900\n<b>South</b>,s,60\n",
    "log.csv": "date,client,job_minutes,response_minutes\n"
    + "".join(f"2024-03-01 {h:02}:30,{'ns'[h % 2]},20,{(18, 4)[h % 2]}\n" for h in range(24)),
    "dates.csv": "date,client\n2024-03-01,n\n2024-03-02,s\n",
}
NETWORK = f"--sites sites.csv --clients clients.csv {QUICK}"
TIMED = f"{NETWORK} --distances times.csv --radius 8min"
AT_ONCE = "--delay-minutes 0"


@pytest.fixture(autouse=True)
def files(run):
    for name, text in FILES.items():
        Path(name).write_text(text)


def said(printed):
    return " ".join(f"{printed.out} {printed.err}".split())


@needs_data
def test_washingtons_two_plans_give_the_published_figures(run):
    folder = DATA / "vehicles" / "washington"
    tables = [f"--{path.stem}={path}" for path in folder.iterdir()]
    run(f"evaluate --job-minutes 45 --delay-minutes 1 --radius 9min --out out {QUICK}", *tables)
    responses = pd.read_csv("out/replay.csv").groupby("plan")["response"]
    assert responses.agg(lambda r: (r <= 9).sum()).to_dict() == {
        "expected cover, 26": 831,
        "one each, 35": 945,
    }
    assert responses.mean().round(4).tolist() == [6.8817, 4.5686]
    plans = json.loads(Path("out/summary.json").read_text())["plans"]
    assert [(p["total_vehicles"], p["log"]["in_time"]) for p in plans] == [(26, 831), (35, 945)]


def test_a_logs_job_minutes_are_enough_and_the_record_comes_before_the_advice(run):
    printed = run(f"solve {TIMED} --history log.csv --delay-minutes 0 --report r.html")
    assert printed.out.startswith("Warning: The model does not match the log.")
    assert "Set --delay-minutes to 3," in said(printed)
    assert "from <b>South</b> to =North" in said(printed)
    page = Path("r.html").read_text().partition("<main")[2]
    assert page.index("does not match the log") < page.index("<h1>Move")
    assert "<b>South" not in page
    assert run(f"solve {TIMED} --history log.csv --delay-minutes 3").out.startswith(
        "With a delay of 3 minutes, the model agrees"
    )


def test_a_plan_is_exported_scored_again_saved_and_shown(run):
    first = run(
        f"solve {TIMED} --job-minutes 30 {AT_ONCE} --alpha 0.9 --vehicles 4 --curve "
        "--out out --save s"
    ).out
    plan = pd.read_csv("out/plan.csv")
    assert plan[["site", "vehicles", "vehicles_today", "change"]].to_numpy().tolist() == [
        ["'=North", 2, 0, "open"],
        ["<b>South</b>", 2, 3, "keep"],
    ]
    assert first.startswith("Move 1 vehicle and add 1")
    assert run("show s").out == first
    run("evaluate --study s --plan out/plan.csv --out again")
    before, after = (json.loads(Path(f, "summary.json").read_text()) for f in ("out", "again"))
    assert before["plans"][0]["service"] == after["plans"][0]["service"]
    assert "vehicles to reach 80% on a bad day" in run("solve --study s --target 80%").out
    run(f"solve {TIMED} --max-sites 1 --out out")
    assert not {"service.csv", "curve.csv"} & {path.name for path in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (f"{NETWORK} --radius 8min --job-minutes 30", 2, "need travel times in minutes"),
        (f"{NETWORK} --distances times.csv --job-minutes 30", 2, "in time (--radius)"),
        (f"{TIMED} --vehicles 3", 2, "Set --job-minutes"),
        (f"{TIMED} --job-minutes 30 --history dates.csv", 2, "with --rhythm"),
        (
            f"{TIMED} --job-minutes 30 --history dates.csv --rhythm flat {AT_ONCE}",
            0,
            "as many at night",
        ),
        (f"{TIMED} --job-minutes 200 {AT_ONCE}", 3, "It takes at least 4 vehicles"),
        (f"{TIMED} --delay-minutes 2 --max-sites 1", 2, "--delay-minutes has no effect"),
    ],
)
def test_what_is_missing_is_named(run, flags, status, message):
    assert message in said(run(f"solve {flags}", status=status))


@needs_data
def test_the_textbook_baseline_is_as_good_as_the_published_one(run):
    """Expected cover answers 94.6% with 35 vehicles. A loose solve of it answers only 88%."""
    tables = [f"--{path.stem}={path}" for path in (DATA / "vehicles" / "washington").iterdir()]
    run(
        "evaluate --job-minutes 45 --delay-minutes 1 --radius 9min --test-samples 99 --out o",
        *tables,
    )
    [textbook] = json.loads(Path("o/summary.json").read_text())["baselines"]
    assert textbook["total_vehicles"] == 35
    assert textbook["service"]["in_time"]["value"] == pytest.approx(0.946, abs=0.01)


def test_a_plan_for_reach_is_shown_beside_the_recorded_responses(run):
    Path("log.csv").write_text(FILES["log.csv"].replace("job_minutes", "crew"))
    printed = run(
        f"solve {TIMED} --history log.csv --period day --max-sites 2 --alpha 0 --goal reach",
        "--column",
        "history.quantity=",
    )
    assert "own response times, 50.0% are within the radius" in said(printed)
