"""Examining a table without a whole study, to preview its columns or to check it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from scenarios.network.ambiguity import Ambiguity
from scenarios.network.errors import InputError
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.scaling import can_scale
from scenarios.tables.columns.table import Table, open_table
from scenarios.tables.columns.vocabulary import columns_of, kind_of
from scenarios.tables.formats.file import FileOrPath, TableFile
from scenarios.tables.formats.report import shorten
from scenarios.tables.kinds.arranging import arrange
from scenarios.tables.kinds.cases import cases_in
from scenarios.tables.kinds.date_gaps import check_date_gaps
from scenarios.tables.kinds.joining import Directory
from scenarios.tables.kinds.logs import refuse_unlocated, times_of_day
from scenarios.tables.kinds.pairs import read_pairs
from scenarios.tables.kinds.reading import (
    ReadingError,
    Tables,
    check_all,
    collect_ambiguities,
    complete_places,
    look_up,
    read_kind,
    read_together,
    remarks_of,
    roles_of,
    skipped_of,
)
from scenarios.tables.kinds.scenarios import read_batch, read_site_scenarios
from scenarios.tables.kinds.zones import read_zones

_PREVIEW_ROWS = 10
_FEWEST_DATES, _FEWEST_COLUMNS = 20, 4


@dataclass(frozen=True)
class Inspection:
    """What a file holds, and how it would be read.

    Attributes:
        sheets: a workbook's sheets or a GIS file's layers, of which ``sheet`` is shown.
        header_row: the number of the header's row, 0 if there is none, None in a GIS file.
        headers: distinct and never blank; each is valid in ``TableFile.columns``.
        rows: the first rows, as text.
        required, optional: the kind's columns.
        mapping: Hedgeplan's column -> header, as answered or guessed. Empty if ``wide``.
        wide: whether this is a matrix, or has a column for each date, scenario or client.
        questions: what must be answered before the table loads. An answer may raise another.
        problems: what must be mended in the file, unless its rows are ``skippable``.
        amounts: the columns in use that ``TableFile.scale`` can multiply.
        unfiltered: the whole table as text, with the rows that ``TableFile.where`` leaves out.
    """

    sheets: tuple[str, ...]
    sheet: str | None
    header_row: int | None
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    mapping: dict[str, str]
    wide: bool
    questions: tuple[Ambiguity, ...]
    problems: tuple[str, ...]
    skippable: bool
    unfiltered: tuple[Grid, ...] = field(default=(), repr=False, compare=False)
    amounts: tuple[str, ...] = ()

    def values_in(self, header: str) -> list[str]:
        """A column's different values, for choosing which rows to keep."""
        columns = [grid.cells[:, grid.labels.index(header)] for grid in self.unfiltered]
        return sorted(map(str, pd.unique(np.concatenate(columns))))


def inspect_table(file: FileOrPath, kind: str, needs_costs: bool = True) -> Inspection:
    """Describe a file, and look nothing up. Raises InputError only if it cannot be opened."""
    outcome, tables = read_together(
        {kind: open_table(file, kind, needs_costs)}, partial(_validate_all, looking=False)
    )
    table = tables[kind]
    shown, columns = table.reading.shown, columns_of(table.report.kind)
    positions = {} if table.wide else table.positions | table.places
    return Inspection(
        sheets=table.reading.sheets,
        sheet=table.reading.sheet,
        header_row=(shown.first_row or None) if shown.headed else 0,
        headers=shown.labels,
        rows=tuple(tuple(shorten(str(c), 200) for c in row) for row in shown.cells[:_PREVIEW_ROWS]),
        required=tuple(column.name for column in columns if column.required),
        optional=tuple(column.name for column in columns if not column.required),
        mapping={name: shown.labels[index] for name, index in positions.items()},
        wide=table.wide is not None,
        questions=tuple(table.report.questions),
        problems=tuple(table.report.problems),
        skippable=isinstance(outcome, ReadingError) and kind in outcome.skippable,
        unfiltered=tuple(filter(None, (shown, table.reading.filtered_out))),
        amounts=tuple(c.name for c in columns if can_scale(c) and c.name in table.positions),
    )


def has_header(file: TableFile, role: str) -> Callable[[str], bool]:
    """A test of whether the file's table has a column with a given header."""
    grid = open_table(replace(file, where={}), role).shown
    return lambda header: not header.isdecimal() and grid.find(header) is not None


def has_amount(file: TableFile, role: str) -> Callable[[str], bool]:
    """A test of whether the file's table has an amount with a given header or Hedgeplan name."""
    found = inspect_table(replace(file, scale={}), kind_of(role))
    names = {*found.amounts, *(found.mapping.get(name, name).casefold() for name in found.amounts)}
    return lambda key: key.casefold() in names


