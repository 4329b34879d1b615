"""Questions about coordinates and amounts that are valid but probably wrong."""

import numpy as np

from scenarios.network.ambiguity import DROP, KEEP
from scenarios.network.arrays import Floats
from scenarios.network.messages import Mention, say
from scenarios.network.network import Network
from scenarios.places.geometry import FAR, distance_matrix, middle_of, strays
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import name_rows
from scenarios.tables.kinds.sites_and_clients import coordinates_of

_NEAR_ORIGIN_DEGREES, _NEAR_ORIGIN_RADIANS = 5, 0.09
"""No land is this near to 0, 0. A table with other points there has made-up coordinates."""
_MIN_OUTLIER_SAMPLE, _MIN_OUTLIER_KM = 11, 1000
"""Among fewer points than the first, a remote one is a sign of an error only beyond the second."""
_MOST_SHORT = 20
"""Demand beyond this multiple of all capacity is more likely in another unit than real."""


def check_points(table: Table) -> None:
    """Refuse the points that cannot be right, and ask about those that are implausible."""
    points, geographic = _points(table)
    if not len(points) or table.report.faults:
        return
    report, rows = table.report, _rows(table)
    zero = (points == 0).all(axis=1) & geographic
    others = np.abs(points[~zero]).max(axis=1)
    if zero.any() and len(others) and others.min() > _NEAR_ORIGIN_DEGREES:
        report.refuse_rows(
            rows[zero],
            f"the point in {name_rows(rows[zero])} is at 0, 0, in the Atlantic. That stands for "
            "an address that was not found. Correct its coordinates.",
        )
        return
    small = geographic and len(points) > 1 and (np.abs(points) <= (np.pi, np.pi / 2)).all()
    if small and np.abs(points).max(axis=1).min() > _NEAR_ORIGIN_RADIANS and (points % 1).any():
        finding = "the coordinates are so small that they may be radians."
        report.require_confirmation("radians", finding, "Give degrees.", suspect=True)
    if "x" in table.cells and _like_degrees(points):
        x, y = (table.cells[name].headers[0] for name in "xy")
        settings = report.mention_column("lon", x), report.mention_column("lat", y)
        report.require_confirmation(
            "degrees",
            "x and y look like degrees, but are used as straight-line units.",
            say("If they are degrees, say so with {} {}.", *settings),
            suspect=True,
        )
    if len(points) >= 4:
        _check_strays(table, points, rows, geographic)


def _check_strays(table: Table, points: Floats, rows: np.ndarray, geographic: bool) -> None:
    report, (away, far, swapped) = table.report, strays(points, geographic)
    if swapped.any():
        finding = f"latitude and longitude seem swapped in {name_rows(rows[swapped])}."
        remedy = "Exchange them there."
        if report.require_confirmation("swapped-rows", finding, remedy, (KEEP, DROP), suspect=True):
            report.drop_rows(rows[swapped], "its latitude and longitude seem swapped.")
    if far.any():
        finding = (
            f"the point in {name_rows(rows[far])} is far from all the others (up to "
            f"{away[far].max():,.0f}{' km' if geographic else ''} from their middle)."
        )
        if not _is_conclusive(len(points), away.max(), geographic):
            report.caveat(finding)
        elif report.require_confirmation(
            "outliers", finding, "Check its coordinates.", (KEEP, DROP)
        ):
            report.drop_rows(rows[far], "its point is far from all the others.")


def check_overlap(first: Table, second: Table) -> None:
    """Ask if two tables lie far apart, and say so if a swap would bring them together."""
    (ours, geographic), (theirs, also_geographic) = _points(first), _points(second)
    if not len(ours) or not len(theirs) or geographic != also_geographic:
        return
    spread = sum(
        np.quantile(distance_matrix(points, middle_of(points), geographic), 0.8, method="lower")
        for points in (ours, theirs)
    )
    apart, if_swapped = (
        distance_matrix(centre, middle_of(theirs), geographic)[0, 0]
        for centre in (middle_of(ours), middle_of(ours)[:, ::-1])
    )
    if geographic and apart > max(1.5 * spread, 4 * if_swapped, 50):
        first.report.require_confirmation(
            "swapped-axes",
            f"latitude and longitude seem swapped, here or in {second.report.name}: the two lie "
            f"{apart:,.0f} km apart, and would meet if one were swapped.",
            "Exchange the two headers.",
            suspect=True,
        )
    elif apart > FAR * spread > 0:
        finding = (
            f"its points lie {apart:,.0f}{' km' if geographic else ''} "
            f"from those of {second.report.name}."
        )
        if apart > FAR**2 * spread or _is_conclusive(len(ours) + len(theirs), apart, geographic):
            remedy = "Check that both use the same coordinates, with the same signs."
            first.report.require_confirmation("far-apart", finding, remedy)
        else:
            first.report.caveat(finding)


def _is_conclusive(point_count: int, distance: float, geographic: bool) -> bool:
    """Whether a relatively large ``distance`` suggests an error. Few points lie so by chance."""
    return point_count >= _MIN_OUTLIER_SAMPLE or (geographic and distance > _MIN_OUTLIER_KM)


def _points(table: Table) -> tuple[Floats, bool]:
    points, geographic = coordinates_of(table)
    return np.empty((0, 2)) if points is None else points[_stated(points)], geographic


def _rows(table: Table) -> np.ndarray:
    points = coordinates_of(table)[0]
    return table.grid.rows if points is None else table.grid.rows[_stated(points)]


def _stated(points: Floats) -> np.ndarray:
    return np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])


def _like_degrees(points: Floats) -> bool:
    """Whether x and y look like degrees: a small patch, far from 0, with many decimals."""
    if len(points) < 3 or not (np.abs(points) <= (180, 90)).all():
        return False
    precise = (np.abs(points - points.round(3)) > 1e-9).mean() > 0.5
    return bool(precise and np.ptp(points, axis=0).max() < np.abs(middle_of(points)).max() / 2)


def check_capacities(network: Network, table: Table) -> None:
    """Ask if the sites together hold so little of the demand that the units must differ."""
    clients, room = network.clients, network.sites.capacity.sum()
    demand = float(clients.demand @ clients.probability)
    if 0 < _MOST_SHORT * room < demand and not (clients.demand_per or network.sites.capacity_per):
        table.report.require_confirmation(
            "demand-unit",
            f"its demand is {demand:,.10g} in all, but the sites' capacities add up to only "
            f"{room:,.10g}.",
            say(
                "If they are in different units, convert the demand with {}.",
                Mention("scale", f"{table.report.role}.demand=FACTOR"),
            ),
            suspect=True,
        )
