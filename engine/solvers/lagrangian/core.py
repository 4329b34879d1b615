"""The core: an instance reduced to the sites and clients that matter, for the kernels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from engine.model.arrays import Arcs
from engine.model.first_stage import TOLERANCE
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.kernels.dominance import undominated
from engine.solvers.kernels.nearest import Siting
from scenarios.network import Bools, Floats, Ints

DEAR = 1000
"""A client that must be served gets a penalty of this many times the longest distance."""


@dataclass(frozen=True, eq=False)
class Core:
    """A reduced problem for the Lagrangian search.

    Attributes:
        siting: the problem's arrays, over the sites that are left.
        sites: (sites left,), the position of each in the network.
        fixed: (sites left,), which of them must be open.
    """

    siting: Siting
    sites: Ints
    fixed: Bools

    @classmethod
    def of(cls, instance: Instance, risk: Risk, stop: Stop) -> Core:
        """Build the core, without capacities, outages or promises, and with only a few rows.

        That can only lower the best objective, so a bound on the core holds for the instance.
        """
        problem = instance.problem
        instance = instance.averaged() if risk.neutral else instance
        arcs, demand = problem.arcs, instance.scenarios.demand.T
        needed = np.isinf(arcs.penalty) & demand.any(axis=1)
        penalty = finite_penalties(arcs)
        dearest_plan = (np.where(needed, penalty / DEAR, penalty) @ demand).max()
        tail = 1 - risk.mean_weight
        limits = problem.first_stage.site_limits
        usage, most, _ = limits.where(limits.packing)
        widest = np.argsort(-np.count_nonzero(usage, axis=1), kind="stable")
        kept = np.sort(widest[: problem.effort.lagrangian.most_rows])
        usage, most = usage[kept], most[kept]
        if not len(most):  # the kernels expect at least one limit
            usage, most = np.zeros((1, len(problem.forced))), np.zeros(1)
        siting = Siting(
            arcs._replace(penalty=penalty),
            np.array(demand, order="C"),
            base_weight=risk.mean_weight * instance.probability,
            room=tail * risk.tail_room(instance.probability),
            missing_cost=needed * (2 * dearest_plan + 1),
            usage=np.ascontiguousarray(usage),
            most=most * (1 + TOLERANCE / 2),
        )
        whole = cls(siting, np.arange(len(problem.forced)), problem.forced.copy())
        if not problem.goal.counts_misses:
            return whole.among(problem.allowed)
        return whole.among(_worth_keeping(instance, siting, stop) | problem.forced, merge=True)

    def among(self, keep: Bools, opened: Bools | None = None, merge: bool = False) -> Core:
        """With only the sites in ``keep``, of which ``opened`` must now be open too.

        With ``merge``, for reach alone, clients that the same sites reach become one.
        """
        siting, arcs = self.siting, self.siting.arcs
        fixed = (self.fixed if opened is None else self.fixed | opened)[keep]
        if not keep.all():
            used = keep[arcs.site]
            arcs = arcs._replace(
                start=np.concatenate([[0], np.cumsum(used)])[arcs.start],
                site=(np.cumsum(keep, dtype=np.int32) - 1)[arcs.site[used]],
                cost=arcs.cost[used],
            )
            siting = siting._replace(arcs=arcs, usage=np.ascontiguousarray(siting.usage[:, keep]))
        return Core(_merged(siting, fixed) if merge else siting, self.sites[keep], fixed)

    @cached_property
    def integral(self) -> float:
        """1 if every plan's objective is a whole number, else 0."""
        arcs, demand = self.siting.arcs, self.siting.demand
        parts = demand, arcs.penalty, arcs.cost
        return float(demand.shape[1] == 1 and all((part == np.rint(part)).all() for part in parts))


def finite_penalties(arcs: Arcs) -> Floats:
    """(clients,): the penalties, with a large finite one for each client that must be served."""
    return np.where(np.isinf(arcs.penalty), DEAR * (arcs.cost.max(initial=0) or 1), arcs.penalty)


def _worth_keeping(instance: Instance, siting: Siting, stop: Stop) -> Bools:
    """(sites,): the sites that no other site dominates in the clients that it reaches.

    Among sites that reach the same clients and use the same of each limit, the one nearest to their
    demand is kept.
    """
    problem, sites = instance.problem, len(instance.problem.forced)
    wanted = siting.demand.any(axis=1) & (problem.reach @ problem.forced == 0)
    travel = siting.demand.sum(axis=1)[problem.client] * np.nan_to_num(problem.distance)
    keys = np.bincount(problem.arcs.site, travel, sites), *siting.usage, -(wanted @ problem.reach)
    kept = undominated(siting.arcs, wanted, np.argsort(np.lexsort(keys)), siting.usage, stop.flag)
    stop.check()
    return kept


def _merged(siting: Siting, fixed: Bools) -> Siting:
    """Merge clients that the same sites reach. Drop those with no demand or a ``fixed`` site."""
    arcs, clients = siting.arcs, len(siting.missing_cost)
    reach = csr_array(
        (np.ones(len(arcs.site)), arcs.site.copy(), arcs.start), (clients, len(fixed))
    )
    reach.sort_indices()
    wanted = np.flatnonzero(siting.demand.any(axis=1) & (reach @ fixed == 0))
    first: dict[bytes, int] = {}
    rows = (reach.indices[reach.indptr[j] : reach.indptr[j + 1]].tobytes() for j in wanted)
    twin = np.array([first.setdefault(row, len(first)) for row in rows], dtype=np.int64)
    reach = reach[wanted[np.unique(twin, return_index=True)[1]]]
    adding = csr_array((np.ones(len(twin)), (twin, wanted)), (len(first), clients))
    arcs = Arcs(
        reach.indptr.astype(np.int64),
        reach.indices.astype(np.int32),
        np.zeros(reach.nnz),
        np.ones(len(first)),
        arcs.capacity,
    )
    return siting._replace(
        arcs=arcs, demand=adding @ siting.demand, missing_cost=np.zeros(len(first))
    )
