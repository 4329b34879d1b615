"""The result of reading a study's files."""

from dataclasses import dataclass, replace

import pandas as pd

from scenarios.network.ambiguity import Ambiguity
from scenarios.network.batch import ScenarioBatch
from scenarios.network.cases import Case
from scenarios.network.files import FileUsed
from scenarios.network.log import DemandLog
from scenarios.network.network import Network
from scenarios.sources.fitting.fit import Fit


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the files hold, what was assumed, and what is still to be answered.

    Attributes:
        caveats: the remarks to repeat with every result: the warnings, rows left out, and sites
            proposed.
        skipped: the rows that were left out, each with its ``file``, ``row`` and ``why``.
        places: each address that was looked up: its ``table``, how it was ``written``, the
            ``place`` found, how sure the ``match`` is, ``lat``, ``lon``, its count of ``rows``,
            and other ``choices``.
        ambiguities: the questions to answer before a study is solved. ``load_inputs`` raises all
            but those that are ``vehicles_only``.
        cases: the changes of the named cases, for ``solve``.
        files: the files that were read.
        has_lane_costs: whether the distances are the cost of a unit, so that no rate is needed.
    """

    network: Network
    scenarios: ScenarioBatch | None = None
    log: DemandLog | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    skipped: pd.DataFrame | None = None
    places: pd.DataFrame | None = None
    ambiguities: tuple[Ambiguity, ...] = ()
    cases: tuple[Case, ...] = ()
    files: tuple[FileUsed, ...] = ()
    has_lane_costs: bool = False

    def fitted(self, fit: Fit) -> Inputs:
        """These inputs with a fitted simulator's network, and with the fit's notes and warnings."""
        return self.remarking(fit.network, (fit.finding,), fit.doubts)

    def remarking(
        self, network: Network, notes: tuple[str, ...], warnings: tuple[str, ...]
    ) -> Inputs:
        """These inputs with another network, and more remarks, which also become caveats."""
        return replace(
            self,
            network=network,
            assumptions=(*self.assumptions, *notes),
            warnings=(*self.warnings, *warnings),
            caveats=(*self.caveats, *notes, *warnings),
        )


def reading_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """The tables that show the planner which rows were skipped and which places were found."""
    tables = {} if inputs.skipped is None else {"skipped": inputs.skipped}
    if inputs.places is not None:
        tables["places"] = inputs.places.assign(choices=inputs.places["choices"].map("; ".join))
    return tables
