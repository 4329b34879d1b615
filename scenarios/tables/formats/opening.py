"""Choosing the reader for a file from its first bytes, whatever its name ends in."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from scenarios.network.errors import InputError
from scenarios.tables.formats.archive import ZIP, is_office_file, open_archive, with_usual_names
from scenarios.tables.formats.decoding import decode, head_of
from scenarios.tables.formats.delimited import read_delimited
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.loose_parts import SHAPES
from scenarios.tables.formats.report import Report
from scenarios.tables.formats.sheet import Fits, Sheet
from scenarios.tables.formats.workbook import LEGACY, read_workbook
from scenarios.tables.formats.write_ahead import SQLITE

_JSON = re.compile(r'\s*((```|//).*\s*)?\x1e?(\[\s*)?\{\s*"')
_KML = re.compile(r"(?s)\s*<.*?\bkml\b")


def open_sheet(file: TableFile, fits: Fits, report: Report) -> Sheet:
    data = file.data
    if data.startswith(SHAPES):
        raise InputError(
            f"{file.name} is one part of a shapefile. Give it together with its .shp, .dbf, .prj "
            "and other parts."
        )
    if data.startswith((ZIP, LEGACY)):
        with _refusing_damage(file.name, "a workbook or zip file", ".xlsx or CSV"):
            archive = None
            if data.startswith(ZIP):
                file = replace(file, data=with_usual_names(file.name, data))
                archive = open_archive(file.name, file.data)
            if archive is None or is_office_file(archive):
                return read_workbook(file, archive, fits, report)
        form = "zip"
    elif data.startswith(SQLITE):
        form = "gpkg"
    elif _JSON.match(head := head_of(data)):
        form = "geojson"
    elif _KML.match(head):
        form = "kml"
    else:
        return read_delimited(file.name, decode(file, report))
    # Imported here, so that those who bring plain tables do not wait for the GIS libraries.
    from scenarios.tables.formats.gis.layers import read_layer

    with _refusing_damage(file.name, "a GIS file", "GeoJSON, GeoPackage or CSV"):
        return read_layer(file, form, fits, report)


@contextmanager
def _refusing_damage(name: str, what: str, forms: str) -> Iterator[None]:
    try:
        yield
    except InputError, KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # The workbook loader's panics do not derive from Exception.
        raise InputError(
            f"{name} cannot be opened as {what}: it is damaged, cut off, protected by a "
            f"password or another kind of file. Save it again as {forms}."
        ) from error
