"""One scenario's client prices where sites are partly open and hold stock.

The prices are the duals of a least-cost flow. A site that is open to the degree y serves at most
that share of each client's demand. Units from its stock are free, and further units cost the late
unit price. Only the prices are used, and any prices give a valid cut. So a rounding error here can
weaken a cut, but cannot make it wrong.
"""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import cancelled, index, kernel
from engine.solvers.kernels.overflow import straighten
from scenarios.network import Bools, Floats, Ints

CRUMB, MOVES_A_CLIENT = 1e-11, 20
SORT_ALL_EVERY, RUNNERS_UP = 3, 3
"""Between full sorts, a client looks only at the sites that it uses and this many more."""


class Work(NamedTuple):
    """How much effort goes into one scenario's prices.

    Attributes:
        sweeps: the most passes that adjust the tolls approximately.
        tolerated: the exact shortest-path moves are skipped if the sweeps leave at most this share
            of the demand misplaced.
        steps: the most steps of the volume algorithm, where a late opening might pay.
    """

    sweeps: int
    tolerated: float
    steps: int


class Supply(NamedTuple):
    """By site: how far it is open, what it holds, and the price of a unit more."""

    level: Floats
    stock: Floats
    late_unit: Floats


class Flow(NamedTuple):
    """Nodes are the sites in use, then unserved demand, then a root on which all of them draw.

    Attributes:
        unit, most: (clients, nodes), each arc's cost and the most that it carries.
        sent: (nodes, clients).
        drawn, free, room, dear: (nodes,). A node draws ``free`` units for nothing, and then up
            to ``room`` in all at the price ``dear``.
    """

    unit: Floats
    most: Floats
    sent: Floats
    drawn: Floats
    free: Floats
    room: Floats
    dear: Floats


@kernel
def balance(
    arcs: Arcs,
    demand: Floats,
    supply: Supply,
    used: Ints,
    toll: Floats,
    price: Floats,
    work: Work,
    flag: Ints,
) -> None:
    """Set ``price`` to the duals of serving from the sites ``used``.

    ``toll`` is what a unit pays at each site besides travel. Any will do for a start, and the
    nearer they are to the answer the fewer moves it takes.
    """
    needy, count = np.flatnonzero(demand > 0), len(used)
    flow, tolls = _network(arcs, demand, needy, supply, used), np.zeros(count + 2)
    for k, i in enumerate(used):
        tolls[k] = min(toll[i], flow.dear[k]) if flow.room[k] == np.inf else toll[i]
    crumb = CRUMB * demand.sum()
    _approach(flow, demand[needy], tolls, work.sweeps)
    excess = _start(flow, demand[needy], tolls)
    if np.abs(excess[:-1]).sum() > work.tolerated * demand.sum():
        _augment(flow, excess, tolls, crumb, MOVES_A_CLIENT * (len(needy) + count), flag)
    for k, i in enumerate(used):
        toll[i] = max(tolls[k] - tolls[-1], 0.0)
    for at, j in enumerate(needy):
        price[j] = 0.0
        for k in range(count + 1):
            if flow.sent[k, at] > min(crumb, CRUMB**0.5 * demand[j]):
                price[j] = max(price[j], flow.unit[at, k] + tolls[k] - tolls[-1])
        price[j] = min(price[j], flow.unit[at, count])


@kernel
def _network(arcs: Arcs, demand: Floats, needy: Ints, supply: Supply, used: Ints) -> Flow:
    count, column = len(used), np.full(len(supply.level), -1)
    free, room, dear = np.full(count + 1, np.inf), np.full(count + 1, np.inf), np.zeros(count + 1)
    dearest = 0.0
    for k, i in enumerate(used):
        column[i], dear[k] = k, supply.late_unit[i]
        free[k] = room[k] = supply.stock[i]
        if dear[k] < np.inf:
            room[k], dearest = (
                max(arcs.capacity[i] * supply.level[i], free[k]),
                max(dearest, dear[k]),
            )
    unit, most = np.full((len(needy), count + 1), np.inf), np.zeros((len(needy), count + 1))
    for at, j in enumerate(needy):
        if arcs.penalty[j] < np.inf:
            dearest = max(dearest, arcs.penalty[j])
        for a in range(arcs.start[j], arcs.start[j + 1]):
            dearest, k = max(dearest, arcs.cost[a]), column[arcs.site[a]]
            if k >= 0:
                level = supply.level[arcs.site[a]]
                unit[at, k], most[at, k] = arcs.cost[a], demand[j] * level if level < 1 else np.inf
    for at, j in enumerate(needy):  # a refusal is dearer than any chain of reassignments
        unit[at, count] = min(arcs.penalty[j], 2 * (count + 1) * dearest + 1e-9)
        most[at, count] = np.inf
    return Flow(
        unit, most, np.zeros((count + 1, len(needy))), np.zeros(count + 1), free, room, dear
    )


