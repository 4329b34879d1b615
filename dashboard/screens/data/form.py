"""The boxes for the rules on the Data page, and what has been entered in them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.screens import timing, widgets
from dashboard.screens.number_boxes import Field
from dashboard.workspace import distance_units
from dashboard.workspace.session import Workspace
from scenarios import Network
from scenarios.network import DAYS_IN

FIELDS = {
    "fixed_cost": Field("Cost for sites that state none", blank="Needed"),
    "cost_per_distance": Field(
        "Transport, per unit and {}",
        help="The cost of moving one unit of demand over one unit of distance, in the same "
        "money as the sites' fixed costs.",
    ),
    "radius": Field("Radius of service ({})", blank="No limit"),
    "budget": Field(
        "Most to spend now", blank="No limit", help="For the same time as the opening costs."
    ),
    "max_sites": Field("Most sites to open now", high=10**9, blank="No limit", whole=True),
    "penalty": Field("Penalty for a unit unserved", blank="Serve all"),
    "stock_cost": Field(
        "Cost of a unit held",
        blank="No stock to plan",
        help="With a cost here or in the sites file, plans also say how much each site holds. "
        "If sites can open late, more can be bought then, at the same markup.",
    ),
    "total_stock": Field(
        "Most stock in all",
        blank="No limit",
        help="With a total, plans also say how much of it each site holds.",
    ),
}


class Form:
    """Collects the entries for the rules and units, box by box."""

    def __init__(self, workspace: Workspace, network: Network | None) -> None:
        self.key, self.network, choices = workspace.key, network, workspace.choices
        self.values: dict[str, Any] = dict(vars(choices.rules))
        self.currency, self.distance = choices.currency, choices.distance
        self.known_unit, self.asked = choices.unit or "", set[str]()
        self.workspace, self.times = workspace, timing.that_apply(workspace, network)

    def needs(self, *names: str) -> bool:
        """Whether any of these entries is refused or missing, so that its box must be in view."""
        project = self.workspace.project
        return not {*project.refusals, *distance_units.to_retype(project.choices)}.isdisjoint(names)

    def ask_times(self, *names: str) -> None:
        """Ask what time these costs or capacities are for, unless that was asked further up."""
        wanted = [name for name in names if name in self.times]
        self.times = [name for name in self.times if name not in wanted]
        self.values |= timing.ask(self.workspace, wanted)

    def ask_demand_period(self) -> None:
        """Show the box for the time that the demand is for."""
        self.values["demand_per"] = widgets.choice(
            st.selectbox,
            "The demand is for",
            [None, *reversed(DAYS_IN)],
            self.values["demand_per"],
            format_func=lambda span: f"A {span}" if span else "Not stated",
            key=self.key("demand_per"),
        )

    def ask(self, cell: Any, name: str, field: Field | None = None, **changes: Any) -> None:
        """Show the box for the rule ``name`` in ``cell``. ``changes`` alter its ``Field``."""
        field = field or FIELDS[name]
        label = field.label.format(self.known_unit or self.distance or "distance")
        field = replace(field, label=label, **changes)
        self.asked.add(name)
        with cell:
            if name not in distance_units.to_retype(self.workspace.choices):
                self.values[name] = field.ask(self.values[name], name)
            elif (typed := replace(field, blank="Enter it again").ask(None, name)) is not None:
                self.values[name] = typed
                self._answered(name)

    def ask_share(self, cell: Any, field: Field) -> None:
        """Show the box for the target, which is typed as a percentage."""
        target = self.values["target"]
        with cell:
            typed = field.ask(shown := target and round(100 * target, 10), "target")
        self.values["target"] = target if typed == shown else typed and round(typed / 100, 14)

    def ask_again(self) -> None:
        """Ask for the entries that a new unit of distance has cleared."""
        choices = self.workspace.choices
        for name in distance_units.to_retype(choices):
            if name not in self.asked:  # the question no longer uses it
                self._answered(name)
                continue
            widgets.notices(st.warning, [distance_units.question(choices, name)])
            if name != "cost_per_distance" and not choices.objective.counts_misses:
                label = f"Go on without a {distance_units.NOUNS[name]}"
                st.button(label, on_click=self._answered, args=(name,))

    def _answered(self, name: str) -> None:
        self.workspace.project.choices = distance_units.retyped(self.workspace.choices, name)

    def ask_radius(self, cell: Any, field: Field | None = None) -> None:
        listed = self.network is not None and self.network.coverage is not None
        self.ask(cell, "radius", field, blank="From the coverage table" if listed else "Needed")

    def ask_units(self, money: bool) -> None:
        """Ask for the currency, an unknown unit of distance, and any times not yet asked for."""
        cells = iter(st.columns(2))
        if money:
            typed = next(cells).text_input(
                "Currency", self.currency, 5, self.key("currency"), placeholder="€, $, CHF"
            )
            self.currency = typed.strip()
        if not self.known_unit:
            typed = next(cells).text_input(
                "Unit of distance",
                self.distance,
                8,
                self.key("distance"),
                placeholder="km, miles, min",
            )
            self.distance = typed.strip()
        self.ask_times(*self.times)
        if self.values["demand_per"]:
            self.ask_demand_period()
