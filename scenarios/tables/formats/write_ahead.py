"""The changes to a GeoPackage that its editor has not yet written into the file itself.

While a GeoPackage is open, SQLite keeps saved changes in a *write-ahead log* beside it, whose name
ends in ``-wal``. The file alone then holds stale rows.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

SQLITE = b"SQLite format 3\0"
LOG_ENDING = "-wal"


def expects_log(data: bytes) -> bool:
    """Whether a database was using a write-ahead log when these bytes were read."""
    return data.startswith(SQLITE) and data[18:19] == b"\2"


def without_log(data: bytes) -> bytes:
    """The same database, with the two header bytes that ask for a write-ahead log reset."""
    return data[:18] + b"\1\1" + data[20:]


def with_log(data: bytes, log: bytes) -> bytes:
    """The database with the log's changes. SQLite works on copies, so the editor is undisturbed.

    A log that cannot be applied leaves the database as it is, and so still expecting one.
    """
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "copy")).write_bytes(data)
        Path(folder, f"copy{LOG_ENDING}").write_bytes(log)
        try:
            with closing(sqlite3.connect(copy)) as database:
                database.execute("pragma trusted_schema = off")
                return without_log(database.serialize())
        except sqlite3.Error:
            return data
