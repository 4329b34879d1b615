"""Tables of road links, and matrices whose ids or extent differ from the study's."""

import numpy as np
import pytest

from scenarios import InputError
from tests.reference import DATA, needs_data
from tests.scenarios.tables.files import distances, file, load

SITES, CLIENTS = "id\nD\nE\n", "id\na\nb\nc\n"


def floyd_warshall(size, arcs):
    far = np.where(np.eye(size), 0, np.inf)
    for start, end, length in arcs:
        far[start, end] = min(far[start, end], length)
    for middle in range(size):
        far = np.minimum(far, far[:, [middle]] + far[[middle]])
    return far


@pytest.mark.parametrize("seed", range(12))
def test_shortest_paths_agree_with_floyd_and_warshall(seed):
    rng = np.random.default_rng(seed)
    tree = [(node, int(rng.integers(node))) for node in range(1, 14)]
    ends = tree + [tuple(rng.choice(14, 2, replace=False)) for _ in range(5)]
    ends = list({frozenset(pair): pair for pair in ends}.values())
    links = [
        (*pair, int(rng.integers(9)), int(seed % 3 == 1 and rng.random() < 0.3)) for pair in ends
    ]
    arcs = [link[:3] for link in links] + [(b, a, far) for a, b, far, one in links if not one]
    header = ["from,to,km,x", "u,v,length,oneway", "Node 1,Node 2,weight,x"][seed % 3]
    rows = "".join(f"n{a},n{b},{far},{one}\n" for a, b, far, one in links)
    sites, clients = (
        "id\n" + "".join(f"n{at}\n" for at in each) for each in ((0, 5), range(4, 11))
    )
    found = distances(load(sites=sites, clients=clients, distances=f"{header}\n{rows}"))
    far = floyd_warshall(14, arcs)
    pairs = ((s, c) for s in (0, 5) for c in range(4, 11) if np.isfinite(far[s, c]))
    assert found == {(f"n{s}", f"n{c}"): far[s, c] for s, c in pairs}


@needs_data
def test_a_published_network_is_read_from_its_edges():
    edges = [
        tuple(map(int, line.split()))
        for line in next(DATA.glob("p-median/pmed10*")).read_text().splitlines()[1:]
        if line.strip()
    ]
    last = {frozenset((a, b)): (a, b, far) for a, b, far in edges}.values()
    text = "u,v,length\n" + "".join(f"{a},{b},{far}\n" for a, b, far in last)
    far = floyd_warshall(201, [*last, *((b, a, far) for a, b, far in last)])
    found = distances(load(distances=text))
    assert len(found) == 200**2
    assert all(far[int(site), int(client)] == found[site, client] for site, client in found)


def test_links_that_are_mostly_listed_both_ways_make_the_others_one_way():
    text = (
        "from,to,km\nD,j,1\nj,D,1\nj,a,1\na,j,1\nE,j,1\nj,E,1\nb,j,1\nb,c,1\nc,b,1\na,c,9\nc,a,9\n"
    )
    assert distances(load(sites=SITES, clients=CLIENTS, distances=text))["D", "b"] == 12


def test_a_short_list_among_the_same_places_gets_a_question():
    places, text = "id\na\nb\nc\nd\n", "from,to,km\na,b,1\nb,c,2\nc,d,4\n"
    with pytest.raises(InputError, match=r"road links.*--distances-are"):
        load(sites=places, clients=places, distances=text)
    links, trips = (
        distances(load(sites=places, clients=places, distances=file(text, distances_are=kind)))
        for kind in ("links", "trips")
    )
    assert (links["d", "a"], links["a", "a"], len(trips)) == (7, 0, 3)


@pytest.mark.parametrize(
    ("sites", "clients", "text"),
    [
        (SITES, CLIENTS, "from,to,km\nD,a,1\nD,b,1\nE,b,1\nE,c,1\n"),
        ("id\n1\n2\n", "id\n1\n2\n3\n4\n", "from,to,km\n1,2,1\n1,3,1\n2,1,1\n2,4,1\n"),
        (CLIENTS, CLIENTS, "from,to,km\na,a,0\nb,b,0\nc,c,0\na,b,1\n"),
        (CLIENTS, CLIENTS, "site,client,km\na,b,1\nb,c,1\nc,c,0\nb,a,1\n"),
    ],
)
def test_a_list_with_a_cut_off_stays_a_list(sites, clients, text):
    assert len(distances(load(sites=sites, clients=clients, distances=text))) == 4


def test_a_place_off_the_network_is_named():
    text = "from,to,km\nD,j,1\nj,a,1\nj,b,1\nE,j,1\nk,j,1\n"
    assert 'no route leads to the client "c"' in " ".join(
        load(sites=SITES, clients=CLIENTS, distances=text).caveats
    )


