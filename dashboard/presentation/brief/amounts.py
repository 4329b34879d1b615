"""The first page's amounts. They leave out costs that are paid once, which it shows apart."""

from collections.abc import Callable

from dashboard.presentation.brief.parts import Subject
from dashboard.presentation.notation import Units
from engine import Estimate, Plan
from engine.results import mapped, paid_once
from scenarios.network import DAYS_IN, days_in


def running_cost(subject: Subject, plan: Plan, alpha: float) -> Estimate:
    """A plan's amount at ``alpha``, without its share of any costs that are paid once."""
    share = share_of_once(subject, plan)
    return mapped(plan.tail_cost(alpha), lambda total: max(total - share, 0))


def gain(subject: Subject, rival: Plan, alpha: float) -> Estimate:
    """By how much the proposal has the lower ``running_cost``, paired period by period."""
    shift = share_of_once(subject, subject.plan) - share_of_once(subject, rival)
    return mapped(rival.cost_over(subject.plan, alpha), lambda saved: saved + shift)


def share_of_once(subject: Subject, plan: Plan) -> float:
    """The part of a plan's amount for one period that is its share of one-off costs."""
    return paid_once(plan, subject.study)[1] if subject.units.priced else 0.0


def times(figure: Estimate, factor: float) -> Estimate:
    return mapped(figure, lambda value: value * factor)


def in_a_year(units: Units) -> float | None:
    """How many periods make a year, if their length is known."""
    return DAYS_IN["year"] / days_in(units.span) if units.span else None


def is_transport_alone(subject: Subject) -> bool:
    """Whether no price is known at all, so that what is called a cost is only demand × distance."""
    outcomes, units = subject.plan.outcomes, subject.units
    unpriced = subject.study.rules.cost_per_distance == 1 and not units.currency
    return units.priced and unpriced and bool((outcomes.total == outcomes.service).all())


def transport_measure(units: Units) -> str:
    return f"demand × {units.distance or 'distance'}"


def worded(more: Estimate, show: Callable[[Estimate], str], above: str, below: str) -> str:
    """A difference without its sign, such as "1.2k ± 0.1k less".

    If its interval holds 0, both ends are put in words, as in "unclear: from 100 more to 700 less".
    """
    if not (more.value or more.low or more.high):
        return "the same"
    if more.low is None or more.high is None or more.significant:
        return f"{show(times(more, -1))} {below}" if more.value < 0 else f"{show(more)} {above}"

    def exact(value: float) -> str:
        return worded(Estimate(*[float(f"{value:.2g}")] * 3), show, above, below)

    return f"unclear: from {exact(more.high)} to {exact(more.low)}"


def with_unit(subject: Subject, value: float) -> str:
    """A difference in the objective with its unit, such as "$40k a week" or "12 units missed"."""
    units = subject.units
    if units.goal.finds_radius:
        return units.length(value)
    amount = units.words.in_period.format(amount=units.amount(value, 2), measure=units.measure)
    return amount + units.per
