"""Recognising wide tables, and unpivoting them into long ones with one value in each row.

A wide table is a matrix of sites and clients, or has a column for each date, client or scenario.
"""

import re
from dataclasses import dataclass

import numpy as np

from scenarios.network.log import DURATIONS
from scenarios.tables.columns.contents import NO_ROUTE
from scenarios.tables.columns.footer import SUMMARY
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.link_ends import link_ends
from scenarios.tables.columns.periods import YEAR, month_columns, period_columns
from scenarios.tables.columns.vocabulary import KEYWORD, columns_of
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report, Texts
from scenarios.tables.formats.sheet import check_extent
from scenarios.tables.values.dates import is_date
from scenarios.tables.values.durations import is_duration
from scenarios.tables.values.spelling import is_number

_MEASURES = {"distances": "distance", "coverage": "covered"}
_DASHES = NO_ROUTE[:4]
_TICKS = {"0", "1", "x", "yes", "no", "true", "false", *_DASHES}


@dataclass(frozen=True)
class Wide:
    """The layout of a wide table.

    ``measure`` is what the cells in ``columns`` hold, such as "distance". ``across`` is what their
    headers name, such as "client". ``down`` is what each row is for, such as "site", and ``key`` is
    the column that names it, if there is one.

    A matrix that is not ``labelled`` has no headers, so its first row holds values too.
    """

    down: str
    across: str
    measure: str
    columns: tuple[int, ...]
    key: int | None
    labelled: bool = True


def find_wide(grid: Grid, file: TableFile, kind: str) -> Wide | None:
    """The table's wide layout, or None if it is long."""
    answered = {name for name, header in file.columns.items() if header}
    if len(grid.filled) < 2 or not len(grid.rows):
        return None
    if kind in _MEASURES:
        return None if answered else _bare_matrix(grid, kind) or _matrix(grid, kind)
    if kind == "history" and grid.headed and not answered & {"date", "quantity"}:
        return _dates_across(grid) or (None if answered else _clients_across(grid))
    if kind == "scenarios" and grid.headed and not answered & {"scenario", "demand"}:
        return _scenarios(grid)
    return None


def matrix_layouts(grid: Grid, kind: str) -> list[Wide]:
    """Every way in which a block of numbers could be a matrix: with or without ids on each side."""
    corner, *others = grid.filled
    if not others or not all(holds_values(grid, index, kind) for index in others[:20]):
        return []
    if grid.headed and is_long(grid, kind):
        return []
    keys = [None, corner] if holds_values(grid, corner, kind) else [corner]
    in_first_row = not grid.headed or all(_is_value(grid.headers[i], kind) for i in others)
    return [
        Wide("site", "client", _MEASURES[kind], tuple(grid.filled[key is not None :]), key, headed)
        for key in keys
        for headed, possible in ((True, grid.headed), (False, in_first_row))
        if possible
        # With a blank corner, the first column must hold the rows' ids.
        if key is not None or not headed or grid.headers[corner]
    ]


def _is_value(cell: str, kind: str) -> bool:
    if kind == "coverage":
        return cell.casefold() in _TICKS
    return is_number(cell) or cell.casefold() in NO_ROUTE or is_duration(cell)


def holds_values(grid: Grid, index: int, kind: str) -> bool:
    sample = grid.sample(index)
    share = sum(_is_value(cell, kind) for cell in sample) / len(sample)
    return share == 1 if kind == "coverage" else share >= 0.5


def _bare_matrix(grid: Grid, kind: str) -> Wide | None:
    """The layout of a matrix whose rows have no ids, if the table alone shows it to be one."""
    layouts = [layout for layout in matrix_layouts(grid, kind) if layout.key is None]
    if not layouts or len(grid.filled) < 3 or kind == "coverage":
        return None
    corner, second = grid.filled[:2]
    fractions = [
        any(re.search(r"[.,]\d*[1-9]", c) for c in grid.sample(i)) for i in (corner, second)
    ]
    if layouts[-1].labelled:
        named = any(column.fit(grid.headers[corner]) is not None for column in columns_of(kind))
        return layouts[-1] if not named and all(fractions) and len(grid.filled) > 3 else None
    block = _block(grid, layouts[-1])
    zeros = block.shape[0] == block.shape[1] and {*block.diagonal()} <= {"0", "0.0", "0,0", "0.00"}
    counting = list(block[0, 1:]) == [str(number) for number in range(1, block.shape[1])]
    varied = all(2 * len({*block[:, at]}) > len(block) for at in (0, 1))
    gaps = all(cell.casefold() in NO_ROUTE for cell in block.diagonal())
    no_header = not grid.headed or (gaps and len(block) == block.shape[1])
    no_header |= block[0, 0].casefold() in NO_ROUTE[len(_DASHES) :]
    bare = (zeros and not counting) or (all(fractions) and varied and no_header)
    return layouts[-1] if bare else None


