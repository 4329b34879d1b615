"""The views of a study of vehicles."""

from functools import partial

import streamlit as st

from dashboard.presentation.brief import Brief
from dashboard.presentation.fleet import details
from dashboard.presentation.fleet.brief import fleet_brief
from dashboard.presentation.fleet.charts import fleet_map
from dashboard.presentation.fleet.documents import chart_for
from dashboard.presentation.fleet.figures import Showing
from dashboard.presentation.words import is_warning
from dashboard.screens import remedies, widgets
from dashboard.screens.compare.decision import first_page
from dashboard.screens.fleet import whatif
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.session import Workspace
from engine.studies import CASE_CHANGES

DECISION, WHAT_IF = "Decision", "What if"
SECTIONS = {
    "Service": (details.HOURS, details.GROUPS, details.FLEETS, details.PERIODS),
    "Stations": (details.STATIONS,),
    "More or fewer": (details.CURVE,),
    WHAT_IF: (),
    "Trust": (details.REALITY, details.LOG),
}
"""The views after the first, each with the details that it shows."""


def show(workspace: Workspace, findings: FleetFindings) -> None:
    showing = Showing(findings.whole(workspace.choices))
    brief = top(workspace, showing)
    view = widgets.views([DECISION, *SECTIONS], findings.view, findings.token)
    with st.container(key=f"shown-{view.replace(' ', '-')}"), widgets.showing_errors():
        if view == DECISION:
            first_page(
                brief, showing.study.network, partial(fleet_map, showing), lambda: CASE_CHANGES
            )
        elif view == WHAT_IF:
            whatif.show(findings, showing)
        else:
            _details(showing, view)


def top(workspace: Workspace, showing: Showing) -> Brief:
    """Show the check against the log, with any better delay on offer, and then the headline."""
    brief, check = fleet_brief(showing), showing.study.reality
    widgets.notices(st.warning, brief.first_warnings)
    if (
        brief.first_warnings
        and check
        and check.delay not in (None, workspace.choices.rules.delay_minutes)
    ):
        remedies.buttons(workspace, [{"delay_minutes": check.delay}], "delay", solve=True)
    if brief.preface:
        widgets.caption(brief.preface)
    widgets.lead(f"{brief.title}. {brief.lead}")
    widgets.notices(st.warning, brief.warnings)
    return brief


def _details(showing: Showing, view: str) -> None:
    study = showing.study
    found = {detail.title: detail for detail in details.details(showing)}
    for title, table, small in (found[title] for title in SECTIONS[view] if title in found):
        st.subheader(title, anchor=False)
        if chart := chart_for(title, showing):
            widgets.chart(chart, title)
        if title == details.HOURS:
            widgets.folded("Each hour in figures", "hours", partial(widgets.table, table))
        else:
            widgets.table(table)
        if small:
            widgets.caption(small)
    if view == "More or fewer" and not study.curve:
        st.info("Other numbers of vehicles come last, when the study is finished.")
    if view == "Trust":
        if study.reality is None:
            st.info(
                "To check the model against what happened, give the log a column "
                "“response_minutes”."
            )
        notes = (note for note in study.notes if not is_warning(note))
        widgets.notices(st.info, notes)
