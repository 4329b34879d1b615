"""The three sets of calls of a study: to search on, to choose among plans, and to test on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.effort import FleetSearch
from engine.model.settings import Settings
from engine.studies.draws import Stream, draw
from engine.studies.fleet.measuring import TestCalls
from scenarios import InputError
from scenarios.network import Calls, Floats, say
from scenarios.sources import CallSupply


@dataclass(frozen=True, eq=False)
class Samples:
    """Each set comes from its own stream of the seed, and is drawn when it is first needed."""

    supply: CallSupply
    settings: Settings
    effort: FleetSearch

    def random(self, stream: Stream, index: int = 0) -> np.random.Generator:
        return np.random.default_rng(draw(self.settings, stream, index, 0).seed)

    @cached_property
    def search(self) -> Calls:
        return self._drawn(self._search_periods, Stream.TRAINING)

    @cached_property
    def selection(self) -> Calls:
        return self._drawn(self._search_periods, Stream.SELECTION)

    @cached_property
    def test(self) -> TestCalls:
        effort, supply = self.effort, self.supply
        if supply.held_out is not None:
            return TestCalls(_some(supply.held_out), (), effort.replicates)
        periods = self._periods(
            self.settings.test_samples, effort.test_calls, effort.fewest_test_periods
        )
        copies = (
            supply.bootstrap(
                math.ceil(periods / effort.copy_share), self.random(Stream.TEST, 1 + index)
            )
            for index in range(effort.replicates)
        )
        calls = self._drawn(periods, Stream.TEST)
        return TestCalls(calls, [each for each in copies if each is not None], effort.replicates)

    @property
    def tested_on(self) -> str:
        if self.supply.held_out is not None:
            return "held-out"
        return "resampled" if self.supply.logged else "simulated"

    @property
    def _search_periods(self) -> int:
        effort = self.effort
        return self._periods(self.settings.samples, effort.search_calls, effort.fewest_periods)

    def _periods(self, chosen: int | None, calls: int, fewest: int) -> int:
        effort, rate = self.effort, self._calls_in_a_period
        if (chosen or effort.replicates) * rate > effort.most_calls:
            raise InputError(
                say(
                    "A period has about {} calls, and a sample can have {} in all. If the demand "
                    "is not for a day, set {demand_per}. Or use fewer periods, with {samples} and "
                    "{test_samples}.",
                    f"{rate:,.0f}",
                    f"{effort.most_calls:,}",
                )
            )
        wanted = np.clip(calls / (rate or 1), fewest, effort.most_periods)
        return chosen or int(min(wanted, effort.most_calls / (rate or 1)))

    @cached_property
    def _calls_in_a_period(self) -> float:
        return self.supply.usual_count(self.random(Stream.PLANNING))

    def _drawn(self, periods: int, stream: Stream) -> Calls:
        return _some(self.supply.draw(periods, self.random(stream)))


@dataclass(frozen=True, eq=False)
class ScaledSamples(Samples):
    """The ``usual`` samples, with each client's calls multiplied by its ``factor``."""

    usual: Samples
    factor: Floats

    @classmethod
    def of(cls, usual: Samples, factor: Floats) -> ScaledSamples:
        calls = usual.search
        if factor[calls.client].sum() > 2 * usual.effort.most_calls:
            raise InputError("A case has too many calls to replay. Use a smaller factor.")
        return cls(usual.supply, usual.settings, usual.effort, usual, factor)

    @cached_property
    def search(self) -> Calls:
        return self.usual.search.scaled(self.factor, self.random(Stream.TRAINING, 1))

    @cached_property
    def selection(self) -> Calls:
        return self.usual.selection.scaled(self.factor, self.random(Stream.SELECTION, 1))

    @cached_property
    def test(self) -> TestCalls:
        random = self.random(Stream.FOLDS)
        return self.usual.test.changed(lambda calls: calls.scaled(self.factor, random))


def _some(calls: Calls) -> Calls:
    if not len(calls):
        raise InputError(
            "There are no calls to plan for or to test on. Check the demand or the log."
        )
    return calls
