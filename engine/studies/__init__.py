"""Whole studies: sampling, choosing, testing and certifying, and where that work runs."""

from engine.studies.cluster import WAITING
from engine.studies.draws import Stream, draw, testing_size
from engine.studies.fleet.notes import plan_notes
from engine.studies.fleet.questions import add_fleet_cases, score_fleet
from engine.studies.fleet.trials import CASE_CHANGES
from engine.studies.questions import add_advice, add_cases, add_omissions
from engine.studies.whatif import Episode, Scorer

__all__ = [
    "CASE_CHANGES",
    "WAITING",
    "Episode",
    "Scorer",
    "Stream",
    "add_advice",
    "add_cases",
    "add_fleet_cases",
    "add_omissions",
    "draw",
    "plan_notes",
    "score_fleet",
    "testing_size",
]
