"""What a plan stands to lose if a guess is wrong, or if one of its sites falls through."""

from dataclasses import dataclass

from engine.results.estimates import Estimate

ASSUMPTIONS = {
    "transport_cost": (0.5, 2.0),
    "late_price": (0.5, 2.0),
    "stock_cost": (0.5, 2.0),
    "penalty": (0.5, 2.0),
    "surge_rate": (0.5, 2.0),
    "surge_strength": (0.5, 2.0),
    "demand": (0.75, 1.25),
}
"""The factors by which each guess is multiplied.

For the late price, only its excess over today's price is multiplied.
"""


@dataclass(frozen=True, kw_only=True)
class Variation:
    """The result of multiplying one ``assumption`` by ``factor``, and solving again.

    Attributes:
        objective: the original plan's objective under the change.
        regret: by how much that exceeds the new plan's. Both are None after a ``failure``.
        opened, closed: the sites that the new plan adds and drops. They are given only if it is
            better beyond sampling noise, or if the original plan fails.
        stock: in those same cases, the new plan's total stock, if stock is decided.
    """

    assumption: str
    factor: float
    objective: float | None = None
    regret: Estimate | None = None
    opened: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    failure: str | None = None
    stock: float | None = None

    @property
    def changes_plan(self) -> bool:
        return bool(self.opened or self.closed) or self.stock is not None

    @property
    def share(self) -> float:
        """The regret as a share of the objective. A failure counts as all of it."""
        if self.regret is None:
            return 1.0
        return self.regret.value / self.objective if self.objective else 0.0


@dataclass(frozen=True, kw_only=True)
class Loss:
    """How much the objective rises if ``site`` can open neither now nor late, and is not paid for.

    ``cost`` is with nothing in its place, and None if some scenario then cannot be served.
    ``substitute`` is the one other site that is best opened now instead, if any helps. Where stock
    is decided, ``cost_with_substitute`` has it placed anew, which may help without another site.
    """

    site: str
    cost: Estimate | None
    substitute: str | None = None
    cost_with_substitute: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """How the plan named ``plan`` fares under wrong guesses and lost sites, by its own objective.

    ``unchanged`` is set only for a planner's own plan. It has the regret with no guess changed,
    since such a plan may lose to a new one even then.
    """

    plan: str
    unchanged: Variation | None = None
    variations: tuple[Variation, ...]
    losses: tuple[Loss, ...]

    @property
    def robust_sites(self) -> tuple[str, ...]:
        """Those of its sites that stay open under every variation."""
        closed = {site for variation in self.variations for site in variation.closed}
        return tuple(loss.site for loss in self.losses if loss.site not in closed)

    @property
    def worst(self) -> Variation | None:
        """The variation that matters most, of those that change or break the plan."""
        felt = (each for each in self.variations if each.changes_plan or each.failure)
        floor = self.unchanged.share if self.unchanged else -1
        return max((e for e in felt if e.share > floor), key=lambda e: e.share, default=None)
