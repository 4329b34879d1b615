"""A small file that would take gigabytes, or overflow the stack, is refused under a memory cap."""

import io
import json
import os
import sqlite3
import struct
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely

from dashboard.workspace.keeping.store import Store
from engine import Rules, load_study, save_study, solve
from scenarios import Clients, InputError, Network, ScenarioBatch, Sites
from scenarios.places.nesting import check_wkb_depth
from tests.reference import ROOT
from tests.workbooks import build_ods, build_ods_row, build_xls, build_xlsb, build_xlsx, build_zip

STUDY = ROOT / "tests/released/studies/format-3-table.hedgeplan"
STRINGS = ["id", "x" * 32_000]
REPEATS = [(row, column, 1) for row in range(10_000) for column in range(5)]
DEPTH = 50_000
TEXT_LIMIT, EXTENT_LIMIT, DEPTH_LIMIT = "repeats text", "sheet spans", "limit of 100 levels"
DAMAGED_STUDY = "not a whole Hedgeplan study"


def build_wkt(depth):
    return "GEOMETRYCOLLECTION (" * depth + "POINT (8 47)" + ")" * depth


def build_geojson(depth):
    geometry = '{"type": "GeometryCollection", "geometries": [' * depth
    geometry += '{"type": "Point", "coordinates": [8, 47]}' + "]}" * depth
    properties = json.dumps({"id": "A", "note": '\\"' + "[" * 200})
    return f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}'.encode()


def build_kml(depth):
    point = "<Point><coordinates>8,47</coordinates></Point>"
    geometry = "<MultiGeometry>" * depth + point + "</MultiGeometry>" * depth
    return f"<kml><Placemark><name>A</name>{geometry}</Placemark></kml>".encode()


def build_geopackage(depth):
    wkb = struct.pack("<BII", 1, 7, 1) * depth + struct.pack("<BIdd", 1, 1, 8, 47)
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "create table gpkg_contents as select 't' table_name, 'features' data_type;"
            "create table gpkg_geometry_columns as "
            "select 't' table_name, 'g' column_name, 0 srs_id;"
            "create table t (id, g)"
        )
        database.execute("insert into t values ('A', ?)", [b"GP\0\1" + bytes(4) + wkb])
        return database.serialize()


NESTED_BUILDERS = {
    "wkt.csv": lambda depth: f"id,wkt\nA,{build_wkt(depth)}\n".encode(),
    "nested.geojson": build_geojson,
    "nested.kml": build_kml,
    "nested.gpkg": build_geopackage,
}


def build_study(member_name, chunks, level=9):
    """A released study, with one member replaced by ``chunks``."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(STUDY) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=level) as archive,
    ):
        for name in set(source.namelist()) - {member_name}:
            archive.writestr(name, source.read(name))
        with archive.open(member_name, "w") as member:
            member.writelines(chunks)
    return stream.getvalue()


def set_last_member_size(data, size):
    """Change the unpacked size in the archive's last directory entry."""
    offset = data.rindex(b"PK\1\2") + 24
    return data[:offset] + struct.pack("<I", size) + data[offset + 4 :]


def build_hostile_files():
    """For each file name, its contents and a part of the expected message."""
    table_row, long_row = build_ods_row("id"), build_ods_row(STRINGS[1], 10_000, 5)
    index = json.loads(zipfile.ZipFile(STUDY).read("study.json"))
    sites = index["study"]["network"]["sites"]
    sites["capacity"] = sites["fixed_cost"]
    zeros = build_study("arrays/0.npy", [bytes(2**20)] * 64)
    spaces = build_study("study.json", [b" " * 2**20] * 600, level=1)
    return {
        "shared.xlsx": (build_xlsx(STRINGS, REPEATS), TEXT_LIMIT),
        "shared.xlsb": (build_xlsb(STRINGS, REPEATS), TEXT_LIMIT),
        "shared.xls": (build_xls(STRINGS, REPEATS), TEXT_LIMIT),
        "continued.xls": (build_xls(["y" * 9000, STRINGS[1]], REPEATS), TEXT_LIMIT),
        "merged.xlsx": (build_xlsx(STRINGS, [(1, 1, 1), (50_000, 2, 0)], "B2:B50001"), TEXT_LIMIT),
        "repeated.ods": (build_ods(long_row), TEXT_LIMIT),
        "second-sheet.ods": (build_ods(table_row, long_row), TEXT_LIMIT),
        "spaces.ods": (build_ods(build_ods_row('<text:s text:c="2000000000"/>')), TEXT_LIMIT),
        "extent.ods": (build_ods(build_ods_row("1", 10**6, 90)), EXTENT_LIMIT),
        "extent.xlsx": (build_xlsx(STRINGS, [(0, 0, 0), (10**6, 90, 0)]), EXTENT_LIMIT),
        "extent.xlsb": (build_xlsb(STRINGS, [(0, 0, 0), (10**6, 90, 0)]), EXTENT_LIMIT),
        "extent.xls": (build_xls(STRINGS, [(0, 0, 0), (65_535, 255, 0)]), EXTENT_LIMIT),
        "dimensions.xls": (build_xls(STRINGS, [(0, 0, 0)], (0, 2**31, 0, 90)), "no rows"),
        **{name: (build(DEPTH), DEPTH_LIMIT) for name, build in NESTED_BUILDERS.items()},
        "nested.kmz": (build_zip({"doc.kml": build_kml(DEPTH)}), DEPTH_LIMIT),
        "understated.zip": (set_last_member_size(spaces, 10), "damaged"),
        "zeros.hedgeplan": (zeros, "unpacks to 64 MB"),
        "stated.hedgeplan": (set_last_member_size(zeros, 1600 * 2**20), "unpacks to 1,600 MB"),
        "spaces.hedgeplan": (spaces, "GB of memory"),
        "index.hedgeplan": (build_study("study.json", [b" " * 2**26], 1), "index that unpacks"),
        "understated.hedgeplan": (set_last_member_size(spaces, 10), DAMAGED_STUDY),
        "values.hedgeplan": (build_study("study.json", [b"[", b"[]," * 10**7, b"0]"]), "values"),
        "nested.hedgeplan": (build_study("study.json", [b"[" * 10**6]), DAMAGED_STUDY),
        "twice.hedgeplan": (build_study("study.json", [json.dumps(index).encode()]), DAMAGED_STUDY),
    }


