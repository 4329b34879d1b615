"""Tables in the shapes that planners have: odd headers, wide forms, and rows to add up."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest

from scenarios import History, InputError
from scenarios.sources import usual_period
from scenarios.tables import inspect_table
from tests.scenarios.tables.files import distances, file, load, read, refusal

TOWNS = "id,x,y\nOak,0,0\nYew,9,0\n"


def question(text, kind):
    [asked] = inspect_table(file(text), kind).questions
    return (asked.subject or asked.setting), set(asked.choices) - {""}


@pytest.mark.parametrize("filler", [0, 70, 300])
def test_codes_in_a_data_row_are_no_header(filler):
    rows = ["lot,use,corner", "a,R,N", "b,X,Y", "c,R,N"]
    ends = ["lat,lon", "50.1,7.1", "50.2,7.2", "50.3,7.3"]
    middles = [",".join(["", *(f"f{k}" for k in range(filler))]), *[",k" * filler] * 3]
    text = "".join(f"{a}{b},{c}\n" for a, b, c in zip(rows, middles, ends, strict=True))
    assert read(text, "sites", "id", "lat")[0] == [["a", 50.1], ["b", 50.2], ["c", 50.3]]


def test_the_header_row_can_be_chosen():
    text = "x,y,cost\nOld layout\n\nDepot,East,North\na,1,2\n"
    columns = {"x": "East", "y": "North"}
    assert read(text, "sites", "x", "y", header_row=4, columns=columns)[0] == [[1, 2]]
    assert read("id,name\nb,c\n", "sites", "id", header_row=0)[0] == [["id"], ["b"]]
    assert "row 3 is empty" in refusal(text, header_row=3)
    with pytest.raises(InputError, match="no header row"):
        file(text, header_row=-1)


@pytest.mark.parametrize(
    "above", ["Camp,Latitude,Longitude,People\n", "Lieu,Nord,Est,Total\n", "", "Camps in May\n"]
)
def test_hxl_tags_serve_as_headers(above):
    text = above + "#loc +name,#geo+lat,#geo+lon,#inneed+ind\nAmba,8.5,14.5,900\nBol,8.7,14.1,40\n"
    rows, _ = read(text, "clients", "id", "lat", "lon", "demand")
    assert rows == [["Amba", 8.5, 14.5, 900], ["Bol", 8.7, 14.1, 40]]


@pytest.mark.parametrize(
    ("header", "cells", "statuses"),
    [
        ("existing", "Y,N,", "open,candidate,candidate"),
        ("Is Existing?", "TRUE,FALSE,false", "open,candidate,candidate"),
        ("already_open", "0,1,0", "candidate,open,candidate"),
        ("status", "1,0,closed", "open,candidate,closed"),
    ],
)
def test_a_tick_marks_a_site_as_open(header, cells, statuses):
    rows = "".join(f"s{k},{cell}\n" for k, cell in enumerate(cells.split(",")))
    assert read(f"id,{header}\n{rows}", "sites", "status")[0] == [[s] for s in statuses.split(",")]


def test_what_a_tick_means_follows_its_header():
    def statuses(header):
        return read(f"id,{header}\na,Y\nb,N\n", "sites", "status", columns={"status": header})[0]

    assert statuses("excluded") == [["closed"], ["candidate"]]
    assert statuses("new") == [["candidate"], ["open"]]
    assert "What does it mean?" in refusal("id,eligible\na,Y\n", columns={"status": "eligible"})
    assert "status" not in inspect_table(file("id,open_24h\na,Y\n"), "sites").mapping


@pytest.mark.parametrize(
    ("headers", "name"),
    [
        ("depot_id,city,depot_name", "depot_name"),
        ("tienda_id,ciudad,nombre_tienda", "nombre_tienda"),
        ("id,manager_name,town", "town"),
        ("id,city_name,warehouse", "warehouse"),
    ],
)
def test_a_sites_own_name_beats_its_towns(headers, name):
    found = inspect_table(file(f"{headers}\n1,a,b\n2,c,d\n"), "sites")
    assert (found.mapping["name"], found.questions) == (name, ())


def test_two_names_that_are_as_good_are_a_question():
    assert question("id,name_en,name_fr\n1,a,b\n", "sites") == ("name", {"name_en", "name_fr"})


@pytest.mark.parametrize(
    ("headers", "cells", "choices"),
    [
        (
            "Start Year,Start Month,Start Day,Entry Date",
            "2004,5,6,2010-01-01",
            "Start Year,Entry Date",
        ),
        ("Order Date,Ship Date", "2004-05-06,2004-05-09", "Order Date,Ship Date"),
        ("occurred,Report Date", "2004-05-06 10:00,2004-06-09", "occurred,Report Date"),
    ],
)
def test_dates_that_differ_are_a_question(headers, cells, choices):
    text = f"client,{headers}\nOak,{cells}\n"
    assert question(text, "history") == ("date", set(choices.split(",")))
    answer = {"date": choices.split(",")[0]}
    assert read(text, "history", "date", columns=answer)[0] == [["2004-05-06"]]


@pytest.mark.parametrize(
    ("headers", "cells", "day"),
    [
        ("Day,Month,Year", "6,5,2004", "2004-05-06"),
        ("Jahr,Monat,Tag", "2004,Mai,6", "2004-05-06"),
        ("year,month,day", "2004.0,5.0,6.0", "2004-05-06"),
        ("year,month,day", "2004,5,Thursday", "2004-05-01"),
        ("year,week", "2021,1", "2021-01-04"),
        ("Year,Quarter", "2021,Q3", "2021-07-01"),
        ("Year", "2021", "2021-01-01"),
        ("date", "2021 Q2", "2021-04-01"),
        ("time", "2021030412", "2021-03-04"),
        ("year,month,Order Date", "2004,5,2004-05-06", "2004-05-06"),
        ("month,Order Date", "2004-05,2004-05-06", "2004-05-06"),
        ("called,Dispatch Date", "2004-05-06 10:00,2004-05-06 10:04", "2004-05-06"),
        ("Year Built,Call Date", "1950,2004-05-06", "2004-05-06"),
        ("date,Entry Date", "2004-05-06,2010-01-01", "2004-05-06"),
    ],
)
def test_forms_of_a_date(headers, cells, day):
    assert read(f"client,{headers}\nOak,{cells}\n", "history", "date")[0] == [[day]]


@pytest.mark.parametrize("scale", [1, 1000])
def test_times_since_1970_give_their_day(scale):
    rng = random.Random(scale)
    moments = [rng.randrange(4 * 10**8, 18 * 10**8) for _ in range(200)]
    text = "client,timestamp\n" + "".join(f"Oak,{moment * scale}\n" for moment in moments)
    days = [[str(datetime.fromtimestamp(moment, UTC).date())] for moment in moments]
    assert read(text, "history", "date")[0] == days


def test_a_year_among_full_dates_is_refused():
    assert '"2021" is not a date' in refusal("date,client\n2020-01-05,a\n2021,a\n", "history")


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (["2019", "2020", "2021", "2022"], "year"),
        (["2019-12-31", "2020-12-31", "2021-12-31", "2022-12-31"], "year"),
        (["2020 Q4", "2021 Q1", "2021 Q2", "2021 Q3"], "quarter"),
        (["2020-11", "2020-12", "2021-01", "2021-02"], "month"),
    ],
)
def test_one_date_a_period_gives_that_many_whole_periods(dates, period):
    rows = "".join(f"{day},Oak,{k + 1}\n" for k, day in enumerate(dates))
    log = load(clients=TOWNS, history=f"date,client,quantity\n{rows}").log
    assert usual_period(log) == period
    assert History(log, period, hold_back=0).for_testing.demand[:, 0].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("headers", "first"),
    [
        ("2030-06-03,2030-06-04,2030-06-05", "2030-06-03"),
        ("13/06/2030,14/06/2030,15/06/2030", "2030-06-13"),
        ("Jan 2030,Feb 2030,Mar 2030", "2030-01-01"),
        ("2028,2029,2030", "2028-01-01"),
        ("X2030.06.03,X2030.06.04,X2030.06.05", "2030-06-03"),
        ("orders_2028,orders_2029,orders_2030", "2028-01-01"),
    ],
)
def test_dates_as_columns(headers, first):
    text = f"Shop,{headers},Total\nYew,1,,3,4\nOak,4,5,6,15\n"
    log = load(clients=TOWNS, history=text).log
    assert (str(log.day[0]), len(set(log.day))) == (first, 3)
    assert (log.client.tolist(), log.quantity.tolist()) == ([1, 1, 1, 0, 0, 0], [1, 0, 3, 4, 5, 6])
    batch = load(clients=TOWNS, scenarios=text).scenarios
    assert (batch.names, batch.demand.tolist()) == (
        tuple(headers.split(",")),
        [[4, 1], [5, 0], [6, 3]],
    )


def test_a_wide_log_may_carry_its_own_places():
    inputs = load(history="Shop,x,y,2028,2029,2030\nYew,9,0,1,2,3\nOak,0,0,4,5,6\n", grid=0)
    assert inputs.network.clients.demand.tolist() == [15, 6]


def test_clients_as_columns():
    log = load(clients=TOWNS, history="date,Yew,Oak\n2030-06-03,1,2\n2030-06-04,3,4\n").log
    assert (log.client.tolist(), log.quantity.tolist()) == ([1, 0, 1, 0], [1, 2, 3, 4])
    for corner in ("scenario", "case"):
        batch = load(clients=TOWNS, scenarios=f"{corner},Yew,Oak\nwet,1,2\ndry,3,4\n").scenarios
        assert (batch.names, batch.demand.tolist()) == (("wet", "dry"), [[2, 1], [4, 3]])
    weighted = "case,probability,Yew,Oak\nwet,0.2,1,2\ndry,0.8,3,4\n"
    assert load(clients=TOWNS, scenarios=weighted).scenarios.probability.tolist() == [0.2, 0.8]


def test_a_bad_cell_of_a_wide_table_is_named_where_it_is():
    text = "Shop,2030-06-03,2030-06-04\nYew,1,2\nOak,3,lots\nElm,3,4\n"
    assert 'row 3, column "2030-06-04": "lots"' in refusal(text, "history")


def test_demand_by_product_is_added_up():
    rows = "Oak,0,0,tea,2\nYew,9,0,tea,1\nOak,0,0,rice,30\n"
    found, notes = read(f"id,x,y,product,demand\n{rows}", "clients", "id", "demand")
    assert found == [["Oak", 32], ["Yew", 1]]
    assert 'added up from its rows, over "product"' in notes
    table = "scenario,client,sku,demand\nw,Oak,1,2\nw,Oak,2,30\nd,Oak,1,5\n"
    assert read(table, "scenarios")[0] == [["w", "Oak", 32], ["d", "Oak", 5]]
    summed = file(table, columns={"probability": ""}, where={"sku": "*"})
    assert load(clients=TOWNS, scenarios=summed).scenarios.demand.tolist() == [[32, 0], [5, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,product,demand\nOak,0,0,tea,2\nOak,0,0,tea,2\n",
        "id,x,y,product,demand\nOak,0,0,tea,2\nOak,5,0,rice,2\n",
        "id,x,y,year,demand\nOak,0,0,2020,2\nOak,0,0,2021,3\n",
    ],
)
def test_rows_that_are_no_parts_of_one_demand_are_not_added(text):
    assert "repeats the id" in refusal(text, "clients")


@pytest.mark.parametrize(
    ("headers", "choices"),
    [
        (
            "OriginID,DestinationID,Total_Minutes,Total_Miles,Shape_Length",
            "Total_Minutes,Total_Miles",
        ),
        ("origin,destination,cost,length,rank", "cost,length"),
        ("depotTown,eventTown,distance_km,drivingTime_hrs,rank", "distance_km,drivingTime_hrs"),
    ],
)
def test_two_measures_of_distance_are_a_question(headers, choices):
    assert question(f"{headers}\na,b,1,2,3\n", "distances") == ("distance", set(choices.split(",")))


@pytest.mark.parametrize("header", ["distance", "Distance (km)"])
def test_hedgeplans_own_columns_need_no_question(header):
    assert read(f"site,client,minutes,{header}\na,b,1,2\n", "distances")[0] == [["a", "b", 2]]


def test_the_length_of_a_drawn_line_is_never_the_distance():
    assert question("origin,destination,Shape_Length\na,b,5\n", "distances")[0] == "distance"


def test_a_long_table_with_many_numbers_is_no_matrix():
    header = "a,b,km,lat1,lon1,lat2,lon2,toll,lanes\n"
    for rows in (["p,q", "r,s"], ["p,q", "p,s"]):
        text = header + "".join(f"{row},4,1,1,1,1,1,1\n" for row in rows)
        assert read(text, "distances")[0] == [[*row.split(","), 4] for row in rows]


def test_sentences_are_no_ids():
    note = "Take the bus and then walk up"
    assert read(f"pupil,school,time,route\n7,K,4,{note}\n", "distances")[0] == [["K", "7", 4]]
    found = inspect_table(file(f"who,where,time,route\n7,K,4,{note}\n"), "distances")
    assert {(asked.subject or asked.setting) for asked in found.questions} == {"site", "client"}
    assert question(f"date,unit,remark\n2030-01-01,7,{note}\n", "history")[0] == "client"


@pytest.mark.parametrize("mark", ["", "nan", "NaN", "NA", "N/A", "null", "inf", "-"])
def test_no_route_is_an_absent_pair(mark):
    for text in (
        f"site,client,distance\nA,Oak,4\nA,Yew,{mark}\nB,Yew,7\nB,Oak,{mark}\n",
        f"client,A,B\nOak,4,{mark}\nYew,{mark},7\n",
    ):
        inputs = load(clients=TOWNS, distances=text)
        assert distances(inputs) == {("A", "Oak"): 4, ("B", "Yew"): 7}
        assert "no route for 2" in " ".join(inputs.assumptions)


def test_a_client_with_no_route_at_all_is_still_a_client():
    inputs = load(distances="client,A,B\nOak,4,5\nYew,NA,NA\n")
    assert inputs.network.clients.ids == ("Oak", "Yew")
    assert 'no pair has the client "Yew"' in inputs.caveats[0]


def test_an_outline_may_fill_a_very_long_cell():
    ring = ", ".join(f"{9 + k / 1e6:.6f} 48" for k in range(30_000))
    text = f'id,lat,lon,geom\nZ,48.5,9.5,"POLYGON (({ring}, 9 49, 9 48))"\nW,48.6,9.1,\n'
    assert read(text, "sites")[0] == [["Z", 48.5, 9.5], ["W", 48.6, 9.1]]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (
            "history",
            "date,client,quantity\n2030-01-01,Oak,\n2030-01-02,Oak,4\n",
            'row 2, column "quantity"',
        ),
        ("history", "date,client,x,y\n2030-01-01,,,\n2030-01-01,Oak,0,0\n", 'row 2, column "x"'),
        ("distances", "site,client,distance\nA,Oak,1\nA,Oak,2\n", "row 3.*second distance"),
        ("scenarios", "scenario,client,demand\nw,Oak,1\nw,Oak,1\n", "row 3.*twice"),
        ("scenarios", "scenario,client,demand\nw,,1\nw,Oak,1\n", "row 2.*Name the client"),
        ("scenarios", "scenario,client,demand,probability\nw,Oak,1,0.4\n", "sum to 0.4"),
        ("site-scenarios", "scenario,site,available\nw,A,1\nw,A,0\n", "row 3.*twice"),
    ],
)
def test_check_refuses_what_a_study_refuses(kind, text, cause):
    tables = {"sites": "id,x,y\nA,0,0\n", "clients": TOWNS}
    tables["scenarios"] = "scenario,client,demand\nw,Oak,1\n"
    with pytest.raises(InputError, match=cause) as caught:
        load(**tables | {kind.replace("-", "_"): file(text)})
    assert refusal(text, kind) == str(caught.value)


def test_a_long_and_a_wide_log_are_the_same_log():
    rng = random.Random(0)
    days = [date(2030, 1, 1) + timedelta(7 * week) for week in range(9)]
    amounts = {(town, day): rng.randrange(50) for town in ("Oak", "Yew") for day in days}
    long = "date,client,quantity\n" + "".join(f"{d},{t},{a}\n" for (t, d), a in amounts.items())
    wide = f"town,{','.join(map(str, days))}\n" + "".join(
        f"{town},{','.join(str(amounts[town, day]) for day in days)}\n" for town in ("Oak", "Yew")
    )
    first, second = (History(load(clients=TOWNS, history=text).log) for text in (long, wide))
    assert first.sample(20, 1).demand.tolist() == second.sample(20, 1).demand.tolist()
