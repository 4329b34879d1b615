"""Where surges can be centred, and how far each such centre is from every client and site."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from scenarios.network.arrays import Floats, Ints
from scenarios.network.errors import InputError
from scenarios.network.network import Network, Pairs
from scenarios.places.geometry import distance_matrix, real_distances

# A shortest-path search costs far more than a row of straight lines.
MOST_CENTRES = 1000
MOST_CENTRES_WITHOUT_COORDINATES = 100


@dataclass(frozen=True, eq=False)
class Geography:
    """The possible centres of a surge, and their distances to every place.

    ``centres`` are positions among the clients, and ``chances`` their probabilities. ``to_clients``
    is (centres, clients) and ``to_sites`` is (centres, sites). ``extent`` is the size of the
    network: the 95th percentile of the distances to clients.
    """

    centres: Ints
    chances: Floats
    to_clients: Floats
    to_sites: Floats
    extent: float

    @classmethod
    def of(cls, network: Network) -> Geography:
        sites, clients = network.sites, network.clients
        if sites.coordinates is not None and clients.coordinates is not None:
            centres, chances = _centres(clients.hazard, MOST_CENTRES)
            points = np.vstack([clients.coordinates, sites.coordinates])
            distances = distance_matrix(clients.coordinates[centres], points, clients.geographic)
        else:
            centres, chances = _centres(clients.hazard, MOST_CENTRES_WITHOUT_COORDINATES)
            distances = _path_lengths(network, centres)
        to_clients, to_sites = np.hsplit(distances, [len(clients)])
        apart = to_clients[np.isfinite(to_clients) & (to_clients > 0)]
        # Not the largest distance: one remote island would stretch every surge.
        extent = float(np.quantile(apart, 0.95)) if apart.size else 1.0
        return cls(centres, chances, to_clients, to_sites, extent)


def _centres(hazard: Floats, most: int) -> tuple[Ints, Floats]:
    """Up to ``most`` clients and their chances. If there are more, sample evenly by hazard."""
    if not hazard.any():
        raise InputError("Every client has hazard 0. Give at least one a positive hazard.")
    if np.count_nonzero(hazard) <= most:
        centres = np.flatnonzero(hazard)
        return centres, hazard[centres] / hazard.sum()
    marks = (np.arange(most) + 0.5) / most * hazard.sum()
    centres, counts = np.unique(np.searchsorted(np.cumsum(hazard), marks), return_counts=True)
    return centres, counts / most


def _path_lengths(network: Network, centres: Ints) -> Floats:
    """Shortest paths along the distance table, or in hops along cover sets or links."""
    clients = len(network.clients)
    pairs = network.distances or network.coverage
    if pairs is None:
        assert network.links is not None
        pairs = Pairs(network.links.ravel(), np.repeat(np.arange(clients), 2))
    real = real_distances(pairs.distance)
    pairs = Pairs(pairs.site[real], pairs.client[real], pairs.distance[real])
    length = pairs.distance if network.distances else np.ones(len(pairs))
    size = clients + len(network.sites)
    graph = coo_array((length, (pairs.client, pairs.site + clients)), shape=(size, size))
    return dijkstra(graph.tocsr(), directed=False, indices=centres)
