"""Small extracts on the equator, where a place is its km east and north."""

from xml.sax.saxutils import quoteattr

import numpy as np

from scenarios import TableFile, load_inputs

DEGREES = 180 / np.pi / 6371.0088


def extract(*ways, barriers=None, sign=1):
    """A way is its tags and its points. A third entry tells apart two nodes at one point."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    ids = {
        point: sign * k
        for k, point in enumerate(dict.fromkeys(p for _, *ps in ways for p in ps), 1)
    }
    nodes = "".join(
        f'<node id="{k}" lon="{p[0] * DEGREES:.7f}" lat="{p[1] * DEGREES:.7f}">'
        f"{tagged((barriers or {}).get(p, {}))}</node>"
        for p, k in ids.items()
    )
    lines = "".join(
        f'<way id="{k}">'
        + "".join(f'<nd ref="{ids[p]}"/>' for p in points)
        + f"{tagged(tags)}</way>"
        for k, (tags, *points) in enumerate(ways, 1)
    )
    return f'<?xml version="1.0"?><osm version="0.6">{nodes}{lines}</osm>'.encode()


def places(kind, points):
    rows = "".join(
        f"{kind[0]}{k},{y * DEGREES:.9f},{x * DEGREES:.9f}\n" for k, (x, y) in enumerate(points)
    )
    return TableFile(f"{kind}.csv", f"id,lat,lon\n{rows}".encode())


def routed(data, sites, clients, **options):
    """The (sites, clients) table, infinite without a route, and the inputs."""
    inputs = load_inputs(
        places("sites", sites),
        places("clients", clients),
        roads=TableFile("roads", data),
        **options,
    )
    table, pairs = np.full((len(sites), len(clients)), np.inf), inputs.network.distances
    table[pairs.site, pairs.client] = pairs.distance
    return table, inputs
