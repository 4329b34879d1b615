"""Files as their owners saved them, compared with a plain reading by pandas."""

import numpy as np
import pandas as pd
import pytest

from scenarios import History, TableFile, load_inputs
from scenarios.tables import check_table, inspect_table
from tests.reference import DATA, needs_data

pytestmark = needs_data
SAVED = DATA / "as-saved"


@pytest.mark.parametrize(
    ("name", "kind", "answer", "columns"),
    [
        ("spain_warehouses", "sites", None, {"lat": 3, "lon": 4, "fixed_cost": 2}),
        ("spain_regions", "clients", None, {"lat": 3, "lon": 4, "demand": 5}),
        ("Deutschland_Cities", "clients", "population", {"lat": 1, "lon": 2, "demand": 7}),
        ("austin_ems_stations", "sites", None, {"lat": 2, "lon": 1}),
        ("AnexoI", "sites", "V1", {"lat": 1, "lon": 2}),
        ("zurich_Standorte", "sites", "column 6", {"lat": 5, "lon": 4}),
        ("zurich_Standorte", "clients", "column 6", {"lat": 5, "lon": 4}),
    ],
)
def test_a_file_loads_after_at_most_one_question(name, kind, answer, columns):
    path = SAVED / f"{name}.csv"
    file = TableFile.from_path(path)
    questions = inspect_table(file, kind).questions
    assert len(questions) == (answer is not None)
    frame, _ = check_table(file.apply_answer(questions[0], answer) if answer else file, kind)
    plain = pd.read_csv(path, encoding="latin-1", header=None if "zurich" in name else 0)
    for column, position in columns.items():
        np.testing.assert_allclose(frame[column], plain.iloc[:, position].fillna(0), rtol=1e-12)
    assert frame["id"].is_unique


def test_wkt_points_have_the_longitude_first():
    frame, _ = check_table(SAVED / "all_sites_antipolo.csv", "sites")
    assert len(frame) == 259
    assert frame["lat"].between(14, 15).all()
    assert frame["lon"].between(121, 122).all()
    assert "fixed_cost" not in frame


def test_the_spanish_pair_needs_no_answer():
    inputs = load_inputs(SAVED / "spain_warehouses.csv", SAVED / "spain_regions.csv")
    assert (len(inputs.network.sites), len(inputs.network.clients)) == (42, 515)
    assert inputs.network.clients.names[0] == "SANCHONUÑO"
    assert inputs.warnings == ()


def test_san_francisco_equals_its_clean_copy():
    sites, clients, distances = (
        next(SAVED.glob(f"SF_{part}*")) for part in ("store", "demand", "network")
    )
    clients = TableFile.from_path(clients, columns={"demand": "POP2000"})
    saved = load_inputs(sites, clients, distances=distances).network
    folder = DATA / "known-optima" / "san-francisco"
    clean = load_inputs(**{path.stem: path for path in folder.iterdir()}).network
    for part, names in {
        "sites": ("ids", "coordinates"),
        "clients": ("ids", "coordinates", "demand"),
        "distances": ("site", "client", "distance"),
    }.items():
        for name in names:
            ours, theirs = (getattr(getattr(network, part), name) for network in (saved, clean))
            np.testing.assert_array_equal(ours, theirs)


def test_virginia_beach_gives_weeks_of_calls():
    calls = DATA / "virginia-beach" / "calls.csv"
    inputs = load_inputs(DATA / "virginia-beach" / "bases.csv", history=calls)
    assert (len(inputs.network.sites), inputs.network.clients.demand.sum()) == (40, 2706)
    held = History(inputs.log).held_back
    weekly = pd.to_datetime(pd.read_csv(calls)["date"]).dt.to_period("W").value_counts()
    assert held.demand.sum(axis=1).tolist() == weekly.sort_index().tolist()[-32:]


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted(DATA.glob("known-optima/*/")), ids=lambda path: path.name)
def test_known_optima_load_as_written(folder):
    inputs = load_inputs(**{path.stem: path for path in folder.iterdir()})
    demand = pd.read_csv(folder / "clients.csv")["demand"]
    np.testing.assert_allclose(inputs.network.clients.demand, demand, rtol=1e-12)
    total = pd.read_csv(folder / "scenarios.csv")["demand"].sum()
    assert inputs.scenarios.demand.sum() == pytest.approx(total)
    assert inputs.warnings == ()
