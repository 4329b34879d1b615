"""Plans as GeoJSON: the open sites, their catchments and the clients."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.results.fleet import tables as fleet
from engine.results.fleet.study import FleetPlan, FleetStudy
from engine.results.plan import Plan
from engine.results.study import Study, StudyInputs
from engine.results.tables import assignment_table, plan_table
from scenarios import Clients
from scenarios.network import Floats
from scenarios.places import outline

Feature = dict[str, Any]


def is_mappable(study: StudyInputs) -> bool:
    """Whether the sites have latitudes and longitudes, as GeoJSON needs."""
    sites = study.network.sites
    return sites.coordinates is not None and sites.geographic


def geojson_bytes(study: Study, plans: Sequence[Plan]) -> bytes:
    """The plans as one GeoJSON FeatureCollection.

    Each feature names its ``plan``, and its ``kind``: site, catchment or client.
    """
    tables = ((plan_table(study, plan), assignment_table(study, plan)) for plan in plans)
    return _collection(study, tables)


def fleet_geojson_bytes(study: FleetStudy, plans: Sequence[FleetPlan]) -> bytes:
    """As ``geojson_bytes``. A station's catchment has the clients to which it is the nearest."""
    tables = ((fleet.plan_table(study, plan), fleet.client_table(study, plan)) for plan in plans)
    return _collection(study, tables)


def _collection(study: StudyInputs, tables: Iterable[tuple[pd.DataFrame, pd.DataFrame]]) -> bytes:
    """``tables`` has each plan's table of sites and its table of clients."""
    lines = (
        json.dumps(feature, ensure_ascii=False, allow_nan=False)
        for sites, served in tables
        for feature in _features(study.network.clients, sites, served)
    )
    body = ",\n".join(lines)
    return f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n'.encode()


def _features(clients: Clients, sites: pd.DataFrame, served: pd.DataFrame) -> Iterator[Feature]:
    name, sites = sites["plan"].iloc[0], sites[sites["open_now"] == 1]
    points = sites[["lon", "lat"]].to_numpy()
    yield from _points("site", sites.drop(columns=["lon", "lat"]), points)
    if clients.coordinates is None or not clients.geographic:
        return
    served = served.assign(name=clients.names)
    groups = served.groupby("site").indices
    for site, point in zip(sites["site"], points, strict=True):
        if len(members := groups.get(site, ())):
            demand = float(served["mean_demand"].to_numpy()[members].sum())
            about = {
                "plan": name,
                "site": site,
                "clients": len(members),
                "mean_demand": demand,
            }
            shape = outline(np.vstack([point, clients.coordinates[members]]))
            yield _feature("catchment", about, shape)
    yield from _points("client", served.rename(columns={"site": "served_by"}), clients.coordinates)


def _points(kind: str, table: pd.DataFrame, points: Floats) -> Iterator[Feature]:
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    for row, point in zip(rows, points.tolist(), strict=True):
        yield _feature(kind, row, {"type": "Point", "coordinates": point})


def _feature(kind: str, properties: dict[str, Any], geometry: dict[str, Any]) -> Feature:
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}
