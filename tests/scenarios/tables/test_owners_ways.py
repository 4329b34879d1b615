"""Headers, keys and values in the many ways in which their owners write them."""

import numpy as np
import pytest

from scenarios import InputError
from scenarios.tables import check_table, inspect_table
from tests.scenarios.tables.files import distances, file, get_questions, load, read, refusal


@pytest.mark.parametrize(
    "cell",
    [
        "(47.5, -8.25)",
        "47.5 -8.25 710.5 3.9",
        "47.5 -8.25 0 0",
        "(47.5, -8.25, 0.0)",
        "47.5;-8.25",
        "47,5; -8,25",
        "47,5, -8,25",
        "(np.float64(47.5), np.float64(-8.25))",
        "('47.5', '-8.25')",
        "LatLng(47.5, -8.25)",
        "geo:47.5,-8.25",
        "{'lng': -8.25, 'lat': 47.5}",
        "lat: 47.5, lon: -8.25",
        "Lat: 47.5° N, Long: 8.25° W",
        "Lat: 47°30'0\"N Lon: 8°15'W",
        "lat=47,5 lon=-8,25",
        '{"lat": "47.5", "lon": "-8.25", "alt": 3}',
        '{"type":"Point","coordinates":[-8.25,47.5]}',
        "47°30'N 8°15'W",
        "47°30'0\"N, 8°15'0\"W",
        "8.25° W, 47.5° N",
        "N47.5 W8.25",
        "c(-8.25, 47.5)",
        "POINT Z (-8.25 47.5 3)",
    ],
)
def test_a_point_is_read_under_any_header(cell):
    quoted = cell.replace('"', '""')
    rows, notes = read(f'Mahali,Alama\nKisiwa,"{quoted}"\n', "sites", "lat", "lon")
    assert rows == [[47.5, -8.25]]
    assert ("some programs write" in notes) == cell.startswith("c(")


def test_pairs_of_whole_numbers_are_points_only_under_such_a_header():
    assert "lat" not in inspect_table(file('id,size_range\na,"(1, 5)"\n'), "clients").mapping
    rows, notes = read('id,gps\na,"(1, 5)"\n', "sites", "lat", "lon")
    assert (rows, "whole degrees" in notes) == ([[1, 5]], True)
    assert read('id,xy\na,"(1, 5)"\n', "sites", "x", "y")[0] == [[1, 5]]
    assert "row 4" in refusal('id,gps\na,"1.5, 5.5"\nb,"1.5, 5.5"\nc,"47,25"\n')


def times(*cells, header="time", **options):
    text = f"site,client,{header}\n" + "".join(f'S,c{at},"{c}"\n' for at, c in enumerate(cells))
    inputs = load(distances=file(text, **options))
    return list(distances(inputs).values()), inputs.network.distance_unit, " ".join(inputs.caveats)


@pytest.mark.parametrize(
    "cell",
    [
        *("1h 6 min", "1 hour 6 mins", "1h6m", "1h06", "1 Std. 6 Min.", "1 hr, 6 minutes", "66m"),
        *("01:06:00", "0 days 01:06:00", "PT1H6M", "3960s", "1.1 h", "1,1 h", "65 min 60 sec"),
        *("1小时6分钟", "1時間6分", "1시간 6분"),
    ],
)
def test_a_duration_becomes_minutes(cell):
    assert times("25 min", cell, "1 day 1 hour") == (pytest.approx([25, 66, 1500]), "min", "")


def test_a_time_with_one_colon_follows_its_header_or_gets_a_question():
    assert times("1:06", header="time (hh:mm)", clock="m:ss") == ([66], "min", "")
    assert times("1:06", header="time (mm:ss)") == ([1.1], "min", "")
    with pytest.raises(InputError, match="--clock"):
        times("1:06")
    assert [times("1:06", clock=clock)[0] for clock in ("h:mm", "m:ss")] == [[66], [1.1]]


def test_a_bare_number_among_durations_needs_a_unit_in_the_header():
    assert times("2", "1h 6 min", header="Time (hours)")[0] == [120, 66]
    assert times("0", "1h 6 min")[0] == [0, 66]
    for unclear in ("2", "1.500 h"):
        with pytest.raises(InputError, match=r"row 2.*several lengths of time"):
            times(unclear, "1h 6 min")
    with pytest.raises(InputError, match="another unit"):
        times("2 km", "2 km", "5 min")
    assert times("25m", "9m")[:2] == ([25, 9], "min")
    assert times("25m", "9m", header="distance")[:2] == ([25, 9], "m")
    assert times("2 h", "3 h")[:2] == ([2, 3], "h")


