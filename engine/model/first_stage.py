"""The first stage as data: what is decided now, what it costs, and the rows that it must meet.

There is one column for each site, which is 1 if the site is open now. Where stock is decided, there
is a second column for each site, with the amount that it holds. No solver knows a planner's rule by
name. It sees only the rows that ``engine/model/limits.py`` makes from the rules.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from engine.model.promises import Promise
from engine.model.stock import Stocking
from scenarios.network import Bools, Floats

TOLERANCE = 1e-12
"""A row may be exceeded by this share of its bound, so that rounding in a sum breaks no budget."""


@dataclass(frozen=True, eq=False)
class Row:
    """The condition ``lower ≤ sites @ open + stock @ held ≤ upper``.

    Attributes:
        rule: the field of ``Rules`` that the row came from, so that a message can name it.
        sites: (sites,), the coefficient of each site's opening.
        stock: (sites,), the coefficient of each site's stock, which is never negative. None if
            the row is about the sites alone.
        subject: what the row is about, such as a zone, if its rule has several rows.
        lasting: whether it must also hold in every scenario. Its sites then never open late.
    """

    rule: str
    sites: Floats
    lower: float = -np.inf
    upper: float = np.inf
    stock: Floats | None = None
    subject: str = ""
    lasting: bool = False


class Limits(NamedTuple):
    """Rows in the one form that solvers take: ``usage @ columns ≤ most``.

    ``usage`` is (limits, columns), and ``most`` is (limits,). A lower bound appears negated.
    ``rows`` has the row that each limit came from.
    """

    usage: Floats
    most: Floats
    rows: tuple[Row, ...]

    def exceeded(self, point: Floats | Bools, tolerance: float = TOLERANCE) -> Bools:
        """(limits,): which of them ``point`` breaks."""
        return self.usage @ point > self.most + tolerance * np.abs(self.most)

    def room(self, plan: Bools) -> Floats:
        """(limits,): what ``plan`` leaves of each. It is negative where one is broken."""
        return self.most + TOLERANCE * np.abs(self.most) - self.usage @ plan

    def fitting(self, plan: Bools) -> Bools:
        """(sites,): which could be added to ``plan`` without taking it beyond any limit."""
        return np.asarray((self.usage <= np.maximum(self.room(plan), 0)[:, None]).all(axis=0))

    def where(self, keep: Bools) -> Limits:
        rows = tuple(row for row, kept in zip(self.rows, keep, strict=True) if kept)
        return Limits(self.usage[keep], self.most[keep], rows)

    @property
    def packing(self) -> Bools:
        """(limits,): which are like a budget, in that closing a site never breaks them."""
        return (self.usage >= 0).all(axis=1) & (self.most >= 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstStage:
    """The columns, their costs and bounds, and the rows.

    Attributes:
        cost: (sites,), what opening each site adds to the objective. It is negative for a site
            that is cheaper to keep than to close.
        constant: what the objective has with every site shut. No plan's total is below 0.
        price, base_price: as ``cost`` and ``constant``, but in money whatever the goal.
            ``price`` is None if the sites' costs are not known.
        forced, allowed: (sites,), the lower and the upper bound of each site's column.
        stock: the costs of the stock columns. None unless stock is decided.
        promises: conditions on the sites that give their rows only when a point breaks them.
    """

    cost: Floats
    forced: Bools
    allowed: Bools
    constant: float = 0.0
    price: Floats | None = None
    base_price: float = 0.0
    stock: Stocking | None = None
    rows: tuple[Row, ...] = ()
    promises: tuple[Promise, ...] = ()

    def paid(self, plan: Bools, stock: Floats | None = None) -> float:
        """What these sites and this stock add to the objective."""
        held = 0.0 if stock is None or self.stock is None else self.stock.cost @ stock
        return max(float(self.cost @ plan + held + self.constant), 0.0)

    def money(self, plan: Bools, stock: Floats | None = None) -> float | None:
        """What these sites and this stock cost in money, whatever the goal, if that is known."""
        if self.price is None:
            return None
        held = 0.0 if stock is None or self.stock is None else self.stock.price @ stock
        return max(float(self.price @ plan + held + self.base_price), 0.0)

    @cached_property
    def limits(self) -> Limits:
        """The rows, over the sites' columns followed by those of the stock."""
        none = np.zeros(len(self.cost))
        usage, most, rows = [], [], []
        for row in self.rows:
            columns = np.append(row.sites, none if row.stock is None else row.stock)
            for sign, bound in ((1, row.upper), (-1, row.lower)):
                if np.isfinite(bound):
                    usage.append(sign * columns + 0.0)
                    most.append(sign * float(bound))
                    rows.append(row)
        return Limits(np.reshape(usage, (len(most), 2 * len(none))), np.array(most), tuple(rows))

    @cached_property
    def site_limits(self) -> Limits:
        """What the rows ask of the sites, whatever stock they hold."""
        by_site, by_stock = np.hsplit(self.limits.usage, 2)
        only_stock = by_stock.any(axis=1) & ~by_site.any(axis=1)
        stock_may_help = (by_stock < 0).any(axis=1)
        return self.limits._replace(usage=by_site).where(np.asarray(~only_stock & ~stock_may_help))

    @property
    def rules(self) -> list[str]:
        """The names of the rules that it has rows or promises from."""
        conditions: list[Row | Promise] = [*self.rows, *self.promises]
        return list(dict.fromkeys(each.rule for each in conditions))

    @property
    def is_packing(self) -> bool:
        """Whether closing a site can never break a rule."""
        return bool(self.site_limits.packing.all()) and not self.promises

    @cached_property
    def never_late(self) -> Bools:
        """(sites,): those that may not open late, as that could break a lasting row."""
        lasting = (row.sites != 0 for row in self.rows if row.lasting)
        return reduce(np.logical_or, lasting, np.zeros(len(self.cost), bool))

    def broken(self, plan: Bools, stock: Floats | None = None) -> list[str]:
        """The rules that a plan breaks. Without ``stock``, those that no stock could mend."""
        rules = [row.rule for row in self._broken_rows(plan, stock)]
        rules += [promise.rule for promise in self.promises if not promise.kept_by(plan)]
        return list(dict.fromkeys(rules))

    def allows(self, plan: Bools, stock: Floats | None = None) -> bool:
        """Whether a plan meets every row and keeps every promise."""
        kept = (promise.kept_by(plan) for promise in self.promises)
        return not self._broken_rows(plan, stock) and all(kept)

    def _broken_rows(self, plan: Bools, stock: Floats | None) -> list[Row]:
        limits = self.site_limits if stock is None else self.limits
        exceeded = limits.exceeded(np.append(plan, [] if stock is None else stock).astype(float))
        return [limits.rows[k] for k in np.flatnonzero(exceeded)]

    def promised_rows(self, point: Floats | Bools, most: int) -> tuple[Floats, Floats]:
        """Rows ``usage @ plan ≥ least`` that ``point`` breaks: up to ``most`` for each promise."""
        found = [promise.rows_broken_at(point, most) for promise in self.promises]
        usage = np.vstack([np.zeros((0, len(point))), *(usage for usage, _ in found)])
        return usage, np.concatenate([[], *(least for _, least in found)])

    def at(self, alpha: float) -> FirstStage:
        """With the promises as a plan for this risk aversion must keep them."""
        promises = tuple(promise.at(alpha) for promise in self.promises)
        return self if promises == self.promises else replace(self, promises=promises)

    def with_rows(self, *rows: Row) -> FirstStage:
        return replace(self, rows=(*self.rows, *rows))

    def without(self, rules: Collection[str]) -> FirstStage:
        """Without the rows and promises that came from these rules."""
        rows = tuple(row for row in self.rows if row.rule not in rules)
        promises = tuple(promise for promise in self.promises if promise.rule not in rules)
        return replace(self, rows=rows, promises=promises)


def capped(cost: Floats, constant: float, cap: float) -> tuple[Floats, float]:
    """Costs between ``−cap`` and ``cap``, and a constant, under which no plan costs more.

    Solvers lose accuracy beside a prohibitive cost. A bound on the capped costs is still a bound.
    """
    clipped = np.clip(cost, -cap, cap)
    return clipped, constant + float(np.minimum(cost - clipped, 0).sum())
