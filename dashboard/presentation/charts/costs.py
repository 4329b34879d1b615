"""Charts of what plans cost. All plans in one chart share one tail level and one sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts.style import GREY, NARROWEST, Look, canvas, text, tint
from engine import Estimate, Plan, value_at_risk
from engine.model import Risk
from scenarios.network import Floats

BINS = 60
PARTS = {
    "Opening now": (1.0, ""),
    "Stock now": (0.75, "."),
    "Opening late": (0.55, "/"),
    "Stock late": (0.75, "|"),
    "Service": (0.3, ""),
    "Penalty": (0.55, "x"),
}
"""The parts of a plan's cost, each with the opacity and the pattern of its bar."""


def histogram(values: Floats, chance: Floats, low: float, high: float) -> dict[str, Any]:
    """Bar positions and heights. Values beyond ``high`` join the last bar."""
    spread = max(high - low, NARROWEST * abs(high)) or 1
    low -= (spread - (high - low)) / 2
    shares, edges = np.histogram(
        np.minimum(values, high), BINS, (low, low + spread), weights=chance
    )
    return {"x": (edges[1:] + edges[:-1]) / 2, "y": shares, "width": 0.9 * spread / BINS}


def distributions(plans: Sequence[Plan], alpha: float, look: Look) -> go.Figure:
    """One histogram a plan, on one cost axis, with mean, VaR and CVaR marked."""
    low, high = _cost_range(plans, alpha)
    cut = any(plan.outcomes.total.max() > high for plan in plans)
    title = (
        look.units.total_title
        + ("" if look.units.span else " in a period")
        + (", the last bar holding all beyond" if cut else "")
    )
    figure = canvas(430).set_subplots(len(plans), 1, shared_xaxes=True, vertical_spacing=0.12)
    bars = [histogram(plan.outcomes.total, plan.outcomes.probability, low, high) for plan in plans]
    top, show = 1.05 * max(bar["y"].max() for bar in bars), look.units.figure
    for row, (plan, bar) in enumerate(zip(plans, bars, strict=True), 1):
        colour, place = look.colour(plan.name), {"row": row, "col": 1}
        marks = (
            ("Average", "solid", plan.expected_cost),
            ("Bad periods start (VaR)", "dot", plan.value_at_risk(alpha)),
            ("Their average (CVaR)", "dash", plan.tail_cost(alpha)),
        )
        hover = "About %{x:,.4r}: %{y:.1%} of periods<extra></extra>"
        figure.add_bar(
            **bar, marker_color=tint(colour, 0.85), showlegend=False, hovertemplate=hover, **place
        )
        for name, dash, value in marks:
            line = {"color": GREY, "dash": dash, "width": 2}
            figure.add_scatter(
                x=[value.value] * 2,
                y=[0, top],
                mode="lines",
                line=line,
                name=name,
                showlegend=row == 1,
                legendgroup=name,
                hovertext=text(f"{name}: {show(value)}"),
                hoverinfo="text",
                **place,
            )
        figures = "average {} · VaR {} · CVaR {}".format(*(show(value) for *_, value in marks))
        label = f"<b>{text(plan.name)}</b>   {text(figures)}"
        figure.add_annotation(
            text=label,
            x=0,
            y=1,
            xref="x domain",
            yref="y domain",
            yanchor="bottom",
            xanchor="left",
            showarrow=False,
            **place,
        )
    figure.update_yaxes(title="Share of periods", tickformat=".0%", range=[0, top], automargin=True)
    edges, pad = bars[0]["x"][[0, -1]], 2 * bars[0]["width"]
    figure.update_xaxes(range=[edges[0] - pad, edges[1] + pad])
    figure.update_xaxes(**look.amount_axis(title), automargin=True, row=len(plans))
    return figure.update_layout(margin_t=78, legend={"y": 1, "yref": "container", "yanchor": "top"})


def exceedance(plans: Sequence[Plan], budget: float, look: Look) -> go.Figure:
    """For each plan, the chance that a period costs more than any amount. ``budget`` is marked."""
    figure = canvas(250, xaxis=look.amount_axis(look.units.total_title))
    for plan, dash in zip(plans, ("solid", "dash"), strict=False):
        costs, group = np.unique(plan.outcomes.total, return_inverse=True)
        above = np.maximum(1 - np.cumsum(np.bincount(group, plan.outcomes.probability)), 0)
        line = {"color": look.colour(plan.name), "shape": "hv", "dash": dash}
        figure.add_scatter(
            x=np.append(costs[0], costs),
            y=np.append(1, above),
            mode="lines",
            line=line,
            name=text(plan.name),
            hovertemplate="More than %{x:,.4r}: %{y:.1%}<extra></extra>",
        )
    figure.add_scatter(
        x=[budget] * 2,
        y=[0, 1],
        mode="lines",
        line={"color": GREY, "width": 1.5},
        name="Budget" if look.units.priced else "Your limit",
        hoverinfo="skip",
    )
    low, high = _cost_range(plans, 0.9)
    low, high = min(low, budget), max(high, budget)
    margin = max(0.03 * (high - low), NARROWEST * high / 2) or 1
    figure.update_xaxes(range=[low - margin, high + margin])
    return figure.update_yaxes(title="Chance of more", tickformat=".0%")