def test_a_matrix_may_hold_durations():
    found = distances(load(distances="site,a,b\nS,1h 6 min,9 mins\nT,01:00:00,NA\n"))
    assert found == {("S", "a"): 66, ("S", "b"): 9, ("T", "a"): 60}


@pytest.mark.parametrize(
    "header",
    [
        "客户编号,客户名称,纬度,经度,需求量(吨)",
        "編號,名稱,緯度,經度,人口數",
        "顧客コード,店舗名,緯度,経度,需要量",
        "고객번호,행정동명,위도,경도,인구(명)",
    ],
)
def test_east_asian_headers(header):
    rows, _ = read(f"{header}\n7,甲,36.1,128.2,50\n8,乙,36.2,128.3,9\n", "clients")
    assert rows[0] == ["7", "甲", 36.1, 128.2, 50]


def test_east_asian_headers_say_what_time_a_cost_is_for_and_which_coordinate_is_first():
    sites = '仓库,经纬度,年租金(万元)\n甲,"116.4,39.9",5\n'
    clients = "id,lat,lon\na,39.9,116.4\n"
    assert get_questions(sites=sites, clients=clients)[0].subject == "thousands"
    inputs = load(sites=file(sites, answers={"thousands": "keep"}), clients=clients)
    sites = inputs.network.sites
    assert (sites.costs_per, sites.coordinates.tolist()) == ("year", [[116.4, 39.9]])
    assert "thousands" in inputs.caveats[0]


@pytest.mark.parametrize(
    ("text", "first", "warned"),
    [
        ("Kituo\nK1\nK2\nK3\n", "K1", True),
        ("乡\n甲镇\n乙镇\n丙镇\n", "甲镇", True),
        ("jina_la_kituo,eneo\nMto,Pwani\nZiwa,Bara\nMlima,Pwani\n", "Mto", False),
        (",Nimi\n0,Oulu\n1,Kemi\n2,Pori\n", "Oulu", False),
        ("Old mill\nDepot 1\nDepot 2\nDepot 3\n", "Old mill", True),
        ("HQ\nK1\nK2\nK3\n", "HQ", True),
        ("Boston,MA\nAustin,TX\nDallas,TX\nFresno,CA\nOakland,CA\n", "Boston", True),
        ("# Source: a list\n地点\n甲镇\n", "甲镇", False),
        ("K0\nK1\nK2\nK3\n", "K0", False),
        ("Oulu\nKemi\nPori\nVaasa\n", "Oulu", True),
    ],
)
def test_a_header_in_unknown_words_is_told_from_data(text, first, warned):
    rows, notes = read(text, "sites", "id", columns={"town": ""})
    assert (rows[0], "--header-row" in notes) == ([first], warned)


@pytest.mark.parametrize("header", ["GEOID20", "FIPS", "ADM2_PCODE", "codigo_dane", "CVE_MUN"])
def test_a_code_is_the_id_and_no_amount(header):
    rows, notes = read(f"{header},x,y\n501,0,0\n7,1,1\n", "clients", "id")
    assert (rows, "not used" in notes) == ([["501"], ["7"]], False)


def test_tables_may_still_refer_to_rows_with_a_code_by_their_number():
    inputs = load(clients="zip,pop\n99001,5\n99002,6\n", distances="site,client,km\nS,2,4\nS,1,3\n")
    assert distances(inputs) == {("S", "1"): 3, ("S", "2"): 4}


def test_an_id_of_0_for_one_place_is_kept():
    text = "id,x,y,item,demand\n0,1,1,tent,2\n0,1,1,mat,3\n1,2,2,mat,4\n"
    assert read(text, "clients", "id", "demand")[0] == [["0", 5], ["1", 4]]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("Functional|OPERATIONAL|In service|Activo|운영중", "open"),
        ("Non-Functional|not operational|Permanently closed|Inactive|Fermé|폐업", "closed"),
        ("Planned|proposed", "candidate"),
    ],
)
def test_the_status_words_of_registers(words, status):
    text = "id,Operation status\n" + "".join(
        f"s{at},{w}\n" for at, w in enumerate(words.split("|"))
    )
    assert {row[0] for row in read(text, "sites", "status")[0]} == {status}


