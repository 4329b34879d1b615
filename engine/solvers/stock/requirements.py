"""Rows that sites and stock must meet where demand has no penalty."""

from dataclasses import replace

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.stock.cuts import StockSeparator
from scenarios.network import Floats, read_only


class Shortages:
    """Finds rows that a point breaks by leaving demand that must be served.

    It makes Benders cuts for a problem whose only cost is the demand left short. No feasible plan
    leaves any, so each cut must be at most 0, and that is the row.
    """

    def __init__(self, instance: Instance, most: Floats, slots: int, stop: Stop) -> None:
        counting = _counting_shortage(instance)
        counting = counting if slots else counting.merged()
        self.cuts = StockSeparator(counting, Risk(0), stop, most, slots)
        self.sold_everywhere = instance.late_openings_mend_all
        self.totals = counting.scenarios.demand.sum(axis=1)

    def broken_by(self, point: Floats) -> tuple[Floats, Floats]:
        cuts = self.cuts
        if self.sold_everywhere and not cuts.promoted:
            return cuts.slopes[:0], cuts.constants[:0]
        cuts.refresh(np.arange(len(self.totals)), point)
        cuts.stop.check()
        short = cuts.constants - cuts.slopes @ point
        worst = np.argsort(-short, kind="stable")
        worst = worst[short[worst] > 1e-9 * self.totals[worst]]
        distinct = np.sort(np.unique(cuts.slopes[worst], axis=0, return_index=True)[1])
        rows = worst[distinct[: cuts.instance.problem.effort.stock.requirement_rows]]
        return cuts.slopes[rows], cuts.constants[rows]


def _counting_shortage(instance: Instance) -> Instance:
    """A copy of the instance whose only cost is 1 for each unit of required demand left unserved.

    Clients that the same sites reach are merged into one.
    """
    problem, (demand, late_price, usable, late_unit) = instance.problem, instance.scenarios
    required = np.flatnonzero(np.isinf(problem.arcs.penalty))
    reach, kind = np.unique(problem.reach[required].toarray() > 0, axis=0, return_inverse=True)
    client, site = np.nonzero(reach)
    start = np.searchsorted(client, np.arange(len(reach) + 1)).astype(np.int64)
    arcs = Arcs(
        start,
        site.astype(np.int32),
        np.zeros(len(site)),
        np.ones(len(reach)),
        problem.arcs.capacity,
    )
    merged = np.zeros((len(demand), len(reach)))
    np.add.at(merged.T, kind.ravel(), demand[:, required].T)
    opening, unit = (np.where(np.isinf(price), np.inf, 0.0) for price in (late_price, late_unit))
    scenarios = Scenarios(read_only(merged), opening, usable, unit)
    return replace(instance, problem=replace(problem, arcs=arcs), scenarios=scenarios)
