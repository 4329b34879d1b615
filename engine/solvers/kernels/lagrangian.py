"""A lower bound for a ``Siting``, with a price on each client and weights on the scenarios."""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.ascent import site_worth
from engine.solvers.kernels.branching import FREE, OPEN, SHUT
from engine.solvers.kernels.compiling import kernel
from engine.solvers.kernels.nearest import Siting, blend_demand, room_left, weigh
from scenarios.network import Floats, Ints

STEP_SIZE, GROW, SHRINK, SLOWEST = 0.3, 1.3, 0.85, 1e-3
"""A step aims to close this share of the gap, more after a success and less after a failure."""
BLEND, STEPS_A_WEIGHING = 0.1, 6


class Duals(NamedTuple):
    """The state of the Lagrangian bound, which ``raise_bound`` updates in place.

    Attributes:
        amount: (clients,), the demand averaged with scenario weights that the risk measure allows.
        price: (clients,), the Lagrange multiplier for a unit of that demand.
        share: (sites,), a running average of how far the relaxation has opened each site.
    """

    amount: Floats
    price: Floats
    share: Floats


@kernel
def raise_bound(
    siting: Siting,
    choice: Ints,
    duals: Duals,
    steps: int,
    drift: float,
    upper: float,
    min_distance: float,
    cutoff: float,
    flag: Ints,
) -> tuple[float, Floats, int]:
    """Raise the Lagrangian bound of the node whose sites are set as in ``choice`` (sites,).

    The bound is ``objective ≥ Σ_j D_j·π_j − max_y Σ_i y_i·ρ_i``, with
    ``ρ_i = Σ_j D_j·(π_j − c_ij)⁺`` and y within the limits. It holds for any prices π up to the
    penalties, and for the demand D under any scenario weights that the risk measure allows.

    The prices follow the volume algorithm, with steps that aim at ``upper``, and at least
    ``min_distance`` above the bound. D moves at the rate ``drift`` toward the worst scenarios of
    the average opening. The search stops after ``steps`` steps, or when the bound reaches
    ``cutoff``.

    Returns the best bound, each site's profit at that bound (sites,), and the work done. A profit
    is ρ less the value of what the site uses of the tightest limit. Shutting a site with a positive
    profit, or opening one with a negative profit, raises the bound by the size of that profit.
    """
    arcs, (amount, price, share) = siting.arcs, duals
    sites, clients, weighing = len(choice), len(price), len(siting.base_weight) > 1
    low, high = _price_range(arcs, choice)
    trial, direction = np.empty(clients), np.zeros(clients)
    worth, taken, profit = np.empty(sites), np.empty(sites), np.zeros(sites)
    weights, left = np.empty(len(siting.base_weight)), room_left(siting, choice == OPEN)
    if left.min() < 0:
        return np.inf, profit, 0
    best, centre, pace, work = -np.inf, -np.inf, STEP_SIZE, 0
    for j in range(clients):
        trial[j] = min(max(price[j], low[j]), high[j])
    for step in range(steps):
        income = site_worth(arcs, amount, trial, worth)
        earned, limit, rate = _pack(siting.usage, left, choice, worth, taken)
        value = income - earned
        if value > best:
            best = value
            for i in range(sites):
                profit[i] = worth[i] - rate * siting.usage[limit, i]
        if best >= cutoff or flag[0]:
            break
        blend, agreement, norm = max(BLEND, 1 / (step + 1)), 0.0, 1e-300
        for i in range(sites):
            share[i] += min(blend, 0.2) * (taken[i] - share[i])
        for j in range(clients):
            shortage, a = 1.0, arcs.start[j]
            while a < arcs.start[j + 1] and arcs.cost[a] <= trial[j]:
                shortage, a = shortage - taken[arcs.site[a]], a + 1
            work += 2 * (a - arcs.start[j]) + 8
            if value > centre:
                price[j] = trial[j]
            direction[j] += blend * (shortage - direction[j])
            if price[j] < high[j] if direction[j] > 0 else price[j] > low[j]:
                agreement += amount[j] * shortage * direction[j]
                norm += amount[j] * direction[j] ** 2
        if value > centre:
            centre, pace = value, min(pace * GROW, 2.0) if agreement >= 0 else pace
        else:
            pace = max(pace * SHRINK, SLOWEST)
        length = pace * max(upper - centre, min_distance) / norm
        if weighing and step % STEPS_A_WEIGHING == STEPS_A_WEIGHING - 1:
            weigh(siting, _fractional_costs(arcs, share), weights)
            blend_demand(siting.demand, weights, drift / (1 + step / 30), amount)
            centre, length, work = -np.inf, 0.0, work + siting.demand.size // 4
        for j in range(clients):
            trial[j] = min(max(price[j] + length * direction[j], low[j]), high[j])
        work += 20 * sites
    return best, profit, work


@kernel
def _price_range(arcs: Arcs, choice: Ints) -> tuple[Floats, Floats]:
    """The lowest and the highest useful price for each client, both (clients,).

    They are the unit costs of its cheapest site that is not shut, and of its cheapest open site.
    Neither exceeds its penalty.
    """
    low, high = arcs.penalty.copy(), arcs.penalty.copy()
    for j in range(len(low)):
        for a in range(arcs.start[j], arcs.start[j + 1]):
            if choice[arcs.site[a]] != SHUT:
                low[j] = min(low[j], arcs.cost[a])
            if choice[arcs.site[a]] == OPEN:
                high[j] = min(high[j], arcs.cost[a])
                break
    return low, high


@kernel
def _pack(
    usage: Floats, left: Floats, choice: Ints, worth: Floats, taken: Floats
) -> tuple[float, int, float]:
    """Bound ``max_y Σ y·ρ`` from above, by solving a continuous knapsack for each limit alone.

    Returns the least of those values, the limit that gave it, and the marginal site's worth for
    each unit of that limit. Sets ``taken`` (sites,) to that knapsack's openings.
    """
    free, least = np.flatnonzero((choice == FREE) & (worth > 0)), (np.inf, 0, 0.0)
    for k in range(len(left)):
        rates = np.empty(len(free))
        for at in range(len(free)):
            rates[at] = -worth[free[at]] / usage[k, free[at]]
        shares, room, rate = (choice == OPEN) * 1.0, left[k], 0.0
        for n in np.argsort(rates):
            if usage[k, free[n]] > room:
                shares[free[n]], rate = room / usage[k, free[n]], -rates[n]
                break
            shares[free[n]], room = 1.0, room - usage[k, free[n]]
        earned = 0.0
        for i in range(len(worth)):
            earned += shares[i] * worth[i]
        if earned < least[0]:
            least = earned, k, rate
            for i in range(len(worth)):
                taken[i] = shares[i]
    return least


@kernel
def _fractional_costs(arcs: Arcs, share: Floats) -> Floats:
    """What a unit costs each client that takes fractions of sites, nearest first."""
    unit = np.zeros(len(arcs.penalty))
    for j in range(len(unit)):
        missing = 1.0
        for a in range(arcs.start[j], arcs.start[j + 1]):
            if missing <= 1e-6 or arcs.cost[a] >= arcs.penalty[j]:
                break
            part = min(missing, share[arcs.site[a]])
            unit[j], missing = unit[j] + part * arcs.cost[a], missing - part
        unit[j] += missing * arcs.penalty[j] if missing > 1e-6 else 0.0
    return unit
