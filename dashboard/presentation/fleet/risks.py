"""What could go wrong with a fleet: a model that is off, harder times, and the named cases."""

from collections.abc import Iterator

import pandas as pd

from dashboard.presentation.brief import Entry, Figures, Part, Section, Small
from dashboard.presentation.brief.cases import MOST_CASES, TOLERATED_REACH, Verdict
from dashboard.presentation.cases import CHANGE_WORDS, case_in_words
from dashboard.presentation.fleet.figures import Showing, share, shown
from dashboard.presentation.notation import in_a_row, percent
from dashboard.presentation.place_names import named
from engine.results import MODEL_DIFFERS, CaseOutcome, Note, Role, Strain
from scenarios.network import LOSE_SITE, by_name

FELT = 0.002
"""A strain is named if it takes this much off the share in time. Less may be noise."""
NOT_MODELLED = (
    "All calls have the same priority and take one vehicle. There are no shifts or breaks, and no "
    "vehicle moves up to cover for another or takes a call on its way back. Travel times are the "
    "same at all hours."
)


def section(showing: Showing) -> Section:
    return Section("What could go wrong", tuple(_parts(showing)))


def _parts(showing: Showing) -> Iterator[Part]:
    study = showing.study
    outcomes, strains = study.case_outcomes, study.strains
    verdicts = [(outcome, _verdict(showing, outcome)) for outcome in outcomes]
    verdicts.sort(key=lambda pair: -pair[1].gravity)
    risks = list(_doubts(showing))
    risks += [f"In the case “{o.name}”, {v.why}." for o, v in verdicts[:1] if v.gravity]
    if study.reality is None:
        risks.append(
            "The model has not been checked against real response times. A log with a column "
            "“response_minutes” would allow that."
        )
    usual = showing.plan.service.figure("in_time").value
    if felt := sorted(
        (s for s in strains if s.in_time.value < usual - FELT), key=lambda s: s.in_time.value
    ):
        falls = in_a_row([f"{share(s.in_time.value)} {_strain(showing, s)}" for s in felt])
        risks.append(f"The share in time would fall from {share(usual)} to {falls}.")
    elif strains:
        risks.append("A tenth more calls, longer jobs or a missing vehicle would change little.")
    yield from (Entry("The main risk", risk) for risk in risks[:1])
    yield from risks[1:]
    if verdicts:
        yield Figures(
            pd.DataFrame(_row(showing, *pair) for pair in verdicts[:MOST_CASES]), wordy=True
        )
        lost = any(case.change == LOSE_SITE for case in study.cases)
        yield Small(
            f"Figures are the share of calls in time{showing.when_targeted}. Being beaten on up to "
            f"{percent(TOLERATED_REACH)} of the calls counts as surviving."
            + " The vehicles of a lost station go to the nearest other."
            * lost
        )
    yield Entry("Not modelled", NOT_MODELLED)


def _doubts(showing: Showing) -> Iterator[str]:
    if showing.plan.overloaded:
        yield "Calls come faster than this fleet can answer them, so its queue never clears."
    notes = [note for note in showing.study.notes if isinstance(note, Note)]
    if any(note.kind == MODEL_DIFFERS for note in notes):
        yield "The log's own response times do not bear these figures out: see the warning above."
    about = ("", showing.plan.name)
    yield from (
        n.finding
        for n in notes
        if n.kind in ("harder-log", "drift", "breaks-rule") and n.subject in about
    )


def _strain(showing: Showing, strain: Strain) -> str:
    more = percent(strain.factor - 1)
    if strain.site:
        return f"with one vehicle missing at {named(strain.site, showing.study.network.sites)}"
    return f"with {more} more calls" if strain.change == "calls" else f"if jobs took {more} longer"


def _verdict(showing: Showing, outcome: CaseOutcome) -> Verdict:
    result, changes = outcome.results[0], by_name(showing.study.cases)[outcome.name]
    if all(case.change in outcome.idle for case in changes):
        idle = in_a_row([CHANGE_WORDS[change] for change in outcome.idle])
        return Verdict("Not tested", f"{idle} has no bearing on vehicles")
    if set(result.breaks) - set(showing.plan.breaks) or outcome.best is None:
        return Verdict("No", "the vehicles cannot stay within the rules", 3)
    if (target := showing.study.rules.target) and result.share and result.share.value < target:
        return Verdict("No", f"it answers {share(result.share.value)}, below the target", 3)
    if not (result.regret and result.regret.significant):
        return Verdict("Yes", "no other placement does clearly better")
    lost = result.regret.value / outcome.demand
    why = f"another placement would answer {percent(lost)} more of the calls in time"
    if lost <= TOLERATED_REACH:
        return Verdict("Yes", why.replace("would", "would only"))
    if outcome.gain and outcome.gain.significant and outcome.gain.value < 0:
        return Verdict("No", f"it does worse than today, and {why}", 1 + lost)
    return Verdict("Partly", why, lost)


def _row(showing: Showing, outcome: CaseOutcome, verdict: Verdict) -> dict[str, str]:
    study = showing.study
    words = case_in_words(by_name(study.cases)[outcome.name], study.network)
    today = next((result for result in outcome.results if result.role == Role.TODAY), None)
    regret = outcome.results[0].regret
    shares = {"Today": today.share} if today else {}
    shares["This plan"] = outcome.results[0].share
    shares["Best found"] = outcome.best.share if outcome.best else None
    return (
        {"Case": outcome.name if words == outcome.name.lower() else f"{outcome.name} ({words})"}
        | {name: shown("in_time", figure) if figure else "–" for name, figure in shares.items()}
        | (
            {}
            if outcome.best is None or (regret and regret.significant)
            else {"Best found": "no better"}
        )
        | {"Survives?": f"{verdict.answer}: {verdict.why}"}
    )
