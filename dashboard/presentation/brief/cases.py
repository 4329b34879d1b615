"""Whether the proposal survives each named case, and which plan has the least to regret."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from dashboard.presentation import sensitivity
from dashboard.presentation.brief import amounts
from dashboard.presentation.brief.parts import Figures, Part, Small, Subject
from dashboard.presentation.cases import CHANGE_WORDS, case_in_words, figure_of
from dashboard.presentation.notation import capitalised, in_a_row, percent
from dashboard.presentation.place_names import steps_between
from engine.model import rules_in_words
from engine.results import (
    CaseOutcome,
    CaseResult,
    Role,
    is_neutral,
    least_worst_regret,
    worst_regret,
)
from scenarios.network import by_name

TOLERATED_SHARE = 0.05
TOLERATED_REACH = 0.02
"""A plan survives a case if its regret is at most this share of its objective. Where little demand
is missed, that share would mislead, so for reach the regret is held against all of the demand."""
MOST_CASES = 6


class Verdict(NamedTuple):
    """The ``answer`` is "Yes", "Partly" or "No", and ``why`` is a clause.

    ``gravity`` is 0 if the plan survives, and orders the cases in which it does not.
    """

    answer: str
    why: str
    gravity: float = 0.0


class Tried(NamedTuple):
    outcome: CaseOutcome
    result: CaseResult
    verdict: Verdict


def verdict(subject: Subject, outcome: CaseOutcome, result: CaseResult) -> Verdict:
    study, regret = subject.study, result.regret
    if result.objective is None:
        count = len(study.scenario_names)
        when = "" if count == 1 else f" in {result.failures:,} of {count:,} {subject.units.period}s"
        return Verdict("No", f"the proposal cannot serve all demand{when}", 4)
    if "target" in result.breaks and result.share:
        return Verdict("No", f"it reaches {percent(result.share.value, 3)}, below the target", 3)
    if broken := [rule for rule in result.breaks if rule not in subject.plan.breaks]:
        return Verdict("No", f"it breaks {rules_in_words(broken, study.network, study.rules)}", 3)
    if regret is None or regret.value <= 1e-5 * result.objective.value:
        return Verdict("Yes", "no better plan was found")
    if regret.low is not None and not regret.significant:
        return Verdict("Yes", "no other plan does clearly better")
    share, limit = regret.value / result.objective.value, TOLERATED_SHARE
    better = f"do {percent(share)} better"
    if subject.units.goal.counts_misses:
        share, limit = regret.value / outcome.demand, TOLERATED_REACH
        better = f"reach another {percent(share)} of the demand"
    if share <= limit:
        return Verdict("Yes", f"another plan would only {better}")
    return _beaten(subject, outcome, f"another plan would {better}", min(share, 1))


def _beaten(subject: Subject, outcome: CaseOutcome, why: str, share: float) -> Verdict:
    """Where another plan does clearly better, what decides is whether today's network does too."""
    today, gain = _todays(outcome), outcome.gain
    if not (subject.recommended and today and gain and gain.significant) or today.breaks:
        return Verdict("Partly", why, share)
    if gain.value > 0:
        return Verdict("Partly", f"it still beats today, but {why}", share)
    loss = amounts.with_unit(subject, -gain.value)
    return Verdict("No", f"it does worse than today by {loss}, and {why}", 1 + share)


def _todays(outcome: CaseOutcome) -> CaseResult | None:
    return next((result for result in outcome.results if result.role == Role.TODAY), None)


def _tried(subject: Subject) -> list[Tried]:
    pairs = ((each, each.of(subject.plan)) for each in subject.study.case_outcomes)
    return [Tried(each, result, verdict(subject, each, result)) for each, result in pairs if result]


def worst_case(subject: Subject) -> str:
    """A sentence on the gravest case that the proposal does not wholly survive, if there is one."""
    worst = max(_tried(subject), key=lambda each: each.verdict.gravity, default=None)
    if worst is None or not worst.verdict.gravity:
        return ""
    return f"In the case “{worst.outcome.name}”, {worst.verdict.why}."


