"""A study of vehicles as the plain data of ``summary.json``."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from engine.results.estimates import Estimate
from engine.results.fleet.study import FleetPlan, FleetStudy
from engine.results.fleet.tables import by_group, station_changes
from engine.results.summary import FORMAT, case_entries, describe_source, finite
from scenarios.network import MINUTE, ticks


def fleet_summary(study: FleetStudy) -> dict[str, Any]:
    """It has the keys of any summary wherever they mean the same."""
    settings = {
        "alpha": list(dict.fromkeys(plan.alpha for plan in study.plans)),
        **asdict(study.rules),
        **{name: getattr(study.settings, name) for name in ("mean_weight", "samples", "seed")},
        "figures_per": "day" if study.period_days == 1 else f"{study.period_days} days",
        "test_samples": len(study.proposal.service.period_late),
        "tested_on": study.tested_on,
        "distance_unit": "min",
        "source": describe_source(study.source),
    }
    return finite(
        {
            "format": FORMAT,
            "settings": settings,
            "reality": study.reality and asdict(study.reality),
            "plans": [_in_detail(plan, study) for plan in study.plans],
            "baselines": [_in_detail(plan, study) for plan in study.baselines],
            **({"curve": [_plan(point, study) for point in study.curve]} if study.curve else {}),
            "ceiling": study.ceiling,
            "least_vehicles": study.least_vehicles,
            "strains": list(map(asdict, study.strains)),
            **case_entries(study),
            **({"files": list(map(asdict, study.files))} if study.files else {}),
            "recommended": study.proposal.name,
            "notes": [str(note) for note in study.notes],
        }
    )


def _plan(plan: FleetPlan, study: FleetStudy) -> dict[str, Any]:
    service = plan.service
    costs = {"objective": study.objective(plan), "expected_cost": service.figure("late_calls")}
    costs["cvar"] = service.figure("late_calls", plan.alpha)
    shares = {"share_served": service.figure("in_time")}
    shares["tail_share"] = service.figure("in_time", plan.alpha)
    return {
        "name": plan.name,
        "role": plan.role.value,
        "alpha": plan.alpha,
        "open_sites": plan.open_sites,
        "vehicles": plan.vehicles,
        "total_vehicles": plan.size,
        **({"changes": station_changes(study, plan)} if study.today else {}),
        **({"breaks": plan.breaks} if plan.breaks else {}),
        "overloaded": plan.overloaded,
        "overstated": service.overstated,
        **{name: figure.value for name, figure in costs.items()},
        "intervals": {name: [figure.low, figure.high] for name, figure in costs.items()},
        "lower_bound": None,
        "gap": None,
        "service": _plain(shares | service.figures()),
        "bad_periods": {"alpha": study.bad, **_plain(service.figures(study.bad))},
    }


def _in_detail(plan: FleetPlan, study: FleetStudy) -> dict[str, Any]:
    groups = [{"group": name, **_plain(each)} for name, each in by_group(study, plan).items()]
    against = [
        {
            "baseline": baseline.name,
            "in_time": asdict(plan.service.over(baseline.service, "in_time")),
            "bad_late_calls": asdict(plan.service.over(baseline.service, "late_calls", study.bad)),
        }
        for baseline in study.baselines
        if baseline is not plan
    ]
    return _plan(plan, study) | {
        "groups": groups,
        "against": against,
        "log": on_the_log(study, plan),
    }


def on_the_log(study: FleetStudy, plan: FleetPlan) -> dict[str, float] | None:
    """The log's ``calls``, those that the plan answers ``in_time``, and their ``mean_response``."""
    if plan.replay is None:
        return None
    response, answered = plan.replay.response, plan.replay.site >= 0
    return {
        "calls": len(response),
        "in_time": int((response <= ticks(study.standard)).sum()),
        "mean_response": float(response[answered].mean() / MINUTE)
        if answered.any()
        else float("nan"),
    }


def _plain(figures: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: asdict(figure) for name, figure in figures.items()}
