"""Geography: distances, looking up towns, proposing sites, and routing on roads."""

from scenarios.places.geometry import (
    EARTH_RADIUS_KM,
    distance_matrix,
    outline,
    real_distances,
    strays,
)
from scenarios.places.lengths import convert, read_length
from scenarios.places.lookup.areas import country_code, label
from scenarios.places.lookup.landmarks import nearby_towns, towns_in
from scenarios.places.lookup.matching import CERTAINTIES, SURE, correction
from scenarios.places.lookup.towns import are_town_centres
from scenarios.places.proposals import USUAL_COUNT, Proposal
from scenarios.places.roads.access import MODES
from scenarios.places.roads.extract import MAX_EXTRACT_BYTES, Extract, read_extract
from scenarios.places.roads.routing import Routes, route

__all__ = [
    "CERTAINTIES",
    "EARTH_RADIUS_KM",
    "MAX_EXTRACT_BYTES",
    "MODES",
    "SURE",
    "USUAL_COUNT",
    "Extract",
    "Proposal",
    "Routes",
    "are_town_centres",
    "convert",
    "correction",
    "country_code",
    "distance_matrix",
    "label",
    "nearby_towns",
    "outline",
    "read_extract",
    "read_length",
    "real_distances",
    "route",
    "strays",
    "towns_in",
]
