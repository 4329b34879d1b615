"""Any set of sites that keeps the rules of a first stage, or a proof that there is none."""

from typing import NamedTuple

import highspy
import numpy as np

from engine.model.effort import Highs
from engine.model.first_stage import FirstStage
from engine.model.stop import Stop
from engine.solvers.exact.linear import LinearModel
from engine.solvers.exact.promises import limit_missed, missed_columns
from engine.solvers.highs import Status, checked, run
from scenarios.network import Bools, Floats


class Feasibility(NamedTuple):
    """Without a ``plan``, the rules are either proven ``impossible``, or the search gave up."""

    plan: Bools | None
    impossible: bool = False


def any_plan(
    stage: FirstStage, effort: Highs, stop: Stop, start: Bools | None = None
) -> Feasibility:
    """Costs and the serving of demand are ignored. ``start`` is a plan that comes close.

    A promise has too many conditions to write out. So HiGHS gets those that the last plan broke,
    again and again, and usually ends long before it has seen them all.
    """
    plan = stage.forced if start is None else start
    rows: list[tuple[Floats, Floats]] = []
    weights = [np.zeros((promise.demand.shape[1], 0)) for promise in stage.promises]
    while not stage.allows(plan):
        if stop.due():
            return Feasibility(None)
        rows.append(stage.promised_rows(plan, effort.feasibility_rows))
        for k, promise in enumerate(stage.promises):
            shortfall = promise.shortfall(promise.missed(plan))
            weights[k] = np.hstack([weights[k], promise.witnesses(shortfall, len(shortfall))])
        if not all(promise.kept_by(plan) for promise in stage.promises):
            # A broken promise needs some site that this plan lacks, so no plan comes up twice.
            rows.append(((~plan[None]).astype(float), np.ones(1)))
        found = _in_highs(stage, rows, weights, effort, stop)
        if found.plan is None or stage.site_limits.exceeded(found.plan).any():
            return Feasibility(None, found.impossible)
        plan = found.plan
    return Feasibility(plan)


def _in_highs(
    stage: FirstStage,
    rows: list[tuple[Floats, Floats]],
    weights: list[Floats],
    effort: Highs,
    stop: Stop,
) -> Feasibility:
    """The first plan that HiGHS finds. The objective only steers it toward few sites and misses."""
    model = LinearModel()
    now = model.columns(stage.allowed)
    model.objective.append((now, np.ones(len(now))))
    for usage, most, _ in zip(*stage.site_limits, strict=True):
        model.limit(now, usage, most)
    for usage, least in rows:
        row, site = np.nonzero(usage)
        model.rows(np.ones(len(least)), (row, now[site], usage[row, site] / least[row]))
    for promise, weighting in zip(stage.promises, weights, strict=True):
        if promise.share < 1:
            missed, amounts = missed_columns(model, now, promise), promise.demand.sum(axis=1)
            limit_missed(model, missed, promise, weighting)
            model.objective.append((missed, 1e3 * len(now) * amounts / (amounts.sum() or 1)))
    highs = model.in_highs(stage.forced, len(now), 0, effort.feasibility_nodes)
    checked(highs.setOptionValue("mip_max_improving_sols", 1), "stop at the first plan")
    status = run(highs, stop, also=(Status.kInfeasible,))
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Feasibility(None, status == Status.kInfeasible)
    return Feasibility(np.array(highs.getSolution().col_value)[now] > 0.5)
