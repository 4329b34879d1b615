"""The second question: what the proposal gains, against today's network or a simpler plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dashboard.presentation import promises, stock
from dashboard.presentation.brief import amounts, worse_off
from dashboard.presentation.brief.parts import Figures, Part, Section, Small, Subject
from dashboard.presentation.brief.table import gains_table
from dashboard.presentation.notation import count_of, significant
from engine.results import Role, paid_once
from scenarios import History


def section(subject: Subject) -> Section:
    plan, study, units = subject.plan, subject.study, subject.units
    sentences = (
        _free_changes(subject),
        _left_out_of_planning(subject),
        promises.kept(plan, study, units),
        # Only a plan that was asked for has an answer without the promise to be compared with.
        promises.cost(plan, study, units) if plan in study.plans else "",
    )
    parts: list[Part] = [Figures(gains_table(subject)), " ".join(filter(None, sentences))]
    parts += [*worse_off.entries(subject), Small(" ".join(_small_print(subject)))]
    rival = subject.rival
    title = f"What it gains over {subject.called(rival)}" if rival else "What it achieves"
    return Section(title, tuple(filter(None, parts)))


def _free_changes(subject: Subject) -> str:
    plan, study, today = subject.plan, subject.study, subject.today
    priced = subject.units.priced or plan.price is not None
    if today is None or today.choice == plan.choice or stock.today_of(study) or not priced:
        return ""
    return "" if paid_once(plan, study)[0] else "No one-off cost is counted, as none is stated."


def _left_out_of_planning(subject: Subject) -> str:
    """A plan looks too good on the log that it was made from, so say how it does elsewhere."""
    units, service, rival = subject.units, subject.units.words.service, subject.rival
    if (unseen := subject.plan.unseen) is None:
        return ""
    start = f"Tested on {units.period}s that were left out of planning, plans made this way"
    if service:
        show = units.share if service.is_share else units.length_estimate
        return f"{start} {service.verb} {show(service.of(unseen, 0))}."
    if rival is None:
        return (
            f"{start} cost {units.estimate(amounts.running_cost(subject, unseen, 0))}{units.per}."
        )
    saved = amounts.gain(replace(subject, plan=unseen), rival.unseen or rival, 0)
    more = amounts.worded(amounts.times(saved, -1), units.estimate, "more", "less")
    return f"{start} differ from it on average by this much{units.per}: {more}."


def _small_print(subject: Subject) -> Iterator[str]:
    study, units, count = subject.study, subject.units, len(subject.study.scenario_names)
    source, baseline = study.source, subject.baseline
    if subject.certain:
        yield "The figures are exact for the demand as given."
    else:
        average = "" if subject.alpha == 1 else "the average of "
        yield f"A bad {units.period} is {average}{units.periods(subject.alpha)}."
    if subject.plan.sampled:
        kind = f"{'past' if isinstance(source, History) else 'simulated'} {units.period}"
        yield f"The figures come from {count_of(count, kind)}; ± or a range is their 95% interval."
    elif not subject.certain:
        yield f"The figures hold for your {count:,} scenarios, and say nothing of others."
    if isinstance(source, History) and np.isin(source.log.quantity, (0, 1)).all():
        yield "Each row of the log is one unit of demand."
    if not units.span and not units.listed:
        yield "A period is the time that your demand is for."
    if units.priced and not (units.currency or amounts.is_transport_alone(subject)):
        yield "Costs are in the money of your files."
    if not units.distance and "mean_distance" in subject.plan.service:
        yield "Distances are in the unit of your files."
    if baseline and baseline.role == Role.AVERAGE and subject.rival:
        sites = count_of(len(baseline.open_sites), "site")
        yield f"The plan for average demand has {sites}, and would be best if demand never varied."
    if subject.today is None:
        yield "No site is marked as open today, so there is no comparison with today."
    if late := subject.plan.outcomes.late_share.sum():
        yield (
            f"Its costs include {significant(100 * late, 2)} further sites in 100 {units.period}s, "
            "taken at short notice and a higher price."
        )
