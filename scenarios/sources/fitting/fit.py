"""Fitting the simulator to a log, and checking how well the result agrees with that log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.network.arrays import Floats
from scenarios.network.errors import InputError
from scenarios.network.network import Network
from scenarios.sources.calendar import periods_a_year
from scenarios.sources.fitting import estimating
from scenarios.sources.fitting.estimating import highest_tenth
from scenarios.sources.history import History
from scenarios.sources.simulator import SurgeSimulator
from scenarios.sources.source import abilities

FEWEST_PERIODS, CHECK_PERIODS, CHECK_CELLS = 12, 4000, 2_000_000
TAILS = (3.5, 2.5, 8.0)
"""The Pareto shapes to try for the surges' strength, in order of preference."""

TOLERATED = 0.15
"""A simulated figure may differ from the log's by this share without a warning."""

FEWER_SURGES = 2
"""A simulator with this many times fewer surges than the log shows gets a warning."""
FITTED = ("rate", "reach", "strength", "tail", "noise", "duration")
"""The surge settings that a fit sets. A log says nothing about the others.

It shows only the product of duration and strength, so the duration keeps its default.
"""


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted ``simulator``. Its network has the estimated demand, probability and hazard.

    Attributes:
        surges_seen: how many surges the log shows.
        real, simulated: periods' total demands. The real ones are those held back, if any are.
        finding: what was fitted, in words.
        doubts: warnings about where the simulator departs from the log.
    """

    simulator: SurgeSimulator
    surges_seen: int
    real: Floats
    simulated: Floats
    finding: str
    doubts: tuple[str, ...]

    @property
    def settled(self) -> tuple[str, ...]:
        """The simulator's settings that come from the log."""
        return FITTED if self.surges_seen else ("rate", "noise")

    @property
    def network(self) -> Network:
        return self.simulator.network


def fit_simulator(network: Network, history: History) -> Fit:
    """Fit the simulator to the periods of ``history`` that are not held back.

    Solve with the returned fit's ``network``, since that has the clients' estimated demand.
    """
    past = replace(history, hold_back=0).for_testing
    past.check_fits(network)
    network = replace(network, clients=replace(network.clients, demand_per=history.span))
    demand = past.demand[: history.evidence]
    if len(demand) < FEWEST_PERIODS or not demand.any():
        raise InputError(
            f"The log has {np.count_nonzero(demand.any(axis=1)):,} periods with demand, of "
            f"{len(demand):,}. A fit needs at least {FEWEST_PERIODS} periods, some with "
            "demand. Use a longer log or a shorter period."
        )
    year = max(periods_a_year(history.period) // history.horizon, 1)
    options, seen = _options(network, demand, year)
    drawn, tail = [simulated_totals(each) for each in options], highest_tenth(demand.sum(axis=1))
    # Errors are rounded down to steps of 5%, so the first option wins unless another is clearly
    # better.
    best = int(np.argmin([abs(highest_tenth(totals) / tail - 1) // 0.05 for totals in drawn]))
    real = history.for_testing.demand.sum(axis=1)
    doubts = [*_poor_fits(real, drawn[best]), *_unmodelled(history, seen > 0)]
    if seen and year > 1 and np.median(real) == 0:
        doubts.append(
            "Most periods have no demand at all. A longer period, such as a year, may suit."
        )
    simulator = _rounded(options[best])
    if seen > FEWER_SURGES * (expected := simulator.surges.rate * len(demand)):
        doubts.append(
            f"The fit is poor: the log shows {seen:,} surges in {len(demand):,} periods, where the "
            f"simulator would have {_plain(expected)}. Planning on the log itself may be safer."
        )
    return Fit(
        simulator, seen, real, drawn[best], _finding(simulator, seen, history), tuple(doubts)
    )


def _options(network: Network, demand: Floats, year: int) -> tuple[Sequence[SurgeSimulator], int]:
    """The simulators to choose from, and the number of surges found in the log.

    The simulators differ only in how extreme their surges get.
    """
    if regional := estimating.with_surges(network, demand):
        starts, seen = [regional[0]], regional[1]
    elif estimating.is_disaster_list(demand, year):
        starts = [estimating.of_disasters(network, demand, trust) for trust in (0.5, 0, 0.9)]
        seen = int(np.count_nonzero(demand))
    else:
        return [estimating.without_surges(network, demand)], 0
    return [replace(s, surges=replace(s.surges, tail=tail)) for s in starts for tail in TAILS], seen


def _rounded(simulator: SurgeSimulator) -> SurgeSimulator:
    values = {name: float(f"{getattr(simulator.surges, name):.3g}") for name in FITTED}
    return replace(simulator, surges=replace(simulator.surges, **values))  # type: ignore[arg-type]


def simulated_totals(simulator: SurgeSimulator) -> Floats:
    """The total demand in each of some thousands of simulated periods."""
    size = int(np.clip(CHECK_CELLS // len(simulator.network.clients), 1, CHECK_PERIODS))
    seeds = range(100, 100 + -(-CHECK_PERIODS // size))
    return np.concatenate([simulator.sample(size, seed).demand.sum(axis=1) for seed in seeds])


def _middle(totals: Floats) -> Floats:
    """Along the last axis, the mean of the middle half."""
    count = totals.shape[-1]
    return np.sort(totals)[..., count // 4 : count - count // 4].mean(axis=-1)


def _poor_fits(real: Floats, simulated: Floats) -> Iterator[str]:
    """Warn of each figure on which the log and the simulator disagree.

    The difference must be large, and also rare among simulated logs of the same length.
    """
    logs = np.random.default_rng(0).choice(simulated, (400, len(real)))
    figures = {
        "in the highest tenth of periods": highest_tenth,
        "in a typical period": _middle,
    }
    for when, figure in figures.items():
        ours, theirs = float(figure(simulated)), float(figure(real))
        low, high = np.quantile(figure(logs), [0.01, 0.99])
        apart = abs(ours - theirs) > TOLERATED * max(theirs, simulated.mean())
        if apart and not low <= theirs <= high:
            yield (
                f"The fit is poor: demand {when} is {_plain(ours)} in the simulator, but "
                f"{_plain(theirs)} in the log. Planning on the log itself may be safer."
            )


def _unmodelled(history: History, surging: bool) -> Iterator[str]:
    """Warn of features of the log that the simulator lacks, such as trends and seasons."""
    can = abilities(history)
    assert can.doubts
    kinds = ("drift", "incomplete-periods", *([] if surging else ["quiet-periods"]))
    yield from (text for kind, text in can.doubts(0).items() if kind in kinds)
    if can.run > 1:
        yield "High and low periods come in runs or seasons in the log. The simulator has neither."


def _finding(simulator: SurgeSimulator, seen: int, history: History) -> str:
    period, count, surges = history.period, history.horizon, simulator.surges
    count, unit = (count, period) if isinstance(period, str) else (count * period, "day")
    length = f"{count} {unit}{'s' if count > 1 else ''}"
    start = f"The simulator is fitted to {history.evidence:,} periods of {length}"
    shown = "show no surges, so it has none"
    if seen:
        shown = (
            f"show {seen:,} clear surge{'s' if seen > 1 else ''}. "
            f"It has {surges.rate:g} a period, which "
            f"reach {100 * surges.reach:.3g}% of the way across the map"
        )
    return f"{start}, which {shown}. Intervals and gaps take the fit to be exact."


def _plain(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
