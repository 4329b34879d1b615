"""From a GIS file to cells: a row for each feature, with its attributes and one point."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from zipfile import ZipFile

import numpy as np
import shapely

from scenarios.network.arrays import Floats
from scenarios.network.errors import InputError
from scenarios.places.areas import Areas
from scenarios.places.shapes import contradicts_system, in_degrees, points_inside
from scenarios.tables.formats.archive import open_archive
from scenarios.tables.formats.decoding import decode
from scenarios.tables.formats.file import TableFile, check_bytes
from scenarios.tables.formats.gis.features import Layer, Layers
from scenarios.tables.formats.gis.geojson import read_geojson
from scenarios.tables.formats.gis.geopackage import geopackage_layers
from scenarios.tables.formats.gis.kml import kml_layers
from scenarios.tables.formats.gis.shapefiles import read_shapefile
from scenarios.tables.formats.report import Report, Texts
from scenarios.tables.formats.sheet import Fits, Sheet, check_extent, choose_sheet
from scenarios.tables.formats.text import StoredNumber, as_text
from scenarios.tables.formats.write_ahead import LOG_ENDING, expects_log, with_log

_FORMS = {".geojson": "geojson", ".json": "geojson", ".kml": "kml", ".gpkg": "gpkg"}
_AXIS = re.compile(r"[\W_]*(lat|lon|x|y)([\W_]*(dd|deg|wgs_?84))?[\W_]*", re.IGNORECASE)


def read_layer(file: TableFile, form: str, fits: Fits, report: Report) -> Sheet:
    layers = _layers(file, form, report)
    if not layers:
        raise InputError(
            f"{file.name} holds no workbook, shapefile, KML, GeoJSON or GeoPackage layer. If it "
            "holds a CSV file, unpack that first."
        )
    chosen = choose_sheet(file, list(layers), fits, report, noun="layer")
    if (layer := layers[chosen]()).warning:
        report.require_confirmation(
            "incomplete-file",
            layer.warning,
        )
    cells, areas = _cells(layer, report)
    return Sheet(cells, names=tuple(layers), chosen=chosen, layer=True, areas=areas)


def _layers(file: TableFile, form: str, report: Report) -> Layers:
    if form == "zip":
        return dict(_zipped(file, open_archive(file.name, file.data), report))
    if form == "geojson":
        return {file.name: lambda: read_geojson(file.name, decode(file, report))}
    return kml_layers(file, report) if form == "kml" else geopackage_layers(file.name, file.data)


def _zipped(
    file: TableFile, archive: ZipFile, report: Report
) -> Iterator[tuple[str, Callable[[], Layer]]]:
    members = {
        member.filename.lower(): member
        for member in archive.infolist()
        # Skip the hidden copies that macOS adds to a zip file.
        if not PurePosixPath(member.filename).name.startswith(".")
    }

    def part(stem: str, ending: str) -> bytes:
        if (member := members.get(stem + ending)) is None:
            return b""
        check_bytes(f"{member.filename} in {file.name}", member.file_size)
        return archive.read(member)

    taken: set[str] = set()
    only_tables = not any(key.endswith((".shp", *_FORMS)) for key in members)
    for key, member in members.items():
        path = PurePosixPath(member.filename)
        ending = path.suffix.lower()
        parts = partial(part, key.removesuffix(ending))
        found: Layers = {}
        if ending == ".shp" or (ending == ".dbf" and only_tables):
            found = {path.stem: partial(read_shapefile, file, parts, report)}
        elif ending in _FORMS and (ending != ".json" or b"Feature" in parts(ending)):
            data, log = parts(ending), parts(ending + LOG_ENDING)
            data = with_log(data, log) if log and expects_log(data) else data
            inner = replace(file, name=f"{path.name} in {file.name}", data=data)
            found = _layers(inner, _FORMS[ending], report)
            found = {path.stem if name == inner.name else name: found[name] for name in found}
        for name, layer in found.items():
            yield f"{path}: {name}" if name in taken else name, layer
            taken.add(name)


def _cells(layer: Layer, report: Report) -> tuple[Texts, Areas | None]:
    rows, shapes, headers = [], [], {}
    for attributes, shape in layer.features:
        rows.append(attributes)
        shapes.append(shape)
        headers.update(dict.fromkeys(attributes))
        check_extent(report.name, len(rows), len(headers))
    if not rows:
        raise InputError(f"{report.name} has no features. Export the layer again, with its places.")
    columns = [[as_text(key), *(as_text(row.get(key)) for row in rows)] for key in headers]
    points, spread = points_inside(shapes)
    # A coverage table uses each area whole, so it needs no such note.
    if spread and report.kind != "coverage":
        report.note(f"each area or line stands at a point inside it ({spread:,} in all).")
    if spread and {0, 1} <= {*shapely.get_dimensions(np.array(shapes, dtype=object)).tolist()}:
        report.require_confirmation(
            "lines",
            "it has lines among its points. Each is read as a place.",
            "Delete any route.",
        )
    if np.isfinite(points).any():
        points, names = _with_axis_names(points, layer.system, report)
        # Coordinates are taken from the shape. Columns that also state them may be out of date, so
        # they are renamed to keep them from being matched.
        for column in columns:
            column[0] += " (attribute)" if _AXIS.fullmatch(column[0]) else ""
        for name, axis in zip(names, points.T.tolist(), strict=True):
            columns.append([name, *(StoredNumber(v) if np.isfinite(v) else "" for v in axis)])
    cells = np.empty((len(rows) + 1, len(columns)), dtype=object)
    for index, column in enumerate(columns):
        cells[:, index] = column
    return cells, Areas.of(shapes, layer.system) if spread else None


def _with_axis_names(
    points: Floats, system: str | None, report: Report
) -> tuple[Floats, tuple[str, str]]:
    """The points, in degrees if possible, and the headers for them: lon and lat, or x and y."""
    if system is not None and contradicts_system(points, system):
        report.require_confirmation(
            "coordinate-system",
            "its coordinates do not fit the system that it names, so that is ignored.",
        )
        system = None
    if system is not None:
        points, title = in_degrees(points, system, report.name)
        if title:
            report.note(f"its coordinates are converted from {title}.")
    elif np.nanmedian(np.abs(points)) > 180:
        report.caveat(
            "its coordinates are projected, and it does not say how. They are used as x and y, "
            "in their own unit. For kilometres and maps, save it with its coordinate system."
        )
        return points, ("x", "y")
    return points, ("lon", "lat")
