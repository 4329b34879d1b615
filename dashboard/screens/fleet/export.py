"""What the planner takes away from a study of vehicles."""

from collections.abc import Iterator, Sequence

import streamlit as st

from dashboard.presentation.fleet.documents import fleet_report_html, fleet_workbook
from dashboard.presentation.fleet.figures import Showing
from dashboard.presentation.fleet.tables import fleets_table
from dashboard.screens import widgets
from dashboard.screens.downloads import Cards, Export, map_export, report_export, study_export
from dashboard.screens.fleet.compare import top
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.session import Workspace
from engine import FleetPlan
from engine.results import fleet_geojson_bytes, fleet_tables, is_mappable
from scenarios.tables import csv_bytes

MOST_CALLS = 50_000
"""The replay of a longer log is made only when it is asked for."""


def show(workspace: Workspace, findings: FleetFindings) -> None:
    showing = Showing(findings.whole(workspace.choices))
    plans = showing.compared
    picked = st.multiselect(
        "Plans to export",
        range(len(plans)),
        [plans.index(showing.plan)],
        lambda position: plans[position].name,
        key=f"exported-{findings.token}-{len(plans)}",
    )
    chosen = [plans[position] for position in picked]
    cards = Cards(list(_exports(showing, chosen)))
    top(workspace, showing)
    if chosen:
        widgets.table(fleets_table(showing, [p for p in plans if p in (*chosen, showing.rival)], 0))
    cards.fill(workspace, findings.view, (findings.study, findings.own_plans))


def _exports(showing: Showing, chosen: Sequence[FleetPlan]) -> Iterator[Export]:
    study = showing.study

    def table(name: str) -> bytes:
        return csv_bytes(fleet_tables(study, chosen, with_replay=name == "replay")[name])

    text = "A row for each site: its vehicles, and how busy they are."
    yield Export(
        "Plan", text, "Plan as CSV", "plan.csv", (lambda: table("plan")) if chosen else None, chosen
    )
    if study.call_minutes is not None:
        yield Export(
            "Calls",
            "A row for each call of the log: who answers it, and how soon.",
            "Replay as CSV",
            "replay.csv",
            (lambda: table("replay")) if chosen else None,
            chosen,
            slow=len(study.call_minutes) * len(chosen) > MOST_CALLS,
        )
    if is_mappable(study):
        yield map_export((lambda: fleet_geojson_bytes(study, chosen)) if chosen else None, chosen)
    yield report_export(showing.plan.name, lambda: fleet_report_html(showing))
    yield study_export(study)
    text = "Every fleet, with its figures by hour, district and station."
    yield Export(
        "Workbook", text, "All as Excel", "hedgeplan.xlsx", lambda: fleet_workbook(showing)
    )
