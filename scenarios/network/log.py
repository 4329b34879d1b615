"""A dated log of past demand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.network.arrays import Floats, Ints, amounts, read_only, settle
from scenarios.network.errors import InputError

Days = NDArray[np.datetime64]
DURATIONS = ("job_minutes", "response_minutes")
MOST_MINUTES = 1e5
"""The longest job, response or trip. It keeps any sum of a log's times within whole numbers."""


@dataclass(frozen=True, eq=False)
class DemandLog:
    """Records of demand, as arrays with one entry for each record.

    ``client`` is a position in the network's list of clients, which has ``client_count`` entries.

    The last three are for a study of vehicles. ``minute`` is the time of day, from midnight. Each
    is NaN where a record does not state it, or None if no record does.
    """

    day: Days
    client: Ints
    quantity: Floats
    client_count: int
    minute: Floats | None = None
    job_minutes: Floats | None = None
    response_minutes: Floats | None = None

    def __len__(self) -> int:
        return len(self.day)

    def __post_init__(self) -> None:
        try:
            day = np.array(self.day, dtype="datetime64[D]")
        except (TypeError, ValueError) as error:
            raise InputError(f"DemandLog.day must be dates ({error}).") from error
        if day.ndim != 1 or not len(day) or np.isnat(day).any():
            raise InputError("A demand log needs at least one record, and a date for each.")
        client = amounts("DemandLog.client", self.client, day.shape, most=self.client_count - 1)
        if (client % 1).any():
            raise InputError("DemandLog.client must be whole positions in the list of clients.")
        quantity = amounts("DemandLog.quantity", self.quantity, day.shape)
        settle(self, day=read_only(day), client=read_only(client.astype(np.int32)))
        settle(self, quantity=quantity)
        for name in ("minute", *DURATIONS):
            if (given := getattr(self, name)) is not None:
                most = 24 * 60 if name == "minute" else MOST_MINUTES
                values = amounts(f"DemandLog.{name}", given, day.shape, most=most, blank=True)
                settle(self, **{name: None if np.isnan(values).all() else values})
