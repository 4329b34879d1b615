"""Everything that a planner has chosen in the dashboard, as one value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from dashboard.presentation.notation import Units
from dashboard.request import defaults, starting_rules
from dashboard.workspace.edits import Edits
from engine import Rules, Settings
from engine.model import UNSTATED_RULES, Goal, needs_costs
from engine.results import GUESSES, AnyStudy, describe_source
from scenarios import (
    Case,
    InputError,
    Network,
    Surges,
    SurgeSimulator,
    TableFile,
    load_example,
)
from scenarios.places import Proposal
from scenarios.sources import Source, preset, usual_for
from scenarios.tables import Inputs, Travel, kind_of, load_demand, load_files

TABLES_OF = {"simulator": (), "history": ("history",), "table": ("scenarios", "site-scenarios")}
"""The kinds of table that each source of scenarios reads, by the source's name."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The planner's files, edits and settings.

    Results are out of date once the choices differ from those that they were solved for. Fields
    that cannot make them so, such as the currency, are therefore left out of comparisons.

    Attributes:
        files: the uploads, by role, such as "sites" or "sites-2".
        saved: a study that was opened in place of files.
        grid, candidates: the grid's width for a log, and the number of sites to propose.
        source: where scenarios come from, as a key of ``TABLES_OF``.
        surges: the simulator's settings. None means demand as given.
        history, fit: how the log is cut into scenarios, and whether to fit the simulator to it.
        alpha, sweep: the risk level, and whether to try the other usual levels too.
        cases: the changes of the named cases.
        confirmed: the settings and checks that the planner has entered or said are right.
        usual: the simulator's settings that the presets make milder or harsher.
        other_rules: the rules last entered for each goal, for when the planner returns to it.
        currency, distance: the planner's own labels for money and for distances.
        corrections: where the planner has put place names. They apply to later files too.
        unit: the unit of distance that the rules are in.
        by_unit: the entries that were made while distances had another unit, by that unit.
        retype: the entries that a change of unit has cleared, each with what it was.
    """

    files: Mapping[str, TableFile] = field(default_factory=dict)
    saved: AnyStudy | None = None
    grid: float | None = None
    candidates: int | None = None
    edits: Edits = field(default_factory=Edits)
    travel: Travel = field(default_factory=Travel)
    source: str = "simulator"
    surges: Surges | None = None
    history: Mapping[str, Any] = field(default_factory=defaults.HISTORY.copy)
    fit: bool = False
    rules: Rules = UNSTATED_RULES
    settings: Settings = field(default_factory=Settings)
    alpha: float = defaults.ALPHA
    cases: tuple[Case, ...] = ()
    sweep: bool = field(default=False, compare=False)
    confirmed: tuple[str, ...] = field(default=(), compare=False)
    usual: Surges = field(default_factory=Surges, compare=False)
    other_rules: Mapping[str, Rules] = field(default_factory=dict, compare=False)
    currency: str = field(default="", compare=False)
    distance: str = field(default="", compare=False)
    corrections: Mapping[str, str] = field(default_factory=dict, compare=False)
    unit: str | None = field(default=None, compare=False)
    by_unit: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    retype: Mapping[str, str] = field(default_factory=dict, compare=False)

    @classmethod
    @cache
    def of_example(cls, name: str) -> Choices:
        example = load_example(name)
        return cls(
            files={kind: TableFile.from_path(path) for kind, path in example.tables.items()},
            source="history" if example.history else "simulator",
            surges=example.surges,
            usual=example.surges,
            rules=replace(UNSTATED_RULES, **example.rules),
            currency=example.currency,
            confirmed=GUESSES,
        )

    @classmethod
    def of_study(cls, study: AnyStudy) -> Choices:
        kind = describe_source(study.source)["kind"]
        surges = study.source.surges if isinstance(study.source, SurgeSimulator) else Surges()
        alphas = [plan.alpha for plan in study.plans]
        return cls(
            saved=study,
            source="simulator" if kind == "custom" else kind,
            surges=surges,
            usual=study.usual_surges or usual_for(surges),
            history={k: getattr(study.source, k) for k in defaults.HISTORY}
            if kind == "history"
            else defaults.HISTORY,
            confirmed=(*study.confirmed, "goal"),
            cases=study.cases,
            rules=defaults.restore_rules(study),
            settings=study.settings,
            alpha=study.focus if study.focus in alphas else max(alphas),
            currency=study.currency,
            distance=study.distance_unit,
        )

    @property
    def goal(self) -> str:
        """The goal's name. Rules that name none yet are taken to be about cost."""
        return self.objective.name

    @property
    def objective(self) -> Goal:
        """The engine's object for ``goal``, to ask what kind of goal it is."""
        return Goal.named(self.rules.goal)

    def asking(self, goal: str) -> Choices:
        """Turn to another goal, and remember the present goal's rules for a return to it."""
        other_rules = {**self.other_rules, self.goal: replace(self.rules, goal=self.goal)}
        rules = starting_rules(self.rules, Goal.named(goal), other_rules.get(goal))
        return replace(self, rules=rules, other_rules=other_rules)

    @property
    def simulated(self) -> Surges:
        """The simulator's settings: the planner's own, or else those for demand as given."""
        return self.surges or preset("steady", self.usual)

    @property
    def fitting(self) -> bool:
        """Whether plans are made on a simulator that is fitted to the log."""
        return self.fit and self.source == "history"

    @property
    def cell_size(self) -> float | None:
        """The width of the grid cells that merge a log's places into clients."""
        return defaults.grid(self.grid, self.objective, "clients" in self.tables)

    @property
    def proposal(self) -> Proposal:
        """How sites are proposed.

        The radius is left out if the files list the sites. It would have no effect there, and every
        change of it would have the files read again.
        """
        listed = {"sites", "distances", "coverage"} & set(map(kind_of, self.tables))
        radius = None if listed and not self.candidates else self.rules.radius
        return defaults.proposal(self.candidates, radius, self.travel, "roads" in self.files)

    @property
    def tables(self) -> dict[str, TableFile]:
        """The tables to read. Those of a source that is not chosen are kept, but left out here."""
        idle = {kind for name, kinds in TABLES_OF.items() if name != self.source for kind in kinds}
        return {
            kind: file for kind, file in self.files.items() if kind_of(kind) not in {*idle, "roads"}
        }

    @property
    def file_names(self) -> dict[str, str]:
        """The names of the files of sites, and of the files of clients, as one text each."""
        return {
            kind: ", ".join(file.name for role, file in self.files.items() if kind_of(role) == kind)
            for kind in ("sites", "clients")
        }

    @property
    def country(self) -> str | None:
        return next((file.country for file in self.files.values() if file.country), None)

    @property
    def corrected(self) -> dict[str, str]:
        """Where the planner has put place names, in these files and in any earlier ones."""
        told = {name: place for file in self.files.values() for name, place in file.places.items()}
        return told | dict(self.corrections)

    def same_but(self, other: Choices, *names: str) -> bool:
        """Whether ``other`` equals these choices, apart from the fields with these names."""
        return replace(self, **{name: getattr(other, name) for name in names}) == other

    def continues(self, earlier: Choices) -> bool:
        """Whether these choices still have every file that ``earlier`` had."""
        held = [file.data for file in self.files.values()]
        return all(file.data in held for file in earlier.files.values())

    @property
    def has_demand(self) -> bool:
        """Whether any file says who the clients are."""
        return bool({"clients", "history", "distances", "coverage"} & set(self.tables))

    def load(self) -> Inputs:
        """What the files or the saved study hold, before any edits."""
        if self.saved is not None:
            own = defaults.saved_inputs(self.saved)
            replaced = self.tables.keys() & {"history", "scenarios"}
            return load_demand(own, self.tables) if replaced else own
        if not self.has_demand:
            raise InputError("Upload your clients, or open a saved study, on the Data page.")
        return load_files(
            self.tables, self.cell_size, self.proposal, needs_costs=needs_costs(self.rules)
        )

    def scenarios(self, inputs: Inputs) -> Source:
        """The chosen source of scenarios, before any fitting. Raises if its file is missing."""
        if self.source == "simulator":
            return SurgeSimulator(inputs.network, self.simulated)
        if self.source == "history" and inputs.log is not None:
            return defaults.history(inputs.log, self.objective, **self.history)
        if self.source == "table" and inputs.scenarios is not None:
            return inputs.scenarios
        wanted = "a demand log" if self.source == "history" else "a scenarios table"
        raise InputError(f"Upload {wanted} on the Uncertainty page, or choose the simulator there.")

    def units(self, network: Network) -> Units:
        return Units(self.currency, network.distance_unit or self.distance, self.objective)
