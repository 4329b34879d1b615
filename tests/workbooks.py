"""Workbooks written record by record, in formats that no installed library writes."""

import io
import struct
import zipfile
from itertools import batched

import xlsxwriter

END_OF_CHAIN, FREE_SECTOR, FAT_SECTOR = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD


def build_zip(members, level=6):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=level) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def build_xlsx(strings, cells, merged_range=None):
    """``cells`` has (row, column, index into ``strings``), as for the other formats."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        if merged_range:
            sheet.merge_range(merged_range, "")
        for row, column, index in cells:
            sheet.write_string(row, column, strings[index])
    return stream.getvalue()


def build_ods(*sheets):
    """Each of ``sheets`` is the XML of a sheet's rows."""
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="{index}">{rows}</table:table>'
        for index, rows in enumerate(sheets)
    )
    content = (
        f"<office:document-content {namespaces}><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return build_zip(
        {"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


def build_ods_row(text, row_repeats=1, column_repeats=1):
    """With ``text`` None, the cells are empty."""
    value = "" if text is None else 'office:value-type="string"'
    return (
        f'<table:table-row table:number-rows-repeated="{row_repeats}"><table:table-cell {value} '
        f'table:number-columns-repeated="{column_repeats}">'
        f"{'' if text is None else f'<text:p>{text}</text:p>'}</table:table-cell></table:table-row>"
    )


def build_xlsb(strings, cells):
    def encode_varint(value):
        return (
            bytes([value])
            if value < 128
            else bytes([value & 127 | 128]) + encode_varint(value >> 7)
        )

    def encode_record(record_type, payload=b""):
        return encode_varint(record_type) + encode_varint(len(payload)) + payload

    def encode_string(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = [encode_record(148, bytes(16)), encode_record(145)]
    for row, column, index in cells:
        sheet.append(encode_record(0, struct.pack("<I", row) + bytes(21)))
        sheet.append(encode_record(7, struct.pack("<III", column, 0, index)))
    shared = [encode_record(159, struct.pack("<II", len(strings), len(strings)))]
    shared += [encode_record(19, b"\0" + encode_string(text)) for text in strings]
    entry = encode_record(156, bytes(8) + encode_string("rId1") + encode_string("Sheet1"))
    return build_zip(
        {
            "xl/workbook.bin": entry + encode_record(144) + encode_record(132),
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" '
            'Target="worksheets/sheet1.bin"/></Relationships>',
            "xl/sharedStrings.bin": b"".join(shared),
            "xl/worksheets/sheet1.bin": b"".join([*sheet, encode_record(146), encode_record(130)]),
        }
    )


def build_xls(strings, cells, dimensions=(0, 1, 0, 1)):
    """Each string is split into records of 4,000 UTF-16 characters."""

    def encode_record(record_type, payload=b""):
        return struct.pack("<HH", record_type, len(payload)) + payload

    def encode_start(substream_type):
        return encode_record(0x809, struct.pack("<HH", 0x600, substream_type) + bytes(12))

    payloads = [struct.pack("<II", len(strings), len(strings))]
    for text in strings:
        first, *others = (
            "".join(part).encode("utf-16-le") for part in batched(text, 4000, strict=False)
        )
        payloads[-1] += struct.pack("<HB", len(text), 1) + first
        payloads += [b"\1" + part for part in others]
    shared = b"".join(encode_record(0x3C if i else 0xFC, part) for i, part in enumerate(payloads))

    def encode_globals(sheet_offset):
        entry = encode_record(0x85, struct.pack("<IHBB", sheet_offset, 0, 1, 0) + b"S")
        return encode_start(5) + entry + shared + encode_record(0x0A)

    sheet = [encode_start(16), encode_record(0x200, struct.pack("<IIHHH", *dimensions, 0))]
    sheet += [encode_record(0xFD, struct.pack("<HHHI", r, c, 0, index)) for r, c, index in cells]
    stream = encode_globals(len(encode_globals(0))) + b"".join(sheet) + encode_record(0x0A)
    return _build_compound_file(stream)


def _build_compound_file(stream):
    """The sectors are the stream "Workbook", the directory, and the allocation table."""
    sector_count = max(-(-len(stream) // 512), 8)
    fat_count = (sector_count + 1) // 127 + 1
    fat = [*range(1, sector_count), END_OF_CHAIN, END_OF_CHAIN, *[FAT_SECTOR] * fat_count]
    fat += [FREE_SECTOR] * (128 * fat_count - len(fat))
    fat_sectors = [*range(sector_count + 1, sector_count + 1 + fat_count)]
    header = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    header += struct.pack("<5H10x3I", 0x3E, 3, 0xFFFE, 9, 6, fat_count, sector_count, 0)
    header += struct.pack("<5I", 4096, END_OF_CHAIN, 0, END_OF_CHAIN, 0)
    header += struct.pack("<109I", *fat_sectors, *[FREE_SECTOR] * (109 - fat_count))

    def encode_entry(name, entry_type, child, start, size):
        links = FREE_SECTOR, FREE_SECTOR, child
        fields = name.encode("utf-16-le"), 2 * len(name) + 2, entry_type, 1, *links, start, size
        return struct.pack("<64sHBB3I36xIQ", *fields)

    directory = encode_entry("Root Entry", 5, 1, END_OF_CHAIN, 0)
    directory += encode_entry("Workbook", 2, FREE_SECTOR, 0, 512 * sector_count)
    sectors = stream.ljust(512 * sector_count, b"\0") + directory.ljust(512, b"\0")
    return header + sectors + struct.pack(f"<{len(fat)}I", *fat)
