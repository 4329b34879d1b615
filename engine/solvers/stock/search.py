"""Best-first branching over sites, then over late openings and whole units."""

from itertools import islice

import numpy as np

from engine.model.effort import QUICK
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.branching import BestFirst, Node, rounded_plan
from engine.solvers.benders.cuts import near_tail
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.planes import CuttingPlanes, Round, first_point
from engine.solvers.recourse import recourse
from engine.solvers.solution import Solution
from engine.solvers.stock.amounts import nearest_loads, offer_amounts
from engine.solvers.stock.cuts import StockSeparator
from engine.solvers.stock.requirements import Shortages
from scenarios.network import Bools, Floats

WHOLE = 1e-4
"""A value this near to a whole number counts as whole."""


class StockSearch(BestFirst):
    """Branch and cut for problems in which stock is decided.

    The master's columns are the sites, their stock, and late openings to branch on.
    ``StockSeparator`` describes them.
    """

    def __init__(self, instance: Instance, risk: Risk, gap: float, stop: Stop) -> None:
        super().__init__(Incumbent(instance, risk, gap, stop), gap)
        self.risk, self.sites = risk, len(instance.most_stock)
        self.effort = self.problem.effort.stock
        self.best.take_hint()
        slots = min(int(np.isfinite(instance.scenarios.late_price).sum()), self.effort.late_columns)
        most = np.where(instance.most_stock > 0, instance.most_stock, 1)
        self.cuts = StockSeparator(instance, risk, stop, most, slots)
        self.root = self._root()
        widths = np.append(np.ones(self.sites), most)
        limits = self.problem.first_stage.limits
        limits = limits._replace(usage=np.pad(limits.usage * widths, ((0, 0), (0, slots))))
        required = instance.scenarios.demand[:, np.isinf(self.problem.arcs.penalty)].any()
        self.shortages = shortages = Shortages(instance, most, slots, stop) if required else None
        self.planes = CuttingPlanes(self.cuts, self.best, self.root.centre, limits, shortages)
        each = np.eye(self.sites)
        only_if_open = np.hstack([each, -each, np.zeros((self.sites, slots))])
        self.planes.master.require(only_if_open, np.zeros(self.sites))
        self.dive_rounds = 0
        self.dived: set[bytes] = set()

    def run(self, most_rounds: int) -> Solution:
        queue = self.explore(self.root)
        self.ensure_start(queue)
        self.work_through(queue, most_rounds)
        if self.best.found and most_rounds >= self.effort.long_search:
            self._settle_amounts()
        return self.solution(queue)

    def _root(self) -> Node:
        """Make the root node. A site that costs nothing and uses up no limit is fixed open."""
        instance, problem, cuts = self.instance, self.problem, self.cuts
        uses_up = (problem.first_stage.limits.usage[:, : self.sites] > 0).any(axis=0)
        free = problem.allowed & (problem.fixed_cost <= 0) & ~uses_up
        lower, upper, centre = np.zeros((3, len(cuts.cost)))
        lower[: self.sites], upper[2 * self.sites :] = problem.forced | free, 1
        upper[: 2 * self.sites] = np.append(problem.allowed, instance.most_stock / cuts.most)
        opening = np.maximum(lower[: self.sites], first_point(problem.first_stage, np.inf))
        weights = self.risk.weights(instance.scenarios.demand.sum(axis=1), instance.probability)
        share = nearest_loads(instance, opening > 0, weights, self.stop) / cuts.most
        if instance.centre is not None:
            near, spread = instance.centre, self.effort.spread
            opening = (1 - spread) * np.maximum(
                lower[: self.sites], near[: self.sites]
            ) + spread * opening
            share = (1 - spread) * near[self.sites :] / cuts.most + spread * share
        centre[: 2 * self.sites] = np.append(opening, np.minimum(share, opening))
        return Node(0.0, lower, upper, np.minimum(centre, upper))

    def explore(self, node: Node) -> list[Node]:
        most_rounds = self.effort.root_rounds if node is self.root else self.effort.node_rounds
        latest, bound = self._relax(node, most_rounds)
        if latest is None:
            return []
        self.learn(node, bound)
        if node is self.root:
            self.centre = np.concatenate(self.cuts.split(latest.centre)[:2])
        if bound < self.cutoff() and not self.instance.bound_only:
            self._find_plans(node, latest)
        if bound < self.cutoff() and (children := self._branch(node, latest, bound)):
            return children
        self.closed = min(self.closed, bound)
        return []

    def _relax(self, node: Node, most_rounds: int) -> tuple[Round | None, float]:
        """Add cuts until the node's bound settles. Returns the last round and the bound.

        The round is None if the node is infeasible. Where the sites are whole, the point will be
        offered as a plan, so cutting goes on to a small share of the gap.
        """
        bound, latest, effort = node.bound, None, self.effort
        for turn, latest in enumerate(self.planes.rounds(node.lower, node.upper, node.centre)):
            self.rounds += 1
            if latest is None:
                break
            early = not node.final and turn < effort.node_rounds
            bound = max(bound, latest.optimum.bound)
            tolerance = self.compute_tolerance(bound, self.gap)
            self.cuts.rough = early and tolerance >= effort.rough_gap * bound
            wanted = min(self.cutoff() - bound, self.compute_tolerance(bound, 0.02))
            allowed = effort.cuts.patience * wanted
            if _whole(latest.optimum.point[: self.sites]).all():
                allowed = effort.plan_gap_share * tolerance
            settled = (latest.stalled or latest.estimate - bound <= allowed) and not node.final
            if settled or wanted <= 0 < bound or turn >= most_rounds or self.stop.due():
                break
        return latest, bound

    def _find_plans(self, node: Node, latest: Round) -> None:
        if _whole(latest.optimum.point[: self.sites]).all():
            self._offer(latest)
            return
        for sites in self._roundings(latest.centre[: self.sites]):
            spare = not self.best.found or self.dive_rounds <= self.effort.dive_share * self.rounds
            if sites.tobytes() not in self.dived and (spare or node is self.root):
                self.try_sites(sites, latest.centre)

    def try_sites(self, sites: Bools, centre: Floats | None = None) -> None:
        """Find the best stock for these sites, starting from the point ``centre``."""
        self.dived.add(sites.tobytes())
        before, dive = (
            self.rounds,
            self._only(sites, self.root.centre if centre is None else centre),
        )
        found, bound = self._relax(dive, 2 * self.effort.node_rounds)
        self.dive_rounds += self.rounds - before
        if found and bound < self.cutoff():
            self._offer(found)

    def _only(self, sites: Bools, centre: Floats) -> Node:
        lower, upper = self.root.lower.copy(), self.root.upper.copy()
        lower[: self.sites] = sites
        upper[: 2 * self.sites] *= np.tile(sites, 2)
        return Node(0.0, lower, upper, centre)

    def _settle_amounts(self) -> None:
        """Make more cuts for the best plan's sites, to settle how much each holds.

        The objective is flat near its best, so amounts within the gap can still be far off.
        """
        best, centre = self.best, np.zeros(len(self.cuts.cost))
        assert best.stock is not None
        centre[: 2 * self.sites] = np.append(best.plan, best.stock / self.cuts.most)
        node, latest = self._only(best.plan, centre), None
        rounds = self.planes.rounds(node.lower, node.upper, centre)
        for latest in islice(rounds, 2 * self.effort.node_rounds):
            if latest is None or self.stop.due():
                return
        if latest:
            offer_amounts(best, best.plan, self.cuts.split(latest.optimum.point)[1])

    def _roundings(self, point: Floats) -> list[Bools]:
        """The sites that are more than half open, and as many as are open in sum."""
        counts = [round(point.sum()), int((point > 0.5).sum())]
        if self.shortages and not self.shortages.sold_everywhere:
            counts.append(int((point > 1e-3).sum()))
        return [rounded_plan(self.problem.first_stage, point, count) for count in counts]

    def _offer(self, latest: Round) -> None:
        """Offer the stock of the best point so far, and that of the master's optimum.

        The first is usually the better plan, but it may just miss a requirement.
        """
        best, before = self.best, self.best.objective
        sites = latest.optimum.point[: self.sites] > 0.5
        for point in (latest.centre, latest.optimum.point):
            if latest.optimum.bound < self.cutoff():
                offer_amounts(best, sites, self.cuts.split(point)[1])
        if best.objective < before:
            self.cuts.watch(best.costs)

    def _branch(self, node: Node, latest: Round, bound: float) -> list[Node]:
        """Return the node's children.

        If there is nothing to branch on, the node comes back once more as ``final``, and after that
        it has no children.
        """
        lower, upper = self.narrowed(node, latest.optimum)
        if (choice := self._choose(latest, lower, upper)) is None:
            return [] if node.final else [Node(bound, lower, upper, latest.centre, final=True)]
        column, below, above = choice
        raised, lowered = lower.copy(), upper.copy()
        raised[column], lowered[column] = above, below
        for ceiling in (upper, lowered):
            ceiling[self.sites : 2 * self.sites] *= ceiling[: self.sites]
        children = (raised, upper), (lower, lowered)
        return [Node(bound, a, b, latest.centre, column) for a, b in children if (a <= b).all()]

    def _choose(
        self, latest: Round, lower: Floats, upper: Floats
    ) -> tuple[int, float, float] | None:
        """Choose a column to branch on, or return None if there is none.

        It comes with its upper bound in one child and its lower bound in the other. Fractional
        sites come first, then late openings, then fractional units of stock, then any site still
        free.
        """
        point, free = latest.optimum.point, lower != upper
        sites, stock, late = self.cuts.split(point)
        if (free[: self.sites] & ~_whole(sites)).any():
            between = (sites + latest.centre[: self.sites]) / 2
            return self.pseudo_costs.choose(between, free[: self.sites]), 0, 1
        if not _whole(late).all():
            return 2 * self.sites + int(np.argmin(np.abs(late - 0.5))), 0, 1
        if (column := self._promote(latest)) is not None:
            return column, 0, 1
        assert self.problem.stock
        if self.problem.stock.whole and not _whole(stock).all():
            site = int(np.argmin(np.abs(stock % 1 - 0.5)))
            below, above = (np.floor(stock[site]) + np.arange(2)) / self.cuts.most[site]
            return self.sites + site, below, above
        if free[: self.sites].any():
            return self.pseudo_costs.choose(sites, free[: self.sites]), 0, 1
        return None

    def _promote(self, latest: Round) -> int | None:
        """Give one late opening a column to branch on, and return that column.

        It takes the scenario whose cut most underestimates its weighted cost, and the site there
        whose late opening is most in doubt. Returns None if no slot is left, or the cuts are close
        enough.
        """
        cuts, instance, point = self.cuts, self.instance, latest.optimum.point
        if len(cuts.promoted) == cuts.slots:
            return None
        sites, stock, _ = cuts.split(point)
        cuts.at(point)
        known = cuts.constants - cuts.slopes @ point
        rows = near_tail(self.risk, known, instance.probability)
        true = known.copy()
        true[rows], _, opened = recourse(
            instance.holding(stock), sites > 0.5, QUICK, self.stop, rows
        )
        true = np.where(np.isfinite(true), true, known)
        short = (self.risk.weights(true, instance.probability) * (true - known))[rows]
        price = cuts.late_price[rows]
        doubt = np.abs(opened - cuts.lates[rows]) + np.minimum(cuts.lates, 1 - cuts.lates)[rows]
        doubt = (doubt + 1e-3) * np.where(np.isfinite(price) & (sites < 0.5), price, 0)
        short *= doubt.any(axis=1)
        tolerance = self.compute_tolerance(latest.optimum.bound, self.gap)
        if short.sum() <= self.effort.plan_gap_share * tolerance:
            return None
        worst = int(np.argmax(short))
        site = int(np.argmax(doubt[worst]))
        column = cuts.promote(int(rows[worst]), site)
        if self.shortages:
            self.shortages.cuts.promote(int(rows[worst]), site)
        not_twice = np.where(np.isin(np.arange(len(point)), [site, column]), -1.0, 0.0)
        self.planes.master.require(not_twice[None], -np.ones(1))
        return column


def _whole(values: Floats) -> Bools:
    return np.abs(values - values.round()) < WHOLE
