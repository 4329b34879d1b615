"""A checkout of the last release, and running a command or script with its code or today's."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import nan
from pathlib import Path
from typing import Any

from tests.reference import ROOT

RELEASE = "008fd46"
LAUNCH = """
import os, sys
if child := os.fork():
    _, status, usage = os.wait4(child, 0)
    print(usage.ru_maxrss)
    sys.exit(bool(status))
from dashboard.cli import main
sys.exit(main())
"""
"""Runs the command in a fork, and then prints that fork's peak memory. Without the fork, the peak
would start at the benchmark's own."""


@contextmanager
def released() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, name], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=name, check=True)
        yield Path(name)


def run_script(checkout: Path, script: str, *arguments: object) -> Any:
    """Run one of the benchmarks' scripts in a process of its own. Returns the JSON it prints."""
    command = [sys.executable, "-P", str(ROOT / "benchmarks" / script), *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


@dataclass(frozen=True)
class Command:
    """The seconds until a command ended and until it first printed a plan, and its peak memory."""

    seconds: float
    first_plan: float
    gigabytes: float


def run_command(checkout: Path, arguments: Sequence[str]) -> Command:
    """Run ``hedgeplan`` in a new process, which must succeed."""
    start, first_plan, said = time.perf_counter(), nan, []
    with subprocess.Popen(
        [sys.executable, "-P", "-c", LAUNCH, *arguments],
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        for line in process.stdout:
            said.append(line)
            if first_plan is nan and line.startswith("The provisional plan"):
                first_plan = time.perf_counter() - start
    if process.returncode:
        raise AssertionError(f"{' '.join(arguments)} failed: {''.join(said)}")
    unit = 2**30 if sys.platform == "darwin" else 2**20
    return Command(time.perf_counter() - start, first_plan, int(said[-1]) / unit)
