"""Improving a quick plan and its bound with HiGHS, on the extensive form.

The quick plan gives the model its scale, and stands in if HiGHS runs out of time.
"""

from dataclasses import replace
from functools import partial

from engine.model.effort import PROVE, SEARCH
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.exact.extensive import size
from engine.solvers.exact.isolation import isolated
from engine.solvers.exact.solving import Openings, solve_extensive
from engine.solvers.recourse import recourse
from engine.solvers.solution import Solution
from engine.solvers.stock.amounts import offer_amounts


def refined(
    instance: Instance,
    risk: Risk,
    gap: float,
    quick: Solution,
    stop: Stop,
    nodes: int | None = None,
) -> Solution:
    """The better of ``quick`` and HiGHS's plan, with the better of their bounds."""
    if not quick.feasible or quick.objective <= (instance.level or 0):
        return quick
    gap = instance.unavoidable.scale_gap(gap, quick.lower_bound, quick.objective)
    refine = _with_stock if instance.problem.stock else _sites_alone
    return refine(instance, risk, gap, quick, stop, nodes)


def _sites_alone(
    instance: Instance, risk: Risk, gap: float, quick: Solution, stop: Stop, nodes: int | None
) -> Solution:
    found = _in_highs(instance, risk, gap, quick.objective, stop, nodes)
    plan, objective, stage = quick.plan, quick.objective, instance.problem.first_stage
    if found.now is not None:
        sites = found.now > 0.5
        costs = recourse(instance, sites, SEARCH if stop.due() else PROVE, stop.untimed)[0]
        cost = stage.paid(sites) + risk.value(costs, instance.probability)
        if cost <= objective and stage.allows(sites):
            plan, objective = sites, cost
    return Solution(plan, objective, min(quick.lower_bound, objective)).tightened(found.bound)


def _with_stock(
    instance: Instance, risk: Risk, gap: float, quick: Solution, stop: Stop, nodes: int | None
) -> Solution:
    """HiGHS first treats stock as continuous, and its amounts are rounded.

    It counts whole units only if that rounding costs more than the gap, as it is much slower.
    """
    best, bound = Incumbent(instance, risk, 0, stop.untimed), quick.lower_bound
    best.offer(quick.plan, quick.stock)
    assert instance.problem.stock
    for whole in (False, True) if instance.problem.stock.whole else (False,):
        if whole and bound >= best.objective * (1 - gap):
            break
        terms = replace(instance, problem=instance.problem.stocked(whole=whole))
        found = _in_highs(terms, risk, gap, quick.objective, stop, nodes)
        if found.now is not None and found.stock is not None:
            offer_amounts(best, found.now > 0.5, found.stock)
        if found.bound <= best.objective * (1 + 1e-6):
            bound = max(bound, found.bound)
    return Solution(best.plan, best.objective, min(bound, best.objective), best.stock)


def _in_highs(
    instance: Instance, risk: Risk, gap: float, known: float, stop: Stop, nodes: int | None
) -> Openings:
    job = partial(solve_extensive, instance, risk, gap, known, nodes=nodes)
    long = size(instance) > instance.problem.effort.highs.long_exact
    return isolated(job, stop) if long else job(stop)
