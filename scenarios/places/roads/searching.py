"""Dijkstra's search from many nodes, in parallel.

SciPy's search holds the GIL, so the work is shared among child processes and not threads.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.network.arrays import Floats, Ints
from scenarios.places.roads.unpacking import Progress

CELLS_AT_ONCE, CELLS_A_PROCESS, MOST_PROCESSES = 1_000_000, 20_000_000, 4
_HELPER = """
import pickle, sys
from scipy.sparse.csgraph import dijkstra
graph, chunks, ends = pickle.load(sys.stdin.buffer)
pickle.dump([dijkstra(graph, indices=chunk)[:, ends] for chunk in chunks], sys.stdout.buffer)
"""


def shortest(graph: csr_array, starts: Ints, ends: Ints, progress: Progress) -> Floats:
    """The weights of the shortest paths, of shape (starts, ends).

    If a child process fails, this process does its share of the work.
    """
    cells = graph.shape[0] * len(starts)
    chunks = np.array_split(starts, min(1 + cells // CELLS_AT_ONCE, len(starts)))
    count = min(1 + cells // CELLS_A_PROCESS, os.cpu_count() or 1, MOST_PROCESSES, len(chunks))
    own, *shares = (
        chunks[k * len(chunks) // count : (k + 1) * len(chunks) // count] for k in range(count)
    )

    def search(share: list[Ints]) -> Iterator[Floats]:
        for done, chunk in enumerate(share):
            progress(f"Finding routes: {done / len(share):.0%}")
            yield dijkstra(graph, indices=chunk)[:, ends]

    with ThreadPoolExecutor(count) as threads, ExitStack() as helpers:
        answers = []
        for share in shares:
            pipes = {
                "stdin": subprocess.PIPE,
                "stdout": subprocess.PIPE,
                "stderr": subprocess.DEVNULL,
            }
            helper = subprocess.Popen([sys.executable, "-P", "-c", _HELPER], **pipes)  # type: ignore[call-overload]
            helpers.callback(helper.kill)
            request = pickle.dumps((graph, share, ends))
            answers.append(threads.submit(_ask, helper, request))
        rows = list(search(own))
        while wait(answers, timeout=0.2).not_done:
            progress("Finding the last routes")
        for share, answer in zip(shares, answers, strict=True):
            rows += answer.result() or search(share)
    return np.vstack(rows)


def _ask(helper: subprocess.Popen[bytes], request: bytes) -> list[Floats]:
    """Send a child process its work, and return its answer. The list is empty if it failed.

    Each pipe is written or read in one call, because this thread seldom gets the GIL while the main
    thread is searching.
    """
    assert helper.stdin is not None
    assert helper.stdout is not None
    try:
        with helper:
            helper.stdin.write(request)
            helper.stdin.close()
            answer = helper.stdout.read()
    except OSError:
        return []
    return [] if helper.returncode else pickle.loads(answer)
