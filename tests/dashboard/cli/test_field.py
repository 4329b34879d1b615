"""Faults met on planners' real files, each with the right answer from the data's README."""

import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

from scenarios import AmbiguityError, TableFile, load_inputs
from tests.reference import needs_data

pytestmark = needs_data
QUICK = "--repetitions 2 --samples 50 --batches 2"


def figure(plan, name):
    return plan["service"][name]["value"]


def test_28_a_half_matrix_after_an_amount_is_mirrored(field):
    plan, said = field(28)("--clients towns.csv --distances towns.csv --max-sites 1")
    assert (plan["open_sites"], plan["objective"]) == (["Aulne"], 25_450)
    assert figure(plan, "mean_distance") == pytest.approx(14.38, abs=0.005)
    assert "mirrored" in said


def test_29_a_site_covers_the_clients_in_its_polygon(field):
    plan, _ = field(29)("--coverage areas.geojson --clients calls.csv --max-sites 1")
    assert (plan["open_sites"], figure(plan, "share_served")) == (["Post Mill"], 0.7)


def test_30_two_files_of_sites_are_joined(field):
    files = "--sites existing.csv --sites candidates.csv --clients clients.csv"
    plan, _ = field(30)(f"{files} --radius 3 --max-sites 2")
    assert plan["open_sites"] == ["old", "new1"]
    assert figure(plan, "share_served") == pytest.approx(50 / 55)


def test_31_proposals_suit_the_radius_and_the_proof_is_among_them(field):
    solve = field(31)
    plan, said = solve("--clients villages.csv --radius 4 --target 100%")
    assert len(plan["open_sites"]) == 260
    assert "meets the target, among the 260 proposed sites" in said
    plan, said = solve("--clients grid.csv --radius 1.5 --max-sites 5")
    assert figure(plan, "share_served") == pytest.approx(0.103, abs=0.0005)
    assert "misses less demand, among the 900 proposed sites" in said


def test_32_a_column_of_roles_is_named_and_can_be_chosen_by(field, run):
    solve, line = field(32), "--sites map.csv --clients map.csv --max-sites 1"
    assert '"Layer" has "Growers", "Possible hubs"' in run(f"solve {line}", status=2).err
    plan, said = solve(f"{line} --where clients.Layer=Growers --where", "sites.Layer=Possible hubs")
    assert plan["open_sites"] == ["Yard 1"]
    assert figure(plan, "mean_distance") == pytest.approx(8.15, abs=0.005)
    assert "Warning" not in said


def test_33_the_direction_of_a_matrix_is_asked(field, run):
    solve, line = field(33), "--distances times.csv --max-sites 1"
    assert "the direction matters" in (said := run(f"solve {line}", status=2).err)
    assert "Are its rows the sites or the clients?" in said
    plan, said = solve(f"{line} --matrix-rows clients")
    assert (plan["open_sites"], figure(plan, "mean_distance")) == (["C"], 2)
    assert "direction" not in said


def test_34_a_merged_cell_fills_its_rows(field):
    field(34)
    network = load_inputs("sites.xlsx", "clients.xlsx").network
    assert network.clients.group == ("North", "North", "South", "South")
    assert list(network.sites.capacity) == [40, 40, 40, 60]
    assert network.sites.status == ("open", "open", "open", "candidate")


@pytest.mark.parametrize(
    ("number", "name", "count", "words"),
    [
        (35, "clients.xlsx", 4, "2 of its rows are hidden"),
        (36, "arcgis.geojson", 2, "only the first 2 features"),
        (36, "wfs.geojson", 2, "only 2 of the 5,000 features"),
    ],
)
def test_35_and_36_rows_that_are_hidden_or_missing_are_asked_about(
    field, number, name, count, words
):
    field(number)
    with pytest.raises(AmbiguityError, match=words) as caught:
        load_inputs(clients=name)
    file = TableFile.from_path(name).apply_answer(caught.value.ambiguities[0], "keep")
    inputs = load_inputs(clients=file)
    assert len(inputs.network.clients) == count
    assert words in inputs.caveats[0]


def test_37_a_geopackage_being_edited_gives_its_true_rows_or_a_question(field):
    field(37)
    before = Path("clients.gpkg-wal").read_bytes()
    inputs = load_inputs(clients="clients.gpkg")
    clients = inputs.network.clients
    assert (clients.ids, clients.demand[0], inputs.warnings) == (("Aa", "Bb"), 900, ())
    assert Path("clients.gpkg-wal").read_bytes() == before
    Path("clients.gpkg-wal").unlink()
    with pytest.raises(AmbiguityError, match="may be out of date"):
        load_inputs(clients="clients.gpkg")