@kernel
def _approach(flow: Flow, demand: Floats, toll: Floats, sweeps: int) -> None:
    """Bring the tolls near their optimum: raise them at overloaded sites, and lower them at sites
    with stock to spare.

    Where sites are partly open, an exact move shifts only a small part of one client's demand, so
    these sweeps save hundreds of moves. A toll's step grows while its direction stays the same, and
    halves when it reverses.
    """
    unit, most, _, _, free, room, dear = flow
    clients, nodes = unit.shape
    order, key = np.empty((clients, nodes), np.int32), np.empty(nodes)
    for j in range(clients):
        for k in range(nodes):
            order[j, k] = k
    load, step = np.empty(nodes), np.zeros(nodes)
    width = np.zeros(clients, np.int64)
    for sweep in range(sweeps):
        paid = moves = 0.0
        for k in range(nodes):
            load[k] = 0.0
        for j in range(clients):
            ranked, costs, limits = order[j], unit[j], most[j]
            # An insertion sort, as the order changes little. Most sweeps sort only its start.
            for at in range(nodes if sweep % SORT_ALL_EVERY == 0 else width[j]):
                node = index(ranked[at])
                value, place = costs[node] + toll[node], at
                while place > 0 and key[index(place - 1)] > value:
                    key[index(place)] = key[index(place - 1)]
                    ranked[index(place)] = ranked[index(place - 1)]
                    place -= 1
                key[index(place)], ranked[index(place)] = value, node
            left, at = demand[j], 0
            while left > 0:  # unserved demand takes all that is left
                node = index(ranked[index(at)])
                amount = min(left, limits[node])
                load[node] += amount
                left, at, paid = left - amount, at + 1, paid + amount * (costs[node] + toll[node])
            moves, width[j] = moves + at, min(at + RUNNERS_UP, nodes)
        total, misplaced = demand.sum(), 0.0
        for k in range(nodes - 1):
            low = room[k] if toll[k] > dear[k] else free[k] if toll[k] > 0 else 0.0
            load[k] -= min(max(load[k], low), room[k] if toll[k] >= dear[k] else free[k])
            misplaced += abs(load[k])
        if misplaced * moves <= nodes * total:
            return
        for k in range(nodes - 1):
            if load[k] != 0:
                turned = step[k] * load[k] < 0
                step[k] *= -0.5 if turned else 1.3
                step[k] = step[k] or 0.04 * paid / total * np.sign(load[k])
                new = max(toll[k] + step[k], 0.0)
                toll[k] = dear[k] if min(new, toll[k]) < dear[k] < max(new, toll[k]) else new


@kernel
def _start(flow: Flow, demand: Floats, toll: Floats) -> Floats:
    """Build the cheapest flow at these tolls, without asking that supply matches demand.

    Returns each node's excess, which is what clients ask of it less what it draws. The root is
    last.
    """
    unit, most, sent, drawn, free, room, dear = flow
    nodes = len(drawn)
    excess = np.zeros(nodes + 1)
    for j in range(len(demand)):
        left = demand[j]
        while left > 0:  # each turn fills one arc, and the last node takes all
            best = nodes - 1
            for k in range(nodes - 1):
                if unit[j, k] + toll[k] < unit[j, best] + toll[best] and sent[k, j] < most[j, k]:
                    best = k
            sent[best, j] = min(left, most[j, best])
            excess[best] += sent[best, j]
            left -= sent[best, j]
    for k in range(nodes):
        low = room[k] if toll[k] > dear[k] else free[k] if toll[k] > 0 else 0.0
        drawn[k] = min(max(excess[k], low), room[k] if toll[k] >= dear[k] else free[k])
        excess[k] -= drawn[k]
        excess[nodes] -= excess[k]
    return excess


