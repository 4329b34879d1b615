"""What a request assumes where the planner has said nothing."""

from dataclasses import replace
from typing import Any

from engine import Rules
from engine.model import ROUNDING_INFLATION, Goal, find_missing_figures
from engine.results import StudyInputs, caveats_of
from scenarios import DemandLog, History, ScenarioBatch, Surges, SurgeSimulator
from scenarios.places import Proposal
from scenarios.sources import FITTED, Fit, usual_period
from scenarios.tables import Inputs, Travel

ALPHA = 0.9
"""The risk level: plans are made for the worst 10% of periods."""
SWEEP = (0.0, 0.5, 0.75, 0.9, 0.95)
"""The risk levels that “Also try other risk levels” adds."""
HISTORY: dict[str, Any] = {"period": None, "horizon": 1, "block": 1, "hold_back": None}
"""How a log is cut into scenarios. A period of None follows the log's dates."""


def grid(chosen: float | None, goal: Goal, has_clients: bool) -> float | None:
    """The width of the grid cells that merge a log's places into clients.

    None leaves the width to the reader, and 0 keeps every place apart. A goal without money gets 0,
    because moving a place to its cell's centre would change who is within a radius.
    """
    return 0 if chosen is None and not goal.priced and not has_clients else chosen


def proposal(
    candidates: int | None, radius: float | str | None, travel: Travel, has_roads: bool
) -> Proposal:
    """How sites are proposed: ``candidates`` of them, or else enough to suit the radius."""
    return Proposal(candidates, travel.straight_reach(radius, has_roads))


def history(log: DemandLog, goal: Goal, **chosen: Any) -> History:
    """The log as a source of scenarios. ``chosen`` overrides any entries of ``HISTORY``."""
    settings = HISTORY | chosen
    if settings["period"] is None:
        settings["period"] = period(log, goal)
    return History(log, **settings)


def period(log: DemandLog, goal: Goal) -> str:
    """The length of a period, until the planner sets one. Vehicles are planned day by day."""
    return "day" if goal.dispatches else usual_period(log)


def with_logged_jobs(rules: Rules, inputs: Inputs, scoring: bool) -> Rules:
    """Turn to vehicles if the log says how long jobs take, and nothing speaks against that.

    That needs a radius and a fleet: today's, one for a target, or those that are being scored.
    """
    timed = inputs.log is not None and inputs.log.job_minutes is not None
    fleet = scoring or rules.target or (inputs.network.sites.vehicles > 0).any()
    if timed and fleet and rules.radius is not None and rules.goal in (None, "reach"):
        return replace(rules, goal="vehicles")
    return rules


def fitted_simulator(fit: Fit, own: Surges) -> SurgeSimulator:
    """The fit's simulator, with the planner's ``own`` settings for what a log cannot tell."""
    found = {name: getattr(fit.simulator.surges, name) for name in FITTED}
    return replace(fit.simulator, surges=replace(own, **found))


def restore_rules(study: StudyInputs) -> Rules:
    """The rules of a saved study, without the defaults that it never used and nobody gave.

    Those would otherwise decide a plan once the question changes.
    """
    rules = study.rules
    defaults = {
        name: getattr(Rules, name) for name in ("cost_per_distance", "spread_over", "delay_minutes")
    }
    if not Goal.named(rules.goal).priced:
        defaults["inflation"] = ROUNDING_INFLATION
    unstated: dict[str, Any] = {
        name: None
        for name, value in defaults.items()
        if getattr(rules, name) == value and name not in study.confirmed
    }
    for used in find_missing_figures(study.network, replace(rules, **unstated)):
        unstated.pop(used.setting, None)
    return replace(rules, **unstated)


def saved_inputs(study: StudyInputs) -> Inputs:
    """The inputs of a saved study, with the caveats that were noted when its files were read."""
    source = study.source
    batch = source if isinstance(source, ScenarioBatch) else None
    log = source.log if isinstance(source, History) else None
    caveats = caveats_of(study)
    return Inputs(study.network, batch, log, caveats=caveats, cases=study.cases, files=study.files)