def test_38_folders_of_one_name_are_two_layers(field, run):
    field(38)
    assert '"2023 / Clients", "2024 / Clients"' in run("check --clients years.kml", status=2).err
    rows = run("check --clients years.kml --sheet", "clients=2024 / Clients").out.splitlines()
    assert [row[0] for row in rows[1:]] == ["c", "d"]


@pytest.mark.parametrize(
    ("name", "row", "lat", "lon"),
    [("fr", 0, -20.9, 55.5), ("au", 0, -32, 115.9), ("us", 1, 18, -66.6), ("us2", 1, 18.4, -66)],
)
def test_39_towns_in_territories_and_states_of_one_code(field, name, row, lat, lon):
    field(39)
    inputs = load_inputs(clients=f"{name}.csv")
    assert list(inputs.network.clients.coordinates[row]) == pytest.approx([lon, lat], abs=0.1)
    assert set(inputs.places["match"]) == {"exact"}


CLOSED = "bus crossover debris direction impassable locked psv"


@pytest.mark.parametrize(
    ("number", "name", "travel", "minutes"),
    [
        *((40, name, "drive", 45.5) for name in ("road", "gate")),
        *((40, name, "emergency", 14.5) for name in ("road", "gate")),
        *((41, name, "drive", 45.5) for name in CLOSED.split()),
        (42, "lorries", "drive", 20.4),  # 12 km at 58 km/h, and 2 km at 15
        (42, "primary", "drive", 20.4),
        (42, "relation", "drive", 17.4),  # the same roads, and its 5 minutes
        (42, "footway", "drive", 45.5),
        (43, "out-geom", "drive", 14.5),
    ],
)
def test_40_to_43_who_may_use_which_road(field, run, number, name, travel, minutes):
    field(number)
    run(f"distances --sites s.csv --clients c.csv --roads {name}.osm --travel {travel} --out d.csv")
    assert pd.read_csv("d.csv")["distance"].item() == pytest.approx(minutes, abs=0.05)


@pytest.mark.parametrize(("name", "cause"), [("timed-out", "timed out"), ("history", "history")])
def test_43_a_partial_extract_is_refused_with_the_cause(field, run, name, cause):
    field(43)
    line = f"distances --sites s.csv --clients c.csv --roads {name}.osm --out d.csv"
    assert cause in run(line, status=2).err.removeprefix(f"{name}.osm")


@pytest.mark.parametrize(
    ("places", "longitudes"),
    [
        (["Springfield=Springfield, MA"], [-72.6, -72.6]),
        (["Springfield (1)=Springfield, MA", "Springfield (2)=Springfield, IL"], [-72.6, -89.6]),
        (["Springfield=Springfield, IL", "Springfield=Springfield, MA"], [-89.6, -72.6]),
    ],
)
def test_44_two_towns_of_one_name_stay_two_clients(field, run, places, longitudes):
    field(44)
    printed = run("check --clients towns.csv", *(f"--place={place}" for place in places))
    Path("read.csv").write_text(printed.out, encoding="utf-8")
    rows = pd.read_csv("read.csv").query("name == 'Springfield'")
    assert list(rows["demand"]) == [155_929, 114_394]
    assert list(rows["lon"]) == pytest.approx(longitudes, abs=0.1)
    assert ("put at the same one" in printed.err) == (len(places) == 1)


def test_45_unlike_items_are_asked_about(field, run):
    solve, line = field(45), "--sites places.csv --clients places.csv --scenarios scenarios.csv"
    words = '"item" has "blankets", "tents", whose amounts are added up'
    assert words in (said := run(f"solve {line}", status=2).err)
    assert "--where scenarios.item=VALUE" in said
    assert "tents" not in solve(f"{line} --where scenarios.item=*")[1]
    solve(f"{line} --alpha 0.9 --where scenarios.item=tents")
    assert list(pd.read_csv("out/assignments.csv")["mean_demand"]) == [20, 12.5]


