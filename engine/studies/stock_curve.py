"""How much demand is met by other totals of stock, each placed as well as it can be."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.model.effort import QUICK
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.results.plan import Plan
from engine.results.stock import StockPoint
from engine.studies import tasks
from engine.studies.candidates import Candidate, Reporter, question_of
from engine.studies.draws import Context, Part, TestPart, planning_part
from engine.studies.testing import Tester, TestSample, gather

SHARES = (0.25, 0.5, 0.75, 1.25, 1.5, 2.0)
"""The totals to try, as multiples of the plan's own total stock."""


def stock_points(tester: Tester, plan: Plan) -> tuple[StockPoint, ...]:
    """Place several totals of stock, and return their results in order of total.

    ``plan`` is itself one of the points. The others keep to the limit on sites, but not the budget.
    """
    context, risk, own = tester.context, question_of(plan)[0], sum(plan.held or ())
    assert context.problem.stock
    base, whole = own or plan.outcomes.mean_demand.sum(), context.problem.stock.whole
    totals = {float(f"{base * share:.3g}") for share in SHARES}
    totals = {float(round(total)) if whole else total for total in totals} - {0, own}
    part = planning_part(context, risk)
    jobs = [
        partial(_point, part, tester.parts, risk, plan.alpha, total) for total in sorted(totals)
    ]
    points = [*tester.workers.run("Placing other totals of stock", jobs), StockPoint.of(plan, True)]
    return tuple(sorted(filter(None, points), key=lambda point: point.total))


def _point(
    planning: Part,
    testing: list[TestPart],
    risk: Risk,
    alpha: float,
    total: float,
    context: Context,
) -> StockPoint | None:
    required = np.isinf(context.problem.arcs.penalty)
    context = replace(context, problem=_lenient(context.problem))
    if (choice := tasks.solve_total(planning, risk, total, context)) is None:
        return None
    parts = [tasks.try_plan(context.instance(p), choice, QUICK, context.stop) for p in testing]
    reporter = Reporter(context, {choice.key: gather(parts)}, TestSample(context, testing))
    plan = reporter.plan(Candidate("", Risk(alpha), choice))
    routes, demand = plan.outcomes.routes, plan.outcomes.mean_demand
    served = np.bincount(routes.client, routes.amount, len(demand))
    return StockPoint.of(plan, not (required & (served < demand * (1 - 1e-9))).any())


def _lenient(problem: Problem) -> Problem:
    """The problem without its budget, and with a high penalty for clients that must be served.

    A small total of stock cannot serve all demand, and would otherwise have no feasible plan. The
    penalty is high enough to make unserved demand the last resort.
    """
    assert problem.stock
    arcs = problem.arcs
    dear = max(arcs.cost.max(initial=0), np.nan_to_num(arcs.penalty, posinf=0).max())
    dear = 100 * (dear + problem.stock.cost.max() + problem.fixed_cost.max()) or np.float64(1)
    arcs = arcs._replace(penalty=np.where(np.isinf(arcs.penalty), dear, arcs.penalty))
    return replace(problem, arcs=arcs).limited(budget=None)
