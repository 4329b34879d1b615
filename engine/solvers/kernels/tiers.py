"""One scenario's recourse with stock in place, as a problem with capacities.

Site ``i`` becomes two. Number ``i`` is its stock, which is paid for already. Number ``sites + i``
is the rest of its capacity, where each unit costs the late price besides.
"""

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.solvers.kernels.branching import StoppingRule
from engine.solvers.kernels.compiling import cancelled, kernel
from engine.solvers.kernels.recourse import solve_capacitated, solve_uncapacitated
from engine.solvers.kernels.transport import serve_split
from scenarios.network import Bools, Floats, Ints


@kernel
def surcharged(arcs: Arcs, demand: Floats, extra: Floats, capacity: Floats) -> tuple[Arcs, Ints]:
    """Copy the arcs once for each row of ``extra`` (tiers, sites), adding that to their costs.

    Site ``i`` of tier ``t`` is numbered ``t × sites + i``. An arc is left out if its client has no
    demand, or if its cost is infinite or above the penalty. Returns the new arcs, sorted by cost
    for each client, and the index of the original arc behind each.
    """
    tiers, sites = extra.shape
    size, start = tiers * len(arcs.site), np.zeros(len(arcs.start), np.int64)
    site, cost, origin = np.empty(size, np.int32), np.empty(size), np.empty(size, np.int64)
    used = 0
    for j in range(len(demand)):
        for a in range(arcs.start[j], arcs.start[j + 1] if demand[j] > 0 else 0):
            for tier in range(tiers):
                dearer, k = arcs.cost[a] + extra[tier, arcs.site[a]], used
                if dearer <= arcs.penalty[j] and dearer < np.inf:
                    while k > start[j] and cost[k - 1] > dearer:
                        site[k], cost[k], origin[k] = site[k - 1], cost[k - 1], origin[k - 1]
                        k -= 1
                    site[k], cost[k], origin[k] = tier * sites + arcs.site[a], dearer, a
                    used += 1
        start[j + 1] = used
    return Arcs(start, site[:used], cost[:used], arcs.penalty, capacity), origin[:used]


@kernel
def in_tiers(
    arcs: Arcs, demand: Floats, stock: Floats, late_unit: Floats, is_open: Bools, may_open: Bools
) -> tuple[Arcs, Ints, Bools]:
    """Split each site into a tier for its stock and a tier for units bought late.

    Returns the arcs to the tiers, the original arc behind each, and which tiers are open (2 ×
    sites,).
    """
    sites = len(stock)
    extra, capacity = np.full((2, sites), np.inf), np.zeros(2 * sites)
    opened = np.zeros(2 * sites, np.bool_)
    for i in range(sites):
        if is_open[i] and stock[i] > 0:
            extra[0, i], capacity[i], opened[i] = 0.0, stock[i], True
        if (is_open[i] or may_open[i]) and late_unit[i] < np.inf and arcs.capacity[i] > stock[i]:
            extra[1, i], capacity[sites + i] = late_unit[i], arcs.capacity[i] - stock[i]
            opened[sites + i] = is_open[i]
    tiers, origin = surcharged(arcs, demand, extra, capacity)
    return tiers, origin, opened


@kernel
def solve_stocked(
    arcs: Arcs, scenarios: Scenarios, stock: Floats, rows: Ints, plan: Bools, goal: StoppingRule
) -> tuple[Floats, Floats, Bools]:
    """As ``solve_recourse``."""
    sites, upper, lower = len(plan), np.zeros(len(rows)), np.zeros(len(rows))
    opened, price = np.zeros((len(rows), sites), np.bool_), np.full(2 * sites, np.inf)
    for k, s in enumerate(rows):
        if cancelled(goal.flag):
            break
        demand, late_price = scenarios.demand[s].copy(), scenarios.late_price[s]
        now = plan & scenarios.usable[s]
        if goal.enough >= 0:  # Arcs to the open sites alone are far quicker to build.
            tiers, _, is_open = in_tiers(arcs, demand, stock, scenarios.late_unit[s], now, now)
            flow, load, dual = np.empty(len(tiers.site)), np.zeros(2 * sites), np.empty(len(demand))
            service, penalty = serve_split(tiers, demand, is_open, flow, 0.0, load, dual, goal.flag)
            if service + penalty <= goal.enough:
                upper[k] = service + penalty
                for i in range(sites):
                    opened[k, i] = now[i]
                continue
        tiers, _, is_open = in_tiers(
            arcs, demand, stock, scenarios.late_unit[s], now, late_price < np.inf
        )
        for i in range(sites):
            price[sites + i] = late_price[i] if tiers.capacity[sites + i] > 0 else np.inf
        if stock.any() or (arcs.capacity < np.inf).any():
            upper[k], lower[k] = solve_capacitated(tiers, demand, price, is_open, goal)
        else:
            upper[k], lower[k] = solve_uncapacitated(tiers, demand, price, is_open, goal)
        for i in range(sites):
            opened[k, i] = now[i] or is_open[sites + i]
    return upper, lower, opened


@kernel
def serve_stocked(
    arcs: Arcs, scenarios: Scenarios, stock: Floats, opened: Bools, weights: Floats, flag: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """As ``serve``, with the loads by tier. The service cost leaves out the late stock."""
    count, sites = opened.shape
    service, penalty, load = np.zeros(count), np.zeros(count), np.zeros((count, 2 * sites))
    flow, price = np.zeros(len(arcs.site)), np.empty(len(arcs.penalty))
    for s in range(count):
        if cancelled(flag):
            break
        demand = scenarios.demand[s].copy()
        tiers, origin, is_open = in_tiers(
            arcs, demand, stock, scenarios.late_unit[s], opened[s], opened[s]
        )
        sent = np.zeros(len(origin))
        penalty[s] = serve_split(tiers, demand, is_open, sent, 1.0, load[s], price, flag)[1]
        for a in range(len(origin)):
            service[s] += sent[a] * arcs.cost[origin[a]]
            flow[origin[a]] += weights[s] * sent[a]
    return service, penalty, load, flow
