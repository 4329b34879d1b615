"""Building a demand log from its tables.

A record belongs to the client that it names, or else to the nearest one. If there is no table of
clients, the records are grouped into clients on a grid.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from scenarios.network.arrays import Floats, Ints
from scenarios.network.errors import InputError
from scenarios.network.labels import numbered
from scenarios.network.log import DURATIONS, DemandLog
from scenarios.network.network import Clients
from scenarios.places.geometry import EARTH_RADIUS_KM, embed
from scenarios.tables.columns.contents import EMPTY
from scenarios.tables.columns.dating import date_cells
from scenarios.tables.columns.filtering import matching
from scenarios.tables.columns.periods import holds_time
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import Report
from scenarios.tables.kinds.date_gaps import check_date_gaps
from scenarios.tables.kinds.districts import split_by_district
from scenarios.tables.kinds.joining import Directory
from scenarios.tables.kinds.reading import collecting
from scenarios.tables.kinds.sites_and_clients import coordinates_of
from scenarios.tables.kinds.units import agree_on_units
from scenarios.tables.values.clock import read_clock
from scenarios.tables.values.dates import read_dates

_CELLS_ACROSS = 20
MOST_PLACES = 4000
_KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)


def read_logs(tables: Sequence[Table], clients: Clients, directory: Directory) -> DemandLog:
    problems: list[str] = []
    found = []
    for table in tables:
        with collecting(problems):
            found.append(_clients_of(table, clients, directory))
    if problems:
        raise InputError(*problems)
    return _log(tables, np.concatenate(found), len(clients))


def _clients_of(table: Table, clients: Clients, directory: Directory) -> Ints:
    """Each row's client, or −1 for one that the planner's filter has left out."""
    named = table.cells.get("client")
    located = coordinates_of(table)[0] is not None and clients.coordinates is not None
    if named is not None and not (located and needs_places(table, directory)):
        gone, client = directory.follows_filter(named, table.report), np.full(len(named), -1)
        client[~gone] = directory.locate(named[~gone], table.report)
        unnamed = named.blank
        if not located and (table.places or coordinates_of(table)[0] is not None):
            table.report.refuse_cells(named, unnamed, EMPTY)
    else:
        client = np.zeros(len(table.grid.rows), dtype=np.int32)
        unnamed = np.ones(len(client), dtype=bool)
    if unnamed.any() and (located or named is None):
        client[unnamed] = _nearest(table, unnamed, clients)
        if directory.filtered_out:
            table.report.require_confirmation(
                "filtered-clients",
                f"its rows go to the nearest client that is kept in {directory.source}, also "
                "those that arose at the others.",
                "Keep only the same area's rows here too.",
                suspect=True,
            )
    table.report.check()
    return client


def _log(tables: Sequence[Table], client: Ints, count: int) -> DemandLog:
    """Join the tables into one log, given each row's ``client``.

    A row whose client was filtered out stays as a record with quantity 0. Its day was still
    observed, so the log must still cover it.
    """
    agree_on_units(tables)
    for table in tables:
        table.report.check()
    check_date_gaps(tables)
    day = np.concatenate([table.values["date"] for table in tables])
    quantity = np.concatenate([_quantities(table) for table in tables])
    _check_overlaps(tables, pd.DataFrame({"day": day, "client": client, "quantity": quantity}))
    quiet = np.concatenate([_filtered_days(table) for table in tables])
    quantity = np.pad(np.where(client < 0, 0, quantity), (0, len(quiet)))
    timed = {"minute": list(map(times_of_day, tables))}
    timed |= {name: [_stated(table, name) for table in tables] for name in DURATIONS}
    return DemandLog(
        np.append(day, quiet),
        np.pad(client.clip(0), (0, len(quiet))),
        quantity,
        count,
        **{name: np.concatenate([*parts, [np.nan] * len(quiet)]) for name, parts in timed.items()},
    )


def times_of_day(table: Table) -> Floats:
    """Each row's minutes since midnight, or NaN. If all are midnight, the dates have no times."""
    minutes = read_clock(table.cells.get("time_of_day", table.cells["date"]).text)
    return minutes if np.nan_to_num(minutes).any() else np.full(len(minutes), np.nan)


def _stated(table: Table, name: str) -> Floats:
    return table.values.get(name, np.full(len(table.grid.rows), np.nan))


def _filtered_days(table: Table) -> np.ndarray:
    """The first and last day among the rows that the filter left out, if they were observed.

    A log that is filtered by product still covers all its days, some of them with no demand. Only a
    filter on dates or years makes it shorter.
    """
    others, kept = table.reading.filtered_out, table.values["date"]
    if others is None or table.wide:
        return kept[:0]
    discarded = Report("", "", "")
    cells = date_cells(others, table.positions["date"], discarded)
    days = read_dates(cells, table.file.date_order, discarded)
    observed = np.ones(len(days), dtype=bool)
    for header, wanted in table.file.where.items():
        if (index := others.find(header)) is None:
            index = table.positions.get(header)
        if index is not None and (index == table.positions["date"] or holds_time(others, index)):
            observed &= matching(others, index, wanted)
    if ((days > kept.min()) & (days < kept.max()) & ~observed).any():
        table.report.require_confirmation(
            "date-gap",
            "the dates that are kept have gaps, which count as times without demand.",
            "Keep one unbroken stretch, or demand is understated.",
            suspect=True,
        )
    days = days[observed & ~np.isnat(days)]
    return np.array([days.min(), days.max()]) if len(days) and not discarded.questions else kept[:0]


