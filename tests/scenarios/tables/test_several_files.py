"""Several files of one kind are joined, and a filter keeps some rows of any table."""

import numpy as np
import pytest

from scenarios import History, InputError
from scenarios.tables import load_files
from tests.scenarios.tables.files import distances, file, get_questions, load

OLD = "id,x,y,status,Annual cost\nold,1,0,open,1200\n"
NEW = "Depot,Easting,Northing,Monthly rent,capacity\nnew1,10,0,50,7\nnew2,20,0,60,9\n"
CLIENTS = "id,x,y,demand,kind\na,0,0,20,shop\nb,10,0,30,farm\nc,20,0,5,shop\n"


def shops():
    return file(CLIENTS, "clients.csv", where={"Kind": "SHOP"})


def test_files_with_other_headers_and_periods_are_joined():
    inputs = load(sites=[file(OLD, "old.csv"), file(NEW, "new.csv")], clients=CLIENTS)
    sites = inputs.network.sites
    assert (sites.ids, sites.status) == (
        ("old", "new1", "new2"),
        ("open", "candidate", "candidate"),
    )
    assert (list(sites.fixed_cost), sites.costs_per) == (pytest.approx([1200, 600, 720]), "year")
    assert list(sites.capacity) == pytest.approx([np.nan, 7, 9], nan_ok=True)


def test_a_second_table_and_a_matrix_without_ids_span_all_the_files():
    parts = ["id,x,y\na,0,0\n", "id,x,y\nb,1,0\nc,2,0\n"]
    inputs = load(
        sites=["id\nS\n", "id\nT\n"],
        clients=parts,
        client_data="client,demand\nc,3\na,1\nb,2\n",
        distances="1.5,2.5,3.5\n4.5,5.5,6.5\n",
    )
    assert list(inputs.network.clients.demand) == [1, 2, 3]
    assert distances(inputs)["T", "b"] == 5.5


def test_a_fault_is_told_under_its_own_file_and_can_be_skipped():
    sites = [file("id,x,y\nA,0,0\n", "one.csv"), file("id,x,y\nB,1,0\nA,2,0\n", "two.csv")]
    with pytest.raises(InputError, match=r'two\.csv, row 3, column "id": "A" is an id in one'):
        load(sites=sites, clients=CLIENTS)
    assert load(sites=sites, clients=CLIENTS, skip_bad_rows=True).network.sites.ids == ("A", "B")


def test_row_numbers_that_repeat_are_told_apart_but_the_same_file_is_refused():
    first, second = file("x,y\n0,0\n", "one.csv"), file("x,y\n5,0\n6,0\n", "two.csv")
    assert load(clients=[first, second]).network.clients.ids == ("1", "1 (two)", "2")
    with pytest.raises(InputError, match="very same rows"):
        load(clients=[first, first])
    with pytest.raises(InputError, match="lat and lon, and another x and y"):
        load(clients=[first, "lat,lon\n50,8\n"])


def test_logs_are_joined_and_an_overlap_is_a_question():
    early = "date,client,quantity\n2024-01-01,a,1\n2024-01-08,b,2\n"
    late = "Day;x;y;Units\n15.01.2024;19;1;4\n"
    inputs = load(clients=CLIENTS, history=[early, late])
    assert (list(inputs.log.client), list(inputs.log.quantity)) == ([0, 1, 2], [1, 2, 4])
    assert inputs.warnings == ()
    [again] = get_questions(
        clients=CLIENTS, history=[early, "date,client,quantity\n2024-01-08,b,2\n"]
    )
    assert "count twice" in again.question
    formed = load(history=[late, "date,x,y,quantity\n2024-01-01,0,0,1\n"], grid=0)
    assert list(formed.network.clients.demand) == [1, 4]


