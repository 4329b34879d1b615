"""Stock: one solve beside the extensive form in HiGHS."""

from functools import partial

from benchmarks import instances
from benchmarks.peers import in_highs
from benchmarks.timing import SEEDS, Rows, over_seeds, seconds, simulated, solve_once
from engine import Rules
from scenarios import Network

GAP, PEER_LIMIT, RULES = 0.01, 100, Rules(penalty=3000)


def _network(capacities: bool, seed: int) -> Network:
    plain = instances.with_stock_costs(instances.network(30, 200, seed), seed)
    return instances.with_capacities(plain, seed) if capacities else plain


def measure() -> Rows:
    for name, capacities in (("", False), (", capacities", True)):
        network = partial(_network, capacities)
        cases = [simulated(network(seed), 200, seed, RULES) for seed in SEEDS]
        runs = [solve_once(case, gap=GAP) for case in cases]
        yield f"30 × 200 × 200{name}, to 1%", over_seeds(runs.__getitem__)
        taken, bound = in_highs(cases[0], runs[0].objective, GAP, PEER_LIMIT)
        if bound > runs[0].objective * (1 + 1e-6):
            raise AssertionError(f"HiGHS solved another problem: {bound} against {runs[0]}")
        over, taken = "over " * (taken >= PEER_LIMIT), min(taken, PEER_LIMIT)
        times = f"{seconds(runs[0].seconds)} against {over}{seconds(taken)}"
        yield "the first seed, against HiGHS", f"{over}{taken / runs[0].seconds:.0f}×: {times}"
