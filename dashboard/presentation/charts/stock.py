"""Demand met against total stock."""

import plotly.graph_objects as go

from dashboard.presentation.charts.costs import error_bars
from dashboard.presentation.charts.style import BLUE, FAINT, ORANGE, Look, canvas, text, tint
from dashboard.presentation.notation import stock_of
from dashboard.presentation.stock import today_of
from engine import Study
from engine.results import advise, is_certain


def stock_chart(study: Study, look: Look) -> go.Figure:
    """A line for all periods and one for bad ones. A band marks the recommended plan's total."""
    plan, points, today = advise(study).plan, study.stock_curve, today_of(study)
    figure = canvas(
        380,
        xaxis={"title": "Units held from the start, over all sites", "rangemode": "tozero"},
        yaxis={"title": "Demand met from stock", "tickformat": ".0%", "range": [0, 1.04]},
        showlegend=True,
        margin_t=56,
    )
    lines = [("Overall", 0.0, BLUE, "circle", [point.met for point in points])]
    if plan.alpha and not is_certain(study):
        name = f"In {look.units.periods(plan.alpha)}"
        lines.append((name, plan.alpha, ORANGE, "square", [point.tail_met for point in points]))
    for name, _, colour, symbol, figures in lines:
        figure.add_scatter(
            x=[point.total for point in points],
            y=[each.value for each in figures],
            error_y=error_bars(figures, tint(colour, 0.6)),
            mode="lines+markers",
            line={"color": colour, "width": 2},
            marker={"symbol": symbol, "size": 9},
            name=text(name),
            hovertext=[
                f"{stock_of(point.total)} units: {look.units.share(each)}"
                for point, each in zip(points, figures, strict=True)
            ],
            hoverinfo="text",
        )
    if today and not today.failure:
        shares = [today.met_from_stock(level) for _, level, *_ in lines]
        figure.add_scatter(
            x=[sum(today.held or ())] * len(lines),
            y=[share.value for share in shares],
            mode="markers",
            marker={"symbol": "diamond-open", "size": 16, "color": [line[2] for line in lines]},
            marker_line_width=2,
            name="Today's stock",
            hovertext=[f"Today's stock: {look.units.share(share)}" for share in shares],
            hoverinfo="text",
        )
    return figure.add_vline(sum(plan.held or ()), line={"color": FAINT, "width": 14}, layer="below")
