"""Service promises: a share of demand must have a usable site, open now, within some length.

That is necessary for the flows to keep a promise, and ``delivery.py`` has the rest.

A promise is checked on one fixed set of scenarios, so that it means the same in every solve of a
study. It is too large to write as a few rows. But it is convex in the openings, so any point that
breaks it gives a row that every plan which keeps it meets.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from engine.model.goals import SHARE_TOLERANCE
from engine.model.risk import Risk
from scenarios.network import Bools, Floats, Ints


class Needs(NamedTuple):
    """Demand, grouped by the set of usable sites that is near enough to it.

    Attributes:
        cover: (needs, sites), 1 where the site would meet the need.
        need: (scenarios, clients), which need each client has in each scenario. Without outages
            it is the same in all, and there is just one row.
        demand, probability: (scenarios, clients) and (scenarios,).
    """

    cover: csr_array
    need: Ints
    demand: Floats
    probability: Floats

    @classmethod
    def of(cls, near: csr_array, demand: Floats, usable: Bools, probability: Floats) -> Needs:
        """``near`` is (clients, sites), and ``usable`` is (scenarios, sites)."""
        usable = usable[:1] if (usable == usable[0]).all() else usable
        need, known = np.empty((len(usable), near.shape[0]), np.int64), dict[bytes, int]()
        by_sites: dict[bytes, Ints] = {}
        for client, sites in enumerate(np.split(near.indices.astype(np.int64), near.indptr[1:-1])):
            sites = np.sort(sites)
            if (key := sites.tobytes()) not in by_sites:
                patterns, which = _distinct_rows(usable[:, sites])
                keys = [known.setdefault(sites[up].tobytes(), len(known)) for up in patterns]
                by_sites[key] = np.array(keys)[which]
            need[:, client] = by_sites[key]
        members = [np.frombuffer(key, np.int64) for key in known]
        starts, sites = np.cumsum([0, *map(len, members)]), np.concatenate(members)
        cover = csr_array((np.ones(len(sites)), sites, starts), (len(known), near.shape[1]))
        return cls(cover, need, demand, probability)

    def amounts(self, column: Ints, weight: Floats | Bools, columns: int) -> csr_array:
        """(needs, columns): the demand times ``weight``, summed by need and by ``column``.

        Both are broadcast to (scenarios, clients).
        """
        values = self.demand * weight
        need, column = (np.broadcast_to(a, values.shape)[values > 0] for a in (self.need, column))
        return csr_array((values[values > 0], (need, column)), (self.cover.shape[0], columns))


def _distinct_rows(table: Bools) -> tuple[Bools, Ints]:
    """The distinct rows, and the position of each row among them."""
    if len(table) == 1 or not table.shape[1]:
        return table[:1], np.zeros(len(table), np.int64)
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    _, first, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    return table[first], which


@dataclass(frozen=True, eq=False)
class Promise(ABC):
    """What all promises share. A column of ``demand`` is a scenario or a group of clients.

    Attributes:
        rule: the field of ``Rules`` that it came from.
        cover: (needs, sites), as in ``Needs``.
        demand: (needs, columns).
    """

    rule: str
    share: float
    cover: csr_array
    demand: csr_array

    @cached_property
    def allowance(self) -> Floats:
        """(columns,): the demand that each may leave too far from a site."""
        return (1 - self.share + SHARE_TOLERANCE) * self.demand.sum(axis=0)

    @cached_property
    def table(self) -> Floats | csr_array:
        """``demand`` in the form that multiplies fastest."""
        crowded = self.demand.nnz > np.prod(self.demand.shape) / 10
        return self.demand.toarray() if crowded else self.demand

    @cached_property
    def wanted(self) -> Bools:
        """(needs,): which ever have demand."""
        return self.demand.sum(axis=1) > 0

    def missed(self, point: Floats | Bools) -> Floats:
        """(needs,): the part of each need that the openings leave unmet. It is 0 or 1 in a plan."""
        return np.maximum(1 - self.cover @ point.astype(float), 0)

    def shortfall(self, missed: Floats) -> Floats:
        """(columns,): the demand that is missed beyond the allowance."""
        return missed @ self.table - self.allowance

    @abstractmethod
    def witnesses(self, shortfall: Floats, most: int) -> Floats:
        """(columns, up to ``most``): weightings of the columns under which ``shortfall`` is above
        0. There are none just if the promise is kept.
        """

    def kept_by(self, plan: Bools) -> bool:
        if self.share == 1:
            return not self.missed(plan)[self.wanted].any()
        return not self.witnesses(self.shortfall(self.missed(plan)), 1).shape[1]

    def rows_broken_at(self, point: Floats | Bools, most: int) -> tuple[Floats, Floats]:
        """Rows ``usage @ plan ≥ least`` that every plan which keeps the promise meets.

        A need's missed part is never below ``1 − cover @ plan``, nor below 0. Each row takes the
        first of these for the needs that ``point`` misses, and the second for the rest. A share of
        1 leaves no allowance, so there each need is a row by itself.
        """
        missed = self.missed(point)
        if self.share == 1:
            unmet = np.flatnonzero(missed * self.wanted > SHARE_TOLERANCE)
            worst = unmet[np.lexsort((np.diff(self.cover.indptr)[unmet], -missed[unmet]))[:most]]
            return self.cover[worst].toarray(), np.ones(len(worst))
        weights = self.witnesses(self.shortfall(missed), most)
        if not weights.shape[1]:
            return np.zeros((0, len(point))), np.zeros(0)
        amounts = (self.table @ weights).T * (missed > 0)
        least = amounts.sum(axis=1) - self.allowance @ weights
        # One site that brings more than is needed counts only for what is needed.
        return np.minimum(amounts @ self.cover, least[:, None]), least

    def at(self, alpha: float) -> Self:
        """The promise as a plan for this risk aversion must keep it."""
        return self

    def unmet(self, plan: Bools) -> list[str]:
        """The groups, if it has any, for which ``plan`` breaks it."""
        return []


@dataclass(frozen=True, eq=False)
class TailPromise(Promise):
    """The columns are scenarios, and the CVaR of their shortfalls must be at most 0."""

    probability: Floats
    alpha: float

    def witnesses(self, shortfall: Floats, most: int) -> Floats:
        weights = Risk(self.alpha).tail_weights(shortfall, self.probability)
        return weights[:, None] if weights @ shortfall > 0 else np.zeros((len(weights), 0))

    def at(self, alpha: float) -> Self:
        return self if alpha == self.alpha else replace(self, alpha=alpha)


@dataclass(frozen=True, eq=False)
class Floor(Promise):
    """The columns are the groups in ``names``, and each one's shortfall must be at most 0."""

    names: Sequence[str]

    def witnesses(self, shortfall: Floats, most: int) -> Floats:
        short = np.flatnonzero(shortfall > 0)
        short = short[np.argsort(-shortfall[short] / self.allowance[short], kind="stable")[:most]]
        return (np.arange(len(shortfall))[:, None] == short).astype(float)

    def unmet(self, plan: Bools) -> list[str]:
        short = self.shortfall(self.missed(plan)) > 0
        return [f'group "{name}"' for name, unmet in zip(self.names, short, strict=True) if unmet]


def build_promise(
    rule: str, share: float, needs: Needs, alpha: float, groups: Sequence[str]
) -> Promise:
    """The floor if ``rule`` is "group_floor", and otherwise the promise."""
    if rule == "group_floor":
        return group_floor(share, needs, groups)
    return overall_promise(rule, share, needs, alpha)


def overall_promise(rule: str, share: float, needs: Needs, alpha: float) -> Promise:
    """``share`` of all demand, over any ``1 − alpha`` of the scenarios taken together."""
    count = len(needs.probability)
    demand = needs.amounts(np.arange(count)[:, None], needs.probability[:, None] > 0, count)
    return TailPromise(rule, share, needs.cover, demand, needs.probability, alpha)


def group_floor(share: float, needs: Needs, groups: Sequence[str]) -> Floor:
    """``share`` of each group's mean demand. ``groups`` names the group of each client."""
    member, names = pd.factorize(np.array(groups, dtype=object))
    demand = needs.amounts(member, needs.probability[:, None], len(names))
    return Floor("group_floor", share, needs.cover, demand, tuple(names))
