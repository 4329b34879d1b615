"""An extract is read once, in the background, and can be stopped."""

import threading
from dataclasses import replace

import pytest

from dashboard.workspace import routing
from dashboard.workspace.edits import Addition, Edits
from dashboard.workspace.session import Workspace
from scenarios import InputError, TableFile
from scenarios.tables import Travel
from tests.scenarios.places.extracts import DEGREES, extract, places


@pytest.fixture
def workspace(monkeypatch):
    monkeypatch.setattr(routing, "QUICK", 60)
    made, roads = Workspace(), extract(({"highway": "primary", "maxspeed": "60"}, (0, 0), (3, 0)))
    made.origin = "files"
    made.set_files(
        {
            "sites": places("sites", [(0, 0)]),
            "clients": places("clients", [(3, 0)]),
            "roads": TableFile("r", roads),
        }
    )
    return made


def minutes(workspace):
    return pytest.approx(list(workspace.inputs().network.distances.distance), abs=0.01)


def test_settings_and_edits_do_not_read_the_extract_again(workspace, monkeypatch):
    assert minutes(workspace) == [3]
    first = workspace.routing
    monkeypatch.delattr(routing, "read_extract")
    workspace.change(
        rules=replace(workspace.choices.rules, max_sites=1),
        edits=Edits({("sites", "s0", "fixed_cost"): 4}),
    )
    assert minutes(workspace) == [3]
    assert workspace.routing is first
    workspace.change(
        travel=Travel(travel="walk"),
        edits=Edits(added=(Addition("sites", "new", 2 * DEGREES, 0, True),)),
    )
    assert minutes(workspace) == [36, 12]


def test_a_long_reading_leaves_the_page_free_and_can_be_stopped(workspace, monkeypatch):
    def endless(name, data, tell):
        while True:
            tell("Reading")
            threading.Event().wait(0.01)

    monkeypatch.setattr(routing, "read_extract", endless)
    monkeypatch.setattr(routing, "QUICK", 0)
    with pytest.raises(routing.BusyError):
        workspace.inputs()
    workspace.routing.stop.cancel()
    workspace.routing.thread.join(60)
    with pytest.raises(InputError, match="cancelled"):
        workspace.inputs()
