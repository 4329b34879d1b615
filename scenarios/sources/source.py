"""The interface of a source of scenarios, and what a source can offer besides sampling."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeGuard

from scenarios.network.arrays import Floats
from scenarios.network.batch import ScenarioBatch
from scenarios.sources.period import Period


class BlackBox(Protocol):
    """Anything that draws independent scenarios: the same ones for the same seed."""

    def sample(self, count: int, seed: int) -> ScenarioBatch: ...


Source = BlackBox | ScenarioBatch


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What the engine can ask of a source besides ``sample``.

    An ability that the source lacks is None. The defaults describe a user's own black box, which
    can only sample.

    Attributes:
        kind, settings: how the summary describes the source.
        premium_cap: the most that a drawn surcharge on late prices can be.
        mean_demand: each client's expected demand, without sampling.
        replay: as ``sample``, and also the events behind each scenario.
        whole: lists every scenario that ``sample`` can draw, if there are few enough.
        past: real scenarios, on which plans are tested in place of drawn ones.
        resampled: as ``sample``, but from a bootstrap copy of the log.
        without: as ``sample``, but leaving out some rows of ``past``. It is set where plans are
            made on all of ``past``, and are to be cross-validated.
        evidence: how many distinct scenarios of real data ``sample`` draws from.
        span: the length of one scenario, such as "week", where the source itself sets that.
        run: how many consecutive rows of ``past`` are correlated. It is 1 if they are independent.
        doubts: gives warnings about the data for a risk aversion, by the kind of note.
    """

    kind: str = "custom"
    settings: Mapping[str, Any] = field(default_factory=dict)
    premium_cap: float | None = None
    mean_demand: Callable[[], Floats] | None = None
    replay: Callable[[int, int], tuple[ScenarioBatch, list[Period]]] | None = None
    whole: Callable[[], ScenarioBatch] | None = None
    past: Callable[[], ScenarioBatch] | None = None
    resampled: Callable[[int, int], ScenarioBatch] | None = None
    without: Callable[[range, int, int], ScenarioBatch] | None = None
    evidence: int | None = None
    span: str | None = None
    run: int = 1
    doubts: Callable[[float], Mapping[str, str]] | None = None


class BuiltIn(ABC):
    """A source that this package provides. Its output is trusted, and is not checked again."""

    @abstractmethod
    def sample(self, count: int, seed: int) -> ScenarioBatch: ...

    @abstractmethod
    def _abilities(self) -> Abilities: ...


def is_built_in(source: object) -> TypeGuard[BuiltIn]:
    """Whether a source is this package's own. A user's subclass is not, as it may draw anything."""
    return BuiltIn in type(source).__bases__


def abilities(source: Source | None) -> Abilities:
    if isinstance(source, ScenarioBatch):
        return Abilities(kind="table")
    return source._abilities() if is_built_in(source) else Abilities()


def is_certain(source: Source) -> bool:
    """Whether ``source`` has only one scenario."""
    return len(source) == 1 if isinstance(source, ScenarioBatch) else certain(source) is not None


def certain(source: Source) -> ScenarioBatch | None:
    """The only scenario of a source that has no uncertainty, or None if its scenarios differ."""
    can = abilities(source)
    if can.whole is None:
        return None
    first, *others = (table().demand for table in (can.whole, can.past) if table)
    alike = all((demand == first[0]).all() for demand in (first, *others))
    return ScenarioBatch(first[:1]) if alike else None
