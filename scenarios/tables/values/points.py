"""Both coordinates of a point in one cell, as surveys, maps and scripts write them."""

import math
import re
from typing import NamedTuple

from scenarios.tables.values.spelling import is_number, parse_angle

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_WKT = re.compile(
    rf"(?i)(?:srid=\d+;)?point ?z?m? ?\( *({_NUMBER}) +({_NUMBER})(?: +[-\d.]+){{0,2}} *\)"
)
_PLAIN = re.compile(r"\(? *([-+]?\d+\.\d+) *[,; ] *([-+]?\d+\.\d+) *\)?")
_GEOJSON = re.compile(rf"""(?i)\{{.*coordinates["']? *: *[\[(] *({_NUMBER}) *, *({_NUMBER}).*""")
_LABEL = re.compile(r"""(?i)(?<![^\W\d_])["']?(\w+)["']? *[:=]""")
_AXES = {"lat": "NS", "latitude": "NS"} | dict.fromkeys(("lon", "lng", "long", "longitude"), "EW")
_ANGLE = r"""\d[\d.,°o'′"″” ]*?"""
_COMPASS = re.compile(
    rf"\(?(?:({_ANGLE}[NSEW])[,; ]*({_ANGLE}[NSEW])|([NSEW] ?{_ANGLE})[,; ]*([NSEW] ?{_ANGLE}))\)?"
)
_DECIMAL_COMMAS = re.compile(r"[(\[]? *([-+]?\d+,\d+)(?: *; *|,? +)([-+]?\d+,\d+) *[)\]]?")
_TYPED_NUMBER = re.compile(r"""(?:np\.float\d+|Decimal)\(["']?([^()"']*)["']?\)|["']""")
_LISTED = re.compile(
    rf"(?i)(?P<call>geo:|(?:c|latlng|lnglat|latlon|point|geopoint)?[(\[])? *"
    rf"(?P<first>{_NUMBER})°?(?P<between> *[,;] *| +)(?P<second>{_NUMBER})°?"
    rf"(?P<more>(?:(?: *[,;] *| +){_NUMBER}){{0,2}}) *[)\]]?"
)
_LONGEST = 200


class Point(NamedTuple):
    """A point's two coordinates as text, in the order in which they are written.

    Attributes:
        east_first: whether this way of writing has the longitude first.
        order: how well the cell shows that. It is "stated", "usual", or "doubtful" if programs
            differ.
        whole: whether both are whole numbers, so that they could be any other pair.
    """

    first: str
    second: str
    east_first: bool = False
    order: str = "usual"
    whole: bool = False


def read_point(text: str) -> Point | None:
    """The point that a cell holds, or None. Any height or accuracy after it is dropped."""
    if match := _PLAIN.fullmatch(text):
        return Point(match[1], match[2])
    if len(text) > _LONGEST:
        return None
    if match := _WKT.fullmatch(text) or _GEOJSON.fullmatch(text):
        return Point(match[1], match[2], True, "stated")
    if point := _from_labels(text):
        return point
    if match := _COMPASS.fullmatch(text):
        first, second = (part.strip(", ") for part in match.groups() if part)
        return Point(first, second, bool(re.search("[EW]", first)), "stated")
    if match := _DECIMAL_COMMAS.fullmatch(text):
        return Point(match[1], match[2])
    return _from_list(_TYPED_NUMBER.sub(r"\1", text))


def is_point(text: str) -> bool:
    """Whether a cell plainly holds a point, whatever its header says."""
    return (point := read_point(text)) is not None and not point.whole


def _from_labels(text: str) -> Point | None:
    """Read ``lat: 40.7 N, lon: 74 W`` and the like. Each value runs up to the next label."""
    pieces, found = _LABEL.split(text), {}
    for label, value in zip(pieces[1::2], pieces[2::2], strict=True):
        if sides := _AXES.get(label.lower()):
            value = re.sub(r"""^(["'])(.*)\1$""", r"\2", value.strip(" ,;&(){}[]"))
            found[sides] = None if math.isnan(parse_angle(value, sides)) else value
    lat, lon = found.get("NS"), found.get("EW")
    return Point(lat, lon, False, "stated") if lat and lon else None


def _from_list(text: str) -> Point | None:
    """Read two to four numbers, such as ``(61, -120)`` or a survey's ``-12.1 30.4 710.5 3.9``."""
    if not (match := _LISTED.fullmatch(text)):
        return None
    call, first, second = (match["call"] or "").lower(), match["first"], match["second"]
    whole, spaced = "." not in first + second, match["between"].isspace()
    if not call and (is_number(text) or (whole and match["more"] and not spaced)):
        return None  # It may be one number, or two with decimal commas.
    # GeoJSON's lists, R's vectors and KML's triples have the longitude first, but scripts write the
    # latitude first in the same forms.
    doubtful = call in ("[", "c(", "point(") or bool(match["more"] and not call and not spaced)
    order = "doubtful" if doubtful else "usual"
    return Point(first, second, call in ("c(", "lnglat("), order, whole)
