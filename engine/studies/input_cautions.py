"""Notes on inputs that are valid, but may not say what the planner meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from engine.model.diagnosis import name_clients
from engine.model.instance import Instance
from engine.model.limits import rules_in_words
from engine.model.prices import closing_costs, one_off_costs
from engine.model.problem import Problem
from engine.model.question import distance_unit, needs_costs, radius_of
from engine.model.rules import Rules
from engine.model.stock import Commitment, states_stock_costs, todays_stock
from engine.model.timing import unstated_times
from engine.results.notes import TIME_ASSUMED, Note
from scenarios import History, Network
from scenarios.network import Floats, name_some, one_span
from scenarios.places import convert, real_distances
from scenarios.sources import Source

FAR_APART = 100


def reading_notes(problem: Problem, asked: Rules) -> Iterator[Note]:
    """How the rules as ``asked`` were understood, where they left that open."""
    rules, network = problem.rules, problem.network
    if asked.goal is None and asked.target is None and not problem.goal.priced:
        finding = f'No cost is stated, so the goal is "{rules.goal}": to {problem.goal.aim}.'
        yield Note(
            "goal-implied", "", finding, "Choose another {goal} if you meant something else."
        )
    if (unit := distance_unit(network, asked)) != network.distance_unit:
        finding = f"The distances name no unit, and are taken to be in {unit}, as the radius is."
        yield Note("unit-assumed", "", finding)
    if not problem.goal.priced and (
        rules.penalty is not None or np.isfinite(network.clients.penalty).any()
    ):
        use = (
            "is not used: every unit missed counts alike"
            if problem.goal.counts_misses
            else "counts as a distance, for each unit left unserved"
        )
        yield Note("penalty-use", "", f"Under this goal a penalty {use}.")
    yield from _stock_notes(problem)
    yield from _rule_notes(problem)


def _rule_notes(problem: Problem) -> Iterator[Note]:
    """Columns and settings about today's network and the zones that this question does not use."""
    sites, rules, today = problem.network.sites, problem.rules, problem.today
    if (np.nan_to_num(sites.closing_cost) * today.open).any() and not today.closable.any():
        finding = "The sites state closing costs, but none of them may close."
        yield Note("closing-unused", "", finding, "To weigh closures, set {may_close}.")
    once = closing_costs(problem.network, rules) + one_off_costs(problem.network, rules)
    if once.any() and not needs_costs(rules):
        finding = "Under this goal, closing and one-off costs do not bear on the plan."
        yield Note("once-unused", "", finding, "To limit what changes cost, set {budget}.")
    elif not once.any() and rules.spread_over not in (None, 1):
        yield Note("spread-unused", "", "There are no closing or one-off costs to spread.")
    zoned = problem.network.zones or (rules.min_per_zone, rules.max_per_zone) != (None, None)
    if zoned and (outside := today.allowed & (np.array(sites.zone) == "")).any():
        listed = name_some(problem.ids_of(outside))
        yield Note(
            "no-zone", "", f"No zone is stated for {listed}, so no zone's limit counts them."
        )


def timing_notes(
    problem: Problem, network: Network, asked: Rules, source: Source
) -> Iterator[Note]:
    """What was assumed about time. ``network`` and the rules as ``asked`` are not converted."""
    timing, sites = problem.timing, network.sites
    nouns = {"costs_per": "opening costs", "capacity_per": "capacities"}
    if asked.capacity is not None and not np.isnan(sites.capacity).any():
        finding = "Every site states a capacity of its own, so the one for all sites is not used."
        yield Note("capacity-unused", "", finding)
    for name in unstated_times(network, asked, timing):
        finding = (
            f"Nothing says what time the sites' {nouns[name]} are for, so they are taken to be for "
            f"{one_span(timing.scenario)}, like the demand of one scenario. If they are for "
            "another time, the plan may be wrong."
        )
        yield Note(TIME_ASSUMED, "", finding, f"Say which with {{{name}}}.")
    for name, header in (("costs_per", sites.costs_per), ("capacity_per", sites.capacity_per)):
        stated = timing.costs if name == "costs_per" else timing.capacity
        if header and stated and stated != header:
            finding = (
                f"The header says that the sites' {nouns[name]} are for {one_span(header)}, but "
                f"they are taken to be for {one_span(stated)}, as you have set."
            )
            yield Note("time-overruled", "", finding)
    unit = distance_unit(network, asked)
    if timing.scenario and problem.rules.radius is not None and convert(1, unit, "min"):
        finding = (
            "A vehicle is assumed to be always free at the nearest open site, and to leave at "
            "once. Where calls overlap, fewer are reached in time than these figures say."
        )
        log = source.log if isinstance(source, History) else None
        if log is not None and log.response_minutes is not None:
            recorded = log.response_minutes[~np.isnan(log.response_minutes)]
            share = (recorded <= (convert(float(problem.rules.radius), unit, "min") or 0)).mean()
            finding += f" In the log's own response times, {share:.1%} are within the radius."
        yield Note("always-free", "", finding, "To allow for that, use {goal:vehicles}.")


