"""Benders cuts over the columns of a stock problem: sites, their stock, and some late openings.

With openings y and stock z, a scenario's recourse cost satisfies

    q(y, z) ≥ Σ v − Σ y·ρ − Σ μ·z − Σ (1 − y)·(ρ′ − F)⁺

Here v are the clients' prices, μ the prices of stock, ρ the worths of sites that are open now, and
F the late prices. A site that opens late holds no stock, so it has its own worth ρ′, with every
unit bought late. If one worth served for both, the relaxation could open a site slightly now, fill
it with stock, and open the rest of it late, which would weaken the bound.
"""

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.cuts import Cuts, Separator
from engine.solvers.kernels.stock_cuts import Holding, Memory, price_stock
from engine.solvers.kernels.supply import Work
from scenarios.network import Floats, Ints

THOROUGH, ROUGH = Work(30, 0.0, 30), Work(12, 0.2, 8)


class StockSeparator(Separator):
    """Makes cuts over the columns of a stock problem.

    The columns are each site's opening, then its stock as a share of ``most`` (sites,), and then
    ``slots`` spare columns, each of which can stand for one site's late opening in one scenario.

    Cuts let a site open late in part, which can leave a gap that no choice of sites closes. So a
    late opening may be *promoted* to a slot, where the search can branch on it.
    """

    def __init__(
        self, instance: Instance, risk: Risk, stop: Stop, most: Floats, slots: int = 0
    ) -> None:
        problem, scenarios = instance.problem, instance.scenarios
        assert problem.stock
        cost = np.concatenate([problem.fixed_cost, problem.stock.cost * most, np.zeros(slots)])
        effort = problem.effort.stock
        policy = effort.cuts if instance.centre is None else effort.centred
        super().__init__(instance, risk, stop, cost, policy)
        self.sites, self.most, self.slots, self.depth = len(most), most, slots, most.copy()
        self.arcs, self.scenarios = _with_late_twins(problem.arcs, scenarios)
        self.memory = Memory(self.prices, *np.zeros((2, *self.scenarios.usable.shape)))
        self.lates = self.memory.late[:, self.sites :]
        self.late_price = self.scenarios.late_price[:, self.sites :]
        self.rough = True  # whether prices may be approximate while many sites are partly open
        self.promoted: list[tuple[int, int]] = []

    def split(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """The openings, the stock in units, and the promoted late openings."""
        sites, share, late = np.split(point, [self.sites, 2 * self.sites])
        return sites, share * self.most, late[: len(self.promoted)]

    def promote(self, row: int, site: int) -> int:
        """Give the late opening of ``site`` in scenario ``row`` a column, and return its index.

        Earlier cuts stay valid, as they allowed for the cheaper of opening it and leaving it shut.
        """
        self.late_price[row, site] = np.inf
        self.promoted.append((row, site))
        return 2 * self.sites + len(self.promoted) - 1

    def at(self, point: Floats, everywhere: bool = False) -> Cuts:
        """Make cuts at ``point``. Skipped scenarios are refreshed only if its sites are nearly
        whole.

        A scenario's flow is much quicker to solve at such a point.
        """
        if np.minimum(point, 1 - point)[: self.sites].sum() > 1:
            everywhere, self.wait = False, max(self.wait, 2)
        return super().at(point, everywhere)

    def refresh(self, rows: Ints, point: Floats) -> None:
        sites, stock, late = self.split(point)
        np.divide(stock, sites, out=self.depth, where=(sites > 1e-9) & (stock > 0))
        row, site = np.array(self.promoted, dtype=int).reshape(-1, 2).T
        count, none = self.sites, np.zeros(self.sites)
        levels = np.tile(np.append(sites, none), (len(self.constants), 1))
        levels[row, count + site] = late
        holding = Holding(*np.block([[stock, none], [self.depth, none], [none, 1 - sites]]))
        income, worth, mu = price_stock(
            self.arcs, self.scenarios, rows, (levels * self.scenarios.usable)[rows], holding,
            self.memory, ROUGH if self._rough_at(sites) else THOROUGH, self.stop.flag,
        )  # fmt: skip
        now, later = np.hsplit(worth, 2)
        surplus = np.maximum(later - self.late_price[rows], 0)
        self.constants[rows] = income - surplus.sum(axis=1)
        by_site = np.maximum(now - surplus, 0)
        self.slopes[rows, : 2 * count] = np.hstack([by_site, mu[:, :count] * self.most])
        place, slot = np.nonzero(rows[:, None] == row)
        price = self.instance.scenarios.late_price[row[slot], site[slot]]
        self.slopes[row[slot], 2 * count + slot] = later[place, site[slot]] - price

    def _rough_at(self, sites: Floats) -> bool:
        """Whether approximate prices will do at these openings.

        They save time while many sites are partly open. Where most open sites are nearly full,
        they save none, and weaken the bound.
        """
        problem = self.instance.problem
        many = ((sites > 0.01) & (sites < 0.99)).sum() > problem.effort.stock.many_fractional
        full = sites @ (self.depth > 0.9 * problem.arcs.capacity) > sites.sum() / 2
        return bool(self.rough and many and not full)


def _with_late_twins(arcs: Arcs, scenarios: Scenarios) -> tuple[Arcs, Scenarios]:
    """Site ``sites + i`` is site ``i`` opened late. It has arcs only if that can ever be."""
    demand, price, usable, late_unit = scenarios
    sites = np.column_stack([arcs.site, arcs.site + len(arcs.capacity)]).astype(np.int32)
    keep = np.append(np.ones(len(arcs.capacity), bool), np.isfinite(price).any(axis=0))[sites]
    start = np.append(0, np.cumsum(keep.sum(axis=1)))[arcs.start]
    cost = np.repeat(arcs.cost, keep.sum(axis=1))
    return Arcs(start, sites[keep], cost, arcs.penalty, np.tile(arcs.capacity, 2)), Scenarios(
        demand,
        np.hstack([np.full(price.shape, np.inf), price]),
        np.hstack([usable, np.isfinite(price)]),
        np.tile(late_unit, 2),
    )
