"""Which rules are kept when the planner changes the goal.

The two front ends differ on purpose. The dashboard remembers each goal's entries, so a new goal can
start from few of them and nothing is lost. The command line has only the rules of the example or
saved study, so it keeps all that still mean the same.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine import Rules
from engine.model import OF_VEHICLES, UNSTATED_RULES, Goal

UNDER_EVERY_GOAL = (
    *("costs_per", "capacity_per", "demand_per", "capacity"),
    *("may_close", "closing_cost", "spread_over", "max_new", "max_closed"),
    *("min_per_zone", "max_per_zone", "min_spacing", "promise", "group_floor", "within"),
    "floor_within",
)
"""These describe the planner's files and circumstances, whatever the question is."""


def starting_rules(now: Rules, goal: Goal, earlier: Rules | None = None) -> Rules:
    """The rules with which the dashboard turns from ``now`` to ``goal``.

    ``earlier`` are the rules that this goal last had, if it was asked before.
    """
    rules = earlier or replace(
        UNSTATED_RULES,
        goal=goal.name,
        model="facility" if goal.sums_distance or goal.dispatches else now.model,
        radius=now.radius if goal.counts_misses else None,
        max_sites=None if goal.priced or goal.dispatches else now.max_sites,
        total_stock=None if goal.dispatches else now.total_stock,
    )
    return replace(rules, **{name: getattr(now, name) for name in UNDER_EVERY_GOAL})


def overridden(start: Rules, changes: Mapping[str, Any]) -> Rules:
    """The rules of an example or a saved study, with the command line's ``changes``.

    A radius that said how far a site reaches would become a hard limit under another goal, so it is
    dropped, and so is any target. A new target replaces the number of sites, which it then finds.
    """
    if "goal" in changes:
        old, new = Goal.named(start.goal), Goal.named(changes["goal"])
        radius_was_reach = old.counts_misses or (start.model == "cover" and new.sums_distance)
        if new != old and (new.finds_radius or old.finds_radius):
            start = replace(start, target=None, radius=None)
        if radius_was_reach and not new.counts_misses:
            start = replace(start, target=None, radius=None)
        if not new.dispatches:
            start = replace(start, **{name: getattr(UNSTATED_RULES, name) for name in OF_VEHICLES})
    if Goal.named(changes.get("goal", start.goal)).dispatches:
        return replace(replace(start, target=None) if "vehicles" in changes else start, **changes)
    sizing = not Goal.named(changes.get("goal", start.goal)).finds_radius
    if "target" in changes and start.target is None and sizing:
        start = replace(start, goal="reach", max_sites=None)
    return replace(start, **changes)
