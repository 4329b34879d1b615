"""The planner's named cases in words, and every plan's result in each."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from dashboard.presentation.decisions import holdings, site_names
from dashboard.presentation.notation import Units, at_most, in_a_row, percent
from dashboard.presentation.sensitivity import GUESSES
from engine import Study
from engine.model import rules_in_words
from engine.results import CaseOutcome, CaseResult, advise
from scenarios import Case, Network
from scenarios.network import LOSE_SITE, places_for

TITLE = "Every plan in every case"
MOST_NAMES = 6
CHANGE_WORDS = GUESSES | {
    "demand": "demand",
    "fixed_cost": "fixed cost",
    LOSE_SITE: "loss of a site",
}


def case_in_words(changes: Iterable[Case], network: Network) -> str:
    """Such as "demand × 1.4 in Leeds and York, without Bristol"."""
    places: dict[tuple[str, str], list[str]] = {}
    for case in changes:
        kind, name = _place(case, network)
        if case.change == LOSE_SITE:
            words = "without", "the sites in" if kind == "zone" else ""
        else:
            preposition = "at" if kind == "site" else "in"
            words = f"{CHANGE_WORDS[case.change]} × {case.factor:g}", name and preposition
        places.setdefault(words, []).append(name)
    return ", ".join(
        " ".join(filter(None, [*words, in_a_row(names)])) for words, names in places.items()
    )


def _place(case: Case, network: Network) -> tuple[str, str]:
    """The kind and the name of a change's place. One not given by its id stays as written."""
    for kind, key, name in places_for(case.change, network) if case.where else ():
        if case.where in (key, f"{kind}: {key}"):
            return kind, name
    return "", case.where


def figure_of(result: CaseResult, units: Units) -> str:
    return units.objective(result.objective) if result.objective else "fails"


def cases_table(study: Study, units: Units) -> pd.DataFrame:
    """A row for each plan in each case, and one for the case's own best plan."""
    rows = []
    for outcome in study.case_outcomes:
        for position, result in enumerate(filter(None, (*outcome.results, outcome.best))):
            row = {"Case": "" if position else outcome.name, "Plan": result.plan}
            row["Result"] = figure_of(result, units)
            row["Regret"] = units.objective(result.regret) if result.regret else "–"
            if units.goal.counts_misses:
                row["Reached"] = percent(result.share.value, 3) if result.share else "–"
            rows.append(row | {"Remarks": _remarks(result, outcome, study)})
    return pd.DataFrame(rows)


def _remarks(result: CaseResult, outcome: CaseOutcome, study: Study) -> str:
    if result is outcome.best:
        proof = f" It is within {at_most(outcome.gap)} of the best." if outcome.gap else ""
        return _differences(result, outcome.results[0], study) + proof
    remarks = ["It misses the target."] if "target" in result.breaks else []
    if broken := [rule for rule in result.breaks if rule != "target"]:
        remarks.append(f"It breaks {rules_in_words(broken, study.network, study.rules)}.")
    if outcome.best is None and result is outcome.results[0]:
        remarks.append("No plan was found that keeps the rules and serves this case.")
    return " ".join(remarks)


def _differences(best: CaseResult, proposal: CaseResult, study: Study) -> str:
    """What the case's own plan does differently from the recommended one."""
    if (best.open_sites, best.held) == (proposal.open_sites, proposal.held):
        return "It is the proposal."
    if best.held is not None:
        plan = replace(advise(study).plan, open_sites=best.open_sites, held=best.held)
        return f"It holds: {holdings(plan, study, MOST_NAMES)}."
    mine, theirs = set(best.open_sites), set(proposal.open_sites)
    return " ".join(
        f"It {verb}: {site_names(ids, study, MOST_NAMES)}."
        for verb, ids in (("adds", mine - theirs), ("drops", theirs - mine))
        if ids
    )
