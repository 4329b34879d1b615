"""Small random cases, and their answers by enumeration. Nothing here calls the engine's solvers."""

import itertools
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.optimize import linprog

from engine import Rules
from scenarios import Clients, Network, Pairs, ScenarioBatch, Sites


def cvar_by_definition(costs, probability, alpha):
    costs = np.asarray(costs, dtype=float)
    if alpha == 1:
        return costs[probability > 0].max()
    return min(b + probability @ np.maximum(costs - b, 0) / (1 - alpha) for b in costs)


@dataclass(frozen=True, eq=False)
class Case:
    network: Network
    batch: ScenarioBatch
    rules: Rules

    @cached_property
    def unit_cost(self):
        """(sites, clients), infinite where a pair is not allowed."""
        network, rules = self.network, self.rules
        table = np.full((len(network.sites), len(network.clients)), np.inf)
        if rules.model == "vertex-cover":
            for j, ends in enumerate(network.links):
                table[ends, j] = 0
            return table
        if (pairs := network.coverage or network.distances) is not None:
            table[pairs.site, pairs.client] = pairs.distance
        else:
            steps = network.sites.coordinates[:, None] - network.clients.coordinates
            table = np.hypot(steps[..., 0], steps[..., 1])
        reached = np.isfinite(table) & (rules.radius is None or table <= rules.radius)
        rate = rules.cost_per_distance if rules.model == "facility" else 0
        return np.where(reached, rate * np.where(reached, table, 0), np.inf)

    @cached_property
    def subsets(self):
        return np.array(list(itertools.product([False, True], repeat=len(self.network.sites))))

    @cache  # noqa: B019
    def serving(self, s):
        """The cost of serving scenario ``s`` from each subset of sites."""
        clients, capacity = self.network.clients, self.network.sites.capacity
        demand = self.batch.demand[s]
        needs = demand > (0 if self.rules.model == "facility" else clients.threshold)
        general = np.inf if self.rules.penalty is None else self.rules.penalty
        penalty = np.where(np.isnan(clients.penalty), general, clients.penalty)
        costs = []
        for subset in self.subsets:
            table = np.vstack([self.unit_cost[subset], penalty])[:, needs]
            cost = table.min(axis=0) @ demand[needs]
            if needs.any() and np.isfinite(cost) and np.isfinite(capacity[subset]).any():
                cost = transport(table, demand[needs], np.append(capacity[subset], np.nan))
            costs.append(cost)
        return np.array(costs)

    def late_price(self, s):
        sites, batch = self.network.sites, self.batch
        inflation = np.nan if self.rules.inflation is None else self.rules.inflation
        stated = [np.full(len(sites), np.inf), inflation * sites.fixed_cost, sites.recourse_cost]
        if batch.inflation is not None:
            stated.append(batch.inflation[s] * sites.fixed_cost)
        if batch.late_price is not None:
            stated.append(batch.late_price[s])
        return np.array(
            [next(p for p in prices[::-1] if p == p) for prices in zip(*stated, strict=True)]
        )

    def recourse(self, plan):
        """The optimal recourse cost in each scenario."""
        costs = []
        for s in range(len(self.batch)):
            usable = np.array(self.network.sites.status) != "closed"
            if self.batch.available is not None:
                usable &= self.batch.available[s]
            if self.rules.no_recourse:
                usable &= plan
            total = self.serving(s) + np.where(self.subsets & ~plan, self.late_price(s), 0).sum(
                axis=1
            )
            costs.append(total[~(self.subsets & ~usable).any(axis=1)].min())
        return np.array(costs)

    def objective(self, plan, alpha, mean_weight=0):
        costs, chance = self.recourse(plan), self.batch.probability
        if np.isinf(costs).any():
            return np.inf
        risk = mean_weight * chance @ costs + (1 - mean_weight) * cvar_by_definition(
            costs, chance, alpha
        )
        return self.network.sites.fixed_cost @ plan + risk

    def permits(self, plan):
        status, rules = np.array(self.network.sites.status), self.rules
        return (
            plan[status == "open"].all()
            and not plan[status == "closed"].any()
            and (rules.max_sites is None or plan.sum() <= rules.max_sites)
            and (rules.budget is None or self.network.sites.fixed_cost @ plan <= rules.budget)
        )

    def optimum(self, alpha, mean_weight=0):
        plans = filter(self.permits, self.subsets)
        return min((self.objective(plan, alpha, mean_weight) for plan in plans), default=np.inf)


