"""Tables join into a network, scenarios and a log."""

import numpy as np
import pytest

from scenarios import InputError, TableFile, load_inputs
from scenarios.tables import KINDS, is_log, load_files, read_plans, template

SITES = "id,x,y,fixed_cost\nA,0,0,5\n007,10,0,\n"
CLIENTS = "id,x,y\np,1,0\nq,9,0\nr,5,5\n"
TOWNS = "id,lat,lon\n" + "".join(f"t{i},{47 + i / 9},{8 + i % 4 / 3}\n" for i in range(12))


def load(sites=SITES, clients=CLIENTS, grid=None, **others):
    texts = {"sites": sites, "clients": clients, **others}
    files = {kind: TableFile(f"{kind}.csv", text.encode()) for kind, text in texts.items() if text}
    return load_inputs(**files, grid=grid)


def triples(pairs):
    return sorted(zip(pairs.site, pairs.client, pairs.distance, strict=True))


def test_the_templates_load_together_without_remark():
    files = {kind.replace("-", "_"): TableFile(kind, template(kind)) for kind in KINDS}
    plan = files.pop("plan")
    with_details = load_inputs(**files)
    del files["site_data"], files["client_data"]
    inputs = load_inputs(**files)
    assert inputs.assumptions + inputs.warnings + with_details.warnings == ()
    assert list(with_details.network.clients.demand) == list(inputs.network.clients.demand)
    assert inputs.scenarios.probability.tolist() == pytest.approx([0.8, 0.15, 0.05])
    assert inputs.scenarios.available[1].tolist() == [True, True, False]
    assert read_plans(plan, inputs.network.sites) == {"plan": ("S1", "S3")}


def test_a_blank_cost_is_not_stated():
    np.testing.assert_array_equal(load().network.sites.fixed_cost, [5, np.nan])


@pytest.mark.parametrize(
    "table",
    [
        "site,client,distance\nA,p,1\nA,q,2\n007,q,3\n007,r,4\nA,p,1\n",
        "A,p,1\nA,q,2\n007,q,3\n007,r,4\n",
        "origin,destination,km\np,A,1\nq,A,2\nq,007,3\nr,007,4\n",
        ",p,q,r\nA,1,2,\n007,-,3,4\n",
        "Distance (km)\n\nfrom/to;007;A\nr;4;\nq;3;2\np;;1\n",
    ],
)
def test_long_and_wide_distances_in_either_direction(table):
    inputs = load(distances=table)
    assert triples(inputs.network.distances) == [(0, 0, 1), (0, 1, 2), (1, 1, 3), (1, 2, 4)]
    assert inputs.warnings == ()


@pytest.mark.parametrize(("corner", "one_to_two"), [("site", 5), ("client", 7), ("", 5)])
def test_a_matrix_with_shared_ids_goes_by_its_corner(corner, one_to_two):
    matrix = TableFile("m.csv", f"{corner},1,2\n1,0,5\n2,7,0\n".encode())
    ids = TableFile("ids.csv", b"id\n1\n2\n")
    inputs = load_files({"sites": ids, "clients": ids, "distances": matrix})
    assert (0, 1, one_to_two) in triples(inputs.network.distances)
    assert bool(inputs.ambiguities) == (corner == "")


def test_distances_join_on_the_column_that_matches():
    clients = "ID,NAME\n1,x.00\n2,y.00\n"
    inputs = load(clients=clients, distances="site,client,distance\nA,y.00,1\n007,x.00,2\n")
    assert inputs.network.clients.ids == ("x.00", "y.00")
    assert triples(inputs.network.distances) == [(0, 1, 1), (1, 0, 2)]


@pytest.mark.parametrize(
    "table", ["site,client,covered\nA,p,1\nA,q,0\n007,r,yes\n", "site,p,q,r\nA,1,0,0\n007,,0,x\n"]
)
def test_coverage_leaves_out_pairs_marked_as_not_covered(table):
    network = load(coverage=table).network
    assert triples(network.coverage) == [(0, 0, 0), (1, 2, 0)]


def test_links_lie_midway_even_across_the_date_line():
    network = load("id,lat,lon\na,0,179\nb,0,-177\n", "from,to\nb,a\n").network
    assert network.links.tolist() == [[1, 0]]
    assert network.clients.coordinates[0] == pytest.approx([-179, 0])


def test_scenarios_state_their_values_once_or_in_every_row():
    table = "scenario,client,demand,probability,inflation\nw,q,2,25,4\nw,p,1,,4\nd,,0,75,\n"
    batch = load(scenarios=table).scenarios
    assert (batch.names, batch.demand.tolist()) == (("w", "d"), [[1, 2, 0], [0, 0, 0]])
    assert batch.probability.tolist() == [0.25, 0.75]
    np.testing.assert_array_equal(batch.inflation, [4, np.nan])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"distances": "site,client,distance\nA,p,1\nA,p,2\n"}, "row 3.*second distance"),
        ({"distances": "site,client,distance\nB,p,1\nA,p,x\n"}, '(?s)"x" is not.*"B" is no site'),
        ({"distances": "site,client\nA,p\n"}, '"distance" is missing'),
        ({"scenarios": "scenario,client,demand\nw,p,1\nw,p,2\n"}, "row 3.*twice"),
        ({"scenarios": "scenario,client,demand,probability\nw,p,1,.5\n"}, "sum to 0.5"),
        ({"scenarios": "scenario,client,demand,inflation\nw,p,1,2\nw,q,1,3\n"}, "row 3.*differs"),
        ({"site_scenarios": "scenario,site,available\nw,A,1\n"}, "Give that table too"),
        ({"clients": "id\np\n"}, 'clients.csv: the columns "lat" and "lon"'),
        ({"clients": None}, "no clients"),
        ({"clients": None, "history": "date,client\n2024-01-01,p\n"}, "Add a clients table"),
        ({"history": "date,x,y\n2024-01-01,1,\n2024-01-01,1,1\n"}, 'row 2, column "y"'),
        ({"sites": "id,cost\na,x\n", "clients": "id\np\np\n"}, "(?s)sites.csv.*clients.csv"),
    ],
)
def test_refusals(tables, cause):
    with pytest.raises(InputError, match=cause):
        load(**tables)


