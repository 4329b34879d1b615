"""How well a fleet answers the test calls, with what it takes to give each figure an interval."""

from dataclasses import dataclass

import numpy as np

from engine.results.estimates import FEWEST_IN_TAIL, Estimate, mapped, spanning
from scenarios import InputError
from scenarios.network import Floats

SHARES = ("in_time", "too_far", "busy", "waited", "workload")
FIGURES = (*SHARES, "mean_response", "p90_response", "mean_wait", "late_calls", "calls")
"""``too_far`` and ``busy`` are the two kinds of late call, as shares of all calls. The first would
be late even with every vehicle free. ``workload`` is the share of its time that the fleet is away.
Times are in minutes, and leave out calls that nobody answers. The last two are for one period."""
STATION_FIGURES = ("workload", "calls")


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    """A fleet's figures. The first axis of each table has the figure itself, then its replicates.

    A replicate is the figure on another version of the test calls. All fleets of a study have the
    same versions, so their differences are paired.

    Attributes:
        levels: the risk levels α, with 0 first. Bad periods are those with the most late calls.
        overall: (1 + replicates, levels, ``FIGURES``).
        hours, groups: (1 + replicates, 24 or groups, ``FIGURES``), over all periods.
        stations: (1 + replicates, levels, sites, ``STATION_FIGURES``).
        margin: what turns the replicates' standard deviation into a 95% margin.
        period_calls, period_late: (periods,).
        client_calls, client_late: (clients,), in an average period.
        optimism: (levels, ``FIGURES``), for a fleet that was chosen on the short log behind the
            test calls. It is how the figures of such a fleet change on calls that it was not chosen
            on. The intervals of ``overall`` are widened to hold the figures after that change too.
    """

    levels: tuple[float, ...]
    overall: Floats
    hours: Floats
    groups: Floats
    stations: Floats
    margin: float
    period_calls: Floats
    period_late: Floats
    client_calls: Floats
    client_late: Floats
    optimism: Floats | None = None

    def figure(self, name: str, alpha: float = 0) -> Estimate:
        """One of ``FIGURES``, in the worst ``1 − alpha`` of periods."""
        figure = self._widened(self._values(name, alpha), alpha)
        calls = self._values("calls", alpha)[0] * len(self.period_late) * (1 - alpha)
        return _bounded(name, figure, calls)

    def over(self, other: Service, name: str, alpha: float = 0) -> Estimate:
        """This fleet's figure less that of ``other``."""
        return self._widened(self._values(name, alpha) - other._values(name, alpha), alpha)

    def blended(self, alpha: float, mean_weight: float, less: Service | None = None) -> Estimate:
        """The objective: a blend of the late calls on average and in bad periods."""
        values = [
            mean_weight * each._values("late_calls", 0)
            + (1 - mean_weight) * each._values("late_calls", alpha)
            for each in filter(None, (self, less))
        ]
        if less:
            return self._widened(values[0] - values[1], alpha)
        return _bounded("late_calls", self._widened(values[0], alpha))

    @property
    def overstated(self) -> float:
        """By how much the share in time may be too high, because of the ``optimism``."""
        return -float(self._values("in_time", 0)[-1]) + 0.0

    def figures(self, alpha: float = 0) -> dict[str, Estimate]:
        return {name: self.figure(name, alpha) for name in FIGURES}

    def in_hour(self, hour: int) -> dict[str, Estimate]:
        return self._named(FIGURES, self.hours[:, hour])

    def in_group(self, position: int) -> dict[str, Estimate]:
        return self._named(FIGURES, self.groups[:, position])

    def at_station(self, site: int, alpha: float = 0) -> dict[str, Estimate]:
        return self._named(STATION_FIGURES, self.stations[:, self._level(alpha), site], alpha)

    def _named(
        self, names: tuple[str, ...], table: Floats, alpha: float = 0
    ) -> dict[str, Estimate]:
        columns = dict(zip(names, table.T, strict=True))
        calls = columns["calls"][0] * len(self.period_late) * (1 - alpha)
        return {n: _bounded(n, self._estimate(each, alpha), calls) for n, each in columns.items()}

    def _level(self, alpha: float) -> int:
        if alpha not in self.levels:
            raise InputError(f"This study has figures for α in {self.levels}, and not for {alpha}.")
        return self.levels.index(alpha)

    def _values(self, name: str, alpha: float) -> Floats:
        """The figure, its replicates, and last its ``optimism``."""
        at = self._level(alpha), FIGURES.index(name)
        return np.append(self.overall[:, *at], 0 if self.optimism is None else self.optimism[at])

    def _widened(self, values: Floats, alpha: float) -> Estimate:
        figure = self._estimate(values[:-1], alpha)
        return spanning(figure, mapped(figure, lambda end: end + float(values[-1])))

    def _estimate(self, values: Floats, alpha: float) -> Estimate:
        """A share is NaN where there are no calls, and such replicates are skipped."""
        value, others = float(values[0]), values[1:][~np.isnan(values[1:])]
        if len(others) < 2 or len(self.period_late) * (1 - alpha) + 1e-9 < FEWEST_IN_TAIL:
            return Estimate(value, None, None)
        margin = self.margin * float(others.std(ddof=1))
        return Estimate(value, value - margin, value + margin)


def _bounded(name: str, figure: Estimate, calls: float = 0) -> Estimate:
    """The figure with an interval that is possible, given that it rests on so many ``calls``."""
    if figure.low is None or figure.high is None:
        return figure
    if name == "in_time" and figure.low == figure.high and calls:
        # Replicates cannot differ if all the calls fare alike. The "rule of three" applies then.
        doubt = 3 / float(calls)
        return Estimate(figure.value, max(figure.low - doubt, 0.0), min(figure.high + doubt, 1.0))
    most = max(1.0, figure.value) if name in SHARES else np.inf
    return Estimate(figure.value, max(figure.low, 0.0), min(figure.high, most))
