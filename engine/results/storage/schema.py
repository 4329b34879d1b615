"""Every key of the study file. These keys are the format, whatever the classes are called.

A class may move or be renamed freely, and an attribute too, with an entry in ``attributes``. A new
key needs a default. Any other change needs a new ``FORMAT``, and a step in ``migrations.py``.
"""

from typing import Any

from engine.model.goals import GOALS
from engine.model.rules import MODELS, PERIODS, Rules
from engine.model.settings import METHODS, Settings
from engine.results.cases import CaseOutcome, CaseResult
from engine.results.estimates import Estimate
from engine.results.fleet.service import Service
from engine.results.fleet.study import FleetPlan, FleetStudy, RealityCheck, ResponseTimes, Strain
from engine.results.notes import Note
from engine.results.outcomes import Outcomes, Routes, StockUse
from engine.results.plan import Plan, Radius, Role, Rounding, Sampling, Target
from engine.results.sensitivity import ASSUMPTIONS, Loss, Sensitivity, Variation
from engine.results.stock import StockPoint
from engine.results.storage.shapes import Choice, Either, Record
from engine.results.study import Study
from engine.results.thin_tail import Omission
from scenarios import (
    Case,
    Clients,
    DemandLog,
    History,
    Network,
    Pairs,
    ScenarioBatch,
    Sites,
    Surges,
)
from scenarios.network import CHANGES, DAYS_IN, STATUSES, FileUsed, Ground, Responses, ZoneLimit
from scenarios.sources import RHYTHMS

FORMAT = 4

