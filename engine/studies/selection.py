"""The choice among the repetitions' plans, on one fresh sample."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from engine.model.problem import Problem
from engine.model.risk import Risk, value_at_risk
from engine.model.stock import Commitment
from engine.solvers.ties.ranking import PlanScore, find_best_index, score_plan
from engine.studies import tasks
from engine.studies.draws import Context, selection_parts
from engine.studies.workers import Workers
from scenarios.network import Floats


class Contest(NamedTuple):
    """Plans to compare under one risk. All are scored, but only an ``eligible`` one can win."""

    risk: Risk
    plans: Sequence[Commitment]
    eligible: Sequence[bool]


@dataclass(frozen=True, eq=False)
class Selection:
    """The result of one contest on the selection sample.

    Attributes:
        values: each plan's objective. For one that dropped out of the race, it is the winner's plus
            how far it was behind until then.
        best: the position of the winner. Fewer failed scenarios count before a lower objective.
        threshold: the value at risk of the winner's recourse costs, which the certificate uses as
            β.
    """

    values: tuple[float, ...]
    best: int
    threshold: float


Scores = dict[bytes, list[Floats]]
"""Each plan's recourse costs on the parts of the sample that it has been scored on so far."""


def select(workers: Workers, context: Context, contests: Sequence[Contest]) -> list[Selection]:
    """Score each contest's plans on one fresh sample. A plan is scored once on each part.

    Where scenarios are dear, the plans race: one that falls clearly behind is scored no further.
    """
    problem, scores = context.problem, Scores()
    lengths = [len(selection_parts(context, risk.alpha)) for risk, *_ in contests]
    parts = selection_parts(context, max(risk.alpha for risk, *_ in contests))
    running = [{plan.key: plan for plan in contest.plans} for contest in contests]
    for start, end in pairwise([0, *_heats(problem, min(lengths)), len(parts)]):
        entered: list[dict[bytes, tuple[Commitment, float]]] = [{} for _ in parts]
        for (risk, *_), plans, length in sorted(
            zip(contests, running, lengths, strict=True), key=lambda each: _share(each[0].risk)
        ):
            for entries in entered[:length]:
                entries.update({key: (plan, _share(risk)) for key, plan in plans.items()})
        jobs = [partial(tasks.recourse_costs, parts[k], entered[k]) for k in range(start, end)]
        for found in workers.run("Choosing among the plans found", jobs):
            for key, costs in found.items():
                scores.setdefault(key, []).append(costs)
        if end < len(parts):
            running = [
                _leading(problem, *each, scores) for each in zip(contests, running, strict=True)
            ]
    return [
        _choose(problem, *each, scores) for each in zip(contests, running, lengths, strict=True)
    ]


def _share(risk: Risk) -> float:
    """The share of the scenarios that counts toward the objective."""
    return 1 if risk.mean_weight else 1 - risk.alpha


def _heats(problem: Problem, parts: int) -> list[int]:
    """After how many parts plans may drop out.

    None may if some demand must be served: a dearer plan could be the only one that never fails.
    """
    racing = problem.supply_limited and np.isfinite(problem.arcs.penalty).all()
    ends = {int(share * parts) for share in problem.effort.sampling.heats}
    return sorted(ends - {0}) if racing else []


def _leading(
    problem: Problem, contest: Contest, plans: dict[bytes, Commitment], scores: Scores
) -> dict[bytes, Commitment]:
    """The ``plans`` that are not clearly behind the best eligible one, on the same scenarios."""
    risk, terms = contest.risk, {}
    for key, plan in plans.items():
        costs = np.concatenate(scores[key])
        terms[key] = problem.first_stage.paid(*plan) + risk.terms(
            costs, value_at_risk(costs, risk.alpha)
        )
    eligible = (plan.key for plan in compress(contest.plans, contest.eligible) if plan.key in plans)
    leader = terms[min(eligible, key=lambda key: terms[key].mean())]
    margin = problem.effort.sampling.behind / np.sqrt(len(leader))
    return {
        key: plan
        for key, plan in plans.items()
        if (terms[key] - leader).mean() <= margin * (terms[key] - leader).std()
    }


def _choose(
    problem: Problem, contest: Contest, finishers: Collection[bytes], length: int, scores: Scores
) -> Selection:
    risk, plans, eligible = contest

    def get_costs(plan: Commitment, parts: int) -> Floats:
        return np.concatenate(scores[plan.key][:parts])

    def compute_score(plan: Commitment, parts: int) -> PlanScore:
        costs = problem.first_stage.paid(*plan) + get_costs(plan, parts)
        return score_plan(problem, risk, plan.sites, costs, np.full(len(costs), 1 / len(costs)))

    able = [k for k in compress(range(len(plans)), eligible) if plans[k].key in finishers]
    failures = [np.isinf(get_costs(plans[k], length)).sum() for k in able]
    able = [k for k, count in zip(able, failures, strict=True) if count == min(failures)]
    best = able[find_best_index([compute_score(plans[k], length) for k in able])]
    winner = plans[best]

    def value(plan: Commitment) -> float:
        if (parts := len(scores[plan.key])) >= length:
            return compute_score(plan, length).objective
        behind = compute_score(plan, parts).objective - compute_score(winner, parts).objective
        return compute_score(winner, length).objective + max(behind, 0)

    threshold = value_at_risk(get_costs(winner, length), risk.alpha)
    return Selection(tuple(map(value, plans)), best, threshold)
