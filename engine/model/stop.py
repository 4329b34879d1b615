"""Stopping work early: on request, or when a solve's time is up."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from engine.model.errors import CancelledError

RUNNING, HURRY, CANCELLED = 0, 1, 2


class Stop:
    """Call ``cancel()`` from any thread, and the study that holds this raises CancelledError."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=np.uint8)  # an array, so that compiled kernels can poll it
        self._children: list[Stop] = []
        self._deadline = np.inf
        self._parent: Stop | None = None
        self._setting = threading.RLock()  # so that a deadline cannot overwrite a cancel

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Pickle as a fresh Stop, since a cancel cannot reach a copy in another process."""
        return Stop, ()

    def cancel(self) -> None:
        with self._setting:
            self.flag[0] = CANCELLED
        for child in list(self._children):
            child.cancel()

    def check(self) -> None:
        """Raise CancelledError if the work was cancelled. A passed deadline does not raise."""
        if self.flag[0] == CANCELLED:
            raise CancelledError

    def due(self) -> bool:
        """Whether time is up. Raises if the work was cancelled."""
        self.check()
        return bool(self.flag[0])

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def untimed(self) -> Stop:
        """The parent stop, without this one's deadline, for work that must finish anyway."""
        return self._parent or self

    @contextmanager
    def within(self, seconds: float | None) -> Iterator[Stop]:
        """Yield a child stop that is cancelled with this one, and falls due after ``seconds``."""
        child = Stop()
        child._parent = self
        self._children.append(child)
        timer = threading.Timer(seconds or 0, child._hurry)
        try:
            self.check()
            if seconds is not None:
                child._deadline = time.monotonic() + seconds
                timer.daemon = True
                timer.start()
            yield child
        finally:
            timer.cancel()
            self._children.remove(child)

    def _hurry(self) -> None:
        with self._setting:
            self.flag[0] = max(self.flag[0], HURRY)
