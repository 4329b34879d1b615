"""Cross-validation: how plans made from a history do in periods that they were not made on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from engine.model.effort import SEARCH
from engine.model.errors import NoPlanError
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.notes import Note
from engine.results.outcomes import Outcomes, join
from engine.results.plan import Plan, Role
from engine.solvers.delivery.routing import evaluate_routed_plan
from engine.studies import tasks, variants
from engine.studies.candidates import question_of
from engine.studies.draws import Context, HistorySample, Part, Stream, draw, names_of
from engine.studies.testing import Tester
from scenarios.sources import abilities

Maker = Callable[[Part, Context], Commitment | None]


class Folds:
    """Cross-validates plans, by leaving out each part of the test periods in turn.

    For each part, the plan's question is solved again on the other periods, and that new plan is
    tested on the part left out. Results are kept, so no question is validated twice.
    """

    def __init__(self, tester: Tester, known: Iterable[Plan] = ()) -> None:
        self.tester = tester
        self._failures: dict[tuple[Any, ...], int] = {}
        self._unseen = {_key(p): p.unseen_outcomes for p in known if p.unseen_outcomes}

    def validated(self, plans: Sequence[Plan]) -> tuple[Plan, ...]:
        """Return the plans, with ``unseen`` figures for those made on the test periods."""
        if not abilities(self.tester.context.source).without:
            return tuple(plans)
        made, done = list(filter(_made, plans)), self._unseen.keys() | self._failures.keys()
        wanted = {_key(p): p for p in made if _key(p) not in done and not p.failure}
        jobs = [job for plan in wanted.values() for job in self._jobs(plan)]
        results = iter(self.tester.workers.run("Testing on periods left out", jobs))
        for key in wanted:
            parts = [next(results) for _ in self.tester.parts]
            if failures := sum(part.failures if part else 1 for part in parts):
                self._failures[key] = failures
            else:
                self._unseen[key] = _as_one(parts)
        return tuple(
            replace(p, unseen_outcomes=self._unseen.get(_key(p))) if p in made else p for p in plans
        )

    def notes_on(self, plans: Iterable[Plan]) -> list[Note]:
        """A note for each plan whose cross-validation failed to serve some period left out."""
        return [
            _failing(plan, self._failures[_key(plan)])
            for plan in plans
            if _made(plan) and plan.role != Role.AVERAGE and _key(plan) in self._failures
        ]

    def _jobs(self, plan: Plan) -> list[Callable[[Context], Outcomes | None]]:
        parts, settings, (risk, limits) = (
            self.tester.parts,
            self.tester.context.settings,
            question_of(plan),
        )
        maker = tasks.solve_average if plan.role == Role.AVERAGE else partial(_best, risk, limits)
        if plan.role == Role.MOVED:
            maker = partial(_moved, risk, sum(plan.held or ()))
        elif plan.role in variants.ROLES:
            maker = partial(variants.solve_variant, plan.role, plan.change_limit, risk)
        ends = pairwise(accumulate((len(names_of(part)) for part in parts), initial=0))
        size = settings.samples_for(risk.alpha)
        return [
            partial(
                _fold,
                maker,
                HistorySample(draw(settings, Stream.FOLDS, k, size), range(*rows)),
                part,
            )
            for k, (rows, part) in enumerate(zip(ends, parts, strict=True))
        ]


def _made(plan: Plan) -> bool:
    """Whether the plan was made on the log. A radius cannot be joined from the folds' plans."""
    solved_aside = Role.AVERAGE, Role.NEUTRAL, Role.MOVED, *variants.ROLES
    return plan.radius is None and (bool(plan.solve_seconds) or plan.role in solved_aside)


def _key(plan: Plan) -> tuple[Any, ...]:
    risk, limits = question_of(plan)
    if plan.role in variants.ROLES:
        return plan.role, plan.change_limit, risk
    return (plan.role,) if plan.role in (Role.AVERAGE, Role.MOVED) else (risk, *limits.items())


def _best(
    risk: Risk, limits: Mapping[str, float], part: Part, context: Context
) -> Commitment | None:
    try:
        return tasks.solve_part(part, risk, limits, context, explain=False).solution.commitment
    except NoPlanError:
        return None


def _moved(risk: Risk, total: float, part: Part, context: Context) -> Commitment | None:
    return tasks.solve_total(part, risk, total, context)


def _fold(maker: Maker, training: Part, testing: Part, context: Context) -> Outcomes | None:
    """A promise is kept on the training periods alone, if some plan can keep it there."""
    trained = context.promised_on(training, 0)
    plan = maker(training, trained)
    if plan is None and context.problem.first_stage.promises:
        plan, trained = maker(training, context), context
    if plan is None:
        return None
    return evaluate_routed_plan(trained.instance(testing), plan, SEARCH, context.stop)


def _as_one(parts: Sequence[Outcomes]) -> Outcomes:
    """Join the folds' outcomes as if they were one plan's.

    Outcomes have a single first-stage cost, but each fold has its own plan. So the least of those
    costs is used, and what a fold pays beyond it is added to its late openings. Totals are
    unchanged.
    """
    least = min(part.first_stage for part in parts)
    return join(
        [
            replace(p, first_stage=least, late_opening=p.late_opening + (p.first_stage - least))
            for p in parts
        ]
    )


def _failing(plan: Plan, failures: int) -> Note:
    return Note(
        "fails-unseen",
        plan.name,
        f'"{plan.name}" serves every past period, but plans made like it fail in {failures:,} of '
        "those that they were not made on. So it too may fail, and its figures are optimistic.",
        "Set a {penalty} to put a price on that.",
    )
