"""How far a plan can be from the best one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from engine.model.goals import Goal
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.results.estimates import t_margin
from engine.results.plan import Plan
from engine.studies import tasks
from engine.studies.candidates import Candidate, question_of
from engine.studies.draws import Context, HistorySample, Part, Stream, draw
from engine.studies.selection import Contest, select
from engine.studies.workers import Workers
from scenarios.network import Floats
from scenarios.sources import abilities

RESAMPLES, FEWEST_PERIODS = 30, 10
"""The stated confidence rests on these, so they are not part of the effort policy."""


@dataclass(frozen=True)
class Certificate:
    """The evidence for a plan's gap.

    All these figures are for the distribution that the plan was made for. Held-back periods of a
    history need not follow that distribution.

    Attributes:
        least: a lower bound on the best plan's objective.
        excess: an upper bound on how far this plan's objective is above the best.
        objective: this plan's objective.
        demand: under ``reach``, all demand in the periods that count toward that objective. It is 0
            under other goals, and where nothing is claimed.
    """

    least: float
    excess: float
    objective: float
    demand: float = 0.0

    @classmethod
    def proven(cls, least: float, plan: Plan) -> Certificate:
        """The certificate on explicit scenarios, where ``least`` is a solver's own bound."""
        objective, outcomes, demand = plan.objective.value, plan.outcomes, 0.0
        if Goal.named(plan.goal).counts_misses and outcomes.demand is not None:
            weights = Risk(plan.alpha, plan.mean_weight).weights(
                outcomes.total, outcomes.probability
            )
            demand = float(weights @ outcomes.demand)
        return cls(least, max(objective - least, 0), objective, demand)

    def put_on(self, plan: Plan) -> Plan:
        """Return ``plan`` with this lower bound and gap."""
        least = min(self.least, plan.objective.value)
        return replace(plan, lower_bound=least, gap=self.gap, share_gap=self.share_gap)

    @property
    def gap(self) -> float:
        return min(float(self.excess / self.objective), 1.0) if self.objective > 0 else 0.0

    @property
    def share_gap(self) -> float | None:
        return self.gap * self.objective / self.demand if self.demand else None


def certify(
    workers: Workers, context: Context, candidates: Sequence[Candidate]
) -> list[Certificate]:
    """A certificate for each candidate, among the plans that keep to its limits."""
    logged = (evidence := abilities(context.source).evidence) is not None
    # The bootstrap samples of so short a log hardly differ, so claim only a gap of 100%.
    if evidence is not None and evidence < FEWEST_PERIODS:
        return [Certificate(0, 1, 1)] * len(candidates)
    groups: dict[tuple[Any, ...], dict[int, tuple[Commitment, float | None]]] = {}
    centres: dict[tuple[Any, ...], list[Floats]] = {}
    for place, each in enumerate(candidates):
        assert each.selection is not None
        claims = groups.setdefault(key := (each.risk, *each.limits.items()), {})
        found = (one.solution.centre for one in each.solved)
        centres.setdefault(key, []).extend(centre for centre in found if centre is not None)
        claims[place] = each.choice, None if logged else each.selection.threshold
    jobs = [
        partial(
            tasks.bound_batch,
            part,
            risk,
            dict(limits),
            claims,
            np.mean(own, axis=0) if own else None,
        )
        for ((risk, *limits), claims), own in zip(groups.items(), centres.values(), strict=True)
        for part in batches(context, risk, logged, bool(own))
    ]
    results = workers.run("Certifying the gap", jobs)
    bounded = _by_resampling if logged else _by_batches
    return [
        bounded(*np.array([(low, *own[place]) for low, own in results if place in own]).T)
        for place in range(len(candidates))
    ]


