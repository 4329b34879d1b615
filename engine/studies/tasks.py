"""The units of work that a study hands to its workers. Each draws its own scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.model.delivery import PromiseSample
from engine.model.effort import RANK, SEARCH, Precision
from engine.model.errors import InfeasibleError, NoPlanError, SolverError
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.question import opens_late
from engine.model.risk import Risk
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.outcomes import Outcomes
from engine.solvers.conflicts import conflict_in
from engine.solvers.delivery.routing import compute_routed_costs, evaluate_routed_plan, is_rerouted
from engine.solvers.delivery.search import relax_for_bound, solve_with_promises
from engine.solvers.exact.extensive import size
from engine.solvers.feasibility import explain_failure
from engine.solvers.radius import solve_radius
from engine.solvers.recourse import costs_of, recourse
from engine.solvers.solution import Solution
from engine.solvers.solving import Solved, solve_instance
from engine.solvers.target import Sized, meet_target, share_reached
from engine.solvers.unavoidable import attach_unavoidable_cost
from engine.studies.draws import Context, Draw, HistorySample, Part
from scenarios import ScenarioBatch
from scenarios.network import Floats, message_of
from scenarios.sources import abilities


def solve_part(
    part: Part,
    risk: Risk,
    limits: Mapping[str, float],
    context: Context,
    earlier: Solution | None = None,
    explain: bool = True,
    one_of_many: bool = False,
) -> Solved:
    """Solve the question asked, on one sample or on the table.

    ``earlier`` is the solution for another sample, to start from. If there is no plan, ``explain``
    has the error say which rules conflict, which takes more solves. ``one_of_many`` says that the
    plan will compete with those of other samples.
    """
    settings, instance = context.settings, context.limited(limits).instance(part)
    instance, rules = _with_tolerance(instance, context), context.problem.rules
    if earlier:
        # Another sample's amounts of stock are never the best here, and are slow to score.
        hint = None if context.problem.stock and earlier.centre is not None else earlier.commitment
        instance = replace(instance, hint=hint, centre=earlier.centre)
    rounds, effort = _rounds(settings, context), context.problem.effort.rounds
    if rules.target and limits and rounds == effort.table_without_money:
        rounds = effort.side  # the size is settled, and this only picks among plans of that size
    elif earlier and rules.model != "facility" and rounds == effort.sample:
        rounds = effort.cover_repetition
    elif rounds == effort.supply_limited_sample and one_of_many and settings.method == "auto":
        rounds, instance = effort.supply_limited_repetition, replace(instance, one_of_many=True)
    try:
        start = earlier.commitment if earlier else None
        return _solve(instance, risk, settings, rounds, context.stop, start)
    except NoPlanError:
        if not explain:
            raise
        raise conflict_in(instance, risk.alpha, context.stop) from None


def _with_tolerance(instance: Instance, context: Context) -> Instance:
    """On a sample under ``reach``, let a solve stop within a small share of all demand."""
    problem, settings = context.problem, context.settings
    sampled = not isinstance(context.source, ScenarioBatch)
    if (
        not (sampled and problem.goal.counts_misses)
        or settings.gap is not None
        or settings.method == "exact"
    ):
        return instance
    demand = float(instance.probability @ instance.scenarios.demand.sum(axis=1))
    return replace(instance, negligible=problem.effort.gaps.share_missed * demand)


def _solve(
    instance: Instance,
    risk: Risk,
    settings: Settings,
    rounds: int,
    stop: Stop,
    start: Commitment | None = None,
) -> Solved:
    if instance.problem.goal.finds_radius:
        return solve_radius(instance, risk, settings, rounds, stop)
    return solve_with_promises(instance, risk, settings, rounds, stop, start)


def solve_point(part: Part, risk: Risk, sites: int, context: Context) -> Solved | None:
    """One point of a curve. None if so few sites cannot serve every scenario."""
    instance = context.limited({"max_sites": sites}).instance(part)
    rounds = min(_rounds(context.settings, context), context.problem.effort.rounds.side)
    try:
        return _solve(instance, risk, context.settings, rounds, context.stop)
    except InfeasibleError:
        return None


def solve_aside(instance: Instance, risk: Risk, gap: float, context: Context) -> Solved:
    """A solve that is not the question asked, with a short search for the given ``gap``."""
    settings, effort = context.settings, context.problem.effort
    rounds = min(_rounds(settings, context), effort.rounds.side)
    if context.problem.stock:
        rounds, gap = min(rounds, effort.rounds.sample), max(gap, effort.gaps.side_stock)
    method = "exact" if settings.method == "exact" else "auto"
    settings = replace(settings, method=method, gap=min(settings.stopping_gap, gap))
    return _solve(instance, risk, settings, rounds, context.stop)


def plan_aside(part: Part, risk: Risk, gap: float, context: Context) -> Solved:
    """As ``solve_aside`` for the scenarios of ``part``, where only the plan is wanted.

    A blend solves a flow in every scenario if there are capacities or stock. So a drawn sample is
    then thinned outside its tail, where the scenarios differ little.
    """
    instance, effort = context.instance(part), context.problem.effort.sampling
    if isinstance(part, Draw) and context.problem.supply_limited and risk.mean_weight:
        busy = effort.tail_margin * (1 - risk.alpha)
        instance = instance.thinned_below(busy, effort.supply_limited_calm)
    return solve_aside(instance, risk, gap, context)


def solve_closely(part: Part, risk: Risk, context: Context) -> Solved:
    """The best plan for a changed question, with as long a search as the study's own gets."""
    settings, instance = context.settings, context.instance(part)
    gap = min(settings.stopping_gap, context.problem.effort.gaps.fine)
    if not isinstance(context.source, ScenarioBatch):
        return solve_aside(instance, risk, gap, context)
    method = "exact" if settings.method == "exact" else "auto"
    closer = replace(settings, method=method, gap=gap)
    return _solve(instance, risk, closer, _rounds(settings, context), context.stop)


