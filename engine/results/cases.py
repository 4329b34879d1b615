"""How each plan fares in the planner's named cases."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.results.estimates import Estimate
from engine.results.plan import Plan, Role

CASES_OWN = "Best for this case"


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    """One plan in one case. All plans are judged by the recommended plan's measure of risk.

    Attributes:
        plan, role: the plan's name, and why it is in the study.
        open_sites, held: its sites and any stock, less those that the case loses.
        objective: None after a ``failure``. ``failures`` counts the scenarios in which it fails.
        regret: by how much that exceeds the objective of the case's own best plan. It can be
            negative only if this plan breaks a rule. It is None if either plan is missing, or if
            this one is larger than the size that a target has set.
        share: the share of demand that it serves. Under a target, that is in the bad periods.
        breaks: the rules that it does not keep in this case, ``target`` included.
    """

    plan: str
    role: Role
    open_sites: tuple[str, ...]
    held: tuple[float, ...] | None = None
    objective: Estimate | None = None
    regret: Estimate | None = None
    share: Estimate | None = None
    failure: str | None = None
    failures: int = 0
    breaks: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CaseOutcome:
    """The results of the case called ``name``.

    Attributes:
        results: the recommended plan's, then those of the other plans and today's network.
        best: the case's own best plan. None if no plan keeps the rules and serves its demand.
        gap: on explicit scenarios, the proven gap of that plan.
        gain: by how much the recommended plan has a lower objective than today's network.
        demand: the case's mean demand in a period.
        idle: its changes that have no bearing on this question, such as a price without money.
    """

    name: str
    results: tuple[CaseResult, ...]
    best: CaseResult | None = None
    gap: float | None = None
    gain: Estimate | None = None
    demand: float = 0.0
    idle: tuple[str, ...] = ()

    def of(self, plan: Plan) -> CaseResult | None:
        """The result of a plan of the study, or None if the case was not tried on it."""
        return next((r for r in self.results if (r.plan, r.role) == (plan.name, plan.role)), None)


def worst_regret(results: Sequence[CaseResult]) -> Estimate | None:
    """The largest regret among one plan's results."""
    regrets = [result.regret for result in results if result.regret]
    return max(regrets, key=lambda regret: regret.value, default=None)


def least_worst_regret(outcomes: Sequence[CaseOutcome]) -> tuple[CaseResult, ...]:
    """The results, case by case, of the plan whose worst regret is smallest (Savage's criterion).

    A plan that fails or breaks a rule in fewer cases comes first, whatever its regret. Of equal
    plans, the recommended one is taken. Cases that have no best plan are left out.
    """
    plans = zip(*(outcome.results for outcome in outcomes if outcome.best), strict=True)

    def rank(results: tuple[CaseResult, ...]) -> tuple[int, float]:
        worst = worst_regret(results)
        unfit = sum(bool(result.regret is None or result.breaks) for result in results)
        return unfit, float(f"{worst.value:.10g}") if worst else 0.0

    return min(plans, key=rank, default=())
