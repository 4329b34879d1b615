"""From the planner's files to a network, its scenarios and its history."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from scenarios.network.ambiguity import require_answers
from scenarios.network.errors import InputError
from scenarios.network.files import FileUsed
from scenarios.network.messages import Mention, say
from scenarios.network.network import Network
from scenarios.places.proposals import AS_USUAL, Proposal
from scenarios.places.roads.extract import read_extract
from scenarios.places.roads.routing import route
from scenarios.places.roads.unpacking import Progress
from scenarios.tables.columns.headers import bare
from scenarios.tables.columns.scaling import in_words
from scenarios.tables.columns.table import Reading, Table, open_table
from scenarios.tables.columns.vocabulary import kind_of
from scenarios.tables.contents import Inputs
from scenarios.tables.formats.file import ANY_VALUE, FileOrPath, TableFile, as_file
from scenarios.tables.kinds.assembly import Assembled, assemble, assemble_onto
from scenarios.tables.kinds.cases import read_cases
from scenarios.tables.kinds.plausibility import check_capacities, check_overlap
from scenarios.tables.kinds.reading import (
    ReadingError,
    Tables,
    collect_ambiguities,
    collecting,
    failure_of,
    of_kind,
    places_of,
    read_together,
    remarks_of,
    skipped_of,
)
from scenarios.tables.travel import Travel, with_roads, with_speed

Files = FileOrPath | Sequence[FileOrPath] | None
_LANE_COST = re.compile(r"(unit)?(transport(ation)?|shipping|freight|lane)?(unit)?cost(perunit)?")
_DEMAND_KINDS = ("history", "scenarios", "site-scenarios")


def load_network(
    sites: Files = None,
    clients: Files = None,
    *,
    distances: FileOrPath | None = None,
    coverage: FileOrPath | None = None,
) -> Network:
    """Read a network from paths or ``TableFile``s. Warnings are issued as ``UserWarning``s."""
    inputs = load_inputs(sites, clients, distances=distances, coverage=coverage)
    for warning in inputs.warnings:
        warnings.warn(warning, stacklevel=2)
    return inputs.network


def load_inputs(
    sites: Files = None,
    clients: Files = None,
    *,
    distances: FileOrPath | None = None,
    coverage: FileOrPath | None = None,
    scenarios: FileOrPath | None = None,
    site_scenarios: FileOrPath | None = None,
    history: Files = None,
    grid: float | None = None,
    site_data: Files = None,
    client_data: Files = None,
    candidates: int | None = None,
    country: str | None = None,
    skip_bad_rows: bool = False,
    roads: FileOrPath | None = None,
    travel: str = "drive",
    road_unit: str = "min",
    speed_factor: float = 1.0,
    speed: float | None = None,
    radius: float | str | None = None,
    zones: FileOrPath | None = None,
    cases: FileOrPath | None = None,
) -> Inputs:
    """Read a study's tables, each a path or a ``TableFile``. One InputError lists all problems.

    It is an AmbiguityError if the files raise questions, which fields of ``TableFile`` answer.

    Without ``clients``, the history's coordinates are grouped into clients on a grid. Its cells are
    ``grid`` wide, in km or in the units of x and y. With 0, each place is a client of its own.

    Without ``sites``, the sites are those named in the distances or coverage. If there are none,
    ``candidates`` sites are proposed. Give the study's ``radius`` so that the proposals suit it.

    ``site_data`` and ``client_data`` hold more columns for the sites and clients. They may be lists
    of files, and so may ``sites``, ``clients`` and ``history``. ``country`` and ``skip_bad_rows``
    apply to every file.

    An OpenStreetMap extract of ``roads``, or else a ``speed`` in km/h, turns the distances into
    travel times.
    """
    sources = {"sites": sites, "clients": clients, "distances": distances, "coverage": coverage}
    sources |= {"scenarios": scenarios, "site-scenarios": site_scenarios, "history": history}
    sources |= {"site-data": site_data, "client-data": client_data, "zones": zones}
    files = {
        role: f for kind, given in sources.items() for role, f in roles_for(kind, given).items()
    }
    way = Travel(travel=travel, road_unit=road_unit, speed_factor=speed_factor, speed=speed)
    proposal = Proposal(candidates, way.straight_reach(radius, roads is not None))
    inputs = load_files(files, grid, proposal, country, skip_bad_rows)
    require_answers(each for each in inputs.ambiguities if not each.vehicles_only)
    unanswered = tuple(each.message for each in inputs.ambiguities)
    inputs = inputs.remarking(inputs.network, (), unanswered)
    if cases is not None:
        inputs = replace(inputs, cases=read_cases(cases, inputs.network))
    return travelled(inputs, roads, way, skip_bad_rows)


def travelled(
    inputs: Inputs,
    roads: FileOrPath | None,
    travel: Travel,
    skip: bool,
    progress: Progress = lambda _: None,
) -> Inputs:
    """``inputs`` with the distances that the roads or the speed give, if there are any."""
    travel.check(roads is not None, inputs.network.distances is not None)
    if roads is None:
        return inputs if travel.speed is None else with_speed(inputs, travel.speed)
    extract = read_extract((file := as_file(roads)).name, file.data, progress)
    routes = route(extract, inputs.network, travel.travel, travel.speed_factor, progress)
    return with_roads(inputs, extract, routes, travel, skip)


def roles_for(kind: str, given: Files) -> dict[str, FileOrPath]:
    """The files of one kind, by their roles: ``sites``, ``sites-2`` and so on."""
    listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return {f"{kind}-{n}" if n > 1 else kind: file for n, file in enumerate(listed, 1)}  # type: ignore[misc]


def load_files(
    files: Mapping[str, FileOrPath],
    grid: float | None = None,
    proposal: Proposal = AS_USUAL,
    country: str | None = None,
    skip_bad_rows: bool = False,
    needs_costs: bool = True,
) -> Inputs:
    """``load_inputs``, with the files by role. The caller must ask the result's ``ambiguities``.

    If the question has no ``needs_costs``, a column of costs that cannot be read is left out.
    """
    _check_request({kind_of(role) for role in files})

    def told(file: TableFile) -> TableFile:
        skipping = file.skip_bad_rows or skip_bad_rows
        return replace(file, country=file.country or country, skip_bad_rows=skipping)

    own = {role: told(as_file(source)) for role, source in files.items()}
    read = _read(own, partial(assemble, grid=grid, proposal=proposal), needs_costs)
    return read.remarking(read.network, _on_proposals(read.network, proposal), ())


def load_demand(inputs: Inputs, files: Mapping[str, TableFile]) -> Inputs:
    """The network of ``inputs`` with another history, or with other scenarios."""
    read = _read(files, partial(assemble_onto, network=inputs.network))
    kept = (file for file in inputs.files if file.kind not in _DEMAND_KINDS)
    caveats = tuple(dict.fromkeys([*inputs.caveats, *read.caveats]))
    return replace(read, caveats=caveats, files=(*kept, *read.files))


def _read(
    files: Mapping[str, TableFile], work: Callable[[Tables], Assembled], needs_costs: bool = True
) -> Inputs:
    readings, problems = {}, list[str]()
    for role, file in files.items():
        with collecting(problems):
            readings[role] = open_table(file, role, needs_costs)
    problems += _given_twice(readings)
    if problems:
        tables = read_together(readings, bool)[1]
        faults = (fault for table in tables.values() for fault in table.report.faults)
        raise failure_of(InputError(*problems, *faults), tables)
    found, tables = read_together(readings, work)
    if isinstance(found, ReadingError):
        raise found
    _check_coordinates(tables)
    _check_factors(tables)
    if found.log is None and found.scenarios is None and "clients" in tables:
        check_capacities(found.network, tables.get("client-data", tables["clients"]))
    has_lane_costs = _check_lane_costs(tables)
    notes, skips, caveats = remarks_of(tables)
    return Inputs(
        found.network,
        found.scenarios,
        found.log,
        notes,
        skips,
        caveats,
        skipped=skipped_of(tables),
        places=places_of(tables),
        ambiguities=collect_ambiguities(tables),
        files=tuple(map(_record, tables.values())),
        has_lane_costs=has_lane_costs,
    )


def _check_lane_costs(tables: Tables) -> bool:
    """Whether the distances are headed as a unit's cost. If so, that is noted.

    "total_cost" is not, nor is the cost of a road link: routing tools call any length that.
    """
    table = tables.get("distances")
    if table is None or table.wide or table.routed or table.distance_unit:
        return False
    header = str(table.cells["distance"].headers[0]) if "distance" in table.cells else ""
    if has_costs := bool(_LANE_COST.fullmatch(bare(header))):
        table.report.note(f'"{header}" is the cost of a unit on each lane, unless a rate is given.')
    return has_costs


def _check_factors(tables: Tables) -> None:
    """Ask if the clients' demand is converted, but the demand that is planned for is not."""
    converted = any("demand" in table.factors for table in of_kind(tables, "clients"))
    for kind, name in (("history", "quantity"), ("scenarios", "demand")) if converted else ():
        for table in of_kind(tables, kind):
            if name not in table.factors:
                setting = Mention("scale", f"{table.report.role}.{name}=FACTOR")
                table.report.require_confirmation(
                    "unscaled",
                    f"its {name} is not multiplied as the clients' demand is.",
                    say("If it should be, set {}.", setting),
                    suspect=True,
                )


