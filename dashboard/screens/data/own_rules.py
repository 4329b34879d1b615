"""The planner's own rules: a list of those in force, and one place to add another."""

from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from dashboard.presentation.limits import own_rules, rule_sentence
from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.screens.uploads import table_slot
from dashboard.workspace.session import Workspace
from engine import Rules
from engine.model import refuse_unfit_rules, settled
from scenarios import InputError, Network
from scenarios.places import read_length


class Kind(NamedTuple):
    """A rule that can be added: its ``title`` in the list, what it does, and its box."""

    title: str
    meaning: str
    field: Field


_SHARE = Field("Share of demand (%)", 0.01, 100, blank="Such as 95")
KINDS = {
    "promise": Kind(
        "A service promise",
        "This share of demand is served from a site nearby, even in bad periods.",
        _SHARE,
    ),
    "group_floor": Kind(
        "A floor for every group",
        "Every district or group of clients has this share of its demand served from nearby.",
        _SHARE,
    ),
    "min_per_zone": Kind(
        "Least sites in each zone",
        "Zones come from a “zone” column in the sites file.",
        Field("Least sites", high=10**9, blank="Such as 1", whole=True),
    ),
    "max_per_zone": Kind(
        "Most sites in each zone",
        "Zones come from a “zone” column in the sites file.",
        Field("Most sites", high=10**9, blank="Such as 2", whole=True),
    ),
    "min_spacing": Kind(
        "Spacing between sites",
        "No two sites are nearer than this in a straight line, unless both are open today.",
        Field("At least this far apart ({})", blank="Needed"),
    ),
}
WITHIN = Field("Within ({})", blank="Needed")
ZONES = ("zones", "Limits by zone", "One row a zone: zone, min_sites and max_sites.")
_DISTANCE_FIELDS = {"promise": "within", "group_floor": "floor_within"}


def show(workspace: Workspace, network: Network) -> None:
    rules = workspace.choices.rules
    for name in (name for name in KINDS if getattr(rules, name) is not None):
        row = st.container(horizontal=True, vertical_alignment="center", key=f"rule-{name}")
        with row.container(), widgets.showing_errors():
            st.markdown(widgets.literal(rule_sentence(name, network, rules)))
        row.button(
            "Remove",
            f"drop-{name}",
            on_click=_remove,
            args=(workspace, name),
            type="tertiary",
            icon=":material/close:",
        )
    widgets.notices(st.markdown, own_rules(network, Rules()))  # those that come from the files
    key = workspace.key("add-rule")
    with st.expander("Add a rule", key=key):
        titles = {name: kind.title for name, kind in KINDS.items()}
        titles |= {"zones": "Limits that differ by zone"} if workspace.origin == "files" else {}
        name = st.selectbox("Rule", titles, format_func=titles.__getitem__, key=f"{key}-kind")
        if name in KINDS:
            _adding(workspace, network, name, f"{key}-{name}")
        elif "zones" not in workspace.choices.files:
            table_slot(workspace, *ZONES)
        else:
            st.caption("The table is with your other files.")


def _remove(workspace: Workspace, name: str) -> None:
    changes: dict[str, Any] = {name: None}
    if name in _DISTANCE_FIELDS:
        changes = _separate_distances(workspace.choices.rules) | changes
        changes[_DISTANCE_FIELDS[name]] = None
    workspace.mend(changes)


def _separate_distances(rules: Rules) -> dict[str, Any]:
    """Changes that give a floor its own distance, so that editing one rule leaves the other."""
    if rules.group_floor is None or rules.floor_within is not None:
        return {}
    return {
        "floor_within": rules.radius if rules.within is None else rules.within,
        "within": None if rules.promise is None else rules.within,
    }


def _adding(workspace: Workspace, network: Network, name: str, key: str) -> None:
    """Show a rule's boxes. They hold its present values, so they also serve to change it."""
    rules, kind = workspace.choices.rules, KINDS[name]
    st.caption(kind.meaning)
    with st.form(key, border=False):
        if name in _DISTANCE_FIELDS:
            now = getattr(rules, name)
            share, usable = kind.field.ask_for_view(now and round(100 * now, 10), f"{key}-share")
            field = _DISTANCE_FIELDS[name]
            distance = getattr(rules, field) or rules.within or rules.radius
            within = _length(WITHIN, distance, network.distance_unit, key)
            changes = _separate_distances(rules)
            changes |= {name: share and round(share / 100, 14), field: within[0]}
            usable &= within[1]
        elif name == "min_spacing":
            unit = "km" if network.sites.geographic else ""
            length, usable = _length(kind.field, rules.min_spacing, unit, key)
            changes = {name: length}
        else:
            count, usable = kind.field.ask_for_view(getattr(rules, name), f"{key}-count")
            changes = {name: count}
        verb = "Apply" if getattr(rules, name) is None else "Change"
        if st.form_submit_button(f"{verb} this rule") and usable:
            with widgets.showing_errors():
                _apply(workspace, network, name, changes)


def _apply(workspace: Workspace, network: Network, name: str, changes: dict[str, Any]) -> None:
    if changes[name] is None:
        raise InputError("Fill in the boxes first.")
    refuse_unfit_rules(network, settled(network, replace(workspace.choices.rules, **changes)))
    workspace.mend(changes)
    st.rerun()


def _length(field: Field, now: float | str | None, unit: str, key: str) -> tuple[Any, bool]:
    """Ask for a length. It is kept with its unit, so that kilometres never become minutes."""
    number, own = read_length(now) if isinstance(now, str) else (now, unit)
    field = replace(field, label=field.label.format(unit or "distance"))
    typed, usable = field.ask_for_view(number if own == unit else None, f"{key}-length")
    return typed if typed is None or not unit else f"{typed:.15g}{unit}", usable