@pytest.mark.parametrize(
    ("down", "across"),
    [
        ("{}", "to_{}"),
        ("{}", "X{}"),
        ("from {}", "to {}"),
        ("{}", "{}_dist"),
        ("{}", "Site {} (min)"),
    ],
)
@pytest.mark.parametrize("transposed", [False, True])
def test_a_matrix_is_matched_whatever_surrounds_its_ids(down, across, transposed):
    rows = [["", *map(across.format, (502, 501))]]
    rows += [[down.format(client), f"{at}", f"1{at}"] for at, client in enumerate("cab", 1)]
    text = "".join(
        ",".join(row) + "\n" for row in (zip(*rows, strict=True) if transposed else rows)
    )
    inputs = load(sites="id\n501\n502\n", clients=CLIENTS, distances=text)
    assert (distances(inputs)["501", "a"], distances(inputs)["502", "b"]) == (12, 3)
    assert inputs.network.distance_unit == ("min" if "min" in across else "")


def test_a_prefix_is_kept_where_it_names_sites_of_their_own():
    found = distances(
        load(clients="id\n1\n2\n3\n", distances="client,S1,S2\n1,2,6\n2,7,1\n3,4,4\n")
    )
    assert found["S2", "1"] == 6


@pytest.mark.parametrize("transposed", [False, True])
def test_further_places_are_ignored_on_either_side(transposed):
    rows = [
        ["", *"zabyc"],
        *([site, *(f"{at}{k}" for k in range(5))] for at, site in enumerate("FGEHD", 1)),
    ]
    text = "".join(
        ",".join(row) + "\n" for row in (zip(*rows, strict=True) if transposed else rows)
    )
    inputs = load(sites=SITES, clients=CLIENTS, distances=text)
    assert (len(distances(inputs)), distances(inputs)["D", "c"]) == (6, 54)
    assert 'ignored "z", "y" as clients' in inputs.caveats[0]


@pytest.mark.parametrize(
    ("sites", "text"),
    [
        (SITES, ",a,b,c\nD,1,2,3\nEE,4,5,6\nF,7,8,9\n"),
        (SITES, "site,client,km\nD,a,1\nD,b,1\nD,c,1\nE,a,1\nE,b,1\nF,c,1\n"),
        ("x,y\n0,0\n1,1\n", "site,a,b,c\n1,1,2,3\n2,4,5,6\n3,7,8,9\n"),
    ],
)
def test_an_id_that_may_be_a_slip_is_not_ignored(sites, text):
    with pytest.raises(InputError, match="is no site"):
        load(sites=sites, clients=CLIENTS, distances=text)


@pytest.mark.parametrize(
    ("header", "both", "forward", "backward"),
    [("oneway", "f", "t", "-1"), ("Einbahn", "nein", "ja", "-1"), ("direction", "B", "F", "T")],
)
def test_one_way_marks(header, both, forward, backward):
    text = f"from,to,km,{header}\nD,a,1,{both}\nb,a,1,{backward}\nb,c,1,{forward}\nc,E,1,{both}\n"
    found = distances(load(sites=SITES, clients=CLIENTS, distances=text))
    assert found == {("D", "a"): 1, ("D", "b"): 2, ("D", "c"): 3, ("E", "c"): 1}


@pytest.mark.parametrize("further", ["Plant,D,100\nPlant,E,120\n", "D,E,3\nE,D,3\n"])
def test_trips_that_reach_every_client_are_never_joined_without_asking(further):
    text = f"origin,destination,km\n{further}D,a,10\nD,b,12\nE,b,5\nE,c,7\n"
    with pytest.raises(InputError, match="--distances-are"):
        load(sites=SITES, clients=CLIENTS, distances=text)


def test_every_pair_makes_a_list_whatever_its_other_headers():
    text = "from,to,km,edge\n1,1,5,A\n1,2,6,A\n1,3,30,B\n2,1,7,C\n2,2,8,A\n2,3,2,A\n"
    found = distances(load(sites="id\n1\n2\n", clients="id\n1\n2\n3\n", distances=text))
    assert list(found.values()) == [5, 6, 30, 7, 8, 2]


@pytest.mark.parametrize(
    "text",
    ["from,site_1,site_2\nclient_1,1,2\nclient_2,3,4\n", "id,to_site_1,to_site_2\n1,1,2\n2,3,4\n"],
)
def test_a_prefix_says_which_side_has_the_sites(text):
    assert distances(load(sites="id\n1\n2\n", clients="id\n1\n2\n", distances=text))["1", "2"] == 3


def test_the_ends_of_a_link_are_found_beside_its_name():
    text = "Road,Town A,Town B,km\nR1,D,a,1\nR2,a,b,1\nR3,b,c,1\nR4,c,E,4\n"
    assert distances(load(sites=SITES, clients=CLIENTS, distances=text))["E", "a"] == 6
