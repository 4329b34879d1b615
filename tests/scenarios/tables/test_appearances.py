"""Tables that leave out what any reader would fill in: half matrices, areas, merged cells."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pyproj
import pytest

from scenarios import InputError
from scenarios.tables import csv_bytes
from tests.scenarios.tables.files import distances, file, get_questions, load, read

NAMES = ["Ash", "Birch", "Cedar", "Dale", "Elm"]
TRUE = np.abs(np.subtract.outer(*[np.array([0, 3, 10, 24, 50])] * 2))
WHOLE = {(a, b): TRUE[i, j] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES)}


def chart(given, gap="", rows=range(5), columns=range(5), before=False):
    lines = [["Einwohner"] * before + ["town", *(NAMES[j] for j in columns)]]
    for i in rows:
        cells = [str(TRUE[i, j]) if given(i, j) else gap for j in columns]
        lines.append([str(100 + i)] * before + [NAMES[i], *cells])
    return "".join(",".join(line) + "\n" for line in lines)


@pytest.mark.parametrize(
    "table",
    [
        chart(lambda i, j: i >= j),
        chart(lambda i, j: i < j),
        chart(lambda i, j: i > j, "-"),
        chart(lambda i, j: i <= j, "0"),
        chart(lambda i, j: i > j, rows=range(1, 5), columns=range(4)),
        chart(lambda i, j: i >= j, columns=[3, 0, 4, 1, 2]),
        chart(lambda i, j: i <= j, before=True),
        chart(lambda i, j: i >= j).replace("town,Ash,Birch", "town,ASH,birch"),
        "from,to,km\n" + "".join(f"{a},{b},{far}\n" for (a, b), far in WHOLE.items() if a < b),
    ],
)
def test_every_way_of_giving_half_a_matrix_is_mirrored(table):
    inputs = load(distances=file(table, answers={"margins": "keep"}))
    assert distances(inputs) == WHOLE
    assert "mirrored" in " ".join(inputs.caveats)


def test_a_blank_in_the_filled_half_is_named():
    [asked] = get_questions(distances=chart(lambda i, j: i >= j and (i, j) != (3, 1)))
    assert 'no distance either way for "Birch to Dale"' in asked.question
    assert "either way" not in " ".join(load(distances=chart(lambda i, j: i >= j)).caveats)


def test_a_half_matrix_whose_names_differ_is_a_question():
    table = chart(lambda i, j: i >= j).replace("town,Ash,Birch", "site,A.,B.")
    assert "spell the names alike" in get_questions(distances=table)[0].reason


def test_a_whole_matrix_and_a_few_road_links_are_not_mirrored():
    assert load(distances=chart(lambda i, j: True)).caveats == ()
    links = "site,client,distance\nA,B,1\nB,C,2\nC,D,3\n"
    assert len(distances(load(distances=links))) == 3


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("from,to,min\nA,A,0\nA,B,1\nB,A,9\nB,B,0\n", 'The column "from" is taken for the sites'),
        ("depot,A,B\nA,0,1\nB,9,0\n", ""),
    ],
)
def test_a_direction_is_said_unless_a_header_names_the_sites(table, said):
    caveats = " ".join(load(distances=table).caveats)
    assert said in caveats
    assert bool(caveats) == bool(said)


def test_the_direction_of_an_unlabelled_matrix_is_a_question():
    [asked] = get_questions(distances=",A,B\nA,0,1\nB,NA,0\n")
    assert (asked.setting, asked.choices) == ("matrix_rows", ("sites", "clients"))
    assert "1 one way and no route the other" in asked.question


CALLS = "id,lat,lon\nnear,50,8.005\nfar,50,8.05\nout,50,9\n"


def areas(*features, system=None):
    def ring(half):
        points = [(8 + x * half, 50 + y * half) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        change = pyproj.Transformer.from_crs(4326, system or 4326, always_xy=True)
        return [change.transform(*point) for point in (*points, points[0])]

    listed = [
        {
            "type": "Feature",
            "properties": about,
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for about, *halves in features
        for rings in [list(map(ring, halves))]
    ]
    crs = {"crs": {"properties": {"name": system}}} if system else {}
    return json.dumps({"type": "FeatureCollection", "features": listed, **crs})


def covered(inputs):
    network = inputs.network
    pairs = zip(network.coverage.site, network.coverage.client, strict=True)
    return {(network.sites.ids[site], network.clients.ids[client]) for site, client in pairs}


@pytest.mark.parametrize("system", [None, "EPSG:25832"])
def test_rings_belong_to_their_site_and_can_be_chosen(system):
    rings = areas(
        ({"Name": "Mill : 0 - 5", "FromBreak": 0, "ToBreak": 5}, 0.01),
        ({"Name": "Mill : 5 - 10", "FromBreak": 5, "ToBreak": 10}, 0.1, 0.01),
        ({"Name": "Quay : 0 - 5", "FromBreak": 0, "ToBreak": 5}, 0.001),
        system=system,
    )
    inputs = load(clients=CALLS, coverage=file(rings, where={"ToBreak": "*"}))
    assert covered(inputs) == {("Mill", "near"), ("Mill", "far")}
    assert inputs.network.sites.ids == ("Mill", "Quay")
    assert get_questions(clients=CALLS, coverage=file(rings))[0].subject == "ToBreak"
    inner = load(clients=CALLS, coverage=file(rings, where={"ToBreak": 5}))
    assert covered(inner) == {("Mill", "near")}
    with pytest.raises(InputError, match="Keep the inner rings too"):
        load(clients=CALLS, coverage=file(rings, where={"ToBreak": 10}))


def test_areas_as_text_cover_the_places_of_a_log():
    table = 'station,WKT\nA,"POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))"\n'
    inputs = load(history="date,x,y\n2024-01-01,4,1\n2024-01-02,5,1\n", coverage=table, grid=0)
    assert covered(inputs) == {("A", "4.0 1.0")}


def test_areas_that_cannot_be_used_are_refused():
    one = file(areas(({"Name": "Mill"}, 0.01)))
    with pytest.raises(InputError, match="give the file as --coverage"):
        load(clients=CALLS, distances=one)
    with pytest.raises(InputError, match="no client lies in any of its areas"):
        load(clients="id,lat,lon\na,8,50\n", coverage=one)
    with pytest.raises(InputError, match="the clients need coordinates"):
        load(coverage=one)


def test_merged_cells_fill_their_rows_below_a_merged_title():
    book = openpyxl.Workbook()
    for row in (
        ["Clients"],
        ["id", "x", "y", "demand"],
        ["a", 0, 0, 6],
        ["b", 1, 0],
        ["c", 2, 0, 1],
    ):
        book.active.append(row)
    book.active.merge_cells("A1:D1")
    book.active.merge_cells("D3:D4")
    book.save(data := io.BytesIO())
    rows, notes = read(data.getvalue(), "clients", "id", "demand")
    assert rows == [["a", 6], ["b", 6], ["c", 1]]
    assert "counts in full for each of its rows" in notes


def test_an_open_document_has_merged_cells_and_hidden_rows_too():
    def row(*cells, style=""):
        return f"<table:table-row {style}>{''.join(cells)}</table:table-row>"

    def cell(text, more=""):
        start = f'<table:table-cell office:value-type="string" {more}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    rows = row(*map(cell, ("id", "x", "y", "group")))
    rows += row(*map(cell, "a00"), cell("North", 'table:number-rows-spanned="2"'))
    rows += row(*map(cell, "b10"), "<table:covered-table-cell/>", style='table:visibility="filter"')
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    content = f"<office:document-content {spaces}><office:body><office:spreadsheet>"
    content += f'<table:table table:name="S">{rows}</table:table>'
    content += "</office:spreadsheet></office:body></office:document-content>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    rows, notes = read(data.getvalue(), "clients", "id", "group")
    assert rows == [["a", "North"], ["b", "North"]]
    assert "1 of its rows is hidden, as by a filter (row 3)" in notes
    assert read(data.getvalue(), "clients", "id", answers={"hidden-rows": "drop"})[0] == [["a"]]


@pytest.mark.parametrize(
    ("header", "span"),
    [
        ("Annual fixed cost", "year"),
        ("Lease per year", "year"),
        ("Rent (EUR/month)", "month"),
        ("Operating cost per quarter", "quarter"),
        ("fixedCostWeekly", "week"),
        ("Fixkosten pro Jahr", "year"),
        ("Cost p.a.", "year"),
        ("5-year cost", "5 years"),
        ("Semi-annual cost", ""),
        ("Day care cost", ""),
        ("Fixed cost 2024", ""),
        ("Annualized fixed cost", "year"),
        ("Fixed cost ($/yr, 2024)", "year"),
        ("Rent (EUR/month) excl. VAT", "month"),
        ("Lease ($/mo)", "month"),
        ("Fixed cost (six months)", ""),
        ("Fixed cost (6 months)", "6 months"),
        ("Fixed cost 2024/25 year", ""),
        ("Fixed cost FY24 year", ""),
    ],
)
def test_a_header_says_what_time_its_costs_are_for(header, span):
    sites = load(sites=f'id,x,y,"{header}"\nA,0,0,12\n', clients="id,x,y\na,0,0\n").network.sites
    assert (sites.fixed_cost[0], sites.costs_per) == (12, span)


@pytest.mark.parametrize(
    ("header", "span"),
    [
        ("Demand (last 365 days)", "365 days"),
        ("Demand 120 days", "120 days"),
        ("demand_week", "week"),
        *((f"Population {age}", "") for age in ("under 5 years", "65 years and over", "PA")),
        *((f"Demand {rest}", "") for rest in ("(2 day delivery)", "(same-day)", "MO", "1.5 years")),
        ("Population aged 0-14 years", ""),
        ("Demand (two weeks)", ""),
    ],
)
def test_an_age_or_a_state_is_no_length_of_time(header, span):
    clients = load(clients=f"id,x,y,{header}\na,0,0,12\n").network.clients
    assert (clients.demand[0], clients.demand_per) == (12, span)


@pytest.mark.parametrize("header", ["Lease (years)", "Lease year", "Lease months"])
def test_the_length_of_a_lease_is_no_cost(header):
    table = f"id,x,y,{header},Rent\nA,0,0,5,12\n"
    sites = load(sites=table, clients="id,x,y\na,0,0\n").network.sites
    assert (sites.fixed_cost[0], sites.costs_per) == (12, "")


def test_in_the_skipped_rows_numbers_stay_numbers_and_text_stays_text():
    table = 'id,x,y,demand\na,0,0,1\n=b,-1.5,-2,-3\n-c,1,1,-1+1\n007,-4,1e2,"-0,5"\n'
    skipped = load(clients=table, skip_bad_rows=True).skipped.drop(columns=["file", "row", "why"])
    lines = csv_bytes(skipped).decode().splitlines()[1:]
    assert lines == ["'=b,-1.5,-2,-3", "'-c,1,1,'-1+1", '007,-4,1e2,"-0,5"']
