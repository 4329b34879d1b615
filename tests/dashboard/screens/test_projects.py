"""Projects are told apart, and none is lost by an upload, a slip or a failed save."""

import re

import numpy as np
import pytest

from dashboard.workspace.keeping import store
from engine import solve
from engine.results import study_bytes
from scenarios import History, InputError
from tests.scenarios.tables.files import load

SITES = "id,x,y,fixed_cost\nw,0,0,5\ne,10,0,6\n"
CLIENTS = "id,x,y,demand\na,0,0,50\nb,10,0,40\n"


@pytest.fixture
def own(desk, tmp_path):
    (planner := desk(tmp_path)).bring(sites=SITES, clients=CLIENTS)
    planner.choose("What do you want", "distance")
    planner.type("Number of sites", 1)
    return planner


def listed(planner):
    planner.unfold("recent")
    return planner.tab.store.entries()


@pytest.mark.slow
def test_other_files_begin_another_project(own, desk, tmp_path):
    own.solve()
    own.go("Data")
    own.remove("clients")
    own.upload("clients", CLIENTS.replace("40", "400"), "north.csv")
    assert {(each.files, each.solved) for each in listed(own)} == {
        (("sites.csv", "clients.csv"), True),
        (("sites.csv", "north.csv"), False),
    }
    own.solve()
    own.save()
    later, opened = desk(tmp_path), {}
    for entry in listed(later):
        later.app.button(f"reopen-{entry.name}").click()
        later.unfold("recent")
        assert later.texts("success") == ["Plans are ready."]
        opened[entry.files[1]] = later.workspace.findings.study.plans[0].open_sites
    assert opened == {"clients.csv": ("w",), "north.csv": ("e",)}
    assert len(listed(later)) == 2


@pytest.mark.slow
def test_the_same_file_again_is_the_same_project(own):
    own.solve()
    own.go("Data")
    own.remove("clients")
    own.save()
    own.upload("clients", CLIENTS)
    assert [(entry.solved, entry.stale) for entry in listed(own)] == [(True, False)]
    own.type("Number of sites", 2)
    assert [entry.stale for entry in listed(own)] == [True]


@pytest.mark.slow
def test_a_project_with_a_name_is_not_overwritten_even_if_it_has_no_plans(own):
    listed(own)
    own.type("Name", "Draft")
    own.remove("sites")
    own.remove("clients")
    own.upload("clients", CLIENTS.replace("40", "4"), "other.csv")
    assert {entry.title: entry.files for entry in listed(own)} == {
        "Draft": ("sites.csv", "clients.csv"),
        "other.csv": ("other.csv",),
    }


@pytest.mark.slow
def test_a_second_tab_gets_a_copy_and_a_deletion_closes_every_tab(own):
    [entry] = listed(own)
    second = own.visitors.tab_for(own.tab.visitor, "second tab", own.tab.store)
    own.visitors.reopen(second, entry.name)
    assert {each.title for each in listed(own)} == {entry.title, f"{entry.title} (copy)"}
    own.visitors.delete(second.store, entry.name)
    assert (own.choices.files, len(listed(own))) == ({}, 1)


@pytest.mark.slow
def test_an_entry_has_its_files_question_and_time_and_keeps_a_new_name(own):
    listed(own)
    own.box("Name").set_value("*Spring* review")
    own.unfold("recent")
    own.type("Number of sites", 2)
    assert [entry.title for entry in listed(own)] == ["*Spring* review"]
    details = r"sites.csv, clients.csv\s+Keep distances short, 2 sites\s+\d+ \w+ 20\d\d, \d\d:\d\d"
    assert re.search(details, own.text)


@pytest.mark.slow
@pytest.mark.parametrize("keeping", [True, False])
def test_starting_afresh_can_be_undone(desk, tmp_path, keeping):
    (planner := desk(tmp_path if keeping else "none")).bring(sites=SITES, clients=CLIENTS)
    before = planner.choices
    planner.unfold("recent")
    planner.press("Start afresh")
    assert planner.workspace.origin != "files"
    planner.save()
    planner.press("Undo")
    assert planner.choices == before
    planner.save()
    assert len(list(tmp_path.rglob("work.json"))) == keeping


@pytest.mark.slow
def test_deleting_the_open_project_asks_first_and_closes_it(own):
    listed(own)
    assert "with its files and plans? It is open, and will be closed." in own.text
    own.press("Delete for good")
    assert (listed(own), own.choices.files) == ([], {})


@pytest.mark.slow
def test_a_save_that_fails_is_shown_and_tried_again(own, monkeypatch):
    def full(files):
        raise InputError("The disk is full.")

    own.solve()
    with monkeypatch.context() as patch:
        patch.setattr(store, "write_files", full)
        own.go("Data")
        own.remove("clients")  # the solved project is put aside, and must wait for its save
        own.upload("clients", CLIENTS.replace("40", "4"))
        for _ in range(2):
            own.save()
            own.run()
            assert "not being kept. The disk is full" in own.texts("warning")[-1]
    own.save()
    own.run()
    assert "not being kept" not in own.text
    assert sorted(entry.solved for entry in listed(own)) == [False, True]


@pytest.mark.slow
def test_work_on_a_shared_server_is_found_by_its_key_without_the_cookie(desk, tmp_path):
    (first := desk(tmp_path, shared=True)).bring(sites=SITES, clients=CLIENTS)
    listed(first)
    [key] = (each.value for each in first.app.code)
    (later := desk(tmp_path, shared=True)).bring(clients=CLIENTS)
    for typed, count in (("0" * 32, 1), ("../work", 1), (key.upper(), 2)):
        listed(later)
        later.type("Find work by its key", typed)
        assert any("No work is kept" in text for text in later.texts("error")) == (count == 1)
        assert len(listed(later)) == count
    assert later.tab.visitor == key


@pytest.mark.slow
def test_the_log_of_a_saved_study_can_be_replaced(desk):
    def log(quantity):
        days = np.arange("2024-01-01", "2024-04-01", 7, dtype="M8[D]")
        return "\n".join(["date,client,quantity", *(f"{day},b,{quantity}" for day in days)])

    inputs, planner = load(sites=SITES, clients=CLIENTS, history=log(1)), desk()
    study = solve(inputs.network, History(inputs.log, "week"), [0])
    planner.choose("Start from", "saved")
    planner.all("file_uploader", "A study")[0].set_value(("s.hedgeplan", study_bytes(study), ""))
    planner.run()
    planner.go("Uncertainty")
    planner.upload("history", log(7).replace(",b,", ",z,", 1))
    assert '"z" is no client' in planner.texts("error")[0]
    planner.remove("history")
    assert planner.workspace.inputs().log.quantity.mean() == 1
    planner.upload("history", log(7))
    planner.press("Find plans")
    planner.all("selectbox", "What time are the sites' opening costs")[0].set_value("week")
    planner.solve("Answer and find plans")
    assert list(planner.workspace.findings.study.plans[0].outcomes.mean_demand) == [0, 7]
