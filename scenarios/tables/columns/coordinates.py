"""Finding coordinates: in two columns, named or not, or together in one."""

import re
from dataclasses import replace

import numpy as np

from scenarios.network.arrays import Floats
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import compact, is_generic
from scenarios.tables.columns.mapping import ColumnMap
from scenarios.tables.formats.report import Cells, Report, Texts
from scenarios.tables.formats.text import StoredNumber
from scenarios.tables.values.points import is_point, read_point
from scenarios.tables.values.spelling import parse_angle

PAIRS = (("lat", "lon"), ("x", "y"))

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_SHAPE = re.compile(
    r"(?:srid=(\d+);)?(?=(?:(?:multi)?(?:point|linestring|polygon|curve|surface)|geometrycollection"
    r"|circularstring|compoundcurve|curvepolygon|polyhedralsurface|tin|triangle) ?z?m? ?\()",
    re.IGNORECASE,
)
_SAYS_POINT = re.compile(r"coord|koord|point|gps|gp$|geo|lat.*l(on|ng)|l(on|ng).*lat|^xy$")
_LON_FIRST = re.compile(r"(lon|lng).*lat|xy")


def find_coordinates(mapping: ColumnMap) -> None:
    """Find the columns of coordinates, and record them in ``mapping``.

    Afterwards it has one complete pair (lat and lon, or x and y), or a question for the planner, or
    no coordinates at all.
    """
    named = mapping.found.get("name")
    if named is not None and "name" not in mapping.answered and _holds_points(mapping, named):
        # A column headed "location" was taken for the name, but it holds points.
        del mapping.found["name"]
    _keep_one_pair(mapping)
    if mapping.report.asked("lat") or mapping.report.asked("x"):
        return
    for first, second in PAIRS:
        if (first in mapping.found) != (second in mapping.found):
            known, other = (first, second) if first in mapping.found else (second, first)
            _complete_pair(mapping, known, other)
        shared = first in mapping.found and mapping.found[first] == mapping.found.get(second)
        if shared and not _holds_points(mapping, mapping.found[first]):
            mapping.report.refuse(f"{first} and {second} are the same column. Map each to its own.")
        if first in mapping.found or second in mapping.found:
            return
    if mapping.is_open("lat") and mapping.is_open("lon") and not _find_together(mapping):
        grid = mapping.grid
        unnamed = [index for index in mapping.spare if is_generic(grid.headers[index])]
        ask_for_latitude(grid, unnamed, mapping.report)


def _keep_one_pair(mapping: ColumnMap) -> None:
    """If there are both lat and lon and x and y, keep one pair.

    The pair that the planner chose comes first, then a complete pair, and then lat and lon.
    """

    def merit(pair: tuple[str, str]) -> tuple[bool, int]:
        found = [name for name in pair if name in mapping.found or mapping.report.asked(name)]
        declined = any(name in mapping.answered and name not in found for name in pair)
        return bool(mapping.answered.intersection(found)), 0 if declined else len(found)

    kept = max(PAIRS, key=merit)
    for pair in PAIRS:
        if pair != kept or merit(pair)[1] == 0:
            for name in pair:
                mapping.found.pop(name, None)
            mapping.report.questions[:] = [
                question for question in mapping.report.questions if question.subject not in pair
            ]


def _complete_pair(mapping: ColumnMap, known: str, other: str) -> None:
    """One coordinate is ``known``. Find the ``other``, or ask for it."""
    if not mapping.is_open(other):
        return
    index = mapping.found[known]
    numbers = [i for i in mapping.spare if mapping.grid.numeric(i)]
    beside = [i for i in numbers if abs(i - index) == 1 and is_generic(mapping.grid.headers[i])]
    # The likeliest come first: those with decimals, and then the nearest.
    numbers.sort(key=lambda i: (_largest_degrees(mapping.grid, i) > 180, abs(i - index)))
    if len(beside) > 1:
        beside = [i for i in beside if _largest_degrees(mapping.grid, i) <= 180]
    if _holds_points(mapping, index):
        mapping.found[other] = index
    elif len(beside) == 1 and known in mapping.answered:
        mapping.found[other] = beside[0]
    elif numbers:
        mapping.ask(other, f"There is {known} but no {other}. Which column holds it?", numbers)
    else:
        mapping.report.refuse(f'there is {known}, but the column "{other}" is missing. Add it.')
        del mapping.found[known]


def _holds_points(mapping: ColumnMap, index: int) -> bool:
    """Pairs of whole numbers count only under a header for points, or beside other points."""
    sample, header = mapping.grid.sample(index), compact(mapping.grid.headers[index])
    plain = sum(bool(is_point(cell) or _SHAPE.match(cell)) for cell in sample)
    possible = sum(bool(read_point(cell) or _SHAPE.match(cell)) for cell in sample)
    chosen = index in (mapping.found.get(name) for pair in PAIRS for name in pair)
    return 2 * possible > len(sample) and bool(plain or chosen or _SAYS_POINT.search(header))


def _find_together(mapping: ColumnMap) -> bool:
    """Look for one column that holds both coordinates. Returns whether there is any."""
    holding = [index for index in mapping.spare if _holds_points(mapping, index)]
    # Prefer a column of points to one of lines or areas.
    holding = [i for i in holding if read_point(mapping.grid.sample(i)[0])] or holding
    if len(holding) > 1:
        mapping.ask("lat", "Several columns hold points. Which gives the location?", holding)
    elif holding:
        sample = mapping.grid.sample(holding[0])
        pairs = (" ".join(p[:2]) if (p := read_point(cell)) else cell[:80] for cell in sample)
        numbers = (
            re.findall(_NUMBER, re.sub(r"(?<=\d),(?=\d+( |$))", ".", pair)) for pair in pairs
        )
        sizes = [abs(float(number)) for each in numbers for number in each]
        # Degrees end at 180. If over 30% of the numbers are larger, they are metres on a plane.
        planar = np.quantile(sizes or [0], 0.7) > 180 and not _system(sample[0])
        planar |= compact(mapping.grid.headers[holding[0]]) == "xy"
        mapping.found.update(dict.fromkeys(PAIRS[int(planar)], holding[0]))
    return bool(holding)


