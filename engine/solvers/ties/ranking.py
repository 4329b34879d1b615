"""The lexicographic order of plans, shared by the solvers and the selection between plans."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.model.problem import Problem
from engine.model.risk import Risk
from scenarios.network import Bools, Floats

RELATIVE_TOLERANCE = 1e-12
"""Costs that differ by this fraction or less are equal up to rounding."""


@dataclass(frozen=True)
class PlanScore:
    """The criteria by which plans are ranked, in order of priority.

    Attributes:
        objective, mean: the risk measure and the mean of the total cost.
        change_count: the changes from today's network, as in ``Changes.count``.
        changed_site_count: the sites that are opened, closed or resized.
    """

    objective: float
    mean: float
    change_count: int
    changed_site_count: int

    def is_better_than(self, other: PlanScore, tolerance: float = 0.0) -> bool:
        """Compare lexicographically. Costs within the amount ``tolerance`` count as equal."""
        for own, rival in ((self.objective, other.objective), (self.mean, other.mean)):
            if abs(own - rival) > max(tolerance, RELATIVE_TOLERANCE * min(own, rival)):
                return own < rival
        changes = self.change_count, self.changed_site_count
        return changes < (other.change_count, other.changed_site_count)


def score_plan(
    problem: Problem, risk: Risk, sites: Bools, total_costs: Floats, probability: Floats
) -> PlanScore:
    """Score the plan that opens ``sites``, from its total cost in each scenario."""
    changes = problem.today.changes(problem.ids_of(sites))
    return PlanScore(
        risk.value(total_costs, probability),
        Risk(0).value(total_costs, probability),
        changes.count,
        len(changes.open) + len(changes.close) + len(changes.resize),
    )


def find_best_index(scores: Sequence[PlanScore]) -> int:
    """Return the index of the best score, or of the first one among equals."""
    best_index = 0
    for index, score in enumerate(scores):
        if score.is_better_than(scores[best_index]):
            best_index = index
    return best_index
