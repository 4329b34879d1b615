"""A grid that shows which sites each plan opens, from the boldest plan to the most cautious."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts.style import FAINT, Look, canvas, text
from engine import Plan
from scenarios import Sites
from scenarios.network import labels

ROLES = ("Insurance", "In some plans", "In every plan")


def site_grid(sites: Sites, plans: Sequence[Plan], look: Look) -> go.Figure:
    """A row for each site that some plan opens, grouped by ``ROLES``, and a column for each plan.

    ``plans`` must be in order of rising caution.
    """
    opened = np.array([np.isin(sites.ids, plan.open_sites) for plan in plans])
    role = np.select([opened.all(axis=0), opened[-1] & ~opened[0]], [2, 0], 1)
    order = [i for i in np.lexsort((-opened.sum(axis=0), role)) if opened[:, i].any()]
    groups = np.unique(role[order], return_inverse=True)[1]
    rows = np.arange(len(order)) + 0.7 * groups
    figure = canvas(int(70 + 21 * (rows[-1] + 1)), showlegend=False, margin={"t": 48, "r": 120})
    names = labels(sites)
    for column, plan in enumerate(plans):
        on = opened[column, order]
        marker = {
            "symbol": np.where(on, "square", "circle"),
            "size": np.where(on, 14, 4),
            "color": np.where(on, look.colour(plan.name), FAINT),
            "opacity": 1,
            "line": {"width": 0},
        }
        hover = [
            text(f"{names[i]}: {'open now' if yes else 'not now'}")
            for i, yes in zip(order, on, strict=True)
        ]
        figure.add_scatter(
            x=[column] * len(rows),
            y=rows,
            mode="markers",
            marker=marker,
            hovertext=hover,
            hoverinfo="text",
        )
    for group in np.unique(groups):
        span, name = rows[groups == group], ROLES[role[order][groups == group][0]]
        figure.add_hrect(
            span[0] - 0.6,
            span[-1] + 0.6,
            fillcolor="rgba(133,143,153,0.09)",
            line_width=0,
            layer="below",
        )
        figure.add_annotation(
            text=f"<b>{name}</b>",
            x=1,
            xref="paper",
            xanchor="left",
            xshift=8,
            y=span.mean(),
            showarrow=False,
        )
    titles = [text(plan.name) for plan in plans]
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True}
    figure.update_xaxes(
        tickvals=list(range(len(plans))),
        ticktext=titles,
        side="top",
        range=[-0.5, len(plans) - 0.5],
        **plain,
    )
    ticks = [text(names[i][:40]) for i in order]
    return figure.update_yaxes(tickvals=rows, ticktext=ticks, range=[rows[-1] + 0.8, -0.8], **plain)
