"""How a problem is worked on: the solver and the sampling."""

import math
from dataclasses import dataclass

from engine.model.checks import check_choice, check_range
from scenarios import InputError
from scenarios.network import say

METHODS = ("auto", "exact", "rounding")
MOST_DEFAULT_SAMPLES = 20_000
EXACT_GAP = 0.0001


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The objective's blend, the solver and the sampling. None takes the documented default."""

    mean_weight: float = 0.0
    method: str = "auto"
    gap: float | None = None
    time_limit: float | None = None
    gamma: float = 0.4
    theorem: int = 2
    epsilon: float = 0.25
    delta: float = 0.1
    samples: int | None = None
    repetitions: int | None = None
    test_samples: int | None = None
    batches: int = 10
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice(self, "method", METHODS)
        check_range(self, "mean_weight", 0, 1)
        check_range(self, "gap", 0, 0.99)
        check_range(self, "time_limit", 0, 10**7)
        check_range(self, "gamma", 0.01, 0.99)
        check_range(self, "epsilon", 0.001, 1)
        check_range(self, "delta", 1e-9, 0.99)
        check_range(self, "theorem", 1, 3, whole=True)
        check_range(self, "samples", 1, 10**9, whole=True)
        check_range(self, "repetitions", 1, 10_000, whole=True)
        check_range(self, "test_samples", 2, 10**6, whole=True)
        check_range(self, "batches", 2, 10_000, whole=True)
        check_range(self, "seed", 0, 2**64, whole=True)
        if self.theorem == 1 and self.repetitions not in (None, 1):
            raise InputError(
                say("Theorem 1 solves one sample. Drop {repetitions}, or use Theorem 2.")
            )

    @property
    def stopping_gap(self) -> float:
        """The gap at which a solve stops: ``gap`` if it is set, or else the method's default."""
        if self.gap is not None:
            return self.gap
        return EXACT_GAP if self.method == "exact" else 0.005

    def samples_for(self, alpha: float) -> int:
        """The number of scenarios in each repetition's sample.

        Unless ``samples`` is set, it is enough to put 50 in the tail, within 200 to 20,000.
        """
        enough = max(200, math.ceil(round(50 / (1 - alpha), 6)))
        return self.samples or min(enough, MOST_DEFAULT_SAMPLES)
