"""Keeping only the rows that have given values, as a spreadsheet's filter does."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools
from scenarios.network.errors import InputError, name_some
from scenarios.tables.columns.grid import Grid
from scenarios.tables.formats.file import ANY_VALUE, TableFile
from scenarios.tables.formats.report import Report, shorten
from scenarios.tables.formats.text import loosely


def filtered(
    grid: Grid, file: TableFile, mapped: Callable[[str], int | None], report: Report
) -> tuple[Grid, Grid | None]:
    """Split a table into the rows that ``file.where`` keeps, and the others (None if none).

    A filter may name one of Hedgeplan's columns, such as "demand", in place of a header. ``mapped``
    gives the position of such a column.
    """
    if not file.where or not len(grid.rows) or report.asked("sheet"):
        return grid, None
    kept, conditions = np.ones(len(grid.rows), dtype=bool), []
    for header, wanted in file.where.items():
        if (index := grid.find(header)) is None and (index := mapped(header)) is None:
            raise InputError(
                f'{report.name}: there is no column "{header}" to choose rows by. Use one of '
                f"{name_some(map(shorten, grid.labels), 20)}."
            )
        if ANY_VALUE not in wanted:
            _require_values(grid, index, wanted, report)
            kept &= matching(grid, index, wanted)
            values = name_some(wanted).replace('", "', '" or "')
            conditions.append(f'"{grid.labels[index]}" is {values}')
    if not kept.any():
        raise InputError(
            f"{report.name}: there is no row where {' and '.join(conditions)}. Drop one of these."
        )
    if kept.all():
        return grid, None
    report.caveat(
        f"kept {kept.sum():,} of its {len(kept):,} rows, where {' and '.join(conditions)}."
    )
    return replace(grid.only(kept), entries=np.arange(kept.sum())), grid.only(~kept)


def matching(grid: Grid, index: int, wanted: Collection[str]) -> Bools:
    """Which rows have a ``wanted`` value, ignoring case, spacing and a final full stop."""
    codes, distinct = pd.factorize(grid.cells[:, index])
    loose = pd.Index([_plain(text) for text in distinct], dtype=object)
    return loose.isin(list(map(_plain, wanted)))[codes] | (ANY_VALUE in wanted)


def _require_values(grid: Grid, index: int, wanted: Collection[str], report: Report) -> None:
    distinct = pd.unique(grid.cells[:, index])
    known = set(map(_plain, distinct))
    if unknown := [text for text in wanted if _plain(text) not in known]:
        raise InputError(
            f'{report.name}: no row has {name_some(unknown)} in the column "{grid.labels[index]}". '
            f"Choose from {name_some(map(shorten, distinct), 12)}."
        )


def _plain(text: str) -> str:
    return loosely(text).removesuffix(".")
