"""Rows that the first stage must meet for the demand that late openings cannot serve."""

import numpy as np

from engine.model.instance import Instance
from engine.model.stop import Stop
from engine.solvers.feasibility import short_clients
from scenarios.network import Bools, Floats


class FeasibilityCuts:
    """Finds rows ``usage @ y ≥ least`` that a point breaks.

    Scenarios in which the same sites are usable, and the same can open late, form one *pattern*.
    For each pattern, ``needy`` marks the clients that must be served and that no late opening can
    reach, and ``peak`` is the most demand that the sites opened now must have room for.
    """

    def __init__(self, instance: Instance) -> None:
        self.problem, scenarios = instance.problem, instance.scenarios
        self.demand = scenarios.demand * np.isinf(self.problem.arcs.penalty)
        states = np.hstack([scenarios.usable, np.isfinite(scenarios.late_price)])
        states, pattern = np.unique(states, axis=0, return_inverse=True)
        usable, late = np.hsplit(states, 2)
        self.usable = usable & ~late
        self.needy = np.zeros((len(self.usable), self.demand.shape[1]), dtype=bool)
        self.peak = np.zeros(len(self.usable))
        np.logical_or.at(self.needy, pattern, self.demand > 0)
        np.maximum.at(self.peak, pattern, self.demand.sum(axis=1))
        self.needy &= late @ self.problem.reach.T == 0
        late_room = np.where(late, self.problem.arcs.capacity, 0).sum(axis=1)
        self.peak = np.maximum(self.peak - late_room, 0)
        # Clients that every site reaches all ask the same, so one stands for them.
        alike = np.flatnonzero(np.diff(self.problem.arcs.start) == self.problem.allowed.sum())
        if len(alike):
            self.needy[:, alike[0]] = self.needy[:, alike].any(axis=1)
            self.needy[:, alike[1:]] = False
        kept = np.flatnonzero(self.needy.any(axis=0))
        self.needy, self.reach = self.needy[:, kept], self.problem.reach[kept]

    def broken_by(self, point: Floats) -> tuple[Floats, Floats]:
        """Return ``usage`` (rows, sites) and ``least`` (rows,) for rows that ``point`` breaks.

        There are two kinds. Each client that must be served needs an open site within reach, and
        the open sites together need enough capacity for the peak demand.
        """
        most_rows = self.problem.effort.benders.requirement_rows
        reached = (self.reach @ (self.usable * point).T).T
        pattern, client = np.nonzero(self.needy & (reached < 1 - 1e-6))
        worst = np.argsort(reached[pattern, client], kind="stable")[:most_rows]
        usage = self.reach[client[worst]].toarray() * self.usable[pattern[worst]]
        usage = np.unique(usage, axis=0) if len(usage) else usage
        least = np.ones(len(usage))
        if self.problem.capacitated:
            room = self.usable * np.minimum(self.problem.arcs.capacity, self.peak[:, None])
            short = np.flatnonzero(room @ point < self.peak * (1 - 1e-6))[:most_rows]
            usage, least = np.vstack([usage, room[short]]), np.append(least, self.peak[short])
        return usage, least


def capacity_cut(instance: Instance, plan: Bools, row: int, stop: Stop) -> tuple[Floats, Floats]:
    """A feasibility row ``usage @ y ≥ least`` for the clients whom ``plan`` fails in ``row``.

    It says that the sites which reach them must have room for all their demand (Hall's condition).
    """
    problem, scenarios = instance.problem, instance.scenarios
    required = scenarios.demand[row] * np.isinf(problem.arcs.penalty)
    late = np.isfinite(scenarios.late_price[row])
    demand = required * short_clients(instance, plan | late, row, stop)
    room = np.minimum(problem.arcs.capacity, demand @ problem.reach) * scenarios.usable[row]
    return (room * ~late)[None], np.array([demand.sum() - room @ late])
