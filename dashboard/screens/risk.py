"""The sidebar's controls for bad periods: their source, the risk level and late prices."""

from dataclasses import replace

import streamlit as st

from dashboard.presentation.notation import Units
from dashboard.presentation.words import PRESET_NAMES
from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field, asking_on
from dashboard.workspace.session import Workspace
from scenarios.sources import PRESETS, preset

LEVELS = (0.0, 0.5, 0.75, 0.8, 0.9, 0.95, 0.98, 0.99)
TITLE = "Plan for"
LATE_PRICE = Field(
    "Opening late costs (× today)",
    blank="No late openings",
    help="Enter a multiple, such as 3, if a site or stock can be added once demand is known. Late "
    "prices in your files come first.",
)
_AS_GIVEN = "Demand as given"


def show(workspace: Workspace) -> None:
    certain, rules = workspace.certain(), workspace.choices.rules
    with asking_on(f"“{TITLE}”"):
        if certain:
            _show_presets(workspace)
        else:
            _show_risk_level(workspace)
        if workspace.choices.objective.priced and not (certain and rules.inflation is None):
            stated = workspace.has_late_prices()
            field = replace(LATE_PRICE, blank="As in the files") if stated else LATE_PRICE
            workspace.change(
                rules=replace(rules, inflation=field.ask(rules.inflation, "inflation"))
            )


def _apply_preset(workspace: Workspace, name: str) -> None:
    workspace.change(surges=preset(name, workspace.choices.usual))
    workspace.edition += 1


def _show_presets(workspace: Workspace) -> None:
    """With certain demand there is no risk level. One click turns on the simulator."""
    if workspace.choices.source != "simulator":
        st.caption("Demand is the same in every period, so there are no bad ones to plan for.")
        return
    with st.container(gap="xsmall", key="presets"):
        st.caption("Demand is taken as given. To plan for bad periods, simulate them:")
        for name in (name for name in PRESETS if name != "steady"):
            st.button(
                PRESET_NAMES[name], on_click=_apply_preset, args=(workspace, name), width="stretch"
            )


def _show_risk_level(workspace: Workspace) -> None:
    choices, key = workspace.choices, workspace.key("alpha")
    units = Units(span=workspace.figures_span(), listed=choices.source == "table")
    levels = sorted({*LEVELS, choices.alpha, *([1.0] if choices.source == "table" else [])})
    simulated = choices.source == "simulator" and not choices.objective.dispatches

    def apply_level() -> None:
        if st.session_state[key] == _AS_GIVEN:
            _apply_preset(workspace, "steady")

    alpha = widgets.choice(
        st.selectbox,
        TITLE,
        [*[_AS_GIVEN] * simulated, *levels],
        choices.alpha,
        format_func=lambda level: (
            level if level == _AS_GIVEN else units.periods(level).capitalize()
        ),
        key=key,
        on_change=apply_level,
        help="The plan is made as good as possible over these periods, such as years or weeks. The "
        "fewer and worse they are, the more it guards against trouble.",
    )
    st.caption(f"Risk aversion α = {alpha:g}")
    workspace.change(alpha=alpha)
