"""Scenario cuts, combined with the risk measure's weights into cuts on the objective."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from engine.model.effort import CutRound
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.kernels.batches import make_cuts
from scenarios.network import Floats, Ints

BEYOND_ANY_COST = 1e60
"""At a point that lacks the capacity to serve a scenario, its prices rise without end. They are
scaled back to this size before they can overflow. Any prices give a valid cut."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """One cut for each group of scenarios: ``slopes[g]·y + tails[g]·β + θ_g ≥ constants[g]``.

    Attributes:
        slopes: (groups, columns).
        tails, constants: (groups,).
        value: the objective that the cuts give at the point where they were made.
        tail_changed: whether scenarios that had been skipped turned out to be in the tail. The
            values of earlier points were then too low.
    """

    slopes: Floats
    tails: Floats
    constants: Floats
    value: float
    tail_changed: bool


class Separator:
    """Makes Benders cuts at one point after another, with each scenario's last prices as a start.

    The master's column θ for a group of scenarios stands for
    ``Σ p·(w·q + (1 − w)·(q − β)⁺/(1 − α))``. Here p is a scenario's probability, q its recourse
    cost, w the weight of the mean and β the value at risk. Any tail weights between 0 and
    ``p/(1 − α)`` give a lower bound on that sum. A scenario far from the tail can therefore be
    skipped in a round, as its last cut still holds.
    """

    def __init__(
        self,
        instance: Instance,
        risk: Risk,
        stop: Stop,
        cost: Floats | None = None,
        policy: CutRound | None = None,
    ) -> None:
        """``cost`` is that of the master's columns, which by default are the sites."""
        self.instance, self.risk, self.stop = instance, risk, stop
        self.cost = instance.problem.fixed_cost if cost is None else cost
        count, sites = instance.scenarios.late_price.shape
        self.effort = instance.problem.effort.benders
        self.policy = policy or self.effort.usual
        self.constant = instance.problem.first_stage.constant
        self.tail_share = 0.0 if risk.neutral else 1 - risk.mean_weight
        self.prices = np.zeros(instance.scenarios.demand.shape)
        self.lates, self.slopes = np.zeros((count, sites)), np.zeros((count, len(self.cost)))
        self.constants = np.zeros(count)
        # Scenarios are dealt out dearest first, so that few in the tail have to share a cut.
        known = instance.hint_costs
        guess = instance.scenarios.demand.sum(axis=1) if known is None else known
        order, counting = (
            np.argsort(-guess, kind="stable"),
            near_tail(risk, guess, instance.probability),
        )
        self.groups = min(count, self.policy.groups, max(len(counting), self.effort.ample_groups))
        dealt = np.ones(count), (np.arange(count) % self.groups, order)
        self.members = csr_array(dealt, shape=(self.groups, count))
        self.watched = np.zeros(count, dtype=bool)
        self.wait = self.interval = self.effort.first_wait

    def watch(self, costs: Floats) -> None:
        """From now on also refresh the scenarios that are in or near the tail of ``costs``."""
        self.watched[near_tail(self.risk, costs, self.instance.probability)] = True

    def at(self, point: Floats, everywhere: bool = False) -> Cuts:
        """Make cuts at ``point``, with new prices for the scenarios in or near the tail.

        Every few rounds, or if ``everywhere``, all scenarios get new prices. That happens again
        sooner if it brought new scenarios into the tail.
        """
        instance = self.instance
        self.wait -= 1
        everywhere = everywhere or self.wait <= 0
        self.refresh(np.flatnonzero(self.watched | everywhere), point)
        self.stop.check()
        for row in np.flatnonzero(self.constants > BEYOND_ANY_COST):
            self.prices[row] *= BEYOND_ANY_COST / self.constants[row]
        costs = self.constants - self.slopes @ point
        weights, tail = (1 - self.tail_share) * instance.probability, np.zeros(len(costs))
        if self.tail_share:
            tail = self.tail_share * self.risk.tail_weights(costs, instance.probability)
            weights = weights + tail
        tail_changed = bool(tail[~self.watched].sum() > 0.03)
        self.watched |= tail > 0
        if everywhere:
            self.watch(costs)
            longer = min(2 * self.interval, self.effort.longest_wait)
            self.wait = self.interval = 2 if tail_changed else longer
        value = float(self.cost @ point + weights @ costs + self.constant)
        slopes = self.members @ (weights[:, None] * self.slopes)
        constants = self.members @ (weights * self.constants)
        return Cuts(slopes, self.members @ tail, constants, value, tail_changed)

    def refresh(self, rows: Ints, point: Floats) -> None:
        """Make a new cut ``q(y) ≥ constant − slope·y`` at ``point`` for each of ``rows``."""
        problem = self.instance.problem
        self.constants[rows], self.slopes[rows] = make_cuts(
            problem.arcs, self.instance.scenarios, problem.capacity, rows, point,
            self.prices, self.lates, self.policy.sweeps, self.stop.flag,
        )  # fmt: skip


def near_tail(risk: Risk, costs: Floats, probability: Floats) -> Ints:
    """The tail of ``costs`` with a margin, dearest first; all scenarios if the mean counts."""
    order = np.argsort(-costs, kind="stable")
    if risk.mean_weight:
        return order
    filled = np.searchsorted(np.cumsum(risk.tail_room(probability)[order]), 1.3)
    return order[: filled + 3]
