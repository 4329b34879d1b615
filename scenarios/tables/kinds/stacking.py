"""Several files of sites, or of clients, as one table with the rows of each in turn."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.network.arrays import Bools
from scenarios.network.errors import name_some
from scenarios.network.labels import numbered
from scenarios.network.messages import say
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import compact
from scenarios.tables.columns.naming import COUNTERS
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import Cells, Report
from scenarios.tables.kinds.sites_and_clients import UNSTATED, coordinates_of, fill_demand

_AXES = ("lat", "lon", "x", "y")


class SharedReport(Report):
    """The report of a table that was joined from several files.

    A problem with a cell goes to the report of that cell's file, and all else to the first file's.
    """

    def __init__(self, parts: Sequence[Table]) -> None:
        super().__init__(**vars(parts[0].report))
        self.name = " and ".join(dict.fromkeys(part.report.name for part in parts))
        self.reports = [part.report for part in parts]
        self.starts = list(accumulate((len(part.whole.rows) for part in parts), initial=0))

    def refuse_cells(self, cells: Cells, wrong: Bools, fault: str, once: bool = False) -> None:
        for report, start, end in zip(self.reports, self.starts, self.starts[1:], strict=False):
            own = (cells.entries >= start) & (cells.entries < end)
            report.refuse_cells(
                replace(cells, entries=cells.entries - start), wrong & own, fault, once
            )

    @property
    def faults(self) -> list[str]:
        return [fault for report in self.reports for fault in report.faults]


def stacked(parts: Sequence[Table]) -> Table:
    """Join tables by appending their rows. Each was read alone, so their headers may differ."""
    if len(parts) == 1 or any(part.report.faults for part in parts):
        return parts[0]
    report = SharedReport(parts)
    _keep_ids_apart(parts)
    names = list(dict.fromkeys(name for part in parts for name in part.values))
    names = _with_common_columns(parts, names, report)
    grid, positions = _grid(parts, report.starts)
    values = {name: _values(parts, name) for name in names}
    cells = {name: grid.column(index) for name, index in positions.items() if name in values}
    counts = ", ".join(f"{len(part.grid.rows):,} from {part.report.name}" for part in parts)
    report.note(f"joined into one table of {report.kind}: {counts}.")
    fields: dict[str, Any] = {"whole": grid, "grid": grid, "positions": positions, "cells": cells}
    return replace(parts[0], values=values, report=report, parts=tuple(parts), **fields)


def _keep_ids_apart(parts: Sequence[Table]) -> None:
    """Make the ids unique across the files.

    A repeated id that the planner gave is an error. A name or row number that serves as an id gets
    its file's name added.
    """
    taken = set(parts[0].values["id"])
    for earlier, part in enumerate(parts[1:], 1):
        ids, report, at = part.values["id"], part.report, part.positions.get("id")
        repeated = np.array([key in taken for key in ids], dtype=bool)
        given = at not in (None, part.positions.get("name"))
        if at is not None and given and compact(part.grid.headers[at]) not in COUNTERS:
            files = " or ".join(each.report.name for each in parts[:earlier])
            fault = (
                f"is an id in {files} too. Delete the row if it is the same place. Otherwise give "
                "it another id, or use none from this file "
                + say("with {}.", report.mention_column("id", ""))
            )
            report.refuse_cells(part.cells["id"], repeated, fault)
        elif repeated.any():
            if "name" in part.values:
                _check_namesakes(part, parts[:earlier])
            stem = PurePath(part.file.name).stem
            ids = part.values["id"] = ids.copy()
            ids[repeated] = numbered((f"{key} ({stem})" for key in ids[repeated]), {*taken, *ids})
        taken.update(ids)


def _check_namesakes(part: Table, earlier: Sequence[Table]) -> None:
    known = {name for table in earlier for name in table.values.get("name", ())}
    if shared := [name for name in part.values["name"] if name and name in known]:
        finding = (
            f"an earlier file has {name_some(shared)} too. Both rows are kept, and this file's "
            "name is added to the id."
        )
        if part.report.kind == "clients":
            remedy = "Delete any duplicate, or its demand counts twice."
            part.report.require_confirmation("duplicates", finding, remedy)
        else:
            part.report.caveat(finding)


def _with_common_columns(parts: Sequence[Table], names: list[str], report: Report) -> list[str]:
    """Report columns that only some files have, and return the names of the columns to keep.

    Coordinates are kept only if every file has them.
    """
    located = {part: coordinates_of(part) for part in parts if part.values.keys() & set(_AXES)}
    if len({geographic for _, geographic in located.values()}) > 1:
        report.refuse("one has lat and lon, and another x and y. Use the same kind in all.")
    for part in parts:
        if located and part not in located:
            part.report.caveat("it has no coordinates, so those of the other files are not used.")
            names = [name for name in names if name not in _AXES]
        if "demand" in names and "demand" not in part.values:
            part.report.require_confirmation(
                "no-demand",
                "it has no demand column, though another file of clients has. Each of its "
                "clients has a demand of 1.",
                "Add the column.",
                suspect=True,
            )
            fill_demand(part)
    return names


def _values(parts: Sequence[Table], name: str) -> NDArray[Any]:
    kind = next(part.values[name].dtype for part in parts if name in part.values)
    blank = UNSTATED.get(name, {"O": "", "f": np.nan}.get(kind.kind, 0))
    return np.concatenate(
        [part.values.get(name, np.full(len(part.grid.rows), blank, kind)) for part in parts]
    )


def _grid(parts: Sequence[Table], starts: Sequence[int]) -> tuple[Grid, dict[str, int]]:
    """Join the grids. Columns in use are aligned by their meaning, and the others by header."""
    columns: dict[tuple[bool, str], tuple[str, np.ndarray]] = {}
    ends = list(accumulate((len(part.grid.rows) for part in parts), initial=0))
    for part, start, end in zip(parts, ends, ends[1:], strict=False):
        grid, used = part.grid, {(True, name): index for name, index in part.positions.items()}
        spare = {
            (False, grid.labels[i].casefold()): i for i in grid.filled if i not in used.values()
        }
        for key, index in (used | spare).items():
            column = columns.setdefault(key, (grid.labels[index], np.full(ends[-1], "", object)))
            column[1][start:end] = grid.cells[:, index]
    headers, texts = zip(*columns.values(), strict=True)
    rows = np.concatenate([part.grid.rows for part in parts])
    entries = np.concatenate([p.grid.entries + at for p, at in zip(parts, starts, strict=False)])
    grid = Grid(headers, ("",) * len(headers), np.column_stack(texts), rows, 1, entries)
    return grid, {name: index for index, (used, name) in enumerate(columns) if used}
