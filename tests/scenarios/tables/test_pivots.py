"""Tables that were laid out for people: totals among the rows, margins, and periods across."""

import pytest

from tests.scenarios.tables.files import distances, file, get_questions, load, read, refusal

SHOPS = "id,x,y\nYew,0,0\nOak,5,5\nElm,9,1\n"


@pytest.mark.parametrize(
    "rows",
    [
        "West,Yew,2,3\n,Oak,4,1\nWest Total,,6,4\nEast,Elm,7,9\nEast Total,,7,9\nTotal,,13,13",
        "West,Yew,2,3\nWest,Oak,4,1\nWest,Subtotal,6,4\nEast,Elm,7,9\nEast,Subtotal,7,9",
        ",Total,13,13\nWest,Yew,2,3\nWest,Oak,4,1\nEast,Elm,7,9",
    ],
)
@pytest.mark.parametrize("title", ["", "Sum of Crates,Column Labels,,\n"])
def test_totals_among_the_rows_are_no_demand(title, rows):
    log = load(clients=SHOPS, history=f"{title}Area,Client,2031,2032\n{rows}\n").log
    assert (log.client.tolist(), log.quantity.tolist()) == ([0, 0, 1, 1, 2, 2], [2, 3, 4, 1, 7, 9])


@pytest.mark.parametrize(
    "text",
    [
        "id,name\n1,Esso\n2,Shell\n3,Total Nord\n4,Avia\n",
        "name,capacity\nEsso,5\nTotal,5\nShell,2\nAvia,1\n",
        "name,x,y,capacity\nEsso,1,5,2\nShell,4,4,3\nStation Total,2,7,5\nAvia,3,3,1\n",
    ],
)
def test_a_place_with_total_in_its_name_stays(text):
    assert len(read(text, "sites")[0]) == 4


def test_groups_and_their_members_in_one_column_are_refused():
    text = "Row Labels,Sum of Units\nWest,6\nYew,2\nOak,4\nEast,7\nElm,7\nGrand Total,13\n"
    assert "2 times the total in row 7" in refusal(text, "clients")


@pytest.mark.parametrize(
    "text",
    [
        "site,Mühle,Oak,Grand Total\nP,1,2,3\nQ,4,5,9\nGrand Total,5,7,12\n",
        "site,Mühle,Oak,Capacity (t)\nP,1,2,80\nQ,4,5,90\nDemand,30,40,\n",
        "site,name,lat,lon,Mühle,Oak\nP,Pier,50.5,4.5,1,2\nQ,Quay,50.6,4.6,4,5\n",
        "site,Mühle,Oak,notes\nP,1,2,checked\nQ,4,5,by ferry\n",
    ],
)
def test_a_matrixs_margins_are_no_places(text):
    has_amounts = "Demand" in text
    if has_amounts:
        assert get_questions(distances=text)[0].subject == "margins"
    inputs = load(distances=file(text, answers={"margins": "keep"} if has_amounts else {}))
    expected = {("P", "Mühle"): 1, ("P", "Oak"): 2, ("Q", "Mühle"): 4, ("Q", "Oak"): 5}
    assert (distances(inputs), "left out" in inputs.caveats[0]) == (expected, True)


@pytest.mark.parametrize("ids", ["LON,PAR,X", "Demand (a),Demand (b),Y", "Boise ID,Nampa ID,Y"])
def test_ids_that_look_like_margins_stay(ids):
    inputs = load(distances=f"site,{ids}\nP,1,2,3\nQ,4,5,6\n")
    assert inputs.network.clients.ids == tuple(ids.split(","))


@pytest.mark.parametrize(
    "rows", ["a,0,,\nb,6,0,\nc,8,3,0", "a,,6,8\nb,,,3\nc,,,", "a,-,6,8\nb,6,-,3\nc,8,3,-"]
)
def test_a_mileage_chart(rows):
    inputs = load(distances=f",a,b,c\n{rows}\n")
    assert [far for _, far in sorted(distances(inputs).items())] == [0, 6, 8, 6, 0, 3, 8, 3, 0]
    assert "write NA" in inputs.caveats[0]


def test_one_way_routes_stay_so_when_they_are_marked():
    assert len(distances(load(distances="site,a,b,c\na,0,NA,NA\nb,6,0,NA\nc,8,3,0\n"))) == 6


@pytest.mark.parametrize(("gap", "second"), [("NaN", "0.5"), ("n/a", "0.5"), ("", "")])
def test_a_matrix_without_ids_may_start_with_a_gap(gap, second):
    rows, _ = read(f"{gap},2.5,3.5\n4.5,{second},6.5\n7.5,8.5,{second}\n", "distances")
    assert rows[:3] == [["1", "2", 2.5], ["1", "3", 3.5], ["2", "1", 4.5]]


