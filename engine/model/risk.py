"""Risk measures of a discrete cost distribution, as pure functions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scenarios import InputError
from scenarios.network import Floats, amounts


@dataclass(frozen=True)
class Risk:
    """The measure ``mean_weight × mean + (1 − mean_weight) × CVaR_alpha``: the paper's φ_α."""

    alpha: float
    mean_weight: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.alpha <= 1:
            raise InputError(
                f"The risk aversion alpha is {self.alpha:g}. Use a value from 0 (the average "
                "period) to below 1: 0.9 plans for the worst 10% of periods."
            )

    @property
    def neutral(self) -> bool:
        return self.alpha == 0 or self.mean_weight == 1

    def tail_room(self, probability: Floats) -> Floats:
        """(scenarios,): the most weight that each can have in the tail, ``min(p/(1 − α), 1)``."""
        if self.alpha == 1:
            return (probability > 0).astype(float)
        return np.minimum(probability / (1 - self.alpha), 1)

    def tail_weights(self, costs: Floats, probability: Floats) -> Floats:
        """Weights, summing to 1, whose average of ``costs`` is their CVaR."""
        order = np.argsort(-costs, kind="stable")
        room = self.tail_room(probability)[order]
        left = 1 - (np.cumsum(room) - room)
        weights = np.empty(len(costs))
        weights[order] = np.where(left > 1e-13, np.minimum(left, room), 0)
        return weights

    def weights(self, costs: Floats, probability: Floats) -> Floats:
        """The paper's change of measure: each scenario's weight in the objective."""
        tail = self.tail_weights(costs, probability)
        return self.mean_weight * probability + (1 - self.mean_weight) * tail

    def value(self, costs: Floats, probability: Floats) -> float:
        """The measure itself. One infinite cost, in the tail or not, makes it infinite."""
        if not np.isfinite(costs).all():
            return np.inf
        return float(self.weights(costs, probability) @ costs)

    def terms(self, costs: Floats, threshold: float) -> Floats:
        """(scenarios,): Rockafellar and Uryasev's term for each cost q, with β = ``threshold``.

        A term is ``w·q + (1 − w)·(β + (q − β)⁺/(1 − α))``, where w is ``mean_weight``.

        Their mean is never below the measure, and equals it when β is the value at risk.
        """
        if self.neutral:
            return costs
        tail = threshold + np.maximum(costs - threshold, 0) / (1 - self.alpha)
        return self.mean_weight * costs + (1 - self.mean_weight) * tail


def value_at_risk(costs: ArrayLike, alpha: float, probability: ArrayLike | None = None) -> float:
    """The least cost that is not exceeded with probability ``alpha`` or more."""
    values, chances = _distribution(costs, probability)
    values, chances = values[chances > 0], chances[chances > 0]
    if Risk(alpha).alpha == 1:
        return float(values.max())
    order = np.argsort(values)
    position = np.searchsorted(np.cumsum(chances[order]), alpha - 1e-12)
    return float(values[order[min(int(position), len(values) - 1)]])


def cvar(costs: ArrayLike, alpha: float, probability: ArrayLike | None = None) -> float:
    """The mean cost of the worst ``1 − alpha`` of the probability. At 0 it is the mean."""
    return Risk(alpha).value(*_distribution(costs, probability))


def _distribution(costs: ArrayLike, probability: ArrayLike | None) -> tuple[Floats, Floats]:
    values = np.asarray(costs, dtype=float)
    if values.ndim != 1 or not len(values) or np.isnan(values).any():
        raise InputError("Costs must be a flat, non-empty list of numbers.")
    given = 1 / len(values) if probability is None else probability
    chances = amounts("probability", given, values.shape)
    if abs(chances.sum() - 1) > 1e-6:
        raise InputError(f"The probabilities sum to {chances.sum():g}. Make them sum to 1.")
    return values, chances


def worst_ratio(parts: Floats, totals: Floats, probability: Floats, risk: Risk) -> float:
    """The largest ratio of ``parts`` to ``totals`` over any tail's worth of scenarios together.

    An example is the share of demand that is missed in bad periods. All three arrays are
    (scenarios,). Formally it is the least ``r ≥ 0`` for which the risk measure of
    ``parts − r × totals`` is at most 0. Dinkelbach's method finds it, and ends because the ratio
    rises at each step and there are finitely many tails.
    """
    ratio = 0.0
    while True:
        weights = risk.weights(parts - ratio * totals, probability)
        total = float(weights @ totals)
        if not total or not weights @ parts > ratio * total * (1 + 1e-14):
            return ratio
        ratio = float(weights @ parts) / total
