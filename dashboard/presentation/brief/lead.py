"""The sentences under the title: what the proposal gains and costs, and what to bear in mind."""

from collections.abc import Iterator

from dashboard.presentation import limits, stock
from dashboard.presentation.brief import amounts, thin_evidence
from dashboard.presentation.brief.parts import Subject
from dashboard.presentation.decisions import achievement, target_answers
from dashboard.presentation.notation import capitalised, percent, significant
from engine import Estimate, Plan
from engine.model import rules_in_words
from engine.results import Role, paid_once

PROVISIONAL = "Provisional, as the study has not finished."


def lead(subject: Subject) -> str:
    provisional = PROVISIONAL if subject.advice.provisional else ""
    return " ".join(filter(None, [provisional, *_finding(subject), *_cautions(subject)]))


def is_no_better_than_today(subject: Subject) -> bool:
    """Whether today's network would do, and the proposal's gain over it is within the noise."""
    today, plan = subject.today, subject.plan
    if today is None or today is not subject.rival or plan.target or _broken_today(subject, today):
        return False
    return not any(each.significant and each.value > 0 for each in _gains(subject, today))


def _gains(subject: Subject, today: Plan) -> list[Estimate]:
    """The gain by the plan's own measure, on average and in bad periods, after one-off costs."""
    plan = subject.plan
    levels = () if plan.radius else (0, subject.alpha)
    return [today.objective_over(plan), *(today.cost_over(plan, alpha) for alpha in levels)]


def _broken_today(subject: Subject, today: Plan) -> list[str]:
    return [rule for rule in today.breaks if rule not in subject.plan.breaks]


def _finding(subject: Subject) -> Iterator[str]:
    baseline, rival, units = subject.baseline, subject.rival, subject.units
    if subject.plan.target:
        yield target_answers([subject.plan, subject.advice.neutral], subject.study, units)
    if baseline and baseline.failure:
        every = "the demand" if subject.certain else f"every {units.period}"
        yield f"{capitalised(subject.called(baseline))} cannot serve {every}, and the proposal can."
    elif subject.today and rival is None and not subject.plan.given:
        yield "No change was found that gains anything."
    elif rival and rival.role == Role.TODAY:
        yield _doubt(subject, rival)
    if rival is None or (rival.role != Role.TODAY and units.priced):
        yield _outcome(subject)
    if rival:
        yield f"Against {subject.called(rival)}, {_gain_in_words(subject, rival)}."
    if subject.today:
        yield _one_off_cost(subject)


def _cautions(subject: Subject) -> Iterator[str]:
    """What would make the sentences before these sound better than they are."""
    plan, study = subject.plan, subject.study
    if stock.today_of(study) and subject.rival:
        yield "Moving the stock is taken to be free."
    if not subject.units.priced and plan.price is None and not paid_once(plan, study)[0]:
        yield "The files say nothing of what the sites take to open or run."
    if subject.notes("always-free"):
        yield "These figures are a best case, as they assume that a vehicle is always free."
    if thin_evidence.flips(subject):
        yield "The evidence is thin, and one event can change this advice."


def _outcome(subject: Subject) -> str:
    """What the proposal achieves, with no comparison."""
    plan, units = subject.plan, subject.units
    if units.words.service:
        return achievement(plan, subject.study, subject.alpha if plan.radius else 0, units, "It")
    usual, bad = (units.figure(amounts.running_cost(subject, plan, a)) for a in (0, subject.alpha))
    usual += _in_what(subject)
    if subject.certain:
        return f"It costs {usual}{units.per}."
    return f"It costs {usual} in {units.periods(0)}, and {bad} in a bad one."


def _in_what(subject: Subject) -> str:
    """The words to follow an amount that would otherwise be taken for money."""
    alone = amounts.is_transport_alone(subject)
    return f" of {amounts.transport_measure(subject.units)}" if alone else ""


