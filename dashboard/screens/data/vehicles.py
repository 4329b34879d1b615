"""The boxes of the question "Place vehicles"."""

from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.presentation.notation import capitalised
from dashboard.screens import widgets
from dashboard.screens.data.changes import MOST_CLOSED, MOST_NEW
from dashboard.screens.data.form import Form
from dashboard.screens.number_boxes import Field
from engine.model import MOST_VEHICLES, todays_fleet
from scenarios import DemandLog, InputError
from scenarios.network import MOST_MINUTES
from scenarios.places import convert, read_length
from scenarios.sources import RHYTHMS, USUAL_RHYTHM, lacks_times

STANDARD = Field(
    "In time within ({})", blank="Needed", help="From the call until a vehicle arrives."
)
JOB = Field(
    "Minutes on a job",
    high=MOST_MINUTES,
    blank="Needed",
    help="From arriving at a call until the vehicle is free again at its station.",
)
FLEET = Field("Number of vehicles", 1, MOST_VEHICLES, blank="Such as 12", whole=True)
SHARE = Field(
    "Or share in time (%)",
    0.01,
    100,
    blank="Such as 90",
    help="Finds the fewest vehicles that answer this share in time, on the days that you plan for.",
)
DELAY = Field(
    "Minutes to set off",
    high=MOST_MINUTES,
    blank="Needed",
    help="From a vehicle being assigned until it moves. Include any time to take the call.",
)
STATIONS = Field("Most stations", high=10**9, blank="No limit", whole=True)


def show(form: Form) -> None:
    log, today = None, None
    with suppress(InputError):
        inputs = form.workspace.inputs()
        log = inputs.log if form.workspace.choices.source == "history" else None
        today = todays_fleet(inputs.network.sites)
    first, second, third = st.columns(3, vertical_alignment="bottom")
    _ask_standard(form, first)
    logged = log is not None and log.job_minutes is not None
    form.ask(second, "job_minutes", JOB, blank="As in the log" if logged else JOB.blank)
    form.ask(third, "delay_minutes", DELAY)
    first, second = st.columns(2)
    form.ask(
        first,
        "vehicles",
        FLEET,
        blank=FLEET.blank if today is None else f"{today.sum():,}, as today",
    )
    form.ask_share(second, SHARE)
    if log is not None and lacks_times(log):
        _ask_rhythm(form, log)
    if form.workspace.demand_lacks_time() or form.values["demand_per"]:
        form.ask_demand_period()
    wanted = form.needs("max_sites", "max_new", "max_closed")
    with st.expander("More settings", expanded=wanted):
        first, second = st.columns(2)
        form.ask(first, "max_sites", STATIONS)
        if today is not None or form.values["max_new"] is not None:
            form.ask(second, "max_new", MOST_NEW)
        if form.values["max_closed"] is not None:  # it was set under another question
            form.ask(first, "max_closed", MOST_CLOSED)
        if log is None:
            _ask_rhythm(form, None)


def _ask_standard(form: Form, cell: DeltaGenerator) -> None:
    """The standard is in the unit of the travel times. Until they have one, it is in minutes."""
    network, values = form.network, form.values
    if form.known_unit and convert(1, form.known_unit, "min"):
        if isinstance(values["radius"], str):
            values["radius"] = convert(*read_length(values["radius"]), form.known_unit)
        form.ask(cell, "radius", STANDARD)
        return
    with cell:
        field = Field(STANDARD.label.format("min"), blank=STANDARD.blank, help=STANDARD.help)
        now = values["radius"]
        minutes = field.ask(
            convert(*read_length(now), "min") if isinstance(now, str) else None, "standard"
        )
    values["radius"] = None if minutes is None else f"{minutes:.15g}min"
    if network is not None and network.distances is not None and not form.known_unit:
        st.caption("The distances name no unit, and are read as minutes.")
    elif network is not None:
        st.warning(
            "The distances are not in minutes yet. Under “Travel times”, give a speed, such as 50 "
            "km/h in a town, or a file of roads."
        )


def _ask_rhythm(form: Form, log: DemandLog | None) -> None:
    """A log without times needs an answer. Calls that are simulated from demand have a default."""
    names: dict[str | None, str] = {name: capitalised(each.words) for name, each in RHYTHMS.items()}
    now = form.values["rhythm"]
    if log is not None:
        names = {None: "Choose how to spread them", **names}
    picked = widgets.choice(
        st.selectbox,
        "Calls over the day",
        list(names),
        now,
        format_func=names.get,
        key=form.key(f"rhythm-{log is None}"),
    )
    form.values["rhythm"] = now if log is None and picked == (now or USUAL_RHYTHM) else picked