def _check_overlaps(tables: Sequence[Table], records: pd.DataFrame) -> None:
    """Ask about a file that repeats the records of an earlier one, as overlapping exports do."""
    start = len(tables[0].grid.rows)
    for table in tables[1:]:
        earlier, own = records[:start], records[start : start + len(table.grid.rows)]
        shared = own[own["day"].between(earlier["day"].min(), earlier["day"].max())]
        again = len(shared.merge(earlier.drop_duplicates()))
        if again > 0.9 * len(shared):
            table.report.require_confirmation(
                "duplicates",
                f"{again:,} of its rows repeat the date, client and quantity of a row in an "
                "earlier file, and count twice.",
                "If the files overlap, delete those rows.",
                suspect=True,
            )
        start += len(own)


def needs_places(table: Table, directory: Directory) -> bool:
    """Whether the log names none of the clients, so that only its places can tie it to them."""
    named = table.cells.get("client")
    return named is None or directory.share_known(pd.unique(named.text)) == 0


def _nearest(table: Table, rows: np.ndarray, clients: Clients) -> Ints:
    points, geographic = _points(table, rows)
    if clients.coordinates is None or clients.geographic != geographic:
        raise InputError(
            f"{table.report.name} has {'lat and lon' if geographic else 'x and y'}, but the "
            "clients do not. Give both the same kind of coordinates, or add a client column."
        )
    table.report.note("rows with coordinates and no known client go to the nearest client.")
    return KDTree(embed(clients.coordinates, geographic)).query(embed(points, geographic))[1]


def _points(table: Table, rows: np.ndarray) -> tuple[Floats, bool]:
    points, geographic = coordinates_of(table)
    refuse_unlocated(table, rows)
    table.report.check()
    if points is None:
        raise InputError(
            f"{table.report.name} has no coordinates or towns to form clients from. Add a clients "
            "table."
        )
    return points[rows], geographic


def refuse_unlocated(table: Table, rows: np.ndarray) -> None:
    """Beside a client column, coordinates may be blank until ``rows`` turn out to need them."""
    for name in ("lat", "lon", "x", "y") if "client" in table.cells else ():
        if (cells := table.cells.get(name)) is not None:
            table.report.refuse_cells(
                cells, cells.blank & np.isnan(table.values[name]) & rows, EMPTY
            )


def _quantities(table: Table) -> Floats:
    if "quantity" in table.values:
        return table.values["quantity"]
    table.report.note("there is no quantity column, so each row counts as 1.")
    return np.ones(len(table.grid.rows))


def form_clients(tables: Sequence[Table], size: float | None) -> tuple[Clients, DemandLog]:
    """Group a log's rows into clients: one for each square of a grid, at the mean of its rows.

    ``size`` is the width of a square, or None for a default. With 0, every distinct place is a
    client. If that would make too many, a fine grid is used.
    """
    located = [_points(table, np.ones(len(table.grid.rows), dtype=bool)) for table in tables]
    points, geographic = np.vstack([points for points, _ in located]), located[0][1]
    if any(other != geographic for _, other in located):
        names = " and ".join(table.report.name for table in tables)
        raise InputError(f"{names}: one has lat and lon, another x and y. Use one kind in all.")
    flat = points
    if geographic:
        flat = points * _KM_PER_DEGREE * [np.cos(np.radians(np.median(points[:, 1]))), 1]
    looked_up = all(table.matches is not None for table in tables)
    if (size == 0 or (size is None and looked_up)) and len(
        np.unique(points, axis=0)
    ) <= MOST_PLACES:
        _, first, client = np.unique(points, axis=0, return_index=True, return_inverse=True)
        ids, how = (
            [f"{y} {x}" if geographic else f"{x} {y}" for x, y in points[first]],
            "one for each place",
        )
        if looked_up:
            towns = np.concatenate([table.values["place"] for table in tables])
            named = zip(towns[first], ids, strict=True)
            ids = list(numbered(name or point for name, point in named))
    else:
        size = _default_size(flat) if size is None else size or _finest_size(flat)
        if not 0 < size < np.inf or np.ptp(flat, axis=0).max() > size * 1e9:
            raise InputError(f"A grid of {size:g} cannot be used. Give a larger, finite cell size.")
        _, first, client = np.unique(keys := _cells(flat, size), True, True)
        ids = [f"cell {key // 2**31 + 1}-{key % 2**31 + 1}" for key in keys[first]]
        how = f"on a grid of {size:g}{' km' if geographic else ''}"
    client, ids, groups = split_by_district(tables, client, ids)
    log = _log(tables, client, len(ids))
    centres = [np.bincount(client, axis) / np.bincount(client) for axis in points.T]
    clients = Clients(
        ids=tuple(ids),
        coordinates=np.column_stack(centres),
        geographic=geographic,
        group=groups,
        demand=np.bincount(log.client, log.quantity).astype(np.float64),
    )
    whose = "its rows" if len(tables) == 1 else "its rows and those of the other logs"
    tables[0].report.note(
        f"{whose} form {len(clients):,} clients, {how}. "
        "Each client's demand is its total over the whole log."
    )
    return clients, log


def _cells(flat: Floats, size: float) -> Ints:
    east, north = ((flat - flat.min(axis=0)) // size).astype(np.int64).T
    return east * 2**31 + north


def _finest_size(flat: Floats) -> float:
    usual, widest = _default_size(flat), np.ptp(flat, axis=0).max()
    sizes = (usual * share for share in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if widest < usual * 1e6)
    return next((s for s in sizes if len(np.unique(_cells(flat, s))) <= MOST_PLACES), usual)


def _default_size(flat: Floats) -> float:
    """A round width that gives about 20 squares across, ignoring a few outlying points."""
    low, high = np.percentile(flat, [1, 99], axis=0)
    wanted = (high - low).max() / _CELLS_ACROSS
    if wanted <= 1e-12:
        return 1.0
    steps = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10(wanted))
    return float(steps[np.argmin(np.abs(np.log(steps / wanted)))])
