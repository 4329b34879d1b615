"""How much too good a fleet looks on days that are drawn from the log that it was chosen on.

A short log has too few days to hold any out. Its test days are new, but come from the same places
as the search's, and a fleet can fit the accidents of those. So a fleet is also chosen on each half
of the log, and tried on both. Half a log is easier to overfit than the whole, so this errs on the
high side.
"""

from dataclasses import replace

import numpy as np

from engine.results.fleet.service import FIGURES
from engine.results.fleet.study import FleetPlan
from engine.studies.draws import Stream
from engine.studies.fleet.measuring import TestCalls
from engine.studies.fleet.placing import Placer
from engine.studies.fleet.samples import Samples
from engine.studies.fleet.tester import FleetTester
from scenarios.network import Floats


def optimism_of(tester: FleetTester, count: int) -> Floats | None:
    """``Service.optimism`` for a fleet of ``count``. It is None if there is none to be seen."""
    if (logged := tester.samples.supply.logged) is None:
        return None
    effort = tester.samples.effort
    splits = int(np.clip(effort.split_calls // len(logged.calls), 1, effort.most_splits))
    found = (_on_one_split(tester, count, index, splits) for index in range(splits))
    if not (changes := [change for change in found if change is not None]):
        return None
    mean = np.mean(changes, axis=0)
    return mean if mean[0, FIGURES.index("in_time")] < 0 else None


def _on_one_split(tester: FleetTester, count: int, index: int, splits: int) -> Floats | None:
    samples = tester.samples
    if len(halves := samples.supply.halves(samples.random(Stream.FOLDS, 1 + index))) < 2:
        return None
    tester.tell("Testing on each half of the log", index, splits)
    periods = samples.search.periods // (samples.effort.split_share * splits)
    periods = max(periods, samples.effort.fewest_split_periods)
    settings = replace(samples.settings, samples=periods)
    testers = [replace(tester, samples=Samples(half, settings, samples.effort)) for half in halves]
    starts = [Placer(each).textbook(count) for each in testers]
    fleets = [
        each.search(0).improved(start, samples.effort.quick_rounds)
        for each, start in zip(testers, starts, strict=True)
        if start is not None
    ]
    if len(fleets) < 2:
        return None
    tests = (TestCalls(each.samples.selection, (), 1) for each in testers)
    first, second = ([s.overall[0] for s in tester.services(fleets, test=test)] for test in tests)
    return np.nan_to_num(first[1] - first[0] + second[0] - second[1]) / 2


def doubted(plan: FleetPlan, optimism: Floats | None) -> FleetPlan:
    return replace(plan, service=replace(plan.service, optimism=optimism))
