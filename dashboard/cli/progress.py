"""A study's progress on standard error: a bar in a terminal, and a rare line in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from dashboard.cli.terminal import console_for, remark
from dashboard.presentation.time_left import TimeLeft

LONG, BETWEEN_LINES = 60, 300
"""Seconds. A log gets a line only for a stage that has more than LONG left, and at most one in
BETWEEN_LINES.
"""


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Show progress while the block runs. Yields the callback for ``Execution.progress``."""
    from engine.studies import WAITING  # loads the solver, which reading a study need not

    console, time_left, said = console_for(stderr=True), TimeLeft(), dict[str, float]()
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
    )

    def say(stage: str, line: str) -> None:
        if stage not in said or time.monotonic() > said[stage] + BETWEEN_LINES:
            said[stage] = time.monotonic()
            remark([line])

    def tell(stage: str, done: int, total: int) -> None:
        if stage == WAITING:
            say(stage, f"{stage}…")
            return
        time_left.update(stage, done, total)
        bar.update(task, description=stage, completed=done, total=total, left=time_left.text)
        if not console.is_terminal and time_left.seconds_left > LONG:
            say(stage, f"{stage}: {done:,} of {total:,}, {time_left.text}.")

    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", left="")
        yield tell


@contextmanager
def status() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows what is going on in one line. It is silent outside a terminal."""
    console = console_for(stderr=True)
    with Progress(
        TextColumn("{task.description}"),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as line:
        task = line.add_task("")
        yield lambda words: line.update(task, description=words)
