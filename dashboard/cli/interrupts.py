"""Signal handling for the duration of one command."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TERMINATION_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def record_interrupts() -> Iterator[list[int]]:
    """Record each Ctrl-C in a list, so that it is known even if another exception replaces it.

    On exit, the signal handlers are restored.
    """
    interrupts: list[int] = []

    def handle_interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    handlers = _get_handlers()
    if handlers.get(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, handle_interrupt)
    try:
        yield interrupts
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def ignore_interrupts() -> None:
    """Let the command run to its end, whatever Ctrl-C, SIGTERM or SIGHUP arrives."""
    for number in _get_handlers():
        signal.signal(number, signal.SIG_IGN)


def _get_handlers() -> dict[signal.Signals, signal._HANDLER]:
    """The handlers that this thread can replace and restore. Only the main thread has any."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    handlers = {number: signal.getsignal(number) for number in _TERMINATION_SIGNALS}
    return {number: handler for number, handler in handlers.items() if handler is not None}
