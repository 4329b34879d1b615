"""Promises that the flows must keep, on the command line and against the reference data."""

import csv
import json
from pathlib import Path

import pandas as pd
import pytest

from tests.reference import DATA, needs_data

REFERENCE_DIRECTORY = DATA / "promises"


def test_a_near_site_must_ship_the_promised_share(field):
    flags = (
        "--preset steady --promise 95% --within 20 --cost-per-distance 1 --no-recourse --alpha 0"
    )
    plan, _ = field(129)(f"--sites sites.csv --clients clients.csv {flags}")
    assert plan["objective"] == pytest.approx(2010)
    assert plan["service"]["share_within"]["value"] == pytest.approx(0.95)
    sites = pd.read_csv("out/plan.csv").set_index("site")
    assert sites.loc["Near", "mean_load"] == pytest.approx(9)


@needs_data
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("row_index", range(2))
def test_reference_optima(run, row_index, method):
    lines = (REFERENCE_DIRECTORY / "expected.csv").read_text().splitlines()
    row = list(csv.DictReader(lines))[row_index]
    files = [f"--{path.stem}={path}" for path in (REFERENCE_DIRECTORY / row["case"]).iterdir()]
    run(f"solve --out out --method {method} {row['flags']}", *files)
    plan = json.loads(Path("out/summary.json").read_text())["plans"][0]
    expected = float(row["objective"])
    assert plan["objective"] == pytest.approx(expected, abs=1e-3)
    assert expected * 0.99 <= plan["lower_bound"] <= expected + 1e-3


def write_tables(capacity):
    Path("sites.csv").write_text(f"id,x,y,fixed_cost,capacity\nW,0,0,5,100\nE,50,0,5,{capacity}\n")
    Path("clients.csv").write_text("id,x,y,demand,group\nw,0,0,10,West\ne,50,0,10,East\n")
    files = "--sites sites.csv --clients clients.csv"
    return f"solve {files} --preset steady --alpha 0 --cost-per-distance 1 --no-recourse"


def test_a_promise_beyond_the_near_capacity_exits_with_a_remedy(run):
    printed = run(f"{write_tables(4)} --promise 90% --within 20", status=3)
    assert "set --promise to 70%, or add capacity near the clients" in " ".join(printed.err.split())


def test_the_report_states_both_distances(run):
    rules = "--promise 60% --within 20 --group-floor 90% --floor-within 60"
    run(f"{write_tables(4)} {rules} --report report.html")
    report = Path("report.html").read_text(encoding="utf-8")
    assert "60% of demand must be served from within 20." in report
    assert "90% of each group must be served from within 60." in report
