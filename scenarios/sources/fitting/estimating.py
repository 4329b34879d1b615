"""Estimating the clients' everyday demand and the surges' settings from past periods.

Throughout, ``demand`` has the shape (periods, clients).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from scenarios.network.arrays import Bools, Floats
from scenarios.network.network import Network
from scenarios.sources.centres import Geography
from scenarios.sources.fitting.scanning import Detections, Scanner
from scenarios.sources.period import falloff
from scenarios.sources.simulator import SurgeSimulator
from scenarios.sources.surges import Surges

ROUNDS, TRIAL_PERIODS = 7, 700
TRIAL_SURGES, MAX_TRIAL_PERIODS, MAX_TRIAL_CELLS = 300, 4000, 200_000
"""With rare surges a round simulates more periods, to have about this many, within these limits."""
EVERYWHERE = 0.1
"""The share of surges that may strike where none has been seen."""
MOST_DISASTERS_A_YEAR, DISASTER_STRENGTH = 50, 20.0


@dataclass(frozen=True, eq=False)
class Everyday:
    """Demand when there is no surge.

    Each client has a ``probability`` of any demand in a period, and a mean ``size`` when it has
    some. ``noise`` is the standard deviation as a share of that size, pooled over all clients.
    """

    probability: Floats
    size: Floats
    noise: float

    @classmethod
    def of(cls, demand: Floats, struck: Bools) -> Everyday:
        """Estimate it from the entries of ``demand`` that no surge has ``struck``."""
        calm = ~struck | struck.all(axis=0)
        active = calm & (demand > 0)
        times, ever = active.sum(axis=0), np.count_nonzero(demand, axis=0)
        size = np.where(
            times > 0,
            (demand * active).sum(axis=0) / np.maximum(times, 1),
            demand.sum(axis=0) / np.maximum(ever, 1),
        )
        squares = float((((demand - size) * active) ** 2).sum())
        noise = math.sqrt(squares / (float(np.maximum(times - 1, 0) @ size**2) or 1))
        return cls(times / calm.sum(axis=0), size, 0.0 if noise < 1e-6 else noise)

    @property
    def total(self) -> float:
        return float(self.probability @ self.size)


def without_surges(network: Network, demand: Floats) -> SurgeSimulator:
    usual = Everyday.of(demand, np.zeros(demand.shape, dtype=bool))
    return _simulator(network, usual, np.ones(len(usual.size)), Surges(rate=0))


def with_surges(network: Network, demand: Floats) -> tuple[SurgeSimulator, int] | None:
    """Fit a simulator with regional surges, and count the surges found in the log.

    Returns None if the log shows no more surges than chance explains.

    The scan misses weak surges and misjudges their radii, so its findings cannot be used as the
    settings. They are adjusted until scanning simulated periods gives the same findings as scanning
    the real ones. This is known as indirect inference.
    """
    everywhere = replace(network, clients=replace(network.clients, hazard=np.array(1.0)))
    geography = Geography.of(everywhere)
    scanner = Scanner(geography)
    threshold, surging = scanner.threshold(demand)
    if not surging:
        return None
    seen = scanner.scan(demand, threshold)
    usual, hazard = Everyday.of(demand, seen.struck), _hazard(geography, seen)
    calm = _calm(demand, seen)
    middle = np.ma.median(calm, axis=0).filled(0)
    # Demand is smooth if it seldom equals the client's median exactly, as small counts often do.
    smooth = (calm == middle).filled(False).sum() < 0.2 * calm.count()
    mean, wanted = float(demand.sum(axis=1).mean()), _summary_statistics(demand, seen, smooth)
    guess = np.array([*wanted[:2], usual.total, usual.noise])
    usual = replace(usual, size=np.where(smooth & (calm.count(axis=0) >= 10), middle, usual.size))
    trial_periods = min(TRIAL_SURGES / wanted[0], MAX_TRIAL_PERIODS, MAX_TRIAL_CELLS / len(hazard))
    trial_periods = max(trial_periods, TRIAL_PERIODS)
    for attempt in range(ROUNDS + 1):
        rate, reach, total, noise = map(float, guess)
        scale = min(total, 0.995 * mean) / (usual.total or 1) if usual.total else 1
        everyday = replace(usual, size=usual.size * scale, noise=noise)
        surges = Surges(rate=min(rate, 50), reach=min(reach, 3))
        simulator = _with_mean(_simulator(network, everyday, hazard, surges), mean)
        if attempt < ROUNDS:
            seeds = range(math.ceil(trial_periods / len(demand)))
            logs = (simulator.sample(len(demand), seed).demand for seed in seeds)
            signs = [
                _summary_statistics(log, found, smooth)
                for log in logs
                if len((found := scanner.scan(log, threshold)).radius)
            ]
            got = np.mean(signs, axis=0) if signs else wanted
            *ratios, peaks = np.divide(wanted, got, out=np.ones(5), where=got * wanted > 0)
            # With few clients, the number of surges found says little about the rate. So the peaks
            # steer it too: for the same mean demand, higher peaks imply rarer surges.
            ratios[0] = ratios[0] ** 0.5 / peaks**1.5
            guess *= np.clip(ratios, 0.6, 1.6)
    return simulator, len(seen.radius)


def is_disaster_list(demand: Floats, year: int) -> bool:
    """Whether the log looks like a list of disasters.

    Its records are then rare and very unequal in size, and little of the demand is at places that
    have some in most periods.
    """
    sizes, steady = demand[demand > 0], (demand > 0).mean(axis=0) > 0.5
    rare = len(sizes) * year <= MOST_DISASTERS_A_YEAR * len(demand)
    return bool(
        rare and demand[:, steady].sum() < 0.2 * sizes.sum() and sizes.std() > 0.7 * sizes.mean()
    )


def of_disasters(network: Network, demand: Floats, trust: float) -> SurgeSimulator:
    """Fit a simulator in which each record is a surge at one place, with no demand in between.

    A place's typical size blends its own mean with the mean of all places. ``trust``, from 0 to 1,
    is the weight of its own.
    """
    times, pooled = np.count_nonzero(demand, axis=0), demand[demand > 0].mean()
    own = np.divide(demand.sum(axis=0), times, out=np.full(len(times), pooled), where=times > 0)
    size = (trust * own + (1 - trust) * pooled) / DISASTER_STRENGTH
    hazard = (1 - EVERYWHERE) * times / times.mean() + EVERYWHERE
    surges = Surges(rate=min(times.sum() / len(demand), 1000), reach=0.02)
    simulator = _simulator(network, Everyday(np.zeros(len(size)), size, 0), hazard, surges)
    return _with_mean(simulator, float(demand.sum(axis=1).mean()))


def highest_tenth(totals: Floats) -> Floats:
    """The mean of the highest tenth of the totals, along the last axis."""
    return np.sort(totals)[..., -max(round(totals.shape[-1] / 10), 1) :].mean(axis=-1)


def _summary_statistics(demand: Floats, seen: Detections, smooth: bool) -> Floats:
    """The five statistics that the simulator is fitted to match.

    They are the surges found per period, their typical radius, the total everyday demand, its
    noise, and how far the highest tenth of periods exceeds the mean.

    Surges that the scan missed can only raise demand. So if demand is ``smooth``, its noise is
    estimated from the values below each client's median. The total stays a mean: the surges get
    what it leaves of the log's mean, and a median's sampling error can exceed that difference.
    """
    totals, usual = demand.sum(axis=1), Everyday.of(demand, seen.struck)
    noise = usual.noise
    if smooth:
        middle = np.ma.median(calm := _calm(demand, seen), axis=0).filled(0)
        noise = np.ma.maximum(middle - calm, 0).filled(0).sum() / (middle @ calm.count(0) or 1)
    rate, reach = len(seen.radius) / len(demand), np.exp(np.log(seen.radius).mean())
    return np.array([rate, reach, usual.total, noise, highest_tenth(totals) - totals.mean()])


def _calm(demand: Floats, seen: Detections) -> np.ma.MaskedArray:
    """``demand``, with the zeros and the entries in a surge masked out."""
    return np.ma.masked_array(demand, seen.struck | (demand == 0))


def _hazard(geography: Geography, seen: Detections) -> Floats:
    """Each client's relative chance of being the centre of a surge.

    The exact centres are uncertain, so each surge found is shared among the clients within half its
    radius.
    """
    near = falloff(geography.to_clients[seen.centre], seen.radius[:, None] * geography.extent / 2)
    shares = (near / near.sum(axis=1, keepdims=True)).mean(axis=0)
    return (1 - EVERYWHERE) * shares * len(shares) + EVERYWHERE


def _simulator(network: Network, usual: Everyday, hazard: Floats, surges: Surges) -> SurgeSimulator:
    clients = replace(
        network.clients, demand=usual.size, probability=usual.probability, hazard=hazard
    )
    surges = replace(surges, noise=min(usual.noise, 1000))
    return SurgeSimulator(replace(network, clients=clients), surges)


def _with_mean(simulator: SurgeSimulator, mean: float) -> SurgeSimulator:
    """Set the surges' strength so that a period's expected total demand is ``mean``."""
    clients, surges = simulator.network.clients, simulator.surges
    usual = float(clients.demand @ clients.probability)
    added = float(simulator.mean_demand().sum()) - usual
    strength = surges.strength * (mean - usual) / added if added > 0 else 0
    return replace(simulator, surges=replace(surges, strength=min(strength, 1000)))
