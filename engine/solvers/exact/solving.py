"""Handing the extensive form to HiGHS."""

from dataclasses import dataclass, replace

import highspy
import numpy as np

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.exact import extensive
from engine.solvers.highs import Status, cost_unit, run
from scenarios import InputError
from scenarios.network import Bools, Floats, say

MOST_PAIRS = 3_000_000
DEAREST = 1e4
"""Costs above this multiple of a known objective are cut down to it, which keeps bounds valid.
HiGHS can call a model infeasible when a "forbidden" distance of 1e9 stands beside real ones."""


@dataclass(frozen=True, eq=False)
class Openings:
    """HiGHS's dual bound (0 if it has none), and its best openings if it found any.

    ``now`` and ``stock`` are (sites,), and ``late`` is (scenarios, sites).
    """

    bound: float
    now: Floats | None = None
    late: Floats | None = None
    stock: Floats | None = None


def check_fits_exact(pairs: int) -> None:
    """Raise InputError if the extensive form would have too many pairs to write out."""
    if pairs > MOST_PAIRS:
        raise InputError(
            f"The exact method would write out about {pairs:,} site, client and scenario "
            f"combinations, and its limit is {MOST_PAIRS:,}. Use the auto method, which also "
            + say("proves its gap, or fewer scenarios ({samples}).")
        )


def solve_extensive(
    instance: Instance,
    risk: Risk,
    gap: float,
    known: float,
    stop: Stop,
    *,
    relax: bool = False,
    nodes: int | None = None,
) -> Openings:
    """Solve the extensive form in HiGHS, or with ``relax``, its LP relaxation.

    ``known`` is the objective of some feasible plan. It sets the model's scale.
    """
    problem, unit = instance.problem, cost_unit(known)
    check_fits_exact(extensive.size(instance))
    form = extensive.build(instance, risk, unit, DEAREST * (known or 1))
    highs = form.model.in_highs(problem.forced, 0 if relax else form.integer_count, gap, nodes)
    status = run(highs, stop)
    info = highs.getInfo()
    if relax and status != Status.kOptimal:
        return Openings(0.0)
    bound = (info.objective_function_value if relax else info.mip_dual_bound) * unit
    return read_openings(instance, form, highs, bound)


def read_openings(
    instance: Instance, form: extensive.ExtensiveForm, highs: highspy.Highs, bound: float
) -> Openings:
    """The first stage and the late openings of the solution in ``highs``, if it has one."""
    bound = max(bound, 0)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Openings(bound)
    values = np.maximum(highs.getSolution().col_value, 0)
    held = None if form.stock is None else values[form.stock] * extensive.stock_unit(instance)
    now = values[: len(instance.problem.forced)]
    return Openings(bound, np.minimum(now, 1), np.minimum(values[form.late], 1), held)


def best_late_openings(
    one: Instance, plan: Bools, known: float, stop: Stop
) -> tuple[Bools | None, float]:
    """For a single scenario: the sites open after the best recourse found, and a bound on it."""
    free, nodes = np.zeros(len(plan)), one.problem.effort.highs.recourse_nodes
    fixed = one.problem.without(*one.problem.first_stage.rules)
    fixed = fixed.staged(cost=free, constant=0.0, forced=plan, allowed=plan)
    found = solve_extensive(replace(one, problem=fixed), Risk(0), 0, known, stop, nodes=nodes)
    if found.late is None:
        return None, found.bound
    return (plan & one.scenarios.usable[0]) | (found.late[0] > 0.5), found.bound
