"""The goal ``radius``: the shortest length within which a share of demand has an open site.

Only the distances between sites and clients can be that length. The search bisects over them, and
asks at each whether some plan covers enough. Many plans share the best radius, so a last solve
picks the one with the least mean distance.
"""

import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from engine.model.diagnosis import more_proposals
from engine.model.errors import InfeasibleError, NoPlanError, SolverError
from engine.model.goals import DISTANCE, REACH, SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.promises import Needs, overall_promise
from engine.model.risk import Risk
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.estimates import Estimate, Estimator
from engine.solvers.delivery.search import RoutedSolution
from engine.solvers.exact.any_plan import Feasibility, any_plan
from engine.solvers.solution import Solution
from engine.solvers.solving import Solved, solve_instance
from engine.solvers.target import TargetSearch
from scenarios.network import Bools, Floats, say


def radius_needed(instance: Instance, plan: Bools, alpha: float, estimator: Estimator) -> Estimate:
    """The shortest radius at which ``plan`` meets the target. It is infinite if none does.

    Its interval runs from where the share's own interval first reaches the target, to where all of
    that interval does.
    """
    nearest, demand = _nearest_open(instance, plan), instance.scenarios.demand
    radii = [0.0, *np.unique(nearest[np.isfinite(nearest)]).tolist()]
    totals, spare = demand.sum(axis=1), 1 - (instance.problem.rules.target or 1) + SHARE_TOLERANCE

    def missed(radius: float) -> Estimate:
        beyond = (demand * (nearest > radius)).sum(axis=1)
        return estimator.tail_ratio(beyond, totals, instance.probability, Risk(alpha))

    def first(end: Callable[[Estimate], float | None]) -> float:
        place = bisect_left(radii, True, key=lambda radius: (end(missed(radius)) or 0) <= spare)
        return radii[place] if place < len(radii) else np.inf

    value = first(lambda share: share.value)
    if not estimator.sampled:
        return Estimate(value, value, value)
    if missed(value).high is None:
        return Estimate(value, None, None)
    low, high = first(lambda share: share.low), first(lambda share: share.high)
    return Estimate(value, min(low, value), max(min(high, radii[-1]), value))


def _nearest_open(instance: Instance, plan: Bools) -> Floats:
    """(scenarios, clients): how far the nearest usable site of ``plan`` is."""
    problem, site = instance.problem, instance.problem.arcs.site
    patterns, which = np.unique(instance.scenarios.usable & plan, axis=0, return_inverse=True)
    nearest, used = np.full((len(patterns), len(problem.arcs.penalty)), np.inf), plan[site]
    client, site, distance = problem.client[used], site[used], problem.distance[used]
    for row, usable in zip(nearest, patterns, strict=True):
        np.minimum.at(row, client[usable[site]], distance[usable[site]])
    return nearest if len(patterns) == 1 else nearest[which.ravel()]


def solve_radius(
    given: Instance, risk: Risk, settings: Settings, rounds: int, stop: Stop
) -> Solved:
    """As ``solve_instance``. The solution's objective and bound are radii."""
    started, problem = time.perf_counter(), given.problem.at(risk.alpha)
    # Supply is unlimited under this goal, so flows can keep any promise that the sites keep.
    instance = replace(given, problem=replace(problem, promise_sample=None)).likely().merged()
    radii = np.unique(np.append(problem.distance, 0.0))

    def place_of(plan: Bools) -> int:
        radius = radius_needed(instance, plan, risk.alpha, Estimator(sampled=False))
        return int(np.searchsorted(radii, radius.value))

    with stop.within(settings.time_limit) as clock:
        plan, impossible = any_plan(problem.first_stage, problem.effort.highs, stop)
        if plan is None:
            raise (
                NoPlanError
                if impossible
                else SolverError("No plan was found that keeps the rules.")
            )
        proven = low = place_of(problem.allowed)
        high = place_of(plan)
        while low < high and not (clock.due() and high < len(radii)):
            middle = (low + high) // 2
            found = _cover(instance, radii[middle], plan, risk, settings, rounds, clock)
            if found.plan is not None:
                plan, high = found.plan, min(place_of(found.plan), middle)
            else:
                low, proven = middle + 1, middle + 1 if found.impossible else proven
    if high == len(radii):
        raise _out_of_reach(problem)
    plan = _nearest_on_average(instance, radii[high], plan, risk, settings, rounds, stop)
    high = place_of(plan)
    solution = Solution(plan, float(radii[high]), float(radii[min(proven, high)]))
    if problem.flow_promises:
        solution = RoutedSolution(plan, solution.objective, solution.lower_bound, risk=risk)
    return Solved(solution, None, time.perf_counter() - started)


def _promising(instance: Instance, radius: float, alpha: float) -> Problem:
    """The problem with the target as a promise at this radius."""
    problem, (demand, _, usable, _) = instance.problem, instance.scenarios
    close = problem.distance <= radius
    pairs = problem.client[close], problem.arcs.site[close]
    near = csr_array((np.ones(close.sum()), pairs), problem.reach.shape)
    needs = Needs.of(near, demand, usable, instance.probability)
    promise = overall_promise("target", problem.rules.target or 1, needs, alpha)
    return problem.staged(promises=(*problem.first_stage.promises, promise))


def _cover(
    instance: Instance,
    radius: float,
    start: Bools,
    risk: Risk,
    settings: Settings,
    rounds: int,
    stop: Stop,
) -> Feasibility:
    """A plan that meets the target within ``radius``, if one is found.

    To reach everyone is a set cover, which a few far-flung clients decide. To reach a share is the
    question of a target under the goal ``reach``.
    """
    problem, share = instance.problem, instance.problem.rules.target or 1
    if share == 1:
        stage = _promising(instance, radius, risk.alpha).first_stage
        return any_plan(stage, problem.effort.highs, stop, start)
    reach = problem.with_arcs(problem.distance <= radius)
    arcs = reach.arcs._replace(cost=reach.arcs.cost * 0, penalty=np.ones(len(reach.arcs.penalty)))
    reach = replace(reach, arcs=arcs, rules=replace(problem.rules, goal=REACH.name))
    search = TargetSearch(
        replace(instance, problem=reach), Risk(risk.alpha), settings, stop.untimed
    )
    plan, met, impossible = search.ask(share, rounds)
    return Feasibility(plan if met else None, impossible)


def _nearest_on_average(
    instance: Instance,
    radius: float,
    start: Bools,
    risk: Risk,
    settings: Settings,
    rounds: int,
    stop: Stop,
) -> Bools:
    """Of the plans that meet the target within ``radius``, one with the least mean distance."""
    problem = _promising(instance, radius, risk.alpha)
    problem = replace(problem, rules=replace(problem.rules, goal=DISTANCE.name, target=None))
    steady = instance.averaged() if instance.nearest_serves else instance
    tied = replace(steady, problem=problem, hint=Commitment(start))
    rounds = min(rounds, problem.effort.rounds.tie_break)
    settings = replace(settings, method="auto", gap=0)
    return solve_instance(tied, Risk(risk.alpha, 1.0), settings, rounds, stop).solution.plan


def _out_of_reach(problem: Problem) -> InfeasibleError:
    return InfeasibleError(
        say(
            "No plan was found that reaches {:.10g}% of demand at any radius, as some clients have "
            "no usable site among those allowed. Lower {target}, raise {max_sites}, or add the "
            "missing distances.",
            100 * (problem.rules.target or 1),
        )
        + more_proposals(problem)
    )
