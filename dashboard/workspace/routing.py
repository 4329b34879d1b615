"""Reading an OpenStreetMap extract and finding its routes, in a background thread."""

import logging
import threading
from typing import Any

from engine import CancelledError, Stop
from scenarios import InputError, Network, TableFile
from scenarios.places import Extract, Routes, read_extract, route
from scenarios.tables import Travel

QUICK = 1.0
"""Seconds that a page waits for the routes. A small extract is done by then, and needs no progress
display.
"""


class BusyError(InputError):
    """The inputs are not ready yet, because roads are still being read."""


class Routing:
    """The routes between one set of sites and clients, which may still be on their way.

    Reading an extract is slow, so that of an ``earlier`` routing is reused if it is the same file.
    """

    def __init__(
        self, file: TableFile, network: Network, travel: Travel, earlier: Routing | None
    ) -> None:
        self.file, self.question, self.stop = file, self._question(network, travel), Stop()
        self.extract: Extract | None = (
            earlier.extract if earlier and earlier.file.data is file.data else None
        )
        self.routes: Routes | None = None
        self.problems: tuple[str, ...] = ()
        self.stage, self.cancelled = "Reading the roads", False
        self.seen = False  # whether a page has been drawn since it ended
        if earlier:
            earlier.stop.cancel()
        self.thread = threading.Thread(target=self._run, args=(network, travel), daemon=True)
        self.thread.start()
        self.thread.join(QUICK)

    @property
    def running(self) -> bool:
        return self.thread.is_alive()

    def answers(self, file: TableFile, network: Network, travel: Travel) -> bool:
        """Whether these routes are still the right ones for this file, network and travel."""
        return file.data is self.file.data and self._question(network, travel) == self.question

    def result(self) -> tuple[Extract, Routes]:
        if self.extract and self.routes:
            return self.extract, self.routes
        if self.problems:
            raise InputError(*self.problems)
        raise BusyError("The roads are being read. The sidebar shows how far that has come.")

    @staticmethod
    def _question(network: Network, travel: Travel) -> tuple[Any, ...]:
        """All that the routes depend on, apart from the file."""
        points = (places.coordinates for places in (network.sites, network.clients))
        return travel.travel, travel.speed_factor, *(p is not None and p.tobytes() for p in points)

    def _run(self, network: Network, travel: Travel) -> None:
        def tell(stage: str) -> None:
            self.stop.check()
            self.stage = stage

        try:
            self.extract = self.extract or read_extract(self.file.name, self.file.data, tell)
            self.routes = route(self.extract, network, travel.travel, travel.speed_factor, tell)
        except CancelledError:
            self.cancelled, self.problems = True, ("Reading the roads was cancelled.",)
        except InputError as error:
            self.problems = error.problems
        except Exception as error:
            logging.getLogger(__name__).exception("Roads could not be read")
            self.problems = (f"The roads could not be read ({type(error).__name__}): {error}",)
