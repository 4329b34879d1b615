import csv
import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

from dashboard.cli.commands import hedgeplan
from engine.results import RESULTS
from scenarios.tables import Output, write_outputs
from tests.reference import DATA, ROOT, needs_data

QUICK = "--samples 40 --repetitions 2 --test-samples 200 --batches 2"
SITES = "id,x,y,fixed_cost\n007,0,0,50\n=1+1,10,0,60\n[b]x,5,9,70\n"
CLIENTS = "id,x,y,demand\na,1,0,9\nb,8,1,7\nc,5,8,3\n"
FILES = "--sites sites.csv --clients clients.csv"
RATE = "--cost-per-distance 1"


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    (tmp_path / "clients.csv").write_text(CLIENTS)


def plans(folder="out"):
    with open(f"{folder}/summary.json") as stream:
        return json.load(stream)["plans"]


def known_optima():
    table = DATA / "known-optima" / "expected.csv"
    rows = (
        list(csv.reader(table.read_text().splitlines()))[1:] if table.exists() else [("", "", "")]
    )
    exact = [
        row for row in rows if "cover" in row[1] or row[0] in ("san-francisco", "cap41", "cap71")
    ]
    return [("auto", *row) for row in rows] + [("exact", *row) for row in exact]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("method", "case", "flags", "optimum"), known_optima())
def test_published_optima(run, method, case, flags, optimum):
    files = [part for f in (DATA / "known-optima" / case).iterdir() for part in (f"--{f.stem}", f)]
    run(f"solve --out out --method {method} {RATE} {flags}", *files)
    [plan], optimum = plans(), float(optimum)
    tolerance = 0.005 if method == "auto" else 1e-6
    assert optimum * (1 - 1e-6) <= plan["objective"] <= optimum * (1 + tolerance)
    assert plan["lower_bound"] <= optimum * (1 + 1e-6)
    assert plan["gap"] <= 0.005


@needs_data
def test_san_francisco_as_saved_gives_the_p_median(run):
    sites, clients, distances = (
        next((DATA / "as-saved").glob(f"SF_{k}*")) for k in ("store", "demand", "network")
    )
    flags = "--fixed-cost 0 --max-sites 4 --no-recourse --surge rate=0 --surge noise=0"
    files = "--sites", sites, "--clients", clients, "--distances", distances
    run(f"solve --out out {flags} {RATE} {QUICK} --column clients.demand=POP2000", *files)
    assert plans()[0]["objective"] == pytest.approx(2848268129.7145)


@pytest.mark.slow
@needs_data
def test_virginia_beach_gives_a_weekly_cover_plan_tested_on_later_weeks(run):
    folder = DATA / "virginia-beach"
    files = "--sites", folder / "bases.csv", "--history", folder / "calls.csv"
    printed = run(
        f"solve --hold-back 0.25 --out out --model cover --radius 12 --fixed-cost 1 {QUICK}",
        "--costs-per=week",
        "--inflation=3",
        "--alpha=0.9",
        *files,
    )
    weeks = pd.to_datetime(pd.read_csv("out/costs.csv").scenario)
    assert set(weeks.diff().dropna().dt.days) == {7}
    assert weeks.min() > pd.Timestamp("2018-11-01")
    assert pd.read_csv("out/assignments.csv").distance.max() <= 12
    assert "no new evidence" in printed.err


@pytest.mark.slow
def test_risk_aversion_changes_the_relief_plan_within_a_certified_2_percent(run):
    printed = run("solve --example relief --alpha 0 --alpha 0.95 --out out")
    neutral, cautious = plans()
    assert len(cautious["open_sites"]) > len(neutral["open_sites"])
    assert max(neutral["gap"], cautious["gap"]) <= 0.02
    against = next(each for each in cautious["against"] if each["baseline"] == "Risk-neutral")
    assert against["tail_cost_saved"]["low"] > 0
    assert "beyond sampling noise" in " ".join(printed.out.split())


@pytest.mark.slow
@pytest.mark.parametrize("example", ["relief", "cover", "links"])
def test_rounding_works_at_the_examples_size(run, example):
    run(f"solve --example {example} --method rounding --repetitions 1 --batches 2 --out out")
    rounding = plans()[0]["rounding"]
    assert (
        rounding["lp_bound"]
        <= rounding["rounded_objective"]
        <= rounding["guarantee"] * rounding["lp_bound"]
    )
    assert rounding["guarantee"] <= 1.05 * rounding["ratio"]


