"""Further questions to a finished study: other plans, other simulators, one period in detail."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from engine.model.effort import QUICK, SEARCH
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.results.outcomes import Outcomes
from engine.results.plan import Plan, Role
from engine.results.study import Study
from engine.solvers.delivery.routing import evaluate_routed_plan
from engine.studies.alterations import bearing
from engine.studies.candidates import Candidate, Reporter
from engine.studies.draws import (
    Context,
    TestPart,
    names_of,
    promise_part,
    testing_parts,
    testing_size,
)
from engine.studies.resuming import as_sampled, check_same_scenarios, problem_of, source_of
from engine.studies.tasks import try_plan
from engine.studies.testing import TestSample, gather
from scenarios.network import Bools
from scenarios.sources import Period, Source

MOST_CELLS_KEPT = 30_000_000


@dataclass(frozen=True, eq=False)
class Episode:
    """One plan in one scenario. ``events`` is None unless the built-in simulator drew it."""

    outcomes: Outcomes
    unusable: Bools
    events: Period | None


class Scorer:
    """Costs plans on a study's own test scenarios, or on as many from another ``source``."""

    def __init__(self, study: Study, source: Source | None = None) -> None:
        self.study, self.problem = study, problem_of(study)
        self.own_scenarios = source is None
        drawn_from = as_sampled(
            source_of(study) if source is None else source, study.network, study
        )
        context = Context(self.problem, drawn_from, study.settings, Stop())
        self.context = context.promised_on(promise_part(context), 0)
        size = len(study.scenario_names)
        if not (study.plans[0].sampled or self.own_scenarios):
            size = testing_size(study.settings, min(max(plan.alpha for plan in study.plans), 0.99))
        self.parts = testing_parts(drawn_from, study.settings, size)
        self.sample = TestSample(self.context, self.parts)
        cells = size * (len(study.network.clients) + len(study.network.sites))
        kept = len(self.parts) if cells <= MOST_CELLS_KEPT else 1
        self._drawn = lru_cache(kept)(partial(_replay, self.context, self.parts))

    @property
    def possible_changes(self) -> set[str]:
        """The changes that could bear on this question, for a named case."""
        return bearing(self.context)

    def score(self, name: str, choice: Iterable[str]) -> Plan:
        """Cost a what-if plan on the test scenarios, at the study's largest α.

        ``choice`` has the ids of the sites to open, mapped to their stock if that is decided.
        """
        risk, stop = self._get_top_risk(), self.context.stop
        plan = self.context.problem.bind_risk(self.problem.commitment_of(choice), risk)
        instances = (self._drawn(index)[0] for index in range(len(self.parts)))
        tested = gather([try_plan(each, plan, QUICK, stop) for each in instances])
        if self.own_scenarios:
            check_same_scenarios(self.study, tested[0])
        return Reporter(self.context, {plan.key: tested}, self.sample).plan(
            Candidate(name, risk, plan, role=Role.GIVEN)
        )

    def _get_top_risk(self) -> Risk:
        return Risk(max(plan.alpha for plan in self.study.plans), self.study.settings.mean_weight)

    def episode(self, choice: Plan | Iterable[str], scenario: int) -> Episode:
        """What happens to a plan in the test scenario at position ``scenario``.

        A ``Plan`` is served by the flows behind its figures, and other choices as in ``score``.
        """
        starts = np.cumsum([0, *(len(names_of(part)) for part in self.parts)])
        index = int(np.searchsorted(starts, scenario, side="right")) - 1
        (instance, periods), row = self._drawn(index), scenario - int(starts[index])
        if isinstance(choice, Plan):
            plan = self.context.get_commitment(choice)
        else:
            plan = self.problem.commitment_of(choice)
            plan = self.context.problem.bind_risk(plan, self._get_top_risk())
        outcomes = evaluate_routed_plan(instance, plan, SEARCH, self.context.stop, row)
        unusable = self.problem.allowed & ~instance.scenarios.usable[row]
        return Episode(outcomes, unusable, periods[row] if periods else None)


def _replay(
    context: Context, parts: Sequence[TestPart], index: int
) -> tuple[Instance, list[Period] | None]:
    return context.replay(parts[index])
