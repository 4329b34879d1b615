"""Placements by cover, in HiGHS: the textbook plan, and the ceiling that no fleet can beat.

Daskin's expected cover takes each vehicle to be busy with the same chance ``q``, whatever the
others do. A client with ``k`` vehicles in reach is then in time with the chance ``1 − q^k``. With
``q = 0`` it is the most demand that can be reached at all.
"""

import math
from dataclasses import replace

import highspy
import numpy as np

from engine.model.errors import SolverError
from engine.model.first_stage import FirstStage
from engine.model.fleet import SIZE, FleetProblem
from engine.model.stop import Stop
from engine.solvers.exact.any_plan import any_plan
from engine.solvers.exact.linear import LinearModel
from engine.solvers.highs import Status, run
from scenarios.network import Bools, Calls, Floats, Ints

NEGLIGIBLE = 1e-5
"""A further vehicle in reach is not counted once all before it are busy this rarely."""


def busy_share(problem: FleetProblem, calls: Calls, count: int) -> float:
    """``q``: each vehicle's workload, if every call were answered from its nearest site."""
    return min(problem.least_work(calls) / count, 0.95)


def expected_cover(problem: FleetProblem, calls: Calls, count: int, stop: Stop) -> Ints | None:
    """The textbook plan for ``count`` vehicles, or None if no stations keep the rules."""
    stage, effort = problem.stage_for(count), problem.stations.effort
    if (stage.forced & ~stage.allowed).any() or not stage.allowed.any():
        return None
    demand, busy = _demand(problem, calls), busy_share(problem, calls, count)
    fleet = _fleet(_solved(problem, stage, demand, count, busy, stop), len(problem.room))
    if fleet is not None and problem.allows(fleet):
        return fleet
    # The model has no rows for a promise. So stations that keep every rule are found first.
    if (stations := any_plan(stage, effort.highs, stop).plan) is None:
        return None
    fixed = replace(stage, forced=stations)
    fleet = _fleet(_solved(problem, fixed, demand, count, busy, stop), len(stations))
    if fleet is None:
        raise SolverError(
            "HiGHS found no placement of the vehicles at stations that can hold them."
        )
    return fleet


def ceiling(problem: FleetProblem, calls: Calls, count: int | None, stop: Stop) -> float | None:
    """A proven bound on the share of these calls that ``count`` vehicles can answer in time.

    It holds under the rules even if a vehicle is always free. A ``count`` of None stands for any
    number. Returns None if no stations keep the rules.
    """
    demand, stage = _demand(problem, calls), problem.stations.first_stage
    stations = int((problem.room > 0).sum())
    if not stations:
        return None
    highs = _solved(problem, stage, demand, min(count or stations, stations), 0.0, stop)
    if highs.getModelStatus() == Status.kInfeasible:
        return None
    reachable = float(demand @ problem.in_reach[:, problem.room > 0].any(axis=1))
    return min(reachable, abs(highs.getInfo().mip_dual_bound))


def added_cover(problem: FleetProblem, calls: Calls, fleet: Ints) -> Floats:
    """(sites,): the expected cover that one more vehicle would add at each."""
    busy = busy_share(problem, calls, int(fleet.sum()))
    return (_demand(problem, calls) * busy ** (problem.in_reach @ fleet)) @ problem.in_reach


def _demand(problem: FleetProblem, calls: Calls) -> Floats:
    return np.bincount(calls.client, minlength=len(problem.travel)) / max(len(calls), 1)


def _solved(
    problem: FleetProblem, stage: FirstStage, demand: Floats, count: int, busy: float, stop: Stop
) -> highspy.Highs:
    """The model's columns are the stations, their vehicles, and each client's levels of cover."""
    effort, room = problem.stations.effort.fleet, np.minimum(problem.room, count)
    reach, amount = _merged(problem.in_reach.astype(bool) & (room > 0), demand)
    wanted = math.ceil(math.log(NEGLIGIBLE, busy)) if busy > NEGLIGIBLE else 1
    levels = np.arange(min(wanted, count, effort.cover_levels))
    model, each = LinearModel(), np.arange(len(room))
    opened, vehicles = model.columns(room > 0), model.columns(room)
    covered = model.columns(np.ones((len(amount), len(levels)))).reshape(-1, len(levels))
    model.objective.append((covered.ravel(), -np.outer(amount, (1 - busy) * busy**levels).ravel()))
    client, site = np.nonzero(reach)
    rows = np.arange(len(amount))[:, None]
    model.rows(np.zeros(len(amount)), (client, vehicles[site], 1), (rows, covered, -1))
    model.rows(np.zeros(len(room)), (each, vehicles, 1), (each, opened, -1))
    model.rows(np.zeros(len(room)), (each, opened, room), (each, vehicles, -1))
    model.rows(-count, (0, vehicles, -1))
    if any(row.rule == SIZE for row in stage.rows):
        model.rows(count, (0, vehicles, 1))
    for usage, most, _ in zip(*stage.site_limits, strict=True):
        model.limit(opened, usage, most)
    highs = model.in_highs(
        stage.forced & (room > 0), 2 * len(room), effort.cover_gap, effort.cover_nodes
    )
    run(highs, stop, also=(Status.kInfeasible,))
    return highs


def _merged(reach: Bools, demand: Floats) -> tuple[Bools, Floats]:
    """One row for all the clients that have the same sites in reach, with their demand."""
    wanted = (demand > 0) & reach.any(axis=1)
    rows, same = np.unique(reach[wanted], axis=0, return_inverse=True)
    return rows, np.bincount(same, demand[wanted], len(rows)).astype(float)


def _fleet(highs: highspy.Highs, sites: int) -> Ints | None:
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return np.rint(highs.getSolution().col_value[sites : 2 * sites]).astype(np.int64)
