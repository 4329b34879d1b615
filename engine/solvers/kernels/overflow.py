"""Moving demand out of overfull sites at least cost, by successive shortest paths.

A path runs from site to site, and each hop hands over one client. Arrays are by open site, with
unserved demand as a last site that is never full: ``unit`` is (clients, sites), and ``sent`` is
(sites, clients).
"""

import numpy as np

from engine.model.errors import SolverError
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Bools, Floats, Ints

NOISE = 1e-14
"""A hop's length is 0 if it is below this share of the terms that it was added up from."""
GAVE_UP = (
    "One scenario's demand could not be shared out among the sites' capacities. Look for costs or "
    "demands that are many orders of magnitude apart."
)


@kernel
def relieve(
    unit: Floats, sent: Floats, spare: Floats, crumb: float, patience: int, flag: Ints
) -> Floats:
    """Move demand out of overfull sites at least cost, and return each site's toll (sites,).

    ``spare`` (sites,) is the capacity left, which is negative at an overfull site. It and ``sent``
    are updated in place. An overflow of ``crumb`` or less is ignored as rounding. Throughout, each
    client uses only sites with the least ``unit + toll``, and only full sites have a toll. The flow
    is therefore optimal once no site is overfull.

    The loop ends even in floating point. No client appears twice on a path, so a move subtracts its
    bottleneck amount from itself, which leaves exactly 0. While the tolls do not change, paths have
    the fewest hops, so their number is bounded whatever the amounts (Edmonds and Karp). A toll that
    rises does so by more than a rounding error. As a last guard, SolverError is raised after
    ``patience`` moves for each pair.
    """
    count = len(spare)
    toll, reach = np.zeros(count), np.empty(count)
    swap, via = np.empty((count, count)), np.zeros((count, count), np.int64)
    stale, done = np.ones(count, np.bool_), np.empty(count, np.bool_)
    parent, hops = np.zeros(count, np.int64), np.zeros(count, np.int64)
    mover, moves_left = np.zeros(count, np.int64), patience * unit.size
    for source in range(count):
        while spare[source] < -crumb and not cancelled(flag):
            if (moves_left := moves_left - 1) < 0:
                raise SolverError(GAVE_UP)
            reach[:], done[:] = np.inf, False
            reach[source], hops[source], end = 0.0, 0, source
            while spare[end] <= 0:  # each turn settles a site, and the last one is never full
                if stale[end]:
                    _cheapest_moves(unit, sent[end], end, swap[end], via[end])
                    stale[end] = False
                end = _settle(end, swap[end], toll, reach, hops, parent, done)
            if reach[end] == np.inf:  # the site holds nothing: its overflow was rounding
                break
            for k in range(count):
                if done[k]:
                    toll[k] += reach[end] - reach[k]
            straighten(source, end, via, parent, mover)
            amount, k = min(-spare[source], spare[end]), end
            while k != source:  # a parent was settled before its child, so paths have no cycle
                amount, k = min(amount, sent[parent[k], mover[k]]), parent[k]
            k = end
            while k != source:
                sent[k, mover[k]] += amount
                sent[parent[k], mover[k]] -= amount
                stale[k], k = True, parent[k]
            stale[source] = True
            spare[source] += amount
            spare[end] -= amount
    return toll


@kernel
def _settle(
    site: int, swap: Floats, toll: Floats, reach: Floats, hops: Ints, parent: Ints, done: Bools
) -> int:
    """One step of Dijkstra's search, with ties going to fewer hops. Returns the next site."""
    done[site], closest = True, len(toll) - 1
    for k in range(len(toll) - 1, -1, -1):
        if done[k]:
            continue
        if swap[k] < np.inf:
            step = swap[k] + toll[k] - toll[site]
            length = reach[site] + (step if step > NOISE * (toll[k] + toll[site]) else 0.0)
            if length < reach[k] or (length == reach[k] and hops[site] + 1 < hops[k]):
                reach[k], hops[k], parent[k] = length, hops[site] + 1, site
        if reach[k] < reach[closest] or (reach[k] == reach[closest] and hops[k] < hops[closest]):
            closest = k
    return closest


@kernel
def straighten(source: int, end: int, via: Ints, parent: Ints, mover: Ints) -> None:
    """Set ``mover`` to the client that each hop hands over, and shortcut any that appears twice.

    A client on several hops is sent straight to its last site, by changing ``parent``. The detour
    is never shorter, though rounding can make it look so. If it were kept, the client's amount at a
    site along the way would limit each move without ever being used up, and the moves might not
    end.
    """
    k = end
    while k != source:
        mover[k], earlier = via[parent[k], k], parent[k]
        while earlier != source:
            if via[parent[earlier], earlier] == mover[k]:
                parent[k] = parent[earlier]
            earlier = parent[earlier]
        k = parent[k]


@kernel
def _cheapest_moves(unit: Floats, held: Floats, origin: int, swap: Floats, via: Ints) -> None:
    """For each other site, the client of ``origin`` that is cheapest to move there."""
    swap[:] = np.inf
    for j in range(len(held)):
        if held[j] > 0:
            for k in range(len(swap)):
                if unit[j, k] - unit[j, origin] < swap[k]:
                    swap[k], via[k] = unit[j, k] - unit[j, origin], j
