"""Hiding the locations of a log's rows from the report, which is passed on.

Where clients were formed from a log, each may be one caller's home, and so may a proposed site. The
report is rendered from a copy of the study in which those are at the centres of grid cells.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from engine.results import StudyInputs
from scenarios import Clients, Network, Sites
from scenarios.network import Bools, Floats, Ints
from scenarios.places import are_town_centres, nearby_towns

CELL_DEGREES = 0.01
MAX_CELLS_ACROSS = 20
"""For x and y, whose unit is unknown."""
_FORMED_ID = re.compile(r"(cell \d+-\d+|-?\d+\.\d+ -?\d+\.\d+)( \(.*\))?")
"""The ids that ``form_clients`` makes. They identify a study that records no files."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GriddedClients(Clients):
    """Nameless clients at the centres of their grid cells, which are ``cell_size`` wide."""

    cell_size: float

    def merge_by_cell(self, amounts: Floats, mask: Bools) -> Floats:
        """Sum ``amounts`` by cell and by value of ``mask``, at the first client of each group."""
        assert self.coordinates is not None
        keys = np.column_stack([self.coordinates, mask])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return np.bincount(first[group], amounts, len(self)).astype(np.float64)

    def describe_cells(self, rows: Sequence[int] | Ints) -> list[str]:
        assert self.coordinates is not None
        points = self.coordinates[list(rows)]
        if not (self.geographic and len(points)):
            return [f"the grid cell at x {x:,.10g}, y {y:,.10g}" for x, y in points]
        return [
            f"the grid cell at {y:.3f}, {x:.3f} (nearest town {town})"
            for (x, y), (town, _) in zip(points, nearby_towns(points), strict=True)
        ]

    def describe_grid(self) -> str:
        size = f"{CELL_DEGREES:g}°, about 1 km" if self.geographic else f"{self.cell_size:,.10g}"
        return (
            f"Logged locations, and any sites proposed at them, are shown at the centres of grid "
            f"cells of {size}. All figures use the exact locations. The exported plan has the "
            "sites' exact coordinates."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class GriddedNetwork(Network):
    """A network for display. Distances must be computed from ``exact``."""

    exact: Network


def get_exact_network(network: Network) -> Network:
    return network.exact if isinstance(network, GriddedNetwork) else network


def snap_log_to_grid[AnyKind: StudyInputs](study: AnyKind) -> AnyKind:
    """The study with a ``GriddedNetwork``, or unchanged if its clients are not a log's rows."""
    network, clients = study.network, study.network.clients
    if clients.coordinates is None or not _has_clients_from_log(study):
        return study
    cell_size = CELL_DEGREES if clients.geographic else _choose_cell_size(clients.coordinates)
    anonymous: dict[str, Any] = {
        "ids": tuple(map(str, range(len(clients)))),
        "names": ("Grid cell",) * len(clients),
        "coordinates": _snap_points(clients.coordinates, cell_size, clients.geographic),
    }
    parts: dict[str, Any] = {
        "clients": GriddedClients(**_get_fields(clients) | anonymous, cell_size=cell_size),
        "sites": _snap_proposed_sites(network.sites, cell_size),
    }
    return replace(study, network=GriddedNetwork(**_get_fields(network) | parts, exact=network))


def _has_clients_from_log(study: StudyInputs) -> bool:
    """Whether the clients were formed from a log's rows. Looked-up towns identify nobody."""
    clients, kinds = study.network.clients, {file.kind for file in study.files}
    if "clients" in kinds:
        return False
    if any(map(_FORMED_ID.fullmatch, clients.ids)):
        return True
    if "history" not in kinds or clients.coordinates is None:
        return False
    return not (clients.geographic and are_town_centres(clients.coordinates))


def _choose_cell_size(points: Floats) -> float:
    """A round width for at most ``MAX_CELLS_ACROSS`` cells, ignoring a few outliers."""
    low, high = np.percentile(points, [1, 99], axis=0)
    minimum = ((high - low).max() or np.abs(points).max() or 1) / MAX_CELLS_ACROSS
    sizes = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10(minimum))
    return float(sizes[np.searchsorted(sizes, minimum)])


def _snap_points(points: Floats, cell_size: float, is_geographic: bool) -> Floats:
    centres = (np.floor(points / cell_size) + 0.5) * cell_size
    return centres.round(3).clip((-180, -90), (180, 90)) if is_geographic else centres


def _snap_proposed_sites(sites: Sites, cell_size: float) -> Sites:
    if not sites.proposed or sites.coordinates is None:
        return sites
    start, coordinates = len(sites) - sites.proposed, sites.coordinates.copy()
    coordinates[start:] = _snap_points(coordinates[start:], cell_size, sites.geographic)
    names = sites.names
    if not sites.geographic:  # These are named after their clients, and others after towns.
        names = (*names[:start], *(f"Proposed site {n + 1}" for n in range(sites.proposed)))
    return replace(sites, coordinates=coordinates, names=names)


def _get_fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}
