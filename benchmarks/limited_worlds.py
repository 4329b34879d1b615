"""Finite worlds with capacities, stock or outages, whose true costs need no engine."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import block_array, csr_array, eye_array, kron
from scipy.spatial.distance import cdist

from benchmarks import instances
from engine import Plan, Rules
from scenarios import Network, ScenarioBatch, Surges, SurgeSimulator

PERIODS, PENALTY = 200, 3000


def tail_of(costs: np.ndarray, alpha: float) -> np.ndarray:
    """CVaR along the last axis. The tail is a whole number of periods."""
    count = round(costs.shape[-1] * (1 - alpha))
    return np.partition(costs, -count)[..., -count:].mean(axis=-1)


@dataclass(frozen=True, eq=False)
class World:
    """Equally likely periods. Each kind says what a plan costs in them, and the least tail cost."""

    network: Network
    rules: Rules
    periods: ScenarioBatch

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        rows, usable = np.random.default_rng(seed).integers(PERIODS, size=count), self.usable
        return ScenarioBatch(self.periods.demand[rows], available=usable[rows])

    @cached_property
    def usable(self) -> np.ndarray:
        everywhere = np.ones((PERIODS, len(self.network.sites)), dtype=bool)
        return everywhere if self.periods.available is None else self.periods.available

    @cached_property
    def apart(self) -> np.ndarray:
        return cdist(self.network.sites.coordinates, self.network.clients.coordinates)

    @cached_property
    def flows(self) -> tuple[np.ndarray, csr_array, csr_array]:
        """One period's prices, and the rows that add up all periods' flows by client and by site.

        A period's last flows are the demand that goes unserved.
        """
        sites, clients = self.apart.shape
        received = kron(np.ones((1, sites + 1)), eye_array(clients))
        sent = kron(eye_array(sites, sites + 1), np.ones((1, clients)))
        prices = np.append(self.apart, np.full(clients, PENALTY))
        return prices, *(csr_array(kron(eye_array(PERIODS), rows)) for rows in (received, sent))

    def serving(self, supply: np.ndarray) -> np.ndarray:
        """(periods,): the least cost of serving each from this ``supply`` (sites,)."""
        prices, received, sent = self.flows
        limits = sent, np.tile(supply, PERIODS), received, self.periods.demand.ravel()
        return linprog(np.tile(prices, PERIODS), *limits).x.reshape(PERIODS, -1) @ prices


class Capacities(World):
    """Sites have capacities, and may open late."""

    @cached_property
    def table(self) -> np.ndarray:
        """(plans, periods). Plan ``k`` opens the sites whose bits are set in ``k``."""
        sites = self.network.sites
        plans = np.arange(2 ** len(sites))[:, None] >> np.arange(len(sites)) & 1
        later = np.array([self.serving(plan * sites.capacity) for plan in plans])
        for site, price in enumerate(self.rules.inflation * sites.fixed_cost):
            shut = np.flatnonzero(plans[:, site] == 0)
            later[shut] = np.minimum(later[shut], later[shut + 2**site] + price)
        return (plans @ sites.fixed_cost)[:, None] + later

    def costs_under(self, plan: Plan) -> np.ndarray:
        return self.table[sum(2 ** self.network.sites.ids.index(i) for i in plan.open_sites)]

    def least(self, alpha: float) -> float:
        return float(tail_of(self.table, alpha).min())


class Stock(World):
    """Sites serve only from the stock that they hold, and nothing can be done late."""

    def costs_under(self, plan: Plan) -> np.ndarray:
        sites = self.network.sites
        held = np.array([plan.stock.get(site, 0) for site in sites.ids])
        opening = sites.fixed_cost @ np.isin(sites.ids, plan.open_sites)
        return opening + sites.stock_cost @ held + self.serving(held)

    def least(self, alpha: float) -> float:
        """The columns are the openings, the stock, β, each period's excess, and the flows."""
        sites, (prices, received, sent) = self.network.sites, self.flows
        count, demand, each = len(sites), self.periods.demand, eye_array(PERIODS)
        most, one = demand.sum(axis=1).max(), np.ones((PERIODS, 1))
        rows = block_array(
            [
                [-most * eye_array(count), eye_array(count), None, None, None],
                [None, -kron(one, eye_array(count)), None, None, sent],
                [None, None, csr_array(-one), -each, kron(each, prices[None])],
                [None, None, None, None, -received],
            ]
        )
        upper = np.append(np.zeros(rows.shape[0] - demand.size), -demand.ravel())
        excess = np.full(PERIODS, 1 / (PERIODS * (1 - alpha)))
        cost = np.r_[sites.fixed_cost, sites.stock_cost, 1, excess, np.zeros(sent.shape[1])]
        opening = np.arange(len(cost)) < count
        return milp(
            cost,
            constraints=LinearConstraint(rows, ub=upper),
            integrality=opening,
            bounds=Bounds(0, np.where(opening, 1, np.inf)),
            options={"mip_rel_gap": 1e-7},
        ).fun


class Outages(World):
    """A few of many sites are to reach the most demand, and any of them can fail."""

    def missed(self, plans: np.ndarray) -> np.ndarray:
        """(plans, periods), for plans (plans, sites in each) that list their sites."""
        near = self.apart <= self.rules.radius
        periods = zip(self.usable, self.periods.demand, strict=True)
        return np.array([~(near & up[:, None])[plans].any(axis=1) @ due for up, due in periods]).T

    def costs_under(self, plan: Plan) -> np.ndarray:
        ids = self.network.sites.ids
        return self.missed(np.array([[ids.index(site) for site in plan.open_sites]]))[0]

    def least(self, alpha: float) -> float:
        plans = combinations(range(len(self.network.sites)), self.rules.max_sites)
        return float(tail_of(self.missed(np.array(list(plans))), alpha).min())


def limited_world(kind: str, seed: int) -> World:
    few, rules = instances.network(6, 20, seed), Rules(penalty=PENALTY, inflation=3)
    make, network, rules, surges = {
        "capacities": (Capacities, instances.with_capacities(few, seed), rules, Surges()),
        "stock": (
            Stock,
            instances.with_stock_costs(few, seed),
            replace(rules, no_recourse=True),
            Surges(),
        ),
        "outages": (
            Outages,
            instances.network(64, 40, seed),
            Rules(goal="reach", radius=300, max_sites=3),
            Surges(outage_chance=0.5),
        ),
    }[kind]
    drawn = SurgeSimulator(network, surges).sample(PERIODS, seed)
    return make(network, rules, ScenarioBatch(drawn.demand, available=drawn.available))
