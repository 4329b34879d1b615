"""The planner's limits on the first stage, each written once: its rows, and its words.

docs/adding-a-rule.md shows how to add one.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.model.first_stage import FirstStage, Row
from engine.model.question import get_promise_distances, goal_of
from engine.model.rules import Rules
from engine.model.today import Today
from engine.model.zones import (
    site_distances,
    spacing_of,
    spacing_rows,
    zone_row,
    zones_without,
)
from scenarios import Network
from scenarios.network import LARGEST

SIZES, ZONES = "size", "zones"
"""The two rules that come from the tables, and are not fields of ``Rules``."""


@dataclass(frozen=True)
class Limit:
    """One rule. Its functions are called only when the rule has a value.

    Attributes:
        rows: makes its rows. A promise has none: ``Problem.promised_on`` adds those.
        says: the rule as a clause, such as "at most 4 sites may be open".
        looser: other values, from the nearest to the loosest, to try when rules conflict.
        caps: whether it keeps a plan from opening every site.
    """

    rows: Callable[[Network, Rules, FirstStage], Iterable[Row]]
    says: Callable[[Network, Rules], str]
    looser: Callable[[Network, Rules], Sequence[Any]]
    caps: bool = False


def _budget(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    assert stage.price is not None
    most, stock = (rules.budget or 0) - stage.base_price, stage.stock.price if stage.stock else None
    yield Row("budget", stage.price, upper=most, stock=stock)


def _max_sites(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    yield Row("max_sites", np.ones(len(network.sites)), upper=rules.max_sites or 0)


def _total_stock(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    if stage.stock:
        none, each = np.zeros(len(network.sites)), np.ones(len(network.sites))
        yield Row("total_stock", none, stage.stock.least or -np.inf, rules.total_stock or 0, each)


def _max_new(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    yield Row("max_new", (~Today(network.sites).existing).astype(float), upper=rules.max_new or 0)


def _max_closed(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    today = Today(network.sites)
    yield Row(
        "max_closed",
        today.existing.astype(float),
        lower=int(today.open.sum()) - (rules.max_closed or 0),
    )


def _min_per_zone(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    for zone in zones_without(network, "min_sites"):
        yield zone_row(network.sites, "min_per_zone", zone, rules.min_per_zone, None)


def _max_per_zone(network: Network, rules: Rules, stage: FirstStage) -> Iterator[Row]:
    for zone in zones_without(network, "max_sites"):
        yield zone_row(network.sites, "max_per_zone", zone, None, rules.max_per_zone)


def _from_tables(network: Network, rules: Rules) -> Iterator[Row]:
    """Each zone's own limits, and one size at most for each site.

    A site that is open today and may not close keeps exactly one size.
    """
    for limit in network.zones:
        if limit.min_sites:
            yield zone_row(network.sites, ZONES, limit.zone, limit.min_sites, None)
        if limit.max_sites is not None:
            yield zone_row(network.sites, ZONES, limit.zone, None, limit.max_sites)
    today = Today.of(network.sites, rules)
    for location in np.unique(today.location[today.sized]):
        sizes = today.location == location
        stays = (sizes & today.open & ~today.closable).any()
        yield Row(SIZES, sizes.astype(float), 1 if stays else -np.inf, 1, lasting=True)


def count_sites(count: float | None, kind: str = "") -> str:
    return f"{count or 0:,.0f} {kind}{'site' if count == 1 else 'sites'}"


def _at_most(count: int | None, kind: str = "") -> str:
    return f"at most {count_sites(count, kind)}" if count else f"no {kind}site"


def _zones_need(network: Network, rules: Rules) -> str:
    zones = len(zones_without(network, "min_sites"))
    sites = "a site" if rules.min_per_zone == 1 else count_sites(rules.min_per_zone)
    return f"1 zone needs {sites}" if zones == 1 else f"{zones:,} zones need {sites} each"


def _spaced(network: Network, rules: Rules) -> str:
    length, unit = spacing_of(network, rules)
    return f"sites must be at least {_length(length, unit)} apart"


def _must_be_near(rule: str, whose: str, network: Network, rules: Rules) -> str:
    within = get_promise_distances(network, rules)[rule]
    near = "within reach" if within is None else f"within {_length(within, network.distance_unit)}"
    near = f"{near} of a site" if goal_of(network, rules).dispatches else f"served from {near}"
    return f"{100 * getattr(rules, rule):.10g}% of {whose} must be {near}"


def _length(length: float, unit: str) -> str:
    return f"{length:,.6g} {unit}".rstrip()


def _more(count: int | None, network: Network) -> Sequence[int]:
    return range((count or 0) + 1, len(network.sites) + 1)


def _larger(amount: float | None) -> Sequence[float]:
    """The amounts of four significant digits above this one."""
    steps = np.outer(10.0 ** np.arange(-6, 13), np.arange(1000, 10_000)).ravel()
    return steps[(steps > (amount or 0)) & (steps <= LARGEST)].round(6).tolist()


def _smaller_shares(share: float | None) -> Sequence[float]:
    return [step / 1000 for step in range(math.ceil(round(1000 * (share or 0), 6)) - 1, 0, -1)]


def _shorter_spacings(network: Network, rules: Rules) -> Sequence[float | str]:
    """The distances between sites that are below the spacing, rounded down to three digits."""
    (length, unit), distances = spacing_of(network, rules), site_distances(network, rules)
    below = np.unique(distances[(distances > 0) & (distances < length)])
    step = 10.0 ** (np.floor(np.log10(below)) - 2)
    lengths = [*np.unique((np.floor(below / step + 1e-9) * step).round(12))[::-1].tolist(), 0.0]
    return (
        [f"{each:.6g}{unit}" for each in lengths] if isinstance(rules.min_spacing, str) else lengths
    )


LIMITS = {
    "min_per_zone": Limit(
        _min_per_zone, _zones_need, lambda _, rules: range((rules.min_per_zone or 0) - 1, -1, -1)
    ),
    "promise": Limit(
        lambda *_: (),
        lambda network, rules: _must_be_near("promise", "demand", network, rules),
        lambda _, rules: _smaller_shares(rules.promise),
    ),
    "group_floor": Limit(
        lambda *_: (),
        lambda network, rules: _must_be_near("group_floor", "each group", network, rules),
        lambda _, rules: _smaller_shares(rules.group_floor),
    ),
    "max_closed": Limit(
        _max_closed,
        lambda _, rules: f"{_at_most(rules.max_closed)} may close",
        lambda network, rules: _more(rules.max_closed, network),
    ),
    "budget": Limit(
        _budget,
        lambda _, rules: f"at most {rules.budget:,.10g} may be spent now",
        lambda _, rules: _larger(rules.budget),
        caps=True,
    ),
    "max_sites": Limit(
        _max_sites,
        lambda _, rules: f"{_at_most(rules.max_sites)} may be open",
        lambda network, rules: _more(rules.max_sites, network),
        caps=True,
    ),
    "total_stock": Limit(
        _total_stock,
        lambda _, rules: f"at most {rules.total_stock:,.10g} units of stock may be held",
        lambda _, rules: _larger(rules.total_stock),
        caps=True,
    ),
    "max_new": Limit(
        _max_new,
        lambda _, rules: f"{_at_most(rules.max_new, 'new ')} may open",
        lambda network, rules: _more(rules.max_new, network),
        caps=True,
    ),
    "max_per_zone": Limit(
        _max_per_zone,
        lambda _, rules: f"{_at_most(rules.max_per_zone)} may be open in each zone",
        lambda network, rules: _more(rules.max_per_zone, network),
        caps=True,
    ),
    "min_spacing": Limit(
        lambda network, rules, _: spacing_rows(network, rules),
        _spaced,
        _shorter_spacings,
        caps=True,
    ),
}
"""Each key is a field of ``Rules``. Those that ask for sites come before those that forbid them,
which is the order in which a conflict names them."""


def in_force(rules: Rules) -> list[str]:
    """The names of the limits that have a value."""
    return [name for name in LIMITS if getattr(rules, name) is not None]


def rules_in_words(names: Iterable[str], network: Network, rules: Rules) -> str:
    """Words to follow "breaks", such as "the rule that at most 4 sites may be open"."""
    tables = {ZONES: "the limits in the table of zones", SIZES: "the rule that a site has one size"}
    return ", and ".join(
        tables.get(name) or f"the rule that {LIMITS[name].says(network, rules)}" for name in names
    )


def is_capped(network: Network, rules: Rules) -> bool:
    """Whether any rule keeps a plan from opening every site."""
    by_zone = any(limit.max_sites is not None for limit in network.zones)
    return by_zone or any(LIMITS[name].caps for name in in_force(rules))


def under_rules(stage: FirstStage, network: Network, rules: Rules) -> FirstStage:
    """``stage`` with the rows of every rule."""
    return remade(stage.with_rows(*_from_tables(network, rules)), network, rules, in_force(rules))


def remade(stage: FirstStage, network: Network, rules: Rules, names: Collection[str]) -> FirstStage:
    """``stage`` with the named limits brought up to date with ``rules``. Its other rows stay."""
    rows = list(stage.without(names).rows)
    for name in (name for name in in_force(rules) if name in names):
        rows += LIMITS[name].rows(network, rules, stage)
    place = {name: k for k, name in enumerate(LIMITS)}
    rows.sort(key=lambda row: place.get(row.rule, len(place)))
    promises = tuple(
        replace(promise, share=getattr(rules, promise.rule)) if promise.rule in names else promise
        for promise in stage.promises
        if promise.rule not in names or getattr(rules, promise.rule) is not None
    )
    return replace(stage, rows=tuple(rows), promises=promises)
