"""A Lagrangian bound for choosing a given number of sites from each group of a partition."""

from typing import NamedTuple

import numpy as np

from engine.solvers.kernels.compiling import kernel
from engine.solvers.kernels.lagrangian import BLEND, GROW, SHRINK, SLOWEST, STEP_SIZE, Duals
from scenarios.network import Floats, Ints


class SiteArcs(NamedTuple):
    """The arcs grouped by site, so that a bound visits only the sites of its node.

    Attributes:
        start: (sites + 1,). Site ``i`` has the arcs from ``start[i]`` up to ``start[i + 1]``.
        client, cost: (arcs,), each arc's client and unit cost.
        penalty: (clients,), the finite unit cost of a client that no chosen site serves.
    """

    start: Ints
    client: Ints
    cost: Floats
    penalty: Floats


class Partition(NamedTuple):
    """For each group g, ``open_count[g]`` of ``sites[start[g] : start[g + 1]]`` open."""

    sites: Ints
    start: Ints
    open_count: Ints


@kernel
def compute_savings(arcs: SiteArcs, sites: Ints, weight: Floats, price: Floats) -> Floats:
    """Return ``Σ_j weight_j·(price_j − c_ij)⁺`` for each site ``i`` of ``sites``."""
    savings = np.empty(len(sites))
    for k, site in enumerate(sites):
        clients = arcs.client[arcs.start[site] : arcs.start[site + 1]]
        costs, total = arcs.cost[arcs.start[site] : arcs.start[site + 1]], 0.0
        for a in range(len(clients)):
            total += weight[clients[a]] * max(price[clients[a]] - costs[a], 0.0)
        savings[k] = total
    return savings


@kernel
def raise_partition_bound(
    arcs: SiteArcs,
    partition: Partition,
    duals: Duals,
    steps: int,
    upper: float,
    cutoff: float,
    flag: Ints,
) -> tuple[float, Floats, int]:
    """Raise ``objective ≥ Σ_j D_j·π_j − Σ_g (sum of the count[g] largest ρ_i in group g)``.

    Here ``ρ_i = Σ_j D_j·(π_j − c_ij)⁺``, and the bound holds for any prices π up to the penalties.
    The volume algorithm updates ``duals`` in place, whose ``share`` is indexed like
    ``partition.sites``. Each price's step is scaled by its own size plus the mean price, because
    under a radius the prices span the range from a short distance to the penalty.

    It stops after ``steps`` steps, or at a bound of ``cutoff``. Returns the best bound, ρ at that
    bound (indexed like ``partition.sites``), and the number of steps taken.
    """
    (amount, price, share), (sites, start, count) = duals, partition
    trial, direction, subgradient = price.copy(), np.zeros(len(price)), np.empty(len(price))
    best, best_savings, pace, step = -np.inf, np.zeros(len(sites)), STEP_SIZE, 0
    mean_price = upper / amount.sum()
    while step < steps and best < cutoff and not flag[0]:
        step += 1
        savings, value = compute_savings(arcs, sites, amount, trial), 0.0
        blend = max(BLEND, 1 / step)
        for j in range(len(price)):
            value, subgradient[j] = value + amount[j] * trial[j], 1.0
        for k in range(len(sites)):
            share[k] *= 1 - min(blend, 0.2)
        for group in range(len(count)):
            ranking = np.argsort(-savings[start[group] : start[group + 1]])
            for rank in range(count[group]):
                k = start[group] + ranking[rank]
                value, share[k] = value - savings[k], share[k] + min(blend, 0.2)
                for a in range(arcs.start[sites[k]], arcs.start[sites[k] + 1]):
                    subgradient[arcs.client[a]] -= arcs.cost[a] <= trial[arcs.client[a]]
        agreement, norm = 0.0, 1e-300
        for j in range(len(price)):
            price[j] = trial[j] if value > best else price[j]
            direction[j] += blend * (subgradient[j] - direction[j])
            if price[j] < arcs.penalty[j] if direction[j] > 0 else price[j] > 0:
                scaled = amount[j] * direction[j] * (price[j] + mean_price)
                agreement, norm = agreement + scaled * subgradient[j], norm + scaled * direction[j]
        if value > best:
            best, best_savings = value, savings
            pace = min(pace * GROW, 2.0) if agreement >= 0 else pace
        else:
            pace = max(pace * SHRINK, SLOWEST)
        length = pace * (upper - best) / norm
        for j in range(len(price)):
            moved = price[j] + length * direction[j] * (price[j] + mean_price)
            trial[j] = min(max(moved, 0.0), arcs.penalty[j])
    return best, best_savings, step
