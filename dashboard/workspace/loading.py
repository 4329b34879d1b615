"""The steps from a planner's choices to a request: reading, editing, routing and fitting."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from dashboard.request import Request, defaults
from dashboard.workspace.choices import Choices
from dashboard.workspace.routing import Routing
from engine.model import UNSTATED_RULES, Timing, can_open_late, needs_costs
from scenarios import Ambiguity, Case, History, InputError, fit_simulator
from scenarios.network import by_name, place_fault
from scenarios.sources import Fit, Source, is_certain
from scenarios.tables import Inputs, Travel, travelled, with_roads


class Loading(ABC):
    """The part of a workspace that turns its choices into inputs.

    Streamlit runs a page again after every click. So each step remembers its last result, and is
    repeated only when what it depends on has changed.
    """

    def __init__(self) -> None:
        self.routing: Routing | None = None
        self._memos: dict[str, tuple[Any, Any]] = {}

    @property
    @abstractmethod
    def choices(self) -> Choices: ...

    def memo[Value](self, name: str, depends_on: Any, compute: Callable[[], Value]) -> Value:
        """Call ``compute``, or reuse its last result under ``name`` if ``depends_on`` is the same.

        An InputError is remembered and raised again too, so that a bad file is read only once.
        """
        if name not in self._memos or self._memos[name][0] != depends_on:
            try:
                self._memos[name] = depends_on, compute()
            except InputError as error:
                self._memos[name] = depends_on, error
        if isinstance(result := self._memos[name][1], InputError):
            raise result.with_traceback(None)
        return result

    def unedited(self) -> Inputs:
        """The inputs as the files or the saved study have them."""
        choices = self.choices
        sources = choices.tables, choices.saved, choices.cell_size, choices.proposal
        return self.memo("read", (*sources, needs_costs(choices.rules)), choices.load)

    def edits_in_doubt(self) -> list[str]:
        """Which of "sites" and "clients" have edits that were made on another file."""
        return self.choices.edits.in_doubt(self.unedited().network, self.choices.file_names)

    def inputs(self) -> Inputs:
        """The inputs with the planner's edits and any travel times.

        Raises BusyError while roads are still being read.
        """
        choices, read = self.choices, self.unedited()
        edits = choices.edits.without_tables(self.edits_in_doubt())
        edited = self.memo("edited", (read, edits), lambda: edits.apply(read))
        file, travel = choices.files.get("roads"), choices.travel
        if file is None:
            speed = Travel(speed=travel.speed)
            return self.memo(
                "inputs", (edited, speed), lambda: travelled(edited, None, speed, False)
            )
        (travel := replace(travel, speed=None)).check(True, edited.network.distances is not None)
        if not (self.routing and self.routing.answers(file, edited.network, travel)):
            self.routing = Routing(file, edited.network, travel, self.routing)
        found = self.routing.result()
        make = partial(with_roads, edited, *found, travel, file.skip_bad_rows)
        return self.memo("inputs", (edited, found, travel, file.skip_bad_rows), make)

    def source(self) -> Source:
        """The source that scenarios are drawn from, fitted to the log if that is asked for."""
        choices, inputs, fit = self.choices, self.inputs(), self.fit()
        settings = inputs, choices.source, choices.simulated, choices.history, fit

        def compute() -> Source:
            if fit:
                return defaults.fitted_simulator(fit, choices.simulated)
            return choices.scenarios(inputs)

        return self.memo("source", settings, compute)

    def request(self, kept: Iterable[float] = ()) -> Request:
        """The request that the choices describe, with plans for the risk levels ``kept`` too.

        It has no currency or unit, and confirms only what the study itself depends on. The planner
        may change the rest while the results are shown, so ``Findings.whole`` adds that.
        """
        choices, source = self.choices, self.source()
        request = Request(
            inputs=self.inputs(), source=source, rules=choices.rules, settings=choices.settings
        )
        if fit := self.fit():
            request = request.with_fit(fit, source)
        if choices.history["period"]:
            request = replace(request, confirmed=(*request.confirmed, "period"))
        request = request.with_cases(self._fitting_cases())
        return request.in_stages(choices.alpha, self.certain(), choices.sweep, kept)

    def _fitting_cases(self) -> Iterator[Case]:
        """The named cases, without any that has a place which the present files lack."""
        network = self.inputs().network
        for changes in by_name(self.choices.cases).values():
            if not any(place_fault(each.change, each.where, network) for each in changes):
                yield from changes

    def fit(self) -> Fit | None:
        """The simulator fitted to the history, if that is asked for."""
        choices, inputs = self.choices, self.inputs()

        def compute() -> Fit:
            history = choices.scenarios(inputs)
            assert isinstance(history, History)
            return fit_simulator(inputs.network, history)

        return self.memo("fit", (inputs, choices.history), compute) if choices.fitting else None

    def certain(self) -> bool:
        """Whether demand is the same in every period. False while the inputs cannot be read."""
        if self.choices.objective.dispatches:  # calls come at random, whatever their rate
            return False
        with suppress(InputError):
            source = self.source()
            return self.memo("certain", source, lambda: is_certain(source))
        return False

    def scenario_span(self) -> str:
        """The length of one scenario, such as "week". It is blank if that is not known."""
        with suppress(InputError):
            return Timing.of(self.inputs().network, self.choices.rules, self.source()).scenario
        return ""

    def figures_span(self) -> str:
        """As ``scenario_span``. Where nothing says, money is for the time that costs are for."""
        if self.choices.objective.dispatches and self.choices.source != "history":
            return "day"
        with suppress(InputError):
            timing = Timing.of(self.inputs().network, self.choices.rules, self.source())
            return timing.figures(self.choices.objective.priced)
        return ""

    def demand_lacks_time(self) -> bool:
        """Whether calls are to be simulated from demand whose file names no time for it."""
        with suppress(InputError):
            if self.choices.objective.dispatches and self.choices.source != "history":
                return not self.inputs().network.clients.demand_per
        return False

    def has_late_prices(self) -> bool:
        """Whether the files state a late price. False while they cannot be read."""
        with suppress(InputError):
            return can_open_late(self.inputs().network, UNSTATED_RULES, self.source())
        return False

    def find_ambiguities(self) -> list[Ambiguity]:
        """The questions to answer before a study starts. None while the inputs cannot be read."""
        choices = self.choices
        with suppress(InputError):
            inputs, source = self.inputs(), self.source()
            rules = replace(choices.rules, goal=choices.goal)
            request = Request(
                inputs=inputs, source=source, rules=rules, confirmed=choices.confirmed
            )
            key = inputs, source, rules, choices.confirmed
            return self.memo("ambiguities", key, request.find_ambiguities)
        return []
