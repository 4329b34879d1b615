"""A study as the plain data of ``summary.json``."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from engine.model.goals import Goal
from engine.model.today import Today
from engine.results.advice import Step, advise, asked_plan
from engine.results.cases import least_worst_regret
from engine.results.changes import change_curve, gain_of, single_changes, unpromised_plan
from engine.results.defaults import defaults_used
from engine.results.estimates import Estimate
from engine.results.plan import Plan
from engine.results.stock import StockPoint
from engine.results.study import Study, StudyInputs, timing_of
from scenarios.network import by_name
from scenarios.sources import Source, abilities

FORMAT = 1


def summary(study: Study) -> dict[str, Any]:
    """The study's settings, plans and figures, as the data that summary.json holds."""
    timing = timing_of(study)
    settings = {
        "alpha": list(dict.fromkeys(plan.alpha for plan in study.plans)),
        **asdict(study.rules),
        **asdict(study.settings),
        "costs_per": timing.costs or None,
        "capacity_per": timing.capacity or None,
        "figures_per": timing.scenario or timing.costs or None,
        "gap": study.settings.stopping_gap,
        "test_samples": len(study.scenario_names),
        "distance_unit": study.network.distance_unit or study.distance_unit or None,
        "source": describe_source(study.source),
    }
    return finite(
        {
            "format": FORMAT,
            "settings": settings,
            "plans": [_compared(plan, study) for plan in study.plans],
            "baselines": [_plan(plan, study) for plan in study.baselines],
            **({"curve": [_plan(point, study) for point in study.curve]} if study.curve else {}),
            **_changes(study),
            **({"stock_curve": list(map(_point, study.stock_curve))} if study.stock_curve else {}),
            **_frontier(study),
            **_sensitivity(study),
            **case_entries(study),
            **({"without_events": list(map(asdict, study.omissions))} if study.omissions else {}),
            **({"files": list(map(asdict, study.files))} if study.files else {}),
            "recommended": advise(study).plan.name,
            "defaults": defaults_used(study),
            "notes": [str(note) for note in study.notes],
        }
    )


def describe_source(source: Source | None) -> dict[str, Any]:
    can = abilities(source)
    return {"kind": can.kind, **can.settings}


def _plan(plan: Plan, study: Study) -> dict[str, Any]:
    today = Today(study.network.sites)
    costs: dict[str, Estimate | None] = dict.fromkeys(["objective", "expected_cost", "var", "cvar"])
    if not plan.failure:
        figures = plan.objective, plan.expected_cost, plan.value_at_risk(), plan.tail_cost()
        costs = dict(zip(costs, figures, strict=True))
    sampling = plan.sampling and {"repetitions": plan.sampling.repetitions, **asdict(plan.sampling)}
    return {
        "name": plan.name,
        "role": plan.role.value,
        "alpha": plan.alpha,
        "open_sites": plan.open_sites,
        **({"changes": asdict(today.changes(plan.open_sites))} if today.open.any() else {}),
        **({"breaks": plan.breaks} if plan.breaks else {}),
        **({"radius": asdict(plan.radius)} if plan.radius else {}),
        **({} if plan.stock is None else {"stock": plan.stock}),
        "first_stage_cost": plan.first_stage_cost if Goal.named(plan.goal).priced else plan.price,
        **{name: figure and figure.value for name, figure in costs.items()},
        "intervals": {name: figure and [figure.low, figure.high] for name, figure in costs.items()},
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        **({} if plan.share_gap is None else {"share_gap": plan.share_gap}),
        "solve_seconds": plan.solve_seconds,
        "sampling": sampling,
        "rounding": plan.rounding and asdict(plan.rounding),
        "service": {name: asdict(figure) for name, figure in plan.service.items()},
        "groups": [
            {"group": group, **{name: asdict(figure) for name, figure in figures.items()}}
            for group, figures in plan.groups.items()
        ],
        "target": plan.target and asdict(plan.target),
        "failure": plan.failure,
        "unseen": plan.unseen and _unseen(plan.unseen),
        **({} if plan.site_limit is None else {"sites": plan.site_limit}),
    }


def _point(point: StockPoint) -> dict[str, Any]:
    figures = asdict(point)
    stock = dict(zip(figures.pop("open_sites"), figures.pop("held"), strict=True))
    return {"total_stock": point.total, "stock": stock, **figures}


def _unseen(plan: Plan) -> dict[str, Any]:
    costs = {"objective": plan.objective, "expected_cost": plan.expected_cost}
    figures = costs | {"cvar": plan.tail_cost()} | plan.service
    return {name: asdict(figure) for name, figure in figures.items()}


def _compared(plan: Plan, study: Study) -> dict[str, Any]:
    against = [
        {"baseline": baseline.name, **_step(Step.between(baseline, plan, plan.alpha))}
        for baseline in study.baselines
        if not baseline.failure
    ]
    figures = _plan(plan, study) | {"against": against}
    if free := unpromised_plan(study, plan):
        figures["promise_cost"] = asdict(plan.objective_over(free))
        figures["without_promise"] = _plan(free, study)
    return figures


def _changes(study: Study) -> dict[str, Any]:
    def listed(plans: Sequence[Plan]) -> list[dict[str, Any]]:
        return [
            _plan(plan, study)
            | {"most_changes": plan.change_limit, "gain": (g := gain_of(plan, study)) and asdict(g)}
            for plan in plans
        ]

    parts = {"single_changes": single_changes(study), "change_curve": change_curve(study)}
    return {name: listed(plans) for name, plans in parts.items() if plans}


def _step(step: Step) -> dict[str, Any]:
    return {"extra_expected_cost": asdict(step.extra), "tail_cost_saved": asdict(step.saved)}


def _frontier(study: Study) -> dict[str, Any]:
    if not (plans := study.frontier):
        return {}
    alpha = asked_plan(study).alpha
    steps = [None, *(Step.between(*pair, alpha) for pair in pairwise(plans))]
    listed = [
        _compared(plan, study)
        | {"mean_weight": plan.mean_weight, "step": step and _step(step) | {"rate": step.rate}}
        for plan, step in zip(plans, steps, strict=True)
    ]
    return {"frontier": listed, "best_value": study.best_value}


def _sensitivity(study: Study) -> dict[str, Any]:
    if (found := study.sensitivity) is None:
        return {}
    return {
        "sensitivity": [{"plan": found.plan, **asdict(each)} for each in found.variations],
        "regret_unchanged": found.unchanged and asdict(found.unchanged)["regret"],
        "robust_sites": found.robust_sites,
        "site_losses": [{"plan": found.plan, **asdict(each)} for each in found.losses],
    }


def case_entries(study: StudyInputs) -> dict[str, Any]:
    if not study.case_outcomes:
        return {}
    changes, safest = by_name(study.cases), least_worst_regret(study.case_outcomes)
    listed = [
        {"changes": [asdict(change) for change in changes[outcome.name]], **asdict(outcome)}
        for outcome in study.case_outcomes
    ]
    return {"cases": listed, "least_worst_regret": safest[0].plan if safest else None}


def finite(value: Any) -> Any:
    """JSON has no infinity: it becomes null."""
    if isinstance(value, dict):
        return {key: finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
