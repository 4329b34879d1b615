"""Figures with their 95% intervals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from engine.model.risk import Risk, value_at_risk, worst_ratio
from engine.results.outcomes import Outcomes, service_figures
from scenarios.network import Floats

FEWEST_IN_TAIL = 5
"""With fewer scenarios in the tail, their spread says too little for an interval."""
NORMAL = 1.959964


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% interval. The ends are None where the sample is too small for one.

    On explicit scenarios there is no sampling error, and the ends equal the value.
    """

    value: float
    low: float | None
    high: float | None

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def mapped(figure: Estimate, function: Callable[[float], float]) -> Estimate:
    """The estimate of ``function`` of the figure. The function must only rise, or only fall."""
    if figure.low is None or figure.high is None:
        return Estimate(function(figure.value), None, None)
    return Estimate(function(figure.value), *sorted(map(function, (figure.low, figure.high))))


def from_zero(figure: Estimate) -> Estimate:
    """The same figure, with its value and ends raised to 0 where they are below it."""
    return mapped(figure, lambda value: max(value, 0.0))


def spanning(figure: Estimate, other: Estimate) -> Estimate:
    """``figure``, with an interval that holds the ``other``'s too."""
    if figure.low is None or figure.high is None or other.low is None or other.high is None:
        return Estimate(figure.value, None, None)
    return Estimate(figure.value, min(figure.low, other.low), max(figure.high, other.high))


