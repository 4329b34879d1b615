"""The cost of a plan when each client takes its nearest open site, and nothing opens late."""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import kernel
from scenarios.network import Bools, Floats


class Siting(NamedTuple):
    """The problem of choosing sites within ``usage @ plan ≤ most``, to minimise the risk measure of
    the clients' costs.

    Attributes:
        arcs: with every penalty finite.
        demand: (clients, scenarios).
        base_weight, room: (scenarios,), the weight that each has in any case, and the most that it
            can have besides. What ``base_weight`` leaves of 1 goes to the dearest scenarios.
        missing_cost: (clients,), added to the objective if no site serves a client that must be
            served.
        usage, most: (limits, sites) and (limits,).
    """

    arcs: Arcs
    demand: Floats
    base_weight: Floats
    room: Floats
    missing_cost: Floats
    usage: Floats
    most: Floats


@kernel
def objective(siting: Siting, plan: Bools, weights: Floats) -> tuple[float, int]:
    """Return the plan's objective, fines included, and the work that it took to compute.

    Sets ``weights`` (scenarios,) to each scenario's weight in that objective.
    """
    arcs, fines, work = siting.arcs, 0.0, 0
    unit = arcs.penalty.copy()
    for j in range(len(unit)):
        a, end = arcs.start[j], arcs.start[j + 1]
        while a < end and not plan[arcs.site[a]]:
            a += 1
        work += a - arcs.start[j]
        if a < end:
            unit[j] = min(unit[j], arcs.cost[a])
        else:
            fines += siting.missing_cost[j]
    return fines + weigh(siting, unit, weights), work + len(unit) + siting.demand.size // 8


@kernel
def weigh(siting: Siting, unit: Floats, weights: Floats) -> float:
    """Return the risk measure ``max_w Σ_s w_s·Σ_j unit_j·demand_js``, for ``unit`` (clients,).

    The weights w sum to 1, and lie between ``base_weight`` and ``sure + room``. Sets ``weights``
    (scenarios,) to those that give the maximum.
    """
    costs = np.zeros(len(weights))
    for j in range(len(unit)):
        paid, amounts = unit[j], siting.demand[j]
        if paid != 0:
            for s in range(len(costs)):
                costs[s] -= paid * amounts[s]  # negated, to sort the dearest first
    left, value = 1 - siting.base_weight.sum(), 0.0
    for scenario in np.argsort(costs):
        weights[scenario] = siting.base_weight[scenario]
        if left > 1e-13:
            weights[scenario] += min(left, siting.room[scenario])
            left -= siting.room[scenario]
        value -= weights[scenario] * costs[scenario]
    return value


@kernel
def blend_demand(demand: Floats, weights: Floats, share: float, amount: Floats) -> None:
    """Move each client's ``amount`` this share of the way to its demand under ``weights``."""
    rows = np.flatnonzero(weights)
    for j in range(len(amount)):
        total = 0.0
        for s in rows:
            total += weights[s] * demand[j, s]
        amount[j] += share * (total - amount[j])


@kernel
def room_left(siting: Siting, plan: Bools) -> Floats:
    """What the plan leaves of each limit."""
    left = siting.most.copy()
    for k in range(len(left)):
        for i in range(len(plan)):
            left[k] -= siting.usage[k, i] * plan[i]
    return left
