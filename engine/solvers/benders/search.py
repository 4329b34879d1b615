"""Best-first branching over the first stage."""

import numpy as np

from engine.solvers.benders.branching import BestFirst, Node, rounded_plan
from engine.solvers.benders.feasibility import capacity_cut
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.moves import descend
from engine.solvers.benders.planes import Round, site_planes
from engine.solvers.benders.policy import round_for
from engine.solvers.solution import Solution
from scenarios.network import Bools, Floats


class Search(BestFirst):
    """Bounds each node by Benders cuts, rounds its point to plans, and branches on one site."""

    def __init__(self, best: Incumbent, gap: float) -> None:
        super().__init__(best, gap)
        self.effort = self.problem.effort.benders
        self.policy = policy = round_for(self.instance, gap, best.found)
        self.planes, self.root_gap = site_planes(best, policy), self.gap * policy.root_share

    def run(self, most_rounds: int) -> Solution:
        """Explore the root, then branch for up to ``most_rounds`` rounds of cuts."""
        problem, best = self.problem, self.best
        queue = self.explore(Node(0.0, problem.forced, problem.allowed, self.planes.start))
        self.ensure_start(queue)
        self._polish(queue)
        polished = best.objective
        self.work_through(queue, most_rounds)
        if best.objective < polished:
            self._polish(queue)
        return self.solution(queue)

    def try_sites(self, sites: Bools) -> None:
        self._offer(sites)

    def _polish(self, queue: list[Node]) -> None:
        """Improve the best plan by local search, if the gap is still wide."""
        wide = max(self.gap, self.problem.effort.gaps.wide)
        searching = self.best.found and not (self.instance.bound_only or self.instance.one_of_many)
        if queue and searching and queue[0].bound < self.cutoff(wide):
            descend(self.best, queue[0].centre.round(2))
            self.planes.cuts.watch(self.best.costs)

    def explore(self, node: Node) -> list[Node]:
        root = node.column is None
        gap = self.root_gap if root else self.gap
        bound = node.bound
        for turn, latest in enumerate(self.planes.rounds(node.lower, node.upper, node.centre)):
            self.rounds += 1
            if latest is None:
                return []
            bound = max(bound, latest.optimum.bound)
            unexplained = latest.estimate - bound
            if root and turn % 4 == 3 and unexplained < self.compute_tolerance(bound, 0.02):
                self._round(latest.centre)
            # Once the LP cannot reach the cutoff, further cuts are worth less than branching.
            wanted = min(self.cutoff(gap) - bound, self.compute_tolerance(bound, 0.05))
            if bound >= self.cutoff(gap) or latest.stalled or self.stop.due():
                break
            if (
                unexplained
                <= (self.effort.root_patience if root else self.policy.patience) * wanted
            ):
                break
            if turn >= (self.effort.root_rounds if root else self.effort.node_rounds):
                break
        assert latest is not None
        self.learn(node, bound)
        self.centre = latest.centre if root and self.problem.capacitated else self.centre
        for point in (latest.centre, latest.optimum.point):
            nearly_whole = np.minimum(point, 1 - point).sum() <= self.policy.loosest
            if bound < self.cutoff(gap) and (root or nearly_whole):
                self._round(point)
        if bound >= self.cutoff():
            self.closed = min(self.closed, bound)
            return []
        return self._branch(node, latest, bound)

    def _branch(self, node: Node, latest: Round, bound: float) -> list[Node]:
        lower, upper = self.narrowed(node, latest.optimum)
        free = lower != upper
        if not free.any():
            self.closed = min(self.closed, max(bound, self._offer(lower)))
            return []
        site = self.pseudo_costs.choose((latest.optimum.point + latest.centre) / 2, free)
        chosen = np.arange(len(free)) == site
        return [
            Node(bound, lower | chosen, upper, latest.centre, site),
            Node(bound, lower, upper & ~chosen, latest.centre, site),
        ]

    def _round(self, point: Floats) -> None:
        """Round ``point`` to its most open sites, and offer the plans to the incumbent.

        One plan takes as many sites as are more than half open, and another as many as the openings
        sum to. Where a plan can be infeasible, a third takes every site that is open at all.
        """
        if self.instance.bound_only:
            return
        counts = [int((point > 0.5).sum()), round(point.sum())]
        if self.planes.requirements is not None:
            counts.append(int((point > 1e-3).sum()))
        for count in counts:
            self._offer(rounded_plan(self.problem.first_stage, point, count))

    def _offer(self, plan: Bools) -> float:
        best, planes, before = self.best, self.planes, self.best.objective
        floor = best.offer(plan)
        if best.objective < before:
            planes.cuts.watch(best.costs)
        failed = best.failed_in.pop(plan.tobytes(), None)
        if failed is not None and planes.requirements and self.problem.capacitated:
            planes.master.require(*capacity_cut(best.instance, plan, failed, self.stop))
        return floor
