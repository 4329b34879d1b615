"""Shapefiles in loose parts and code pages, and shapes that shapely does not know."""

import io
import math
import struct

import numpy as np
import pytest
import shapefile

from scenarios.places.curves import read_shape
from scenarios.tables import check_table, files_from
from tests.scenarios.tables.files import read


def parts_of(names, encoding="utf-8", driver=0, width=20, stem="plots"):
    streams = {end: io.BytesIO() for end in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding="latin-1") as writer:
        writer.field("name", "C", width)
        for at, name in enumerate(names):
            writer.record(name.encode(encoding)[:width].decode("latin-1"))
            writer.point(10 + at, 50)
    parts = {f"{stem}.{end}": stream.getvalue() for end, stream in streams.items()}
    table = parts[f"{stem}.dbf"]
    return parts | {f"{stem}.dbf": table[:29] + bytes([driver]) + table[30:]}


def names_in(parts):
    [whole] = files_from(parts)
    return check_table(whole, "sites")[0]["id"].tolist()


@pytest.mark.parametrize(
    ("name", "encoding", "driver", "stated"),
    [
        ("Łódź", "cp852", 0x64, b"OEM 852"),
        ("Казань", "cp1251", 0xC9, b"ANSI 1251"),
        ("横浜市", "cp932", 0x13, b"SJIS"),
        ("杭州市", "gbk", 0x4D, b"936"),
        ("수원시", "cp949", 0x4E, b"EUC-KR"),
    ],
)
def test_a_code_page_comes_from_the_table_or_its_own_part(name, encoding, driver, stated):
    assert names_in(parts_of([name], encoding, driver)) == [name]
    assert names_in(parts_of([name], encoding, 0xC8) | {"plots.cpg": stated}) == [name]
    assert names_in(parts_of([name], "utf-8", driver)) == [name]


def test_a_letter_cut_by_the_fields_width_is_dropped():
    assert names_in(parts_of(["杭州市"], "gbk", 0x4D, width=5)) == ["杭州"]


def test_parts_are_gathered_by_their_stem():
    extras = {
        "A.v2.SBN": b"-",
        "a.v2.shp.xml": b"-",
        "notes.csv": b"id\nn\n",
        "fake.dbf": b"id\nf\n",
    }
    files = files_from(parts_of(["a"], stem="a.v2") | parts_of(["b"], stem="b") | extras)
    found = {file.name: check_table(file, "sites")[0]["id"].tolist() for file in files}
    assert found == {"notes.csv": ["n"], "fake.dbf": ["f"], "a.v2.shp": ["a"], "b.shp": ["b"]}
    assert names_in({"plots.dbf": parts_of(["a", "b"])["plots.dbf"]}) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        ("MULTISURFACE (((0 0,3 0,0 3,0 0)))", 1, 1),
        ("MultiSurfaceZ (Polygon Z ((0 0 5,3 0 5,0 3 5,0 0 5)))", 1, 1),
        ("CURVEPOLYGON (CIRCULARSTRING (1 5,3 5,1 5))", 2, 5),
        ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (-3 0,0 3,3 0),(3 0,-3 0)))", 0, 4 / math.pi),
        ("CIRCULARSTRING (1 0,0.6 -0.8,-1 0)", 0, -1),
        ("MULTICURVE ((0 0,4 0))", 2, 0),
        ("TIN Z (((0 0 1,3 0 1,0 3 1,0 0 1)))", 1, 1),
        ("GEOMETRYCOLLECTION (CURVEPOLYGON ((0 0,3 0,0 3,0 0)))", 1, 1),
    ],
)
def test_curves_and_surfaces_stand_at_their_centres(text, x, y):
    assert read(f'id,wkt\na,"{text}"\n', "sites", "lon", "lat")[0] == [
        pytest.approx([x, y], abs=0.005)
    ]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("offset", "width"), [(0, 2), (1000, 3), (3000, 4)])
def test_a_binary_circle_has_a_circles_area(order, offset, width):
    def start(kind, count):
        return struct.pack(f"{order}BII", order == "<", kind + offset, count)

    ring = np.pad([[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]], [(0, 0), (0, width - 2)])
    data = start(12, 1) + start(10, 1) + start(8, 5) + ring.astype(f"{order}f8").tobytes()
    assert read_shape(data).area == pytest.approx(math.pi, rel=0.002)
    assert [read_shape(data[:cut]) for cut in range(0, len(data), 7)].count(None) == -(
        -len(data) // 7
    )


def test_a_track_and_a_model_in_kml_have_a_place():
    text = """<kml xmlns:gx="g"><Placemark><name>t</name><gx:Track><gx:coord>1 5 0</gx:coord>
    <gx:coord>3 5 0</gx:coord></gx:Track></Placemark><Placemark><name>m</name><Model><Location>
    <longitude>4</longitude><latitude>6</latitude></Location></Model></Placemark></kml>"""
    assert read(text, "sites", "lon", "lat")[0] == [[2, 5], [4, 6]]
