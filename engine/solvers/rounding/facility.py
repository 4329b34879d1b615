"""Shmoys, Tardos and Aardal's filtering, split between the two stages."""

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Bools, Floats, Ints


def facility_ratio(gamma: float) -> float:
    """Opening costs grow by at most ``2/γ``, and each client's distance by ``3/(1 − γ)``."""
    return round(max(2 / gamma, 3 / (1 - gamma)), 12)


@kernel
def round_facility(
    arcs: Arcs,
    scenarios: Scenarios,
    fixed_cost: Floats,
    now: Floats,
    late: Floats,
    gamma: float,
    flag: Ints,
) -> tuple[Bools, Bools]:
    """Round the fractional openings ``now`` (sites,) and ``late`` (scenarios, sites).

    In each scenario, a client's *ball* is its nearest sites whose openings sum to at least γ. If
    ``now`` supplies γ/2 of that, the ball belongs to the first stage. Otherwise ``late`` supplies
    γ/2, and it belongs to that scenario. Each stage then opens the cheapest site in each of a set
    of disjoint balls. Returns the sites opened, in the same two shapes.
    """
    count, clients = scenarios.demand.shape
    first_ball = np.zeros(clients, np.int64)  # the end of the client's smallest first-stage ball
    opened_late = np.zeros(late.shape, np.bool_)
    for s in range(count):
        if cancelled(flag):
            break
        ball = np.zeros(clients, np.int64)
        for j in range(clients):
            if scenarios.demand[s, j] <= 0:
                continue
            held = early = 0.0
            end = arcs.start[j]
            while end < arcs.start[j + 1] and held < gamma - 1e-12:
                if arcs.cost[end] > arcs.penalty[j]:
                    break
                if scenarios.usable[s, arcs.site[end]]:
                    early += now[arcs.site[end]]
                    held += now[arcs.site[end]] + late[s, arcs.site[end]]
                end += 1
            if held < gamma - 1e-12:
                continue  # mostly left unserved, at its penalty
            if early < gamma / 2:
                ball[j] = end
            elif first_ball[j] == 0 or end < first_ball[j]:
                first_ball[j] = end
        _open_disjoint(arcs, ball, scenarios.late_price[s], late[s], opened_late[s])
    opened = np.zeros(len(now), np.bool_)
    _open_disjoint(arcs, first_ball, fixed_cost, now, opened)
    return opened, opened_late


@kernel
def _open_disjoint(arcs: Arcs, ball: Ints, price: Floats, share: Floats, opened: Bools) -> None:
    """By rising radius, open the cheapest site of each ball that meets none taken before.

    Only sites with a share in this stage count as part of a ball.
    """
    owners = np.flatnonzero(ball)
    taken = np.zeros(len(price), np.bool_)
    for j in owners[np.argsort(arcs.cost[ball[owners] - 1])]:
        cheapest, disjoint = -1, True
        for i in arcs.site[arcs.start[j] : ball[j]]:
            disjoint &= not taken[i]
            if share[i] > 0 and (cheapest < 0 or price[i] < price[cheapest]):
                cheapest = i
        if disjoint and cheapest >= 0:
            opened[cheapest] = True
            for i in arcs.site[arcs.start[j] : ball[j]]:
                taken[i] = share[i] > 0
