"""Tables from text, for the tests in this folder."""

import pytest

from scenarios import AmbiguityError, InputError, TableFile, load_inputs
from scenarios.tables import check_table


def file(data, name="t.csv", **options):
    return TableFile(name, data if isinstance(data, bytes) else data.encode(), **options)


def read(data, kind, *columns, **options):
    """The rows as ``check`` prints them, with dates as text; and all its remarks."""
    frame, notes = check_table(file(data, **options), kind)
    if "date" in frame:
        frame["date"] = frame["date"].astype(str)
    return frame[list(columns or frame)].to_numpy().tolist(), " ".join(notes)


def refusal(data, kind="sites", **options):
    with pytest.raises(InputError) as caught:
        check_table(file(data, **options), kind)
    return str(caught.value)


def load(**arguments):
    """``load_inputs``, with each text of several lines as a file named after its argument."""

    def given(kind, value):
        if isinstance(value, list):
            return [given(kind, each) for each in value]
        return file(value, f"{kind}.csv") if isinstance(value, str) and "\n" in value else value

    return load_inputs(**{kind: given(kind, value) for kind, value in arguments.items()})


def get_questions(**arguments):
    """The ambiguities that ``load`` raises."""
    with pytest.raises(AmbiguityError) as caught:
        load(**arguments)
    return caught.value.ambiguities


def distances(inputs):
    """By the ids of site and client."""
    sites, clients, pairs = inputs.network.sites, inputs.network.clients, inputs.network.distances
    ends = zip(pairs.site, pairs.client, pairs.distance, strict=True)
    return {(sites.ids[site], clients.ids[client]): far for site, client, far in ends}
