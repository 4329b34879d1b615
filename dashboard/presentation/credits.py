"""The credit and the links that the licences of place names and roads ask for."""

from typing import NamedTuple

from scenarios import Network
from scenarios.tables import CREDIT


class Credit(NamedTuple):
    what: str
    source: str
    address: str
    licence: str
    licence_address: str

    @property
    def in_words(self) -> str:
        return f"{self.what}: {self.source} ({self.address}), {self.licence}."


GEONAMES = Credit(
    "Place names and positions that are not from your files",
    "GeoNames",
    "https://www.geonames.org/",
    "CC BY 4.0",
    "https://creativecommons.org/licenses/by/4.0/",
)
OPENSTREETMAP = Credit(
    "Roads, rivers and travel times",
    CREDIT,
    "https://www.openstreetmap.org/copyright",
    "ODbL",
    "https://opendatacommons.org/licenses/odbl/",
)


def credits_for(network: Network) -> list[Credit]:
    """The credits that a study of this network must show.

    Any network with latitudes credits GeoNames, since its maps may name towns even if no place was
    looked up.
    """
    credits = [GEONAMES] if network.sites.geographic or network.clients.geographic else []
    if network.ground is not None and network.ground.major_roads is not None:
        credits.append(OPENSTREETMAP)
    return credits