def test_other_tables_follow_a_filter_on_the_clients():
    matrix = "site,a,b,c\nS,1,2,3\nT,4,5,6\n"
    for table in (matrix, "1.0,2.5,3.0\n4.5,5.5,6.0\n"):
        found = distances(load(sites="id\nS\nT\n", clients=shops(), distances=table))
        assert (len(found), found["T", "c"]) == (4, 6)
    batch = load(clients=shops(), scenarios="scenario,client,demand\n1,a,1\n2,b,2\n").scenarios
    assert batch.demand.tolist() == [[1, 0], [0, 0]]
    inputs = load(clients=shops(), client_data="client,demand\na,1\nb,2\nc,3\n")
    assert list(inputs.network.clients.demand) == [1, 3]
    assert 'kept 2 of its 3 rows, where "kind" is "SHOP"' in inputs.caveats[0]
    with pytest.raises(InputError, match='"z" is no client'):
        load(clients=shops(), history="date,client\n2024-01-01,b\n2024-01-02,z\n")


def test_rows_that_are_not_kept_are_not_judged():
    years = "id,x,y,demand,year\na,0,0,n/a,2023\na,0,0,7,2024.0\n"
    assert load(clients=file(years, where={"year": 2024})).network.clients.demand == [7]
    own_name = file("Depot,x,y,Site status\nA,0,0,open\nB,1,0,closed\n", where={"status": "open"})
    assert load(sites=own_name, clients=CLIENTS).network.sites.ids == ("A",)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"sort": "shop"}, 'no column "sort" to choose rows by. Use one of "id"'),
        ({"kind": ["shop", "mill"]}, 'no row has "mill" in the column "kind". Choose from "shop"'),
        ({"kind": "farm", "id": "a"}, "there is no row where"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(where, words):
    with pytest.raises(InputError, match=words):
        load(clients=file(CLIENTS, where=where))


def test_choosing_an_item_loses_no_scenario_and_no_period():
    table = "scenario,client,item,demand,probability\nwet,a,tents,4,0.25\nwet,a,rice,9,0.25\n"
    table += "dry,b,rice,8,0.75\n"
    batch = load(clients=CLIENTS, scenarios=file(table, where={"item": "tents"})).scenarios
    assert (batch.demand.sum(axis=1).tolist(), list(batch.probability)) == ([4, 0], [0.25, 0.75])
    batch = load(
        clients=CLIENTS, scenarios=file(table, where={"scenario": "wet", "item": "*"})
    ).scenarios
    assert (batch.demand.sum(), list(batch.probability)) == (13, [1])
    log = "date,client,item,quantity,year\n2023-12,a,rice,1,2023\n2024-01,a,tents,2,2024\n"
    log += "2024-01,a,rice,3,2024\n2024-02,a,rice,4,2024\n"
    for where, totals in (({"item": "tents"}, [0, 2, 0]), ({"year": "2024", "item": "*"}, [5, 4])):
        read = load(clients=CLIENTS, history=file(log, columns={"date": "date"}, where=where)).log
        assert History(read, "month", hold_back=0).for_testing.demand.sum(axis=1).tolist() == totals


@pytest.mark.parametrize(
    ("tables", "header"),
    [
        ({"clients": "id,x,y,demand,Ware\na,0,0,1,Zelt\na,0,0,2,Reis\n"}, "Ware"),
        ({"clients": "id,x,y,demand,size\na,0,0,1,big\na,0,0,2,small\nb,1,0,1,big\n"}, "size"),
        ({"history": "date,x,y,SKU,qty\n2024-01-01,0,0,17,1\n2024-01-08,0,0,18,1\n"}, "SKU"),
        ({"clients": "name,x,y,Type\nA,0,0,Customer\nB,1,0,Customer\nC,2,0,Depot\n"}, "Type"),
        ({"clients": CLIENTS}, None),
        ({"clients": "id,x,y,demand,unit price\na,0,0,1,5\nb,1,0,2,6\n"}, None),
        (
            dict.fromkeys(("sites", "clients"), "id,x,y,coast\na,0,0,no\nb,1,0,no\nc,2,0,yes\n"),
            None,
        ),
    ],
)
def test_a_column_of_unlike_rows_is_named(tables, header):
    asked = get_questions(**tables) if header else load(**tables).ambiguities
    assert [each.subject for each in asked] == ([header] if header else [])


def test_a_filter_changes_no_rows_number():
    clients = file("x,y,demand,type\n1,0,7,a\n9,0,3,b\n5,0,1,b\n", where={"type": "b"})
    inputs = load(clients=clients, scenarios="scenario,client,demand\na,1,100\na,2,5\n")
    assert inputs.network.clients.ids == ("2", "3")
    assert inputs.scenarios.demand.tolist() == [[5, 0]]


def test_only_a_filter_on_time_shortens_a_log():
    items = ["rice", "tent", "tent", "rice"] * 2 + ["rice"]
    rows = [
        f"{2020 + n // 3}-0{n % 3 + 1},a,{item},1,{2020 + n // 3}" for n, item in enumerate(items)
    ]
    table = "\n".join(["date,client,item,quantity,year", *rows])

    def read(**where):
        log = file(table, columns={"date": "date"}, where=where)
        inputs = load_files({"clients": file(CLIENTS), "history": log})
        days = inputs.log.day.astype("M8[M]").astype(str)
        return min(days), max(days), inputs.log.quantity.sum(), len(inputs.ambiguities)

    assert read(item="tent") == ("2020-01", "2022-03", 4, 0)
    assert read(item="tent", year=2020) == ("2020-01", "2020-03", 2, 0)
    assert read(item="*", year=[2020, 2022]) == ("2020-01", "2022-03", 6, 1)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Demand (kg)\na,0,0,7", "Demand (tonnes)\nb,1,0,7"),
        ("demand\na,0,0,7 kg", "demand\nb,1,0,7 t"),
    ],
)
def test_files_in_different_units_are_not_joined(first, second):
    with pytest.raises(InputError, match="but in kg"):
        load(clients=[f"id,x,y,{first}", f"id,x,y,{second}"])
    alike = load(clients=["id,x,y,Demand (t)\nc,2,0,1", f"id,x,y,{second}"])
    assert list(alike.network.clients.demand) == [1, 7]
    with pytest.raises(InputError, match="but in kg"):
        load(history=[f"date,x,y,Quantity ({unit})\n2024-01-01,0,0,1" for unit in ("kg", "t")])


