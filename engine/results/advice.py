"""Which of a study's plans to recommend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.results.estimates import Estimate
from engine.results.notes import UNPROVEN, Note
from engine.results.plan import Plan, is_neutral
from engine.results.study import Study
from scenarios.sources import abilities


@dataclass(frozen=True)
class Step:
    """The change from one plan to a safer one.

    ``extra`` is the rise in expected cost, and ``saved`` is the fall in tail cost.
    """

    extra: Estimate
    saved: Estimate

    @classmethod
    def between(cls, bolder: Plan, safer: Plan, alpha: float) -> Step:
        return cls(safer.cost_over(bolder, 0), bolder.cost_over(safer, alpha))

    @property
    def rate(self) -> float | None:
        """What one more unit on average saves in bad periods."""
        return self.saved.value / self.extra.value if self.extra.value > 0 else None

    @property
    def proven(self) -> bool:
        """Whether the saving in bad periods is positive beyond sampling noise."""
        return self.saved.significant and self.saved.value > 0


@dataclass(frozen=True, eq=False)
class Advice:
    """Which plan a study recommends.

    Attributes:
        plan: the plan to recommend.
        asked: the plan for the risk aversion that was asked for.
        neutral: the risk-neutral plan, or ``asked`` if the study has no feasible one.
        unproven: whether no cautious plan beats the risk-neutral one in bad periods by more than
            sampling noise.
        provisional: whether the plan is only the best so far, as the study has not yet compared it
            with others and certified it.
    """

    plan: Plan
    asked: Plan
    neutral: Plan
    unproven: bool
    provisional: bool = False


def asked_plan(study: Study) -> Plan:
    """The plan for the α in focus, or else for the largest."""
    return max(study.plans, key=lambda plan: (plan.alpha == study.focus, plan.alpha))


def neutral_plan(study: Study) -> Plan | None:
    plans = (*study.plans, *study.frontier, *study.baselines)
    return next((plan for plan in plans if is_neutral(plan) and not plan.failure), None)


def holds_share(plan: Plan) -> bool:
    """Whether it must reach a share in its bad periods, so that a bolder plan cannot replace it."""
    return bool(plan.target or plan.radius or plan.promise)


def best_value(frontier: Sequence[Plan], neutral: Plan | None, alpha: float) -> Plan:
    """The plan on the frontier with the least sum of expected cost and tail cost.

    Beyond it, a step saves less in bad periods than it adds on average. Any plan after the first is
    considered only if its saving over the risk-neutral plan is beyond sampling noise.
    """
    proven = [p for p in frontier[1:] if Step.between(neutral or frontier[0], p, alpha).proven]
    return min(
        [frontier[0], *proven], key=lambda p: p.expected_cost.value + p.tail_cost(alpha).value
    )


def advise(study: Study) -> Advice:
    """Choose the plan to recommend.

    With a frontier, it is the plan of best value. If no α was given, it is the better value of the
    cautious and the risk-neutral plan. Otherwise it is the plan that was asked for, unless a
    history cannot show that caution saves anything.
    """
    asked = asked_plan(study)
    neutral = neutral_plan(study) or asked
    cautious = asked.alpha > 0 and asked.mean_weight < 1 and not (asked.given or holds_share(asked))
    best = next((p for p in (*study.plans, *study.frontier) if p.name == study.best_value), None)
    if best is None and cautious and "alpha" in study.implied and asked.choice != neutral.choice:
        best = best_value([neutral, asked], neutral, asked.alpha)
    if best is None and not abilities(study.source).past:
        return Advice(asked, asked, neutral, False, study.unfinished)
    steps = (Step.between(neutral, plan, asked.alpha) for plan in (asked, *study.frontier))
    simpler = neutral is not asked and (best or neutral).choice == neutral.choice
    unproven = cautious and asked.sampled and simpler and not any(step.proven for step in steps)
    provisional = study.unfinished and (best is None or (best.sampled and best.gap is None))
    return Advice(best or (neutral if unproven else asked), asked, neutral, unproven, provisional)


def with_advice(study: Study) -> Study:
    """Return the study with a leading note if its history cannot show that caution pays."""
    notes = [note for note in study.notes if getattr(note, "kind", "") != UNPROVEN]
    if abilities(study.source).past and (advice := advise(study)).unproven:
        finding = (
            "The log cannot show that caution buys anything, so the simpler plan "
            f'"{advice.plan.name}" is recommended.'
        )
        notes.insert(0, Note(UNPROVEN, advice.plan.name, finding))
    return replace(study, notes=tuple(notes))
