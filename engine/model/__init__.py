"""The question as data: rules, risk measures, the problem's arrays, and their faults."""

from engine.model.ambiguities import STUDY_CHECKS, UNLIMITED, find_ambiguities, find_missing_figures
from engine.model.diagnosis import check_question, rounded_up
from engine.model.fitness import refuse_unfit_rules
from engine.model.fleet import in_minutes, stations_of, todays_fleet
from engine.model.goals import GOALS, Goal
from engine.model.limits import LIMITS, in_force, rules_in_words
from engine.model.pairs import nearest_distances
from engine.model.prices import can_open_late, late_prices, site_prices
from engine.model.question import (
    capacities,
    get_promise_distances,
    goal_of,
    has_promises,
    needs_costs,
    radius_of,
    seeks_size,
    settled,
    within_of,
)
from engine.model.risk import Risk
from engine.model.rules import (
    MODELS,
    MOST_VEHICLES,
    OF_VEHICLES,
    ONE_SCENARIO,
    PERIODS,
    ROUNDING_INFLATION,
    UNSTATED_RULES,
)
from engine.model.settings import METHODS
from engine.model.stock import decides_stock, todays_stock
from engine.model.timing import Timing, unstated_times
from engine.model.today import Changes, Today, asks_for_changes

__all__ = [
    "GOALS",
    "LIMITS",
    "METHODS",
    "MODELS",
    "MOST_VEHICLES",
    "OF_VEHICLES",
    "ONE_SCENARIO",
    "PERIODS",
    "ROUNDING_INFLATION",
    "STUDY_CHECKS",
    "UNLIMITED",
    "UNSTATED_RULES",
    "Changes",
    "Goal",
    "Risk",
    "Timing",
    "Today",
    "asks_for_changes",
    "can_open_late",
    "capacities",
    "check_question",
    "decides_stock",
    "find_ambiguities",
    "find_missing_figures",
    "get_promise_distances",
    "goal_of",
    "has_promises",
    "in_force",
    "in_minutes",
    "late_prices",
    "nearest_distances",
    "needs_costs",
    "radius_of",
    "refuse_unfit_rules",
    "rounded_up",
    "rules_in_words",
    "seeks_size",
    "settled",
    "site_prices",
    "stations_of",
    "todays_fleet",
    "todays_stock",
    "unstated_times",
    "within_of",
]
