"""Costs, capacities and demand can only be added up or compared if they are for the same time."""

from dataclasses import dataclass, replace

import numpy as np

from engine.model.question import capacities, goal_of
from engine.model.rules import ONE_SCENARIO, Rules
from engine.model.stock import decides_stock
from scenarios import Network
from scenarios.network import days_in
from scenarios.sources import Source, abilities


@dataclass(frozen=True)
class Timing:
    """The length of one ``scenario``, and the times that ``costs`` and ``capacity`` are stated for.

    Each is a length of time such as "week", or blank if nothing says. Whatever is not stated is
    taken to be for one scenario.
    """

    scenario: str = ""
    costs: str = ""
    capacity: str = ""

    @classmethod
    def of(cls, network: Network, rules: Rules, source: Source | None) -> Timing:
        """Work out the three lengths of time from the source, the rules and the tables' headers.

        The header of the clients' demand is not used for a planner's own simulator, which may draw
        demand for any length of time.
        """
        can, sites = abilities(source), network.sites
        header = "" if can.kind == "custom" else network.clients.demand_per
        scenario = can.span or rules.demand_per or header
        stated = rules.costs_per or sites.costs_per, rules.capacity_per or sites.capacity_per
        return cls(scenario, *(scenario if span == ONE_SCENARIO else span for span in stated))

    def figures(self, priced: bool) -> str:
        """The time that figures are for. Where demand states none, money is for the costs' time."""
        return self.scenario or (self.costs if priced else "")

    @property
    def cost_factor(self) -> float:
        """The factor that turns a stated cost into the cost for one scenario."""
        return self._factor(self.costs)

    @property
    def capacity_factor(self) -> float:
        return self._factor(self.capacity)

    def converted(self, network: Network, rules: Rules) -> tuple[Network, Rules]:
        """Return the network and rules with opening costs, budget and capacities for one scenario.

        Costs for each unit, such as those of transport and stock, do not depend on time and are
        left as they are. The sites that state no capacity get the one in the rules.
        """
        share, sites = self.cost_factor, network.sites
        if rules.capacity is not None:
            sites = replace(sites, capacity=capacities(network, rules))
            network, rules = replace(network, sites=sites), replace(rules, capacity=None)
        if share == self.capacity_factor == 1:
            return network, rules
        sites = replace(
            sites,
            fixed_cost=sites.fixed_cost * share,
            recourse_cost=sites.recourse_cost * share,
            closing_cost=sites.closing_cost * share,
            one_off_cost=sites.one_off_cost * share,
            capacity=sites.capacity * self.capacity_factor,
            costs_per=self.scenario,
            capacity_per=self.scenario,
        )
        rules = replace(
            rules,
            fixed_cost=rules.fixed_cost and rules.fixed_cost * share,
            closing_cost=rules.closing_cost and rules.closing_cost * share,
            budget=rules.budget and rules.budget * share,
            costs_per=None,
            capacity_per=None,
        )
        return replace(network, sites=sites), rules

    def _factor(self, stated: str) -> float:
        return days_in(self.scenario) / days_in(stated) if stated and self.scenario else 1.0


def unstated_times(network: Network, rules: Rules, timing: Timing) -> list[str]:
    """Which of ``costs_per`` and ``capacity_per`` bear on the plan, though nothing states them.

    Without money, opening costs are only compared with each other. Where stock is decided, a
    capacity is room for it, which does not depend on time.
    """
    goal = goal_of(network, rules)
    sites, rules = network.sites, replace(rules, goal=goal.name)
    columns = sites.fixed_cost, sites.recourse_cost, sites.closing_cost, sites.one_off_cost
    costs = np.nan_to_num(columns).any() or rules.fixed_cost
    limited = np.nan_to_num(capacities(network, rules)).any() and not decides_stock(network, rules)
    missing = {
        "costs_per": goal.priced and costs and not timing.costs,
        "capacity_per": limited and not timing.capacity,
    }
    return [name for name in missing if timing.scenario and missing[name]]
