"""The goals: what a plan is judged by.

Every goal that chooses sites is solved as one problem of least cost. A goal says what each thing
then costs, in its own unit. Code that depends on the goal asks one of these objects, and never
compares names.
"""

from dataclasses import dataclass

import numpy as np

from scenarios.network import Floats

SHARE_TOLERANCE = 1e-9
"""A share this far below the target still meets it: 85% must not fail on a rounding error."""


@dataclass(frozen=True, kw_only=True)
class Goal:
    """One way to judge a plan.

    Attributes:
        name: what ``Rules.goal`` and the ``--goal`` flag call it.
        aim: the goal in words, to follow "to".
        priced: whether the objective is money. Only then do sites, stock and handling add to it,
            can a site open late, and is "Open nothing" a baseline.
        counts_misses: whether the objective is the demand that no site reaches. Travel is then
            free, and a stated penalty is not used.
        sums_distance: whether a scenario's cost is demand × distance.
        finds_radius: whether the objective is the radius within which a share of demand has a
            site. The scenarios' costs then only break ties.
        dispatches: whether a plan places vehicles, which can be busy. The objective is then the
            calls that are late, and the study is a ``FleetStudy``.
        figures: the figures for bad periods that ``Plan.service`` adds.
    """

    name: str
    aim: str
    priced: bool = False
    counts_misses: bool = False
    sums_distance: bool = False
    finds_radius: bool = False
    dispatches: bool = False
    figures: tuple[str, ...] = ()

    @staticmethod
    def named(name: str | None) -> Goal:
        """Rules that name no goal yet are taken to be about cost."""
        return GOALS[name] if name else COST

    def pays_for_travel(self, model: str) -> bool:
        """Whether serving from farther away costs more. In the cover models it does not."""
        return self.sums_distance or (self.priced and model == "facility")

    def uses_thresholds(self, model: str) -> bool:
        """Whether demand counts only where it exceeds the client's threshold."""
        return model != "facility" and not self.sums_distance

    def travel_costs(self, distance: Floats, model: str, cost_per_distance: float | None) -> Floats:
        """What one unit of demand adds to the objective when it is served over each distance."""
        if not self.pays_for_travel(model):
            return np.zeros(len(distance))
        return distance * ((cost_per_distance or 0.0) if self.priced else 1.0)

    def penalties(self, stated: Floats, travel: Floats) -> Floats:
        """What one unit of each client's demand adds to the objective when it is not served.

        ``travel`` has the cost of every pair. A radius already says who must be reached, so anyone
        else may be left, and counts as twice the longest distance.
        """
        if self.finds_radius:
            return np.where(np.isinf(stated), 2 * travel.max(initial=0) or 1, stated)
        return np.ones(len(stated)) if self.counts_misses else stated


COST = Goal(name="cost", aim="spend the least", priced=True)
REACH = Goal(name="reach", aim="reach the most demand", counts_misses=True, figures=("tail_share",))
DISTANCE = Goal(
    name="distance",
    aim="keep distances short",
    sums_distance=True,
    figures=("tail_share", "tail_distance"),
)
RADIUS = Goal(
    name="radius",
    aim="keep the longest distance short",
    sums_distance=True,
    finds_radius=True,
    figures=("tail_share", "tail_distance"),
)
VEHICLES = Goal(name="vehicles", aim="answer calls in time", counts_misses=True, dispatches=True)
GOALS = {goal.name: goal for goal in (COST, REACH, DISTANCE, RADIUS, VEHICLES)}
