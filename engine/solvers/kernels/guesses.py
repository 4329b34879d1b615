"""Heuristics that turn one scenario's relaxation into good late openings.

Each changes ``is_open`` in place, and returns the late prices of the open sites plus the cost of
service and penalties. ``priority`` (sites,) ranks the sites, and the highest is opened first.
"""

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import cancelled, kernel
from engine.solvers.kernels.transport import serve_split
from scenarios.network import Bools, Floats, Ints


@kernel
def guess_uncapacitated(
    arcs: Arcs, demand: Floats, late_price: Floats, priority: Floats, is_open: Bools, flag: Ints
) -> float:
    """Open a site for each client that must be served, then add or drop sites while that pays.

    The loop ends because the total is recomputed at each change and must fall, so no set of sites
    can come up twice.
    """
    start, site, cost = arcs.start, arcs.site, arcs.cost
    for j in range(len(demand)):
        if arcs.penalty[j] == np.inf:
            best = -1
            for a in range(start[j], start[j + 1]):
                if best < 0 or is_open[site[a]] or priority[site[a]] > priority[best]:
                    best = site[a]
                    if is_open[best]:
                        break
            is_open[best] = True
    saving, before, flip = np.empty(len(is_open)), np.inf, -1
    while not cancelled(flag):
        total = 0.0
        for i in range(len(is_open)):
            saving[i] = late_price[i] if is_open[i] else -late_price[i]
            total += late_price[i] if is_open[i] else 0.0
        for j in range(len(demand)):
            first, second, nearest = arcs.penalty[j], arcs.penalty[j], -1
            for a in range(start[j], start[j + 1]):
                if is_open[site[a]]:
                    if nearest >= 0:
                        second = cost[a]
                        break
                    first, nearest = cost[a], site[a]
            total += demand[j] * first
            if nearest >= 0:
                saving[nearest] -= demand[j] * (second - first)
            for a in range(start[j], start[j + 1]):
                if cost[a] >= first:
                    break
                saving[site[a]] += demand[j] * (first - cost[a])
        if flip >= 0 and not total < before:  # the last saving was only rounding
            is_open[flip] = not is_open[flip]
            return before
        flip, before = int(np.argmax(saving)), total
        if not saving[flip] > 1e-12 * total:
            return total
        is_open[flip] = not is_open[flip]
    return np.inf


@kernel
def guess_capacitated(
    arcs: Arcs, demand: Floats, late_price: Floats, priority: Floats, is_open: Bools, flag: Ints
) -> float:
    """Add the best-liked sites until the demand fits, or the rest is cheaper left unserved."""
    sites = len(is_open)
    flow, load, price = np.empty(len(arcs.site)), np.zeros(sites), np.empty(len(demand))
    required = optional = room = 0.0
    mildest = np.inf
    for j in range(len(demand)):
        if arcs.penalty[j] == np.inf:
            required += demand[j] * (1 - 1e-9)
        elif demand[j] > 0:
            optional, mildest = optional + demand[j], min(mildest, arcs.penalty[j])
    for i in range(sites):
        room += arcs.capacity[i] if is_open[i] else 0.0
    order = np.argsort(-priority)
    for i in order:
        if not is_open[i] and late_price[i] < np.inf and room < required + optional:
            relief = min(arcs.capacity[i], required + optional - room)
            if room < required or late_price[i] < 0.8 * mildest * relief:
                is_open[i], room = True, room + arcs.capacity[i]
    while room >= required and not cancelled(flag):  # each turn opens one more site
        service, penalty = serve_split(arcs, demand, is_open, flow, 0.0, load, price, flag)
        if penalty < np.inf:
            for i in range(sites):
                service += late_price[i] if is_open[i] else 0.0
            return service + penalty
        helps = np.zeros(sites, np.bool_)
        for j in range(len(demand)):
            if price[j] == np.inf and demand[j] > 0:
                for a in range(arcs.start[j], arcs.start[j + 1]):
                    helps[arcs.site[a]] = True
        for i in order:
            if helps[i] and not is_open[i] and late_price[i] < np.inf:
                is_open[i] = True
                break
        else:
            break
    return np.inf
