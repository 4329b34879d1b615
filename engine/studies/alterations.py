"""A study's question with some of its inputs changed, for the sensitivity and the named cases."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.model.prices import late_prices, new_site_prices, stated_or
from engine.model.problem import Problem
from engine.model.question import opens_late, pays_for_travel, seeks_size
from engine.model.stock import late_markups
from engine.studies.draws import Context
from scenarios import Case, ScenarioBatch, SurgeSimulator
from scenarios.network import LOSE_SITE, Floats, place_of

MOST_SURGE_SETTING = 1000

Alteration = Callable[[Context, Floats, Floats], Context]
"""Applies a change, given its factor for each site (sites,) and for each client (clients,)."""


def bearing(context: Context) -> set[str]:
    """The changes that could alter the figures of this question."""
    problem, source = context.problem, context.source
    rules, goal, stock = problem.rules, problem.goal, problem.stock
    money_counts = goal.priced or rules.budget is not None or seeks_size(rules)
    surging = isinstance(source, SurgeSimulator) and source.surges.rate > 0
    applies = {
        "demand": True,
        LOSE_SITE: True,
        "fixed_cost": money_counts and problem.first_stage.price is not None,
        "transport_cost": goal.priced and pays_for_travel(rules) and rules.cost_per_distance,
        "late_price": opens_late(rules) and (stock is None or stock.cost.any()),
        "stock_cost": stock and (stock.cost if rules.budget is None else stock.price).any(),
        "penalty": not (goal.counts_misses or goal.finds_radius)
        and np.isfinite(problem.arcs.penalty).any(),
        "surge_rate": surging,
        "surge_strength": surging,
    }
    return {change for change, applied in applies.items() if applied}


def altered(context: Context, changes: Sequence[Case]) -> Context:
    """``context`` with all these changes. Factors that meet at one place are multiplied."""
    network, possible = context.problem.network, bearing(context)
    for name, alter in _ALTERATIONS.items():
        if name not in possible or not (own := [each for each in changes if each.change == name]):
            continue
        by_site, by_client = np.ones(len(network.sites)), np.ones(len(network.clients))
        for change in own:
            place, factor = place_of(change, network), change.factor or 0
            if place.sites is not None:
                by_site[place.sites] *= factor
            if place.clients is not None:
                by_client[place.clients] *= factor
        context = alter(context, by_site, by_client)
    return context


def _lose_sites(context: Context, by_site: Floats, _: Floats) -> Context:
    """A lost site is ruled out: it opens neither now nor late, and nothing is paid for it."""
    sites = context.problem.network.sites
    status = tuple(np.where(by_site == 0, "closed", sites.status).tolist())
    return replace(context, problem=context.problem.with_sites(replace(sites, status=status)))


def _fixed_costs(context: Context, by_site: Floats, _: Floats) -> Context:
    problem = context.problem
    sites, usual = problem.network.sites, problem.rules.fixed_cost
    costs = stated_or(sites.fixed_cost, np.nan if usual is None else usual) * by_site
    return replace(context, problem=problem.with_sites(replace(sites, fixed_cost=costs)))


def _transport_costs(context: Context, by_site: Floats, by_client: Floats) -> Context:
    problem = context.problem
    factor = by_site[problem.arcs.site] * by_client[problem.client]
    return replace(context, problem=problem.with_transport_scaled(factor))


def _stock_costs(context: Context, by_site: Floats, _: Floats) -> Context:
    stock = context.problem.stock
    assert stock
    dearer = context.problem.stocked(cost=stock.cost * by_site, price=stock.price * by_site)
    return replace(context, problem=dearer)


def _penalties(context: Context, _: Floats, by_client: Floats) -> Context:
    """Demand that must be served has an infinite penalty, which no factor changes."""
    arcs = context.problem.arcs
    penalty = arcs.penalty * np.where(np.isinf(arcs.penalty), 1, by_client)
    return replace(context, problem=replace(context.problem, arcs=arcs._replace(penalty=penalty)))


def _demand(context: Context, _: Floats, by_client: Floats) -> Context:
    return context.altering(partial(_scaled, by_client))


def _scaled(by_client: Floats, batch: ScenarioBatch) -> ScenarioBatch:
    return replace(batch, demand=batch.demand * by_client)


def _late_prices(context: Context, by_site: Floats, _: Floats) -> Context:
    return context.altering(partial(_marked_up, context.problem, by_site))


def _marked_up(problem: Problem, by_site: Floats, batch: ScenarioBatch) -> ScenarioBatch:
    """Multiply what late sites and late stock cost beyond today's prices."""
    late = late_prices(problem.network, problem.rules, batch)
    surcharge = np.maximum(late - new_site_prices(problem.network, problem.rules), 0)
    late = late + (by_site - 1) * surcharge
    if problem.stock is None:
        return replace(batch, late_price=late, premium=None)
    markup = late_markups(problem.rules, batch, len(problem.forced))
    markup = np.maximum(markup + (by_site - 1) * np.maximum(markup - 1, 0), 1e-9)
    least = markup.min(axis=1, keepdims=True)  # the rest of a unit's markup is its premium
    rest = stated_or(markup / least, 1.0)
    return replace(batch, late_price=late / rest, inflation=least[:, 0], premium=rest - 1)


def _surge_rate(context: Context, _: Floats, by_client: Floats) -> Context:
    """Change how often surges are centred on some clients, and leave the others' rates alone."""
    source = context.source
    assert isinstance(source, SurgeSimulator)
    clients = source.network.clients
    hazard = clients.hazard * by_client
    if np.ptp(by_client) and hazard.any():
        network = replace(source.network, clients=replace(clients, hazard=hazard))
        context = replace(context, source=replace(source, network=network))
    return _surge_setting(context, "rate", float(hazard.sum() / clients.hazard.sum()))


def _surge_strength(context: Context, _: Floats, by_client: Floats) -> Context:
    return _surge_setting(context, "strength", float(by_client[0]))


def _surge_setting(context: Context, name: str, factor: float) -> Context:
    source = context.source
    assert isinstance(source, SurgeSimulator)
    value = min(getattr(source.surges, name) * factor, MOST_SURGE_SETTING)
    return replace(context, source=replace(source, surges=replace(source.surges, **{name: value})))


_ALTERATIONS: dict[str, Alteration] = {
    LOSE_SITE: _lose_sites,
    "fixed_cost": _fixed_costs,
    "transport_cost": _transport_costs,
    "stock_cost": _stock_costs,
    "penalty": _penalties,
    "late_price": _late_prices,
    "demand": _demand,
    "surge_rate": _surge_rate,
    "surge_strength": _surge_strength,
}
"""In the order in which they apply. The first two build the problem anew, so they come first."""
