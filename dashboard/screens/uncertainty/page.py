"""Page 2: where scenarios come from, with a preview of what they look like."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import streamlit as st

from dashboard.presentation import words
from dashboard.request.defaults import period as usual_period
from dashboard.screens import defaults, questions, reading, widgets
from dashboard.screens.number_boxes import Field
from dashboard.screens.uncertainty import preview
from dashboard.screens.uploads import table_slot
from dashboard.screens.visitor import current
from dashboard.workspace.session import Workspace
from engine.results import describe_source
from scenarios import InputError
from scenarios.sources import FITTED, PRESETS, preset

SOURCES = {"simulator": "Simulate", "history": "My history", "table": "My scenarios"}

# A label with % stands for a share, shown as a percentage.
MAIN = {
    "rate": Field(
        "Surges in a period",
        0,
        1000,
        help="On average. A period is the time that your figures refer to, such as a year.",
    ),
    "strength": Field(
        "Extra demand at the centre (×)",
        0,
        1000,
        help="An average surge adds this many times a whole period's demand at its centre, and "
        "less further out.",
    ),
    "reach": Field(
        "Reach (% of the map)",
        0.01,
        1000,
        help="A typical surge's radius, against the width of your network.",
    ),
    "outage_chance": Field(
        "Chance of an outage (%)",
        0,
        100,
        help="That a site at the centre of a surge is knocked out.",
    ),
}
MORE = {
    "noise": Field(
        "Everyday variation (%)",
        0,
        1000,
        help="The standard deviation of one client's demand.",
    ),
    "duration": Field("Length of a surge (% of period)", 0.01, 1000),
    "tail": Field(
        "Rarity of extreme surges",
        2.01,
        1000,
        help="The Pareto shape of their strength: near 2 is wild, 10 is tame.",
    ),
    "premium": Field(
        "Late-price rise (%)", 0, 10_000, help="For each multiple of extra demand at a site."
    ),
    "premium_cap": Field("Largest late-price rise (%)", 0, 10_000),
    "crews": Field("Repair crews", 1, 1000, whole=True),
    "repair_time": Field("Repair time (% of period)", 0.01, 1000),
    "tolerated_downtime": Field(
        "Bearable downtime (% of period)",
        0,
        1000,
        help="A site that is down for longer is unusable in that period.",
    ),
}
HOLD_BACK = Field(
    "Hold back for testing (%)",
    0,
    99,
    blank="Test on each period in turn",
    help="The latest periods are then never planned on, and alone test the plans.",
)
HORIZON, BLOCK = (
    Field("Periods in one scenario", 1, whole=True),
    Field("Periods drawn in a run", 1, whole=True),
)
GRID = Field("Width of the grid that forms clients", 1e-6, blank="From the map's size")


LOG_SETTINGS = "hold_back", "horizon", "block", "grid"


def show() -> None:
    workspace = current()
    left, right = st.columns([4, 7], gap="large")
    asking = False
    with left, widgets.showing_errors():
        st.header("What may happen", anchor=False)
        source = st.segmented_control(
            "Scenarios from",
            list(SOURCES),
            default=workspace.choices.source,
            required=True,
            format_func=SOURCES.__getitem__,
            key=workspace.key("source"),
            label_visibility="collapsed",
        )
        workspace.change(source=source)
        asking = {"simulator": _simulator, "history": _history, "table": _table}[source](workspace)
    with right:
        try:
            with st.spinner("Reading the demand…"):
                scenarios = workspace.source()
            questions.show_file_questions(workspace)
            preview.show(workspace, scenarios)
        except InputError as error:
            st.space("large")
            if str(error).startswith("Upload "):
                widgets.notices(st.info, error.problems)
            elif asking:
                st.info("The file needs your attention.")
            else:
                reading.explain(workspace, error)


def _simulator(workspace: Workspace) -> bool:
    """Show the simulator's settings. Returns False, as it has no file that could need attention."""
    choices, key = workspace.choices, workspace.key("preset")
    presets = {name: preset(name, choices.usual) for name in PRESETS}

    def apply() -> None:
        workspace.change(surges=presets[st.session_state[key]])
        workspace.overwrite(MAIN | MORE)

    slot = st.container()
    _surge_boxes(workspace, MAIN)
    with st.expander("More settings", expanded=_must_show(workspace, MORE)):
        _surge_boxes(workspace, MORE)
    surges = workspace.choices.simulated
    st.session_state[key] = next((name for name in PRESETS if presets[name] == surges), None)
    slot.radio("Preset", PRESETS, None, words.PRESET_NAMES.__getitem__, key, on_change=apply)
    rules = choices.rules
    if (
        surges.outage_chance
        and not choices.objective.counts_misses
        and rules.penalty is None
        and (rules.model != "facility" or rules.radius)
    ):
        st.warning(
            "An outage can cut a client off. Set a penalty for unserved demand on the Data page."
        )
    return False


