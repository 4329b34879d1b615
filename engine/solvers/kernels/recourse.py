"""One scenario's optimal late openings. Each solver adds them to ``is_open``, and returns their
cost with a bound on the optimum.
"""

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.branching import StoppingRule, search
from engine.solvers.kernels.compiling import kernel
from engine.solvers.kernels.guesses import guess_capacitated
from engine.solvers.kernels.transport import serve_split
from engine.solvers.kernels.volume import fill, site_offsets
from scenarios.network import Bools, Floats, Ints


@kernel
def solve_uncapacitated(
    arcs: Arcs, demand: Floats, late_price: Floats, is_open: Bools, goal: StoppingRule
) -> tuple[float, float]:
    """Find the best late openings without capacities. Returns their cost and a lower bound.

    A site's saving can only shrink as other sites open. So the search covers only the sites that
    would save more than their late price if opened alone, and the clients whom they could serve
    more cheaply.
    """
    untouched, paying, ends, saving = cost_as_it_stands(arcs, demand, is_open)
    chosen = np.flatnonzero(saving > late_price)
    if not len(chosen):
        return untouched, untouched
    if untouched <= goal.enough:
        return untouched, 0.0
    few, few_demand, settled = _confine(arcs, demand, chosen, paying, ends)
    if settled == np.inf:
        return np.inf, np.inf
    extra, price = np.zeros(len(chosen), np.bool_), np.zeros(len(few_demand))
    found = search(few, None, few_demand, late_price[chosen], extra, price, settled, np.inf, goal)
    for k, i in enumerate(chosen):
        is_open[i] = extra[k]
    return found


@kernel
def solve_capacitated(
    arcs: Arcs, demand: Floats, late_price: Floats, is_open: Bools, goal: StoppingRule
) -> tuple[float, float]:
    """Find the best late openings under capacities. Returns their cost and a lower bound.

    A site can save at most its worth ρ at the dual prices of the present flow, whichever other
    sites open. So if the open sites can serve the scenario, the search covers only the sites whose
    worth exceeds their late price.
    """
    sites = len(is_open)
    flow, load, price = np.empty(len(arcs.site)), np.zeros(sites), np.empty(len(demand))
    service, penalty = serve_split(arcs, demand, is_open, flow, 0.0, load, price, goal.flag)
    upper, paid = service + penalty, np.where(is_open, 0.0, late_price)
    if upper <= goal.enough:
        return upper, 0.0
    if upper < np.inf:
        gains, payers = np.empty(len(arcs.site)), np.empty(len(arcs.site), np.int32)
        worth, taken, share = np.empty(sites), np.empty(sites, np.int64), np.empty(sites)
        sizes = np.where(is_open | (paid == np.inf), 0.0, arcs.capacity)
        offsets, margins = site_offsets(arcs, sites), np.zeros(sites)
        fill(arcs, demand, sizes, price, offsets, gains, payers, taken, share, margins, worth)
        paid = np.where(is_open | (worth > paid), paid, np.inf)
    if not ((paid < np.inf) & ~is_open).any():
        return upper, upper
    arcs, best = _among(arcs, demand, paid), is_open.copy()
    priority = -paid / np.minimum(arcs.capacity, demand.sum())
    trial = is_open.copy()
    guessed = guess_capacitated(arcs, demand, paid, priority, trial, goal.flag)
    if guessed == np.inf:
        return upper, upper
    if guessed < upper:
        upper = guessed
        for i in range(sites):
            is_open[i] = trial[i]
        if upper <= goal.enough:
            return upper, 0.0
        serve_split(arcs, demand, is_open, flow, 0.0, load, price, goal.flag)
    found, lower = search(arcs, arcs.capacity, demand, paid, best, price, 0.0, upper, goal)
    if found < upper:
        for i in range(sites):
            is_open[i] = best[i]
    return found, lower


@kernel
def _among(arcs: Arcs, demand: Floats, paid: Floats) -> Arcs:
    """The arcs from sites with a price to clients with demand."""
    start, used = np.zeros(len(arcs.start), np.int64), 0
    site, cost = np.empty(len(arcs.site), np.int32), np.empty(len(arcs.site))
    for j in range(len(demand)):
        for a in range(arcs.start[j], arcs.start[j + 1] if demand[j] > 0 else 0):
            if paid[arcs.site[a]] < np.inf:
                site[used], cost[used], used = arcs.site[a], arcs.cost[a], used + 1
        start[j + 1] = used
    return Arcs(start, site[:used], cost[:used], arcs.penalty, arcs.capacity)


@kernel
def cost_as_it_stands(
    arcs: Arcs, demand: Floats, is_open: Bools
) -> tuple[float, Floats, Ints, Floats]:
    """Cost one scenario with only the sites of ``is_open``, ignoring capacities.

    Returns:
        total: the cost of service and penalties.
        paying: (clients,), what a unit of each client's demand costs.
        ends: (clients,), the end of the client's arcs that cost less than that.
        saving: (sites,), what opening each site alone would save, before its late price.
    """
    start, site, cost = arcs.start, arcs.site, arcs.cost
    total, paying, ends, saving = (
        0.0,
        arcs.penalty.copy(),
        start[:-1].copy(),
        np.zeros(len(is_open)),
    )
    for j in range(len(demand)):
        if demand[j] > 0:
            a = start[j]
            while a < start[j + 1] and not is_open[site[a]]:
                a += 1
            if a < start[j + 1]:
                paying[j] = min(paying[j], cost[a])
            while a > start[j] and cost[a - 1] >= paying[j]:
                a -= 1
            ends[j] = a
            total += demand[j] * paying[j]
            for b in range(start[j], a):
                saving[site[b]] += demand[j] * (paying[j] - cost[b])
    return total, paying, ends, saving


@kernel
def _confine(
    arcs: Arcs, demand: Floats, chosen: Ints, paying: Floats, ends: Ints
) -> tuple[Arcs, Floats, float]:
    """The problem among the ``chosen`` sites, where what a client pays now acts as its penalty.

    Also returns its demand, and the cost of the clients that it leaves out.
    """
    number = np.full(len(arcs.capacity), -1, np.int32)
    for k, i in enumerate(chosen):
        number[i] = k
    clients, size = len(demand), (ends - arcs.start[:-1]).sum()
    start, site, cost = np.zeros(clients + 1, np.int64), np.empty(size, np.int32), np.empty(size)
    amount, penalty = np.empty(clients), np.empty(clients)
    kept, used, settled = 0, 0, 0.0
    for j in range(clients):
        for a in range(arcs.start[j], ends[j]):
            if number[arcs.site[a]] >= 0:
                site[used], cost[used] = number[arcs.site[a]], arcs.cost[a]
                used += 1
        if used > start[kept]:
            amount[kept], penalty[kept] = demand[j], paying[j]
            kept += 1
            start[kept] = used
        elif demand[j] > 0:
            settled += demand[j] * paying[j]
    few = Arcs(start[: kept + 1], site[:used], cost[:used], penalty[:kept], np.empty(0))
    return few, amount[:kept], settled
