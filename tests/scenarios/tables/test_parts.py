"""Tables that come in parts: a matrix that names the places, and columns from a second table."""

import io
import random

import numpy as np
import pandas as pd
import pytest

from scenarios import InputError
from tests.scenarios.tables.files import distances, file, load

SITES, CLIENTS = "id\nA\nB\n", "id,demand\np,10\nq,20\nr,30\n"
TRUTH = {("A", "p"): 1, ("A", "q"): 2, ("A", "r"): 3, ("B", "p"): 4, ("B", "q"): 5, ("B", "r"): 6}


@pytest.mark.parametrize("text", ["x,p,q,r\nA,1,2,3\nB,4,5,6\n", "x,A,B\np,1,4\nq,2,5\nr,3,6\n"])
@pytest.mark.parametrize("given", [{"sites": SITES}, {"clients": CLIENTS}])
def test_a_matrix_supplies_the_table_that_is_missing(text, given):
    assert distances(load(distances=text, **given)) == TRUTH


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("zone,A,B\np,1,4\nq,2,5\nr,3,6\n", None),
        ("depot,p,q,r\nA,1,2,3\nB,4,5,6\n", None),
        (",A,B\np,1,4\nq,2,5\nr,3,6\n", "clients"),
        ("client,site,km\np,A,1\nq,A,2\nr,A,3\np,B,4\nq,B,5\nr,B,6\n", None),
    ],
)
def test_distances_alone_are_a_network(text, rows):
    inputs = load(distances=file(text, matrix_rows=rows))
    assert distances(inputs) == TRUTH
    assert inputs.network.clients.demand.tolist() == [1, 1, 1]


def test_a_matrix_that_does_not_say_what_its_rows_are_is_a_question():
    with pytest.raises(InputError, match=r"sites or the clients.*--matrix-rows"):
        load(distances=",A,B\np,1,4\nq,2,5\nr,3,6\n")
    assert load(distances=",depot_1,depot_2\np,1,4\n").network.sites.ids == ("depot_1", "depot_2")


def test_sites_that_are_clients_stand_where_those_do():
    sites = load(clients="id,x,y\np,1,2\nq,3,4\n", distances="site,p,q\nq,5,0\n").network.sites
    assert (sites.ids, sites.coordinates.tolist()) == (("q",), [[3, 4]])


def test_a_log_gives_a_matrixs_clients_their_demand():
    log = "date,client,quantity\n2030-01-01,q,2\n2030-01-02,q,3\n"
    assert load(distances="site,p,q\nA,1,2\n", history=log).network.clients.demand.tolist() == [
        0,
        5,
    ]


@pytest.mark.parametrize("seed", range(60))
def test_a_matrix_is_read_rightly_with_any_ids_or_none(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 7)
    sizes = count, rng.choice([size for size in range(2, 9) if size != count])
    sites, clients = (
        [f"{letter}{k}" for k in range(n)] for letter, n in zip("ab", sizes, strict=True)
    )
    whole = rng.random() < 0.5
    values = [[rng.randrange(11, 900) + 0.5 * (not whole) for _ in clients] for _ in sites]
    frame = pd.DataFrame(values, sites, clients).astype(int if whole else float)
    written = frame.T if rng.random() < 0.5 else frame
    if rng.random() < 0.2:
        text = pd.DataFrame(written.to_numpy()).to_csv(index=rng.random() < 0.5)
    else:
        text = written.to_csv(index=rng.random() < 0.4, header=rng.random() < 0.4)
    tables = {
        kind: "\n".join(["id", *ids]) for kind, ids in [("sites", sites), ("clients", clients)]
    }
    assert distances(load(distances=text, **tables)) == frame.stack().to_dict(), text


@pytest.mark.parametrize("zero", ["0", "0.0"])
def test_a_square_without_ids_is_read_in_the_order_of_the_tables(zero):
    text = f"{zero},310,540\n305,{zero},415\n550,420,{zero}\n"
    inputs = load(clients=CLIENTS, distances=text)
    assert (distances(inputs)["p", "q"], distances(inputs)["q", "p"]) == (310, 305)
    assert "read in the order of clients.csv. Its rows are the sites" in " ".join(
        inputs.assumptions
    )
    crossed = load(sites=CLIENTS, clients=CLIENTS, distances=file(text, matrix_rows="clients"))
    assert distances(crossed)["p", "q"] == 305
    assert distances(load(distances=file(text, matrix_rows="sites")))["3", "1"] == 550


