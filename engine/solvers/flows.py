"""Each scenario's flows, arc by arc, and the costs and missed demand that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from engine.model.arrays import Scenarios
from engine.model.instance import Instance
from engine.model.stop import Stop
from engine.solvers.kernels.batches import serve
from engine.solvers.kernels.tiers import serve_stocked
from scenarios.network import Bools, Floats, Ints


class Served(NamedTuple):
    """How demand is served from given sites.

    Attributes:
        service, penalty, late_stock: (scenarios,), the costs of each kind.
        load: (scenarios, sites), what each site serves. ``bought`` is the part of it bought late.
        flow: (arcs,), the mean amount that goes along each arc.
    """

    service: Floats
    penalty: Floats
    load: Floats
    flow: Floats
    bought: Floats | None = None
    late_stock: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Flows:
    """A second stage for every scenario of an instance.

    Attributes:
        amounts: (scenarios, arcs).
        opened: (scenarios, sites), the usable sites that are open, now or late.
        slack: (scenarios,), the most by which better late openings could lower the cost.
    """

    amounts: csr_array
    opened: Bools
    slack: Floats

    def select_scenario(self, index: int) -> Flows:
        return Flows(self.amounts[[index]], self.opened[[index]], self.slack[[index]])


def combine_flows(parts: Sequence[Flows], weights: Sequence[float]) -> Flows:
    """The convex combination of ``parts``. A site that any of them opens late is paid in full."""
    scaled = [weight * part.amounts for weight, part in zip(weights, parts, strict=True)]
    return Flows(
        sum(scaled[1:], scaled[0]),
        np.any([part.opened for part in parts], axis=0),
        np.array(weights) @ np.array([part.slack for part in parts]),
    )


def solve_transport(instance: Instance, opened: Bools, stop: Stop) -> csr_array:
    """(scenarios, arcs): the cheapest flows from the sites in each row of ``opened``."""
    is_kept = opened.any(axis=0)[instance.problem.arcs.site]
    problem, weight = instance.problem.with_arcs(is_kept), np.ones(1)
    stock = None if instance.held is None else instance.held.copy()
    indices, amounts = [], []
    for row in range(len(instance)):  # the kernels return only the sum of their scenarios' flows
        scenario = Scenarios._make(array[row : row + 1] for array in instance.scenarios)
        sites = opened[row : row + 1]
        if stock is None:
            flow = serve(problem.arcs, scenario, problem.capacity, sites, weight, stop.flag)[3]
        else:
            flow = serve_stocked(problem.arcs, scenario, stock, sites, weight, stop.flag)[3]
        indices.append(np.flatnonzero(flow > 0))
        amounts.append(flow[indices[-1]])
    stop.check()
    arcs = np.flatnonzero(is_kept)[np.concatenate(indices)]
    starts = np.cumsum([0, *map(len, indices)])
    return csr_array((np.concatenate(amounts), arcs, starts), (len(instance), len(is_kept)))


def summarize_flows(instance: Instance, flows: Flows) -> Served:
    """The costs and loads of ``flows`` at the prices of ``instance``."""
    problem, scenarios = instance.problem, instance.scenarios
    demand = scenarios.demand
    unserved = _subtract_flows(demand, _sum_arcs(flows, problem.client, demand.shape[1]))
    penalty = (unserved * np.where(unserved > 0, problem.arcs.penalty, 0)).sum(axis=1)
    load = _sum_arcs(flows, problem.arcs.site, flows.opened.shape[1])
    service, mean_flow = flows.amounts @ problem.arcs.cost, instance.probability @ flows.amounts
    if instance.held is None:
        return Served(service, penalty, load, mean_flow)
    is_bought = np.isfinite(scenarios.late_unit) & (load > instance.held * (1 + 1e-12))
    bought = np.where(is_bought, load - instance.held, 0)
    late_stock = (np.where(is_bought, scenarios.late_unit, 0) * bought).sum(axis=1)
    return Served(service, penalty, load, mean_flow, bought, late_stock)


def compute_missed_demand(
    instance: Instance, plan: Bools, rule: str, flows: Flows | None = None
) -> Floats:
    """(scenarios, clients): the demand that does not count toward the promise or floor ``rule``.

    Demand counts if its client has a usable site of ``plan`` within the rule's distance, and it is
    served from within that distance. Without ``flows``, only the first condition is applied.
    """
    problem, (demand, _, usable, _) = instance.problem, instance.scenarios
    is_covered = (usable & plan) @ problem.get_near_sites(rule).T > 0
    if flows is None:
        return demand * ~is_covered
    near_flow = _sum_arcs(flows, problem.client, demand.shape[1], problem.get_near_arcs(rule))
    return _subtract_flows(demand, near_flow * is_covered)


def _sum_arcs(flows: Flows, columns: Ints, column_count: int, mask: Bools | None = None) -> Floats:
    """(scenarios, column_count): the flows of the arcs in ``mask``, summed by ``columns``."""
    values = np.ones(len(columns)) if mask is None else mask.astype(float)
    indicator = csr_array(
        (values, columns, np.arange(len(columns) + 1)), (len(columns), column_count)
    )
    return (flows.amounts @ indicator).toarray()


def _subtract_flows(demand: Floats, served: Floats) -> Floats:
    """``demand − served``, with differences within the transport kernel's tolerance set to 0."""
    tolerance = np.minimum(1e-10 * demand.sum(axis=1, keepdims=True), demand / 2)
    return np.where(demand - served > tolerance, demand - served, 0)
