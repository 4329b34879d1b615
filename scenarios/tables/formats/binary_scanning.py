"""Scanning the records of an .xls or .xlsb workbook into a ``CellBudget``, before it is loaded.

The record numbers and layouts are those of the specifications [MS-XLS] and [MS-XLSB].
"""

import io
import struct
from collections.abc import Iterator
from itertools import takewhile
from xml.etree import ElementTree
from zipfile import ZipFile

import olefile

from scenarios.tables.formats.archive import find_member
from scenarios.tables.formats.expansion import CellBudget

type Record = tuple[int, bytes]
"""A record's type and payload."""

_EOF, _FILE_PASS, _CONTINUE, _BOUND_SHEET, _MUL_RK = 0x0A, 0x2F, 0x3C, 0x85, 0xBD
_SST, _LABEL_SST = 0xFC, 0xFD
_XLS_CELLS = frozenset({0x06, _MUL_RK, 0xD6, _LABEL_SST, 0x203, 0x204, 0x205, 0x27E})
_BRT_ROW_HEADER, _BRT_CELL_ISST, _BRT_SST_ITEM, _BRT_BUNDLE_SHEET = 0, 7, 19, 156
_XLSB_CELLS = range(2, 12)


def scan_xls(data: bytes, budget: CellBudget) -> None:
    """Scan every sheet, since the loader reads them all on opening the file."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    workbook_records = list(_iterate_xls_records(stream, 0))
    string_sizes: list[int] = []
    for index, (record_type, payload) in enumerate(workbook_records):
        if record_type == _FILE_PASS:
            raise ValueError("the workbook is encrypted")
        if record_type == _SST:
            continued = takewhile(lambda r: r[0] == _CONTINUE, workbook_records[index + 1 :])
            string_sizes = _measure_xls_strings([payload[8:], *(part for _, part in continued)])
    for record_type, payload in workbook_records:
        if record_type == _BOUND_SHEET:
            offset = int.from_bytes(payload[:4], "little")
            _scan_xls_sheet(_iterate_xls_records(stream, offset), string_sizes, budget)


def _scan_xls_sheet(records: Iterator[Record], string_sizes: list[int], budget: CellBudget) -> None:
    budget.start_sheet()
    for record_type, payload in records:
        budget.add_text(4 + len(payload))  # Several sheets may point at the same records.
        if record_type in _XLS_CELLS:
            row, column = struct.unpack_from("<HH", payload)
            if record_type == _MUL_RK:
                column = int.from_bytes(payload[-2:], "little")
            budget.add_cell(row, column)
            if record_type == _LABEL_SST:
                index = int.from_bytes(payload[6:10], "little")
                budget.add_text(string_sizes[index] if index < len(string_sizes) else 0)


def _iterate_xls_records(stream: bytes, offset: int) -> Iterator[Record]:
    """The records from ``offset`` up to the next EOF record."""
    while offset + 4 <= len(stream):
        record_type, size = struct.unpack_from("<HH", stream, offset)
        if record_type == _EOF:
            return
        yield record_type, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _measure_xls_strings(payloads: list[bytes]) -> list[int]:
    """The character count of each shared string, from the payloads of SST and CONTINUE records.

    Where a string's characters run into the next record, that begins with a new flags byte.
    """
    data, offset, sizes = b"".join(payloads), 0, []
    lengths, record_end = map(len, payloads), 0
    while offset + 3 <= len(data):
        remaining, flags = struct.unpack_from("<HB", data, offset)
        sizes.append(remaining)
        offset, trailer_size = offset + 3, 0
        for flag, field_size, item_size in ((0x8, 2, 4), (0x4, 4, 1)):  # formatting, phonetics
            if flags & flag:
                field = data[offset : offset + field_size]
                trailer_size += item_size * int.from_bytes(field, "little")
                offset += field_size
        while record_end < offset <= len(data):
            record_end += next(lengths)
        while offset < len(data):
            character_size = 1 + (flags & 1)
            count = min(remaining, (record_end - offset) // character_size)
            offset, remaining = offset + count * character_size, remaining - count
            if not remaining or record_end >= len(data):
                break
            flags, offset = data[record_end], record_end + 1
            record_end += next(lengths)
        offset += trailer_size
    return sizes


def scan_xlsb(archive: ZipFile, sheet_name: str, budget: CellBudget) -> None:
    strings_path = find_member(archive, "xl/sharedStrings.bin")
    strings = _iterate_xlsb_records(archive.read(strings_path) if strings_path else b"")
    string_sizes = [
        int.from_bytes(payload[1:5], "little") for kind, payload in strings if kind == _BRT_SST_ITEM
    ]
    row = 0
    for record_type, payload in _iterate_xlsb_records(_read_xlsb_sheet(archive, sheet_name)):
        if record_type == _BRT_ROW_HEADER:
            row = int.from_bytes(payload[:4], "little")
        elif record_type in _XLSB_CELLS:
            budget.add_cell(row, int.from_bytes(payload[:4], "little"))
            if record_type == _BRT_CELL_ISST:
                budget.add_text(string_sizes[int.from_bytes(payload[8:12], "little")])


def _read_xlsb_sheet(archive: ZipFile, sheet_name: str) -> bytes:
    relationships = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {entry.get("Id"): entry.attrib["Target"] for entry in relationships}
    for record_type, payload in _iterate_xlsb_records(archive.read("xl/workbook.bin")):
        if record_type == _BRT_BUNDLE_SHEET:
            stream = io.BytesIO(payload[8:])
            relationship_id, name = _read_wide_string(stream), _read_wide_string(stream)
            if name == sheet_name:
                path = targets[relationship_id].lstrip("/").removeprefix("xl/")
                return archive.read(f"xl/{path}")
    raise KeyError(sheet_name)


def _read_wide_string(stream: io.BytesIO) -> str:
    return stream.read(2 * int.from_bytes(stream.read(4), "little")).decode("utf-16-le", "replace")


def _iterate_xlsb_records(data: bytes) -> Iterator[Record]:
    offset = 0
    while offset < len(data):
        record_type, offset = _read_varint(data, offset, max_size=2)
        size, offset = _read_varint(data, offset, max_size=4)
        yield record_type, data[offset : offset + size]
        offset += size


def _read_varint(data: bytes, offset: int, max_size: int) -> tuple[int, int]:
    """A little-endian integer with 7 bits in each byte, and the offset after it."""
    value = 0
    for index in range(max_size):
        value |= (data[offset + index] & 0x7F) << 7 * index
        if data[offset + index] < 0x80:
            break
    return value, offset + index + 1
