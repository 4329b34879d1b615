"""An entry is read as it was meant or refused, and never changes its meaning."""

import numpy as np
import pytest

from dashboard.screens.data.editing import take
from dashboard.screens.widgets import label
from tests.scenarios.places.extracts import extract, places

SITES = "id,name,lat,lon,fixed_cost\n1,Leeds,53.8,-1.55,50\n2,York,53.96,-1.08,60\n"
CLIENTS = "id,lat,lon,demand\na,53.8,-1.5,5\nb,53.9,-1.1,4\nc,53.7,-1.3,4\n"


@pytest.fixture
def own(desk):
    (planner := desk()).bring(sites=SITES, clients=CLIENTS)
    return planner


def costs(planner):
    return list(planner.workspace.inputs().network.sites.fixed_cost)


@pytest.mark.slow
def test_a_decimal_comma_is_read_and_a_number_that_could_be_two_is_refused(own):
    own.type("Transport", "0,15")
    assert own.choices.rules.cost_per_distance == 0.15
    own.type("Most to spend", "97,000")
    assert own.choices.rules.budget is None
    assert "cannot tell whether 97,000 is 97000 or 97" in own.texts("error")[0]


@pytest.mark.slow
def test_a_refused_entry_stops_the_study_from_every_page_until_it_is_mended(own):
    own.type("Transport", "-2")
    for page in ("Uncertainty", "Export"):
        own.go(page)
        own.press("Find plans")
        assert own.workspace.job is None
        assert own.texts("error")[0].startswith("On the Data page: “Transport, per unit and km”")
        assert own.all("page_link", "Take me there")
    own.go("Data")
    assert own.box("Transport").value == "-2"
    own.type("Transport", "2")
    own.type("Seed", "1.5")
    own.press("Find plans")
    assert any(text.startswith("Under Expert settings: “Seed”") for text in own.texts("error"))
    own.type("Seed", "1")
    own.solve()
    assert own.workspace.findings.study.rules.cost_per_distance == 2


@pytest.mark.slow
def test_a_refusal_waits_with_its_question(own):
    own.type("Transport", "much")
    own.choose("What do you want", "distance")
    own.type("Number of sites", 1)
    assert own.workspace.blockers() == []
    own.choose("What do you want", "cost")
    assert (own.box("Transport").value, len(own.workspace.blockers())) == ("much", 1)


@pytest.mark.slow
def test_a_refusal_goes_with_a_preset_and_with_its_file(own):
    take(own.workspace, "sites", "1", "fixed_cost", "97,000")
    own.go("Uncertainty")
    own.type("Chance of an outage", 200)
    assert len(own.workspace.blockers()) == 2
    own.choose("Preset", "calm")
    own.go("Data")
    own.remove("sites")
    assert own.workspace.blockers() == []


@pytest.mark.slow
def test_a_reach_in_minutes_does_not_become_kilometres(desk):
    planner, roads = desk(), extract(({"highway": "primary"}, (0, 0), (5, 0)))
    planner.bring(clients=places("clients", [(0, 0), (1, 0), (4, 0)]).data)
    planner.upload("roads", roads, "town.osm")
    planner.type("Within (min)", 10)
    planner.type("Number of sites", 1)
    planner.remove("roads")
    assert (planner.box("Within (km)").value, planner.choices.rules.radius) == ("", None)
    planner.go("Compare")
    planner.press("Find plans")
    assert "Enter the radius again: it was 10 min." in planner.texts("error")[0]
    planner.go("Data")
    planner.type("Within (km)", 3)
    assert "Enter the radius again" not in planner.text
    planner.upload("roads", roads, "town.osm")
    assert planner.choices.rules.radius == 10
    planner.choose("Measure in", "km")
    assert planner.choices.rules.radius == 3


@pytest.mark.slow
def test_a_transport_rate_is_remembered_for_each_unit_and_each_question(own):
    own.type("Transport", 0.4)
    own.choose("What do you want", "reach")
    own.type("Or one speed", 50)
    own.choose("What do you want", "cost")
    assert "transport cost again: it was 0.4 for each km" in own.texts("warning")[0]
    own.press("Find plans")
    assert own.workspace.job is None
    own.type("Transport, per unit and min", 1)
    assert own.workspace.blockers() == []
    own.type("Or one speed", "")
    assert own.box("Transport, per unit and km").value == "0.4"


@pytest.mark.slow
def test_edits_are_listed_and_undone_one_by_one(own):
    take(own.workspace, "sites", "1", "fixed_cost", "97 000")
    take(own.workspace, "sites", "2", "fixed_cost", "0,5")
    own.run()
    assert costs(own) == [97_000, 0.5]
    assert "Leeds (1): fixed cost 97,000, in place of 50." in own.text
    own.press("Undo")
    assert costs(own) == [50, 0.5]


