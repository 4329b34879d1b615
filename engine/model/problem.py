"""A network under its rules, as arrays: the one form that all three models take.

Cover is facility location in which travel is free and only the covering pairs exist.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from engine.model.arrays import Arcs, Scenarios
from engine.model.delivery import FlowConstraints, PromiseSample, RoutedCommitment
from engine.model.effort import Effort
from engine.model.first_stage import FirstStage, Row
from engine.model.fitness import refuse_unfit_rules
from engine.model.goals import Goal
from engine.model.instance import Instance
from engine.model.limits import LIMITS, remade, under_rules
from engine.model.pairs import allowed_pairs, near_sites
from engine.model.prices import can_open_late, first_stage_prices, late_prices, stated_or
from engine.model.promises import Needs, Promise, build_promise
from engine.model.question import get_promise_distances, opens_late, settled
from engine.model.risk import Risk
from engine.model.rules import Rules
from engine.model.stock import Commitment, Stocking, stocking
from engine.model.timing import Timing
from engine.model.today import Today
from scenarios import InputError, Network, ScenarioBatch, Sites
from scenarios.network import Bools, Floats, Ints, amounts, check_size, name_some, read_only
from scenarios.sources import Source


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that is known before a scenario.

    Attributes:
        network, rules: for the length of one scenario, to which ``timing`` has converted them.
        arcs: the pairs of a site and a client that it may serve, with their costs.
        client, distance: (arcs,), the client of each arc and how far it is from the site.
        first_stage: what is decided now, and the rows that the rules set for it.
        promise_distances: the distances of the promise and the floor, where the rules have them.
        promise_sample: the scenarios on which the flows must keep those. None where a near site
            is enough.
        effort: how hard the solvers try.
    """

    network: Network
    rules: Rules
    arcs: Arcs
    client: Ints
    distance: Floats
    first_stage: FirstStage
    timing: Timing = field(default_factory=Timing)
    promise_distances: Mapping[str, float | None] = field(default_factory=dict)
    promise_sample: PromiseSample | None = None
    effort: Effort = field(default_factory=Effort)

    @classmethod
    def of(cls, network: Network, rules: Rules, source: Source | None = None) -> Problem:
        """Build the problem's arrays from a network and its rules.

        Costs and capacities are converted to the length of one scenario of ``source``. Without a
        source, nothing is converted.
        """
        timing = Timing.of(network, rules, source)
        network, rules = timing.converted(network, rules)
        refuse_unfit_rules(network, rules := settled(network, rules))
        if opens_late(rules) and not can_open_late(network, rules, source):
            rules = replace(rules, no_recourse=True)
        return cls._built(network, rules, timing)

    @classmethod
    def _built(cls, network: Network, rules: Rules, timing: Timing) -> Problem:
        sites, clients = network.sites, network.clients
        today = Today.of(sites, rules)
        allowed = today.allowed
        site, client, distance = allowed_pairs(network, rules)
        keep = allowed[site]
        site, client, distance = site[keep], client[keep], distance[keep]
        goal = Goal.named(rules.goal)
        cost = goal.travel_costs(distance, rules.model, rules.cost_per_distance)
        if goal.priced and (handling := stated_or(sites.handling_cost, 0.0)).any():
            cost = cost + handling[site]
            order = np.lexsort((cost, client))
            site, distance, cost = site[order], distance[order], cost[order]
        penalty = stated_or(clients.penalty, np.inf if rules.penalty is None else rules.penalty)
        arcs = Arcs(
            start=np.searchsorted(client, np.arange(len(clients) + 1)).astype(np.int64),
            site=site.astype(np.int32),
            cost=cost,
            penalty=goal.penalties(penalty, cost),
            capacity=np.where(allowed, stated_or(sites.capacity, np.inf), np.inf),
        )
        stock, (price, base_price) = stocking(network, rules), first_stage_prices(network, rules)
        columns = FirstStage(
            cost=price if price is not None and goal.priced else np.zeros(len(sites)),
            constant=base_price if goal.priced else 0.0,
            price=price,
            base_price=base_price,
            forced=today.forced,
            allowed=allowed,
            stock=stock,
        )
        first_stage = under_rules(columns, network, rules)
        distances = get_promise_distances(network, rules)
        return cls(network, rules, arcs, client, distance, first_stage, timing, distances)

    def with_sites(self, sites: Sites) -> Problem:
        """The same question with other costs or statuses of its sites, and no promise made yet.

        The rules are not checked again: one that no longer applies to any site has no effect.
        """
        built = self._built(replace(self.network, sites=sites), self.rules, self.timing)
        return replace(built, effort=self.effort).stocked(whole=self.stock and self.stock.whole)

    def with_transport_scaled(self, factor: Floats) -> Problem:
        """The same problem, with each arc's transport cost multiplied by ``factor`` (arcs,)."""
        rules, arcs = self.rules, self.arcs
        travel = self.goal.travel_costs(self.distance, rules.model, rules.cost_per_distance)
        cost = travel * factor + stated_or(self.network.sites.handling_cost, 0.0)[arcs.site]
        order = np.lexsort((cost, self.client))  # each client's arcs go from the cheapest
        arcs = arcs._replace(site=arcs.site[order], cost=cost[order])
        return replace(self, arcs=arcs, distance=self.distance[order])

    def promised_on(
        self,
        batch: ScenarioBatch,
        alpha: float,
        is_table: bool = False,
        max_pair_count: int | None = None,
    ) -> Problem:
        """The same problem, with its promise and floor to be kept on these scenarios.

        ``alpha`` is the risk aversion at which plans are checked, until ``at`` gives another.
        ``is_table`` and ``max_pair_count`` are as in ``PromiseSample``.
        """
        if not self.promise_distances:
            return self
        scenarios, groups = self.with_scenarios(batch).scenarios, self.network.clients.group
        promises = []
        for rule in self.promise_distances:
            near = self.get_near_sites(rule)
            needs = Needs.of(near, scenarios.demand, scenarios.usable, batch.probability)
            promises.append(build_promise(rule, getattr(self.rules, rule), needs, alpha, groups))
        max_pair_count = max_pair_count or self.effort.delivery.max_pair_count
        sample = PromiseSample(scenarios, batch.probability, is_table, max_pair_count)
        problem = replace(self, promise_sample=sample if self.flows_can_miss else None)
        return problem.staged(promises=tuple(promises))

    def get_near_arcs(self, rule: str) -> Bools:
        """(arcs,): which are within the distance of the promise or floor ``rule``."""
        length = self.promise_distances[rule]
        return np.ones(len(self.client), bool) if length is None else self.distance <= length

    def get_near_sites(self, rule: str) -> csr_array:
        """(clients, sites): 1 where a site may serve a client from within ``rule``'s distance."""
        if self.goal.dispatches:  # a vehicle also answers calls beyond the radius
            return near_sites(self.network, self.promise_distances[rule])
        return self.with_arcs(self.get_near_arcs(rule)).reach

    @cached_property
    def flows_can_miss(self) -> bool:
        """Whether the cheapest flows may fail to use a near site that is open and usable.

        They cannot if supply is unlimited, and each client prefers every near arc to every far arc
        and to its penalty.
        """
        if not self.promise_distances or self.goal.dispatches:
            return False
        exceeds_penalty = self.arcs.cost > self.arcs.penalty[self.client]
        same_client = np.diff(self.client) == 0
        return self.supply_limited or any(
            (near & exceeds_penalty).any() or (near[1:] & ~near[:-1] & same_client).any()
            for near in map(self.get_near_arcs, self.promise_distances)
        )

    @property
    def flow_promises(self) -> tuple[Promise, ...]:
        """The promise and the floor, if they constrain the flows as well as the sites."""
        promises = self.first_stage.promises if self.promise_sample else ()
        return tuple(promise for promise in promises if promise.rule in self.promise_distances)

    def get_flow_constraints(self, alpha: float) -> FlowConstraints:
        clients = self.network.clients
        return FlowConstraints.from_promises(self.flow_promises, len(clients), clients.group, alpha)

    def get_promise_instance(self) -> Instance:
        """The instance of the promise sample, which must exist."""
        sample = self.promise_sample
        assert sample
        names = tuple(map(str, range(len(sample.probability))))
        return Instance(self, sample.scenarios, sample.probability, names)

    def bind_risk(self, plan: Commitment, risk: Risk) -> Commitment:
        """Mark ``plan`` to be served by flows that keep any promise and floor under ``risk``."""
        if not self.flow_promises:
            return Commitment(*plan)
        is_bound = isinstance(plan, RoutedCommitment) and plan.risk == risk
        return plan if is_bound else RoutedCommitment.from_plan(plan, risk)

    def at(self, alpha: float) -> Problem:
        """The same problem, with any promise to be kept in the worst ``1 − alpha`` of periods."""
        stage = self.first_stage.at(alpha)
        return self if stage is self.first_stage else replace(self, first_stage=stage)

    def without(self, *rules: str) -> Problem:
        """The same problem without the rows and promises of these rules."""
        return replace(self, first_stage=self.first_stage.without(rules))

    @cached_property
    def today(self) -> Today:
        return Today.of(self.network.sites, self.rules)

    def as_stated(self, money: float) -> float:
        """Convert money for one scenario back to the time that the planner stated costs for."""
        factor = self.timing.cost_factor
        return money if factor == 1 else float(f"{money / factor:.13g}")

    @property
    def stated_rules(self) -> Rules:
        """The rules for a message, with the budget for the time that the planner stated it for."""
        return replace(self.rules, budget=self.rules.budget and self.as_stated(self.rules.budget))

    @property
    def goal(self) -> Goal:
        return Goal.named(self.rules.goal)

    @property
    def fixed_cost(self) -> Floats:
        return self.first_stage.cost

    @property
    def forced(self) -> Bools:
        return self.first_stage.forced

    @property
    def allowed(self) -> Bools:
        return self.first_stage.allowed

    @property
    def stock(self) -> Stocking | None:
        return self.first_stage.stock

    def staged(self, **changes: Any) -> Problem:
        """The same problem with these fields of its first stage changed."""
        return replace(self, first_stage=replace(self.first_stage, **changes))

    def with_rows(self, *rows: Row) -> Problem:
        return replace(self, first_stage=self.first_stage.with_rows(*rows))

    def limited(self, **limits: Any) -> Problem:
        """The same problem with other values for some limits, such as ``max_sites``."""
        if not limits:
            return self
        rules = replace(self.rules, **limits)
        first_stage = remade(self.first_stage, self.network, rules, limits)
        return replace(self, rules=rules, first_stage=first_stage)

    def stocked(self, **terms: Any) -> Problem:
        """The same problem with these fields of its ``Stocking`` changed.

        The rows that involve stock are made again. A problem without stock is returned unchanged.
        """
        if not self.stock:
            return self
        stage = replace(self.first_stage, stock=replace(self.stock, **terms))
        affected = {row.rule for row in stage.rows if row.stock is not None} & LIMITS.keys()
        return replace(self, first_stage=remade(stage, self.network, self.rules, affected))

    def holding_all(self, total: float) -> Problem:
        """The same problem, with neither more nor less stock than ``total``."""
        whole = bool(self.stock and self.stock.whole and total % 1 == 0)
        least = total if whole else total * (1 - 1e-8)
        return self.limited(total_stock=total).stocked(least=least, whole=whole)

    def restricted(self, forced: Bools, allowed: Bools) -> Problem:
        """The same problem with other sites fixed open, and with fewer allowed."""
        capacity = np.where(allowed, self.arcs.capacity, np.inf)
        fewer = replace(self, arcs=self.arcs._replace(capacity=capacity))
        return fewer.with_arcs(allowed[self.arcs.site]).staged(forced=forced, allowed=allowed)

    def with_arcs(self, keep: Bools) -> Problem:
        """The same problem with only the arcs that are marked in ``keep``."""
        client = self.client[keep]
        arcs = self.arcs._replace(
            start=np.searchsorted(client, np.arange(len(self.arcs.start))).astype(np.int64),
            site=self.arcs.site[keep],
            cost=self.arcs.cost[keep],
        )
        return replace(self, arcs=arcs, client=client, distance=self.distance[keep])

    @cached_property
    def capacitated(self) -> bool:
        return bool(np.isfinite(self.arcs.capacity).any())

    @property
    def supply_limited(self) -> bool:
        """Whether clients compete for what a site has, which makes a scenario far dearer."""
        return self.capacitated or self.stock is not None

    @property
    def large(self) -> bool:
        """Whether the number of pairs alone makes a scenario dear."""
        return len(self.client) >= self.effort.many_pairs

    @property
    def capacity(self) -> Floats | None:
        """(sites,): the capacities, or None if no site has one.

        When a kernel is passed None, numba does not compile its branches for capacities.
        """
        return self.arcs.capacity if self.capacitated else None

    @cached_property
    def reach(self) -> csr_array:
        """(clients, sites): 1 where the site may serve the client."""
        shape = len(self.arcs.penalty), len(self.network.sites)
        entries = np.ones(len(self.client)), self.arcs.site, self.arcs.start
        return csr_array(entries, shape, copy=True)

    def unstocked(self, plan: Bools) -> Commitment:
        """These sites, with nothing in them."""
        return Commitment(plan, np.zeros(len(plan)) if self.stock else None)

    def ids_of(self, plan: Bools) -> tuple[str, ...]:
        return tuple(compress(self.network.sites.ids, plan))

    def plan_of(self, ids: Iterable[str]) -> Bools:
        """(sites,): true for the sites with these ids. Refuses an unknown or a closed site."""
        wanted, known = set(ids), self.network.sites.ids
        if unknown := sorted(wanted - set(known)):
            raise InputError(f"The plan opens {name_some(unknown)}: no such site. Check the ids.")
        plan, location = np.array([site in wanted for site in known]), self.today.location
        if twice := self.ids_of(plan & (np.bincount(location, plan)[location] > 1)):
            raise InputError(f"The plan opens {name_some(twice)}. Open one size of each site.")
        if closed := self.ids_of(plan & ~self.allowed):
            raise InputError(
                f"The plan opens {name_some(closed)}, whose status is closed. Change the plan or "
                "the status."
            )
        return plan

    def commitment_of(self, given: Iterable[str]) -> Commitment:
        """Turn a planner's plan into arrays, and refuse one that does not fit the sites.

        ``given`` has the ids to open. Where stock is decided, it must map each to what that site
        holds.
        """
        plan, ids = self.plan_of(given), self.network.sites.ids
        if self.stock is None or not plan.any():
            return self.unstocked(plan)
        if not isinstance(given, Mapping):
            raise InputError(
                'This study decides stock, but the plan states none. Give it a "stock" column, '
                "with what each open site holds."
            )
        stock = amounts("The plan's stock", [given.get(site, 0) for site in ids], plan.shape).copy()
        if full := self.ids_of(stock > self.arcs.capacity * (1 + 1e-12)):
            raise InputError(
                f"The plan holds more at {name_some(full)} than the capacity there. Lower the "
                "stock, or raise the capacity."
            )
        return Commitment(plan, stock)

    def with_scenarios(self, batch: ScenarioBatch) -> Instance:
        """Make the instance for ``batch``, applying outages, late prices and demand thresholds."""
        sites, clients = self.network.sites, self.network.clients
        batch.check_fits(self.network)
        check_size(len(sites), len(clients), len(batch), len(self.client))
        usable = np.tile(self.allowed, (len(batch), 1))
        if batch.available is not None:
            usable &= batch.available
        price = late_prices(self.network, self.rules, batch)
        may_open = usable & ~self.first_stage.never_late & opens_late(self.rules)
        price = np.where(may_open, stated_or(price, np.inf), np.inf)
        late_unit = np.empty((len(batch), 0))
        if self.stock:  # a site that can buy nothing late has no use for opening late
            late_unit = np.where(usable, self.stock.late_units(self.rules, batch), np.inf)
            price = np.where(np.isfinite(late_unit), price, np.inf)
        demand = batch.demand
        if self.goal.uses_thresholds(self.rules.model):
            demand = np.where(demand > clients.threshold, demand, 0)
        demand = read_only(demand.view())  # one array type, so that kernels are compiled once
        scenarios = Scenarios(demand, price, usable, late_unit)
        return Instance(self, scenarios, batch.probability, batch.names)
