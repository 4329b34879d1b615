"""Swaps that are priced scenario by scenario, because an outage changes whose site is nearest."""

import numpy as np

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.kernels.batches import costs_with_one_more
from engine.solvers.lagrangian.core import finite_penalties
from scenarios.network import Bools, Floats


def swap_against_outages(instance: Instance, risk: Risk, start: Bools, stop: Stop) -> Bools:
    """Improve the plan ``start`` against outages, by swapping one site at a time.

    Each open site in turn is swapped for its best replacement, until no swap helps or the effort is
    spent. Capacities are ignored.
    """
    problem, plan = instance.problem, start.copy()
    arcs = problem.arcs._replace(penalty=finite_penalties(problem.arcs))
    work_a_turn = max(len(instance) * len(arcs.site) // 8, 1)
    turns, unchanged = problem.effort.lagrangian.outage_work // work_a_turn, 0
    for turn in range(turns):
        movable = np.flatnonzero(plan & ~problem.forced)
        if unchanged >= len(movable) or stop.due():
            break
        old = movable[turn % len(movable)]
        plan[old] = False
        fits = problem.allowed & ~plan & problem.first_stage.site_limits.fitting(plan)
        costs = costs_with_one_more(arcs, instance.scenarios, plan, stop.flag)
        stop.check()
        values = _measures(costs, instance.probability, risk)
        new = int(np.argmin(np.where(fits, values, np.inf)))
        better = fits[new] and values[new] < values[old] * (1 - 1e-9)
        plan[new if better else old], unchanged = True, 0 if better else unchanged + 1
    return plan


def _measures(costs: Floats, probability: Floats, risk: Risk) -> Floats:
    """The risk measure of each column."""
    order = np.argsort(-costs, axis=0)
    filled = np.minimum(np.cumsum(risk.tail_room(probability)[order], axis=0), 1)
    tail = (np.diff(filled, axis=0, prepend=0) * np.take_along_axis(costs, order, axis=0)).sum(
        axis=0
    )
    return risk.mean_weight * (probability @ costs) + (1 - risk.mean_weight) * tail