_PLACES = "ids names coordinates geographic"
_PAIRS = Record(Pairs, "site client distance unit")
_SURGES = Record(
    Surges,
    "rate reach duration strength tail noise premium premium_cap outage_chance crews repair_time "
    "tolerated_downtime",
)
_NETWORK = Record(
    Network,
    "links",
    sites=Record(
        Sites,
        f"{_PLACES} fixed_cost recourse_cost capacity stock_cost handling_cost stock "
        "costs_per capacity_per proposed closing_cost one_off_cost zone size location vehicles "
        "max_vehicles",
        status=Choice(STATUSES),
    ),
    clients=Record(
        Clients, f"{_PLACES} demand probability threshold penalty hazard group demand_per"
    ),
    zones=Record(ZoneLimit, "zone min_sites max_sites"),
    distances=_PAIRS,
    coverage=_PAIRS,
    ground=Record(
        Ground,
        "straight water major_roads minor_roads towns town_points probes spacing reach stranded",
    ),
)
_SOURCE = Either(
    table=Record(ScenarioBatch, "demand probability inflation late_price premium available names"),
    simulator=_SURGES,
    history=Record(
        History,
        "period horizon block hold_back",
        log=Record(
            DemandLog, "day client quantity client_count minute job_minutes response_minutes"
        ),
    ),
)
_RULES = Record(
    Rules,
    "cost_per_distance inflation fixed_cost radius penalty max_sites budget no_recourse target "
    "stock_cost total_stock may_close closing_cost spread_over max_new max_closed min_per_zone "
    "max_per_zone min_spacing promise within group_floor vehicles job_minutes delay_minutes "
    "capacity floor_within",
    rhythm=Choice(RHYTHMS),
    demand_per=Choice(DAYS_IN),
    goal=Choice(GOALS),
    model=Choice(MODELS),
    costs_per=Choice(PERIODS),
    capacity_per=Choice(PERIODS),
)
_SETTINGS = Record(
    Settings,
    "mean_weight gap time_limit gamma theorem epsilon delta samples repetitions test_samples "
    "batches seed",
    method=Choice(METHODS),
)
_ESTIMATE = Record(Estimate, "value low high")
_OUTCOMES = Record(
    Outcomes,
    "first_stage probability late_opening service penalty slack late_share mean_load peak_load "
    "mean_demand sections demand unserved groups group_sections beyond",
    stock=Record(StockUse, "paid late_cost late_units lacking empty_share"),
    routes=Record(Routes, "site client distance amount"),
)
_PLAN = Record(
    Plan,
    "name alpha mean_weight open_sites sampled lower_bound gap solve_seconds failure price "
    "site_limit run given held promise change_limit breaks share_gap",
    radius=Record(Radius, "share planned least scenarios", length=_ESTIMATE),
    goal=Choice(GOALS),
    role=Choice(Role),
    target=Record(Target, "share measure least scenarios"),
    outcomes=_OUTCOMES,
    unseen_outcomes=_OUTCOMES,
    sampling=Record(
        Sampling,
        "samples grid values selection_values theorem_pick chosen pick_sites inflation_factor "
        "theorem_grid theorem_samples pooled",
        pick_extra_cost=_ESTIMATE,
    ),
    rounding=Record(Rounding, "lp_bound rounded_objective ratio guarantee note"),
)
_VARIATION = Record(
    Variation,
    "factor objective opened closed failure stock",
    assumption=Choice(ASSUMPTIONS),
    regret=_ESTIMATE,
)
_SENSITIVITY = Record(
    Sensitivity,
    "plan",
    unchanged=_VARIATION,
    variations=_VARIATION,
    losses=Record(Loss, "site substitute", cost=_ESTIMATE, cost_with_substitute=_ESTIMATE),
)
_CASE_RESULT = Record(
    CaseResult,
    "plan open_sites held failure failures breaks",
    role=Choice(Role),
    objective=_ESTIMATE,
    regret=_ESTIMATE,
    share=_ESTIMATE,
)
_OF_ANY_STUDY = "focus currency distance_unit confirmed fitted_to unfinished implied"
_INPUTS: dict[str, Any] = {
    "network": _NETWORK,
    "source": _SOURCE,
    "rules": _RULES,
    "settings": _SETTINGS,
    "notes": Either(note=Record(Note, "kind subject finding remedy")),
    "usual_surges": _SURGES,
    "files": Record(FileUsed, "kind name rows filtered kept scaled"),
    "cases": Record(Case, "name factor where", change=Choice(CHANGES)),
    "case_outcomes": Record(
        CaseOutcome, "name gap demand idle", results=_CASE_RESULT, best=_CASE_RESULT, gain=_ESTIMATE
    ),
}
STUDY = Record(
    Study,
    f"{_OF_ANY_STUDY} scenario_names best_value",
    **_INPUTS,
    omissions=Record(Omission, "plan scenario open_sites held changes regret"),
    plans=_PLAN,
    baselines=_PLAN,
    own_plans=_PLAN,
    curve=_PLAN,
    frontier=_PLAN,
    unpromised=_PLAN,
    changes=_PLAN,
    unchanged=_PLAN,
    stock_curve=Record(
        StockPoint,
        "open_sites held",
        met=_ESTIMATE,
        tail_met=_ESTIMATE,
        run_out=_ESTIMATE,
        expected_cost=_ESTIMATE,
        tail_cost=_ESTIMATE,
    ),
    sensitivity=_SENSITIVITY,
)
_FLEET = Record(
    FleetPlan,
    "name alpha open_sites counts breaks overloaded",
    role=Choice(Role),
    replay=Record(Responses, "site wait response"),
    service=Record(
        Service,
        "levels overall hours groups stations margin period_calls period_late client_calls "
        "client_late optimism",
    ),
)
_TIMES = Record(ResponseTimes, "in_time median mean p90")
FLEET_STUDY = Record(
    FleetStudy,
    f"{_OF_ANY_STUDY} tested_on period_days ceiling least_vehicles call_minutes call_clients",
    **_INPUTS,
    plans=_FLEET,
    baselines=_FLEET,
    own_plans=_FLEET,
    curve=_FLEET,
    reality=Record(
        RealityCheck, "calls plan delay", recorded=_TIMES, modelled=_TIMES, fitted=_TIMES
    ),
    strains=Record(Strain, "change factor site", in_time=_ESTIMATE),
)
"""A file has either of the two, under the key "study" or "fleet_study"."""
