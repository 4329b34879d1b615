"""The settings that could decide a plan, and that neither the planner nor the tables have given."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from engine.model.goals import REACH, VEHICLES, Goal
from engine.model.pairs import nearest_distances
from engine.model.prices import can_open_late, closing_costs, one_off_costs
from engine.model.question import (
    capacities,
    distance_unit,
    goal_of,
    needs_costs,
    opens_late,
    pays_for_travel,
    radius_of,
)
from engine.model.rules import ONE_SCENARIO, PERIODS, Rules
from engine.model.stock import decides_stock, states_stock_costs, todays_stock
from engine.model.timing import Timing, unstated_times
from engine.model.today import Today
from scenarios import History, Network, ScenarioBatch, SurgeSimulator
from scenarios.network import DAYS_IN, KEEP, Ambiguity, Bools, Floats, name_some, one_span, say
from scenarios.places import convert
from scenarios.sources import RHYTHMS, Source, is_certain, lacks_times

UNLIMITED = "unlimited"
"""The answer to ``capacity`` by which sites with a blank capacity have no limit."""
STUDY_CHECKS = ("blank-costs", "distance-unit", "no-route", "stock-above-capacity")
"""The subjects of the setting ``answer`` that belong to no single table."""

_MAX_DISTANCE_RATIO = 10
"""If the median distance to a nearest site is more radii than this, the units probably differ."""


def find_ambiguities(
    network: Network, rules: Rules, source: Source, confirmed: Collection[str]
) -> list[Ambiguity]:
    """Every open question about ``rules`` on this network and source.

    ``confirmed`` names the settings and ``STUDY_CHECKS`` that the planner has answered.
    """
    rules = replace(rules, goal=goal_of(network, rules).name)
    if Goal.named(rules.goal).dispatches:
        found = [*_check_calls(network, rules, source), *find_missing_figures(network, rules)]
    else:
        found = [*_check_periods(network, rules, source), *find_missing_figures(network, rules)]
        found += _check_late_stock(network, rules, source)
        found += _check_shortage(network, rules, source)
        found += _check_busy_vehicles(network, rules, source) if "goal" not in confirmed else ()
        found += _check_blank_capacities(network, rules) if "capacity" not in confirmed else ()
        found += _check_stock(network, rules)
    found += _check_blank_costs(network, rules)
    found += (*_check_routes(network), *_check_distance_unit(network, rules))
    return [each for each in found if each.subject not in confirmed]


def find_missing_figures(network: Network, rules: Rules) -> list[Ambiguity]:
    """The figures that are None in ``rules``, though the plan depends on them."""
    goal, found = goal_of(network, rules), []
    rules = replace(rules, goal=goal.name)
    if rules.cost_per_distance is None and goal.priced and pays_for_travel(rules):
        length = f"1 {network.distance_unit}" if network.distance_unit else "one unit of distance"
        found.append(
            Ambiguity(
                "cost_per_distance",
                f"What does it cost to carry one unit of demand over {length}?",
                "It is weighed against the sites' costs, so it decides how many open.",
                placeholder="RATE",
            )
        )
    paid_once = closing_costs(network, rules) + one_off_costs(network, rules)
    if rules.spread_over is None and needs_costs(rules) and paid_once.any():
        stated = rules.costs_per or network.sites.costs_per
        periods = f"{stated}s" if stated in DAYS_IN else "periods"
        period_hint = "" if stated in DAYS_IN else " With yearly opening costs, 5 is five years."
        found.append(
            Ambiguity(
                "spread_over",
                f"Over how many {periods} may closing and one-off costs pay back?",
                "A change is proposed only if it saves more than it costs within that time."
                + period_hint,
                placeholder="PERIODS",
            )
        )
    if rules.delay_minutes is None and goal.dispatches:
        found.append(
            Ambiguity(
                "delay_minutes",
                "How many minutes pass from a call until the vehicle moves?",
                "They count toward every response time. 0 is an answer.",
                placeholder="DELAY",
            )
        )
    return found


def _check_periods(network: Network, rules: Rules, source: Source) -> Iterator[Ambiguity]:
    timing = Timing.of(network, rules, source)
    scenario = timing.scenario if timing.scenario in PERIODS else ONE_SCENARIO
    for name in unstated_times(network, rules, timing):
        noun, likeliest = {
            "costs_per": ("opening costs", "year"),
            "capacity_per": ("capacities", scenario),
        }[name]
        yield Ambiguity(
            name,
            f"What time are the sites' {noun} for?",
            f"They are converted to {one_span(timing.scenario)}, the time that demand is for.",
            tuple(dict.fromkeys((likeliest, *DAYS_IN, scenario))),
        )
    conflicting = timing.costs and timing.capacity and timing.costs != timing.capacity
    limited = not np.isnan(capacities(network, rules)).all() and not decides_stock(network, rules)
    if conflicting and limited and Goal.named(rules.goal).priced and not timing.scenario:
        yield Ambiguity(
            "demand_per",
            "What time is the demand for?",
            f"The opening costs are for {one_span(timing.costs)} and the capacities for "
            f"{one_span(timing.capacity)}. Both are converted to the time of the demand.",
            tuple(dict.fromkeys((timing.capacity, *DAYS_IN))),
        )


def _check_late_stock(network: Network, rules: Rules, source: Source) -> Iterator[Ambiguity]:
    table = source if isinstance(source, ScenarioBatch) else None
    if rules.inflation is not None or (table is not None and table.inflation is not None):
        return
    late_prices = [network.sites.recourse_cost, None if table is None else table.late_price]
    stated = any(prices is not None and not np.isnan(prices).all() for prices in late_prices)
    if stated and opens_late(rules) and states_stock_costs(network, rules):
        yield Ambiguity(
            "inflation",
            "How many times today's price does stock cost when it is bought late?",
            say(
                "The sites have late prices, but one that opens late needs stock too. If nothing "
                "can be added late, set {no_recourse} instead."
            ),
            placeholder="MULTIPLE",
        )


def _check_shortage(network: Network, rules: Rules, source: Source) -> Iterator[Ambiguity]:
    """Simulated demand has no upper bound, so it can exceed any stock or capacity fixed now."""
    goal = Goal.named(rules.goal)
    must_serve = rules.penalty is None and np.isnan(network.clients.penalty).any()
    simulated = isinstance(source, SurgeSimulator) and not is_certain(source)
    if not (must_serve and simulated) or goal.counts_misses or goal.finds_radius:
        return
    can_add = can_open_late(network, rules, source)
    if decides_stock(network, rules):
        noun, can_add = "stock", can_add and states_stock_costs(network, rules)
    elif (
        goal.priced and not np.isnan(capacities(network, rules))[Today(network.sites).allowed].any()
    ):
        noun = "capacity"
    else:
        return
    if can_add:
        return
    reason = f"Any {noun} can run out in a bad period."
    if goal.priced and (noun == "capacity" or states_stock_costs(network, rules)):
        reason += say(" If more can be added then, set {inflation} instead.")
    yield Ambiguity(
        "penalty",
        "What does it cost if a unit of demand is not served?"
        if goal.priced
        else "As what distance does a unit of demand count if it is not served?",
        reason,
        placeholder="COST" if goal.priced else "DISTANCE",
    )


def _check_calls(network: Network, rules: Rules, source: Source) -> Iterator[Ambiguity]:
    log = source.log if isinstance(source, History) else None
    if rules.job_minutes is None and (log is None or log.job_minutes is None):
        yield Ambiguity(
            "job_minutes",
            "How many minutes is a vehicle busy after it arrives at a call?",
            'A log can state them instead, in a column "job_minutes".',
            placeholder="MINUTES",
        )
    if log is None and not (rules.demand_per or network.clients.demand_per):
        yield Ambiguity(
            "demand_per",
            f"The demand adds up to {network.clients.demand.sum():,.6g} calls. In what time?",
            "That decides how often a vehicle is busy.",
            tuple(reversed(DAYS_IN)),
        )
    if log is not None and rules.rhythm is None and lacks_times(log):
        yield Ambiguity(
            "rhythm",
            "The log has calls with a date but no time of day. How are they spread over a day?",
            "That decides how often calls overlap. Or add the times, as in 2024-01-31 14:05.",
            tuple(RHYTHMS),
        )


def _check_busy_vehicles(network: Network, rules: Rules, source: Source) -> Iterator[Ambiguity]:
    """A radius in minutes on a log of timed calls is a response standard."""
    if rules.goal != REACH.name or rules.radius is None or not isinstance(source, History):
        return
    timed = source.log.job_minutes is not None or not lacks_times(source.log)
    if timed and convert(1, distance_unit(network, rules), "min"):
        yield Ambiguity(
            "goal",
            "Can a vehicle be busy with one call when the next comes in?",
            say(
                "If so, far fewer calls may be answered in time: use {goal:vehicles}. If one is "
                "always free, use {goal:reach}."
            ),
            (VEHICLES.name, REACH.name),
        )


def _check_blank_capacities(network: Network, rules: Rules) -> Iterator[Ambiguity]:
    sites = network.sites
    allowed, blank = Today(sites).allowed, np.isnan(sites.capacity)
    if rules.capacity is None and (allowed & blank).any() and (allowed & ~blank).any():
        yield Ambiguity(
            "capacity",
            f"What is the capacity of {name_some(compress(sites.ids, allowed & blank))}?",
            "The other sites state one, and a site without a limit would be favoured.",
            (UNLIMITED,),
            "AMOUNT",
        )


def _check_blank_costs(network: Network, rules: Rules) -> Iterator[Ambiguity]:
    """A blank cost counts as 0, which favours its site over those that state one."""
    sites, today = network.sites, Today.of(network.sites, rules)

    def find_blanks(costs: Floats, payers: Bools) -> str:
        blank = payers & np.isnan(costs)
        is_partial = blank.any() and np.nan_to_num(costs[payers]).any()
        return name_some(compress(sites.ids, blank)) if is_partial else ""

    if not needs_costs(rules):
        return
    if rules.closing_cost is None and (ids := find_blanks(sites.closing_cost, today.closable)):
        yield Ambiguity(
            "closing_cost",
            f"What does it cost to close {ids}?",
            "Other sites state that cost. 0 is an answer.",
            placeholder="CLOSING_COST",
        )
    blanks = {"one-off": find_blanks(sites.one_off_cost, today.allowed & ~today.open)}
    if Goal.named(rules.goal).priced:
        blanks["handling"] = find_blanks(sites.handling_cost, today.allowed)
    if found := [f"The {noun} cost is blank for {ids}." for noun, ids in blanks.items() if ids]:
        yield Ambiguity(
            "answer",
            " ".join(found),
            "Other sites state one, and a blank counts as 0, unless you fill it in.",
            (KEEP,),
            subject="blank-costs",
            suspect=True,
        )


def _check_stock(network: Network, rules: Rules) -> Iterator[Ambiguity]:
    sites, held = network.sites, todays_stock(network)
    clipped = np.nan_to_num(sites.stock) > (0 if held is None else held)
    if decides_stock(network, rules) and clipped.any():
        yield Ambiguity(
            "answer",
            f"Today's stock at {name_some(compress(sites.ids, clipped))} exceeds the capacity "
            "there, or the site is closed.",
            "The excess is left out of today's figures, unless you correct the sites.",
            (KEEP,),
            subject="stock-above-capacity",
        )


def _check_routes(network: Network) -> Iterator[Ambiguity]:
    """A site without any distance is ruled out unseen. Results name such a client as unreached."""
    if (pairs := network.distances) is None or network.coverage is not None:
        return
    sites = network.sites
    if (
        unrouted := Today(sites).allowed & (np.bincount(pairs.site, minlength=len(sites)) == 0)
    ).any():
        yield Ambiguity(
            "answer",
            f"No distance or route is known from {name_some(compress(sites.ids, unrouted))}.",
            "Such a site can serve nobody, unless you add its distances or correct its location.",
            (KEEP,),
            subject="no-route",
        )


def _check_distance_unit(network: Network, rules: Rules) -> Iterator[Ambiguity]:
    """Distances without a unit take that of the radius, which must then be plausible."""
    if network.distance_unit or not isinstance(rules.radius, str):
        return
    if not (network.located or network.distances):
        return
    radius, unit = radius_of(network, rules) or 0, distance_unit(network, rules)
    nearest = nearest_distances(network)
    known = nearest[np.isfinite(nearest)]
    if len(known) and (median := np.median(known)) > _MAX_DISTANCE_RATIO * radius:
        yield Ambiguity(
            "answer",
            f"The distances name no unit. If they are in {unit}, as the radius is, a typical "
            f"client is {median:,.0f} {unit} from its nearest site.",
            say('Give {radius} in their unit, or head them with it, as in "distance (m)".'),
            (KEEP,),
            subject="distance-unit",
            suspect=True,
        )
