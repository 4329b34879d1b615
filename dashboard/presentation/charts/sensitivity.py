"""What keeping a plan would lose under each changed guess."""

import plotly.graph_objects as go

from dashboard.presentation.charts.costs import error_bars
from dashboard.presentation.charts.style import GREY, RED, Look, canvas, text, tint
from dashboard.presentation.notation import count_of, percent
from dashboard.presentation.sensitivity import label
from engine import Estimate
from engine.results import Sensitivity, Variation


def regret_chart(found: Sensitivity, look: Look) -> go.Figure:
    """A bar for each changed guess, with the guess that matters most on top.

    A bar is pale if a new plan would open the same sites.
    """
    order = sorted(found.variations, key=lambda each: -each.share)
    guesses = list(dict.fromkeys(each.assumption for each in order))
    shown = sorted(order, key=lambda each: (guesses.index(each.assumption), each.factor))
    rows = [place + 0.5 * guesses.index(each.assumption) for place, each in enumerate(shown)]
    regrets = [each.regret or Estimate(0, None, None) for each in shown]
    ends = [max(regret.value, regret.high or 0) for regret in regrets]
    colour, title = look.colour(found.plan), f"Lost by keeping “{found.plan}”"
    figure = canvas(int(90 + 24 * rows[-1]), xaxis=look.amount_axis(title), margin_t=8)
    figure.update_layout(margin_r=130)  # for the longest bar's remark, however narrow the chart is
    figure.add_bar(
        x=[regret.value for regret in regrets],
        y=rows,
        orientation="h",
        error_x=error_bars(regrets, GREY),
        marker_color=[tint(colour, 1 if each.opened or each.closed else 0.35) for each in shown],
        hovertext=[text(look.units.estimate(regret)) for regret in regrets],
        hoverinfo="text",
    )
    for each, row, end in zip(shown, rows, ends, strict=True):
        figure.add_annotation(
            x=end,
            y=row,
            text=_remark(each),
            font={"size": 12} | ({"color": RED} if each.failure else {}),
            xanchor="left",
            xshift=5,
            showarrow=False,
        )
    figure.update_xaxes(range=[0, 1.15 * max(ends) or 1], showticklabels=any(ends))
    ticks = [text(label(each)) for each in shown]
    return figure.update_yaxes(
        tickvals=rows, ticktext=ticks, range=[rows[-1] + 0.7, -0.7], showgrid=False, zeroline=False
    )


def _remark(variation: Variation) -> str:
    if variation.failure:
        return "the plan cannot serve all demand"
    if changed := len(variation.opened) + len(variation.closed):
        return f"{percent(variation.share)}; {count_of(changed, 'site')} would change"
    return "the plan holds"
