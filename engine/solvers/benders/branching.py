"""What the searches over sites and over stock share: the order of nodes, and rounding."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.model.first_stage import FirstStage
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.master import Optimum
from engine.solvers.benders.pseudocosts import PseudoCosts
from engine.solvers.exact.any_plan import any_plan
from engine.solvers.solution import Solution
from scenarios.network import Bools, Floats


@dataclass(order=True)
class Node:
    """One part of the search, in which each column lies between ``lower`` and ``upper``.

    Attributes:
        bound: no plan in this part has a lower objective.
        lower, upper: (columns,).
        centre: (columns,), the parent's best fractional point, from which cutting starts.
        column: the column that the parent branched on, if it did.
        final: whether nothing is left to branch on. Cuts then go on even once the bound has
            settled.
    """

    bound: float
    lower: np.ndarray = field(compare=False)
    upper: np.ndarray = field(compare=False)
    centre: Floats = field(compare=False)
    column: int | None = field(compare=False, default=None)
    final: bool = field(compare=False, default=False)


class BestFirst(ABC):
    """Branch and bound that always explores the node with the lowest bound.

    ``closed`` is the least bound over the nodes that need no more work, and ``rounds`` counts the
    rounds of cuts so far.
    """

    def __init__(self, best: Incumbent, gap: float) -> None:
        self.best, self.gap, self.stop = best, max(gap, 1e-9), best.stop
        self.instance, self.problem = best.instance, best.instance.problem
        self.pseudo_costs = PseudoCosts(np.abs(self.problem.fixed_cost))
        self.closed, self.rounds = np.inf, 0
        self.centre: Floats | None = None  # the root's best point, as in ``Instance``

    @abstractmethod
    def explore(self, node: Node) -> list[Node]:
        """Bound the node, count the rounds, offer its plans, and return its children."""

    @abstractmethod
    def try_sites(self, sites: Bools) -> None:
        """Offer a plan that opens just these sites."""

    def ensure_start(self, queue: list[Node]) -> None:
        """If rounding has found no plan, ask HiGHS for one that keeps the rules.

        Where rules ask for sites, a dive can take very long to find a plan, or to show that there
        is none. In that case ``queue`` is emptied. A search that its bound has already ended needs
        a plan to return, too.
        """
        stage = self.problem.first_stage
        ended = not queue and self.closed < np.inf
        if (
            self.best.found
            or self.instance.bound_only
            or not (ended or (queue and not stage.is_packing))
        ):
            return
        found = any_plan(stage, self.problem.effort.highs, self.stop)
        if found.plan is not None:
            self.try_sites(found.plan)
        elif found.impossible:
            queue.clear()
            self.closed = np.inf

    def cutoff(self, gap: float | None = None) -> float:
        """The bound at which a node can be closed, given the best plan so far."""
        return self.instance.cutoff(self.best.objective, gap or self.gap)

    def compute_tolerance(self, bound: float, gap: float) -> float:
        """Return the fraction ``gap`` of the avoidable part of ``bound``."""
        return self.instance.unavoidable.compute_tolerance(bound, gap)

    def work_through(self, queue: list[Node], most_rounds: int) -> None:
        """Branch until the gap closes or ``most_rounds`` more rounds are spent."""
        last = self.rounds + most_rounds
        while queue and not self.stop.due():
            if not (
                self.best.found or self.instance.bound_only
            ):  # dive for a first plan, opening site after site
                queue += self.explore(queue.pop())[::-1]
                if self.best.found:
                    heapq.heapify(queue)
            elif queue[0].bound < self.cutoff() and self.rounds < last:
                for child in self.explore(heapq.heappop(queue)):
                    heapq.heappush(queue, child)
            else:
                break

    def solution(self, queue: Sequence[Node]) -> Solution:
        """The best plan, with the least bound over the closed nodes and the ``queue``."""
        best = self.best
        bound = min([self.closed, best.objective, *(node.bound for node in queue)])
        return Solution(best.plan, best.objective, bound, best.stock, self.centre)

    def learn(self, node: Node, bound: float) -> None:
        """Note what branching on a site did for this node's bound."""
        if node.column is not None and node.column < len(self.best.plan):
            opened = bool(node.lower[node.column])
            moved = abs(opened - node.centre[node.column])
            self.pseudo_costs.record(node.column, opened, moved, bound - node.bound)

    def narrowed(self, node: Node, optimum: Optimum) -> tuple[np.ndarray, np.ndarray]:
        """Return the node's column bounds after reduced-cost fixing.

        A site is fixed where the LP has it if moving it to its other bound would raise the node's
        bound to the cutoff.
        """
        lower, upper, sites = node.lower.copy(), node.upper.copy(), len(self.best.plan)
        if_moved = optimum.bound + np.abs(optimum.reduced[:sites])
        fixed = np.flatnonzero((lower != upper)[:sites] & (if_moved >= self.cutoff()))
        self.closed = min(self.closed, if_moved[fixed].min(initial=np.inf))
        lower[fixed] = upper[fixed] = optimum.reduced[fixed] < 0
        return lower, upper


def rounded_plan(stage: FirstStage, point: Floats, count: int) -> Bools:
    """Round ``point``: take its ``count`` most open sites, as far as the rows allow them.

    While a row then asks for more, add the most open site that helps it. That can fail, so the
    caller must still check the plan.
    """
    plan, limits = stage.forced.copy(), stage.site_limits
    room = limits.room(plan)
    for site in np.argsort(-point, kind="stable")[:count]:
        usage = limits.usage[:, site]
        if stage.allowed[site] and not plan[site] and (usage <= np.maximum(room, 0)).all():
            plan[site], room = True, room - usage
    while len(lacking := _lacking(stage, plan)):
        helps = (lacking > 0).any(axis=0) & stage.allowed & ~plan & limits.fitting(plan)
        if not helps.any():
            break
        appeal = np.maximum(lacking, 0).sum(axis=0) * (point + 0.01)
        plan[np.argmax(np.where(helps, appeal, -1))] = True
    return plan


def _lacking(stage: FirstStage, plan: Bools) -> Floats:
    """(rows, sites): for each row or promise that ``plan`` breaks, how much each site helps."""
    limits = stage.site_limits
    usage = np.vstack([-limits.usage[limits.exceeded(plan)], stage.promised_rows(plan, 10)[0]])
    return usage / np.maximum(np.abs(usage).max(axis=1, keepdims=True), 1e-300)