def split_points(cells: Cells, pair: tuple[str, str], report: Report) -> dict[str, Cells]:
    """Split cells that hold both coordinates into two columns. Other cells stay as they are.

    Well-known text (WKT) has the longitude first. A bare pair of numbers has the latitude first,
    unless its header says otherwise.
    """
    header = compact(cells.headers[0])
    east_first = "x" in pair or bool(_LON_FIRST.search(header))
    told = east_first or bool(re.search("lat.*l(on|ng)|^lat", header))
    if not told and _begin_beyond_90(cells.text[:200]):
        east_first = told = True
        report.note("its points have the longitude first, since most begin with a number above 90.")
    parts, doubted = np.column_stack([cells.text, cells.text]), told
    shapes: dict[str, list[int]] = {}
    lone = np.zeros(len(cells), dtype=bool)
    for index, cell in enumerate(cells.text):
        system = _system(cell) if "lat" in pair else ""
        if not system and (point := read_point(cell)):
            turned = east_first if told and point.order != "stated" else point.east_first
            parts[index] = point[:2] if turned else point[1::-1]
            if point.order == "doubtful" and not doubted:
                doubted = True
                _check_order(cell, turned, report)
        elif _SHAPE.match(cell):
            shapes.setdefault(system, []).append(index)
        else:
            lone[index] = not np.isnan(parse_angle(cell, "NS"))
    report.refuse_cells(
        cells, lone, "is only one number. Write both coordinates, like 47.38, 8.54."
    )
    if "lat" in pair and not told and all((p := read_point(c)) and p.whole for c in cells.text):
        report.require_confirmation(
            "whole-degrees",
            "its points are read as whole degrees.",
            'If they are on a plane, head them "xy".',
        )
    for system, rows in shapes.items():
        for index, inside in zip(rows, _from_wkt(cells.text[rows], system, report), strict=True):
            if np.isfinite(inside).all():
                parts[index] = [StoredNumber(value) for value in inside.tolist()]
    names = pair if "x" in pair else pair[::-1]
    return {name: replace(cells, text=text) for name, text in zip(names, parts.T, strict=True)}


def _begin_beyond_90(texts: Texts) -> bool:
    """Whether most points can only be read with the longitude first, though their form says not."""
    usual = [p for p in map(read_point, texts) if p and p.order != "stated" and not p.east_first]
    beyond = (
        abs(parse_angle(p.first, "EW")) > 90 >= abs(parse_angle(p.second, "NS")) for p in usual
    )
    return 2 * sum(beyond) > len(texts)


def _check_order(cell: str, east_first: bool, report: Report) -> None:
    first, other, header = (
        ("longitude", "latitude", "lat lon") if east_first else ("latitude", "longitude", "lon lat")
    )
    report.require_confirmation(
        "axis-order",
        f'"{cell[:60]}" is read with the {first} first, but some programs write the {other} first '
        "in that form.",
        f'If this has too, head the column "{header}".',
    )


def _system(cell: str) -> str:
    stated = _SHAPE.match(cell)
    return f"EPSG:{stated[1]}" if stated and stated[1] not in (None, "0", "4326") else ""


def _from_wkt(texts: Texts, system: str, report: Report) -> Floats:
    from scenarios.places.shapes import from_text, in_degrees, points_inside  # slow to import

    points, spread = points_inside(from_text([text.rpartition(";")[2] for text in texts]))
    if spread:
        report.note(f"each area or line stands at a point inside it ({spread:,} in all).")
    if system:
        points, title = in_degrees(points, system, report.name)
        report.note(f"its coordinates are converted from {title}.")
    return points


def _largest_degrees(grid: Grid, index: int) -> float:
    """The largest absolute value in a column, to judge whether it could hold degrees.

    It is infinite for a column of whole numbers, since real degrees have decimals.
    """
    sizes = np.abs([parse_angle(cell, "EW") for cell in grid.sample(index, 200)])
    sizes = sizes[np.isfinite(sizes)]
    return float(sizes.max()) if (sizes % 1 > 0).any() else np.inf


def ask_for_latitude(grid: Grid, columns: list[int], report: Report) -> None:
    """Ask which of these ``columns`` is the latitude, if two neighbours among them hold degrees.

    It cannot be guessed, because both (8.5, 47.4) and (47.4, 8.5) are places on Earth.
    """
    numbers = [index for index in columns if grid.numeric(index)]
    sizes = {index: _largest_degrees(grid, index) for index in numbers[:20]}
    degrees = [index for index, size in sizes.items() if size <= 180]
    paired = [index for index in degrees if index - 1 in degrees or index + 1 in degrees]
    if any(sizes[index] <= 90 for index in paired):
        shown = ", ".join(f'"{grid.labels[i]}" starts with {grid.sample(i)[0]}' for i in paired)
        text = f"No header names the coordinates ({shown}). Which column is the latitude?"
        paired.sort(key=lambda index: sizes[index] > 90)
        report.ask("lat", text, [*(grid.labels[index] for index in paired), ""])
