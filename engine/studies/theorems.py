"""What the paper's sampling theorems ask for, with each Θ's constant taken as 1."""

import math

import numpy as np

from engine.model.instance import Instance
from engine.model.settings import Settings


def theorem_grid(settings: Settings) -> tuple[int, int]:
    """The theorem's k and k′: its sample problems form k rows of k′."""
    rows = 1 if settings.theorem == 1 else _enough(settings, 1)
    return rows, _enough(settings, rows) if settings.theorem == 3 else 1


def grid_to_run(settings: Settings) -> tuple[int, int]:
    """As ``theorem_grid``, with ``settings.repetitions`` in place of k if it is given."""
    rows = settings.repetitions or theorem_grid(settings)[0]
    return rows, _enough(settings, rows) if settings.theorem == 3 else 1


def inflation_factor(instance: Instance, premium_cap: float = 0) -> float:
    """λ: the largest ratio of a late price to today's. Infinite if there is no such bound."""
    problem, (_, late_price, usable, late_unit) = instance.problem, instance.scenarios
    late, now = np.where(usable & ~problem.forced, late_price, 0), problem.fixed_cost.clip(0)
    if problem.stock:
        late = np.hstack([late, np.where(usable, late_unit, 0)])
        now = np.append(now, problem.stock.cost)
    late = late.max(axis=0) * (1 + premium_cap)
    dearer = late > now
    with np.errstate(divide="ignore"):
        return float((late[dearer] / now[dearer]).max(initial=1))


def theorem_samples(settings: Settings, alpha: float, inflation: float, sites: int) -> int | None:
    """N = λ_α²/(ε⁴(1 − α)²) · ln(η/ε · |X| · kk′/δ), for |X| = 2^sites. None if λ is infinite."""
    if math.isinf(inflation):
        return None
    epsilon, eta = settings.epsilon, max(1, alpha / (1 - alpha))
    events = eta / epsilon * math.prod(theorem_grid(settings)) / settings.delta
    factor = (inflation / (1 - alpha)) ** 2 / (epsilon**4 * (1 - alpha) ** 2)
    return math.ceil(factor * (math.log(events) + sites * math.log(2)))


def _enough(settings: Settings, events: int) -> int:
    return math.ceil((1 + 1 / settings.epsilon) * math.log(events / settings.delta))
