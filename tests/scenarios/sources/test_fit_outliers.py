"""The fit on synthetic logs with a few large surges on a few clients, and on logs with none."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import network
from engine import cvar
from scenarios import DemandLog, History, Surges, SurgeSimulator, fit_simulator
from scenarios.sources.fitting import estimating


def fit_demand(made, demand):
    period, client = np.indices(demand.shape).reshape(2, -1)
    dates = np.datetime64("2001-01-01") + 7 * period
    log = DemandLog(dates, client, demand.ravel(), demand.shape[1])
    return fit_simulator(made, History(log, hold_back=None))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("client_count", "factor", "noise", "surge_count"),
    [(3, 3, 0.1, 4), (3, 8, 0.2, 10), (1, 6, 0.1, 5), (4, 2.5, 0.15, 6)],
)
@pytest.mark.parametrize("seed", range(3))
def test_injected_surges_are_counted_and_not_taken_for_noise(
    seed, client_count, factor, noise, surge_count
):
    made, random = network(3, 15, seed), np.random.default_rng([seed, 36])
    points = made.clients.coordinates
    affected = np.argsort(np.linalg.norm(points - points[0], axis=1))[:client_count]
    demand = random.uniform(40, 160, 15) * random.gamma(noise**-2, noise**2, (80, 15))
    demand[np.ix_(random.choice(80, surge_count, replace=False), affected)] *= factor
    fit = fit_demand(made, demand.round())
    assert surge_count <= fit.surges_seen <= surge_count + 3
    assert fit.simulator.surges.noise == pytest.approx(noise, rel=0.2)
    assert cvar(fit.simulated, 0.9) == pytest.approx(cvar(fit.real, 0.9), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_parameters_of_rare_surges_are_recovered(seed):
    made = network(3, 15, seed)
    made = replace(made, clients=replace(made.clients, probability=1.0))
    expected = Surges(rate=0.12, reach=0.35, strength=4, noise=0.1)
    surges = fit_demand(made, SurgeSimulator(made, expected).sample(400, seed).demand).simulator
    assert surges.surges.noise == pytest.approx(expected.noise, rel=0.1)
    assert surges.surges.reach == pytest.approx(expected.reach, rel=0.3)
    assert expected.rate / 2 < surges.surges.rate < expected.rate * 2


def test_a_simulator_with_far_fewer_surges_than_the_log_gets_a_warning(monkeypatch):
    made = network(3, 15, 0)
    simulator = SurgeSimulator(made, Surges(rate=0.02))
    monkeypatch.setattr(estimating, "with_surges", lambda *_: (simulator, 8))
    doubts = " ".join(fit_demand(made, simulator.sample(100, 0).demand).doubts)
    assert "the log shows 8 surges in 100 periods, where the simulator would have 2." in doubts


def draw_seasonal(random, shape):
    season = 1 + 0.3 * np.sin(np.arange(shape[0]) * 2 * np.pi / 52)
    return 50 * season[:, None] * random.gamma(25, 1 / 25, shape)


NOISE_MODELS = {
    "narrow": lambda random, shape: random.normal(100, 5, shape).round(),
    "gamma": lambda random, shape: random.gamma(2, 10, shape),
    "lognormal": lambda random, shape: random.lognormal(3, 1, shape),
    "pareto": lambda random, shape: 1 + random.pareto(2.5, shape),
    "poisson": lambda random, shape: random.poisson(np.geomspace(0.2, 60, shape[1]), shape),
    "pallets": lambda random, shape: 2.5 * random.poisson(0.7, shape),
    "mixed": lambda random, shape: random.lognormal(3, np.linspace(0.05, 0.8, shape[1]), shape),
    "intermittent": lambda random, shape: random.gamma(9, 1, shape) * (random.random(shape) < 0.3),
    "seasonal": draw_seasonal,
}


@pytest.mark.parametrize("model", NOISE_MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_independent_noise_has_no_surges(seed, model):
    shape = (30, 60, 150)[seed % 3], (15, 40)[seed % 2]
    demand = NOISE_MODELS[model](np.random.default_rng([seed, 37]), shape)
    fit = fit_demand(network(3, shape[1], seed), demand)
    assert fit.surges_seen == fit.simulator.surges.rate == 0
