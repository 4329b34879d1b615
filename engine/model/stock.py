"""Whether stock is decided, and what it costs, now and late."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.model.goals import Goal
from engine.model.prices import stated_or
from engine.model.question import opens_late, seeks_size
from engine.model.rules import Rules
from scenarios import InputError, Network, ScenarioBatch
from scenarios.network import Bools, Floats, Mention, name_some, say, sentences


class Commitment(NamedTuple):
    """What is decided now: the sites to open, and what each holds if stock is decided."""

    sites: Bools
    stock: Floats | None = None

    @property
    def key(self) -> bytes:
        return self.sites.tobytes() + (b"" if self.stock is None else self.stock.tobytes())


@dataclass(frozen=True, eq=False)
class Stocking:
    """The terms on which sites hold stock.

    Attributes:
        cost: (sites,), what a unit held from the start adds to the objective.
        price: (sites,), what it costs in money: 0 where nothing says.
        whole: whether plans hold whole units.
        least: the least to hold over all sites.
    """

    cost: Floats
    price: Floats
    whole: bool = False
    least: float = 0.0

    def late_units(self, rules: Rules, batch: ScenarioBatch) -> Floats:
        """(scenarios, sites): the price of a unit bought late. Infinite where none can be."""
        price = late_markups(rules, batch, len(self.cost)) * self.cost
        return np.where((self.cost > 0) & opens_late(rules), stated_or(price, np.inf), np.inf)


def late_markups(rules: Rules, batch: ScenarioBatch, sites: int) -> Floats:
    """(scenarios, sites): a late unit's price, as a multiple of today's. NaN if not stated."""
    stated = np.full(len(batch), np.nan) if batch.inflation is None else batch.inflation
    inflation = np.nan if rules.inflation is None else rules.inflation
    markup = np.outer(stated_or(stated, inflation), np.ones(sites))
    return markup if batch.premium is None else markup * (1 + batch.premium)


def states_stock_costs(network: Network, rules: Rules) -> bool:
    return rules.stock_cost is not None or not np.isnan(network.sites.stock_cost).all()


def decides_stock(network: Network, rules: Rules) -> bool:
    """Whether a plan includes the stock to hold at each site.

    It does if a total stock is given. It also does if stock costs are stated, there is no target,
    and money counts, either in the objective or through a budget.
    """
    paid_for = rules.target is None and (Goal.named(rules.goal).priced or rules.budget is not None)
    return rules.total_stock is not None or (paid_for and states_stock_costs(network, rules))


def stocking(network: Network, rules: Rules) -> Stocking | None:
    """The terms on which sites hold stock, or None if stock is not decided.

    ``rules`` must have been through ``settled``. Raises InputError if stock costs are incomplete,
    or the question has no use for the stock settings that are given.
    """
    _refuse_useless(network, rules)
    if not decides_stock(network, rules):
        return None
    sites, usual = network.sites, np.nan if rules.stock_cost is None else rules.stock_cost
    stated = stated_or(sites.stock_cost, usual)
    missing = np.isnan(stated) & (np.array(sites.status) != "closed")
    if missing.any() and states_stock_costs(network, rules):
        which = name_some(np.array(sites.ids)[missing])
        raise InputError(
            f'The sites table states no "stock_cost" for {which}. '
            + say("Fill in that column, or set one cost for such sites ({stock_cost}).")
        )
    price = stated_or(stated, 0.0)
    return Stocking(price if Goal.named(rules.goal).priced else np.zeros(len(price)), price)


def todays_stock(network: Network) -> Floats | None:
    """(sites,): the stock held today, cut to each capacity and 0 at closed sites.

    It is None if that leaves no stock at all.
    """
    sites = network.sites
    held = np.fmin(stated_or(sites.stock, 0.0), sites.capacity)
    held[np.array(sites.status) == "closed"] = 0
    return held if held.any() else None


def moves_todays_stock(network: Network, rules: Rules) -> bool:
    """Whether the question itself is where today's stock would best be."""
    held = todays_stock(network)
    free = not Goal.named(rules.goal).priced or not states_stock_costs(network, rules)
    return held is not None and free and rules.total_stock == held.sum()


def _refuse_useless(network: Network, rules: Rules) -> None:
    """Refuse settings for stock where the question has no use for it."""
    given = [Mention(n) for n in ("stock_cost", "total_stock") if getattr(rules, n) is not None]
    decided = decides_stock(network, rules)
    if given and seeks_size(rules):
        raise InputError(
            say(
                "A target counts sites, and has no use for stock. To see how much stock a share "
                "takes, leave out {target} and read the curve ({curve})."
            )
        )
    priced = Goal.named(rules.goal).priced
    covering = rules.model == "vertex-cover" or (rules.model == "cover" and priced)
    if covering and (given or decided):
        listed = not np.isnan(network.sites.stock_cost).all()
        column = 'the sites\' "stock_cost" column' if listed else ""
        raise InputError(
            f'The model "{rules.model}" asks only that a site is within reach, so it has no use '
            "for stock. Use the facility model, with any radius, or leave out "
            + sentences(*given, column, between=" and ")
            + "."
        )
    if given and not decided:
        raise InputError(
            say(
                'The goal "{}" has no use for a stock cost alone: nothing would limit the stock. '
                "Say how much there is to place ({total_stock}), or set a budget ({budget}).",
                rules.goal,
            )
        )
