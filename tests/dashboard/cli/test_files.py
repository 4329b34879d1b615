"""The files that planners have, from the command line. Expected values are worked out by hand."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
import shapely
from pyogrio.raw import read as read_with_gdal
from shapely.geometry import shape

from engine import load_study
from tests.browser import write
from tests.reference import DATA, needs_data


def summary():
    return json.loads(Path("out/summary.json").read_text(encoding="utf-8"))


ARCGIS = "--sites sites.csv --clients clients.csv --distances od.csv"
TOWNS = "town,country,people\nKassel,DE,50\nGöttingen,DE,10\nPassau,DE,30\nNirgendwoburg,DE,10\n"


@pytest.mark.slow
def test_one_file_of_town_names_is_enough(run, tmp_path):
    write(tmp_path, towns=TOWNS)
    line = "solve --clients towns.csv --max-sites 2 --out out"
    assert "--skip-bad-rows" in run(line, status=2).err
    printed = run(f"{line} --skip-bad-rows --save s.hedgeplan")
    assert "Open 2 sites: Kassel; Passau" in printed.out
    assert printed.err.count("left out 1 of 4 rows (row 5), with 10% of the demand") == 1
    assert pd.read_csv("out/skipped.csv")["town"].tolist() == ["Nirgendwoburg"]
    assert pd.read_csv("out/places.csv")["match"].tolist() == ["exact"] * 3 + ["not found"]
    run("solve --study s.hedgeplan --max-sites 1 --save again.hedgeplan")
    for notes in (summary()["notes"], load_study("again.hedgeplan").notes):
        assert "left out 1 of 4" in notes[0]
        assert "3 sites are proposed" in notes[1]
    run(f"{line} --place Nirgendwoburg=48.6,13.4")
    assert pd.read_csv("out/plan.csv")["mean_load"].max() == 60


def test_plans_and_catchments_go_out_as_geojson(run, tmp_path):
    clients = "id,lat,lon,demand\na,-17,179.5,1\nb,-16,-179.5,2\nc,-18,-179.8,3\nfar,10,10,4\n"
    write(tmp_path, clients=clients, sites="id,lat,lon\n=S,-17,179\nshut,50,50\n")
    files = "--sites sites.csv --clients clients.csv --answer clients.outliers=keep"
    run(f"solve {files} --max-sites 1 --radius 400km --out out")
    features = json.loads(Path("out/plan.geojson").read_text(encoding="utf-8"))["features"]
    site, catchment, *served = features
    assert (site["properties"]["site"], site["geometry"]["coordinates"]) == ("=S", [179, -17])
    assert [each["properties"]["served_by"] for each in served] == ["=S", "=S", "=S", None]
    area = shape(catchment["geometry"])
    assert (area.is_valid, area.area < 3, catchment["properties"]["mean_demand"]) == (True, True, 6)
    assert [area.contains(shape(each["geometry"])) for each in served] == [True, True, True, False]
    shapes = shapely.from_wkb(read_with_gdal("out/plan.geojson")[2])
    assert [each.geom_type for each in shapes] == ["Point", "MultiPolygon", *["Point"] * 4]


def test_without_latitudes_there_is_no_geojson(run, tmp_path):
    write(tmp_path, towns="id,x,y\na,0,0\n")
    run("solve --clients towns.csv --max-sites 1 --out out")
    assert sorted(path.name for path in Path("out").glob("plan.*")) == ["plan.csv"]


def test_a_plan_names_its_sites_so_that_they_can_be_told_apart(run, tmp_path):
    sites = "id,name,x,y\n1,NA,0,0\n2,Mill,9,0\n3,Mill,0,9\n4,Quay,9,9\n"
    write(tmp_path, sites=sites)
    printed = run("solve --sites sites.csv --clients sites.csv --max-sites 4")
    assert "Open 4 sites: 1; Mill (2); Mill (3); Quay" in printed.out


def test_flags_for_a_second_table_and_a_header(run, tmp_path):
    write(
        tmp_path, sites="note,x\nid,x,y\nA,0,0\n", rent="site,amount\nA,7\n", size="site,m2\nA,9\n"
    )
    printed = run(
        "check --sites sites.csv --header-row sites=2 --site-data rent.csv --site-data size.csv "
        "--column site-data.fixed_cost=amount --column site-data-2.capacity=m2"
    )
    assert printed.out.split() == ["id,x,y,fixed_cost,capacity", "A,0,0,7,9"]
    assert "row's number" in run("check --sites sites.csv --header-row sites=two", status=2).err
    run("check --sites sites.csv --client-data rent.csv", status=2)


def test_a_log_of_years_is_cut_into_years(run, tmp_path):
    write(tmp_path, log="x,y,2020,2021,2022,2023\n0,0,5,6,7,8\n")
    run("solve --history log.csv --max-sites 1 --alpha 0 --hold-back 0 --out out")
    assert pd.read_csv("out/costs.csv")["demand"].tolist() == [5, 6, 7, 8]


@pytest.fixture
def field(run):
    def command(number, line, *more, status=0):
        [folder] = (DATA / "field").glob(f"{number:02}-*")
        words = [str(folder / word) if (folder / word).is_file() else word for word in line.split()]
        return run("", *words, *more, status=status)

    return command


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("number", "line", "columns", "rows"),
    [
        (3, "--sites lots.csv", "id", [[f"P{k}"] for k in range(1, 6)]),
        (
            7,
            "--sites sites.csv",
            "id status",
            [["Old", "open"], ["New1", "candidate"], ["New2", "candidate"]],
        ),
        (8, "--sites bodegas.csv", "name", [["Bodega Alta"], ["Bodega Baja"]]),
        (9, "--clients camps.csv", "demand", [[4200], [1800]]),
        (10, "--sites sites.kml", "id lat lon", [["Quay", 48.51, 9.01]]),
        (10, "--sites sites.geojson", "id lat", [["Quay", 48.51], ["Hill", 48.55]]),
        (
            12,
            "--history wide.csv",
            "client",
            [[c] for c in ("Ash", "Birch", "Dale") for _ in "1234"],
        ),
        (13, "--history parts.csv", "date", [["2001-02-14"], ["2003-11-03"]]),
        (13, "--history years.csv", "date", [[f"{year}-01-01"] for year in (2021, 2022, 2023)]),
        (13, "--history epoch.csv", "date", [["2023-11-14"], ["2023-11-15"]]),
        (14, "--history calls.csv --skip-bad-rows", "lat", [[48.51], [48.53], [48.55]]),
        (15, "--distances long.csv", "site client", [["Quay", "Ash"], ["Hill", "Dale"]]),
        (15, "--distances matrix.csv", "site client", [["Quay", "Ash"], ["Hill", "Dale"]]),
        (16, "--scenarios demand.csv", "client demand", [["Ash", 15], ["Dale", 8]]),
        (17, "--clients zones.csv", "id", [["Z1"], ["Z2"]]),
        (18, "--sites cities.csv --skip-bad-rows", "id", [[1], [2], [3]]),
        (22, "--clients customers.csv --client-data shipments.csv", "demand", [[12], [130]]),
        (23, "--history orders.csv", "lat lon", [[39.8, -89.65], [42.1, -72.59], [38.63, -90.19]]),
        (23, "--clients kunden.csv --skip-bad-rows", "lon", [[11.58], [6.95], [14.55], [16.37]]),
        (
            26,
            "--distances journeys.csv",
            "site client",
            [[s, c] for c in (2, 4) for s in ("K1", "K2")],
        ),
    ],
)
def test_field_files_are_read(field, number, line, columns, rows):
    table = pd.read_csv(io.StringIO(field(number, f"check {line}").out))
    assert table[columns.split()].round(2).to_numpy().tolist() == rows


@needs_data
@pytest.mark.parametrize(
    ("number", "line", "words"),
    [
        (4, "--history events.csv", '"Start Year", "Entry Date"'),
        (5, "--distances od.csv", 'from "Total_TravelTime", "Total_Kilometers" with'),
        (14, "--history calls.csv", "--skip-bad-rows"),
        (18, "--sites cities.csv", "--skip-bad-rows"),
        (20, "--distances roads.csv", '"distance_km", "drivingTime_hrs"'),
        (21, "--history orders.csv", 'orders.csv, row 2, column "quantity"'),
        (23, "--clients kunden.csv", '"Nirgendheim, DE" is not found'),
        (27, "--sites sites.xlsx", 'row 4, column "fixed_cost"'),
    ],
)
def test_field_files_that_need_the_planner(field, number, line, words):
    assert words in field(number, f"check {line}", status=2).err


@needs_data
@pytest.mark.parametrize(
    ("number", "line", "sites", "objective"),
    [
        (5, f"{ARCGIS} --column distances.distance=Total_TravelTime", ["1"], 6),
        (5, f"{ARCGIS} --column distances.distance=Total_Kilometers", ["1"], 4.1),
        (11, "--clients demand.csv --distances minutes.csv", ["clinic_b"], 5600),
        (11, "--distances minutes.csv", ["clinic_b"], 41),
        (24, "--distances seconds.csv", ["1"], 1071.5),
    ],
)
def test_field_files_are_solved(field, number, line, sites, objective):
    field(number, f"solve {line} --max-sites 1 --out out")
    [plan] = summary()["plans"]
    assert (plan["open_sites"], plan["objective"]) == (sites, pytest.approx(objective))
