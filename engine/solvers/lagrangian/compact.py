"""A maximal cover problem as one small model in HiGHS, whose cuts can close a last gap."""

import highspy
import numpy as np

from engine.model.stop import Stop
from engine.solvers.exact.linear import LinearModel
from engine.solvers.exact.solving import Openings
from engine.solvers.highs import Status, checked, cost_unit, run
from engine.solvers.lagrangian.core import Core
from scenarios.network import Bools

OPTIONS: dict[str, bool | float] = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
}
"""HiGHS starts with a good plan and few sites. Its own searches and restarts only slow it."""


def solve_compact(
    core: Core,
    gap: float,
    cutoff: float,
    start: Bools | None,
    level: float | None,
    nodes: int,
    stop: Stop,
) -> Openings:
    """Solve a core of the goal ``reach`` in HiGHS, starting from the plan ``start`` if given.

    A client is reached or missed alike in every scenario, so the model needs one column for each
    site and client, and only one more for each scenario's excess over the value at risk.

    HiGHS looks only for plans below ``cutoff``, so the bound returned is at most that. With a
    ``level``, it stops at the first plan whose objective is that low.
    """
    siting, model = core.siting, LinearModel()
    arcs, demand = siting.arcs, siting.demand
    clients, count = demand.shape
    unit = 1.0 if core.integral else cost_unit(cutoff)
    opened, missed = model.columns(np.ones(len(core.fixed))), model.columns(np.ones(clients))
    client = np.repeat(np.arange(clients), np.diff(arcs.start))
    model.rows(np.ones(clients), (np.arange(clients), missed, 1), (client, opened[arcs.site], 1))
    for usage, most in zip(siting.usage, siting.most, strict=True):
        model.limit(opened, usage, most)
    base_weight = siting.base_weight if count > 1 else np.ones(1)
    model.objective.append((missed, demand @ base_weight / unit))
    if count > 1:
        threshold, excess = model.columns(np.inf), model.columns(np.full(count, np.inf))
        model.objective += [(threshold, np.array([1 - base_weight.sum()])), (excess, siting.room)]
        each, (j, s) = np.arange(count), np.nonzero(demand)
        costs = s, missed[j], -demand[j, s] / unit
        model.rows(np.zeros(count), (each, threshold, 1), (each, excess, 1), costs)
    highs = model.in_highs(core.fixed, len(opened) + clients * int(core.integral), gap, nodes)
    ends = {"objective_bound": cutoff / unit, "objective_target": (level or -np.inf) / unit}
    for name, value in (OPTIONS | ends).items():
        checked(highs.setOptionValue(name, value), f"set {name}")
    if start is not None:
        highs.setSolution(len(opened), opened.astype(np.int32), start.astype(float))
    status = run(
        highs, stop, also=(Status.kInfeasible, Status.kObjectiveBound, Status.kObjectiveTarget)
    )
    info = highs.getInfo()
    ended = status in (Status.kInfeasible, Status.kObjectiveBound)
    bound = cutoff if ended else min(max(info.mip_dual_bound * unit, 0), cutoff)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Openings(bound)
    return Openings(bound, np.array(highs.getSolution().col_value)[opened])