def _must_show(workspace: Workspace, names: Collection[str]) -> bool:
    """Whether one of these boxes must be in view, because a link led to it or it is refused."""
    return not {defaults.linked_setting(), *workspace.project.refusals}.isdisjoint(names)


def _surge_boxes(workspace: Workspace, fields: dict[str, Field]) -> None:
    choices, values = workspace.choices, {}
    for name, field in fields.items():
        if choices.objective.priced or "premium" not in name:
            scale, value = (100 if "%" in field.label else 1), getattr(choices.simulated, name)
            shown = round(value * scale, 6)
            typed = field.ask(shown, name)
            values[name] = value if typed == shown else typed / scale
    if (surges := replace(choices.simulated, **values)) != choices.simulated:
        workspace.change(surges=surges)


def _history(workspace: Workspace) -> bool:
    """Show the log's upload and settings. Returns whether the file needs attention."""
    choices, key = workspace.choices, workspace.key
    _own_demand(workspace, "history")
    asking = table_slot(
        workspace,
        "history",
        "Demand log",
        "One row an order or call: date, client (or place), quantity. Or a column for each date.",
    )
    now, usual = dict(choices.history), "week"
    with suppress(InputError):
        usual = usual_period(log, choices.objective) if (log := workspace.inputs().log) else usual
    shown = now["period"] or usual
    lengths = list(dict.fromkeys(["day", "week", 14, "month", "quarter", "year", shown]))
    period = widgets.choice(
        st.selectbox,
        "Cut the log into periods of",
        lengths,
        shown,
        format_func=lambda p: f"{p} days" if str(p).isdecimal() else f"A {p}",
        key=key(f"period-{usual}"),
        accept_new_options=True,
        help="Or type a number of days.",
    )
    now["period"] = now["period"] if period == shown else period
    fit = st.toggle(
        "Fit the simulator to this log",
        choices.fit,
        key=key("fit"),
        help="Plan on simulated periods like yours, which can be worse than any in the log. Good "
        "for a list of past disasters.",
    )
    unfitted = {name: field for name, field in (MAIN | MORE).items() if fit and name not in FITTED}
    with st.expander("More settings", expanded=_must_show(workspace, {*unfitted, *LOG_SETTINGS})):
        held = now["hold_back"] and round(100 * now["hold_back"], 6)
        typed = HOLD_BACK.ask(held, "hold_back")
        now["hold_back"] = now["hold_back"] if typed == held else typed and typed / 100
        now["horizon"] = HORIZON.ask(now["horizon"], "horizon")
        now["block"] = BLOCK.ask(now["block"], "block")
        if "clients" not in choices.files and choices.saved is None:
            workspace.change(grid=GRID.ask(choices.grid, "grid"))
        _surge_boxes(workspace, unfitted)
    workspace.change(history=now, fit=fit)
    return asking


def _own_demand(workspace: Workspace, source: str) -> None:
    """Say so if the saved study brought its own log or scenarios."""
    saved = workspace.choices.saved
    if saved and describe_source(saved.source)["kind"] == source and not workspace.choices.tables:
        noun = "log" if source == "history" else "scenarios"
        st.caption(f"The saved study has its own {noun}. A file here takes the place of that.")


def _table(workspace: Workspace) -> bool:
    """Show the uploads for given scenarios. Returns whether a file needs attention."""
    slots = (
        (
            "scenarios",
            "Scenarios",
            "Scenario, client, demand; optionally probability and inflation. Or a column for "
            "each scenario.",
        ),
        (
            "site-scenarios",
            "Sites in those scenarios",
            "Optional: scenario, site, recourse cost, available.",
        ),
    )
    _own_demand(workspace, "table")
    asking = [table_slot(workspace, *slot) for slot in slots]
    st.caption("These scenarios are solved as given, with no sampling.")
    return any(asking)
