"""Today's network and the planner's rules by enumeration, straight from their definitions."""

import itertools
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from engine import Rules
from scenarios import Clients, Network, ScenarioBatch, Sites, ZoneLimit
from tests.oracle import Case, cvar_by_definition
from tests.oracle_flows import get_floor_distance, solve_flows

solve_flows_once = cache(solve_flows)


@dataclass(frozen=True, eq=False)
class RuleCase:
    """A plan is a tuple of positions among the sites, each size being one."""

    network: Network
    batch: ScenarioBatch
    rules: Rules

    @cached_property
    def sites(self):
        return self.network.sites

    @cached_property
    def distance(self):
        steps = self.sites.coordinates[:, None] - self.network.clients.coordinates
        return np.hypot(steps[..., 0], steps[..., 1])

    @cached_property
    def paid_distance(self):
        """The distances that transport is paid for: those of a table, if the network has one."""
        table = self.distance.copy()
        if (pairs := self.network.distances) is not None:
            table[pairs.site, pairs.client] = pairs.distance
        return table

    @cached_property
    def today(self):
        return [i for i, status in enumerate(self.sites.status) if status in ("open", "closable")]

    def places(self, plan):
        return [self.sites.location[i] for i in plan]

    def changes(self, plan):
        """The numbers of sites opened, closed and resized."""
        before, after = set(self.places(self.today)), set(self.places(plan))
        resized = [i for i in plan if i not in self.today and self.sites.location[i] in before]
        return len(after - before), len(before - after), len(resized)

    def money(self, plan):
        sites, rules, kept = self.sites, self.rules, self.places(plan)
        closing = np.where(
            np.isnan(sites.closing_cost), rules.closing_cost or 0, sites.closing_cost
        )
        once = sum(np.nan_to_num(sites.one_off_cost[i]) for i in plan if i not in self.today)
        once += sum(closing[i] for i in self.today if sites.location[i] not in kept)
        return sum(sites.fixed_cost[i] for i in plan) + once / rules.spread_over

    def too_near(self, i, k):
        places, existing = self.places((i, k)), self.places(self.today)
        if self.rules.min_spacing is None or len(set(places)) == 1 or {*places} <= {*existing}:
            return False
        apart = np.linalg.norm(self.sites.coordinates[i] - self.sites.coordinates[k])
        return apart < self.rules.min_spacing

    def zone_limits(self, zone):
        own = next((z for z in self.network.zones if z.zone == zone), ZoneLimit(zone))
        least = self.rules.min_per_zone if own.min_sites is None else own.min_sites
        most = self.rules.max_per_zone if own.max_sites is None else own.max_sites
        return least or 0, np.inf if most is None else most

    def beyond(self, plan, length):
        """(scenarios, clients): the demand with no usable site of the plan that near."""
        usable, length = self.usable[:, list(plan)], min(length, self.rules.radius or np.inf)
        return self.batch.demand * ~(usable @ (self.distance[list(plan)] <= length))

    def keeps(self, plan, share, length, alpha):
        shortfall = self.beyond(plan, length).sum(1) - (1 - share) * self.batch.demand.sum(1)
        return cvar_by_definition(shortfall, self.batch.probability, alpha) <= 1e-8

    @cached_property
    def usable(self):
        shape = len(self.batch), len(self.sites)
        up = np.ones(shape, bool) if self.batch.available is None else self.batch.available
        return up & (np.array(self.sites.status) != "closed")

    @cached_property
    def most_sites(self):
        rules = self.rules
        closing = rules.may_close or "closable" in self.sites.status
        sizing = rules.goal == "reach" and rules.target
        if rules.max_sites is None and closing and rules.goal != "cost" and not sizing:
            return len(self.today)
        return rules.max_sites

    def permits(self, plan, alpha):
        sites, rules, (opened, closed, _) = self.sites, self.rules, self.changes(plan)
        staying = [i for i in self.today if sites.status[i] == "open" and not rules.may_close]
        zones = Counter(sites.zone[i] for i in plan)
        counts = (len(plan), self.most_sites), (opened, rules.max_new), (closed, rules.max_closed)
        if (
            any(sites.status[i] == "closed" for i in plan)
            or len(set(self.places(plan))) < len(plan)
            or not set(self.places(staying)) <= set(self.places(plan))
            or any(most is not None and count > most for count, most in counts)
            or (rules.budget is not None and self.money(plan) > rules.budget)
            or any(itertools.starmap(self.too_near, itertools.combinations(plan, 2)))
        ):
            return False
        for zone in set(sites.zone):
            least, most = self.zone_limits(zone)
            if not least <= zones[zone] <= most:
                return False
        if rules.promise and not self.keeps(plan, rules.promise, rules.within, alpha):
            return False
        if rules.group_floor:
            mean, groups = self.batch.probability @ self.batch.demand, self.network.clients.group
            near = mean - self.batch.probability @ self.beyond(plan, get_floor_distance(rules))
            for group in set(groups):
                members = np.array(groups) == group
                if near[members].sum() < rules.group_floor * mean[members].sum() - 1e-9:
                    return False
        return not self.needs_flow_model or np.isfinite(solve_flows_once(self, plan, alpha))

    @cached_property
    def needs_flow_model(self):
        """Whether a capacity or a low penalty can keep a near site from serving its clients."""
        rules, has_capacity = self.rules, not np.isnan(self.sites.capacity).all()
        has_low_penalty = (rules.penalty or np.inf) < (rules.within or 0)
        return bool(rules.promise or rules.group_floor) and (has_capacity or has_low_penalty)

    @cached_property
    def may_open_late(self):
        sites, allowed = self.sites, np.flatnonzero(np.array(self.sites.status) != "closed")
        sizes = Counter(self.places(allowed))
        return np.array(
            [
                sizes[sites.location[i]] == 1
                and np.isinf(self.zone_limits(sites.zone[i])[1])
                and not any(self.too_near(i, k) for k in allowed)
                for i in range(len(sites))
            ]
        ) & (
            self.rules.goal == "cost"
            and self.rules.inflation is not None
            and not self.rules.no_recourse
        )

    @cached_property
    def serving(self):
        """(scenarios, subsets): the cost of serving each scenario from each set of sites."""
        terms = {"reach": {"model": "cover", "penalty": 1}}.get(self.rules.goal, {})
        case = Case(self.network, self.batch, replace(self.rules, **terms))
        return case.subsets, np.array([case.serving(s) for s in range(len(self.batch))])

    def recourse(self, plan):
        (subsets, serving), now = self.serving, np.isin(np.arange(len(self.sites)), plan)
        price = (
            self.sites.fixed_cost + np.nan_to_num(self.sites.one_off_cost) / self.rules.spread_over
        )
        late = (subsets & ~now) @ ((self.rules.inflation or 0) * price)
        can = self.usable & (now | self.may_open_late)
        return np.array(
            [
                (cost + late)[~(subsets & ~up).any(1)].min()
                for cost, up in zip(serving, can, strict=True)
            ]
        )

    def objective(self, plan, alpha):
        if self.rules.goal == "radius":
            share, lengths = self.rules.target or 1, np.unique(self.distance[list(plan)])
            return next((r for r in lengths if self.keeps(plan, share, r, alpha)), np.inf)
        if np.isinf(costs := self.recourse(plan)).any():
            return np.inf
        paid = self.money(plan) if self.rules.goal == "cost" else 0
        if self.needs_flow_model and np.isfinite(routed := solve_flows_once(self, plan, alpha)):
            return paid + routed
        return paid + cvar_by_definition(costs, self.batch.probability, alpha)

    def plans(self):
        count = len(self.sites)
        return (p for size in range(count + 1) for p in itertools.combinations(range(count), size))

    def optimum(self, alpha, among=lambda plan: True):
        allowed = (plan for plan in self.plans() if among(plan) and self.permits(plan, alpha))
        return min((self.objective(plan, alpha) for plan in allowed), default=np.inf)

    def positions(self, plan):
        """Of a Plan from the engine."""
        return tuple(map(self.sites.ids.index, plan.open_sites))


