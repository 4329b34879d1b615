"""What the pages say of a study that is running, stopped or edited on top of."""

import json
import re
import threading
from dataclasses import replace
from html import unescape

import pytest

import engine
from dashboard.presentation.report import report_html
from dashboard.screens import downloads, export
from dashboard.workspace import jobs
from dashboard.workspace.shown import Shown
from engine import Settings
from engine.results import study_bytes, study_from_bytes
from scenarios import InputError, SurgeSimulator
from scenarios.sources import preset

SMALL = Settings(samples=40, repetitions=2, test_samples=400, batches=3)
STAGES = {
    "plans": lambda study: True,
    "certified": lambda study: study.plans[-1].gap is not None,
    "frontier": lambda study: bool(study.frontier),
    "advised": lambda study: any(
        plan.name == study.best_value and plan.gap is not None for plan in study.frontier
    ),
}


@pytest.fixture
def paused(desk, monkeypatch, tmp_path):
    """Starts a study of the first example, which waits at a stage until it is told to go on."""
    reached, onward = threading.Event(), threading.Event()

    def start(stage):
        def publishing(job, name, value):
            object.__setattr__(job, name, value)
            watched = "provisional" if stage == "first sample" else "study"
            if (
                name == watched
                and value
                and STAGES.get(stage, bool)(value)
                and not reached.is_set()
            ):
                reached.set()
                onward.wait()

        monkeypatch.setattr(jobs.Job, "__setattr__", publishing)
        planner = desk(tmp_path)
        planner.workspace.change(settings=SMALL)
        planner.workspace.redraw()
        planner.run()
        planner.press("Find plans")
        assert reached.wait(300)
        planner.go("Compare")
        return planner, onward

    yield start
    onward.set()


def finish(planner, onward):
    onward.set()
    planner.workspace.job.thread.join()
    planner.run()


@pytest.mark.slow
def test_the_first_samples_plan_is_shown_as_provisional_until_it_is_tested(paused):
    planner, onward = paused("first sample")
    [shown] = planner.texts("info")
    assert re.match(r"The provisional plan, from the first sample, has \d+ sites: \w", shown)
    finish(planner, onward)
    assert "rovisional" not in planner.text


@pytest.mark.slow
@pytest.mark.parametrize("stage", STAGES)
def test_only_a_plan_that_was_weighed_and_certified_is_called_recommended(paused, stage):
    planner, onward = paused(stage)
    planner.press("Cancel")
    finish(planner, onward)
    findings = planner.workspace.findings
    weighed = STAGES["advised"](findings.study)
    assert weighed == (stage == "advised")
    assert planner.texts("warning")[-1].startswith("Cancelled. The plans found so far")
    planner.choose("View", "Plans")
    labels = " ".join(planner.all("selectbox", "Plan")[0].options)
    assert ("recommended" in labels, "provisional" in labels) == (weighed, not weighed)
    shown = Shown.of(findings, planner.choices)
    for text in (planner.text, report_html(shown)):
        assert ("Provisional, as the study has not finished" in text) != weighed
    assert study_from_bytes("s", study_bytes(shown.study)).unfinished
    planner.solve("Finish it")
    assert planner.texts("success") == ["Plans are ready."]
    assert "rovisional" not in planner.text


@pytest.mark.slow
@pytest.mark.parametrize("with_plans", [True, False])
def test_a_study_that_the_server_did_not_finish_says_so(paused, desk, tmp_path, with_plans):
    planner, _ = paused("plans")
    if not with_plans:
        planner.workspace.project.findings = None
    planner.save()
    planner.workspace.cancel()
    later = desk(tmp_path)
    later.press("Reopen it")
    assert later.texts("success") == []
    assert later.texts("warning")[-1].startswith("The study was interrupted.")
    later.solve("Finish it")
    later.save()
    assert later.texts("success") == ["Plans are ready."]
    assert [entry.interrupted for entry in later.tab.store.entries()] == [False]


@pytest.mark.slow
def test_changes_in_what_if_outlast_the_advice_and_are_stress_tested(paused):
    planner, onward = paused("plans")
    planner.choose("View", "What if")
    findings = planner.workspace.findings
    first = findings.advice.plan
    mine = first.open_sites[2:]
    planner.choose("Sites to open now", list(mine))
    finish(planner, onward)
    assert findings.advice.plan.name != first.name
    assert findings.draft.open_sites == mine

    planner.unfold(f"stressing-{findings.token}")
    study, name = findings.study, planner.all("radio", "Keep the plans")[0].value
    harsher = SurgeSimulator(study.network, preset(name, findings.usual_surges))
    settings = replace(study.settings, test_samples=len(study.scenario_names))
    given = engine.evaluate(
        study.network, harsher, {"Mine": mine}, rules=study.rules, settings=settings
    )
    units, [plan] = findings.look(planner.choices).units, given.plans
    row = planner.text.rpartition("</span>My plan")[2].split("</tr>")[0]
    row = re.sub("<.*?>", "", row)
    assert units.estimate(plan.expected_cost) in row
    assert units.estimate(plan.tail_cost(0.9)) in row

    planner.save()
    kept = planner.tab.store.load(planner.workspace.project.name)
    assert [plan.open_sites for plan in kept.own] == [mine]
    planner.solve()
    assert planner.workspace.findings.own["My plan"].open_sites == mine


@pytest.mark.slow
def test_one_figure_reads_the_same_in_every_view(paused):
    planner, onward = paused("plans")
    finish(planner, onward)
    shown = Shown.of(planner.workspace.findings, planner.choices)
    units, plan = shown.look.units, shown.plan
    paid, tail = units.money(plan.first_stage_cost), units.estimate(plan.tail_cost(0.9)).split()[0]
    assert f"{tail} in a bad one" in shown.headline
    for view in ("Decision", "Plans"):
        planner.choose("View", view)
        assert f"<td>{tail}" in planner.text
        assert f"<td>{paid}</td>" in planner.text
    title = json.loads(planner.app.get("plotly_chart")[0].proto.spec)["layout"]["title"]
    assert f"for {paid}" in unescape(title["text"])
    assert f"{tail} in the worst" in unescape(title["subtitle"]["text"]).replace("<br>", " ")
    planner.choose("View", "Costs")
    notes = json.loads(planner.app.get("plotly_chart")[0].proto.spec)["layout"]["annotations"]
    assert any(f"CVaR {tail}" in unescape(note["text"]) for note in notes)


@pytest.mark.slow
def test_downloads_are_made_before_they_are_offered_and_fail_one_by_one(paused, monkeypatch):
    def too_large(study):
        raise InputError("It is too large.")

    planner, onward = paused("plans")
    finish(planner, onward)
    monkeypatch.setattr(downloads, "study_bytes", too_large)
    monkeypatch.setattr(export, "MOST_ROWS", 1)
    planner.go("Export")
    assert planner.texts("error") == ["The study could not be made. It is too large."]
    planner.press("Prepare it")
    links = [button.proto.url for button in planner.app.get("download_button")]
    assert [link.rpartition(".")[2] for link in links] == ["csv", "geojson", "html", "xlsx"]
