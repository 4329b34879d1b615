"""Field folders on the gap tolerance, ties, proposed sites and the simulator fit."""

import json
import re
from pathlib import Path

import pytest

from tests.reference import needs_data

pytestmark = needs_data
FOLDER_127 = (
    "--clients clients.csv --max-sites 4 --radius 4 --goal distance --penalty 1000 "
    "--preset steady --alpha 0"
)
FAST_SAMPLING = "--repetitions 2 --batches 2 --alpha 0.9"


def read_summary():
    return json.loads(Path("out/summary.json").read_text())


def count_surges(output):
    return int(re.search(r"show (\d+) clear surges", output)[1])


def test_81_a_tie_in_the_worst_case_goes_to_the_lower_mean(field):
    plan, _ = field(81)(
        "--sites sites.csv --clients clients.csv --scenarios scenarios.csv --goal cost "
        "--penalty 156 --max-sites 3 --inflation 1 --alpha 1 --cost-per-distance 1 "
        "--spread-over 1 --costs-per scenario"
    )
    assert plan["objective"] == pytest.approx(1520)
    assert plan["expected_cost"] == pytest.approx(1241, abs=0.5)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_128_unavoidable_shortage_does_not_fill_the_tolerance(field, method):
    plan, _ = field(128)(
        "--sites places.csv --clients places.csv --scenarios scenarios.csv --goal distance "
        f"--total-stock 100 --penalty 1000 --max-sites 3 --alpha 0 --method {method}"
    )
    assert plan["service"]["mean_distance"]["value"] == pytest.approx(5.24, abs=0.005)


@pytest.mark.slow
def test_127_proposed_sites_hold_a_near_optimal_plan(field):
    plan, _ = field(127)(FOLDER_127)
    assert plan["objective"] <= 1.01 * 103_800


@pytest.mark.slow
def test_127_the_gap_is_small_with_the_clients_as_sites(field):
    plan, _ = field(127)(f"{FOLDER_127} --sites clients.csv")
    assert plan["objective"] <= 103_800
    assert plan["gap"] <= 0.02


@pytest.mark.slow
def test_127_the_bound_is_stated_as_an_amount(field):
    plan, output = field(127)(f"{FOLDER_127} --gap 0.5 --time-limit 0 --report report.html")
    excess = plan["objective"] - plan["lower_bound"]
    assert plan["gap"] == pytest.approx(excess / plan["objective"])
    phrase, amount, suffix = re.search(r"(a further ([\d,.]+)(k?) \([\d.]+%\))", output).groups()
    assert excess <= float(amount.replace(",", "")) * (1000 if suffix else 1) <= 1.01 * excess
    assert phrase in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "expected"), [("east-4x", 4), ("north-3x", 4), ("west-3x", 6)])
def test_126_the_fit_finds_surges_on_three_towns(field, name, expected):
    plan, output = field(126)(
        f"--history {name}.csv --fit --radius 50km --max-sites 3 {FAST_SAMPLING}"
    )
    assert count_surges(output) == expected
    if name == "east-4x":
        assert plan["objective"] == pytest.approx(370, rel=0.15)


@pytest.mark.slow
def test_151_surges_do_not_inflate_the_fitted_noise(field):
    _, output = field(151)(
        "--sites sites.csv --clients clients.csv --history history.csv --fit --costs-per year "
        f"--cost-per-distance 0.1 --no-recourse {FAST_SAMPLING}"
    )
    assert count_surges(output) == 10
    assert read_summary()["settings"]["source"]["noise"] == pytest.approx(0.14, abs=0.015)
