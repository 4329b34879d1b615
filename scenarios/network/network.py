"""The network: candidate sites, clients, and which site can reach which client."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import compress
from numbers import Integral

import numpy as np

from scenarios.network.arrays import LARGEST, Floats, Ints, amounts, read_only, settle
from scenarios.network.errors import InputError, name_some
from scenarios.network.ground import Ground
from scenarios.network.spans import days_in

STATUSES = ("candidate", "open", "closed", "closable")
OPEN_TODAY = ("open", "closable")
NO_GROUP = "(no group)"
SITE_AMOUNTS = (
    *("fixed_cost", "recourse_cost", "capacity", "stock_cost", "handling_cost", "stock"),
    *("closing_cost", "one_off_cost", "vehicles", "max_vehicles"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Places:
    """Named points. ``coordinates`` is (count, 2): x and y, or lon and lat if ``geographic``."""

    ids: tuple[str, ...]
    names: tuple[str, ...] = ()
    coordinates: Floats | None = None
    geographic: bool = False

    def __len__(self) -> int:
        return len(self.ids)

    def __post_init__(self) -> None:
        kind = type(self).__name__
        ids = tuple(map(str, self.ids))
        if not ids:
            raise InputError(f"There are no {kind.lower()}. Give at least one.")
        if repeated := [name for name, count in Counter(ids).items() if count > 1]:
            raise InputError(f"{kind} repeat the id {name_some(repeated)}. Give each its own.")
        names = tuple(map(str, self.names)) or ids
        if len(names) != len(ids):
            raise InputError(f"{kind} have {len(ids)} ids but {len(names)} names. Name each one.")
        settle(self, ids=ids, names=tuple(n or i for n, i in zip(names, ids, strict=True)))
        if self.coordinates is not None:
            points = np.array(self.coordinates, dtype=np.float64)
            limit = (180, 90) if self.geographic else (LARGEST, LARGEST)
            if points.shape != (len(ids), 2) or not (np.abs(points) <= limit).all():
                raise InputError(
                    f"{kind} need one finite coordinate pair each: x and y, or a longitude "
                    "within ±180 and a latitude within ±90."
                )
            settle(self, coordinates=read_only(points))

    def _check(self, name: str, *, most: float = LARGEST, blank: bool = False) -> None:
        what = f"{type(self).__name__}.{name}"
        values = amounts(what, getattr(self, name), (len(self),), most=most, blank=blank)
        settle(self, **{name: values})


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Places):
    """Candidate sites. Each amount has one entry for each site, and is NaN where not stated.

    ``fixed_cost`` is the price of opening a site now, and ``recourse_cost`` of opening it late,
    once demand is known. ``stock_cost`` is paid for each unit held, and ``handling_cost`` for each
    unit served. ``stock`` is what the site holds today.

    ``costs_per`` and ``capacity_per`` are the lengths of time that the opening costs and the
    capacities are for, such as "year", or blank if not stated. ``proposed`` is the number of sites,
    at the end of the list, that Hedgeplan placed at clients and that came from no table.

    ``closing_cost`` is paid once if a site that is open today closes, and ``one_off_cost`` if a new
    one opens. ``zone`` names each site's zone, or is empty if there are no zones. ``vehicles`` is
    what a station has today, and ``max_vehicles`` the most that it can house.

    Entries that share an id are one site's sizes, each named in ``size``. They become sites of
    their own, with ids such as "Leeds (large)", and ``location`` keeps the id that they shared.
    """

    fixed_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    recourse_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    capacity: Floats = field(default_factory=lambda: np.array(np.nan))
    status: tuple[str, ...] = ()
    stock_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    handling_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    stock: Floats = field(default_factory=lambda: np.array(np.nan))
    costs_per: str = ""
    capacity_per: str = ""
    proposed: int = 0
    closing_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    one_off_cost: Floats = field(default_factory=lambda: np.array(np.nan))
    zone: tuple[str, ...] = ()
    size: tuple[str, ...] = ()
    location: tuple[str, ...] = ()
    vehicles: Floats = field(default_factory=lambda: np.array(np.nan))
    max_vehicles: Floats = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        for name in ("zone", "size"):
            labels = tuple(map(str, getattr(self, name)))
            if len(labels) not in (0, len(self)):
                raise InputError(f"There are {len(self)} sites, so give {len(self)} of {name}.")
            settle(self, **{name: labels if any(labels) else ()})
        self._name_sizes()
        super().__post_init__()
        for span in filter(None, (self.costs_per, self.capacity_per)):
            days_in(span)
        for name in SITE_AMOUNTS:
            self._check(name, blank=True)
        status = tuple(self.status) or ("candidate",) * len(self)
        if len(status) != len(self) or not set(status) <= set(STATUSES):
            raise InputError(f"Give each site one status out of {name_some(STATUSES)}.")
        settle(self, status=status)
        today = Counter(compress(self.location, (each in OPEN_TODAY for each in status)))
        if twice := [site for site, count in today.items() if count > 1]:
            raise InputError(
                f"Several sizes of {name_some(twice)} are open today. Mark only the size that it "
                "has now."
            )

    def _name_sizes(self) -> None:
        """Give each size an id and a name of its own. A site with one size needs no label."""
        ids = tuple(map(str, self.ids))
        location = tuple(self.location) if self.size and len(self.location) == len(ids) else ids
        counts, labels = Counter(location), self.size or ("",) * len(ids)
        size = tuple(s if counts[at] > 1 else "" for s, at in zip(labels, location, strict=True))
        if location == ids and any(size):
            names = [n or i for n, i in zip(tuple(self.names) or ids, ids, strict=False)]
            ids = tuple(with_size(key, label) for key, label in zip(ids, size, strict=True))
            settle(self, ids=ids, names=tuple(map(with_size, names, size, strict=True)))
        settle(self, size=size if any(size) else (), location=location if any(size) else ids)


def with_size(site: str, size: str) -> str:
    """The id or name of one size of a site."""
    return f"{site} ({size})" if size else site


@dataclass(frozen=True)
class ZoneLimit:
    """The least and the most sites that are open now in one zone. None leaves it to the rules."""

    zone: str
    min_sites: int | None = None
    max_sites: int | None = None

    def __post_init__(self) -> None:
        counts = [count for count in (self.min_sites, self.max_sites) if count is not None]
        if not all(isinstance(n, Integral) and int(n) >= 0 for n in counts) or counts != sorted(
            counts
        ):
            raise InputError(
                f'The limits of the zone "{self.zone}" must be whole numbers from 0, with the '
                "least no more than the most."
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Clients(Places):
    """Places with demand. Each amount has one entry for each client.

    ``probability`` is the chance of having ordinary demand in a period, and ``hazard`` the relative
    chance that a simulated surge is centred here. ``penalty`` is the price of a unit left unserved,
    or NaN if not stated.

    ``group`` names each client's district or population group, so that service can be reported by
    group. It is empty if there are no groups. ``demand_per`` is the length of time that a
    scenario's demand is for, such as "week", or blank if not stated.
    """

    demand: Floats = field(default_factory=lambda: np.array(1.0))
    probability: Floats = field(default_factory=lambda: np.array(1.0))
    threshold: Floats = field(default_factory=lambda: np.array(0.0))
    penalty: Floats = field(default_factory=lambda: np.array(np.nan))
    hazard: Floats = field(default_factory=lambda: np.array(1.0))
    group: tuple[str, ...] = ()
    demand_per: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.demand_per:
            days_in(self.demand_per)
        for name in ("demand", "threshold", "hazard"):
            self._check(name)
        self._check("probability", most=1)
        self._check("penalty", blank=True)
        group = tuple(map(str, self.group))
        if len(group) not in (0, len(self)):
            raise InputError(
                f"There are {len(self)} clients but {len(group)} groups. Give one each."
            )
        settle(self, group=tuple(name or NO_GROUP for name in group) if any(group) else ())


@dataclass(frozen=True, eq=False)
class Pairs:
    """A list of site and client pairs, each with the distance between the two.

    ``site`` and ``client`` are positions in the network's lists. ``unit`` is that of the distances,
    such as "km" or "min", if it is known.
    """

    site: Ints
    client: Ints
    distance: Floats = field(default_factory=lambda: np.array(0.0))
    unit: str = ""

    def __len__(self) -> int:
        return len(self.site)

    def __post_init__(self) -> None:
        site, client = (np.array(side, dtype=np.int32) for side in (self.site, self.client))
        if site.ndim != 1 or site.shape != client.shape:
            raise InputError("Pairs need two flat lists of equal length: sites and clients.")
        distance = amounts("Pairs.distance", self.distance, site.shape)
        settle(self, site=read_only(site), client=read_only(client), distance=distance)


@dataclass(frozen=True, eq=False)
class Network:
    """Sites and clients, and any table that says which site can serve which client.

    Without such a table, distances come from the coordinates. ``distances`` and ``coverage`` list
    the only pairs that may be served or covered. In a vertex cover each client is a link between
    two sites, and ``links`` (clients, 2) has the positions of those sites. ``ground`` is used only
    to draw maps.
    """

    sites: Sites
    clients: Clients
    distances: Pairs | None = None
    coverage: Pairs | None = None
    links: Ints | None = None
    ground: Ground | None = None
    zones: tuple[ZoneLimit, ...] = ()

    def __post_init__(self) -> None:
        settle(self, zones=tuple(self.zones))
        if unknown := [limit.zone for limit in self.zones if limit.zone not in self.sites.zone]:
            raise InputError(
                f"There are limits for the zone {name_some(unknown)}, which has no site. Correct "
                "the name, or give some site that zone."
            )
        if self.links is not None and self.sites.size:
            raise InputError("Sizes cannot be combined with links. Give each site one row.")
        if self.located and self.sites.geographic != self.clients.geographic:
            raise InputError(
                "One table has lat and lon, the other x and y. Use the same kind in both."
            )
        if not self.located and all(t is None for t in (self.distances, self.coverage, self.links)):
            raise InputError(
                "Nothing says how far sites are from clients. Give both tables lat and lon "
                "(or x and y), or add a distance or coverage table."
            )
        for name, pairs in (("distances", self.distances), ("coverage", self.coverage)):
            if pairs is not None:
                self._check_pairs(name, pairs)
        if self.links is not None:
            links = np.array(self.links, dtype=np.int32)
            if links.shape != (len(self.clients), 2) or not _within(links, len(self.sites)):
                raise InputError("Links need the positions of two sites for each client.")
            settle(self, links=read_only(links))

    @property
    def located(self) -> bool:
        """Whether both sites and clients have coordinates."""
        return self.sites.coordinates is not None and self.clients.coordinates is not None

    @property
    def distance_unit(self) -> str:
        """The distance table's unit, or km if distances come from lat and lon. Blank if unknown."""
        if self.distances is not None:
            return self.distances.unit
        return "km" if self.located and self.sites.geographic else ""

    def _check_pairs(self, name: str, pairs: Pairs) -> None:
        if not (_within(pairs.site, len(self.sites)) and _within(pairs.client, len(self.clients))):
            raise InputError(f"The {name} refer to a site or client position that does not exist.")
        keys = np.sort(pairs.site.astype(np.int64) * len(self.clients) + pairs.client)
        if (keys[1:] == keys[:-1]).any():
            raise InputError(f"The {name} list a site and client pair twice. Keep one of them.")


def _within(positions: Ints, count: int) -> bool:
    return bool(((positions >= 0) & (positions < count)).all())
