"""What a plan changes in today's network, and what single changes gain."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from dashboard.presentation import words
from dashboard.presentation.decisions import site_names
from dashboard.presentation.notation import Units, count_of
from dashboard.presentation.proofs import periods_weighed
from dashboard.presentation.tables import service_text, service_title
from engine import Plan, Study
from engine.model import Today, rules_in_words
from engine.results import Role, change_curve, gain_of, is_certain, single_changes

SINGLES_TITLE = "The best single changes"
CURVE_TITLE = "What each further change gains"
ENOUGH = 0.9
"""A number of changes is worth pointing out once it brings this share of the best gain."""


def listed(plan: Plan, study: Study, most: int, verbs: Sequence[str] = ()) -> str:
    """The sites by what happens to them, as in "Open: Leeds. Close: York. Keep: Hull."."""
    changes = asdict(Today(study.network.sites).changes(plan.open_sites))
    return " ".join(
        f"{verb.capitalize()}: {site_names(changes[verb], study, most)}."
        for verb in verbs or ("open", "close", "resize", "keep")
        if changes[verb]
    )


def against_today(plan: Plan, study: Study, alpha: float, units: Units) -> str:
    """What ``plan`` gains against today's network, where the question is how to change that."""
    today = next((each for each in study.baselines if each.role == Role.TODAY), None)
    if study.unchanged is None or today is None or plan.role == Role.TODAY:
        return ""
    if today.failure:
        return "Today's network cannot serve every scenario, so there is no saving to state."
    if plan.choice == today.choice:
        return "That is today's network: no change was found that gains anything."
    return words.trade_off(plan, today, alpha, units)


def no_singles(study: Study) -> str:
    """Why no single change is ranked, where the question is how to change today's network."""
    if study.unchanged is None or single_changes(study):
        return ""
    return "No single opening, closure or move keeps your rules and serves every scenario."


def gain_title(study: Study, units: Units) -> str:
    """What a gain is: the fall in the figure that plans are chosen by."""
    assert study.unchanged
    if units.goal.finds_radius:
        return "Radius shortened by"
    when = "" if is_certain(study) else f" {periods_weighed(study.unchanged, units)}"
    title = "Saving" if units.priced else f"Less {units.measure}"
    return units.timed(title + when.replace(f" of {units.period}s", ""))


def changes_table(plans: Sequence[Plan], study: Study, units: Units) -> pd.DataFrame:
    """A row for each of ``plans``, with what it changes and what that gains."""
    rows, service = [], units.words.service
    for plan in plans:
        gain = gain_of(plan, study)
        row = {
            "Change": plan.name + (" *" if plan.breaks else ""),
            gain_title(study, units): units.objective(gain) if gain else "–",
        }
        if service:
            row[service_title(service, 0, is_certain(study))] = service_text(
                service, plan, 0, units
            )
        sites = listed(plan, study, 6, ("open", "close", "resize"))
        rows.append(row | {"Sites": sites or "No change."})
    return pd.DataFrame(rows)


def table_note(plans: Sequence[Plan], study: Study) -> str:
    """The small print under ``changes_table``."""
    assert study.unchanged
    text = "Each is against today's network, and a negative figure is a loss."
    if study.unchanged.held is not None:
        text += " Stock is placed anew in all of them, today's sites included."
    if study.unchanged.failure:
        text = "Today's network cannot serve every scenario, so no gain can be stated."
    if broken := dict.fromkeys(rule for plan in plans for rule in plan.breaks):
        text += f" * It breaks {rules_in_words(broken, study.network, study.rules)}."
    return text


def where_to_stop(study: Study) -> str:
    """A sentence on how few changes bring nearly all that the curve's best plan gains."""
    gains = [(plan, found.value) for plan in change_curve(study) if (found := gain_of(plan, study))]
    if len(gains) < 2 or (best := max(gain for _, gain in gains)) <= 0:
        return ""
    plan, gain = next((plan, gain) for plan, gain in gains if gain >= ENOUGH * best)
    count, last = plan.change_limit or 0, gains[-1][0].change_limit or 0
    if count == last:
        return f"Each change up to {last} still adds to the gain. A move counts as one change."
    changes = count_of(count, "change")
    text = f"With {changes} you get {int(100 * gain / best)}% of the best gain found."
    if gain >= best * (1 - 1e-9):
        text = f"More than {changes} {'gains' if count == 1 else 'gain'} nothing further."
    return f"{text} A move counts as one change."
