"""Page 1: the question, the sites and clients, and what the question needs to know."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from dashboard.presentation import notation
from dashboard.presentation.charts import maps
from dashboard.screens import places, reading, remedies, widgets
from dashboard.screens.data import edit_list, editing, own_rules, question, rules, travel
from dashboard.screens.number_boxes import Field
from dashboard.screens.uploads import log_slot, table_slot
from dashboard.screens.visitor import current
from dashboard.workspace.routing import BusyError
from dashboard.workspace.session import Workspace
from engine.model import Goal
from engine.results import study_from_bytes
from scenarios import InputError
from scenarios.examples import CREDIT, EXAMPLES
from scenarios.places import USUAL_COUNT
from scenarios.tables import Inputs, kind_of, roles_for

ORIGINS = {"example": "An example", "files": "My own files", "saved": "A saved study"}
CLIENTS = (
    "clients",
    "Clients",
    "One row a client, with its demand and its town or coordinates. Or a dated log of calls or "
    "orders. CSV, Excel or a GIS file.",
)
SITES = (
    "sites",
    "Sites",
    "Optional: without it, sites are proposed. One row a site, with its town or coordinates and "
    "any fixed cost.",
)
STATIONS = (
    *SITES[:2],
    "One row a station, with its town or coordinates, and any “vehicles” today and “max_vehicles”.",
)
CALLS = (
    *CLIENTS[:2],
    "A log with each call's date and time, its place and any “response_minutes”. Or one row a "
    "place, with its calls.",
)
OTHER_TABLES = (
    ("distances", "Distances", "Site, client and distance, or a matrix. Replaces straight lines."),
    ("coverage", "Coverage", "Site and client, or a polygon for each site. Replaces a radius."),
)
DETAILS = {
    "clients": ("client-data", "More about the clients", "Their demand, shipments or coordinates."),
    "sites": ("site-data", "More about the sites", "Their costs, capacity or coordinates."),
}
CANDIDATES = Field(
    "Sites to propose",
    1,
    100_000,
    help="They stand at clients' places, spread where demand is, beside any sites of your own.",
    whole=True,
)


def show() -> None:
    workspace = current()
    question.show(workspace)
    wider = st.session_state.get("editing")  # the table that is edited needs more room
    left, right = st.columns([5, 9] if wider else [5, 6], gap="medium" if wider else "large")
    with left:
        asking = _origin(workspace)
    if workspace.follow_unit():
        st.rerun()
    try:
        network = workspace.inputs().network
        question.suggest(workspace, network)
    except InputError as error:
        network = None
        with right:
            _explain(workspace, error, asking)
    if workspace.origin != "saved" or network is not None:
        with left, widgets.showing_errors():
            rules.show(workspace, network)
            if network is not None:
                own_rules.show(workspace, network)
    if network is not None:
        with right, widgets.showing_errors():
            _preview(workspace, workspace.inputs())


def _origin(workspace: Workspace) -> bool:
    """Ask whether to start from an example, files or a saved study, and show what that needs.

    Returns whether any file needs attention.
    """
    turn = workspace.opening

    def switch() -> None:  # a callback runs first, so the sidebar shows the new project too
        workspace.example = st.session_state.get(f"example-{turn}", workspace.example)
        origin = st.session_state[f"origin-{turn}"]
        asked = workspace.choices.goal if workspace.question_chosen else None
        workspace.origin = workspace.example if origin == "example" else origin
        if origin == "files" and asked and not workspace.choices.files:  # the question came first
            workspace.mend({"goal": asked})

    kind = "example" if workspace.origin in EXAMPLES else workspace.origin
    st.segmented_control(
        "Start from",
        list(ORIGINS),
        default=kind,
        required=True,
        format_func=ORIGINS.__getitem__,
        key=f"origin-{turn}",
        on_change=switch,
        label_visibility="collapsed",
    )
    if kind == "example":
        widgets.choice(
            st.selectbox,
            "Example",
            list(EXAMPLES),
            workspace.example,
            format_func=lambda name: EXAMPLES[name].title,
            key=f"example-{turn}",
            on_change=switch,
            label_visibility="collapsed",
        )
        example = EXAMPLES[workspace.origin]
        as_shipped = workspace.choices.objective == Goal.named(example.rules.get("goal"))
        story = example.story if as_shipped else ""
        st.markdown(f"{story} Press **Find plans** to see what to commit to.")
    elif kind == "saved":
        _reopen(workspace)
    else:
        return _files(workspace)
    return False


def _files(workspace: Workspace) -> bool:
    """Show the uploads. Returns whether any of them needs attention."""
    tables = workspace.choices.tables
    logged = "history" in tables and "clients" not in tables
    sites, clients = (
        (STATIONS, CALLS) if workspace.choices.objective.dispatches else (SITES, CLIENTS)
    )
    asking = [table_slot(workspace, *sites)]
    asking.append(log_slot(workspace) if logged else table_slot(workspace, *clients))
    if "zones" in tables:
        asking.append(table_slot(workspace, *own_rules.ZONES))
    with st.expander("Travel times", expanded=_needs_minutes(workspace)):
        travel.show(workspace)
    with st.expander("Distances, and other files"):
        slots = [*OTHER_TABLES, *([CLIENTS] if logged else [])]
        for main, (kind, title, text) in DETAILS.items():
            given = [role for role in tables if kind_of(role) == kind]
            roles = roles_for(kind, [""] * (len(given) + 1))
            spare = [role for role in roles if role not in given][: main in tables]
            slots += [(role, title, text) for role in given + spare]
        asking += [table_slot(workspace, *slot) for slot in slots]
        paired = {"distances", "coverage"} & set(tables) and not workspace.choices.candidates
        if not paired:
            usual = f"{USUAL_COUNT}, or more to suit a radius"
            field = replace(CANDIDATES, blank="None" if "sites" in tables else usual)
            count = field.ask(workspace.choices.candidates, "candidates")
            workspace.change(candidates=count)
    return any(asking)


def _needs_minutes(workspace: Workspace) -> bool:
    """Whether vehicles are to be placed, and the files themselves give only kilometres."""
    with suppress(InputError):
        if workspace.choices.objective.dispatches:
            return workspace.unedited().network.distance_unit == "km"
    return False


def _reopen(workspace: Workspace) -> None:
    upload = st.file_uploader("A study saved from the Export page", key=workspace.key("study"))
    if upload is not None:
        with widgets.showing_errors():
            workspace.open(study_from_bytes(upload.name, upload.getvalue()))
            st.rerun()
    elif workspace.choices.saved is not None:
        st.success("The study is open. Its plans are on the Compare page.")


def _explain(workspace: Workspace, error: InputError, asking: bool) -> None:
    """Say why there is no map yet. ``asking`` means that a file's own box already shows why."""
    if workspace.origin == "saved" and workspace.choices.saved is None:
        st.info("A saved study brings back its data, settings and plans.")
    elif isinstance(error, BusyError):
        widgets.notices(st.info, error.problems)
    elif asking:
        st.info("One of the files needs your attention. The map appears here after that.")
    elif workspace.choices.has_demand or workspace.origin == "saved":
        reading.explain(workspace, error)
    else:
        st.info("Upload your clients, and they appear here on a map. One file is enough to start.")


