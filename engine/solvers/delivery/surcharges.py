"""The Lagrangian relaxation of the flow constraints, and a search for its multipliers.

A multiplier is a surcharge on each unit that its constraint misses: on far arcs and on unserved
demand. A surcharged problem is an ordinary one, so every kernel can solve it.
"""

from dataclasses import replace

import numpy as np

from engine.model.delivery import FlowConstraints
from engine.model.effort import Precision
from engine.model.goals import DISTANCE
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.flows import Flows, solve_transport
from engine.solvers.recourse import compute_slack, recourse
from scenarios.network import Bools, Floats, Ints


def apply_surcharges(
    problem: Problem, constraints: FlowConstraints, multipliers: Floats, plan: Bools | None = None
) -> tuple[Problem, Ints]:
    """Return the surcharged problem, and the original index of each of its arcs.

    With ``plan``, a client that has no near site in it pays no surcharge, as it cannot count.
    """
    arcs = problem.arcs
    cost, penalty = arcs.cost, arcs.penalty
    for rule, indices in constraints.client_constraints.items():
        surcharge = multipliers[indices]
        if plan is not None:
            surcharge = surcharge * (problem.get_near_sites(rule) @ plan > 0)
        cost = cost + surcharge[problem.client] * ~problem.get_near_arcs(rule)
        penalty = penalty + surcharge
    order = np.lexsort((cost, problem.client))
    arcs = arcs._replace(site=arcs.site[order], cost=cost[order], penalty=penalty)
    return replace(problem, arcs=arcs, distance=problem.distance[order]), order


def solve_surcharged_flows(
    instance: Instance,
    plan: Bools,
    constraints: FlowConstraints,
    multipliers: Floats,
    precision: Precision,
    stop: Stop,
) -> Flows:
    """Serve each scenario alone, at the least cost including the surcharges."""
    problem, order = apply_surcharges(instance.problem, constraints, multipliers, plan)
    instance = replace(instance, problem=problem)
    opened, slack = instance.scenarios.usable & plan, np.zeros(len(instance))
    if np.isfinite(instance.scenarios.late_price).any():
        upper, lower, opened = recourse(instance, plan, precision, stop)
        slack = compute_slack(upper, lower)
    return Flows(solve_transport(instance, opened, stop)[:, np.argsort(order)], opened, slack)


def relax_flow_constraints(
    instance: Instance, constraints: FlowConstraints, multipliers: Floats, offsets: Floats | None
) -> tuple[Instance, float]:
    """Return the Lagrangian relaxation as an instance, and a constant to take off its objective.

    A scenario there costs ``q + λ·(missed − allowance)``. The risk measure is subadditive and at
    most the CVaR, so the optimum is a lower bound if ``is_valid_bound``. ``offsets`` (scenarios,)
    are added to the scenarios' costs.
    """
    problem = replace(instance.problem, promise_sample=None)
    if not multipliers.any():
        return replace(instance, problem=problem).add_offsets(offsets), 0.0
    problem = apply_surcharges(problem, constraints, multipliers)[0]
    if problem.goal.counts_misses:  # the methods for that goal assume that arcs are free
        problem = replace(problem, rules=replace(problem.rules, goal=DISTANCE.name, target=None))
    demand = constraints.sum_by_constraint(lambda _: instance.scenarios.demand)
    credits = demand @ (multipliers * (1 - constraints.shares))
    constant = float(credits.max())
    offsets = constant - credits + (0 if offsets is None else offsets)
    relaxed = replace(instance, problem=problem, level=None, hint_costs=None)
    # Searches guess the tail from total demand. A high penalty keeps the offsets' demand small.
    return relaxed.add_offsets(offsets, 1 + 10 * multipliers.max()), constant


def is_valid_bound(
    instance: Instance, risk: Risk, constraints: FlowConstraints, multipliers: Floats
) -> bool:
    """Whether the relaxation bounds the optimum. A floor's mean cannot be moved inside a CVaR."""
    return (
        risk.neutral or len(instance) == 1 or not multipliers[constraints.rules != "promise"].any()
    )


def compute_max_multiplier(instance: Instance) -> float:
    """A surcharge so high that a scenario's flows miss as little as they can, at any cost."""
    arcs, (demand, late_price, _, late_unit) = instance.problem.arcs, instance.scenarios
    unit_cost = sum(
        np.max(prices, where=np.isfinite(prices), initial=0)
        for prices in (arcs.cost, arcs.penalty, late_unit, late_price / (demand.mean() or 1))
    )
    return float(100 * len(arcs.capacity) * unit_cost) or 1.0


class MultiplierSearch:
    """Bisects all multipliers at once, on a log scale, by the sign of each one's shortfall.

    A multiplier stays at 0 until its constraint is violated, and then starts at ``initial``. It
    has converged once its bracket's ends differ by less than the factor ``resolution``.
    """

    def __init__(self, values: Floats, initial: float, maximum: float, resolution: float) -> None:
        self.values, self.initial, self.maximum = values, min(initial, maximum), maximum
        self.resolution = resolution
        self.lower, self.upper = np.zeros(len(values)), np.full(len(values), np.inf)

    def update_values(self, is_violated: Bools) -> bool:
        """Move to the next multipliers. Returns whether any of them changed."""
        values = self.values
        self.lower = np.where(is_violated, values, np.where(values > self.lower, self.lower, 0))
        # Constraints compete for capacity, so a value that sufficed earlier may no longer do so.
        upper = np.where(values < self.upper, self.upper, np.inf)
        self.upper = np.where(is_violated, upper, values)
        is_bracketed = np.isfinite(self.upper)
        upper = np.where(is_bracketed, self.upper, 0)
        middle = np.where(self.lower > 0, np.sqrt(self.lower * upper), upper / 4)
        middle = np.where(upper <= self.lower * self.resolution, upper, middle)
        raised = np.where(values > 0, np.minimum(4 * values, self.maximum), self.initial)
        self.values = np.where(is_bracketed, middle, raised)
        return bool((self.values != values).any())
