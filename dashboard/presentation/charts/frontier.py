"""Average cost against tail cost, with the price of each step of caution."""

from itertools import cycle, pairwise

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.advice import role
from dashboard.presentation.charts.style import FAINT, GREY, NARROWEST, canvas, text
from dashboard.presentation.comparison import Comparison
from dashboard.presentation.notation import significant
from engine import Plan
from engine.results import Step

SYMBOLS = ("square", "diamond", "triangle-up", "triangle-down", "pentagon")
LABELLED = 0.17
"""A step that is shorter than this share of the chart gets no label, as there is no room for one.
"""


def frontier_chart(comparison: Comparison) -> go.Figure:
    """A point for each plan, with a line along the frontier.

    Without a frontier, the line joins the study's plans. Plans that cost far more than those on the
    line are left out, so that these stay readable.
    """
    study, look, advice = comparison.study, comparison.look, comparison.advice
    alpha = advice.asked.alpha or comparison.alpha

    def point(plan: Plan) -> tuple[float, float]:
        return plan.expected_cost.value, plan.tail_cost(alpha).value

    joined = study.frontier or sorted(study.plans, key=lambda plan: plan.alpha)
    path, line = np.array([point(plan) for plan in joined]), {"color": FAINT, "width": 3}
    figure = canvas(
        420,
        xaxis=look.amount_axis(look.units.title(0), path[:, 0]) | {"showgrid": True},
        yaxis=look.amount_axis(look.units.title(alpha), path[:, 1]),
        margin_t=56,
    )
    figure.add_scatter(
        x=path[:, 0], y=path[:, 1], mode="lines", line=line, hoverinfo="skip", showlegend=False
    )
    core = np.array([*path, point(advice.asked)])
    size = np.maximum(np.ptp(core, axis=0), NARROWEST * core.max(axis=0)) + 1e-12
    main, symbols = comparison.main_plans, cycle(SYMBOLS)
    for plan in comparison.feasible.values():
        if (point(plan) <= core.max(axis=0) + 0.5 * size).all():
            best = plan.name == advice.plan.name and bool(study.frontier)
            symbol = "star" if best else next(symbols) if plan in main else "circle"
            _mark(figure, comparison, plan, alpha, symbol)
    for pair in pairwise(study.frontier):
        ends = np.array([point(plan) for plan in pair])
        if np.hypot(*np.ptp(ends, axis=0) / size) > LABELLED:
            x, y = ends.mean(axis=0)
            figure.add_annotation(
                x=x,
                y=y,
                text=f"saves {significant(Step.between(*pair, alpha).rate or 0, 2)} for 1",
                font={"size": 12, "color": GREY},
                showarrow=False,
                xanchor="left",
                yanchor="bottom",
                xshift=3,
            )
    return figure


def _mark(figure: go.Figure, comparison: Comparison, plan: Plan, alpha: float, symbol: str) -> None:
    """Add one plan's point. A baseline's marker is hollow."""
    look, mean, tail = comparison.look, plan.expected_cost, plan.tail_cost(alpha)
    baseline = plan.name in look.baselines
    part = "baseline" if baseline else role(plan, comparison.advice)
    lines = (
        plan.name,
        f"Average {look.units.estimate(mean)}",
        f"Bad periods {look.units.estimate(tail)}",
    )
    figure.add_scatter(
        x=[mean.value],
        y=[tail.value],
        mode="markers",
        marker={
            "color": look.colour(plan.name),
            "size": {"star": 22, "circle": 9}.get(symbol, 18 if baseline else 13),
            "symbol": symbol + ("-open" if baseline else ""),
            "line": {"width": 2 * baseline},
        },
        name=text(plan.name + (f" ({part})" if part else "")),
        showlegend=symbol != "circle",
        hovertext="<br>".join(map(text, lines)),
        hoverinfo="text",
    )
