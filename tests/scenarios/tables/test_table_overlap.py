"""Sites that lie far from all clients are a question, unless few points lie so by chance."""

import pytest

from scenarios import AmbiguityError, TableFile, load_inputs


def load_tables(site_x, client_count):
    rows = "".join(f"c{k},{k % 3},0,5\n" for k in range(client_count))
    return load_inputs(
        TableFile("sites.csv", f"id,x,y\nS,{site_x},0\n".encode()),
        TableFile("clients.csv", f"id,x,y,demand\n{rows}".encode()),
    )


@pytest.mark.parametrize(("site_x", "client_count"), [(20, 12), (5000, 3)])
def test_distant_tables_are_a_question(site_x, client_count):
    with pytest.raises(AmbiguityError) as raised:
        load_tables(site_x, client_count)
    assert [each.subject for each in raised.value.ambiguities] == ["far-apart"]


def test_a_site_moderately_far_from_three_clients_is_no_question():
    assert load_tables(20, 3).network.sites.ids == ("S",)
