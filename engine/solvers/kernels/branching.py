"""Branch and bound over one scenario's late openings, on the Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.ascent import Relaxation, ascend, bound_at
from engine.solvers.kernels.compiling import kernel, typed
from engine.solvers.kernels.guesses import guess_capacitated, guess_uncapacitated
from engine.solvers.kernels.volume import climb, restart
from scenarios.network import Bools, Floats, Ints

SHUT, OPEN, FREE = 0, 1, 2
STEPS = typed(40)


class StoppingRule(NamedTuple):
    """When the search for one scenario's late openings may stop.

    It stops once it has found a cost of ``enough`` or less, once its relative gap is within
    ``tolerance``, after ``nodes`` nodes, or when ``flag`` is raised.
    """

    enough: float
    tolerance: float
    nodes: int
    flag: Ints


@kernel
def search(
    arcs: Arcs,
    capacity: Floats | None,
    demand: Floats,
    late_price: Floats,
    best: Bools,
    price: Floats,
    settled: float,
    upper: float,
    goal: StoppingRule,
) -> tuple[float, float]:
    """Search depth-first for late openings that cost less than ``upper``.

    ``best`` (sites,) starts as the sites that are open already, and is overwritten with each better
    set. ``price`` has the clients' starting prices. ``settled`` is the cost of any clients that
    were left out of this search.

    Returns the least cost found, including ``settled``, and a lower bound on the optimum. That is
    the least bound over all nodes, whether they were closed or left unexplored.
    """
    enough, tolerance, nodes, flag = goal
    sites, clients = len(best), len(demand)
    choices, prices = np.empty((sites + 1, sites), np.int8), np.empty((sites + 1, clients))
    bounds = np.zeros(sites + 1)
    for i in range(sites):
        choices[0, i] = OPEN if best[i] else FREE if late_price[i] < np.inf else SHUT
    _copy(price, prices[0])
    level, offer, sizes = np.empty(sites), np.empty(sites), np.empty(sites)
    worth, late, priority = np.zeros(sites), np.zeros(sites), np.empty(sites)
    trial, tried = np.empty(sites, np.bool_), np.ones(sites, np.bool_)
    lower, depth, visited = np.inf, 0, 0
    while depth >= 0 and (visited == 0 or (visited < nodes and upper > enough and not flag[0])):
        choice, state = choices[depth], Relaxation(prices[depth], worth, late)
        spent, leaf = _enter(choice, late_price, level, offer, late)
        spent += settled
        bound = value = bounds[depth] if _can_serve(arcs, demand, choice) else np.inf
        for attempt in range(8 if visited == 0 else 2):
            if bound >= upper * (1 - tolerance) or upper <= enough:
                break
            target = upper * (1 - tolerance) - spent
            if capacity is not None:
                if attempt == 0:
                    sizes = np.where(choice == SHUT, 0.0, capacity)
                    restart(arcs, demand, offer, level, sizes, state, flag)
                income = climb(arcs, demand, offer, level, sizes, state, STEPS, target, flag)
            else:
                sweeps = 4 << min(attempt + visited, 3)
                income = ascend(arcs, demand, offer, level, state, sweeps, target, flag)
            value = spent + bound_at(income, level, offer, worth)
            gain, bound = value - bound, max(bound, value)
            if bound >= upper * (1 - tolerance):
                break
            fresh = _round(level, offer, state, trial, tried, priority)
            if fresh or leaf or attempt == 0 or upper == np.inf:
                if capacity is not None:
                    offered = np.where(choice == SHUT, np.inf, late_price)
                    found = guess_capacitated(arcs, demand, offered, priority, trial, flag)
                else:
                    found = settled + guess_uncapacitated(
                        arcs, demand, late_price, priority, trial, flag
                    )
                if found < upper:
                    upper = found
                    _copy(trial, best)
                if leaf or found == np.inf:  # the node's only set was tried, or it has none
                    bound = max(bound, found)
            if flag[0] or (attempt > 1 and gain < 0.1 * (upper - bound)):
                break
        visited += 1
        if bound >= upper * (1 - tolerance) or upper <= enough:
            lower, depth = min(lower, bound), depth - 1
            continue
        site, excluded = _fix_and_choose(choice, offer, state, value, upper * (1 - tolerance))
        lower, bounds[depth] = min(lower, excluded), bound
        if site >= 0:
            _copy(choice, choices[depth + 1])
            _copy(prices[depth], prices[depth + 1])
            choice[site], choices[depth + 1, site] = SHUT, OPEN
            depth += 1
            bounds[depth] = bound
    for left in range(depth + 1):
        lower = min(lower, bounds[left])
    return upper, min(lower, upper)


@kernel
def _enter(
    choice: Ints, late_price: Floats, level: Floats, offer: Floats, late: Floats
) -> tuple[float, bool]:
    """Fill ``level``, ``offer`` and ``late`` for the node whose sites are set as in ``choice``.

    ``offer`` is the late price of each undecided site, and infinite for the others. Returns the
    late prices of the node's open sites in total, and whether every site is decided.
    """
    spent, leaf = 0.0, True
    for i in range(len(choice)):
        free = choice[i] == FREE
        level[i], offer[i] = choice[i] == OPEN, late_price[i] if free else np.inf
        late[i] = late[i] if free else 0.0
        spent += late_price[i] if choice[i] == OPEN else 0.0
        leaf &= not free
    return spent, leaf


@kernel
def _round(
    level: Floats, offer: Floats, state: Relaxation, trial: Bools, tried: Bools, priority: Floats
) -> bool:
    """Set ``trial`` to the sites that are more than half open, and return whether that set changed.

    ``tried`` remembers the last set. ``priority`` (sites,) is set to a score for ranking the sites.
    """
    fresh = False
    for i in range(len(level)):
        trial[i] = level[i] + state.late[i] > 0.5
        priority[i] = level[i] + state.late[i] + 0.01 * state.worth[i] / (offer[i] + 1e-300)
        fresh |= trial[i] != tried[i]
        tried[i] = trial[i]
    return fresh


@kernel
def _fix_and_choose(
    choice: Ints, offer: Floats, state: Relaxation, value: float, cutoff: float
) -> tuple[int, float]:
    """Fix the sites that the bound decides, and choose one of the others to branch on.

    The relaxation opens a site if ``ρ > F``. The opposite choice raises the bound ``value`` by
    ``|ρ − F|``, so it is ruled out if that reaches ``cutoff``. Returns the site to branch on (−1 if
    none is left), and the least bound of the choices that were ruled out.
    """
    site, best_score, excluded = -1, -np.inf, np.inf
    for i in range(len(choice)):
        if choice[i] == FREE:
            regret = abs(state.worth[i] - offer[i])
            score = (min(state.late[i], 1 - state.late[i]) + 1e-3) * offer[i] - 1e-3 * regret
            if value + regret >= cutoff:
                choice[i] = OPEN if state.worth[i] > offer[i] else SHUT
                excluded = min(excluded, value + regret)
            elif score > best_score:
                site, best_score = i, score
    return site, excluded


@kernel
def _can_serve(arcs: Arcs, demand: Floats, choice: Ints) -> bool:
    """Whether every client that must be served has a site within reach that is not shut."""
    for j in range(len(demand)):
        if demand[j] > 0 and arcs.penalty[j] == np.inf:
            a = arcs.start[j]
            while a < arcs.start[j + 1] and choice[arcs.site[a]] == SHUT:
                a += 1
            if a == arcs.start[j + 1]:
                return False
    return True


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy in a loop, because numba takes seconds to compile ``target[:] = source``."""
    for k in range(len(source)):
        target[k] = source[k]
