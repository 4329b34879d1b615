"""Periods of calls to search on, and other periods to test on.

A plan looks too good on the calls that it was chosen for, so the two never have the same days.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.random import Generator

from scenarios.network.arrays import Bools, Floats, Ints
from scenarios.network.batch import ScenarioBatch
from scenarios.network.calls import DAY, HOUR, Calls, ticks
from scenarios.network.network import Network
from scenarios.network.spans import days_in
from scenarios.sources.blackbox import checked
from scenarios.sources.calls.logged import LoggedCalls, stated_job
from scenarios.sources.calls.rhythm import RHYTHMS, USUAL_RHYTHM
from scenarios.sources.history import History
from scenarios.sources.source import Source

FEWEST_TEST_PERIODS = 50
"""A log is tested on its own periods if it can spare this many, which puts 5 in the worst 10%."""
FEWEST_DAYS = 7
"""It takes this many whole days to tell how much days differ."""
CELLS_AT_ONCE = 2_000_000


class CallSupply(ABC):
    """Draws calls for periods of ``length`` ticks.

    Attributes:
        logged: the log's own calls, if there is a log.
        held_out: real periods that ``draw`` never uses. Without them, plans are tested on draws.
    """

    length = DAY
    logged: LoggedCalls | None = None
    held_out: Calls | None = None

    @abstractmethod
    def draw(self, periods: int, random: Generator) -> Calls: ...

    def usual_count(self, random: Generator) -> float:
        """About how many calls a period has. None is drawn, as there may be too many to hold."""
        assert self.logged
        return len(self.logged.calls) / self.logged.calls.periods * self.length / DAY

    def bootstrap(self, periods: int, random: Generator) -> Calls | None:
        """A draw as another log of the same length might have given it, if draws rest on a log."""
        return None

    def halves(self, random: Generator) -> tuple[CallSupply, ...]:
        """If the search and the test share a log's calls: a supply from each half of those."""
        return ()


