"""Solving again with one guess changed, or with one site lost."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.model.effort import PROVE, QUICK
from engine.model.errors import InfeasibleError
from engine.model.limits import SIZES
from engine.model.question import pays_for_travel
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.estimates import Estimate, Estimator, from_zero
from engine.results.outcomes import Outcomes
from engine.results.plan import Plan
from engine.results.sensitivity import ASSUMPTIONS, Loss, Sensitivity, Variation
from engine.studies import tasks
from engine.studies.alterations import altered, bearing
from engine.studies.candidates import question_of
from engine.studies.draws import Context, Draw, Part, TestPart, planning_part, promise_part
from engine.studies.testing import Tested, Tester, tested_on
from scenarios import Case

_BREAKABLE_RULES = {"budget": "budget", "promise": "promise", "group_floor": "floor"}
"""The rules that a changed guess can make a plan break, each with its name in a message."""
_SLIGHT = 1e-5
"""A regret below this share of the objective comes from rounding, and changes no plan."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, the question that it answers, and the scenarios for solving and for testing."""

    choice: Commitment
    risk: Risk
    limits: Mapping[str, float]
    planning: Part
    testing: Sequence[TestPart]
    estimator: Estimator

    def best(self, gap: float, context: Context) -> Commitment:
        solved = tasks.plan_aside(self.planning, self.risk, gap, context.limited(self.limits))
        return solved.solution.commitment

    def test(self, plans: Sequence[Commitment], context: Context) -> list[Tested]:
        plans = [context.problem.bind_risk(plan, self.risk) for plan in plans]
        return tested_on(self.testing, plans, QUICK if self.estimator.sampled else PROVE, context)

    def find_broken_rules(self, context: Context) -> tuple[str, ...]:
        plan = context.problem.bind_risk(self.choice, self.risk)
        return context.find_broken_rules(plan, self.risk.alpha)

    def excess(self, first: Outcomes, second: Outcomes) -> Estimate | None:
        """The objective of ``first`` less that of ``second``. None if ``first`` ever fails."""
        return None if first.failures else self.estimator.difference(first, second, self.risk)


def sensitivity_of(tester: Tester, plan: Plan) -> Sensitivity:
    """Solve again with each guess changed and each open site lost, and compare with ``plan``."""
    context, (risk, limits) = tester.context, question_of(plan)
    choice = context.problem.commitment_of(plan.choice)
    trial = Trial(
        choice,
        risk,
        limits,
        planning_part(context, Risk(plan.alpha)),
        _some_parts(tester, risk),
        Estimator(plan.sampled, plan.run),
    )
    jobs = [
        partial(_vary, trial, assumption, factor)
        for assumption in _assumptions(context)
        for factor in ASSUMPTIONS[assumption]
    ]
    *variations, [(intact, _)] = tester.workers.run(
        "Varying the guesses", [*jobs, partial(trial.test, [choice])]
    )
    same = tester.workers.run(
        "Solving unchanged", [partial(_vary, trial, "demand", 1)] if plan.given else []
    )
    losing = [partial(_lose, trial, int(site), intact) for site in np.flatnonzero(choice.sites)]
    losses = tester.workers.run("Finding substitutes", losing)
    return Sensitivity(
        plan=plan.name,
        unchanged=next(iter(same), None),
        variations=tuple(variations),
        losses=tuple(losses),
    )


def _some_parts(tester: Tester, risk: Risk) -> Sequence[TestPart]:
    """The first parts of the test sample: as many as put enough scenarios in the tail."""
    if not isinstance(first := tester.parts[0], Draw):
        return tester.parts
    problem, effort = tester.context.problem, tester.context.problem.effort.sampling
    dear = problem.supply_limited
    in_tail = effort.supply_limited_sensitivity_tail if dear else effort.sensitivity_tail
    wanted = in_tail / min(1 - risk.alpha, 0.1)
    return tester.parts[: int(np.ceil(round(wanted / first.count, 6)))]


def _assumptions(context: Context) -> Iterator[str]:
    """Those that could change the plan. More demand everywhere may only scale its figures."""
    problem, possible = context.problem, bearing(context)
    thresholds = not pays_for_travel(problem.rules) and problem.network.clients.threshold.any()
    weighed = problem.goal.priced and possible & {"transport_cost", "penalty"}
    if not (weighed or problem.supply_limited or thresholds):
        possible.remove("demand")
    return (name for name in ASSUMPTIONS if name in possible)


def _vary(trial: Trial, assumption: str, factor: float, context: Context) -> Variation:
    already_broken = trial.find_broken_rules(context)
    context = altered(context, [Case(assumption, assumption, factor)])
    context = context.promised_on(promise_part(context), trial.risk.alpha)
    found = partial(Variation, assumption=assumption, factor=factor)
    try:
        new = trial.best(context.problem.effort.gaps.fine, context)
    except InfeasibleError:
        also = " and keep the rules" if context.problem.first_stage.promises else ""
        return found(failure=f"No plan can then serve every scenario{also}.")
    (kept, failure), (other, other_failure) = trial.test([trial.choice, new], context)
    ids_of, old = context.problem.ids_of, trial.choice.sites
    changes = partial(
        found,
        opened=ids_of(new.sites & ~old),
        closed=ids_of(old & ~new.sites),
        stock=None if new.stock is None else float(new.stock.sum()),
    )
    if failure:
        return changes(failure="The plan then " + failure)
    for rule in trial.find_broken_rules(context):
        if rule in _BREAKABLE_RULES and rule not in already_broken:
            return changes(failure=f"The plan then breaks the {_BREAKABLE_RULES[rule]}.")
    objective = trial.risk.value(kept.total, kept.probability)
    regret = trial.excess(kept, kept if other_failure else other)
    assert regret is not None
    clear = regret.value > _SLIGHT * objective and (regret.significant or regret.low is None)
    return (changes if clear else found)(objective=objective, regret=from_zero(regret))


def _lose(trial: Trial, site: int, intact: Outcomes, context: Context) -> Loss:
    problem, (sites, stock) = context.problem, trial.choice
    others = problem.today.location != problem.today.location[site]
    rest = Commitment(sites & others, None if stock is None else stock * others)
    # A substitute is needed whether or not the planner has changes to spare.
    problem = problem.without("max_new", "max_closed", SIZES).restricted(
        rest.sites, problem.allowed & others & (rest.sites | ~problem.today.any_size(rest.sites))
    )
    context = replace(context, problem=problem)
    try:
        new = replace(trial, limits={"max_sites": int(rest.sites.sum()) + 1}).best(
            problem.effort.gaps.substitute, context
        )
    except InfeasibleError:
        new = rest
    bare, mended = (trial.excess(each, intact) for each, _ in trial.test([rest, new], context))
    if mended and abs(mended.value) <= _SLIGHT * trial.risk.value(intact.total, intact.probability):
        mended = Estimate(0.0, 0.0, 0.0) if mended.low == mended.high else mended
    loss = Loss(site=problem.network.sites.ids[site], cost=bare)
    if mended is None or (bare is not None and mended.value >= bare.value):
        return loss
    substitute = next(iter(problem.ids_of(new.sites & ~rest.sites)), None)
    return replace(loss, substitute=substitute, cost_with_substitute=mended)
