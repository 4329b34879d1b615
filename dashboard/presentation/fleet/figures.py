"""A fleet's figures and names, as a planner reads them."""

from dataclasses import dataclass
from functools import cached_property
from math import isnan

from dashboard.presentation.notation import Units, count_of, percent, significant, worst
from engine import Estimate, FleetPlan, FleetStudy
from engine.model import Goal
from engine.results import Role
from scenarios import History
from scenarios.sources import lacks_times

TITLES = {
    "in_time": "In time",
    "late_calls": "Late calls",
    "too_far": "Late: too far",
    "busy": "Late: near vehicles busy",
    "mean_response": "Mean response",
    "p90_response": "9 in 10 within",
    "waited": "Wait for a vehicle",
    "mean_wait": "Mean wait",
    "workload": "Workload",
    "calls": "Calls",
}
"""The heading of each figure of ``Service``."""
TEXTBOOK = "The textbook plan is “expected cover”, which takes all vehicles to be equally busy."
_MINUTES = ("mean_response", "p90_response", "mean_wait")
_COUNTS = ("late_calls", "calls")


def shown(name: str, figure: Estimate) -> str:
    """A figure with its unit and its margin. It is a dash where there are no calls."""
    if isnan(figure.value):
        return "–"
    scale, unit = (1, " min") if name in _MINUTES else (1, "") if name in _COUNTS else (100, "%")
    decimals = 2 if name in _COUNTS and abs(figure.value) < 2 else 1
    text = f"{scale * figure.value:,.{decimals}f}{unit}"
    if text == "100.0%":
        text = percent(figure.value, 3)
    if figure.low is None or figure.high is None:
        return f"{text} (rough)"
    near, margin = sorted(scale * abs(end - figure.value) for end in (figure.low, figure.high))
    if margin > max(1.5 * near, near + 0.5):  # lopsided
        low, high = (f"{scale * end:,.{decimals}f}" for end in (figure.low, figure.high))
        return f"{text} ({low} to {high})"
    return f"{text} ± {max(margin, 10**-decimals):,.{decimals}f}" if margin > 1e-9 else text


def difference(name: str, figure: Estimate) -> str:
    """A difference between two fleets, such as "3.1 points ± 0.4 more"."""
    if isnan(figure.value) or not figure.value:
        return "–" if figure.value else "none"
    if not figure.significant and figure.low is not None:
        return "no clear change"
    sign = 1 if figure.value > 0 else -1
    ends = sorted(sign * end for end in (figure.low, figure.high) if end is not None)
    size = Estimate(sign * figure.value, *(ends or (None, None)))
    words = ("longer", "shorter") if name in _MINUTES else ("more", "fewer")
    return f"{shown(name, size).replace('%', ' points')} {words[sign < 0]}"


def share(value: float) -> str:
    return shown("in_time", Estimate(value, value, value))


def vehicles(count: int) -> str:
    return count_of(count, "vehicle")


@dataclass(frozen=True, eq=False)
class Showing:
    """A study with the ``plan`` that is put forward, and the words for its periods."""

    study: FleetStudy

    @cached_property
    def plan(self) -> FleetPlan:
        return self.study.proposal

    @property
    def units(self) -> Units:
        days = self.study.period_days
        span = {1: "day", 7: "week"}.get(days, f"{days} days")
        return Units(self.study.currency, "min", Goal.named(self.study.rules.goal), span)

    @property
    def period(self) -> str:
        return self.units.period

    @property
    def bad(self) -> float:
        return self.study.bad

    @property
    def in_bad_periods(self) -> str:
        """Such as "on a bad day"."""
        return f"{'on' if self.period == 'day' else 'in'} a bad {self.period}"

    @property
    def when_targeted(self) -> str:
        """The words to follow a share that is held against a target, such as " on a bad day"."""
        return f" {self.in_bad_periods}" if self.study.rules.target and self.plan.alpha else ""

    @property
    def bad_periods_are(self) -> str:
        return (
            f"A bad {self.period} is the average of {worst(self.bad)} of {self.period}s, which are "
            "those with the most late calls."
        )

    @property
    def within(self) -> str:
        return f"within {significant(self.study.standard, 6)} minutes"

    @property
    def has_real_times(self) -> bool:
        """Whether the calls' times of day come from a log, and not from an assumed rhythm."""
        source = self.study.source
        return isinstance(source, History) and not lacks_times(source.log)

    @property
    def rival(self) -> FleetPlan | None:
        """What the plan is compared with: today's fleet, or else the textbook's."""
        return self.study.today or self.study.baseline(Role.EXPECTED_COVER)

    @property
    def compared(self) -> list[FleetPlan]:
        """Today's fleet first, then the plan and every other."""
        study = self.study
        others = (
            p for p in study.baselines if p.role != Role.NEUTRAL or p.vehicles != self.plan.vehicles
        )
        plans = [study.today, self.plan, *study.plans, *study.own_plans, *others]
        return list(dict.fromkeys(filter(None, plans)))

    def called(self, plan: FleetPlan) -> str:
        """A plan in plain words."""
        if plan.role == Role.TODAY:
            return "today's fleet"
        if plan.role == Role.GIVEN:
            return f"your plan “{plan.name}”"
        if plan is self.plan:
            return "the proposal"
        if plan.role == Role.EXPECTED_COVER:
            return "the textbook plan"
        return f"the plan for {self.units.periods(0 if plan.role == Role.NEUTRAL else plan.alpha)}"
