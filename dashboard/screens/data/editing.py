"""Changing sites and clients without going back to the files."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.screens import widgets
from dashboard.screens.data.edit_list import STATUSES, TITLES, cell_name
from dashboard.screens.number_boxes import Field
from dashboard.workspace.edits import Addition, as_file, can_grow, table_of
from dashboard.workspace.entries import Refusal, as_typed
from dashboard.workspace.session import Workspace
from engine.model import MOST_VEHICLES
from scenarios import InputError, Network
from scenarios.network import LARGEST, name_some
from scenarios.places import correction, country_code, label
from scenarios.tables import csv_bytes

_AXES = {"lat": 90.0, "lon": 180.0, "x": LARGEST, "y": LARGEST}
_OF_STATIONS, _OF_OTHER_SITES = ("vehicles", "max_vehicles"), ("fixed_cost", "capacity")
_NUMBERS = {
    name: Field(TITLES[name], blank="") for name in ("fixed_cost", "capacity", "demand")
} | {name: Field(TITLES[name], high=MOST_VEHICLES, blank="", whole=True) for name in _OF_STATIONS}
_NUMBERS |= {name: Field(TITLES[name], -most, most) for name, most in _AXES.items()}


def show(workspace: Workspace, network: Network) -> None:
    kind = st.segmented_control(
        "Table",
        ["sites", "clients"],
        default="sites",
        required=True,
        format_func=str.capitalize,
        key="edited-table",
        label_visibility="collapsed",
    )
    table, simulated = table_of(network, kind), workspace.choices.source == "simulator"
    _editor(workspace, kind, table, ["id", *([] if simulated else ["demand"])])
    if kind == "clients" and not simulated:
        st.caption("Demand comes from your history or scenarios, so it is changed there.")
    elif can_grow(network) or (
        network.ground and not (workspace.choices.saved or network.coverage)
    ):
        _adding(workspace, kind, network)
    else:
        st.caption("A new place needs its own distances, so add it to your files.")
    widgets.download(
        st.container(),
        f"Download the {kind}",
        csv_bytes(as_file(network, kind)),
        f"{kind}.csv",
        "text/csv",
    )


def take(workspace: Workspace, kind: str, key: str, column: str, typed: Any) -> None:
    """Take what was typed into one cell, or refuse it."""
    edits, name = workspace.choices.edits, cell_name(kind, key, column)
    refusals, value = workspace.project.refusals, typed
    refusals.pop(name, None)
    try:
        if column in _NUMBERS:
            field = replace(_NUMBERS[column], label=f"{TITLES[column]} of {key}")
            value = field.read(typed or "")
    except InputError as error:
        refusals[name] = Refusal(typed or "", str(error), "Data", None)
    else:
        workspace.edit(replace(edits, changed={**edits.changed, (kind, key, column): value}))


def _editor(workspace: Workspace, kind: str, table: pd.DataFrame, fixed: list[str]) -> None:
    """Show the table for editing. The ``fixed`` columns cannot be changed.

    Numbers are edited as text, because a column of numbers silently drops what it cannot read.
    """
    # The widget remembers edits by row number, so it needs a new key whenever the rows change.
    key = workspace.key(f"editor-{kind}-{hash(tuple(table['id']))}")
    shown = table.assign(**{name: table[name].map(as_typed) for name in _NUMBERS if name in table})

    def take_all() -> None:
        for row, changes in st.session_state[key]["edited_rows"].items():
            for column, typed in changes.items():
                if typed != shown[column][int(row)]:  # the widget repeats all earlier changes
                    take(workspace, kind, table["id"][int(row)], column, typed)
                else:
                    workspace.project.refusals.pop(
                        cell_name(kind, table["id"][int(row)], column), None
                    )

    config = st.column_config
    columns: dict[str, Any] = {
        name: config.TextColumn(title, alignment="right" if name in _NUMBERS else None)
        for name, title in TITLES.items()
    }
    columns["status"] = config.SelectboxColumn(
        TITLES["status"],
        options=list(STATUSES),
        format_func=lambda status: STATUSES[str(status)],
        required=True,
    )
    for unused in _OF_OTHER_SITES if workspace.choices.objective.dispatches else _OF_STATIONS:
        del columns[unused]
    if table["id"].equals(table["name"]):
        del columns["id"]
    st.data_editor(
        shown,
        hide_index=True,
        column_order=[name for name in columns if name in table],
        column_config=columns,
        disabled=fixed,
        height=318 if len(table) > 8 else "auto",
        key=key,
        on_change=take_all,
        placeholder="",
    )


def _adding(workspace: Workspace, kind: str, network: Network) -> None:
    """Show the form that adds a site or a client."""
    places, amount = getattr(network, kind), "fixed_cost" if kind == "sites" else "demand"
    with st.form(workspace.key(f"add-{kind}"), border=False):
        cells = st.columns([3, 4, 3, 2], vertical_alignment="bottom")
        name = cells[0].text_input(f"A new {kind[:-1]}", placeholder="Name").strip()
        where = cells[1].text_input(
            "Where", placeholder="Town, or lat, lon" if places.geographic else "x, y"
        )
        typed = cells[2].text_input(TITLES[amount], "" if kind == "sites" else "1")
        asked = cells[3].form_submit_button("Add", width="stretch")
    if not asked:
        return
    with widgets.showing_errors():
        east, north, found = _point(where, places.geographic, workspace.choices.country or "")
        value, key = _NUMBERS[amount].read(typed), name or where.strip()
        if key.casefold() in map(str.casefold, (*places.ids, *places.names)):
            raise InputError(f'There is a {kind[:-1]} called "{key}" already. Give another name.')
        edits, new = workspace.choices.edits, Addition(kind, key, east, north, places.geographic)
        changed = {**edits.changed, (kind, key, amount): value}
        workspace.edit(replace(edits, changed=changed, added=(*edits.added, new)))
        workspace.edition += 1
        st.toast(widgets.literal(f"Added {key} at {found}."))
        st.rerun()


def _point(text: str, geographic: bool, country: str) -> tuple[float, float, str]:
    """Read a town or a pair of coordinates. Returns east, north, and a name for what was found."""
    if not text.strip():
        raise InputError("Say where it is.")
    if geographic:
        match = correction(text, country_code(country))
        if match.town is None:
            could = (
                f" It could be {name_some(map(label, match.others), 3)}." if match.others else ""
            )
            raise InputError(f'"{text}" {match.why}.{could} Add its region, or type lat, lon.')
        return match.town.lon, match.town.lat, label(match.town)
    if not (
        point := re.fullmatch(r" *(-?\d{1,14}(?:\.\d*)?) *[,; ] *(-?\d{1,14}(?:\.\d*)?) *", text)
    ):
        raise InputError(f'"{text}" is no point. Type x and y, as in 12.5, 40.')
    return float(point[1]), float(point[2]), text
