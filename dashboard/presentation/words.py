"""Findings in a planner's words, for the pages, the report and the terminal."""

from dashboard.presentation import first_stage
from dashboard.presentation.notation import Units, count_of
from engine import Plan, Study
from engine.model import Goal
from engine.results import (
    FEWEST_IN_TAIL,
    MODEL_DIFFERS,
    OVERLOADED,
    TIME_ASSUMED,
    UNPROVEN,
    Note,
    Role,
    Step,
    is_certain,
)
from scenarios import History
from scenarios.network import one_span

UNSEEN = "when tested on periods left out of planning"
PRESET_NAMES = {
    "steady": "Demand as in the file",
    "calm": "Mild surges",
    "surges": "Regional surges",
    "disasters": "Disasters with outages",
}


def trade_off(cautious: Plan, other: Plan, alpha: float, units: Units) -> str:
    """What ``cautious`` costs extra on average, what it saves in bad periods, and how surely."""
    if cautious.is_same_as(other):
        same = count_of(len(other.open_sites), "site") + first_stage.with_same_stock(other)
        return (
            f"“{cautious.name}” and “{other.name}” open the same "
            f"{same}, so there is nothing to trade off."
        )
    step = _fair_step(cautious, other, alpha)
    change = difference(cautious, other, alpha, units)
    sentence = f"Against “{other.name}”, the plan “{cautious.name}” {change}"
    if len(other.outcomes.total) == 1:
        return f"{sentence}."
    if not cautious.sampled:
        return f"{sentence}, exactly, on the scenarios given."
    saved = other.objective_over(cautious) if cautious.radius else other.cost_over(cautious, alpha)
    if saved.low is None:
        return f"{sentence}; there are too few test periods to tell that from sampling noise."
    saves = alpha and step.saved.value >= 0 and units.priced
    verdict = "is beyond" if saved.significant else "could be"
    beaten = bool(alpha) and not cautious.radius and step.extra.value > 0 > step.saved.value
    advice = f" “{other.name}” does better on both counts." if beaten else ""
    return (
        f"{sentence}; that {'saving' if saves else 'difference'} {verdict} sampling noise.{advice}"
    )


def difference(plan: Plan, other: Plan, alpha: float, units: Units) -> str:
    """How ``plan`` differs from ``other``, as the end of a sentence.

    For example: ``costs $1M more on average and saves $3M in the worst 10% of periods``.
    """
    if plan.radius:
        if not (longer := plan.objective_over(other).value):
            return "needs the same radius"
        return f"needs a radius {units.length(abs(longer))} {'longer' if longer > 0 else 'shorter'}"
    step = _fair_step(plan, other, alpha)
    extra, saved = step.extra.value, step.saved.value
    more, less = (units.figure(each).removeprefix("−") for each in (step.extra, step.saved))
    fewer = units.words.less
    text = units.words.difference.format(
        amount=more,
        change="more" if extra >= 0 else fewer,
        units="unit" if more == "1" else "units",
        measure=units.measure,
    )
    text += units.per
    if len(other.outcomes.total) == 1:
        return text
    text += " on average"
    if alpha:
        gain, loss = ("saves {}", "costs {} more") if units.priced else (f"{{}} {fewer}", "{} more")
        text += f" and {(gain if saved >= 0 else loss).format(less)} in {units.periods(alpha)}"
    return text + (f", {UNSEEN}" if _both_unseen(plan, other) else "")


def _both_unseen(plan: Plan, other: Plan) -> bool:
    """Whether both plans can be judged on periods that they were not made on.

    Today's network needs no cross-validation for that, since it was not made from the log.
    """
    return bool(plan.unseen and (other.unseen or other.role == Role.TODAY))


def _fair_step(plan: Plan, other: Plan, alpha: float) -> Step:
    """The step from ``other`` to ``plan``, on periods left out of planning if both have such."""
    if _both_unseen(plan, other):
        return Step.between(other.unseen or other, plan.unseen or plan, alpha)
    return Step.between(other, plan, alpha)


def bad_periods(alpha: float, units: Units) -> str:
    """Explain what counts as a bad period, and the terms VaR and CVaR."""
    tail = "tail cost" if units.priced else "tail"
    if alpha == 1:
        return f"Only the worst period counts as bad. It sets the {tail} (CVaR)."
    return (
        f"A bad {units.period} is one of {units.periods(alpha)}. Their threshold is the value at "
        f"risk (VaR), and their average the {tail} (CVaR)."
    )


def notes_of(study: Study) -> list[str]:
    """The study's notes, except the one that caution is unproven, which the headline says."""
    return [note for note in study.notes if not (isinstance(note, Note) and note.kind == UNPROVEN)]


def is_warning(note: str) -> bool:
    """Whether a note is shown as a warning, because the figures may mean something else."""
    return isinstance(note, Note) and note.kind in (TIME_ASSUMED, MODEL_DIFFERS, OVERLOADED)


def evidence(study: Study) -> str:
    """What the figures rest on, and what time the amounts among them are for."""
    span = Units.of(study).span
    time = one_span(span) if span else "one period: the time that your demand is for"
    unknown = span and not Units.of(study).money_span and study.plans[0].price is not None
    costs = " Nothing says what time the sites' costs are for, so they are as stated."
    return f"{_basis(study)} Amounts are for {time}.{costs if unknown else ''}"


def _basis(study: Study) -> str:
    count, priced = len(study.scenario_names), Goal.named(study.rules.goal).priced
    if is_certain(study):
        return "Figures are exact for the demand as given, which is taken to be certain."
    if not study.plans[0].sampled:
        return f"{'Costs' if priced else 'Figures'} are exact on the {count:,} scenarios given."
    kind, length = "fresh test period", ""
    if isinstance(study.source, History):
        kind = "held-back period" if study.source.hold_back else "past period"
        length = f" of {'' if study.source.span[0].isdigit() else '1 '}{study.source.span}"
    verb = "costed" if priced else "measured"
    same = f"the same {count_of(count, kind)}{length}"
    few = count * (1 - max(plan.alpha for plan in study.plans)) < FEWEST_IN_TAIL - 1e-9
    rough = " “Rough” marks a figure that rests on too few of them for one." if few else ""
    own = (
        " The plans were made on those too, which the intervals allow for."
        if study.plans[0].unseen
        else ""
    )
    return f"All plans are {verb} on {same}; ± or a range gives the 95% interval.{own}{rough}"
