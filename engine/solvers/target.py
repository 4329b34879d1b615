"""The fewest sites, or the cheapest, that reach a share of demand.

A plan meets a target ``t`` if the risk measure of ``missed − (1 − t) × demand`` is at most 0. The
search asks, limit after limit, whether some plan does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.model.effort import QUICK
from engine.model.errors import InfeasibleError
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk, worst_ratio
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.plan import Target
from engine.solvers.delivery.routing import compute_routed_costs
from engine.solvers.delivery.search import solve_with_promises
from engine.solvers.unreachable import out_of_reach
from scenarios.network import Bools

FINEST = 1e-5
"""Solvers cannot tell apart costs or shares that differ by less than this share."""


@dataclass(frozen=True, eq=False)
class Sized:
    """A plan that meets the target.

    ``limits`` has its size as a ``max_sites`` or a ``budget``, to which later solves are held.
    """

    plan: Bools
    limits: dict[str, float]
    target: Target


def share_reached(instance: Instance, risk: Risk, plan: Bools, stop: Stop) -> float:
    """The largest target that ``plan`` meets."""
    routed = instance.problem.bind_risk(Commitment(plan), risk)
    missed = compute_routed_costs(instance, routed, QUICK, stop)
    demand = instance.scenarios.demand.sum(axis=1)
    return 1 - worst_ratio(missed, demand, instance.probability, risk)


def meet_target(given: Instance, risk: Risk, settings: Settings, rounds: int, stop: Stop) -> Sized:
    """Find the cheapest plan that meets the target, or if sites have no costs, the smallest.

    Raises InfeasibleError, with the most that can be reached, if no plan meets the target.
    """
    problem, share = given.problem, given.problem.rules.target
    instance = given if problem.flow_promises else given.likely().merged()
    assert share is not None
    search, stage = TargetSearch(instance, risk, settings, stop), problem.first_stage
    ceiling = share_reached(instance, risk, problem.allowed, stop)
    if ceiling < share - SHARE_TOLERANCE and not stage.rules:
        raise out_of_reach(instance, risk, problem.allowed, ceiling, ceiling, stop)
    plan, met, _ = search.ask(share, rounds)
    if not (met or stage.rules):
        plan = problem.allowed
    elif not met:
        plan, most, proven = search.most_within_limits(plan, rounds)
        if most < share - SHARE_TOLERANCE:
            raise out_of_reach(instance, risk, plan, most, ceiling, stop, proven, search.verdict)
    if stage.price is not None and stage.price[problem.allowed].any():
        plan, least = search.smallest(plan, share, "budget", stage.price, stage.base_price, rounds)
        measure, limits = "cost", {"budget": stage.money(plan) or 0.0}
    else:
        plan, least = search.smallest(plan, share, "max_sites", np.ones(len(plan), int), 0, rounds)
        measure, limits = "sites", {"max_sites": int(plan.sum())}
    # Among the plans of this size, prefer the one that beats the target by the most.
    if len(instance) > 1 and not risk.neutral:
        best, met, _ = search.ask(share, problem.effort.rounds.sample, limits, thorough=True)
        plan = best if met else plan
    return Sized(plan, limits, Target(share, measure, least, len(given)))


@dataclass(frozen=True, eq=False)
class TargetSearch:
    instance: Instance
    risk: Risk
    settings: Settings
    stop: Stop

    def ask(
        self,
        share: float,
        rounds: int,
        limits: Mapping[str, float] | None = None,
        thorough: bool = False,
    ) -> tuple[Bools, bool, bool]:
        """Search for a plan that reaches ``share`` within ``limits``.

        Returns the best plan found, whether it reaches the share, and whether it is proven that no
        plan does.

        Unless ``thorough``, the search ends at the first plan that meets it.
        """
        offsets, level = self.instance.compute_target_offsets(share)
        shortfall = replace(
            self.instance.limited(**limits or {}), level=None if thorough else level
        )
        settings = replace(self.settings, gap=0)
        try:
            found = solve_with_promises(
                shortfall, self.risk, settings, rounds, self.stop, offsets=offsets
            ).solution
        except InfeasibleError:
            if not limits:
                raise
            return shortfall.problem.forced, False, True  # These limits allow no plan at all.
        # Beside a far larger scenario, rounding can hide a small one's shortfall from the solver.
        met = found.objective <= level and self.share(found.plan) >= share - SHARE_TOLERANCE
        return found.plan, met, found.lower_bound > level

    def verdict(self, problem: Problem) -> tuple[bool, bool]:
        """Under other rules: whether a quick search meets the target, and whether none could."""
        search = replace(self, instance=replace(self.instance, problem=problem))
        try:
            return search.ask(problem.rules.target or 1, problem.effort.rounds.sample)[1:]
        except InfeasibleError:
            return False, True

    def share(self, plan: Bools) -> float:
        return share_reached(self.instance, self.risk, plan, self.stop)

    def smallest(
        self, plan: Bools, share: float, limit: str, usage: np.ndarray, base: float, rounds: int
    ) -> tuple[Bools, float]:
        """The plan of least size that meets ``share``, and a proven bound on that size.

        A plan's size is ``base + usage @ plan``, which the rule named ``limit`` bounds. ``plan``
        already meets the share. Quick searches bisect, and a full one then asks for anything
        smaller than the best.
        """
        problem = self.instance.problem
        quick, effort = problem.effort.rounds.sample, problem.effort.targets
        # The step is 1 if every size is a whole number, and otherwise 0.
        step = int((usage == np.rint(usage)).all() and base % 1 == 0)
        smallest = problem.forced | (problem.allowed & (usage < 0))
        # Sizes below ``least`` are proven too small. Below ``low``, searches have found no plan.
        least = low = base + usage @ smallest
        while (size := base + usage @ plan) > least:
            below = max(min(size - step, size * (1 - FINEST)), least)
            last = low >= min(below, size * (1 - effort.close if limit == "budget" else 1))
            most = below if last else min((low + size) / 2, below)
            most = math.floor(most) if step else float(most)
            found, met, ruled_out = self.ask(share, rounds if last else quick, {limit: most})
            # The loop ends, as each turn either finds a smaller plan or raises ``low``.
            if met and base + usage @ found < size:
                plan = found
                continue
            low, least = most + step, most + step if ruled_out else least
            if last:
                break
        unproven = min(low, size)
        # Sizes from ``least`` up to ``unproven`` were neither met nor ruled out. A few more quick
        # searches bisect that range, to raise the proven bound.
        for _ in range(effort.proofs):
            if not least < unproven * (1 - effort.close):
                break
            most = math.ceil((least + unproven) / 2) - 1 if step else float(least + unproven) / 2
            ruled_out = self.ask(share, quick, {limit: most})[2]
            least, unproven = (most + step, unproven) if ruled_out else (least, most)
        return plan, float(min(least, size))

    def most_within_limits(self, plan: Bools, rounds: int) -> tuple[Bools, float, bool]:
        """The plan that reaches the most, its share, and whether that is proven to be the most.

        By Dinkelbach's method: the plan of least shortfall at one share gives the next share.
        """
        while True:
            share = self.share(plan)
            rival, met, ruled_out = self.ask(min(share + FINEST, 1), rounds, thorough=True)
            if not met or share + FINEST >= 1:
                return plan, share, ruled_out
            plan = rival
