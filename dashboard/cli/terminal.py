"""What the terminal shows: progress on standard error, and a summary on standard output."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd
from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from dashboard.presentation import (
    advice,
    cases,
    changes,
    notation,
    promises,
    sensitivity,
    stock,
    tables,
    words,
)
from dashboard.presentation.brief import Brief, Entry, Figures, Listing, Small, Subject, brief_of
from dashboard.presentation.decisions import (
    achievement,
    decision,
    holdings,
    target_answers,
    worst_served,
)
from dashboard.presentation.defaults import INTRODUCTION, defaults
from dashboard.presentation.fleet.brief import fleet_brief
from dashboard.presentation.fleet.details import HOURS, details
from dashboard.presentation.fleet.figures import Showing
from dashboard.presentation.naming import with_distinct_names
from dashboard.presentation.proofs import proofs, rounding, theory
from dashboard.request.defaults import ALPHA
from engine import FleetStudy, Plan, Study
from engine.results import (
    BEST,
    Advice,
    Role,
    advise,
    change_curve,
    is_certain,
    is_neutral,
    single_changes,
)
from scenarios import SurgeSimulator

MOST_NAMES, MOST_GROUPS, MOST_COLUMNS = 40, 12, 7
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def console_for(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 110
    return console


def remark(lines: Iterable[str]) -> None:
    """Print lines on standard error, so that they stay out of any redirected answer."""
    for line in lines:
        console_for(stderr=True).print(_plain(line), soft_wrap=True)


def show(study: Study, verbose: bool, said: Sequence[str] = ()) -> None:
    """Print the first page, then each plan with the figures behind it, then the notes.

    Notes in ``said`` were printed before solving, and are not repeated. ``verbose`` adds how each
    plan was found.
    """
    study = with_distinct_names(study)
    console, units = console_for(), notation.Units.of(study)
    cautious, baselines = (
        max(study.plans, key=lambda plan: plan.alpha),
        tables.distinct_baselines(study),
    )
    neutral = next((plan for plan in study.baselines if plan.role == Role.NEUTRAL), None)
    advised, plans = advise(study), list(study.plans)
    _brief(console, brief_of(Subject(study, advised.plan, advised.asked.alpha or ALPHA, units)))
    console.rule("Details", align="left")
    if answers := target_answers([*study.plans, *study.baselines], study, units):
        console.print(_plain(answers), style="bold", end="\n\n")
    if advice.has_choice(advised, study):
        console.print(_plain(advice.recommendation(advised, study, units)), style="bold")
        console.print(_plain(f"{advice.alternative(advised, units)}\n".lstrip()))
        plans[:0] = [advised.plan] if all(plan.name != advised.plan.name for plan in plans) else []
        baselines = [plan for plan in baselines if plan.name != advised.plan.name]
    if "alpha" in study.implied and all(plan.choice == advised.plan.choice for plan in plans):
        plans = [advised.plan]
    for plan in plans:
        _decision(console, plan, study, units, verbose)
    if moving := stock.moving(study, units):
        console.print(_plain(moving), end="\n\n")
    if guessed := defaults(study, units):
        listed = "; ".join(f"{each.text} ({each.flag})" for each in guessed)
        console.print(_plain(f"{INTRODUCTION}: {listed}."))
    console.print(_table(tables.cost_table([*plans, *baselines], cautious.alpha, units), baselines))
    console.print(_table(tables.service_table(plans, units)))
    if cautious.groups:
        groups = tables.groups_table(plans, units)
        console.print(_table(groups[:MOST_GROUPS]))
        if len(groups) > MOST_GROUPS:
            console.print(f"These are the worst served of {len(groups):,} groups.")
    if study.curve:
        console.print(_table(tables.cost_table(study.curve, cautious.alpha, units)))
    _changes(console, study, units)
    if study.case_outcomes:
        console.print(cases.TITLE, style="bold")
        console.print(_table(cases.cases_table(study, units), wordy=True))
    if study.stock_curve:
        console.print(_table(stock.curve_table(study, units)), stock.curve_note(study))
    console.print(words.evidence(study))
    if is_certain(study) and isinstance(study.source, SurgeSimulator):
        console.print("To plan for bad periods, give a --history, or try --preset surges.")
    elif (
        neutral
        and not neutral.failure
        and not advice.has_choice(advised, study)
        and not is_neutral(cautious)
        and (not tables.plans_often_coincide(study) or cautious.choice != neutral.choice)
    ):
        console.print(_plain(words.trade_off(cautious, neutral, cautious.alpha, units)))
    _advice(console, study, advised, units)
    remark(
        f'Note: the baseline "{plan.name}" {plan.failure}'
        for plan in baselines
        if plan.failure and plan.open_sites
    )
    _notes(words.notes_of(study), said)


def show_fleet(study: FleetStudy, verbose: bool, said: Sequence[str] = ()) -> None:
    """As ``show``, for a study of vehicles. ``verbose`` adds the figures of every hour."""
    console, showing = console_for(), Showing(study)
    brief = fleet_brief(showing)
    _brief(console, brief)
    console.rule("Details", align="left")
    for title, table, small in details(showing):
        if verbose or title != HOURS:
            console.print(title, style="bold")
            console.print(_table(table.iloc[:, :MOST_COLUMNS]), _plain(small), end="\n\n")
    _notes(study.notes, [*said, *brief.first_warnings])


def _notes(listed: Iterable[str], said: Sequence[str]) -> None:
    notes = sorted(
        (note for note in dict.fromkeys(listed) if note not in said), key=words.is_warning
    )
    remark(f"{'Warning' if words.is_warning(note) else 'Note'}: {note}" for note in notes)


def _brief(console: Console, brief: Brief) -> None:
    """Print the report's first page. Its later warnings come with the notes, on standard error."""
    for line in filter(None, (*(f"Warning: {w}" for w in brief.first_warnings), brief.preface)):
        console.print(_plain(line), end="\n\n")
    console.print(_plain(brief.title), style="bold")
    console.print(_plain(brief.lead), end="\n\n")
    for number, section in enumerate(brief.sections, 1):
        console.print(_plain(f"{number}. {section.title}"), style="bold")
        for part in section.parts:
            part = (part.in_one_line or part) if isinstance(part, Listing) else part
            if isinstance(part, Listing):
                console.print(f"{part.label}:", style="bold")
                console.print(*(_plain(f"  {line}") for line in part.lines), sep="\n")
            elif isinstance(part, Figures):
                console.print(_table(part.frame, wordy=part.wordy))
            elif isinstance(part, Entry):
                console.print(Text.assemble((f"{part.label}: ", "bold"), _plain(part.text)))
            elif isinstance(part, Small):
                console.print(_plain(part.text), style="dim")
            else:
                console.print(_plain(part))
        console.print()


