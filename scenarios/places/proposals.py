"""Proposing candidate sites for a planner who has no list of them.

Sites are put at clients' locations. They follow the demand, and if there is a radius, they are
dense enough to reach every client.
"""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from scenarios.network.arrays import Floats, Ints
from scenarios.network.errors import InputError
from scenarios.network.labels import numbered
from scenarios.network.limits import MAX_PAIRS, check_size
from scenarios.network.memory import check_memory
from scenarios.network.network import SITE_AMOUNTS, Clients, Sites
from scenarios.places.covering import CoverProblem
from scenarios.places.geometry import EARTH_RADIUS_KM, embed
from scenarios.places.lengths import convert, read_length
from scenarios.places.lookup.towns import nearest_towns

USUAL_COUNT = 200
MOST_PLACES, MOST_PAIRS = 1000, 100_000
"""With a radius, a site is proposed at every client's location if the study stays quick to solve:
at most this many locations, and this many pairs of them within the radius.
"""

_ROUNDS = 8
_WITHIN_TOWN_KM = 2


@dataclass(frozen=True)
class Proposal:
    """A request for proposed sites.

    ``count`` is how many the planner asked for, if any. ``reach`` is how far a site reaches in a
    straight line, as a number with any unit, such as "4.0km". It is blank if there is no radius.
    """

    count: int | None = None
    reach: str = ""

    def __post_init__(self) -> None:
        if self.count is not None and not (isinstance(self.count, Integral) and self.count >= 1):
            raise InputError(
                f"{self.count} sites cannot be proposed. Ask for a whole number from 1."
            )

    def chord(self, geographic: bool) -> float | None:
        """The reach as a distance between points from ``embed``, or None if there is none."""
        length, unit = read_length(self.reach)
        if not geographic:
            return length if self.reach else None
        km = convert(length, unit or "km", "km") if self.reach else None
        return None if km is None else 2 * np.sin(min(km / EARTH_RADIUS_KM, np.pi) / 2)


AS_USUAL = Proposal()


def with_proposals(sites: Sites | None, clients: Clients, proposal: Proposal) -> Sites:
    """Append proposed sites to ``sites``. They stand at clients, and have no costs of their own."""
    assert clients.coordinates is not None
    places, first, group = np.unique(
        clients.coordinates, axis=0, return_index=True, return_inverse=True
    )
    weight = np.bincount(group, clients.demand * clients.probability).astype(np.float64)
    weight += (weight.mean() or 1) * 1e-6  # A quiet client may still have demand in a scenario.
    fixed = places[:0] if sites is None or sites.coordinates is None else sites.coordinates
    points, existing = embed(places, clients.geographic), embed(fixed, clients.geographic)
    check_size(count := min(proposal.count or USUAL_COUNT, len(places)) + len(fixed), len(clients))
    if not proposal.reach:
        check_memory(count, len(clients), count * len(clients))
    reach, most = proposal.chord(clients.geographic), MAX_PAIRS // len(clients) - len(fixed)
    chosen = _chosen(points, weight, existing, proposal.count, reach)[:most]
    if clients.geographic:
        towns = nearest_towns(places[chosen])
        names = [t.name if km <= _WITHIN_TOWN_KM else f"near {t.name}" for t, km in towns]
    else:
        names = [f"at {clients.names[index]}" for index in first[chosen]]
    ids = numbered(names, () if sites is None else sites.ids + sites.names)
    if sites is None:
        return Sites(
            ids=ids, coordinates=places[chosen], geographic=clients.geographic, proposed=len(ids)
        )
    amounts: dict[str, Any] = {
        name: np.append(getattr(sites, name), np.full(len(ids), np.nan)) for name in SITE_AMOUNTS
    }
    return replace(
        sites,
        ids=sites.ids + ids,
        names=sites.names + ids,
        coordinates=np.vstack([fixed, places[chosen]]),
        status=sites.status + ("candidate",) * len(ids),
        proposed=len(ids),
        zone=sites.zone and sites.zone + ("",) * len(ids),
        size=sites.size and sites.size + ("",) * len(ids),
        location=sites.location + ids,
        **amounts,
    )


def _chosen(
    points: Floats, weight: Floats, existing: Floats, count: int | None, reach: float | None
) -> Ints:
    """Choose the locations for proposed sites, as positions in ``points``.

    ``existing`` has the sites that are already listed. If no count is given, the sites that would
    be proposed without a radius come first, so that changing the radius keeps their ids.
    """

    def spread(first: Ints, count: int) -> Ints:
        taken = np.vstack([existing, points[first]])
        return np.append(
            first, _refined(points, weight, taken, _spread(points, weight, taken, count))
        )

    none = np.empty(0, dtype=np.int64)
    if reach is None:
        return spread(none, count or USUAL_COUNT)
    tree, reach = KDTree(points), reach * (1 - 1e-9)
    if count is not None:
        covering = CoverProblem(tree, weight, existing, reach).find_greedy_cover()[:count]
        return spread(covering, count - len(covering))
    usual = spread(none, USUAL_COUNT)
    if len(points) <= MOST_PLACES and tree.count_neighbors(tree, reach) <= MOST_PAIRS:
        more: Ints = np.arange(len(points))
    else:
        cover = CoverProblem(tree, weight, existing, reach)
        more = np.append(cover.find_greedy_cover(), cover.find_maximal_covers())
        more = more[np.sort(np.unique(more, return_index=True)[1])]
    return np.append(usual, more[~np.isin(more, usual)])


def _spread(points: Floats, weight: Floats, existing: Floats, count: int) -> Ints:
    """Keep adding the location with the largest demand × distance to its nearest site so far."""
    away = KDTree(existing).query(points)[0] if len(existing) else np.full(len(points), np.inf)
    chosen: list[int] = []
    while len(chosen) < count and away.max() > 0:
        chosen.append(int(np.argmax(weight * away if np.isfinite(away[0]) else weight)))
        away = np.minimum(away, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen, dtype=np.int64)


def _refined(points: Floats, weight: Floats, existing: Floats, chosen: Ints) -> Ints:
    """Improve the sites as k-medoids does: assign the demand, move each site, and repeat."""
    for _ in range(_ROUNDS if len(chosen) else 0):
        nearest = KDTree(np.vstack([points[chosen], existing])).query(points)[1]
        order = np.argsort(nearest, kind="stable")
        groups = np.split(order, np.searchsorted(nearest[order], np.arange(1, len(chosen) + 1)))
        moved = [_median(points, weight, *pair) for pair in zip(groups, chosen, strict=False)]
        if np.array_equal(moved, chosen):
            break
        chosen = np.array(moved)
    return chosen


def _median(points: Floats, weight: Floats, members: Ints, now: int) -> int:
    """The location that serves ``members`` best: ``now``, or one of the ten most central."""
    if len(members) < 2:
        return now
    ours, pull = points[members], weight[members]
    central = np.argsort(np.linalg.norm(ours - pull @ ours / pull.sum(), axis=1), kind="stable")
    trials = [now, *members[central[:10]]]
    return min(trials, key=lambda at: pull @ np.linalg.norm(ours - points[at], axis=1))
