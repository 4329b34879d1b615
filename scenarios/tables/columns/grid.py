"""A table cut out of its sheet: headers above rows of text."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scenarios.network.arrays import Bools, Ints
from scenarios.tables.formats.report import Cells, Texts
from scenarios.tables.formats.text import Uncalculated
from scenarios.tables.values.durations import is_duration
from scenarios.tables.values.spelling import is_number


@dataclass(frozen=True, eq=False)
class Grid:
    """A table's headers and cells, as text.

    ``cells`` is (rows, columns). ``rows`` has each row's number in the file, and ``first_row`` the
    number of the row where the table starts. ``entries`` are as in ``Cells``.

    ``headers`` are as written, and all blank in a table without any. ``units`` come from a row of
    units below them, and ``tags`` are alternative headers from a row of HXL hashtags.

    A wide table is unpivoted into a long grid, whose last two columns hold an original header and
    the cell below it. ``origins`` then has the label of the column that each row came from.

    ``aside`` lists columns to treat as empty, such as the totals beside a matrix.
    """

    headers: tuple[str, ...]
    units: tuple[str, ...]
    cells: Texts
    rows: Ints
    first_row: int
    entries: Ints
    tags: tuple[str, ...] = ()
    origins: Texts | None = None
    aside: tuple[int, ...] = ()

    @property
    def headed(self) -> bool:
        return any(self.headers)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A distinct name for each column: its header, or else its position."""
        counts = Counter(self.headers)
        return tuple(
            header if header and counts[header] == 1 else f"{header} column {position}".strip()
            for position, header in enumerate(self.headers, 1)
        )

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        filled = np.flatnonzero((self.cells != "").any(axis=0)).tolist()
        return [index for index in filled if index not in self.aside]

    def column(self, index: int) -> Cells:
        """A column's cells, each with the row and header that it has in the file."""
        rows, from_end = self.rows, len(self.headers) - index
        headers = np.broadcast_to(np.array(self.labels[index], dtype=object), len(rows))
        if self.origins is not None and from_end <= 2:
            headers = self.origins
            rows = np.broadcast_to(self.first_row, len(rows)) if from_end == 2 else rows
        return Cells(self.cells[:, index], rows, headers, self.entries)

    def under_first_row(self) -> Grid:
        """The same table, with its first row of cells used as the headers."""
        rest = self.only(np.arange(len(self.rows)) > 0)
        return replace(rest, headers=tuple(map(str, self.cells[0])), entries=self.entries[:-1])

    def only(self, kept: Bools | Ints) -> Grid:
        origins = None if self.origins is None else self.origins[kept]
        parts = {name: getattr(self, name)[kept] for name in ("cells", "rows", "entries")}
        return replace(self, origins=origins, **parts)

    def sample(self, index: int, most: int = 40) -> list[str]:
        """A column's first cells that are not blank."""
        text = self.cells[:, index]
        head = [cell for cell in text[:most] if cell]
        return head or list(text[text != ""][:most])

    def numeric(self, index: int) -> bool:
        """Whether at least half of a column's first cells are numbers, or formulas for them."""
        sample = self.sample(index)
        return bool(sample) and 2 * sum(map(_is_amount, sample)) >= len(sample)

    def prose(self, index: int) -> bool:
        """Whether a column mostly holds sentences, and so cannot hold ids or names."""
        sample = self.sample(index)
        return 2 * sum(cell.count(" ") >= 4 for cell in sample) > len(sample)

    def distinct(self, index: int) -> float:
        """The number of different values as a share of the rows. It is 1 for a possible id."""
        return len(set(self.cells[:, index]) - {""}) / max(len(self.rows), 1)

    def find(self, wanted: str) -> int | None:
        """The column with this header, or else at this 1-based position."""
        for fold in (str.strip, lambda text: text.strip().casefold()):
            found = [i for i, label in enumerate(self.labels) if fold(label) == fold(wanted)]
            if len(found) == 1:
                return found[0]
        positions = [str(position) for position in range(1, len(self.labels) + 1)]
        return positions.index(wanted.strip()) if wanted.strip() in positions else None


def _is_amount(cell: str) -> bool:
    """A very short duration does not count, since 4D may be an id."""
    timed = len(cell) > 3 and is_duration(cell, clock=False)
    return is_number(cell) or timed or type(cell) is Uncalculated
