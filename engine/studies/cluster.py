"""Running a study's tasks on a Dask cluster, and saying what is wrong when that fails.

Tasks and results travel as bytes, so that the scheduler needs no Hedgeplan, and so that a worker
can compare its code with ours before it loads anything. The study's context and every large array
are sent once, as plugins: the scheduler hands those to each worker, also to one that joins later.
"""

import io
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from hashlib import blake2b
from typing import Any

import numpy as np

from engine.model.errors import SolverError
from engine.model.fingerprint import CODE
from engine.studies.workers import Future, Pool, Progress, Task
from scenarios import InputError
from scenarios.network import say

CONNECT_SECONDS, WORKER_SECONDS, CHECK_SECONDS = 10, 30, 1
WAITING = "Waiting for a Dask worker"
LARGE_ARRAY = 200_000
"""Bytes from which an array is sent on its own, and tasks only name it."""


@contextmanager
def dask_pool(context: Any, address: str, progress: Progress | None) -> Iterator[Pool]:
    """Connect to the scheduler at ``address``, send it ``context``, and yield a pool for tasks."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            say('{scheduler} needs Dask. Install it with: pip install ".[dask]"')
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            say("No Dask scheduler answers at {}. Start one, or leave out {scheduler}.", address)
        ) from error
    cluster = _Cluster(client, address, progress)
    try:
        yield Pool(partial(cluster.submit, cluster.send(cluster.pickled(context))), cluster.check)
    finally:
        with suppress(Exception):
            cluster.release()
        with suppress(Exception):
            client.close(timeout=2)


class _Cluster:
    def __init__(self, client: Any, address: str, progress: Progress | None) -> None:
        self.client, self.address, self.progress = client, address, progress
        self.checked = self.last_had_workers = time.monotonic()
        self.parcel, self.apply = _remote_parts()
        self.sent: list[str] = []
        self.arrays: dict[bytes, str] = {}

    def submit(self, context: str, task: Task) -> Future:
        payload = self.pickled(task)
        with self.connected():
            return _Answer(self.client.submit(self.apply, CODE, context, payload, pure=False), self)

    def send(self, data: bytes) -> str:
        """Give every worker these bytes, and return the name under which it holds them."""
        self.sent.append(name := f"hedgeplan-{uuid.uuid4().hex}")
        with self.connected():
            self.client.register_plugin(self.parcel(data), name)
        return name

    def release(self) -> None:
        for name in self.sent if self.client.status == "running" else ():
            forget = self.client.scheduler.unregister_worker_plugin
            self.client.sync(forget, name=name, callback_timeout=CONNECT_SECONDS)

    def pickled(self, value: Any) -> bytes:
        import cloudpickle

        name_of = self._name_of

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, part: Any) -> str | None:
                return name_of(part)

        try:
            Pickler(stream := io.BytesIO()).dump(value)
        except SolverError:
            raise
        except Exception as error:
            raise InputError(
                f"The simulator cannot be sent to Dask workers ({error}). Let it open files and "
                + say("locks inside sample(), or leave out {scheduler}.")
            ) from error
        return stream.getvalue()

    def _name_of(self, part: Any) -> str | None:
        """Send a large read-only array to the workers once, and return its name there.

        Anything else gets None, and is pickled with its task. A writeable array could be changed by
        one task while another uses it.
        """
        if type(part) is not np.ndarray or part.nbytes < LARGE_ARRAY or part.flags.writeable:
            return None
        key = f"{part.dtype}{part.shape}{part.strides}".encode() + blake2b(part.tobytes()).digest()
        if key not in self.arrays:
            self.arrays[key] = self.send(pickle.dumps(part, pickle.HIGHEST_PROTOCOL))
        return self.arrays[key]

    def check(self) -> None:
        if (now := time.monotonic()) < self.checked + CHECK_SECONDS:
            return
        self.checked = now
        with self.connected():
            ask = self.client.scheduler and self.client.scheduler.ncores
            if self.client.status != "running" or not ask:
                raise OSError
            workers = self.client.sync(ask, callback_timeout=3 * CONNECT_SECONDS)
        if workers:
            self.last_had_workers = now
        elif now > self.last_had_workers + WORKER_SECONDS:
            raise InputError(
                f"The Dask scheduler at {self.address} has had no worker for {WORKER_SECONDS} s. "
                f"Start one with: dask worker {self.address}"
            )
        elif self.progress:
            self.progress(WAITING, 0, 1)

    @contextmanager
    def connected(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise SolverError(
                "Several Dask workers died on the same task. They may need more memory."
            ) from error
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise SolverError(
                    f"The Dask scheduler at {self.address} stopped answering. Start it again and "
                    + say("repeat the study, or leave out {scheduler}.")
                ) from error
            raise


@dataclass(frozen=True)
class _Answer:
    future: Any
    cluster: _Cluster

    def add_done_callback(self, fn: Callable[[Any], object]) -> None:
        self.future.add_done_callback(fn)

    def cancel(self) -> None:
        self.future.release()

    def result(self) -> Any:
        with self.cluster.connected():
            kind, worker, content = self.future.result()
        if kind == "code":
            raise InputError(
                f"The Dask worker at {worker} has other Hedgeplan code than this machine, or none, "
                "so its results could differ. Install the same on every worker, and restart them."
            )
        if kind == "import":
            raise InputError(
                f"The Dask worker at {worker} cannot load the simulator ({content}). Put its "
                "module on every worker's Python path."
            )
        if kind == "error":
            raise pickle.loads(content)
        return pickle.loads(content)


def _remote_parts() -> tuple[type, Callable[..., Any]]:
    """Return the plugin class and the function that run on a Dask worker.

    They are defined in here so that cloudpickle sends their code and not an import path. They can
    then run on a worker that has another version of Hedgeplan, or none.
    """
    from distributed import WorkerPlugin

    class Parcel(WorkerPlugin):
        """Bytes on a worker, and their ``content`` once a task has loaded it."""

        def __init__(self, data: bytes) -> None:
            self.data, self.content = data, None

    def apply(code: str, context: str, task: bytes) -> tuple[str, str, Any]:
        import cloudpickle
        from distributed import get_worker

        worker: Any = get_worker()

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, name: str) -> Any:
                return opened(name)

        def opened(name: str) -> Any:
            if (parcel := worker.plugins[name]).content is None:
                parcel.content = Unpickler(io.BytesIO(parcel.data)).load()
            return parcel.content

        try:
            from engine.model.fingerprint import CODE as theirs
        except Exception:
            theirs = ""
        if theirs != code:
            return "code", worker.address, None
        try:
            shared = opened(context)
        except (ImportError, AttributeError) as error:
            return "import", worker.address, str(error)
        try:
            result = Unpickler(io.BytesIO(task)).load()(shared)
            return "result", worker.address, cloudpickle.dumps(result)
        except Exception as error:
            return "error", worker.address, cloudpickle.dumps(error)

    return Parcel, apply
