"""Published CVaR optima, and the race from files to an answer with start-up included."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.timing import DATA, NO_DATA, Rows, from_folder, seconds, solve_once
from engine import Rules

HEDGEPLAN = Path(sys.executable).with_name("hedgeplan")
SPOPT = """
import sys
import pandas as pd, pulp
from spopt.locate import PMedian
pairs, clients = (pd.read_csv(path, dtype={"id": str, "client": str}) for path in sys.argv[1:])
table = pairs.pivot(index="client", columns="site", values="distance").loc[clients["id"]]
model = PMedian.from_cost_matrix(table.to_numpy(), clients["demand"].to_numpy(), 4)
print(model.solve(pulp.HiGHS(msg=False, gapRel=0.005)).problem.objective.value())
"""


def _process(*command: object) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return median(times)


def _files(folder: Path) -> list[str]:
    return [f"--{file.stem}={file}" for file in folder.iterdir()]


def measure() -> Rows:
    yield "`hedgeplan --help`", seconds(_process(HEDGEPLAN, "--help"))
    if not DATA.is_dir():
        yield "published optima, and the race", NO_DATA
        return
    expected = pd.read_csv(DATA / "published-cvar" / "expected.csv")
    for case, flags, optimum, theirs in expected.itertuples(index=False):
        instance = from_folder(f"published-cvar/{case}", Rules(no_recourse=True))
        run = sorted((solve_once(instance, gap=1e-4) for _ in range(3)), key=lambda r: r.seconds)[1]
        whole = _process(
            HEDGEPLAN,
            "solve",
            *_files(DATA / "published-cvar" / case),
            "--cost-per-distance=1",
            *flags.split(),
        )
        yield (
            f"{case}, to 0.01%",
            f"{seconds(run.seconds)}, {abs(run.objective / optimum - 1):.4%} off the optimum; "
            f"{seconds(whole)} from files; published: {theirs} s",
        )
    city = DATA / "known-optima" / "san-francisco"
    ours = _process(HEDGEPLAN, "solve", *_files(city), "--goal=distance", "--max-sites=4")
    theirs = _process(sys.executable, "-c", SPOPT, city / "distances.csv", city / "clients.csv")
    yield (
        "San Francisco p-median from files, against spopt",
        f"{theirs / ours:.1f}×: {seconds(ours)} against {seconds(theirs)}",
    )
