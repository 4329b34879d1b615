"""The question of where vehicles should stand, as arrays.

A *fleet* is the number of vehicles at each site, with the shape (sites,). A site with a vehicle is
an open *station*, and the planner's rules about open sites apply to the stations.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from engine.model.first_stage import FirstStage, Row
from engine.model.pairs import allowed_pairs
from engine.model.problem import Problem
from engine.model.question import distance_unit, radius_of, settled
from engine.model.rules import MOST_VEHICLES, Rules
from engine.model.today import Today
from scenarios import InputError, Network, Sites
from scenarios.network import (
    MOST_MINUTES,
    NEVER,
    Calls,
    Floats,
    Ints,
    amounts,
    name_some,
    say,
    ticks,
)
from scenarios.places import convert

SIZE, ROOM = "vehicles", "max_vehicles"
"""The rules of the two rows that tie the stations to the number of vehicles."""


def in_minutes(network: Network, rules: Rules) -> tuple[Network, Rules]:
    """The network with its travel times in minutes, and its settled rules to match.

    The clients' demand is for the time that the rules state, if they do.
    """
    if rules.radius is None:
        raise InputError(say("Say within how many minutes a call is in time ({radius})."))
    unit = distance_unit(network, rules)
    if network.distances is None or (factor := convert(1, unit, "min")) is None:
        raise InputError(
            say(
                "Vehicles need travel times in minutes, but the distances {}. Give {roads} for "
                "times by road, or {speed} for straight lines at one speed. Or give a distance "
                'table whose column is headed "minutes".',
                f"are in {network.distance_unit}" if network.distance_unit else "name no unit",
            )
        )
    if network.coverage is not None or rules.model == "vertex-cover":
        raise InputError("Vehicles go by travel times alone. Leave out the coverage or the links.")
    if (rules.total_stock, rules.stock_cost) != (None, None):
        raise InputError(say("Vehicles hold no stock. Leave out {total_stock} and {stock_cost}."))
    radius = factor * (radius_of(network, rules) or 0)
    stated = settled(network, rules)
    within, floor_within = (
        None if length is None else factor * float(length)
        for length in (stated.within, stated.floor_within)
    )
    times = replace(network.distances, distance=factor * network.distances.distance, unit="min")
    clients = replace(network.clients, demand_per=rules.demand_per or network.clients.demand_per)
    network = replace(network, clients=clients, distances=times)
    rules = replace(rules, radius=radius, within=within, floor_within=floor_within)
    return network, settled(network, rules)


def todays_fleet(sites: Sites) -> Ints | None:
    """The sites' ``vehicles``. A site that is open today and states none has one."""
    for name in (SIZE, ROOM):
        if split := list(compress(sites.ids, np.nan_to_num(getattr(sites, name)) % 1)):
            raise InputError(f'The "{name}" of {name_some(split)} must be a whole number.')
    today = Today(sites)
    fleet = np.where(np.isnan(sites.vehicles), today.open, sites.vehicles).astype(np.int64)
    return fleet if fleet.any() else None


def stations_of(network: Network) -> Network:
    """The network as the rules about sites see it.

    A candidate that has vehicles today is open and free to close, and one without room is ruled
    out.
    """
    sites = network.sites
    status = np.array(sites.status, dtype=object)
    status[(status == "candidate") & (sites.vehicles > 0)] = "closable"
    status[(status == "candidate") & (sites.max_vehicles == 0)] = "closed"
    unused = np.array(np.nan)
    sites = replace(sites, status=tuple(status), capacity=unused, stock_cost=unused, stock=unused)
    return replace(network, sites=sites)


