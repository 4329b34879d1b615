"""What one solve returns."""

import math
from dataclasses import dataclass, replace

from engine.model.stock import Commitment
from engine.model.tolerance import MIN_RELATIVE_GAP, UnavoidableCost
from scenarios.network import Bools, Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of a search.

    Attributes:
        plan: (sites,), the sites to open now.
        objective: the plan's objective with the best recourse that was found.
        lower_bound: no plan has a lower objective.
        stock: (sites,), what each site holds. None unless stock is decided.
        centre: the best fractional point at the root, as in ``Instance``, if cuts found one.
    """

    plan: Bools
    objective: float
    lower_bound: float
    stock: Floats | None = None
    centre: Floats | None = None

    @property
    def commitment(self) -> Commitment:
        return Commitment(self.plan, self.stock)

    @property
    def feasible(self) -> bool:
        """Whether a plan was found at all. If none exists, the bound is infinite too."""
        return self.objective < math.inf

    def tightened(self, bound: float) -> Solution:
        """Raise the lower bound to another solver's ``bound``, if that is higher.

        A bound that is clearly above this plan's objective must be a numerical error, and is
        ignored.
        """
        if not self.lower_bound < bound <= self.objective * (1 + 1e-6):
            return self
        return replace(self, lower_bound=min(bound, self.objective))

    def is_within(self, gap: float, unavoidable: UnavoidableCost) -> bool:
        """Whether the lower bound proves the plan's avoidable cost within ``gap`` of the best."""
        tolerance = unavoidable.compute_tolerance(self.objective, gap + MIN_RELATIVE_GAP)
        return self.lower_bound >= self.objective - tolerance
