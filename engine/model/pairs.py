"""Which site may serve which client, for each of the three models."""

import numpy as np
from scipy.sparse import csr_array

from engine.model.question import pays_for_travel, radius_of
from engine.model.rules import Rules
from scenarios import InputError, Network
from scenarios.network import Floats, Ints, check_memory, check_size, free_memory, say
from scenarios.places import distance_matrix

Triples = tuple[Ints, Ints, Floats]
"""Site, client and distance, one entry a pair. An unknown distance is NaN."""

_BLOCK = 2_000_000


def allowed_pairs(network: Network, rules: Rules) -> Triples:
    """The pairs of ``rules.model``, by client and then by rising distance."""
    refuse_misfits(network, rules)
    radius = np.inf if (stated := radius_of(network, rules)) is None else stated
    if rules.model == "vertex-cover":
        assert network.links is not None
        keep = np.column_stack([np.ones(len(network.links), bool), np.diff(network.links) != 0])
        return network.links[keep], np.nonzero(keep)[0], np.full(keep.sum(), np.nan)
    if network.coverage is None:
        return _within(network, radius)
    site, client = network.coverage.site, network.coverage.client
    distance = _look_up(network, site, client)
    if pays_for_travel(rules) or rules.radius is not None:
        near = distance <= radius
        site, client, distance = site[near], client[near], distance[near]
    return _sorted(site, client, distance)


def near_sites(network: Network, length: float | None) -> csr_array:
    """(clients, sites): 1 where a site is within ``length`` of a client, and may serve it.

    Without a length, the coverage table alone decides.
    """
    site, client, _ = allowed_pairs(network, Rules(model="cover", radius=length))
    return csr_array(
        (np.ones(len(site)), (client, site)), (len(network.clients), len(network.sites))
    )


def refuse_misfits(network: Network, rules: Rules) -> None:
    """Raise InputError if the network lacks what the rules need, such as links or distances."""
    measured = network.located or network.distances is not None
    if rules.model == "vertex-cover":
        if network.links is None:
            raise InputError('Vertex cover needs links. Give the clients columns "from" and "to".')
        if rules.radius is not None or network.coverage is not None:
            raise InputError(
                "A radius or coverage table has no meaning in vertex cover, where a link is "
                "covered from its two ends. Remove it, or use the cover model."
            )
    elif not measured and (pays_for_travel(rules) or rules.radius is not None):
        raise InputError(
            "Facility location, short distances and a radius all need distances. Add coordinates "
            "or a distance table, or ask for cover or reach without a radius."
        )
    elif not pays_for_travel(rules) and rules.radius is None and network.coverage is None:
        raise InputError(
            say("Nothing says how far a site reaches. Set {radius}, or give {coverage}.")
        )


def nearest_distances(network: Network) -> Floats:
    """For each client, how far the nearest site is that may serve it. Infinite if none may."""
    allowed, sites = np.array(network.sites.status) != "closed", network.sites
    nearest = np.full(len(network.clients), np.inf)
    if network.distances is not None or network.coverage is not None:
        site, client, distance = allowed_pairs(network, Rules())
        np.minimum.at(nearest, client[allowed[site]], distance[allowed[site]])
    elif (
        sites.coordinates is not None and network.clients.coordinates is not None and allowed.any()
    ):
        blocks = np.array_split(
            network.clients.coordinates, 1 + len(nearest) * len(sites) // _BLOCK
        )
        rows = (distance_matrix(b, sites.coordinates[allowed], sites.geographic) for b in blocks)
        nearest = np.concatenate([matrix.min(axis=1) for matrix in rows])
    return nearest


def _sorted(site: Ints, client: Ints, distance: Floats) -> Triples:
    order = np.lexsort((site, distance, client))
    return site[order], client[order], distance[order]


def _within(network: Network, radius: float) -> Triples:
    if (table := network.distances) is not None:
        near = table.distance <= radius
        return _sorted(table.site[near], table.client[near], table.distance[near])
    sites, clients = network.sites.coordinates, network.clients.coordinates
    assert sites is not None
    assert clients is not None
    if np.isinf(radius):
        check_size(len(sites), len(clients))
        check_memory(len(sites), len(clients), len(sites) * len(clients))
    blocks, count, free = [], 0, free_memory()
    step = max(1, _BLOCK // len(sites))
    for first in range(0, len(clients), step):
        matrix = distance_matrix(clients[first : first + step], sites, network.sites.geographic)
        near = matrix <= radius
        if near.mean() < 0.2:  # far cheaper than sorting every row
            client, site = np.nonzero(near)
            blocks.append(_sorted(site.astype(np.int32), client + first, matrix[near]))
        else:
            order = np.argsort(matrix, axis=1, kind="stable").astype(np.int32)
            matrix = np.take_along_axis(matrix, order, axis=1)
            near = matrix <= radius
            blocks.append((order[near], np.nonzero(near)[0] + first, matrix[near]))
        count += len(blocks[-1][0])
        check_size(len(sites), len(clients), pairs=count)
        check_memory(len(sites), len(clients), count, free)
    site, client, distance = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return site, client, distance


def _look_up(network: Network, site: Ints, client: Ints) -> Floats:
    if network.distances is None and not network.located:
        return np.full(len(site), np.nan)
    known_site, known_client, distance = _within(network, np.inf)
    known = known_client.astype(np.int64) * len(network.sites) + known_site
    wanted = client.astype(np.int64) * len(network.sites) + site
    order = np.argsort(known)
    found = order[np.minimum(np.searchsorted(known[order], wanted), len(known) - 1)]
    return np.where(known[found] == wanted, distance[found], np.nan)
