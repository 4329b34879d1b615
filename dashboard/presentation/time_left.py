"""How long a stage has left, from how fast its tasks finish."""

import time
from collections.abc import Callable

WORTH_SAYING, SETTLING = 10, 2
"""Seconds. Less time left than WORTH_SAYING is not shown, and a stage is watched for SETTLING
before any estimate.
"""


class TimeLeft:
    """Estimates the time left in a study's stage. Call ``update`` with each report of progress."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock, self.stage, self.done, self.total = clock, "", 0, 0
        self.started = self.latest = clock()

    def update(self, stage: str, done: int, total: int) -> None:
        if (stage, total) != (self.stage, self.total) or done < self.done:
            self.started = self.latest = self.clock()
        elif done > self.done:
            self.latest = self.clock()
        self.stage, self.done, self.total = stage, done, total

    @property
    def seconds_left(self) -> float:
        """The estimate, or 0 until the stage has been watched for long enough."""
        watched = self.latest - self.started
        if not self.done or watched < SETTLING:
            return 0
        each = watched / self.done
        return each * (self.total - self.done) - min(self.clock() - self.latest, each)

    @property
    def text(self) -> str:
        """The estimate in round figures, or "" if it is too short to mention."""
        if (seconds := self.seconds_left) < WORTH_SAYING:
            return ""
        units = (86_400, "days"), (3600, "hours"), (60, "minutes")
        size, unit = next((each for each in units if seconds >= 1.5 * each[0]), (1, "seconds"))
        amount = round(seconds / size) if size > 1 else 5 * round(seconds / 5)
        return f"about {amount:,} {unit} left in this step"
