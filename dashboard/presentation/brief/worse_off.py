"""Who the proposal serves worse than today's network does, and who it leaves out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dashboard.presentation.brief.parts import Entry, Subject
from dashboard.presentation.decisions import left_out, worst_served
from dashboard.presentation.log_grid import GriddedClients, get_exact_network
from dashboard.presentation.notation import Units, count_of, percent
from dashboard.presentation.place_names import described
from engine import Plan
from engine.model import nearest_distances, radius_of
from engine.results import Role
from scenarios.network import Bools, Floats

MOST_NAMED = 3
NOTICEABLE = 0.01
"""A client is worse off if its trips are this share longer, or this much less of it is served."""


class Service(NamedTuple):
    """Each client's ``share`` of demand served, and its mean ``distance``: both (clients,)."""

    share: Floats
    distance: Floats

    @classmethod
    def of(cls, plan: Plan) -> Service:
        routes, demand = plan.outcomes.routes, plan.outcomes.mean_demand
        served = np.bincount(routes.client, routes.amount, len(demand))
        travel = np.bincount(routes.client, routes.amount * routes.distance, len(demand))
        with np.errstate(invalid="ignore"):  # NaN for a client that is never served
            return cls(served / demand, travel / served)


def worse_than(plan: Plan, today: Plan, units: Units) -> tuple[Bools, Bools]:
    """The clients that ``plan`` serves less of, and the others that it serves from farther away.

    Where the goal is reach, any site within the radius is as good as another.
    """
    before, after = Service.of(today), Service.of(plan)
    less = after.share < before.share - NOTICEABLE
    farther = (after.distance > before.distance * (1 + NOTICEABLE)) & ~less
    return less, farther & (not units.goal.counts_misses)


def entries(subject: Subject) -> Iterator[Entry]:
    plan, units, rival = subject.plan, subject.units, subject.rival
    if rival and rival.role == Role.TODAY:
        yield Entry("Served worse than today", _worse(subject, rival))
    missed, group = left_out(plan.outcomes), worst_served(plan, units)
    if missed.any():
        largest = _largest(subject, missed, plan.outcomes.mean_demand)
        names = "; ".join(described(subject.study.network.clients, largest))
        who = f"{_how_many(missed, plan)}. {_beyond_all(subject)}The largest: {names}. {group}"
        yield Entry(f"Not {units.words.served}", who.strip())
    elif group:
        yield Entry("By group", group)


def _beyond_all(subject: Subject) -> str:
    """A sentence on the clients that no choice of sites would reach, if there are any."""
    network, demand = subject.study.network, subject.plan.outcomes.mean_demand
    radius = radius_of(network, subject.study.rules)
    if radius is None or not subject.notes("out-of-reach") or network.coverage is not None:
        return ""
    beyond = (nearest_distances(get_exact_network(network)) > radius) & (demand > 0)
    share = percent(demand[beyond].sum() / demand.sum())
    return f"No site at all is near enough to {int(beyond.sum()):,} of them ({share}). "


def _worse(subject: Subject, today: Plan) -> str:
    plan, units = subject.plan, subject.units
    less, farther = worse_than(plan, today, units)
    if not (less.any() or farther.any()):
        return "Nobody."
    length = units.length
    before, after, demand = Service.of(today), Service.of(plan), plan.outcomes.mean_demand
    if less.any():
        rows = _largest(subject, less, demand * (before.share - after.share))
        changes = [
            f"{percent(after.share[j])} {units.words.served}, down from {percent(before.share[j])}"
            for j in rows
        ]
    else:
        rows = _largest(subject, farther, demand * (after.distance - before.distance))
        changes = [
            f"a trip of {length(after.distance[j])}, up from {length(before.distance[j])}"
            for j in rows
        ]
    names = described(subject.study.network.clients, rows)
    # A caller's distances from two sites would give away their location within a grid cell.
    if not isinstance(subject.study.network.clients, GriddedClients):
        names = [f"{name}, with {change}" for name, change in zip(names, changes, strict=True)]
    return f"{_how_many(less | farther, plan)}. Worst hit: {'; '.join(names)}."


def _largest(subject: Subject, among: Bools, size: Floats) -> list[int]:
    if isinstance(clients := subject.study.network.clients, GriddedClients):
        size = clients.merge_by_cell(size, among)
        among = among & (size > 0)
    rows = np.flatnonzero(among)
    return rows[np.argsort(-size[rows], kind="stable")][:MOST_NAMED].tolist()


def _how_many(which: Bools, plan: Plan) -> str:
    demand = plan.outcomes.mean_demand
    everyone = count_of(int(np.count_nonzero(demand)), "client")
    share = percent(demand[which].sum() / demand.sum())
    return f"{int(which.sum()):,} of {everyone}, with {share} of the demand"
