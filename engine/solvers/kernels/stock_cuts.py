"""Client and stock prices for one scenario's cut, at sites that are partly open.

For any client prices ``v``, and any stock prices ``μ`` from 0 to the late unit price, an open site
with stock ``z`` earns at most ``ρ + μ·z``. Here ``ρ`` is its worth were ``μ`` added to its arcs'
costs. The recourse costs at least ``Σ v`` less what the open sites earn.
"""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.solvers.kernels.ascent import Relaxation
from engine.solvers.kernels.compiling import cancelled, kernel
from engine.solvers.kernels.supply import Supply, Work, balance
from engine.solvers.kernels.tiers import surcharged
from engine.solvers.kernels.volume import (
    climb,
    fill,
    restart,
    select,
    site_offsets,
    sites_needed,
    value_at,
)
from scenarios.network import Floats, Ints

TRACE, LATE_TRACE = 2e-3, 0.02
"""A site that is less open than this, now or late, is left out of the flow."""


class Holding(NamedTuple):
    """The stock at the point where a cut is made.

    Attributes:
        stock: (sites,), the units that each site holds.
        depth: (sites,), what it would hold if wholly open: its stock divided by its opening.
        max_late_opening: (sites,), the largest fraction by which it may still open late.
    """

    stock: Floats
    depth: Floats
    max_late_opening: Floats


class Memory(NamedTuple):
    """One row a scenario, carried from cut to cut: client prices, site tolls, late openings."""

    price: Floats
    toll: Floats
    late: Floats


@kernel
def price_stock(
    arcs: Arcs,
    scenarios: Scenarios,
    rows: Ints,
    levels: Floats,
    holding: Holding,
    memory: Memory,
    work: Work,
    flag: Ints,
) -> tuple[Floats, Floats, Floats]:
    """Find the prices for a cut in each scenario of ``rows``, with sites open to ``levels``.

    Returns Σ v (rows,), and ρ and μ, which like ``levels`` are (rows, sites). Without late openings
    they give ``q(y, z) ≥ Σ v − Σ y·ρ − Σ μ·z``. The prices come from a least-cost flow, and the
    volume algorithm improves them if a late opening might pay.
    """
    sites = len(holding.stock)
    incomes, worths, mus = np.zeros(len(rows)), np.zeros(levels.shape), np.zeros(levels.shape)
    wider, sizes, offer = np.empty(sites), np.empty(sites), np.empty(sites)
    offsets = site_offsets(arcs, sites)
    for k, s in enumerate(rows):
        if cancelled(flag):
            break
        demand, late, toll = scenarios.demand[s].copy(), memory.late[s], memory.toll[s]
        level, worth, mu, price = levels[k], worths[k], mus[k], np.zeros(len(demand))
        for i in range(sites):
            sizes[i] = arcs.capacity[i] if scenarios.usable[s, i] else 0.0
            offer[i] = scenarios.late_price[s, i] if holding.max_late_opening[i] > 1e-9 else np.inf
            late[i] = 1.0 if offer[i] == 0 else late[i] * (late[i] > LATE_TRACE)
            late[i] = min(late[i], holding.max_late_opening[i]) if offer[i] < np.inf else 0.0
            wider[i] = level[i] + late[i] if level[i] + late[i] > TRACE else 0.0
        supply = Supply(wider, holding.stock, scenarios.late_unit[s])
        balance(arcs, demand, supply, np.flatnonzero(wider), toll, price, work, flag)
        state = Relaxation(price, worth, late)
        incomes[k] = _worths(arcs, demand, supply, holding.depth, toll, sizes, offsets, state, mu)
        if _unsettled(demand, offer, level, sizes, state):
            shifted = surcharged(arcs, demand, mu.reshape(1, sites), arcs.capacity)[0]
            last = Relaxation(memory.price[s], worth, late)
            if value_at(shifted, demand, offer, level, sizes, state, flag) < value_at(
                shifted, demand, offer, level, sizes, last, flag
            ):
                state = last
                restart(shifted, demand, offer, level, sizes, state, flag)
            incomes[k] = climb(
                shifted, demand, offer, level, sizes, state, work.steps, np.inf, flag
            )
        for j in range(len(demand)):
            memory.price[s, j] = state.price[j]
    return incomes, worths, mus


@kernel
def _unsettled(
    demand: Floats, offer: Floats, level: Floats, sizes: Floats, state: Relaxation
) -> bool:
    """Whether a late opening is in question, so that the flow's prices need not be the best."""
    short, may_open = float(sites_needed(demand, sizes)[0]), False
    for i in range(len(level)):
        short -= level[i]
        if 0 < offer[i] < np.inf:
            may_open = True
            if state.late[i] > 0 or state.worth[i] > offer[i] * (1 + 1e-9):
                return True
    return may_open and short > 1e-6


@kernel
def _worths(
    arcs: Arcs,
    demand: Floats,
    supply: Supply,
    depth: Floats,
    toll: Floats,
    sizes: Floats,
    offsets: Ints,
    state: Relaxation,
    mu: Floats,
) -> float:
    """Set the stock prices ``mu`` and the worths ρ in ``state``, and return the income Σ v.

    If a site can hold no stock but can buy late, its μ is the late unit price. Otherwise a site
    that is in the flow takes its toll. Any other site takes the gain on the last unit that it would
    serve from ``depth`` units of stock. No μ exceeds the late unit price.
    """
    sites, worth = len(sizes), state.worth
    gains, payers = np.empty(len(arcs.site)), np.empty(len(arcs.site), np.int32)
    taken, share = np.empty(sites, np.int64), np.empty(sites)
    income = fill(
        arcs,
        demand,
        sizes,
        state.price,
        offsets,
        gains,
        payers,
        taken,
        share,
        np.zeros(sites),
        worth,
    )
    for i in range(sites):
        low, high, dear = offsets[i], taken[i], supply.late_unit[i]
        if depth[i] == 0 and dear < np.inf:
            mu[i] = dear
        elif supply.level[i] > 0:
            mu[i] = min(toll[i], dear)
        if high > low:
            margin, beyond = gains[high - 1], demand[payers[high - 1]] * (1 - share[i])
            if mu[i] == 0 and supply.level[i] == 0:
                end, part = select(gains, payers, demand, low, high, max(depth[i], 1e-300))
                mu[i] = min(gains[end - 1], dear) if part < 1 else 0.0
            worth[i] = -beyond * max(margin - mu[i], 0.0)
            for k in range(low, high):
                worth[i] += demand[payers[k]] * max(gains[k] - mu[i], 0.0)
    return income
