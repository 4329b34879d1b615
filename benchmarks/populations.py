"""Finite worlds in which every plan's true cost is known, by enumeration without the engine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benchmarks.instances import network, with_rare_demand
from engine import Plan, Rules
from scenarios import DemandLog, Network, ScenarioBatch, Surges, SurgeSimulator
from scenarios.sources import preset

SITES, CLIENTS, WEEKS, YEARS = 10, 40, 52, 40
MONDAY = np.datetime64("2018-01-01")


@dataclass(frozen=True, eq=False)
class Population:
    """Equally likely periods. Row ``k`` belongs to week ``k mod 52`` of the year.

    ``runs`` is the chance that a week of a log is drawn near the last in order of total demand.
    """

    network: Network
    rules: Rules
    demand: np.ndarray
    runs: float = 0.0

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        rows = np.random.default_rng(seed).integers(len(self.demand), size=count)
        return ScenarioBatch(self.demand[rows])

    def rows(self, weeks: int, seed: int) -> np.ndarray:
        random = np.random.default_rng([seed, weeks])
        if not self.runs:
            years = random.integers(len(self.demand) // WEEKS, size=weeks)
            return years * WEEKS + (random.integers(WEEKS) + np.arange(weeks)) % WEEKS
        count, ranks = len(self.demand), [random.integers(len(self.demand))]
        for _ in range(weeks - 1):
            near = ranks[-1] // (count // 20) * (count // 20) + random.integers(count // 20)
            ranks.append(near if random.random() < self.runs else random.integers(count))
        return np.argsort(self.demand.sum(axis=1))[ranks]

    def log(self, weeks: int, seed: int, growth: float = 0.0) -> DemandLog:
        """``growth`` is the share by which demand rises from the first week to the last."""
        demand = self.demand[self.rows(weeks, seed)] * np.linspace(1, 1 + growth, weeks)[:, None]
        week, client = np.indices(demand.shape).reshape(2, -1)
        return DemandLog(MONDAY + 7 * week, client, demand.ravel(), CLIENTS)

    @cached_property
    def costs(self) -> np.ndarray:
        """(plans, periods): total costs. Plan ``k`` opens the sites whose bits are set in ``k``."""
        sites, clients, rules = self.network.sites, self.network.clients, self.rules
        plans = (np.arange(2**SITES)[:, None] >> np.arange(SITES) & 1).astype(bool)
        apart = np.linalg.norm(sites.coordinates[:, None] - clients.coordinates, axis=2)
        nearest = np.where(plans[:, :, None], apart, 1e12).min(axis=1)
        if rules.goal == "reach":
            missed = (nearest > rules.radius) @ self.demand.T
            return np.where(plans.sum(axis=1, keepdims=True) <= rules.max_sites, missed, 1e18)
        if rules.model == "cover":
            nearest = np.where(nearest <= rules.radius, 0, 1e12)
        later = nearest @ self.demand.T
        for site, price in enumerate(rules.inflation * sites.fixed_cost):
            shut = np.flatnonzero(~plans[:, site])
            later[shut] = np.minimum(later[shut], later[shut + 2**site] + price)
        return (plans @ sites.fixed_cost)[:, None] + later

    def truth(self, alpha: float) -> np.ndarray:
        """Each plan's CVaR. The tail is a whole number of periods."""
        count = round(len(self.demand) * (1 - alpha))
        return np.partition(self.costs, -count, axis=1)[:, -count:].mean(axis=1)

    def number(self, open_sites: tuple[str, ...]) -> int:
        return sum(2 ** self.network.sites.ids.index(site) for site in open_sites)

    def costs_under(self, plan: Plan) -> np.ndarray:
        return self.costs[self.number(plan.open_sites)]

    def least(self, alpha: float) -> float:
        return float(self.truth(alpha).min())


def population(kind: str, seed: int) -> Population:
    """Ten sites and forty clients, with 2,080 simulated periods (2,000 for "catastrophe")."""
    made, rules = network(SITES, CLIENTS, seed), Rules(inflation=3)
    if kind in ("cover", "reach"):
        apart = np.linalg.norm(made.sites.coordinates[:, None] - made.clients.coordinates, axis=2)
        rules = Rules(goal="reach", radius=250, max_sites=4)
        if kind == "cover":
            rules = Rules(model="cover", inflation=3, radius=1.01 * apart.min(axis=0).max())
            made = with_rare_demand(made)
    kinds = {"cover": Surges(rate=0.6, strength=0.5), "calm": preset("calm", Surges())}
    surges = kinds.get(kind, Surges())
    demand = SurgeSimulator(made, surges).sample(WEEKS * YEARS, seed).demand.copy()
    if kind == "seasons":
        demand *= 1 + 0.3 * np.sin(2 * np.pi * np.arange(len(demand)) / WEEKS)[:, None]
    if kind == "catastrophe":
        demand = demand[:2000]
        demand[:4] *= 100
    whole = Population(made, rules, demand)
    return replace(whole, runs=0.6) if kind == "runs" else whole