def test_a_late_price_for_a_year_is_converted_to_its_scenario():
    inputs = load(
        sites="id,x,y\nA,0,0\n",
        clients=CLIENTS,
        scenarios="scenario,client,Weekly demand\nwet,a,1\n",
        site_scenarios="scenario,site,Annual recourse cost\nwet,A,36525\n",
    )
    assert inputs.scenarios.late_price[0, 0] == pytest.approx(700)


def test_weekly_demand_is_not_added_up_over_weeks():
    table = "client,week,Weekly demand\na,1,70\na,2,60\nb,1,5\nb,2,5\n"
    with pytest.raises(InputError, match="Give the file as --history"):
        load(clients=CLIENTS, client_data=table)
    inputs = load(clients=CLIENTS, client_data=file(table, where={"week": 2}))
    assert list(inputs.network.clients.demand) == [60, 5, 0]


def test_sites_and_clients_that_share_their_numbers_are_not_mirrored():
    pairs = [f"{s},{c},{s + c}" for s in (1, 2, 3) for c in (1, 2, 3) if s <= c]
    assert len(distances(load(distances="\n".join(["site,client,distance", *pairs])))) == 6


@pytest.mark.slow
def test_a_namesake_overseas_counts_where_other_rows_lie_there():
    towns = "town,demand\nSaint-Denis,5\nLe Tampon,4\nLe Port,3\n"
    with pytest.raises(InputError, match='It could be "Saint-Denis, Réunion'):
        load(clients=file(towns, country="FR"))
    mainland = load(clients=file("town\nSaint-Denis\nLyon\n", country="FR")).network.clients
    assert (mainland.coordinates[:, 1] > 45).all()
