"""A point on the curve of demand met against total stock."""

from dataclasses import dataclass

from engine.results.estimates import Estimate
from engine.results.plan import Plan


@dataclass(frozen=True, kw_only=True)
class StockPoint:
    """The best placing found for one total.

    Attributes:
        met, tail_met: the share of demand that this stock serves, overall and in bad periods.
        expected_cost, tail_cost: None if it leaves demand that must be served.
    """

    open_sites: tuple[str, ...]
    held: tuple[float, ...]
    met: Estimate
    tail_met: Estimate
    run_out: Estimate
    expected_cost: Estimate | None
    tail_cost: Estimate | None

    @classmethod
    def of(cls, plan: Plan, costed: bool) -> StockPoint:
        """The point for ``plan``. Its costs are left out unless ``costed``."""
        return cls(
            open_sites=plan.open_sites,
            held=plan.held or (),
            met=plan.met_from_stock(0),
            tail_met=plan.met_from_stock(plan.alpha),
            run_out=plan.run_out_chance,
            expected_cost=plan.expected_cost if costed else None,
            tail_cost=plan.tail_cost() if costed else None,
        )

    @property
    def total(self) -> float:
        return float(f"{sum(self.held):.7g}") if any(x % 1 for x in self.held) else sum(self.held)
