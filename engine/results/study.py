"""What a study returns: its inputs, and plans that are costed on the same scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.model.rules import Rules
from engine.model.settings import Settings
from engine.model.timing import Timing
from engine.results.cases import CaseOutcome
from engine.results.notes import UNPROVEN, Note
from engine.results.plan import Plan
from engine.results.sensitivity import Sensitivity
from engine.results.stock import StockPoint
from engine.results.thin_tail import Omission
from scenarios import Case, Network, Surges
from scenarios.network import FileUsed, Floats
from scenarios.sources import Source

_READING = "reading"


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyInputs:
    """What a study of sites and a study of vehicles both record.

    Attributes:
        network, rules: as the planner stated them, not converted to the length of a scenario.
        source: None in a reopened study whose scenarios came from the user's own code.
        focus: the α that the planner asked for, among all those that were solved.
        currency, distance_unit: the planner's units.
        confirmed: the settings that the planner chose, even if they equal a default.
        fitted_to: (periods,), the real periods' total demands, if the simulator was fitted to a
            log.
        usual_surges: the simulator's settings that presets vary.
        unfinished: whether the study is still running, or was stopped.
        cases, case_outcomes: the changes of the planner's named cases, and how the plans fare in
            each case.
        files: those that the command line or the dashboard read for it.
        implied: the settings that the planner left open and the study decided, such as ``goal``.
    """

    network: Network
    source: Source | None
    rules: Rules
    settings: Settings
    notes: tuple[str, ...]
    focus: float | None = None
    currency: str = ""
    distance_unit: str = ""
    confirmed: tuple[str, ...] = ()
    fitted_to: Floats | None = None
    usual_surges: Surges | None = None
    unfinished: bool = False
    cases: tuple[Case, ...] = ()
    case_outcomes: tuple[CaseOutcome, ...] = ()
    files: tuple[FileUsed, ...] = ()
    implied: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(StudyInputs):
    """Inputs and results. Every plan and baseline is costed on the same ``scenario_names``.

    Every figure is for one scenario. ``StudyInputs`` describes the inputs.

    Attributes:
        own_plans: the planner's what-if plans, which the dashboard sets.
        curve: if asked for, a plan for each α and number of sites.
        frontier: if asked for, the efficient plans, starting with the cheapest on average.
        best_value: the name of the recommended plan on the frontier.
        stock_curve: the results of other totals of stock, at the recommended plan's α.
    """

    scenario_names: tuple[str, ...]
    plans: tuple[Plan, ...]
    baselines: tuple[Plan, ...]
    own_plans: tuple[Plan, ...] = ()
    curve: tuple[Plan, ...] = ()
    frontier: tuple[Plan, ...] = ()
    best_value: str | None = None
    sensitivity: Sensitivity | None = None
    stock_curve: tuple[StockPoint, ...] = ()
    unpromised: tuple[Plan, ...] = ()
    """For each α, the answer without the promise and the floor, which shows what they cost."""
    changes: tuple[Plan, ...] = ()
    """Where the question is how to change today's network: the best single change of each kind,
    from the most useful. With a curve, the best plans for 1, 2 and more changes follow."""
    unchanged: Plan | None = None
    """What those are compared with: today's sites, with any stock placed anew."""
    omissions: tuple[Omission, ...] = ()
    """Where a few events make the recommended plan's bad periods: the answer without each."""


def timing_of(study: Study) -> Timing:
    return Timing.of(study.network, study.rules, study.source)


def per_scenario(study: Study) -> tuple[Network, Rules]:
    """The study's network and rules, with costs and capacities for the same time as its figures."""
    return timing_of(study).converted(study.network, study.rules)


def is_certain(study: Study) -> bool:
    """Whether there is one scenario, and so no bad period to speak of."""
    return len(study.scenario_names) == 1 and not study.plans[0].sampled


def with_caveats[AnyKind: StudyInputs](study: AnyKind, caveats: Sequence[str]) -> AnyKind:
    """Return the study with a note for each caveat, ahead of the notes on its plans.

    A caveat says what was left out or filled in when the input files were read.
    """
    notes = [Note(_READING, "", text) for text in caveats if text not in study.notes]
    ordered = sorted([*notes, *study.notes], key=lambda note: getattr(note, "kind", "") != UNPROVEN)
    return replace(study, notes=tuple(ordered))


def caveats_of(study: StudyInputs) -> tuple[str, ...]:
    """The notes that ``with_caveats`` added."""
    return tuple(note for note in study.notes if isinstance(note, Note) and note.kind == _READING)
