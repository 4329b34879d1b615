"""GIS files that bend their format, or say one thing and hold another."""

import codecs
import json
import zipfile
from io import BytesIO

import pytest
import shapely

from tests.scenarios.tables.files import read, refusal
from tests.scenarios.tables.test_gis import saved, zipped

POINT = "<Point><coordinates>7.5,46.5</coordinates></Point>"


def kml(name="Mill", inside=POINT, encoding="UTF-8", document=""):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document{document}>\n<Placemark><name>{name}</name>{inside}</Placemark></Document></kml>"
    )


def geojson(*shapes, system=None, **properties):
    features = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for shape in shapes
    ]
    crs = system and {"type": "name", "properties": {"name": system}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def parts_of(data):
    with zipfile.ZipFile(BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("\n " + kml(), "Mill"),
        (kml(document=' xsi:schemaLocation="a b"'), "Mill"),
        (kml("Mill & <![CDATA[B&B]]> &amp; Inn"), "Mill & B&B & Inn"),
        (kml("水車", encoding="Shift_JIS").encode("shift_jis"), "水車"),
        (kml("Mühle").encode("cp1252"), "Mühle"),
    ],
)
def test_kml_that_is_not_quite_xml(data, name):
    assert read(data, "sites", "name", "lat")[0] == [[name, 46.5]]


def test_kml_that_is_cut_off_names_its_line():
    assert "line 3" in refusal(kml()[:-25])


@pytest.mark.parametrize(
    "text",
    ["Kind: mill<br>Demand: 17", "<table><tr><td><b>Demand</b></td><td>17</td></tr></table>"],
)
def test_attributes_in_a_description(text):
    inside = f"<description><![CDATA[{text}]]></description>{POINT}"
    assert read(kml(inside=inside), "clients", "demand")[0] == [[17]]


def test_a_placemark_with_only_an_address():
    data = kml(inside="<address>Sheffield</address>")
    assert read(data, "sites", "lat", country="GB")[0] == [[pytest.approx(53.38, abs=0.05)]]


def test_a_route_among_points_is_doubted():
    data = geojson(shapely.Point(7, 46), shapely.LineString([(7, 46), (8, 47)]))
    assert "lines among its points" in read(data, "sites")[1]


def test_an_area_across_the_date_line():
    area = shapely.Polygon([(178, -18), (-179, -18), (-179, -16), (178, -16)])
    assert read(geojson(area), "sites", "lon", "lat")[0] == [[179.5, -17]]


@pytest.mark.parametrize(
    ("system", "point", "axes"),
    [("EPSG:3857", [7.5, 46.5], ["lon", "lat"]), ("EPSG:4326", [400_000, 5_100_000], "xy")],
)
def test_a_system_that_the_coordinates_belie(system, point, axes):
    rows, notes = read(geojson(shapely.Point(point), system=system), "sites", *axes)
    assert (rows, "do not fit the system" in notes) == ([point], True)


def test_nested_attributes_and_old_coordinates():
    data = geojson(shapely.Point(7, 46), tags={"population": 12}, Lat_=1, LON_DD=2)
    assert read(data, "clients", "lon", "lat", "demand")[0] == [[7, 46, 12]]


@pytest.mark.parametrize(
    ("data", "words"),
    [(geojson(), "no features"), (f"```json\n{geojson(shapely.Point(7, 46))}\n```\n", "line 1")],
)
def test_geojson_that_holds_no_table(data, words):
    assert words in refusal(data)


def test_a_shapefile_as_portals_and_editors_leave_it(tmp_path):
    parts = parts_of(saved(tmp_path, "shp", encoding="utf-8"))
    parts["gis/places.prj"] = codecs.BOM_UTF8 + parts["gis/places.prj"]
    parts["gis/places.dbf"] = parts["gis/places.dbf"].replace(b"007 ", b"007\xc3")
    parts["metadata.json"] = b'{"title": "Places"}'
    assert read(zipped(parts), "sites", "name")[0] == [["Città"], ["Ålesund"], ["007"]]


def test_a_bracketed_pair_is_doubted_until_its_header_tells():
    assert "latitude first" in read('name,coordinates\na,"[7.5, 46.5]"\n', "sites")[1]
    assert read('name,lon lat\na,"[7.5, 46.5]"\n', "sites", "lat")[0] == [[46.5]]
