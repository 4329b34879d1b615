"""A study on screen: its plans and baselines, the planner's own plans, and their colours."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from uuid import uuid4

from dashboard.presentation.charts.style import Look
from dashboard.presentation.comparison import all_plans
from dashboard.presentation.notation import Units, worst
from dashboard.workspace.choices import Choices
from engine import Plan, Study
from engine.results import Advice, Role, advise
from engine.studies import Scorer
from scenarios import InputError, Surges, SurgeSimulator
from scenarios.sources import usual_for


@dataclass(eq=False)
class Findings:
    """A study, with what the planner has done with it since.

    Attributes:
        choices: those that the study was solved for.
        own: the plans that the planner has made or uploaded, by name.
        view: the settings of the Compare page.
        draft: the plan that is being edited under What if, unless it is in ``own`` already.
        token: a part of widgets' keys, so that a new study's widgets start afresh.
    """

    study: Study
    choices: Choices
    own: dict[str, Plan] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)
    draft: Plan | None = None
    token: str = field(default_factory=lambda: uuid4().hex)
    _scored: dict[tuple[Surges | None, frozenset[Any]], Plan] = field(default_factory=dict)

    def update(self, study: Study) -> None:
        """Take a later stage of the same study."""
        self.study = study
        vars(self).pop("advice", None)

    @cached_property
    def advice(self) -> Advice:
        return advise(self.study)

    @property
    def everything(self) -> list[Plan]:
        return all_plans(self.study, self.own.values())

    @property
    def own_plans(self) -> tuple[Plan, ...]:
        """The planner's own plans, with any that is still being edited."""
        return (*self.own.values(), *filter(None, [self.draft]))

    @property
    def feasible(self) -> dict[str, Plan]:
        return {plan.name: plan for plan in self.everything if not plan.failure}

    @property
    def usual_surges(self) -> Surges:
        """The simulator's settings that the stress test's presets make milder or harsher."""
        source = self.study.source
        if self.choices.fitting and isinstance(source, SurgeSimulator):
            return usual_for(source.surges)
        return self.choices.usual

    def look(self, choices: Choices) -> Look:
        units = Units.of(self.study, choices.currency, choices.distance)
        return Look.of(self.study, self.advice, list(self.own), units)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.study)

    def score(self, name: str, sites: Collection[str], surges: Surges | None = None) -> Plan:
        """Score a plan on the study's test scenarios, or on as many drawn with other ``surges``."""
        key = surges, frozenset(sites.items() if isinstance(sites, Mapping) else sites)
        if key not in self._scored:
            scorer = self.scorer
            if surges is not None:
                scorer = Scorer(self.study, SurgeSimulator(self.study.network, surges))
            self._scored[key] = scorer.score(name, sites)
        return replace(self._scored[key], name=name)

    def free_name(self, wanted: str) -> str:
        """``wanted``, or a variation of it that no other plan has."""
        taken = {plan.name for plan in self.everything}
        if wanted in taken - set(self.own):
            wanted += ", as uploaded"
        names = (wanted if k == 1 else f"{wanted} {k}" for k in range(1, len(taken) + 2))
        return next(name for name in names if name not in taken)

    def keep(self, plan: Plan) -> None:
        """Add a plan to the planner's own, unless it is there already."""
        if (known := self.own.get(plan.name)) and known.choice == plan.choice:
            return
        name = self.free_name(plan.name)
        self.own[name] = replace(plan, name=name)

    def inherit(self, earlier: Findings) -> None:
        """Carry over the planner's own plans from an earlier study, and score them on this one.

        A plan is dropped if one of its sites no longer exists. A compromise that was proposed for
        another risk level comes along too, until the inputs change.
        """
        plans = earlier.own_plans
        for plan in (plan for plan in plans if plan.role != Role.BLEND):
            with suppress(InputError):
                self.keep(self.score(plan.name, plan.choice))
        if earlier.choices.same_but(self.choices, "alpha", "cases"):
            name = f"Proposal for {worst(earlier.advice.plan.alpha)}"
            for plan in (*plans, replace(earlier.advice.plan, name=name)):
                if plan.role == Role.BLEND and plan.alpha != self.choices.alpha:
                    scored = self.score(plan.name, plan.choice)
                    self.keep(replace(scored, given=False, role=plan.role, alpha=plan.alpha))

    def whole(self, choices: Choices) -> Study:
        """The study with the planner's own plans and units, as it is saved and exported."""
        own, units = tuple(self.own.values()), choices.units(self.study.network)
        return replace(
            self.study,
            own_plans=own,
            usual_surges=self.usual_surges,
            confirmed=tuple(dict.fromkeys([*self.study.confirmed, *choices.confirmed])),
            currency=units.currency,
            distance_unit=units.distance,
        )
