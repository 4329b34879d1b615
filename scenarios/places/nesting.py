"""The nesting depth of a shape in well-known text or binary, measured without recursion.

GEOS parses shapes recursively, and overflows the stack on a deeply nested one.
"""

import re
import struct

from scenarios.network.limits import MAX_NESTING_DEPTH, check_nesting_depth

_PARENTHESIS = re.compile(r"[()]")
_POINT, _POINT_LISTS, _RING_LISTS = 1, (2, 8), (3, 17)
"""The WKB types that hold no other geometry. Any other type is a collection."""
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29
"""The flags of extended WKB."""


def check_wkt_depth(text: str) -> None:
    if text.count("(") <= MAX_NESTING_DEPTH:
        return
    depth, subject = 0, f'The shape "{text[:40]}…"'
    for parenthesis in _PARENTHESIS.finditer(text):
        depth = depth + 1 if parenthesis[0] == "(" else max(depth - 1, 0)
        check_nesting_depth(subject, depth)


def check_wkb_depth(subject: str, data: bytes) -> None:
    """Raise InputError if ``data`` is nested too deeply, and struct.error if it is malformed."""
    offset, pending_counts = 0, [1]

    def read_integer(byte_order: str) -> int:
        nonlocal offset
        offset += 4
        return struct.unpack_from(f"{byte_order}I", data, offset - 4)[0]

    while pending_counts:
        if not pending_counts[-1]:
            pending_counts.pop()
            continue
        pending_counts[-1] -= 1
        if (marker := data[offset : offset + 1]) not in (b"\0", b"\1"):
            raise struct.error(f"invalid byte order {marker!r} at offset {offset}")
        byte_order, offset = "<" if marker == b"\1" else ">", offset + 1
        code = read_integer(byte_order)
        iso_dimensions, geometry_type = divmod(code & 0xFFFF, 1000)
        has_z = bool(code & _HAS_Z) or iso_dimensions in (1, 3)
        has_m = bool(code & _HAS_M) or iso_dimensions in (2, 3)
        point_size = 8 * (2 + has_z + has_m)
        offset += 4 * bool(code & _HAS_SRID)
        if geometry_type == _POINT:
            offset += point_size
        elif geometry_type in (*_POINT_LISTS, *_RING_LISTS):
            for _ in range(read_integer(byte_order) if geometry_type in _RING_LISTS else 1):
                point_count = read_integer(byte_order)
                offset += point_size * point_count
        else:
            check_nesting_depth(subject, len(pending_counts))
            pending_counts.append(read_integer(byte_order))
