"""Kept work comes back whole, and work that nobody returns to stops."""

import json
import shutil
from dataclasses import replace

import pytest

from dashboard.workspace.choices import Choices
from dashboard.workspace.edits import Addition, Edits
from dashboard.workspace.keeping.documents import Work
from dashboard.workspace.keeping.store import Saver, Store
from dashboard.workspace.keeping.visitors import JOB_TIMEOUT, TAB_TIMEOUT, Visitors
from dashboard.workspace.session import Workspace
from engine import Settings, solve
from engine.model import UNSTATED_RULES
from engine.results import summary
from scenarios import InputError, ScenarioBatch, Surges, TableFile
from tests.reference import ROOT

CHOICES = Choices(
    files={
        "sites": TableFile(
            "sites.csv", b"n;x;y;c\nw;0;0;5\n", columns={"id": "n", "fixed_cost": "c"}, decimal=","
        ),
        "clients": TableFile("clients.csv", b"id,x,y,demand\na,3,4,2\n", skip_bad_rows=True),
    },
    edits=Edits({("sites", "e", "fixed_cost"): 7.0}, (Addition("sites", "e", 3, 4, False),)),
    surges=Surges(rate=2),
    rules=replace(UNSTATED_RULES, inflation=2),
    settings=Settings(seed=2**63),
    other_rules={"reach": replace(UNSTATED_RULES, goal="reach", radius="2km")},
    confirmed=("alpha",),
    currency="€",
)


def solved_work():
    study = solve(CHOICES.edits.apply(CHOICES.load()).network, ScenarioBatch([[2]]))
    own = replace(study.plans[0], name="Mine")
    return Work("files", replace(CHOICES, alpha=0.5), study, CHOICES, (own,))


def check_whole(work):
    assert vars(work.solved_for) == vars(CHOICES)
    assert work.choices == replace(CHOICES, alpha=0.5)
    assert work.study.plans[0].objective.value == 7
    assert [plan.name for plan in work.own] == ["Mine"]


def test_work_comes_back_whole_and_only_changes_are_written(tmp_path):
    saver, work = Saver(store := Store(tmp_path)), solved_work()
    saver.keep(work)
    check_whole(opened := store.load(saver.name))
    assert summary(opened.study) == summary(work.study)
    before = {path: path.stat().st_mtime_ns for path in (tmp_path / saver.name).iterdir()}
    saver.keep(Work("files", CHOICES))
    after = {path: path.stat().st_mtime_ns for path in (tmp_path / saver.name).iterdir()}
    assert (len(before), len(after), len(before.items() & after.items())) == (4, 3, 2)


def test_work_of_format_1_opens():
    check_whole(Store(ROOT / "tests" / "released" / "work").load("format-1"))


def open_released(name):
    workspace = Workspace()
    workspace.restore(Store(ROOT / "tests" / "released" / "work").load(name))
    assert not workspace.project.stale
    assert list(workspace.findings.own) == ["Mine"]
    return workspace


def test_a_released_review_opens_whole_and_asks_only_for_the_rate_that_nobody_gave():
    workspace = open_released("eb526fc-review")
    choices, network = workspace.choices, workspace.inputs().network
    assert list(network.sites.fixed_cost) == [9000.5, 6500, 8000, 9500]
    assert (network.clients.ids[-1], network.clients.demand[-1]) == ("Pier", 12)
    assert network.clients.coordinates[3].tolist() == [-1.9, 52.5]
    rules = choices.rules
    assert (rules.may_close, rules.spread_over, rules.promise, rules.within) == (True, 5, 0.7, 150)
    assert (rules.inflation, choices.simulated) == (3, Surges())
    assert (choices.other_rules["reach"].radius, choices.other_rules["reach"].inflation) == (
        120,
        None,
    )
    assert [case.name for case in choices.cases] == ["West grows", "Flood"]
    assert [each.setting for each in workspace.find_ambiguities()] == ["cost_per_distance"]


def test_released_work_with_vehicles_opens_whole():
    workspace = open_released("eb526fc-vehicles")
    rules = workspace.choices.rules
    assert (rules.goal, rules.job_minutes, rules.delay_minutes) == ("vehicles", 50, 1)
    assert (len(workspace.inputs().log), workspace.find_ambiguities()) == (240, [])


def test_released_work_with_roads_and_a_log_opens():
    choices = Store(ROOT / "tests" / "released" / "work").load("008fd46-roads").choices
    assert list(choices.files) == ["sites", "clients", "history", "roads"]
    assert (choices.travel.travel, choices.travel.speed_factor) == ("cycle", 0.8)
    assert choices.files["clients"].places == {"Halle": "51.5, 12"}
    assert choices.scenarios(choices.load()).evidence == 10  # 140 days, in periods of 14


@pytest.mark.parametrize(
    "spoil", [lambda text: text[:-9], lambda text: json.dumps(json.loads(text) | {"format": 99})]
)
def test_damaged_or_newer_work_is_listed_refused_and_left_alone(spoil, tmp_path):
    index = shutil.copytree(ROOT / "tests/released/work/format-1", tmp_path / "a") / "work.json"
    index.write_text(spoil(index.read_text()))
    [entry] = Store(tmp_path).entries()
    with pytest.raises(InputError, match="damaged, deleted, or from a newer release"):
        Store(tmp_path).load(entry.name)
    assert len(list(index.parent.iterdir())) == 4


def test_trouble_with_keeping_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.results.storage.limits.MAX_FILE_BYTES", 10)
    (saver := Saver(Store(tmp_path))).keep(solved_work())
    assert saver.problem.startswith("Your inputs are kept, but not the plans")
    assert Store(tmp_path).load(saver.name).choices.files == CHOICES.files
    (saver := Saver(Store(tmp_path / saver.name / "work.json"))).keep(Work("files", CHOICES))
    assert saver.problem.startswith("Your work is not being kept")


def test_a_job_stops_when_nobody_returns_and_its_tab_goes_later():
    present, now = {"first"}, [0.0]
    visitors = Visitors(present.__contains__, lambda: now[0])
    tab = visitors.tab_for("browser", "first", None)
    tab.workspace.change(settings=Settings(repetitions=10_000))
    tab.workspace.start()
    job = tab.workspace.job

    def later(seconds):
        now[0] += seconds
        visitors.maintain()

    later(2 * JOB_TIMEOUT)
    present.clear()
    later(JOB_TIMEOUT - 1)
    assert job.running
    assert not job.cancelled
    later(2)
    job.thread.join(120)
    assert (job.running, job.abandoned) == (False, True)
    assert visitors.tab_for("another browser", "second", None) is not tab
    assert visitors.tab_for("browser", "third", None) is tab
    later(TAB_TIMEOUT + 1)
    assert visitors.tabs == []
