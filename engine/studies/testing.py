"""Costing plans on the scenarios that all of a study's figures come from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from engine.model.arrays import Scenarios
from engine.model.effort import PROVE, QUICK, RANK, ROUGH, SEARCH, Precision
from engine.model.instance import Instance
from engine.model.stock import Commitment
from engine.results.outcomes import Outcomes, join
from engine.results.study import Study
from engine.studies import tasks
from engine.studies.draws import Context, TestPart, names_of, testing_parts
from engine.studies.workers import Workers
from scenarios import ScenarioBatch

Tested = tuple[Outcomes, str | None]
"""A plan's outcomes, and how it fails if it does."""


@dataclass(frozen=True, eq=False)
class TestSample:
    """All the test scenarios at once, for a figure that cannot be put together from their parts."""

    context: Context
    parts: Sequence[TestPart]

    @cached_property
    def instance(self) -> Instance:
        parts = [self.context.instance(part) for part in self.parts]
        if len(parts) == 1:
            return parts[0]
        arrays = zip(*(part.scenarios for part in parts), strict=True)
        scenarios = Scenarios._make(map(np.concatenate, arrays))
        chance = np.full(len(scenarios.demand), 1 / len(scenarios.demand))
        return replace(parts[0], scenarios=scenarios, probability=chance, names=())


class Tester:
    """Costs plans on the test sample, and keeps the results in ``tested`` by ``Commitment.key``."""

    def __init__(self, context: Context, workers: Workers, size: int) -> None:
        self.context, self.workers = context, workers
        self.parts = testing_parts(context.source, context.settings, size)
        self.tested: dict[bytes, Tested] = {}
        self.sample = TestSample(context, self.parts)
        self._rough: set[bytes] = set()

    @classmethod
    def of(cls, study: Study, context: Context, workers: Workers) -> Tester:
        """A tester for a finished study's test sample, which starts with that study's results."""
        tester = cls(context, workers, len(study.scenario_names))
        for plan in (*study.baselines, *study.plans):
            key = context.get_commitment(plan).key
            tester.tested[key] = plan.outcomes, plan.failure
            tester._rough |= {key} if plan.outcomes.slack.any() else set()
        return tester

    @property
    def scenario_names(self) -> tuple[str, ...]:
        return tuple(name for part in self.parts for name in names_of(part))

    def test(self, chosen: Sequence[Commitment], others: Sequence[Commitment], stage: str) -> None:
        """Cost the plans that have no results yet. ``stage`` names this work in progress reports.

        Late openings are searched for thoroughly for the ``chosen`` plans, and quickly for the
        ``others``.
        """
        source, problem = self.context.source, self.context.problem
        table = source if isinstance(source, ScenarioBatch) else None
        precision = full_precision(self.context)
        # With nothing open, every scenario is a whole location problem of its own.
        small = table and len(table) * len(problem.client) <= problem.effort.sampling.small_table
        quick = RANK if problem.supply_limited and not table else QUICK
        sure = self.tested.keys() - self._rough
        plans = [(plan, precision) for plan in chosen if plan.key not in sure]
        others = [plan for plan in others if plan.key not in self.tested]
        plans += [(plan, quick if plan.sites.any() or small else ROUGH) for plan in others]
        if not plans:
            return
        results = self.workers.run(
            stage, [partial(tasks.outcomes_in, p, plans) for p in self.parts]
        )
        self.tested |= {key: gather([part[key] for part in results]) for key in results[0]}


def full_precision(context: Context) -> Precision:
    """How hard late openings are searched for, where a plan's figures are to be reported."""
    explicit = isinstance(context.source, ScenarioBatch)
    return PROVE if explicit and context.settings.time_limit is None else SEARCH


def tested_on(
    parts: Sequence[TestPart], plans: Sequence[Commitment], precision: Precision, context: Context
) -> list[Tested]:
    """Each plan's results over these parts, worked out within one task."""
    entries = [(plan, precision) for plan in plans]
    results = [tasks.outcomes_in(part, entries, context) for part in parts]
    return [gather([part[plan.key] for part in results]) for plan in plans]


def gather(parts: Sequence[Tested]) -> Tested:
    """One plan's results over all parts of a sample."""
    outcomes = join([outcomes for outcomes, _ in parts])
    reason = next((reason for _, reason in parts if reason), None)
    count = len(outcomes.probability)
    return outcomes, reason and f"fails in {outcomes.failures:,} of {count:,} scenarios. " + reason
