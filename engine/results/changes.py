"""What changes to today's network gain, and what a promise costs."""

import numpy as np

from engine.model.prices import closing_costs, one_off_costs
from engine.model.today import Today
from engine.results.estimates import Estimate
from engine.results.plan import Plan, Role
from engine.results.study import Study, timing_of


def single_changes(study: Study) -> list[Plan]:
    """The best opening, closure, move and change of size, from the one that gains the most."""
    return [plan for plan in study.changes if plan.role != Role.STEP]


def change_curve(study: Study) -> list[Plan]:
    """The best plans with at most 1, 2 and more changes."""
    return [plan for plan in study.changes if plan.role == Role.STEP]


def gain_of(plan: Plan, study: Study) -> Estimate | None:
    """By how much ``plan`` has a lower objective than today's sites. None if those fail."""
    today = study.unchanged
    return None if today is None or today.failure else today.objective_over(plan)


def paid_once(plan: Plan, study: Study) -> tuple[float, float]:
    """What building and closing sites costs under ``plan``: in all, and as one scenario's share."""
    network, rules, ids = study.network, study.rules, study.network.sites.ids
    changes = Today(network.sites).changes(plan.open_sites)
    built, closed = np.isin(ids, changes.open + changes.resize), np.isin(ids, changes.close)
    share = float(one_off_costs(network, rules) @ built + closing_costs(network, rules) @ closed)
    return share * (rules.spread_over or 1), share * timing_of(study).cost_factor


def unpromised_plan(study: Study, plan: Plan) -> Plan | None:
    """The answer to ``plan``'s own question without the promise and the floor."""
    asked = plan.alpha, plan.mean_weight
    return next((p for p in study.unpromised if (p.alpha, p.mean_weight) == asked), None)
