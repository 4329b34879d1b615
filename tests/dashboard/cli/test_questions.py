"""Planners' own questions on the command line."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.reference import DATA, REFERENCE_FLAGS, needs_data

TOWNS = "id,x,y,demand\nAsh,0,0,500\nDale,60,0,350\nFar,200,0,100\nOut,300,0,50\n"
FILES = "--sites towns.csv --clients towns.csv"


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "towns.csv").write_text(TOWNS)


def summary_of(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def field(number):
    files = sorted(next((DATA / "field").glob(f"{number}-*")).iterdir())
    return "--clients", files[0], "--sites", files[-1]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("folder", "flags", "sites", "objective", "said"),
    [
        ("01", "--max-sites 2", ["Ash", "Dale"], None, 'the goal is "distance"'),
        (
            "01",
            "--max-sites 2 --fixed-cost 0 --inflation 3",
            None,
            None,
            "late openings undo the site limit",
        ),
        ("02", "--max-sites 20 --radius 13", None, 5, "Proven"),
        (
            "06",
            "--model cover --fixed-cost 1 --radius 200",
            None,
            1,
            "200 km exceeds every distance",
        ),
        ("06", "--model cover --fixed-cost 1 --radius 200m", ["North", "Middle", "South"], 3, ""),
        ("06", "--target 1 --radius 200m", ["North", "Middle", "South"], 0, "within 0.2 km"),
        ("19", "--target 80% --radius 10", ["Ash", "Dale"], 150, "reaches 85% of demand"),
        ("25", "--fixed-cost 1 --preset steady --samples 20", None, None, "exact"),
    ],
)
def test_field_cases(run, folder, flags, sites, objective, said):
    printed = run(f"solve --out out {REFERENCE_FLAGS} {flags}", *field(folder))
    [plan] = summary_of()["plans"]
    assert said in " ".join((printed.out + printed.err).split())
    assert sites in (None, plan["open_sites"])
    assert objective is None or plan["objective"] == pytest.approx(objective) == plan["lower_bound"]
    assert not re.search("--fixed-cost|--samples", printed.err)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("flags", "optimum", "sites"),
    [
        ("--max-sites 4", 2848268129.7145, 4),
        ("--max-sites 4 --radius 5000", 79866, 4),
        ("--target 1 --radius 5000m", 0, 8),
    ],
)
def test_san_francisco_needs_no_cost_flags(run, method, flags, optimum, sites):
    folder = DATA / "known-optima" / "san-francisco"
    run(
        f"solve --out out --method {method} {flags}",
        *(p for f in folder.iterdir() for p in (f"--{f.stem}", f)),
    )
    [plan] = summary_of()["plans"]
    assert (plan["objective"], len(plan["open_sites"])) == (pytest.approx(optimum), sites)


def test_a_target_out_of_reach_says_the_most_and_who(run, tmp_path):
    (tmp_path / "two.csv").write_text("id,x,y\nAsh,0,0\nDale,60,0\n")
    printed = run("solve --sites two.csv --clients towns.csv --target 0.9 --radius 10", status=3)
    assert 'the most is 85%. No site reaches clients "Far", "Out"' in printed.err
    assert "raise --radius to 140" in printed.err


@pytest.mark.slow
def test_the_decision_leads_and_the_theory_waits_for_verbose(run):
    line = f"solve {FILES} --max-sites 2 --radius 10 --preset calm --repetitions 2 --save s"
    plain = run(line).out
    assert plain.startswith("Open Ash and Dale\n")
    assert "Open 2 sites (Worst 10%): Ash; Dale" in plain
    assert not re.search("λ|Theorem|k =|cost", plain)
    for verbose in (run(f"{line} --verbose").out, run("show s --verbose").out):
        assert re.search(r"Theorem\s2's\spick.*k\s=\s12.*λ", verbose, re.S)


@pytest.mark.slow
def test_surges_are_made_up_only_when_the_simulator_is_named(run):
    def sampled(flags):
        run(f"solve --out out --repetitions 1 --batches 2 {flags}")
        return summary_of()["plans"][0]["sampling"] is not None

    asked = f"{FILES} --max-sites 2"
    assert not sampled(f"{asked} --save s")
    assert not sampled(f"{asked} --alpha 0")
    assert not sampled(f"{asked} --fixed-cost 1 --cost-per-distance 1")
    assert all(sampled(f"{asked} {more}") for more in ("--preset calm", "--surge rate=1"))
    assert sampled("--study s --preset surges")


def test_a_study_is_asked_another_question_and_its_plan_is_scored(run):
    run(f"solve {FILES} --target 0.8 --radius 10 --curve --out out --save s")
    assert list(pd.read_csv("out/curve.csv").share_served) == [0.5, 0.85, 0.95, 1]
    run("solve --study s --goal distance --max-sites 3 --out near")
    assert summary_of("near")["plans"][0]["objective"] == 5000
    run(f"evaluate {FILES} --goal distance --plan out/plan.csv --out scored")
    [plan] = summary_of("scored")["plans"]
    assert (plan["objective"], plan["lower_bound"]) == (100 * 140 + 50 * 240, 350 * 60 + 50 * 100)
