"""The question "Place vehicles", from two files to every export."""

import io

import pandas as pd
import pytest

from dashboard.screens.fleet.compare import DECISION, SECTIONS
from engine import FleetStudy
from engine.results import study_from_bytes
from scenarios.tables import Travel
from tests.fleets import QUICK

SITES = "id,lat,lon,vehicles\nNorth,53.5,-2.2,0\nSouth,53.3,-2.2,3\n"
# At 60 km/h, with detours, North is 28.9 minutes from South. So the records have a delay of 3.
LOG = "date,lat,lon,response_minutes\n" + "".join(
    f"2024-03-{1 + k // 10:02},{(53.5, 53.3)[k % 2]},-2.2,{(32, 3)[k % 2]}\n" for k in range(200)
)


@pytest.mark.slow
def test_from_a_log_without_times_to_kept_work_and_every_export(desk, tmp_path):
    planner = desk(keep=tmp_path)
    planner.choose("What do you want", "vehicles")
    assert (planner.workspace.origin, planner.workspace.blockers()) == ("ambulances", [])
    planner.bring(sites=SITES, clients=LOG)
    [warning] = planner.texts("warning")
    assert "not in minutes" in warning
    planner.type("In time within", 8)
    planner.type("Minutes on a job", 20)
    planner.workspace.change(settings=QUICK, travel=Travel(speed=60))
    planner.workspace.edition += 1
    planner.run()
    assert planner.box("In time within (min)").value == "8"
    planner.press("Find plans")
    planner.all("radio", "The log has calls with a date but no time")[0].set_value("daytime")
    planner.box("How many minutes pass from a call").set_value("0")
    planner.solve("Answer and find plans")
    assert "The model does not match the log" in planner.texts("warning")[0]
    planner.solve("Use a delay of")
    assert 2.8 <= planner.choices.rules.delay_minutes <= 3.1
    assert "the model agrees with the log" in planner.text
    assert planner.headline.startswith("Move ")
    planner.tour([*SECTIONS, DECISION, "What if"])
    planner.type("North", 5)
    planner.press("Keep this fleet")
    planner.go("Export")
    assert pd.read_csv(io.BytesIO(planner.downloads["plan.csv"]))["vehicles"].sum() == 3
    assert len(pd.read_csv(io.BytesIO(planner.downloads["replay.csv"]))) == 200
    assert {"plan.geojson", "hedgeplan-report.html", "hedgeplan.xlsx"} <= set(planner.downloads)
    saved = study_from_bytes("saved", planner.downloads["study.hedgeplan"])
    assert saved.own_plans[0].vehicles["North"] == 5
    planner.save()
    [entry] = (each for each in planner.tab.store.entries() if each.solved)
    kept = planner.tab.store.load(entry.name)
    assert isinstance(kept.study, FleetStudy)
    assert (kept.solved_for, kept.own[0].name) == (planner.choices, "My fleet")
    planner.workspace.open(saved)
    planner.go("Data")
    planner.go("Compare")
    assert planner.headline.startswith("Move ")
    assert not planner.workspace.project.stale


@pytest.mark.slow
def test_demand_must_say_its_time_and_too_few_vehicles_have_a_button(desk):
    planner = desk()
    planner.choose("What do you want", "vehicles")
    planner.bring(clients="id,demand\na,36525\n", distances="site,client,distance\ns,a,5\n")
    planner.workspace.change(settings=QUICK)
    planner.workspace.edition += 1
    planner.run()
    for label, value in (
        ("In time within", 8),
        ("Minutes on a job", 45),
        ("Minutes to set off", 0),
        ("Number of vehicles", 2),
    ):
        planner.type(label, value)
    planner.press("Find plans")
    planner.all("selectbox", "The demand adds up to 36,525 calls")[0].set_value("year")
    planner.solve("Answer and find plans")
    planner.solve("Place 4 vehicles")  # 100 calls of 50 minutes a day keep 3.5 busy
    assert planner.headline.startswith("Place 4 vehicles at 1 station")
