"""Side questions that are the study's own with other rules: fewer changes, or no promise."""

from dataclasses import replace

import numpy as np

from engine.model.errors import InfeasibleError, SolverError
from engine.model.first_stage import Row
from engine.model.problem import Problem
from engine.model.question import seeks_size
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.plan import Role
from engine.studies import tasks
from engine.studies.draws import Context, Part

SINGLES = {
    Role.OPENING: (1, 0, 0),
    Role.CLOSURE: (0, 1, 0),
    Role.MOVE: (1, 1, 0),
    Role.RESIZE: (0, 0, 1),
}
"""How many sites each kind of single change opens, closes and resizes."""
ROLES = (*SINGLES, Role.STEP, Role.UNPROMISED)


def solve_variant(
    role: Role, most: int | None, risk: Risk, part: Part, context: Context
) -> Commitment | None:
    """The best plan for this role, if the rules allow any. A step makes ``most`` changes."""
    context = replace(context, problem=_variant(context.problem, role, most))
    try:
        if role == Role.UNPROMISED and seeks_size(context.problem.rules):
            return Commitment(tasks.size_plan(part, risk, context).plan)
        gap = context.problem.effort.gaps.fine
        return tasks.solve_aside(context.instance(part), risk, gap, context).solution.commitment
    except InfeasibleError, SolverError:
        return None


def _variant(problem: Problem, role: Role, most: int | None) -> Problem:
    """A single change ignores the limit on sites, so that an opening can be weighed at all."""
    if role == Role.UNPROMISED:
        return problem.without("promise", "group_floor")
    today = problem.today
    count, kept = float(today.open.sum()), today.existing.astype(float)
    if role == Role.STEP:
        assert most is not None
        opened = Row("max_new", (~today.open).astype(float), upper=most)
        return problem.with_rows(opened, Row("max_closed", kept, lower=count - most))
    opened_, closed, resized = SINGLES[role]
    rows = [
        Row("max_new", (~today.existing).astype(float), opened_, opened_),
        Row("max_closed", kept, count - closed, count - closed),
        Row("max_new", (today.existing & ~today.open).astype(float), resized, resized),
    ]
    return problem.without("max_sites").with_rows(*(r for r in rows if np.any(r.sites) or r.lower))