def test_each_unclear_status_gets_one_question_unless_rows_are_skipped():
    table = file(
        "id,status\na,Partially functional\nb,Under construction\nc,UNDER CONSTRUCTION\nd,open\n"
    )
    for answer in ("closable", "closed"):
        table = table.apply_answer(inspect_table(table, "sites").questions[0], answer)
    rows, _ = read(table.data, "sites", "status", statuses=table.statuses)
    assert rows == [["closable"], ["closed"], ["closed"], ["open"]]
    assert read(table.data, "sites", "id", skip_bad_rows=True)[0] == [["d"]]


@pytest.mark.parametrize(
    ("header", "factor", "unit"),
    [("metres", 0.001, "km"), ("seconds", "1/60", "min"), ("km", 1.3, ""), ("miles", 1.609, "km")],
)
def test_a_factor_changes_the_unit_of_distances(header, factor, unit):
    assert times("120", header=header, scale={header: factor})[1] == unit


def test_a_factor_joins_files_in_different_units():
    kilos, tonnes = "id,x,y,demand (kg)\na,0,0,500\n", "id,x,y,demand (t)\nb,1,1,2\n"
    with pytest.raises(InputError, match=r"--scale clients-2\.demand=FACTOR"):
        load(clients=[kilos, tonnes])
    inputs = load(clients=[kilos, file(tonnes, scale={"demand": 1000})])
    assert inputs.network.clients.demand.tolist() == [500, 2000]


def test_a_factor_that_would_have_no_effect_is_pointed_out():
    clients = file("id,x,y,demand\na,0,0,5\n", scale={"demand": 2})
    [asked] = get_questions(clients=clients, history="date,client,quantity\n2024-01-01,a,3\n")
    assert "--scale history.quantity=FACTOR" in asked.reason
    [asked] = get_questions(clients=clients, client_data="client,demand\na,3\n")
    assert "client-data.demand" in asked.reason
    assert 'no amount "lat"' in refusal("id,lat,lon\na,1.5,1.5\n", scale={"lat": 2})
    assert "x and y" in refusal("id,x,y\na,1,1\n", scale={"x": 2})
    assert "too large" in refusal("id,capacity\na,1e9\n", scale={"capacity": 1e9})
    for factor in (0, -1, np.nan, np.inf, "1/0", "ten"):
        with pytest.raises(InputError, match="is no factor"):
            file("id\na\n", scale={"demand": factor})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("客户名称,需求量\n北京店,10\n", "gbk"),
        ("名称,需要量\n倉庫甲,10\n", "cp932"),
        ("이름,인구\n강남,10\n", "cp949"),
    ],
)
def test_known_headers_show_an_east_asian_encoding(text, encoding):
    rows, _ = read(text.encode(encoding), "clients", "id", "demand")
    assert rows == [[text.split()[1].split(",")[0], 10]]


def test_east_asian_words_that_only_look_like_a_column_are_left_alone():
    table = file("시설명,전화번호,인구밀도,재고\n가,02-111-2222,10,충분\n나,02-111-2223,20,부족\n")
    for kind in ("sites", "clients"):
        assert inspect_table(table, kind).mapping == {"id": "시설명", "name": "시설명"}
    assert read('名称,经纬度\n喀什,"39.47,75.99"\n', "sites", "lat")[0] == [[39.47]]


@pytest.mark.parametrize(
    ("header", "cells", "statuses"),
    [
        ("functional", ("yes", "no"), ["open", "closed"]),
        ("영업상태명", ("영업/정상", "폐업"), ["open", "closed"]),
        ("generator_status", ("Working", "Not working"), None),
    ],
)
def test_a_column_of_statuses_is_the_sites_own(header, cells, statuses):
    table = check_table(file(f"id,{header}\na,{cells[0]}\nb,{cells[1]}\n"), "sites")[0]
    assert (table["status"].tolist() if "status" in table else None) == statuses


def test_a_code_keeps_its_place_as_a_spreadsheet_writes_it():
    for code in ("990010001001.0", "990,010,001,001"):
        assert read(f'GEOID,pop\n"{code}",5\n', "clients", "id")[0] == [[code]]
    assert 'Choose from "COD parcels"' in read("id,COD parcels\na,30\nb,40\n", "clients")[1]
