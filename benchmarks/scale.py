"""One solve at growing sizes, and the simulator."""

import multiprocessing
import resource
import sys
import time
import tracemalloc
from statistics import median

from benchmarks import instances
from benchmarks.timing import (
    FEW_SEEDS,
    SEEDS,
    Rows,
    Timed,
    over_seeds,
    seconds,
    simulated,
    solve_once,
)
from scenarios import SurgeSimulator


def _solve(sites: int, clients: int, count: int, seed: int, alpha: float = 0.9) -> Timed:
    return solve_once(simulated(instances.network(sites, clients, seed), count, seed), alpha)


def _national(seed: int) -> tuple[Timed, float]:
    """In a process of its own, so that its peak memory is its own, simulation included."""
    timed = _solve(200, 5000, 2000, seed)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return timed, peak / (2**30 if sys.platform == "darwin" else 2**20)


def _cost(clients: int, count: int) -> tuple[float, float]:
    taken = median(_solve(50, clients, count, seed).seconds for seed in SEEDS)
    tracemalloc.start()
    _solve(50, clients, count, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return taken, peak


def _simulate(seed: int) -> float:
    simulator, start = SurgeSimulator(instances.network(50, 500, seed)), time.perf_counter()
    simulator.sample(10_000, seed)
    return time.perf_counter() - start


def measure() -> Rows:
    for alpha in (0, 0.5, 0.9, 0.99):
        result = over_seeds(lambda seed, alpha=alpha: _solve(50, 500, 500, seed, alpha))
        yield f"50 × 500 × 500, α = {alpha}", result
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.map(_national, FEW_SEEDS, chunksize=1)
    memory = f"; {max(peak for _, peak in runs):.2f} GB at most"
    yield (
        "200 × 5,000 × 2,000",
        over_seeds(lambda k: runs[k][0], FEW_SEEDS) + memory,
    )
    base = _cost(500, 500)
    for name, size in {"scenarios": (500, 5000), "clients": (5000, 500)}.items():
        taken, peak = _cost(*size)
        result = f"{taken / base[0]:.1f}× the time, {peak / base[1]:.1f}× the memory"
        yield (
            f"ten times the {name}, from 50 × 500 × 500",
            result,
        )
    yield (
        "simulating 10,000 periods for 500 clients",
        seconds(median(map(_simulate, SEEDS))),
    )
