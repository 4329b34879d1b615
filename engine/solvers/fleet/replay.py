"""Replaying calls with the compiled twin, and checking it against the SimPy model."""

import numpy as np

from engine.model.errors import SolverError
from engine.model.fleet import FleetProblem
from engine.model.stop import Stop
from engine.solvers.kernels.dispatch import count_late, dispatch
from scenarios.network import NEVER, Calls, Ints, Responses
from scenarios.sources import simulate_dispatch


def replay(problem: FleetProblem, calls: Calls, fleet: Ints) -> Responses:
    site, response = np.empty(len(calls), np.int32), np.empty(len(calls), np.int64)
    dispatch(*_arguments(problem, calls), np.array(fleet, np.int64), site, response)
    wait = response - problem.delay - problem.travel[calls.client, site]
    return Responses(site, np.where(site < 0, 0, wait), response)


def late_calls(problem: FleetProblem, calls: Calls, fleets: Ints, stop: Stop) -> Ints:
    """(fleets, periods), for ``fleets`` (fleets, sites)."""
    arguments = *_arguments(problem, calls), np.array(fleets, np.int64), calls.starts
    late = count_late(*arguments, problem.standard, stop.flag)
    stop.check()
    return late


def confirm(problem: FleetProblem, calls: Calls, fleet: Ints) -> None:
    """Raise SolverError unless the SimPy model treats the first calls just as the twin does."""
    count = problem.stations.effort.fleet.confirmed_calls
    first = Calls(calls.time[:count], calls.client[:count], calls.job[:count], calls.periods)
    defined = simulate_dispatch(first, problem.travel, problem.delay, fleet)
    if not all(
        map(
            np.array_equal,
            vars(defined).values(),
            vars(replay(problem, first, fleet)).values(),
            strict=True,
        )
    ):
        raise SolverError("The quick replay of calls differs from the SimPy model. Report this.")


def _arguments(
    problem: FleetProblem, calls: Calls
) -> tuple[Ints, Ints, Ints, Ints, Ints, int, int]:
    return calls.time, calls.client, calls.job, problem.order, problem.travel, problem.delay, NEVER
