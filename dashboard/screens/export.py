"""Page 4: what the planner takes away."""

from collections.abc import Iterator, Sequence

import streamlit as st

from dashboard.presentation import tables
from dashboard.presentation.report import report_html
from dashboard.presentation.workbook import workbook
from dashboard.screens import defaults, widgets
from dashboard.screens.compare.page import ready
from dashboard.screens.downloads import Cards, Export, map_export, report_export, study_export
from dashboard.screens.fleet import export as fleet
from dashboard.screens.visitor import current
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.shown import Shown
from engine import Plan
from engine.results import geojson_bytes, is_mappable, output_tables
from scenarios.tables import csv_bytes

MOST_ROWS = 50_000
"""The most clients × plans for which the workbook is made at once. A larger one takes so long that
it is made only when asked for.
"""


def show() -> None:
    workspace = current()
    if (findings := ready(workspace)) is None:
        return
    st.header("Take the decision with you", anchor=False)
    if isinstance(findings, FleetFindings):
        fleet.show(workspace, findings)
        return
    comparison = Shown.of(findings, workspace.choices)
    names = st.multiselect(
        "Plans to export",
        list(findings.feasible),
        [comparison.plan.name],
        key=f"exported-{findings.token}-{comparison.plan.name}",
    )
    chosen = [findings.feasible[name] for name in names]
    cards = Cards(list(_exports(comparison, chosen)))
    widgets.lead(comparison.headline)
    defaults.show(workspace, comparison)
    if chosen:
        widgets.table(
            tables.cost_table(chosen, comparison.alpha, comparison.look.units), comparison.look
        )
    for plan in chosen[:3]:
        widgets.caption(f"“{plan.name}” opens: {comparison.holdings(plan) or 'nothing'}.")
    study = comparison.study
    shown = findings.study, study.own_plans, study.confirmed, comparison.look.units
    cards.fill(workspace, comparison.memory, shown)


def _exports(comparison: Shown, chosen: Sequence[Plan]) -> Iterator[Export]:
    study, priced = comparison.study, comparison.look.units.priced
    more = "how often it would be opened late" if priced else "how much it would serve"
    yield Export(
        "Plan",
        f"A row for each site: whether to open it now, and {more}.",
        "Plan as CSV",
        "plan.csv",
        (lambda: csv_bytes(output_tables(study, chosen)["plan"])) if chosen else None,
        chosen,
    )
    if is_mappable(study):
        yield map_export((lambda: geojson_bytes(study, chosen)) if chosen else None, chosen)
    basis = comparison.pair, comparison.alpha
    yield report_export(comparison.plan.name, lambda: report_html(comparison), basis)
    yield study_export(study)
    yield Export(
        "Workbook",
        "Every plan and baseline, with its figures, assignments and settings.",
        "All as Excel",
        "hedgeplan.xlsx",
        lambda: workbook(study, comparison.alpha),
        comparison.alpha,
        slow=len(study.network.clients) * len(comparison.everything) > MOST_ROWS,
    )
