"""Scenarios resampled from a dated log of demand.

Whole periods are drawn, so the clients' demands stay correlated as they were in the log.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral

import numpy as np
from scipy.sparse import csr_array

from scenarios.network.arrays import Floats, Ints, settle
from scenarios.network.batch import ScenarioBatch
from scenarios.network.errors import InputError
from scenarios.network.limits import MAX_SCENARIO_CELLS
from scenarios.network.log import Days, DemandLog
from scenarios.network.spans import span_of
from scenarios.sources.calendar import ONE_DAY, checked_period, edges_of, periods_a_year
from scenarios.sources.source import Abilities, BuiltIn
from scenarios.sources.trends import drift, run_length

FEWEST_IN_TAIL = 10
FEWEST_IN_TEST_TAIL = 3
MOST_CELLS_LISTED = 20_000_000


@dataclass(frozen=True, eq=False)
class History(BuiltIn):
    """Scenarios drawn from a log's periods, of which the latest may be held back for testing.

    Attributes:
        period: "day", "week" (from Monday), "month", "quarter", "year", or a number of days.
        horizon: how many periods add up to one scenario.
        block: how many consecutive periods are drawn at a time, to keep runs of high demand.
        hold_back: the share of the periods that is never drawn from. With None, plans are made
            on all periods, and cross-validated.
    """

    log: DemandLog
    period: str | int = "week"
    horizon: int = 1
    block: int = 1
    hold_back: float | None = 0.25
    _starts: Days = field(init=False, repr=False)
    _totals: csr_array = field(init=False, repr=False)
    _earlier: int = field(init=False, repr=False)
    _notes: dict[str, str] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        settle(self, period=checked_period(self.period))
        self._check_settings()
        log, edges = self.log, edges_of(self.log.day, self.period)
        count = max(len(edges) - 1, 0)
        share = self.hold_back or 0
        held = max(int(count * share / self.horizon + 1e-9), int(share > 0))
        earlier = count - held * self.horizon
        if earlier < self.horizon:
            raise InputError(
                f"The history, from {log.day.min()} to {log.day.max()}, has {count:,} whole "
                f"{self._unit}, but needs {self.horizon * (1 + held):,}. Use a longer log or a "
                f"shorter period or horizon{', or hold nothing back' if held else ''}."
            )
        position = np.searchsorted(edges, log.day, side="right") - 1
        whole = (position >= 0) & (position < count)
        entries = (log.quantity[whole], (position[whole], log.client[whole]))
        totals = csr_array(entries, shape=(count, log.client_count))
        totals.sum_duplicates()  # Done now, so that threads only ever read it.
        if not totals[:earlier].sum():
            raise InputError(self._why_empty(edges, totals))
        settle(self, _starts=edges[:-1], _totals=totals, _earlier=earlier)
        settle(self, _notes=self._remarks(edges, position[whole]))

    @property
    def evidence(self) -> int:
        """How many scenarios the periods used for planning make, if none is used twice."""
        return self._earlier // self.horizon

    @property
    def span(self) -> str:
        """The length of one scenario, such as "week" or "28 days"."""
        if isinstance(self.period, str):
            return span_of(self.horizon, self.period)
        return span_of(self.horizon * self.period, "day")

    @property
    def held_back(self) -> ScenarioBatch | None:
        """The latest periods as scenarios that do not overlap, named by their first day."""
        return self.for_testing if self.hold_back else None

    @property
    def for_testing(self) -> ScenarioBatch:
        """The scenarios to test plans on: those held back, or all past ones if none are.

        No period appears in two of them.
        """
        periods = self._test_periods
        self._check_count(len(periods))
        names = tuple(map(str, self._starts[periods[:, 0]]))
        return ScenarioBatch(self._add_up(periods), names=names)

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        return self._drawn(np.arange(self._earlier), count, np.random.default_rng(seed))

    def cautions(self, alpha: float) -> list[str]:
        """Warnings about how far this log can support a plan at the risk aversion ``alpha``."""
        return list(self._doubts(alpha).values())

    def _abilities(self) -> Abilities:
        names = "period", "horizon", "block"
        rotating = self.hold_back is None and self.evidence > 1
        return Abilities(
            kind="history",
            settings={name: getattr(self, name) for name in names}
            | {"hold_back": self.hold_back or 0.0, "cross_validated": rotating},
            whole=self._planning_periods if self._can_list_all else None,
            past=lambda: self.for_testing,
            resampled=self._resampled,
            without=self._without if rotating else None,
            evidence=self.evidence,
            span=self.span,
            run=math.ceil(self._run / self.horizon),
            doubts=self._doubts,
        )

    @property
    def _can_list_all(self) -> bool:
        """Whether each scenario is one period, and there are few enough to list them all."""
        return self.horizon == 1 and self._earlier * self.log.client_count <= MOST_CELLS_LISTED

    @cached_property
    def _run(self) -> int:
        """How many consecutive periods are correlated, and so should be resampled together."""
        return run_length(self._totals[: self._earlier].sum(axis=1))

    @cached_property
    def _drift(self) -> str:
        return drift(self._totals, periods_a_year(self.period))

    @property
    def _test_periods(self) -> Ints:
        first = self._earlier if self.hold_back else self._earlier % self.horizon
        return np.arange(first, len(self._starts)).reshape(-1, self.horizon)

    def _planning_periods(self) -> ScenarioBatch:
        return ScenarioBatch(self._add_up(np.arange(self._earlier)[:, None]))

    def _resampled(self, count: int, seed: int) -> ScenarioBatch:
        """Scenarios from a bootstrap copy of the log, made by the circular block bootstrap."""
        random, size = np.random.default_rng(seed), self._earlier
        run = max(self._run, min(self.block, self.horizon))
        starts = random.integers(size, size=math.ceil(size / run))
        return self._made_of(
            (starts[:, None] + np.arange(run)).ravel()[:size] % size, count, random
        )

    def _without(self, rows: range, count: int, seed: int) -> ScenarioBatch:
        """Scenarios from the log without some ``rows`` of ``for_testing``, to cross-validate."""
        rest = np.setdiff1d(np.arange(self._earlier), self._test_periods[rows])
        return self._made_of(rest, count, np.random.default_rng(seed))

    def _made_of(self, periods: Ints, count: int, random: np.random.Generator) -> ScenarioBatch:
        """All the scenarios that ``periods`` give, or ``count`` draws if they cannot be listed."""
        if not self._can_list_all:
            return self._drawn(periods, count, random)
        distinct, times = np.unique(periods, return_counts=True)
        return ScenarioBatch(self._add_up(distinct[:, None]), times / times.sum())

    def _drawn(self, periods: Ints, count: int, random: np.random.Generator) -> ScenarioBatch:
        self._check_count(count)
        block = min(self.block, self.horizon)
        runs = math.ceil(self.horizon / block)
        starts = random.integers(len(periods) - block + 1, size=(count, runs))
        picks = (starts[:, :, None] + np.arange(block)).reshape(count, -1)
        return ScenarioBatch(self._add_up(periods[picks[:, : self.horizon]]))

    def _doubts(self, alpha: float) -> dict[str, str]:
        """The warnings behind ``cautions``, by the kind of note that each becomes."""
        doubts = {}
        tail = 1 - alpha + 1e-12
        worst = f"the worst {100 * (1 - alpha):.10g}%"
        if self.evidence * tail < FEWEST_IN_TAIL:
            few, remedy = f": {self.evidence:,}", "Use a shorter period or a longer log"
            if alpha:
                few = f" for {worst}: those are {self.evidence * tail:.1f} of its {self.evidence:,}"
                remedy += ", or plan with less caution"
            doubts["short-history"] = (
                f"The history has too few periods{few}, where at least {FEWEST_IN_TAIL} are "
                f"needed. Drawing them again makes no new evidence. {remedy}."
            )
        held = (len(self._starts) - self._earlier) // self.horizon
        if held and held * tail < FEWEST_IN_TEST_TAIL:
            bad = f", {held * tail:.1f} of them among {worst}" if alpha else ""
            doubts["short-test"] = (
                f"Only {held:,} scenarios are held back{bad}, so what is measured on them is rough."
            )
        if not (held or self._abilities().without):
            doubts["nothing-held-back"] = (
                "No period is held back, so costs come from the periods that the plans were made "
                "for, and are optimistic."
            )
        if self._drift:
            doubts["drift"] = (
                f"Demand may be changing: {self._drift}. Plans and figures treat all periods "
                "alike, so consider a log of recent periods alone."
            )
        return doubts | self._notes

    @property
    def _unit(self) -> str:
        return f"{self.period}s" if isinstance(self.period, str) else f"{self.period}-day periods"

    def _add_up(self, periods: Ints) -> Floats:
        """Sum periods (scenarios, horizon) into each scenario's demand (scenarios, clients)."""
        rows = np.repeat(np.arange(len(periods)), self.horizon)
        shape = (len(periods), len(self._starts))
        picks = csr_array((np.ones(periods.size), (rows, periods.ravel())), shape=shape)
        return (picks @ self._totals).toarray()

    def _check_settings(self) -> None:
        for name in ("horizon", "block"):
            if not isinstance(value := getattr(self, name), Integral) or int(value) < 1:
                raise InputError(f"The {name} is {value}. Use a whole number of periods, from 1.")
        if not 0 <= (self.hold_back or 0) < 1:
            raise InputError(f"The share held back is {self.hold_back}. Use 0 up to less than 1.")

    def _check_count(self, count: int) -> None:
        most = MAX_SCENARIO_CELLS // max(self.log.client_count, 4 * self.horizon)
        if not 1 <= count <= most:
            raise InputError(
                f"This history gives 1 to {most:,} scenarios at a time, not {count:,}. "
                "Use fewer samples, longer periods or fewer clients."
            )

    def _why_empty(self, edges: Days, totals: csr_array) -> str:
        log = self.log
        start = f"The history, from {log.day.min()} to {log.day.max()}, has no demand to plan for"
        if totals.sum():
            return f"{start}: all of it is in the {self._unit} that are held back. Hold back less."
        if not log.quantity.any():
            return f"{start}: every quantity is 0. Check which column holds the quantities."
        return (
            f"{start}: all of it lies outside its whole {self._unit}, which run from {edges[0]} to "
            f"{edges[-1] - ONE_DAY}. Use a longer log or a shorter period."
        )

    def _remarks(self, edges: Days, used: Ints) -> dict[str, str]:
        notes, count = {}, len(edges) - 1
        if left_out := len(self.log) - len(used):
            notes["incomplete-periods"] = (
                f"The history is used from {edges[0]} to {edges[-1] - ONE_DAY}. Incomplete "
                f"{self._unit} at its ends are left out, with {left_out:,} of "
                f"{len(self.log):,} records."
            )
        if quiet := count - len(np.unique(used)):
            notes["quiet-periods"] = (
                f"{quiet:,} of the history's {count:,} {self._unit} have no record and count as "
                "quiet. If the log has gaps, stray dates or longer periods, demand is understated."
            )
        if self.block > self.horizon:
            notes["block-cut"] = f"Blocks are cut to the horizon: {self.horizon}, not {self.block}."
        return notes
