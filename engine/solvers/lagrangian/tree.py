"""Best-first branching on a core, with local search for plans and Lagrangian bounds."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from engine.model.arrays import Arcs
from engine.model.instance import Instance
from engine.model.stop import Stop
from engine.solvers.kernels.branching import FREE, OPEN, SHUT
from engine.solvers.kernels.lagrangian import Duals, raise_bound
from engine.solvers.kernels.nearest import blend_demand, objective, room_left
from engine.solvers.kernels.swaps import improve
from engine.solvers.lagrangian.core import Core
from scenarios.network import Bools, Floats, Ints


@dataclass(order=True)
class Node:
    """One part of the search. ``choice`` (core's sites,) marks each as OPEN, SHUT or FREE."""

    bound: float
    choice: Ints = field(compare=False)
    duals: Duals = field(compare=False)


class Tree:
    """The state of a Lagrangian branch and bound.

    Attributes:
        plan: the best plan so far, as the positions of its sites in the network.
        objective: that plan's objective.
        core: the problem that is left. It shrinks as sites are ruled out, so it may no longer have
            all the sites of ``plan``.
        queue: the open nodes, as a heap with the lowest bound first.
        external_bound: a lower bound that another search has proven.
    """

    def __init__(self, core: Core, instance: Instance, stop: Stop) -> None:
        self.core, self.instance, self.stop = core, instance, stop
        self.effort = instance.problem.effort.lagrangian
        self.integral, self.random = core.integral, np.random.default_rng(0)
        self.plan, self.objective = core.sites[core.fixed], np.inf
        self.closed, self.work = np.inf, 0  # the least bound over the nodes that were closed
        self.queue: list[Node] = []
        self.external_bound = 0.0

    @property
    def bound(self) -> float:
        own_bound = min(self.closed, self.queue[0].bound if self.queue else np.inf)
        return self.whole(max(own_bound, self.external_bound))

    def whole(self, bound: float) -> float:
        """A bound rounded up where objectives are whole numbers, and never beyond the best plan."""
        bound = float(np.ceil(bound * (1 - 1e-9) - 1e-7)) if self.integral else bound
        return max(0.0, min(bound, self.objective))

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no better plan."""
        cutoff = self.instance.cutoff(self.objective, 1e-9)
        return (
            min(cutoff, np.ceil(cutoff) - 1 + 1e-6 + 1e-8 * cutoff)
            if self.integral and cutoff > 0
            else cutoff
        )

    def search(self, plan: Bools, shakes: int = 0, work: int = 0) -> None:
        """Local search from ``plan``, which is over the core's sites and within the limits."""
        core, random_draws = self.core, self.random.random((shakes, 7))
        enough = max(self.bound if self.queue else 0.0, self.instance.level or 0.0)
        value = improve(core.siting, core.fixed, plan, random_draws, enough, work, self.stop.flag)
        self.stop.check()
        if value < self.objective:
            self.plan, self.objective = core.sites[plan], value

    def round(self, duals: Duals, shakes: int = 0, work: int = 0) -> None:
        """Round the average openings in ``duals`` to a plan, and improve it by local search.

        A plan's own worst scenarios change as soon as the plan does, so they are a poor guide to
        moves. With ``shakes``, half of the work therefore goes first into a plan for the duals'
        demand, which is averaged over the worst scenarios of many steps.
        """
        siting, fixed, share = self.core.siting, self.core.fixed, duals.share
        order = np.argsort(-share - 2 * fixed, kind="stable")
        fits = (np.cumsum(siting.usage[:, order], axis=1) <= siting.most[:, None]).all(axis=0)
        plan = fixed.copy()
        plan[order[fits & (share[order] > 0.01)]] = True
        if shakes and len(siting.base_weight) > 1:
            work, random_draws = work // 2, self.random.random((shakes, 7))
            one = siting._replace(
                demand=duals.amount.reshape(-1, 1), base_weight=np.ones(1), room=np.zeros(1)
            )
            improve(one, fixed, plan, random_draws, 0.0, work, self.stop.flag)
        self.search(plan, shakes, work)

    def root(self, work: int) -> None:
        """Bound the root node, look for good plans, and drop the sites that the bound rules out.

        These alternate for several passes, as a better plan rules out more sites. ``work`` limits
        the local search.
        """
        siting, plan = self.core.siting, self.core.fixed.copy()
        self.search(plan)
        if hint := self.instance.hint:
            hinted = hint.sites[self.core.sites] | self.core.fixed
            if room_left(siting, hinted).min() >= 0:
                self.search(hinted)
        weights, amount = np.empty(len(siting.base_weight)), np.zeros(len(siting.missing_cost))
        objective(siting, plan, weights)
        blend_demand(siting.demand, weights, 1.0, amount)
        duals = Duals(amount, _paid(siting.arcs, plan), plan.astype(float))
        node = Node(0.0, np.where(self.core.fixed, OPEN, FREE).astype(np.int8), duals)
        self.queue = [node]
        effort = self.effort
        for turn in range(effort.root_passes):
            before = node.bound
            if not self._tighten(node, effort.root_steps, effort.root_drift * effort.cooling**turn):
                self.queue = []
                return
            self._shrink(node)
            self.round(node.duals, 100 << turn, work // effort.root_passes)
            if self.stop.due() or (turn and node.bound - before < 0.05 * (self.cutoff - before)):
                break

    def branch(self, gap: float, work: int) -> None:
        """Explore nodes until ``gap`` is proven or the total work reaches ``work``."""
        nodes = 0
        while self.queue and self.work < work and not self.stop.due():
            if self.bound >= self.instance.cutoff(self.objective, gap + 1e-9):
                break
            node, nodes = heapq.heappop(self.queue), nodes + 1
            if not self._tighten(node, self.effort.node_steps, self.effort.node_drift):
                continue
            share, free = node.duals.share, np.flatnonzero(node.choice == FREE)
            if nodes % 16 == 0:
                self.round(node.duals)
            site = free[np.argmin(np.abs(share[free] - 0.6))]
            for side in (OPEN, SHUT):
                child = Node(node.bound, node.choice.copy(), Duals._make(map(np.copy, node.duals)))
                child.choice[site] = side
                heapq.heappush(self.queue, child)

    def polish(self, work: int) -> None:
        """Search at length from the most promising nodes."""
        for node in heapq.nsmallest(self.effort.starts, self.queue):
            self.round(node.duals, self.effort.shakes, work // self.effort.starts)

    def _tighten(self, node: Node, steps: int, drift: float) -> bool:
        """Raise the node's bound, and settle the sites that it decides. False if it is closed."""
        siting, choice, cutoff = self.core.siting, node.choice, self.cutoff
        node.duals.share[choice != FREE] = choice[choice != FREE] == OPEN
        if node.bound < cutoff:
            aim = (
                self.objective
                if self.instance.level is None
                else min(self.objective, 2 * cutoff + 1)
            )
            min_distance = self.instance.unavoidable.compute_tolerance(aim, 0.01)
            value, profit, work = raise_bound(
                siting, choice, node.duals, steps, drift, aim, min_distance, cutoff, self.stop.flag
            )
            self.stop.check()
            node.bound = max(node.bound, value)
            self.work += work + self.effort.node_work
        if node.bound >= cutoff:
            self.closed = min(self.closed, node.bound)
            return False
        decided = (choice == FREE) & (value + np.abs(profit) >= cutoff)
        self.closed = min(self.closed, value + np.abs(profit[decided]).min(initial=np.inf))
        choice[decided] = np.where(profit[decided] > 0, OPEN, SHUT)
        left = room_left(siting, opened := choice == OPEN)
        choice[(choice == FREE) & (siting.usage > left[:, None]).any(axis=0)] = SHUT
        if (siting.usage @ (choice == FREE) <= left).all():  # more sites never do harm
            self.search(opened | (choice == FREE))
            return False
        return bool(left.min() >= 0)

    def _shrink(self, node: Node) -> None:
        keep = node.choice != SHUT
        self.core = self.core.among(keep, node.choice == OPEN)
        node.choice, node.duals = (
            node.choice[keep],
            node.duals._replace(share=node.duals.share[keep]),
        )


def _paid(arcs: Arcs, plan: Bools) -> Floats:
    """What each client pays for a unit under ``plan``: the first prices."""
    paid, used = arcs.penalty.copy(), np.flatnonzero(plan[arcs.site])
    np.minimum.at(paid, np.searchsorted(arcs.start, used, side="right") - 1, arcs.cost[used])
    return np.minimum(paid, arcs.cost.max(initial=0) or 0.5)
