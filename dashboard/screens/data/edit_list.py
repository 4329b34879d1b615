"""The planner's edits: each with its undo, and those that need an answer."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.presentation.notation import count_of
from dashboard.screens import widgets
from dashboard.screens.number_boxes import refuse
from dashboard.workspace.edits import Edit, Edits
from dashboard.workspace.entries import CELL
from dashboard.workspace.session import Workspace

STATUSES = {
    "candidate": "Candidate",
    "open": "Already open",
    "closable": "Open, may close",
    "closed": "Ruled out",
}
TITLES = {
    "id": "Id",
    "name": "Name",
    "status": "Status",
    "fixed_cost": "Fixed cost",
    "capacity": "Capacity",
    "zone": "Zone",
    "vehicles": "Vehicles",
    "max_vehicles": "Room for",
    "demand": "Demand",
    "group": "Group",
    **{axis: axis.capitalize() for axis in ("lat", "lon", "x", "y")},
}
MOST_LISTED = 100


def cell_name(kind: str, key: str, column: str) -> str:
    """The name under which a refused entry in this cell of the table is remembered."""
    return f"{CELL}{kind}-{column}-{key}"


def questions(workspace: Workspace) -> bool:
    """Ask about refused cells, and whether edits made on an earlier file are meant for this one.

    Returns whether the second question is open.
    """
    _refused_cells(workspace)
    edits, kinds = workspace.choices.edits, workspace.edits_in_doubt()
    if not kinds:
        return False
    files = " and ".join(filter(None, (edits.made_on[kind] for kind in kinds))) or "other places"
    listed = [edit for edit in _listed(workspace) if edit.kind in kinds]
    remedy = "Are they meant for this one?"
    if not any(workspace.choices.file_names[kind] for kind in kinds):
        remedy = "Upload its new version, or say whether they hold without it."
    with st.container(border=True):
        question = f"You made these edits on an earlier file ({files}). {remedy}"
        widgets.notices(st.warning, [question])
        widgets.notices(st.markdown, map(_described, listed[:10]))
        if listed[10:]:
            st.caption(f"And {len(listed) - 10:,} more.")
        row = st.container(horizontal=True)
        row.button("Keep the edits", on_click=_change, args=(workspace, edits))
        row.button("Discard them", on_click=_change, args=(workspace, edits.without_tables(kinds)))
    return True


def show(workspace: Workspace) -> None:
    if not (listed := _listed(workspace)):
        return
    edits, unused = workspace.choices.edits, sum(not edit.used for edit in listed)
    title = f"Your edits: {len(listed):,}" + (f", of which {unused:,} unused" if unused else "")
    with st.expander(title, expanded=bool(st.session_state.get("editing"))):
        for edit in listed[:MOST_LISTED]:
            row = st.container(horizontal=True, vertical_alignment="center")
            row.markdown(widgets.literal(_described(edit)), width="stretch")
            undo = partial(_change, workspace, edits.without(edit))
            label, key = "Undo" if edit.column else "Delete", f"undo-{cell_name(*edit[:3])}"
            row.button(label, key, on_click=undo, type="tertiary")
        if listed[1:]:
            label = f"Undo all {count_of(len(listed), 'edit')}"
            st.button(label, on_click=_change, args=(workspace, Edits()))


def _refused_cells(workspace: Workspace) -> None:
    refusals = workspace.project.refusals

    def dismiss(name: str) -> None:
        workspace.overwrite([name])

    for name, each in list(refusals.items()):
        if name.startswith(CELL):
            refuse(name, each.typed, each.problem, each.value)
            widgets.notices(st.error, [each.problem])
            st.button("Keep the earlier value", f"dismiss-{name}", on_click=dismiss, args=(name,))


def _listed(workspace: Workspace) -> list[Edit]:
    edits = workspace.choices.edits.listed(workspace.unedited().network)
    return [edit for edit in edits if not edit.redundant]


def _change(workspace: Workspace, edits: Edits) -> None:
    workspace.edit(edits)
    workspace.edition += 1


def _described(edit: Edit) -> str:
    if not edit.column:
        why = "" if edit.used else ", which these files have no distances or coordinates for"
        return f"Added the {edit.kind[:-1]} “{edit.key}”{why}."
    place = edit.key if edit.name in ("", edit.key) else f"{edit.name} ({edit.key})"
    change = f"{place}: {TITLES.get(edit.column, edit.column).lower()}"
    if not edit.used:
        return f"{change} {_value(edit.new)}, but these files have no such {edit.kind[:-1]}."
    return f"{change} {_value(edit.new)}, in place of {_value(edit.old)}."


def _value(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "blank"
    return f"“{STATUSES.get(value, value)}”" if isinstance(value, str) else f"{value:,.12g}"