def test_too_many_scenarios_are_refused(monkeypatch):
    monkeypatch.setattr("scenarios.network.limits.MAX_SCENARIO_CELLS", 5)
    with pytest.raises(InputError, match="fewer scenarios"):
        load(scenarios="scenario,client,demand\n1,p,1\n2,p,1\n")


@pytest.mark.parametrize(
    ("clients", "warning"),
    [
        (TOWNS.replace("lat,lon", "lon,lat"), "swapped, here or in sites.csv"),
        (TOWNS + "z,8.5,47.5\n", "swapped in row 14"),
        (TOWNS + "z,0,0\n", "row 14 is at 0, 0"),
        (TOWNS + "z,-30,120\n", "row 14 is far from all the others"),
        ("id,lat,lon\na,0.82,0.14\nb,0.83,0.15\n", "radians"),
        ("id,lat,lon,demand (000s)\na,47.5,8.5,3\n", "thousands"),
        ("id,lat,lon,Absatz\na,47.5,8.5,3\n", 'Choose from "Absatz"'),
    ],
)
def test_what_is_probably_wrong_is_asked_or_refused(clients, warning):
    assert load(TOWNS, TOWNS).warnings == ()
    with pytest.raises(InputError, match=warning):
        load(TOWNS, clients)


def test_ids_that_differ_by_case_or_zeros_match_and_are_listed():
    table = TableFile("c.csv", b"site,client\n7,P\nA,q\nA,r\n")
    sites, clients = TableFile("s.csv", SITES.encode()), TableFile("k.csv", CLIENTS.encode())
    inputs = load_inputs(sites, clients, coverage=table)
    network, caveats = inputs.network, " ".join(inputs.caveats)
    assert '"7" is taken for "007"' in caveats
    assert '"P" is taken for "p"' in caveats
    assert (1, 0, 0) in triples(network.coverage)


def test_a_loose_id_that_fits_two_rows_is_refused():
    with pytest.raises(InputError, match='"07" is no site'):
        load("id\n7\n007\n", coverage="site,client\n07,p\n")


def test_log_rows_go_to_their_client_or_else_the_nearest():
    rows = "2024-01-01,,8,1,2\n2024-01-02,r,0,0,3\n2024-01-03,p,,,4\n"
    log = load(history="date,client,x,y,qty\n" + rows).log
    assert (log.client.tolist(), log.quantity.tolist()) == ([1, 2, 0], [2, 3, 4])


def test_a_log_forms_clients_on_a_grid():
    rows = "2024-01-01,0,0,2\n2024-01-02,25,0,3\n2024-01-03,4,2,4\n"
    inputs = load(clients=None, history="date,x,y,quantity\n" + rows, grid=10)
    assert inputs.network.clients.demand.tolist() == [6, 3]
    assert inputs.network.clients.coordinates.tolist() == [[2, 1], [25, 0]]
    assert inputs.log.client.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("distance", "12", ""),
        ("Distance (km)", "12", "km"),
        ("TravelMinutes", "12", "min"),
        ("distance_m", "12", "m"),
        ("distance", "12 mi", "mi"),
        ("min distance", "12", ""),
    ],
)
def test_a_distance_table_may_name_its_unit(header, cell, unit):
    inputs = load("id\ns\n", "id\nc\n", distances=f"site,client,{header}\ns,c,{cell}\n")
    assert (inputs.network.distance_unit, list(inputs.network.distances.distance)) == (unit, [12])


@pytest.mark.parametrize(
    ("header", "cells", "groups"),
    [
        ("group", "N,,007,N", ("N", "(no group)", "007", "N")),
        ("District", "N,N,S,S", ("N", "N", "S", "S")),
        ("District", "N,E,S,W", ()),
        ("colour", "N,N,S,S", ()),
    ],
)
def test_clients_groups(header, cells, groups):
    rows = "".join(f"c{k},{k},0,{cell}\n" for k, cell in enumerate(cells.split(",")))
    assert load(clients=f"id,x,y,{header}\n{rows}").network.clients.group == groups


def test_a_grid_of_0_keeps_places_apart_until_they_are_too_many(monkeypatch):
    rows = "".join(f"2024-01-{1 + k % 28:02},{k % 50 / 10},0\n" for k in range(100))
    clients = load(clients=None, history=f"date,x,y\n{rows}", grid=0).network.clients
    assert (list(clients.coordinates[:, 0]), set(clients.demand)) == (
        [k / 10 for k in range(50)],
        {2},
    )
    monkeypatch.setattr("scenarios.tables.kinds.logs.MOST_PLACES", 30)
    fewer = load(clients=None, history=f"date,x,y\n{rows}", grid=0).network.clients
    assert (len(fewer) <= 30, fewer.demand.sum()) == (True, 100)


@pytest.mark.parametrize(
    ("extra", "days", "logged"), [("", 25, True), (",population", 25, False), ("", 2, False)]
)
def test_a_log_is_told_from_a_list_of_clients(extra, days, logged):
    rows = "".join(f"{k},2024-01-{1 + k % days:02},{k},0{',5' * bool(extra)}\n" for k in range(40))
    assert is_log(TableFile("t.csv", f"id,date,x,y{extra}\n{rows}".encode())) == logged