def certificate_of(workers: Workers, context: Context, plan: Plan) -> Certificate:
    """Certify a sampled plan that was not chosen on the selection sample, such as a blend.

    It is first scored on that sample, to fix the value at risk that the certificate needs.
    """
    (risk, limits), choice = question_of(plan), context.get_commitment(plan)
    [selection] = select(workers, context, [Contest(risk, [choice], [True])])
    candidate = Candidate("", risk, choice, selection=selection, limits=limits)
    return certify(workers, context, [candidate])[0]


def batches(context: Context, risk: Risk, logged: bool, centred: bool = False) -> Sequence[Part]:
    """The samples to solve for a certificate: fresh draws, or if ``logged``, bootstrap samples.

    ``centred`` is whether the repetitions left a fractional plan for each solve to start from.
    """
    problem, settings = context.problem, context.settings
    size, count = settings.samples_for(risk.alpha), max(settings.batches, RESAMPLES * logged)
    usual = min(size, Settings().samples_for(risk.alpha))
    size = max(size, round(usual * _enlargement(problem, risk, logged, centred)))
    if not logged:
        size, count = _pooled(size, count, problem)
    draws = [draw(settings, Stream.CERTIFICATE, k, size) for k in range(count)]
    return list(map(HistorySample, draws)) if logged else draws


def _enlargement(problem: Problem, risk: Risk, logged: bool, centred: bool) -> float:
    """How many times larger than a repetition's sample each batch is."""
    effort = problem.effort.sampling
    if problem.supply_limited and risk.mean_weight:  # a blend prices every scenario
        return 1
    if problem.goal.priced and problem.rules.model != "facility":
        return 1 if logged else effort.cover_enlargement
    # The mean settles quickly, and a large network's gap is mostly what its search leaves.
    if not logged and (risk.neutral or (problem.large and problem.fixed_cost.any())):
        return 1
    # Without capacities or stock, only the bound for outages has a centre. It is quick at any size.
    return (
        effort.outage_enlargement if centred and not problem.supply_limited else effort.enlargement
    )


def _pooled(size: int, count: int, problem: Problem) -> tuple[int, int]:
    """Regroup ``count`` batches of ``size`` into fewer and larger ones, as far as memory allows.

    A large batch's optimum is nearer to the true one. That gains more than is lost by having fewer
    batches to estimate the spread from.
    """
    total, effort = size * count, problem.effort.sampling
    cells = total * (len(problem.network.clients) + len(problem.network.sites))
    pools = max(effort.fewest_pools, count * 2 // 5, math.ceil(cells / effort.pool_cells))
    pools = min(count, pools)
    return math.ceil(total / pools), pools


def _by_batches(lower: Floats, own: Floats, demand: Floats) -> Certificate:
    """Bound the gap by Mak, Morton and Wood's procedure, at 95% confidence.

    ``lower`` (batches,) has a bound on each batch's optimum, and ``own`` the plan's objective
    there. On average a batch's optimum is no higher than the true optimum, and the plan's objective
    at a β fixed beforehand is no lower than its true objective. So the mean difference errs on the
    side of a larger gap.
    """
    excess = np.maximum(own - lower, 0)
    least = max(float(lower.mean()) - t_margin(lower, 0.95), 0)
    most = float(excess.mean()) + t_margin(excess, 0.95)
    return Certificate(least, most, float(own.mean()), float(demand.mean()))


def _by_resampling(lower: Floats, own: Floats, demand: Floats) -> Certificate:
    """The bootstrap: each resample of the log stands for a demand that could be the true one.

    The gap is a high percentile of the plan's gaps in the resamples. The plan was chosen on the log
    itself, so the 95th percentile would cover the truth too seldom, and this takes the 97th.
    """
    gaps = np.divide(own - lower, own, out=np.zeros(len(own)), where=own > lower)
    rank = (len(own) + 1) // (RESAMPLES + 1)
    least, objective = float(np.sort(lower)[rank - 1]), float(own.mean())
    return Certificate(least, np.sort(gaps)[-rank] * objective, objective, float(demand.mean()))
