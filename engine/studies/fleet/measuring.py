"""From what became of each test call to a fleet's figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from engine.model.fleet import FleetProblem
from engine.model.risk import Risk
from engine.results.fleet.service import FIGURES, Service
from engine.solvers.fleet.replay import replay
from scenarios.network import DAY, HOUR, MINUTE, NEVER, Calls, Floats, Ints, Responses

MANY_CALLS = 100


class TestCalls(NamedTuple):
    """The calls that figures come from, and any ``copies`` from bootstrap copies of a short log.

    With copies, an interval also holds the doubt about what the log's own calls say. Without them,
    it comes from leaving out each of so many ``sections`` in turn, which is the jackknife.
    """

    calls: Calls
    copies: Sequence[Calls]
    sections: int

    def changed(self, change: Callable[[Calls], Calls]) -> TestCalls:
        return TestCalls(change(self.calls), list(map(change, self.copies)), self.sections)


def measured(
    problem: FleetProblem, test: TestCalls, fleet: Ints, levels: Sequence[float], detailed: bool
) -> Service:
    """Only a ``detailed`` service has figures by hour, group and station."""
    whole = _Replayed(problem, test.calls, fleet, levels, detailed)
    everything = np.ones(test.calls.periods)
    if test.copies:
        copies = (_Replayed(problem, calls, fleet, levels, detailed) for calls in test.copies)
        replicates = [each.tables(np.ones(each.calls.periods)) for each in copies]
        spread = 1.0
    else:
        count = min(test.sections, test.calls.periods)
        section = np.arange(test.calls.periods) * count // test.calls.periods
        replicates = [whole.tables(1.0 * (section != k)) for k in range(count) if count > 1]
        spread = (count - 1) / count**0.5
    tables = map(np.array, zip(whole.tables(everything), *replicates, strict=True))
    clients = len(problem.travel)
    return Service(
        **dict(zip(("overall", "hours", "groups", "stations"), tables, strict=True)),
        levels=tuple(levels),
        margin=spread * float(stdtrit(max(len(replicates) - 1, 1), 0.975)),
        period_calls=np.diff(test.calls.starts).astype(float),
        period_late=whole.period_late,
        client_calls=np.bincount(whole.client, minlength=clients) / test.calls.periods,
        client_late=np.bincount(whole.client, whole.amounts["late"], clients) / test.calls.periods,
    )


def never_clears(found: Responses) -> bool:
    """Whether a station takes many calls in the last fifth of a replay, all from the queue."""
    site, wait = (each[len(each) * 4 // 5 :] for each in (found.site, found.wait))
    taken, at_once = (np.bincount(site + 1, each)[1:] for each in (wait >= 0, wait == 0))
    return bool(((taken >= MANY_CALLS) & (at_once == 0)).any())


@dataclass(frozen=True, eq=False)
class _Parts:
    """Calls sorted into ``count`` parts by a ``label``. Within a part they keep their order."""

    label: Ints
    count: int

    @cached_property
    def order(self) -> Ints:
        small = self.label.astype(np.min_scalar_type(self.count))  # which sorts far quicker
        return np.argsort(small, kind="stable")

    def sums(self, weights: Floats) -> Floats:
        if self.count == 1:
            return weights.sum(keepdims=True)
        return np.bincount(self.label, weights, self.count).astype(float)

    def percentiles(self, rising: Floats, weights: Floats, share: float) -> Floats:
        """The least of the ``rising`` values that ``share`` of each part does not exceed."""
        totals = self.sums(weights)
        wanted = np.cumsum(totals) - (1 - share + 1e-9) * totals
        at = np.searchsorted(np.cumsum(weights[self.order]), wanted)
        return np.where(totals > 0, np.append(rising[self.order], np.nan)[at], np.nan)


class _Replayed:
    """One fleet's responses to some calls, sorted from the quickest."""

    def __init__(
        self,
        problem: FleetProblem,
        calls: Calls,
        fleet: Ints,
        levels: Sequence[float],
        detailed: bool,
    ) -> None:
        self.calls, self.fleet, self.levels, self.detailed = calls, fleet, levels, detailed
        found = replay(problem, calls, fleet)
        order = np.argsort(found.response)
        time, site, wait = calls.time[order], found.site[order], found.wait[order]
        answered, self.client = site >= 0, calls.client[order]
        response = np.where(answered, found.response[order], 0)
        nearest = problem.travel[:, fleet > 0].min(axis=1, initial=NEVER)
        self.amounts: dict[str, np.ndarray] = {
            "answered": 1.0 * answered,
            "late": 1.0 * (found.response[order] > problem.standard),
            "too_far": 1.0 * (nearest > problem.standard - problem.delay)[self.client],
            "waited": 1.0 * (wait > 0),
            "response": response / MINUTE,
            "wait": wait / MINUTE,
            "away": answered * (response - wait + calls.job[order]) / calls.length,
        }
        self.period = time // calls.length
        self.period_late = _Parts(self.period, calls.periods).sums(self.amounts["late"])
        self.all, self.hours = _Parts(np.zeros_like(site), 1), _Parts(time % DAY // HOUR, 24)
        self.stations = _Parts(site.clip(0), len(fleet))
        names, group = np.unique(problem.stations.network.clients.group, return_inverse=True)
        self.groups = _Parts(group[self.client], len(names)) if len(names) else None

    def tables(self, used: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The four tables of ``Service``, on the periods that are 1 in ``used``."""
        chance = used / used.sum()
        tails = (Risk(alpha).tail_weights(self.period_late, chance) for alpha in self.levels[1:])
        weights = [each[self.period] for each in (chance, *tails)]
        overall, none = np.vstack([self._figures(self.all, each) for each in weights]), np.empty(0)
        if not self.detailed:
            return overall, none, none, none
        return (
            overall,
            self._figures(self.hours, weights[0], 1 / 24),
            self._figures(self.groups, weights[0]) if self.groups else none,
            np.array([self._by_station(each) for each in weights]),
        )

    def _figures(self, parts: _Parts, weights: Floats, time_share: float = 1.0) -> Floats:
        """(parts, ``FIGURES``). Each part has ``time_share`` of the fleet's time."""
        calls = parts.sums(weights)
        sums = {name: parts.sums(weights * each) for name, each in self.amounts.items()}
        answered = weights * self.amounts["answered"]
        with np.errstate(invalid="ignore"):
            figures = {
                "in_time": 1 - sums["late"] / calls,
                "too_far": sums["too_far"] / calls,
                "busy": (sums["late"] - sums["too_far"]) / calls,
                "waited": sums["waited"] / calls,
                "workload": sums["away"] / (time_share * self.fleet.sum()),
                "mean_response": sums["response"] / sums["answered"],
                "p90_response": parts.percentiles(self.amounts["response"], answered, 0.9),
                "mean_wait": sums["wait"] / sums["answered"],
                "late_calls": sums["late"],
                "calls": calls,
            }
        return np.column_stack([figures[name] for name in FIGURES]).round(12)

    def _by_station(self, weights: Floats) -> Floats:
        away, calls = (self.stations.sums(weights * self.amounts[n]) for n in ("away", "answered"))
        return np.column_stack([away / np.maximum(self.fleet, 1), calls])