def _named(grid: Grid, kind: str, loosely: bool = False) -> dict[str, list[int]]:
    """For each of Hedgeplan's columns, the positions whose headers name it."""
    unfit = (None,) if loosely else (None, KEYWORD)
    return {
        column.name: [i for i in grid.filled[:60] if column.fit(grid.headers[i]) not in unfit]
        for column in columns_of(kind)
    }


def is_long(grid: Grid, kind: str) -> bool:
    """Whether the headers show a list of pairs, as opposed to a matrix."""
    site, client, measure, *_ = _named(grid, kind).values()
    endings = [word for index in grid.filled[1:12] for word in words(grid.headers[index])[-1:]]
    # Headers that end in "id" suggest pairs. A distance or rank is needed too, since "Boise ID" may
    # be a town in a matrix.
    keys = sum(word in ("id", "fid", "oid") for word in endings)
    if keys > 1 and not {"dist", "distance", "rank"}.isdisjoint(endings):
        return True
    if kind == "distances" and link_ends(grid):
        return True
    return bool(site and client) or bool(set(measure) - {grid.filled[0]} and len(grid.filled) < 7)


def _matrix(grid: Grid, kind: str) -> Wide | None:
    if not grid.headed or is_long(grid, kind):
        return None
    corner, *others = grid.filled
    values = [holds_values(grid, index, kind) for index in others[:20]]
    unique = grid.distinct(corner) == 1
    if kind == "coverage":
        fits = len(others) > 1 and all(values) and unique
    elif all(values):
        fits = unique or (len(values) > 5 and grid.distinct(corner) > 0.9)
    else:  # A name may stand beside the id. A long table has two ids, and says what it measures.
        labels = values.index(True) if any(values) else len(values)
        measured = _named(grid, kind, loosely=True)["distance"]
        fits = grid.distinct(corner) > 0.9 and sum(values) > 5 and not (labels and measured)
        others = others[labels:]
    return Wide("site", "client", _MEASURES[kind], tuple(others), corner) if fits else None


def _dates_across(grid: Grid) -> Wide | None:
    dated = any(all(map(is_date, grid.sample(i, 3))) for i in _named(grid, "history")["date"])
    periods = {} if dated else period_columns(grid)
    if not (dated or periods) and (months := month_columns(grid)):
        return Wide("", "month", "quantity", months, None)
    return Wide("", "date", "quantity", tuple(periods), None) if periods else None


def _amounts(grid: Grid, besides: set[int]) -> tuple[int, ...]:
    """The columns of numbers that are no coordinate, probability, inflation or total."""
    named = _named(grid, "clients") | _named(grid, "scenarios", loosely=True)
    spoken_for = {i for name in ("probability", "inflation", "lat", "lon") for i in named[name]}
    return tuple(
        index
        for index in grid.filled
        if index not in besides | spoken_for
        and grid.numeric(index)
        and not SUMMARY.fullmatch(grid.headers[index])
    )


def _clients_across(grid: Grid) -> Wide | None:
    first, *others = grid.filled
    if not all(is_date(c) or YEAR.fullmatch(c) for c in grid.sample(first, 5)):
        return None
    named = _named(grid, "history")
    of_records = "client", "lat", "x", "town", "postcode", "quantity", *DURATIONS
    placed = any(named[name] for name in of_records)
    columns = _amounts(grid, {first})
    if placed or grid.distinct(first) < 1 or len(columns) < max(2, len(others) - 1):
        return None
    return Wide("date", "client", "quantity", columns, first)