def size_plan(part: Part, risk: Risk, context: Context) -> Sized:
    """Find the smallest or cheapest plan that meets the target on the scenarios of ``part``."""
    rounds = _rounds(context.settings, context, context.problem.effort.rounds.target_factor)
    instance = context.instance(part)
    try:
        return meet_target(instance, risk, context.settings, rounds, context.stop)
    except NoPlanError:
        raise conflict_in(instance, risk.alpha, context.stop) from None
    except InfeasibleError as error:
        if not isinstance(context.source, ScenarioBatch) and error.clients:
            scope = f" This is for the {len(instance):,} periods that plans are made on."
            error.args = (message_of(error) + scope,)
        raise


def on_target(part: Part, risk: Risk, plans: Sequence[Commitment], context: Context) -> list[bool]:
    """Whether each of ``plans`` meets the target on the scenarios of ``part``."""
    instance, least = context.instance(part), (context.problem.rules.target or 0) - SHARE_TOLERANCE
    distinct = {plan.key: plan.sites for plan in plans}
    shares = {k: share_reached(instance, risk, plan, context.stop) for k, plan in distinct.items()}
    return [shares[plan.key] >= least for plan in plans]


def solve_neutral(part: Part, context: Context) -> Commitment | None:
    """The risk-neutral plan, by the auto method whatever the study's own.

    It costs several times a risk-averse solve, so a very large sample is thinned first.
    """
    problem = context.problem
    most = max(100, problem.effort.sampling.neutral_pairs // max(len(problem.client), 1))
    if problem.supply_limited and isinstance(part, Draw):
        most = problem.effort.sampling.supply_limited_neutral
    return _baseline(context.instance(part).thinned(most), context)


def solve_total(part: Part, risk: Risk, total: float, context: Context) -> Commitment | None:
    """The best placing of just this much stock. None if the other rules allow none."""
    problem = context.problem.holding_all(total)
    try:
        found = plan_aside(part, risk, 1, replace(context, problem=problem))
    except InfeasibleError, SolverError:
        return None
    return found.solution.commitment


def solve_average(part: Part, context: Context) -> Commitment | None:
    """The plan for one scenario of mean demand and prices. None if the rules allow none."""
    batch, problem = context.batch(part), context.problem
    closed_form = abilities(context.source).mean_demand
    demand = closed_form() if closed_form else batch.probability @ batch.demand
    instance = problem.with_scenarios(ScenarioBatch(demand[None]))
    likely, all_up = (
        batch.probability > 0,
        problem.with_scenarios(replace(batch, available=None)).scenarios,
    )
    price, unit = (
        batch.probability[likely] @ each[likely] for each in (all_up.late_price, all_up.late_unit)
    )
    scenarios = instance.scenarios._replace(late_price=price[None], late_unit=unit[None])
    if problem.promise_sample:  # a plan for one scenario has flows for that scenario alone
        sample = PromiseSample(scenarios, np.ones(1), True, problem.effort.delivery.max_pair_count)
        problem = replace(problem, promise_sample=sample)
    sampled = not isinstance(context.source, ScenarioBatch)
    average = replace(instance, problem=problem, scenarios=scenarios, sampled=sampled)
    return _baseline(average, context)


def _baseline(instance: Instance, context: Context) -> Commitment | None:
    """Solve for a baseline, or return None if there is no such plan.

    A baseline is only for comparison, so on a sample or a large table it stops after the root LP.
    With a history it can be recommended, so there it gets a search.
    """
    effort = context.problem.effort
    small = size(instance) <= effort.sampling.small_batch
    small_table = isinstance(context.source, ScenarioBatch) and small
    may_win = abilities(context.source).without is not None
    rounds = effort.rounds.sample if len(instance) == 1 or small_table or may_win else 0
    rounds = max(rounds, effort.rounds.stock_baseline) if context.problem.stock else rounds
    try:
        solved = _solve(instance, Risk(0), _by_auto(context.settings), rounds, context.stop)
    except InfeasibleError, SolverError:
        return None
    return solved.solution.commitment


def recourse_costs(
    part: Part, plans: Mapping[bytes, tuple[Commitment, float]], context: Context
) -> dict[bytes, Floats]:
    """Each plan's recourse costs (scenarios,), accurate enough to rank the plans.

    Each plan comes with the share of the scenarios, the dearest, that counts toward its objective.
    With capacities or stock the search for late openings is slow, so it is run only in those and a
    margin of others.
    """
    instance, stop, found = context.instance(part), context.stop, {}
    if opens_late(context.problem.rules):
        instance = attach_unavoidable_cost(instance, Risk(0), stop)
    for key, (plan, share) in plans.items():
        searched = context.problem.effort.sampling.tail_margin * share
        is_partial = context.problem.supply_limited and searched < 1
        if not is_partial or is_rerouted(context.problem, plan, stop):
            found[key] = compute_routed_costs(instance, plan, RANK, stop)
            continue
        found[key] = costs = costs_of(instance, plan, RANK, stop, enough=np.finfo(float).max)
        rows = np.argsort(-costs, kind="stable")[: math.ceil(searched * len(costs))]
        costs[rows] = recourse(instance.holding(plan.stock), plan.sites, RANK, stop, rows)[0]
    return found


def outcomes_in(
    part: Part, plans: Sequence[tuple[Commitment, Precision]], context: Context
) -> dict[bytes, tuple[Outcomes, str | None]]:
    """Each distinct plan's outcomes, at the first precision listed for it."""
    instance, results = context.instance(part), {}
    for plan, precision in plans:
        if plan.key not in results:
            results[plan.key] = try_plan(instance, plan, precision, context.stop)
    return results


def try_plan(
    instance: Instance, plan: Commitment, precision: Precision, stop: Stop
) -> tuple[Outcomes, str | None]:
    """The plan's outcomes, with the reason if it fails in some scenario."""
    instance = instance.holding(plan.stock)
    outcomes = evaluate_routed_plan(instance, plan, precision, stop)
    return outcomes, explain_failure(instance, plan.sites, stop) if outcomes.failures else None


def bound_batch(
    part: Part,
    risk: Risk,
    limits: Mapping[str, float],
    plans: Mapping[int, tuple[Commitment, float | None]],
    centre: Floats | None,
    context: Context,
) -> tuple[float, dict[int, tuple[float, float]]]:
    """Solve one certificate batch, and return a bound on its optimum.

    Also returns each plan's objective and, under ``reach``, all demand in the periods that count.

    Each plan comes with a value at risk β, or None. With a β, its objective is the mean of
    ``Risk.terms`` at that β. Raises InfeasibleError if a plan cannot serve the batch.
    ``centre`` is a fractional plan for the search to start from.
    """
    instance, problem = context.limited(limits).instance(part), context.problem
    results, known, demand = {}, {}, instance.scenarios.demand.sum(axis=1)
    for key, (plan, threshold) in plans.items():
        enough = -1 if risk.neutral or risk.mean_weight or threshold is None else threshold
        known[key] = costs = compute_routed_costs(instance, plan, SEARCH, context.stop, enough)
        if np.isinf(costs).any():
            cause = explain_failure(instance.holding(plan.stock), plan.sites, context.stop)
            raise InfeasibleError(
                f"The plan fails in {np.isinf(costs).sum():,} of {len(costs):,} fresh scenarios "
                "drawn to certify it. " + cause
            )
        if threshold is None:
            later = risk.value(costs, instance.probability)
        else:
            later = risk.terms(costs, threshold).mean()
        weights = risk.weights(costs, instance.probability)
        counted = float(weights @ demand) if problem.goal.counts_misses else 0.0
        results[key] = float(problem.first_stage.paid(*plan) + later), counted
    best = min(results, key=results.__getitem__)
    instance = replace(instance, hint=plans[best][0], hint_costs=known[best], centre=centre)
    instance = _with_tolerance(instance, context) if isinstance(part, Draw) else instance
    # The multipliers must not depend on this batch, so they are the first plan's, not the best's.
    instance, constant = relax_for_bound(
        instance, risk, next(iter(plans.values()))[0], context.stop
    )
    if isinstance(part, HistorySample):
        solved = solve_aside(instance, risk, problem.effort.gaps.fine, context)
        return solved.solution.lower_bound - constant, results
    # What a batch leaves unproven goes straight into the gap, so cheap ones search for longer.
    small = problem.effort.sampling.small_batch
    patience = max(problem.effort.rounds.certificate_factor * small / max(size(instance), small), 1)
    rounds = _rounds(context.settings, context, patience)
    # Better plans let a long search prune. In a short one, scoring them costs more than it saves.
    short = rounds <= problem.effort.rounds.certificate_factor * problem.effort.rounds.sample
    instance = replace(instance, bound_only=short and centre is not None)
    large = problem.stock and size(instance) > problem.effort.sampling.large_stock_batch
    if large and instance.bound_only:
        rounds = 0
    solved = solve_instance(instance, risk, _by_auto(context.settings), rounds, context.stop, False)
    return solved.solution.lower_bound - constant, results


def _rounds(settings: Settings, context: Context, patience: float = 1) -> int:
    """How many rounds of cuts a solve may spend on branching.

    A table gets a long search, as does any solve with a stated gap or time limit. A sample gets a
    short one, because a study solves dozens of them. ``patience`` lengthens that short search,
    except under the goal ``cost`` with capacities or stock.
    """
    problem, rounds = context.problem, context.problem.effort.rounds
    if settings.gap is not None or settings.time_limit is not None:
        return rounds.full
    if isinstance(context.source, ScenarioBatch):
        return rounds.full if problem.goal.priced else rounds.table_without_money
    if problem.supply_limited and problem.goal.priced:
        return rounds.supply_limited_sample
    return int(patience * rounds.sample)


def _by_auto(settings: Settings) -> Settings:
    return replace(settings, method="auto")
