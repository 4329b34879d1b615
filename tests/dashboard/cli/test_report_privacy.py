"""The report shows a log's rows only as cells of a grid."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from dashboard.presentation.charts.basemap import View

SOLVE = "solve --history history.csv --alpha 0 --no-sensitivity --report r.html --out out"
VEHICLES = "--radius 5min --job-minutes 30 --delay-minutes 0 --samples 20 --test-samples 20"


def read_report_body():
    return Path("r.html").read_text(encoding="utf-8").rpartition("<body>")[2]


def read_report_text():
    without_scripts = re.sub(r"(?s)<script.*?</script>", "", read_report_body())
    return html.unescape(re.sub(r"<[^>]*>", " ", without_scripts))


def read_chart_points():
    """The (x, y) of every trace of every chart in the report."""

    def decode_axis(axis):
        if isinstance(axis, dict):
            return np.frombuffer(base64.b64decode(axis["bdata"]), axis["dtype"])
        return pd.to_numeric(pd.Series(axis), errors="coerce").to_numpy(float)

    body, points = read_report_body(), []
    for call in re.finditer(r'Plotly\.newPlot\(\s*"[^"]*",\s*', body):
        traces, _ = json.JSONDecoder().raw_decode(body, call.end())
        points += [
            np.column_stack([decode_axis(trace["x"]), decode_axis(trace["y"])])
            for trace in traces
            if "x" in trace and "y" in trace
        ]
    stacked = np.vstack(points)
    return stacked[np.isfinite(stacked).all(axis=1)]


def assert_no_caller_is_shown(callers, is_geographic=True):
    """``callers`` is (count, 2), east first. No chart point may be within about 2 metres of one."""
    body, text = read_report_body(), read_report_text()
    assert [str(value) for value in callers.ravel() if str(value) in body] == []
    assert [(x, y) for x, y in callers if f"{x:,.6g}" in text and f"{y:,.6g}" in text] == []
    if is_geographic:
        printed = re.findall(r"(-?\d+\.\d{3}), (-?\d+\.\d{3})", text)
        assert [point for point in printed if {value[-1] for value in point} != {"5"}] == []
    drawn = View(0, 0, 0, 0, 0 if is_geographic else None).place(callers)
    assert KDTree(read_chart_points()).query(drawn)[0].min() > 2e-5
    assert "centres of grid cells" in text


def write_log(is_geographic=True, **columns):
    """Write 56 calls, two a day, and return their locations."""
    random = np.random.default_rng(0)
    callers = ((-1.6, 53.8) + 0.1 * random.random((56, 2))).round(6)
    if not is_geographic:
        callers = (100 * random.random((56, 2))).round(6)
    table = pd.DataFrame(callers, columns=["lon", "lat"] if is_geographic else ["x", "y"])
    dates = pd.date_range("2024-01-01 06:00", periods=56, freq="12h")
    table.assign(date=dates, **columns).to_csv("history.csv", index=False)
    return callers


@pytest.mark.slow
def test_145_no_caller_is_in_the_report(field, run):
    field(145)
    printed = run(f"{SOLVE} --sites sites.csv --max-sites 1 --radius 5km").out
    assert_no_caller_is_shown(pd.read_csv("history.csv")[["lon", "lat"]].to_numpy())
    # This sentence is computed from coordinates, and must not change with the grid.
    [sentence] = re.findall(r"No site at all is near enough to .*?%\)", " ".join(printed.split()))
    assert sentence in read_report_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "is_geographic"),
    [
        ("--max-sites 2 --radius 2km", True),
        ("--max-sites 2 --goal distance --grid 0.2", True),
        ("--max-sites 2 --radius 20 --curve --sensitivity", False),
        ("--fixed-cost 30 --costs-per week --cost-per-distance 1 --goal cost", False),
        (f"--vehicles 2 --speed 30 --candidates 5 {VEHICLES}", True),
    ],
)
def test_sites_proposed_at_callers_are_shown_as_cells(run, flags, is_geographic):
    callers = write_log(is_geographic)
    run(f"{SOLVE} {flags} --save s.hedgeplan")
    assert_no_caller_is_shown(callers, is_geographic)
    run("show s.hedgeplan --report r.html")
    assert_no_caller_is_shown(callers, is_geographic)
    sites = pd.read_csv("out/plan.csv")[["lon", "lat"] if is_geographic else ["x", "y"]]
    assert KDTree(callers).query(sites.to_numpy())[0].min() < 1e-9  # The plan itself stays exact.


def test_a_review_gives_no_callers_trips_or_ids(run):
    callers = write_log(client=[f"patient-{index}" for index in range(56)])
    Path("s.csv").write_text("id,lat,lon,status\nA,53.8,-1.6,closable\nB,53.85,-1.55,candidate\n")
    run(f"{SOLVE} --sites s.csv --goal distance --max-sites 1")
    assert_no_caller_is_shown(callers)
    assert "Worst hit: the grid cell" in read_report_text()
    assert not re.search("a trip of|patient-", read_report_body())


def test_a_warning_does_not_quote_a_callers_point(run):
    callers = write_log()
    points = [f"[{lat}, {lon}]" for lon, lat in callers]
    log = pd.read_csv("history.csv")[["date"]].assign(coordinates=points)
    log.to_csv("history.csv", index=False)
    run(f"{SOLVE} --goal distance --max-sites 1 --answer history.axis-order=keep")
    assert_no_caller_is_shown(callers)
    assert "[withheld] is read with the latitude first" in read_report_text()


def test_listed_clients_keep_their_names(run):
    write_log()
    Path("c.csv").write_text("id,lat,lon\nNorth,53.89,-1.55\nSouth,53.81,-1.55\n")
    run(f"{SOLVE} --clients c.csv --max-sites 1 --radius 1km")
    assert re.search("The largest: (North|South)", read_report_text())
    assert "grid cell" not in read_report_text()


@pytest.mark.slow
def test_looked_up_towns_keep_their_names(run):
    write_log(town=["Leeds", "York", "Leeds", "Otley"] * 14)
    pd.read_csv("history.csv")[["date", "town"]].to_csv("history.csv", index=False)
    run(f"{SOLVE} --country GB --max-sites 1 --radius 1km")
    assert re.search("The largest: (York|Otley)", read_report_text())
