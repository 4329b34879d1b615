"""The SimPy model of vehicles that answer calls. It defines every figure of a study of vehicles.

1. A call takes the free vehicle with the shortest travel time. A tie goes to the earlier site.
2. If none is free, the call waits, first come first served, for the first vehicle to come free.
3. Its response is the wait, plus the delay, plus the travel time.
4. The vehicle is free again, at its own station, when the job's time has passed since it arrived.

A vehicle that comes free at the very time of a call is free for it. No vehicle takes a call to
which it has no route.
"""

from collections.abc import Generator

import numpy as np
import simpy

from scenarios.network.arrays import Ints
from scenarios.network.calls import NEVER, Calls, Responses

Process = Generator[simpy.Event]


def simulate_dispatch(calls: Calls, travel: Ints, delay: int, vehicles: Ints) -> Responses:
    """Replay ``calls`` with ``vehicles`` (sites,) at the stations, all free at the start.

    ``travel`` is (clients, sites), in ticks like ``delay``.
    """
    service = _Service(calls, travel, delay, vehicles)
    service.clock.process(service.receive())
    service.clock.run()
    return service.responses


class _Service:
    def __init__(self, calls: Calls, travel: Ints, delay: int, vehicles: Ints) -> None:
        self.calls, self.travel, self.delay, self.vehicles = calls, travel, delay, vehicles
        self.clock, self.free, self.queue = simpy.Environment(), vehicles.copy(), list[int]()
        count = len(calls)
        self.responses = Responses(
            np.full(count, -1, np.int32), np.zeros(count, np.int64), np.full(count, NEVER)
        )

    def receive(self) -> Process:
        """Put each call in the queue when its time comes."""
        for call, time in enumerate(self.calls.time.tolist()):
            yield self.clock.timeout(time - self.clock.now)
            if (self.travel[self.calls.client[call], self.vehicles > 0] < NEVER).any():
                self.queue.append(call)
                yield from self._dispatch()

    def _dispatch(self) -> Process:
        yield self.clock.timeout(0)  # lets every vehicle that is due at this instant come back
        while self.queue and self.free.any():
            travel = np.where(self.free, self.travel[self.calls.client[self.queue]], NEVER)
            if not (served := (travel < NEVER).any(axis=1)).any():
                return
            trips = travel[first := int(served.argmax())]
            self._send(self.queue.pop(first), int(trips.argmin()), int(trips.min()))

    def _send(self, call: int, site: int, travel: int) -> None:
        wait = int(self.clock.now - self.calls.time[call])
        self.responses.site[call], self.responses.wait[call] = site, wait
        self.responses.response[call] = wait + self.delay + travel
        if away := self.delay + travel + int(self.calls.job[call]):
            self.free[site] -= 1
            self.clock.process(self._come_back(site, self.clock.timeout(away)))

    def _come_back(self, site: int, done: simpy.Event) -> Process:
        yield done
        self.free[site] += 1
        yield from self._dispatch()
