"""A study's settings as sentences, each marked as given by the planner or as a default."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from dashboard.presentation import limits
from dashboard.presentation.notation import Units, count_of, percent, worst
from engine import Study
from engine.model import Timing, Today, can_open_late, unstated_times
from engine.results import StudyInputs, advise, defaults_used, is_certain, paid_once, timing_of
from scenarios import History, ScenarioBatch, Surges, SurgeSimulator
from scenarios.network import one_span


class Assumption(NamedTuple):
    """It is ``given`` if the planner set or confirmed it, or if it comes from their files."""

    text: str
    given: bool = True


def assumptions(study: Study, units: Units) -> Iterator[Assumption]:
    """The goal, the costs, the distances, the limits and the source of demand, in that order."""
    guessed = defaults_used(study)
    yield from _costs(study, units, guessed) if units.priced else _aim(study, units)
    yield from _times(study, units)
    yield from of_files(study)
    yield from _distances(study)
    yield from _todays_network(study, units)
    yield from _limits(study, units)
    yield from _stock(study, units, guessed)
    yield from _demand(study, units, guessed)


def of_files(study: StudyInputs) -> Iterator[Assumption]:
    """The columns that the planner converted to another unit."""
    return (Assumption(f"In {file.name}, {file.scaled}.") for file in study.files if file.scaled)


def _conversions(timing: Timing) -> Iterator[str]:
    for noun, stated, factor in (
        ("The sites' costs", timing.costs, timing.cost_factor),
        ("Capacities", timing.capacity, timing.capacity_factor),
    ):
        if factor != 1:
            yield (
                f"{noun} are stated for {one_span(stated)}, and converted to "
                f"{one_span(timing.scenario)}."
            )


def _times(study: Study, units: Units) -> Iterator[Assumption]:
    timing, nouns = (
        timing_of(study),
        {"costs_per": "The sites' costs", "capacity_per": "Capacities"},
    )
    yield from map(Assumption, _conversions(timing))
    for name in unstated_times(study.network, study.rules, timing):
        yield Assumption(f"{nouns[name]} are taken to be for {one_span(timing.scenario)}.", False)
    if units.priced and timing.costs and not timing.scenario:
        text = f"Demand is taken to be for {one_span(timing.costs)}, like the opening costs."
        yield Assumption(text, False)


def _costs(study: Study, units: Units, guessed: Collection[str]) -> Iterator[Assumption]:
    """The prices under a goal with money."""
    rules = study.rules
    if rules.model == "facility":
        rate = f"{units.money(rules.cost_per_distance or 0, 6)} for each unit"
        text = f"Transport costs {rate} and {units.distance or 'unit of distance'}."
        yield Assumption(text, "cost_per_distance" not in guessed)
    if not can_open_late(study.network, rules, study.source):
        yield Assumption("No site can be added at short notice.", rules.no_recourse)
    elif rules.inflation is None:
        yield Assumption("A site can be added at short notice where the data state its price.")
    else:
        text = f"A site added at short notice costs {rules.inflation:g} times as much"
        stated = not np.isnan(study.network.sites.recourse_cost).all() or units.listed
        text += ", unless the files state its price." if stated else "."
        yield Assumption(text, "inflation" not in guessed)
    if "blank-costs" in study.confirmed:
        yield Assumption("A blank one-off or handling cost is 0.")
    yield _unserved(study, f"costs {units.money(rules.penalty or 0, 6)}")


def _unserved(study: Study, effect: str) -> Assumption:
    if study.rules.penalty is not None:
        return Assumption(f"A unit left unserved {effect}.")
    if np.isnan(study.network.clients.penalty).all():
        return Assumption("All demand must be served.", False)
    return Assumption("Demand must be served, except where the clients' file states a penalty.")


def _aim(study: Study, units: Units) -> Iterator[Assumption]:
    """What is made least under a goal without money."""
    rules = study.rules
    if units.goal.finds_radius:
        text = f"The goal is the shortest radius for {percent(rules.target or 1, 6)} of demand."
        yield Assumption(text)
        yield Assumption("Of the plans that share it, the least mean distance decides.", False)
    elif rules.target is not None:
        share = percent(rules.target, 6)
        yield Assumption(f"The goal is the smallest plan that reaches {share} of demand.")
    else:
        yield Assumption(f"The goal is the least {units.measure}.", "goal" not in study.implied)
    yield Assumption("No site is added later.", False)
    if units.goal.sums_distance and not units.goal.finds_radius:
        yield _unserved(study, f"counts as {units.length(rules.penalty or 0, 6)} away")


def _distances(study: Study) -> Iterator[Assumption]:
    """Travel times from roads or a speed are among the remarks on the data."""
    network = study.network
    if all(table is None for table in (network.distances, network.coverage, network.links)):
        yield Assumption("Distances are straight lines, not roads.", False)
    stated, capacity = ~np.isnan(network.sites.capacity), study.rules.capacity
    if capacity is not None and not stated.all():
        which = "A site that states no capacity" if stated.any() else "Every site"
        yield Assumption(f"{which} has a capacity of {capacity:,.10g}.")
    elif stated.any() and (Today(network.sites).allowed & ~stated).any():
        text = "A site that states no capacity can serve any amount."
        yield Assumption(text, "capacity" in study.confirmed)
    elif not stated.any() and study.plans[0].held is None:
        yield Assumption("A site can serve any amount.", False)


def _todays_network(study: Study, units: Units) -> Iterator[Assumption]:
    """Which sites may close, and the costs that are paid only once."""
    rules, today = study.rules, Today.of(study.network.sites, study.rules)
    count, closable = count_of(int(today.open.sum()), "site"), int(today.closable.sum())
    if today.open.any():
        share = "all" if closable == today.open.sum() > 1 else closable or "none"
        text = f"Of the {count} open today, {share} may close."
        yield Assumption(text, bool(closable))
    if rules.closing_cost is not None:
        cost = units.money(rules.closing_cost, 6)
        yield Assumption(f"Closing a site costs {cost}, where the site states no cost for that.")
    used = rules.spread_over != 1 or (units.priced and paid_once(advise(study).plan, study)[0])
    if rules.spread_over and used:
        span = timing_of(study).costs or units.period
        time = f"{rules.spread_over:g} {span}{'' if rules.spread_over == 1 else 's'}"
        given = rules.spread_over != 1 or "spread_over" in study.confirmed
        yield Assumption(f"One-off costs are weighed against {time} of savings.", given)


def _limits(study: Study, units: Units) -> Iterator[Assumption]:
    for setting, text in limits.site_limits(study, units):
        yield Assumption(text, setting not in study.implied)


def _stock(study: Study, units: Units, guessed: Collection[str]) -> Iterator[Assumption]:
    if study.plans[0].held is None:
        return
    yield from map(Assumption, limits.stock_limits(study, units))
    if units.priced and study.rules.inflation is not None and not study.rules.no_recourse:
        text = f"Stock that has a cost can be bought late, at {study.rules.inflation:g} times that."
        yield Assumption(text, "inflation" not in guessed)
    elif units.priced and not can_open_late(study.network, study.rules, study.source):
        yield Assumption("No stock can be bought late.", study.rules.no_recourse)
    yield Assumption("A site serves only from its own stock, and what is left has no value.", False)


def _demand(study: Study, units: Units, guessed: Collection[str]) -> Iterator[Assumption]:
    source = study.source
    if is_certain(study):
        listed = isinstance(source, ScenarioBatch | History)
        yield Assumption(
            "Demand is as in the file, with no uncertainty.", listed or "preset" in study.confirmed
        )
        return
    if alpha := advise(study).asked.alpha:
        text = f"Bad {units.period}s are {worst(alpha)}."
        yield Assumption(text, "alpha" not in guessed)
    if alpha and (weight := study.settings.mean_weight):
        yield Assumption(f"They give {percent(weight)} of their weight to {units.periods(0)}.")
    if isinstance(source, SurgeSimulator):
        has_late_prices = can_open_late(study.network, study.rules, source)
        yield from _surges(source.surges, units, guessed, has_late_prices)
    elif isinstance(source, History):
        past, end = count_of(source.evidence, units.period), source.log.day.max().item()
        text = f"Demand will be like that of {past} in the log, which ends in {end:%B %Y}."
        yield Assumption(text, False)
        yield Assumption(f"The log is cut into {units.period}s.", "period" not in guessed)
    elif not isinstance(source, ScenarioBatch):
        yield Assumption("Demand comes from the planner's own simulator.")


def _surges(
    surges: Surges, units: Units, guessed: Collection[str], has_late_prices: bool
) -> Iterator[Assumption]:
    noun, crews = units.period, count_of(int(surges.crews), "crew")
    texts = {"noise": f"Simulated demand varies by about {percent(surges.noise)} in quiet times."}
    if surges.rate:
        texts |= {
            "rate": f"Each {noun} has {surges.rate:.3g} surges of demand on average.",
            "strength": f"A surge adds about {surges.strength:.3g} {noun}s' demand at its centre.",
            "reach": f"A surge reaches {percent(surges.reach)} of the way across the map.",
            "outage_chance": "No site fails in a surge.",
        }
    if surges.rate and surges.premium and has_late_prices:
        texts["premium_cap"] = f"Surges raise late prices by up to {percent(surges.premium_cap)}."
    if surges.rate and surges.outage_chance:
        chance = percent(surges.outage_chance)
        texts["outage_chance"] = f"A site at a surge's centre fails with a chance of {chance}."
        texts["crews"] = f"Repairs are done by {crews}."
    return (Assumption(text, name not in guessed) for name, text in texts.items())
