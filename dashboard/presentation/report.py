"""The report that a planner hands on: one HTML file that opens offline."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dashboard.presentation import (
    advice,
    cases,
    changes,
    sensitivity,
    stock,
    tables,
    words,
)
from dashboard.presentation.brief import Brief, brief_of
from dashboard.presentation.charts import costs, maps, worth
from dashboard.presentation.charts.change_map import change_map
from dashboard.presentation.charts.changes import change_chart
from dashboard.presentation.charts.curve import curve_chart
from dashboard.presentation.charts.frontier import frontier_chart
from dashboard.presentation.charts.scenarios import fit_chart
from dashboard.presentation.charts.sensitivity import regret_chart
from dashboard.presentation.charts.stock import stock_chart
from dashboard.presentation.charts.style import CONFIG
from dashboard.presentation.comparison import Comparison
from dashboard.presentation.credits import credits_for
from dashboard.presentation.defaults import defaults
from dashboard.presentation.log_grid import GriddedClients, snap_log_to_grid
from dashboard.presentation.markup import STYLE, section_html, table_html
from dashboard.presentation.proofs import proofs, theory
from dashboard.presentation.redaction import redact_log_values
from dashboard.presentation.remedies import for_dashboard
from dashboard.presentation.words import notes_of
from engine.results import StudyInputs, change_curve, single_changes
from scenarios import SurgeSimulator
from scenarios.sources import simulated_totals

MAP_WIDTH, MAP_HEIGHT = 400, 300


def report_html(comparison: Comparison) -> str:
    """A first page that stands alone, and an appendix with the other plans and the method."""
    comparison = replace(comparison, study=snap_log_to_grid(comparison.study))
    study, plan, units = comparison.study, comparison.plan, comparison.look.units
    subject = comparison.subject
    return page_html(
        study,
        brief_of(subject),
        change_map(subject, MAP_WIDTH, MAP_HEIGHT) if study.network.located else None,
        plan=plan.name,
        others=[
            (other.name, comparison.subject.called(other))
            for other in comparison.main_plans
            if other.name != plan.name and not other.given
        ],
        details=comparison.details,
        appendix=list(_sections(comparison)),
        trust=[*proofs(plan, study, units), *map(for_dashboard, notes_of(study))],
        defaults=defaults(study, units),
        technical=theory(plan, study, units),
    )


def page_html(study: StudyInputs, brief: Brief, chart: go.Figure | None, **appendix: object) -> str:
    """The report of any kind of study. ``appendix`` has the template's values for that part.

    ``study`` comes from ``snap_log_to_grid``, and the other arguments are made from it.
    """
    folder, clients = Path(__file__).parent, study.network.clients
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(folder), autoescape=True)
    document = environment.get_template("report.html").render(
        appendix,
        brief=brief,
        date=date.today().isoformat(),
        first_warnings=list(map(for_dashboard, brief.first_warnings)),
        warnings=list(map(for_dashboard, brief.warnings)),
        sections=[Markup(section_html(each, k)) for k, each in enumerate(brief.sections, 1)],
        map=chart and chart_html(chart),
        grid_note=clients.describe_grid() if isinstance(clients, GriddedClients) else "",
        credits=credits_for(study.network),
        seed=study.settings.seed,
        style=Markup(STYLE),
        page_style=Markup((folder / "report.css").read_text(encoding="utf-8")),
        plotly=Markup(get_plotlyjs()),
    )
    head, body_tag, body = document.rpartition("<body>")
    return head + body_tag + redact_log_values(study, body)


def _sections(comparison: Comparison) -> Iterator[tuple[str, Markup, str]]:
    """The appendix's sections, each as its heading, its table or chart, and its small print."""
    study, look, alpha = comparison.study, comparison.look, comparison.alpha
    pair, units, main = comparison.pair, look.units, comparison.main_plans
    feasible = [plan for plan in main if not plan.failure]
    figures = Markup(table_html(tables.cost_table(main, alpha, units), look))
    yield (
        f"What each plan {'costs' if units.priced else 'achieves'}",
        figures,
        words.evidence(study),
    )
    if levels := comparison.levels:
        yield tables.LEVELS_TITLE, Markup(table_html(tables.levels_table(levels, units), look)), ""
    if study.case_outcomes:
        table = Markup(table_html(cases.cases_table(study, units), wrap=True))
        yield cases.TITLE, table, sensitivity.measure(study, units)
    yield from _changes(comparison)
    yield from _advice(comparison)
    if study.network.located and len(pair) > 1:
        drawn = (maps.plan_map(study, p, comparison.rival(p), alpha, look, 410) for p in pair)
        both = Markup('<div class="pair">{}</div>').format(Markup().join(map(chart_html, drawn)))
        yield "Two plans side by side", both, ""
    if comparison.plan.held is not None:
        held = Markup(table_html(stock.stock_table(study, comparison.stocked)))
        yield "Stock by site", held, "Units held from the start."
    if study.stock_curve:
        table = Markup(table_html(stock.curve_table(study, units)))
        chart = chart_html(stock_chart(study, look)) if worth.stock_curve(study) else Markup()
        content = chart + table
        yield "What more or less stock would meet", content, stock.curve_note(study)
    if worth.curve(points := comparison.curve) and not units.priced:
        chart = chart_html(curve_chart(study, points, comparison.curve_point, alpha, look))
        yield "What each further site adds", chart, ""
    if worth.spread(pair):
        spread = "costs" if units.priced else units.measure
        yield f"The spread of {spread}", chart_html(costs.distributions(pair, alpha, look)), ""
        if units.priced and worth.parts(feasible):
            yield (
                f"Where the money goes in {units.periods(alpha)}",
                chart_html(costs.tail_parts(feasible, alpha, look)),
                "",
            )
    if study.fitted_to is not None and isinstance(study.source, SurgeSimulator):
        chart = chart_html(fit_chart(study.fitted_to, simulated_totals(study.source)))
        yield "The fitted simulator against the log", chart, ""
    yield "Service", Markup(table_html(tables.service_table(pair, units), look)), ""
    if comparison.plan.groups:
        yield (
            "Service by group, worst first",
            Markup(table_html(tables.groups_table(pair, units))),
            "",
        )
    sites = tables.site_table(study, comparison.plan, comparison.other, units)
    yield "The sites", Markup(table_html(sites)), ""


