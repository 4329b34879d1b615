"""Colours and layout. Every colour works on a light and on a dark page."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from dashboard.presentation.notation import Units
from engine import Study
from engine.results import Advice, is_neutral

# After Okabe and Ito. Marker shapes and labels tell plans apart as well.
BLUE, ORANGE, YELLOW, GREY = "#2283C5", "#E06C1A", "#D9A900", "#858F99"
GREEN, PURPLE = "#009E73", "#8A6FD1"
OTHERS = ("#CC79A7", "#56B4E9", YELLOW)
OWN = ("#A6761D", "#6B8E23", "#B5527D")
TEAL, RED, FAINT = "#1B8E96", "#D1495B", "rgba(133,143,153,0.35)"

NARROWEST = 0.02
"""An axis spans at least this share of its values."""

CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["toImage", "zoomIn2d", "zoomOut2d", "pan2d", "resetScale2d"]],
}


@dataclass(frozen=True)
class Look:
    """Units, and the colour that each plan keeps in every chart."""

    units: Units
    colours: dict[str, str]
    baselines: frozenset[str]

    @classmethod
    def of(cls, study: Study, advice: Advice, own: Sequence[str], units: Units) -> Look:
        """Give each plan its colour.

        The risk-neutral plan is blue, the one asked for orange, and another recommended one green.
        The rest of the frontier is purple, and baselines are grey.
        """
        names, blends = ([plan.name for plan in plans] for plans in (study.plans, study.frontier))
        baselines = {plan.name for plan in study.baselines} - {*names, *blends}
        colours = dict.fromkeys(baselines, GREY) | dict(zip(own, cycle(OWN), strict=False))
        every = *study.plans, *study.frontier, *study.baselines
        neutral = {plan.name: BLUE for plan in every if is_neutral(plan)}
        rest = [name for name in names if name not in (advice.asked.name, *neutral)]
        colours |= dict.fromkeys(blends, PURPLE) | dict(zip(rest, cycle(OTHERS), strict=False))
        colours |= {advice.plan.name: GREEN} | {advice.asked.name: ORANGE} | neutral
        return cls(units, colours, frozenset(baselines))

    def colour(self, name: str) -> str:
        return self.colours.get(name, OWN[0])

    def amount_axis(self, title: str, values: Iterable[float] = ()) -> dict[str, Any]:
        """An axis of amounts. Given its ``values``, it is kept wide enough for round ticks.

        Plotly would otherwise zoom in on values that are nearly equal, with ticks like 3.2577365M.
        """
        axis = {"title": text(self.units.axis(title)), "exponentformat": "B", "minexponent": 3}
        if not (finite := list(filter(math.isfinite, values))):
            return axis
        middle = (min(finite) + max(finite)) / 2
        ends = [middle * (1 + side * NARROWEST / 2) for side in (-1, 1)]
        return axis | {"autorangeoptions": {"include": ends}}


def text(words: str) -> str:
    """Escape a user's words for a chart.

    Plotly would read tags and ``%{…}`` in them. Streamlit would replace text such as ``#000012``,
    anywhere in a figure, with one of its theme's colours.
    """
    return html.escape(words, quote=False).replace("#", "&#35;").replace("%{", "%&#123;")


def tint(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[k : k + 2], 16) for k in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def canvas(height: int, title: str = "", **layout: Any) -> go.Figure:
    """An empty figure, with any title at the top left and the legend under it."""
    figure = go.Figure()
    figure.update_layout(
        height=height,
        title={
            "text": text(title),
            "x": 0,
            "xref": "container",
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 6},
            "font": {"size": 16},
        },
        margin={"l": 8, "r": 12, "t": 62 if title else 34, "b": 8},
        legend={
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 13},
        },
        paper_bgcolor="rgba(0,0,0,0)",
        plot_bgcolor="rgba(0,0,0,0)",
        font={"size": 13},
    )
    figure.update_xaxes(automargin=True)
    figure.update_yaxes(automargin=True)
    return figure.update_layout(**layout)
