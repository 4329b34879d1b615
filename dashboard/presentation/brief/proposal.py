"""The first question: what is proposed, by name."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from dashboard.presentation import advice, first_stage, stock, words
from dashboard.presentation.brief.lead import is_no_better_than_today
from dashboard.presentation.brief.parts import Listing, Part, Section, Subject
from dashboard.presentation.notation import capitalised, count_of, in_a_row, stock_of
from dashboard.presentation.place_names import described, short_names
from dashboard.presentation.proofs import periods_weighed
from engine import Plan, Study
from engine.model import Changes, Today
from engine.results import Role, is_neutral
from scenarios.network import Floats

MOST_NAMED, MOST_IN_TITLE, MOST_MOVES = 12, 3, 3
MOST_IN_A_LINE = 30
LONGEST_TITLE = 70


def changes_of(study: Study, plan: Plan) -> Changes:
    """What ``plan`` does to the sites. One that holds stock today does not count as new."""
    changes = Today(study.network.sites).changes(plan.open_sites)
    stocked = today.open_sites if (today := stock.today_of(study)) else ()
    new = tuple(site for site in changes.open if site not in stocked)
    return replace(changes, open=new, keep=(*changes.keep, *(set(changes.open) - set(new))))


def stock_changes(study: Study, plan: Plan) -> Floats | None:
    """(sites,): how much more each site holds than today. None unless there is stock today."""
    if (today := stock.today_of(study)) is None or plan.held is None:
        return None
    return stock.by_site(plan, study) - stock.by_site(today, study)


def title(subject: Subject) -> str:
    """The proposal in a few words: by name where that is short, and else by numbers."""
    study, plan = subject.study, subject.plan
    if _stays(subject):
        return "No clear gain from changing today's network"
    changes, shift = changes_of(study, plan), stock_changes(study, plan)
    steps = {verb: ids for verb, ids in asdict(changes).items() if ids and verb != "keep"}
    names = {verb: short_names(ids, study.network.sites) for verb, ids in steps.items()}
    text = "; ".join(f"{verb} {in_a_row(names[verb])}" for verb in steps)
    every = [name for listed in names.values() for name in listed]
    if len(every) > MOST_IN_TITLE or len(text) > LONGEST_TITLE or not all(every):
        more = "new " if changes.keep or changes.close else ""
        nouns = {verb: f"{more if verb == 'open' else ''}site" for verb in steps}
        text = in_a_row([f"{verb} {count_of(len(steps[verb]), nouns[verb])}" for verb in steps])
    if shift is not None:
        text = "; ".join(filter(None, [text, _stock_steps(shift)]))
    elif text or any(plan.held or ()):
        text = (text or "keep today's sites") + first_stage.with_stock(plan)
    nothing = "Keep today's network as it is" if subject.today else "Commit to no site now"
    return capitalised(text) or nothing


def _stays(subject: Subject) -> bool:
    return is_no_better_than_today(subject) and not subject.plan.given


def _stock_steps(shift: Floats) -> str:
    """Such as "move 900 units of stock and add 200"."""
    arriving, leaving = shift[shift > 0].sum(), -shift[shift < 0].sum()
    net = 0 if np.isclose(arriving, leaving) else arriving - leaving
    amounts = {"move": min(arriving, leaving), "add" if net > 0 else "give up": abs(net)}
    steps = [f"{verb} {stock_of(amount)}" for verb, amount in amounts.items() if amount]
    return in_a_row([f"{steps[0]} units of stock", *steps[1:]]) if steps else ""


def section(subject: Subject) -> Section:
    parts: list[Part] = [*_sites(subject), *_stock(subject), _reason(subject)]
    heading = "The best change found" if _stays(subject) else "What we propose"
    return Section(heading, tuple(filter(None, parts)))


def _sites(subject: Subject) -> Iterator[Listing]:
    study, plan = subject.study, subject.plan
    sites, changes = study.network.sites, changes_of(study, plan)
    for verb in ("open", "close", "resize", "keep"):
        named_with_stock = plan.held is not None and verb == "open" and not subject.today
        redundant = verb == "keep" and plan.held is not None
        if (ids := getattr(changes, verb)) and not (named_with_stock or redundant):
            rows = np.flatnonzero(np.isin(sites.ids, ids))
            listing = Listing(verb.capitalize(), described(sites, rows[:MOST_IN_A_LINE]), len(rows))
            most = MOST_NAMED // 3 if verb == "keep" else MOST_NAMED
            yield listing if listing.in_one_line else listing._replace(items=listing.items[:most])


def _stock(subject: Subject) -> Iterator[Part]:
    study, plan = subject.study, subject.plan
    if plan.held is None:
        return
    held, shift = stock.by_site(plan, study), stock_changes(study, plan)
    if shift is None:
        rows = _largest_first(np.where(np.isin(study.network.sites.ids, plan.open_sites), held, -1))
        amounts = [stock_of(amount) for amount in held]
        label = "Hold" if subject.today else "Open, and hold"
        yield from _amounts(subject, label, rows, amounts, MOST_NAMED)
        return
    amounts = [
        f"from {stock_of(after - more)} to {stock_of(after)}"
        for more, after in zip(shift, held, strict=True)
    ]
    for label, moved in (("More stock at", shift), ("Less stock at", -shift)):
        rows = _largest_first(np.where(moved > 0, moved, -1))
        yield from _amounts(subject, label, rows, amounts, MOST_MOVES)
    before, after = np.count_nonzero(held - shift), np.count_nonzero(held)
    if before != after:
        yield f"Stock is then held at {count_of(int(after), 'site')}, against {before} today."


def _largest_first(amounts: Floats) -> list[int]:
    """The positions of the amounts that are not negative."""
    return [int(row) for row in np.argsort(-amounts, kind="stable") if amounts[row] >= 0]


def _amounts(
    subject: Subject, label: str, rows: Sequence[int], amounts: Sequence[str], most: int
) -> Iterator[Listing]:
    names = described(subject.study.network.sites, rows[:most])
    if items := [f"{name}: {amounts[row]}" for name, row in zip(names, rows, strict=False)]:
        yield Listing(label, items, len(rows))


def _reason(subject: Subject) -> str:
    """Why it is this plan, and what its caution costs against the plan that is best on average."""
    plan, neutral, units = subject.plan, subject.advice.neutral, subject.units
    shown = [plan.choice, *([subject.rival.choice] if subject.rival else [])]
    if neutral.choice in shown or not is_neutral(neutral) or plan.target or plan.radius:
        return _purpose(subject)
    difference = words.difference(plan, neutral, subject.alpha, units)
    return f"{_purpose(subject)} Against {subject.called(neutral)}, it {difference}."


def _purpose(subject: Subject) -> str:
    """Why it is this plan and not another."""
    study, plan, units = subject.study, subject.plan, subject.units
    if plan.given:
        return f"This is your own plan, “{plan.name}”."
    if plan.target:
        least = "fewest" if plan.target.measure == "sites" else "cheapest"
        return f"These are the {least} sites found that meet the target."
    if plan.role not in (Role.CHOSEN, Role.BLEND, Role.NEUTRAL):
        return ""
    aim = f"It is chosen to {units.goal.aim}"
    if subject.certain:
        return f"{aim}."
    if not (subject.recommended and advice.has_choice(subject.advice, study)):
        return f"{aim} {periods_weighed(plan, units)}."
    bad = units.periods(subject.advice.asked.alpha)
    if subject.advice.unproven:
        if plan.choice == subject.advice.asked.choice:
            return f"{aim}, both on average and in {bad}."
        return f"{aim} on average, as planning for {bad} showed no clear gain, even in those."
    if plan.choice == subject.advice.asked.choice:
        return f"{aim} in {bad}."
    aim = f"{aim} on average" if is_neutral(plan) else f"It weighs the average against {bad}"
    return f"{aim}. More caution would lose more on average than it gains in those worst ones."
