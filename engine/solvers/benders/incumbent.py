"""The best plan so far, and the local search that improves it."""

import numpy as np

from engine.model.effort import RANK, SEARCH, Precision
from engine.model.instance import Instance
from engine.model.risk import Risk, value_at_risk
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.solvers.benders.cuts import near_tail
from engine.solvers.recourse import recourse
from scenarios.network import Bools, Floats, Ints


class Incumbent:
    """Scores the plans it is offered, each once, and keeps the cheapest."""

    def __init__(self, instance: Instance, risk: Risk, gap: float, stop: Stop) -> None:
        self.instance, self.risk, self.stop = instance, risk, stop
        close = Precision(max(gap / 20, SEARCH.tolerance), SEARCH.nodes)
        self.precision = RANK if instance.one_of_many else close
        self.plan, self.objective = instance.problem.forced, np.inf
        self.stock: Floats | None = None
        self.costs = instance.scenarios.demand.sum(axis=1)
        self.failed_in: dict[bytes, int] = {}  # for an infeasible plan, one scenario that it fails
        self._floors: dict[bytes, float] = {}

    @property
    def found(self) -> bool:
        return self.objective < np.inf

    def offer(self, plan: Bools, stock: Floats | None = None) -> float:
        """Score a plan, keep it if it is the best so far, and return a bound on its objective.

        The bound is a proven lower bound. It is infinite if the plan breaks a row.
        """
        offered = Commitment(plan, stock)
        key = offered.key
        if key not in self._floors:
            allowed = self.instance.problem.first_stage.allows(plan, stock)
            self._floors[key] = self._score(offered) if allowed else np.inf
        return self._floors[key]

    def take_hint(self) -> None:
        """Offer the instance's hint, if it has one. Known costs are not worked out again."""
        hint, costs, stage = (
            self.instance.hint,
            self.instance.hint_costs,
            self.instance.problem.first_stage,
        )
        if hint and costs is None:
            self.offer(*hint)
        elif hint and costs is not None and stage.allows(*hint):
            self._keep_if_best(hint, costs)

    @property
    def scored(self) -> int:
        return len(self._floors)

    def _score(self, plan: Commitment) -> float:
        """Cost the plan, keep it if it is the best so far, and return a bound on its objective.

        The scenarios that are likely to be in the tail come first, as they may already rule the
        plan out. They also show where the tail begins. The search in any other scenario can stop
        as soon as it is cheaper than that, since its exact cost then does not matter.
        """
        probability = self.instance.probability
        first_stage = self.instance.problem.first_stage.paid(*plan)
        upper, lower = np.zeros(len(probability)), np.zeros(len(probability))
        rows = near_tail(self.risk, self.costs, probability)
        upper[rows], lower[rows] = self._recourse(plan, rows)
        floor = first_stage + self.risk.value(lower, probability)
        if floor >= self.objective:
            return floor
        if len(rows) < len(probability):
            rows = np.setdiff1d(np.arange(len(probability)), rows)
            outside = value_at_risk(upper, self.risk.alpha, probability)
            upper[rows], lower[rows] = self._recourse(plan, rows, outside)
        self._keep_if_best(plan, upper)
        return first_stage + self.risk.value(lower, probability)

    def _keep_if_best(self, plan: Commitment, costs: Floats) -> None:
        later = self.risk.value(costs, self.instance.probability)
        if (objective := self.instance.problem.first_stage.paid(*plan) + later) < self.objective:
            (self.plan, self.stock), self.objective, self.costs = plan, objective, costs

    def _recourse(self, plan: Commitment, rows: Ints, enough: float = -1) -> tuple[Floats, Floats]:
        instance = self.instance.holding(plan.stock)
        upper, lower, _ = recourse(instance, plan.sites, self.precision, self.stop, rows, enough)
        if np.isinf(upper).any():
            self.failed_in[plan.key] = int(rows[np.argmax(upper)])
        return upper, lower
