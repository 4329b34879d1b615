"""Whole commands beside the last release, taking turns, each in a process of its own."""

import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks import instances
from benchmarks.release import Command, released, run_command
from benchmarks.timing import Rows, seconds, simulated
from engine import Rules, Stop
from engine.model import Risk
from engine.model.effort import SEARCH
from engine.model.instance import Instance
from engine.solvers.recourse import costs_of
from scenarios import Network, Surges, load_example
from tests.reference import ROOT

FRESH, FRESH_SEED, RISK = 4000, 1_000_003, Risk(0.9)
TINY = ["--samples=2", "--repetitions=1", "--test-samples=2", "--batches=2"]


@dataclass(frozen=True)
class Case:
    """A question. ``example`` names the shipped example that it is, if it is one."""

    network: Network
    rules: dict
    surges: dict
    example: str = ""
    flags: Sequence[str] = ()

    def arguments(self, folder: Path) -> list[str]:
        """Write any files to ``folder``, and return the command's arguments."""
        if self.example:
            return ["solve", f"--example={self.example}", "--alpha=0.9", *self.flags]
        told = ["solve", "--preset=surges", "--alpha=0.9", *self.flags]
        told += ["--cost-per-distance=1", "--inflation=3"]
        told += [f"--surge={name}={value}" for name, value in self.surges.items()]
        for name, value in self.rules.items():
            flag = "--" + name.replace("_", "-")
            told.append(flag if value is True else f"{flag}={value}")
        columns = {
            "sites": ("fixed_cost", "capacity", "stock_cost"),
            "clients": ("demand", "probability"),
        }
        for kind, names in columns.items():
            places = getattr(self.network, kind)
            table = {"id": places.ids, **dict(zip("xy", places.coordinates.T, strict=True))}
            table |= {name: getattr(places, name) for name in names}
            pd.DataFrame(table).dropna(axis=1).to_csv(folder / f"{kind}.csv", index=False)
            told.append(f"--{kind}={folder / kind}.csv")
        return told

    def fresh(self) -> Instance:
        """Scenarios that neither side has seen."""
        rules, surges = Rules(**self.rules), Surges(**self.surges)
        return simulated(self.network, FRESH, FRESH_SEED, rules, surges)


def _example(name: str, *flags: str) -> Callable[[int], Case]:
    example = load_example(name)
    return lambda _: Case(example.network, dict(example.rules), vars(example.surges), name, flags)


def _supply(capacities: bool, stock: bool) -> Callable[[int], Case]:
    def make(seed: int) -> Case:
        network = instances.network(30, 200, seed)
        network = instances.with_stock_costs(network, seed) if stock else network
        network = instances.with_capacities(network, seed) if capacities else network
        return Case(network, {"penalty": 3000}, {})

    return make


def _outages(seed: int) -> Case:
    rules = {"goal": "reach", "radius": 150, "max_sites": 10}
    return Case(instances.network(600, 600, seed), rules, {"outage_chance": 0.5})


def _best_ten(seed: int) -> Case:
    network = instances.network(600, 600, seed)
    free = replace(network, sites=replace(network.sites, fixed_cost=0))
    return Case(free, {"goal": "cost", "max_sites": 10, "no_recourse": True}, {})


def _rare(seed: int) -> Case:
    chance, rules, surges = instances.COVERS["rare incidents"]
    network = instances.with_rare_demand(instances.network(100, 1000, seed), chance)
    return Case(
        network,
        {name: getattr(rules, name) for name in ("model", "radius", "inflation")},
        {name: getattr(surges, name) for name in ("rate", "strength")},
    )


CASES: dict[str, tuple[Callable[[int], Case], int]] = {
    "capacities and a penalty, 30 × 200": (_supply(capacities=True, stock=False), 3),
    "stock, 30 × 200": (_supply(capacities=False, stock=True), 3),
    "stock and capacities, 30 × 200": (_supply(capacities=True, stock=True), 3),
    "`reach` with outages, the best 10 of 600 sites, 600 clients": (_outages, 3),
    "`kits`": (_example("kits"), 3),
    "`kits` with all advice": (_example("kits", "--frontier", "--sensitivity", "--curve"), 3),
    "`relief`, α = 0 and 0.9": (_example("relief", "--alpha=0", "--alpha=0.9"), 3),
    "`cover`": (_example("cover"), 3),
    "`links`": (_example("links"), 3),
    "the least cost with 10 of 600 free sites, 600 clients": (_best_ten, 3),
    "cover, 100 × 1,000, rare incidents": (_rare, 3),
    "200 × 5,000": (lambda seed: Case(instances.network(200, 5000, seed), {}, {}), 2),
}
"""With the number of seeds."""


@dataclass(frozen=True)
class Run:
    command: Command
    plans: list[dict]

    @classmethod
    def of(cls, checkout: Path, arguments: list[str]) -> Run:
        with tempfile.TemporaryDirectory() as out:
            command = run_command(checkout, [*arguments, "--workers=2", f"--out={out}"])
            return cls(command, json.loads(Path(out, "summary.json").read_text())["plans"])

    @property
    def cautious(self) -> dict:
        return next(plan for plan in self.plans if plan["alpha"] == RISK.alpha)


def _span(values: Sequence[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def _told(runs: Sequence[Run]) -> str:
    gaps = [max(plan["gap"] for plan in run.plans) for run in runs]
    told = f"{seconds(median(run.command.seconds for run in runs))}, gap {_span(gaps, '.2%')}"
    if "share_gap" in runs[0].cautious:
        told += f" ({_span([100 * run.cautious['share_gap'] for run in runs], '.1f')} points)"
    return told


def _excess(case: Case, now: Run, then: Run) -> str:
    """How much more today's plan costs than the release's on fresh scenarios, ± the 95% margin."""
    ours, theirs = (run.cautious.get("stock") or run.cautious["open_sites"] for run in (now, then))
    if ours == theirs:
        return "the same plan"
    instance, terms = case.fresh(), []
    for plan in map(instance.problem.commitment_of, (ours, theirs)):
        costs = costs_of(instance, plan, SEARCH, Stop())
        later = RISK.terms(costs, float(np.quantile(costs, RISK.alpha)))
        terms.append(instance.problem.first_stage.paid(*plan) + later)
    excess = (terms[0] - terms[1]) / terms[1].mean()
    return f"{excess.mean():+.2%} ± {1.96 * excess.std() / FRESH**0.5:.2%}"


def measure() -> Rows:
    with tempfile.TemporaryDirectory() as name, released() as release:
        for work, (make, seeds) in CASES.items():
            cases, pairs = [make(seed) for seed in range(seeds)], []
            question = replace(cases[0], flags=TINY).arguments(Path(name))
            for checkout in (ROOT, release):  # so that compiling is not timed
                Run.of(checkout, question)
            for seed, case in enumerate(cases):
                arguments = [*case.arguments(Path(name)), f"--seed={seed}"]
                pairs.append((Run.of(ROOT, arguments), Run.of(release, arguments)))
            now, then = zip(*pairs, strict=True)
            ratios = [b.command.seconds / a.command.seconds for a, b in pairs]
            first = [run.command.first_plan for run in now]
            excess = [_excess(case, *pair) for case, pair in zip(cases, pairs, strict=True)]
            yield (
                f"{work}, {seeds} seeds",
                f"{median(ratios):.1f}× (least {min(ratios):.1f}×): {_told(now)}, "
                f"{max(run.command.gigabytes for run in now):.1f} GB; against {_told(then)}; "
                f"first plan in {seconds(median(first))} (slowest {seconds(max(first))}); "
                f"against the release's plan: {', '.join(excess)}",
            )
