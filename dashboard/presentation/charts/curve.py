"""Service against the number of sites."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashboard.presentation.charts.costs import error_bars
from dashboard.presentation.charts.style import BLUE, FAINT, GREY, ORANGE, Look, canvas, text, tint
from dashboard.presentation.notation import percent
from dashboard.presentation.tables import service_text, service_title
from engine import Plan, Study
from engine.results import Role, is_certain


def curve_chart(
    study: Study, points: Sequence[Plan], chosen: Plan, alpha: float, look: Look
) -> go.Figure:
    """A line for the average and one for bad periods, with the target and today's network."""
    units, counts = look.units, [point.site_limit for point in points]
    service, one_scenario = units.words.service, is_certain(study)
    assert service is not None, "a goal that is told in money has no such chart"
    axis = {"title": service.axis, "tickformat": ".0%", "maxallowed": 1.04}
    if not service.is_share:
        unit = f" ({units.distance})" if units.distance else ""
        axis = {"title": text(service.axis + unit), "rangemode": "tozero"}
    figure = canvas(
        420,
        xaxis={"title": "Number of sites", "dtick": 1 if len(points) <= 20 else None},
        yaxis=axis,
        showlegend=True,
        margin_t=56,
    )
    today = [plan for plan in study.baselines if plan.role == Role.TODAY and not plan.failure]
    levels = service.levels(alpha, one_scenario)
    lines = list(zip(levels, (BLUE, ORANGE), ("circle", "square"), strict=False))
    for level, colour, symbol in lines:
        figures = [service.of(point, level) for point in points]
        figure.add_scatter(
            x=counts,
            y=[each.value for each in figures],
            error_y=error_bars(figures, tint(colour, 0.6)),
            mode="lines+markers",
            line={"color": colour, "width": 2},
            marker={"symbol": symbol, "size": 9 if len(points) <= 40 else 5},
            unselected={"marker": {"opacity": 1}},
            name=text(service_title(service, level, one_scenario)),
            hovertext=[text(f"{p.name}: {service_text(service, p, level, units)}") for p in points],
            hoverinfo="text",
        )
    for plan in today:
        figure.add_scatter(
            x=[len(plan.open_sites)] * len(lines),
            y=[service.of(plan, level).value for level, *_ in lines],
            mode="markers",
            marker={
                "symbol": "diamond-open",
                "size": 16,
                "line": {"width": 2},
                "color": [colour for _, colour, _ in lines],
            },
            unselected={"marker": {"opacity": 1}},
            name=plan.name,
            hovertext=[
                text(f"{plan.name}: {service_text(service, plan, level, units)}")
                for level, *_ in lines
            ],
            hoverinfo="text",
        )
    mark_choice(figure, chosen.site_limit, study.rules.target if service.is_share else None)
    return figure


def mark_choice(figure: go.Figure, count: int | None, target: float | None) -> None:
    """Shade the number that is chosen on a curve, and draw any target share across it."""
    figure.add_vline(count, line={"color": FAINT, "width": 14}, layer="below")
    if target is not None:
        label = {
            "text": f"Target {percent(target, 6)}",
            "textposition": "start",
            "yanchor": "bottom",
        }
        figure.add_hline(target, line={"color": GREY, "dash": "dash", "width": 1.5}, label=label)
