"""The limits that the planner has set, in words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

from dashboard.presentation.notation import Units, capitalised, count_of, percent, stock_of
from engine import Rules, Study
from engine.model import LIMITS, Today, in_force, radius_of
from engine.results import timing_of
from scenarios import Network

_WORDED_ABOVE = ("budget", "max_sites", "total_stock")
"""These need a currency or a caveat. The other limits are put in the engine's own words."""


def site_limits(study: Study, units: Units) -> Iterator[tuple[str, str]]:
    """A sentence for each rule about what sites cost, how far they reach and how many may open.

    Each comes after the name of its setting, which is blank for the planner's own rules.
    """
    rules = study.rules
    # The planner gave these amounts for the time of the opening costs, and not for one scenario.
    money = replace(units, money_span=timing_of(study).costs or units.money_span).money_with_span
    if rules.fixed_cost is not None:
        yield "fixed_cost", f"A site that states no cost costs {money(rules.fixed_cost, 6)}."
    if (radius := radius_of(study.network, rules)) is not None:
        yield "radius", f"A site serves only within {units.length(radius, 6)}."
    if rules.budget is not None:
        yield "budget", f"At most {money(rules.budget, 6)} is spent now."
    if rules.max_sites is not None:
        yield "max_sites", f"No more than {count_of(rules.max_sites, 'site')} may be open."
    yield from (("", text) for text in own_rules(study.network, rules))


def own_rules(network: Network, rules: Rules) -> Iterator[str]:
    """A sentence for each rule on changes, zones, spacing, sizes and service."""
    names = [name for name in in_force(rules) if name not in _WORDED_ABOVE]
    yield from (rule_sentence(name, network, rules) for name in names)
    if network.zones:
        yield f"A table sets the number of sites in {count_of(len(network.zones), 'zone')}."
    if sized := len(set(compress(network.sites.location, Today(network.sites).sized))):
        yield f"{count_of(sized, 'site')} can be built in several sizes, of which one may open."


def rule_sentence(name: str, network: Network, rules: Rules) -> str:
    return f"{capitalised(LIMITS[name].says(network, rules))}."


def stock_limits(study: Study, units: Units) -> Iterator[str]:
    """A sentence for each rule about stock."""
    rules = study.rules
    if rules.stock_cost is not None:
        yield f"A unit held costs {units.money(rules.stock_cost, 6)}, where a site states no cost."
    if rules.total_stock is not None:
        yield f"At most {stock_of(rules.total_stock)} units are held from the start."


def in_brief(rules: Rules, unit: str) -> Iterator[str]:
    """A few words for each of the main limits, to tell pieces of work apart in a list."""
    if rules.vehicles:
        yield count_of(rules.vehicles, "vehicle")
    if rules.max_sites:
        yield count_of(rules.max_sites, "site")
    if rules.target:
        yield percent(rules.target, 4)
    if (radius := rules.radius) is not None:
        yield f"within {radius if isinstance(radius, str) else f'{radius:g} {unit}'}"


def within_radius(study: Study, units: Units) -> str:
    """The words to follow a share of demand, such as " within 5 km". Blank without a radius."""
    radius = radius_of(study.network, study.rules)
    return "" if radius is None else f" within {units.length(radius, 6)}"
