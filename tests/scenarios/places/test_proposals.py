"""Proposed sites."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from engine import Rules, solve
from scenarios import InputError, ScenarioBatch
from tests.reference import DATA, needs_data
from tests.scenarios.tables.files import file, load


def table(points, demand):
    rows = zip(points, demand, strict=True)
    return "id,x,y,demand\n" + "".join(f"c{k},{x},{y},{d}\n" for k, ((x, y), d) in enumerate(rows))


def test_each_cluster_gets_a_site_at_its_middle():
    centres = [(0, 0), (100, 0), (0, 100), (100, 100)]
    points = [(x + dx, y + dy) for x, y in centres for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
    sites = load(clients=table(points, [1] * 36), candidates=4).network.sites
    assert sorted(map(tuple, sites.coordinates.tolist())) == sorted(centres)


@pytest.mark.parametrize("seed", range(10))
def test_proposals_are_distinct_places_beside_the_planners_own(seed):
    rng = np.random.default_rng(seed)
    points, count = rng.integers(6, size=(30, 2)), int(rng.integers(1, 40))
    own = f"id,x,y,cost,status\nat c0,{points[0, 0]},{points[0, 1]},5,open\n"
    inputs = load(sites=own, clients=table(points, rng.integers(3, size=30)), candidates=count)
    sites, places = inputs.network.sites, set(map(tuple, points.tolist()))
    stands = set(map(tuple, sites.coordinates.tolist()))
    assert len(stands) == len(sites) == min(count + 1, len(places))
    assert stands <= places
    assert (sites.ids[0], sites.status[0], sites.fixed_cost[0]) == ("at c0", "open", 5)
    assert np.isnan(sites.fixed_cost[1:]).all()
    assert f"{len(sites) - 1} sites are proposed" in inputs.caveats[0]


def test_a_site_is_named_after_its_town():
    clients = "id,lat,lon,demand\na,51.316,9.49,4\nb,51.31,9.5,3\nc,52.52,13.41,2\nd,54.3,7.9,1\n"
    assert set(load(clients=clients).network.sites.ids) == {
        "Kassel",
        "near Helgoland",
        "Berlin",
        "Kassel 2",
    }


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"candidates": 0}, "cannot be proposed"),
        ({"candidates": 2, "distances": "site,client,km\nA,c0,1\n"}, "would have no distances"),
        ({"candidates": 2, "sites": "id,lat,lon\nA,50,8\n"}, "same kind in both"),
    ],
)
def test_refusals(more, cause):
    with pytest.raises(InputError, match=cause):
        load(clients=table([(0, 0)], [1]), **more)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    "rules", [Rules(max_sites=10), Rules(max_sites=10, radius=80)], ids=["distance", "reach"]
)
def test_the_best_ten_proposals_are_within_two_percent_of_the_best_ten_towns(rules):
    data = (DATA / "as-saved" / "Deutschland_Cities.csv").read_bytes()
    towns = file(data, columns={"demand": "population"})
    proposed, every = load(clients=towns).network, load(sites=file(data), clients=towns).network
    table = ScenarioBatch([every.clients.demand])
    ours, best = (solve(network, table, rules=rules).plans[0] for network in (proposed, every))
    if rules.radius:
        total = every.clients.demand.sum()
        assert total - ours.objective.value >= 0.98 * (total - best.lower_bound)
    else:
        assert ours.objective.value <= 1.02 * best.lower_bound


@pytest.mark.slow
@pytest.mark.parametrize(("count", "radius"), [(300, 0.2), (1500, 0.3), (1500, 2.5), (6000, 1)])
def test_every_client_is_within_the_radius_of_a_proposed_site(count, radius):
    random = np.random.default_rng(count)
    points = (random.random((count, 2)) * 40).round(3)
    clients = table(points, random.integers(0, 9, count))
    sites, usual = (
        load(clients=clients, **more).network.sites for more in ({"radius": radius}, {})
    )
    assert KDTree(sites.coordinates).query(points)[0].max() <= radius
    assert (sites.ids[:200], sites.proposed) == (usual.ids, len(sites))


def test_a_given_number_of_proposals_goes_where_it_reaches_the_most():
    points = [(0, 0), (1, 0), (2, 0), (50, 0), (100, 0)]
    sites = load(clients=table(points, [4, 1, 4, 5, 6]), candidates=2, radius=1.5).network.sites
    assert sites.coordinates.tolist() == [[1, 0], [100, 0]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_proposals_hold_a_near_optimal_cover_for_a_large_radius(seed):
    points = np.random.default_rng([seed, 39]).normal(0, 3, (1100, 2)).round(3)
    sites = load(clients=table(points, [1] * 1100), radius=4).network.sites

    def count_missed_by_best_pair(candidates):
        missed = (np.linalg.norm(candidates[:, None] - points, axis=2) > 4).astype(np.float32)
        return (missed @ missed.T).min()

    assert len(sites) < 400
    assert count_missed_by_best_pair(sites.coordinates) <= 1.01 * count_missed_by_best_pair(points)