def _stock_notes(problem: Problem) -> Iterator[Note]:
    network, rules, sites = problem.network, problem.rules, problem.network.sites
    held, stated = todays_stock(network), np.nan_to_num(sites.stock)
    if not problem.goal.priced and np.nan_to_num(sites.handling_cost).any():
        yield Note("handling-unused", "", "Under this goal the sites' handling costs are not used.")
    if problem.stock is None and held is not None:
        finding = f"The sites hold {held.sum():,.10g} units today, but stock is not being planned."
        yield Note(
            "stock-unused", "", finding, "To see what moving it gains, set {total_stock} to that."
        )
    elif problem.stock is None and states_stock_costs(network, rules):
        finding = "Under this goal the sites' stock costs alone decide no stock."
        yield Note("stock-unused", "", finding, "To plan stock, set {total_stock} or {budget}.")
    elif problem.stock and (cut := stated > (0 if held is None else held)).any():
        finding = (
            f"Today's stock at {name_some(problem.ids_of(cut))} counts only as far as the site "
            "has room, and not at all if it is closed."
        )
        yield Note("stock-clipped", "", finding)
    if (
        problem.stock
        and held is not None
        and not problem.first_stage.allows(problem.today.open | (held > 0), held)
    ):
        finding = (
            "Today's stock breaks a limit that the plans keep to, so it may do better, "
            "and there may be no way to move all of it."
        )
        yield Note("today-over-limit", "", finding)


def given_notes(
    problem: Problem, name: str, plan: Commitment, stated: Iterable[str], broken: Sequence[str]
) -> Iterator[Note]:
    """Notes on a planner's own plan: forced sites added, limits broken, or stock ignored."""
    if (added := problem.forced & ~plan.sites).any():
        listed = name_some(problem.ids_of(added))
        yield Note(
            "sites-added", name, f'"{name}" also includes {listed}, marked open in the sites.'
        )
    if broken:
        rules = rules_in_words(broken, problem.network, problem.stated_rules)
        yield Note("over-limit", name, f'"{name}" breaks {rules}. It is scored all the same.')
    if problem.stock is None and isinstance(stated, Mapping):
        finding = (
            f'The stock in "{name}" is not used: its sites serve as much as they have room for.'
        )
        yield Note("stock-unused", name, finding, "Set {stock_cost} or {total_stock} to use it.")


def input_cautions(instance: Instance) -> Iterator[Note]:
    """Notes on costs that are far out of scale, or on a need for cover that never varies.

    They are read from a sample of the scenarios, before anything is solved.
    """
    problem, demand = instance.problem, instance.scenarios.demand
    if not problem.goal.priced:
        return
    if problem.rules.model == "facility":
        yield from _cost_scales(instance)
    elif len(instance) > 1 and not problem.capacitated:
        needy = demand > 0
        if not needy.any():
            yield Note(
                "no-need",
                "",
                "No client's demand ever exceeds its threshold, so nothing needs cover.",
            )
        elif (needy == needy[0]).all():
            yield Note(
                "constant-need",
                "",
                "Every client that needs cover needs it in every scenario, so risk aversion will "
                'change little. Give the clients a "probability" below 1, or a "threshold" that '
                "demand exceeds only in a surge.",
            )


def _cost_scales(instance: Instance) -> Iterator[Note]:
    """Compare one site's cost with the travel that opening every site, not one, would save."""
    problem, arcs = instance.problem, instance.problem.arcs
    costs, pairs = problem.fixed_cost[problem.fixed_cost > 0], np.diff(arcs.start)
    if not len(costs) or problem.first_stage.rows or problem.supply_limited or pairs.max() < 2:
        return
    real = real_distances(problem.distance)
    totals, counts = (np.bincount(problem.client, x, len(pairs)) for x in (arcs.cost * real, real))
    mean_cost = totals / np.maximum(counts, 1)
    travel = float(instance.probability @ instance.scenarios.demand @ mean_cost)
    if travel * FAR_APART < np.median(costs):
        effect = "as few sites as possible will open"
    elif travel > FAR_APART * costs.sum():
        effect = "nearly every site will open"
    else:
        return
    yield Note(
        "cost-scales",
        "",
        f"Opening and transport costs are orders of magnitude apart: a site costs about "
        f"{np.median(costs):,.6g}, and serving all demand from a typical one {travel:,.0f}, so "
        f"{effect}.",
        "Check the units and {cost_per_distance}.",
    )


def radius_cautions(problem: Problem, demand: Floats) -> Iterator[Note]:
    """Notes on a radius that exceeds every distance, and on clients that no site reaches.

    ``demand`` is (clients,). Only its proportions matter.
    """
    network = problem.network
    radius, unit = radius_of(network, problem.rules), f" {network.distance_unit}".rstrip()
    listed = network.coverage or network.distances
    pairs = (
        problem.allowed[listed.site].sum()
        if listed
        else problem.allowed.sum() * len(network.clients)
    )
    if radius is not None and len(problem.distance) == pairs > 0:
        yield Note(
            "radius-too-wide",
            "",
            f"The radius of {radius:,.6g}{unit} exceeds every distance, the longest of which is "
            f"{problem.distance.max():,.6g}{unit}, so any site reaches every client.",
            "Check the unit of {radius}" + (": write 200m for 200 metres." if unit else "."),
        )
    if (beyond := (demand > 0) & (np.diff(problem.arcs.start) == 0)).any():
        share = demand[beyond].sum() / demand.sum()
        yield Note(
            "out-of-reach",
            "",
            f"No site reaches {name_clients(problem, beyond, demand, 5)}, with "
            f"{100 * share:.3g}% of the demand.",
            ""
            if radius is None
            else "Add sites, or widen {radius}."
            if share < 0.9
            else "Check the unit of {radius}.",
        )
