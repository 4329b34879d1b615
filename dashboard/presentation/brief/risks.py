"""The third question: what could go wrong."""

from collections.abc import Iterator

import numpy as np

from dashboard.presentation import stock
from dashboard.presentation.brief import amounts, cases, thin_evidence
from dashboard.presentation.brief.parts import Entry, Part, Section, Subject
from dashboard.presentation.notation import capitalised, percent
from dashboard.presentation.place_names import described, named
from dashboard.presentation.sensitivity import GUESSES
from engine.results import Sensitivity
from scenarios.network import LOSE_SITE

MOST_FURTHER_RISKS = 3
_GRAVE_DOUBTS = ("radius-too-wide", "cost-scales", "always-free")
_LOG_DOUBTS, _SHORT_LOG = ("drift", "nothing-held-back"), ("short-history", "short-test")
_PLAN_DOUBTS = ("fails-unseen", "target-missed", "promise-missed", "floor-missed", "limit-undone")
"""The kinds of note that could change a reader's mind, about the inputs and about the plan."""


def section(subject: Subject) -> Section:
    first, *further = [*filter(None, _risks(subject))] or [
        "Nothing was tested that could show one."
    ]
    parts: list[Part] = [Entry("The main risk", first), *further[:MOST_FURTHER_RISKS]]
    parts += cases.parts(subject)
    return Section("What could go wrong", tuple(parts))


def _risks(subject: Subject) -> Iterator[str]:
    """Sentences from the gravest risk to the slightest. Blank ones do not apply."""
    found = subject.study.sensitivity
    found = found if found and found.plan == subject.plan.name else None
    thin, flips = thin_evidence.finding(subject), thin_evidence.flips(subject)
    guess, matters = _wrong_guess(subject, found)
    yield from subject.notes(*_GRAVE_DOUBTS)
    yield cases.worst_case(subject)
    yield thin if flips else ""
    yield from _doubts_of_the_plan(subject)
    yield from _doubts_of_the_log(subject)
    yield guess if matters else ""
    yield "" if flips else thin or _first_sentence(subject.notes(*_SHORT_LOG))
    yield _lost_site(subject, found)
    yield _running_out(subject)
    yield "" if matters else guess


def _doubts_of_the_plan(subject: Subject) -> Iterator[str]:
    name = subject.plan.name
    for finding in subject.notes(*_PLAN_DOUBTS, about=name):
        yield capitalised(finding.replace(f'"{name}"', "the proposal"))


def _doubts_of_the_log(subject: Subject) -> Iterator[str]:
    return (_first_sentence([finding]) for finding in subject.notes(*_LOG_DOUBTS))


def _first_sentence(findings: list[str]) -> str:
    """A log's note starts with what was found. The rest is advice for whoever ran the study."""
    return findings[0].partition(". ")[0].rstrip(".") + "." if findings else ""


def _wrong_guess(subject: Subject, found: Sensitivity | None) -> tuple[str, bool]:
    """A sentence on the guess that matters most, and whether it matters enough to lead with."""
    if found is None or not found.variations:
        return "", False
    if (worst := found.worst) is None:
        tried = ", ".join(dict.fromkeys(GUESSES[each.assumption] for each in found.variations))
        return f"No other plan does better if one of these is wrong: {tried}.", False
    if any((case.change, case.where) == (worst.assumption, "") for case in subject.study.cases):
        return "", False  # the planner's own case says how far that guess could be wrong
    change = f"{percent(abs(worst.factor - 1))} {'higher' if worst.factor > 1 else 'lower'}"
    start = f"If the {GUESSES[worst.assumption]} is {change} than assumed,"
    if worst.regret is None:
        dearer = worst.assumption == "stock_cost"
        effect = "breaks the budget" if dearer else "cannot serve all demand"
        return f"{start} the proposal {effect}.", True
    lost = f"{amounts.with_unit(subject, worst.regret.value)} ({percent(worst.share)})"
    text = f"{start} another plan would do better by {lost}."
    return text, worst.share > cases.TOLERATED_SHARE


def _lost_site(subject: Subject, found: Sensitivity | None) -> str:
    """The site that the proposal depends on most. Without a sensitivity, that is the busiest."""
    sites, plan = subject.study.network.sites, subject.plan
    if found is None or not found.losses:
        load = plan.outcomes.mean_load * np.isin(sites.ids, plan.open_sites)
        if not load.any():
            return ""
        [name], share = described(sites, [int(load.argmax())]), load.max() / load.sum()
        text = f"One site, {name}, carries {percent(share)} of the load."
        has_loss_case = any(case.change == LOSE_SITE for case in subject.study.cases)
        return text if has_loss_case else f"{text} Its loss was not tested."
    worst = max(found.losses, key=lambda loss: loss.cost.value if loss.cost else np.inf)
    if len(found.losses) > 1 and not any(loss.cost for loss in found.losses):
        return "Losing any one of its sites would leave some demand unserved."
    start, mended = f"Losing {named(worst.site, sites)} would", worst.cost_with_substitute
    if worst.cost is None:
        text = f"{start} leave some demand unserved"
    elif worst.cost.value > 0:
        text = f"{start} add {amounts.with_unit(subject, worst.cost.value)}, the most of any site"
    else:
        return ""
    if worst.substitute and mended:
        return f"{text}. The best stand-in is {named(worst.substitute, sites)}."
    return f"{text}."


def _running_out(subject: Subject) -> str:
    use = subject.plan.outcomes.stock
    if use is None or not use.lacking.any():
        return ""
    return stock.running_out(subject.plan, subject.units, "The stock")
