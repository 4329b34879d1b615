"""A study of vehicles on screen, with the planner's own fleets."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

from dashboard.workspace.choices import Choices
from engine import FleetPlan, FleetStudy
from engine.studies import score_fleet
from scenarios import InputError
from scenarios.network import numbered


@dataclass(eq=False)
class FleetFindings:
    """The counterpart of ``Findings``, whose attributes it shares."""

    study: FleetStudy
    choices: Choices
    own: dict[str, FleetPlan] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)
    token: str = field(default_factory=lambda: uuid4().hex)

    def update(self, study: FleetStudy) -> None:
        """Take a later stage of the same study."""
        self.study = study

    @property
    def own_plans(self) -> tuple[FleetPlan, ...]:
        return tuple(self.own.values())

    def score(self, name: str, vehicles: Iterable[str]) -> FleetPlan:
        return score_fleet(self.study, name, vehicles)

    def keep(self, plan: FleetPlan) -> None:
        """Add a fleet to the planner's own, under a name that no other has."""
        if not ((known := self.own.get(plan.name)) and known.vehicles == plan.vehicles):
            taken = (
                each.name for each in (*self.study.plans, *self.study.baselines, *self.own_plans)
            )
            [name] = numbered([plan.name], taken)
            self.own[name] = replace(plan, name=name)

    def inherit(self, earlier: FleetFindings) -> None:
        """Score the planner's own fleets on this study, unless one of their sites has gone."""
        for plan in earlier.own_plans:
            with suppress(InputError):
                self.keep(self.score(plan.name, plan.vehicles))

    def whole(self, choices: Choices) -> FleetStudy:
        """The study with the planner's own fleets, as it is saved and exported."""
        return replace(self.study, own_plans=self.own_plans, currency=choices.currency)
