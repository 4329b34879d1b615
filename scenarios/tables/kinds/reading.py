"""Reading several tables together, in rounds, until no more bad rows need to be skipped."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from scenarios.network.ambiguity import Ambiguity, AmbiguityError
from scenarios.network.errors import InputError
from scenarios.tables.columns.table import Reading, Table, read_table
from scenarios.tables.columns.vocabulary import AREAS, kind_of
from scenarios.tables.formats.report import SKIP_OFFER
from scenarios.tables.kinds.adding_up import add_up
from scenarios.tables.kinds.details import join_details
from scenarios.tables.kinds.mixtures import find_mixed_columns
from scenarios.tables.kinds.plausibility import check_points
from scenarios.tables.kinds.scenarios import with_quiet_scenarios
from scenarios.tables.kinds.service_areas import named_by_site
from scenarios.tables.kinds.sites_and_clients import fill_demand, read_places
from scenarios.tables.kinds.skipping import leaving_out, skip_remark, skipped_rows
from scenarios.tables.kinds.spans import agree_on_spans
from scenarios.tables.kinds.stacking import stacked
from scenarios.tables.kinds.units import agree_on_units

Tables = dict[str, Table]
"""The tables of a study by role, such as ``sites`` or ``site-data-2``."""


class ReadingError(AmbiguityError):
    """An error in the files, with the details that a front end needs to offer a remedy.

    ``ambiguities`` are the questions that stop a table from being parsed. ``skippable`` has the
    roles that would load without their bad rows. ``places`` lists the addresses looked up.
    """

    skippable: tuple[str, ...] = ()
    places: pd.DataFrame | None = None


def read_together[Result](
    readings: Mapping[str, Reading], work: Callable[[Tables], Result]
) -> tuple[Result | ReadingError, Tables]:
    """Parse the tables and call ``work`` on them. Returns its result or error, and the tables.

    If ``work`` fails and the planner allows skipping, the tables are read again without their bad
    rows. Each round leaves out at least one more row, so the loop ends. ``work`` may replace
    entries of the dict that it is given.
    """
    while True:
        tables = {role: read_kind(reading) for role, reading in readings.items()}
        try:
            return work(tables), tables
        except InputError as error:
            fewer = {
                role: reading
                for role, table in tables.items()
                if table.report.skippable
                if table.file.skip_bad_rows or table.report.dropped >= set(table.report.problems)
                if len((reading := leaving_out(table)).left_out) < len(table.whole.rows)
            }
            if not fewer:
                return failure_of(error, tables), tables
        readings = {role: table.reading for role, table in tables.items()} | fewer


def failure_of(error: InputError, tables: Tables) -> ReadingError:
    reports = {role: table.report for role, table in tables.items()}
    emptied = [
        role
        for role, table in tables.items()
        if table.report.skippable and len(leaving_out(table).left_out) == len(table.whole.rows)
    ]
    offers = {reports[role].about_file(SKIP_OFFER): reports[role].name for role in emptied}
    failure = ReadingError(
        *(
            f"{offers[text]}: skipping these rows would leave none." if text in offers else text
            for text in dict.fromkeys(error.problems)
        )
    )
    failure.ambiguities = tuple(each for report in reports.values() for each in report.questions)
    failure.skippable = tuple(r for r in reports if reports[r].skippable and r not in emptied)
    failure.places = places_of(tables)
    return failure


def read_kind(reading: Reading) -> Table:
    """Parse a table, and take the steps that its kind needs before it can be joined."""
    table = read_table(reading)
    check_points(table)
    if table.report.kind in ("sites", "clients") and not table.report.asked("sheet"):
        return read_places(table)
    if table.report.kind == "scenarios":
        return add_up(with_quiet_scenarios(table), ["scenario", "client"])
    return named_by_site(table) if table.report.kind == AREAS else table


def roles_of(tables: Tables, kind: str) -> list[str]:
    return [role for role in tables if kind_of(role) == kind]


def of_kind(tables: Tables, kind: str) -> list[Table]:
    return [tables[role] for role in roles_of(tables, kind)]


def look_up(tables: Tables, role: str) -> None:
    """Read a table again with its towns and postcodes, if any row lacks coordinates."""
    table = tables[role]
    gaps = table.cells["lat"].blank.any() if "lat" in table.cells else "x" not in table.cells
    if gaps and not table.reading.look_up:
        tables[role] = read_kind(replace(table.reading, look_up=True))


def complete_places(tables: Tables, looking: Collection[str]) -> Tables:
    """Make one table of sites and one of clients, from their files and any tables of details.

    For the kinds in ``looking``, missing coordinates are looked up from the towns.
    """
    places = {}
    for kind in (kind for kind in ("sites", "clients") if roles_of(tables, kind)):
        extras = of_kind(tables, f"{kind[:-1]}-data")
        if kind in looking and not any(extra.values.keys() & {"lat", "x"} for extra in extras):
            for role in roles_of(tables, kind):
                look_up(tables, role)
        parts = of_kind(tables, kind)
        sound = not any(table.report.faults for table in (*parts, *extras))
        # Demand from a table of details replaces the clients' own, along with its length of time.
        # So only the sites' details have to agree with the main files.
        if sound:
            agree_on_spans([*parts, *extras] if kind == "sites" else parts)
            agree_on_units(parts)
        places[kind] = main = stacked(parts)
        for extra in extras:
            if not any(table.report.faults for table in (*parts, extra)):
                join_details(main, extra)
        fill_demand(
            main, is_used=not (roles_of(tables, "history") or roles_of(tables, "scenarios"))
        )
    return places


def check_all(tables: Tables) -> None:
    if faults := [fault for table in tables.values() for fault in table.report.faults]:
        raise InputError(*faults)


@contextmanager
def collecting(problems: list[str]) -> Iterator[None]:
    """Catch an InputError and add its problems to a list, so that checking can go on."""
    try:
        yield
    except InputError as error:
        problems.extend(error.problems)


def remarks_of(tables: Tables) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
    """The assumptions, the warnings of skipped rows, and the caveats to repeat with each result."""
    reports = [table.report for table in tables.values()]
    skips = tuple(skip_remark(table) for table in tables.values() if table.reading.left_out)
    notes = dict.fromkeys(note for report in reports for note in report.notes)
    caveats = dict.fromkeys(caveat for report in reports for caveat in report.caveats)
    return tuple(notes), skips, (*skips, *caveats)


def collect_ambiguities(tables: Tables) -> tuple[Ambiguity, ...]:
    """The questions that must be answered before a study of these parsed tables is solved."""
    pending = (each for table in tables.values() for each in table.report.pending)
    unanswered = (each for each in pending if not _is_answered_by_other_table(each, tables))
    return (*dict.fromkeys(unanswered), *find_mixed_columns(tables))


def _is_answered_by_other_table(ambiguity: Ambiguity, tables: Tables) -> bool:
    """Whether the data that a question is about reach the study through another table."""
    others = [table for role, table in tables.items() if kind_of(role) != kind_of(ambiguity.table)]
    if ambiguity.subject == "margins":
        return any(table.file.data == tables[ambiguity.table].file.data for table in others)
    is_client_demand = (kind_of(ambiguity.table), ambiguity.subject) == ("clients", "demand")
    return is_client_demand and any(table.values.keys() & {"demand", "date"} for table in others)


def skipped_of(tables: Tables) -> pd.DataFrame | None:
    parts = [skipped_rows(table) for table in tables.values() if table.reading.left_out]
    return pd.concat(parts, ignore_index=True) if parts else None


def places_of(tables: Tables) -> pd.DataFrame | None:
    parts = [
        part.assign(table=role)[["table", *part]]
        for role, table in tables.items()
        for part in (table.matches, *table.reading.unplaced)
        if part is not None and len(part)
    ]
    return pd.concat(parts, ignore_index=True) if parts else None
