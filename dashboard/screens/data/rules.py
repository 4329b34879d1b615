"""The part of the Data page that asks for what the question needs, and nothing else."""

from typing import Any

import numpy as np
import streamlit as st

from dashboard.presentation.notation import stock_of
from dashboard.screens import remedies, widgets
from dashboard.screens.data import changes, vehicles
from dashboard.screens.data.form import Form
from dashboard.screens.mapping import CAPACITY
from dashboard.screens.number_boxes import Field
from dashboard.workspace.session import Workspace
from engine import Rules
from engine.model import Today, decides_stock, seeks_size, todays_stock
from scenarios import Network

MODELS = {
    "facility": "Serve every client, paying for distance",
    "cover": "Cover every client in need from within reach",
    "vertex-cover": "Cover every failed link from one of its ends",
}

REACH = Field(
    "Within ({})",
    blank="Needed",
    help="How far a site reaches. For minutes, give roads or a speed under “Travel times”.",
)
SITES = Field(
    "Number of sites",
    high=10**9,
    blank="Needed",
    help="Sites that are already open count too.",
    whole=True,
)
SHARE = Field(
    "Or share to reach (%)",
    0.01,
    100,
    blank="Such as 90",
    help="Finds the fewest sites that reach this share, or the cheapest if the sites have costs.",
)
WITHIN_RADIUS = Field(
    "Share of demand to count (%)",
    0.01,
    100,
    blank="100",
    help="With less than 100, a few remote clients cannot decide the plan.",
)
TRIPS = {"distance": "The average trip", "radius": "The longest trip"}
UNSERVED = Field(
    "Penalty for a unit unserved ({})",
    blank="Serve all",
    help="A unit that no site serves counts as this far away.",
)


def show(workspace: Workspace, network: Network | None) -> None:
    form, above = Form(workspace, network), st.container(key="asked-again")
    changes.show(form)
    CONTROLS[workspace.choices.goal](form)
    with above:
        form.ask_again()
    before, now = workspace.choices.rules, Rules(**form.values)
    workspace.change(currency=form.currency, distance=form.distance, rules=now)
    # A number and a share are two ways to ask: a new entry in one replaces the other.
    placing = workspace.choices.objective.dispatches
    number = "vehicles" if placing else "max_sites"
    for typed, other in (("target", number), (number, "target")):
        if getattr(before, typed) is None and seeks_size(now) and getattr(now, number) is not None:
            workspace.mend({other: None})
            st.rerun()
    if placing or network is None:
        return
    if (today := todays_stock(network)) is not None and not decides_stock(network, now):
        st.caption(
            f"Your sites hold {stock_of(today.sum())} units today. Where would they best be?"
        )
        remedies.buttons(workspace, [{"total_stock": float(today.sum())}], "move")


def _reach(form: Form) -> None:
    linked = form.values["model"] == "vertex-cover"
    *first, second, third = st.columns(2 if linked else 3)
    for cell in first:
        form.ask_radius(cell, REACH)
    _ask_sites(form, second, "Such as 10")
    form.ask_share(third, SHARE)
    _more_without_money(form)


def _ask_sites(form: Form, cell: Any, blank: str) -> None:
    """``blank`` is shown in the empty box, unless some other entry stands in for the number."""
    values = form.values
    if values["total_stock"] or values["max_new"] is not None:
        blank = "No limit"
    if form.network and Today(form.network.sites, values["may_close"]).closable.any():
        blank = "As today"
    form.ask(cell, "max_sites", SITES, blank=blank)


def _ask_trip(form: Form, cell: Any) -> None:
    """Choose between the two goals that keep distances short."""
    key = form.key("trip")
    widgets.choice(
        cell.selectbox,
        "Keep short",
        list(TRIPS),
        form.workspace.choices.goal,
        format_func=TRIPS.get,
        key=key,
        on_change=lambda: form.workspace.mend({"goal": st.session_state[key]}),
    )


def _distance(form: Form) -> None:
    first, second = st.columns(2)
    _ask_sites(form, first, "Needed")
    _ask_trip(form, second)
    _more_without_money(form, unserved=True)


