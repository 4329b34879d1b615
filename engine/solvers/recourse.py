"""What a fixed plan costs in each scenario, with its recourse solved afresh."""

from dataclasses import replace

import numpy as np

from engine.model.effort import Precision
from engine.model.instance import Instance
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.outcomes import Outcomes, Routes, StockUse, group_amounts, service_figures
from engine.solvers.exact.solving import best_late_openings
from engine.solvers.flows import (
    Flows,
    Served,
    compute_missed_demand,
    solve_transport,
    summarize_flows,
)
from engine.solvers.kernels.batches import serve, solve_recourse
from engine.solvers.kernels.branching import StoppingRule
from engine.solvers.kernels.tiers import serve_stocked, solve_stocked
from scenarios.network import Bools, Floats, Ints


def recourse(
    instance: Instance,
    plan: Bools,
    precision: Precision,
    stop: Stop,
    rows: Ints | None = None,
    enough: float = -1.0,
) -> tuple[Floats, Floats, Bools]:
    """Search for the best late openings in each scenario of ``rows``, by default in all.

    Returns the recourse cost found (rows,), a lower bound on the least such cost (rows,), and the
    sites that are then open, now or late (rows, sites). A scenario that is found to cost ``enough``
    or less is not searched further.
    """
    problem = instance.problem
    rows = np.arange(len(instance)) if rows is None else np.array(rows, dtype=np.int64)
    goal = StoppingRule(float(enough), precision.tolerance, precision.nodes, stop.flag)
    arcs, scenarios, held = problem.arcs, instance.scenarios, instance.held
    upper, lower, opened = (
        solve_recourse(arcs, scenarios, problem.capacity, rows, plan.copy(), goal)
        if held is None
        else solve_stocked(arcs, scenarios, held.copy(), rows, plan.copy(), goal)
    )
    stop.check()
    if (penalties := instance.unavoidable.penalties) is not None:
        for k in np.flatnonzero((lower < upper * (1 - 1e-9)) & (upper > enough)):
            # The kernels' tolerance is relative to the whole cost. If that ended the search of a
            # mostly unavoidable cost, it is repeated with the tolerance on the avoidable part.
            allowed = precision.tolerance * max(lower[k] - penalties[rows[k]], 0)
            if 2 * allowed < upper[k] - lower[k] <= (precision.tolerance + 1e-12) * upper[k]:
                finer = replace(precision, tolerance=max(allowed / upper[k], 1e-10), finish=False)
                found = recourse(instance.only(rows[k]), plan, finer, stop, enough=enough)
                [upper[k]], [lower[k]], [opened[k]] = found
    if precision.finish:
        for k in np.flatnonzero(lower < upper * (1 - 1e-8)):
            one = instance.only(rows[k])
            sites, bound = best_late_openings(one, plan, upper[k], stop)
            if (
                sites is not None
                and (cost := cost_with(one, plan, sites[None], stop)[0]) < upper[k]
            ):
                upper[k], opened[k] = cost, sites
            if bound <= upper[k] * (1 + 1e-6):
                lower[k] = max(lower[k], bound)
    return upper, np.minimum(lower, upper), opened


def costs_of(
    instance: Instance, plan: Commitment, precision: Precision, stop: Stop, enough: float = -1.0
) -> Floats:
    """(scenarios,): the plan's recourse costs, which leave out what it pays now."""
    return recourse(instance.holding(plan.stock), plan.sites, precision, stop, enough=enough)[0]


def cost_with(instance: Instance, plan: Bools, opened: Bools, stop: Stop) -> Floats:
    """Each scenario's recourse cost if exactly the sites in its row of ``opened`` are open."""
    return _sum_costs(instance, plan, opened, carry_out(instance, opened, stop))


def compute_flow_costs(instance: Instance, plan: Bools, flows: Flows) -> Floats:
    """(scenarios,): the recourse costs of ``flows``."""
    return _sum_costs(instance, plan, flows.opened, summarize_flows(instance, flows))


def _sum_costs(instance: Instance, plan: Bools, opened: Bools, done: Served) -> Floats:
    return _late_openings(instance, plan, opened) + done.service + done.penalty + done.late_stock


def compute_slack(upper: Floats, lower: Floats) -> Floats:
    """(scenarios,): the unproven part of each recourse cost, given its two bounds."""
    is_unproven = lower < upper * (1 - 1e-8)
    return np.subtract(upper, lower, out=np.zeros(len(upper)), where=is_unproven)


