"""The gain against the number of changes to today's network."""

import plotly.graph_objects as go

from dashboard.presentation.changes import gain_title, listed
from dashboard.presentation.charts.costs import error_bars
from dashboard.presentation.charts.style import BLUE, Look, canvas, text, tint
from engine import Estimate, Study
from engine.results import change_curve, gain_of


def change_chart(study: Study, look: Look) -> go.Figure:
    """It starts from today's network, which gains nothing, unless that breaks a rule."""
    units, plans = look.units, change_curve(study)
    gains = [gain_of(plan, study) or Estimate(0, 0, 0) for plan in plans]
    hovers = [
        f"{text(plan.name)}: {text(units.objective(gain))}<br>"
        + text(listed(plan, study, 3, ("open", "close", "resize")))
        for plan, gain in zip(plans, gains, strict=True)
    ]
    counts = [plan.change_limit for plan in plans]
    if study.unchanged and not study.unchanged.breaks:
        counts, gains, hovers = [0, *counts], [Estimate(0, 0, 0), *gains], ["Today", *hovers]
    figure = canvas(
        320,
        xaxis={"title": "Most changes", "dtick": 1},
        yaxis={"title": text(gain_title(study, units)), "rangemode": "tozero"},
    )
    figure.add_scatter(
        x=counts,
        y=[gain.value for gain in gains],
        error_y=error_bars(gains, tint(BLUE, 0.6)),
        mode="lines+markers",
        line={"color": BLUE, "width": 2},
        marker={"size": 9},
        hovertext=hovers,
        hoverinfo="text",
        showlegend=False,
    )
    return figure
