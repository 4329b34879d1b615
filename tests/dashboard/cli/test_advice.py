"""Advice, fits and reports from the command line."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from scenarios.tables import template
from tests.reference import DATA, needs_data

QUICK = "--samples 40 --repetitions 2 --test-samples 200 --batches 2"
FILES = "--sites sites.csv --clients clients.csv --cost-per-distance 1 --preset surges"


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture
def templates(run):
    for kind in ("sites", "clients"):
        Path(f"{kind}.csv").write_bytes(template(kind))


@pytest.mark.slow
def test_relief_has_most_of_its_protection_for_a_small_premium(run):
    printed = run("solve --example relief --alpha 0 --alpha 0.9 --frontier --out out").out
    found = summary()
    neutral, cautious = found["plans"]
    frontier = {plan["name"]: plan for plan in found["frontier"]}
    assert all(plan.keys() >= cautious.keys() for plan in frontier.values())
    tail = frontier["Risk-neutral"]["cvar"]
    assert any(
        tail - plan["cvar"] >= 0.75 * (tail - cautious["cvar"])
        and plan["expected_cost"] - neutral["expected_cost"]
        <= 0.4 * (cautious["expected_cost"] - neutral["expected_cost"])
        for plan in frontier.values()
    )
    best = frontier[found["best_value"]]
    assert 0 < best["gap"] < 0.02
    assert printed.startswith(f"Open {len(best['open_sites'])} sites")
    assert f"Best value: open {len(best['open_sites'])} sites" in printed
    assert "The cautious alternative is “Worst 10%”" in printed
    table = pd.read_csv("out/recommended.csv", dtype={"site": str})
    assert list(table.site[table.open_now == 1]) == best["open_sites"]
    run(f"solve --example relief {QUICK} --alpha 0.9 --out out")
    assert set(pd.read_csv("out/recommended.csv").plan) == {"Worst 10%"}, "it was left stale"


@pytest.mark.slow
@pytest.mark.usefixtures("templates")
def test_defaults_are_named_until_they_are_given(run):
    printed = run(f"solve {FILES} {QUICK} --out out --save study").out
    names = {"cost_per_distance", "inflation", "rate", "alpha"}
    assert summary()["defaults"].keys() & names == {"rate", "alpha"}
    assert "(--surge rate=)" in " ".join(printed.split())
    run("solve --study study --surge rate=1.5 --out out --save study")
    assert summary()["defaults"].keys() & names == {"alpha"}
    run("solve --study study --alpha 0.9 --method rounding --out out")
    assert summary()["defaults"].keys() & names == {"inflation"}


@pytest.mark.slow
@pytest.mark.usefixtures("templates")
def test_the_report_comes_from_solve_show_and_evaluate(run):
    study = f"{FILES} {QUICK} --inflation 3 --frontier --sensitivity"
    run(f"solve {study} --alpha 0.9 --out out --save study --report a.html")
    run("show study --report b.html")
    run(f"evaluate {study} --plan out/plan.csv --report c.html")
    texts = [Path(f"{name}.html").read_text(encoding="utf-8").split("<body>")[1] for name in "abc"]
    for text in texts:
        assert "If a guess is wrong" in text
        assert "falls through" in text
        assert "Given:</strong> Transport costs 1 " in text
        assert "the Uncertainty page, or <code>--surge rate=</code>" in text
    assert len({re.search('class="lead">(.*?)<', text)[1] for text in texts[:2]}) == 1
    changed = {each["assumption"] for each in summary()["sensitivity"]}
    assert changed == {"transport_cost", "late_price", "surge_rate", "surge_strength", "demand"}


@pytest.mark.slow
def test_the_groups_of_the_recommended_plan_are_shown(run):
    printed = run(f"solve --example calls {QUICK}").out
    assert "Risk-neutral: reached" in printed


@pytest.mark.slow
def test_a_fit_is_used_told_and_kept(run):
    line = f"--example calls --fit --surge outage_chance=0.1 {QUICK}"
    assert "clear surges" in run(f"simulate {line} --out drawn.csv").err
    run(f"solve --example calls --fit {QUICK} --out out --save study")
    found = summary()
    assert found["settings"]["source"]["kind"] == "simulator"
    assert found["notes"][0].startswith("The simulator is fitted to")
    run("show study --report report.html")
    assert "The fitted simulator against the log" in Path("report.html").read_text(encoding="utf-8")
    run("solve --study study --out again")
    assert summary("again")["plans"][0]["objective"] == found["plans"][0]["objective"]
    assert "--fit needs --history" in run("solve --example relief --fit", status=2).err


@pytest.mark.slow
@needs_data
def test_virginia_beach_cannot_show_that_caution_pays(run):
    folder = DATA / "virginia-beach"
    files = "--sites", folder / "bases.csv", "--history", folder / "calls.csv"
    printed = run("solve --max-sites 5 --radius 4km --out out", *files).out
    assert "the worst 10% of weeks showed no clear gain" in " ".join(printed.split())
    assert "The log cannot show that caution buys anything" in printed
    plan, _ = summary()["plans"]
    assert summary()["recommended"] == "Risk-neutral"
    assert plan["gap"] > 0.05
    assert plan["intervals"]["cvar"][0] < plan["cvar"] < plan["unseen"]["cvar"]["value"]
    assert pd.read_csv("out/costs.csv").unseen_total.count() == 2 * 130
