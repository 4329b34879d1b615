"""Bad periods that are only a few of the planner's own scenarios or past periods."""

from dataclasses import dataclass

import numpy as np

from engine.model.risk import Risk
from engine.results.estimates import FEWEST_IN_TAIL
from engine.results.plan import Plan
from scenarios.sources import Source, abilities


@dataclass(frozen=True, kw_only=True)
class Omission:
    """What would be chosen in place of the plan named ``plan``, had ``scenario`` never happened.

    Attributes:
        open_sites, held: the best plan for the other scenarios.
        changes: whether that is better there than ``plan``, by more than the search's own gap.
            Under a target, whether it is smaller or cheaper.
        regret: by what share of its objective ``plan`` then does worse.
    """

    plan: str
    scenario: str
    open_sites: tuple[str, ...]
    held: tuple[float, ...] | None = None
    changes: bool = False
    regret: float = 0.0


def thin_tail(plan: Plan, alpha: float, source: Source | None) -> dict[int, float]:
    """The plan's bad periods at ``alpha``, from the worst, if they are only a few real events.

    Each position among the test scenarios maps to how much of that scenario is in the tail: 1,
    except perhaps for the last. The result is empty if the tail is larger or was simulated.
    """
    can, outcomes = abilities(source), plan.outcomes
    if not (can.kind == "table" or can.past) or not alpha or plan.failure or plan.radius:
        return {}
    costs = outcomes.total
    if plan.target and outcomes.demand is not None:
        costs = costs - (1 - plan.target.share) * outcomes.demand
    weights = Risk(alpha).tail_weights(costs, outcomes.probability)
    rows = [int(row) for row in np.argsort(-costs, kind="stable") if weights[row]]
    if len(rows) > FEWEST_IN_TAIL or len(rows) == len(costs) or not np.ptp(outcomes.total):
        return {}
    room = Risk(alpha).tail_room(outcomes.probability)
    return {row: round(float(weights[row] / room[row]), 9) for row in rows}
