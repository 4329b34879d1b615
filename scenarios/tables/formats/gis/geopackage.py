"""GeoPackage: an SQLite database with a table for each layer."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from scenarios.places.curves import read_shape
from scenarios.places.nesting import check_wkb_depth
from scenarios.tables.formats.gis.features import Feature, Layer, Layers
from scenarios.tables.formats.sheet import check_extent
from scenarios.tables.formats.write_ahead import expects_log, without_log

_ENVELOPE_BYTES = 0, 32, 48, 48, 64
_UNDEFINED_SYSTEMS = -1, 0, 99999
_STALE = (
    "it may still be open in an editor, which keeps the latest changes in a file that ends in "
    '"-wal". Without that file, these rows may be out of date. Close the editor, and give the '
    "GeoPackage again."
)


def geopackage_layers(name: str, data: bytes) -> Layers:
    with _opened(data) as database:
        layers = _rows(database, "gpkg_contents")
        tables = _stored_tables(database)
        return {
            row["table_name"]: partial(_layer, name, data, row["table_name"])
            for row in layers
            if row["data_type"] in ("features", "attributes") and row["table_name"] in tables
        }


@contextmanager
def _opened(data: bytes) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(":memory:")) as database:
        # A database in memory cannot use a write-ahead log.
        database.deserialize(without_log(data))
        database.text_factory = partial(bytes.decode, errors="replace")
        for setting in ("trusted_schema = off", "cell_size_check = on", "query_only = on"):
            database.execute(f"pragma {setting}")
        yield database


def _stored_tables(database: sqlite3.Connection) -> set[str]:
    """The names of the ordinary tables.

    Reading a view or a virtual table would run code from the file, so those are left out.
    """
    query = "select name from sqlite_master where type = 'table' and sql like 'create table%'"
    return {name for (name,) in database.execute(query)}


def _rows(database: sqlite3.Connection, table: str, name: str = "") -> list[dict]:
    if table not in _stored_tables(database):
        raise sqlite3.DatabaseError(f"{table} is no stored table")
    # Computed columns would run code from the file too. This pragma leaves them out.
    columns = [row[1] for row in database.execute(f"pragma table_info({_quoted(table)})")]
    [(count,)] = database.execute(f"select count(*) from {_quoted(table)} not indexed")
    check_extent(name or table, count, len(columns))
    query = f"select {', '.join(map(_quoted, columns))} from {_quoted(table)} not indexed"
    return [dict(zip(columns, row, strict=True)) for row in database.execute(query)]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _layer(name: str, data: bytes, table: str) -> Layer:
    with _opened(data) as database:
        rows, column, system = _rows(database, table, name), None, None
        shaped = "gpkg_geometry_columns" in _stored_tables(database)
        for entry in _rows(database, "gpkg_geometry_columns") if shaped else ():
            if entry["table_name"] == table:
                column, system = entry["column_name"], _system(database, entry["srs_id"])
    return Layer(
        (_feature(name, row, column) for row in rows), system, _STALE if expects_log(data) else ""
    )


def _system(database: sqlite3.Connection, number: int) -> str | None:
    if number in _UNDEFINED_SYSTEMS:
        return None
    [row] = (row for row in _rows(database, "gpkg_spatial_ref_sys") if row["srs_id"] == number)
    if row["organization"].upper() in ("EPSG", "ESRI"):
        return f"{row['organization']}:{row['organization_coordsys_id']}"
    return row["definition"]


def _feature(file_name: str, row: dict, column: str | None) -> Feature:
    """Split a row into its attributes and its shape.

    The shape is well-known binary (WKB), after a header whose fourth byte gives its length.
    """
    blob = row.pop(column, None)
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        return row, None
    start = 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7]
    try:
        check_wkb_depth(f"A shape in {file_name}", blob[start:])
    except struct.error:
        return row, None
    return row, read_shape(blob[start:])
