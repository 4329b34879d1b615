"""The one-off cost of compiling the kernels, and of loading them afterwards."""

import os
import subprocess
import sys
import tempfile

from benchmarks.timing import Rows, seconds

SCRIPT = """
import time
from engine.solvers.warmup import warm_up, warm_up_all, warm_up_stock
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""


def measure() -> Rows:
    with tempfile.TemporaryDirectory() as cache:
        steps = {
            "first run": "warm_up(False)",
            "later runs": "warm_up(False)",
            "then a first goal without money": "warm_up(False, priced=False)",
            "then a first study with capacities": "warm_up(True)",
            "then a first study with stock": "warm_up_stock(False)",
            "then all the rest": "warm_up_all()",
        }
        for name, call in steps.items():
            command = [sys.executable, "-c", SCRIPT.format(call)]
            printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            yield name, seconds(float(printed))
