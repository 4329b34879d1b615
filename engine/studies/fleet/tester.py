"""What every stage of a study of vehicles works with: the problem, its calls and the workers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.model.fleet import FleetProblem
from engine.model.question import has_promises
from engine.model.risk import Risk
from engine.model.rules import Rules
from engine.model.settings import Settings
from engine.model.stop import Stop
from engine.results.fleet.service import Service
from engine.results.fleet.study import FleetPlan, FleetStudy
from engine.results.plan import Role
from engine.solvers.fleet.replay import late_calls, replay
from engine.solvers.fleet.search import Search
from engine.studies.fleet.measuring import TestCalls, measured, never_clears
from engine.studies.fleet.samples import Samples
from engine.studies.questions import Execution
from engine.studies.resuming import source_of
from engine.studies.workers import Workers, local_pool
from scenarios import Network, ScenarioBatch
from scenarios.network import Calls, Ints
from scenarios.sources import Source, supply_of

CALLS_IN_A_TASK = 400_000
"""A task replays about this many calls, which is long enough to be worth handing to a thread."""


@dataclass(frozen=True, eq=False)
class FleetTester:
    """Replays calls for fleets. ``levels`` are the risk levels that figures are given for."""

    problem: FleetProblem
    samples: Samples
    levels: tuple[float, ...]
    workers: Workers

    def tell(self, stage: str, done: int = 0, total: int = 1) -> None:
        self.workers.stop.check()
        self.workers.tell(stage, done, total)

    def risk(self, alpha: float) -> Risk:
        return Risk(alpha, self.samples.settings.mean_weight)

    def search(self, alpha: float, calls: Calls | None = None) -> Search:
        calls = self.samples.search if calls is None else calls
        return Search(self.problem, calls, self.risk(alpha), self.late)

    def late(self, calls: Calls, fleets: Ints) -> Ints:
        """(fleets, periods): the late calls, worked out on all the workers."""
        stop, size = self.workers.stop, max(CALLS_IN_A_TASK // max(len(calls), 1), 1)
        if len(fleets) <= size:
            return late_calls(self.problem, calls, fleets, stop)
        tasks = [
            lambda _, k=k: late_calls(self.problem, calls, fleets[k : k + size], stop)
            for k in range(0, len(fleets), size)
        ]
        return np.vstack(replace(self.workers, progress=None).run("", tasks))

    def services(
        self, fleets: Sequence[Ints], detailed: bool = False, test: TestCalls | None = None
    ) -> list[Service]:
        """Each fleet's figures, on the study's test calls unless a ``test`` is given."""
        measure = partial(measured, self.problem, test or self.samples.test)
        tasks = [lambda _, fleet=fleet: measure(fleet, self.levels, detailed) for fleet in fleets]
        return self.workers.run("Testing on other calls", tasks)

    def plans(
        self, wanted: Sequence[tuple[str, Role, float, Ints]], detailed: bool = True
    ) -> list[FleetPlan]:
        """A plan for each name, role, risk aversion and fleet.

        Only a ``detailed`` plan has the replay of the log, and figures by hour, group and station.
        """
        problem, logged = self.problem, self.samples.supply.logged
        distinct = {fleet.tobytes(): fleet for *_, fleet in wanted}
        services = dict(zip(distinct, self.services([*distinct.values()], detailed), strict=True))
        return [
            FleetPlan(
                name=name,
                role=role,
                alpha=alpha,
                open_sites=problem.stations.ids_of(fleet > 0),
                counts=tuple(fleet[fleet > 0].tolist()),
                service=services[fleet.tobytes()],
                replay=replay(problem, logged.calls, fleet) if logged and detailed else None,
                breaks=tuple(problem.broken(fleet)),
                overloaded=never_clears(replay(problem, self.samples.test.calls, fleet)),
            )
            for name, role, alpha, fleet in wanted
        ]

    def batch(self) -> ScenarioBatch:
        """The search's calls as each client's demand in each period."""
        calls, clients = self.samples.search, len(self.problem.travel)
        cells = calls.time // calls.length * clients + calls.client
        counts = np.bincount(cells, minlength=calls.periods * clients)
        return ScenarioBatch(counts.reshape(-1, clients).astype(float))


@contextmanager
def testing(
    network: Network,
    source: Source,
    rules: Rules,
    settings: Settings,
    levels: Iterable[float],
    execution: Execution,
    alpha: float,
) -> Iterator[FleetTester]:
    """``network`` and ``rules`` are in minutes. Any promise is kept at the risk level ``alpha``."""
    problem = FleetProblem.of(network, rules)
    supply = supply_of(network, source, rules.job_minutes, rules.rhythm, settings.seed)
    samples = Samples(supply, settings, problem.stations.effort.fleet)
    with (
        (execution.stop or Stop()).within(None) as stop,
        local_pool(None, execution.workers, stop) as pool,
    ):
        tester = FleetTester(
            problem, samples, tuple(levels), Workers(pool, stop, execution.progress)
        )
        if has_promises(rules):
            promised = problem.stations.promised_on(tester.batch(), alpha)
            tester = replace(tester, problem=replace(problem, stations=promised))
        yield tester


@contextmanager
def resuming(study: FleetStudy, execution: Execution) -> Iterator[FleetTester]:
    """A tester with the very calls on which the study's plans were tested."""
    plan = study.proposal
    inputs = study.network, source_of(study), study.rules, study.settings
    with testing(*inputs, plan.service.levels, execution, plan.alpha) as tester:
        yield tester
