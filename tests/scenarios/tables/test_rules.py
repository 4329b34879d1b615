"""Sizes, zones and districts, as tables give them."""

import pytest

from scenarios import InputError, TableFile, ZoneLimit, load_inputs
from scenarios.tables import read_plans


def table(text, name="t.csv"):
    return TableFile(name, text.encode())


CLIENTS = table("id,x,y\nc,0,0\nd,5,5\n")
SIZED = (
    "id,name,x,y,size,capacity,status,zone\n"
    "a,Ayr,0,0,small,5,open,N\na,Ayr,0,0,large,9,,N\nb,Bath,4,4,,7,closable,S\n"
)


def test_what_other_tables_say_of_a_site_holds_for_each_size():
    inputs = load_inputs(
        table(SIZED),
        CLIENTS,
        distances=table(",c,d\nAyr,1,2\nBath,3,4\n"),
        scenarios=table("scenario,client,demand\nw,c,1\n"),
        site_scenarios=table("scenario,site,available\nw,Ayr,0\n"),
    )
    sites, pairs = inputs.network.sites, inputs.network.distances
    assert sites.ids == ("Ayr (small)", "Ayr (large)", "Bath")
    assert sites.status == ("open", "candidate", "closable")
    listed = sorted(zip(pairs.site, pairs.client, pairs.distance, strict=True))
    assert listed == [(0, 0, 1), (0, 1, 2), (1, 0, 1), (1, 1, 2), (2, 0, 3), (2, 1, 4)]
    assert inputs.scenarios.available.tolist() == [[False, False, True]]


def test_a_size_column_means_nothing_where_no_id_repeats():
    sites = load_inputs(table("id,x,y,size\na,0,0,500\nb,1,1,900\n"), CLIENTS).network.sites
    assert (sites.ids, sites.size) == (("a", "b"), ())


def test_names_that_repeat_are_sizes_only_in_one_place():
    def ids(x):
        return load_inputs(table(f"name,x,y,size\nA,0,0,s\nA,{x},0,l\n"), CLIENTS).network.sites.ids

    assert (ids(0), ids(1)) == (("A (s)", "A (l)"), ("A (1)", "A (2)"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("large", "small", 'row 3, column "size".*repeats a size'),
        ("large", "", 'row 3, column "size".*is empty'),
        ("0,0,large", "0,1,large", 'row 3, column "y".*differs'),
        ("9,,N", "9,open,N", 'row 3, column "status".*second size'),
    ],
)
def test_faulty_sizes_are_refused_by_row_and_column(old, new, words):
    with pytest.raises(InputError, match=words):
        load_inputs(table(SIZED.replace(old, new)), CLIENTS)


def test_a_plan_names_the_size_that_it_opens():
    sites = load_inputs(table(SIZED), CLIENTS).network.sites
    plan = table("site,size,open_now\na,small,0\na,Large,1\nb,,1\n", "p.csv")
    assert read_plans(plan, sites) == {"p": ("a (large)", "b")}
    with pytest.raises(InputError, match="has several sizes"):
        read_plans(table("site,open_now\na,1\n"), sites)


def test_limits_by_zone():
    zones = table("Zone,Min sites,Max sites\nN,1,\nS,,0\n")
    network = load_inputs(table(SIZED), CLIENTS, zones=zones).network
    assert network.zones == (ZoneLimit("N", 1), ZoneLimit("S", None, 0))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("W,1,2", "row 2.*is no zone"),
        ("N,1.5,2", "not a whole number"),
        ("N,3,2", "is more than"),
        ("N,1,2\nN,0,1", "row 3.*listed twice"),
    ],
)
def test_faulty_limits_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        load_inputs(table(SIZED), CLIENTS, zones=table(f"zone,min_sites,max_sites\n{rows}\n"))


def test_a_logs_districts_give_the_groups():
    rows = [(0, "West", 1), (0.1, "East", 2), (9, "East", 3), (9, "East", 4)]
    text = "".join(f"2024-01-0{n},{x},0,{district},{n}\n" for x, district, n in rows)
    log = table(f"date,x,y,district,quantity\n{text}")
    formed = load_inputs(history=log, grid=5).network.clients
    assert sorted(zip(formed.group, formed.demand, strict=True)) == [
        ("East", 2),
        ("East", 7),
        ("West", 1),
    ]
    listed = load_inputs(clients=table("id,x,y\nc,0,0\nd,9,0\ne,50,0\n"), history=log)
    assert listed.network.clients.group == ("East", "East", "(no group)")
    assert any("in several districts" in caveat for caveat in listed.caveats)
