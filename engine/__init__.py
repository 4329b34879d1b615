"""Choose the sites to open now, before demand is known.

The names here are the public library. The submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.model.errors import CancelledError, InfeasibleError, SolverError
from engine.model.risk import cvar, value_at_risk
from engine.model.rules import Rules
from engine.model.settings import Settings
from engine.model.stop import Stop
from engine.results.estimates import Estimate
from engine.results.exports import write_results
from engine.results.plan import Plan
from engine.results.storage.file import load_study, save_study
from engine.results.study import Study

if TYPE_CHECKING:
    from engine.studies.fleet.questions import evaluate_fleets, place_vehicles
    from engine.studies.questions import Execution, add_plans, evaluate, solve
from engine.results.fleet.study import FleetPlan, FleetStudy

__all__ = [
    "CancelledError",
    "Estimate",
    "Execution",
    "FleetPlan",
    "FleetStudy",
    "InfeasibleError",
    "Plan",
    "Rules",
    "Settings",
    "SolverError",
    "Stop",
    "Study",
    "add_plans",
    "cvar",
    "evaluate",
    "evaluate_fleets",
    "load_study",
    "place_vehicles",
    "save_study",
    "solve",
    "value_at_risk",
    "write_results",
]


def __getattr__(name: str) -> Any:
    """Import the solving functions on first use, so that reading a study loads no solver."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    room = "studies.fleet" if name in ("evaluate_fleets", "place_vehicles") else "studies"
    return getattr(import_module(f"engine.{room}.questions"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
