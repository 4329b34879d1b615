"""Where the time of the slow studies goes: the seconds in each stage, with two workers."""

import time
from collections import defaultdict
from itertools import islice, pairwise

from benchmarks.beside import CASES, Case
from benchmarks.timing import Rows, add_late_prices, seconds
from engine import Execution, Rules, solve
from engine.solvers.warmup import warm_up_all
from scenarios import Surges, SurgeSimulator

SLOW_CASES = 4


def _stages(case: Case) -> dict[str, float]:
    """The seconds in each stage, under the first word of its name."""
    marks: list[tuple[str, float]] = []

    def mark(stage: str, *_: int) -> None:
        marks.append((stage.split()[0].lower(), time.perf_counter()))

    simulator = SurgeSimulator(case.network, Surges(**case.surges))
    execution = Execution(workers=2, progress=mark)
    solve(case.network, simulator, rules=add_late_prices(Rules(**case.rules)), execution=execution)
    mark("done")
    taken: dict[str, float] = defaultdict(float)
    for (stage, start), (_, end) in pairwise(marks):
        taken[stage] += end - start
    return taken


def measure() -> Rows:
    warm_up_all()
    for work, (make, _) in islice(CASES.items(), SLOW_CASES):
        yield work, ", ".join(f"{stage} {seconds(t)}" for stage, t in _stages(make(0)).items())
