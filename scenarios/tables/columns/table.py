"""One reader for every table: bytes, then cells, then columns, then values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.network.arrays import Bools, Ints
from scenarios.network.errors import InputError, name_some
from scenarios.network.log import DURATIONS
from scenarios.network.messages import say
from scenarios.places.areas import Areas
from scenarios.tables.columns.addresses import place_rows
from scenarios.tables.columns.contents import EMPTY, read_values
from scenarios.tables.columns.coordinates import PAIRS, split_points
from scenarios.tables.columns.dating import date_cells
from scenarios.tables.columns.east_asian import encoding_by_headers, in_english
from scenarios.tables.columns.filtering import filtered
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.guessing import guess_columns
from scenarios.tables.columns.headers import compact, span_in
from scenarios.tables.columns.layout import find_table
from scenarios.tables.columns.mapping import ColumnMap
from scenarios.tables.columns.margins import plain_matrix
from scenarios.tables.columns.polygons import service_areas
from scenarios.tables.columns.scaling import distance_unit, factors_of
from scenarios.tables.columns.vocabulary import (
    AREAS,
    COSTS_OF_SITES,
    EXACT,
    SHEET_NAMES,
    TIMED,
    columns_of,
    kind_of,
)
from scenarios.tables.columns.wide import Wide, find_wide, unfold
from scenarios.tables.formats.file import FileOrPath, TableFile, as_file
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.formats.report import Cells, Report
from scenarios.tables.values.durations import in_minutes


@dataclass(frozen=True, eq=False)
class Reading:
    """An opened file, with the choices on how to read it.

    A table may be read several times, for example without its bad rows. Each time starts from here,
    so the file is parsed only once.

    Attributes:
        shown: the table in the file's own layout, before a wide one is unpivoted.
        report: what opening it found.
        look_up: whether rows without coordinates are placed by their town or postcode.
        left_out: for each entry that is skipped, why, and its demand if that is known.
        unplaced: the matches that failed, for entries that are skipped.
        filtered_out: the rows that ``file.where`` does not keep. They are not among those shown.
        areas: the polygons of a coverage table that has one for each site.
        needs_costs: whether the study uses the sites' costs. If not, a fault in them stops nothing.
    """

    file: TableFile
    sheets: tuple[str, ...]
    sheet: str | None
    separator: str | None
    shown: Grid
    report: Report
    wide: Wide | None
    look_up: bool = False
    left_out: Mapping[int, tuple[str, float]] = field(default_factory=dict)
    unplaced: tuple[pd.DataFrame, ...] = ()
    filtered_out: Grid | None = None
    areas: Areas | None = None
    needs_costs: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose columns are identified and parsed.

    Its values can be relied on only once ``report.check()`` passes.

    Attributes:
        whole: the table in long form, with any skipped rows.
        grid: those of its rows that are in use.
        positions, cells, values: each column's position in the grid, its text and its parsed
            values, by Hedgeplan's name for the column.
        places: the positions of the columns that make up an address.
        matches: what was found for the addresses, if they were looked up.
        merged_into: if rows were added up, the entry that each entry became part of.
        added_over: the columns that told those rows apart, such as the product.
        spans: the length of time that each amount is for, where its header says.
        parts: the tables of the single files, if this one joins several.
        factors: what the planner had columns multiplied by.
        distance_unit: the unit of its distances, if that is known.
        routed: whether its rows are road links, from which the distances are to be worked out.
    """

    reading: Reading
    whole: Grid
    grid: Grid
    positions: dict[str, int]
    places: dict[str, int]
    cells: dict[str, Cells]
    values: dict[str, NDArray[Any]]
    matches: pd.DataFrame | None
    report: Report
    merged_into: Ints | None = None
    spans: dict[str, str] = field(default_factory=dict)
    parts: tuple[Table, ...] = ()
    added_over: tuple[int, ...] = ()
    factors: dict[str, float] = field(default_factory=dict)
    distance_unit: str = ""
    routed: bool = False

    @property
    def file(self) -> TableFile:
        return self.reading.file

    @property
    def wide(self) -> Wide | None:
        return self.reading.wide

    def only(self, kept: Bools | Ints) -> Table:
        cells = {name: column[kept] for name, column in self.cells.items()}
        values = {name: column[kept] for name, column in self.values.items()}
        return replace(self, grid=self.grid.only(kept), cells=cells, values=values)


def open_table(source: FileOrPath, role: str, needs_costs: bool = True) -> Reading:
    """Open a file, and find and filter its table. Raises InputError if that is impossible."""
    columns_of(kind := kind_of(role))
    file = as_file(source)
    report = Report(file.name, kind, role, file.answers)
    sheet = open_sheet(file, lambda name: compact(name) in SHEET_NAMES[kind], report)
    pages = [choice for q in report.questions if q.setting == "encoding" for choice in q.choices]
    if not file.encoding and (encoding := encoding_by_headers(file.data, pages)):
        reading = open_table(replace(file, encoding=encoding), role, needs_costs)
        reading.report.note(f"read as {encoding}, in which its headers are known words.")
        return reading
    whole = find_table(sheet, file.header_row, report)
    areas = service_areas(sheet, whole, file) if kind in ("distances", "coverage") else None
    if areas is not None and kind == "coverage":
        report.kind = AREAS
    elif areas is not None and not file.columns:
        raise InputError(
            f"{report.name} holds areas, and no distances. If each is what a site reaches, give "
            + say("the file as {coverage}.")
        )

    def mapped(name: str) -> int | None:
        return _map(whole, {}, file, False, report.copy()).found.get(name)

    kept, others = filtered(whole, file, mapped, report)
    shown = plain_matrix(kept, file, report)
    wide = find_wide(shown, file, report.kind)
    opened = Reading(file, sheet.names, sheet.chosen, sheet.separator, shown, report, wide)
    return replace(opened, filtered_out=others, areas=areas, needs_costs=needs_costs)


