"""Compiling the kernels (or loading them from numba's cache) before any clock starts."""

from functools import cache

import numpy as np

from engine.model.effort import SEARCH
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.rules import Rules
from engine.model.stop import Stop
from engine.solvers.benders.cuts import Separator
from engine.solvers.feasibility import failing_rows
from engine.solvers.kernels.compiling import completion_mark
from engine.solvers.lagrangian.core import Core
from engine.solvers.lagrangian.cover_bound import bound_with_outages
from engine.solvers.lagrangian.partition import compile_partition_kernels
from engine.solvers.lagrangian.tree import Tree
from engine.solvers.recourse import evaluate_plan
from engine.solvers.rounding.fractional import Fractional, complete
from engine.solvers.rounding.method import round_both_stages
from engine.solvers.stock.cuts import StockSeparator
from scenarios import Clients, Network, ScenarioBatch, Sites


@cache
def warm_up(capacitated: bool, priced: bool = True) -> None:
    """Compile or load the kernels by running them on a problem with one site and one client.

    The kernels of the Lagrangian search are included only if ``priced`` is false.
    """
    instance, plan = _tiny("facility", 1 if capacitated else np.nan), np.ones(1, dtype=bool)
    evaluate_plan(instance, plan, SEARCH, Stop())
    Separator(instance, Risk(0), Stop()).at(np.ones(1))
    if not priced:
        tree = Tree(
            Core.of(instance.limited(goal="reach", max_sites=0), Risk(0), Stop()), instance, Stop()
        )
        tree.root(1)
        compile_partition_kernels()
        bound_with_outages(instance, Risk(0), np.ones(1), 0, Stop())


def warm_up_for(problem: Problem) -> None:
    """Compile or load the kernels that ``problem`` will need."""
    if problem.stock:
        warm_up_stock(problem.capacitated)
    else:
        warm_up(problem.capacitated, problem.goal.priced and bool(problem.fixed_cost.any()))


@cache
def warm_up_stock(capacitated: bool) -> None:
    instance, one = _tiny("facility", 1 if capacitated else np.nan, stock_cost=1), np.ones(1)
    failing_rows(instance, one > 0, Stop())
    evaluate_plan(instance.holding(one), one > 0, SEARCH, Stop())
    StockSeparator(instance, Risk(0), Stop(), one).at(np.ones(2))


@cache
def warm_up_rounding(model: str) -> None:
    instance = _tiny("facility" if model == "facility" else "cover")
    fractional = Fractional(np.ones(1), np.zeros((1, 1)), 1, 1)
    complete(
        instance.problem.arcs, instance.scenarios, fractional.now, fractional.late, Stop().flag
    )
    round_both_stages(instance, fractional, 0.4, Stop())


def _tiny(model: str, capacity: float = np.nan, stock_cost: float | None = None) -> Instance:
    here = np.zeros((1, 2))
    network = Network(
        Sites(ids=("s",), coordinates=here, capacity=np.array([capacity])),
        Clients(ids=("c",), coordinates=here),
    )
    rules = Rules(model=model, fixed_cost=1, inflation=3, radius=1, stock_cost=stock_cost)
    return Problem.of(network, rules).with_scenarios(ScenarioBatch(np.ones((1, 1))))


def warm_up_all() -> None:
    """Compile the kernels, those that most studies need first, and record that it is done.

    The two small kernels for vehicles are left out, as they take only a moment.
    """
    for priced in (True, False):
        warm_up(False, priced)
    warm_up_stock(False)
    warm_up(True)
    warm_up_stock(True)
    for model in ("facility", "cover"):
        warm_up_rounding(model)
    if mark := completion_mark():
        mark.touch()


if __name__ == "__main__":
    warm_up_all()
