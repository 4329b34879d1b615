"""Reading a million rows: the time beside the last release, and the growth of time and memory."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release import RELEASE, released, run_script
from benchmarks.timing import Rows
from scenarios import TableFile, load_inputs
from scenarios.tables import csv_bytes
from tests.reference import ROOT

SITES, ROWS, TURNS = 200, 1_000_000, 3
Files = dict[str, bytes]


def _distances(rows: int) -> pd.DataFrame:
    site, client = np.divmod(np.arange(rows), rows // SITES)
    distance = np.random.default_rng(0).uniform(0, 2000, rows)
    return pd.DataFrame({"site": site, "client": client, "distance": distance}).assign(
        site=lambda frame: "s" + frame["site"].astype(str),
        client=lambda frame: "c" + frame["client"].astype(str),
    )


def _wide(frame: pd.DataFrame) -> bytes:
    return csv_bytes(frame.pivot(index="site", columns="client", values="distance").reset_index())


def _decimal_commas(frame: pd.DataFrame) -> bytes:
    return csv_bytes(frame).replace(b",", b";").replace(b".", b",")


def _from_and_to(frame: pd.DataFrame) -> bytes:
    return csv_bytes(frame.set_axis(["from", "to", "km"], axis=1))


def _pairs(write: Callable[[pd.DataFrame], bytes], rows: int) -> Files:
    frame = _distances(rows)
    ids = {f"{n}s": csv_bytes(pd.DataFrame({"id": frame[n].unique()})) for n in ("site", "client")}
    return ids | {"distances": write(frame)}


def _log(unit: str, rows: int) -> Files:
    """Three years of orders from 1,000 clients, dated to the ``unit``."""
    rng = np.random.default_rng(0)
    moments = np.datetime64("2022-01-01", "s") + np.sort(rng.integers(3 * 365 * 86_400, size=rows))
    ids = np.array([f"c{at}" for at in range(1000)])
    places = pd.DataFrame({"id": ids, "x": rng.random(1000), "y": rng.random(1000)})
    log = {"date": moments.astype(f"M8[{unit}]").astype(str), "client": rng.choice(ids, rows)}
    log["quantity"] = rng.integers(1, 9, rows)
    tables = {"sites": places[:20], "clients": places, "history": pd.DataFrame(log)}
    return {kind: csv_bytes(table) for kind, table in tables.items()}


FORMS: dict[str, Callable[[int], Files]] = {
    "distances, long": partial(_pairs, csv_bytes),
    "distances, long, headed from and to": partial(_pairs, _from_and_to),
    "distances, long, decimal commas": partial(_pairs, _decimal_commas),
    "distances, wide": partial(_pairs, _wide),
    "a log with dates": partial(_log, "D"),
    "a log with dates and times": partial(_log, "s"),
}


def _seconds(files: Files, *checkouts: Path) -> list[float]:
    """The least time under each checkout, which take turns."""
    with tempfile.TemporaryDirectory() as folder:
        for kind, data in files.items():
            Path(folder, f"{kind}.csv").write_bytes(data)
        turns = [[run_script(c, "one_reading.py", folder) for c in checkouts] for _ in range(TURNS)]
    return np.min(turns, axis=0).tolist()


def _megabytes(files: Files) -> float:
    tracemalloc.start()
    load_inputs(**{kind: TableFile(kind, data) for kind, data in files.items()})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure() -> Rows:
    with released() as release:
        for form, make in FORMS.items():
            now, then = _seconds(make(ROWS), ROOT, release)
            yield f"read 1,000,000 rows: {form}", f"{now:.2f} s, {now / then:.2f}× {RELEASE}'s time"
    small, large = (FORMS["distances, long"](rows) for rows in (ROWS // 10, ROWS))
    growth, memory = _seconds(large, ROOT)[0] / _seconds(small, ROOT)[0], _megabytes(large)
    yield (
        "1,000,000 long distances against 100,000",
        f"{growth:.1f}× the time, {memory / _megabytes(small):.1f}× the memory ({memory:.0f} MB)",
    )
    frame, start = _distances(ROWS), time.perf_counter()
    csv_bytes(frame)
    yield "write 1,000,000 distances", f"{time.perf_counter() - start:.1f} s"
