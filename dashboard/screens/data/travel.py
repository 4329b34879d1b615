"""Minutes in place of straight lines, from a speed or from roads; and the street background."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from dashboard.presentation.charts.tiles import USUAL_TILES, server_of
from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.workspace.session import Workspace
from scenarios import TableFile
from scenarios.places import MAX_EXTRACT_BYTES
from scenarios.tables import Inputs

WAYS = {"drive": "Driving", "emergency": "Emergency vehicle", "cycle": "Cycling", "walk": "Walking"}
UNITS = {"min": "Minutes", "km": "Road km"}
SPEED = Field(
    "Or one speed, for minutes (km/h)",
    0.01,
    10_000,
    blank="Such as 50",
    help="Along straight lines made 1.3 times as long for detours, or along your own distances.",
)
SPEED_FACTOR = Field(
    "Speed (% of usual)", 1, 10_000, help="Such as 80 in traffic, or 120 with sirens."
)


def show(workspace: Workspace) -> None:
    file, travel, key = (
        workspace.choices.files.get("roads"),
        workspace.choices.travel,
        workspace.key,
    )
    with st.container(key="slot-roads", gap="xsmall"):
        heading = st.container(horizontal=True, vertical_alignment="center")
        name = f" · {widgets.literal(file.name)}" if file else ""
        heading.markdown(f"**Roads**{name}", width="stretch")
        if file is None:
            _uploader(workspace)
            workspace.change(travel=replace(travel, speed=SPEED.ask(travel.speed, "speed")))
            return
        remove = partial(workspace.set_files, {"roads": None})
        heading.button(
            "Remove", "remove-roads", on_click=remove, type="tertiary", icon=":material/close:"
        )
        first, second, third = st.columns(3, vertical_alignment="bottom")
        way, unit = (
            widgets.choice(
                cell.selectbox,
                label,
                list(names),
                getattr(travel, field),
                format_func=names.get,
                key=key(field),
            )
            for cell, label, names, field in (
                (first, "Travel by", WAYS, "travel"),
                (second, "Measure in", UNITS, "road_unit"),
            )
        )
        with third:
            percentage = SPEED_FACTOR.ask(round(100 * travel.speed_factor, 6), "speed_factor")
        workspace.change(
            travel=replace(travel, travel=way, road_unit=unit, speed_factor=percentage / 100)
        )


def _uploader(workspace: Workspace) -> None:
    key = workspace.file_key("roads", "upload")

    def take() -> None:
        if (upload := st.session_state[key]) is not None:
            with widgets.showing_errors():
                workspace.set_files({"roads": TableFile(upload.name, upload.getvalue())})

    st.caption(
        "For travel times: an OpenStreetMap extract (.osm.pbf). Get a region from "
        "[Geofabrik](https://download.geofabrik.de), or any area from "
        "[BBBike](https://extract.bbbike.org)."
    )
    st.file_uploader(
        "Roads",
        key=key,
        on_change=take,
        label_visibility="collapsed",
        max_upload_size=MAX_EXTRACT_BYTES // 2**20,
    )


def unrouted(workspace: Workspace, inputs: Inputs) -> None:
    """If some clients have no route, offer to leave them out, or to count them again."""
    network, file = inputs.network, workspace.choices.files.get("roads")
    pairs = network.distances
    if file and pairs and not np.bincount(pairs.client, minlength=len(network.clients)).all():
        label = (
            "Count the clients with no route"
            if file.skip_bad_rows
            else "Leave out the clients with no route"
        )
        other = replace(file, skip_bad_rows=not file.skip_bad_rows)
        st.button(label, on_click=workspace.set_files, args=({"roads": other},))


def follow(workspace: Workspace) -> None:
    """Show in the sidebar how far the reading of roads has come, with a button to stop it."""
    if (routing := workspace.routing) is None or "roads" not in workspace.choices.files:
        return

    @st.fragment(run_every=0.25)
    def progress() -> None:
        if not routing.running:
            st.rerun()
        st.caption(f"{routing.stage}…")
        st.button("Stop reading", on_click=routing.stop.cancel, width="stretch")

    def again() -> None:
        routing.question = ()

    if routing.running or not routing.seen:
        routing.seen = not routing.running
        progress()
    elif routing.cancelled:
        st.button("Read the roads again", on_click=again, width="stretch")


def background(workspace: Workspace) -> None:
    """Offer street tiles under the maps. They are off at first, as they contact another server."""
    with st.expander("Street background"), widgets.showing_errors():
        address = st.text_input("Tile address", workspace.tiles or USUAL_TILES, key="tiles").strip()
        wanted, workspace.tiles = bool(workspace.tiles), ""
        label = f"Show streets from {server_of(address)}"
        workspace.tiles = address if st.toggle(widgets.label(label), wanted, key="tiled") else ""
        st.caption(
            "Your browser then contacts that server, which learns the area that you look at. The "
            "report never does."
        )
