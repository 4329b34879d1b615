"""What the first page is made of, and what it is about."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from dashboard.presentation.notation import Units, count_of
from engine import Plan, Study
from engine.results import Advice, Note, Role, advise, is_certain, is_neutral

SHORT_NAME = 24


class Entry(NamedTuple):
    """A paragraph with a label in front, such as "The main risk"."""

    label: str
    text: str


class Listing(NamedTuple):
    """A label with a list, such as the sites to open. ``total`` also counts those not listed."""

    label: str
    items: list[str]
    total: int

    @property
    def lines(self) -> list[str]:
        rest = self.total - len(self.items)
        return [*self.items, f"and {rest:,} more"] if rest else self.items

    @property
    def in_one_line(self) -> Entry | None:
        """The list as a paragraph, if its items are only short names."""
        short = len(self.items) == 1 or max(map(len, self.items)) <= SHORT_NAME
        return Entry(self.label, f"{'; '.join(self.lines)}.") if short else None


class Small(NamedTuple):
    """Small print."""

    text: str


@dataclass(frozen=True, eq=False)
class Figures:
    """A table. A ``wordy`` one has sentences in its cells, which must wrap."""

    frame: pd.DataFrame
    wordy: bool = False


Part = str | Entry | Listing | Small | Figures


class Section(NamedTuple):
    title: str
    parts: tuple[Part, ...]


@dataclass(frozen=True, kw_only=True)
class Brief:
    """The page's words. ``warnings`` are messages that each front end words for itself.

    The ``preface`` and the ``first_warnings`` must be read before any advice, so they come first.
    """

    preface: str = ""
    first_warnings: tuple[str, ...] = ()
    title: str
    lead: str
    warnings: tuple[str, ...]
    proposal: Section
    gains: Section
    risks: Section
    basis: Section

    @property
    def sections(self) -> tuple[Section, ...]:
        return self.proposal, self.gains, self.risks, self.basis


@dataclass(frozen=True, eq=False)
class Subject:
    """The ``plan`` that is proposed. Bad periods are the worst ``1 − alpha`` of them."""

    study: Study
    plan: Plan
    alpha: float
    units: Units

    @cached_property
    def advice(self) -> Advice:
        return advise(self.study)

    @property
    def recommended(self) -> bool:
        return self.plan.name == self.advice.plan.name

    @property
    def certain(self) -> bool:
        return is_certain(self.study)

    @cached_property
    def today(self) -> Plan | None:
        return self._baseline(Role.TODAY)

    @cached_property
    def baseline(self) -> Plan | None:
        """What gains are measured against: today's network, or else the plan for average demand."""
        return self.today or (None if self.certain else self._baseline(Role.AVERAGE))

    @property
    def rival(self) -> Plan | None:
        """The baseline, if it has figures of its own to show."""
        baseline = self.baseline
        differs = baseline and not baseline.failure and baseline.choice != self.plan.choice
        return baseline if differs else None

    def notes(self, *kinds: str, about: str = "") -> list[str]:
        """What the notes of these kinds have found, about the inputs or about a plan."""
        return [
            note.finding
            for note in self.study.notes
            if isinstance(note, Note) and note.kind in kinds and note.subject == about
        ]

    def called(self, plan: Plan) -> str:
        """A plan in plain words, such as "the plan for the worst 10% of weeks"."""
        if plan.role == Role.TODAY:
            return "today's network"
        if plan.name == self.plan.name:
            return "the proposal"
        if plan.given:
            return f"your plan “{plan.name}”"
        if plan.role == Role.AVERAGE:
            return "the plan for average demand"
        if plan.role == Role.NOTHING:
            return "the plan of waiting, and opening every site at short notice"
        if plan.role == Role.MOVED:
            return "today's total of stock, in the best places"
        if is_neutral(plan):
            return "the plan that is best on average"
        if plan.role == Role.BLEND and plan in self.study.own_plans:
            return f"the earlier proposal, for {self.units.periods(plan.alpha)}"
        if plan.role == Role.BLEND:
            return f"the compromise with {count_of(len(plan.open_sites), 'site')}"
        return f"the plan for {self.units.periods(plan.alpha)}"

    def _baseline(self, role: Role) -> Plan | None:
        return next((plan for plan in self.study.baselines if plan.role == role), None)
