"""The fractional solution that rounding starts from."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from engine.model.arrays import Arcs, Scenarios
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.planes import site_planes
from engine.solvers.exact import extensive
from engine.solvers.exact.solving import solve_extensive
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Fractional:
    """Openings now (sites,) and late (scenarios, sites), with a bound on the LP's optimum.

    ``excess`` is their objective ÷ ``bound``: 1 if they are optimal.
    """

    now: Floats
    late: Floats
    bound: float
    excess: float


def solve_relaxation(instance: Instance, risk: Risk, feasible: Bools, stop: Stop) -> Fractional:
    """The LP's optimum where it is small, else a near-optimal point. ``feasible`` is any plan."""
    problem, effort = instance.problem, instance.problem.effort.relaxation
    best = Incumbent(instance, risk, problem.effort.gaps.first_plan, stop)
    best.offer(feasible)
    if len(instance) <= effort.exact_scenarios and extensive.size(instance) <= effort.exact_pairs:
        found = solve_extensive(instance, risk, 0, best.objective, stop, relax=True)
        if found.now is not None and found.late is not None:
            return Fractional(found.now, found.late, found.bound, 1.0)
    bound, now = 0.0, feasible.astype(float)
    planes = site_planes(best, problem.effort.benders.usual)
    rounds = planes.rounds(problem.forced, problem.allowed, planes.start)
    for latest in filter(None, islice(rounds, effort.rounds)):
        bound, now = max(bound, latest.optimum.bound), latest.centre
        if latest.estimate - bound <= effort.accuracy * bound or stop.due():
            break
    if not problem.capacitated:
        planes.cuts.policy = effort.last_cuts
    planes.cuts.at(now, everywhere=True)
    late = planes.cuts.lates
    costs = complete(problem.arcs, instance.scenarios, now, late, stop.flag)
    stop.check()
    paid = problem.fixed_cost @ now + problem.first_stage.constant
    objective = paid + risk.value(costs, instance.probability)
    excess = objective / bound if bound > 0 else 1.0 if objective == 0 else np.inf
    return Fractional(now, late, bound, max(float(excess), 1.0))


@kernel
def complete(arcs: Arcs, scenarios: Scenarios, now: Floats, late: Floats, flag: Ints) -> Floats:
    """Top up ``late`` until every client can be served, and return each scenario's cost.

    Capacities are left out: with them no ratio is claimed.
    """
    costs = np.zeros(len(late))
    for s in range(len(late)):
        if cancelled(flag):
            break
        price = scenarios.late_price[s]
        for j in np.flatnonzero(scenarios.demand[s]):
            missing, spare, spare_cost = 1.0, -1, np.inf
            for a in range(arcs.start[j], arcs.start[j + 1]):
                i, cost = arcs.site[a], scenarios.demand[s, j] * arcs.cost[a]
                if missing <= 0 or arcs.cost[a] > arcs.penalty[j]:
                    break
                if scenarios.usable[s, i]:
                    share = min(missing, now[i] + late[s, i])
                    costs[s] += share * cost
                    missing -= share
                    if price[i] + cost < spare_cost:
                        spare, spare_cost = i, price[i] + cost
            if missing > 1e-12:
                costs[s] += missing * min(scenarios.demand[s, j] * arcs.penalty[j], spare_cost)
                if spare_cost < scenarios.demand[s, j] * arcs.penalty[j]:
                    late[s, spare] += missing
                    costs[s] -= missing * price[spare]  # charged with the other openings below
        for i in np.flatnonzero(late[s]):
            costs[s] += late[s, i] * price[i]
    return costs
