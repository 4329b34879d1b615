"""Notes on what limits how far a plan can be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from engine.model.effort import ROUGH
from engine.model.goals import SHARE_TOLERANCE
from engine.model.limits import rules_in_words
from engine.model.problem import Problem
from engine.model.question import seeks_size
from engine.model.rules import Rules
from engine.results.estimates import Estimate
from engine.results.notes import Note
from engine.results.plan import Plan, Role
from engine.studies.draws import Context
from scenarios.network import name_some
from scenarios.sources import abilities

WIDE_GAP = 0.03
SLIGHT = 0.01
BASELINE_SLACK = 0.03


def plan_cautions(plan: Plan, context: Context, planned_cost: float) -> Iterator[Note]:
    """Notes on a plan's reliability, such as a wide gap, a thin tail or a missed target.

    ``planned_cost`` is the plan's objective on scenarios like those that it was made for.
    """
    settings, name, gap = context.settings, f'"{plan.name}"', plan.gap or 0
    yield from _slack_caution(plan, 0)
    yield from _limit_cautions(plan, context.problem.rules)
    yield from _promise_cautions(plan, context)
    # If the plan misses almost no demand, even a wide relative gap is a tiny amount, and gets no
    # note.
    goal = context.problem.goal
    slight = SLIGHT * plan.outcomes.mean_demand.sum() if goal.counts_misses else 0
    if not plan.sampled:
        searched = plan.solve_seconds > 0 and settings.method != "rounding" and not plan.target
        if searched and gap > settings.stopping_gap + 1e-6:
            yield Note(
                "search-limit",
                plan.name,
                f"{name}: the search reached its time or effort limit at a proven gap of "
                f"{gap:.2%}, not the {settings.stopping_gap:.2%} asked for.",
            )
        return
    if plan.sampling and plan.sampling.samples * (1 - plan.alpha) < 10 - 1e-9:
        yield Note(
            "thin-tail",
            plan.name,
            f"{name} rests on fewer than 10 tail scenarios a sample.",
            "Raise {samples}.",
        )
    if abilities(context.source).past:  # its own notes say where a log is too short
        return
    if plan.sampling and gap > WIDE_GAP and gap * planned_cost > slight:
        yield Note(
            "wide-gap",
            plan.name,
            f"{name} has a wide certified gap.",
            "Raising {samples} narrows the part that is sampling error, and a "
            "{time_limit} lets each solve search for longer.",
        )
    total = plan.outcomes.total
    squares = np.sort((total - total.mean()) ** 2)
    if total.std() > 1e-9 * total.mean() and squares[-3:].sum() > 0.75 * squares.sum():
        yield Note(
            "rare-event",
            plan.name,
            f"{name}: three test scenarios make most of the spread in its "
            f"{'costs' if goal.priced else 'results'}, so its intervals "
            "and gap may be too narrow.",
            "Raise {samples} and {test_samples}.",
        )


def baseline_cautions(plan: Plan) -> Iterator[Note]:
    """A note if a baseline's costs are less sure than is usual for a baseline of its kind."""
    return _slack_caution(plan, BASELINE_SLACK if plan.open_sites else ROUGH.tolerance)


def _slack_caution(plan: Plan, tolerated: float) -> Iterator[Note]:
    """A note if better late openings might save more than the share ``tolerated`` of the cost."""
    slack, total = plan.outcomes.slack, plan.outcomes.total
    if not plan.failure and slack.sum() > tolerated * total.sum():
        unproven = slack > 0
        yield Note(
            "unproven-recourse",
            plan.name,
            f'"{plan.name}": in {unproven.sum():,} scenarios the late openings are not proven '
            "best. Their costs are upper bounds, by at most "
            f"{(slack[unproven] / total[unproven]).max():.2%}.",
        )


def _limit_cautions(plan: Plan, rules: Rules) -> Iterator[Note]:
    now, late = len(plan.open_sites), float(plan.outcomes.late_share.sum())
    if rules.max_sites is not None and now <= rules.max_sites <= now + late - 0.5:
        yield Note(
            "limit-undone",
            plan.name,
            f'"{plan.name}" opens {now} now and {late:.2g} more late in an average period: late '
            f"openings undo the site limit of {rules.max_sites}, which holds for today only.",
            "Set {no_recourse} to hold it throughout, or choose a {goal} without money.",
        )
    if rules.target is None or not seeks_size(rules):
        return
    if (share := (plan.unseen or plan).tail_share()).value < rules.target - SHARE_TOLERANCE:
        where = " in periods that it was not made on" if plan.sampled else ""
        noise = plan.sampled and (share.high is None or share.high >= rules.target)
        doubt = ", which could be sampling noise" if noise else ""
        yield Note(
            "target-missed",
            plan.name,
            f'"{plan.name}" reaches {math.floor(1000 * share.value) / 10:g}%{where}, short of the '
            f"target of {100 * rules.target:.10g}%{doubt}.",
            "Raise {target} a little for a margin." if plan.target else "",
        )


def _promise_cautions(plan: Plan, context: Context) -> Iterator[Note]:
    """A plan keeps its promises on the scenarios that it was made on, but maybe not on others."""
    rules, fresh = context.problem.rules, plan.unseen or plan
    if not plan.sampled or plan.given:
        return
    if rules.promise and _short_of(share := fresh.share_within(), rules.promise):
        yield Note(
            "promise-missed",
            plan.name,
            f'"{plan.name}" serves {math.floor(1000 * share.value) / 10:g}% from nearby in periods '
            f"that it was not made on, short of the promise of {100 * rules.promise:.10g}%"
            f"{_doubt(share, rules.promise)}.",
            "Raise {promise} a little for a margin.",
        )
    shares = {
        name: each["share_within"] for name, each in fresh.groups.items() if rules.group_floor
    }
    if short := [name for name in shares if _short_of(shares[name], rules.group_floor or 0)]:
        yield Note(
            "floor-missed",
            plan.name,
            f'In periods that it was not made on, "{plan.name}" leaves {name_some(short)} below '
            f"the floor{_doubt(shares[short[0]], rules.group_floor or 0)}.",
            "Raise {group_floor} a little for a margin.",
        )


def _short_of(share: Estimate, promised: float) -> bool:
    return share.value < promised - SHARE_TOLERANCE


def _doubt(share: Estimate, promised: float) -> str:
    return ", which could be sampling noise" if share.high is None or share.high >= promised else ""


def radius_cautions(plan: Plan, context: Context) -> Iterator[Note]:
    """For a sampled plan under the goal ``radius``, which has no certified gap."""
    yield from _promise_cautions(plan, context)
    if plan.radius and not plan.given and abilities(context.source).without:
        yield Note(
            "radius-in-sample",
            plan.name,
            f'The radius of "{plan.name}" is measured on the same periods that it was made on, so '
            "new periods may need a longer one.",
            "To measure it on other periods, set {hold_back}.",
        )


def rule_cautions(plan: Plan, problem: Problem) -> Iterator[Note]:
    """Say so if today's network breaks a rule that the plans keep, as it may then do better."""
    if plan.role == Role.TODAY and plan.breaks and plan.held is None:
        rules = rules_in_words(plan.breaks, problem.network, problem.stated_rules)
        finding = f"Today's network breaks {rules}, so it may look better than the plans."
        yield Note("today-breaks-rules", plan.name, finding)