def _gain_in_words(subject: Subject, rival: Plan) -> str:
    """The rest of a sentence that begins "Against today's network,"."""
    plan, units = subject.plan, subject.units
    subject_words = (
        "the best change" if is_no_better_than_today(subject) and not plan.given else "it"
    )
    if service := units.words.service:
        mine, theirs = (service.of(each, 0).value for each in (plan, rival))
        show = (lambda share: percent(share, 3)) if service.is_share else units.length
        within = limits.within_radius(subject.study, units)
        text = service.change.format(mine=show(mine), theirs=show(theirs), within=within)
    else:
        text = _amount_gained(subject, rival, 0)
    if subject.certain or plan.radius:
        return f"{subject_words} {text}"
    bad = _amount_gained(subject, rival, subject.alpha)
    return f"{subject_words} {text}. In a bad {units.period} it {bad}"


def _amount_gained(subject: Subject, rival: Plan, alpha: float) -> str:
    """Such as "saves $40k (12%) a year on average". An average is for a year where it can be."""
    units, saved = subject.units, amounts.gain(subject, rival, alpha)
    yearly = None if alpha else amounts.in_a_year(units)
    amount = units.figure(amounts.times(saved, yearly or 1)).removeprefix("−")
    if units.priced and (whole := amounts.running_cost(subject, rival, alpha).value):
        amount += f" ({percent(abs(saved.value) / whole)}){'' if alpha else _in_what(subject)}"
    text = units.words.difference.format(
        amount=amount,
        change=units.words.less if saved.value >= 0 else "more",
        units="unit" if amount == "1" else "units",
        measure=units.measure,
    )
    text = f"saves {amount}" if units.priced and saved.value >= 0 else text
    if alpha:
        sure = saved.significant or not subject.plan.sampled
        return text if sure else f"{text}, though that one figure could be chance"
    return text + (" a year" if yearly else "") + ("" if subject.certain else " on average")


def _doubt(subject: Subject, today: Plan) -> str:
    """Say so if today's network is no option, or if the proposal is not shown to be better."""
    study = subject.study
    if broken := _broken_today(subject, today):
        return f"Today's network breaks {rules_in_words(broken, study.network, study.rules)}."
    if not is_no_better_than_today(subject):
        return ""
    if (gains := _gains(subject, today))[0].significant:
        return "Today's network does better."
    if all(each.low is None for each in gains):
        return f"There are too few {subject.units.period}s to show any gain."
    if subject.plan.sampled:
        return "Today's network is as good: the gain is within the noise."
    return "Today's network is as good."


def _one_off_cost(subject: Subject) -> str:
    """The one-off cost, and how long the average saving takes to repay it."""
    units, (once, _) = subject.units, paid_once(subject.plan, subject.study)
    if not once:
        return ""
    cost = f"It costs {units.money(once)} once"
    if not units.priced or subject.rival is None:
        return f"{cost}."
    if (saved := amounts.gain(subject, subject.rival, 0)).value <= 0:
        return f"{cost}, which average {units.period}s do not pay back."
    return f"{cost}, paid back in {_payback(once, saved, subject)}."


def _payback(once: float, saved: Estimate, subject: Subject) -> str:
    """The time in which a saving in each period adds up to ``once``, with its interval."""
    length, noun = 1.0, subject.units.period  # of one period, in the unit that is shown
    if yearly := amounts.in_a_year(subject.units):
        soon = once < 2 * yearly * saved.value
        length, noun = (12 / yearly, "month") if soon else (1 / yearly, "year")

    def time(saving: float) -> str:
        return significant(once / saving * length, 2) if saving > 0 else "never"

    text = f"{time(saved.value)} {noun}{'' if time(saved.value) == '1' else 's'}"
    if saved.low is None or saved.high is None or time(saved.low) == time(saved.high):
        return text
    return f"{text} (from {time(saved.high)} to {time(saved.low)})"
