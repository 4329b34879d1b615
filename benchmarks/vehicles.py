"""Vehicles: the speed of the replay, the quality of placements, and two whole studies."""

import tempfile
from pathlib import Path
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.release import run_command
from benchmarks.timing import DATA, FEW_SEEDS, NO_DATA, Rows, seconds
from engine import Rules, Settings, Stop, place_vehicles
from engine.model.fleet import FleetProblem, in_minutes
from engine.results import Role
from engine.solvers.fleet.replay import late_calls, replay
from scenarios import DemandLog, History, load_inputs
from scenarios.network import DAY, HOUR, Calls, Ints, ticks
from scenarios.sources import RHYTHMS, simulate_dispatch
from scenarios.tables import read_plans
from tests.reference import ROOT

WASHINGTON = DATA / "vehicles" / "washington"
KINDS = "sites", "clients", "distances", "history"
FLAGS = "--job-minutes", "45", "--delay-minutes", "1", "--radius", "9min", "--alpha", "0.9"
PROTOTYPE = {22: (0.582, 0.642), 26: (0.815, 0.862), 30: (0.907, 0.933), 35: (0.946, 0.958)}
"""The shares in time of expected cover and of a simple search, as the design states them."""


def rules(vehicles: int | None = None) -> Rules:
    return Rules(job_minutes=45, delay_minutes=1, radius="9min", vehicles=vehicles)


def fresh_days(log: DemandLog, days: int, seed: int) -> Calls:
    """Days that owe nothing to the study's own way of drawing them.

    Each hour of the day has the log's own rate of calls, and each call takes a client from the log.
    """
    assert log.minute is not None
    random, hour = np.random.default_rng(seed), (log.minute // 60).astype(int)
    clock = (log.day - log.day.min()).astype(int) * 24 + log.minute / 60
    covered = np.arange(clock.min(), clock.max(), 1 / 60).astype(int) % 24
    rate = 60 * np.bincount(hour, minlength=24) / np.bincount(covered)
    count = random.poisson(rate.sum() * days)
    time = random.integers(days, size=count) * DAY + random.integers(HOUR, size=count)
    time += random.choice(24, count, p=rate / rate.sum()) * HOUR
    return Calls.in_order(time, random.choice(log.client, count), ticks([45] * count), days, DAY)


def prototype(problem: FleetProblem, start: Ints, calls: Calls) -> Ints:
    """The design's search: make the best move of one vehicle, until none gains on these calls."""
    sites, fleet = np.eye(len(start), dtype=np.int64), start
    while True:  # ends, as the late calls are whole numbers and fall each time
        fleets = np.vstack([fleet, *(fleet - one + sites for one in sites[fleet > 0])])
        if not (best := late_calls(problem, calls, fleets, Stop()).sum(axis=1).argmin()):
            return fleet
        fleet = fleets[best]


def write_large(folder: Path) -> None:
    """100 stations and 2,000 areas in a town 30 km wide, with 300,000 calls in a year."""
    random = np.random.default_rng(0)
    centres = random.uniform(5, 25, (6, 2))
    areas = centres[random.integers(6, size=2000)] + random.normal(0, 3.5, (2000, 2))
    stations = areas[random.choice(2000, 100, replace=False)]
    minutes = 1 + 1.9 * np.linalg.norm(stations[:, None] - areas, axis=2)
    site, client = np.indices(minutes.shape).reshape(2, -1)
    weight, count = random.lognormal(0, 1, 2000), 300_000
    time = random.integers(365, size=count) * DAY + RHYTHMS["daytime"].times(count, random)
    tables = {
        "sites": {"id": [f"s{k}" for k in range(100)]},
        "clients": {"id": [f"a{k}" for k in range(2000)]},
        "distances": {
            "site": [f"s{k}" for k in site],
            "client": [f"a{k}" for k in client],
            "minutes": minutes.ravel().round(2),
        },
        "history": {
            "date": np.datetime64("2025-01-01") + (np.sort(time) // 10**6).astype("m8[s]"),
            "client": [f"a{k}" for k in random.choice(2000, count, p=weight / weight.sum())],
        },
    }
    for kind, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{kind}.csv", index=False)


def command(folder: Path, *flags: str) -> str:
    """Run ``hedgeplan solve`` on a folder's files, from start to exit, with all its outputs."""
    files = [part for kind in KINDS for part in (f"--{kind}", str(folder / f"{kind}.csv"))]
    with tempfile.TemporaryDirectory() as out:
        run = run_command(ROOT, ["solve", *files, *FLAGS, *flags, "--out", out])
    return f"{seconds(run.seconds)}, {run.gigabytes:.2f} GB"


def _washington() -> Rows:
    inputs = load_inputs(**{kind: WASHINGTON / f"{kind}.csv" for kind in KINDS})
    assert inputs.log is not None
    problem = FleetProblem.of(*in_minutes(inputs.network, rules()))
    fresh, each = fresh_days(inputs.log, 2000, 1), np.ones(35, np.int64)
    quick = len(fresh) / min(repeat(lambda: replay(problem, fresh, each), number=1, repeat=5))
    few = fresh.part(0, 40)
    arguments = few, problem.travel, problem.delay, each
    slow = len(few) / min(repeat(lambda: simulate_dispatch(*arguments), number=1, repeat=3))
    yield (
        "calls replayed a second, 35 vehicles",
        f"{quick / 1e6:.0f} million: {quick / slow:.0f}× SimPy",
    )

    def in_time(fleet: Ints) -> float:
        return float((replay(problem, fresh, fleet).response <= problem.standard).mean())

    given = read_plans(WASHINGTON / "plan.csv", inputs.network.sites, fleets=True)
    share = in_time(problem.fleet_of(given["expected cover, 26"]))
    yield (
        "the design's expected cover for 26, on these fresh days",
        f"{share:.1%}, against its 81.5%",
    )
    history = History(inputs.log, "day", hold_back=None)
    for count, (cover, searched) in PROTOTYPE.items():
        studies = [
            place_vehicles(
                inputs.network, history, rules=rules(count), settings=Settings(seed=seed)
            )
            for seed in FEW_SEEDS
        ]
        shares = [in_time(study.fleet(study.proposal)) for study in studies]
        textbook = studies[0].baseline(Role.EXPECTED_COVER)
        assert textbook is not None
        start = studies[0].fleet(textbook)
        days = (fresh_days(inputs.log, 40, 10 + seed) for seed in FEW_SEEDS)
        peers = [in_time(prototype(problem, start, calls)) for calls in days]
        yield (
            f"{count} vehicles, in time on fresh days",
            f"{min(shares):.1%} to {max(shares):.1%}. The design's search: {min(peers):.1%} to "
            f"{max(peers):.1%} here, {searched:.1%} as stated. Expected cover: "
            f"{in_time(start):.1%} here, {cover:.1%} as stated",
        )
    for count in PROTOTYPE:
        yield (
            f"a whole study of Washington, {count} vehicles",
            command(WASHINGTON, "--vehicles", str(count)),
        )
    yield "the same for 26, with the curve", command(WASHINGTON, "--vehicles", "26", "--curve")
    yield "the same for a target of 90%", command(WASHINGTON, "--target", "90%")


def measure() -> Rows:
    yield from _washington() if WASHINGTON.is_dir() else [("Washington", NO_DATA)]
    with tempfile.TemporaryDirectory() as folder:
        write_large(Path(folder))
        work = "100 stations, 2,000 areas, 300,000 calls, 70 vehicles"
        yield work, command(Path(folder), "--vehicles", "70")
