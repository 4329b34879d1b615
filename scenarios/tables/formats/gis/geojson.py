"""GeoJSON: a collection, one feature, or a feature on each line."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import shape

from scenarios.network.errors import InputError
from scenarios.network.limits import check_nesting_depth
from scenarios.tables.formats.gis.features import Feature, Layer

_ESCAPE = re.compile(rb"\\.")
_NOT_STRUCTURAL = bytes(set(range(256)) - set(b'"[]{}'))


def read_geojson(name: str, text: str) -> Layer:
    top = _parsed(name, text)
    features = top if isinstance(top, list) else top.get("features", [top])
    if not all(isinstance(each, dict) and each.get("type") == "Feature" for each in features):
        raise InputError(f"{name} holds JSON, but not GeoJSON features. Save it as GeoJSON or CSV.")
    if top is features:
        return Layer(map(_feature, features))
    return Layer(map(_feature, features), _system(name, top), _cut_short(top, len(features)))


def _cut_short(top: dict[str, Any], count: int) -> str:
    """A warning if the server says that it has more features than it sent, and else nothing."""
    told = [top, *(top[key] for key in ("properties", "metadata") if type(top.get(key)) is dict)]
    totals = [str(each.get(key)) for each in told for key in ("numberMatched", "totalFeatures")]
    total = max((int(text) for text in totals if text.isdecimal() and len(text) < 16), default=0)
    links = top["links"] if isinstance(top.get("links"), list) else []
    more_pages = any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
    if total > count:
        sent = f"only {count:,} of the {total:,} features that matched"
    elif any(each.get("exceededTransferLimit") for each in told) or (more_pages and not total):
        sent = f"only the first {count:,} features, and says that there are more"
    else:
        return ""
    return f"the server sent {sent}. Download the whole layer, or give each page as a further file."


def _check_depth(name: str, text: str) -> None:
    """Refuse deeply nested JSON, which the parser and shapely would follow recursively."""
    unescaped = _ESCAPE.sub(b"", text.encode(errors="replace"))
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURAL), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    check_nesting_depth(name, int(steps.cumsum(dtype=np.int32).max(initial=0)))


def _parsed(name: str, text: str) -> Any:
    _check_depth(name, text)
    try:
        return json.loads(text.lstrip("\x1e"))
    except json.JSONDecodeError as error:
        with suppress(json.JSONDecodeError):
            return [json.loads(line.strip()) for line in text.split("\n") if line.strip()]
        raise InputError(
            f"{name}, line {error.lineno}, character {error.colno}: the JSON is damaged or cut "
            "off. Save the file again."
        ) from error


def _feature(feature: dict[str, Any]) -> Feature:
    attributes = dict(feature.get("properties") or {})
    for inner in [value for value in attributes.values() if isinstance(value, dict)]:
        attributes |= {key: inner[key] for key in inner if key not in attributes}  # such as tags
    if "id" in feature:
        attributes.setdefault("fid", feature["id"])
    with suppress(ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        return attributes, shape(_flat(feature["geometry"]))
    return attributes, None


def _flat(part: Any) -> Any:
    """A geometry, or any part of one, without the heights and measures in its positions."""
    if isinstance(part, dict):
        return part | {key: _flat(part[key]) for key in part.keys() & {"coordinates", "geometries"}}
    if part and isinstance(part[0], list | dict):
        return list(map(_flat, part))
    return [float(number) for number in part[:2]]


def _system(name: str, top: dict[str, Any]) -> str | None:
    if not (stated := top.get("crs")):
        return None
    details = stated.get("properties", {})
    if "name" in details:
        return str(details["name"])
    if "code" in details:
        return f"EPSG:{details['code']}"
    raise InputError(
        f"{name} refers to another file for its coordinate system, and none is ever fetched. "
        "Save it in latitude and longitude (WGS 84)."
    )
