"""Plans that explain the answer: the best single changes, the curve of changes, and the answer
without the promise.

Each is one solve on the planning scenarios, measured on the study's test scenarios.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from engine.model.problem import Problem
from engine.model.question import has_promises
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.model.today import asks_for_changes
from engine.results.advice import advise
from engine.results.changes import single_changes
from engine.results.plan import BASELINE_NAMES, Plan, Role
from engine.results.study import Study
from engine.studies.candidates import Candidate, Reporter
from engine.studies.draws import planning_part
from engine.studies.folds import Folds
from engine.studies.variants import SINGLES, solve_variant

WITHOUT_PROMISE = "Without the promise"
FEWEST_STEPS = 3


class Question(NamedTuple):
    name: str
    role: Role
    risk: Risk
    most: int | None = None


def risk_of_changes(study: Study) -> Risk:
    """Changes are ranked at the level asked for, or on average if caution shows no gain."""
    advice = advise(study)
    return Risk(0) if advice.unproven else Risk(advice.asked.alpha, advice.asked.mean_weight)


def with_comparisons(study: Study, folds: Folds) -> Study:
    """Add the answer without the promise for each α that lacks one, and the best single changes."""
    problem, risk, questions = folds.tester.context.problem, risk_of_changes(study), []
    if has_promises(problem.rules):
        risks = dict.fromkeys(Risk(p.alpha, p.mean_weight) for p in study.plans if not p.given)
        known = {Risk(plan.alpha, plan.mean_weight) for plan in study.unpromised}
        questions += [
            Question(WITHOUT_PROMISE, Role.UNPROMISED, r) for r in risks if r not in known
        ]
    changing = asks_for_changes(problem.network.sites, problem.rules) and not study.unchanged
    if changing:
        today = problem.today
        closing, resizing = today.closable.any(), (today.sized & today.open).any()
        possible = {Role.CLOSURE: closing, Role.MOVE: closing, Role.RESIZE: resizing}
        questions += [Question(f"Best {r}", r, risk) for r in SINGLES if possible.get(r, True)]
    if not questions:
        return study
    plans = _answers(folds, questions)
    unpromised = [_no_worse(p, study) for p in plans if p.role == Role.UNPROMISED]
    study = replace(study, unpromised=(*study.unpromised, *unpromised))
    if not changing:
        return study
    singles = sorted((p for p in plans if p.role in SINGLES), key=lambda p: p.objective.value)
    return replace(study, changes=tuple(singles), unchanged=_unchanged(folds, risk))


def with_change_curve(study: Study, folds: Folds) -> Study:
    """Add the best plan for 1, 2 and more changes, up to as many as the recommended plan makes.

    It goes on to three if the rules allow that, so that a planner can see that more gain nothing.
    """
    if study.unchanged is None:
        return study
    problem, risk = (
        folds.tester.context.problem,
        Risk(study.unchanged.alpha, study.unchanged.mean_weight),
    )
    made = problem.today.changes(advise(study).plan.open_sites).count
    last = min(max(made, FEWEST_STEPS), problem.effort.sampling.most_changes)
    questions = [
        Question(f"{most} {'change' if most == 1 else 'changes'}", Role.STEP, risk, most)
        for most in range(1, last + 1)
    ]
    rivals = [plan for plan in study.plans if Risk(plan.alpha, plan.mean_weight) == risk]
    steps = _never_worse(_answers(folds, questions), rivals, problem)
    return replace(study, changes=(*single_changes(study), *steps))


def _never_worse(steps: Sequence[Plan], rivals: list[Plan], problem: Problem) -> Iterator[Plan]:
    """Each step, or in its place a better plan that makes no more changes than it may.

    A step is one quick solve, which the study's own plan or an earlier step can beat.
    """
    rivals = [plan for plan in rivals if not (plan.given or plan.target)]
    for step in steps:
        most = step.change_limit or 0
        fitting = [plan for plan in rivals if problem.today.changes(plan.open_sites).count <= most]
        best = min([step, *fitting], key=lambda plan: plan.objective.value)
        rivals.append(best)
        yield replace(_as(step, best), change_limit=most)


def _as(slot: Plan, plan: Plan) -> Plan:
    """``plan`` under the name and role of ``slot``. Its proof was for another question."""
    uncertified = replace(plan, gap=None, share_gap=None, lower_bound=None, sampling=None)
    return replace(uncertified, name=slot.name, role=slot.role)


def _answers(folds: Folds, questions: Sequence[Question]) -> tuple[Plan, ...]:
    """The plans for those of the questions that have one which serves every test scenario."""
    tester = folds.tester
    parts = {risk: planning_part(tester.context, risk) for risk in {q.risk for q in questions}}
    jobs = [partial(solve_variant, q.role, q.most, q.risk, parts[q.risk]) for q in questions]
    choices = tester.workers.run("Weighing the alternatives", jobs)
    found = [
        (q, tester.context.bind_role(choice, q.role, q.risk))
        for q, choice in zip(questions, choices, strict=True)
        if choice
    ]
    tester.test([choice for _, choice in found], [], "Testing the alternatives")
    reporter = Reporter.of(tester)
    plans = [
        replace(reporter.plan(Candidate(q.name, q.risk, choice, role=q.role)), change_limit=q.most)
        for q, choice in found
    ]
    return folds.validated([plan for plan in plans if not plan.failure])


def _unchanged(folds: Folds, risk: Risk) -> Plan:
    """Today's sites. Any stock is placed anew, so that a change gets no credit for doing that."""
    tester, name = folds.tester, BASELINE_NAMES[Role.TODAY]
    context, problem = tester.context, tester.context.problem
    choice: Commitment | None = None
    if problem.stock:
        free = replace(context, problem=problem.without(*_site_rules(context.problem)))
        choice = solve_variant(Role.STEP, 0, risk, planning_part(context, risk), free)
    choice = problem.bind_risk(choice or problem.unstocked(problem.today.open), risk)
    tester.test([choice], [], "Testing today's network")
    return Reporter.of(tester).plan(Candidate(name, risk, choice, role=Role.TODAY))


def _site_rules(problem: Problem) -> list[str]:
    on_stock = {row.rule for row in problem.first_stage.rows if row.stock is not None}
    return [rule for rule in problem.first_stage.rules if rule not in on_stock]


def _no_worse(free: Plan, study: Study) -> Plan:
    """The study's own plan in place of ``free``, if the promise turns out to cost nothing.

    That is so if ``free`` keeps the promise anyway, or does no better than a plan that keeps it.
    """
    risk = free.alpha, free.mean_weight
    own = next(p for p in study.plans if (p.alpha, p.mean_weight) == risk and not p.given)
    better = not own.target and own.objective.value < free.objective.value
    if free.breaks and not better:
        return free
    return _as(free, own)