@kernel
def _augment(
    flow: Flow, excess: Floats, toll: Floats, crumb: float, moves: int, flag: Ints
) -> None:
    """Successive shortest paths, from nodes with too much to nodes with too little."""
    count = len(excess)
    swap, via = np.full((count, count), np.inf), np.full((count, count), -1)
    stale, done, reach = np.ones(count, np.bool_), np.empty(count, np.bool_), np.empty(count)
    parent, mover = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for source in range(count):
        while excess[source] > crumb and moves > 0 and not cancelled(flag):
            for k in range(count):
                reach[k], done[k] = np.inf, False
            reach[source], end, moves = 0.0, source, moves - 1
            while end >= 0 and excess[end] >= -crumb / count:  # each turn settles a node
                if stale[end]:
                    _cheapest_hops(flow, end, crumb, swap[end], via[end])
                    stale[end] = False
                end = _settle(end, swap[end], toll, reach, parent, done)
            if end < 0:
                break
            for k in range(count):
                if done[k]:
                    toll[k] += reach[end] - reach[k]
            straighten(source, end, via, parent, mover)
            amount, k = min(excess[source], -excess[end]), end
            while k != source:
                amount, k = min(amount, _slack(flow, parent[k], k, mover[k], crumb)), parent[k]
            k = end
            while k != source:
                _push(flow, parent[k], k, mover[k], amount, crumb, stale)
                k = parent[k]
            excess[source] -= amount
            excess[end] += amount


@kernel
def _cheapest_hops(flow: Flow, origin: int, crumb: float, swap: Floats, via: Ints) -> None:
    """Set ``swap`` to the cost of the cheapest hop from ``origin`` to each node.

    ``via`` is set to the client that the hop hands over. It is −1 for a hop to the root, which
    draws more supply, and −2 for a hop from the root, which gives supply back.
    """
    unit, most, sent, drawn, free, room, dear = flow
    root = len(drawn)
    for k in range(root + 1):
        swap[k] = np.inf
    if origin == root:
        for k in range(root):
            if drawn[k] > crumb:
                swap[k], via[k] = -dear[k] if drawn[k] > free[k] + crumb else 0.0, -2
        return
    if drawn[origin] < room[origin] - crumb:
        swap[root] = 0.0 if drawn[origin] < free[origin] - crumb else dear[origin]
    held = sent[origin]
    for j in range(len(held)):
        if held[j] > crumb:
            here = unit[j, origin]
            for k in range(root):
                if unit[j, k] - here < swap[k] and sent[k, j] < most[j, k] - crumb:
                    swap[k], via[k] = unit[j, k] - here, j


@kernel
def _settle(node: int, swap: Floats, toll: Floats, reach: Floats, parent: Ints, done: Bools) -> int:
    """One step of Dijkstra's search. Returns the next node, or −1 if none can be reached."""
    done[node], closest, least = True, -1, np.inf
    for k in range(len(toll) - 1, -1, -1):
        if not done[k]:
            length = reach[node] + max(swap[k] + toll[k] - toll[node], 0.0)
            if length < reach[k]:
                reach[k], parent[k] = length, node
            if reach[k] < least:
                closest, least = k, reach[k]
    return closest


@kernel
def _slack(flow: Flow, tail: int, head: int, mover: int, crumb: float) -> float:
    """How much a hop can carry at its present cost."""
    if mover >= 0:
        return min(flow.sent[tail, mover], flow.most[mover, head] - flow.sent[head, mover])
    if mover == -1:
        within = flow.drawn[tail] < flow.free[tail] - crumb
        return (flow.free[tail] if within else flow.room[tail]) - flow.drawn[tail]
    beyond = flow.drawn[head] > flow.free[head] + crumb
    return flow.drawn[head] - (flow.free[head] if beyond else 0.0)


@kernel
def _push(
    flow: Flow, tail: int, head: int, mover: int, amount: float, crumb: float, stale: Bools
) -> None:
    stale[tail] = stale[head] = True
    if mover == -1:
        flow.drawn[tail] += amount
    elif mover == -2:
        flow.drawn[head] -= amount
    else:
        sent, most = flow.sent, flow.most
        opened = sent[tail, mover] >= most[mover, tail] - crumb
        sent[tail, mover] -= amount
        sent[head, mover] += amount
        if opened or sent[head, mover] >= most[mover, head] - crumb:
            # Every node that serves this client must have its cheapest hops found again.
            for k in range(len(sent)):
                stale[k] |= sent[k, mover] > crumb
