"""Trying the study's plans in each named case, beside the plan that is best for that case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.model.errors import InfeasibleError, SolverError
from engine.model.goals import SHARE_TOLERANCE
from engine.model.question import seeks_size
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.advice import advise
from engine.results.cases import CASES_OWN, CaseOutcome, CaseResult
from engine.results.estimates import Estimate, from_zero
from engine.results.plan import Plan, Role
from engine.results.study import Study
from engine.solvers.solution import Solution
from engine.studies import tasks
from engine.studies.alterations import altered, bearing
from engine.studies.candidates import Candidate, Reporter, question_of
from engine.studies.certificate import Certificate
from engine.studies.draws import Context, TestPart, planning_part, promise_part
from engine.studies.testing import Tester, TestSample, full_precision, tested_on
from scenarios import Case
from scenarios.network import by_name


@dataclass(frozen=True, eq=False)
class Trial:
    """The plans to try, with the recommended one first, and the question that this one answers."""

    candidates: Sequence[Candidate]
    risk: Risk
    limits: Mapping[str, float]
    testing: Sequence[TestPart]


def with_cases(study: Study, tester: Tester, cases: Sequence[Case]) -> Study:
    """``study`` with these cases and their results, in place of any that it had."""
    recommended, problem = advise(study).plan, tester.context.problem
    risk, limits = question_of(recommended)
    today = [plan for plan in study.baselines if plan.role == Role.TODAY]
    plans = {(plan.name, plan.role): plan for plan in (recommended, *study.plans, *today)}
    candidates = [
        Candidate(plan.name, risk, problem.commitment_of(plan.choice), role=plan.role)
        for plan in plans.values()
    ]
    trial = Trial(candidates, risk, limits, tester.parts)
    jobs = [partial(_outcome, trial, changes) for changes in by_name(cases).values()]
    outcomes = tester.workers.run("Trying your cases", jobs) if jobs else []
    return replace(study, cases=tuple(cases), case_outcomes=tuple(outcomes))


def _outcome(trial: Trial, changes: Sequence[Case], context: Context) -> CaseOutcome:
    idle = tuple(dict.fromkeys(c.change for c in changes if c.change not in bearing(context)))
    context = altered(context, changes)
    context = context.promised_on(promise_part(context), trial.risk.alpha)
    held_to = context.limited(_limits_in_case(trial, context))
    found = _solved(trial.risk, held_to)
    candidates = [_without_lost(candidate, context) for candidate in trial.candidates]
    own = [Candidate(CASES_OWN, trial.risk, found.commitment, role=Role.CASE)] if found else []
    plans = _tested([*candidates, *own], trial.testing, context)
    alpha = trial.risk.alpha
    allowed = [not held_to.find_broken_rules(each.choice, alpha) for each in (*candidates, *own)]
    rivals = [plan for plan, fits in zip(plans, allowed, strict=True) if fits and not plan.failure]
    # A search stops within a gap, and on another sample, so a plan of the study can do better.
    best = min(rivals, key=lambda plan: float(f"{plan.objective.value:.12g}"), default=None)
    results = [
        _result(plan, best if fits or plan.breaks else None, context)
        for plan, fits in zip(plans[: len(candidates)], allowed, strict=False)
    ]
    today = next((p for p in plans if p.role == Role.TODAY and not p.failure), None)
    gap = None
    if best and found and not best.sampled:
        gap = Certificate.proven(found.lower_bound, best).gap
    return CaseOutcome(
        name=changes[0].name,
        results=tuple(results),
        best=replace(_result(best, best, context), plan=CASES_OWN, role=Role.CASE)
        if best
        else None,
        gap=gap,
        gain=today.objective_over(plans[0]) if today and not plans[0].failure else None,
        demand=float(plans[0].outcomes.mean_demand.sum()),
        idle=idle,
    )


def _limits_in_case(trial: Trial, context: Context) -> Mapping[str, float]:
    """Under a target, plans keep the size that met it. A cost is taken at the case's prices."""
    if "budget" not in trial.limits:
        return trial.limits
    return {"budget": context.problem.first_stage.money(*trial.candidates[0].choice) or 0.0}


def _solved(risk: Risk, context: Context) -> Solution | None:
    try:
        return tasks.solve_closely(planning_part(context, risk), risk, context).solution
    except InfeasibleError, SolverError:
        return None


def _without_lost(candidate: Candidate, context: Context) -> Candidate:
    (sites, stock), allowed = candidate.choice, context.problem.allowed
    left = Commitment(sites & allowed, None if stock is None else stock * allowed)
    return replace(candidate, choice=context.problem.bind_risk(left, candidate.risk))


def _tested(
    candidates: Sequence[Candidate], parts: Sequence[TestPart], context: Context
) -> list[Plan]:
    choices = [candidate.choice for candidate in candidates]
    results = tested_on(parts, choices, full_precision(context), context)
    tested = {choice.key: result for choice, result in zip(choices, results, strict=True)}
    reporter = Reporter(context, tested, TestSample(context, parts))
    return [
        # Every plan must keep a promise at the one risk level, whichever it was made for.
        replace(reporter.plan(each), breaks=context.find_broken_rules(each.choice, each.risk.alpha))
        for each in candidates
    ]


def _result(plan: Plan, best: Plan | None, context: Context) -> CaseResult:
    result = CaseResult(
        plan=plan.name,
        role=plan.role,
        open_sites=plan.open_sites,
        held=plan.held,
        failure=plan.failure,
        failures=plan.outcomes.failures,
        breaks=plan.breaks,
    )
    if plan.failure:
        return result
    rules, share = context.problem.rules, plan.service["share_served"]
    if seeks_size(rules):
        share = plan.tail_share()
        if share.value < (rules.target or 0) - SHARE_TOLERANCE:
            result = replace(result, breaks=(*plan.breaks, "target"))
    regret = _regret(plan, best) if best else None
    return replace(result, objective=plan.objective, regret=regret, share=share)


def _regret(plan: Plan, best: Plan) -> Estimate:
    if plan.choice == best.choice:
        return Estimate(0.0, 0.0, 0.0)
    regret = plan.objective_over(best)
    return regret if plan.breaks else from_zero(regret)
