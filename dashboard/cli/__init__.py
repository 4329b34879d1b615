"""The ``hedgeplan`` command."""

import sys
from collections.abc import Sequence

from dashboard.cli.interrupts import record_interrupts
from dashboard.cli.status import INTERRUPTED

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status.

    The commands are imported inside the ``try``, so that a Ctrl-C meanwhile also ends with a short
    message.
    """
    with record_interrupts() as pressed:
        try:
            from dashboard.cli.commands import run

            return run(arguments)
        except BaseException as error:
            # A library that is interrupted while it loads may raise any error in its place.
            if not (pressed or isinstance(error, KeyboardInterrupt)):
                raise
    print("Stopped. Earlier outputs are as they were.", file=sys.stderr)
    return INTERRUPTED
