"""The ways in which a study can end without a plan."""

from collections.abc import Iterable, Mapping
from typing import Any


class InfeasibleError(Exception):
    """No plan meets the rules. The message says why, and what would mend it.

    ``clients`` are the ids of those who cannot be served, where that is the cause. Each of
    ``remedies`` is a change to the rules that would mend it, such as ``{"radius": 12.5}``.
    """

    def __init__(
        self,
        *message: object,
        clients: Iterable[str] = (),
        remedies: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        super().__init__(*message)
        self.clients, self.remedies = tuple(clients), tuple(remedies)


class NoPlanError(InfeasibleError):
    """A solve has proven that no plan exists, but nobody has yet worked out why."""


class CancelledError(Exception):
    """The study was stopped on request."""


class SolverError(RuntimeError):
    """HiGHS failed on a model, or time ran out before any plan was found."""