def test_an_exported_plan_evaluates_to_the_same_costs(run):
    printed = run(f"solve {FILES} {QUICK} --cost-per-distance 9 --out out")
    run(f"evaluate {FILES} {QUICK} --cost-per-distance 9 --plan out/plan.csv --out again")
    [first], [second] = plans(), plans("again")
    assert first["open_sites"] == second["open_sites"] == ["007", "=1+1", "[b]x"]
    assert (first["objective"], first["var"]) == (second["objective"], second["var"])
    assert "[b]x" in printed.out


@pytest.mark.parametrize("late_prices", ["", "--inflation 3"])
def test_simulated_tables_are_the_first_repetitions_scenarios(run, late_prices):
    run(f"simulate {FILES} {late_prices} --preset disasters --samples 40 --out drawn.csv")
    common = f"solve {FILES} {RATE} --inflation 3 --penalty 90 --gap 0 --alpha 0.9"
    run(f"{common} --scenarios drawn.csv --site-scenarios drawn-sites.csv --out table")
    run(f"{common} --preset disasters {QUICK} --out out")
    assert plans("table")[0]["objective"] == pytest.approx(plans()[0]["sampling"]["values"][0])


@pytest.mark.slow
def test_a_saved_study_is_shown_and_solved_again(run):
    run(
        f"solve {FILES} {RATE} --inflation 3 {QUICK} --seed 3 --alpha 0.8 --surge rate=4 "
        "--out out --save s.hedgeplan"
    )
    run("show s.hedgeplan --out shown")
    run("solve --study s.hedgeplan --out again")
    run("solve --study s.hedgeplan --max-sites 0 --out changed")
    assert plans("shown") == plans()
    assert plans("again")[0]["sampling"] == plans()[0]["sampling"]
    assert (plans("changed")[0]["open_sites"], plans("changed")[0]["alpha"]) == ([], 0.8)


def test_check_prints_the_table_as_understood(run, tmp_path):
    (tmp_path / "odd.csv").write_bytes(
        "Depot ID;Longitude;Latitude\nMálaga;-4,42;36,72\n".encode("cp1252")
    )
    printed = run("check --sites odd.csv")
    assert list(csv.DictReader(io.StringIO(printed.out))) == [
        {"id": "Málaga", "lat": "36.72", "lon": "-4.42"}
    ]
    assert "fixed_cost" in printed.err


@pytest.mark.parametrize(
    ("sites", "flags", "status", "cause"),
    [
        (SITES.replace("fixed_cost", "colour"), "", 2, "fixed_cost"),
        (SITES.replace("=1+1", "007"), "", 2, "007"),
        (SITES.replace("60", "-60"), "", 2, "sites.csv, row 3"),
        (SITES.replace("60", "inf"), "", 2, "sites.csv, row 3"),
        ("", "", 2, "empty"),
        (SITES, "--alpha 1.2", 2, "alpha is 1.2"),
        (SITES, "--alpha high", 2, "--alpha"),
        (SITES, "--surge wind=3", 2, '"wind"'),
        (SITES, "--column demand", 2, "TABLE.COLUMN=HEADER"),
        (SITES, "--example relief", 2, "together"),
        (SITES, "--period week", 2, "--history"),
        (SITES, "--simulator absent:Box", 2, "absent:Box"),
        (SITES, "--model cover --radius 2", 3, "would work is 2.23607"),
    ],
)
def test_a_failed_run_names_its_cause_and_leaves_earlier_outputs(
    run, tmp_path, sites, flags, status, cause
):
    (tmp_path / "sites.csv").write_text(sites)
    write_outputs([Output(RESULTS, {tmp_path / "out" / "plan.csv": b"earlier"})])
    assert cause in run(f"solve {FILES} {RATE} --out out {flags}", status=status).err
    assert [path.read_text() for path in (tmp_path / "out").glob("[!.]*")] == ["earlier"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [["--help"], ["solve", "--help"], ["check", "--sites", "scenarios/examples/kits/sites.csv"]],
)
def test_help_and_check_do_not_load_the_solver(words):
    code = (
        f"import sys; from dashboard.cli import main; assert main({words}) == 0; "
        "print({'numba', 'highspy', 'plotly', 'streamlit'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"


@pytest.mark.parametrize("command", ["solve", "evaluate", "simulate"])
def test_help_begins_with_a_first_run_and_has_every_flag_under_a_question(run, command):
    text = run(f"{command} --help").out
    first, *_, others = re.split(r"\n\n(?=[A-Z].*:\n)", text)[1:]
    assert first.startswith("For a first run:")
    assert len(re.findall(r"^  --", first, re.M)) <= 10
    assert re.findall(r"--[a-z-]+", others) == ["--help"]
    flags = [flag.opts[0] for flag in hedgeplan.commands[command].params if not flag.hidden]
    assert sorted(re.findall(r"^  (--[a-z-]+)", text, re.M)) == sorted(flags)
