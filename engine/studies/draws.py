"""Samples named by their seeds, so that any worker can draw the same scenarios by itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial

import numpy as np

from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.risk import Risk
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.plan import Plan, Role
from engine.solvers.delivery.routing import find_broken_rules
from engine.solvers.exact.solving import MOST_PAIRS
from engine.studies.theorems import grid_to_run
from scenarios import BlackBox, ScenarioBatch
from scenarios.sources import Period, Source, abilities

SECTIONS, SECTION_SIZE = 8, 250


class Stream(IntEnum):
    """Independent streams of one seed. Stored studies depend on these numbers."""

    TRAINING = 0
    SELECTION = 1
    TEST = 2
    CERTIFICATE = 3
    PLANNING = 4
    FOLDS = 5
    PROMISE = 6
    LARGE = 7


@dataclass(frozen=True)
class Draw:
    """``count`` scenarios, numbered from ``first``, from the stream ``key`` of a study's seed."""

    count: int
    entropy: int
    key: tuple[int, int]
    first: int = 1

    @property
    def seed(self) -> int:
        return int(np.random.SeedSequence(self.entropy, spawn_key=self.key).generate_state(1)[0])


@dataclass(frozen=True)
class HistorySample:
    """Scenarios made from part of a history.

    With ``rows``, those periods are left out, as for a fold. Without, it is a bootstrap sample.
    ``draw`` gives the seed, and the size to use if there are too many scenarios to list.
    """

    draw: Draw
    rows: range | None = None


TestPart = Draw | ScenarioBatch
Part = TestPart | HistorySample


