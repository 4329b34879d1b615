"""The Decision view: its cases, its risk levels, and the report that it shares its words with."""

import re

import pytest

from dashboard.presentation.comparison import Comparison
from dashboard.presentation.report import report_html
from engine import Rules, Settings, solve
from scenarios import Case, ScenarioBatch, SurgeSimulator, load_example

SITES = "id,x,y,fixed_cost,status\nAyr,0,0,100,open\nBath,10,0,100,\n"
CLIENTS = "id,x,y,demand,group\na,0,0,2,West\nb,10,0,3,East\n"


@pytest.fixture
def solved(desk, tmp_path):
    planner = desk(keep=tmp_path)
    planner.bring(sites=SITES, clients=CLIENTS)
    planner.workspace.change(settings=Settings(samples=50, repetitions=2, batches=2))
    planner.workspace.edition += 1
    planner.run()
    planner.type("Transport", 1)
    planner.press("Regional surges")
    planner.type("Opening late costs", 3)
    planner.solve()
    planner.unfold("cases-files")
    return planner


def finish(planner):
    planner.workspace.job.thread.join()
    planner.run()
    planner.unfold("cases-files")


@pytest.mark.slow
def test_a_case_is_tried_at_once_kept_and_removed(solved, desk, tmp_path):
    planner, plans = solved, solved.workspace.findings.study.plans
    planner.press("Try this case")
    assert "Say what it is multiplied by" in planner.texts("error")[0]
    planner.choose("Where", "group: East")
    planner.type("Multiplied by", "40,5")
    planner.press("Try this case")
    finish(planner)
    assert planner.choices.cases == (Case("Demand × 40.5 in East", "demand", 40.5, "group: East"),)
    assert planner.workspace.findings.study.plans is plans, "the plans were solved again"
    assert "Survives?" in planner.text
    assert not planner.texts("warning")
    assert re.findall(r"Blend|α|VaR|Proven|Open nothing", planner.shown) == []

    planner.save()
    again = desk(keep=tmp_path)
    again.workspace.restore(again.tab.store.load(planner.workspace.project.name))
    assert again.choices.cases == planner.choices.cases
    assert not again.workspace.project.stale


@pytest.mark.slow
def test_an_uploaded_plan_that_closes_a_forced_site_is_refused(solved):
    def upload(rows):
        [box] = (each for each in solved.app.get("file_uploader") if "plan-file" in each.key)
        box.set_value(("p.csv", b"site,open_now\n" + rows, "text/csv"))
        solved.run()

    solved.choose("View", "What if")
    upload(b"Ayr,0\nBath,1\n")
    [error] = solved.texts("error")
    assert "must stay open here. Switch on “Today's sites may close”" in error
    assert solved.workspace.findings.own == {}
    upload(b"Ayr,1\nBath,1\n")
    assert solved.workspace.findings.own["p"].open_sites == ("Ayr", "Bath")


@pytest.mark.slow
def test_cases_can_be_uploaded_and_one_that_no_longer_fits_says_so(solved):
    planner = solved
    [box] = (each for each in planner.app.get("file_uploader") if each.label == "Cases")
    box.set_value(("c.csv", b"case,change,factor,where\nWest,demand,9,West\n", "text/csv"))
    planner.run()
    finish(planner)
    assert [each.name for each in planner.workspace.findings.study.case_outcomes] == ["West"]
    planner.go("Data")
    planner.remove("clients")
    planner.upload("clients", CLIENTS.replace("West", "North"))
    planner.solve()
    planner.unfold("cases-files")
    assert "It is not tried, as these files have no “West”." in planner.text
    planner.press("Remove")
    finish(planner)
    assert planner.choices.cases == ()


@pytest.mark.slow
def test_risk_levels_stay_side_by_side_until_the_inputs_change(solved):
    def levels():
        return [plan.alpha for plan in planner.workspace.findings.study.plans]

    planner = solved
    assert "Risk levels side by side" not in planner.text
    planner.choose("Plan for", 0.5)
    planner.solve()
    assert levels() == [0, 0.5, 0.9]
    assert planner.workspace.findings.advice.asked.alpha == 0.5
    assert planner.workspace.findings.study.unchanged is None
    assert "Cost in the worst 50%" in planner.text
    assert "Cost in the worst 10%" in planner.text
    planner.workspace.mend({"inflation": 2.0})
    planner.solve()
    assert levels() == [0, 0.5]
    planner.workspace.mend({"inflation": 2.5})
    planner.run()
    planner.choose("Plan for", 0.0)
    planner.solve()
    assert levels() == [0]
    assert planner.headline.startswith(("Keep today's network", "Open Bath"))


def pages_in(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def test_the_first_page_prints_on_one_sheet_and_every_tick_is_round(browser, tmp_path):
    example = load_example("relief")
    network = example.network
    demand = SurgeSimulator(network, example.surges).sample(22, 0).demand
    cases = [Case(f"Growth {k}", "demand", 1 + k / 4) for k in range(8)]
    nearly_equal = ScenarioBatch(demand[0] * (1 + 1e-7 * demand / demand.max()))
    page = browser.new_page()
    for table in (ScenarioBatch(demand), nearly_equal):
        extras = {"frontier": True, "sensitivity": True, "cases": cases}
        study = solve(network, table, rules=Rules(**example.rules), **extras)
        (tmp_path / "r.html").write_text(report_html(Comparison.usual(study)), encoding="utf-8")
        page.goto((tmp_path / "r.html").as_uri())
        ticks = page.locator(".xtick text, .ytick text").all_text_contents()
        assert any(tick.endswith("M") for tick in ticks)
        assert [tick for tick in ticks if re.search(r"\.\d{4}", tick)] == []
        page.emulate_media(media="print")
        assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")
        page.evaluate("document.getElementById('appendix').remove()")
        assert [pages_in(page.pdf(format=paper)) for paper in ("A4", "Letter")] == [1, 1]
        page.emulate_media(media="screen")
