"""The table of the proposal's figures, beside those of today's network or a simpler plan."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import pandas as pd

from dashboard.presentation import limits
from dashboard.presentation.brief import amounts
from dashboard.presentation.brief.parts import Subject
from dashboard.presentation.notation import Units, capitalised
from engine import Estimate, Plan
from engine.model import seeks_size
from engine.results import Role, paid_once, timing_of


class Line(NamedTuple):
    """One row: its ``title``, any plan's ``figure``, and how the proposal differs from a rival."""

    title: str
    figure: Callable[[Plan], str]
    difference: Callable[[Plan], str] = lambda _: ""


def gains_table(subject: Subject) -> pd.DataFrame:
    rival, rows = subject.rival, []
    for title, figure, difference in _lines(subject):
        row = {"": title, "Proposal": figure(subject.plan)}
        if rival:
            heading = "Today" if rival.role == Role.TODAY else "Plan for average demand"
            row = {"": title, heading: figure(rival), **row, "Difference": difference(rival)}
        rows.append(row)
    return pd.DataFrame(rows)


def _lines(subject: Subject) -> Iterator[Line]:
    """The rows, with the figures that the question is about first."""
    units, plans = subject.units, [subject.plan, *filter(None, [subject.rival])]
    if units.goal.counts_misses:
        yield from _reached(subject)
    yield from [_radius(subject)] if units.goal.finds_radius else _totals(subject, plans)
    if not units.goal.counts_misses:
        if all("mean_distance" in plan.service for plan in plans):
            yield Line("Mean distance", lambda p: units.length_estimate(p.service["mean_distance"]))
        if any(plan.service["share_served"].value < 1 for plan in plans):
            yield Line("Demand served", lambda plan: units.share(plan.service["share_served"]))
    yield from _money(subject, plans)


def _radius(subject: Subject) -> Line:
    units = subject.units

    def difference(rival: Plan) -> str:
        return amounts.worded(
            subject.plan.objective_over(rival), units.objective, "longer", "shorter"
        )

    return Line("Radius needed", lambda plan: units.objective(plan.objective), difference)


def _totals(subject: Subject, plans: list[Plan]) -> Iterator[Line]:
    """The amount that plans are chosen by: in an average period, in a bad one, and in a year."""
    units = subject.units
    noun = "Units of demand missed" if units.goal.counts_misses else capitalised(units.measure)
    if amounts.is_transport_alone(subject):
        noun = capitalised(amounts.transport_measure(units))
    elif any(amounts.share_of_once(subject, plan) for plan in plans):
        noun = "Running cost"

    def figure(alpha: float, factor: float, plan: Plan) -> str:
        return units.estimate(amounts.times(amounts.running_cost(subject, plan, alpha), factor))

    def difference(alpha: float, factor: float, rival: Plan) -> str:
        more = amounts.times(amounts.gain(subject, rival, alpha), -factor)
        return amounts.worded(more, units.estimate, "more", units.words.less)

    def line(title: str, alpha: float, factor: float = 1) -> Line:
        return Line(title, partial(figure, alpha, factor), partial(difference, alpha, factor))

    if subject.certain:
        yield line(units.timed(noun), 0)
    else:
        yield line(f"{noun} in {units.periods(0)}", 0)
        yield line(f"{noun} in a bad {units.period}", subject.alpha)
    if (yearly := amounts.in_a_year(units)) and yearly != 1:
        yield line(f"{noun} in a year", 0, yearly)


def _reached(subject: Subject) -> Iterator[Line]:
    """The share reached. Plans are compared on that in bad periods only under a target."""
    study, units = subject.study, subject.units
    title = f"Demand reached{limits.within_radius(study, units)}"

    def points(rival: Plan) -> str:
        demand = float(subject.plan.outcomes.mean_demand.sum()) or 1
        more = amounts.times(amounts.gain(subject, rival, 0), 100 / demand)
        return amounts.worded(more, Units(distance="points").length_estimate, "more", "less")

    yield Line(title, lambda plan: units.share(plan.service["share_served"]), points)
    if (seeks_size(study.rules) or subject.rival is None) and not subject.certain:
        bad = f"{title}, in the {units.period}s when that is lowest"
        yield Line(bad, lambda plan: units.share(plan.tail_share(subject.alpha)))


def _money(subject: Subject, plans: list[Plan]) -> Iterator[Line]:
    """What the plan commits to whatever demand turns out to be, and what is paid once."""
    study, units, timing = subject.study, subject.units, timing_of(subject.study)

    def line(title: str, amount: Callable[[Plan], float]) -> Line:
        def difference(rival: Plan) -> str:
            more = Estimate(*[amount(subject.plan) - amount(rival)] * 3)
            return amounts.worded(more, lambda each: units.money(each.value), "more", "less")

        return Line(title, lambda plan: units.money(amount(plan)), difference)

    def as_stated(plan: Plan) -> float:
        """For the time that the planner stated costs for, such as a year."""
        return (plan.first_stage_cost - paid_once(plan, study)[1]) / timing.cost_factor

    known = units.priced or all(plan.price is not None for plan in plans)
    if known and any(map(as_stated, plans)):
        title = "Fixed cost of the sites" + ("" if subject.plan.held is None else " and stock")
        yield line(Units(span=timing.costs or units.money_span).timed(title), as_stated)
    if any(paid_once(plan, study)[0] for plan in plans):
        yield line("One-off cost of opening and closing", lambda plan: paid_once(plan, study)[0])
