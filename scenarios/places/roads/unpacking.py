"""Decompressing an extract, and refusing files that are not a complete, current map."""

import bz2
import gzip
import html
import io
import re
from collections.abc import Callable

from scenarios.network.errors import InputError

MAX_XML_BYTES = 2**30
Progress = Callable[[str], None]
"""A callback that gets a line of status several times a second. It can raise to cancel the work."""

_FAILED_QUERY = re.compile(rb"<remark>\s*(runtime error[^<]*)|<error>([^<]*)")
_DELETED_IN_EDITOR = re.compile(rb"""<way\b[^>]*\baction=["']delete["'][^>]*""")
_ID = re.compile(rb"""\sid=["'](-?\d+)""")


def unpacked(name: str, data: bytes, progress: Progress) -> tuple[bytes, str]:
    """The decompressed bytes, and osmium's name for their format."""
    if opener := {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}.get(data[:2]):
        whole = io.BytesIO()
        with opener(io.BytesIO(data)) as stream:  # type: ignore[operator]
            while whole.write(stream.read(2**22)):
                progress(f"Unpacking: {whole.tell() >> 20:,} MB")
                _format(name, bytes(whole.getbuffer()[:4096]))
                if whole.tell() > MAX_XML_BYTES:
                    raise InputError(
                        f"{name} unpacks to over {MAX_XML_BYTES >> 20:,} MB. Use .osm.pbf."
                    )
        data = whole.getvalue()
    if (kind := _format(name, data[:4096])) == "osm":
        _check_xml(name, data)
    return data, kind


def deleted_ways(xml: bytes) -> set[int]:
    """The ways that an editor has deleted. It keeps them in the file until they are uploaded."""
    if b"action=" not in xml:
        return set()
    ids = (_ID.search(start) for start in _DELETED_IN_EDITOR.findall(xml))
    return {int(found[1]) for found in ids if found}


def history_error(name: str) -> InputError:
    return InputError(
        f"{name} holds the map's edit history, with roads that were since changed or deleted. "
        "Use an ordinary extract of today's map, or make one with: osmium time-filter"
    )


def _format(name: str, head: bytes) -> str:
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if b"<osm" in head:
        return "osm"
    raise InputError(
        f"{name} is no OpenStreetMap extract. Use .osm.pbf, .osm, .osm.gz or .osm.bz2."
    )


def _check_xml(name: str, xml: bytes) -> None:
    """Refuse a failed download, a file of changes, or a file with the map's edit history.

    A server that gives up on a query still sends well-formed XML, and reports the failure only in a
    remark.
    """
    if failed := _FAILED_QUERY.search(xml[-4096:]) or _FAILED_QUERY.search(xml[:4096]):
        cause = html.unescape((failed[1] or failed[2]).decode(errors="replace")).strip()
        raise InputError(
            f'{name} is not whole: the server that made it reported "{cause[:120]}". Download it '
            "again, with a longer timeout or for a smaller area."
        )
    if b"<osmChange" in xml[:4096]:
        raise InputError(f"{name} lists changes to the map, and not the map. Use an extract.")
    if b'visible="false"' in xml or b"visible='false'" in xml:
        raise history_error(name)
