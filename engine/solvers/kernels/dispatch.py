"""The compiled twin of ``scenarios/sources/dispatch.py``, which it equals call for call.

It needs no queue. Calls are served in order of arrival, so each can be given its vehicle when it
comes, even one that is not free yet.

``time``, ``client`` and ``job`` are (calls,). ``order`` and ``travel`` are (clients, sites), as in
``FleetProblem``. A travel time of ``never`` means that there is no route.
"""

import numpy as np

from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Ints


@kernel
def dispatch(
    time: Ints,
    client: Ints,
    job: Ints,
    order: Ints,
    travel: Ints,
    delay: int,
    never: int,
    fleet: Ints,
    site: Ints,
    response: Ints,
) -> None:
    """Fill ``site`` and ``response`` (calls,), as ``Responses`` has them."""
    ends = np.cumsum(fleet)
    free_at = np.zeros(ends[-1], np.int64)  # each station's vehicles, the soonest free first
    soonest = np.where(fleet > 0, 0, never)
    for call in range(len(time)):
        now, place = time[call], client[call]
        best, start = -1, never
        for rank in range(len(fleet)):
            station = order[place, rank]
            if soonest[station] < start and travel[place, station] < never:
                best, start = station, soonest[station]
                if start <= now:
                    break
        site[call], response[call] = best, never
        if best >= 0:
            arrival = max(start, now) + delay + travel[place, best]
            response[call], back = arrival - now, arrival + job[call]
            first = slot = ends[best] - fleet[best]
            while slot + 1 < ends[best] and free_at[slot + 1] < back:  # counts up to the end
                free_at[slot] = free_at[slot + 1]
                slot += 1
            free_at[slot] = back
            soonest[best] = free_at[first]


@kernel
def count_late(
    time: Ints,
    client: Ints,
    job: Ints,
    order: Ints,
    travel: Ints,
    delay: int,
    never: int,
    fleets: Ints,
    starts: Ints,
    standard: int,
    flag: Ints,
) -> Ints:
    """(fleets, periods): the late calls. ``starts`` is as in ``Calls``."""
    late = np.zeros((len(fleets), len(starts) - 1), np.int64)
    site, response = np.empty(len(time), np.int32), np.empty(len(time), np.int64)
    for which in range(len(fleets)):
        if cancelled(flag):
            break
        dispatch(time, client, job, order, travel, delay, never, fleets[which], site, response)
        for period in range(len(starts) - 1):
            count = 0
            for call in range(starts[period], starts[period + 1]):
                count += response[call] > standard
            late[which, period] = count
    return late
