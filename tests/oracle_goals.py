"""The goals without money by enumeration. Nothing here calls the engine's solvers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine import Rules
from scenarios import Network, ScenarioBatch
from tests.oracle import Case, cvar_by_definition, random_case


@dataclass(frozen=True, eq=False)
class GoalCase:
    network: Network
    batch: ScenarioBatch
    rules: Rules

    @cached_property
    def costs(self):
        """Every plan that the rules allow, with its cost in each scenario."""
        reach = self.rules.goal == "reach"
        changes = {"model": "cover", "penalty": 1} if reach else {}
        case = Case(self.network, self.batch, replace(self.rules, **changes))
        ids = np.array(self.network.sites.ids)
        usable = True if self.batch.available is None else self.batch.available
        rows, digits = range(len(self.batch)), 2 ** np.arange(len(ids))[::-1]
        serving = np.array([case.serving(s) for s in rows])  # by subset, counted in binary
        plans = filter(case.permits, case.subsets)
        return {tuple(ids[plan]): serving[rows, (plan & usable) @ digits] for plan in plans}

    def objective(self, plan, alpha, mean_weight=0):
        costs, chance = self.costs[plan], self.batch.probability
        if np.isinf(costs).any():
            return np.inf
        tail = cvar_by_definition(costs, chance, alpha)
        return mean_weight * chance @ costs + (1 - mean_weight) * tail

    def optimum(self, alpha, mean_weight=0):
        return min((self.objective(p, alpha, mean_weight) for p in self.costs), default=np.inf)

    def meets(self, plan, alpha, target):
        shortfall = self.costs[plan] - (1 - target) * self.batch.demand.sum(axis=1)
        return cvar_by_definition(shortfall, self.batch.probability, alpha) <= 1e-8

    def tail_share(self, plan, alpha):
        """By bisection on the definition."""
        low, high = 0.0, 1.0
        for _ in range(35):
            middle = (low + high) / 2
            low, high = (middle, high) if self.meets(plan, alpha, middle) else (low, middle)
        return low

    def size(self, plan):
        sites = self.network.sites
        return np.nan_to_num(sites.fixed_cost, nan=1) @ np.isin(sites.ids, plan)


def goal_case(seed, goal, capacities=False, outages=False, sites=6, clients=10, scenarios=5):
    """Weighted scenarios, and by chance: costs, existing sites, quiet periods and whole demand."""
    random, base = (
        np.random.default_rng([seed, 2]),
        random_case(seed, "facility", sites, clients, scenarios),
    )

    def maybe(value, otherwise=None, chance=0.35):
        return value if random.random() < chance else otherwise

    demand = maybe(np.ceil(base.batch.demand), base.batch.demand) * maybe(
        np.arange(scenarios)[:, None] != 1, 1, 0.2
    )
    status = random.choice(["candidate", "open", "closed"], sites, p=[0.8, 0.1, 0.1]).tolist()
    room = random.uniform(0.2, 0.7, sites) * demand.sum(axis=1).max() if capacities else np.nan
    price = maybe(maybe(base.network.sites.fixed_cost.round(), base.network.sites.fixed_cost, 0.5))
    network = replace(
        base.network,
        sites=replace(
            base.network.sites,
            fixed_cost=np.nan if price is None else price,
            recourse_cost=np.nan,
            capacity=room,
            status=maybe(status, ()),
        ),
        clients=replace(base.network.clients, threshold=0),
    )
    usable = random.random((scenarios, sites)) < 0.8 if outages else None
    budget = None if price is None else maybe(random.uniform(150, 450), chance=0.7)
    rules = Rules(
        goal=goal,
        radius=random.uniform(15, 35) if goal == "reach" else maybe(45, chance=0.25),
        penalty=maybe(random.uniform(20, 90)) if goal == "distance" else None,
        max_sites=None if budget and random.random() < 0.5 else int(random.integers(1, 5)),
        budget=budget,
    )
    return GoalCase(network, ScenarioBatch(demand, base.batch.probability, available=usable), rules)
