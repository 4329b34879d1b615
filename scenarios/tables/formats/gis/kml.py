"""KML: placemarks with their names and data. Each folder is a layer."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.errors import ShapelyError

from scenarios.network.errors import InputError
from scenarios.network.labels import numbered
from scenarios.network.limits import check_nesting_depth
from scenarios.tables.formats.decoding import decode, head_of
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.gis.features import DEGREES, Feature, Layer, Layers
from scenarios.tables.formats.report import Report

EVERY_FOLDER = "(all folders)"
_MOST_LEVELS = 6
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]*)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)
_STYLING = re.compile(r"</?(b|i|strong|em|span|font)\b[^<>]*>", re.IGNORECASE)
_LINE = re.compile(r"([^\W\d][^:<>]{0,39}): +([^<>]*)")
# Invalid XML that Google Earth accepts, and that is repaired here: space before the declaration, a
# bare &, and ArcGIS's undeclared xsi prefix. CDATA is matched only so as to skip it.
_INVALID_XML = re.compile(
    r"""(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|\A\s*<\?xml[^>]*>|\sxsi:schemaLocation="[^"]*\""""
    r"|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)"
)


class _Builder(ElementTree.TreeBuilder):
    def __init__(self, file_name: str) -> None:
        super().__init__()
        self.file_name, self.depth = file_name, 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self.depth += 1
        check_nesting_depth(self.file_name, self.depth)
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag)

    def doctype(self, *_: object) -> None:
        raise ValueError("KML needs no document type, whose entities can swell without bound")


def kml_layers(file: TableFile, report: Report) -> Layers:
    name, root = file.name, _root(file, report)
    folders = _folders(root, name)
    if not folders:
        linked = root.find(".//{*}NetworkLink") is not None
        raise InputError(
            f"{name} has no placemarks"
            f"{', only a link, and links are never followed' if linked else ''}. "
            "Export the places themselves as KML."
        )
    if len(folders) > 1:
        folders[EVERY_FOLDER] = root.findall(".//{*}Placemark")
    fields = root.iterfind(".//{*}SimpleField")
    read = partial(
        _feature, {f.get("name") for f in fields if f.get("type") in ("float", "double")}
    )
    return {title: partial(Layer, map(read, marks), DEGREES) for title, marks in folders.items()}


def _folders(root: Element, file_name: str) -> dict[str, list[Element]]:
    """The placemarks of each folder, by its name.

    Folders of the same name are told apart by their parent folders, or else by a number.
    """
    found: list[tuple[tuple[str, ...], list[Element]]] = []
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        folder, above = waiting.pop()
        own = folder.findtext("{*}name", "").strip()
        if marks := folder.findall("{*}Placemark"):
            found.append(((*above, own or file_name), marks))
        path = (*above, own)[-_MOST_LEVELS:] if own else above
        waiting += [(inner, path) for inner in folder[::-1] if not inner.tag.endswith("Placemark")]
    titles = [path[-1] for path, _ in found]
    for levels in range(2, _MOST_LEVELS + 1):
        counts = Counter(map(str.casefold, titles))
        longer = [" / ".join(path[-levels:]) for path, _ in found]
        if len({*map(str.casefold, longer)}) > len(counts):
            pairs = zip(titles, longer, strict=True)
            titles = [new if counts[old.casefold()] > 1 else old for old, new in pairs]
    return dict(zip(numbered(titles), (marks for _, marks in found), strict=True))


def _root(file: TableFile, report: Report) -> Element:
    with suppress(ElementTree.ParseError, ValueError, LookupError):
        return _parsed(file.name, file.data)
    declared = re.match(r"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", head_of(file.data), re.I)
    stated = replace(file, encoding=file.encoding or (declared[1] if declared else None))
    text = decode(stated, report, markup=True)
    try:
        return _parsed(file.name, _INVALID_XML.sub(_mended, text))
    except ElementTree.ParseError as error:
        line, character = error.position
        raise InputError(
            f"{file.name}, line {line}, character {character + 1}: the KML is damaged or cut off. "
            "Save the file again."
        ) from error


def _parsed(file_name: str, data: bytes | str) -> Element:
    return ElementTree.fromstring(data, ElementTree.XMLParser(target=_Builder(file_name)))


def _mended(slip: re.Match[str]) -> str:
    if slip[0].startswith("<![CDATA["):
        return slip[0]
    return "&amp;" if slip[0] == "&" else "\n" * slip[0].count("\n")


def _described(description: str) -> list[tuple[str, str]]:
    """The attributes in a placemark's description, as pairs of name and value.

    ArcGIS writes them as an HTML table, and Google My Maps as lines of "name: value".
    """
    text = _STYLING.sub("", description)
    lines = (_LINE.fullmatch(line.strip()) for line in re.split(r"(?i)<br ?/?>|\n", text))
    return _TABLE_ROW.findall(text) or [(line[1], line[2]) for line in lines if line]


def _feature(numeric: set[str | None], mark: Element) -> Feature:
    attributes: dict[str, object] = {"name": mark.findtext("{*}name")}
    for entry in mark.iterfind(".//{*}Data"):
        attributes[entry.get("name", "")] = entry.findtext("{*}value")
    for entry in mark.iterfind(".//{*}SimpleData"):
        key = entry.get("name", "")
        attributes[key] = entry.text
        with suppress(ValueError):
            attributes[key] = float(entry.text or "") if key in numeric else entry.text
    if len(attributes) == 1:
        for key, value in _described(mark.findtext("{*}description", "")):
            attributes[html.unescape(key).strip()] = html.unescape(value).replace("<Null>", "")
    if address := mark.findtext("{*}address"):  # My Maps exports no points for what it looked up.
        attributes.setdefault("address", address)
    with suppress(ShapelyError, LookupError, ValueError):
        return attributes, shapely.GeometryCollection(list(_shapes(mark)))
    return attributes, None


def _shapes(mark: Element) -> Iterator[shapely.Geometry]:
    for point in mark.iterfind(".//{*}Point"):
        yield shapely.Point(_points(point)[0])
    for line in mark.iterfind(".//{*}LineString"):
        yield shapely.LineString(_points(line))
    for ring in mark.iterfind("{*}LinearRing"):
        yield shapely.Polygon(_points(ring))
    for track in mark.iterfind(".//{*}Track"):
        steps = [(step.text or "").split()[:2] for step in track.iterfind("{*}coord")]
        yield (shapely.LineString if steps[1:] else shapely.MultiPoint)(np.array(steps, float))
    for model in mark.iterfind(".//{*}Model/{*}Location"):
        axes = (model.findtext(f"{{*}}{axis}", "") for axis in ("longitude", "latitude"))
        yield shapely.Point(*map(float, axes))
    for area in mark.iterfind(".//{*}Polygon"):
        outer, inner = (
            [_points(ring) for ring in area.iterfind(f"{{*}}{side}BoundaryIs/{{*}}LinearRing")]
            for side in ("outer", "inner")
        )
        yield shapely.Polygon(outer[0], inner)


def _points(shape: Element) -> list[tuple[float, float]]:
    text = " ".join(shape.findtext("{*}coordinates", "").split())
    points = (entry.split(",") for entry in text.replace(", ", ",").replace(" ,", ",").split())
    return [(float(point[0]), float(point[1])) for point in points]
