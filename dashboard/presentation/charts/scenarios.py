"""Charts of the scenarios themselves, and of the repetitions solved on them."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts.costs import histogram
from dashboard.presentation.charts.style import (
    GREY,
    ORANGE,
    RED,
    TEAL,
    YELLOW,
    Look,
    canvas,
    text,
    tint,
)
from dashboard.presentation.notation import compact, periods
from engine import Plan, cvar, value_at_risk
from engine.results import Sampling
from scenarios import Network
from scenarios.network import Floats
from scenarios.sources import Period

MOST_EVENTS = 12


def demand_spread(totals: Floats, chance: Floats, alpha: float) -> go.Figure:
    """A histogram of total demand, with the typical period and the bad periods marked."""
    figure = canvas(
        220,
        xaxis={"title": "Total demand", "exponentformat": "B"},
        yaxis={"title": "Share of periods", "tickformat": ".0%"},
    )
    bars = histogram(totals, chance, totals.min(), totals.max())
    figure.add_bar(
        **bars,
        marker_color=tint(TEAL, 0.85),
        showlegend=False,
        hovertemplate="About %{x:,.3r}: %{y:.1%}<extra></extra>",
    )
    marks = {f"Typical: {compact(median := value_at_risk(totals, 0.5, chance))}": (median, "solid")}
    if alpha:
        tail = cvar(totals, alpha, chance)
        marks[f"Average of {periods(alpha)}: {compact(tail)}"] = tail, "dash"
    for name, (value, dash) in marks.items():
        line = {"color": GREY, "dash": dash}
        figure.add_scatter(
            x=[value] * 2,
            y=[0, 1.05 * bars["y"].max()],
            mode="lines",
            line=line,
            name=name,
            hoverinfo="skip",
        )
    return figure


def fit_chart(real: Floats, simulated: Floats) -> go.Figure:
    """Check a fit: the log's periods sorted by demand, against simulated logs of the same length.

    If the fit is good, the log's points lie within the band that holds 95% of the simulated logs.
    """
    real = np.sort(real)
    logs = np.sort(np.random.default_rng(0).choice(simulated, (400, len(real))))
    low, middle, high = np.quantile(logs, [0.025, 0.5, 0.975], axis=0)
    share = (np.arange(len(real)) + 0.5) / len(real)
    figure = canvas(
        300,
        xaxis={"title": "Periods, from the quietest to the busiest", "tickformat": ".0%"},
        yaxis={
            "title": "Total demand",
            "exponentformat": "B",
            "range": [0, 1.2 * max(real[-1], middle[-1])],
        },
    )
    figure.add_scatter(
        x=np.append(share, share[::-1]),
        y=np.append(high, low[::-1]),
        fill="toself",
        fillcolor=tint(TEAL, 0.18),
        mode="none",
        name="95% of simulated logs",
        hoverinfo="skip",
    )
    figure.add_scatter(x=share, y=middle, mode="lines", line_color=TEAL, name="Fitted simulator")
    marker = {"color": ORANGE, "size": 5}
    return figure.add_scatter(x=share, y=real, mode="markers", marker=marker, name="Your log")


def timeline(period: Period, network: Network) -> go.Figure:
    """A row for each surge and outage, in order of their start."""
    rows = [
        (s.start, network.clients.names[s.client], {"Surge": (s.start, s.end)})
        for s in period.surges
    ]
    for outage in period.outages:
        spans = {
            "Awaiting crew": (outage.start, outage.repair),
            "In repair": (outage.repair, outage.end),
        }
        rows.append((outage.start, network.sites.names[outage.site], spans))
    rows.sort(key=lambda row: row[0])
    left_out = f" (first {MOST_EVENTS} of {len(rows)} events)" if len(rows) > MOST_EVENTS else ""
    rows = rows[:MOST_EVENTS]
    axis = {
        "title": f"Time through the period{left_out}",
        "range": [0, 1],
        "tickformat": ".0%",
        "showgrid": True,
    }
    figure = canvas(300, xaxis=axis, barmode="overlay", showlegend=True, margin_r=20)
    for name, colour in {"Surge": YELLOW, "Awaiting crew": GREY, "In repair": RED}.items():
        bars = [(row, *spans[name]) for row, (*_, spans) in enumerate(rows) if name in spans]
        if bars:
            y, start, end = np.array(bars).T
            figure.add_bar(
                y=y,
                base=start,
                x=end - start,
                orientation="h",
                name=name,
                marker_color=colour,
                width=0.6,
                hoverinfo="name",
            )
    if not rows:
        figure.add_annotation(
            text="No surge in this period",
            x=0.5,
            y=0.5,
            xref="paper",
            yref="paper",
            showarrow=False,
        )
    labels = [text(name[:22]) for _, name, _ in rows]
    return figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=labels,
        range=[max(len(rows), 4) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )


def repetitions(plan: Plan, sampling: Sampling, theorem: int, look: Look) -> go.Figure:
    """Each repetition's objective on its own sample and on the common one, with those picked."""
    number, colour = np.arange(1, sampling.repetitions + 1), look.colour(plan.name)
    axis = {"title": "Repetition", "dtick": 1 if len(number) <= 20 else None}
    figure = canvas(
        370,
        xaxis=axis,
        yaxis=look.amount_axis(
            "Objective" if look.units.priced else look.units.total_title, sampling.values
        ),
        margin_t=56,
    )
    own, fresh = np.array(sampling.values), np.array(sampling.selection_values)
    hover = "Repetition %{x}: %{y:,.5r}<extra></extra>"
    series: list[tuple[str, Any, Floats, dict[str, Any]]] = [
        (
            "On its own sample",
            slice(None),
            own,
            {"symbol": "circle-open", "color": GREY, "size": 8},
        ),
        ("On the common sample", slice(None), fresh, {"color": colour, "size": 8}),
        (
            f"Theorem {theorem}'s pick",
            [sampling.theorem_pick],
            own,
            {"symbol": "diamond-open", "color": GREY, "size": 19},
        ),
    ]
    if sampling.chosen is not None:
        series.append(
            (
                "Taken",
                [sampling.chosen],
                fresh,
                {"symbol": "star", "color": colour, "size": 19},
            )
        )
    for name, which, values, marker in series:
        figure.add_scatter(
            x=number[which],
            y=values[which],
            mode="markers",
            marker=marker,
            name=name,
            hovertemplate=hover,
        )
    return figure
