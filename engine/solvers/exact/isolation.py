"""Running a solve in a process of its own, because HiGHS's root LP cannot be interrupted."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from engine.model.errors import SolverError
from engine.model.stop import Stop


def isolated[Result](job: Callable[[Stop], Result], stop: Stop) -> Result:
    """Run ``job`` in a child process, which is killed if ``stop`` is cancelled.

    The job gets a Stop of its own, with the time that ``stop`` has left.
    """
    command = [
        sys.executable,
        "-P",
        "-c",
        "from engine.solvers.exact.isolation import serve; serve()",
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        answer = pool.submit(_exchange, child, pickle.dumps((job, stop.seconds_left)))
        try:
            while not wait([answer], timeout=0.1).done:
                stop.check()
        finally:
            child.kill()
    if not answer.result():
        raise SolverError("HiGHS ended without an answer. Memory may have run out.")
    if isinstance(result := pickle.loads(answer.result()), Exception):
        raise result
    return result


def _exchange(child: subprocess.Popen[bytes], request: bytes) -> bytes:
    assert child.stdin is not None
    assert child.stdout is not None
    with suppress(OSError), open(child.stdin.fileno(), "wb", closefd=False) as stream:
        # The pipe stays open, because the child exits when it sees the pipe close.
        stream.write(request)
    return child.stdout.read()


def serve() -> None:
    """The child's entry point: read a job from stdin, and write its result or error to stdout."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    job, seconds = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with Stop().within(seconds if seconds < float("inf") else None) as stop:
            result = job(stop)
    except Exception as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
