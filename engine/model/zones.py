"""Where sites may stand: the rows for zones and for spacing."""

from collections.abc import Iterator

import numpy as np

from engine.model.first_stage import Row
from engine.model.rules import Rules
from engine.model.today import Today
from scenarios import InputError, Network, Sites
from scenarios.network import Bools, Floats, say
from scenarios.places import convert, distance_matrix, read_length


def zone_names(sites: Sites) -> list[str]:
    return [zone for zone in dict.fromkeys(sites.zone) if zone]


def zones_without(network: Network, bound: str) -> list[str]:
    """The zones whose ``min_sites`` or ``max_sites`` the table of zones leaves to the flag."""
    stated = {limit.zone for limit in network.zones if getattr(limit, bound) is not None}
    return [zone for zone in zone_names(network.sites) if zone not in stated]


def zone_row(sites: Sites, rule: str, zone: str, least: int | None, most: int | None) -> Row:
    members = (np.array(sites.zone) == zone).astype(float)
    lower, upper = -np.inf if least is None else least, np.inf if most is None else most
    return Row(rule, members, lower, upper, subject=f'zone "{zone}"', lasting=most is not None)


def spacing_of(network: Network, rules: Rules) -> tuple[float, str]:
    """The least spacing, and the unit that it is then in. It is measured in a straight line.

    A bare number is in the unit of the distances. Between latitudes and longitudes, that unit must
    be known and be one of length.
    """
    stated, unit = rules.min_spacing, network.distance_unit
    length, own = read_length(stated) if isinstance(stated, str) else (stated or 0.0, unit)
    if not network.sites.geographic and not isinstance(stated, str):
        return length, unit if convert(1, unit, "km") else ""
    if convert(1, own, "km") is None:
        raise InputError(
            say(
                "Spacing is measured in a straight line between sites, so it needs a unit of "
                "length. Write {min_spacing} with one, such as 5km."
            )
        )
    return length, own


def site_distances(network: Network, rules: Rules) -> Floats:
    """(sites, sites): how far apart two sites are, in the unit of ``spacing_of``.

    It is infinite for the pairs that the rule does not apply to: those of one site, those that are
    both open today, and those with a site that is ruled out.
    """
    sites, today, unit = network.sites, Today(network.sites), spacing_of(network, rules)[1]
    assert sites.coordinates is not None
    distance = distance_matrix(sites.coordinates, sites.coordinates, sites.geographic)
    distance *= convert(1, "km" if sites.geographic else network.distance_unit, unit) or 1
    exempt = np.outer(today.existing, today.existing) | ~np.outer(today.allowed, today.allowed)
    return np.where(exempt | (today.location[:, None] == today.location), np.inf, distance)


def spacing_rows(network: Network, rules: Rules) -> Iterator[Row]:
    """One "at most one" row for each group of sites that are all too near to each other.

    One row for a whole group is much tighter in the LP than a row for each of its pairs.
    """
    too_near = site_distances(network, rules) < spacing_of(network, rules)[0] * (1 - 1e-12)
    for group in _cliques(too_near):
        yield Row("min_spacing", group.astype(float), upper=1, lasting=True)


def _cliques(linked: Bools) -> Iterator[Bools]:
    """Groups whose members are all ``linked``, until every linked pair is in some group."""
    left = linked.copy()
    for first in range(len(linked)):
        while left[first].any():
            group, could_join = np.arange(len(linked)) == first, linked[first].copy()
            new_pairs = left[first].astype(int)
            while could_join.any():
                site = np.argmax(np.where(could_join, new_pairs, -1))
                group[site] = True
                could_join &= linked[site]
                new_pairs += left[site]
            left[np.ix_(group, group)] = False
            yield group
