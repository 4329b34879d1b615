"""Compiling all the kernels before a study asks for them, without holding anything else up."""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress

from engine.model.fingerprint import ROOT
from engine.solvers.kernels.compiling import completion_mark
from engine.solvers.warmup import warm_up

SCRIPT = "from engine.solvers.warmup import warm_up_all; warm_up_all()"
LOWEST_PRIORITY = 19


def compile_in_background() -> None:
    """Fill the kernels' cache on disk from another process, which runs only on idle cores.

    Compiling in this process would hold the interpreter lock, and so slow every page. If the cache
    is full already, or cannot be kept, the usual kernels are loaded by a thread instead.
    """
    if (mark := completion_mark()) is None or mark.exists():
        threading.Thread(target=warm_up, args=(False, False), daemon=True).start()
        return
    with suppress(OSError):  # a study still compiles what it needs
        process = subprocess.Popen(
            [sys.executable, "-c", SCRIPT],
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
        )
        atexit.register(process.kill)
        threading.Thread(target=process.wait, daemon=True).start()
        if hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, process.pid, LOWEST_PRIORITY)
