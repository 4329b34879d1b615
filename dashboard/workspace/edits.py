"""Changes that a planner makes to sites and clients, laid over whatever the files say."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.presentation.notation import count_of
from scenarios import Clients, Network, ScenarioBatch, Sites
from scenarios.network import NO_GROUP, name_some
from scenarios.places import strays
from scenarios.tables import Inputs

COLUMNS = {
    "sites": {
        "status": "candidate",
        "fixed_cost": np.nan,
        "capacity": np.nan,
        "recourse_cost": np.nan,
        "stock_cost": np.nan,
        "handling_cost": np.nan,
        "stock": np.nan,
        "closing_cost": np.nan,
        "one_off_cost": np.nan,
        "zone": "",
        "vehicles": np.nan,
        "max_vehicles": np.nan,
    },
    "clients": {
        "demand": 0.0,
        "group": "",
        "probability": 1.0,
        "threshold": 0.0,
        "penalty": np.nan,
        "hazard": 1.0,
    },
}
"""The columns that can be edited, each with the value that a blank cell stands for."""


class Addition(NamedTuple):
    """A site or client that the planner has added. ``kind`` is the table, and ``key`` the id."""

    kind: str
    key: str
    east: float
    north: float
    geographic: bool


class Edit(NamedTuple):
    """One change, held against the present files.

    Attributes:
        kind, key, column: the table, id and column. The column is blank for an added place.
        old, new: the value in the files, and the planner's value.
        used: False if the files have no such place, or no way to take in the added one.
        redundant: True if the files already say the same.
        name: the place's name in the files.
    """

    kind: str
    key: str
    column: str
    old: Any
    new: Any
    used: bool
    redundant: bool = False
    name: str = ""


@dataclass(frozen=True)
class Edits:
    """All of the planner's changes to sites and clients.

    Changes are keyed by id and not by row, so they survive a new version of a file. But a quite
    different file may reuse the ids, and ``made_on`` and ``marks`` are there to notice that.

    Attributes:
        changed: the new values, by table, id and column.
        added: the new places.
        made_on: the names of each table's files when the edits were made.
        marks: the name and position that each edited place had then, by table and id.
    """

    changed: Mapping[tuple[str, str, str], Any] = field(default_factory=dict)
    added: tuple[Addition, ...] = ()
    made_on: Mapping[str, str] = field(default_factory=dict, compare=False)
    marks: Mapping[str, Mapping[str, str]] = field(default_factory=dict, compare=False)

    def __bool__(self) -> bool:
        return bool(self.changed or self.added)

    def meant_for(self, network: Network, files: Mapping[str, str]) -> Edits:
        """Record that the edits belong to this network and to files of these names."""
        marks = {kind: self._marks(network, kind) for kind in COLUMNS}
        return replace(self, made_on=files, marks=marks)

    def in_doubt(self, network: Network, files: Mapping[str, str]) -> list[str]:
        """The tables whose edits may not be meant for the present files.

        That is so if an edit would apply, but the file has another name, or the edited id now has
        another name or position.
        """
        doubtful = [
            kind
            for kind, earlier in self.marks.items()
            if files[kind] != self.made_on[kind]
            or any(earlier.get(key) != mark for key, mark in self._marks(network, kind).items())
        ]
        landing = self.listed(network) if doubtful else ()
        return [
            k for k in doubtful if any(e.kind == k and e.used and not e.redundant for e in landing)
        ]

    def without(self, edit: Edit) -> Edits:
        """Undo one edit. Undoing an added place also drops the edits of its cells."""
        place = edit.kind, edit.key
        return replace(
            self,
            changed={
                cell: value
                for cell, value in self.changed.items()
                if cell[:2] != place or edit.column not in ("", cell[2])
            },
            added=tuple(each for each in self.added if edit.column or each[:2] != place),
        )

    def without_tables(self, kinds: Collection[str]) -> Edits:
        changed = {cell: value for cell, value in self.changed.items() if cell[0] not in kinds}
        added = tuple(each for each in self.added if each.kind not in kinds)
        return replace(self, changed=changed, added=added)

    def listed(self, network: Network) -> list[Edit]:
        """Each edit, held against ``network``. An added place is one edit, with all its cells."""
        return [edit for kind in COLUMNS for edit in self._listed(network, kind)] if self else []

    def apply(self, inputs: Inputs) -> Inputs:
        """The inputs with the edits made, and with warnings about any that are unused or odd."""
        edits = self.listed(network := inputs.network)
        if not (used := [edit for edit in edits if edit.used and not edit.redundant]):
            return inputs
        sites, clients = (self._edited(network, kind) for kind in COLUMNS)
        more = len(sites) - len(network.sites), len(clients) - len(network.clients)
        edited = replace(network, sites=sites, clients=clients)
        unused = dict.fromkeys(edit.key for edit in edits if not edit.used)
        unfit = f"Your edits of {name_some(unused)} do not fit these files, and are not used."
        misplaced = tuple(_misplaced(edited, used))
        count = f"The sites and clients have {count_of(len(used), 'edit')} that the files lack."
        return replace(
            inputs,
            network=edited,
            scenarios=inputs.scenarios and _widened(inputs.scenarios, *more),
            log=inputs.log and replace(inputs.log, client_count=len(clients)),
            warnings=inputs.warnings + misplaced + ((unfit,) if unused else ()),
            caveats=(*inputs.caveats, count, *misplaced),
        )

    def _marks(self, network: Network, kind: str) -> dict[str, str]:
        """The name and rounded position of each edited place, by id."""
        places = getattr(network, kind)
        keys, points = {cell[1] for cell in self.changed if cell[0] == kind}, places.coordinates
        return {
            key: f"{places.names[at]} {() if points is None else points[at].round(3).tolist()}"
            for at, key in enumerate(places.ids if keys else ())
            if key in keys
        }

    def _listed(self, network: Network, kind: str) -> Iterator[Edit]:
        table, new = table_of(network, kind).set_index("id"), set()
        for each in (each for each in self.added if each.kind == kind):
            there = each.key in table.index  # as in a table that was downloaded with its edits
            fits = there or _has_room(network, each)
            new |= set() if there else {each.key}
            yield Edit(kind, each.key, "", None, (each.east, each.north), fits, there)
        for (where, key, column), value in self.changed.items():
            if where == kind and key not in new:
                fits = key in table.index and column in table
                old, value = table.at[key, column] if fits else None, _or_blank(kind, column, value)
                same = fits and (old == value or bool(pd.isna(old) and pd.isna(value)))
                name = str(table.at[key, "name"]) if fits else ""
                yield Edit(kind, key, column, old, value, fits, same, name)

    def _edited(self, network: Network, kind: str) -> Any:
        """The network's sites or clients, with the additions and changes made."""
        places = getattr(network, kind)
        table, axes = table_of(network, kind).set_index("id"), axes_of(places)
        for each in self.added:
            if each.kind == kind and _has_room(network, each) and each.key not in table.index:
                point = dict(zip(axes, (each.east, each.north), strict=True))
                table.loc[each.key] = {"name": each.key, **point, **COLUMNS[kind]}
        for (where, key, column), value in self.changed.items():
            if where == kind and key in table.index and column in table:
                table.loc[key, column] = _or_blank(kind, column, value)
        columns = {name: tuple(table[name]) for name in COLUMNS[kind]}
        if kind == "sites" and places.size:  # an added site has one size
            added = tuple(table.index[len(places) :])
            columns |= {
                "size": places.size + ("",) * len(added),
                "location": places.location + added,
            }
        points = table[axes].to_numpy(dtype=float) if axes else None
        return replace(
            places,
            ids=tuple(table.index),
            names=tuple(table["name"]),
            coordinates=points,
            **columns,
        )


