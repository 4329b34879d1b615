"""Joining the parsed tables into a network, its scenarios and its log."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from scenarios.network.arrays import Floats, Ints
from scenarios.network.batch import ScenarioBatch
from scenarios.network.errors import InputError
from scenarios.network.limits import check_size
from scenarios.network.log import DemandLog
from scenarios.network.messages import say
from scenarios.network.network import Clients, Network, Sites, ZoneLimit
from scenarios.places.geometry import embed
from scenarios.places.proposals import Proposal, with_proposals
from scenarios.tables.columns.coordinates import ask_for_latitude
from scenarios.tables.columns.table import Table
from scenarios.tables.columns.vocabulary import AREAS, columns_of
from scenarios.tables.kinds.arranging import arrange
from scenarios.tables.kinds.districts import grouped_by_log
from scenarios.tables.kinds.joining import Directory
from scenarios.tables.kinds.logs import form_clients, needs_places, read_logs
from scenarios.tables.kinds.pairs import adopt_key, read_links, read_pairs
from scenarios.tables.kinds.reading import (
    Tables,
    check_all,
    collecting,
    complete_places,
    look_up,
    of_kind,
    roles_of,
)
from scenarios.tables.kinds.road_links import places_on_links, shortest_paths
from scenarios.tables.kinds.scenarios import read_batch, read_site_scenarios
from scenarios.tables.kinds.service_areas import as_pairs
from scenarios.tables.kinds.sites_and_clients import (
    coordinates_of,
    directory_of,
    filtered_out_of,
    place_fields,
)
from scenarios.tables.kinds.sizes import batch_for_sizes, pairs_for_sizes, sites_directory
from scenarios.tables.kinds.spans import for_one_scenario
from scenarios.tables.kinds.zones import read_zones

_PAIRED = "distances", "coverage"
_PLACES = "sites", "clients", "site-data", "client-data"


@dataclass(frozen=True, eq=False)
class Assembled:
    network: Network
    scenarios: ScenarioBatch | None
    log: DemandLog | None


def assemble(files: Tables, grid: float | None, proposal: Proposal) -> Assembled:
    """Build the network, scenarios and log from ``files``, which has a table for each role.

    A table that has to be read again, such as to look up its towns, is replaced in ``files``.
    """
    paired = [kind for kind in _PAIRED if kind in files]
    listing = [kind for kind in paired if files[kind].report.kind != AREAS]
    linked = any("from" in table.cells for table in of_kind(files, "clients"))
    looking = () if listing or linked else ("clients",) if paired else ("sites", "clients")
    places = complete_places(files, looking)
    for role in roles_of(files, "history") if "clients" not in places and not listing else ():
        look_up(files, role)
    if any(table.report.faults for table in files.values() if table.report.kind in _PLACES):
        check_all(files)
    known = {kind: directory_of(table) for kind, table in places.items()}
    clients = log = None
    if "clients" in places:
        for role in roles_of(files, "history") if "lat" in places["clients"].values else ():
            if needs_places(files[role], known["clients"]):
                look_up(files, role)
        if grid is not None:
            places["clients"].report.note("the grid size is not used, since these are the clients.")
    elif (logs := of_kind(files, "history")) and not (listing and "client" in logs[0].cells):
        _check_joinable({table.report.role: table for table in logs})
        clients, log = form_clients(logs, grid)
        known["clients"] = Directory("client", "the grid", clients.ids)
    for kind in listing:
        files[kind] = arrange(files[kind], known.get("sites"), known.get("clients"))
    _check_joinable(files)
    tables = files | places
    if paired != listing:
        tables["coverage"] = _covered(tables, known, clients)
    if paired:
        known = {kind: _ids_in_pairs(tables, kind, known) for kind in ("sites", "clients")}
    clients = clients or Clients(**_fields(tables, "clients", known))
    if "scenarios" in tables:  # Their demand takes the place of the clients' own.
        clients = replace(clients, demand_per=tables["scenarios"].spans.get("demand", ""))
    sites = Sites(**_fields(tables, "sites", known)) if "sites" in known else None
    if proposal.count or sites is None:
        listed = known["sites"] if sites else Directory("site", "the proposed sites", ())
        sites = _with_proposals(tables, sites, clients, proposal)
        known["sites"] = replace(listed, ids=tuple(dict.fromkeys(sites.location)))
    elif "sites" not in tables:
        sites = _at_clients(sites, clients)
    return Assembled(*_joined(tables, sites, clients, log, known))


def assemble_onto(files: Tables, network: Network) -> Assembled:
    """Read a history or scenarios for the sites and clients of an existing network."""
    sites, clients = (
        sites_directory(network.sites, "the study"),
        Directory(
            "client", "the study", ids := network.clients.ids, {"name": network.clients.names}, ids
        ),
    )
    for role in roles_of(files, "history") if network.clients.geographic else ():
        if needs_places(files[role], clients):
            look_up(files, role)
    _check_joinable(files)
    if "scenarios" not in files:
        log = read_logs(of_kind(files, "history"), network.clients, clients)
        return Assembled(network, None, log)
    timed = replace(network.clients, demand_per=files["scenarios"].spans.get("demand", ""))
    batch = batch_for_sizes(_batch(files, sites, clients), network.sites)
    return Assembled(replace(network, clients=timed), batch, None)


def _covered(tables: Tables, known: dict[str, Directory], formed: Clients | None) -> Table:
    """Turn service areas into pairs. The clients come from a table, or were ``formed`` by a log."""
    if "clients" in tables:
        ids = tuple(known["clients"].ids)
        return as_pairs(tables["coverage"], ids, *coordinates_of(tables["clients"]))
    if formed is None:
        return as_pairs(tables["coverage"], (), None, False)
    return as_pairs(tables["coverage"], formed.ids, formed.coordinates, formed.geographic)


def _check_joinable(tables: Tables) -> None:
    """Raise now if a table has an open question or lacks a column, and so cannot be joined.

    Bad cells do not stop the join, so that they are reported together with any unknown ids.
    """
    for table in tables.values():
        needed = {column.name for column in columns_of(table.report.kind) if column.required}
        unplaced = table.report.problems and not table.report.skippable
        if table.report.questions or unplaced or not needed <= table.cells.keys():
            check_all(tables)


def _ids_in_pairs(tables: Tables, kind: str, known: dict[str, Directory]) -> Directory:
    """The ids of the sites or clients, as the distances or coverage refer to them.

    If their table has several columns that could be the id, the one that the pairs use is chosen.
    If they have no table, they are those that the pairs mention.
    """
    paired, noun = [tables[each] for each in _PAIRED if each in tables], kind[:-1]
    if (directory := known.get(kind)) is None:
        found = Directory.of(noun, paired[0].report.name, *(t.cells[noun].text for t in paired))
        if paired[0].routed:
            found = places_on_links(paired[0], noun, known.get("clients"))
        each = (
            ", with a demand of 1 each"
            if kind == "clients" and not {"history", "scenarios"} & tables.keys()
            else ""
        )
        paired[0].report.note(
            f"there is no {kind} table, so its {len(found.ids):,} {kind} are used{each}."
        )
        return found
    chosen = kind not in tables or tables[kind].file.columns.get("id") or paired[0].routed
    return directory if chosen else adopt_key(directory, paired[0])


def _fields(tables: Tables, kind: str, known: dict[str, Directory]) -> dict[str, Any]:
    return place_fields(tables[kind], known[kind]) if kind in tables else {"ids": known[kind].ids}


def _at_clients(sites: Sites, clients: Clients) -> Sites:
    """If every site's id is also a client's, give the sites those clients' names and points."""
    at = pd.Index(clients.ids).get_indexer(sites.ids)
    if (at < 0).any():
        return sites
    points = None if clients.coordinates is None else clients.coordinates[at]
    names = tuple(clients.names[index] for index in at)
    return replace(sites, names=names, coordinates=points, geographic=clients.geographic)


