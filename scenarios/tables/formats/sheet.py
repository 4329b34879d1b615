"""A file's cells before any meaning is given to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scenarios.network.arrays import Ints
from scenarios.network.errors import InputError
from scenarios.network.limits import MAX_ROWS
from scenarios.places.areas import Areas
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report, Texts

MAX_CELLS = 5 * MAX_ROWS

Block = tuple[tuple[int, int], tuple[int, int]]
"""The (row, column) of a rectangle's first cell and of its last, counted from 0."""
Fits = Callable[[str], bool]
"""Whether a sheet or layer is named after the table that is wanted."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of one text file, worksheet or GIS layer.

    ``cells`` is (rows, columns), from the file's first row on. A blank cell is "".

    A text file has a ``separator``, and the ``lengths`` of its rows as written. It is
    ``unterminated`` if its last line has no line end.

    A workbook or GIS file has the ``names`` of its sheets or layers, of which this is the
    ``chosen`` one. A workbook may have ``merged`` blocks, whose value is in their first cell, and
    ``hidden`` rows, counted from 0.

    A GIS ``layer`` always has one row of headers, and then a row for each feature. If its shapes
    are polygons, they are kept as ``areas``.
    """

    cells: Texts
    separator: str | None = None
    lengths: Ints | None = None
    unterminated: bool = False
    names: tuple[str, ...] = ()
    chosen: str | None = None
    layer: bool = False
    areas: Areas | None = None
    merged: Sequence[Block] = ()
    hidden: Sequence[int] = ()


def choose_sheet(
    file: TableFile,
    names: list[str],
    fits: Fits,
    report: Report,
    offered: Callable[[str], bool] = bool,
    filled: Callable[[str], bool] = bool,
    noun: str = "sheet",
) -> str:
    """Choose which sheet or layer to read.

    It is the one that the planner named, or the only one whose name fits the kind of table, or the
    only one that is not empty. Otherwise the planner is asked, and the first serves as a preview.
    """
    among = list(filter(offered, names))
    if file.sheet is not None:
        wanted = file.sheet.strip().casefold()
        if named := [name for name in names if name.strip().casefold() == wanted]:
            among = named
        else:
            report.ask("sheet", f'There is no {noun} "{file.sheet}". Which one is meant?', names)
    elif len(fitting := list(filter(fits, among))) == 1:
        among = fitting
    elif len(among) > 1 and len(among := list(filter(filled, among)) or among[:1]) > 1:
        report.ask("sheet", f"Which {noun} holds the {report.kind.replace('-', ' ')}?", among)
    if len(names) > 1 and not report.asked("sheet"):
        report.name = f'{file.name}, {noun} "{among[0]}"'
    return among[0]


def check_extent(name: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "Merge nearby clients, or leave out rows that the study does not need."
        )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows × {columns:,} columns, and the limit is {MAX_CELLS:,} "
            "cells. Delete unused columns, and stray cells far from the table."
        )