def _preview(workspace: Workspace, inputs: Inputs) -> None:
    """Show the network as it was read, with its warnings, its edits and its map."""
    sites, clients = inputs.network.sites, inputs.network.clients
    heading = st.container(horizontal=True, vertical_alignment="center")
    heading.subheader(
        f"{notation.count_of(len(sites), 'site')}, {notation.count_of(len(clients), 'client')}",
        anchor=False,
    )
    editable = inputs.network.located and heading.toggle("Edit", key="editing")
    reading.warnings(workspace, inputs)
    reading.skipped(workspace, inputs)
    travel.unrouted(workspace, inputs)
    beyond = remedies.beyond_radius(workspace, inputs.network)
    if not edit_list.questions(workspace):
        if editable or not inputs.network.located:
            editing.show(workspace, inputs.network)
        edit_list.show(workspace)
    if inputs.network.located:
        drawing = st.container()
        if sites.geographic:
            travel.background(workspace)
        with drawing:
            widgets.chart(maps.network_map(inputs.network, beyond), "network")
    widgets.notices(st.info, (text for text in inputs.caveats if text not in inputs.warnings))
    if inputs.places is not None:
        places.show(workspace, inputs.places)
    if workspace.origin in EXAMPLES:
        st.caption(CREDIT)
    elif assumed := [text for text in inputs.assumptions if text not in inputs.caveats]:
        st.caption("How the files were read")
        widgets.notices(st.caption, assumed)
