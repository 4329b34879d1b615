"""One request for a study: what it holds, its defaults, and how it is run.

The command line fills in a ``Request`` from its flags, and the dashboard from the planner's
choices. Neither calls the engine's solvers itself.
"""

from dashboard.request import defaults
from dashboard.request.goal_changes import overridden, starting_rules
from dashboard.request.running import run
from dashboard.request.value import Request

__all__ = ["Request", "defaults", "overridden", "run", "starting_rules"]
