"""The kernels that Python calls: each runs over many scenarios at once."""

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.solvers.kernels.ascent import Relaxation, ascend, bound_at
from engine.solvers.kernels.branching import StoppingRule
from engine.solvers.kernels.compiling import cancelled, kernel
from engine.solvers.kernels.recourse import (
    cost_as_it_stands,
    solve_capacitated,
    solve_uncapacitated,
)
from engine.solvers.kernels.transport import serve_nearest, serve_split
from engine.solvers.kernels.volume import climb, restart
from scenarios.network import Bools, Floats, Ints


@kernel
def solve_recourse(
    arcs: Arcs,
    scenarios: Scenarios,
    capacity: Floats | None,
    rows: Ints,
    plan: Bools,
    goal: StoppingRule,
) -> tuple[Floats, Floats, Bools]:
    """Search for the best late openings in each scenario of ``rows``, given the sites of ``plan``.

    Returns the recourse cost found (rows,), a lower bound on the least such cost (rows,), and the
    sites that are then open, now or late (rows, sites).
    """
    upper, lower = np.zeros(len(rows)), np.zeros(len(rows))
    opened = np.zeros((len(rows), len(plan)), np.bool_)
    for k, s in enumerate(rows):
        if cancelled(goal.flag):
            break
        for i in range(len(plan)):
            opened[k, i] = plan[i] and scenarios.usable[s, i]
        demand, late_price = scenarios.demand[s].copy(), scenarios.late_price[s]
        if capacity is not None:
            upper[k], lower[k] = solve_capacitated(arcs, demand, late_price, opened[k], goal)
        else:
            upper[k], lower[k] = solve_uncapacitated(arcs, demand, late_price, opened[k], goal)
    return upper, lower, opened


@kernel
def serve(
    arcs: Arcs,
    scenarios: Scenarios,
    capacity: Floats | None,
    opened: Bools,
    weights: Floats,
    flag: Ints,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Serve each scenario at least cost from its row of ``opened`` (scenarios, sites).

    Returns the service cost (scenarios,), the penalty (scenarios,), each site's load (scenarios,
    sites), and each arc's flow summed over the scenarios with ``weights`` (arcs,).
    """
    count, clients = scenarios.demand.shape
    service, penalty, load = np.zeros(count), np.zeros(count), np.zeros(opened.shape)
    flow, price = np.zeros(len(arcs.site)), np.empty(clients)
    for s in range(count):
        if cancelled(flag):
            break
        demand = scenarios.demand[s].copy()
        if capacity is not None:
            costs = serve_split(arcs, demand, opened[s], flow, weights[s], load[s], price, flag)
        else:
            costs = serve_nearest(arcs, demand, opened[s], flow, weights[s], load[s])
        service[s], penalty[s] = costs
    return service, penalty, load, flow


@kernel
def make_cuts(
    arcs: Arcs,
    scenarios: Scenarios,
    capacity: Floats | None,
    rows: Ints,
    point: Floats,
    prices: Floats,
    lates: Floats,
    effort: int,
    flag: Ints,
) -> tuple[Floats, Floats]:
    """Make a Benders cut ``q(y) ≥ constant − slope·y`` for each scenario of ``rows``.

    The constant is ``Σ v − Σ (ρ − F)⁺`` and the slope is ``min(ρ, F)``, at prices chosen to make
    the cut high at ``point`` (sites,). Returns the constants (rows,) and the slopes (rows, sites).

    ``prices`` (scenarios, clients) and the fractional late openings ``lates`` (scenarios, sites)
    are updated in place, so that each call starts where the last one ended.
    """
    sites = len(point)
    constants, slopes = np.zeros(len(rows)), np.zeros((len(rows), sites))
    level, sizes, worth, shut = np.empty(sites), np.empty(sites), np.empty(sites), np.zeros(sites)
    for k, s in enumerate(rows):
        if cancelled(flag):
            break
        demand, late_price = scenarios.demand[s].copy(), scenarios.late_price[s]
        for i in range(sites):
            level[i] = point[i] if scenarios.usable[s, i] else 0.0
            sizes[i] = arcs.capacity[i] if scenarios.usable[s, i] else 0.0
        state = Relaxation(prices[s], worth, lates[s])
        if capacity is not None:
            steps = 10 * effort * (not restart(arcs, demand, late_price, level, sizes, state, flag))
            income = climb(arcs, demand, late_price, level, sizes, state, steps, np.inf, flag)
        else:
            income = ascend(arcs, demand, late_price, level, state, effort, np.inf, flag)
        constants[k] = bound_at(income, shut, late_price, worth)
        for i in range(sites):
            if scenarios.usable[s, i]:
                slopes[k, i] = max(min(worth[i], late_price[i]), 0.0)
    return constants, slopes


@kernel
def costs_with_one_more(arcs: Arcs, scenarios: Scenarios, plan: Bools, flag: Ints) -> Floats:
    """(scenarios, sites): each scenario's recourse cost if that one site is added to ``plan``.

    Capacities and late openings are ignored.
    """
    costs = np.zeros(scenarios.usable.shape)
    for s in range(len(costs)):
        if cancelled(flag):
            break
        usable = scenarios.usable[s]
        total, _, _, saving = cost_as_it_stands(arcs, scenarios.demand[s].copy(), plan & usable)
        for i in range(len(plan)):
            costs[s, i] = total - saving[i] * usable[i]
    return costs
