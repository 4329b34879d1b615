"""Ordinary files that were once refused, each with the right answer from the data's README."""

import io
import shlex
from pathlib import Path

import pandas as pd
import pytest

from engine import load_study

STEADY = "--preset steady --alpha 0 --cost-per-distance 1"


@pytest.fixture
def checked(run, field):
    def check(number, line):
        field(number)
        printed = run(f"check {line}")
        return pd.read_csv(io.StringIO(printed.out), dtype={"id": str}), printed.err

    return check


def points(table):
    return table[["lat", "lon"]].to_numpy().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "atlas"),
    [
        ("de", [(51.05, 13.74), (52.37, 9.73)]),
        ("official", [(52.52, 7.32), (53.6, 9.48), (50.77, 6.23), (51.18, 14.43)]),
        (
            "t",
            [
                *((48.21, 16.37), (46.62, 14.31), (52.23, 21.01), (55.68, 12.57), (56.16, 10.2)),
                *((41.89, 12.5), (51.22, 4.4), (19.43, -99.13), (51.56, -1.78)),
            ],
        ),
    ],
)
def test_47_local_and_official_names_are_placed_without_doubt(checked, name, atlas):
    table, said = checked(47, f"--clients {name}.csv")
    assert points(table) == [pytest.approx(point, abs=0.05) for point in atlas]
    assert set(table["match"]) <= {"exact", "by another name"}
    assert table["id"].tolist() == pd.read_csv(f"{name}.csv")["town"].tolist()
    assert "--place" not in said


def test_48_a_formula_in_an_unused_column_stops_nothing(field):
    files = "--clients zones.xlsx --distances times.csv --column clients.demand=Population"
    plan, _ = field(48)(f"{files} --max-sites 1")
    assert (plan["open_sites"], plan["objective"]) == (["S2"], 1100)


def test_49_a_header_is_told_by_what_lies_below_it(checked):
    zones, sites = checked(49, "--clients zonas.csv")[0], checked(49, "--sites sites.csv")[0]
    assert (len(zones), points(zones)[0]) == (3, [-20.11, -40.21])
    assert sites["id"].tolist() == ["甲镇", "乙镇", "丙镇"]


def test_50_a_point_may_have_whole_degrees(checked):
    assert points(checked(50, "--sites sites.csv")[0])[0] == [61, -120]


def test_51_a_matrix_is_matched_despite_a_prefix(field):
    files = "--sites sites.csv --clients clients.csv --distances walk.csv"
    plan, _ = field(51)(f"{files} --goal distance --max-sites 1")
    assert (plan["open_sites"], plan["objective"]) == (["L1"], 3900)


def test_52_a_matrix_may_cover_more_places(field):
    files = "--sites sites.csv --clients towns.csv --distances costs.csv"
    plan, said = field(52)(f"{files} {STEADY}")
    assert (plan["open_sites"], plan["objective"]) == (["501"], 22)
    assert 'ignored "502", "504", "505"' in said


def test_53_a_registers_words_are_understood_or_asked_about(checked, run):
    table, _ = checked(53, "--sites register.csv")
    assert table["status"].tolist() == ["open", "open", "closed", "closed"]
    Path("register.csv").write_text(Path("register.csv").read_text().replace("Closed", "Paused"))
    assert "--status Paused=STATUS" in run("check --sites register.csv", status=2).err
    assert "-12.3,30.2,closable" in run("check --sites register.csv --status paused=closable").out


def test_54_a_surveys_point_has_a_height_and_an_accuracy(checked):
    table, _ = checked(54, "--sites stops.csv")
    assert (table["id"].tolist(), points(table)[0]) == (["elm", "oak", "ash"], [-12.1012, 30.4011])


def test_55_a_code_is_the_id(checked):
    assert checked(55, "--clients blocks.csv")[0]["id"][0] == "990010001001"
    assert checked(55, "--clients zips.csv")[0]["id"].tolist() == ["99001", "99002"]


def test_56_korean_and_chinese_headers(checked, field):
    assert points(checked(56, "--sites shops.csv")[0])[0] == [36.11, 128.21]
    plan, _ = field(56)("--sites demand.csv --clients demand.csv --max-sites 1")
    assert plan["open_sites"] == ["丙"]
    assert plan["service"]["mean_distance"]["value"] == pytest.approx(0.25)


def test_57_road_links_give_shortest_paths(field):
    plan, said = field(57)(
        f"--sites sites.csv --clients clients.csv --distances links.csv {STEADY}"
    )
    assert (plan["open_sites"], plan["objective"], "shortest paths" in said) == (["D1"], 11, True)


@pytest.mark.parametrize("name", ["plots.shp", "plots.dbf", "plots.shx", "plots.zip"])
def test_58_a_shapefile_as_saved(checked, name):
    table, _ = checked(58, f"--clients {name}")
    assert (table["demand"].tolist(), len(points(table))) == ([1, 2, 3], 3)


def test_59_hours_and_minutes(checked):
    assert checked(59, "--distances times.csv")[0]["distance"].tolist() == [25, 66, 60, 9]