def test_ids_that_look_like_distances_are_doubted():
    assert "looks like a distance" in read(",2.5,3.5\n4.5,1.5,6.5\n7.5,8.5,2.5\n", "distances")[1]


def test_ids_in_the_last_column_are_no_remarks():
    assert "--column" in refusal("Yew,Oak,Elm,site\n1,2,3,P\n4,5,6,Q\n", "distances")


def test_a_near_table_is_no_matrix():
    text = "OBJECTID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK\n1,1,1,2.5,1\n2,1,2,4.5,2\n3,2,1,3.5,1\n"
    assert "--column distances.site" in refusal(text, "distances")


MONTHS = ["2031-11-01", "2031-12-01", "2032-01-01"]


@pytest.mark.parametrize(
    ("headers", "dates"),
    [
        ("Nov-31,Dec-31,Jan-32", MONTHS),
        ("203111,203112,203201", MONTHS),
        ("2031M11,2031M12,2032M01", MONTHS),
        ("20311101,20311201,20320101", MONTHS),
        ("36526,36557,36586", ["2000-01-01", "2000-02-01", "2000-03-01"]),
        ("2010/11,2011/12,2012/13", ["2010-01-01", "2011-01-01", "2012-01-01"]),
        ("2010 [YR2010],2011 [YR2011],2012 [YR2012]", ["2010-01-01", "2011-01-01", "2012-01-01"]),
    ],
)
def test_periods_as_headers(headers, dates):
    rows, _ = read(f"client,{headers}\n7a,1,2,3\n7b,4,5,6\n", "history", "date", "quantity")
    assert rows == [[date, amount] for amount, date in enumerate(dates * 2, 1)]


def test_days_without_a_year_are_not_taken_for_years():
    assert "date" in refusal("client,Jan-01,Jan-02,Jan-03\n7a,1,2,3\n7b,4,5,6\n", "history")


@pytest.mark.parametrize("total", ["2031", "Total 2031"])
def test_a_years_total_among_its_months(total):
    text = f"client,Nov 2031,Dec 2031,{total},Jan 2032\n7a,1,2,3,4\n"
    assert read(text, "history", "quantity")[0] == [[1], [2], [4]]


def test_a_year_in_each_row_and_months_across():
    text = "client,Year,Jan,Feb,Mar,Total\n7a,2031,1,2,3,6\n7a,2032,4,5,6,15\n"
    rows, _ = read(text, "history", "date", "quantity")
    assert (len(rows), rows[1], rows[5]) == (6, ["2031-02-01", 2], ["2032-03-01", 6])


def test_a_period_that_is_mostly_gaps_is_not_passed_over():
    text = "client,2031,2032,2033\n7a,1,..,3\n7b,4,..,6\n7c,7,8,9\n"
    assert 'row 2, column "2032"' in refusal(text, "history")


def test_an_average_is_no_scenario():
    batch = load(
        clients=SHOPS, scenarios="client,wet,dry,Average\nYew,1,3,2\nOak,2,6,4\n"
    ).scenarios
    assert batch.names == ("wet", "dry")


@pytest.mark.parametrize(
    "headers",
    ["YEAR,MONTH,DAY_OF_MONTH", "YEAR,MO,DY", "iyear,imonth,iday", "Year,Month Number,Day"],
)
def test_a_dates_parts_by_other_names(headers):
    assert read(f"{headers},x,y\n2031,4,17,1,1\n", "history", "date")[0] == [["2031-04-17"]]


def test_early_times_among_milliseconds():
    days = [-365, 2000, 20000, 20001, 20002]
    text = "time,x,y\n" + "".join(f"{day * 86_400_000},1,1\n" for day in days)
    assert read(text, "history", "date")[0][:2] == [["1969-01-01"], ["1975-06-24"]]


@pytest.mark.parametrize("last", ["checked", "#affected+f+age_0-4+2031"])
def test_hashtags_beside_other_cells(last):
    text = f"Lieu,N,E,Avis\n#loc+name,#geo+lat,#geo+lon,{last}\nAmba,8.5,14.5,3\n"
    assert read(text, "clients", "id", "lat", "lon")[0] == [["Amba", 8.5, 14.5]]


def test_a_count_for_each_year_is_not_added_up_in_silence():
    counts = "id,year,population\nYew,2010,5\nYew,2020,6\nOak,2010,1\nElm,2010,2\n"
    assert 'a row for each "year"' in get_questions(clients=SHOPS, client_data=counts)[0].question


def test_orders_given_as_clients_are_pointed_to_the_history():
    text = "id,date,x,y,demand\na,2031-01-01,1,1,5\na,2031-02-01,1,1,6\n"
    assert "--history" in refusal(text, "clients")
