"""The cutting-plane loop that bounds one node.

The master's optimum jumps about from round to round. So cuts are made at a point between it and
the best point so far, which takes far fewer rounds. This is known as in-out stabilisation.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.model.effort import CutRound
from engine.model.first_stage import FirstStage, Limits
from engine.model.instance import Instance
from engine.solvers.benders.cuts import Separator
from engine.solvers.benders.feasibility import FeasibilityCuts
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.master import Master, Optimum
from engine.solvers.benders.rule_rows import RuleRows
from scenarios.network import Floats


@dataclass(frozen=True, eq=False)
class Round:
    """The master's optimum, and the best point so far with its estimated objective.

    It is ``stalled`` if the last few rounds have hardly brought the two closer.
    """

    optimum: Optimum
    centre: Floats
    estimate: float
    stalled: bool = False


class _Pace:
    """Lengthens a node's steps while its rounds make slow progress, and notices when they stall."""

    def __init__(self, policy: CutRound) -> None:
        self.policy, self.step = policy, policy.step
        self.lacking: list[float] = []

    def note(self, lacking: float) -> None:
        """Record how far the bound is below the best point's objective after a round."""
        policy, earlier = self.policy, self.lacking[-1:]
        if policy.least_progress and earlier and lacking > (1 - policy.least_progress) * earlier[0]:
            self.step = min(policy.growth * self.step, max(policy.longest_step, policy.step))
        self.lacking.append(lacking)

    @property
    def astray(self) -> bool:
        """Whether no point so far keeps the rows. Short steps would take long to reach them."""
        waited = len(self.lacking) == self.policy.slow_rounds
        return bool(self.policy.least_progress and waited and np.isinf(self.lacking[-1]))

    @property
    def stalled(self) -> bool:
        policy, recent = self.policy, self.lacking[-self.policy.slow_rounds - 1 :]
        watching = policy.least_progress and len(recent) > policy.slow_rounds
        return bool(watching and recent[0] >= recent[-1] > (1 - policy.least_progress) * recent[0])


class Checker(Protocol):
    def broken_by(self, point: Floats) -> tuple[Floats, Floats]:
        """Rows ``usage @ point ≥ least`` that every feasible plan meets, and ``point`` does not."""


class CuttingPlanes:
    """Alternates between solving the master and adding cuts. All nodes share its one master."""

    def __init__(
        self,
        cuts: Separator,
        best: Incumbent,
        start: Floats,
        limits: Limits,
        requirements: Checker | None,
    ) -> None:
        self.best, self.cuts, self.limits, self.requirements = best, cuts, limits, requirements
        self.start = start
        cuts.watch(best.costs)
        first = cuts.at(start)
        dearest_first_stage = np.maximum(cuts.cost, 0).sum() + cuts.constant
        self.ceiling = float(dearest_first_stage + _dearest_recourse(cuts.instance))
        typical = max(first.value, 1e-9 * self.ceiling)
        self.rules = RuleRows(cuts.instance.problem.first_stage, limits, cuts.effort)
        self.master = Master(cuts, len(best.plan), typical, self.rules.extra)
        self.master.add_cuts(first.slopes, first.tails, first.constants)
        for usage, least in self.rules.up_front():
            self.master.require(usage, least)

    def rounds(
        self, lower: np.ndarray, upper: np.ndarray, centre: Floats
    ) -> Iterator[Round | None]:
        """Yield the master's optimum after each round of cuts, until no cut is violated.

        ``lower`` and ``upper`` (columns,) are the node's bounds, and ``centre`` is the point to
        start from. It yields None, and ends, if the node is infeasible.
        """
        self.master.restrict(lower, upper)
        centre, estimate, policy = np.clip(centre, lower, upper), np.inf, self.cuts.policy
        step, pace = policy.step, _Pace(policy)
        while (optimum := self._feasible_optimum()) is not None:
            pace.note(estimate - optimum.bound)
            yield Round(optimum, centre, estimate, pace.stalled)
            step = 1 if step == 1 or pace.astray else pace.step
            point = centre + step * (optimum.point - centre)
            cuts = self.cuts.at(point)
            broken = self.master.add_cuts(cuts.slopes, cuts.tails, cuts.constants)
            if step < 1 and not self._admits(point):
                centre = point
            elif cuts.value < estimate or cuts.tail_changed:
                centre, estimate = point, cuts.value
            if broken > 1e-9 * optimum.bound:
                step = pace.step
            elif step < 1:
                step, self.cuts.wait = 1, 0
            else:
                yield Round(optimum, point, cuts.value)
                return
        yield None

    def _admits(self, point: Floats) -> bool:
        """Whether ``point`` nearly meets the rows, so that its value is an upper estimate."""
        if self.limits.exceeded(point, tolerance=0.001).any():
            return False
        if not self.rules.keeps_promises(point * 1.001):
            return False
        return self.requirements is None or not len(self.requirements.broken_by(point * 1.001)[1])

    def _feasible_optimum(self) -> Optimum | None:
        """Solve the master, adding the requirements that its optimum breaks, until none is new.

        It cannot wait until none is broken: HiGHS may take a row as met that is just short.
        """
        added: set[bytes] = set()
        while True:
            self.cuts.stop.check()
            optimum = self.master.solve(min(self.best.objective, self.ceiling))
            if optimum is None:
                return None
            broken = list(self.rules.broken_by(optimum.point))
            broken += [self.requirements.broken_by(optimum.point)] if self.requirements else []
            rows = {row.tobytes() for block in broken for row in np.column_stack(block)}
            if rows <= added:
                return optimum
            for usage, least in broken:
                self.master.require(usage, least)
            added |= rows


def site_planes(best: Incumbent, policy: CutRound) -> CuttingPlanes:
    """The loop whose columns are the sites alone."""
    instance, stage = best.instance, best.instance.problem.first_stage
    requirements = None if instance.late_openings_mend_all else FeasibilityCuts(instance)
    start = first_point(stage, best.objective)
    cuts = Separator(instance, best.risk, best.stop, policy=policy)
    if instance.centre is not None:
        start = np.clip(instance.centre, stage.forced, stage.allowed)
    elif best.found:
        start = start + cuts.effort.lean * (best.plan - start)
    return CuttingPlanes(cuts, best, start, stage.site_limits, requirements)


def first_point(stage: FirstStage, known: float) -> Floats:
    """(sites,): the point at which the first cuts are made, with most sites partly open.

    A site with a prohibitive cost starts shut. Every later point is an average that includes this
    one, so such a cost would swamp their values. ``known`` is the objective of some plan, and a
    site that costs more than that counts as prohibitive.
    """
    usual = 1e3 * np.median(np.abs(stage.cost)) or np.inf
    affordable = stage.allowed & (stage.cost <= min(known, usual))
    return np.where(stage.forced | (stage.allowed & (stage.cost < 0)), 1, 0.3 * affordable)


def _dearest_recourse(instance: Instance) -> float:
    """An upper bound on any feasible recourse cost: every site opens late, and every unit pays the
    highest price.
    """
    problem, (demand, late_price, _, late_unit) = instance.problem, instance.scenarios
    served = problem.arcs.cost.max(initial=0) + np.nan_to_num(late_unit, posinf=0).max(initial=0)
    unit = np.maximum(np.nan_to_num(problem.arcs.penalty, posinf=0), served)
    return float((np.nan_to_num(late_price, posinf=0).sum(axis=1) + demand @ unit).max())