class KeptDraws:
    """Test and planning samples, which every side question uses, so that they are drawn once.

    They stay on the machine that drew them, and are never sent to a cluster.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[int, Draw], tuple[BlackBox, ScenarioBatch]] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return KeptDraws, ()

    def sample(self, source: BlackBox, part: Draw, most: int) -> ScenarioBatch:
        """Draw ``part``, and keep it if no more than ``most`` numbers are then kept in all."""
        if found := self._kept.get(key := (id(source), part)):
            return found[1]
        batch = source.sample(part.count, part.seed)
        held = sum(_cells(each) for _, each in list(self._kept.values()))
        if part.key[0] in (Stream.TEST, Stream.PLANNING) and held + _cells(batch) <= most:
            self._kept[key] = source, batch  # holding the source keeps its id from being reused
        return batch


def _cells(batch: ScenarioBatch) -> int:
    tables = batch.demand, batch.late_price, batch.premium, batch.available
    return sum(table.size for table in tables if table is not None)


@dataclass(frozen=True, eq=False)
class Context:
    """What every task of a study needs."""

    problem: Problem
    source: Source
    settings: Settings
    stop: Stop
    alterations: tuple[Callable[[ScenarioBatch], ScenarioBatch], ...] = ()
    """Changes that are made to every scenario, in this order."""
    kept: KeptDraws = field(default_factory=KeptDraws)

    def altering(self, alteration: Callable[[ScenarioBatch], ScenarioBatch]) -> Context:
        return replace(self, alterations=(*self.alterations, alteration))

    def limited(self, limits: Mapping[str, float]) -> Context:
        return replace(self, problem=self.problem.limited(**limits))

    def promised_on(self, part: Part, alpha: float) -> Context:
        """With any promise and floor to be kept on the scenarios of ``part``."""
        if not self.problem.promise_distances:
            return self
        is_table = isinstance(self.source, ScenarioBatch)
        max_pair_count = MOST_PAIRS if self.settings.method == "exact" else None
        problem = self.problem.promised_on(self.batch(part), alpha, is_table, max_pair_count)
        return replace(self, problem=problem)

    def find_broken_rules(self, plan: Commitment, alpha: float) -> tuple[str, ...]:
        """The rules that ``plan`` breaks at the level ``alpha``, by its sites or by its flows."""
        return tuple(find_broken_rules(self.problem, plan, alpha, self.stop))

    def get_commitment(self, plan: Plan) -> Commitment:
        """The first stage of a reported ``plan``, bound to the risk that its flows are for."""
        choice = self.problem.commitment_of(plan.choice)
        return self.bind_role(choice, plan.role, Risk(plan.alpha, plan.mean_weight))

    def bind_role(self, plan: Commitment, role: Role, risk: Risk) -> Commitment:
        """As ``Problem.bind_risk``. Baselines for the average keep a promise over all periods."""
        if role == Role.UNPROMISED:
            return Commitment(*plan)
        is_for_average = role in (Role.NEUTRAL, Role.AVERAGE)
        return self.problem.bind_risk(plan, Risk(0) if is_for_average else risk)

    def batch(self, part: Part) -> ScenarioBatch:
        """Draw the scenarios that ``part`` names, and apply the ``alterations``."""
        self.stop.check()
        batch = part if isinstance(part, ScenarioBatch) else self._drawn(part)
        for alter in self.alterations:
            batch = alter(batch)
        return batch

    def _drawn(self, part: Draw | HistorySample) -> ScenarioBatch:
        assert not isinstance(self.source, ScenarioBatch)
        if isinstance(part, Draw):
            return self.kept.sample(self.source, part, self.problem.effort.sampling.kept_cells)
        can = abilities(self.source)
        make = (
            can.resampled if part.rows is None else can.without and partial(can.without, part.rows)
        )
        assert make
        return make(part.draw.count, part.draw.seed)

    def instance(self, part: Part) -> Instance:
        instance = self.problem.with_scenarios(self.batch(part))
        instance = replace(instance, sampled=not isinstance(self.source, ScenarioBatch))
        return replace(instance, names=names_of(part)) if isinstance(part, Draw) else instance

    def replay(self, part: Part) -> tuple[Instance, list[Period] | None]:
        """As ``instance``, with the events behind each scenario if the source has any."""
        replay = abilities(self.source).replay
        if replay is None or not isinstance(part, Draw):
            return self.instance(part), None
        batch, periods = replay(part.count, part.seed)
        return replace(self.problem.with_scenarios(batch), names=names_of(part)), periods


def names_of(part: TestPart) -> tuple[str, ...]:
    if isinstance(part, ScenarioBatch):
        return part.names
    return tuple(map(str, range(part.first, part.first + part.count)))


def draw(settings: Settings, stream: Stream, index: int, count: int, first: int = 1) -> Draw:
    """Name sample number ``index`` of a stream, with ``count`` scenarios. Nothing is drawn yet."""
    return Draw(count, settings.seed, (int(stream), index), first)


def listed_whole(context: Context) -> ScenarioBatch | None:
    """All of the source's scenarios, if they are to be used in place of a sample. Else None.

    That applies to a source that can list them, if it supports cross-validation or the goal is
    without money.
    """
    can = abilities(context.source)
    return can.whole() if can.whole and (can.without or not context.problem.goal.priced) else None


def selection_parts(context: Context, alpha: float) -> Sequence[Part]:
    """The sample on which the repetitions' plans are compared.

    It has at least twice the scenarios of one repetition, and up to eight times as many where
    scenarios are cheap. The sample for a smaller α is the start of that for a larger one.
    """
    if whole := listed_whole(context):
        return [whole]
    settings, problem = context.settings, context.problem
    size = settings.samples_for(alpha)
    dear = problem.large or (problem.supply_limited and problem.goal.priced)
    effort = problem.effort.sampling
    affordable = 0 if dear else min(8 * size, effort.cheap_selection)
    count = math.ceil(max(2 * size, effort.least_selection, affordable) / SECTION_SIZE)
    return [draw(settings, Stream.SELECTION, k, SECTION_SIZE) for k in range(count)]


def testing_size(settings: Settings, alpha: float) -> int:
    """By default, enough to put 200 scenarios in the tail, and from 2,000 to 40,000."""
    return settings.test_samples or min(max(2000, math.ceil(round(200 / (1 - alpha), 6))), 40_000)


def testing_parts(source: Source, settings: Settings, size: int) -> list[TestPart]:
    """The scenarios on which all plans are reported: the table, past periods or new draws."""
    if isinstance(source, ScenarioBatch):
        return [source]
    if past := abilities(source).past:
        held = past()
        cuts = np.array_split(np.arange(len(held)), min(SECTIONS, len(held)))
        return [
            ScenarioBatch(held.demand[rows], names=tuple(held.names[r] for r in rows))
            for rows in cuts
        ]
    cuts = np.array_split(np.arange(size), min(size, max(SECTIONS, size // SECTION_SIZE)))
    return [
        draw(settings, Stream.TEST, k, len(rows), int(rows[0]) + 1) for k, rows in enumerate(cuts)
    ]


def training_parts(context: Context, risk: Risk) -> list[Part]:
    """The sample for each repetition, in the order of the theorem's grid.

    With a history that is cross-validated, the first is the whole history.
    """
    settings = context.settings
    size, count = settings.samples_for(risk.alpha), math.prod(grid_to_run(settings))
    parts: list[Part] = [draw(settings, Stream.TRAINING, k, size) for k in range(count)]
    if abilities(context.source).without:
        parts[0] = listed_whole(context) or parts[0]
    return parts


def planning_part(context: Context, risk: Risk) -> Part:
    """The one set of scenarios on which a target is met, and side questions are solved."""
    if isinstance(context.source, ScenarioBatch):
        return context.source
    if whole := abilities(context.source).whole:
        return whole()
    settings, problem = context.settings, context.problem
    cheap = not (
        problem.supply_limited
        or problem.goal.priced
        or settings.samples
        or settings.method == "exact"
    )
    factor = problem.effort.sampling.cheap_planning_factor if cheap else 1
    return draw(settings, Stream.PLANNING, 0, settings.samples_for(risk.alpha) * factor)


def promise_part(context: Context) -> Part:
    """The scenarios on which every plan of a study keeps its promise, whatever its α."""
    if isinstance(context.source, ScenarioBatch):
        return context.source
    if whole := abilities(context.source).whole:
        return whole()
    count = max(context.problem.effort.sampling.promise, context.settings.samples or 0)
    return draw(context.settings, Stream.PROMISE, 0, count)
