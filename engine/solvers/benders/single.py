"""The search for one scenario without rows, in which nothing is uncertain."""

from dataclasses import replace

import numpy as np

from engine.model.effort import Precision
from engine.model.instance import Instance
from engine.model.stop import Stop
from engine.solvers.recourse import recourse
from engine.solvers.solution import Solution


def search_single(instance: Instance, gap: float, nodes: int, stop: Stop) -> Solution:
    """Solve one scenario with the search for late openings, which here chooses all the sites.

    Demand is known, so each site costs the lesser of its fixed cost and its late price, and opens
    at whichever time is cheaper. A site with a negative cost is always open, since an open site
    never raises another cost.
    """
    stage, scenarios = instance.problem.first_stage, instance.scenarios
    kept = stage.forced | (stage.allowed & (stage.cost < 0))
    price = np.minimum(np.maximum(stage.cost, 0), scenarios.late_price)
    price = np.where(scenarios.usable, price, np.inf)
    merged = replace(instance, scenarios=scenarios._replace(late_price=price))
    [upper], [lower], [opened] = recourse(merged, kept, Precision(max(gap, 1e-10), nodes), stop)
    plan = kept | (opened & (stage.cost <= scenarios.late_price[0]))
    paid = stage.paid(kept)
    return Solution(plan, float(paid + upper), float(paid + lower))