def _changes(console: Console, study: Study, units: notation.Units) -> None:
    """Print the best single changes, and any curve of changes."""
    if reason := changes.no_singles(study):
        console.print(reason, end="\n\n")
    if singles := single_changes(study):
        console.print(changes.SINGLES_TITLE, style="bold")
        console.print(_table(changes.changes_table(singles, study, units)))
        console.print(_plain(changes.table_note(singles, study)), end="\n\n")
    if steps := change_curve(study):
        console.print(changes.CURVE_TITLE, style="bold")
        console.print(_table(changes.changes_table(steps, study, units)))
        console.print(changes.where_to_stop(study) or "A move counts as one change.")


def _advice(console: Console, study: Study, advised: Advice, units: notation.Units) -> None:
    """Print the frontier and the sensitivity, or say why there is no frontier."""
    if len(study.frontier) > 1:
        console.print(_table(advice.frontier_table(study, advised, units)), advice.RULE)
    elif study.frontier and units.goal.finds_radius:
        console.print("A radius has no average to weigh it against, so there is no frontier.")
    elif study.frontier and study.rules.target:
        console.print("A target sets its own number of sites, so there is no frontier.")
    elif study.frontier and not advised.asked.alpha:
        console.print("At α = 0 there is no frontier. Give a larger --alpha.")
    elif study.frontier:
        console.print("The frontier is one plan: none trades the average against bad periods.")
    if (found := study.sensitivity) is None:
        return
    if found.variations:
        console.print(_table(sensitivity.variations_table(found, study, units)))
    console.print(_plain(sensitivity.finding(found, study, units) or "No guess bears on the plan."))
    if found.losses:
        console.print(_table(sensitivity.losses_table(found, study, units)))
    console.print(_plain(sensitivity.measure(study, units)))


def _decision(
    console: Console, plan: Plan, study: Study, units: notation.Units, verbose: bool
) -> None:
    """Print one plan: what to open, what that achieves, and what is proven about it."""
    # Where today's network is the starting point, the sites are listed by what happens to them.
    by_change = changes.listed(plan, study, MOST_NAMES) if study.unchanged else ""
    listed = "" if by_change and plan.held is None else holdings(plan, study, MOST_NAMES)
    purpose = "" if plan.name == BEST else f" ({plan.name})"
    console.print(
        _plain(f"{decision(plan, study, units)}{purpose}{': ' if listed else ''}{listed}"),
        style="bold",
    )
    outcome = (
        achievement(plan, study, plan.alpha, units),
        advice.unseen(plan, plan.alpha, units),
        changes.against_today(plan, study, plan.alpha, units),
        worst_served(plan, units),
        stock.running_out(plan, units),
    )
    method = theory(plan, study, units) if verbose else [rounding(plan, units)]
    if verbose:
        method.insert(
            0, f"At α = {plan.alpha:g} its objective is {units.objective(plan.objective)}."
        )
    promised = promises.kept(plan, study, units), promises.cost(plan, study, units)
    for sentences in ([by_change], outcome, promised, proofs(plan, study, units), method):
        if line := " ".join(filter(None, sentences)):
            console.print(_plain(line))
    console.print()


def _table(frame: pd.DataFrame, baselines: Sequence[Plan] = (), wordy: bool = False) -> Table:
    table, marked = Table(box=box.SIMPLE_HEAD, pad_edge=False), {plan.name for plan in baselines}
    for position, title in enumerate(frame.columns):
        side: JustifyMethod = "right" if position and not wordy else "left"
        table.add_column(_plain(title), justify=side, no_wrap=not (position or wordy))
    for name, *cells in frame.itertuples(index=False):
        table.add_row(_plain(name + (" (baseline)" if name in marked else "")), *map(_plain, cells))
    return table


def _plain(text: str) -> str:
    """Replace control characters, so that a name from a file cannot steer the terminal."""
    return _CONTROL.sub(" ", text)
