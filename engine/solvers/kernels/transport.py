"""The cheapest way to serve one scenario from a given set of open sites."""

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import kernel, typed
from engine.solvers.kernels.overflow import relieve
from scenarios.network import Bools, Floats, Ints

MOVES_A_PAIR = typed(100)
"""Moves allowed for each site and client pair. Scenarios in practice need less than one."""


@kernel
def serve_nearest(
    arcs: Arcs, demand: Floats, is_open: Bools, flow: Floats, weight: float, load: Floats
) -> tuple[float, float]:
    """Service cost and penalty without capacities. Adds ``weight`` × each arc's use to ``flow``."""
    start, site, cost = arcs.start, arcs.site, arcs.cost
    service = penalty = 0.0
    for j in range(len(demand)):
        if demand[j] > 0:
            a, end = start[j], start[j + 1]
            while a < end and not is_open[site[a]]:
                a += 1
            if a < end and cost[a] <= arcs.penalty[j]:
                service += demand[j] * cost[a]
                flow[a] += weight * demand[j]
                load[site[a]] += demand[j]
            else:
                penalty += demand[j] * arcs.penalty[j]
    return service, penalty


@kernel
def serve_split(
    arcs: Arcs,
    demand: Floats,
    is_open: Bools,
    flow: Floats,
    weight: float,
    load: Floats,
    price: Floats,
    flag: Ints,
) -> tuple[float, float]:
    """As ``serve_nearest``, within capacities, and setting ``price`` to the optimal duals.

    If demand that has no penalty is left over, the penalty is infinite, and so is the price of a
    set of clients whose demand exceeds the capacity that reaches them.
    """
    start, site = arcs.start, arcs.site
    opened = np.flatnonzero(is_open)
    outside, clients = len(opened), len(demand)  # "outside" is the site of unserved demand
    column = np.full(len(is_open), -1)
    spare = np.full(outside + 1, np.inf)
    for k in range(outside):
        column[opened[k]], spare[k] = k, arcs.capacity[opened[k]]
    unit, dearest = np.full((clients, outside + 1), np.inf), 0.0
    for j in range(clients):
        if arcs.penalty[j] < np.inf:
            dearest = max(dearest, arcs.penalty[j])
        for a in range(start[j], start[j + 1]):
            if column[site[a]] >= 0:
                unit[j, column[site[a]]] = arcs.cost[a]
                dearest = max(dearest, arcs.cost[a])
    refusal = 4 * (outside + 1) * dearest + 1  # dearer than any chain of reassignments
    sent = np.zeros((outside + 1, clients))
    for j in range(clients):
        unit[j, outside] = min(arcs.penalty[j], refusal)
        nearest = outside
        for a in range(start[j], start[j + 1]):
            if column[site[a]] >= 0:
                nearest = column[site[a]] if arcs.cost[a] <= unit[j, outside] else outside
                break
        sent[nearest, j] = demand[j]
        spare[nearest] -= demand[j]
    crumb = 1e-12 * demand.sum()
    toll = relieve(unit, sent, spare, crumb, MOVES_A_PAIR, flag)
    service = penalty = 0.0
    for j in range(clients):
        price[j] = unit[j, outside]
        for a in range(start[j], start[j + 1]):
            k = column[site[a]]
            if k >= 0:
                price[j] = min(price[j], arcs.cost[a] + toll[k])
                service += sent[k, j] * arcs.cost[a]
                flow[a] += weight * sent[k, j]
                load[site[a]] += sent[k, j]
        if sent[outside, j] > min(100 * crumb, demand[j] / 2):
            penalty += sent[outside, j] * arcs.penalty[j]
    if penalty == np.inf:
        for j in range(clients):
            if price[j] > refusal / 2:
                price[j] = np.inf
    return service, penalty
