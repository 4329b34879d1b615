"""Running a study's tasks, by default on this machine's threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from engine.model.stop import Stop
from scenarios import InputError
from scenarios.network import say

MOST_QUEUED = 2000

Progress = Callable[[str, int, int], None]
"""Told the stage in words, the tasks done and the tasks in that stage."""

Task = Callable[[Any], Any]
"""A function of the study's context."""


class Future(Protocol):
    def add_done_callback(self, fn: Callable[[Any], object]) -> None: ...
    def result(self) -> Any: ...
    def cancel(self) -> object: ...


class Pool(NamedTuple):
    """Somewhere to run tasks: local threads or a Dask cluster.

    ``submit`` starts a task. ``check`` is called while waiting, and raises if the tasks can no
    longer finish.
    """

    submit: Callable[[Task], Future]
    check: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Workers:
    """Runs tasks and returns their results in order, so that no result depends on timing."""

    pool: Pool
    stop: Stop
    progress: Progress | None

    def run(self, stage: str, tasks: Sequence[Task | Future]) -> list[Any]:
        """Run ``tasks``, report progress under the name ``stage``, and return the results in order.

        A future among ``tasks`` was submitted earlier, and is only waited for.
        """
        finished: SimpleQueue[int] = SimpleQueue()
        futures: dict[int, Future] = {}
        results: list[Any] = []
        ready: set[int] = set()
        try:
            while len(results) < len(tasks):
                self.stop.check()
                self.tell(stage, len(ready), len(tasks))
                for position in range(
                    len(results) + len(futures), min(len(ready) + MOST_QUEUED, len(tasks))
                ):
                    task = tasks[position]
                    futures[position] = self.pool.submit(task) if callable(task) else task
                    futures[position].add_done_callback(partial(_announce, finished, position))
                try:
                    ready.add(finished.get(timeout=0.2))
                except Empty:
                    self.pool.check()
                while len(results) in ready:  # so the first error, too, is the same every time
                    results.append(futures.pop(len(results)).result())
        finally:
            for future in futures.values():
                future.cancel()
        self.tell(stage, len(tasks), len(tasks))
        return results

    def tell(self, stage: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(stage, done, total)


def _announce(finished: SimpleQueue[int], position: int, _: Future) -> None:
    finished.put(position)


@contextmanager
def local_pool(context: Any, count: int | None, stop: Stop) -> Iterator[Pool]:
    """Yield a pool of ``count`` threads, by default one for each core that may be used."""
    if count is not None and count < 1:
        raise InputError(say("{workers} is {}. Use 1 or more.", count))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # BLAS's own threads would only compete with ours, on matrices too small to gain from them.
    with threadpool_limits(1), ThreadPoolExecutor(count or cores, "hedgeplan") as pool:
        try:
            yield Pool(lambda task: pool.submit(task, context))
        except BaseException:
            stop.cancel()  # or leaving the pool would wait for the tasks under way
            raise
