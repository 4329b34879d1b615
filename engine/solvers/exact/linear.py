"""A linear model, gathered block by block and handed to HiGHS."""

from dataclasses import dataclass, field

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from engine.solvers.highs import add_rows, checked, new_model
from scenarios.network import Bools, Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows within a block, columns and coefficients, broadcast against each other."""


@dataclass
class LinearModel:
    """Columns from 0 to ``upper``, and rows ``≥ floor``, gathered block by block."""

    upper: list[Floats] = field(default_factory=list)
    floors: list[Floats] = field(default_factory=list)
    entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    objective: list[tuple[Ints, Floats]] = field(default_factory=list)
    constant: float = 0.0
    width: int = 0
    height: int = 0

    def columns(self, upper: ArrayLike) -> Ints:
        """Add a column from 0 to each value of ``upper``, and return their indices."""
        self.upper.append(np.ravel(upper).astype(float))
        self.width += len(self.upper[-1])
        return np.arange(self.width - len(self.upper[-1]), self.width)

    def rows(self, floor: ArrayLike, *terms: Term) -> None:
        """Add a row ``Σ terms ≥ floor`` for each value of ``floor``."""
        self.floors.append(np.ravel(floor).astype(float))
        for term in terms:
            row, column, value = map(np.ravel, np.broadcast_arrays(*term))
            self.entries.append((row + self.height, column, value.astype(float)))
        self.height += len(self.floors[-1])

    def matrix(self) -> csr_array:
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        return coo_array((value, (row, column)), shape=(self.height, self.width)).tocsr()

    def cost(self) -> Floats:
        column, value = map(np.concatenate, zip(*self.objective, strict=True))
        return np.bincount(column, value, self.width).astype(float)

    def limit(self, columns: Ints, usage: Floats, most: float) -> None:
        """Add ``usage @ columns ≤ most``, in millionths of ``most``.

        HiGHS lets a row be broken by a small absolute amount, which at this scale is negligible.
        """
        scale = (abs(most) or np.abs(usage[usage != 0]).min(initial=1)) / 1e6
        scale = max(scale, -usage.min(initial=0) / 1e9)
        self.rows(-most / scale, (0, columns, -np.minimum(usage / scale, 1e10)))

    def in_highs(self, forced: Bools, whole: int, gap: float, nodes: int | None) -> highspy.Highs:
        """Return the model in HiGHS, set to stop at ``gap`` or after ``nodes`` nodes.

        ``forced`` gives the lower bounds of the first columns. The first ``whole`` columns are
        integers.
        """
        lower = np.zeros(self.width)
        lower[: len(forced)] = forced
        upper = np.concatenate(self.upper)
        highs = new_model(self.cost(), lower, upper, mip_rel_gap=gap, mip_abs_gap=0.0)
        checked(highs.changeObjectiveOffset(self.constant), "set the constant")
        if self.height:
            add_rows(
                highs, self.matrix(), np.concatenate(self.floors), np.full(self.height, np.inf)
            )
        if whole:
            columns, kinds = np.arange(whole, dtype=np.int32), np.ones(whole, dtype=np.uint8)
            checked(highs.changeColsIntegrality(whole, columns, kinds), "mark integers")
        if nodes is not None:
            checked(highs.setOptionValue("mip_max_nodes", nodes), "limit nodes")
        return highs
