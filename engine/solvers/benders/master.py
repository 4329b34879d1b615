"""The master LP over first-stage openings, whose bound is recomputed from its duals."""

from dataclasses import dataclass

import numpy as np

from engine.model.errors import SolverError
from engine.model.first_stage import capped
from engine.solvers.benders.cuts import Separator
from engine.solvers.highs import Status, checked, new_model, solve
from scenarios.network import Floats

SCALE = 1e3
"""Costs are rescaled so that the objective stays about this large, whatever the currency."""
STEEPEST = 1e7
"""The largest coefficient that HiGHS is given."""
LASTING = -np.inf
"""The idle count of a row that is never dropped."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """An optimum of the master LP.

    Attributes:
        bound: a lower bound on the objective of every plan in the node.
        point: (columns,), the fractional first stage.
        reduced: (columns,), the reduced costs. Moving a site to its other bound adds at least
            ``|reduced|`` to ``bound``.
    """

    bound: float
    point: Floats
    reduced: Floats


class Master:
    """Minimise ``constant + f·y + tail_share·β + Σ θ_g`` over rows ``a·y + b·β + θ_g ≥ c``.

    ``y`` is the first stage, β is the value at risk, and θ_g stands for the later costs of one
    group of scenarios. In a plan, the first ``binary`` columns of ``y`` are 0 or 1, and any others
    may lie between. ``typical`` is about the size of the objective. After θ come ``extra``
    columns from 0 to 1, which cost nothing and appear only in lasting rows.
    """

    def __init__(self, cuts: Separator, binary: int, typical: float, extra: int = 0) -> None:
        self.binary, self.idle_rounds = binary, cuts.effort.idle_rounds
        self.fixed_cost, self.constant = cuts.cost, cuts.constant
        self.sites, self.groups = len(cuts.cost), cuts.groups
        self.shares = np.concatenate([[cuts.tail_share], np.ones(self.groups)])
        self.later = slice(self.sites, self.sites + 1 + self.groups)
        self.extra, width = extra, self.later.stop + extra
        self.lower, self.upper, self.values = np.zeros(width), np.ones(width), np.zeros(width)
        self._start_afresh(typical or 1.0)
        self.values[: self.sites] = self.fixed_cost < 0

    def add_cuts(self, slopes: Floats, tails: Floats, constants: Floats) -> float:
        """Add each cut ``slopes[g]·y + tails[g]·β + θ_g ≥ constants[g]`` that is violated.

        Returns the total by which the last optimum violates them, in the objective's units.
        """
        # β and θ are never negative, so a cut that is too steep for HiGHS may be flattened.
        constants = np.where((slopes >= 0).all(axis=1), np.maximum(constants, 0), constants)
        steepest = np.abs(np.column_stack([constants, slopes[:, self.binary :]])).max(axis=1)
        units = np.maximum(self.unit, steepest / STEEPEST)
        slopes = np.minimum(slopes / units[:, None], STEEPEST)
        rows, floors = np.hstack([slopes, tails[:, None], np.eye(self.groups)]), constants / units
        rows = np.pad(rows, ((0, 0), (0, self.extra)))
        broken = floors - rows @ self.values
        keep = broken > 2e-7
        self._add(rows[keep], floors[keep], idle=0)
        return float(broken[keep].sum()) * self.unit

    def require(self, usage: Floats, least: Floats) -> None:
        """Add the rows ``usage @ y ≥ least``, which are never dropped.

        ``usage`` may go on beyond ``y``, to the extra columns.
        """
        size = np.where(least != 0, np.abs(least), np.abs(usage).max(axis=1) + ~usage.any(axis=1))
        usage = np.clip(usage / size[:, None], -STEEPEST, STEEPEST)
        rows = np.zeros((len(least), len(self.lower)))
        rows[:, : self.sites] = usage[:, : self.sites]
        rows[:, self.later.stop :][:, : usage.shape[1] - self.sites] = usage[:, self.sites :]
        self._add(rows, least / size, LASTING)

    def restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower[: self.sites], self.upper[: self.sites] = lower, upper
        columns = np.arange(self.sites, dtype=np.int32)
        status = self.lp.changeColsBounds(
            self.sites, columns, self.lower[columns], self.upper[columns]
        )
        checked(status, "change bounds")

    def solve(self, ceiling: float) -> Optimum | None:
        """Solve the LP. Returns None if no first stage meets the rows.

        The bound is valid for all plans that cost at most ``ceiling``. In such a plan neither β's
        term nor any θ exceeds the ceiling, which gives those columns the finite upper bounds that
        are needed to compute a bound from the duals.
        """
        reached = min((self.cost @ self.values + self.offset) * self.unit, ceiling)
        if 0 < ceiling < self.unit * SCALE / 100:
            self._rescale(ceiling)
        elif reached > self.unit * SCALE * 100:
            self._rescale(reached)
        self.upper[self.later] = ceiling / self.unit / np.where(self.shares > 0, self.shares, 1)
        self._drop_idle_rows()
        if self._run() == Status.kInfeasible:
            return None
        solution = self.lp.getSolution()
        self.values = np.array(solution.col_value)
        duals = np.maximum(solution.row_dual, 0)
        active = np.flatnonzero(duals)
        self.idle += 1
        self.idle[active] = np.minimum(self.idle[active], 0)
        # Weak duality holds for any duals ≥ 0, so the solver's tolerances cannot inflate this.
        reduced = self.cost - duals[active] @ self.rows[active]
        bound = duals @ self.floors + reduced @ np.where(reduced > 0, self.lower, self.upper)
        point = np.clip(self.values, self.lower, self.upper)[: self.sites]
        bound = float(bound + self.offset) * self.unit
        return Optimum(bound, point, reduced[: self.sites] * self.unit)

    def _start_afresh(self, typical: float) -> None:
        self.unit = typical / SCALE
        cost, self.offset = capped(self.fixed_cost / self.unit, self.constant / self.unit, STEEPEST)
        self.cost = np.concatenate([cost, self.shares, np.zeros(self.extra)])
        self.rows, self.floors, self.idle = np.empty((0, len(self.cost))), np.empty(0), np.empty(0)
        self.lp = new_model(
            self.cost,
            self.lower,
            np.concatenate(
                [self.upper[: self.sites], np.full(self.groups + 1, np.inf), np.ones(self.extra)]
            ),
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=1,
        )

    def _rescale(self, typical: float) -> None:
        """Rebuild the LP for an objective of about ``typical``, keeping only the lasting rows.

        The cuts are dropped, because they were scaled for the old unit and new ones are cheap.
        """
        lasting = self.idle == LASTING
        rows, floors = self.rows[lasting], self.floors[lasting]
        self._start_afresh(typical)
        self._add(rows, floors, LASTING)

    def _run(self) -> Status:
        for strategy in (4, 1, None):  # after a failure: primal, then dual simplex, from scratch
            solve(self.lp)
            status = self.lp.getModelStatus()
            if status in (Status.kOptimal, Status.kInfeasible):
                return status
            self.lp.clearSolver()
            checked(self.lp.setOptionValue("simplex_scale_strategy", 2), "turn on scaling")
            checked(self.lp.setOptionValue("simplex_strategy", strategy or 1), "change simplex")
        raise SolverError(
            f"HiGHS ended the master problem with {self.lp.modelStatusToString(status)}. Look for "
            "costs that are many orders of magnitude apart."
        )

    def _add(self, rows: Floats, floors: Floats, idle: float) -> None:
        if not len(rows):
            return
        row, column = np.nonzero(rows)
        starts, values = np.searchsorted(row, np.arange(len(rows))), rows[row, column]
        ceilings = np.full(len(rows), np.inf)
        checked(
            self.lp.addRows(len(rows), floors, ceilings, len(row), starts, column, values),
            "add cuts",
        )
        self.rows, self.floors = np.vstack([self.rows, rows]), np.concatenate([self.floors, floors])
        self.idle = np.concatenate([self.idle, np.full(len(rows), idle)])

    def _drop_idle_rows(self) -> None:
        stale = self.idle > self.idle_rounds
        if stale.sum() > 20 + len(stale) / 4:
            positions = np.flatnonzero(stale).astype(np.int32)
            checked(self.lp.deleteRows(len(positions), positions), "drop cuts")
            self.rows, self.floors, self.idle = (
                self.rows[~stale],
                self.floors[~stale],
                self.idle[~stale],
            )
