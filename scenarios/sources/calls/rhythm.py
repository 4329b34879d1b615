"""How calls are spread over the day, where nothing says when they came."""

from typing import NamedTuple

import numpy as np

from scenarios.network.arrays import Ints
from scenarios.network.calls import DAY

BUSIEST_HOUR = 15


class Rhythm(NamedTuple):
    """A rate of calls that follows a cosine, and is above its mean by ``swing`` at its peak."""

    swing: float
    words: str

    def times(self, count: int, random: np.random.Generator) -> Ints:
        """Draw times of day, in ticks."""
        day = np.linspace(0, 1, 24 * 60 + 1)
        wave = np.sin(2 * np.pi * (day - BUSIEST_HOUR / 24)) / (2 * np.pi)
        drawn = np.interp(random.random(count), day + self.swing * (wave - wave[0]), day)
        return np.minimum(drawn * DAY, DAY - 1).astype(np.int64)


RHYTHMS = {
    "daytime": Rhythm(0.5, "three times as many at 15:00 as at 03:00"),
    "flat": Rhythm(0.0, "as many at night as by day"),
}
USUAL_RHYTHM = "daytime"
