"""A shapefile, from its parts in a zip archive. Its .dbf table can also be read alone."""

import codecs
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import shapefile
from shapely import Geometry, MultiPoint
from shapely.errors import ShapelyError
from shapely.geometry import shape

from scenarios.network.errors import InputError
from scenarios.tables.formats.decoding import decode
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.gis.features import Feature, Layer
from scenarios.tables.formats.report import Report
from scenarios.tables.formats.sheet import check_extent

_LANGUAGE_DRIVERS = {
    number: encoding
    for encoding, numbers in {
        "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
        "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
        "cp852": b"\x1f\x22\x23\x40\x64\x87",
        "cp857": b"\x6b\x88",
        "cp860": b"\x24",
        "cp861": b"\x67",
        "cp863": b"\x1c\x6c",
        "cp865": b"\x08\x17\x66",
        "cp866": b"\x26\x65",
        "cp737": b"\x6a\x86",
        "cp874": b"\x50\x7c",
        "cp932": b"\x13\x7b",
        "gbk": b"\x4d\x7a",
        "cp949": b"\x4e\x79",
        "cp950": b"\x4f\x78",
        "cp1250": b"\xc8",
        "cp1251": b"\xc9",
        "cp1253": b"\xcb",
        "cp1254": b"\xca",
        "cp1255": b"\x7d",
        "cp1256": b"\x7e",
        "cp1257": b"\xcc",
        "mac_roman": b"\x04",
    }.items()
    for number in numbers
}
"""The code page that byte 29 of a .dbf stands for.

The numbers for Western Windows text are left out, as programs write them whatever the text is.
"""


def read_shapefile(file: TableFile, part: Callable[[str], bytes], report: Report) -> Layer:
    """Read a shapefile. ``part(".dbf")`` gives the bytes of that part, or b"" if it is absent."""
    if not (table := part(".dbf")):
        raise InputError(
            f"{file.name} lacks the shapefile's .dbf part, which holds its columns. Give all its "
            "parts together."
        )
    parts = {end: io.BytesIO(data) for end in ("shp", "shx") if (data := part(f".{end}"))}
    with warnings.catch_warnings(action="ignore"):
        # Latin-1 keeps every byte, until the real encoding is settled for the whole table.
        reader = shapefile.Reader(**parts, dbf=io.BytesIO(table), encoding="latin-1")
        check_extent(file.name, len(reader), len(reader.fields))
        records = list(reader.iterRecords(deleted_as_None=True))
        shapes = list(map(_shape, reader.iterShapes())) if "shp" in parts else [None] * len(records)
    names = [field[0] for field in reader.fields[1:]]
    texts = {*names, *(cell for row in records for cell in row or () if isinstance(cell, str))}
    encoding = file.encoding or _code_page(part(".cpg")) or _LANGUAGE_DRIVERS.get(table[29])
    stated = replace(file, encoding=encoding)
    decoded = _decoded(sorted(text for text in texts if not text.isascii()), stated, report)

    def features() -> Iterator[Feature]:
        for record, outline in zip(records, shapes, strict=True):
            if record is not None:
                cells = zip(names, record, strict=True)
                yield {decoded.get(k, k): decoded.get(v, v) for k, v in cells}, outline

    system = part(".prj").removeprefix(codecs.BOM_UTF8)
    return Layer(features(), system.decode("latin-1").strip() or None)


def _shape(outline: shapefile.Shape) -> Geometry | None:
    with suppress(ShapelyError, shapefile.GeoJSON_Error, LookupError, ValueError):
        if outline.shapeType == shapefile.MULTIPATCH:  # a building's faces, seen from above
            return MultiPoint([point[:2] for point in outline.points]).convex_hull
        return shape(outline)
    return None


def _code_page(stated: bytes) -> str | None:
    name = re.sub(r"^(ansi |oem )?(?=\d{3,4}$)", "cp", stated.decode("latin-1").strip().lower())
    try:
        return codecs.lookup(re.sub(r"^8859-?", "iso8859-", name)).name
    except LookupError, ValueError:
        return None


def _decoded(texts: list[str], file: TableFile, report: Report) -> dict[object, str]:
    """Map each text that was read as Latin-1 to the same text in the file's real encoding."""
    if not texts:
        return {}
    lines = [text.replace("\n", " ").encode("latin-1") for text in texts]
    # Text that is valid UTF-8 is read as that, whatever the file states.
    unicode = all(line.decode("utf-8", "ignore").encode() == line for line in lines)
    whole = lines if unicode else [_without_cut_letter(line, file.encoding) for line in lines]
    # If that removed every accent, the text is not in that encoding after all, so keep its bytes.
    data = b"\n".join([*(lines if all(map(bytes.isascii, whole)) else whole), b""])
    decoded = decode(replace(file, data=data), report).split("\n")[:-1]
    return dict(zip(texts, decoded, strict=True))


def _without_cut_letter(text: bytes, encoding: str | None) -> bytes:
    """A field's width is in bytes, so its text may end within a letter that takes several."""
    with suppress(LookupError, ValueError, TypeError, AssertionError):
        decoder = codecs.getincrementaldecoder(encoding or "")()
        decoder.decode(text)
        return text.removesuffix(decoder.getstate()[0])
    return text