def transport(table, demand, capacity):
    site, client = np.nonzero(np.isfinite(table))
    limited = np.flatnonzero(np.isfinite(capacity))
    result = linprog(
        table[site, client],
        A_ub=site == limited[:, None],
        b_ub=capacity[limited],
        A_eq=client == np.arange(len(demand))[:, None],
        b_eq=demand,
    )
    return result.fun if result.status == 0 else np.inf


def random_case(seed, model="facility", sites=6, clients=9, scenarios=6):
    """Unequal probabilities and every kind of late price. Odd seeds have non-metric distances."""
    random = np.random.default_rng(seed)

    def sometimes(values, chance=0.3):
        return np.where(random.random(np.shape(values)) < chance, values, np.nan)

    fixed = random.uniform(30, 200, sites)
    tables = {}
    if model == "vertex-cover":
        tables["links"] = [random.choice(sites, 2, replace=False) for _ in range(clients)]
    elif model == "cover":
        covers = random.random((sites, clients)) < 0.25
        covers[random.integers(sites, size=clients), np.arange(clients)] = True
        tables["coverage"] = Pairs(*np.nonzero(covers))
    elif seed % 2:
        site, client = np.indices((sites, clients)).reshape(2, -1)
        tables["distances"] = Pairs(site, client, random.choice([1, 2, 30, 60], len(site)))
    network = Network(
        Sites(
            ids=[f"s{i}" for i in range(sites)],
            coordinates=random.uniform(0, 60, (sites, 2)),
            fixed_cost=fixed,
            recourse_cost=sometimes(fixed * random.uniform(0.8, 4, sites)),
        ),
        Clients(
            ids=[f"c{j}" for j in range(clients)],
            coordinates=random.uniform(0, 60, (clients, 2)),
            threshold=random.choice([0, 1], clients),
        ),
        **tables,
    )
    demand = random.lognormal(0.5, 1, (scenarios, clients)) * (
        random.random((scenarios, clients)) < 0.65
    )
    batch = ScenarioBatch(
        demand,
        random.dirichlet(np.ones(scenarios)),
        inflation=sometimes(random.uniform(1, 3, scenarios), 0.6),
        late_price=sometimes(fixed * random.uniform(0.7, 3, (scenarios, sites)), 0.2),
    )
    return Case(network, batch, Rules(model=model, inflation=random.uniform(1.05, 3)))


def limited_case(seed, sites=5, clients=6, scenarios=3):
    """A random model under a random combination of every limit."""
    random = np.random.default_rng([seed, 1])
    model = ("facility", "facility", "cover", "vertex-cover")[seed % 4]
    case = random_case(seed // 2, model, sites, clients, scenarios)
    network, batch = case.network, case.batch

    def maybe(value, otherwise=None, chance=0.35):
        return value if random.random() < chance else otherwise

    sizes = maybe(random.uniform(0.15, 0.9, sites), np.full(sites, 0.45), 0.7)
    capacity = np.where(random.random(sites) < 0.9, sizes * batch.demand.sum(axis=1).max(), np.nan)
    status = random.choice(["candidate", "open", "closed"], sites, p=[0.7, 0.15, 0.15]).tolist()
    penalties = np.where(random.random(clients) < 0.5, random.uniform(5, 150, clients), np.nan)
    network = replace(
        network,
        sites=replace(
            network.sites, capacity=maybe(capacity, np.nan, 0.45), status=maybe(status, ())
        ),
        clients=replace(network.clients, penalty=maybe(penalties, np.nan)),
    )
    rules = replace(
        case.rules,
        radius=maybe(random.uniform(25, 50)) if model == "facility" else None,
        penalty=maybe(random.uniform(10, 200), chance=0.45),
        max_sites=maybe(int(random.integers(0, 5))),
        budget=maybe(random.uniform(50, 450)),
        no_recourse=maybe(True, False),
    )
    return Case(
        network, replace(batch, available=maybe(random.random((scenarios, sites)) < 0.8)), rules
    )
