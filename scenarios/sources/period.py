"""One planning period in SimPy: surges arrive, knock out sites, and crews repair them."""

import random
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import simpy

from scenarios.network.arrays import Floats
from scenarios.sources.centres import Geography
from scenarios.sources.surges import SIZES, Surges

Process = Generator[simpy.Event]


@dataclass(frozen=True)
class Surge:
    """A surge around the client at position ``client``. Times run from 0 to 1."""

    client: int
    radius: float
    start: float
    end: float
    strength: float


@dataclass(frozen=True)
class Outage:
    """A site that is down from ``start`` to ``end``, and waits for a crew until ``repair``."""

    site: int
    start: float
    repair: float
    end: float


@dataclass(frozen=True)
class Period:
    """What happened in one period. Times are cut off at its end."""

    surges: tuple[Surge, ...]
    outages: tuple[Outage, ...]


def falloff(distance: Floats, radius: float | Floats) -> Floats:
    """A surge's effect: 1 at its centre, falling smoothly to 0 at its radius."""
    return np.maximum(1 - (distance / radius) ** 2, 0) ** 2


class PeriodRunner:
    """Runs one period after another from a single stream of random numbers."""

    def __init__(self, geography: Geography, settings: Surges, seed: int) -> None:
        self.geography, self.settings, self.random = geography, settings, random.Random(seed)
        self.cumulative = list(accumulate(geography.chances.tolist()))

    def run(self) -> Period:
        self.env = simpy.Environment()
        self.surges: list[Surge] = []
        self.outages: list[Outage] = []
        self.down: set[int] = set()
        self.waiting: deque[tuple[int, float]] = deque()  # each failed site, and since when
        self.idle_crews = int(self.settings.crews)
        if self.settings.rate:
            self.env.process(self._arrivals())
        self.env.run()
        return Period(tuple(self.surges), tuple(self.outages))

    def _arrivals(self) -> Process:
        while self.env.now + (wait := self.random.expovariate(self.settings.rate)) < 1:
            yield self.env.timeout(wait)
            self._strike()

    def _strike(self) -> None:
        settings, geography, draw, now = self.settings, self.geography, self.random, self.env.now
        [centre] = draw.choices(range(len(self.cumulative)), cum_weights=self.cumulative)
        radius = settings.reach * geography.extent * draw.choice(SIZES)
        end = min(now + draw.expovariate(1 / settings.duration), 1)
        strength = settings.strength * (1 - 1 / settings.tail) * draw.paretovariate(settings.tail)
        self.surges.append(Surge(int(geography.centres[centre]), radius, now, end, strength))
        if settings.outage_chance:
            chances = settings.outage_chance * falloff(geography.to_sites[centre], radius)
            exposed = np.flatnonzero(chances)
            for site, chance in zip(exposed.tolist(), chances[exposed].tolist(), strict=True):
                if site not in self.down and draw.random() < chance:
                    self.down.add(site)
                    self.waiting.append((site, now))
            for _ in range(min(self.idle_crews, len(self.waiting))):
                self.idle_crews -= 1
                self.env.process(self._crew())

    def _crew(self) -> Process:
        """Repair the waiting sites in the order in which they failed, until none is left."""
        env, rate = self.env, 1 / self.settings.repair_time
        while self.waiting:
            (site, start), repair = self.waiting.popleft(), env.now
            yield env.timeout(self.random.expovariate(rate))
            self.down.remove(site)
            self.outages.append(Outage(site, start, min(repair, 1), min(env.now, 1)))
        self.idle_crews += 1
