"""No figure that nobody gave decides a plan. Field values are from the data's README."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

from dashboard.cli import main

FILES = "--sites sites.csv --clients clients.csv"
RATE = "--cost-per-distance 1"
CALLS = "--sites sites.csv --distances minutes.csv --radius 8min"


def read_summary():
    return json.loads(Path("out/summary.json").read_text())


def get_recommended():
    summary = read_summary()
    plans = (*summary["plans"], *summary.get("baselines", ()))
    return next(plan for plan in plans if plan["name"] == summary["recommended"])


@pytest.fixture
def ask(run):
    """Run a command that must stop with questions. Returns the flags that its offer adds."""

    def get_added_flags(line):
        printed = run(line, status=2)
        assert printed.out == ""
        offered = shlex.split(printed.err.splitlines()[-1])
        assert offered[: len(line.split()) + 1] == ["hedgeplan", *line.split()]
        return " ".join(offered[len(line.split()) + 1 :])

    return get_added_flags


@pytest.fixture
def tables(tmp_path, run):
    Path("sites.csv").write_text("id,x,y,fixed_cost\nW,0,0,100\nE,10,0,100\n")
    Path("clients.csv").write_text("id,x,y,demand\na,0,0,5\nb,10,0,4\n")


def test_73_plain_demand_is_taken_as_given(field, ask):
    plan, output = field(73)(f"{FILES} {RATE}")
    assert (plan["open_sites"], plan["objective"]) == (["Mid"], 1800)
    assert len(read_summary()["plans"]) == 1
    assert "Demand is as in the file" in output
    assert ask(f"solve {FILES} {RATE} --alpha 0.9") == "--preset surges"
    assert ask(f"solve {FILES} {RATE} --frontier") == "--preset surges"


def test_74_the_transport_rate_is_asked_for(field, ask):
    solve = field(74)
    assert ask(f"solve {FILES} --preset steady") == "--cost-per-distance RATE"
    plan, _ = solve(f"{FILES} --preset steady --cost-per-distance 0.1")
    assert (plan["open_sites"], plan["objective"]) == (["Mid"], 9000)


def test_75_nothing_opens_late_without_a_late_price(field):
    field(75)(f"{FILES} --history history.csv {RATE}")
    plan = get_recommended()
    assert (plan["open_sites"], round(plan["objective"], -1)) == (["A", "B"], 19_930)


def test_76_a_site_limit_is_not_undone_by_late_openings(field):
    plan, _ = field(76)(f"{FILES} {RATE} --preset steady --max-sites 1")
    assert (plan["open_sites"], plan["objective"]) == (["Mid"], 41_000)


def test_77_the_payback_period_is_asked_for(field, ask):
    solve, line = field(77), f"{FILES} {RATE} --preset steady --may-close"
    assert ask(f"solve {line}") == "--spread-over PERIODS"
    plan, output = solve(f"{line} --spread-over 60")
    assert len(plan["changes"]["close"]) == 1
    assert "saves 118.9k (50%) a year" in output


def test_78_the_period_of_the_costs_is_asked_for(field, ask):
    solve, line = field(78), f"{FILES} --history history.csv"
    assert ask(f"solve {line}") == "--costs-per year --cost-per-distance RATE"
    plan, _ = solve(f"{line} {RATE} --costs-per year")
    assert (len(plan["open_sites"]), round(plan["objective"])) == (3, 2990)


def test_79_busy_vehicles_are_asked_about(field, ask):
    solve, line = field(79), f"{CALLS} --history calls.csv --max-sites 1"
    assert ask(f"solve {line}") == "--goal vehicles --job-minutes MINUTES --delay-minutes DELAY"
    assert ask(f"solve {line.replace('calls', 'calls-jobs')}") == "--delay-minutes DELAY"
    assert "63.9%" in solve(f"{line} --goal vehicles --delay-minutes 0 --job-minutes 60")[1]
    assert solve(f"{line} --goal reach")[0]["service"]["share_served"]["value"] == 1


def test_80_the_delay_is_asked_for(field, ask):
    solve, line = field(80), f"{CALLS} --history calls.csv --job-minutes 60"
    assert ask(f"solve {line}") == "--delay-minutes DELAY"
    assert "30.8% of calls" in solve(f"{line} --delay-minutes 1.5")[1]


def test_144_a_stray_date_is_asked_about(field, ask):
    solve, line = field(144), f"{FILES} {RATE} --costs-per week --history"
    answer = ask(f"solve {line} history.csv")
    assert answer == "--answer history.date-outliers=drop"
    for log in (f"history.csv {answer}", "clean.csv"):
        plan, _ = solve(f"{line} {log}")
        assert (plan["open_sites"], round(plan["expected_cost"])) == (["A", "B"], 2072)


def test_146_a_plan_closes_the_site_that_it_has_at_zero(field, run):
    field(146)
    Path("two.csv").write_text("plan,site,open_now\nclosing,A,1\nclosing,B,0\nsilent,A,1\n")
    line = f"evaluate {FILES} {RATE} --preset steady --out out --plan"
    assert '"plan" closes "B"' in run(f"{line} plan.csv").err
    assert read_summary()["plans"][0]["open_sites"] == ["A"]
    run(f"{line} two.csv")
    assert [plan["open_sites"] for plan in read_summary()["plans"]] == [["A"], ["A", "B"]]


def test_147_a_blank_capacity_among_stated_ones_is_asked_for(field, ask):
    solve, line = field(147), f"{FILES} {RATE} --preset steady"
    assert ask(f"solve {line}") == "--capacity AMOUNT"
    assert len(solve(f"{line} --capacity 12")[0]["open_sites"]) == 2
    plan, output = solve(f"{line} --capacity unlimited")
    assert plan["open_sites"] == ["C"]
    assert "A site that states no capacity can serve any amount" in output


def test_148_a_misspelt_site_is_named(field, run):
    field(148)
    error = run(f"solve {FILES} {RATE} --site-data site-data.csv --preset steady", status=2).err
    assert 'no capacity for "Hull". Its rows for "Hul" match no site' in error
    assert "unmatched-rows" not in error.splitlines()[-1]


@pytest.mark.parametrize(
    "question",
    ["--goal distance --max-sites 1", "--goal reach --radius 3 --max-sites 1", RATE],
)
def test_a_clean_file_with_a_plain_question_gets_no_question(tables, run, question):
    assert "Warning" not in run(f"solve {FILES} {question}").err


def test_answers_are_stored_with_the_study(tables, run, ask):
    Path("sites.csv").write_text("id,x,y,fixed_cost,capacity\nW,0,0,100,5\nE,10,0,100,\n")
    answers = f"{RATE} --capacity unlimited --preset steady"
    run(f"solve {FILES} {answers} --save saved.hedgeplan")
    run("solve --study saved.hedgeplan --alpha 0.9 --out out")
    assert read_summary()["plans"][0]["objective"] == 100 + 5 * 10


def test_a_saved_study_asks_for_a_figure_that_it_never_used(tables, run, ask):
    run(f"solve {FILES} --goal distance --max-sites 1 --save saved.hedgeplan")
    assert ask("solve --study saved.hedgeplan --goal cost") == "--cost-per-distance RATE"


def test_costs_and_capacities_for_different_times_ask_for_that_of_the_demand(tables, run, ask):
    Path("sites.csv").write_text("id,x,y,Annual fixed cost,Weekly capacity\nW,0,0,5217.86,9\n")
    assert ask(f"solve {FILES} {RATE}") == "--demand-per week"
    run(f"solve {FILES} {RATE} --demand-per week --out out")
    assert read_summary()["plans"][0]["objective"] == pytest.approx(100 + 4 * 10, abs=0.001)


@pytest.mark.parametrize(("probability", "expected"), [(0.01, ["W"]), (0.08, ["W", "E"])])
def test_without_alpha_caution_is_recommended_only_if_it_pays(tables, run, probability, expected):
    """In a rare scenario E saves 10 × demand, and it costs 100 in all of them.

    At 1% and demand 150 it saves 150 − 100 in the worst tenth, and adds 100 − 15 on average.
    At 8% and demand 100 it saves 800 − 100, and adds 100 − 80.
    """
    demand = 150 if probability == 0.01 else 100
    Path("scenarios.csv").write_text(
        f"scenario,client,demand,probability\nquiet,a,500,{1 - probability}\n"
        f"rare,a,500,{probability}\nrare,b,{demand},{probability}\n"
    )
    line = f"solve {FILES} {RATE} --scenarios scenarios.csv --out out"
    run(line)
    plans = [(plan["alpha"], plan["open_sites"]) for plan in read_summary()["plans"]]
    assert plans == [(0.9, ["W", "E"]), (0, ["W"])]
    assert get_recommended()["open_sites"] == expected
    table = pd.read_csv("out/recommended.csv")
    assert list(table["site"][table["open_now"] == 1]) == expected
    run(f"{line} --alpha 0.9")
    assert get_recommended()["open_sites"] == ["W", "E"]


def test_an_offered_command_runs_once_its_placeholders_are_filled(tables, run):
    Path("clients.csv").write_text("id,x,y,Deliveries\na,0,0,5\nb,10,0,40\n")
    offered = run(f"solve {FILES} --out out", status=2).err.splitlines()[-1]
    assert main(shlex.split(offered.replace("RATE", "0.5"))[1:]) == 0
    assert read_summary()["plans"][0]["objective"] == 100 + 5 * 10 * 0.5


@pytest.mark.parametrize(
    ("header", "status"), [("cost", 0), ("Cost (EUR)", 0), ("total_cost", 2), ("km", 2)]
)
def test_a_table_of_lane_costs_needs_no_rate(tables, run, header, status):
    Path("lanes.csv").write_text(f"site,client,{header}\nW,a,1\nW,b,3\nE,a,9\nE,b,1\n")
    printed = run(f"solve {FILES} --distances lanes.csv --out out", status=status)
    if status:
        assert "--cost-per-distance RATE" in printed.err
    else:
        assert read_summary()["plans"][0]["objective"] == 100 + 5 * 1 + 4 * 3


def test_a_saved_payback_period_is_asked_for_again_if_its_unit_changes(tables, run, ask):
    Path("sites.csv").write_text(
        "id,x,y,fixed_cost,status,closing_cost\nW,0,0,100,closable,90\nE,10,0,100,closable,\n"
    )
    line = f"solve {FILES} {RATE} --costs-per year"
    assert ask(line) == "--spread-over PERIODS --closing-cost CLOSING_COST"
    run(f"{line} --spread-over 5 --closing-cost 90 --save s")
    run("solve --study s --costs-per year")
    assert ask("solve --study s --costs-per month") == "--spread-over PERIODS"
