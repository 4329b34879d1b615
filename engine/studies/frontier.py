"""The efficient plans between the best on average and the best in bad periods."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

from engine.model.effort import RANK
from engine.model.errors import InfeasibleError
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.advice import Step, asked_plan, best_value, neutral_plan, with_advice
from engine.results.plan import Plan, Role, is_neutral
from engine.results.study import Study, is_certain
from engine.solvers.delivery.routing import compute_routed_costs, is_rerouted
from engine.solvers.solving import Solved
from engine.studies import tasks
from engine.studies.candidates import Candidate, Reporter
from engine.studies.certificate import Certificate, certificate_of
from engine.studies.draws import Context, Part, planning_part
from engine.studies.folds import Folds
from engine.studies.testing import Tester


class Blend(NamedTuple):
    """One solve's plan, with its mean and tail on the scenarios that it was solved on."""

    risk: Risk
    solved: Solved
    mean: float
    tail: float


def with_frontier(study: Study, folds: Folds, on_plans: Callable[[Study], None] | None) -> Study:
    """Return the study with its frontier, and with the plan of best value chosen and certified.

    ``on_plans`` is called with the frontier before that plan is certified. If the plan fails in a
    scenario drawn to certify it, it is removed and the choice is made again.
    """
    asked, neutral = asked_plan(study), neutral_plan(study)
    if study.rules.target or not asked.alpha or is_certain(study):
        return replace(study, frontier=(asked,), best_value=asked.name)
    tester, alpha, taken = folds.tester, asked.alpha, {plan.name for plan in study.plans}
    named = []
    if neutral and neutral.promise and not _keeps_rules(tester.context, neutral, alpha):
        neutral = None  # it keeps the promise over all periods, but not in the bad ones
    if neutral:  # as a point of the frontier, it is the blend that weighs the mean alone
        name = neutral.name + (
            ", solved here" if neutral.name in taken and neutral not in study.plans else ""
        )
        named = [replace(neutral, name=name, alpha=alpha, mean_weight=1.0)]
    others = [asked] if _keeps_rules(tester.context, asked, alpha) else []
    others += folds.validated(_tested(tester, _blends(tester, alpha), [*named, *others]))
    plans = [*named, *(plan for plan in others if not (neutral and _as_good(plan, neutral)))]
    while plans:
        names = (name for k in count(1) if (name := f"Blend {k}") not in taken)
        corners = hull(plans, lambda plan: (plan.expected_cost.value, plan.tail_cost().value))
        frontier = [plan if plan.name else replace(plan, name=next(names)) for plan in corners]
        place = frontier.index(best := best_value(frontier, neutral, alpha))
        notes = tuple(dict.fromkeys([*study.notes, *folds.notes_on([best])]))
        found = replace(study, frontier=tuple(frontier), best_value=best.name, notes=notes)
        found = with_advice(found)
        if best.gap is not None or not best.sampled:
            return found
        if on_plans:
            on_plans(found)
        try:
            frontier[place] = certificate_of(tester.workers, tester.context, best).put_on(best)
            return replace(found, frontier=tuple(frontier))
        except InfeasibleError:  # it fails in a scenario drawn to certify it
            plans.remove(corners[place])
    return replace(study, frontier=(asked,), best_value=asked.name)


def _keeps_rules(context: Context, plan: Plan, alpha: float) -> bool:
    """Whether ``plan`` keeps every rule at the level ``alpha``, with the flows that it has."""
    choice = context.get_commitment(plan)
    if plan.promise and is_neutral(plan):
        # Its flows keep the promise only over all periods, so they must be the cheapest to stand.
        if is_rerouted(context.problem, choice, context.stop):
            return False
        choice = Commitment(*choice)
    return not context.find_broken_rules(choice, alpha)


def hull[Item](items: Sequence[Item], point: Callable[[Item], tuple[float, float]]) -> list[Item]:
    """The items on the lower left convex hull of their (mean, tail) points, by rising mean.

    These are the ones that are best for some blend. Of items with the same point, the first is
    kept.
    """
    rounded = [[float(f"{value:.12g}") for value in point(item)] for item in items]
    kept: list[tuple[float, float, int]] = []
    for mean, tail, place in sorted((x, y, k) for k, (x, y) in enumerate(rounded)):
        if kept and tail >= kept[-1][1]:
            continue
        while len(kept) > 1:
            (x0, y0, _), (x1, y1, _) = kept[-2:]
            if (y0 - y1) * (mean - x1) >= (y1 - tail) * (x1 - x0):
                break
            kept.pop()
        kept.append((mean, tail, place))
    return [items[place] for *_, place in kept]


def _blends(tester: Tester, alpha: float) -> list[Blend]:
    """Solve for the frontier's plans by Aneja and Nair's method.

    After the two ends and the even blend, it takes each pair of neighbouring plans and solves the
    blend under which they tie. That finds a plan between them if there is one.
    """
    context = tester.context
    part = planning_part(context, Risk(alpha))
    effort = context.problem.effort.sampling
    most = effort.frontier_solves_on_tables if part is context.source else effort.frontier_solves
    most = most // 2 + 1 if context.problem.stock else most  # every blend is then a new plan
    found: dict[float, Blend] = {}
    weights = [0.5, 1.0, 0.0]
    while weights := [w for w in weights if w not in found][: most - len(found)]:
        jobs = [partial(_solve, part, Risk(alpha, weight)) for weight in weights]
        found.update(zip(weights, tester.workers.run("Weighing caution", jobs), strict=True))
        corners = hull(list(found.values()), lambda blend: (blend.mean, blend.tail))
        steps = [(b.mean - a.mean, a.tail - b.tail) for a, b in pairwise(corners)]
        steps.sort(key=lambda step: -step[0] * step[1])
        weights = [round(saved / (extra + saved), 9) for extra, saved in steps]
    return list(found.values())


def _solve(part: Part, risk: Risk, context: Context) -> Blend:
    instance = context.instance(part)
    solved = tasks.plan_aside(part, risk, context.problem.effort.gaps.fine, context)
    plan, chance = solved.solution.commitment, instance.probability
    costs = context.problem.first_stage.paid(*plan) + compute_routed_costs(
        instance, plan, RANK, context.stop
    )
    return Blend(risk, solved, float(chance @ costs), Risk(risk.alpha).value(costs, chance))


def _tested(tester: Tester, blends: Sequence[Blend], named: Sequence[Plan]) -> list[Plan]:
    """The blends' distinct plans that are not ``named`` already, and serve every test scenario."""
    fresh = {blend.solved.solution.commitment.key: blend for blend in reversed(blends)}
    known = {tester.context.get_commitment(plan).key for plan in named}
    new = [blend for key, blend in fresh.items() if key not in known]
    tester.test([blend.solved.solution.commitment for blend in new], [], "Testing the blends")
    reporter, plans = Reporter.of(tester), []
    for risk, solved, *_ in new:
        plan = reporter.plan(
            Candidate("", risk, solved.solution.commitment, [solved], role=Role.BLEND)
        )
        if not plan.failure:
            bound = Certificate.proven(solved.solution.lower_bound, plan)
            plans.append(plan if plan.sampled else bound.put_on(plan))
    return plans


def _as_good(blend: Plan, neutral: Plan) -> bool:
    """Whether ``blend`` looks no dearer on average than ``neutral``, but only within noise.

    Such a blend is left off the frontier, where it would displace the risk-neutral plan by chance.
    """
    step = Step.between(neutral, blend, blend.alpha)
    return step.extra.value <= 0 and not (step.extra.significant or step.proven)