def _scenarios(grid: Grid) -> Wide | None:
    named, first = _named(grid, "scenarios"), grid.filled[0]
    loosely = _named(grid, "scenarios", loosely=True)
    if (named["scenario"] and named["client"]) or len(loosely["demand"]) == 1:
        return None
    periods = tuple(period_columns(grid))
    columns = periods or _amounts(grid, {first})
    if len(columns) < 2 or first in columns or not (periods or grid.distinct(first) == 1):
        return None
    dated = all(is_date(cell) or YEAR.fullmatch(cell) for cell in grid.sample(first, 5))
    if not periods and (first in named["scenario"] or dated or named["probability"]):
        return Wide("scenario", "client", "demand", columns, first)
    keys = [index for index in named["client"] if index not in columns]
    return Wide("client", "scenario", "demand", columns, (keys or [first])[0])


def side_labels(grid: Grid, wide: Wide) -> tuple[list[str] | int, list[str] | int]:
    """The ids of a matrix's rows and of its columns. A side without ids gives its length."""
    first = [] if wide.labelled or not grid.headed else [grid.headers[wide.key or 0]]
    down = len(first) + len(grid.rows) if wide.key is None else [*first, *grid.cells[:, wide.key]]
    return down, [grid.headers[i] for i in wide.columns] if wide.labelled else len(wide.columns)


def _block(grid: Grid, wide: Wide) -> Texts:
    """The table's cells, including a first row of values that was mistaken for a header."""
    cells = grid.cells
    if grid.headed and not wide.labelled:
        cells = np.vstack([np.array(grid.headers, dtype=object), cells])
    return cells[:, grid.filled]


def unfold(grid: Grid, wide: Wide, report: Report) -> tuple[Grid, dict[str, int]]:
    """Unpivot a wide table. Returns the long one, and the positions of the columns now known.

    A side of a matrix that has no ids is numbered from 1.
    """
    block, paired = _block(grid, wide), wide.measure in _MEASURES.values()
    rows = np.append([grid.first_row] * (len(block) - len(grid.rows)), grid.rows).astype(int)
    at = {index: position for position, index in enumerate(grid.filled)}
    kept = [i for i in grid.filled if i not in wide.columns and (i == wide.key or not paired)]
    fixed, headers = block[:, [at[i] for i in kept]], [grid.headers[i] for i in kept]
    if paired and wide.key is None:
        fixed, headers = _numbers(len(block))[:, None], ["row"]
    count = len(wide.columns)
    check_extent(report.name, len(block) * count, len(headers) + 2)
    cells = np.empty((len(block), count, len(headers) + 2), dtype=object)
    cells[:, :, :-2], cells[:, :, -2] = fixed[:, None], _headings(grid, wide)
    cells[:, :, -1] = _values(block[:, [at[i] for i in wide.columns]], wide, report)
    labels = [grid.labels[i] if wide.labelled else f"column {i + 1}" for i in wide.columns]
    positions = {wide.measure: len(headers) + 1}
    if wide.across != "month":  # That is found later, as a part of the date.
        positions[wide.across] = len(headers)
    if wide.down:
        positions[wide.down] = kept.index(wide.key) if wide.key in kept else 0
    long = Grid(
        (*headers, wide.across, wide.measure),
        ("",) * cells.shape[2],
        cells.reshape(-1, cells.shape[2]),
        np.repeat(rows, count),
        grid.first_row,
        np.arange(len(block) * count),
        (*(grid.tags[i] for i in kept), "", "") if grid.tags and not paired else (),
        np.tile(np.array(labels, dtype=object), len(block)),
    )
    return long, positions


def _numbers(count: int) -> Texts:
    return np.array([str(number) for number in range(1, count + 1)], dtype=object)


def _headings(grid: Grid, wide: Wide) -> Texts:
    if not wide.labelled:
        return _numbers(len(wide.columns))
    texts = period_columns(grid) if wide.across == "date" else dict(enumerate(grid.headers))
    return np.array([texts[index] for index in wide.columns], dtype=object)


def _values(block: Texts, wide: Wide, report: Report) -> Texts:
    if wide.measure == "distance":
        return block
    blank = np.logical_or.reduce([block == mark for mark in _DASHES])
    if wide.measure == "covered":
        return np.where(blank, "", block)
    report.note(f"read with a column for each {wide.across}.")
    if blank.any():
        report.note(f"{blank.sum():,} of its cells are blank, and read as 0.")
    return np.where(blank, "0", block)
