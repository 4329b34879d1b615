"""Whether a chart has anything to show. None is drawn for one point, or for noise alone."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine import Plan, Study
from engine.results import Sensitivity, change_curve, gain_of, is_certain


def frontier(study: Study, alpha: float) -> bool:
    """Whether any two plans that it would join differ beyond noise, on average or in the tail."""
    pairs = combinations(study.frontier or study.plans, 2)
    return not is_certain(study) and any(_differ(*pair, alpha) for pair in pairs)


def curve(points: Sequence[Plan]) -> bool:
    return len(points) > 1 and points[0].objective_over(points[-1]).significant


def changes(study: Study) -> bool:
    gains = [gain_of(plan, study) for plan in change_curve(study)]
    return len(gains) > 1 and any(gain and gain.significant for gain in gains)


def stock_curve(study: Study) -> bool:
    return len({round(point.met.value, 4) for point in study.stock_curve}) > 1


def regrets(found: Sensitivity) -> bool:
    return any(each.changes_plan or each.failure for each in found.variations)


def spread(plans: Sequence[Plan]) -> bool:
    totals = (plan.outcomes.total for plan in plans)
    return any(np.ptp(total) > 1e-9 * total.max() for total in totals)


def parts(plans: Sequence[Plan]) -> bool:
    """Whether any plan's cost has more in it than transport."""
    return any((plan.outcomes.total != plan.outcomes.service).any() for plan in plans)


def _differ(one: Plan, other: Plan, alpha: float) -> bool:
    return any(one.cost_over(other, level).significant for level in (0, alpha))
