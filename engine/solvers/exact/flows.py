"""The extensive form with the promise and the floor as constraints on its flows."""

from collections.abc import Mapping
from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csr_array

from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.promises import Needs, build_promise
from engine.model.question import pays_for_travel
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.exact import extensive
from engine.solvers.exact.promises import limit_shortfall
from engine.solvers.exact.solving import DEAREST, Openings, read_openings
from engine.solvers.flows import Flows
from engine.solvers.highs import Status, add_rows, checked, cost_unit, run
from scenarios.network import Bools, Floats

ROUTING_GAP = 1e-7
"""The relative gap at which the search for a fixed plan's late openings stops."""


def solve_first_stage(
    instance: Instance,
    risk: Risk,
    shares: Mapping[str, float],
    gap: float,
    scale: float,
    nodes: int | None,
    stop: Stop,
) -> Openings:
    """Find the best plan whose flows deliver each rule's share in ``shares``.

    ``scale`` is about the size of the objective. The bound is infinite if there is no plan.
    """
    form = _build_model(instance, risk, shares, scale)
    highs = form.model.in_highs(instance.problem.forced, form.integer_count, gap, nodes)
    if run(highs, stop, also=(Status.kInfeasible,)) == Status.kInfeasible:
        return Openings(np.inf)
    return read_openings(instance, form, highs, highs.getInfo().mip_dual_bound * cost_unit(scale))


def fix_plan(instance: Instance, plan: Bools) -> tuple[Instance, Bools]:
    """The instance with ``plan`` as its free first stage, and which arcs it keeps (arcs,)."""
    problem = instance.problem
    is_kept = (plan | np.isfinite(instance.scenarios.late_price).any(axis=0))[problem.arcs.site]
    problem = problem.without(*problem.first_stage.rules).with_arcs(is_kept)
    problem = problem.staged(cost=np.zeros(len(plan)), constant=0.0, forced=plan, allowed=plan)
    return replace(instance, problem=problem), is_kept


def solve_joint_flows(
    instance: Instance,
    plan: Bools,
    risk: Risk,
    shares: Mapping[str, float],
    scale: float,
    stop: Stop,
) -> Flows | None:
    """The best flows for ``plan`` over all scenarios jointly. None if none deliver ``shares``."""
    fixed, is_kept = fix_plan(instance, plan)
    form = _build_model(fixed, risk, shares, scale)
    integer_count = form.integer_count if np.isfinite(instance.scenarios.late_price).any() else 0
    nodes = instance.problem.effort.highs.recourse_nodes
    highs = form.model.in_highs(plan, integer_count, ROUTING_GAP, nodes)
    run(highs, stop, also=(Status.kInfeasible,))
    if (values := _get_values(highs)) is None:
        return None
    has_travel_cost = pays_for_travel(instance.problem.rules)
    if not (risk.neutral and instance.probability.all() and has_travel_cost):
        values = _break_ties(fixed, form, highs, values, stop)
    opened = instance.scenarios.usable & (plan | (values[form.late] > 0.5))
    amounts = _read_amounts(fixed, form, values, opened)
    entries = amounts.data, np.flatnonzero(is_kept)[amounts.indices], amounts.indptr
    return Flows(csr_array(entries, (len(instance), len(is_kept))), opened, np.zeros(len(instance)))


def _build_model(
    instance: Instance, risk: Risk, shares: Mapping[str, float], scale: float
) -> extensive.ExtensiveForm:
    problem, (demand, late_price, usable, _) = instance.problem, instance.scenarios
    form = extensive.build(instance, risk, cost_unit(scale), DEAREST * (scale or 1))
    model, client_count = form.model, len(problem.network.clients)
    for block in form.blocks:  # without this row, free arcs could serve a client more than once
        terms = (problem.client[block.arcs], block.shares, -1), (block.clients, block.unserved, -1)
        model.rows(-np.ones(demand.shape[1]), *terms)
    demand = demand[:, :client_count]  # less the client that carries any offsets
    cells = np.arange(demand.size).reshape(demand.shape)
    needs = Needs(csr_array((demand.size, 0)), cells, demand, instance.probability)
    for rule, share in shares.items():
        missed, is_near = model.columns(demand > 0), problem.get_near_arcs(rule)
        for row, block in enumerate(form.blocks):
            own = np.arange(client_count), missed[cells[row]], 1
            near = is_near[block.arcs]
            model.rows(
                demand[row] > 0, own, (problem.client[block.arcs[near]], block.shares[near], 1)
            )
            if np.isfinite(late_price[row]).any():  # a late site alone makes no client count
                arcs = is_near & usable[row, problem.arcs.site]
                model.rows(demand[row] > 0, own, (problem.client[arcs], problem.arcs.site[arcs], 1))
        # An LP would use up the tolerance that a promise's allowance includes.
        groups = problem.network.clients.group
        promise = build_promise(rule, share + SHARE_TOLERANCE, needs, risk.alpha, groups)
        limit_shortfall(model, missed, promise)
    return form


def _get_values(highs: highspy.Highs) -> Floats | None:
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)


def _break_ties(
    instance: Instance,
    form: extensive.ExtensiveForm,
    highs: highspy.Highs,
    values: Floats,
    stop: Stop,
) -> Floats:
    """Of the optimal flows, find those of least mean cost, and then of least distance.

    The objective leaves the flows arbitrary outside the tail, and wherever arcs are free.
    """
    problem, probability, cost = instance.problem, instance.probability, form.model.cost()
    limit = np.array([cost @ values * (1 + 1e-12)])
    add_rows(highs, csr_array(cost[None]), np.array([-np.inf]), limit)
    weights = np.maximum(probability, probability[probability > 0].min())
    mean_cost, mean_distance = np.zeros((2, len(cost)))
    for weight, demand, block in zip(weights, instance.scenarios.demand, form.blocks, strict=True):
        mean_cost[block.columns] = weight * block.costs
        distance = np.nan_to_num(problem.distance[block.arcs])
        mean_distance[block.shares] = weight * demand[problem.client[block.arcs]] * distance
    if not pays_for_travel(problem.rules):
        mean_cost += 1e-4 * (mean_cost.max() or 1) * mean_distance / (mean_distance.max() or 1)
    columns = np.arange(len(cost), dtype=np.int32)
    checked(highs.changeColsCost(len(cost), columns, mean_cost), "set costs")
    run(highs, stop, also=(Status.kInfeasible, Status.kUnknown))
    return values if (improved := _get_values(highs)) is None else improved


def _read_amounts(
    instance: Instance, form: extensive.ExtensiveForm, values: Floats, opened: Bools
) -> csr_array:
    """(scenarios, arcs): the flows, with each client's shares rescaled to sum to exactly 1."""
    problem, amounts = instance.problem, []
    values = np.where(values > 1e-11, values, 0)
    for demand, sites, block in zip(instance.scenarios.demand, opened, form.blocks, strict=True):
        clients = problem.client[block.arcs]
        shares = values[block.shares] * sites[problem.arcs.site[block.arcs]]
        totals = np.bincount(clients, shares, len(demand)).astype(float)
        totals[block.clients] += values[block.unserved]
        amounts.append(demand[clients] * shares / totals[clients])
    arcs = np.concatenate([block.arcs for block in form.blocks])
    starts = np.cumsum([0, *map(len, amounts)])
    flows = csr_array((np.concatenate(amounts), arcs, starts), (len(instance), len(problem.client)))
    flows.eliminate_zeros()
    return flows
