"""Giving a network travel times: from roads, or from a speed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scenarios.network.arrays import Bools, Floats
from scenarios.network.errors import InputError, name_some
from scenarios.network.files import FileUsed
from scenarios.network.ground import Ground
from scenarios.network.labels import labels
from scenarios.network.limits import check_size
from scenarios.network.memory import check_memory
from scenarios.network.messages import Mention, say
from scenarios.network.network import Network, Pairs
from scenarios.places.geometry import distance_matrix
from scenarios.places.lengths import convert, read_length
from scenarios.places.roads import routing
from scenarios.places.roads.access import MODES, VERBS
from scenarios.places.roads.drawing import drawn
from scenarios.places.roads.extract import Extract
from scenarios.places.roads.routing import Routes
from scenarios.tables.contents import Inputs

DETOUR = 1.3
"""How much longer a trip by road is taken to be than the straight line."""

ROAD_UNITS = ("min", "km")
CREDIT = "© OpenStreetMap contributors"
_TROUBLES = {
    routing.OUTSIDE: "outside the extract, with no route",
    routing.NO_ROAD: f"over {routing.FARTHEST_KM:g} km from any road, with no route",
    routing.CUT_OFF: "cut off from the rest, with few routes or none",
    routing.FAR: f"over {routing.FAR_KM:g} km from any road, which is crossed straight and slowly",
}


@dataclass(frozen=True, kw_only=True)
class Travel:
    """The settings that turn distances into travel times.

    ``speed``, in km/h, is for use without roads. The other three apply only with roads.
    """

    travel: str = "drive"
    road_unit: str = "min"
    speed_factor: float = 1.0
    speed: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("travel", MODES), ("road_unit", ROAD_UNITS)):
            if (value := getattr(self, name)) not in allowed:
                raise InputError(
                    say('{} is "{}". Use one of {}.', Mention(name), value, name_some(allowed))
                )
        if not 0.01 <= self.speed_factor <= 100:
            raise InputError(
                say(
                    "{speed_factor} is {}. Use 0.01 to 100: 0.8 is a fifth slower.",
                    self.speed_factor,
                )
            )
        if self.speed is not None and not 0.01 <= self.speed <= 10_000:
            raise InputError(say("{speed} is {}. Use km/h, from 0.01 to 10,000.", self.speed))

    def straight_reach(self, radius: float | str | None, roads: bool) -> str:
        """About how far a radius goes in a straight line, as text for a ``Proposal``.

        For roads this errs on the short side, which only makes the proposals denser.
        """
        length, unit = read_length(str(radius))
        if not length >= 0:
            return ""
        if not roads and self.speed is None:
            return f"{length!r}{unit}"
        unit = unit or (self.road_unit if roads else "min")
        if (hours := convert(length, unit, "h")) is None:
            return f"{length / DETOUR!r}{unit}"
        speed = 2 * routing.OFF_ROAD[self.travel] * self.speed_factor if roads else self.speed
        return f"{hours * (speed or 0) / DETOUR!r}km"

    def check(self, roads: bool, distances: bool) -> None:
        if roads and (distances or self.speed is not None):
            other = "A distance table" if distances else "A speed"
            raise InputError(f"{other} and roads both say how far places are. Keep one of them.")
        if not roads and replace(self, speed=None) != Travel():
            raise InputError(say("{travel}, {road_unit} and {speed_factor} need {roads}. Add it."))


def with_speed(inputs: Inputs, speed: float) -> Inputs:
    """Minutes from a table of lengths, or else from straight lines and a detour."""
    network, ground = inputs.network, None
    sites, clients, unit = network.sites, network.clients, network.distance_unit
    if (km := convert(1, unit or "km", "km")) is None:
        raise InputError(f"The distances are in {unit} already. Leave out the speed.")
    remark = f"Times are at {speed:g} km/h" + ("" if unit else ", with distances taken as km")
    if (pairs := network.distances) is not None:
        pairs = replace(pairs, distance=pairs.distance * km * 60 / speed, unit="min")
    elif sites.coordinates is None or clients.coordinates is None:
        raise InputError("A speed needs distances. Add coordinates or a distance table.")
    else:
        check_size(len(sites), len(clients))
        check_memory(len(sites), len(clients), len(sites) * len(clients))
        ground = Ground(straight=speed / 60 / DETOUR)
        lines = distance_matrix(sites.coordinates, clients.coordinates, sites.geographic)
        pairs = _pairs(lines * DETOUR * 60 / speed, "min")
        remark += f", along straight lines made {DETOUR:g} times as long for detours"
    return inputs.remarking(replace(network, distances=pairs, ground=ground), (f"{remark}.",), ())


def with_roads(
    inputs: Inputs, extract: Extract, routes: Routes, travel: Travel, skip: bool
) -> Inputs:
    """With ``skip``, a client that no site has a route to loses its demand."""
    network, count = inputs.network, len(inputs.network.clients)
    table = routes.minutes if travel.road_unit == "min" else routes.km
    if not np.isfinite(table[:, :count]).any() or (routes.state == routing.OUTSIDE).all():
        (west, south), (east, north) = (f(extract.points, axis=0) for f in (np.nanmin, np.nanmax))
        raise InputError(
            f"No site has a route to any client in {extract.name}, which runs from {south:.3f}, "
            f"{west:.3f} to {north:.3f}, {east:.3f}. Use an extract that holds them."
        )
    points = np.vstack([network.sites.coordinates, network.clients.coordinates])  # type: ignore[list-item]
    layers: dict[str, Any] = drawn(extract, points)
    ground = Ground(
        **layers,
        probes=routes.probes,
        spacing=routes.spacing,
        reach=table[:, count:].astype(np.float32),
        stranded=np.flatnonzero(routes.state),
    )
    network = replace(network, distances=_pairs(table[:, :count], travel.road_unit), ground=ground)
    measure = "minutes" if travel.road_unit == "min" else "km of the quickest route"
    scaled = (
        f", at {travel.speed_factor:g} times the usual speeds" if travel.speed_factor != 1 else ""
    )
    remark = (
        f"Distances are the {measure} to {VERBS[travel.travel]} from site to client{scaled}, "
        f"with no traffic, on the roads in {extract.name} ({CREDIT})."
    )
    inputs = inputs.remarking(network, (remark,), (*extract.warnings, *_troubles(network, routes)))
    inputs = replace(inputs, files=(*inputs.files, FileUsed("roads", extract.name)))
    lost = np.isinf(table[:, :count].min(axis=0))
    return _without_demand(inputs, lost) if skip and lost.any() else inputs


def _pairs(table: Floats, unit: str) -> Pairs:
    site, client = np.nonzero(np.isfinite(table))
    return Pairs(site, client, table[site, client].round(3), unit)


def _troubles(network: Network, routes: Routes) -> Iterator[str]:
    """Warn of the sites and clients that are far from a road or have no route."""
    states = np.split(routes.state, [len(network.sites)])
    for noun, places, state in zip(
        ("site", "client"), (network.sites, network.clients), states, strict=True
    ):
        for code, trouble in _TROUBLES.items():
            if count := int((state == code).sum()):
                subject = f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"
                names = name_some(np.array(labels(places))[state == code], 20)
                yield f"{subject} {trouble}: {names}."


def _without_demand(inputs: Inputs, lost: Bools) -> Inputs:
    """Set the demand of the ``lost`` clients to 0 everywhere, and warn of how much that is."""
    network, log, batch = inputs.network, inputs.log, inputs.scenarios
    demand = network.clients.demand
    if log is not None:
        demand = np.bincount(log.client, log.quantity, len(lost)).astype(float)
        log = replace(log, quantity=log.quantity * ~lost[log.client])
    if batch is not None:
        demand, batch = (
            batch.probability @ batch.demand,
            replace(batch, demand=batch.demand * ~lost),
        )
    share = demand[lost].sum() / (demand.sum() or 1)
    size = f"{lost.sum():,}, with {100 * share:.3g}% of the demand"
    warning = f"Clients with no route are left out: {size}."
    network = replace(
        network, clients=replace(network.clients, demand=network.clients.demand * ~lost)
    )
    return replace(inputs.remarking(network, (), (warning,)), log=log, scenarios=batch)
