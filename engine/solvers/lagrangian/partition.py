"""Branching on groups of similar sites, for choosing a few sites among many near-duplicates.

Shutting one of many similar sites hardly raises a bound, because its neighbour replaces it. A node
here is a partition of the sites, with the number to open in each group. Branching splits one group
in two, and has a child for each way to divide its number between the halves.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from engine.model.stop import Stop
from engine.solvers.kernels.lagrangian import Duals
from engine.solvers.kernels.nearest import objective, room_left
from engine.solvers.kernels.partition import (
    Partition,
    SiteArcs,
    compute_savings,
    raise_partition_bound,
)
from engine.solvers.lagrangian.core import Core
from engine.solvers.lagrangian.tree import Tree
from scenarios.network import Floats, Ints

type Group = tuple[Ints, int]
"""Indices of sites in the core, and how many of them open."""


@dataclass(order=True)
class PartitionNode:
    """A lower bound, the groups, and the parent's duals, whose ``share`` is (core's sites,)."""

    bound: float
    groups: list[Group] = field(compare=False)
    duals: Duals = field(compare=False)


def count_openings(core: Core) -> int | None:
    """Return how many free sites can open, or None unless each limit counts them all alike."""
    coefficients = core.siting.usage[:, ~core.fixed]
    if not coefficients.any() or (coefficients != coefficients[:, :1]).any():
        return None
    binding = coefficients[:, 0] > 0
    counts = room_left(core.siting, core.fixed)[binding] // coefficients[binding, 0]
    return min(int(counts.min()), coefficients.shape[1])


class PartitionSearch:
    """Best-first search on the core of ``tree``, which must have one scenario and open nodes.

    It offers its plans to ``tree``, and raises ``tree.external_bound``.
    """

    def __init__(self, tree: Tree, site_count: int, gap: float) -> None:
        self.tree, self.gap, self.effort = tree, gap, tree.instance.problem.effort.partition
        self.arcs, self.work = _group_arcs_by_site(tree.core), 0
        self.closed_bound = tree.closed  # covers the sites that the tree removed from the core
        amount, price, share = tree.queue[0].duals
        duals = Duals(amount, np.minimum(price, self.arcs.penalty), share)
        groups: list[Group] = [(np.flatnonzero(~tree.core.fixed), site_count)]
        self.queue = [PartitionNode(tree.bound, groups, duals)]

    @property
    def cutoff(self) -> float:
        return min(self.tree.cutoff, self.tree.instance.cutoff(self.tree.objective, self.gap))

    def run(self, max_work: int) -> None:
        """Explore nodes until the gap is proven, or ``max_work`` arcs have been visited."""
        tree, queue, node_count = self.tree, self.queue, 0
        while queue and queue[0].bound < self.cutoff and self.work < max_work:
            if tree.stop.due():
                break
            steps = self.effort.node_steps if node_count else self.effort.root_steps
            node = self._bound_node(heapq.heappop(queue), steps)
            node_count += 1
            if node.bound < self.cutoff:
                self._update_incumbent(
                    node, improve=node_count % self.effort.local_search_interval == 0
                )
                for groups in self._branch(node):
                    heapq.heappush(queue, PartitionNode(node.bound, groups, node.duals))
        tree.external_bound = min(self.closed_bound, queue[0].bound if queue else np.inf)

    def _bound_node(self, node: PartitionNode, steps: int) -> PartitionNode:
        """Return ``node`` with a higher bound, and without the sites that it rules out."""
        members, counts = zip(*node.groups, strict=True)
        sites, start = np.concatenate(members), np.cumsum([0, *map(len, members)])
        amount, price, share = node.duals
        duals, cutoff = Duals(amount, price.copy(), share[sites]), self.cutoff
        partition, stop = Partition(sites, start, np.array(counts)), self.tree.stop
        value, savings, steps = raise_partition_bound(
            self.arcs, partition, duals, steps, self.tree.objective, cutoff, stop.flag
        )
        stop.check()
        self.work += steps * int(np.diff(self.arcs.start)[sites].sum()) + self.effort.node_work
        groups = []
        for (group, count), own in zip(node.groups, np.split(savings, start[1:-1]), strict=True):
            # Opening a site displaces the least useful of the group's chosen ones.
            bound_if_open = value + np.maximum(np.sort(own)[-count] - own, 0)
            excluded = bound_if_open >= cutoff
            self.closed_bound = min(self.closed_bound, bound_if_open[excluded].min(initial=np.inf))
            groups.append((group[~excluded], count))
        share = np.bincount(sites, duals.share, len(share))
        return PartitionNode(max(node.bound, value), groups, duals._replace(share=share))

    def _update_incumbent(self, node: PartitionNode, improve: bool) -> None:
        """Round the node's openings. Local search follows if ``improve``, or for a new best."""
        core, plan = self.tree.core, self.tree.core.fixed.copy()
        for group, count in node.groups:
            plan[group[np.argsort(-node.duals.share[group], kind="stable")[:count]]] = True
        if improve or objective(core.siting, plan, np.empty(1))[0] < self.tree.objective:
            self.tree.search(plan)

    def _branch(self, node: PartitionNode) -> Iterator[list[Group]]:
        """Yield the children's groups. There are none if the node has only one plan.

        The group whose fractional sites differ the most is split along their principal axis, at
        the position that divides its openings most fractionally.
        """
        axes = {
            index: self._find_principal_axis(group, node.duals)
            for index, (group, count) in enumerate(node.groups)
            if len(group) > count
        }
        if not axes:
            return
        index = max(axes, key=lambda index: axes[index][0])
        (group, count), others = node.groups[index], node.groups[:index] + node.groups[index + 1 :]
        projection = compute_savings(self.arcs, group, axes[index][1], node.duals.price)
        group = group[np.argsort(projection, kind="stable")]
        openings = np.cumsum(node.duals.share[group] + 1e-6)
        distance = np.abs(count * openings[:-1] / openings[-1] - ((count - 1) // 2 + 0.5))
        left, right = np.split(group, [int(np.argmin(distance)) + 1])
        for left_count in range(max(count - len(right), 0), min(count, len(left)) + 1):
            halves = (left, left_count), (right, count - left_count)
            yield others + [half for half in halves if half[1]]

    def _find_principal_axis(self, group: Ints, duals: Duals) -> tuple[float, Floats]:
        """Return the variance and direction (clients,) of the first principal component.

        The points are the most open sites of ``group``, each as its vector of savings by client.
        """
        amount, price, share = duals
        sites = group[np.argsort(-share[group], kind="stable")[: self.effort.axis_sites]]
        points, weights = np.zeros((len(sites), len(price))), share[sites] + 1e-3
        for point, site in zip(points, sites, strict=True):
            arcs = slice(*self.arcs.start[site : site + 2])
            clients = self.arcs.client[arcs]
            point[clients] = np.maximum(price[clients] - self.arcs.cost[arcs], 0)
        points = (points - weights @ points / weights.sum()) * np.sqrt(weights)[:, None] * amount
        variances, vectors = np.linalg.eigh(points @ points.T)
        return float(variances[-1]), vectors[:, -1] @ points * amount


def compile_partition_kernels() -> None:
    """Compile or load the kernels by running them on one site and one client."""
    start, zero = np.arange(2), np.zeros(1, np.int64)
    arcs = SiteArcs(start, zero.astype(np.uint32), np.zeros(1), np.ones(1))
    partition, duals = Partition(zero, start, zero + 1), Duals(*np.ones((3, 1)))
    raise_partition_bound(arcs, partition, duals, 1, 1.0, 1.0, Stop().flag)


def _group_arcs_by_site(core: Core) -> SiteArcs:
    """Transpose the core's arcs. A fixed site caps the penalty of each client that it serves."""
    arcs = core.siting.arcs
    shape = len(arcs.penalty), len(core.sites)
    matrix = csr_array((arcs.cost, arcs.site, arcs.start), shape).tocsc()
    penalty, fixed = arcs.penalty.copy(), np.repeat(core.fixed, np.diff(matrix.indptr))
    np.minimum.at(penalty, matrix.indices[fixed], matrix.data[fixed])
    # Unsigned indices spare numba a test for a negative index at each arc.
    return SiteArcs(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data, penalty
    )
