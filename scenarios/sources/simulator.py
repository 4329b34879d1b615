"""The built-in simulator. It turns SimPy's events into demand, late prices and site outages."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from scenarios.network.arrays import Bools, Floats
from scenarios.network.batch import ScenarioBatch
from scenarios.network.limits import check_size
from scenarios.network.network import Network
from scenarios.sources.centres import Geography
from scenarios.sources.period import Period, PeriodRunner, falloff
from scenarios.sources.source import Abilities, BuiltIn
from scenarios.sources.surges import SIZES, Surges


@dataclass(frozen=True, eq=False)
class SurgeSimulator(BuiltIn):
    """Ordinary demand with noise, plus regional surges.

    A client's *intensity* ``e`` sums, over the period's surges, strength × falloff × the time
    active ÷ the average duration. Its mean demand, given ``e``, is ``demand × (probability + e)``.
    """

    network: Network
    surges: Surges = field(default_factory=Surges)

    @cached_property
    def geography(self) -> Geography:
        return Geography.of(self.network)

    @property
    def premium_cap(self) -> float:
        return self.surges.premium_cap if self.surges.premium and self.surges.rate else 0.0

    def periods(self, count: int, seed: int) -> list[Period]:
        """The events behind ``sample(count, seed)``, one period a scenario."""
        runner = PeriodRunner(self.geography, self.surges, seed)
        return [runner.run() for _ in range(count)]

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        return self._replay(count, seed)[0]

    def _abilities(self) -> Abilities:
        surges, clients = self.surges, self.network.clients
        steady = not (surges.rate or surges.noise or (clients.probability % 1).any())
        usual = (clients.demand * clients.probability)[None]
        return Abilities(
            whole=partial(ScenarioBatch, usual) if steady else None,
            kind="simulator",
            settings=asdict(self.surges),
            premium_cap=self.premium_cap,
            mean_demand=self.mean_demand,
            replay=self._replay,
        )

    def _replay(self, count: int, seed: int) -> tuple[ScenarioBatch, list[Period]]:
        check_size(len(self.network.sites), len(self.network.clients), count, pairs=1)
        periods = self.periods(count, seed)
        at_clients, at_sites = self._intensities(periods)
        batch = ScenarioBatch(
            demand=self._demand(at_clients, np.random.default_rng(seed)),
            premium=np.minimum(self.surges.premium * at_sites, self.surges.premium_cap),
            available=self._available(periods) if self.surges.outage_chance else None,
        )
        return batch, periods

    def mean_demand(self) -> Floats:
        """Each client's expected demand in a period, in closed form."""
        surges, geography, clients = self.surges, self.geography, self.network.clients
        inside_period = 1 + surges.duration * math.expm1(-1 / surges.duration)
        radii = surges.reach * geography.extent * np.array(SIZES)
        reached = sum(geography.chances @ falloff(geography.to_clients, r) for r in radii)
        intensity = surges.rate * surges.strength * inside_period * reached / len(SIZES)
        return clients.demand * (clients.probability + intensity)

    def _intensities(self, periods: list[Period]) -> tuple[Floats, Floats]:
        """The surge intensity at clients (periods, clients) and at sites (periods, sites)."""
        geography = self.geography
        surges = [surge for period in periods for surge in period.surges]
        weight = np.array([s.strength * (s.end - s.start) for s in surges]) / self.surges.duration
        shapes: dict[tuple[int, float], int] = {}
        shape = [shapes.setdefault((s.client, s.radius), len(shapes)) for s in surges]
        starts = np.cumsum([0, *(len(period.surges) for period in periods)])
        totals = csr_array((weight, shape, starts), shape=(len(periods), len(shapes)))
        rows = np.searchsorted(geography.centres, [client for client, _ in shapes])
        radii = np.array([radius for _, radius in shapes])[:, None]
        return (
            totals @ falloff(geography.to_clients[rows], radii),
            totals @ falloff(geography.to_sites[rows], radii),
        )

    def _demand(self, intensity: Floats, random: np.random.Generator) -> Floats:
        clients, noise = self.network.clients, self.surges.noise
        demand = clients.demand * (clients.probability + intensity)
        if (clients.probability < 1).any():
            # A surge first makes demand likelier, then larger; dividing keeps the mean as it is.
            chance = clients.probability - (1 - clients.probability) * np.expm1(-intensity)
            active = random.random(demand.shape) < chance
            demand = np.divide(demand, chance, out=np.zeros_like(demand), where=active)
        if noise:
            active = demand > 0
            demand[active] *= random.gamma(noise**-2, noise**2, np.count_nonzero(active))
        return demand

    def _available(self, periods: list[Period]) -> Bools:
        downtime = np.zeros((len(periods), len(self.network.sites)))
        for row, period in enumerate(periods):
            for outage in period.outages:
                downtime[row, outage.site] += outage.end - outage.start
        return downtime <= self.surges.tolerated_downtime
