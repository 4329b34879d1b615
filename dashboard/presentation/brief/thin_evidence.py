"""What to say where the bad periods are only a few events."""

from dashboard.presentation.brief.parts import Subject
from dashboard.presentation.notation import (
    count_of,
    in_a_row,
    percent,
    worst,
)
from dashboard.presentation.place_names import steps_between
from engine.results import Omission, thin_tail
from scenarios import History


def flips(subject: Subject) -> bool:
    """Whether leaving out one of those events changes the proposal."""
    return any(omission.changes for omission in _omissions(subject))


def finding(subject: Subject) -> str:
    """Name the events, if they are few, and say whether the proposal changes without each."""
    study, units = subject.study, subject.units
    if not (tail := thin_tail(subject.plan, subject.alpha, study.source)):
        return ""
    names = [_event(subject, study.scenario_names[row]) for row in tail]
    if len(tail) > 1 and min(tail.values()) < 1:
        names[-1] = f"in part {names[-1]}"
    count = count_of(len(study.scenario_names), units.period)
    text = (
        f"The evidence is thin: of {count}, {worst(subject.alpha)} "
        f"{'is' if len(names) == 1 else 'are'} only {in_a_row(names)}."
    )
    omissions = _omissions(subject)
    if not omissions:
        return f"{text} The figures for a bad {units.period} rest on no more than that."
    changing = [_without(subject, each) for each in omissions if each.changes]
    changing = [f"The best plan changes: {'; '.join(changing)}."] if changing else []
    if steady := [_event(subject, each.scenario) for each in omissions if not each.changes]:
        which = "any one of them" if not changing and len(steady) > 1 else " or ".join(steady)
        changing.append(f"Without {which}, the proposal stays the same.")
    return " ".join([text, *changing])


def _omissions(subject: Subject) -> list[Omission]:
    own_tail = subject.alpha == subject.plan.alpha
    return [e for e in subject.study.omissions if own_tail and e.plan == subject.plan.name]


def _event(subject: Subject, name: str) -> str:
    """A history names each period by its first day."""
    if isinstance(subject.study.source, History):
        return name if subject.units.period == "day" else f"the {subject.units.period} from {name}"
    return f"“{name}”"


def _without(subject: Subject, omission: Omission) -> str:
    steps = steps_between(subject.plan, omission, subject.study)
    better = "" if subject.plan.target else f" ({percent(omission.regret)} better)"
    return f"without {_event(subject, omission.scenario)} it would {steps}{better}"
