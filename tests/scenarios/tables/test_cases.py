"""Reading a table of named cases."""

import pytest

from scenarios import Case, Clients, InputError, Network, Sites, TableFile
from scenarios.network import place_of
from scenarios.tables import read_cases

NETWORK = Network(
    Sites(ids=["S1", "S2"], names=["Leeds", "Port"], coordinates=[(0, 0), (1, 1)], zone=["N", "S"]),
    Clients(
        ids=["001", "002", "003", "004"],
        names=["Leeds", "York", "Bath", "Bath"],
        coordinates=[(0, 0)] * 4,
        group=["West", "West", "East", "East"],
    ),
)


def read(*rows, header="case,change,factor,where"):
    return read_cases(TableFile("cases.csv", "\n".join([header, *rows]).encode()), NETWORK)


def test_rows_are_read_as_people_write_them():
    rows = "Total loss;Lose site;;port", "West grows;Demand;1,4;west", "Fuel;Transport cost;2;"
    assert read(*rows, header="Case;Change;Factor;Where") == (
        Case("Total loss", "lose_site", None, "port"),
        Case("West grows", "demand", 1.4, "west"),
        Case("Fuel", "transport_cost", 2),
    )


@pytest.mark.parametrize(
    ("change", "where", "sites", "clients"),
    [
        ("demand", "WEST", None, [1, 1, 0, 0]),
        ("demand", "2", None, [0, 1, 0, 0]),
        ("demand", "Leeds", None, [1, 0, 0, 0]),
        ("demand", "everywhere", None, [1, 1, 1, 1]),
        ("fixed_cost", "Leeds", [1, 0], None),
        ("fixed_cost", "", [1, 1], None),
        ("transport_cost", "site: Leeds", [1, 0], None),
        ("transport_cost", "Client:Leeds", None, [1, 0, 0, 0]),
        ("lose_site", "S", [0, 1], None),
    ],
)
def test_a_place_is_found_among_those_that_its_change_is_for(change, where, sites, clients):
    found = place_of(Case("x", change, 1, where), NETWORK)
    assert [None if mask is None else mask.tolist() for mask in found] == [sites, clients]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("x,fuel,2,", r'row 2, column "change": "fuel" is not .* "demand", "transport_cost"'),
        ("x,demand,2,Wst", r'column "where": "Wst" is not a group or client.*"West", "East"'),
        ("x,demand,2,N", r'"N" is a zone, but demand is for a group or client'),
        ("x,demand,2,Bath", r'name of 2 clients.*"003", "004"'),
        ("x,transport_cost,2,Leeds", r'Write "client: Leeds" or "site: Leeds"'),
        (
            "x,lose_site,,\ny,demand,2,West",
            r'column "where": the cell names no site to lose.*"S1", "S2"',
        ),
        ("x,lose_site,0.5,S1", r'column "factor": "0.5" has no use'),
        ("x,demand,,West", r'"demand" needs a value in the column "factor"'),
        ("x,demand,,West\ny,demand,2,", r'column "factor": the cell must be a number'),
        ("x,demand,40%,West", r'"40%" could be the new level or the rise'),
        ("x,demand,+0.4,West", r'"\+0.4" could be the new level or the rise'),
        ("x,surge_strength,2,West", r"changes everywhere alike"),
    ],
)
def test_a_fault_is_refused_with_its_cell_and_the_choices(row, said):
    with pytest.raises(InputError, match=said):
        read(row)


def test_a_column_that_may_hold_the_places_is_asked_about():
    with pytest.raises(InputError, match=r'say where each change applies.*"region"'):
        read("x,demand,2,West", header="case,change,factor,region")
    assert read("x,demand,2", header="case,change,factor") == (Case("x", "demand", 2),)
