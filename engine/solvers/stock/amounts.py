"""From a linear programme's stock to amounts that a plan can hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.model.effort import SEARCH
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.kernels.batches import serve
from engine.solvers.recourse import recourse
from engine.solvers.solution import Solution
from scenarios.network import Bools, Floats


def offer_amounts(best: Incumbent, sites: Bools, stock: Floats) -> None:
    """Offer the nearest amounts that keep to the limits and serve every scenario, if any do."""
    for amounts in _near(best.instance, sites, stock):
        if best.offer(sites, amounts) < np.inf:
            return


def _near(instance: Instance, sites: Bools, stock: Floats) -> Iterator[Floats]:
    """An LP meets its rows only to a tolerance, so a little more or less may be needed."""
    problem, most = instance.problem, instance.most_stock * sites
    assert problem.stock
    stock = np.clip(stock, 0, most)
    if problem.stock.whole:
        yield from (whole_units(stock), np.ceil(stock - 1e-6) + 0.0, np.floor(stock + 1e-6))
        return
    stock = np.where(stock > 1e-9 * stock.max(), stock, 0)
    yield np.minimum([float(f"{amount:.9g}") for amount in stock], most)
    yield stock
    for change in (1e-9, -1e-9, 1e-6, -1e-6):
        yield np.minimum(stock * (1 + change), most)
    if stock.any() and problem.stock.least:
        yield np.minimum(stock * problem.stock.least / stock.sum(), most)


def whole_units(stock: Floats) -> Floats:
    """Round to whole units that sum to the nearest whole total, largest remainders first."""
    units = np.floor(stock + 1e-6)
    spare = max(round(stock.sum() - units.sum()), 0)
    units[np.argsort(units - stock, kind="stable")[:spare]] += 1
    return units


def nearest_loads(instance: Instance, sites: Bools, weights: Floats, stop: Stop) -> Floats:
    """(sites,): what each would serve if none ran short, weighted over the scenarios."""
    scenarios = instance.scenarios
    opened = scenarios.usable & sites
    loads = serve(instance.problem.arcs, scenarios, None, opened, weights.copy(), stop.flag)[2]
    stop.check()
    return weights @ loads


def tidied_stock(instance: Instance, risk: Risk, found: Solution, stop: Stop) -> Solution:
    """Place any spare stock that costs nothing, and shut the sites that have no use.

    No scenario gets worse, so the bound stands.
    """
    problem, scenarios = instance.problem, instance.scenarios
    assert found.stock is not None
    priority = nearest_loads(instance, found.plan, instance.probability, stop)
    stock = _with_spare(problem, found.plan, found.stock, priority)
    sells = (np.isfinite(scenarios.late_unit) & (scenarios.late_price > 0)).any(axis=0)
    plan, stage = found.plan.copy(), problem.first_stage
    stock = stock if stage.allows(plan, stock) else found.stock
    for site in np.flatnonzero(plan & ~stage.forced & (stock == 0) & ~sells & (stage.cost >= 0)):
        plan[site] = False
        plan[site] = not stage.allows(plan, stock)
    if (stock == found.stock).all():
        return replace(found, plan=plan)
    costs = recourse(instance.holding(stock), plan, SEARCH, stop)[0]
    objective = min(
        problem.first_stage.paid(plan, stock) + risk.value(costs, instance.probability),
        found.objective,
    )
    return Solution(plan, objective, min(found.lower_bound, objective), stock, found.centre)


def _with_spare(problem: Problem, plan: Bools, stock: Floats, priority: Floats) -> Floats:
    """Add any part of ``total_stock`` that is still unplaced, at open sites where it is free.

    It is shared in proportion to ``priority`` (sites,), as far as the capacities allow.
    """
    terms, total = problem.stock, problem.rules.total_stock
    assert terms
    if total is None:
        return stock
    free = plan & ((terms.cost if problem.rules.budget is None else terms.price) == 0)
    room = np.where(free, problem.arcs.capacity, stock)
    room, total = (np.floor(room), np.floor(total)) if terms.whole else (room, total)
    for _ in stock:  # each turn fills a site, or places all
        shares = priority * (stock < room)
        if not shares.any() or total - stock.sum() <= 1e-9 * total:
            break
        stock = np.minimum(stock + (total - stock.sum()) * shares / shares.sum(), room)
    return whole_units(stock) if terms.whole else stock
