from dataclasses import replace

import numpy as np
import pytest

from benchmarks import instances
from scenarios import Clients, InputError, Network, Pairs, Sites, Surges, SurgeSimulator
from scenarios.places import distance_matrix
from scenarios.sources import preset

NETWORK = instances.network(12, 30, 0)
STORMY = Surges(rate=3, reach=0.6, outage_chance=0.9, crews=1)


def without_coordinates():
    site, client = np.indices((12, 30)).reshape(2, -1)
    table = distance_matrix(NETWORK.sites.coordinates, NETWORK.clients.coordinates, False)
    sites, clients = (replace(p, coordinates=None) for p in (NETWORK.sites, NETWORK.clients))
    return Network(sites, clients, distances=Pairs(site, client, table.ravel()))


@pytest.mark.slow
@pytest.mark.parametrize("network", [NETWORK, without_coordinates()])
def test_demand_agrees_with_its_closed_form_mean(network):
    chances = np.linspace(0, 1, 30)
    network = replace(
        network, clients=replace(network.clients, probability=chances, hazard=chances**2)
    )
    simulator = SurgeSimulator(network, Surges(duration=0.4, reach=0.5))
    demand = simulator.sample(30_000, 0).demand
    errors = (demand.mean(axis=0) - simulator.mean_demand()) / (
        demand.std(axis=0) / np.sqrt(30_000)
    )
    assert np.abs(errors).max() < 4
    assert simulator.mean_demand().sum() > 1.3 * network.clients.demand @ chances


@pytest.mark.slow
def test_one_client_by_hand():
    here = [(0, 0)]
    network = Network(
        Sites(ids=["s"], coordinates=here), Clients(ids=["c"], coordinates=here, demand=10)
    )
    simulator = SurgeSimulator(network, Surges(rate=2, strength=3, duration=1, tail=20))
    expected = 10 * (1 + 2 * 3 * np.exp(-1))  # E min(duration, time left) is 1/e
    assert simulator.mean_demand() == pytest.approx([expected])
    assert simulator.sample(20_000, 1).demand.mean() == pytest.approx(expected, rel=0.02)


def test_the_unit_of_distance_does_not_matter():
    sites, clients = (
        replace(p, coordinates=p.coordinates * 1e3) for p in (NETWORK.sites, NETWORK.clients)
    )
    scaled = SurgeSimulator(Network(sites, clients)).sample(50, 3)
    assert scaled.demand == pytest.approx(SurgeSimulator(NETWORK).sample(50, 3).demand)


def test_premiums_are_capped_and_outages_are_off_by_default():
    batch = SurgeSimulator(NETWORK, Surges(strength=50, premium_cap=0.6)).sample(200, 0)
    assert (batch.premium.min(), batch.premium.max()) == (0, 0.6)
    assert batch.available is None


def test_one_crew_repairs_one_site_at_a_time_in_order_of_failure():
    waits = 0
    for period in SurgeSimulator(NETWORK, STORMY).periods(100, 0):
        for earlier, later in zip(period.outages, period.outages[1:], strict=False):
            assert earlier.start <= later.start
            assert later.repair == max(earlier.end, later.start)
            waits += later.repair > later.start
    assert waits > 100


def test_a_site_is_unusable_when_it_is_down_too_long_and_crews_help():
    simulator = SurgeSimulator(NETWORK, STORMY)
    available = simulator.sample(200, 5).available
    for row, period in zip(available, simulator.periods(200, 5), strict=True):
        downtime = [sum(o.end - o.start for o in period.outages if o.site == i) for i in range(12)]
        assert list(row) == [time <= STORMY.tolerated_downtime for time in downtime]
    staffed = SurgeSimulator(NETWORK, replace(STORMY, crews=12)).sample(200, 5).available
    assert staffed.mean() > available.mean() + 0.05


def test_presets_rise_in_severity():
    means = [
        SurgeSimulator(NETWORK, preset(name, Surges())).mean_demand().sum()
        for name in ("calm", "surges", "disasters")
    ]
    assert means[0] < means[1] < means[2]


@pytest.mark.parametrize("setting", [{"rate": -1}, {"tail": 2}, {"crews": 0}, {"reach": np.nan}])
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Surges(**setting)


def test_great_circles():
    quarter = distance_matrix(np.array([[0.0, 0]]), np.array([[90.0, 0], [0, 90], [-180, 0]]), True)
    assert quarter[0] == pytest.approx(np.array([1, 1, 2]) * np.pi / 2 * 6371.0088)


def test_a_forbidding_distance_is_as_good_as_none():
    network = without_coordinates()
    pairs, near = network.distances, network.distances.distance < 400
    absent = Pairs(pairs.site[near], pairs.client[near], pairs.distance[near])
    forbidding = Pairs(pairs.site, pairs.client, np.where(near, pairs.distance, 1e9))
    first, second = (SurgeSimulator(replace(network, distances=d)) for d in (absent, forbidding))
    assert first.mean_demand() == pytest.approx(second.mean_demand())