def _with_proposals(
    tables: Tables, sites: Sites | None, clients: Clients, proposal: Proposal
) -> Sites:
    if any(kind in tables for kind in _PAIRED) or (
        "clients" in tables and "from" in tables["clients"].cells
    ):
        raise InputError(
            "Proposed sites would have no distances, coverage or links in your tables. Leave out "
            + say("those tables, or {candidates}, and list the sites in a table.")
        )
    _require_coordinates(tables, sites, clients)
    if sites is not None:
        Network(sites, clients)  # refuses coordinates of two kinds
    return with_proposals(sites, clients, proposal)


def _joined(
    tables: Tables,
    sites: Sites,
    clients: Clients,
    log: DemandLog | None,
    known: dict[str, Directory],
) -> tuple[Network, ScenarioBatch | None, DemandLog | None]:
    site_ids, client_ids, batch = known["sites"], known["clients"], None
    parts: dict[str, Any] = {}
    problems: list[str] = []
    if "clients" in tables:
        with collecting(problems):
            clients, parts["links"] = _link(tables["clients"], clients, sites, site_ids)
    for kind in _PAIRED:
        if kind in tables:
            with collecting(problems):
                read = shortest_paths if tables[kind].routed else read_pairs
                parts[kind] = pairs_for_sizes(read(tables[kind], site_ids, client_ids), sites)
    if "scenarios" in tables:
        with collecting(problems):
            batch = batch_for_sizes(_batch(tables, site_ids, client_ids), sites)
    zones: tuple[ZoneLimit, ...] = ()
    if "zones" in tables:
        with collecting(problems):
            listed = Directory.of("zone", site_ids.source, np.array(sites.zone, dtype=object))
            zones = read_zones(tables["zones"], listed)
    if "history" in tables and log is None:
        with collecting(problems):
            log = read_logs(of_kind(tables, "history"), clients, client_ids)
            clients = grouped_by_log(clients, of_kind(tables, "history"), log)
            if "clients" not in tables:
                totals = np.bincount(log.client, log.quantity, len(clients)).astype(np.float64)
                clients = replace(clients, demand=totals)
    if problems:
        raise InputError(*problems)
    counts = [len(part) for part in parts.values() if part is not None]
    check_size(len(sites), len(clients), len(batch) if batch else 1, max(counts, default=None))
    if not counts:
        _require_coordinates(tables, sites, clients)
    return Network(sites, clients, zones=zones, **parts), batch, log


