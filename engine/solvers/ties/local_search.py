"""Tie-breaking by moves of one site that make no scenario more expensive."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from engine.model.effort import QUICK
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.solvers.kernels.batches import serve
from engine.solvers.recourse import costs_of, recourse
from engine.solvers.solution import Solution
from engine.solvers.stock.amounts import tidied_stock
from engine.solvers.ties.ranking import RELATIVE_TOLERANCE
from scenarios.network import Bools, Floats


def apply_local_moves(instance: Instance, risk: Risk, solution: Solution, stop: Stop) -> Solution:
    """Drop idle sites, add useful free ones, and undo the changes that gain nothing.

    No scenario gets worse, so the bound stands and the objective can only fall.
    """
    problem = instance.problem
    if problem.stock:
        solution = tidied_stock(instance, risk, solution, stop)
    plan = solution.commitment
    if not problem.stock and (problem.allowed & ~problem.forced & (problem.fixed_cost == 0)).any():
        plan = Commitment(_reallocate_free_sites(instance, plan.sites, stop))
    plan = _undo_changes(instance, plan, stop)
    objective = solution.objective
    if (plan.sites & ~solution.plan).any():
        costs = _compute_total_costs(instance, plan, stop)
        objective = min(risk.value(costs, instance.probability), objective)
    lower_bound = min(solution.lower_bound, objective)
    return replace(
        solution, plan=plan.sites, stock=plan.stock, objective=objective, lower_bound=lower_bound
    )


def can_drop_idle_sites(instance: Instance) -> bool:
    """Whether a site that is idle in these scenarios may be left out.

    With capacities or outages, a site that is idle in a sample might be needed to serve a fresh
    scenario. It is then kept, unless the goal allows demand to be missed.
    """
    problem = instance.problem
    has_outages = (instance.scenarios.usable != problem.allowed).any()
    needs_reserve = instance.sampled and (problem.supply_limited or has_outages)
    return problem.goal.counts_misses or not needs_reserve


def _reallocate_free_sites(instance: Instance, sites: Bools, stop: Stop) -> Bools:
    """Drop the free sites that help in no scenario, then add the most useful ones that fit."""
    sites = sites.copy()
    reduced = instance.averaged() if instance.nearest_serves else instance
    if can_drop := can_drop_idle_sites(instance):
        _drop_idle(reduced, sites, stop)
    site_count = sites.sum()
    while (site := _find_best_free_site(reduced, sites, stop)) is not None:
        sites[site] = True
    if can_drop and sites.sum() > site_count:  # an added site can make another one idle
        _drop_idle(reduced, sites, stop)
    return sites


def _undo_changes(instance: Instance, plan: Commitment, stop: Stop) -> Commitment:
    """Take each move toward today's network under which no scenario costs more.

    Each move is screened on the scenario with the most demand, which rejects nearly all of them.
    """
    stage, max_moves = instance.problem.first_stage, instance.problem.effort.ties.max_moves
    busiest = instance.only(int(np.argmax(instance.scenarios.demand.sum(axis=1))))
    while True:  # each accepted move reopens one of today's sites
        limits: dict[Instance, Floats] = {}
        moves = (move for move in _generate_moves(instance, plan) if stage.allows(*move))
        for move in islice(moves, max_moves):
            for scenarios in (busiest, instance):
                if scenarios not in limits:
                    costs = _compute_total_costs(scenarios, plan, stop)
                    limits[scenarios] = costs * (1 + RELATIVE_TOLERANCE)
                if (_compute_total_costs(scenarios, move, stop) > limits[scenarios]).any():
                    break
            else:
                plan = move
                break
        else:
            return plan


def _generate_moves(instance: Instance, plan: Commitment) -> Iterator[Commitment]:
    """Yield ``plan`` with one of today's sites reopened, in addition or in place of a new site.

    A replaced site passes on its stock. Moves that raise the fixed cost are left out.
    """
    problem, today = instance.problem, instance.problem.today.open
    cost, closed = problem.fixed_cost, np.flatnonzero(today & problem.allowed & ~plan.sites)
    new = np.flatnonzero(plan.sites & ~today & ~problem.forced)
    for replaced, site in product([None, *new], closed):
        if cost[site] > (0 if replaced is None else cost[replaced]):
            continue
        sites, stock = plan.sites.copy(), None if plan.stock is None else plan.stock.copy()
        sites[site] = True
        if replaced is not None:
            sites[replaced] = False
            if stock is not None:
                stock[site], stock[replaced] = stock[replaced], 0
        if stock is None or stock[site] <= problem.arcs.capacity[site]:
            yield Commitment(sites, stock)


def _compute_total_costs(instance: Instance, plan: Commitment, stop: Stop) -> Floats:
    return instance.problem.first_stage.paid(*plan) + costs_of(instance, plan, QUICK, stop)


def _drop_idle(instance: Instance, plan: Bools, stop: Stop) -> None:
    before = recourse(instance, plan, QUICK, stop)[0]
    for site in np.flatnonzero(
        plan & (instance.problem.fixed_cost == 0) & ~_find_needed_sites(instance, plan)
    )[::-1]:
        plan[site] = False
        plan[site] = (
            not instance.problem.first_stage.allows(plan)
            or (recourse(instance, plan, QUICK, stop)[0] > before * (1 + 1e-13)).any()
        )


def _find_needed_sites(instance: Instance, plan: Bools) -> Bools:
    """Sites that must stay: marked open, or strictly the best for some client with demand."""
    problem, arcs = instance.problem, instance.problem.arcs
    used = np.flatnonzero(plan[arcs.site])
    client, cost = problem.client[used], arcs.cost[used]
    first, last = np.diff(client, prepend=-1) > 0, np.diff(client, append=len(arcs.penalty)) > 0
    otherwise = np.minimum(np.where(last, np.inf, np.roll(cost, -1)), arcs.penalty[client])
    best = first & (cost < otherwise) & (instance.scenarios.demand.sum(axis=0)[client] > 0)
    return problem.forced | np.isin(np.arange(len(plan)), arcs.site[used[best]])


def _find_best_free_site(instance: Instance, plan: Bools, stop: Stop) -> int | None:
    """The free site that fits, and could save the most of what clients pay on average."""
    problem = instance.problem
    fits = problem.allowed & ~plan & problem.first_stage.site_limits.fitting(plan)
    fits &= problem.fixed_cost == 0
    if not fits.any():
        return None
    arcs, weights = problem.arcs, instance.probability.copy()
    opened, mean = instance.scenarios.usable & plan, weights @ instance.scenarios.demand
    flow = serve(arcs, instance.scenarios, problem.capacity, opened, weights, stop.flag)[3]
    stop.check()
    served = np.bincount(problem.client, flow, len(mean))
    unserved = np.where(served < mean * (1 - 1e-9), mean - served, 0)
    paid = np.bincount(problem.client, flow * arcs.cost, len(mean))
    paid = paid + unserved * np.nan_to_num(arcs.penalty, posinf=0)
    saved = np.maximum(paid[problem.client] - mean[problem.client] * arcs.cost, 0)
    gain = np.bincount(arcs.site, saved, len(plan)) * fits * instance.scenarios.usable.any(axis=0)
    return int(np.argmax(gain)) if gain.max() > RELATIVE_TOLERANCE * paid.sum() else None
