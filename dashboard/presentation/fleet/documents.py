"""The report and the workbook of a study of vehicles."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup

from dashboard.presentation.credits import credits_for
from dashboard.presentation.fleet import charts
from dashboard.presentation.fleet.brief import fleet_brief, how_good
from dashboard.presentation.fleet.details import CURVE, HOURS, PERIODS, details
from dashboard.presentation.fleet.figures import Showing
from dashboard.presentation.fleet.gains import evidence
from dashboard.presentation.fleet.risks import NOT_MODELLED
from dashboard.presentation.log_grid import snap_log_to_grid
from dashboard.presentation.markup import table_html
from dashboard.presentation.remedies import for_dashboard
from dashboard.presentation.report import MAP_HEIGHT, MAP_WIDTH, chart_html, page_html
from engine.results import fleet_tables
from scenarios.tables import xlsx_bytes

METHOD = (
    "The search starts from the textbook plan and from today's fleet. It moves vehicles as long as "
    "that leaves fewer calls late, and judges every move by replaying the same calls."
)
_CHARTS = {HOURS: charts.hours_chart, PERIODS: charts.periods_chart, CURVE: charts.curve_chart}
FEWEST_POINTS = 3


def chart_for(title: str, showing: Showing) -> go.Figure | None:
    """The chart that goes with one of the ``details``, if it has one."""
    if title not in _CHARTS or (title == CURVE and len(showing.study.curve) < FEWEST_POINTS):
        return None
    return _CHARTS[title](showing)


def fleet_report_html(showing: Showing) -> str:
    showing = replace(showing, study=snap_log_to_grid(showing.study))
    study, appendix = showing.study, []
    for title, table, small in details(showing):
        chart = chart_for(title, showing)
        content = (chart_html(chart) if chart else Markup()) + Markup(table_html(table))
        appendix.append((title, content, small))
    return page_html(
        study,
        fleet_brief(showing),
        charts.fleet_map(showing, MAP_WIDTH, MAP_HEIGHT) if study.network.located else None,
        appendix=appendix,
        trust=[evidence(showing), how_good(showing), *map(for_dashboard, study.notes)],
        technical=[METHOD],
    )


def fleet_workbook(showing: Showing) -> bytes:
    """Every table but the replay, which may have more rows than a sheet can hold."""
    study = showing.study
    tables = fleet_tables(study, showing.compared, with_replay=False)
    names = {"costs": "Periods", "assignments": "Clients"}
    credits = [each.in_words for each in credits_for(study.network)]
    notes = [evidence(showing), how_good(showing), NOT_MODELLED, *map(for_dashboard, study.notes)]
    return xlsx_bytes(
        {names.get(name, name.capitalize()): table for name, table in tables.items()}
        | {"Notes": pd.DataFrame({"note": [*notes, *credits]})}
    )
