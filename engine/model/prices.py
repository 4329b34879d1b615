"""What opening a site costs, now and late."""

import numpy as np

from engine.model.goals import Goal
from engine.model.question import opens_late, seeks_size
from engine.model.rules import Rules
from engine.model.today import Today
from scenarios import InputError, Network, ScenarioBatch
from scenarios.network import Floats, name_some, say
from scenarios.sources import Source, abilities

_WITHOUT_COSTS = say(
    " Or ask a question that needs no costs: the best few sites ({max_sites}, with no transport "
    "rate), or the fewest that reach a share of demand ({target})."
)


def fixed_costs(network: Network, rules: Rules) -> Floats:
    """(sites,): each site's opening cost. Raises InputError if a site that may open has none."""
    sites = network.sites
    costs = _stated_costs(network, rules)
    missing = np.isnan(costs) & (np.array(sites.status) != "closed")
    if missing.any():
        which = "any site" if missing.all() else name_some(np.array(sites.ids)[missing])
        raise InputError(
            say(
                'The sites table states no "fixed_cost" for {}. Fill in that column, name it with '
                "{column:sites.fixed_cost=HEADER}, or set one cost for such sites ({fixed_cost}).",
                which,
            )
            + (_WITHOUT_COSTS if missing.all() and Goal.named(rules.goal).priced else "")
        )
    return stated_or(costs, 0.0)


def site_prices(network: Network, rules: Rules) -> Floats | None:
    """(sites,): each site's opening cost in money.

    It is None if some costs are not stated and the question does not need them.
    """
    stated = ~np.isnan(_stated_costs(network, rules))
    needed = Goal.named(rules.goal).priced or rules.budget is not None
    needed |= seeks_size(rules) and bool(stated.any())
    complete = stated.any() and (stated | (np.array(network.sites.status) == "closed")).all()
    return fixed_costs(network, rules) if needed or complete else None


def one_off_costs(network: Network, rules: Rules) -> Floats:
    """(sites,): one period's share of what is paid once if a site is built, or built anew."""
    return stated_or(network.sites.one_off_cost, 0.0) / (rules.spread_over or 1)


def closing_costs(network: Network, rules: Rules) -> Floats:
    """(sites,): one period's share of what is paid once if a site closes. 0 where none can."""
    stated = stated_or(network.sites.closing_cost, rules.closing_cost or 0.0)
    return np.where(Today.of(network.sites, rules).closable, stated / (rules.spread_over or 1), 0)


def first_stage_prices(network: Network, rules: Rules) -> tuple[Floats | None, float]:
    """A price for each site and a constant, so that a plan costs ``constant + price @ plan`` now.

    The constant is the cost of closing all that may close. Keeping a site, in any size, saves its
    part of that, so its price can be negative. The prices are None as in ``site_prices``.
    """
    if (fixed := site_prices(network, rules)) is None:
        return None, 0.0
    today, closing = Today.of(network.sites, rules), closing_costs(network, rules)
    saved = np.bincount(today.location, closing)[today.location]
    return fixed + one_off_costs(network, rules) * ~today.open - saved, float(closing.sum())


def new_site_prices(network: Network, rules: Rules) -> Floats:
    """(sites,): what each site costs if it has to be opened. NaN where that is not stated."""
    return _stated_costs(network, rules) + one_off_costs(network, rules)


def can_open_late(network: Network, rules: Rules, source: Source | None) -> bool:
    """Whether the rules allow late openings, and a late price is stated anywhere.

    A user's own simulator may state one in any scenario.
    """
    prices = [network.sites.recourse_cost]
    if isinstance(source, ScenarioBatch):
        prices += [each for each in (source.inflation, source.late_price) if each is not None]
    stated = rules.inflation is not None or not all(np.isnan(each).all() for each in prices)
    return opens_late(rules) and (stated or abilities(source).kind == "custom")


def late_prices(network: Network, rules: Rules, batch: ScenarioBatch) -> Floats:
    """(scenarios, sites): the price of opening each site late, including any premium.

    The first of these that is stated applies: the scenario's late price, the scenario's inflation
    times the fixed cost, the site's ``recourse_cost``, and the rules' inflation times the fixed
    cost. Here the fixed cost includes any one-off cost. The price is NaN if none is known.
    """
    fixed = new_site_prices(network, rules)
    inflation = np.nan if rules.inflation is None else rules.inflation
    price = np.tile(stated_or(network.sites.recourse_cost, inflation * fixed), (len(batch), 1))
    if batch.inflation is not None:
        price = stated_or(np.outer(batch.inflation, fixed), price)
    if batch.late_price is not None:
        price = stated_or(batch.late_price, price)
    return price if batch.premium is None else price * (1 + batch.premium)


def _stated_costs(network: Network, rules: Rules) -> Floats:
    """Each site's fixed cost. In a table with one-off costs and no fixed ones, that is 0."""
    sites, usual = network.sites, np.nan if rules.fixed_cost is None else rules.fixed_cost
    if np.isnan(usual) and np.isnan(sites.fixed_cost).all():
        return np.where(np.isnan(sites.one_off_cost), np.nan, 0.0)
    return stated_or(sites.fixed_cost, usual)


def stated_or(stated: Floats, otherwise: Floats | float) -> Floats:
    """``stated``, with each NaN replaced from ``otherwise``."""
    return np.where(np.isnan(stated), otherwise, stated)