def _changes(comparison: Comparison) -> Iterator[tuple[str, Markup, str]]:
    """The sections on single changes and on the curve of changes."""
    study, look = comparison.study, comparison.look
    if singles := single_changes(study):
        table = Markup(table_html(changes.changes_table(singles, study, look.units), wrap=True))
        yield changes.SINGLES_TITLE, table, changes.table_note(singles, study)
    if steps := change_curve(study):
        table = Markup(table_html(changes.changes_table(steps, study, look.units), wrap=True))
        chart = chart_html(change_chart(study, look)) if worth.changes(study) else Markup()
        yield changes.CURVE_TITLE, chart + table, changes.where_to_stop(study)


def _advice(comparison: Comparison) -> Iterator[tuple[str, Markup, str]]:
    """The sections on the frontier and the sensitivity."""
    study, look, units = comparison.study, comparison.look, comparison.look.units
    if worth.frontier(study, comparison.advice.asked.alpha or comparison.alpha):
        content, hint = chart_html(frontier_chart(comparison)), "Lower and further left is better."
        if study.frontier:
            content += Markup(
                table_html(advice.frontier_table(study, comparison.advice, units), look)
            )
            hint += f" {advice.RULE}"
        yield advice.frontier_title(units), content, hint
    if (found := study.sensitivity) is None:
        return
    measure = sensitivity.measure(study, units)
    if found.variations:
        content = Markup("<p>{}</p>").format(sensitivity.finding(found, study, units))
        table = Markup(table_html(sensitivity.variations_table(found, study, units), wrap=True))
        content += (
            chart_html(regret_chart(found, look)) + table if worth.regrets(found) else Markup()
        )
        yield "If a guess is wrong", content, measure
    if found.losses:
        table = Markup(table_html(sensitivity.losses_table(found, study, units)))
        yield f"If a site of “{found.plan}” falls through", table, measure


def chart_html(figure: go.Figure) -> Markup:
    figure.update_layout(template="plotly_white", font_family="system-ui, sans-serif")
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config=CONFIG)
    return Markup(f'<div class="chart">{drawn}</div>')