def _or_blank(kind: str, column: str, value: Any) -> Any:
    return COLUMNS[kind].get(column, "") if value is None else value


def _has_room(network: Network, new: Addition) -> bool:
    """Whether the network can take in this new place, with its kind of coordinates."""
    return can_grow(network) and new.geographic == getattr(network, new.kind).geographic


def _misplaced(network: Network, edits: list[Edit]) -> Iterator[str]:
    """Warn of added or moved places that lie far from the rest, as is done for a file's points."""
    sites, clients = network.sites, network.clients
    placed = {edit[:2] for edit in edits if edit.column in ("", "lat", "lon", "x", "y")}
    if not placed or sites.coordinates is None or clients.coordinates is None:
        return
    keys = [(kind, key) for kind in COLUMNS for key in getattr(network, kind).ids]
    found = strays(np.vstack([sites.coordinates, clients.coordinates]), sites.geographic)
    for at in np.flatnonzero(found.far | found.swapped):
        if keys[at] in placed:
            away = f"{found.away[at]:,.0f}{' km' if sites.geographic else ''}"
            doubt = "Latitude and longitude seem swapped" if found.swapped[at] else "Check it"
            yield f'You put "{keys[at][1]}" {away} from the middle of the other places. {doubt}.'


def can_grow(network: Network) -> bool:
    """Whether places can be added. A table of distances, coverage or links has no row for them."""
    return all(part is None for part in (network.distances, network.coverage, network.links))


def axes_of(places: Sites | Clients) -> list[str]:
    """The names of the coordinate columns: east first, then north."""
    return [] if places.coordinates is None else ["lon", "lat"] if places.geographic else ["x", "y"]


def table_of(network: Network, kind: str) -> pd.DataFrame:
    """The sites or the clients, as a table that Hedgeplan reads."""
    places = getattr(network, kind)
    columns = {"id": places.ids, "name": places.names}
    columns |= {name: getattr(places, name) for name in COLUMNS[kind]}
    if kind == "clients":
        columns["group"] = ["" if name == NO_GROUP else name for name in places.group] or ""
    else:
        columns["zone"] = places.zone or ""
    axes = {axis: places.coordinates[:, at] for at, axis in enumerate(axes_of(places))}
    return pd.DataFrame(columns | dict(sorted(axes.items())))


def as_file(network: Network, kind: str) -> pd.DataFrame:
    """``table_of`` for a download, in which a site's sizes share its id again."""
    table, sites = table_of(network, kind), network.sites
    if kind != "sites" or not sites.size:
        return table
    names = (n.removesuffix(f" ({size})") for n, size in zip(sites.names, sites.size, strict=True))
    return table.assign(id=sites.location, name=list(names), size=sites.size)


def _widened(batch: ScenarioBatch, sites: int, clients: int) -> ScenarioBatch:
    """Add columns to given scenarios for new sites and clients.

    A new site is always usable, at its usual price. A new client has no demand.
    """
    fills = {"demand": 0, "late_price": np.nan, "premium": 0, "available": True}
    wider: dict[str, Any] = {
        name: np.pad(
            values, ((0, 0), (0, clients if name == "demand" else sites)), constant_values=fill
        )
        for name, fill in fills.items()
        if (values := getattr(batch, name)) is not None
    }
    return replace(batch, **wider)
