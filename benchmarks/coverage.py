"""How often the stated bounds hold the truth: ``python -m benchmarks.coverage [KIND ...]``.

It prints the table in docs/method.md. Each trial is a whole ``solve`` with default settings.
"""

import sys
from functools import cache

import numpy as np

from benchmarks.limited_worlds import World, limited_world, tail_of
from benchmarks.populations import Population, population
from engine import Execution, Settings, solve
from scenarios import History

ALPHA, TRIALS, WORLDS = 0.9, 200, 10
LOGS = {
    "surges": (52, 104, 260),
    "calm": (104, 260),
    "seasons": (52, 104, 260),
    "runs": (104, 260),
    "cover": (104, 260),
    "reach": (104, 260),
}
LIMITED = ("capacities", "stock", "outages")
SIMULATORS = ("surges", "cover", "reach", "catastrophe", *LIMITED)


@cache
def _world(kind: str, seed: int) -> tuple[Population | World, float]:
    """The world, and the least tail cost of any plan in it."""
    world = (limited_world if kind in LIMITED else population)(kind, seed)
    return world, world.least(ALPHA)


def _trial(kind: str, weeks: int | None, seed: int) -> list[float]:
    world, least = _world(kind, seed % WORLDS)
    source = world if weeks is None else History(world.log(weeks, seed), hold_back=None)
    options = {"settings": Settings(seed=seed), "execution": Execution(workers=1)}
    [plan] = solve(world.network, source, [ALPHA], rules=world.rules, **options).plans
    costs, tail, mean = world.costs_under(plan), plan.tail_cost(), plan.expected_cost
    true_tail = tail_of(costs, ALPHA)
    gap = 1 - least / true_tail
    return [
        gap <= plan.gap + 1e-9,
        plan.gap,
        gap,
        tail.low is not None and tail.low - 1e-6 <= true_tail <= tail.high + 1e-6,
        mean.low - 1e-6 <= costs.mean() <= mean.high + 1e-6,
    ]


def _alarms(kind: str, weeks: int, growth: float) -> float:
    logs = (_world(kind, k % WORLDS)[0].log(weeks, k, growth) for k in range(TRIALS))
    notes = (" ".join(History(log, hold_back=None).cautions(ALPHA)) for log in logs)
    return float(np.mean(["Demand may be changing" in text for text in notes]))


def main(kinds: list[str]) -> None:
    print(
        "| Demand | Source | Gap bound holds | Median bound | True gap, 90th percentile | Tail "
        "interval holds | Mean's holds | False drift alarms | Finds 50% growth |\n"
        + "|---" * 9
        + "|"
    )
    rows = [(kind, weeks) for kind, lengths in LOGS.items() for weeks in lengths]
    for kind, weeks in (*rows, *((kind, None) for kind in SIMULATORS)):
        if kinds and kind not in kinds:
            continue
        held, bound, gap, tail, mean = np.array([_trial(kind, weeks, k) for k in range(TRIALS)]).T
        cells = [kind, f"{weeks} weeks" if weeks else "simulator", f"{held.mean():.1%}"]
        cells += [
            f"{x:.1%}" for x in (np.median(bound), np.quantile(gap, 0.9), tail.mean(), mean.mean())
        ]
        cells += [f"{_alarms(kind, weeks, growth):.1%}" if weeks else "" for growth in (0, 0.5)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
