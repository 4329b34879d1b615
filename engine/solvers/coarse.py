"""A head start for a search with capacities or stock: the LP's optimum on a few scenarios.

Most rounds of cuts only find out roughly where the optimum lies, and each solves a flow in every
scenario that counts. A small sample shows that at a fraction of the cost.
"""

from dataclasses import replace

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.search import Search
from engine.solvers.stock.search import StockSearch
from engine.solvers.unavoidable import attach_unavoidable_cost


def with_centre(instance: Instance, risk: Risk, stop: Stop) -> Instance:
    """The instance with a ``centre`` to start from, if it has none and is large enough to gain."""
    problem, effort = instance.problem, instance.problem.effort.coarse
    share = 1 if risk.mean_weight else max(1 - risk.alpha, 1 / len(instance))
    large = len(instance) * share >= effort.least_saving * effort.scenarios
    if instance.centre is not None or not (problem.supply_limited and large):
        return instance
    few = replace(instance.thinned(round(effort.scenarios / share)), hint=None, bound_only=True)
    few = attach_unavoidable_cost(few, risk, stop)
    if problem.stock:
        found = StockSearch(few, risk, effort.gap, stop).run(0)
    else:
        found = Search(Incumbent(few, risk, effort.gap, stop), effort.gap).run(0)
    return replace(instance, centre=found.centre)