def is_log(file: TableFile) -> bool:
    """Whether a file given as clients is really a log: dated events, or a column for each date."""
    try:
        places, log = (read_kind(open_table(file, kind)) for kind in ("clients", "history"))
    except InputError:
        return False
    located = {"lat", "x"} & log.values.keys() or log.places
    fewest = _FEWEST_COLUMNS if log.wide else _FEWEST_DATES
    dated = "date" in log.values and len(pd.unique(log.values["date"])) >= fewest
    # A list of orders has an amount and a date, but so may a list of clients. The difference is
    # that orders come from the same places again and again.
    where = log.places.get("postcode", log.places.get("town"))
    again = not log.wide and where is not None and log.grid.distinct(where) < 0.5
    stated = "demand" in places.positions or places.report.questions
    return bool(located and dated and (again or not stated))


def check_table(file: FileOrPath, kind: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The table as understood, under Hedgeplan's headers, with its assumptions and questions."""
    return check_tables({kind: file})[:2]


def check_tables(
    files: Mapping[str, FileOrPath],
) -> tuple[pd.DataFrame, tuple[str, ...], pd.DataFrame | None]:
    """Like ``check_table``, for several files by role. Also returns any skipped rows.

    The result is the table of the first file's kind, joined from all files of that kind and with
    the columns that the other files add.
    """
    readings = {role: open_table(file, role) for role, file in files.items()}
    outcome, tables = read_together(readings, partial(_validate_all, looking=True))
    if isinstance(outcome, ReadingError):
        raise outcome
    for table in outcome:
        _note_missing(table)
    frame = pd.concat(map(_frame, outcome), ignore_index=True)
    notes, warnings, _ = remarks_of(tables)
    questions = ("A study will ask about " + each.message for each in collect_ambiguities(tables))
    return frame, (*notes, *warnings, *questions), skipped_of(tables)


def _frame(table: Table) -> pd.DataFrame:
    names = [*(column.name for column in columns_of(table.report.kind)), "place", "match"]
    frame = pd.DataFrame({name: table.values[name] for name in names if name in table.values})
    if "date" in frame and not np.isnan(minutes := times_of_day(table)).all():
        clock = pd.to_datetime((60 * minutes).round(), unit="s")
        frame["time_of_day"] = clock.strftime("%H:%M:%S")
    if table.report.kind in ("distances", "coverage") and (table.wide or "distance" in frame):
        return frame.dropna(ignore_index=True)
    return frame


def _validate_all(tables: Tables, looking: bool) -> list[Table]:
    """Validate and return the tables of the first kind. Sites or clients come as one table."""
    kind = kind_of(next(iter(tables)))
    if places := complete_places(tables, (kind,) if looking else ()):
        check_all(tables)
        return [places[kind]]
    validated = [_validate(tables, role, looking) for role in roles_of(tables, kind)]
    if kind == "history":
        check_date_gaps(validated)
    return validated


def _validate(tables: Tables, role: str, looking: bool) -> Table:
    """Run the checks that a study would make on this table.

    The sites and clients tables are not at hand, so the ids that it mentions stand in for them.
    """
    kind = tables[role].report.kind
    if kind == "history" and looking and tables[role].places:
        look_up(tables, role)
    if kind in ("distances", "coverage"):
        tables[role] = arrange(tables[role], None, None, asking=False)
    check_all(tables)
    table = tables[role]

    def own(noun: str) -> Directory:
        columns = [table.cells[noun].text] if noun in table.cells else [table.grid.cells[:0, 0]]
        return Directory.of(noun, table.report.name, *columns)

    if table.routed:
        table.report.note("its rows are road links, so a study uses the shortest paths along them.")
    elif kind in ("distances", "coverage"):
        read_pairs(table, own("site"), own("client"))
    elif kind == "scenarios":
        read_batch(table, own("site"), own("client"))
    elif kind == "zones":
        read_zones(table, own("zone"))
    elif kind == "cases":
        cases_in(table, None)
    elif kind == "site-scenarios":
        read_site_scenarios(table, own("scenario"), own("site"))
    elif kind == "history" and "client" in table.cells:
        refuse_unlocated(table, table.cells["client"].blank)
        table.report.check()
    return table


def _note_missing(table: Table) -> None:
    """Note the columns that are absent, and that some studies would need."""
    report, values = table.report, table.values
    if report.kind == "sites" and "fixed_cost" not in values:
        report.note("there is no fixed_cost column. Only the goal of least cost needs one.")
    if report.kind in ("sites", "clients") and not {"lat", "x", "from"} & values.keys():
        report.note(
            "there are no coordinates (lat and lon, or x and y), so distances, coverage or links "
            "must be given."
        )
