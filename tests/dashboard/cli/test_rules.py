"""Today's network and the planner's rules on the command line."""

import csv
import json
import shlex

import pandas as pd
import pytest

from dashboard.cli import main
from tests.reference import DATA, REFERENCE_FLAGS, needs_data

FOLDER = DATA / "rules"
ROWS = (
    list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
    if DATA.is_dir()
    else []
)


def run(command, case, flags, out):
    kinds = "sites", "clients", "scenarios"
    files = [part for kind in kinds for part in (f"--{kind}", f"{FOLDER / case / kind}.csv")]
    assert (
        main([command, *files, *shlex.split(f"{REFERENCE_FLAGS} {flags}"), "--out", str(out)]) == 0
    )
    return json.loads((out / "summary.json").read_text())["plans"][0]


@needs_data
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(30))
def test_reference_optima(seed, method, tmp_path):
    row = ROWS[seed]
    plan = run("solve", row["case"], f"{row['flags']} --method {method}", tmp_path)
    assert plan["objective"] == pytest.approx(float(row["objective"]), abs=1e-3)
    assert plan["lower_bound"] <= float(row["objective"]) + 1e-3


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("case", "flags"), [("today", "--may-close --spread-over 5"), ("sizes", "--penalty 1500")]
)
def test_an_exported_plan_adds_up_and_can_be_read_back(case, flags, tmp_path, capsys):
    flags += " --alpha 0"
    report = f"--curve --report {tmp_path / 'r.html'}"
    plan, printed = run("solve", case, f"{flags} {report}", tmp_path), capsys.readouterr().out
    sites = pd.read_csv(tmp_path / "plan.csv")
    paid = sites["fixed_cost"] @ sites["open_now"] + sum(sites.get("change_cost", []))
    assert paid == pytest.approx(plan["first_stage_cost"])
    assert sites[sites["open_now"] == 1]["site"].is_unique
    if case == "today":
        closed = sites[sites["change"] == "close"]["site"].tolist()
        assert closed == plan["changes"]["close"] != []
        assert f"Close: {'; '.join(closed)}." in printed
        assert "The best single changes" in (tmp_path / "r.html").read_text(encoding="utf-8")
        assert {"opening", "closure", "move", "step"} == {
            *pd.read_csv(tmp_path / "changes.csv")["kind"]
        }
    again = run("evaluate", case, f"{flags} --plan {tmp_path / 'plan.csv'}", tmp_path / "again")
    assert again["objective"] == pytest.approx(plan["objective"])


@needs_data
def test_written_scenarios_and_distances_name_a_site_once_whatever_its_sizes(tmp_path):
    files = [f"--{kind}={FOLDER / 'sizes' / kind}.csv" for kind in ("sites", "clients")]
    drawn, distances = tmp_path / "drawn.csv", tmp_path / "distances.csv"
    assert main(["simulate", *files, "--samples=2", f"--out={drawn}"]) == 0
    assert main(["distances", *files, f"--out={distances}"]) == 0
    tables = {"scenarios": drawn, "site-scenarios": tmp_path / "drawn-sites.csv"}
    again = [f"--{kind}={path}" for kind, path in (tables | {"distances": distances}).items()]
    assert main(["solve", *files, *again, "--penalty=1500", "--cost-per-distance=1"]) == 0
