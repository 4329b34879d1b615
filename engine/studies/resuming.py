"""What it takes to work further on a finished study."""

from dataclasses import replace

import numpy as np

from engine.model.problem import Problem
from engine.results.advice import asked_plan
from engine.results.notes import Note
from engine.results.outcomes import Outcomes
from engine.results.study import Study, StudyInputs
from scenarios import InputError, Network
from scenarios.network import say
from scenarios.sources import Source, certain, checked


def problem_of(study: Study) -> Problem:
    return Problem.of(study.network, study.rules, study.source)


def source_of(study: StudyInputs) -> Source:
    """The study's source. Raises InputError if it was a simulator that was not saved with it."""
    if study.source is None:
        raise InputError(
            "This study's scenarios came from a simulator that is not stored with it. Score "
            + say("further plans with: hedgeplan evaluate {simulator:MODULE:NAME}")
        )
    return study.source


def as_sampled(source: Source, network: Network, earlier: Study | None = None) -> Source:
    """Prepare ``source`` for a study, with checks on what a black box returns.

    A source that has only one scenario is replaced by that scenario, unless the ``earlier`` study
    sampled it.
    """
    source = checked(source, network)
    return source if earlier and earlier.plans[0].sampled else certain(source) or source


def check_same_scenarios(study: Study, outcomes: Outcomes) -> None:
    """Raise InputError if ``outcomes`` have another mean demand than the study's test sample."""
    if not np.allclose(outcomes.mean_demand, study.plans[0].outcomes.mean_demand):
        raise InputError(
            "The study's test scenarios cannot be drawn again exactly, so a new plan cannot be "
            "compared with its plans. Solve the study again first."
        )


def joined(earlier: Study, later: Study) -> Study:
    """``earlier`` with the plans of ``later``, which has the same scenarios and baselines.

    Its advice is dropped if that was for another plan than the one that is now asked for.
    """
    check_same_scenarios(earlier, later.plans[0].outcomes)
    names = {plan.name for plan in later.plans}
    said = {(note.kind, note.subject) for note in earlier.notes if isinstance(note, Note)}
    news = [
        note
        for note in later.notes
        if isinstance(note, Note)
        and note not in earlier.notes
        and (note.subject in names or (note.kind, note.subject) not in said)
    ]
    plans = (*earlier.plans, *later.plans)
    top = max(plan.alpha for plan in plans)
    baselines = tuple(replace(baseline, alpha=top) for baseline in later.baselines)
    both = replace(earlier, plans=plans, baselines=baselines, notes=(*earlier.notes, *news))
    if asked_plan(both) is not asked_plan(earlier):  # the planner has now named a risk aversion
        both = replace(both, implied=tuple(name for name in both.implied if name != "alpha"))
    taken = any(plan.name in names for plan in earlier.frontier)
    if asked_plan(both) is asked_plan(earlier) and not taken:
        return both
    return replace(both, frontier=(), best_value=None, sensitivity=None, omissions=())
