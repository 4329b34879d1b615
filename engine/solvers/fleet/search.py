"""Improving a fleet by moving vehicles, with every move judged by replaying the same calls.

The late calls are no convex function of the fleet, so the search proves nothing. It ends where no
move that it tries does better.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product, starmap
from typing import NamedTuple

import numpy as np

from engine.model.effort import FleetSearch
from engine.model.fleet import FleetProblem
from engine.model.risk import Risk
from engine.solvers.fleet.cover import added_cover
from scenarios.network import Calls, Floats, Ints

Replayer = Callable[[Calls, Ints], Ints]
"""Gives the late calls (fleets, periods) of some fleets (fleets, sites)."""


class Move(NamedTuple):
    """Some ``vehicles`` go from one site to another."""

    source: int
    to: int
    vehicles: int = 1

    def made_in(self, fleet: Ints) -> Ints:
        moved = fleet.copy()
        moved[self.source] -= self.vehicles
        moved[self.to] += self.vehicles
        return moved


@dataclass(frozen=True, eq=False)
class Search:
    """Searches on ``calls`` for the fewest late calls under ``risk``."""

    problem: FleetProblem
    calls: Calls
    risk: Risk
    late: Replayer

    @property
    def effort(self) -> FleetSearch:
        return self.problem.stations.effort.fleet

    def values(self, fleets: Sequence[Ints]) -> Floats:
        """Each fleet's objective."""
        if not len(fleets):
            return np.empty(0)
        chance = np.full(self.calls.periods, 1 / self.calls.periods)
        late = self.late(self.calls, np.array(fleets)).astype(float)
        return np.array([self.risk.value(each, chance) for each in late])

    def best_of(self, fleets: Sequence[Ints]) -> Ints:
        """Of equally good fleets, the first."""
        return fleets[int(self.values(fleets).argmin())]

    def improved(self, fleet: Ints, rounds: int) -> Ints:
        """Each round races many moves, and makes those of the finalists that gain."""
        [value], idle = self.values([fleet]), 0
        least_gain = self.effort.least_gain * len(self.calls) / self.calls.periods
        for turn in range(rounds):
            if not value or idle == self.effort.patience:
                break
            moves = self._finalists(self._moves(fleet, turn), fleet, turn)
            values, before = self.values([move.made_in(fleet) for move in moves]), value
            for k in np.argsort(values, kind="stable")[: (values < value).sum()]:
                moved = moves[k].made_in(fleet)  # after the first, on a fleet that has changed
                if self.problem.allows(moved) and (tried := self.values([moved])[0]) < value:
                    fleet, value = moved, tried
            idle = 0 if before - value > least_gain else idle + 1
        return fleet

    def resized(self, fleet: Ints, count: int) -> Ints | None:
        """With vehicles added or taken away one by one, or None if the rules allow no such step."""
        for turn in range(abs(count - fleet.sum())):
            step = 1 if count > fleet.sum() else -1
            sites = self._receivers(fleet) if step > 0 else np.flatnonzero(fleet)
            if not (fleets := list(filter(self.problem.allows, _stepped(fleet, sites, step)))):
                return None
            fleet = self._heat(self.effort.heats[-1][0], turn).best_of(fleets)
        return fleet

    def nearer_to(self, today: Ints, fleet: Ints) -> Ints:
        """``fleet`` without those moves from ``today`` that gain next to nothing, all together."""
        most = (
            self.values([fleet])[0] + self.effort.idle_move * len(self.calls) / self.calls.periods
        )
        for turn in range(fleet.sum()):
            back = product(np.flatnonzero(fleet > today), np.flatnonzero(fleet < today))
            moves = list(self._allowed(starmap(Move, back), fleet))
            fleets = [move.made_in(fleet) for move in self._finalists(moves, fleet, turn)]
            if (values := self.values(fleets)).min(initial=np.inf) > most:
                break
            fleet = fleets[int(values.argmin())]
        return fleet

    def _allowed(self, moves: Iterable[Move], fleet: Ints) -> Iterator[Move]:
        return (move for move in moves if self.problem.allows(move.made_in(fleet)))

    def _finalists(self, moves: list[Move], fleet: Ints, turn: int) -> list[Move]:
        for parts, kept in self.effort.heats:
            if len(moves) > kept:
                values = self._heat(parts, turn).values([move.made_in(fleet) for move in moves])
                moves = [moves[k] for k in np.argsort(values, kind="stable")[:kept]]
        return moves

    def _heat(self, parts: int, turn: int) -> Search:
        """The search on one of so many ``parts`` of the calls. Each ``turn`` takes the next."""
        size = max(self.calls.periods // parts, 1)
        calls = self.calls.part(turn % (self.calls.periods // size) * size, size)
        alpha = min(self.risk.alpha, max(1 - self.effort.fewest_in_tail / size, 0))
        return replace(self, calls=calls, risk=replace(self.risk, alpha=alpha))

    def _receivers(self, fleet: Ints) -> Ints:
        sites = np.flatnonzero(fleet < self.problem.room)
        if len(sites) <= self.effort.receivers:
            return sites
        cover = added_cover(self.problem, self.calls, fleet)[sites]
        return np.sort(sites[np.argsort(-cover, kind="stable")[: self.effort.receivers]])

    def _moves(self, fleet: Ints, turn: int) -> list[Move]:
        """The moves to try: of one vehicle, and of all that a station has to an empty neighbour."""
        sources, receivers = np.flatnonzero(fleet), self._receivers(fleet)
        near = [(i, j) for i in sources.tolist() for j in self._neighbours[i]]
        pairs = list(product(sources.tolist(), receivers.tolist()))
        if len(pairs) > self.effort.moves:
            heat = self._heat(self.effort.heats[-1][0], turn)
            without = heat.values(list(_stepped(fleet, sources, -1)))
            with_more = heat.values(list(_stepped(fleet, receivers, 1)))
            order = np.argsort(np.add.outer(without, with_more), axis=None, kind="stable")
            pairs = [pairs[k] for k in order]
        singles = self._allowed((Move(i, j) for i, j in pairs if i != j), fleet)
        local = [Move(i, j) for i, j in near]
        local += [Move(i, j, fleet[i]) for i, j in near if not fleet[j]]
        return list(
            dict.fromkeys([*islice(singles, self.effort.moves), *self._allowed(local, fleet)])
        )

    @cached_property
    def _neighbours(self) -> Ints:
        return alike_sites(self.problem, self.calls)[:, : self.effort.neighbours]


def alike_sites(problem: FleetProblem, calls: Calls) -> Ints:
    """(sites, sites − 1): each site's others, from the one with the most similar trips."""
    weight = np.sqrt(np.bincount(calls.client, minlength=len(problem.travel)))
    trips = np.minimum(problem.travel, 2 * problem.standard) * weight[:, None]
    products = trips.T @ trips
    unlike = np.diag(products) - 2 * products  # the squared distance, but for a row's constant
    np.fill_diagonal(unlike, -np.inf)
    return np.argsort(unlike, axis=1, kind="stable")[:, 1:]


def _stepped(fleet: Ints, sites: Ints, step: int) -> Iterator[Ints]:
    """The fleet with ``step`` more vehicles at each of ``sites`` in turn."""
    for site in sites:
        changed = fleet.copy()
        changed[site] += step
        yield changed