@pytest.mark.slow
def test_a_cell_that_is_refused_says_why_and_stops_the_study(own):
    take(own.workspace, "sites", "1", "fixed_cost", "97,000")
    own.run()
    assert "“Fixed cost of 1” cannot tell whether 97,000" in own.texts("error")[0]
    own.go("Export")
    own.press("Find plans")
    assert own.workspace.job is None
    own.go("Data")
    own.press("Keep the earlier value")
    assert (costs(own), own.workspace.blockers()) == ([50, 60], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "table", "asked"),
    [
        ("sites.csv", SITES.replace(",60", ",70"), False),
        ("sites.csv", SITES.replace("Leeds,53.8", "Otley,53.9"), True),
        ("other.csv", SITES, True),
    ],
)
@pytest.mark.parametrize("answer", ["Keep the edits", "Discard them"])
def test_edits_outlast_a_new_version_and_are_asked_about_for_another_file(
    own, name, table, asked, answer
):
    take(own.workspace, "sites", "1", "fixed_cost", "9")
    own.remove("sites")
    own.upload("sites", table, name)
    assert bool(own.all("button", answer)) == bool(own.workspace.blockers()) == asked
    if asked:
        assert costs(own)[0] == 50
        own.press(answer)
    assert costs(own)[0] == (50 if asked and answer == "Discard them" else 9)
    assert own.workspace.blockers() == []


@pytest.mark.slow
def test_edits_that_change_nothing_give_no_warning(own):
    take(own.workspace, "sites", "1", "fixed_cost", "9")
    own.remove("sites")
    own.upload("sites", SITES.replace("\n1,", "\n7,"), "other.csv")
    assert (own.texts("warning"), own.workspace.inputs().caveats) == ([], ())
    assert "but these files have no such site" in own.text


@pytest.mark.slow
def test_an_added_site_is_checked_and_can_be_deleted(own):
    def add(name, where):
        own.box("A new site").set_value(name)
        own.box("Where").set_value(where)
        own.box("Fixed cost").set_value("1,5")
        own.press("Add")

    own.choose("Edit", True)
    add("york", "53.9, -1.2")
    assert 'There is a site called "york" already' in own.texts("error")[0]
    add("Selby", "-1.07, 53.78")
    assert costs(own) == [50, 60, 1.5]
    assert "Latitude and longitude seem swapped" in own.texts("warning")[0]
    own.press("Delete")
    assert (costs(own), own.texts("warning"), bool(own.choices.edits)) == ([50, 60], [], False)


@pytest.mark.slow
def test_corrected_places_outlast_a_new_version_of_the_file(desk):
    planner, towns = desk(), "town,demand\nLeeds,1\nYork,2\nHull,3\n"
    planner.bring(clients=towns)
    planner.type("Country", "GB")
    planner.workspace.correct({"Hull": "53.75, -0.3"})
    planner.remove("clients")
    planner.upload("clients", towns + "Newport Pagnell,4\n")

    def hull():
        return planner.workspace.inputs().network.clients.coordinates[2]

    np.testing.assert_allclose(hull(), [-0.3, 53.75])
    assert planner.box("Country").value == "GB"
    planner.press("Undo")
    assert hull()[0] != -0.3


@pytest.mark.slow
def test_the_roads_have_one_upload_limit(own):
    limits = {box.label: box.proto.max_upload_size_mb for box in own.app.get("file_uploader")}
    assert limits["Roads"] == 250
    assert " MB" not in own.text


@pytest.mark.slow
def test_no_control_has_a_backslash_in_its_name(own):
    kinds = "text_input", "selectbox", "toggle", "file_uploader", "multiselect"
    labels = [each.label for kind in kinds for each in own.app.get(kind)]
    assert {"Transport, per unit and km", "fixed_cost"} <= set(labels)
    assert [text for text in labels if "\\" in text] == []
    assert label("a *b* _c_ d_e $1 $2") == r"a \*b* \_c\_ d_e \$1 $2"


@pytest.mark.slow
def test_a_history_asks_what_time_costs_are_for_and_which_items_count(own):
    days = np.arange("2024-01-01", "2024-04-01", 7, dtype="M8[D]")
    rows = [f"{day},a,{item},{n}" for day in days for item, n in (("rice", 9), ("tents", 2))]
    own.go("Uncertainty")
    own.choose("Scenarios from", "history")
    own.upload("history", "\n".join(["date,client,item,quantity", *rows]))
    own.press("Find plans")
    assert "whose amounts are added up" in own.text
    own.all("selectbox", "What time are the sites' opening costs")[0].set_value("year")
    own.all("multiselect", "Keep only")[-1].set_value(["tents"])
    own.box("What does it cost to carry").set_value("1")
    own.solve("Answer and find plans")
    plan = own.workspace.findings.study.plans[0]
    assert plan.outcomes.mean_demand.sum() == pytest.approx(2)
    assert plan.first_stage_cost == pytest.approx(50 * 7 / 365.25)


@pytest.mark.slow
def test_a_second_file_of_sites_is_joined_and_moves_up_when_the_first_goes(own):
    own.upload("sites-2", "Depot,lat,lon,Rent\nOtley,53.9,-1.7,70\n", "more.csv")
    assert costs(own) == [50, 60, 70]
    own.remove("sites")
    assert (costs(own), own.choices.files["sites"].name) == ([70], "more.csv")
