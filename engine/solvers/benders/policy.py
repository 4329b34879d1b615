"""Which of the effort policy's kinds of round suits a problem."""

from engine.model.effort import CutRound
from engine.model.instance import Instance


def round_for(instance: Instance, gap: float, started: bool) -> CutRound:
    """Choose the settings for rounds of cuts. ``started`` says that a good plan is known."""
    problem = instance.problem
    effort, hasty = problem.effort.benders, gap >= problem.effort.gaps.hasty
    if problem.capacitated and hasty and instance.centre is not None:
        return effort.capacitated_centred
    if problem.capacitated:
        return effort.capacitated_hasty if hasty else effort.capacitated
    if problem.rules.model != "facility":
        return effort.cover_started if started else effort.cover
    if hasty and problem.large:
        return effort.large_started if started else effort.large
    return effort.usual
