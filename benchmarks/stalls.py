"""The transport and recourse kernels over a million simulated scenarios, to find the slowest.

Each scenario is timed alone. A stall would show as a time far beyond the rest, or be cancelled.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.instances import awkward_case
from benchmarks.timing import Rows, seconds
from engine import Stop
from engine.model.effort import RANK
from engine.model.instance import Instance
from engine.solvers import warm_up
from engine.solvers.recourse import cost_with, recourse

NETWORKS, SCENARIOS = 250, 1000
SIZES = (5, 20), (10, 60), (15, 100), (30, 200)
PATIENCE = 60


def _times(instance: Instance, plans: np.ndarray, stop: Stop) -> np.ndarray:
    """(scenarios, 2): the seconds to serve from a plan alone, and with the best late openings."""
    times = np.empty((len(instance), 2))
    for row, plan in enumerate(plans):
        one, start = instance.only(row), time.thread_time()
        cost_with(one, plan, plan & one.scenarios.usable, stop)
        middle = time.thread_time()
        recourse(one, plan, RANK, stop)
        times[row] = middle - start, time.thread_time() - middle
    return times


def _network(size: tuple[int, int], seed: int) -> np.ndarray:
    stop = Stop()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(_times, *awkward_case(*size, SCENARIOS, seed), stop)
        try:
            return job.result(timeout=PATIENCE)
        except TimeoutError:
            stop.cancel()
            raise AssertionError(f"{size}, seed {seed}: no end after {PATIENCE} s") from None


def measure() -> Rows:
    warm_up(False), warm_up(True)
    for size in SIZES:
        with ThreadPoolExecutor(2) as pool:
            times = np.array(list(pool.map(partial(_network, size), range(NETWORKS))))
        for name, taken in zip(("transport", "recourse"), times.transpose(2, 0, 1), strict=True):
            yield (
                f"{name}, {size[0]} × {size[1]}, {taken.size:,} scenarios",
                f"{seconds(np.median(taken))} (slowest {seconds(taken.max())})",
            )