def _link(
    table: Table, clients: Clients, sites: Sites, site_ids: Directory
) -> tuple[Clients, Ints | None]:
    """Read the two sites of each link. A link without coordinates is put midway between them."""
    if "from" not in table.cells:
        return clients, None
    links = read_links(table, site_ids)
    table.report.check()
    if clients.coordinates is None and sites.coordinates is not None:
        middles = _midpoints(sites.coordinates, links, sites.geographic)
        clients = replace(clients, coordinates=middles, geographic=sites.geographic)
    return clients, links


def _midpoints(points: Floats, links: Ints, geographic: bool) -> Floats:
    middles = embed(points, geographic)[links].mean(axis=1)
    if not geographic:
        return middles
    x, y, z = middles.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def _batch(tables: Tables, sites: Directory, clients: Directory) -> ScenarioBatch:
    batch = read_batch(tables["scenarios"], sites, clients)
    if "site-scenarios" not in tables:
        return batch
    table = tables["scenarios"]
    names = Directory(
        "scenario", table.report.name, batch.names, filtered_out=filtered_out_of(table)
    )
    for_one_scenario(tables["site-scenarios"], table.spans.get("demand", ""))
    fields: dict[str, Any] = read_site_scenarios(tables["site-scenarios"], names, sites)
    return replace(batch, **fields)


def _require_coordinates(tables: Tables, sites: Sites | None, clients: Clients) -> None:
    """Refuse sites or clients that have no place. Columns that look like degrees get a question."""
    problems: list[str] = []
    for kind, places in (("sites", sites), ("clients", clients)):
        if places is None or places.coordinates is not None:
            continue
        table, report = tables[kind], tables[kind].report
        if "lat" not in table.file.columns and not table.parts:
            unused = [index for index in table.grid.filled if index not in table.positions.values()]
            ask_for_latitude(table.grid, unused, report)
        problems += report.faults or [
            say(
                '{}: the columns "lat" and "lon" (or "x" and "y") are missing. Add them, or name '
                "them with {} and {}. Or name a column of towns with {}, or give a distance table.",
                report.name,
                *map(report.mention_column, ("lat", "lon", "town")),
            )
        ]
    if problems:
        raise InputError(*problems)
