"""A table written in many spellings reads back as the same values."""

import csv
import io
import random
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from scenarios import InputError, TableFile
from scenarios.tables import check_table, inspect_table

HEADERS = [
    ["id", "name", "lat", "lon", "fixed_cost"],
    ["Site ID", "Site name", "Latitude (°)", "Longitude (°)", "Fixed Cost (EUR)"],
    ["warehouseID", "city", "LAT", "lng", "fixedCosts"],
    [" ID ", "NAME", "Breitengrad", "Längengrad", "Fixkosten [€]"],
    ["depot_code", "label", "lat_dd", "long", "opening cost"],
]
NAMES = ["Zürich", "São Paulo", "a, b", "x; y", 'The "Mill"', "NA", "Coruña", "'s-Gravenhage"]
COSTS = {
    ".": ["{:.2f}", "{:,.2f}", "${:,.2f}", "{:.2f} EUR", "{:.8E}"],
    ",": ["{:.2f}", "{:,.2f}", "{:,.2f} €", "{:_.2f}"],
}


def read(text, kind="sites", **options):
    data = text if isinstance(text, bytes) else text.encode()
    return check_table(TableFile("t.csv", data, **options), kind)[0]


def random_sites(rng):
    return [
        [
            f"{number:03d}",
            rng.choice(NAMES),
            rng.randrange(-80_000, 80_000) / 1000,
            rng.randrange(-170_000, 170_000) / 1000,
            rng.randrange(100, 10**9) / 100,
        ]
        for number in range(rng.randint(2, 9))
    ]


def dress(rows, total, rng):
    """Add headers and clutter, and shuffle the columns."""
    rows = [rng.choice(HEADERS), *rows]
    if rng.random() < 0.3:
        rows.append(["Total", "", "", "", total])
    order = rng.sample(range(5), 5)
    margin = [""] * rng.randint(0, 1)
    rows = [margin + [row[i] for i in order] + margin for row in rows]
    if rng.random() < 0.3:
        rows.insert(2, [""] * len(rows[0]))
    return rng.choice([[], [["Our sites, 2024"], []], [["Exported:", "1 May 2024"]]]) + rows


def as_text(sites, rng):
    mark = rng.choice(".,")
    marks = str.maketrans(".,_", ",.\xa0") if mark == "," else {}
    cost = rng.choice(COSTS[mark]).format
    rows = [
        [key, f" {name}", *(s.translate(marks) for s in (str(lat), str(lon), cost(price)))]
        for key, name, lat, lon, price in sites
    ]
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(dress(rows, cost(sum(site[4] for site in sites)).translate(marks), rng))
    return stream.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    )


def as_workbook(sites, rng):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in dress(sites, sum(site[4] for site in sites), rng):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(("write", "count"), [(as_text, 400), (as_workbook, 40)])
def test_sites_read_back_from_any_spelling(write, count):
    for seed in range(count):
        rng = random.Random(seed)
        sites = random_sites(rng)
        frame = read(write(sites, rng))
        assert list(frame) == HEADERS[0], seed
        assert frame.to_numpy().tolist() == sites, seed


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y"),
        *("%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%y 9:05 PM"),
    ],
)
def test_dates_read_back_from_any_spelling(form):
    days = [date(2023, 12, 25) + timedelta(days=9 * step) for step in range(45)]
    frame = read("date;client\n" + "".join(f"{day:{form}};a\n" for day in days), "history")
    assert frame["date"].dt.date.tolist() == days


@pytest.mark.parametrize(
    ("cell", "day"),
    [("45352", "2024-03-01"), ("2024-03", "2024-03-01"), ("3. März 2024", "2024-03-03")],
)
def test_serial_numbers_months_and_foreign_names(cell, day):
    assert read(f"date,client\n{cell},a\n", "history")["date"][0] == np.datetime64(day)


def test_an_unclear_date_order_is_asked():
    text = "date,client\n01/02/2024,a\n03/04/2024,a\n"
    with pytest.raises(InputError, match=r"2024-02-01.*2024-01-02.*--date-order"):
        read(text, "history")
    assert read(text, "history", date_order="mdy")["date"].dt.month.tolist() == [1, 3]
    assert read(text, "history", date_order="dmy")["date"].dt.month.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("id,demand\na,5.130\nb,1.234\n", [5.13, 1.234]),
        ("id;demand\na;1.234\nb;2,5\n", [1234, 2.5]),
        ("id;demand\na;1,234\nb;2,5\n", [1.234, 2.5]),
        ("id;demand\na;1.234\nb;1.000.000\n", [1234, 1e6]),
        ("id;lat;lon;demand\na;1,5;2,5;1.234\n", [1234]),
        ('id,lat,lon,demand\na,51.5,2.5,"1,234"\n', [1234]),
        ("id;demand\na;1'234.5\nb;12,34,567\n", [1234.5, 1234567]),
        ("Made on May 1, 2024\nBy Doe, J\n\nid;demand\na;1,5\nb;2,5\n", [1.5, 2.5]),
        ("sep=;\nid;demand\n;kg\na;3\n", [3]),
        ("id,demand\na,1\nid,demand\nb,2\n\nSource: census\n", [1, 2]),
        ("Report,Q3\nCustomer,Orders\na,1\nb,2\nTotal orders,3\n", [1, 2]),
        ('id,demand\na,"$12,000"\n', [12000]),
        ("id x y demand\na 1 2  3\nb 1 2 4\n", [3, 4]),
    ],
)
def test_numbers_that_the_file_itself_settles(text, demand):
    assert read(text, "clients")["demand"].tolist() == demand


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_an_unclear_decimal_mark_is_asked(cell, point, comma):
    text = f"id;demand\na;{cell}\nb;7\n"
    with pytest.raises(InputError, match=r"row 2.*--decimal"):
        read(text, "clients")
    assert read(text, "clients", decimal=".")["demand"][0] == point
    assert read(text, "clients", decimal=",")["demand"][0] == comma


@pytest.mark.parametrize("column", ["probability\na,25%", "Probability (%)\na,25", "prob\na,0.25"])
def test_percentages(column):
    assert read(f"id,{column}\n", "clients")["probability"][0] == 0.25


@pytest.mark.parametrize(
    "columns",
    [
        "geometry\na;POINT (-8.5 47.25)",
        "wkt\na;Point Z(-8.5 47.25 3)",
        "location\na;47.25, -8.5",
        "lon/lat\na;(-8.5, 47.25)",
        "lat;lon\na;47°15'N;8°30'00\"W",
        "lat;lon\na;47,25°;−8,5",
    ],
)
def test_points(columns):
    frame = read(f"id;{columns}\n")
    assert (frame["lat"][0], frame["lon"][0]) == (47.25, -8.5)
    assert "name" not in frame


def test_another_code_page_is_asked():
    file = TableFile("t.csv", "id,name\n1,Москва\n2,Нижний Новгород\n".encode("cp1251"))
    (question,) = inspect_table(file, "sites").questions
    assert (question.setting, "cp1251" in question.choices) == ("encoding", True)
    assert check_table(file.apply_answer(question, "cp1251"), "sites")[0]["name"][0] == "Москва"


def test_a_site_called_total_is_not_a_totals_row():
    assert read("id,x,y,fixed_cost\na,1,1,5\nb,2,2,6\nTotal,7,9,\n")["id"].tolist()[-1] == "Total"
    assert read("id,fixed_cost\na,5\nb,6\nTotal,11\n")["id"].tolist() == ["a", "b"]
