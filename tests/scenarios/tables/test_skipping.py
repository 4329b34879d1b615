"""Rows are skipped only when asked, never silently, and as if they had been deleted."""

import random

import pytest

from scenarios import InputError
from tests.scenarios.tables.files import distances, file, load, read, refusal


def test_the_rows_and_their_share_of_demand_are_reported_and_handed_back():
    text = "id,x,y,demand,note\na,0,0,60,\nb,,1,30,moved\nc,1,1,10,\nd,2,2,lots,\n"
    assert refusal(text, "clients").endswith("add --skip-bad-rows.")
    inputs = load(clients=text, skip_bad_rows=True)
    assert inputs.network.clients.ids == ("a", "c")
    assert (
        inputs.warnings[0]
        == inputs.caveats[0]
        == (
            "clients.csv: left out 2 of 4 rows (rows 3, 5), with 30% of the demand (30). The "
            "demand of 1 of them cannot be read."
        )
    )
    rows = inputs.skipped[["row", "id", "demand", "note"]].to_numpy().tolist()
    assert rows == [[3, "b", "30", "moved"], [5, "d", "lots", ""]]
    assert inputs.skipped["why"][1].startswith('column "demand": "lots" is not a number')


def test_nothing_is_said_when_nothing_is_skipped():
    inputs = load(sites="id,x,y\ns,0,0\n", clients="id,x,y\na,0,0\n", skip_bad_rows=True)
    assert (inputs.skipped, inputs.warnings, inputs.caveats) == (None, (), ())


def test_a_row_of_parameters_under_the_header():
    text = ",N,rate,,\nindex,cost,size,lat,lon\n,2,0.1,,\n7,500,1,40.1,-80.2\n8,600,1,41.7,-81.4\n"
    assert read(text, "sites", "id", "fixed_cost", skip_bad_rows=True)[0] == [
        ["7", 500],
        ["8", 600],
    ]


def test_rows_with_too_many_cells_are_skipped():
    rows, notes = read("id,name,cost\na,x,1\nb,Mill, Old,2\n", "sites", "id", skip_bad_rows=True)
    assert (rows, "left out 1 of 2 rows (row 3)" in notes) == ([["a"]], True)


def test_what_refers_to_a_skipped_row_goes_with_it():
    inputs = load(
        sites="id\nA\n",
        clients="id,demand\np,1\nq,?\n",
        distances="site,p,q\nA,4,5\n",
        history="date,client,qty\n2030-01-01,p,1\n2030-01-01,q,2\n2030-01-02,q,1\n",
        skip_bad_rows=True,
    )
    assert (distances(inputs), len(inputs.log)) == ({("A", "p"): 4}, 1)
    assert "history.csv: left out 2 of 3 rows (rows 3, 4), with 75%" in " ".join(inputs.warnings)


def test_numbered_rows_keep_their_numbers():
    inputs = load(sites="x,y\n0,0\n?,1\n2,2\n", clients="id,x,y\na,0,0\n", skip_bad_rows=True)
    assert inputs.network.sites.ids == ("1", "3")


def test_a_client_of_several_rows_counts_once():
    clients = "id,zone,product,demand\na,N,tea,5\nb,E,tea,10\nb,E,rice,5\nc,S,tea,20\n"
    clients = file(clients, where={"product": "*"})
    inputs = load(clients=clients, client_data="zone,x,y\nN,0,0\nS,1,1\n", skip_bad_rows=True)
    assert "left out 2 of 4 rows (rows 3, 4), with 37.5% of the demand (15)." in inputs.warnings[0]


def test_skipping_settles_no_question_and_empties_no_table():
    assert "Which?" in refusal(
        "id,people,households\na,1,x\nb,1,2\n", "clients", skip_bad_rows=True
    )
    assert "would leave none" in refusal("id,cost\na,x\nb,y\n", skip_bad_rows=True)
    with pytest.raises(InputError, match="row 3"):
        load(sites=file("id,x,y\ns,0,0\n", skip_bad_rows=True), clients="id,x,y\na,0,0\nb,?,0\n")


@pytest.mark.parametrize("seed", range(20))
def test_skipping_equals_deleting(seed):
    rng = random.Random(seed)
    rows = [
        [f"2030-01-{rng.randint(1, 28):02}", *(str(rng.randint(1, 99)) for _ in "xyq")]
        for _ in range(40)
    ]
    bad = set(rng.sample(range(40), rng.randint(1, 12)))
    for row in bad:
        rows[row][rng.randrange(4)] = rng.choice(["", "missing", "?", "1-2"])

    def text(kept):
        return "date,x,y,quantity\n" + "".join(",".join(rows[row]) + "\n" for row in kept)

    assert (
        read(text(range(40)), "history", skip_bad_rows=True)[0]
        == (read(text(sorted(set(range(40)) - bad)), "history")[0])
    )
    assert set(load(history=text(range(40)), skip_bad_rows=True).skipped["row"] - 2) == bad
