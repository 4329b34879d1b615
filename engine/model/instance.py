"""A problem with a batch of scenarios: what one solve works on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.model.arrays import Scenarios
from engine.model.goals import SHARE_TOLERANCE
from engine.model.question import opens_late
from engine.model.stock import Commitment
from engine.model.tolerance import UnavoidableCost
from scenarios.network import Floats, Ints, read_only

if TYPE_CHECKING:
    from engine.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem with one set of scenarios, as made by ``Problem.with_scenarios``.

    Attributes:
        probability, names: (scenarios,).
        level: if set, a solve need only tell whether some plan's objective is this low.
        held: (sites,), stock that is already in place. Sites then serve only from it and from what
            they buy late.
        hint: a plan that did well on scenarios like these, for a search to start from.
        hint_costs: (scenarios,), its recourse costs or upper bounds on them, if they are known.
        centre: a fractional first stage near the LP's optimum, for cuts to start from. It has the
            openings (sites,), followed by any amounts of stock (sites,).
        bound_only: whether only the lower bound is wanted, so that no plans need be looked for.
        one_of_many: whether its plan will only compete with those of other samples. The search then
            costs plans just well enough to rank them, and does not polish the best.
        negligible: a search may stop once no plan can be better by more than this amount.
        unavoidable: the part of the objective that the gap tolerance excludes.
        sampled: whether the scenarios are a sample, so that the plan must also serve others.
    """

    problem: Problem
    scenarios: Scenarios
    probability: Floats
    names: tuple[str, ...]
    level: float | None = None
    held: Floats | None = None
    hint: Commitment | None = None
    hint_costs: Floats | None = None
    centre: Floats | None = None
    bound_only: bool = False
    one_of_many: bool = False
    negligible: float = 0.0
    unavoidable: UnavoidableCost = field(default_factory=UnavoidableCost)
    sampled: bool = False

    def __len__(self) -> int:
        return len(self.probability)

    @property
    def nearest_serves(self) -> bool:
        """Whether each client takes its nearest open site, the same one in every scenario."""
        problem = self.problem
        steady = (self.scenarios.usable == problem.allowed).all()
        return bool(steady) and not problem.supply_limited and not opens_late(problem.rules)

    @property
    def late_openings_mend_all(self) -> bool:
        """Whether every usable site can open late, so that no first stage is infeasible."""
        can_open = np.isfinite(self.scenarios.late_price) | ~self.scenarios.usable
        return opens_late(self.problem.rules) and bool(can_open.all())

    @property
    def alike(self) -> bool:
        """Whether all the scenarios are the same."""
        return all((rows == rows[0]).all() for rows in self.scenarios)

    def limited(self, **limits: Any) -> Instance:
        return replace(self, problem=self.problem.limited(**limits))

    def holding(self, stock: Floats | None) -> Instance:
        """The same instance with ``stock`` (sites,) in place. None leaves it unchanged."""
        return self if stock is None else replace(self, held=stock)

    @cached_property
    def most_stock(self) -> Floats:
        """(sites,): an upper bound on the stock that each site needs to hold.

        It is the largest demand within the site's reach in any scenario, or more if a row sets a
        least total. It is then cut to the site's capacity and to any limit on stock alone.
        """
        problem, stock = self.problem, self.problem.stock
        assert stock
        useful, room = (self.scenarios.demand @ problem.reach).max(axis=0), problem.arcs.capacity
        for row in problem.first_stage.rows:
            if row.stock is None:
                continue
            counted = row.stock > 0
            weight = np.where(counted, row.stock, 1)
            needed = row.lower - np.minimum(row.sites, 0).sum()  # if one site alone must meet it
            useful = np.maximum(useful, np.where(counted, needed / weight, 0))
            if not row.sites.any():
                room = np.minimum(room, np.where(counted, row.upper / weight, np.inf))
        most = (
            np.minimum(np.ceil(useful), np.floor(room)) if stock.whole else np.minimum(useful, room)
        )
        return np.where(problem.allowed, most, 0)

    def merged(self) -> Instance:
        """The same instance with identical scenarios merged, and their probabilities added."""
        first: dict[bytes, int] = {}
        keys = (
            b"".join(row.tobytes() for row in rows) for rows in zip(*self.scenarios, strict=True)
        )
        twin = [first.setdefault(blake2b(key).digest(), row) for row, key in enumerate(keys)]
        if len(first) == len(self):
            return self
        rows = np.array(list(first.values()))
        return self._part(rows, np.bincount(twin, self.probability)[rows])

    def likely(self) -> Instance:
        """Without the scenarios of probability 0."""
        rows = np.flatnonzero(self.probability)
        return self._part(rows, self.probability[rows])

    def averaged(self) -> Instance:
        """The mean demand as one scenario. A client that has any demand at all keeps some."""
        demand = self.probability @ self.scenarios.demand
        demand[(demand == 0) & self.scenarios.demand.any(axis=0)] = 1e-100
        one = self.only(0)
        return replace(one, scenarios=one.scenarios._replace(demand=read_only(demand[None])))

    def cutoff(self, objective: float, gap: float) -> float:
        """The lower bound at which a search can stop, given a plan with this ``objective``.

        With a ``level``, the search stops at once if the plan meets it, and otherwise only at a
        bound above the level.
        """
        if self.level is None:
            return objective - max(
                self.unavoidable.compute_tolerance(objective, gap), self.negligible
            )
        return -np.inf if objective <= self.level else float(np.nextafter(self.level, np.inf))

    def add_offsets(self, offsets: Floats | None, penalty: float = 1.0) -> Instance:
        """Add the non-negative ``offsets`` (scenarios,), if any, to the scenarios' costs.

        They become the demand of one extra client, which has no arcs and this ``penalty``.
        """
        if offsets is None:
            return self
        arcs = self.problem.arcs
        demand = np.column_stack([self.scenarios.demand, offsets / penalty])
        arcs = arcs._replace(
            start=np.append(arcs.start, arcs.start[-1]), penalty=np.append(arcs.penalty, penalty)
        )
        scenarios = self.scenarios._replace(demand=read_only(demand))
        return replace(self, problem=replace(self.problem, arcs=arcs), scenarios=scenarios)

    def compute_target_offsets(self, share: float) -> tuple[Floats, float]:
        """Restate a target as a level on the objective. Returns the offsets and that level.

        With the offsets added, a plan reaches ``share`` exactly when its objective is at most the
        level. A scenario's shortfall ``missed − (1 − share) × demand`` can be negative, but solvers
        need costs of 0 or more, so the level is added to every shortfall.
        """
        totals, spare = self.scenarios.demand.sum(axis=1), 1 - share + SHARE_TOLERANCE
        return spare * (totals.max() - totals), float(spare * totals.max() * (1 + 1e-12))

    def select_scenarios(self, rows: Ints) -> Instance:
        """The instance with just the scenarios at ``rows``, equally likely."""
        return self._part(rows, np.full(len(rows), 1 / len(rows)))

    def only(self, row: int) -> Instance:
        """The instance with just the scenario ``row``, at probability 1."""
        return self.select_scenarios(np.array([row]))

    def thinned(self, most: int) -> Instance:
        """At most this many scenarios, evenly spaced by probability in order of total demand."""
        if len(self) <= most:
            return self
        order = np.argsort(self.scenarios.demand.sum(axis=1), kind="stable")
        marks = np.searchsorted(np.cumsum(self.probability[order]), (np.arange(most) + 0.5) / most)
        rows, counts = np.unique(order[marks], return_counts=True)
        return self._part(rows, counts / most)

    def thinned_below(self, share: float, most: int) -> Instance:
        """As ``thinned``, but the ``share`` of the scenarios with the most demand are all kept."""
        order = np.argsort(self.scenarios.demand.sum(axis=1), kind="stable")
        calm, busy = np.split(order, [round(len(self) * max(1 - share, 0))])
        if len(calm) <= most:
            return self
        groups = np.array_split(calm, most)
        rows = np.append([group[len(group) // 2] for group in groups], busy)
        chances = [self.probability[group].sum() for group in groups]
        return self._part(rows, np.append(chances, self.probability[busy]))

    def _part(self, rows: Ints, probability: Floats) -> Instance:
        scenarios = Scenarios._make(array[rows] for array in self.scenarios)
        read_only(scenarios.demand)
        names = tuple(self.names[k] for k in rows)
        costs = None if self.hint_costs is None else self.hint_costs[rows]
        part = replace(self, scenarios=scenarios, probability=probability, names=names)
        return replace(part, hint_costs=costs, unavoidable=UnavoidableCost())
