"""One solve of one set of scenarios, and one plan's recourse in them."""

from engine.solvers.background import compile_in_background
from engine.solvers.warmup import warm_up

__all__ = ["compile_in_background", "warm_up"]
