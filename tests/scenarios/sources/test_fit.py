"""A fit finds the simulator that made a log, and invents no surges."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import network
from engine import cvar
from scenarios import (
    DemandLog,
    History,
    InputError,
    Surges,
    SurgeSimulator,
    fit_simulator,
    load_inputs,
)
from tests.reference import DATA, needs_data

NETWORK = network(5, 120, 0)


def fitted(demand, **options):
    period, client = np.indices(demand.shape).reshape(2, -1)
    first = np.datetime64("2001-01-01")
    log = DemandLog(first + 7 * period, client, demand.ravel(), demand.shape[1])
    return fit_simulator(NETWORK, History(log, **{"hold_back": None, **options}))


@pytest.mark.slow
def test_the_settings_and_places_of_surges_come_back():
    west = NETWORK.clients.coordinates[:, 0] < 400
    made = replace(NETWORK, clients=replace(NETWORK.clients, hazard=1.0 * west))
    simulator = SurgeSimulator(made, Surges(rate=0.8, reach=0.3, strength=6, noise=0.2))
    fit = fitted(simulator.sample(260, 1).demand)
    surges, clients = fit.simulator.surges, fit.network.clients
    assert (surges.rate, surges.strength) == pytest.approx((0.8, 6), rel=0.3)
    assert (surges.reach, surges.noise) == pytest.approx((0.3, 0.2), rel=0.2)
    assert np.median(abs(clients.demand / made.clients.demand - 1)) < 0.05
    assert clients.probability.mean() == pytest.approx(0.7, abs=0.03)
    assert clients.hazard[west].mean() > 4 * clients.hazard[~west].mean()
    truth = simulator.sample(8000, 2).demand.sum(axis=1)
    assert cvar(fit.simulated, 0.9) == pytest.approx(cvar(truth, 0.9), rel=0.15)
    assert "poor" not in " ".join(fit.doubts)


QUIET = {
    "skewed": lambda random, shape: random.lognormal(0, 1.2, shape),
    "rare calls": lambda random, shape: random.poisson(0.05, shape),
    "growing": lambda random, shape: random.poisson(np.linspace(2, 4, 156)[:, None], shape),
    "constant": lambda random, shape: np.ones(shape),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", QUIET)
def test_no_surges_are_invented(kind):
    demand = QUIET[kind](np.random.default_rng(0), (156, 120))
    fit = fitted(demand)
    assert fit.surges_seen == fit.simulator.surges.rate == 0
    assert "show no surges" in fit.finding
    assert fit.simulator.mean_demand() == pytest.approx(demand.mean(axis=0))


@pytest.mark.slow
def test_a_list_of_disasters_becomes_surges_at_their_places():
    random, demand = np.random.default_rng(3), np.zeros((240, 120))
    demand[random.integers(240, size=90), random.integers(20, size=90)] = random.lognormal(8, 1, 90)
    fit = fitted(demand)
    assert fit.simulator.surges.rate == pytest.approx(90 / 240, rel=0.05)
    assert fit.simulator.mean_demand()[:20].sum() > 0.8 * fit.simulator.mean_demand().sum()
    assert fit.simulator.mean_demand().sum() == pytest.approx(demand.sum() / 240, rel=0.01)
    assert cvar(fit.simulated, 0.9) == pytest.approx(cvar(fit.real, 0.9), rel=0.15)


def test_held_back_periods_are_not_fitted_and_can_show_a_poor_fit():
    demand = np.random.default_rng(0).poisson(3.0, (120, 120))
    demand[90:] *= 2
    fit = fitted(demand, hold_back=0.25)
    assert fit.simulator.mean_demand().mean() == pytest.approx(3, rel=0.02)
    assert fit.doubts[0].startswith("The fit is poor")


def test_a_short_log_is_refused():
    with pytest.raises(InputError, match="at least 12 periods"):
        fitted(np.ones((8, 120)))


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("grid", [None, 0])
def test_the_virginia_beach_calls_have_no_surges(grid):
    folder = DATA / "virginia-beach"
    inputs = load_inputs(folder / "bases.csv", history=folder / "calls.csv", grid=grid)
    fit = fit_simulator(inputs.network, History(inputs.log, hold_back=None))
    assert fit.surges_seen == 0
    assert cvar(fit.simulated, 0.9) == pytest.approx(cvar(fit.real, 0.9), rel=0.1)
