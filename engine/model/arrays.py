"""A problem and its scenarios as the plain arrays that compiled kernels can take."""

from typing import NamedTuple

from scenarios.network import Bools, Floats, Ints


class Arcs(NamedTuple):
    """The pairs of a site and a client that it may serve, grouped by client.

    Attributes:
        start: (clients + 1,). Client ``j`` has the arcs from ``start[j]`` up to ``start[j + 1]``.
        site, cost: (arcs,), each arc's site and the cost of serving a unit along it. Each client's
            arcs are in order of rising cost.
        penalty: (clients,), the cost of an unserved unit. Infinite if the client must be served.
        capacity: (sites,), infinite for a site that has no limit.
    """

    start: Ints
    site: Ints
    cost: Floats
    penalty: Floats
    capacity: Floats


class Scenarios(NamedTuple):
    """A batch of scenarios, with one row for each.

    Attributes:
        demand: (scenarios, clients).
        late_price: (scenarios, sites), the price of opening late. Infinite where a site cannot.
        usable: (scenarios, sites), false where a site is closed or has an outage.
        late_unit: (scenarios, sites), the price of a unit of late stock, or infinite where none can
            be bought. It has no columns unless stock is decided.
    """

    demand: Floats
    late_price: Floats
    usable: Bools
    late_unit: Floats
