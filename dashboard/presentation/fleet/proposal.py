"""The top of a fleet's first page: the check against the log, the headline and what to do."""

from collections.abc import Iterator

import numpy as np

from dashboard.presentation.brief import Entry, Listing, Part, Section
from dashboard.presentation.fleet.figures import Showing, share, shown, vehicles
from dashboard.presentation.fleet.moves import moves_of
from dashboard.presentation.notation import capitalised, count_of, in_a_row, percent
from dashboard.presentation.place_names import bare_name, described
from engine.results import MODEL_DIFFERS, Note, Role

MOST_MOVES, MOST_STATIONS, MOST_DESCRIBED = 12, 36, 8
CLOSE_MINUTES, CLOSE_POINTS = 0.25, 2
OVERSTATED = 0.01
"""The headline says so if a short log may overstate the share in time by this much."""


def preface(showing: Showing) -> str:
    """The model beside the log's recorded responses, which comes before any advice.

    It is blank if they differ much, as a warning then says the same and more.
    """
    study, check = showing.study, showing.study.reality
    differs = any(isinstance(note, Note) and note.kind == MODEL_DIFFERS for note in study.notes)
    if check is None or check.modelled is None or differs:
        return ""
    model, record = check.modelled, check.recorded
    close = abs((check.delay or 0) - (study.rules.delay_minutes or 0)) < CLOSE_MINUTES
    fits = "" if close else f" A delay of {check.delay:g} minutes fits best."
    gap = 100 * (model.in_time - record.in_time)
    verdict = f"is {abs(gap):.0f} points more {'hopeful' if gap > 0 else 'gloomy'} than"
    return (
        f"With a delay of {study.rules.delay_minutes:g} minutes, the model "
        f"{verdict if abs(gap) >= CLOSE_POINTS else 'agrees with'} the log. Replaying its calls "
        f"gives {share(model.in_time)} in time, where {share(record.in_time)} were recorded.{fits}"
    )


def is_no_gain(showing: Showing) -> bool:
    """Whether today's fleet, of the same size and within the rules, is as good as the proposal."""
    today, plan = showing.study.today, showing.plan
    if today is None or today.size != plan.size or today.breaks or plan.role == Role.GIVEN:
        return False
    changes = (plan.service.over(today.service, "late_calls", alpha) for alpha in (0, showing.bad))
    return not any(each.value < 0 and each.significant for each in changes)


def title(showing: Showing) -> str:
    plan = showing.plan
    placed = f"{vehicles(plan.size)} at {count_of(len(plan.counts), 'station')}"
    if plan.role == Role.GIVEN:
        return f"Your plan “{plan.name}” has {placed}"
    if showing.study.today is None:
        return f"Place {placed}"
    if is_no_gain(showing) or not (moves := moves_of(showing.study, plan)).total:
        return "Keep today's vehicles where they are"
    steps = zip(("move", "add", "withdraw"), (part.total() for part in moves), strict=True)
    (verb, count), *more = [(verb, count) for verb, count in steps if count]
    return capitalised(in_a_row([f"{verb} {vehicles(count)}", *(f"{v} {n:,}" for v, n in more)]))


def lead(showing: Showing) -> str:
    if is_no_gain(showing):
        return _outcome(showing)
    overstated, caution = showing.plan.service.overstated, ""
    if overstated >= OVERSTATED:
        points = count_of(round(100 * overstated), "point")
        caution = f"The log is short, so the plan may do up to {points} worse on other calls."
    return " ".join(filter(None, [_outcome(showing), _target(showing), caution]))


def _outcome(showing: Showing) -> str:
    service, today = showing.plan.service, showing.study.today
    usual, bad = (share(service.figure("in_time", alpha).value) for alpha in (0, showing.bad))
    start = f"That answers {usual} of calls {showing.within}"
    if today is None:
        return f"{start}, and {bad} {showing.in_bad_periods}."
    was, was_bad = (share(today.service.figure("in_time", a).value) for a in (0, showing.bad))
    if is_no_gain(showing):
        return (
            f"They answer {was} of calls {showing.within}, and {was_bad} {showing.in_bad_periods}. "
            f"No other placement of the {vehicles(today.size)} was found that does clearly better."
        )
    return (
        f"{start}, against {was} today. {capitalised(showing.in_bad_periods)} it answers {bad}, "
        f"against {was_bad}."
    )


def _target(showing: Showing) -> str:
    study, plan = showing.study, showing.plan
    if not study.rules.target:
        return ""
    wanted = f"{percent(study.rules.target, 6)}{showing.when_targeted}"
    tested = plan.service.figure("in_time", plan.alpha)
    if plan.role == Role.GIVEN:
        verb = "meets" if tested.value >= study.rules.target else "misses"
        return f"It {verb} the target of {wanted}."
    sentence = f"It takes {vehicles(plan.size)} to reach {wanted}"
    for smaller in (point for point in study.curve if point.size == plan.size - 1):
        reached = smaller.service.figure("in_time", plan.alpha).value
        sentence += f", as the best found for {smaller.size:,} answers {share(reached)}"
    if tested.value < study.rules.target:
        sentence += f". On the test calls it falls short itself, at {shown('in_time', tested)}"
    enough = (
        p.size for p in study.curve if p.service.figure("in_time").value >= study.rules.target
    )
    if plan.alpha and (fewest := min(enough, default=plan.size)) < plan.size:
        sentence += f". Over all {showing.period}s, {fewest:,} would be enough"
    return f"{sentence}."


def section(showing: Showing) -> Section:
    given = showing.plan.role == Role.GIVEN
    return Section("What the plan is" if given else "What we propose", tuple(_parts(showing)))


def _parts(showing: Showing) -> Iterator[Part]:
    study, plan = showing.study, showing.plan
    sites, fleet = study.network.sites, study.fleet(plan)
    used = np.flatnonzero(fleet + (study.fleet(study.today) if study.today else 0)).tolist()
    names = dict(zip(used, described(sites, used), strict=True))
    if study.today:
        moves = moves_of(study, plan)
        if is_no_gain(showing) and moves.total:
            yield "These moves are the best that were found. They gain nothing that is clear."
        lists = {
            "Move": [f"{n} from {names[i]} to {names[j]}" for (i, j), n in moves.moved.items()],
            "Add": [f"{n} at {names[site]}" for site, n in moves.added.items()],
            "Withdraw": [f"{n} from {names[site]}" for site, n in moves.withdrawn.items()],
        }
        yield from (Listing(k, each[:MOST_MOVES], len(each)) for k, each in lists.items() if each)
    if study.today or len(used) > MOST_DESCRIBED:  # the moves and the map say where they are
        names = {site: bare_name(sites, site) for site in used}
    for count in np.unique(fleet[fleet > 0])[::-1]:
        at = [names[site] for site in used if fleet[site] == count]
        rest = f"; and {len(at) - MOST_STATIONS:,} more" if len(at) > MOST_STATIONS else ""
        yield Entry(f"{vehicles(count)} at", f"{'; '.join(at[:MOST_STATIONS])}{rest}.")
    if plan.role != Role.GIVEN:
        yield f"It is chosen for the fewest late calls in {showing.units.periods(plan.alpha)}."
