"""Calls with their times, and what becomes of them when vehicles answer.

Times are whole numbers of *ticks*. Sums of them are exact, so whether a vehicle is back in time for
a call never depends on rounding.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scenarios.network.arrays import Floats, Ints

MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 2**62
"""The travel time where there is no route, and the response to a call that nobody answers."""


def ticks(minutes: ArrayLike) -> Ints:
    return np.rint(np.multiply(minutes, MINUTE)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Calls:
    """Calls in order of time, over ``periods`` consecutive periods of ``length`` ticks each.

    Attributes:
        time: (calls,), counted from the midnight at which the first period starts.
        client: (calls,), positions in the network's list of clients.
        job: (calls,), from a vehicle's arrival until it is free again at its station.
    """

    time: Ints
    client: Ints
    job: Ints
    periods: int
    length: int = DAY

    @classmethod
    def in_order(cls, time: Ints, client: Ints, job: Ints, periods: int, length: int) -> Calls:
        """Sort calls by their time. Those at the same time keep their order."""
        order = np.argsort(time, kind="stable")
        return cls(time[order], client[order].astype(np.int32), job[order], periods, length)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def starts(self) -> Ints:
        """(periods + 1,): where each period's calls start, and last where they all end."""
        return np.searchsorted(self.time, np.arange(self.periods + 1) * self.length)

    def part(self, first: int, count: int) -> Calls:
        """The calls of ``count`` periods, from the period ``first``."""
        start, end = np.searchsorted(self.time, np.array([first, first + count]) * self.length)
        time = self.time[start:end] - first * self.length
        return Calls(time, self.client[start:end], self.job[start:end], count, self.length)

    def scaled(self, factor: Floats, random: np.random.Generator) -> Calls:
        """With each client's calls multiplied by its ``factor`` (clients,), on average.

        Each call gives rise to added ones in its own period, so that busy periods grow the most.
        Those take their times of day and their places from other calls. A copy at the same place
        would compete for the same vehicle far more often than a new call does.
        """
        each = factor[self.client]
        copies = (each + random.random(len(self))).astype(np.int64)
        added = np.repeat(np.arange(len(self)), np.maximum(copies - 1, 0))
        start = self.time[added] // self.length * self.length
        within = random.choice(self.time, len(added)) % self.length
        time = np.append(self.time[copies > 0], start + within)
        rows = np.append(np.flatnonzero(copies), random.permutation(added))
        return Calls.in_order(time, self.client[rows], self.job[rows], self.periods, self.length)

    def slower(self, factor: float) -> Calls:
        """With every job taking ``factor`` times as long."""
        return replace(self, job=np.rint(self.job * factor).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Responses:
    """What became of each call. All three arrays are (calls,).

    ``site`` is the position of the station that answered. It is −1 if no vehicle has a route to the
    call, and the ``response`` is then ``NEVER``.
    """

    site: Ints
    wait: Ints
    response: Ints
