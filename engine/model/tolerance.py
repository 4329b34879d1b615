"""The gap tolerance, which applies to the avoidable part of an objective."""

from dataclasses import dataclass
from math import inf

from scenarios.network import Floats

MIN_RELATIVE_GAP = 1e-9
"""The solvers cannot resolve a smaller fraction of the whole objective."""


@dataclass(frozen=True, eq=False)
class UnavoidableCost:
    """The part of an objective that every plan pays. It affects when a search stops, never a bound.

    Attributes:
        total: a lower bound on every plan's first-stage cost plus the risk measure of its
            penalties.
        penalties: (scenarios,), a lower bound on every plan's penalty. None if all are 0.
        max_avoidable: an upper bound on any plan's avoidable cost other than penalties. Whatever a
            proven lower bound has beyond this is penalty that every plan pays, for example because
            the permitted number of sites cannot reach all demand.
    """

    total: float = 0.0
    penalties: Floats | None = None
    max_avoidable: float = inf

    def compute_tolerance(self, objective: float, gap: float) -> float:
        """Return the fraction ``gap`` of the avoidable part of ``objective``, as an amount."""
        if not gap or objective == inf:
            return 0.0
        avoidable = min(objective - self.total, self.max_avoidable)
        return max(gap * avoidable, min(gap, MIN_RELATIVE_GAP) * objective)

    def scale_gap(self, gap: float, lower_bound: float, objective: float) -> float:
        """Convert ``gap`` for a solver that measures its gap against the whole objective.

        The result is sufficient for any plan between ``lower_bound`` and ``objective``.
        """
        if not 0 < objective < inf or (not self.total and objective <= self.max_avoidable):
            return gap
        return self.compute_tolerance(lower_bound, gap) / objective