def fleet_size(network: Network, rules: Rules) -> int:
    """The number of vehicles to place, which is today's unless the rules give one."""
    if rules.vehicles is not None:
        return rules.vehicles
    if (today := todays_fleet(network.sites)) is None:
        raise InputError(
            say(
                "Say how many vehicles there are ({vehicles}), or the share of calls to answer in "
                'time ({target}). Or give the sites a column "vehicles" with those of today.'
            )
        )
    return int(today.sum())


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """Everything about a study of vehicles that is known before any call. Times are in ticks.

    Attributes:
        stations: the problem of choosing sites, of which only the first stage's rules are used.
        travel: (clients, sites), ``NEVER`` where there is no route.
        order: (clients, sites), each client's sites from the nearest.
        standard: the longest response that is in time.
        today: today's fleet, if the sites state one.
    """

    stations: Problem
    travel: Ints
    order: Ints
    delay: int
    standard: int
    today: Ints | None

    @classmethod
    def of(cls, network: Network, rules: Rules) -> FleetProblem:
        """``network`` and ``rules`` come from ``in_minutes``."""
        site, client, minutes = allowed_pairs(network, Rules())
        travel = np.full((len(network.clients), len(network.sites)), NEVER)
        travel[client, site] = np.where(minutes > MOST_MINUTES, NEVER, ticks(minutes.clip(0, 1e9)))
        return cls(
            Problem.of(stations_of(network), rules),
            travel,
            np.argsort(travel, axis=1, kind="stable").astype(np.int32),
            int(ticks(rules.delay_minutes or 0)),
            int(ticks(min(radius_of(network, rules) or 0, MOST_MINUTES))),
            todays_fleet(network.sites),
        )

    @property
    def sites(self) -> Sites:
        return self.stations.network.sites

    @cached_property
    def room(self) -> Ints:
        """(sites,): the most vehicles that a plan may put at each."""
        most = np.nan_to_num(self.sites.max_vehicles, nan=MOST_VEHICLES)
        return np.minimum(most, MOST_VEHICLES).astype(np.int64) * self.stations.allowed

    @cached_property
    def in_reach(self) -> Floats:
        """(clients, sites): 1 where a free vehicle would be in time."""
        return (self.travel <= self.standard - self.delay).astype(float)

    def stage_for(self, count: int) -> FirstStage:
        """The rules, with those that each station gets a vehicle and that all ``count`` fit."""
        stage = self.stations.first_stage
        return replace(stage, allowed=stage.allowed & (self.room > 0)).with_rows(
            Row(SIZE, np.ones(len(self.room)), upper=count),
            Row(ROOM, np.minimum(self.room, count).astype(float), lower=count),
        )

    def broken(self, fleet: Ints) -> list[str]:
        """The rules that a fleet breaks."""
        crowded = [ROOM] if (fleet > self.room).any() else []
        return [*self.stations.first_stage.broken(fleet > 0), *crowded]

    def allows(self, fleet: Ints) -> bool:
        stage = self.stations.first_stage
        within = (stage.forced <= fleet).all() and (fleet <= self.room).all()
        return bool(within) and stage.allows(fleet > 0)

    def fleet_of(self, given: Iterable[str]) -> Ints:
        """A planner's plan as a fleet. It maps ids to vehicles, or lists stations with one each."""
        counts = given if isinstance(given, Mapping) else dict.fromkeys(given, 1)
        self.stations.plan_of(site for site, count in counts.items() if count)
        listed = [counts.get(site, 0) for site in self.sites.ids]
        fleet = amounts("The plan's vehicles", listed, self.room.shape, most=MOST_VEHICLES)
        if (fleet % 1).any() or not fleet.any():
            raise InputError("A plan needs whole numbers of vehicles, and at least one in all.")
        return fleet.astype(np.int64)

    def least_work(self, calls: Calls) -> float:
        """The vehicles that are away on average, if each call is answered from its nearest site.

        No smaller fleet can keep up. A call to which no site has a route makes no work.
        """
        nearest = self.travel[:, self.room > 0].min(axis=1, initial=NEVER)[calls.client]
        away = (calls.job + self.delay + nearest)[nearest < NEVER]
        return float(away.sum(dtype=float)) / (calls.periods * calls.length)
