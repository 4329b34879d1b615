"""The methods that can solve an instance, and the one ordered list that chooses among them."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.model.instance import Instance
from engine.model.question import opens_late
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.method import solve_benders, solve_single
from engine.solvers.exact import extensive
from engine.solvers.exact.refining import refined
from engine.solvers.lagrangian.method import (
    solve_from_relaxed,
    solve_lagrangian,
    solve_with_outages,
)
from engine.solvers.solution import Solution
from engine.solvers.stock.search import StockSearch


@dataclass(frozen=True)
class Method:
    """One way to solve an instance.

    Attributes:
        supports: whether it understands all of the instance, its rows included. Only then are its
            plan and its bound right.
        solve: takes the instance, the risk, the gap to prove, the rounds that it may spend on
            branching, and the signal to stop.
        suits: whether it is a good choice for an instance that it supports, given those rounds.
    """

    name: str
    supports: Callable[[Instance], bool]
    solve: Callable[[Instance, Risk, float, int, Stop], Solution]
    suits: Callable[[Instance, int], bool] = lambda instance, rounds: True


def _has_stock(instance: Instance) -> bool:
    return instance.problem.stock is not None


def _has_sites_alone(instance: Instance) -> bool:
    return not _has_stock(instance)


def _is_single_without_rows(instance: Instance) -> bool:
    """Whether there is one scenario, no stock and no row."""
    rules = instance.problem.first_stage.rules
    return _has_sites_alone(instance) and len(instance) == 1 and not rules


def _has_free_sites(instance: Instance) -> bool:
    """Whether the first stage adds nothing to the objective, and nothing can open late."""
    stage = instance.problem.first_stage
    free = not (stage.cost.any() or stage.constant)
    return _has_sites_alone(instance) and free and not opens_late(instance.problem.rules)


def _is_median_problem(instance: Instance) -> bool:
    """Whether free sites are chosen under limits like a budget, and the nearest one serves."""
    return _has_free_sites(instance) and instance.nearest_serves and _has_simple_rows(instance)


def _has_simple_rows(instance: Instance) -> bool:
    stage = instance.problem.first_stage
    few = len(stage.site_limits.most) <= instance.problem.effort.lagrangian.most_rows
    return few and stage.is_packing and stage.allows(stage.forced)


def _is_cover_problem(instance: Instance) -> bool:
    """Whether free sites without capacities are to reach the most, under limits like a budget."""
    problem = instance.problem
    plain = problem.goal.counts_misses and not problem.supply_limited
    return plain and _has_free_sites(instance) and _has_simple_rows(instance)


def _has_many_sites(instance: Instance, rounds: int) -> bool:
    return bool(instance.problem.allowed.sum() > instance.problem.effort.outages.few_sites)


def _is_without_money(instance: Instance, rounds: int) -> bool:
    return not instance.problem.goal.priced


def _is_limited(instance: Instance, rounds: int) -> bool:
    return _is_without_money(instance, rounds) or bool(instance.problem.first_stage.rows)


def _is_small_and_certain(instance: Instance, rounds: int) -> bool:
    effort = instance.problem.effort.highs
    small = len(instance) == 1 and extensive.size(instance) <= effort.small_stock
    return small and rounds > effort.patience


def _solve_stock(instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop) -> Solution:
    return StockSearch(instance, risk, gap, stop).run(rounds)


def _solve_stock_in_highs(
    instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop
) -> Solution:
    quick = _solve_stock(instance, risk, gap, 0, stop)
    if quick.is_within(gap, instance.unavoidable):
        return quick
    return refined(instance, risk, gap, quick, stop, instance.problem.effort.highs.nodes)


METHODS = (
    Method("stock in HiGHS", _has_stock, _solve_stock_in_highs, _is_small_and_certain),
    Method("stock cuts", _has_stock, _solve_stock),
    Method("Lagrangian", _is_median_problem, solve_lagrangian, _is_limited),
    Method("cover with outages", _is_cover_problem, solve_with_outages, _has_many_sites),
    Method("Lagrangian, then Benders", _has_free_sites, solve_from_relaxed, _is_without_money),
    Method("single scenario", _is_single_without_rows, solve_single),
    Method("Benders", _has_sites_alone, solve_benders),
)
"""From the most special to the most general. ``auto`` takes the first that supports and suits."""


def method_for(instance: Instance, rounds: int) -> Method:
    return next(m for m in METHODS if m.supports(instance) and m.suits(instance, rounds))


def solve_auto(instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop) -> Solution:
    return method_for(instance, rounds).solve(instance, risk, gap, rounds, stop)
