"""Removing the extra rows and columns around a matrix, such as totals, demand and names."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from scenarios.network.errors import name_some
from scenarios.tables.columns.footer import SUMMARY
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import bare, words
from scenarios.tables.columns.vocabulary import columns_of
from scenarios.tables.columns.wide import find_wide, holds_values, is_long
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report
from scenarios.tables.formats.text import loosely

_AMOUNT = re.compile(r"(total|annual)?(demand|supply|capacity|fixedcost|population)")
_AXIS = re.compile(r"lat|latitude|lon|long|lng|longitude")
_CLIENTS = {column.name: column for column in columns_of("clients")}


def plain_matrix(grid: Grid, file: TableFile, report: Report) -> Grid:
    """Leave out a matrix's extra rows and columns, and report them. Other tables are unchanged."""
    kind = report.kind
    if kind not in ("distances", "coverage") or not grid.headed or len(grid.filled) < 3:
        return grid
    if is_long(grid, kind) or any(file.columns.values()):
        return grid
    corner = _corner(grid)
    before = tuple(index for index in grid.filled if index < corner)
    aside = before + _side_columns(replace(grid, aside=before), kind)
    beside = np.zeros(len(grid.rows), dtype=bool)
    beside[-4:] = _are_margins(list(grid.cells[-4:, corner]))
    if not (aside or beside.any()):
        return grid
    inner = replace(grid.only(~beside), aside=aside, entries=np.arange((~beside).sum()))
    if len(inner.filled) < 3 or find_wide(inner, file, kind) is None:
        return grid
    names = [*(grid.labels[index] for index in aside), *grid.cells[beside, corner]]
    finding = f"left out {name_some(names)}, as no site or client of the matrix."
    remedy = "Demand, costs, capacity and coordinates belong in the sites and clients tables."
    if any(map(_is_amount, names)):
        report.require_confirmation("margins", finding, remedy)
    else:
        report.caveat(f"{finding} {remedy}")
    return inner


def _corner(grid: Grid) -> int:
    """The column that holds the matrix's row ids.

    A first column headed as an id is taken, unless the first rows have blank cells. Otherwise it is
    the column whose values repeat the headers, or else the first that holds no amount.
    """
    leading, headers = grid.filled[:-2][:6], set(map(loosely, grid.headers))
    if _CLIENTS["id"].fit(grid.headers[leading[0]]) is not None and (grid.cells[:2] != "").all():
        return leading[0]
    for index in leading:
        sample = grid.sample(index)
        named = index == leading[0] or not grid.numeric(index)
        if named and 2 * len(headers.intersection(map(loosely, sample))) > len(sample):
            return index
    amounts = (i for i in leading if not (grid.numeric(i) and _is_amount(grid.headers[i])))
    return next(amounts, leading[0])


def _is_amount(header: str) -> bool:
    demand = len(words(header)) == 1 and _CLIENTS["demand"].fit(header) is not None
    return demand or bool(_AMOUNT.fullmatch(bare(header)))


def _are_margins(labels: list[str]) -> list[bool]:
    """Which labels name a total, an amount or names, and so are no id of the matrix.

    Labels that differ only in brackets, such as "Demand (north)" and "Demand (south)", are ids.
    """
    plain = list(map(bare, labels))
    return [
        bool(SUMMARY.fullmatch(label) or word == "name" or _is_amount(label))
        and plain.count(word) == 1
        for label, word in zip(labels, plain, strict=True)
    ]


def _side_columns(grid: Grid, kind: str) -> tuple[int, ...]:
    """The columns at either edge of a matrix that hold totals, coordinates or remarks."""
    others = grid.filled[1:]
    edges = sorted({*others[:5], *others[-5:]})
    axes = [index for index in edges if _AXIS.fullmatch(bare(grid.headers[index]))]
    aside = set(compress(edges, _are_margins([grid.headers[index] for index in edges])))
    # Coordinates come in pairs. A lone "Lon" may be short for London.
    aside.update(axes if len(axes) == 2 else ())
    rest = [index for index in others if index not in aside]
    if len(rest) > 2 and not any(re.search(r"\d", cell) for cell in grid.sample(rest[-1])):
        valued = [
            holds_values(grid, index, kind) for index in (grid.filled[0], *rest[:2], rest[-1])
        ]
        aside.update(rest[-1:] if valued == [False, True, True, False] else ())  # remarks
    return tuple(sorted(aside))
