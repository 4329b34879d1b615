"""Rules that no plan can meet, as far as that shows without solving, and what would mend them."""

import math
from itertools import compress

import numpy as np

from engine.model.errors import InfeasibleError
from engine.model.fitness import check_limited, refuse_unfit_rules
from engine.model.fleet import fleet_size, in_minutes, stations_of
from engine.model.pairs import nearest_distances, refuse_misfits
from engine.model.prices import site_prices
from engine.model.problem import Problem
from engine.model.question import goal_of, pays_for_travel, seeks_size, settled
from engine.model.rules import Rules
from engine.model.stock import stocking
from scenarios import Network
from scenarios.network import Bools, Floats, Places, name_some, say

PENALTY = say("set a penalty for unserved demand ({penalty})")


def check_commitments(problem: Problem) -> None:
    """Refuse limits that the sites marked open already break."""
    rules, count = problem.rules, int(problem.forced.sum())
    cost = problem.as_stated(problem.first_stage.money(problem.forced) or 0.0)
    if rules.max_sites is not None and count > rules.max_sites:
        raise InfeasibleError(
            f"{count} {'site is' if count == 1 else 'sites are'} marked open, but the limit is "
            f"{rules.max_sites}. "
            + say("Raise {max_sites} to at least {}, or mark fewer sites open.", count),
            remedies=[{"max_sites": count}],
        )
    stage = problem.first_stage
    if not stage.base_price and "budget" in stage.broken(problem.forced):
        raise InfeasibleError(
            f"The sites marked open cost {rounded_up(cost)}, but the budget is "
            f"{problem.as_stated(rules.budget or 0):,.10g}. "
            + say("Raise {budget} to at least {}, or mark fewer sites open.", rounded_up(cost)),
            remedies=[{"budget": float(rounded_up(cost))}],
        )


def check_reach(problem: Problem, has_demand: Bools) -> None:
    """Refuse clients that must be served, but that no site can reach."""
    cut_off = has_demand & np.isinf(problem.arcs.penalty) & (np.diff(problem.arcs.start) == 0)
    if not cut_off.any():
        return
    verb = "serve" if pays_for_travel(problem.rules) else "cover"
    remedy, remedies = f"Add a site that can {verb} them", []
    radius = (
        np.inf
        if problem.rules.radius is None
        else nearest_distances(problem.network)[cut_off].max()
    )
    if np.isfinite(radius):
        remedy = say(
            "The smallest radius that would work is {}. Raise {radius} to that", rounded_up(radius)
        )
        remedies = [{"radius": float(rounded_up(radius))}]
    raise InfeasibleError(
        say("No site can {} {}. {}, or {}.", verb, name_clients(problem, cut_off), remedy, PENALTY)
        + more_proposals(problem),
        clients=compress(problem.network.clients.ids, cut_off),
        remedies=remedies,
    )


def more_proposals(problem: Problem) -> str:
    """A sentence to add where clients are out of reach, if the sites are only proposed ones."""
    if not (count := problem.network.sites.proposed):
        return ""
    return say(" This is for the {:,} proposed sites: more of them ({candidates}) may do.", count)


def rounded_up(value: float, digits: int = 6) -> str:
    """Format ``value`` to ``digits`` significant digits, keeping all digits before the point.

    It never rounds down, because a planner who types the figure back in as a limit must get enough.
    """
    decimals = max(0, digits - 1 - math.floor(math.log10(value))) if value > 0 else 0
    shown = round(value, decimals)
    shown += 10**-decimals if shown < value else 0
    text = f"{shown:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def name_clients(
    problem: Problem, which: Bools, demand: Floats | None = None, most: int = 10
) -> str:
    """Name up to ``most`` of the clients marked in ``which`` (clients,), for a message.

    With ``demand`` (clients,), the largest come first.
    """
    labels = labels_of(problem.network.clients, which)
    if demand is not None:
        labels = [labels[k] for k in np.argsort(-demand[which], kind="stable")]
    return f"{'client' if len(labels) == 1 else 'clients'} {name_some(labels, most)}"


def labels_of(places: Places, which: Bools) -> list[str]:
    """The id of each place marked in ``which``, with its name in brackets if that differs."""
    pairs = compress(zip(places.ids, places.names, strict=True), which)
    return [key if name == key else f"{key} ({name})" for key, name in pairs]


def check_question(network: Network, rules: Rules) -> None:
    """Refuse rules that are incomplete or do not fit the network.

    It builds no pairs, so it is quick even on a large network.
    """
    if goal_of(network, rules).dispatches:
        network, rules = in_minutes(network, rules)
        refuse_unfit_rules(stations_of(network), rules)
        if not seeks_size(rules):
            fleet_size(network, rules)
        return
    rules = settled(network, rules)
    refuse_unfit_rules(network, rules)
    refuse_misfits(network, rules)
    stocking(network, rules)
    site_prices(network, rules)
    check_limited(network, rules)
