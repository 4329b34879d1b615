"""The fast solver beside HiGHS, mpi-sppy and spopt: same instances, same gap, one thread each."""

import contextlib
import io
import math
import time
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks import instances
from benchmarks.timing import (
    DATA,
    FEW_SEEDS,
    GAP,
    NO_DATA,
    Rows,
    Timed,
    from_folder,
    seconds,
    simulated,
    solve_once,
)
from engine import Rules, Stop
from engine.model import Risk
from engine.model.instance import Instance
from engine.solvers.exact.solving import solve_extensive

ALPHA, PEER_LIMIT = 0.9, 300


def in_highs(
    instance: Instance, known: float, gap: float = GAP, limit: float = PEER_LIMIT
) -> tuple[float, float]:
    """Seconds, and the dual bound."""
    start = time.perf_counter()
    with Stop().within(limit) as stop:
        bound = solve_extensive(instance, Risk(ALPHA), gap, known, stop).bound
    return time.perf_counter() - start, bound


def in_mpisppy(instance: Instance, _: float) -> tuple[float, float]:
    """Its extensive form with its CVaR option. Building the Pyomo model is not counted."""
    with contextlib.redirect_stdout(io.StringIO()):
        from mpisppy.opt.ef import ExtensiveForm
        from mpisppy.utils.cvar import cvar_scenario_creator

        weights = {"cvar_weight": 1.0, "cvar_alpha": ALPHA, "cvar_mean_weight": 0.0}
        creator = cvar_scenario_creator(lambda name: _scenario(instance, int(name[1:])), **weights)
        form = ExtensiveForm(
            {"solver": "appsi_highs"}, [f"s{k}" for k in range(len(instance))], creator
        )
        start = time.perf_counter()
        options = {"mip_rel_gap": GAP, "threads": 1, "time_limit": PEER_LIMIT}
        results = form.solve_extensive_form(solver_options=options)
    return time.perf_counter() - start, results.problem.lower_bound


def _scenario(instance: Instance, row: int) -> object:
    import pyomo.environ as pyo
    from mpisppy.utils.sputils import attach_root_node

    problem, demand, price = (
        instance.problem,
        instance.scenarios.demand[row],
        instance.scenarios.late_price[row],
    )
    cost, sites, clients = _matrix(instance), range(len(price)), np.flatnonzero(demand).tolist()
    model = pyo.ConcreteModel()
    model.now, model.late = pyo.Var(sites, within=pyo.Binary), pyo.Var(sites, within=pyo.Binary)
    model.share = pyo.Var(sites, clients, bounds=(0, 1))
    model.served = pyo.Constraint(clients, rule=lambda m, j: sum(m.share[:, j]) == 1)
    model.opened = pyo.Constraint(
        sites, clients, rule=lambda m, i, j: m.share[i, j] <= m.now[i] + m.late[i]
    )
    first = sum(problem.fixed_cost[i] * model.now[i] for i in sites)
    late = sum(price[i] * model.late[i] for i in sites)
    service = sum(demand[j] * cost[j, i] * model.share[i, j] for i in sites for j in clients)
    model.cost = pyo.Objective(expr=first + late + service)
    attach_root_node(model, first, [model.now])
    model._mpisppy_probability = instance.probability[row]
    return model


def _matrix(instance: Instance) -> np.ndarray:
    problem = instance.problem
    table = np.zeros(problem.reach.shape)
    table[problem.client, problem.arcs.site] = problem.distance
    return table


def _typical(instance: Instance) -> Timed:
    return sorted((solve_once(instance) for _ in range(5)), key=lambda run: run.seconds)[2]


def _race(work: str, cases: list[Instance]) -> Rows:
    ours = [_typical(case) for case in cases]
    peers: dict[str, Callable[[Instance, float], tuple[float, float]]]
    peers = {"HiGHS": in_highs, "mpi-sppy": in_mpisppy}
    for name, peer in peers.items():
        runs = [peer(case, own.objective) for case, own in zip(cases, ours, strict=True)]
        for own, (taken, bound) in zip(ours, runs, strict=True):
            agrees = own.bound * (1 - GAP) <= bound <= own.objective * (1 + 1e-6)
            if not agrees and taken < PEER_LIMIT:
                raise AssertionError(f"{name} solved another problem: {bound} against {own}")
        times = [min(taken, PEER_LIMIT) for taken, _ in runs]
        ratio = median(taken / own.seconds for taken, own in zip(times, ours, strict=True))
        stopped = "over " if max(times) >= PEER_LIMIT else ""
        own_time = seconds(median(own.seconds for own in ours))
        result = f"{stopped}{ratio:,.0f}×: {own_time} against {stopped}{seconds(median(times))}"
        yield f"{work}, against {name}", result


def _against_spopt() -> Rows:
    import pulp
    from spopt.locate import MCLP, PMedian

    common = {"fixed_cost": 0, "max_sites": 4, "no_recourse": True}
    serving = from_folder("known-optima/san-francisco", Rules(**common))
    covering = from_folder(
        "known-optima/san-francisco", Rules(model="cover", radius=5000, penalty=1, **common)
    )
    table, demand = _matrix(serving), serving.scenarios.demand[0]
    # Each ends with what spopt makes of Hedgeplan's objective. For cover, it counts the demand that
    # is covered where Hedgeplan counts the demand that is missed.
    contests = {
        "p-median": (
            serving,
            lambda: PMedian.from_cost_matrix(table, demand, 4),
            lambda cost: cost,
        ),
        "maximal cover": (
            covering,
            lambda: MCLP.from_cost_matrix(table, demand, 5000, 4),
            lambda missed: demand.sum() - missed,
        ),
    }
    solvers = {"CBC": pulp.PULP_CBC_CMD, "HiGHS": pulp.HiGHS}
    for name, (instance, build, restate) in contests.items():
        own, theirs = _typical(instance), {}
        for label, solver in solvers.items():
            times = []
            for _ in range(5):
                start = time.perf_counter()
                model = build().solve(solver(msg=False, gapRel=GAP, threads=1), results=False)
                times.append(time.perf_counter() - start)
            found, ours = model.problem.objective.value(), restate(own.objective)
            if not math.isclose(found, ours, rel_tol=GAP):
                raise AssertionError(f"spopt solved another problem: {found} against {ours}")
            theirs[label] = median(times)
        best = min(theirs, key=theirs.__getitem__)
        result = (
            f"{theirs[best] / own.seconds:.1f}×: {seconds(own.seconds)} against "
            f"{seconds(theirs[best])} ({best}, its faster solver)"
        )
        yield f"San Francisco {name}, against spopt", result


def measure() -> Rows:
    small = [simulated(instances.network(20, 100, seed), 50, seed) for seed in FEW_SEEDS]
    yield from _race("20 × 100 × 50", small)
    if not DATA.is_dir():
        yield "30 × 200 × 100, and San Francisco", NO_DATA
        return
    yield from _against_spopt()
    yield from _race("30 × 200 × 100", [from_folder("speed/surges-30x200x100")])
