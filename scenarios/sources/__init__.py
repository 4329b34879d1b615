"""Where scenarios come from: the simulator, a history, or a black box of your own."""

from scenarios.sources.blackbox import checked, import_simulator
from scenarios.sources.calendar import usual_period
from scenarios.sources.calls.logged import LoggedCalls, lacks_times
from scenarios.sources.calls.rhythm import RHYTHMS, USUAL_RHYTHM
from scenarios.sources.calls.supply import CallSupply, supply_of
from scenarios.sources.dispatch import simulate_dispatch
from scenarios.sources.fitting.fit import FITTED, Fit, simulated_totals
from scenarios.sources.period import Period
from scenarios.sources.source import Source, abilities, certain, is_certain
from scenarios.sources.surges import PRESETS, preset, usual_for

__all__ = [
    "FITTED",
    "PRESETS",
    "RHYTHMS",
    "USUAL_RHYTHM",
    "CallSupply",
    "Fit",
    "LoggedCalls",
    "Period",
    "Source",
    "abilities",
    "certain",
    "checked",
    "import_simulator",
    "is_certain",
    "lacks_times",
    "preset",
    "simulate_dispatch",
    "simulated_totals",
    "supply_of",
    "usual_for",
    "usual_period",
]