@dataclass(frozen=True)
class Estimator:
    """Computes figures and their 95% intervals from a plan's outcomes.

    Attributes:
        sampled: whether the scenarios are a random sample. If not, there is no sampling error.
        run: how many consecutive scenarios may be correlated, as a history's periods can be. Such
            correlation widens the intervals.
    """

    sampled: bool
    run: int = 1

    def cost(self, outcomes: Outcomes, risk: Risk) -> Estimate:
        """The total cost under ``risk``.

        The interval's lower end also allows for late openings that were not proven to be the best.
        """
        value = risk.value(outcomes.total, outcomes.probability)
        if (margins := self._margins(risk, outcomes.total)) is None:
            return Estimate(value, None, None)
        low = max(value - margins[0] - _slack(outcomes, risk), outcomes.first_stage)
        return Estimate(value, min(low, value), value + margins[1])

    def difference(self, first: Outcomes, second: Outcomes, risk: Risk) -> Estimate:
        """``first`` less ``second``, paired scenario by scenario."""
        chance = first.probability
        value = risk.value(first.total, chance) - risk.value(second.total, chance)
        if (margins := self._margins(risk, first.total, second.total)) is None:
            return Estimate(value, None, None)
        below, above = margins[0] + _slack(first, risk), margins[1] + _slack(second, risk)
        return Estimate(value, value - below, value + above)

    def threshold(self, outcomes: Outcomes, alpha: float) -> Estimate:
        """The value at risk, between the order statistics that hold it 95% of the time."""
        total, count = outcomes.total, len(outcomes.total)
        value = value_at_risk(total, alpha, outcomes.probability)
        if not self.sampled:
            return Estimate(value, value, value)
        if min(alpha, 1 - alpha) * count < FEWEST_IN_TAIL:
            return Estimate(value, None, None)
        spread = NORMAL * np.sqrt(
            count * alpha * (1 - alpha) * self._variance_factor(1.0 * (total > value))
        )
        ranks = np.floor(count * alpha - spread) - 1, np.ceil(count * alpha + spread)
        low, high = np.sort(total)[np.clip(ranks, 0, count - 1).astype(int)]
        return Estimate(value, float(low), float(high))

    def chance(self, share: float, count: int) -> Estimate:
        """A share of ``count`` scenarios, with Clopper and Pearson's interval."""
        if not self.sampled:
            return Estimate(share, share, share)
        hits = round(share * count)
        low = betaincinv(hits, count - hits + 1, 0.025) if hits else 0
        high = betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1
        return Estimate(share, float(low), float(high))

    def service(self, outcomes: Outcomes) -> dict[str, Estimate]:
        """Service figures. A distance is left out where distances are unknown."""
        names = "share_served", "mean_distance", "p95_distance"
        values = service_figures(outcomes.routes, outcomes.mean_demand)
        figures = {}
        for name, value, parts in zip(names, values, outcomes.sections.T, strict=True):
            parts, most = parts[~np.isnan(parts)], 1.0 if name == names[0] else np.inf
            if np.isnan(value):
                continue
            if self.sampled and len(parts) < 2:
                figures[name] = Estimate(value, None, None)
            else:
                margin = t_margin(parts, 0.975) if self.sampled else 0
                figures[name] = Estimate(value, max(value - margin, 0), min(value + margin, most))
        return figures

    def tail_ratio(self, parts: Floats, totals: Floats, chance: Floats, risk: Risk) -> Estimate:
        """Estimate ``worst_ratio``, for arrays that are all (scenarios,).

        By the delta method, its margins are those of the risk measure of
        ``parts − ratio × totals``, divided by the weighted mean of ``totals`` in the tail.
        """
        ratio = worst_ratio(parts, totals, chance, risk)
        excess = parts - ratio * totals
        if (margins := self._margins(risk, excess)) is None:
            return Estimate(ratio, None, None)
        scale = float(risk.weights(excess, chance) @ totals) or 1
        return Estimate(ratio, max(ratio - margins[0] / scale, 0), ratio + margins[1] / scale)

    def groups(self, outcomes: Outcomes) -> dict[str, dict[str, Estimate]]:
        """Each group's ``share_served`` and ``mean_distance``, where it has any demand."""
        found: dict[str, dict[str, Estimate]] = {}
        sections = (
            () if outcomes.group_sections is None else outcomes.group_sections.transpose(1, 2, 0)
        )
        for name, (demand, served, travel, *near) in zip(outcomes.groups, sections, strict=True):
            if demand.any():
                found[name] = {"share_served": self._ratio(served, demand, 1)}
                if served.any() and not np.isnan(travel).any():
                    found[name]["mean_distance"] = self._ratio(travel, served, np.inf)
                if near:
                    found[name]["share_within"] = self._ratio(near[0], demand, 1)
        return found

    def _ratio(self, parts: Floats, totals: Floats, most: float) -> Estimate:
        """One sum over another, from independent sections of the sample."""
        value = min(round(float(parts.sum() / totals.sum()), 12), most)
        if self.sampled and np.count_nonzero(totals) < 2:
            return Estimate(value, None, None)
        margin = t_margin(parts - value * totals, 0.975) / totals.mean() if self.sampled else 0
        return Estimate(value, max(float(value - margin), 0), min(float(value + margin), most))

    def _margins(
        self, risk: Risk, costs: Floats, less: Floats | None = None
    ) -> tuple[float, float] | None:
        """The margins below and above the risk measure of ``costs``, less that of ``less``.

        Each is the wider of Student's t margin and Hall's, which corrects for skewness. Returns
        None if too few scenarios are in the tail.
        """
        if not self.sampled:
            return 0.0, 0.0
        informative = len(costs) * (1 if risk.neutral else 1 - risk.alpha) + 1e-9
        if informative < FEWEST_IN_TAIL:
            return None
        terms = _terms(costs, risk) - (0 if less is None else _terms(less, risk))
        if (spread := float(terms.std(ddof=1))) <= 1e-12 * np.abs(costs).max():
            return 0.0, 0.0
        count = len(terms) / self._variance_factor(terms)
        lean = float((((terms - terms.mean()) / spread) ** 3).mean()) / count**0.5
        plain = stdtrit(max(min(informative, len(terms) / self.run) - 1, 2), 0.975)
        error = spread / count**0.5
        return error * float(max(plain, _hall(-lean))), error * float(max(plain, _hall(lean)))

    def _variance_factor(self, values: np.ndarray) -> float:
        """The factor by which serial correlation raises a mean's variance (Bartlett's window)."""
        centred = values - values.mean()
        if self.run == 1 or not centred.any():
            return 1.0
        sums = np.convolve(centred, np.ones(self.run))
        return max(float(sums @ sums / (centred @ centred)) / self.run, 1.0)


def _hall(lean: float) -> float:
    """The upper end in standard errors, by Hall's transformation. ``lean`` is skewness ÷ √n."""
    if abs(lean) < 1e-6:
        return NORMAL
    return 3 * (1 - float(np.cbrt(1 - lean * (NORMAL + lean / 6)))) / lean


def t_margin(values: Floats, confidence: float) -> float:
    """How far the true mean may lie to one side of the mean of ``values``."""
    quantile = stdtrit(len(values) - 1, confidence)
    return float(quantile * values.std(ddof=1) / np.sqrt(len(values)))


def _terms(costs: Floats, risk: Risk) -> Floats:
    return risk.terms(costs, value_at_risk(costs, risk.alpha))


def _slack(outcomes: Outcomes, risk: Risk) -> float:
    total, chance = outcomes.total, outcomes.probability
    return risk.value(total, chance) - risk.value(total - outcomes.slack, chance)
