"""The one map of the first page: what the proposal changes."""

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.brief import Subject
from dashboard.presentation.brief.proposal import changes_of, stock_changes
from dashboard.presentation.brief.worse_off import worse_than
from dashboard.presentation.charts.map_layers import MapLayers
from dashboard.presentation.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from dashboard.presentation.decisions import left_out
from dashboard.presentation.stock import by_site
from engine.model import radius_of


def change_map(subject: Subject, width: int, height: int) -> go.Figure:
    """Sites by what happens to them, and the clients that are left out or worse off.

    ``width`` is the least number of pixels that it will have, within which labels are kept.
    """
    study, plan, today = subject.study, subject.plan, subject.today
    layers, changes = MapLayers(study.network, height, width=width), changes_of(study, plan)
    ids, chosen = study.network.sites.ids, layers.opened(plan)
    keep, new, close, resize = (np.isin(ids, each) for each in vars(changes).values())
    if radius := plan.radius.length.value if plan.radius else radius_of(study.network, study.rules):
        layers.reach(chosen, radius, GREEN, f"Within {subject.units.length(radius, 6)}")
    routes, demand = plan.outcomes.routes, plan.outcomes.mean_demand
    layers.routes(routes, chosen[routes.site] & (routes.amount > 0.3 * demand[routes.client]), GREY)
    layers.clients(
        demand, missed=left_out(plan.outcomes), label=f"Not {subject.units.words.served}"
    )
    if today and not today.failure:
        worse = np.logical_or(*worse_than(plan, today, subject.units))
        layers.ring_clients(worse, "Worse off", ORANGE)
    named = new | close | resize
    if (shift := stock_changes(study, plan)) is not None:
        layers.size_by(shift, np.abs(shift).max(), changes=True)
        layers.sites(keep & (shift == 0), "Keep", "square", BLUE, 9)
        layers.sites((shift < 0) & ~close, "Less stock", "triangle-down", PURPLE, 10)
        layers.sites((shift > 0) & ~new, "More stock", "triangle-up", GREEN, 10)
        named |= np.abs(shift) >= 0.15 * np.abs(shift).max()
    else:
        if plan.held is not None:
            layers.size_by(by_site(plan, study), max(plan.held, default=0))
        layers.sites(keep, "Keep", "square", BLUE, 10)
    layers.sites(new, "Open", "star", GREEN, 10 if plan.held else 16)
    layers.sites(resize, "Resize", "diamond", PURPLE, 14)
    layers.sites(close, "Close", "x", RED, 12)
    layers.label(named, chosen, then=keep if shift is None else None)
    figure = layers.finished()
    return figure.update_layout(legend={"font": {"size": 11}, "itemwidth": 30, "tracegroupgap": 0})