CAPPED_RUN = """
import contextlib, io, json, resource, sys
import dashboard.cli.actions, scenarios.tables.formats.gis.layers
from dashboard.cli import main

page_count = int(open("/proc/self/statm").read().split()[5])
cap = page_count * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for name in sys.argv[1:]:
    command = ["show", name] if name.endswith(".hedgeplan") else ["check", "--sites", name]
    with contextlib.redirect_stderr(io.StringIO()) as error:
        status = main(command)
    print(json.dumps([name, status, error.getvalue()[:400]]), flush=True)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it sets RLIMIT_DATA")
def test_hostile_files_are_refused_within_400_mb(tmp_path):
    files = build_hostile_files()
    for name, (data, _) in files.items():
        (tmp_path / name).write_bytes(data)
    process = subprocess.run(
        [sys.executable, "-c", CAPPED_RUN, *files],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stdout[-400:] + process.stderr
    results = [json.loads(line) for line in process.stdout.splitlines()]
    assert [name for name, _, _ in results] == list(files)
    assert [r for r in results if r[1] != 2 or files[r[0]][1] not in r[2]] == []


@pytest.mark.parametrize("name", NESTED_BUILDERS)
def test_moderate_nesting_is_read(run, name):
    Path(name).write_bytes(NESTED_BUILDERS[name](40))
    assert "47,8" in run(f"check --sites {name}").out


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
def test_wkb_depth_is_measured_after_siblings_of_every_type(flavor, byte_order):
    siblings = (
        "POINT Z (1 2 3), LINESTRING Z (0 0 0, 1 1 1), POLYGON Z ((0 0 0, 1 0 0, 0 1 0, 0 0 0))"
    )

    def encode(depth):
        nested = "GEOMETRYCOLLECTION Z (" * (depth - 1) + "POINT Z (1 2 3)" + ")" * (depth - 1)
        shape = shapely.from_wkt(f"GEOMETRYCOLLECTION Z ({siblings}, {nested})")
        options = {"flavor": flavor, "byte_order": byte_order, "include_srid": flavor != "iso"}
        return shapely.to_wkb(shapely.set_srid(shape, 4326), **options)

    check_wkb_depth("It", encode(100))
    with pytest.raises(InputError, match=DEPTH_LIMIT):
        check_wkb_depth("It", encode(101))


@pytest.mark.parametrize("build", [build_xlsx, build_xlsb, build_xls])
def test_a_long_string_is_charged_only_to_the_cells_that_use_it(run, build):
    strings = ["id", "note", "n" * 32_000, *(f"site {row}" for row in range(2000))]
    cells = [(0, 0, 0), (0, 1, 1), (1, 1, 2), *((row + 1, 0, row + 3) for row in range(2000))]
    Path("book").write_bytes(build(strings, cells))
    assert run("check --sites book").out.splitlines()[-1].startswith("site 1999")


def test_empty_repeats_in_an_ods_file_are_not_charged(run):
    rows = build_ods_row("id") + build_ods_row("A") + build_ods_row(None, 1_048_574, 16_384)
    Path("book.ods").write_bytes(build_ods(rows))
    assert run("check --sites book.ods").out.splitlines()[-1].startswith("A")


@pytest.mark.slow
def test_a_large_study_of_zeros_opens(tmp_path):
    client_count, scenario_count = 4000, 2000
    network = Network(
        Sites(ids=["A"], coordinates=[(0, 0)]),
        Clients(ids=range(client_count), coordinates=np.ones((client_count, 2))),
    )
    demand = np.zeros((scenario_count, client_count))
    demand[:, 0] = 1
    rules = Rules(goal="distance", max_sites=1)
    study = solve(network, ScenarioBatch(demand), alphas=[0], rules=rules)
    save_study(study, path := tmp_path / "study")
    assert path.stat().st_size * 100 < demand.nbytes
    assert np.array_equal(load_study(path).source.demand, demand)


def test_deeply_nested_kept_work_is_listed_as_damaged(tmp_path):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "work.json").write_text("[" * 10**6)
    assert [entry.title for entry in Store(tmp_path).entries()] == ["Damaged work"]
    with pytest.raises(InputError, match="damaged"):
        Store(tmp_path).load("project")


def test_82_an_ods_table_is_read_and_its_error_cell_refused(field, run):
    field(82)
    assert run("check --sites sites.ods").out == run("check --sites sites.csv").out
    assert 'row 2, column "capacity": "#N/A"' in run("check --sites error-cell.ods", status=2).err


def test_141_an_error_cell_in_an_xls_file_is_refused(field, run):
    field(141)
    assert "#N/A" in run("check --sites sites.xls", status=2).err


def test_150_a_stray_cell_is_named(field, run):
    field(150)
    assert "cell Z1048576" in run("check --sites sites.xlsx", status=2).err
