"""The ``rounding`` method, and the assumptions behind its ratio."""

import numpy as np

from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.results.plan import Rounding
from engine.solvers.benders.branching import rounded_plan
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.moves import descend
from engine.solvers.methods import solve_auto
from engine.solvers.recourse import cost_with
from engine.solvers.rounding.cover import cover_ratio, round_cover
from engine.solvers.rounding.facility import facility_ratio, round_facility
from engine.solvers.rounding.fractional import Fractional, solve_relaxation
from engine.solvers.solution import Solution
from scenarios.network import Bools


def solve_rounding(
    instance: Instance, risk: Risk, gamma: float, gap: float, stop: Stop
) -> tuple[Solution, Rounding | None]:
    """Round the LP's openings, then improve that plan by local search.

    A quick search runs first. Its plan's cost is used to scale the LP's costs, and its plan is used
    if rounding gives none that keeps every row.
    """
    problem, stage = instance.problem, instance.problem.first_stage
    quick = solve_auto(instance, risk, problem.effort.gaps.first_plan, 0, stop)
    if not quick.feasible:
        return quick, None
    fractional = solve_relaxation(instance, risk, quick.plan, stop)
    plan, late = round_both_stages(instance, fractional, gamma, stop)
    plan |= problem.forced
    packing = stage.site_limits.where(stage.site_limits.packing)
    for site in np.argsort(fractional.now):
        plan[site] &= problem.forced[site] or not packing.exceeded(plan).any()
    if not stage.allows(plan):
        plan = rounded_plan(stage, plan + fractional.now, int(plan.sum()))
    best = Incumbent(instance, risk, gap, stop)
    best.offer(plan)
    obstacle, rounded = unmet_assumption(instance), best.objective
    if not obstacle:
        costs = cost_with(instance, plan, late | plan, stop)
        rounded = stage.paid(plan) + risk.value(costs, instance.probability)
    if not best.found:
        best.offer(quick.plan)
    descend(best, fractional.now.round(2))
    solution = Solution(best.plan, best.objective, 0.0).tightened(fractional.bound)
    if np.isinf(fractional.excess):
        obstacle = obstacle or "without a positive LP bound, for which there was no time"
    if obstacle:
        note = f"No ratio holds {obstacle}."
        return solution, Rounding(fractional.bound, rounded, None, None, note)
    ratio = facility_ratio(gamma) if problem.rules.model == "facility" else cover_ratio(problem)
    note = "Rounded from the LP's optimum."
    if fractional.excess > 1:
        note = (
            "Rounded from a fractional solution within "
            f"{np.ceil((fractional.excess - 1) * 1e5) / 1e5:.3%} of the LP's "
            f"optimum, so the guarantee is that much above the ratio {ratio:.3g}."
        )
    return solution, Rounding(fractional.bound, rounded, ratio, ratio * fractional.excess, note)


def round_both_stages(
    instance: Instance, fractional: Fractional, gamma: float, stop: Stop
) -> tuple[Bools, Bools]:
    """Round by the model's own algorithm, to openings now (sites,) and late (scenarios, sites)."""
    problem, now, late = instance.problem, fractional.now.copy(), fractional.late.copy()
    if problem.rules.model != "facility":
        found = round_cover(instance, now, late, stop.flag)
    else:
        cost = np.where(problem.forced, 0, problem.fixed_cost)
        found = round_facility(problem.arcs, instance.scenarios, cost, now, late, gamma, stop.flag)
    stop.check()
    return found


def unmet_assumption(instance: Instance) -> str:
    """Say which assumptions of the paper's ratio fail, in words to follow "No ratio holds".

    The text is empty if they all hold.
    """
    problem, rules = instance.problem, set(instance.problem.first_stage.rules)
    obstacles = {
        "with capacities": problem.capacitated,
        "with a budget or site limit": bool(rules & {"budget", "max_sites"}),
        "with rules on changes, zones, spacing, sizes or service": rules - {"budget", "max_sites"},
        "with closing costs": problem.first_stage.constant > 0,
        "without late openings": problem.rules.no_recourse,
        "with penalties": np.isfinite(problem.arcs.penalty).any(),
        "with outages": (instance.scenarios.usable != problem.allowed).any(),
    }
    if problem.rules.model == "facility":
        partial = (np.diff(problem.arcs.start) < problem.allowed.sum()).any()
        obstacles["when a radius or missing distances keep some sites from some clients"] = partial
        obstacles["when distances break the triangle inequality"] = not (
            partial or _metric(problem)
        )
    else:
        obstacles["with handling costs"] = problem.arcs.cost.any()
    return " or ".join(name for name, present in obstacles.items() if present)


def _metric(problem: Problem) -> bool:
    """Whether ``c(i,j) ≤ c(i,j′) + c(i′,j′) + c(i′,j)`` throughout, which is all the proof uses."""
    if problem.network.distances is None:
        return True
    table = np.zeros(problem.reach.shape)
    table[problem.client, problem.arcs.site] = problem.distance
    table = table[:, problem.allowed]
    for column in table.T:
        between_sites = (column[:, None] + table).min(axis=0)
        if (column > (between_sites + table).min(axis=1) * (1 + 1e-9)).any():
            return False
    return True
