"""What the sections share: one timed solve, and medians over seeds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from engine import Rules, Settings, Stop
from engine.model import Risk
from engine.model.effort import Rounds
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.solvers.solving import solve_instance
from scenarios import Network, Surges, SurgeSimulator, load_inputs

Rows = Iterator[tuple[str, str]]

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_DATA = "skipped: no reference data at ../shared/data"
SEEDS = range(5)
FEW_SEEDS = range(3)
GAP = 0.005


@dataclass(frozen=True)
class Timed:
    seconds: float
    objective: float
    bound: float
    share_gap: float | None = None

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.objective


def add_late_prices(rules: Rules | None) -> Rules:
    """The benchmarks are two-stage problems: late prices are 3× unless ``rules`` state others."""
    rules = rules or Rules()
    return replace(rules, inflation=rules.inflation or 3)


def simulated(
    network: Network,
    count: int,
    seed: int,
    rules: Rules | None = None,
    surges: Surges | None = None,
) -> Instance:
    batch = SurgeSimulator(network, surges or Surges()).sample(count, seed)
    return Problem.of(network, add_late_prices(rules)).with_scenarios(batch)


def from_folder(folder: str, rules: Rules | None = None) -> Instance:
    inputs = load_inputs(**{file.stem: file for file in (DATA / folder).iterdir()})
    return Problem.of(inputs.network, add_late_prices(rules)).with_scenarios(inputs.scenarios)


def solve_once(
    instance: Instance, alpha: float = 0.9, gap: float = GAP, limit: float | None = None
) -> Timed:
    solved = solve_instance(
        instance, Risk(alpha), Settings(gap=gap, time_limit=limit), Rounds.full, Stop()
    )
    return Timed(solved.seconds, solved.solution.objective, solved.solution.lower_bound)


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.1 else f"{value:.3g} s"


def over_seeds(run: Callable[[int], Timed], seeds: range = SEEDS) -> str:
    runs = [run(seed) for seed in seeds]
    times = [each.seconds for each in runs]
    shares = [each.share_gap for each in runs if each.share_gap is not None]
    points = f" ({100 * max(shares):.2f} points)" if shares else ""
    if len(runs) == 1:
        return f"{seconds(times[0])}, gap {runs[0].gap:.2%}{points}"
    return (
        f"{seconds(median(times))} (slowest {seconds(max(times))}), gaps up to "
        f"{max(each.gap for each in runs):.2%}{points}"
    )