def read_table(reading: Reading) -> Table:
    """Identify and parse the columns. Problems go to the table's report, and are not raised."""
    table = _parsed(reading)
    # A planner who skips bad rows has asked to lose the row, and not the column.
    if reading.needs_costs or reading.file.skip_bad_rows or not (faulty := _faulty_costs(table)):
        return table
    file = replace(reading.file, columns={**reading.file.columns, **dict.fromkeys(faulty, "")})
    table = replace(_parsed(replace(reading, file=file)), reading=reading)
    table.report.caveat(
        f"{name_some(faulty)} cannot be read as it stands, and is left out, since this question "
        "needs no costs. So the results do not say what a plan costs."
    )
    return table


def _faulty_costs(table: Table) -> list[str]:
    report = table.report
    headers = {cells.headers[0] for cells, _ in report.bad_cells}
    return [
        name
        for name in COSTS_OF_SITES
        if name not in {*table.file.columns, *table.factors}
        if report.asked(name) or (name in table.cells and table.cells[name].headers[0] in headers)
    ]


def _parsed(reading: Reading) -> Table:
    file, report = reading.file, reading.report.copy()
    undecided = len(report.questions) if report.asked("sheet") else 0
    whole, settled = reading.shown, dict[str, int]()
    if reading.wide:
        whole, settled = unfold(whole, reading.wide, report)
    grid = whole
    if reading.left_out:
        grid = whole.only(~np.isin(whole.entries, list(reading.left_out)))
        report.clear_row_problems()
    mapping = _map(grid, settled, file, reading.look_up, report)
    positions = {name: mapping.found[name] for name in mapping.columns if name in mapping.found}
    places = _address(mapping, file)
    looking = reading.look_up and bool(places) and not report.questions
    cells = _cells(grid, positions | (places if looking else {}), report)
    titles = {name: f"{grid.labels[at]} {grid.units[at]}".strip() for name, at in positions.items()}
    for name in (name for name in ("distance", *DURATIONS) if name in cells):
        if timed := in_minutes(cells[name], name, in_english(titles[name]), file, report):
            cells[name], titles[name] = timed, "minutes"
    factors = factors_of(file, grid, positions, report)
    values = read_values(cells, titles, factors, file, reading.separator, report)
    addresses = {name: whole.column(index) for name, index in places.items() if looking}
    matches = place_rows(cells, addresses, values, file, report) if looking else None
    if looking and "lat" in cells and "client" not in cells:
        for axis, other in (("lat", "lon"), ("lon", "lat")):
            lone = cells[axis].blank & (~cells[other].blank | (matches is None))
            report.refuse_cells(cells[axis], lone, EMPTY)
    _note_mapping(mapping, positions | (places if matches is not None else {}), file)
    # Until the planner has chosen a sheet, this one is only a preview. Its problems would mislead.
    if undecided:
        del report.questions[undecided:], report.problems[:]
    spans = {name: span for name in TIMED if (span := span_in(titles.get(name, "")))}
    table = Table(reading, whole, grid, positions, places, cells, values, matches, report)
    return replace(table, spans=spans, factors=factors, distance_unit=_unit(table, titles, factors))


def _unit(table: Table, titles: dict[str, str], factors: dict[str, float]) -> str:
    if "distance" not in table.values:
        return ""
    title, factor = in_english(titles["distance"]), factors.get("distance", 1)
    return distance_unit(title, table.cells["distance"].text, table.values["distance"], factor)


def _map(
    grid: Grid, settled: dict[str, int], file: TableFile, look_up: bool, report: Report
) -> ColumnMap:
    mapping = ColumnMap(grid, report)
    mapping.found.update(settled)
    mapping.answered.update(settled)
    if len(grid.rows):
        mapping.take_answers(file.columns)
        mapping.match_headers()
        guess_columns(mapping, look_up)
    return mapping


def _address(mapping: ColumnMap, file: TableFile) -> dict[str, int]:
    """The columns that make up an address, or none if there is no town or postcode.

    If a country or region is known, the column of names can serve as the town.
    """
    places, found = dict(mapping.places), mapping.found
    hinted = file.country or places.keys() & {"country", "region"}
    named = found.get("name", found.get("id", found.get("client")))
    settled = {"town", "postcode", "lat", "x", "from"} & {*places, *found, *mapping.answered}
    if hinted and not settled and named is not None and named not in places.values():
        places["town"] = named
    return places if places.keys() & {"town", "postcode"} else {}


def _note_mapping(mapping: ColumnMap, used: dict[str, int], file: TableFile) -> None:
    """Note which columns were guessed, and which were not used."""
    grid, report = mapping.grid, mapping.report
    if guessed := [
        f'"{grid.labels[index]}" as {name}'
        for name, index in used.items()
        if name not in mapping.answered and mapping.columns[name].fit(grid.headers[index]) != EXACT
    ]:
        report.note(f"read {', '.join(guessed)}.")
    in_use = {*used.values(), *map(grid.find, file.where)}
    spare = [grid.labels[index] for index in mapping.spare if index not in in_use]
    if spare and report.kind not in ("plan", "site-data", "client-data", AREAS):
        report.note(f"did not use {name_some(spare, 10)}.")


def _cells(grid: Grid, positions: dict[str, int], report: Report) -> dict[str, Cells]:
    cells = {name: grid.column(index) for name, index in positions.items()}
    if "date" in positions:
        cells["date"] = date_cells(grid, positions["date"], report)
    for pair in PAIRS:
        if pair[0] in positions and positions[pair[0]] == positions.get(pair[1]):
            cells |= split_points(cells[pair[0]], pair, report)
    return cells