@pytest.mark.slow
def test_46_yearly_rents_are_converted_to_the_logs_weeks(field, run):
    solve = field(46)
    line = f"--clients clients.csv --history orders.csv --cost-per-distance 0.1 --alpha 0 {QUICK}"
    line += " --inflation 3"
    sites = pd.read_csv("sites.csv").rename(columns={"Annual fixed cost": "fixed_cost"})
    sites.to_csv("unstated.csv", index=False)
    sites.assign(fixed_cost=sites["fixed_cost"] * 7 / 365.25).to_csv("weekly.csv", index=False)
    said = run(f"solve {line} --sites weekly.csv", status=2).err
    assert "What time are the sites' opening costs for?" in said
    by_hand, _ = solve(f"{line} --sites weekly.csv --costs-per week")
    assert len(by_hand["open_sites"]) == 3
    for files in ("--sites sites.csv", "--sites unstated.csv --costs-per year"):
        plan, said = solve(f"{line} {files}")
        assert plan["open_sites"] == by_hand["open_sites"]
        assert plan["objective"] == pytest.approx(by_hand["objective"], rel=1e-9)
        assert "for 4,695 a week" in said
        assert "Warning" not in said


@pytest.mark.slow
def test_46_the_fit_has_at_least_the_surges_of_the_log(field):
    line = "--sites sites.csv --clients clients.csv --history orders.csv --fit --alpha 0"
    plan, said = field(46)(f"{line} --cost-per-distance 0.1 {QUICK}")
    assert float(re.search(r"It has ([\d.]+) a period", said)[1]) >= 7 / 104
    assert "The fit is poor" not in said
    assert plan["first_stage_cost"] < 10_000  # a week's rents, and no year's


@pytest.mark.slow
def test_67_one_scenario_with_stock_is_proven_by_auto(field):
    question = "--max-sites 2 --stock-cost 2000 --penalty 1e6 --fixed-cost 0 --no-recourse"
    plan, _ = field(67)(f"--sites sites.csv --clients clients.csv {question} --preset steady")
    assert plan["open_sites"] == ["s17", "s118"]
    assert plan["objective"] == pytest.approx(8282.5, abs=0.05)
    assert plan["gap"] <= 0.005


def test_68_a_history_without_money_gets_its_report(field):
    files = "--sites sites.csv --clients clients.csv --history history.csv"
    field(68)(f"{files} --max-sites 1 --report r.html")
    assert re.search(r"<h1>Open (site )?\w+</h1>", Path("r.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "totals"), [("years", [600, 1000]), ("months", [5, 300])])
def test_69_two_dates_are_two_periods(field, name, totals):
    files = f"--sites sites.csv --clients clients.csv --history {name}.csv"
    plan, said = field(69)(f"{files} --max-sites 1 --goal distance --alpha 0.9")
    assert list(pd.read_csv("out/costs.csv")["demand"]) == totals
    assert (len(plan["open_sites"]), plan["gap"]) == (1, 1)
    assert "Proven" not in said


@pytest.mark.parametrize(
    "line",
    [
        "solve --out .",
        "solve --report clients.csv",
        "solve --save ./sites.csv",
        "distances --out costs.csv",
        "simulate --out clients.csv",
    ],
)
def test_70_an_input_is_never_overwritten(field, run, line):
    field(70)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    files = "--sites sites.csv --clients clients.csv --site-data costs.csv --cost-per-distance 1"
    assert "would overwrite" in run(f"{line} {files}", status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_70_a_study_may_be_updated_but_not_replaced_by_its_report(field, run):
    files = "--sites sites.csv --clients clients.csv --site-data costs.csv --cost-per-distance 1"
    field(70)(f"{files} --preset steady --save x")
    run("solve --study x --save x --alpha 0.5")
    assert "would overwrite" in run("solve --study x --report x", status=2).err
    assert "would overwrite" in run("show x --report x", status=2).err
    assert "Worst 50%" in run("show x").out


def test_71_the_proof_names_what_was_minimised(field):
    files = "--sites sites.csv --clients clients.csv --scenarios scenarios.csv"
    said = field(71)(f"{files} --goal distance --max-sites 1 --alpha 0.5")[1]
    assert "no plan within the limits has less demand × distance in the worst 50%" in said
    assert "another plan may have a shorter mean distance" in said


@pytest.mark.slow
def test_72_an_infeasible_study_gives_its_message_alone(field, run):
    field(72)
    files = "--sites sites.csv --clients clients.csv --scenarios scenarios.csv"
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        line = f"solve {files} --goal distance --radius 13 --max-sites 2 --alpha 0 --alpha 0.5"
        assert "No feasible plan" in run(f"{line} --capacity unlimited", status=3).err
    assert [str(each.message) for each in raised] == []