def parts(subject: Subject) -> Iterator[Part]:
    """The table of cases, the plan with the smallest worst regret, and the small print."""
    if not (tried := _tried(subject)):
        if subject.study.cases:
            yield Small("Your named cases have not been tried on this plan.")
        else:
            yield Small("No named case, such as growth or the loss of a site, has been tried.")
        return
    gravest = sorted(tried, key=lambda each: -each.verdict.gravity)[:MOST_CASES]
    rows = [_row(subject, each) for each in tried if each in gravest]
    table = pd.DataFrame([_as_planned(subject), *rows])[list(rows[0])].fillna("")
    yield Figures(table, wordy=True)
    yield from filter(None, [least_regret(subject, tried)])
    limit = percent(TOLERATED_SHARE)
    if subject.units.goal.counts_misses:
        limit = f"{percent(TOLERATED_REACH)} of the demand"
    rest = len(tried) - len(gravest)
    yield Small(
        f"{sensitivity.measure(subject.study, subject.units)} Regret is how much better a plan "
        f"made for the case would do. Up to {limit} counts as surviving."
        + (f" It fares no worse than this in {rest:,} more of your cases." if rest else "")
    )


def _as_planned(subject: Subject) -> dict[str, str]:
    """The row to hold the cases against, by the same measure."""
    recommended, row = subject.advice.plan, {"Case": "As planned"}
    if share := amounts.share_of_once(subject, subject.plan):
        row["Case"] += f", with {amounts.with_unit(subject, share)} of the one-off cost"
    alpha = 0 if is_neutral(recommended) else recommended.alpha
    for title, plan in (("Today", subject.today), ("Proposal", subject.plan)):
        if plan:
            same = replace(plan, alpha=alpha, mean_weight=recommended.mean_weight)
            row[title] = "fails" if plan.failure else subject.units.objective(same.objective)
    return row


def _row(subject: Subject, tried: Tried) -> dict[str, str]:
    (outcome, result, found), units = tried, subject.units
    changes = by_name(subject.study.cases)[outcome.name]
    words = case_in_words(changes, subject.study.network)
    row = {"Case": outcome.name + ("" if capitalised(words) == outcome.name else f" ({words})")}
    if today := _todays(outcome):
        row["Today"] = figure_of(today, units)
    answer = f"{found.answer}: {found.why}"
    if outcome.idle:
        idle = in_a_row([CHANGE_WORDS[change] for change in outcome.idle])
        untested = len(outcome.idle) == len({change.change for change in changes})
        answer = f"{'Not tested' if untested else answer}. This question does not use the {idle}"
    regret = units.objective(result.regret) if result.regret else "–"
    return row | {"Proposal": figure_of(result, units), "Regret": regret, "Survives?": answer}


def least_regret(subject: Subject, tried: list[Tried]) -> str:
    """A sentence on the plan with the smallest worst regret, if there are plans to choose from."""
    study, units = subject.study, subject.units
    safest, first = least_worst_regret(study.case_outcomes), tried[0].outcome
    if len(first.results) < 2 or (least := worst_regret(safest)) is None:
        return ""
    if any(result.regret is None or result.breaks for result in safest):
        return "None of the plans compared holds in every case."
    winner = next(
        plan
        for plan in (subject.advice.plan, *study.plans, *study.baselines)
        if (plan.name, plan.role) == (safest[0].plan, safest[0].role)
    )
    amount = units.objective(least)
    if winner.choice == subject.plan.choice:
        return f"Of the plans compared, the proposal has the smallest worst regret: {amount}."
    own = [each.result for each in tried if each.outcome.best]
    rest = "while the proposal does not hold in every case"
    if (worst := worst_regret(own)) and all(each.regret and not each.breaks for each in own):
        rest = f"against the proposal's {units.objective(worst)}"
    steps = "" if winner.role == Role.TODAY else steps_between(subject.plan, winner, study)
    return (
        f"{capitalised(subject.called(winner))} has the smallest worst regret: {amount}, {rest}."
        + (f" It would {steps}." if steps else "")
    )
