"""Solving again without each of the few events that make a plan's bad periods."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from engine.model.effort import SEARCH
from engine.model.errors import InfeasibleError, SolverError
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.advice import advise
from engine.results.plan import Plan
from engine.results.study import Study
from engine.results.thin_tail import Omission, thin_tail
from engine.solvers.delivery.routing import compute_routed_costs
from engine.studies import tasks
from engine.studies.candidates import question_of
from engine.studies.draws import Context, HistorySample, Part, Stream, draw
from engine.studies.workers import Workers
from scenarios import ScenarioBatch
from scenarios.sources import abilities

_ROUNDING = 1e-6


def events_to_omit(study: Study) -> list[int]:
    """The positions of the few bad periods that the recommended plan was made for, if any."""
    plan, can = advise(study).plan, abilities(study.source)
    made_on_them = can.kind == "table" or can.without is not None
    if plan.given or question_of(plan)[0].neutral or not made_on_them:
        return []
    return list(thin_tail(plan, plan.alpha, study.source))


def with_omissions(study: Study, workers: Workers) -> Study:
    plan = advise(study).plan
    jobs = [partial(_omit, plan, row, study.scenario_names[row]) for row in events_to_omit(study)]
    found = workers.run("Leaving out the worst events", jobs)
    return replace(study, omissions=tuple(filter(None, found)))


def _omit(plan: Plan, row: int, name: str, context: Context) -> Omission | None:
    """None if the other scenarios have no plan, as can happen under a promise or a target."""
    risk, part = question_of(plan)[0], _others(context, row, plan.alpha)
    context = replace(context, settings=replace(context.settings, method="auto"))
    context = context.promised_on(part, risk.alpha)
    problem, instance = context.problem, context.instance(part)
    old = problem.bind_risk(problem.commitment_of(plan.choice), risk)
    try:
        if plan.target:
            sized = tasks.size_plan(part, risk, context)
            [after], new = sized.limits.values(), Commitment(sized.plan)
            [before] = question_of(plan)[1].values()
        else:
            hinted, gap = replace(instance, hint=old), problem.effort.gaps.fine
            new = tasks.solve_aside(hinted, risk, gap, context).solution.commitment
            before, after = (_objective(instance, each, risk, context) for each in (old, new))
    except InfeasibleError, SolverError:
        return None
    regret = max(1 - after / before, 0) if before else 0.0
    unproven = 0 if plan.sampled or plan.target else plan.gap or 0
    return Omission(
        plan=plan.name,
        scenario=name,
        open_sites=problem.ids_of(new.sites),
        held=None if new.stock is None else tuple(new.stock[new.sites].tolist()),
        changes=bool(regret > unproven + _ROUNDING),
        regret=float(regret),
    )


def _others(context: Context, row: int, alpha: float) -> Part:
    """All scenarios but the one at ``row``. Their probabilities grow to fill its place."""
    source, settings = context.source, context.settings
    if not isinstance(source, ScenarioBatch):
        sample = draw(settings, Stream.FOLDS, row, settings.samples_for(alpha))
        return HistorySample(sample, range(row, row + 1))
    columns = {each.name: getattr(source, each.name) for each in fields(source)}
    kept: dict[str, Any] = {
        k: np.delete(rows, row, axis=0) for k, rows in columns.items() if rows is not None
    }
    kept["probability"] /= kept["probability"].sum()
    return ScenarioBatch(**kept)


def _objective(instance: Instance, plan: Commitment, risk: Risk, context: Context) -> float:
    later = risk.value(
        compute_routed_costs(instance, plan, SEARCH, context.stop), instance.probability
    )
    return context.problem.first_stage.paid(*plan) + later