def _record(table: Table) -> FileUsed:
    reading = table.reading
    others = 0 if reading.filtered_out is None else len(reading.filtered_out.rows)
    filters = (
        f"{header} is {' or '.join(values)}"
        for header, values in reading.file.where.items()
        if ANY_VALUE not in values
    )
    kind, rows = kind_of(reading.report.role), len(reading.shown.rows) + others
    return FileUsed(
        kind, reading.report.name, rows, others, " and ".join(filters), in_words(table.factors)
    )


def _given_twice(readings: Mapping[str, Reading]) -> Iterator[str]:
    """Report files of one kind that hold the very same rows, which would count twice."""
    for (role, one), (other_role, other) in combinations(readings.items(), 2):
        joined = kind_of(role) == kind_of(other_role) in ("sites", "clients", "history")
        same = joined and one.file.data == other.file.data and one.sheet == other.sheet
        if same and len(np.intersect1d(one.shown.rows, other.shown.rows)):
            yield (
                f"{other.report.name} has the very same rows as {one.report.name}, and both are "
                f"given as the {kind_of(role)}. Leave one out."
            )


def _check_request(kinds: set[str]) -> None:
    if not kinds & {"clients", "history", "distances", "coverage"}:
        raise InputError(
            "There are no clients. Give a clients table, a history with places, or distances."
        )
    if "site-scenarios" in kinds and "scenarios" not in kinds:
        raise InputError("Site-scenarios add to a scenarios table. Give that table too.")
    for noun in ("site", "client"):
        if f"{noun}-data" in kinds and f"{noun}s" not in kinds:
            raise InputError(f"There is no {noun}s table to add to. Give this one as the {noun}s.")


def _on_proposals(network: Network, proposal: Proposal) -> tuple[str, ...]:
    """The note that says how many sites were proposed, if any were."""
    count = network.sites.proposed
    if not count and not proposal.count:
        return ()
    proposed = "1 site is proposed" if count == 1 else f"{count:,} sites are proposed"
    text = f"{proposed}, at clients' places and spread where demand is"
    assert network.clients.coordinates is not None
    if count < (proposal.count or 0) or count == len(
        np.unique(network.clients.coordinates, axis=0)
    ):
        text = f"{proposed}, at every client's place that had none"
    capped = not np.isnan(network.sites.capacity).all()
    return (
        f"{text}. Plans are the best among the candidate sites: check that "
        f"the places can be had.{' They state no capacity.' if capped else ''}",
    )


def _check_coordinates(tables: Tables) -> None:
    located = [table for kind in ("sites", "clients", "history") for table in of_kind(tables, kind)]
    for table in located[1:]:
        check_overlap(table, located[0])
