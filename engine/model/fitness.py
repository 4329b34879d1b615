"""Rules that the tables or the other rules give no meaning to. Each is refused by name."""

import numpy as np

from engine.model.goals import Goal
from engine.model.limits import is_capped
from engine.model.question import capacities, get_promise_distances, has_promises, seeks_size
from engine.model.rules import OF_VEHICLES, Rules
from engine.model.stock import decides_stock
from engine.model.today import Today
from engine.model.zones import spacing_of
from scenarios import InputError, Network
from scenarios.network import Mention, say


def check_limited(network: Network, rules: Rules) -> None:
    """Refuse a goal without money and without a limit, as its plan would open every site."""
    goal = Goal.named(rules.goal)
    if not (goal.priced or seeks_size(rules) or is_capped(network, rules)):
        target = say(", or the share of demand to reach ({target})") if goal.counts_misses else ""
        raise InputError(say("Say how many sites may open ({max_sites}){}.", target))


def refuse_unfit_rules(network: Network, rules: Rules) -> None:
    """``rules`` are settled."""
    _check_vehicles(rules)
    _check_changes(network, rules)
    _check_places(network, rules)
    _check_promises(network, rules)
    if Goal.named(rules.goal).finds_radius:
        _check_radius_goal(network, rules)


def _check_vehicles(rules: Rules) -> None:
    stated = [
        name for name in OF_VEHICLES if getattr(rules, name) not in (None, getattr(Rules, name))
    ]
    if stated and not (goal := Goal.named(rules.goal)).dispatches:
        raise InputError(
            say(
                'The goal "{}" has no vehicles, so {} has no effect. Leave it out, or use '
                "{goal:vehicles}.",
                goal.name,
                Mention(stated[0]),
            )
        )


def _check_changes(network: Network, rules: Rules) -> None:
    today = Today.of(network.sites, rules)
    if rules.may_close and not today.open.any():
        raise InputError(
            say(
                "No site is open today, so {may_close} has none to close. Give today's sites the "
                'status "open" in the sites table.'
            )
        )
    for name in ("max_closed", "closing_cost"):
        if getattr(rules, name) and not today.closable.any():
            raise InputError(
                say(
                    "No site may close, so {} has no effect. Set {may_close}, or give some sites "
                    'the status "closable".',
                    Mention(name),
                )
            )


def _check_places(network: Network, rules: Rules) -> None:
    for name in ("min_per_zone", "max_per_zone"):
        if getattr(rules, name) is not None and not network.sites.zone:
            raise InputError(
                say(
                    'The sites have no zones, so {} has no meaning. Add a "zone" column to the '
                    "sites table, or name one with {column:sites.zone=HEADER}.",
                    Mention(name),
                )
            )
    if rules.min_spacing is None:
        return
    if network.sites.coordinates is None:
        raise InputError(
            say(
                "The sites have no coordinates, so their spacing is not known. Add lat and lon (or "
                "x and y) to the sites table, or leave out {min_spacing}."
            )
        )
    spacing_of(network, rules)


def _check_promises(network: Network, rules: Rules) -> None:
    if rules.floor_within is not None and rules.group_floor is None:
        raise InputError(say("{floor_within} has no effect without {group_floor}. Set both."))
    if rules.promise is None and None not in (rules.within, rules.floor_within):
        raise InputError(
            say("{within} has no effect, as the floor uses {floor_within}. Set {promise} too.")
        )
    if not has_promises(rules):
        if rules.within is not None:
            raise InputError(
                say(
                    "A length alone promises nothing. Give {within} a share, with {promise} or "
                    "{group_floor}. To limit how far any site serves, use {radius}."
                )
            )
        return
    named = Mention("promise" if rules.promise is not None else "group_floor")
    if rules.model == "vertex-cover":
        raise InputError(say("Links have no distances, so {} cannot be used with them.", named))
    if None in get_promise_distances(network, rules).values() and network.coverage is None:
        raise InputError(say("Nothing says how near a site must be for {}. Set {within}.", named))
    for name in ("within", "floor_within"):
        if getattr(rules, name) is not None and not network.located and network.distances is None:
            remedy = "Leave it out to go by the coverage table."
            raise InputError(say("There are no distances for {}. {}", Mention(name), remedy))
    if rules.group_floor is not None and not network.clients.group:
        raise InputError(
            say(
                'The clients have no groups, so {group_floor} has no meaning. Add a "group" column '
                "to the clients or the log, or name one with {column:clients.group=HEADER}."
            )
        )


def _check_radius_goal(network: Network, rules: Rules) -> None:
    if rules.radius is not None:
        raise InputError(
            say(
                'The goal "radius" finds the radius itself. Leave out {radius}, or use '
                "{goal:reach}."
            )
        )
    if not np.isnan(capacities(network, rules)).all() or decides_stock(network, rules):
        raise InputError(
            say(
                'The goal "radius" cannot yet be combined with capacities or stock. Leave those '
                "out, or use {goal:reach} and try several values of {radius}."
            )
        )
