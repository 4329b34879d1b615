"""The recommendation in words, with the frontier that it comes from."""

from itertools import pairwise

import pandas as pd

from dashboard.presentation import first_stage, words
from dashboard.presentation.decisions import decision
from dashboard.presentation.notation import Units, significant
from dashboard.presentation.tables import service_text, service_title
from engine import Plan, Study
from engine.results import Advice, Step
from scenarios import History

RULE = (
    "Best value is the last plan before a step of caution that saves less in bad periods than it "
    "adds on average, among those whose saving is beyond sampling noise."
)


def has_choice(advice: Advice, study: Study) -> bool:
    """Whether the recommendation weighed plans against each other."""
    differs = advice.plan.choice != advice.asked.choice
    return advice.unproven or len(study.frontier) > 1 or differs


def verdict(advice: Advice, study: Study) -> str:
    """The sentence that comes before the decision if caution has not been shown to help, or ""."""
    if not advice.unproven:
        return ""
    if advice.asked.choice == advice.neutral.choice:
        return "Caution buys nothing here: planning for bad periods picks the same sites."
    evidence = "The log" if isinstance(study.source, History) else "The sample"
    return f"{evidence} cannot show that caution buys anything, so take the simpler plan."


def recommendation(advice: Advice, study: Study, units: Units) -> str:
    """The recommended decision. For a cautious plan, also what it gains and what it gives up."""
    plan, neutral, alpha = advice.plan, advice.neutral, advice.asked.alpha
    text = f"{decision(plan, study, units)} (“{plan.name}”)."
    if advice.unproven:
        return f"{verdict(advice, study)} {text}"
    text = f"Best value{' so far' if advice.provisional else ''}: {text[0].lower()}{text[1:]}"
    if plan.choice == neutral.choice:
        safer = study.frontier[1] if len(study.frontier) > 1 else advice.asked
        rate = Step.between(plan, safer, alpha).rate
        dear = rate is not None and rate <= 1
        return text + (
            " Here caution adds more on average than it saves in bad periods." if dear else ""
        )
    sure = (
        "; that saving is beyond sampling noise"
        if plan.sampled and Step.between(neutral, plan, alpha).proven
        else ""
    )
    return (
        f"{text} Against “{neutral.name}” it {words.difference(plan, neutral, alpha, units)}{sure}."
    )


def alternative(advice: Advice, units: Units) -> str:
    """How the plan that was asked for compares with the recommended one, if they differ."""
    plan, asked = advice.plan, advice.asked
    if plan.choice == asked.choice:
        return ""
    trade_off = words.trade_off(asked, plan, asked.alpha, units)
    return f"The cautious alternative is “{asked.name}”. {trade_off}"


def role(plan: Plan, advice: Advice) -> str:
    """The plan's part in the advice, such as "recommended" or "asked for". It may have none."""
    leading = "provisional" if advice.provisional else "recommended"
    roles = {leading: advice.plan, "asked for": advice.asked}
    return ", ".join(name for name, holder in roles.items() if holder.name == plan.name)


def frontier_title(units: Units) -> str:
    return "The price of caution" if units.priced else "Average against bad periods"


def frontier_table(study: Study, advice: Advice, units: Units) -> pd.DataFrame:
    """A row for each plan on the frontier, with what it adds and saves against the one before.

    The plan that was asked for comes last, if it is not on the frontier.
    """
    plans, alpha = list(study.frontier), advice.asked.alpha
    steps = {b.name: Step.between(a, b, alpha) for a, b in pairwise(plans)}
    plans += [advice.asked] if all(plan.name != advice.asked.name for plan in plans) else []
    rows = []
    for plan in plans:
        row = {"Plan": plan.name, "Role": role(plan, advice).capitalize()}
        row |= first_stage.size_columns(plan)
        for level in (0, alpha):
            row[units.timed(units.title(level))] = units.figure(plan.tail_cost(level))
        if step := steps.get(plan.name):
            row["Step adds on average"] = units.estimate(step.extra)
            row["Step saves in bad periods"] = units.estimate(step.saved)
            row["Saved for each 1 added"] = significant(step.rate or 0, 2)
        rows.append(row)
    return pd.DataFrame(rows).fillna("–")


def unseen(plan: Plan, alpha: float, units: Units) -> str:
    """A sentence on how such plans did in periods that cross-validation kept out of planning."""
    if (tested := plan.unseen) is None:
        return ""
    usual, bad = (_figure(tested, level, units) for level in (0, alpha))
    usual += units.per if units.priced else ""
    verb = units.words.service.verb if units.words.service else "cost"
    tail = f", and {bad} in {units.periods(alpha)}" if alpha else ""
    return f"{words.UNSEEN.capitalize()}, plans made this way {verb} {usual} overall{tail}."


def unseen_table(plans: list[Plan], alpha: float, units: Units) -> pd.DataFrame:
    """The figures of ``unseen`` for each of ``plans`` that was cross-validated."""

    def title(level: float) -> str:
        service = units.words.service
        return service_title(service, level) if service else units.timed(units.title(level))

    return pd.DataFrame(
        {"Plan": plan.name} | {title(level): _figure(tested, level, units) for level in (0, alpha)}
        for plan in plans
        if (tested := plan.unseen)
    )


def _figure(plan: Plan, alpha: float, units: Units) -> str:
    """The figure that leads the results under this goal."""
    if service := units.words.service:
        return service_text(service, plan, alpha, units)
    return units.estimate(plan.tail_cost(alpha))
