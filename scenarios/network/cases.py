"""Named cases: a planner's "what if", such as "the West grows by 40%" or "we lose the port"."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import compress
from numbers import Real
from typing import NamedTuple

import numpy as np

from scenarios.network.arrays import Bools, settle
from scenarios.network.errors import InputError, name_some
from scenarios.network.network import Network

LOSE_SITE = "lose_site"
MOST_FACTOR = 1000
_OF_CLIENTS, _OF_SITES = ("group", "client"), ("zone", "site")
CHANGES = {
    "demand": _OF_CLIENTS,
    "transport_cost": (*_OF_CLIENTS, *_OF_SITES),
    "fixed_cost": _OF_SITES,
    LOSE_SITE: _OF_SITES,
    "late_price": _OF_SITES,
    "stock_cost": _OF_SITES,
    "penalty": _OF_CLIENTS,
    "surge_rate": _OF_CLIENTS,
    "surge_strength": (),
}
"""What a case can change, each with the kinds of place that it can be confined to."""

_EVERYWHERE = ("", "everywhere", "all")
_MOST_CHOICES = 12


@dataclass(frozen=True)
class Case:
    """One change in the case called ``name``. Changes that share a name apply together.

    Attributes:
        change: what is changed, such as "demand" or "lose_site".
        factor: what it is multiplied by. A lost site needs none.
        where: a group, client, zone or site, or blank for everywhere. If a name fits places of two
            kinds, its kind goes first, as in "site: Leeds".
    """

    name: str
    change: str
    factor: float | None = None
    where: str = ""

    def __post_init__(self) -> None:
        settle(self, name=str(self.name).strip(), where=str(self.where).strip())
        if not self.name:
            raise InputError('A case has no name. Give it one, such as "Fuel doubles".')
        faults = change_fault(self.change), factor_fault(self.change, self.factor)
        for field, fault in zip(("change", "factor"), faults, strict=True):
            if fault:
                value = getattr(self, field)
                raise InputError(f'In the case "{self.name}", the {field} "{value}" {fault}')
        settle(self, factor=None if self.change == LOSE_SITE else float(self.factor or 0))


class Place(NamedTuple):
    """Where a change applies: to some ``sites`` (sites,), or to some ``clients`` (clients,)."""

    sites: Bools | None = None
    clients: Bools | None = None


def change_fault(change: str) -> str:
    """What is wrong with a change's name, as the rest of a sentence about it. Blank if nothing."""
    if change in CHANGES:
        return ""
    return f"is not something that a case can change. Choose from {name_some(CHANGES, 20)}."


def factor_fault(change: str, factor: float | None) -> str:
    """As ``change_fault``, for the factor of a change."""
    if change == LOSE_SITE:
        return "" if factor in (None, 0, 1) else "has no use, as a site is lost whole. Delete it."
    if isinstance(factor, Real) and 0 <= float(factor) <= MOST_FACTOR:
        return ""
    return f"must be a number from 0 to {MOST_FACTOR:,}. Write 1.4 for 40% more, or 0.5 for half."


def place_fault(change: str, where: str, network: Network) -> str:
    """As ``change_fault``, for the place of a change."""
    kinds, found = CHANGES[change], _matches(where, network)
    fitting = {kind: mask for kind, mask in found.items() if kind in kinds}
    if _is_everywhere(where, found):
        choices = _choices(where, kinds, network)
        return f"names no site to lose. {choices}" if change == LOSE_SITE else ""
    if not kinds:
        return f"cannot be used, as {change} changes everywhere alike. Leave it blank."
    if not fitting:
        what = f"is a {next(iter(found))}, but {change} is for" if found else "is not"
        listed = " or ".join([", ".join(kinds[:-1]), kinds[-1]])
        return f"{what} a {listed}. {_choices(where, kinds, network)}"
    if len({(kind in _OF_SITES, mask.tobytes()) for kind, mask in fitting.items()}) > 1:
        spellings = " or ".join(f'"{kind}: {where}"' for kind in fitting)
        return f"is the name of a {' and a '.join(fitting)}. Write {spellings}."
    kind, mask = next(iter(fitting.items()))
    if len(ids := dict.fromkeys(compress(_labels(network)[kind][0], mask))) > 1:
        return f"is the name of {len(ids)} {kind}s. Write one of their ids: {name_some(ids)}."
    return ""


def place_of(case: Case, network: Network) -> Place:
    """The sites and clients that a change applies to. Raises InputError if its place is unknown."""
    if fault := place_fault(case.change, case.where, network):
        raise InputError(f'In the case "{case.name}", the place "{case.where}" {fault}')
    kinds = CHANGES[case.change]
    for kind, mask in _matches(case.where, network).items():
        if kind in kinds:
            return Place(sites=mask) if kind in _OF_SITES else Place(clients=mask)
    if kinds == _OF_SITES:
        return Place(sites=np.ones(len(network.sites), bool))
    return Place(clients=np.ones(len(network.clients), bool))


def by_name(cases: Iterable[Case]) -> dict[str, tuple[Case, ...]]:
    """The changes of each case, in the order in which the cases first appear."""
    named: dict[str, tuple[Case, ...]] = {}
    for case in cases:
        named[case.name] = (*named.get(case.name, ()), case)
    return named


def places_for(change: str, network: Network) -> Iterator[tuple[str, str, str]]:
    """Each place that a change can be confined to: its kind, its id and its name."""
    for kind in CHANGES[change]:
        ids, *names = _labels(network)[kind]
        named = dict(zip(reversed(ids), reversed(names[-1] if names else ids), strict=True))
        yield from ((kind, key, named[key]) for key in dict.fromkeys(ids) if key)


def _labels(network: Network) -> dict[str, tuple[Sequence[str], ...]]:
    """For each kind of place, the columns that can name it, with the surest first."""
    sites, clients = network.sites, network.clients
    return {
        "group": (clients.group,),
        "client": (clients.ids, clients.names),
        "zone": (sites.zone,),
        "site": (sites.location, sites.names),
    }


def _matches(where: str, network: Network) -> dict[str, Bools]:
    """For each kind of place that has one called ``where``, its clients or its sites."""
    labels, (kind, _, rest) = _labels(network), where.partition(":")
    found = {k: mask for k in labels if (mask := _named(where, labels[k])) is not None}
    if not found and (kind := _plain(kind)) in labels:
        mask = _named(rest.strip(), labels[kind])
        return {} if mask is None else {kind: mask}
    return found


def _named(where: str, columns: Sequence[Sequence[str]]) -> Bools | None:
    """The places of this name, as written or else whatever its case and leading zeros."""
    for spelling in (str, _plain) if where else ():
        for column in columns:
            mask = np.array([spelling(text) == spelling(where) for text in column], dtype=bool)
            if mask.any():
                return mask
    return None


def _plain(text: str) -> str:
    return " ".join(text.casefold().split()).lstrip("0") or text


def _is_everywhere(where: str, found: dict[str, Bools]) -> bool:
    return not found and where.casefold() in _EVERYWHERE


def _choices(where: str, kinds: Sequence[str], network: Network) -> str:
    """A sentence with the places of these kinds. Those that look like ``where`` come first."""
    lists = []
    for kind in kinds:
        if names := list(dict.fromkeys(filter(None, _labels(network)[kind][0]))):
            alike = get_close_matches(where, names)
            lists.append(f"the {kind}s {name_some(dict.fromkeys(alike + names), _MOST_CHOICES)}")
    return f"Choose from {'; or '.join(lists)}."