def supply_of(
    network: Network, source: Source, job_minutes: float | None, rhythm: str | None, seed: int
) -> CallSupply:
    if not isinstance(source, History):
        return SimulatedCalls(network, source, stated_job(job_minutes), rhythm or USUAL_RHYTHM)
    logged = LoggedCalls.of(source.log, job_minutes, rhythm, seed)
    days = round(days_in(source.span))
    index = np.arange(logged.calls.periods // days)
    held = index // max(round(7 / days), 1) % 3 == 2  # whole weeks, so that weekdays are alike
    if source.hold_back:
        held = index >= len(index) - max(int(len(index) * source.hold_back + 1e-9), 1)
    if source.hold_back or held.sum() >= FEWEST_TEST_PERIODS:
        return LongLog(logged, days * DAY, held)
    return ShortLog(logged, days * DAY)


class SimulatedCalls(CallSupply):
    """Each day takes one scenario's demand as its rate of calls, which then come at random."""

    def __init__(self, network: Network, source: Source, job_minutes: float, rhythm: str) -> None:
        self.network, self.source = network, checked(source, network)
        self.job, self.rhythm = int(ticks(job_minutes)), RHYTHMS[rhythm]

    def draw(self, periods: int, random: Generator) -> Calls:
        clients = self.network.clients
        step, days, places = max(CELLS_AT_ONCE // len(clients), 1), [], []
        for first in range(0, periods, step):
            demand = self._demand(min(step, periods - first), random)
            counts = random.poisson(demand / days_in(clients.demand_per or "day"))
            day, client = np.nonzero(counts)
            days.append(np.repeat(first + day, counts[day, client]))
            places.append(np.repeat(client, counts[day, client]))
        day, client = np.concatenate(days), np.concatenate(places)
        time = day * DAY + self.rhythm.times(len(day), random)
        return Calls.in_order(time, client, np.full(len(day), self.job), periods, DAY)

    def usual_count(self, random: Generator) -> float:
        days = days_in(self.network.clients.demand_per or "day")
        return float(self._demand(20, random).sum(axis=1).mean()) / days

    def _demand(self, count: int, random: Generator) -> Floats:
        if isinstance(table := self.source, ScenarioBatch):
            return table.demand[random.choice(len(table), count, p=table.probability)]
        return table.sample(count, int(random.integers(2**32))).demand


class LongLog(CallSupply):
    """Draws real periods, with their storms and their quiet spells, and holds others out."""

    def __init__(self, logged: LoggedCalls, length: int, held: Bools) -> None:
        calls = logged.calls
        self.logged, self.length, self.used = logged, length, np.flatnonzero(~held)
        self.calls = Calls(calls.time, calls.client, calls.job, len(held), length)
        self.held_out = self._joined(np.flatnonzero(held))

    def draw(self, periods: int, random: Generator) -> Calls:
        """A period that is drawn again has each call moved a little, so that others overlap."""
        passes = [random.permutation(self.used) for _ in range(-(-periods // len(self.used)))]
        calls = self._joined(np.concatenate(passes)[:periods])
        again = calls.time >= len(self.used) * self.length
        times, same = np.unique(calls.time, return_inverse=True)  # calls at one time stay together
        within = np.where(again, _moved(times, random)[same], calls.time) % self.length
        time = calls.time - calls.time % self.length + within
        return Calls.in_order(time, calls.client, calls.job, periods, self.length)

    def _joined(self, chosen: Ints) -> Calls:
        """The ``chosen`` periods, one after another."""
        calls, starts = self.calls, self.calls.starts
        rows = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in chosen])
        period = np.repeat(np.arange(len(chosen)), np.diff(starts)[chosen])
        time = period * self.length + calls.time[rows] % self.length
        return Calls(time, calls.client[rows], calls.job[rows], len(chosen), self.length)


class ShortLog(CallSupply):
    """Makes new days out of a log that has too few days to spare any.

    A day has a random number of the log's *incidents*, each at about its own time of day. An
    incident is all the calls from one client at one time. ``weights`` (incidents,) multiply their
    rates.
    """

    def __init__(self, logged: LoggedCalls, length: int, weights: Floats | float = 1.0) -> None:
        self.logged, self.length, self.calls = logged, length, logged.calls
        self.order = np.lexsort((self.calls.client, self.calls.time))
        keys = np.column_stack([self.calls.time, self.calls.client])[self.order]
        self.firsts = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
        self.sizes, self.time = np.diff(self.firsts, append=len(keys)), keys[self.firsts, 0]
        first, last = logged.observed
        times_seen = (self.time - first) // DAY + (last - self.time) // DAY + 1  # its time of day
        self.rates = weights / times_seen

    def draw(self, periods: int, random: Generator) -> Calls:
        return self._drawn(self.rates, periods, random)

    def bootstrap(self, periods: int, random: Generator) -> Calls:
        """Rubin's Bayesian bootstrap: of whole days if there are enough, and else of incidents."""
        if self.calls.periods < FEWEST_DAYS + 2:
            weights = random.exponential(size=len(self.rates))
        else:
            weights = random.exponential(size=self.calls.periods)
            weights = weights[self.time // DAY] / weights.mean()
        return self._drawn(self.rates * weights, periods, random)

    def halves(self, random: Generator) -> tuple[CallSupply, ...]:
        assert self.logged
        side = random.permutation(len(self.rates)) % 2
        return tuple(ShortLog(self.logged, self.length, 2.0 * (side == k)) for k in set(side))

    @cached_property
    def _variation(self) -> float:
        """The variance of a day's level as a multiple of the mean, beyond what chance explains."""
        counts = np.bincount(self.time // DAY, minlength=self.calls.periods)[1:-1]
        if len(counts) < FEWEST_DAYS or not counts.any():
            return 0.0
        return float(max(counts.var(ddof=1) - counts.mean(), 0) / counts.mean() ** 2)

    def _drawn(self, rates: Floats, periods: int, random: Generator) -> Calls:
        days, varies = periods * self.length // DAY, self._variation
        level = random.gamma(1 / varies, varies, days) if varies else np.ones(days)
        day = np.repeat(np.arange(days), random.poisson(level * rates.sum()))
        drawn = random.choice(len(rates), len(day), p=rates / rates.sum())
        sizes = self.sizes[drawn]
        time = np.repeat(day * DAY + _moved(self.time[drawn], random) % DAY, sizes)
        offsets = np.repeat(self.firsts[drawn] - np.cumsum(sizes) + sizes, sizes)
        rows = self.order[offsets + np.arange(len(time))]
        return Calls.in_order(
            time, self.calls.client[rows], self.calls.job[rows], periods, self.length
        )


def _moved(time: Ints, random: Generator) -> Ints:
    """Each time, moved at random by up to an hour."""
    return time + random.triangular(-HOUR, 0, HOUR, len(time)).astype(np.int64)
