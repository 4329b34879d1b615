"""The Lagrangian search as a method of its own, and as a start for the general search."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.branching import rounded_plan
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.method import solve_benders
from engine.solvers.exact import extensive
from engine.solvers.exact.isolation import isolated
from engine.solvers.kernels.nearest import room_left
from engine.solvers.lagrangian.compact import solve_compact
from engine.solvers.lagrangian.core import Core
from engine.solvers.lagrangian.cover_bound import bound_with_outages
from engine.solvers.lagrangian.misses import swapped
from engine.solvers.lagrangian.outages import swap_against_outages
from engine.solvers.lagrangian.partition import PartitionSearch, count_openings
from engine.solvers.lagrangian.tree import Tree
from engine.solvers.solution import Solution


def solve_lagrangian(
    instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop
) -> Solution:
    """Solve by branch and bound on the Lagrangian bound.

    If the plan found leaves out a client that must be served, the Benders search takes over.
    """
    found = _solve_relaxed(instance, risk, gap, rounds, stop)
    return found if found.feasible else _go_on(instance, risk, gap, rounds, stop, found)


def solve_from_relaxed(
    instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop
) -> Solution:
    """Solve an easier problem first, whose plan starts the general search and whose bound holds.

    The easier problem has no capacities and no outages, and only the rows that are like a budget.
    """
    found = _solve_relaxed(instance, risk, gap, 0, stop)
    if (instance.scenarios.usable != instance.problem.allowed).any():
        found = replace(found, plan=swap_against_outages(instance, risk, found.plan, stop))
    return _go_on(instance, risk, gap, rounds, stop, found)


def solve_with_outages(
    instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop
) -> Solution:
    """Solve ``reach`` among many sites that can fail: swaps find the plan, and an LP the bound.

    Only a long search goes on with Benders cuts, as a short one could not raise that bound.
    """
    best, relaxed = Incumbent(instance, risk, gap, stop), 0.0
    best.take_hint()
    if instance.centre is None or not best.found:
        found = _solve_relaxed(instance, risk, gap, 0, stop)
        best.offer(swapped(instance, risk, found.plan, stop))
        relaxed = found.lower_bound
    start = best.plan.astype(float) if instance.centre is None else instance.centre
    enough = instance.cutoff(best.objective, gap)
    bound, centre = bound_with_outages(instance, risk, start, enough, stop)
    if bound < enough and not instance.bound_only:
        rounded = rounded_plan(instance.problem.first_stage, centre, int(best.plan.sum()))
        best.offer(swapped(instance, risk, rounded, stop))
    found = Solution(best.plan, best.objective, min(max(bound, relaxed), best.objective))
    if rounds > instance.problem.effort.highs.patience:
        found = _go_on(replace(instance, centre=centre), risk, gap, rounds, stop, found)
    return replace(found, centre=centre)


def _go_on(
    instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop, relaxed: Solution
) -> Solution:
    """The general search, with fewer rounds on a large instance, where each is slow."""
    effort = instance.problem.effort.lagrangian
    share = min(effort.pairs_a_round / max(extensive.size(instance), 1), 1)
    rounds = max(int(rounds * share), min(rounds, effort.fewest_rounds))
    return solve_benders(instance, risk, gap, rounds, stop, relaxed)


def _solve_relaxed(instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop) -> Solution:
    core, effort = Core.of(instance, risk, stop), instance.problem.effort
    tree = Tree(core, instance, stop)
    work, free_work = rounds * effort.lagrangian.work_a_round, effort.lagrangian.free_work
    tree.root(free_work)
    tree.branch(0, min(work, free_work))
    if rounds and instance.cutoff(tree.objective, max(gap, effort.gaps.wide)) > tree.bound:
        tree.polish(min(3 * work, 5 * free_work))
    if rounds > effort.highs.patience:
        _branch_on_groups(tree, gap, rounds)
    size = len(tree.core.siting.arcs.site) + int(np.count_nonzero(core.siting.demand))
    suits_highs = rounds > effort.highs.patience and size <= effort.highs.largest_compact
    if instance.problem.goal.counts_misses and suits_highs:
        bound = _finish_in_highs(tree, gap, rounds, size > effort.highs.long_compact)
    else:
        tree.branch(gap, work)
        bound = tree.bound
    plan = np.isin(np.arange(len(instance.problem.forced)), tree.plan)
    served = (
        (instance.problem.reach @ plan > 0)[core.siting.missing_cost > 0]
        if core.siting.missing_cost.any()
        else []
    )
    return Solution(plan, tree.objective if all(served) else np.inf, bound)


def _branch_on_groups(tree: Tree, gap: float, rounds: int) -> None:
    """Run ``PartitionSearch`` if the gap is wide and a few sites are chosen among many."""
    core, effort = tree.core, tree.instance.problem.effort
    is_wide = tree.bound < tree.instance.cutoff(tree.objective, max(gap, effort.gaps.wide))
    if not (tree.queue and is_wide and len(core.siting.base_weight) == 1):
        return
    site_count, limits = count_openings(core) or 0, effort.partition
    if 0 < site_count <= min(limits.max_openings, len(core.sites) / limits.min_sites_per_opening):
        work_per_round = min(limits.passes_per_round * len(core.siting.arcs.site), limits.max_work)
        PartitionSearch(tree, site_count, gap).run(rounds * work_per_round)


def _finish_in_highs(tree: Tree, gap: float, rounds: int, apart: bool) -> float:
    """Let HiGHS search the sites that the tree has not ruled out, and return the bound.

    A plan with any other site is covered by the bound of the node that ruled the site out. If
    ``apart``, HiGHS runs in a process of its own.
    """
    instance, stop, effort = tree.instance, tree.stop, tree.instance.problem.effort.highs
    if stop.due() or tree.bound >= instance.cutoff(tree.objective, gap + 1e-9):
        return tree.bound
    core = tree.core.among(np.ones(len(tree.core.sites), bool), merge=True)
    best = np.isin(core.sites, tree.plan) | core.fixed
    start = best if instance.level is None and room_left(core.siting, best).min() >= 0 else None
    cutoff = tree.objective if instance.level is None else instance.level * (1 + 1e-6) + 1e-5
    leveled = instance.level is not None
    rate = effort.compact_nodes_a_round_for_level if leveled else effort.compact_nodes_a_round
    nodes = int(rounds * rate)
    gap = instance.unavoidable.scale_gap(gap, tree.bound, tree.objective)
    job = partial(solve_compact, core, gap, cutoff, start, instance.level, nodes)
    found = isolated(job, stop) if apart else job(stop)
    if found.now is not None and room_left(core.siting, plan := found.now > 0.5).min() >= 0:
        tree.search(plan)
    return max(tree.bound, tree.whole(min(tree.closed, found.bound)))