def evaluate_plan(instance: Instance, plan: Bools, precision: Precision, stop: Stop) -> Outcomes:
    """Solve the plan's cheapest recourse in every scenario, and gather its outcomes."""
    upper, lower, opened = recourse(instance, plan, precision, stop)
    slack = compute_slack(upper, lower)
    if instance.problem.flows_can_miss:
        flows = Flows(solve_transport(instance, opened, stop), opened, slack)
        return evaluate_flows(instance, plan, flows, stop)
    done = carry_out(instance, opened, stop)
    return _gather_outcomes(instance, plan, opened, slack, done, None, stop)


def evaluate_flows(instance: Instance, plan: Bools, flows: Flows, stop: Stop) -> Outcomes:
    """Gather the costs, loads and routes of given ``flows``."""
    done = summarize_flows(instance, flows)
    return _gather_outcomes(instance, plan, flows.opened, flows.slack, done, flows, stop)


def _gather_outcomes(
    instance: Instance,
    plan: Bools,
    opened: Bools,
    slack: Floats,
    done: Served,
    flows: Flows | None,
    stop: Stop,
) -> Outcomes:
    problem, probability = instance.problem, instance.probability
    service, penalty, load, flow, *_ = done
    used = np.flatnonzero(flow)
    routes = Routes(
        problem.arcs.site[used], problem.client[used], problem.distance[used], flow[used]
    )
    demand, totals = probability @ instance.scenarios.demand, instance.scenarios.demand.sum(axis=1)
    unserved, groups = totals - load.sum(axis=1), problem.network.clients.group
    stock = None if instance.held is None else _stock_use(instance, opened | plan, done, stop)
    # The totals go by the promise's distance and the groups by the floor's, where both are set.
    missed = [compute_missed_demand(instance, plan, r, flows) for r in problem.promise_distances]
    far = probability @ missed[-1] if missed else None
    return Outcomes(
        first_stage=problem.first_stage.paid(plan) + (stock.paid if stock else 0.0),
        probability=probability,
        late_opening=_late_openings(instance, plan, opened),
        service=service,
        penalty=penalty,
        slack=slack,
        late_share=np.minimum(probability @ (opened & ~plan), 1),
        mean_load=probability @ load,
        peak_load=load.max(axis=0),
        mean_demand=demand,
        routes=routes,
        sections=np.array([service_figures(routes, demand)]),
        demand=totals,
        unserved=np.where(unserved > 1e-10 * totals, unserved, 0),
        groups=tuple(dict.fromkeys(groups)),
        group_sections=group_amounts(routes, demand, groups, far)[None] if groups else None,
        beyond=missed[0].sum(axis=1) if missed else None,
        stock=stock,
    )


def carry_out(instance: Instance, opened: Bools, stop: Stop) -> Served:
    """Serve each scenario from the sites in its row of ``opened``."""
    problem, scenarios, held = instance.problem, instance.scenarios, instance.held
    weights = instance.probability.copy()
    if held is None:
        done = Served(*serve(problem.arcs, scenarios, problem.capacity, opened, weights, stop.flag))
    else:
        service, penalty, tiers, flow = serve_stocked(
            problem.arcs, scenarios, held.copy(), opened, weights, stop.flag
        )
        own, bought = np.hsplit(tiers, 2)
        spent = (np.where(bought > 0, scenarios.late_unit, 0) * bought).sum(axis=1)
        done = Served(service, penalty, own + bought, flow, bought, spent)
    stop.check()
    return done


def _late_openings(instance: Instance, plan: Bools, opened: Bools) -> Floats:
    return np.where(opened & ~plan, instance.scenarios.late_price, 0).sum(axis=1)


def _stock_use(instance: Instance, opened: Bools, done: Served, stop: Stop) -> StockUse:
    problem, scenarios, held = instance.problem, instance.scenarios, instance.held
    assert held is not None
    assert problem.stock
    assert done.bought is not None
    own, crumb = done.load - done.bought, 1e-10 * scenarios.demand.sum(axis=1)
    # Find the demand that unlimited stock would have served. If a scenario uses up all of its
    # usable stock, demand within reach of any allowed site counts, whether or not that site is
    # open.
    gone = own.sum(axis=1) >= scenarios.usable @ held - crumb
    sites, unweighted = opened | np.outer(gone, problem.allowed), np.zeros(len(instance))
    wanted = serve(problem.arcs, scenarios, None, sites, unweighted, stop.flag)[2].sum(axis=1)
    stop.check()
    bought, lacking = done.bought.sum(axis=1), wanted - own.sum(axis=1)
    return StockUse(
        paid=float(problem.stock.cost @ held),
        late_cost=np.array(done.late_stock),
        late_units=np.where(bought > crumb, bought, 0),
        lacking=np.where(lacking > crumb, lacking, 0),
        empty_share=np.minimum(instance.probability @ (own > held * (1 - 1e-9)), 1),
    )
