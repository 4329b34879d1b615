"""Whole certified studies: on one worker and on two, and with more work for a tighter gap."""

import time
from statistics import median

from benchmarks import instances
from benchmarks.timing import SEEDS, Rows, Timed, add_late_prices, over_seeds, seconds
from engine import Execution, Rules, Settings, solve
from engine.solvers import warm_up
from scenarios import Network, Surges, SurgeSimulator, load_example

TIGHTER = (
    ("relief", {"samples": 4000}),
    ("links", {"gap": 0.002}),
    ("links", {"gap": 0.002, "samples": 4000}),
    ("cover", {"gap": 0.002}),
)


def study(
    network: Network,
    seed: int,
    workers: int = 2,
    rules: Rules | None = None,
    surges: Surges | None = None,
    **settings: float,
) -> Timed:
    simulator, start = SurgeSimulator(network, surges or Surges()), time.perf_counter()
    [plan] = solve(
        network,
        simulator,
        rules=add_late_prices(rules),
        settings=Settings(seed=seed, **settings),
        execution=Execution(workers=workers),
    ).plans
    return Timed(time.perf_counter() - start, 1, 1 - plan.gap, plan.share_gap)


def measure() -> Rows:
    warm_up(False)
    one, two = (
        [study(instances.network(50, 500, s), s, workers) for s in SEEDS] for workers in (1, 2)
    )
    yield "50 × 500, two workers", over_seeds(two.__getitem__)
    speedup = median(a.seconds / b.seconds for a, b in zip(one, two, strict=True))
    yield (
        "the same, two workers against one",
        f"{speedup:.2f}× (one takes {seconds(median(a.seconds for a in one))})",
    )
    for name, settings in TIGHTER:
        example, flags = load_example(name), " ".join(f"--{k} {v}" for k, v in settings.items())
        run = study(example.network, 0, 2, Rules(**example.rules), example.surges, **settings)
        yield f"`{name}` with `{flags}`, one seed", over_seeds(lambda _, run=run: run, range(1))