def tail_parts(plans: Sequence[Plan], alpha: float, look: Look) -> go.Figure:
    """Each plan's tail cost, split by what the money goes on."""
    figure = canvas(
        110 + 36 * len(plans), barmode="stack", xaxis=look.amount_axis(look.units.title(alpha))
    )
    rows = list(range(len(plans)))
    splits = np.array([_split(plan, alpha) for plan in plans]).T.tolist()
    for (name, (opacity, shape)), amounts in zip(PARTS.items(), splits, strict=True):
        if not any(amounts):
            continue
        pattern = {
            "shape": shape,
            "fillmode": "overlay",
            "fgcolor": ["white"] * len(plans),
            "size": 6,
        }
        colours = [tint(look.colour(plan.name), opacity) for plan in plans]
        hover = [text(f"{name}: {look.units.money(amount)}") for amount in amounts]
        figure.add_bar(
            x=amounts,
            y=rows,
            orientation="h",
            marker={"color": colours, "pattern": pattern},
            hovertext=hover,
            hoverinfo="text",
            showlegend=False,
        )
        figure.add_bar(
            x=[None],
            y=[None],
            orientation="h",
            name=name,
            marker={"color": tint(GREY, opacity), "pattern": pattern},
        )
    totals = [plan.tail_cost(alpha) for plan in plans]
    for row, total in enumerate(totals):
        figure.add_annotation(
            x=total.value,
            y=row,
            text=text(look.units.estimate(total)),
            xanchor="left",
            xshift=4,
            showarrow=False,
        )
    figure.update_xaxes(range=[0, 1.6 * max(total.value for total in totals) or 1])
    figure.update_layout(legend={"itemclick": False, "itemdoubleclick": False})
    return figure.update_yaxes(
        tickvals=rows,
        ticktext=[text(p.name) for p in plans],
        autorange="reversed",
        showgrid=False,
        zeroline=False,
    )


def _split(plan: Plan, alpha: float) -> list[float]:
    """The tail cost of each of ``PARTS``."""
    outcomes, use = plan.outcomes, plan.outcomes.stock
    now, late = (use.paid, use.late_cost) if use else (0.0, 0.0)
    opening = outcomes.first_stage - now, now, outcomes.late_opening, late
    weights = Risk(alpha).weights(outcomes.total, outcomes.probability)
    return [
        float((weights * part).sum()) for part in (*opening, outcomes.service, outcomes.penalty)
    ]


def stress(
    planned: Sequence[Plan], stressed: Sequence[Plan], name: str, alpha: float, look: Look
) -> go.Figure:
    """Each plan's tail cost as planned, beside its tail cost under the stress called ``name``."""
    figure = canvas(
        280,
        yaxis=look.amount_axis(look.units.title(alpha)),
        bargap=0.45,
        bargroupgap=0.06,
    )
    for *pair, shape in zip(planned, stressed, ("", "/"), strict=False):
        costs = [plan.tail_cost(alpha) for plan in pair]
        figure.add_bar(
            x=["As planned for", name],
            y=[cost.value for cost in costs],
            error_y=error_bars(costs, GREY),
            marker={
                "color": look.colour(pair[0].name),
                "pattern": {
                    "shape": shape,
                    "fillmode": "overlay",
                    "fgcolor": "white",
                    "solidity": 0.1,
                },
            },
            name=text(pair[0].name),
            hovertext=[text(look.units.estimate(cost)) for cost in costs],
            hoverinfo="text",
        )
    return figure.update_layout(showlegend=True)


def error_bars(figures: Sequence[Estimate], colour: str) -> dict[str, Any]:
    """Plotly's error bars for the 95% intervals of these figures."""
    above = [0 if each.high is None else each.high - each.value for each in figures]
    below = [0 if each.low is None else each.value - each.low for each in figures]
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 1.2, "width": 0}


def _cost_range(plans: Sequence[Plan], alpha: float) -> tuple[float, float]:
    """The range of a cost axis: from the cheapest period to beyond every plan's tail cost.

    The rarest extremes of a sample are left out, as they would squeeze the rest into a corner.
    """
    low = min(float(plan.outcomes.total.min()) for plan in plans)
    level = 1 - (1 - alpha) / 10 if plans[0].sampled else 1
    far = [value_at_risk(p.outcomes.total, level, p.outcomes.probability) for p in plans]
    return low, max(*far, *(plan.tail_cost(alpha).value for plan in plans))
