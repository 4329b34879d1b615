"""Local search for a ``Siting``: add and swap sites, after Whitaker, and Resende and Werneck."""

import numpy as np

from engine.solvers.kernels.compiling import cancelled, kernel, typed
from engine.solvers.kernels.nearest import Siting, blend_demand, objective, room_left
from scenarios.network import Bools, Floats, Ints

NONE = typed(-1)
TRIED = 12
"""Moves that are scored in full before a plan counts as a local optimum."""


@kernel
def improve(
    siting: Siting,
    fixed: Bools,
    plan: Bools,
    random_draws: Floats,
    enough: float,
    work: int,
    flag: Ints,
) -> float:
    """Improve ``plan`` (sites,) in place by iterated local search, and return its objective.

    It first descends to a local optimum. Then, for each row of random numbers in ``random_draws``
    (shakes, 7), it changes a few sites at random and descends again. It stops early once the
    objective is at most ``enough``, or ``work`` is spent. The ``fixed`` sites stay open.
    """
    if not len(plan):
        return objective(siting, plan, np.empty(len(siting.base_weight)))[0]
    best, spent = _descend(siting, fixed, plan, flag)
    for throws in random_draws:
        if best <= enough or spent >= work or flag[0]:
            break
        trial = plan.copy()
        _shake(siting, fixed, trial, throws)
        value, more = _descend(siting, fixed, trial, flag)
        spent += more
        # An equally good plan is accepted too, as cover problems have wide plateaus.
        if value <= best:
            best = value
            for i in range(len(plan)):
                plan[i] = trial[i]
    return best


@kernel
def _shake(siting: Siting, fixed: Bools, plan: Bools, throws: Floats) -> None:
    """Open one to three sites at random, and close others at random to make room."""
    for turn in range(1 + int(3 * throws[0])):
        movable = np.flatnonzero(plan & ~fixed)
        new = int(throws[1 + 2 * turn] * len(plan))
        was, plan[new] = plan[new], True
        at, closed = int(throws[2 + 2 * turn] * len(movable)), 0
        while closed < len(movable) and room_left(siting, plan).min() < 0:
            plan[movable[(at + closed) % len(movable)]] = False
            closed += 1
        if room_left(siting, plan).min() < 0:
            plan[new] = was


@kernel
def _descend(siting: Siting, fixed: Bools, plan: Bools, flag: Ints) -> tuple[float, int]:
    """Add or swap sites while that lowers the objective. Returns the objective and the work done.

    Moves are ranked with the scenarios' weights held fixed. That never understates a saving,
    because the risk measure is the greatest weighted sum. The loop ends because the objective is
    recomputed at each move and must fall.
    """
    weights, other = np.empty(len(siting.base_weight)), np.empty(len(siting.base_weight))
    amount = np.zeros(len(siting.missing_cost))
    value, work = objective(siting, plan, weights)
    moved = True
    while moved and not cancelled(flag):
        blend_demand(siting.demand, weights, 1.0, amount)
        moves, more = _best_moves(siting, amount, fixed, plan, 1e-12 * value)
        moved, work = False, work + more
        for new, old in moves:
            if moved or new < 0:
                break
            plan[old], plan[new] = False, True
            after, more = objective(siting, plan, other)
            moved, work = after < value, work + more
            if moved:
                value, weights, other = after, other, weights
            else:
                plan[old], plan[new] = True, False
    return value, work


@kernel
def _best_moves(
    siting: Siting, amount: Floats, fixed: Bools, plan: Bools, least: float
) -> tuple[Ints, int]:
    """The best moves that save over ``least``, as (site to open, site to close), padded with −1.

    While a site can be added, only such moves are listed, and each names its site twice.
    A swap saves ``gain[new] − loss[old] + Σ_j (second_j − max(c_new,j, first_j))⁺``, over the
    clients ``j`` of ``old``, who now pay ``first`` and would otherwise pay ``second``.
    """
    start, site, cost = siting.arcs.start, siting.arcs.site, siting.arcs.cost
    sites, clients, usage = len(plan), len(amount), siting.usage
    gain, loss, extra = np.zeros(sites), np.zeros(sites), np.zeros(sites)
    first, second, ends = np.empty(clients), np.empty(clients), np.empty(clients, np.int64)
    head, behind = np.full(sites, -1), np.full(clients, -1)  # each open site's clients, linked
    work = 4 * (sites + clients)
    for j in range(clients):
        unserved = amount[j] * siting.arcs.penalty[j] + siting.missing_cost[j]
        owner, first[j], second[j], ends[j] = -1, unserved, unserved, start[j + 1]
        for a in range(start[j], start[j + 1] if unserved > 0 else 0):
            if plan[site[a]]:
                if owner >= 0:
                    second[j], ends[j] = min(amount[j] * cost[a], unserved), a
                    break
                owner, first[j] = site[a], min(amount[j] * cost[a], unserved)
        for a in range(start[j], ends[j]):
            if amount[j] * cost[a] >= first[j]:
                break
            gain[site[a]] += first[j] - amount[j] * cost[a]
        if owner >= 0 and second[j] > first[j]:
            loss[owner] += second[j] - first[j]
            head[owner], behind[j] = j, head[owner]
        work += 2 * (ends[j] - start[j])
    moves, savings = np.full((TRIED, 2), -1), np.zeros(TRIED)
    left, keenest = room_left(siting, plan), int(np.argmax(gain))
    for new in range(sites):
        if gain[new] > least and _fits(usage, left, new, NONE):
            taken = 1e-9
            for k in range(len(left)):
                taken += usage[k, new] / (siting.most[k] + 1e-300)
            _rank(moves, savings, gain[new] / taken, new, new)
    touched, adding = np.empty(sites + 1, np.int64), moves[0, 0] >= 0
    for old in range(sites):
        if adding or fixed[old] or not plan[old]:
            continue
        count, j = 0, head[old]
        while j >= 0:  # a client links only to an earlier one
            for a in range(start[j], ends[j]):
                saved = second[j] - max(amount[j] * cost[a], first[j])
                if saved > 0:
                    touched[count] = site[a]
                    count += extra[site[a]] == 0
                    extra[site[a]] += saved
            j = behind[j]
        touched[count] = keenest
        for new in touched[: count + (extra[keenest] == 0)]:
            saving, extra[new] = gain[new] - loss[old] + extra[new], 0.0
            if saving > max(least, savings[-1]) and not plan[new] and _fits(usage, left, new, old):
                _rank(moves, savings, saving, new, old)
    return moves, work


@kernel
def _fits(usage: Floats, left: Floats, new: int, old: int) -> bool:
    fits = True
    for k in range(len(left)):
        fits &= usage[k, new] - (usage[k, old] if old >= 0 else 0.0) <= left[k]
    return fits


@kernel
def _rank(moves: Ints, savings: Floats, saving: float, new: int, old: int) -> None:
    for k in range(len(savings)):
        if saving > savings[k]:
            savings[k], saving = saving, savings[k]
            moves[k, 0], moves[k, 1], new, old = new, old, moves[k, 0], moves[k, 1]
