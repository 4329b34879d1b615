"""The demand that plans miss under ``reach`` where sites can fail, and swaps that lessen it."""

import numpy as np
from scipy.sparse import csr_array

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.kernels.outages import Lists, price_misses
from scenarios.network import Bools, Floats, Ints


class Misses:
    """Costs whole or fractional plans. ``missed`` has each scenario's cost when last looked at."""

    def __init__(self, instance: Instance, stop: Stop) -> None:
        problem, scenarios = instance.problem, instance.scenarios
        self.lists = _lists(problem.reach.T), _lists(~scenarios.usable & problem.allowed)
        self.demand, self.stop = scenarios.demand, stop
        self.prices, self.missed = np.zeros(self.demand.shape), np.zeros(len(instance))
        self.every = np.arange(len(instance))

    def cut(self, point: Floats, rows: Ints, weights: Floats, pace: float) -> tuple[float, Floats]:
        """As ``price_misses``."""
        self.stop.check()
        return price_misses(
            *self.lists, self.demand, rows, weights, point, self.prices, pace, self.missed
        )

    def of(self, point: Floats | Bools, rows: Ints | None = None) -> Floats:
        """(rows,): the demand missed in these scenarios, by default in all."""
        rows = self.every if rows is None else rows
        self.cut(point.astype(float), rows, np.zeros(len(self.every)), 0.0)
        return self.missed[rows]

    def gains(self, plan: Bools, weights: Floats) -> Floats:
        """(sites,): the weighted demand that each site would add to what ``plan`` reaches."""
        self.prices[rows := np.flatnonzero(weights)] = 0
        return self.cut(plan.astype(float), rows, weights, 1.0)[1]


def _lists(matrix: csr_array | Bools) -> Lists:
    rows = csr_array(matrix)
    return Lists(rows.indptr.astype(np.int64), rows.indices.astype(np.int64))


def swapped(instance: Instance, risk: Risk, start: Bools, stop: Stop) -> Bools:
    """Improve the plan ``start`` by swapping one site at a time, until no swap is found to help.

    The sites that add the most in and near the tail are tried in each open site's place. A swap is
    kept only if it lowers the objective over all scenarios.
    """
    problem, chance, plan = instance.problem, instance.probability, start.copy()
    misses, effort = Misses(instance, stop), problem.effort.outages
    wider = Risk(max(1 - effort.tail_margin * (1 - risk.alpha), 0), risk.mean_weight)
    objective, unchanged = risk.value(misses.of(plan), chance), 0
    for turn in range(effort.swaps):
        movable = np.flatnonzero(plan & ~problem.forced)
        if unchanged >= len(movable) or stop.due():
            break
        old = movable[turn % len(movable)]
        plan[old] = False
        without = misses.of(plan)
        near = wider.weights(without, chance)
        gains = misses.gains(plan, near + risk.weights(without, chance))
        fits = np.flatnonzero(
            problem.allowed & ~plan & problem.first_stage.site_limits.fitting(plan)
        )
        rows, sites, values = np.flatnonzero(near), np.arange(len(plan)), {}
        for site in fits[np.argsort(-gains[fits], kind="stable")[: effort.rivals]]:
            values[site] = (
                risk.weights(costs := misses.of(plan | (sites == site), rows), chance[rows]) @ costs
            )
        new = min(values, key=values.__getitem__, default=old)
        value = objective if new == old else risk.value(misses.of(plan | (sites == new)), chance)
        better = value < objective * (1 - 1e-9)
        plan[new if better else old], unchanged = True, 0 if better else unchanged + 1
        objective = min(objective, value)
    return plan
