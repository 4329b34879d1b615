"""The part of the Data page that asks what may change, where some sites are open today."""

import numpy as np
import streamlit as st

from dashboard.presentation.notation import count_of
from dashboard.screens.data.form import Form
from dashboard.screens.number_boxes import Field
from engine.model import UNSTATED_RULES, Today, needs_costs, stations_of
from scenarios import Sites

TITLE = "What should change?"
MOST_NEW = Field("Most new sites", high=10**9, blank="No limit", whole=True)
MOST_CLOSED = Field("Most closures", high=10**9, blank="No limit", whole=True)
CLOSING_COST = Field("Cost of closing a site", help="It is paid once, for a site that states none.")
SPREAD = Field(
    "Spread one-off costs over",
    0.001,
    10**6,
    blank="Needed",
    help="How many periods share the costs of closing and of building. With yearly costs, 5 means "
    "five years.",
)
_NAMES = ("may_close", "max_new", "max_closed", "closing_cost")


def show(form: Form) -> None:
    """A setting whose box is not shown goes back to its default, as nobody could correct it."""
    if form.network is None:
        return
    sites, values = form.network.sites, form.values
    if form.workspace.choices.objective.dispatches:
        _stations(form, stations_of(form.network).sites)
        return
    count = int(Today(sites).open.sum())
    paid = needs_costs(form.workspace.choices.rules)
    building = paid and bool(np.nan_to_num(sites.one_off_cost).any())
    if count:
        with st.container(border=True, gap="xsmall", key="changes"):
            st.markdown(f"**{TITLE}** {count_of(count, 'site')} open today.")
            values["may_close"] = st.toggle(
                "Today's sites may close", values["may_close"], key=form.key("may_close")
            )
            form.asked.add("may_close")
            _limits(form, bool(Today(sites, values["may_close"]).closable.any()), paid, building)
    elif building:
        form.ask(st.columns(2)[0], "spread_over", SPREAD)
    values |= {name: getattr(UNSTATED_RULES, name) for name in _NAMES if name not in form.asked}


def _stations(form: Form, sites: Sites) -> None:
    """Vehicles may move anyway, so the only question is whether an open station may be emptied."""
    values = form.values
    values["closing_cost"] = None
    values["may_close"] = "open" in sites.status and st.toggle(
        "Today's stations may be left empty", values["may_close"], key=form.key("may_close")
    )
    if not Today(sites, values["may_close"]).closable.any():
        values["max_closed"] = None
    form.asked.add("may_close")


def _limits(form: Form, closing: bool, paid: bool, building: bool) -> None:
    assert form.network
    first, second = st.columns(2)
    form.ask(first, "max_new", MOST_NEW)
    if closing:
        form.ask(second, "max_closed", MOST_CLOSED)
    if paid and (closing or building):
        closing_costs = (
            form.values["closing_cost"] or np.nan_to_num(form.network.sites.closing_cost).any()
        )
        blank = SPREAD.blank if building or closing_costs else "No such costs"
        form.ask(first if closing else second, "spread_over", SPREAD, blank=blank)
    if paid and closing:
        stated = not np.isnan(form.network.sites.closing_cost).all()
        form.ask(second, "closing_cost", CLOSING_COST, blank="As in the file" if stated else "0")
    if closing and not form.workspace.choices.objective.priced:
        st.caption(
            "The number of sites stays as it is today unless you set one, so each is a move."
        )
