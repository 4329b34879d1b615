"""A lower bound on the demand missed when sites can fail, from the LP over all scenarios.

That LP is far too large to write out, and Benders cuts need thousands of rounds among hundreds of
sites. So the openings, the clients' prices and the scenarios' weights take small steps in turn, as
in Chambolle and Pock's primal-dual method. Every step gives a valid bound.
"""

import numpy as np

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.cuts import near_tail
from engine.solvers.lagrangian.misses import Misses
from scenarios.network import Floats

_MOST_SHIFTS = 24
"""The steps toward the limit. A point that is still a little beyond it harms no bound."""


def bound_with_outages(
    instance: Instance, risk: Risk, start: Floats, enough: float, stop: Stop
) -> tuple[float, Floats]:
    """A bound on every plan's objective under ``reach``, and the fractional plan near the optimum.

    It starts from the point ``start`` (sites,), and stops early at a bound of ``enough``. Of the
    rows, it uses only the widest that is like a budget.
    """
    chance, effort, limit = instance.probability, instance.problem.effort.outages, _Limit(instance)
    misses, point = Misses(instance, stop), limit.nearest(start)
    misses.cut(point, misses.every, np.zeros(len(chance)), 1.0)
    missed, ahead, average = misses.missed, point, point
    weights, watched = risk.weights(missed, chance), np.zeros(len(chance), dtype=bool)
    # All the sites that reach a client answer to its price at once, and could overshoot together.
    crowd = len(instance.problem.client) / len(instance.problem.network.clients)
    pace = effort.site_pace * min(1, effort.usual_crowd / max(crowd, 1))
    best, blended, checked = 0.0, np.zeros(1 + len(point)), 0.0
    # Steps are measured by what one more site is worth. Until that is known, by a client's demand.
    scale = float(weights @ misses.demand.mean(axis=1)) or 1.0
    for step in range(effort.steps):
        watched[near_tail(risk, missed, chance)] = True
        looking = step % effort.look_every == effort.look_every - 1
        rows = misses.every if looking else np.flatnonzero(watched)
        constant, slope = misses.cut(ahead, rows, weights, effort.price_pace)
        share = max(effort.blend, 1 / (step + 1))  # an average of valid cuts is valid too
        blended += share * (np.append(constant, slope) - blended)
        most, rate = limit.best_use(blended[1:])
        best = max(best, blended[0] - most)
        if best >= enough or stop.due():
            break
        min_gain = instance.unavoidable.compute_tolerance(best, effort.least_gain)
        if looking and step > effort.steps // 4 and best - checked < min_gain:
            break
        checked = best if looking else checked
        scale = rate * limit.typical or scale
        moved = limit.nearest(point + pace * slope / scale)
        point, ahead, average = moved, 2 * moved - point, average + share * (moved - average)
        weights = weights + effort.weight_pace * (risk.weights(missed, chance) - weights)
    return float(best * (1 - 1e-12)), average


class _Limit:
    """The openings from 0 to 1 that keep the sites' statuses and one row ``usage @ y ≤ most``."""

    def __init__(self, instance: Instance) -> None:
        problem, limits = instance.problem, instance.problem.first_stage.site_limits
        self.low, self.high = problem.forced.astype(float), problem.allowed.astype(float)
        limits = limits.where(limits.packing)
        usage, most = limits.usage, limits.room(np.zeros_like(problem.forced))
        self.usage, self.most = np.ones(len(self.low)), float(len(self.low))
        if len(most):
            widest = int(np.argmax(np.count_nonzero(usage, axis=1)))
            self.usage, self.most = usage[widest], float(most[widest])
        self.typical = float(self.usage.mean()) or 1.0

    def best_use(self, worth: Floats) -> tuple[float, float]:
        """An upper bound on ``worth @ y``, and the worth of a unit more of the limit."""
        free = np.flatnonzero((self.high > self.low) & (self.usage > 0) & (worth > 0))
        rates = worth[free] / self.usage[free]
        order = np.argsort(-rates)
        fitting = np.searchsorted(
            np.cumsum(self.usage[free][order]), self.most - self.usage @ self.low, "right"
        )
        rate = float(rates[order[fitting]]) if fitting < len(free) else 0.0
        gain = worth - rate * self.usage
        return rate * self.most + float(gain @ np.where(gain > 0, self.high, self.low)), rate

    def nearest(self, point: Floats) -> Floats:
        """The point within the limit that is about nearest to ``point``."""
        usage, shift = self.usage, 0.0
        for _ in range(_MOST_SHIFTS):  # Newton's method, from below
            shifted = point - shift * usage
            inside = np.clip(shifted, self.low, self.high)
            over, moving = (
                usage @ inside - self.most,
                usage[(shifted > self.low) & (self.high > self.low)],
            )
            if over <= 1e-4 * self.most or not moving.any():
                break
            shift += float(over / (moving @ moving))
        return inside
