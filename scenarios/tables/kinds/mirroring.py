"""Distances among one set of places: a missing half, and trips that differ by direction."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Ints
from scenarios.network.errors import name_some
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.text import loosely

_GAPS = ("", "-", "–", "—", "x", "X", "*")


@dataclass(frozen=True, eq=False)
class Square:
    """A table of distances whose two ends name the same ``places``.

    For each row of the table, ``start`` and ``end`` are positions among the places, and ``back`` is
    the row of the return trip, or −1 if there is none.
    """

    places: np.ndarray
    start: Ints
    end: Ints
    back: Ints

    @classmethod
    def of(cls, table: Table) -> Square | None:
        """The table as a square, or None if its two ends name different places.

        Each end may lack one place, as a triangular mileage chart has no row for its first place
        and no column for its last.
        """
        if "distance" not in table.values:
            return None
        (start, starts), (end, ends) = (
            pd.factorize(table.cells[e].text) for e in ("site", "client")
        )
        if abs(len(starts) - len(ends)) > 1:
            return None
        spellings = np.append(starts, ends)
        codes = pd.factorize(np.array(list(map(loosely, spellings)), dtype=object))[0]
        places = spellings[np.unique(codes, return_index=True)[1]]
        if len(places) < 2 or min(len(starts), len(ends)) < len(places) - 1:
            return None
        start, end = codes[start], codes[len(starts) + end]
        trips = pd.Index(start * len(places) + end)
        if not trips.is_unique:
            return None
        return cls(places, start, end, trips.get_indexer(end * len(places) + start))

    def returning(self, rows: Bools) -> Bools:
        """For each row, whether its return trip is among ``rows``."""
        return (self.back >= 0) & rows[self.back]


def completed(table: Table, square: Square) -> Table:
    """Fill in what a triangular mileage chart leaves out: the return trips, and the diagonal."""
    count, staying = len(square.places), square.start == square.end
    # If a list puts place 1 at some distance from place 1, its two ends are different sets of
    # places that happen to share ids.
    if count < 3 or (not table.wide and (table.values["distance"][staying] > 0).any()):
        return table
    stated = ~pd.Index(table.cells["distance"].text, dtype=object).isin(_GAPS)
    half = _half(table, square, stated & ~staying)
    no_diagonal = not (stated & staying).any() and (half is not None or staying.sum() == count)
    named = table.wide and table.wide.labelled and table.wide.key is not None
    if half is None and not (no_diagonal and named):
        return table
    rows = np.flatnonzero(~staying if half is None else half)
    start, end = square.start[rows], square.end[rows]
    if half is not None:
        rows, start, end = np.tile(rows, 2), np.append(start, end), np.append(end, start)
        table.report.caveat(
            "half of the matrix is blank, so it is mirrored: each distance counts both ways. Where "
            "there is no route, write NA."
            if table.wide
            else "it lists each two places once, so it is mirrored: each distance counts both ways."
        )
        _check_gaps(table, square, half)
    own = np.zeros(count, dtype=int) if no_diagonal else np.flatnonzero(staying)
    home = np.arange(count) if no_diagonal else square.start[own]
    whole = table.only(np.append(own, rows))
    for name, at in (("site", np.append(home, start)), ("client", np.append(home, end))):
        whole.values[name] = square.places[at]
        whole.cells[name] = replace(whole.cells[name], text=whole.values[name])
    if no_diagonal:
        whole.values["distance"][:count] = 0
        table.report.caveat(
            "its diagonal is blank, so a place is 0 from itself. For no route, write NA."
        )
    return whole.only(np.lexsort((np.append(home, end), np.append(home, start))))


def _check_gaps(table: Table, square: Square, half: Bools) -> None:
    """Name the trips that are blank in the filled triangle too, which are read as no route."""
    gaps = np.flatnonzero(~half & ~square.returning(half) & (square.start != square.end))
    ends = dict.fromkeys(tuple(sorted((square.start[row], square.end[row]))) for row in gaps)
    if trips := [f"{square.places[one]} to {square.places[other]}" for one, other in ends]:
        table.report.require_confirmation(
            "blank-distances",
            f"it has no distance either way for {name_some(trips)}, which is read as no route.",
            "Fill that in, or write NA if it is meant.",
        )


def _half(table: Table, square: Square, stated: Bools) -> Bools | None:
    """Mark the rows that make up one triangle of the matrix, or return None if it has both.

    The other triangle may be blank or all zeros. A list of pairs must have every pair, because a
    shorter one could be a list of one-way road links.
    """
    pairs = len(square.places) * (len(square.places) - 1) // 2
    positive = stated & (table.values["distance"] != 0)
    for half, fewest in ((stated, pairs * 0.8 if table.wide else pairs), (positive, pairs)):
        if half.sum() >= fewest and not (half & square.returning(half)).any():
            return half
    return None


def check_triangle(table: Table) -> None:
    """Ask about a matrix that looks like a half, but whose rows and columns differ in name."""
    if not table.wide or "distance" not in table.cells or len(table.wide.columns) < 3:
        return
    blank = table.reading.shown.cells[:, table.wide.columns] == ""
    halves = np.triu(np.ones_like(blank), 1), np.tril(np.ones_like(blank), -1)
    square = abs(len(blank) - blank.shape[1]) <= 1
    if square and any(
        blank[half].all() and not blank[other].any() for half, other in (halves, halves[::-1])
    ):
        table.report.require_confirmation(
            "half-matrix",
            "half of the matrix is blank, and read as no route, since its rows and columns do not "
            "name the same places.",
            "If each distance counts both ways, spell the names alike.",
            suspect=True,
        )


def asymmetric_trip(table: Table, square: Square) -> str:
    """Describe the trip that differs most from its return, or "" if the table is symmetric."""
    rows = np.flatnonzero(square.back >= 0)
    there, back = (table.values["distance"][each] for each in (rows, square.back[rows]))
    apart = np.where(np.isnan(there) == np.isnan(back), np.nan_to_num(back - there), np.inf)
    if not (apart > 1e-9).any():
        return ""
    worst = int(apart.argmax())
    first, second = (square.places[ends[rows[worst]]] for ends in (square.start, square.end))
    one, other = (f"{x:,.6g}".replace("nan", "no route") for x in (there[worst], back[worst]))
    return f'between "{first}" and "{second}" it has {one} one way and {other} the other'
