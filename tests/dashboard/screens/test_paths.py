"""From a planner's files to a plan, for each kind of question."""

import io
import json
import re

import pandas as pd
import pytest

from tests.browser import VIEWS, no_money
from tests.reference import DATA, needs_data

TOWNS = (
    "id,x,y,demand,group\nAsh,0,0,500,<b>W</b>\nDale,60,0,350,<b>W</b>\n"
    "Far,200,0,100,=E\nOut,300,0,50,=E\n"
)


def exported_plan(planner):
    planner.go("Export")
    return pd.read_csv(io.BytesIO(planner.downloads["plan.csv"]))


@pytest.mark.slow
def test_cover_without_coordinates_gets_tables(desk):
    (planner := desk()).bring(
        sites="id,fixed_cost\nnorth,10\nsouth,12\n",
        clients="id,probability\na,0.9\nb,0.15\n",
        coverage="site,client\nnorth,a\nsouth,b\n",
    )
    assert "2 sites, 2 clients" in planner.text
    planner.type("Opening late costs", 3)
    planner.solve()
    # Opening south costs 12, against 36 late: 5.4 on average, but 36 in a bad period.
    assert re.search(r"costs [67](\.\d+)? more on average and saves 24 in", planner.text)
    planner.choose("View", "Plans")
    assert len(planner.app.dataframe) == 2
    planner.tour(VIEWS)
    assert list(exported_plan(planner).open_now) == [1, 1]


@pytest.mark.slow
@needs_data
def test_the_spanish_pair_needs_only_a_rate_and_a_cost_period(desk):
    planner, folder = desk(), DATA / "as-saved"
    planner.bring(
        sites=(folder / "spain_warehouses.csv").read_bytes(),
        clients=(folder / "spain_regions.csv").read_bytes(),
    )
    assert "42 sites, 515 clients" in planner.text
    rate, period = sorted(planner.workspace.find_ambiguities(), key=lambda each: each.setting)
    assert (rate.setting, period.setting) == ("cost_per_distance", "costs_per")
    planner.workspace.apply_answer(period, "year")
    planner.run()
    planner.type("Transport", 1)
    planner.solve()
    plan = exported_plan(planner)
    assert len(plan) == 42
    assert 0 < plan.open_now.sum() < 42
    assert (plan.name[0], plan.fixed_cost[0]) == ("Vitoria", 1_344_000)


@pytest.mark.slow
@needs_data
def test_virginia_beach_needs_two_files_and_two_figures(desk):
    planner, folder = desk(), DATA / "virginia-beach"
    planner.bring(
        sites=(folder / "bases.csv").read_bytes(), clients=(folder / "calls.csv").read_bytes()
    )
    planner.type("Within", 5)
    planner.type("Or share to reach", 90)
    assert "No site is within 5 km of 17 clients" in planner.text
    planner.solve()
    assert "Reaching 90% of demand within 5 km takes 6 sites overall" in planner.headline
    planner.go("Uncertainty")
    planner.go("Compare")
    assert "earlier inputs" not in planner.text
    planner.go("Data")
    planner.press("Ignore the dates")
    assert "40 sites, 2,706 clients" in planner.text


@pytest.mark.slow
def test_every_dead_end_has_a_button(desk):
    (planner := desk()).choose("What do you want", "distance")
    planner.bring(sites="id,x,y\nAsh,0,0\nDale,60,0\nFar,200,0\n", clients=TOWNS)
    planner.press("Find plans")
    assert "Say how many sites may open" in planner.text
    planner.type("Number of sites", 2)
    planner.solve()
    assert planner.headline.startswith("Open Ash and Dale. The mean distance to a site is 26.")
    planner.tour(("Decision", "What if", "Trust", "Plans"), no_money)
    assert "<b>W</b>" in planner.shown

    planner.go("Data")
    planner.choose("What do you want", "reach")
    planner.type("Within", 10)
    planner.type("Or share to reach", 99)
    assert planner.box("Number of sites").value == ""
    assert "No site is within 10 of 1 client, with 5% of the demand" in planner.text
    assert "Out of reach" in planner.shown
    planner.solve()
    assert "the most is 95%" in planner.text
    planner.solve("Lower the share to 95%")
    assert "Reaching 95% of demand within 10 takes 3 sites." in planner.headline

    planner.go("Data")
    planner.press("Widen the radius to 100")
    assert planner.box("Within").value == "100"
    planner.choose("What do you want", "distance")
    assert planner.box("Number of sites").value == "2"


@pytest.mark.slow
def test_todays_stock_is_one_button_from_its_best_placing(desk):
    planner, sites = desk(), "id,x,y,stock\nAsh,0,0,0\nDale,60,0,100\nFar,200,0,800\n"
    planner.bring(sites=sites, clients=TOWNS)
    planner.type("Within", 10)
    planner.press("Plan with 900 units of stock")
    planner.solve()
    assert "move 750 units of stock. Against today's network, it reaches 90%" in planner.headline
    planner.choose("View", "Alternatives")
    assert "of today's 900 units" in planner.text
    planner.tour(("Decision", "Stock", "Plans", "Trust", "What if"), no_money)
    planner.type("Stock at Dale", 0)
    assert "more units of demand" in planner.text
    assert exported_plan(planner).stock.sum() == 900


@pytest.mark.slow
def test_a_log_can_be_planned_on_through_a_fitted_simulator(desk):
    (planner := desk()).choose("Example", "calls")
    planner.go("Uncertainty")
    planner.choose("Fit the simulator to this log", True)
    assert "clear surges" in planner.shown
    assert "95% of simulated logs" in planner.shown
    planner.solve()
    assert "The simulator is fitted to" in planner.text
    planner.choose("View", "Trust")
    assert "Number of surges × 2" in planner.shown


@pytest.mark.slow
def test_one_file_of_town_names_is_enough(desk):
    (planner := desk()).choose("What do you want", "distance")
    towns = "Springfield,,30\nPeoria,IL,20\nDecatur,IL,10\nNirgendheim,,40\n"
    planner.bring(clients=f"town,state,demand\n{towns}")
    assert "Nirgendheim" in planner.text
    planner.choose("Correct a place", "Springfield")
    choices = planner.all("selectbox", "It is")[0].options
    planner.choose("It is", next(place for place in choices if "Illinois" in place))
    planner.press("Go on without these rows")
    assert "3 sites, 3 clients" in planner.text
    assert "40%" in planner.text
    assert list(pd.read_csv(io.BytesIO(planner.downloads["skipped.csv"])).town) == ["Nirgendheim"]
    planner.type("Number of sites", 1)
    planner.solve()
    planner.go("Export")
    features = json.loads(planner.downloads["plan.geojson"])["features"]
    [site] = [f for f in features if f["properties"].get("open_now")]
    assert site["geometry"]["coordinates"] == pytest.approx([-89.65, 39.80], abs=0.02)


@pytest.mark.slow
def test_tables_in_parts_and_a_chosen_header(desk):
    (planner := desk()).choose("What do you want", "distance")
    planner.bring(distances=",p,q,r\nu,1,5,9\nv,8,4,2\n")
    planner.choose("Your answer", "sites")
    assert "2 sites, 3 clients" in planner.text
    planner.upload("clients", "id,demand\nunit,kg\nid,demand\np,1\nq,1\nr,7\n")
    planner.all("number_input", "Row of the header")[0].set_value(3)
    planner.run()
    assert "2 sites, 3 clients" in planner.text
    planner.type("Number of sites", 1)
    planner.solve()
    plan = exported_plan(planner)
    assert list(plan.site[plan.open_now == 1]) == ["v"]
