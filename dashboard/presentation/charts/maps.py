"""Sites, clients, plans and periods on a map."""

from functools import partial
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation import first_stage
from dashboard.presentation.charts.map_layers import MapLayers
from dashboard.presentation.charts.style import GREY, ORANGE, RED, TEAL, YELLOW, Look, text
from dashboard.presentation.decisions import left_out
from dashboard.presentation.notation import Units, count_of, percent, stock_of
from dashboard.presentation.stock import by_site
from engine import Plan, Study
from engine.model import Today, get_promise_distances, radius_of
from engine.results import Role
from engine.studies import Episode
from scenarios import Network
from scenarios.network import Bools
from scenarios.sources import Period

MOST_IDLE_SITES = 300
"""More sites than this would hide the plan, so those that it leaves shut are not drawn."""


def network_map(network: Network, beyond: Bools | None = None, height: int = 430) -> go.Figure:
    """The sites and clients before any solving. ``beyond`` marks clients that are out of reach."""
    layers, status = MapLayers(network, height), np.array(network.sites.status)
    demand = network.clients.demand
    layers.clients(
        demand, "Client, sized by demand" if np.ptp(demand) else "Client", beyond, "Out of reach"
    )
    staffed = (status == "candidate") & (network.sites.vehicles > 0)
    layers.sites((status == "candidate") & ~staffed, "Candidate site", "square", TEAL, 9)
    layers.sites(staffed, "Has vehicles today", "diamond", ORANGE, 12)
    layers.sites(status == "open", "Already open", "diamond", YELLOW, 12)
    layers.sites(status == "closable", "Open, may close", "diamond", ORANGE, 12)
    layers.sites(status == "closed", "Ruled out", "x", GREY, 9)
    layers.stranded()
    layers.figure.update_traces(zorder=1, selector={"name": "Out of reach"})  # sites may hide them
    return layers.finished()


def plan_map(
    study: Study, plan: Plan, rival: Plan, alpha: float, look: Look, width: int = 480
) -> go.Figure:
    """The plan's sites, with those that ``rival`` lacks marked, and who usually serves whom."""
    units, opened = look.units, count_of(len(plan.open_sites), "site")
    title = opened if plan.name == opened else f"{plan.name}: {opened}"
    if plan.held is not None:
        title += f", {stock_of(sum(plan.held))} units"
    if units.priced or plan.price is not None:
        title += " now" if units.priced and plan.held is None else ""
        title += f", for {units.money_with_span(plan.first_stage_cost)}"
    layers = MapLayers(study.network, 420, title, width)
    lines = wrap(_outcome(plan, alpha, units), width // 7)
    subtitle = {"text": "<br>".join(map(text, lines)), "font": {"size": 13}}
    layers.figure.update_layout(title_subtitle=subtitle, margin_t=43 + 17 * len(lines))
    mine, theirs, colour = layers.opened(plan), layers.opened(rival), look.colour(plan.name)
    distances = get_promise_distances(study.network, study.rules)
    promised = [*distances.values(), radius_of(study.network, study.rules)]
    if radius := plan.radius.length.value if plan.radius else promised[0]:
        layers.reach(mine, radius, colour, f"Within {units.length(radius, 6)}")
    routes, demand = plan.outcomes.routes, plan.outcomes.mean_demand
    layers.routes(routes, mine[routes.site] & (routes.amount > 0.3 * demand[routes.client]), colour)
    layers.clients(demand, missed=left_out(plan.outcomes))
    if plan.held is not None:
        layers.size_by(by_site(plan, study), max((*plan.held, *(rival.held or ()), 0)))
    today = Today(study.network.sites)
    idle, closed = ~today.any_size(mine | today.open), today.open & ~today.any_size(mine)
    if idle.sum() <= MOST_IDLE_SITES:
        layers.sites(idle, "Not now" if units.priced else "Not chosen", "square-open", GREY, 6)
    if study.unchanged and (plan is rival or rival.role == Role.TODAY):
        named = mine & ~today.open
        layers.sites(mine & today.open, "Keep", "square", colour, 10)
        layers.sites(mine & ~today.existing, "Open", "star", colour, 16)
        layers.sites(named & today.existing, "Resize", "diamond", colour, 14)
    else:
        named = mine if plan is rival or plan.held else mine & ~theirs
        both = first_stage.words_of(plan).open_site if plan is rival else "In both plans"
        layers.sites(mine & theirs, both, "square", colour, 10)
        layers.sites(mine & ~theirs, "Only in this plan", "star", colour, 16)
    layers.sites(closed, "Close", "x", RED, 12)
    layers.stranded()
    layers.label(named | closed, mine)
    return layers.finished()


def choice_map(study: Study, plan: Plan, look: Look) -> go.Figure:
    """The map for What if: every site that may be opened, large enough to click."""
    layers, colour = MapLayers(study.network, 400), look.colour(plan.name)
    mine, allowed = layers.opened(plan), np.array(study.network.sites.status) != "closed"
    if radius := radius_of(study.network, study.rules):
        layers.reach(mine, radius, colour, f"Within {look.units.length(radius, 6)}")
    layers.clients(plan.outcomes.mean_demand, missed=left_out(plan.outcomes))
    layers.figure.update_traces(hoverinfo="skip")  # so that a click finds a site
    layers.sites(allowed & ~mine, "Click to open", "square", GREY, 9)
    layers.sites(mine, "Click to close", "square", colour, 13)
    layers.label(mine, allowed)
    return layers.finished()


def _outcome(plan: Plan, alpha: float, units: Units) -> str:
    """The line under a map's title, with the plan's main figure on average and in bad periods."""
    if (service := units.words.service) is None:
        usual, bad = (units.figure(plan.tail_cost(level)) for level in (0, alpha))
        start, usual = "Total cost", f"{usual}{units.per} on average"
    else:
        show = partial(percent, digits=3) if service.is_share else units.length
        usual, bad = (show(service.of(plan, level).value) for level in (0, alpha))
        start = service.caption
        if service.is_objective or not plan.target:  # bad periods are then judged by a total
            return f"{start} {usual}"
    one_scenario = len(plan.outcomes.total) == 1
    return f"{start} {usual}" + ("" if one_scenario else f", {bad} in {units.periods(alpha)}")


def period_map(network: Network, period: Period) -> go.Figure:
    """The surges and outages of one simulated period."""
    layers = MapLayers(network, 300)
    down = np.isin(np.arange(len(network.sites)), [outage.site for outage in period.outages])
    layers.surges(period)
    layers.clients(np.ones(len(network.clients)))
    layers.sites(~down, "Site", "square", TEAL, 7)
    layers.sites(down, "Knocked out", "x", RED, 12)
    return layers.finished()


def episode_map(
    network: Network, plan: Plan, episode: Episode, title: str, look: Look
) -> go.Figure:
    """How a plan serves the demand of one period, with any late openings and outages."""
    layers, colour, outcomes = (
        MapLayers(network, 380, title),
        look.colour(plan.name),
        episode.outcomes,
    )
    now, late = layers.opened(plan) & ~episode.unusable, outcomes.late_share > 0
    if episode.events:
        layers.surges(episode.events)
    layers.routes(outcomes.routes, outcomes.routes.amount > 0, colour)
    layers.clients(outcomes.mean_demand, "Demand", left_out(outcomes))
    layers.sites(now, "Open", "square", colour, 10)
    layers.sites(late, "Opened late", "triangle-up", colour, 16)
    layers.sites(episode.unusable, "Out of use", "x", RED, 12)
    layers.label(late, now | episode.unusable)
    return layers.finished()
