"""Lower bounds on the costs that no plan can avoid, which the gap tolerance excludes."""

from dataclasses import replace

import numpy as np

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.model.tolerance import UnavoidableCost
from engine.solvers.exact.linear import LinearModel
from engine.solvers.highs import Status, cost_unit, run
from engine.solvers.kernels.batches import serve
from scenarios.network import Floats


def attach_unavoidable_cost(instance: Instance, risk: Risk, stop: Stop) -> Instance:
    """Return ``instance`` with its ``unavoidable`` cost under ``risk``."""
    first_stage_cost = _bound_first_stage_cost(instance, stop)
    if not np.isfinite(instance.problem.arcs.penalty).any():
        return replace(instance, unavoidable=UnavoidableCost(first_stage_cost))
    penalties = _bound_penalties(instance, stop)
    other_costs = _bound_costs_without_penalties(instance)
    unavoidable = UnavoidableCost(
        first_stage_cost + risk.value(penalties, instance.probability),
        penalties if penalties.any() else None,
        # Where penalties are the only cost, the tolerance has to apply to them.
        max(risk.value(other_costs, instance.probability) - first_stage_cost, 0) or np.inf,
    )
    return replace(instance, unavoidable=unavoidable)


def _bound_first_stage_cost(instance: Instance, stop: Stop) -> float:
    """Return a lower bound on the first-stage cost of every plan that satisfies the rows."""
    stage = instance.problem.first_stage
    cheapest = stage.forced | (stage.allowed & (stage.cost < 0))
    stock_cost = stage.stock.cost if stage.stock else np.zeros(len(cheapest))
    is_free = not (stage.cost.any() or stock_cost.any())
    point = np.append(cheapest, np.zeros(len(cheapest))).astype(float)
    if is_free or not stage.limits.exceeded(point).any():
        return stage.paid(cheapest)
    bound = stage.constant + _minimize_over_rows(instance, stage.cost, stock_cost, stop)
    return max(bound, stage.paid(cheapest))


def _bound_penalties(instance: Instance, stop: Stop) -> Floats:
    """Return (scenarios,) lower bounds on the penalty for demand beyond all reach or supply."""
    problem, (demand, _, usable, _) = instance.problem, instance.scenarios
    arcs = problem.arcs
    penalty = np.nan_to_num(arcs.penalty, posinf=0)
    if (usable == problem.allowed).all():
        reachable = (problem.reach @ problem.allowed > 0)[None]
    else:
        reachable = usable @ problem.reach.T > 0
    penalties = (demand * ~reachable) @ penalty
    if not problem.supply_limited:
        return penalties
    reachable_demand = demand * reachable
    shortage = reachable_demand.sum(axis=1) - _bound_supply(instance, stop)
    rows, order = np.flatnonzero(shortage > 0), np.argsort(arcs.penalty, kind="stable")
    # The cheapest way to be short is to leave the clients with the lowest penalties unserved.
    cumulative = np.minimum(reachable_demand[rows][:, order].cumsum(axis=1), shortage[rows, None])
    penalties[rows] += np.diff(cumulative, axis=1, prepend=0) @ penalty[order]
    if problem.capacitated and len(arcs.site) < problem.allowed.sum() * len(penalty):
        # With missing arcs, one region can lack capacity while the network has enough in total.
        free_arcs = arcs._replace(cost=np.zeros(len(arcs.cost)))
        weights = np.zeros(len(instance))
        local = serve(free_arcs, instance.scenarios, arcs.capacity, usable, weights, stop.flag)[1]
        stop.check()
        penalties = np.maximum(penalties, np.nan_to_num(local, posinf=0))
    return penalties


def _bound_supply(instance: Instance, stop: Stop) -> Floats:
    """Return (scenarios,) upper bounds on the demand that any plan can serve."""
    problem, (demand, late_price, usable, late_unit) = instance.problem, instance.scenarios
    capacity = np.minimum(problem.arcs.capacity, demand.sum(axis=1).max()) * problem.allowed
    late_supply = np.isfinite(late_unit if problem.stock else late_price) @ capacity
    supply, zeros = usable @ capacity, np.zeros(len(capacity))
    if not problem.first_stage.rows or (late_supply >= supply).all():
        return supply
    site_cost, stock_cost = (zeros, zeros - 1) if problem.stock else (-capacity, zeros)
    first_stage_supply = -_minimize_over_rows(instance, site_cost, stock_cost, stop)
    return np.minimum(supply, first_stage_supply + late_supply)


def _minimize_over_rows(
    instance: Instance, site_cost: Floats, stock_cost: Floats, stop: Stop
) -> float:
    """Return a lower bound on ``site_cost @ open + stock_cost @ held`` under the first-stage rows.

    Returns ``-inf`` if HiGHS proves no bound, including when the rows are infeasible.
    """
    problem, stage, model = instance.problem, instance.problem.first_stage, LinearModel()
    max_stock = instance.most_stock if stage.stock else np.zeros(len(site_cost))
    # A stock column is the fraction of ``max_stock`` that the site holds.
    opened, held = model.columns(stage.allowed), model.columns(max_stock > 0)
    columns, scale = np.append(opened, held), np.append(np.ones(len(opened)), max_stock)
    model.rows(np.zeros(len(opened)), (opened, opened, 1), (opened, held, -1))
    for coefficients, upper_bound, _ in zip(*stage.limits, strict=True):
        model.limit(columns, coefficients * scale, upper_bound)
    costs = np.append(site_cost, stock_cost) * scale
    unit = cost_unit(float(np.abs(costs).max()))
    model.objective.append((columns, costs / unit))
    highs = model.in_highs(stage.forced, len(opened), 0, problem.effort.highs.unavoidable_nodes)
    if run(highs, stop, also=(Status.kInfeasible,)) == Status.kInfeasible:
        return -np.inf
    return float(highs.getInfo().mip_dual_bound * unit)


def _bound_costs_without_penalties(instance: Instance) -> Floats:
    """Return (scenarios,) upper bounds on any plan's total cost other than penalties."""
    problem, (demand, late_price, _, late_unit) = instance.problem, instance.scenarios
    arcs, stage = problem.arcs, problem.first_stage
    has_arcs, max_unit_cost = np.diff(arcs.start) > 0, np.zeros(len(arcs.penalty))
    max_unit_cost[has_arcs] = arcs.cost[arcs.start[1:][has_arcs] - 1]
    most_expensive = stage.forced | (stage.allowed & (stage.cost > 0))
    return np.asarray(
        stage.paid(most_expensive, instance.most_stock if stage.stock else None)
        + np.nan_to_num(late_price, posinf=0).sum(axis=1)
        + np.nan_to_num(late_unit, posinf=0).max(axis=1, initial=0) * demand.sum(axis=1)
        + demand @ max_unit_cost
    )
