"""The decision in a planner's words: what to open, and what that achieves."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np

from dashboard.presentation import first_stage, limits
from dashboard.presentation.notation import Units, count_of, percent, stock_of
from dashboard.presentation.tables import service_text
from engine import Plan, Study
from engine.model import Today, seeks_size
from engine.results import Outcomes, Role, is_certain
from scenarios import Sites
from scenarios.network import NO_GROUP, Bools, labels


def site_names(ids: Iterable[str], study: Study, most: int = 12) -> str:
    """The names of these sites as one text, cut short after ``most`` of them."""
    return sites_with_stock(list(ids), None, study.network.sites, most)


def holdings(plan: Plan, study: Study, most: int) -> str:
    """The names of the plan's sites. With stock, each has its amount, and the largest is first."""
    return sites_with_stock(plan.open_sites, plan.held, study.network.sites, most)


def sites_with_stock(
    ids: Sequence[str], held: Sequence[float] | None, sites: Sites, most: int
) -> str:
    """As ``holdings``, for the sites ``ids`` that hold the amounts ``held``."""
    names, wanted = dict(zip(sites.ids, labels(sites), strict=True)), set(ids)
    if held is None:
        listed = [name for site, name in names.items() if site in wanted]
    else:
        largest_first = sorted(zip(ids, held, strict=True), key=lambda pair: -pair[1])
        listed = [f"{names[site]} ({stock_of(amount)})" for site, amount in largest_first]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return "; ".join(listed[:most]) + rest


def decision(plan: Plan, study: Study, units: Units) -> str:
    """For a title: ``Open 8 sites``, or ``Keep 5 sites, open 3 and close 1``."""
    changes, count = Today(study.network.sites).changes(plan.open_sites), len(plan.open_sites)
    opened, kept = f"Open {count_of(count, 'site')}", len(changes.keep)
    whole = " in all" if kept or changes.close or changes.resize else ""
    if changes.close or changes.resize:
        steps = [(verb, len(ids)) for verb, ids in asdict(changes).items() if ids]
        first, *rest = [f"{verb} {number:,}" for verb, number in steps]
        first = f"{first.capitalize()} site{'' if steps[0][1] == 1 else 's'}"
        opened = " and ".join([", ".join([first, *rest[:-1]]), *rest[-1:]])
    elif kept:
        opened = f"Keep {count_of(kept, 'site')} and open {count - kept or 'no'} more"
    opened += " now" if units.priced else ""
    opened += first_stage.with_stock(plan)
    priced = units.priced or plan.price is not None
    return (
        f"{opened}, for {units.money_with_span(plan.first_stage_cost)}{whole}" if priced else opened
    )


def achievement(plan: Plan, study: Study, alpha: float, units: Units, subject: str = "That") -> str:
    """What the plan does on average, and in the worst ``1 − alpha`` of periods."""
    service, bad = units.words.service, alpha and not is_certain(study)
    if service is None:
        text = f"The total cost is {units.estimate(plan.expected_cost)}{units.per}"
        text += "" if is_certain(study) else " on average"
        tail = units.estimate(plan.tail_cost(alpha)) if bad else ""
    elif plan.radius:
        target = plan.radius.share
        whom = "all demand" if target == 1 else f"{percent(target, 6)} of demand"
        when = f", even in {units.periods(plan.alpha)}" if bad and target < 1 else ""
        length = units.length_estimate(plan.radius.length)
        return service.sentence.format(subject=subject, figure=length, share=whom) + f"{when}."
    elif service.key not in plan.service:
        return "That serves no demand."
    else:
        text = service.sentence.format(
            subject=subject,
            figure=service_text(service, plan, 0, units),
            within=limits.within_radius(study, units),
        )
        tail = service_text(service, plan, alpha, units) if bad else ""
        if bad and not seeks_size(study.rules):  # bad periods are then judged by a total
            amount = units.estimate(plan.tail_cost(alpha))
            total = units.words.in_period.format(amount=amount, measure=units.measure)
            tail = f"there are {total}{units.per}"
    text += f", and {tail} in {units.periods(alpha)}." if bad else "."
    if service and not service.is_share and (share := plan.service["share_served"]).value < 1:
        text += f" {percent(1 - share.value)} of the demand is left unserved."
    return text


def _target_answer(plan: Plan, study: Study, units: Units) -> str:
    """One plan's part of ``target_answers``, such as "5 sites overall"."""
    assert plan.target is not None
    cost = (
        f", for {units.money_with_span(plan.first_stage_cost)},"
        if plan.target.measure == "cost"
        else ""
    )
    return f"{count_of(len(plan.open_sites), 'site')}{cost} {_when(plan, study, units)}".strip(" ,")


def target_answers(plans: Sequence[Plan], study: Study, units: Units) -> str:
    """A sentence on how many sites the target takes, from the plans that were sized for it."""
    sized = sorted((plan for plan in plans if plan.target), key=_sized_for)
    if not sized or study.rules.target is None:
        return ""
    within = limits.within_radius(study, units)
    answers = list(dict.fromkeys(_target_answer(plan, study, units) for plan in sized))
    listed = ", and ".join(answers)
    return f"Reaching {percent(study.rules.target, 6)} of demand{within} takes {listed}."


def worst_served(plan: Plan, units: Units) -> str:
    """A sentence on the group of clients that fares worst, if there are several groups."""
    if len((groups := plan.groups).keys() - {NO_GROUP}) < 2:
        return ""
    name, figures = next(item for item in groups.items() if item[0] != NO_GROUP)
    if "share_within" in figures:
        near = f"{units.share(figures['share_within'])} within {units.group_distance_name}"
        return f"The worst-served group is “{name}”, with {near}."
    if (share := figures["share_served"]).value < 1:
        return (
            f"The worst-served group is “{name}”, with {units.share(share)} {units.words.served}."
        )
    if "mean_distance" not in figures:
        return ""
    far = units.length_estimate(figures["mean_distance"])
    return f"The worst-served group is “{name}”, at a mean distance of {far}."


def left_out(outcomes: Outcomes) -> Bools:
    """The clients of whose demand less than half is served."""
    routes, demand = outcomes.routes, outcomes.mean_demand
    return np.bincount(routes.client, routes.amount, len(demand)) < demand / 2


def service_in_period(outcomes: Outcomes, units: Units) -> str:
    """A sentence on the share reached, or on the mean distance, in a single period."""
    share, distance, _ = outcomes.sections[0]
    service = units.words.service
    if (service and service.is_share) or np.isnan(distance):
        return f"{percent(share, 3)} of the period's demand is reached."
    return f"The period's mean distance is {units.length(distance)}."


def _when(plan: Plan, study: Study, units: Units) -> str:
    if is_certain(study):
        return ""
    return f"to hold in {units.periods(plan.alpha)}" if _sized_for(plan) else "overall"


def _sized_for(plan: Plan) -> float:
    """The risk level at which the plan was made to meet the target.

    For the risk-neutral baseline that is 0. Its own ``alpha`` is only the level it is measured at.
    """
    return 0 if plan.role == Role.NEUTRAL else plan.alpha