def test_60_one_capacity_is_used_kept_and_listed(field):
    solve = field(60)
    files = "--sites towns.csv --clients towns.csv --max-sites 2"
    plan, _ = solve(f"{files} --capacity 70 --save s.hedgeplan --report r.html")
    assert (plan["open_sites"], plan["objective"]) == (["a", "b"], 80)
    assert "Every site has a capacity of 70." in Path("r.html").read_text()
    assert solve("--study s.hedgeplan")[0]["objective"] == 80
    assert solve("--study s.hedgeplan --capacity 110")[0]["objective"] == 50


def test_61_a_factor_is_used_kept_and_listed(field, run):
    solve, files = field(61), f"--sites sites.csv --clients towns.csv {STEADY}"
    assert "--scale clients.demand=FACTOR" in run(f"solve {files}", status=2).err
    plan, _ = solve(f"{files} --scale clients.demand=0.001 --save s.hedgeplan")
    assert (plan["open_sites"], plan["objective"]) == (["S1"], 13)
    assert load_study("s.hedgeplan").network.clients.demand.tolist() == [2, 1]
    assert solve("--study s.hedgeplan --report r.html")[0]["objective"] == 13
    assert "In towns.csv, demand is multiplied by 0.001." in Path("r.html").read_text()


def test_62_surfaces_and_positions_with_four_values(checked):
    assert points(checked(62, "--clients zm.geojson")[0]) == [[50, 10], [50, 10.1]]
    centres = [[50 + at + 0.001 / 3, 10 + at + 0.001 / 3] for at in (0, 0.01, 0.02)]
    found = points(checked(62, "--clients multisurface.gpkg")[0])
    assert found == [pytest.approx(centre, abs=1e-9) for centre in centres]


def test_63_a_code_page_in_the_tables_header(checked):
    assert checked(63, "--clients czech.zip")[0]["id"].tolist() == ["Plzeň", "Čáslav", "Přerov"]


def test_64_backslashes_in_a_workbook(checked):
    assert len(checked(64, "--clients clients.xlsx")[0]) == 4


def test_65_a_penalty_asks_for_no_costs(field):
    plan, said = field(65)("--clients clients.csv --distances times.csv --max-sites 1 --penalty 10")
    assert (plan["open_sites"], plan["objective"]) == (["S1"], 31 + 10)
    assert 'the goal is "distance"' in said


def test_66_evaluate_asks_for_no_costs(field, run):
    field(66)
    files = "evaluate --sites sites.csv --clients clients.csv --plan plan.csv"
    assert "36.4%" in run(f"{files} --radius 3").out
    run(f"{files} --out out")  # 20 × 1, 30 × 9 and 5 × 19
    assert '"objective": 385' in Path("out/summary.json").read_text()


def test_the_command_that_an_error_offers_settles_every_file(run):
    Path("my sites.csv").write_text(
        "code,szer,dł,status,rent,capex\nA,52.1,21.1,Paused,1,5\nB,52.3,21.4,,2,5\n", "utf-8"
    )
    Path("c.csv").write_text("id,lat,lon,people,households\na,52.1,21.1,5,2\nb,52.2,21.2,lots,1\n")
    said = run(f"solve --clients c.csv {STEADY} --sites", "my sites.csv", status=2).err
    for fault in ('"Paused"', "the fixed_cost", "the demand", '"lots"', "is the latitude"):
        assert fault in said
    [command] = (line for line in said.splitlines() if line.startswith("hedgeplan "))
    assert "settles all that." in said
    assert "left out 1 of 2 rows" in run("", *shlex.split(command)[1:]).err


def test_what_no_flag_settles_is_said_with_the_rest(run):
    Path("s.csv").write_text("id,x,y\nA,0,0\n")
    Path("c.csv").write_text("id,x,y,people,households\na,1,1,5,2\n")
    said = run("solve --sites s.csv --clients c.csv", status=2).err
    assert 'states no "fixed_cost"' in said
    assert "settles part of that" in said
    assert run("solve --sites no.csv --clients nor.csv", status=2).err.count("does not exist") == 2


def test_costs_that_cannot_be_read_stop_only_a_question_that_needs_them(run):
    Path("s.csv").write_text("id,x,y,cost\nA,0,0,TBD\nB,9,9,4\n")
    Path("c.csv").write_text("id,x,y\na,1,1\n")
    files = "solve --sites s.csv --clients c.csv --max-sites 1"
    assert "needs no costs" in run(f"{files} --goal distance").err
    for question in ("", "--goal distance --budget 5"):
        assert '"TBD" is not a number' in run(f"{files} {question}", status=2).err


def test_no_command_is_offered_that_is_known_to_fail(run):
    Path("s.csv").write_text("id,capacity\nA,plenty\nB,little\n")
    said = run("check --sites s.csv", status=2).err
    assert ("would leave none" in said, "--skip-bad-rows" in said) == (True, False)


def test_a_plan_with_too_little_capacity_is_not_blamed_on_a_flag_that_nobody_gave(field, run):
    field(66)
    files = "--sites sites.csv --clients clients.csv --plan plan.csv"
    said = run(f"evaluate {files} --capacity 30", status=3).err
    assert ("too few sites" in said, "--max-sites" in said) == (True, False)
