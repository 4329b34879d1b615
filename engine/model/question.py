"""Which question a planner's rules ask of a network, where the rules leave that open."""

from dataclasses import replace

import numpy as np

from engine.model.goals import COST, DISTANCE, REACH, VEHICLES, Goal
from engine.model.rules import Rules
from engine.model.today import Today
from scenarios import InputError, Network
from scenarios.network import Floats, Mention, say, sentences
from scenarios.places import convert, read_length


def goal_of(network: Network, rules: Rules, scoring: bool = False) -> Goal:
    """The goal that is named, or else the one that the other rules imply.

    Without any costs, something must limit the number of sites. When ``scoring`` given plans, their
    own size does.
    """
    if rules.goal in (None, REACH.name) and (rules.vehicles, rules.job_minutes) != (None, None):
        return VEHICLES
    if rules.goal is not None:
        return Goal.named(rules.goal)
    if rules.target is not None:
        return REACH
    counted = (rules.max_sites, rules.total_stock, rules.max_new) != (None, None, None)
    if not (counted or rules.may_close or scoring) or _states_costs(network, rules):
        return COST
    within = rules.radius is not None or network.coverage is not None or rules.model != "facility"
    return REACH if within else DISTANCE


def settled(network: Network, rules: Rules) -> Rules:
    """``rules`` with their goal named, their defaults filled in, and lengths in the network's unit.

    A goal without money keeps today's number of sites if some may close, unless that number is what
    a target is to find, or follows from where the vehicles are.
    """
    goal, radius = goal_of(network, rules), radius_of(network, rules)
    if rules.target is not None and not (goal.counts_misses or goal.finds_radius):
        raise InputError(
            say(
                'A target is a share of demand to reach, but the goal is "{}". Use {goal:reach}, '
                "or leave out {target}.",
                goal.name,
            )
        )
    if goal.sums_distance and rules.model == "vertex-cover":
        raise InputError(say("Links have no distances to keep short. Use {goal:reach}, or cost."))
    target = rules.target or (1.0 if goal.finds_radius else None)
    within = _length_of(network, rules.within, "promised length")
    rules = replace(rules, goal=goal.name, radius=radius, within=within, target=target)
    rules = replace(rules, floor_within=_length_of(network, rules.floor_within, "floor's distance"))
    today = Today.of(network.sites, rules)
    any_number = goal.priced or goal.dispatches or seeks_size(rules)
    if rules.max_sites is None and today.closable.any() and not any_number:
        return replace(rules, max_sites=int(today.open.sum()))
    return rules


def seeks_size(rules: Rules) -> bool:
    """Whether the question is how few or how cheap the sites can be that meet a target."""
    return rules.target is not None and not Goal.named(rules.goal).finds_radius


def has_promises(rules: Rules) -> bool:
    return rules.promise is not None or rules.group_floor is not None


def radius_of(network: Network, rules: Rules) -> float | None:
    """The radius in the unit of the distances. If that is unknown, it is taken to be the same."""
    return _length_of(network, rules.radius, "radius")


def within_of(network: Network, rules: Rules) -> float | None:
    """The promised length in the unit of the distances. By default it is the radius."""
    within = _length_of(network, rules.within, "promised length")
    return radius_of(network, rules) if within is None else within


def get_promise_distances(network: Network, rules: Rules) -> dict[str, float | None]:
    """Map ``promise`` and ``group_floor``, where set, to their distances in the network's unit.

    A distance of None means that the coverage table decides.
    """
    within = within_of(network, rules)
    floor_within = _length_of(network, rules.floor_within, "floor's distance")
    distances = {"promise": within, "group_floor": within if floor_within is None else floor_within}
    return {rule: length for rule, length in distances.items() if getattr(rules, rule) is not None}


def _length_of(network: Network, stated: float | str | None, noun: str) -> float | None:
    if not isinstance(stated, str):
        return stated
    length, unit = read_length(stated)
    converted = convert(length, unit, network.distance_unit or unit)
    if converted is None:
        raise InputError(
            f"The {noun} is in {unit}, but the distances are in {network.distance_unit}. Give the "
            f"{noun} in {network.distance_unit}, or a distance table in {unit}."
        )
    return converted


def distance_unit(network: Network, rules: Rules) -> str:
    """What the distances are in, as far as the network or a length such as "5km" says."""
    lengths = {name: getattr(rules, name) for name in ("radius", "within", "floor_within")}
    lengths = {name: text for name, text in lengths.items() if isinstance(text, str)}
    units = [read_length(text)[1] for text in lengths.values()]
    if not network.distance_unit and len(set(units)) > 1:
        names = sentences(*map(Mention, lengths), between=" and ")
        raise InputError(say("The distances name no unit, so {} must be in the same one.", names))
    return network.distance_unit or next(iter(units), "")


def capacities(network: Network, rules: Rules) -> Floats:
    """(sites,): each site's own capacity, or else the one for all sites. NaN means no limit."""
    own = network.sites.capacity
    return own if rules.capacity is None else np.where(np.isnan(own), rules.capacity, own)


def needs_costs(rules: Rules) -> bool:
    """Whether the sites' costs can bear on the plan. They can as long as no goal is named."""
    return Goal.named(rules.goal).priced or rules.budget is not None or seeks_size(rules)


def pays_for_travel(rules: Rules) -> bool:
    return Goal.named(rules.goal).pays_for_travel(rules.model)


def opens_late(rules: Rules) -> bool:
    """Whether the rules let sites open after demand is known."""
    return Goal.named(rules.goal).priced and not rules.no_recourse


def _states_costs(network: Network, rules: Rules) -> bool:
    """A penalty alone is no sign of money, as it may be a distance."""
    sites = network.sites
    columns: tuple[np.ndarray, ...]
    columns = sites.fixed_cost, sites.recourse_cost, sites.stock_cost, sites.handling_cost
    columns = (*columns, sites.one_off_cost)
    return (
        rules.closing_cost is not None
        or not all(np.isnan(column).all() for column in columns)
        or (rules.fixed_cost, rules.budget, rules.stock_cost) != (None,) * 3
        or rules.cost_per_distance not in (None, Rules.cost_per_distance)
    )
