"""Local search on the incumbent: drop, add or swap one site at a time."""

from collections.abc import Iterator

import numpy as np

from engine.solvers.benders.incumbent import Incumbent
from scenarios.network import Bools, Floats


def descend(best: Incumbent, priority: Floats) -> None:
    """Take each move that lowers the objective, until none does or the effort is spent.

    Moves that agree with ``priority``, a fractional opening, are tried first.
    """
    problem = best.instance.problem
    last = best.scored + problem.effort.benders.moves
    movable = np.flatnonzero(problem.allowed & ~problem.forced)
    start = np.inf
    while best.objective < start:
        start = best.objective
        order = movable[np.argsort(-np.abs(priority - best.plan)[movable], kind="stable")]
        for plan in _neighbours(best, order.tolist(), priority):
            if best.scored >= last or best.stop.due():
                return
            best.offer(plan)


def _neighbours(best: Incumbent, order: list[int], priority: Floats) -> Iterator[Bools]:
    """The best plan with one site added or dropped, and then with one swapped for a neighbour.

    Each plan is made when it is asked for, so it starts from any improvement found before it.
    """
    problem, sites = best.instance.problem, np.arange(len(priority))
    for site in order:
        if best.plan[site] or priority[site] > 0:
            yield best.plan ^ (sites == site)
    for site in order:
        if not best.plan[site]:
            continue
        shared = (problem.reach @ (sites == site)) @ problem.reach
        appeal = shared * (priority + 0.05) * (problem.allowed & ~best.plan)
        for partner in np.argsort(-appeal, kind="stable")[: problem.effort.benders.swap_partners]:
            if appeal[partner] > 0 and best.plan[site]:
                yield best.plan ^ (sites == site) ^ (sites == partner)