def rule_case(seed, goal, often=0.3):
    """Six sites, of which one may have two sizes. Each rule applies with the chance ``often``."""
    random = np.random.default_rng([seed, 24])

    def maybe(value, otherwise=None, chance=often):
        return value if random.random() < chance else otherwise

    clients, scenarios = 9, (4, 4, 1)[seed % 3]
    demand = random.lognormal(0.5, 1, (scenarios, clients)) * (
        random.random((scenarios, clients)) < 0.8
    )
    rows = np.append(np.arange(6), maybe([random.integers(4)], [])).astype(int)
    status = maybe(
        ["open", maybe("closable", "open"), *["candidate"] * 3, maybe("closed", "candidate")],
        ["candidate"] * 6,
        0.7,
    )
    fixed, limited = (
        random.uniform(30, 200, len(rows)),
        goal != "radius" and maybe(True, False, 0.15),
    )
    sites = Sites(
        ids=[f"s{i}" for i in rows],
        size=["small"] * 6 + ["large"] * (len(rows) - 6),
        coordinates=random.uniform(0, 60, (6, 2))[rows],
        fixed_cost=fixed,
        capacity=random.uniform(0.3, 0.8, len(rows)) * demand.sum(1).max() if limited else np.nan,
        status=status + ["candidate"] * (len(rows) - 6),
        closing_cost=maybe(fixed * random.uniform(0, 2.5, len(rows)), np.nan, 0.6),
        one_off_cost=maybe(random.uniform(0, 150, len(rows)), np.nan, 0.6),
        zone=["NSE"[i % 3] for i in rows],
    )
    network = Network(
        sites,
        Clients(
            ids=[f"c{j}" for j in range(clients)],
            coordinates=random.uniform(0, 60, (clients, 2)),
            group=["ab"[j % 2] for j in range(clients)],
        ),
        zones=maybe((ZoneLimit("N", 1), ZoneLimit("S", None, 1)), (), often / 2),
    )
    may_close = "open" in status and maybe(True, False, 0.6)
    closing = may_close or "closable" in status
    promise, floor = (
        maybe(maybe(1.0, random.uniform(0.5, 0.9), 0.2)),
        maybe(random.uniform(0.4, 0.8)),
    )
    rules = Rules(
        goal=goal,
        inflation=random.uniform(1.05, 3),
        no_recourse=maybe(True, False),
        radius=random.uniform(15, 30) if goal == "reach" else None,
        target=maybe(random.uniform(0.6, 0.95), chance=0.6) if goal == "radius" else None,
        penalty=maybe(random.uniform(30, 150)) if goal != "radius" else None,
        max_sites=maybe(int(random.integers(2, 5)), chance=0.3 if closing or goal == "cost" else 1),
        budget=maybe(random.uniform(300, 700), chance=often / 2),
        may_close=may_close,
        closing_cost=maybe(random.uniform(0, 300)) if closing else None,
        spread_over=maybe(3.0, 1.0),
        max_new=maybe(int(random.integers(0, 3))),
        max_closed=maybe(int(random.integers(0, 2))) if closing else None,
        min_per_zone=maybe(1),
        max_per_zone=maybe(1),
        min_spacing=maybe(random.uniform(10, 30)),
        promise=promise,
        group_floor=floor,
        within=random.uniform(25, 40) if promise or floor else None,
    )
    available = maybe(random.random((scenarios, len(rows))) < 0.85, chance=0.25)
    batch = ScenarioBatch(demand, random.dirichlet(np.ones(scenarios)), available=available)
    return RuleCase(network, batch, rules)
