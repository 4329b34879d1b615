"""The assumptions behind a study that nobody chose."""

from dataclasses import asdict

import numpy as np

from engine.model.goals import Goal
from engine.model.prices import can_open_late
from engine.model.rules import ROUNDING_INFLATION, Rules
from engine.model.stock import states_stock_costs
from engine.model.today import Today
from engine.results.advice import asked_plan
from engine.results.study import Study
from scenarios import History, ScenarioBatch, Surges, SurgeSimulator
from scenarios.sources import preset, usual_period

USUAL_ALPHA = 0.9
DEFAULT_ALPHAS = (USUAL_ALPHA, 0.0)
"""The risk aversions that get a plan if none is given."""
GUESSES = (
    *("cost_per_distance", "inflation", "spread_over", "delay_minutes"),
    *("goal", "preset", *asdict(Surges()), "period", "alpha"),
)
"""The settings for which a study records, in ``confirmed``, that the planner gave them."""
_FOR_OUTAGES = {"crews", "repair_time", "tolerated_downtime"}


def defaults_used(study: Study) -> dict[str, float | str]:
    """The guesses that affect the plans but that nobody chose, each with its value.

    These are the ``GUESSES`` that still have their default, and that the planner has not confirmed.
    """
    rules, source, found = study.rules, study.source, {}
    free_stock = study.plans[0].held is not None and not states_stock_costs(study.network, rules)
    late = can_open_late(study.network, rules, source) and not free_stock
    if Goal.named(rules.goal).priced and rules.model == "facility":
        found["cost_per_distance"] = rules.cost_per_distance, Rules.cost_per_distance
    if late and _late_prices_guessed(study):
        found["inflation"] = rules.inflation, ROUNDING_INFLATION
    values: dict[str, float | str] = {
        k: now for k, (now, usual) in found.items() if now and now == usual
    }
    if isinstance(source, SurgeSimulator) and source.surges != preset("steady", source.surges):
        values |= _surge_defaults(source.surges, late)
    if isinstance(source, History) and source.period == usual_period(source.log):
        values["period"] = source.period
    if len(study.scenario_names) > 1 and asked_plan(study).alpha == USUAL_ALPHA:
        values["alpha"] = USUAL_ALPHA
    return {name: value for name, value in values.items() if name not in study.confirmed}


def _late_prices_guessed(study: Study) -> bool:
    sites, table = study.network.sites, study.source
    today = Today.of(sites, study.rules)
    unstated = (np.isnan(sites.recourse_cost) & today.allowed & ~today.forced & ~today.sized)[None]
    if isinstance(table, ScenarioBatch) and table.late_price is not None:
        unstated = unstated & np.isnan(table.late_price)
    unstated = unstated | states_stock_costs(study.network, study.rules)
    if isinstance(table, ScenarioBatch) and table.inflation is not None:
        unstated = unstated & np.isnan(table.inflation)[:, None]
    return bool(unstated.any())


def _surge_defaults(surges: Surges, late: bool) -> dict[str, float]:
    idle = set() if surges.outage_chance else set(_FOR_OUTAGES)
    idle |= set() if late and surges.premium else {"premium", "premium_cap"}
    return {
        name: value
        for name, value in asdict(surges).items()
        if value == getattr(Surges, name) and name not in idle and (surges.rate or name == "noise")
    }