def test_a_matrix_without_ids_must_have_the_right_size():
    with pytest.raises(InputError, match=r"4 rows and 4 columns.*2 sites in sites\.csv"):
        load(
            sites=SITES,
            clients=CLIENTS,
            distances=pd.DataFrame(1.5 - 1.5 * np.eye(4)).to_csv(index=False, header=False),
        )


def test_skipping_a_client_keeps_a_matrix_without_ids_in_step():
    clients = "id,demand\np,10\nq,many\nr,30\n"
    inputs = load(
        sites=SITES, clients=clients, distances="1.5,2.5,3.5\n4.5,5.5,6.5\n", skip_bad_rows=True
    )
    assert distances(inputs) == {key: far + 0.5 for key, far in TRUTH.items() if key[1] != "q"}


PLACES = "Customer No,Name,x,y\n1,Oak,0,0\n2,Yew,9,0\n3,Elm,5,5\n"


@pytest.mark.parametrize(
    ("orders", "demand"),
    [
        ("Shipment,Destination,Volume\nS1,2,12\nS2,1,90\nS3,1,40\n", [130, 12, 0]),
        ("id,customer_id,qty\n1,3,12\n2,1,90\n3,1,40\n", [130, 0, 12]),
        ("ref,ship to,units\nS1,yew,12\nS2,Oak,90\nS3,Oak,40\n", [130, 12, 0]),
        ("shipment,customer\nS1,2\nS2,1\nS3,1\n", [2, 1, 0]),
    ],
)
def test_demand_is_added_up_from_a_second_table(orders, demand):
    inputs = load(clients=PLACES, client_data=orders)
    assert inputs.network.clients.demand.tolist() == demand
    assert "it has no demand for" in " ".join(inputs.caveats)


def test_demand_never_goes_astray_or_to_a_chance_match():
    with pytest.raises(InputError, match=r'row 4, column "customer": "9" is no client'):
        load(clients=PLACES, client_data="customer,qty\n1,5\n2,5\n9,5\n")
    with pytest.raises(InputError, match=r'"line", "buyer" with --column client-data\.client='):
        load(clients=PLACES, client_data="line,buyer,qty\n1,3,5\n2,1,5\n3,2,5\n")
    with pytest.raises(InputError, match="no column matches the clients"):
        load(clients=PLACES, client_data="customer,qty\nFir,5\n")


def test_coordinates_come_from_a_longer_list():
    known = "zone,x,y\nN,1,2\nS,3,4\nW,5,6\n"
    clients = load(
        clients="id,zone,demand\na,S,1\nb,N,2\nc,S,3\n", client_data=known
    ).network.clients
    assert clients.coordinates.tolist() == [[3, 4], [1, 2], [3, 4]]
    with pytest.raises(InputError, match=r'row 3, column "zone": "E" has no coordinates'):
        load(clients="id,zone\na,S\nb,E\nc,N\n", client_data=known)


def test_costs_and_capacities_come_from_further_sheets():
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        for name, columns in {
            "Depots": {"depot": ["A", "B"], "x": [0, 9], "y": [0, 0]},
            "Rent": {"depot": ["B", "A", "Z"], "annual cost": [20, 10, 99]},
            "Size": {"site": ["B"], "capacity": [7]},
        }.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    main, *more = (file(stream.getvalue(), sheet=name) for name in ("Depots", "Rent", "Size"))
    sites = load(sites=main, clients=PLACES, site_data=more).network.sites
    np.testing.assert_array_equal([sites.fixed_cost, sites.capacity], [[10, 20], [np.nan, 7]])


def test_two_costs_for_one_site_are_refused():
    with pytest.raises(InputError, match=r"row 3.*differs"):
        load(sites="id,x,y\nA,0,0\n", clients=PLACES, site_data="site,cost\nA,1\nA,2\n")
