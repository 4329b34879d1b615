"""The background of a map: roads, water, towns, and the area that each site reaches."""

from dataclasses import dataclass

from scenarios.network.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Ground:
    """Map layers for a network whose travel times came from roads or from a speed.

    Points are (lon, lat). A layer of lines is one array of points, with a row of NaN between one
    line and the next.

    Attributes:
        straight: the straight-line distance covered in a minute, if times come from a speed.
        towns, town_points: the names and positions of towns to label, the largest first.
        probes: sample points on the roads, used to shade the area that a site reaches.
        spacing: the km between neighbouring probes.
        reach: (sites, probes), the travel time or distance from each site to each probe.
        stranded: the places that are far from a road or cut off, as positions in the list of all
            sites followed by all clients.
    """

    straight: float | None = None
    water: Floats | None = None
    major_roads: Floats | None = None
    minor_roads: Floats | None = None
    towns: tuple[str, ...] = ()
    town_points: Floats | None = None
    probes: Floats | None = None
    spacing: float = 0.0
    reach: Floats | None = None
    stranded: Ints | None = None
