"""Plans that rest on more scenarios than one repetition has, and compete with the repetitions'."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.solvers.stock.amounts import whole_units
from engine.studies.draws import Context, Draw, Stream, draw
from scenarios import ScenarioBatch
from scenarios.sources import abilities


class Pooled(NamedTuple):
    """A plan, and the number of scenarios behind it."""

    plan: Commitment
    scenarios: int


def averaged(problem: Problem, plans: Sequence[Commitment], samples: int) -> list[Pooled]:
    """For each set of sites that several of ``plans`` open, the plan that holds their mean stock.

    Each plan fits its amounts to its own ``samples`` scenarios, and the mean evens that out.
    """
    if not problem.stock:
        return []
    groups: dict[bytes, list[Commitment]] = {}
    for plan in plans:
        groups.setdefault(plan.sites.tobytes(), []).append(plan)
    found = []
    for group in groups.values():
        if len({plan.key for plan in group}) > 1:
            mean = np.mean(np.array([plan.stock for plan in group]), axis=0)
            stock = whole_units(mean) if problem.stock.whole else mean
            found.append(Pooled(Commitment(group[0].sites, stock), len(group) * samples))
    return found


def large_part(context: Context, risk: Risk) -> Draw | None:
    """A much larger sample than a repetition's, for one more plan. None where that is not worth it.

    It pays under ``reach`` among many sites, where solving is quick and repetitions overfit.
    """
    problem, settings, effort = context.problem, context.settings, context.problem.effort
    quick = (
        problem.goal.counts_misses and problem.first_stage.is_packing and not problem.supply_limited
    )
    many = problem.allowed.sum() > effort.outages.few_sites
    drawn = not (isinstance(context.source, ScenarioBatch) or abilities(context.source).whole)
    if not (quick and many and drawn and settings.method == "auto" and not problem.rules.target):
        return None
    size = settings.samples_for(risk.alpha)
    room = effort.sampling.pool_cells // (len(problem.network.clients) + len(problem.forced))
    count = min(effort.sampling.large_factor * size, room)
    return draw(settings, Stream.LARGE, 0, count) if count >= 2 * size else None
