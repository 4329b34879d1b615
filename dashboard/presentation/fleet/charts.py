"""The charts of a study of vehicles."""

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts.costs import error_bars
from dashboard.presentation.charts.curve import mark_choice
from dashboard.presentation.charts.map_layers import MapLayers
from dashboard.presentation.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    canvas,
    text,
    tint,
)
from dashboard.presentation.fleet.figures import Showing, shown
from dashboard.presentation.notation import capitalised

MOSTLY_LATE = 0.5


def fleet_map(showing: Showing, width: int, height: int) -> go.Figure:
    """The stations with their vehicles, and the clients whose calls are mostly late."""
    study, service = showing.study, showing.plan.service
    layers, fleet = MapLayers(study.network, height, width=width), study.fleet(showing.plan)
    shift = fleet - study.fleet(study.today) if study.today else 0 * fleet
    late = service.client_late > MOSTLY_LATE * service.client_calls
    layers.clients(service.client_calls, "Calls", late, "Mostly late")
    layers.size_by(fleet.astype(float), 3 * max(int(fleet.max()), 3), noun="Vehicles")
    layers.sites(
        (fleet > 0) & (shift == 0), "As today" if study.today else "Station", "square", BLUE, 12
    )
    layers.sites(shift > 0, "More", "triangle-up", GREEN, 16)
    layers.sites((shift < 0) & (fleet > 0), "Fewer", "triangle-down", PURPLE, 16)
    layers.sites((shift < 0) & (fleet == 0), "Emptied", "x", RED, 16)
    layers.label(shift != 0 if study.today else fleet > 1, fleet > 0, then=fleet > 0)
    figure = layers.finished()
    key = {"text": "Station: vehicles", "font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.8)"}
    figure.add_annotation(**key, x=1, y=0, xref="paper", yref="paper", showarrow=False)
    return figure.update_layout(legend={"font": {"size": 11}, "itemwidth": 30, "tracegroupgap": 0})


def hours_chart(showing: Showing) -> go.Figure:
    """The late calls of each hour of the day by their cause, with today's as a line."""
    figure = canvas(
        340,
        barmode="stack",
        xaxis={"title": "Hour of the day", "dtick": 2},
        yaxis={
            "title": "Share of calls that are late",
            "tickformat": ".1~%",
            "rangemode": "tozero",
        },
    )
    hours = [showing.plan.service.in_hour(hour) for hour in range(24)]
    for name, title, colour in (
        ("too_far", "Too far", BLUE),
        ("busy", "Near vehicles busy", ORANGE),
    ):
        figure.add_bar(
            y=[each[name].value for each in hours],
            name=title,
            marker_color=colour,
            hovertext=[
                f"{k:02}:00. {title}: {shown(name, each[name])}" for k, each in enumerate(hours)
            ],
            hoverinfo="text",
        )
    if today := showing.study.today:
        late = [1 - today.service.in_hour(hour)["in_time"].value for hour in range(24)]
        line = {"color": GREY, "width": 2, "shape": "hvh"}
        figure.add_scatter(y=late, mode="lines", line=line, name="Late today", hoverinfo="y")
    return figure


def periods_chart(showing: Showing) -> go.Figure:
    """How often a period has more than each number of late calls, for the plan and its rival."""
    figure = canvas(
        340,
        xaxis={"title": f"Late calls in a {showing.period}", "rangemode": "tozero"},
        yaxis={"title": f"Share of {showing.period}s with more", "tickformat": ".0%"},
        showlegend=True,
    )
    for plan, colour in ((showing.rival, GREY), (showing.plan, ORANGE)):
        if plan:
            late, counts = np.unique(plan.service.period_late, return_counts=True)
            figure.add_scatter(
                x=late,
                y=1 - np.cumsum(counts) / counts.sum(),
                mode="lines",
                line={"color": colour, "width": 2, "shape": "hv"},
                name=text(capitalised(showing.called(plan))),
            )
    return figure


def curve_chart(showing: Showing) -> go.Figure:
    """The share in time against the number of vehicles, with any target and today's fleet."""
    study, curve = showing.study, showing.study.curve
    figure = canvas(
        400,
        xaxis={"title": "Number of vehicles", "dtick": 1},
        yaxis={
            "title": f"Calls answered {showing.within}",
            "tickformat": ".1~%",
            "maxallowed": 1.02,
        },
    )
    lines = {
        f"All {showing.period}s": (0.0, BLUE, "circle"),
        capitalised(showing.in_bad_periods): (showing.bad, ORANGE, "square"),
    }
    for name, (alpha, colour, symbol) in lines.items():
        figures = [plan.service.figure("in_time", alpha) for plan in curve]
        figure.add_scatter(
            x=[plan.size for plan in curve],
            y=[each.value for each in figures],
            error_y=error_bars(figures, tint(colour, 0.6)),
            line={"color": colour, "width": 2},
            marker={"symbol": symbol, "size": 8},
            mode="lines+markers",
            name=name,
            hovertext=[
                f"{p.name}: {shown('in_time', f)}" for p, f in zip(curve, figures, strict=True)
            ],
            hoverinfo="text",
        )
    if today := study.today:
        colours = [colour for _, colour, _ in lines.values()]
        figure.add_scatter(
            x=[today.size] * 2,
            y=[today.service.figure("in_time", alpha).value for alpha, *_ in lines.values()],
            mode="markers",
            marker={"symbol": "diamond-open", "size": 14, "line": {"width": 2}, "color": colours},
            name=today.name,
            hoverinfo="y+name",
        )
    mark_choice(figure, study.proposal.size, study.rules.target)
    return figure
