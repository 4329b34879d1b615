"""One solve of one set of scenarios: run the method, break ties, and check the plan."""

import time
from dataclasses import dataclass, replace

import numpy as np

from engine.model.errors import NoPlanError, SolverError
from engine.model.first_stage import FirstStage
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.settings import EXACT_GAP, Settings
from engine.model.stop import Stop
from engine.results.plan import Rounding
from engine.solvers.coarse import with_centre
from engine.solvers.exact.refining import refined
from engine.solvers.feasibility import check_servable
from engine.solvers.methods import solve_auto
from engine.solvers.rounding.method import solve_rounding
from engine.solvers.solution import Solution
from engine.solvers.ties.breaking import TieBreaker
from engine.solvers.ties.local_search import apply_local_moves
from engine.solvers.unavoidable import attach_unavoidable_cost
from engine.solvers.warmup import warm_up_for, warm_up_rounding
from scenarios.network import Mention, say, sentences


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, the time that it took, and the record of its rounding if that method was used."""

    solution: Solution
    rounding: Rounding | None
    seconds: float


def solve_instance(
    instance: Instance,
    risk: Risk,
    settings: Settings,
    rounds: int,
    stop: Stop,
    tidy: bool = True,
) -> Solved:
    """Find the best plan. Raises InfeasibleError if there is none.

    If the cause lies in the rules, that is a NoPlanError, which ``conflict_in`` can explain.

    Without ``tidy``, ties between plans are not broken. That saves time where only the bound is
    wanted.
    """
    problem = instance.problem.at(risk.alpha)
    instance = replace(instance, problem=problem)
    warm_up_for(problem)
    if settings.method == "rounding":
        warm_up_rounding(problem.rules.model)
    started, gap, rounding = time.perf_counter(), settings.stopping_gap, None
    check_servable(instance, stop)
    instance = instance if problem.goal.priced and not instance.alike else instance.merged()
    instance = attach_unavoidable_cost(instance, risk, stop)
    if settings.gap is None and problem.goal.counts_misses and len(instance) == 1:
        gap = min(gap, EXACT_GAP)
    with stop.within(settings.time_limit) as clock:
        if settings.method == "rounding":
            solution, rounding = solve_rounding(instance, risk, settings.gamma, gap, clock)
        elif settings.method == "exact":
            quick = solve_auto(instance, risk, problem.effort.gaps.first_plan, 0, clock)
            solution = refined(instance, risk, gap, quick, clock)
        else:
            solution = solve_auto(with_centre(instance, risk, clock), risk, gap, rounds, clock)
    if np.isinf(solution.lower_bound):
        raise NoPlanError("No plan keeps the rules and serves every scenario.")
    if not solution.feasible:
        raise SolverError(say("Time ran out before any plan was found. Raise {time_limit}."))
    if tidy and (settings.method == "rounding" or instance.level is not None):
        solution = apply_local_moves(instance, risk, solution, stop)
    elif tidy:
        with stop.within(settings.time_limit) as clock:
            solution = TieBreaker(instance, risk, gap, rounds, clock).break_ties(solution)
    check_plan(problem.first_stage, solution)
    return Solved(solution, rounding, time.perf_counter() - started)


def check_plan(stage: FirstStage, solution: Solution) -> None:
    """Raise rather than report a plan that breaks a row or a bound, whichever method found it."""
    broken: list[str | Mention] = [Mention(rule) for rule in stage.broken(*solution.commitment)]
    if (stage.forced & ~solution.plan).any() or (solution.plan & ~stage.allowed).any():
        broken.append("a site's status")
    if broken:
        raise SolverError(
            say(
                "The solver returned a plan that breaks {}, so it is not shown. This is a fault in "
                "Hedgeplan. Try another {method}, and please report it.",
                sentences(*broken, between=" and "),
            )
        )