def _radius(form: Form) -> None:
    first, second = st.columns(2)
    _ask_sites(form, first, "Needed")
    _ask_trip(form, second)
    form.ask_share(first, WITHIN_RADIUS)
    form.values["total_stock"] = None
    _more_without_money(form)


def _more_without_money(form: Form, unserved: bool = False) -> None:
    """The folded-away boxes of goals without money. ``unserved`` adds a radius and a penalty."""
    stated = form.network is not None and not np.isnan(form.network.sites.fixed_cost).all()
    if form.workspace.scenario_span():
        form.ask_times("capacity_per")
    wanted = form.values["total_stock"] is not None or form.needs(
        "penalty", "capacity", *(["radius"] if unserved else [])
    )
    with st.expander("More settings", expanded=wanted):
        if (
            form.values["model"] != "vertex-cover"
            and not form.workspace.choices.objective.finds_radius
        ):
            form.ask(st.columns(2)[0], "total_stock", blank="No stock to plan")
        if unserved:
            first, second = st.columns(2)
            form.ask(first, "radius")
            form.ask(second, "penalty", UNSERVED)
        if stated:
            first, second = st.columns(2)
            form.ask(first, "budget")
            if form.network is not None and np.isnan(form.network.sites.fixed_cost).any():
                form.ask(second, "fixed_cost", blank="Needed for a budget or share")
        _ask_capacity(form)
        form.ask_units(money=stated)


def _ask_capacity(form: Form) -> None:
    """The box stands beside the preview of the planner's own file of sites, and else here."""
    workspace = form.workspace
    if not (workspace.origin == "files" and "sites" in workspace.choices.files):
        form.ask(st.columns(2)[0], "capacity", CAPACITY)


def _cost(form: Form) -> None:
    values, network = form.values, form.network
    model = values["model"] = widgets.choice(
        st.selectbox,
        "The job",
        list(MODELS),
        values["model"],
        format_func=MODELS.get,
        key=form.key("model"),
    )
    if network is not None and np.isnan(network.sites.fixed_cost).any():
        warning = st.empty()
        form.ask(st.container(), "fixed_cost")
        if values["fixed_cost"] is None:
            warning.warning("Some sites have no opening cost. Give one cost for all such sites.")
    if model == "facility":
        stated = network is not None and form.workspace.inputs().has_lane_costs
        form.ask(
            st.container(), "cost_per_distance", blank="As in the file" if stated else "Needed"
        )
    elif model == "cover":
        form.ask_radius(st.container())
    else:
        values["radius"] = None
    if form.workspace.scenario_span():
        form.ask_times("costs_per", "capacity_per")
    limits = "stock_cost", "total_stock", "budget", "max_sites", "penalty", "radius", "capacity"
    with st.expander("Stock, limits and units", expanded=form.needs(*limits)):
        first, second = st.columns(2)
        if model == "facility":
            stated = network is not None and not np.isnan(network.sites.stock_cost).all()
            form.ask(first, "stock_cost", blank="As in the file" if stated else "No stock to plan")
            form.ask(second, "total_stock")
        else:
            values["stock_cost"] = values["total_stock"] = None
        form.ask(first, "budget")
        form.ask(second, "max_sites")
        form.ask(first, "penalty")
        if model == "facility":
            form.ask(second, "radius")
        if values["no_recourse"] or form.workspace.has_late_prices():
            values["no_recourse"] = st.checkbox(
                "No site can be opened late",
                values["no_recourse"],
                key=form.key("no_recourse"),
                help="Nor can stock be bought late, whatever late prices are given.",
            )
        _ask_capacity(form)
        form.ask_units(money=True)
        st.caption(
            "Each site's capacity, and whether it is open or ruled out, come from the sites file. "
            "Change them with Edit, above the map."
        )


CONTROLS = {
    "cost": _cost,
    "reach": _reach,
    "distance": _distance,
    "radius": _radius,
    "vehicles": vehicles.show,
}
"""The function that draws each goal's boxes, by the goal's name."""
