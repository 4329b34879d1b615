"""Sites and clients from their tables."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from scenarios.network.ambiguity import DROP, KEEP
from scenarios.network.arrays import Floats
from scenarios.network.errors import name_some
from scenarios.network.messages import say
from scenarios.network.network import SITE_AMOUNTS
from scenarios.tables.columns.footer import TOTAL
from scenarios.tables.columns.headers import compact, words
from scenarios.tables.columns.naming import COUNTERS, are_alike_digits, is_code
from scenarios.tables.columns.table import Table
from scenarios.tables.columns.vocabulary import columns_of
from scenarios.tables.formats.report import name_rows
from scenarios.tables.formats.text import loosely
from scenarios.tables.kinds.adding_up import add_up
from scenarios.tables.kinds.joining import ROW_NUMBER, Directory
from scenarios.tables.kinds.sizes import check_sizes, first_rows, names_sizes

IF_BLANK = {"demand": 0.0, "probability": 1.0, "threshold": 0.0, "hazard": 1.0}
UNSTATED = {**IF_BLANK, "status": "candidate", "group": "", "zone": ""}
"""The default for each column that no table gives. Any other amount defaults to NaN."""

AMOUNTS = (*SITE_AMOUNTS, "penalty", *IF_BLANK)
LABELS = ("status", "group", "zone")
_LEFT_BLANK = {
    "fixed_cost": "",
    "stock_cost": "",
    "handling_cost": ", and read as 0",
    "stock": ", and read as 0",
}
_KEY_WORDS = {"id", "code", "name", "key", "no", "nr", "number", "geoid", "zip", "postcode"}


def read_places(table: Table) -> Table:
    """A sites or clients table with a row and an id for each place, and defaults for blanks."""
    if table.report.kind == "clients":
        table = _merged(table)
    if "id" in table.values:
        (check_sizes if "size" in table.cells else _check_ids)(table)
    elif names_sizes(table):
        table.report.note("there is no id column, so names serve as ids.")
        table.values["id"], table.cells["id"] = table.values["name"], table.cells["name"]
        check_sizes(table)
    elif len(table.grid.rows):
        table.values["id"] = np.array(_made_up_ids(table), dtype=object)
    if "place" in table.values and _has_only_a_code(table):
        table.values["name"] = table.values["place"]
    _fill_blanks(table)
    totals = np.array([bool(TOTAL.fullmatch(text)) for text in table.values.get("id", ())])
    if totals.any():
        finding = f"{name_some(table.values['id'][totals])} is read as a place, and may be a total."
        if table.report.require_confirmation("total-row", finding, choices=(DROP, KEEP)):
            table.report.drop_rows(table.grid.rows[totals], "it is a total.")
    return table


def _merged(table: Table) -> Table:
    if "id" in table.values:
        return add_up(table, ["id"])
    if table.matches is not None:
        keys = [
            n for n in ("name", "lat", "lon", "place", "match", "occurrence") if n in table.values
        ]
        return add_up(table, keys, plainly=True)
    return table if table.values.keys() & {"lat", "x"} else add_up(table, ["name"])


def directory_of(table: Table) -> Directory:
    ids = tuple(dict.fromkeys(map(str, table.values.get("id", ()))))
    order = tuple(key for part in table.parts or (table,) for key in _in_file_order(part))
    noun, aliases = table.report.kind[:-1], _aliases(table)
    header = table.grid.headers[table.positions["id"]] if "id" in table.positions else ""
    counted = compact(header) in COUNTERS and any(
        ids == tuple(map(str, range(first, first + len(ids)))) for first in (0, 1)
    )
    if _has_only_a_code(table) and len(ids) == len(table.grid.rows):
        aliases[ROW_NUMBER] = tuple(_row_numbers(table)[0])
    return Directory(noun, table.report.name, ids, aliases, order, filtered_out_of(table), counted)


def _has_only_a_code(table: Table) -> bool:
    """Whether the rows have no names, and a code that no header calls their id serves as that."""
    at, column = table.positions.get("id"), columns_of(table.report.kind)[0]
    if at is None or "name" in table.positions or "id" in table.file.columns or table.parts:
        return False
    return (
        table.grid.headed and is_code(table.grid, at) and column.fit(table.grid.headers[at]) is None
    )


def _in_file_order(table: Table) -> list[str]:
    """The ids, with a blank for each row that is skipped or filtered out."""
    others = table.reading.filtered_out
    gone = [*table.whole.rows[list(table.reading.left_out)], *(others.rows if others else ())]
    ids = map(str, table.values.get("id", ()))
    listed = dict.fromkeys(gone, "") | dict(zip(table.grid.rows, ids, strict=False))
    later_sizes = set(table.grid.rows[~first_rows(table)]) if "id" in table.values else set()
    return [listed[row] for row in sorted(listed) if row not in later_sizes]


def filtered_out_of(table: Table) -> frozenset[str]:
    """The ids and names of the rows that a filter left out, which other tables may still use."""
    return frozenset(
        loosely(text)
        for part in table.parts or (table,)
        if (others := part.reading.filtered_out) is not None
        for index in others.filled[:60]
        if index in map(part.positions.get, ("id", "scenario")) or _is_label(part, index)
        for text in set(others.cells[:, index]) - {""}
    ).union(_row_numbers(table)[1] if _is_numbered(table) else ())


def _is_numbered(table: Table) -> bool:
    named = table.positions.keys() & {"id", "name", "scenario"} or "place" in table.values
    return not (named or table.parts)


def _row_numbers(table: Table) -> tuple[list[str], list[str]]:
    """The numbers of the rows in use, and of those filtered out, to serve as ids.

    Rows are counted before filtering, so a filter changes no id.
    """
    others = table.reading.filtered_out
    gone = table.whole.rows[:0] if others is None else others.rows
    kept = table.grid.entries + np.searchsorted(gone, table.grid.rows)
    dropped = np.arange(len(gone)) + np.searchsorted(table.whole.rows, gone)
    return [str(at + 1) for at in kept], [str(at + 1) for at in dropped]


def coordinates_of(table: Table) -> tuple[Floats | None, bool]:
    """The points as (east, north), and whether they are in degrees."""
    for east, north in (("lon", "lat"), ("x", "y")):
        if east in table.values and north in table.values:
            return np.column_stack([table.values[east], table.values[north]]), east == "lon"
    return None, False


def place_fields(table: Table, directory: Directory) -> dict[str, Any]:
    """The arguments of ``Sites`` or ``Clients``."""
    values = table.values
    coordinates, geographic = coordinates_of(table)
    fields = {name: values[name] for name in (*AMOUNTS, *LABELS, "size") if name in values}
    ids = tuple(directory.ids[place] for place in pd.factorize(values["id"])[0])
    labels: dict[str, Any] = {"ids": ids, "names": tuple(values.get("name", ()))}
    spans = {"costs_per": "fixed_cost", "capacity_per": "capacity", "demand_per": "demand"}
    labels |= {field: table.spans[name] for field, name in spans.items() if name in table.spans}
    return fields | labels | {"coordinates": coordinates, "geographic": geographic}


def _check_ids(table: Table) -> None:
    cells = table.cells["id"]
    repeated = pd.Index(cells.text).duplicated() & ~cells.blank
    fault = "repeats the id of an earlier row. Give each row its own id, or delete the duplicate."
    if (
        table.report.kind == "clients"
        and "demand" in table.cells
        and 3 * repeated.sum() > len(cells)
    ):
        fault += say(" If the rows are dated orders, give the file as {history}.")
    table.report.refuse_cells(cells, repeated, fault)


def _made_up_ids(table: Table) -> list[str]:
    """Ids for a table that has none: its names, numbered where they repeat, or row numbers."""
    if not table.values.keys() & {"name", "place"}:
        table.report.note("there is no id column, so the rows are numbered from 1.")
        return _row_numbers(table)[0]
    called = table.values["name" if "name" in table.values else "place"]
    names = [name or "unnamed" for name in called]
    counts, taken, ids = Counter(names), set(names), []
    numbers: Counter[str] = Counter()
    for name in names:
        made = name
        while counts[name] > 1 and made in taken:
            numbers[name] += 1
            made = f"{name} ({numbers[name]})"
        taken.add(made)
        ids.append(made)
    table.report.note("there is no id column, so names serve as ids.")
    if table.matches is None and (repeated := [name for name in counts if counts[name] > 1]):
        table.report.caveat(
            f"the names {name_some(repeated)} occur more than once. Each row is kept, with a "
            "number added to its id: delete any that is a duplicate."
        )
    return ids


def _fill_blanks(table: Table) -> None:
    for name, default in IF_BLANK.items():
        if name in table.cells and (blank := table.cells[name].blank).any():
            table.values[name][blank] = default
            remark = table.report.caveat if name == "demand" else table.report.note
            rows = name_rows(table.grid.rows[blank])
            remark(f"{name} is blank in {rows}, and read as {default:g}.")
    for name, meaning in _LEFT_BLANK.items():
        blank = table.cells[name].blank if name in table.cells else np.zeros(0, bool)
        if blank.any() and (name == "fixed_cost" or not blank.all()):
            table.report.note(f"{name} is blank in {name_rows(table.grid.rows[blank])}{meaning}.")


def fill_demand(table: Table, *, is_used: bool = True) -> None:
    """Default a missing demand column to 1, with a note unless other tables state the demand."""
    if table.report.kind == "clients" and "demand" not in table.values:
        if is_used:
            table.report.note("there is no demand column, so each client has a demand of 1.")
        table.values["demand"] = np.ones(len(table.grid.rows))


def _aliases(table: Table) -> dict[str, Any]:
    """Other columns that tell the rows apart, by which other tables may refer to them."""
    grid, labelling = table.grid, ("name", "group", "zone")
    taken = {index for name, index in table.positions.items() if name not in labelling}
    if "size" in table.values and not (first := first_rows(table)).all():
        grid = table.only(first).grid
    return {
        grid.labels[index]: tuple(map(str, grid.cells[:, index]))
        for index in grid.filled[:60]
        if index not in taken and _is_label(table, index) and grid.distinct(index) == 1
    }


def _is_label(table: Table, index: int) -> bool:
    header = table.grid.headers[index]
    keyed = _KEY_WORDS.intersection(words(header)) or compact(header) in (
        "objectid",
        "fid",
        "index",
    )
    coded = is_code(table.grid, index) or are_alike_digits(table.grid.sample(index))
    coded &= index not in table.positions.values()
    return (
        bool(keyed)
        or coded
        or index == table.positions.get("name")
        or not table.grid.numeric(index)
    )
