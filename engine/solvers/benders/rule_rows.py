"""The rows through which the master keeps the planner's limits and promises."""

from collections.abc import Iterator

import numpy as np

from engine.model.effort import Benders
from engine.model.first_stage import FirstStage, Limits
from engine.model.promises import Promise
from scenarios.network import Floats

Rows = tuple[Floats, Floats]
"""``usage`` and ``least``, for ``usage @ columns ≥ least``."""
SLACK = 1e-6
"""A point may exceed an allowance by this share. Whole plans are still checked exactly."""


class RuleRows:
    """Says which rows the master starts with, and which it needs once a point breaks them.

    A promise gets a column of the master for each need, which holds the part that is missed. Only
    its weightings of the scenarios or groups then come one by one. If it has too many needs for
    that, it gives rows over the sites alone, of which far more are needed.
    """

    def __init__(self, stage: FirstStage, limits: Limits, effort: Benders) -> None:
        self.promises, self.sites, self.most = (
            stage.promises,
            len(stage.cost),
            effort.requirement_rows,
        )
        first = np.arange(len(limits.most)) < effort.rows_up_front
        self.first, self.lazy = limits.where(first), limits.where(~first)
        self.width, self.extra = limits.usage.shape[1], 0
        self.slack = effort.promise_slack
        self.columns: dict[Promise, slice] = {}
        for promise in stage.promises:
            end = self.extra + promise.cover.shape[0]
            if promise.share < 1 and end <= effort.need_columns:
                self.columns[promise] = slice(self.width + self.extra, self.width + end)
                self.extra = end

    def up_front(self) -> Iterator[Rows]:
        yield -self.first.usage, -self.first.most
        for promise, columns in self.columns.items():
            usage = self._blank(needs := promise.cover.shape[0])
            usage[:, : self.sites], usage[:, columns] = promise.cover.toarray(), np.eye(needs)
            yield usage, np.ones(needs)

    def broken_by(self, point: Floats) -> Iterator[Rows]:
        if self.lazy.rows:
            over = np.flatnonzero(self.lazy.exceeded(point, tolerance=SLACK))[: self.most]
            yield -self.lazy.usage[over], -self.lazy.most[over]
        for promise in self.promises:
            weights = self._witnesses(promise, point)
            if promise in self.columns:
                usage = self._blank(weights.shape[1])
                usage[:, self.columns[promise]] = -(promise.table @ weights).T
                yield usage, -promise.allowance @ weights
            elif weights.shape[1]:
                by_site, least = promise.rows_broken_at(point[: self.sites], self.most)
                yield np.pad(by_site, ((0, 0), (0, self.width - self.sites))), least

    def keeps_promises(self, point: Floats) -> bool:
        return not any(self._witnesses(promise, point).shape[1] for promise in self.promises)

    def _witnesses(self, promise: Promise, point: Floats) -> Floats:
        """The weightings under which ``point`` breaks the promise by enough to be worth a row."""
        sites = point[: self.sites]
        slack = self.slack if np.abs(sites - sites.round()).max() > 0.01 else SLACK
        missed = promise.missed(sites)
        shortfall = promise.shortfall(np.where(missed > SLACK, missed, 0))
        return promise.witnesses(shortfall - slack * promise.allowance, self.most)

    def _blank(self, rows: int) -> Floats:
        return np.zeros((rows, self.width + self.extra))
