"""Edits lie over the files, by id."""

import numpy as np

from dashboard.workspace.edits import Addition, Edits, table_of
from scenarios.tables import csv_bytes
from tests.scenarios.tables.files import file, load

SITES, CLIENTS = "id,x,y,fixed_cost\nA,0,0,5\n007,9,0,6\n", "id,x,y,demand\np,1,0,2\nq,8,0,3\n"
EDITS = Edits(
    {
        ("sites", "007", "fixed_cost"): 1.5,
        ("sites", "A", "status"): "closed",
        ("sites", "A", "fixed_cost"): None,
        ("sites", "New", "capacity"): 40,
        ("clients", "q", "demand"): 30,
        ("clients", "q", "group"): "East",
    },
    (Addition("sites", "New", 4, 5, False), Addition("clients", "r", 6, 7, False)),
)


def test_edits_equal_the_same_changes_to_the_files():
    edited = EDITS.apply(load(sites=SITES, clients=CLIENTS))
    typed = load(
        sites="id,x,y,fixed_cost,status,capacity\nA,0,0,,closed,\n007,9,0,1.5,,\nNew,4,5,,,40\n",
        clients="id,x,y,demand,group\np,1,0,2,\nq,8,0,30,East\nr,6,7,0,\n",
    )
    saved = load(**{k: file(csv_bytes(table_of(edited.network, k))) for k in ("sites", "clients")})
    for kind in ("sites", "clients"):
        for other in (typed, saved):
            np.testing.assert_equal(
                vars(getattr(edited.network, kind)), vars(getattr(other.network, kind))
            )
    assert "7 edits" in edited.caveats[0]


def test_scenarios_and_logs_make_room_for_new_places():
    inputs = load(
        sites=SITES,
        clients=CLIENTS,
        scenarios="scenario,client,demand\nw,q,4\n",
        site_scenarios="scenario,site,available,recourse_cost\nw,A,0,9\n",
        history="date,client\n2030-01-01,q\n",
    )
    edited = EDITS.apply(inputs)
    assert edited.scenarios.demand.tolist() == [[0, 4, 0]]
    assert edited.scenarios.available.tolist() == [[False, True, True]]
    np.testing.assert_array_equal(edited.scenarios.late_price, [[9, np.nan, np.nan]])
    assert edited.log.client_count == 3


def test_edits_that_no_longer_fit_are_named():
    edited = EDITS.apply(load(sites="id\nA\n", clients=CLIENTS, distances="site,p,q\nA,1,2\n"))
    assert edited.network.sites.status == ("closed",)
    assert '"New", "007", "r" do not fit' in edited.warnings[-1]


def test_a_table_that_was_downloaded_with_its_edits_needs_no_remark():
    edited = EDITS.apply(load(sites=SITES, clients=CLIENTS))
    saved = load(**{k: file(csv_bytes(table_of(edited.network, k))) for k in ("sites", "clients")})
    assert EDITS.apply(saved) is saved
