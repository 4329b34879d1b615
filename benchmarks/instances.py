"""Seeded benchmark networks: points on a 1,000 × 1,000 plane, under the default simulator."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from engine import Rules
from engine.model.instance import Instance
from engine.model.problem import Problem
from scenarios import Clients, Network, Pairs, Sites, Surges, SurgeSimulator


def network(sites: int, clients: int, seed: int, clustered: bool = False) -> Network:
    """Log-normal demand, and opening costs at which a fifth to a third of the sites open."""
    random = np.random.default_rng(seed)
    towns = random.uniform(100, 900, (8, 2))

    def points(count: int) -> np.ndarray:
        if clustered:
            return towns[random.integers(8, size=count)] + random.normal(0, 45, (count, 2))
        return random.uniform(0, 1000, (count, 2))

    typical_cost = 26_000 * clients / sites**1.5 * (0.4 if clustered else 1)
    return Network(
        Sites(
            ids=tuple(f"s{i}" for i in range(sites)),
            coordinates=points(sites),
            fixed_cost=typical_cost * random.uniform(0.6, 1.4, sites),
        ),
        Clients(
            ids=tuple(f"c{j}" for j in range(clients)),
            coordinates=points(clients),
            demand=random.lognormal(2.1, 0.75, clients),
            probability=np.full(clients, 0.7),
        ),
    )


def with_capacities(plain: Network, seed: int, spread: float = 0.4) -> Network:
    """All sites together hold six times the clients' listed demand, so capacity binds in surges."""
    count = len(plain.sites)
    shares = np.random.default_rng(seed).uniform(1 - spread, 1 + spread, count)
    capacity = 6 * plain.clients.demand.sum() * shares / shares.sum()
    return replace(plain, sites=replace(plain.sites, capacity=capacity))


def with_stock_costs(plain: Network, seed: int) -> Network:
    """A unit costs about as much to hold as to carry from its nearest open site."""
    costs = np.random.default_rng([seed, 1]).uniform(80, 140, len(plain.sites))
    return replace(plain, sites=replace(plain.sites, stock_cost=costs))


def with_rare_demand(plain: Network, probability: float = 0.02) -> Network:
    chances = np.full(len(plain.clients), probability)
    return replace(plain, clients=replace(plain.clients, probability=chances))


def awkward_case(sites: int, clients: int, count: int, seed: int) -> tuple[Instance, np.ndarray]:
    """Simulated scenarios, and a random plan for each, on a network chosen to provoke rounding.

    Money and demand range over twelve orders of magnitude. Four networks in five have capacities,
    and some have places on a coarse grid, so that many routes tie.
    """
    random = np.random.default_rng([seed, sites])
    made = network(sites, clients, seed, clustered=seed % 3 == 0)
    money, amount = 10 ** random.uniform(-6, 6), 10 ** random.uniform(-6, 6)
    made = replace(
        made,
        sites=replace(made.sites, fixed_cost=made.sites.fixed_cost * money),
        clients=replace(made.clients, demand=made.clients.demand * amount),
    )
    if seed % 4 == 0:
        made = Network(
            *(
                replace(p, coordinates=p.coordinates // 200 * 200)
                for p in (made.sites, made.clients)
            )
        )
    if seed % 5:
        made = with_capacities(made, seed, random.choice([0, 0.4, 0.9]))
    rules = Rules(
        cost_per_distance=money / amount,
        inflation=3,
        penalty=None
        if seed % 7 == 0
        else min(random.choice([300, 3e3, 1e6]) * money / amount, 1e15),
        radius=500 if seed % 11 < 3 else None,
    )
    surges = Surges(strength=random.choice([3, 10]), outage_chance=random.choice([0, 0.5]))
    instance = Problem.of(made, rules).with_scenarios(
        SurgeSimulator(made, surges).sample(count, seed)
    )
    return instance, random.random((count, sites)) < random.uniform(0.1, 0.9, (count, 1))


COVERS = {
    "strong surges": (0.02, Rules(model="cover", radius=200), Surges()),
    "rare incidents": (
        0.01,
        Rules(model="cover", radius=200, inflation=2),
        Surges(rate=0.6, strength=0.5),
    ),
}
"""Each client's chance of an incident, the rules and the surges. The second has a weak LP."""


def scattered(sites: int, clients: int, seed: int, weighted: bool = False) -> Network:
    """Without costs. Each client's demand is 1, or else a whole number up to 100."""
    plain = network(sites, clients, seed)
    demand = np.random.default_rng(seed).integers(1, 101, clients) if weighted else 1
    return Network(
        replace(plain.sites, fixed_cost=np.nan),
        replace(plain.clients, demand=demand, probability=1),
    )


def p_median(path: Path) -> tuple[Network, int]:
    """An OR-Library case and its p. Every node is a site and a client, over shortest paths."""
    (nodes, _, p), *edges = np.loadtxt(path, dtype=int)
    lengths = np.zeros((nodes, nodes))
    for first, second, length in edges:  # the last of a repeated edge counts
        lengths[first - 1, second - 1] = lengths[second - 1, first - 1] = length
    ids, (site, client) = range(1, nodes + 1), np.indices(lengths.shape).reshape(2, -1)
    distances = Pairs(site, client, shortest_path(csr_array(lengths)).ravel())
    return Network(Sites(ids=ids), Clients(ids=ids), distances), int(p)
