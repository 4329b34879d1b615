"""What a way's tags say about travelling on it: in which direction, and how fast."""

import re

from scenarios.places.roads import access
from scenarios.places.roads.access import MOTORISED, SIDES, Tags, is_named, may_use, permission

DRIVING = {
    "motorway": 105,
    "trunk": 85,
    "primary": 70,
    "secondary": 58,
    "tertiary": 48,
    "unclassified": 38,
    "road": 35,
    "residential": 32,
    "service": 22,
    "living_street": 10,
}
"""The speed in km/h on each class of road, where no limit is tagged."""

PATHS = ("track", "path", "cycleway", "footway", "pedestrian", "bridleway", "steps", "corridor")
CYCLING, WALKING, FERRY, ON_PATHS = 18.0, 5.0, 15.0, 10.0
"""Speeds in km/h. ``ON_PATHS`` is for a motor vehicle on a path that allows it."""

LINK, ROUNDABOUT, UNPAVED = 0.85, 30, 30
"""A slip road's share of its class's speed, and the top km/h on roundabouts and unpaved roads."""

_ROUGH = {
    "unpaved",
    "gravel",
    "fine_gravel",
    "compacted",
    "dirt",
    "earth",
    "ground",
    "grass",
    "sand",
    "mud",
}
_ZONES = {"urban": 50, "living_street": 10, "walk": 7, "bicycle_road": 30}
_DIRECTIONS = {"yes": (True, False), "true": (True, False), "1": (True, False)}
_DIRECTIONS |= {"-1": (False, True), "reverse": (False, True), "reversible": (False, False)}
_DIRECTIONS |= dict.fromkeys(("no", "false", "0", "alternating"), (True, True))
_ONE_WAY_KEYS = "oneway:emergency", "oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle"
CROSSING = "hedgeplan:crossing"
"""A tag given to the ways that make up one ferry route, which share its duration."""
KEYS = frozenset(
    access.KEYS
    | {"ferry", "hgv", "goods", *_ONE_WAY_KEYS}
    | {"highway", "route", "area", "junction", "surface", "motorroad", "duration", "barrier"}
    | {"oneway", "oneway:bicycle", "oneway:foot", "cycleway", "cycleway:left", "cycleway:right"}
    | {"maxspeed", "maxspeed:forward", "maxspeed:backward", "tunnel", "waterway", "natural"}
)
"""The keys of all the tags that are read from a way."""


def speeds(tags: Tags, mode: str) -> tuple[float, float]:
    """The km/h on a way, forward and backward. It is 0 in a direction that is not allowed."""
    kind = tags.get("highway", "").removesuffix("_link")
    if tags.get("area") == "yes" and mode in MOTORISED:
        return 0, 0
    if is_ferry(tags):
        along = against = FERRY if mode not in MOTORISED or _carries_cars(tags, mode) else 0
    elif mode in MOTORISED:
        along, against = (_driving(tags, kind, mode, side) for side in SIDES)
    else:
        along = against = _unpowered(tags, kind, mode)
    forward, backward = (
        runs and may_use(tags, mode, side)
        for runs, side in zip(_directions(tags, mode), SIDES, strict=True)
    )
    return along * forward, against * backward


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train") and "highway" not in tags


def crossing_minutes(tags: Tags) -> float | None:
    """A ferry's minutes, from a ``duration`` tag in minutes, H:MM, H:MM:SS or ISO 8601."""
    text = tags.get("duration", "").strip()
    clock = re.fullmatch(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?", text)
    found = clock or re.fullmatch(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,4})S)?", text)
    hours, minutes, seconds = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    return 60 * hours + minutes + seconds / 60 or None


def _carries_cars(tags: Tags, mode: str) -> bool:
    """Whether a ferry takes cars.

    Its access tags decide first, and then the class of road in its ``ferry`` tag. Failing both, it
    takes cars unless its tags mention only walkers or cyclists.
    """
    if is_named(tags, mode) or permission({"vehicle": tags.get("vehicle", "")}, mode):
        return True
    if any(permission({"access": tags.get(key, "")}, mode) for key in ("hgv", "goods")):
        return True  # A ferry that takes lorries takes cars.
    kind = tags.get("ferry", "").removesuffix("_link")
    if kind in DRIVING or (kind in PATHS and kind != "track"):
        return kind in DRIVING
    only_for_people = is_named(tags, "walk") or is_named(tags, "cycle")
    return tags["route"] == "shuttle_train" or not only_for_people


def _driving(tags: Tags, kind: str, mode: str, side: str) -> float:
    if kind == "busway" and is_named(tags, mode):
        kind = "road"
    if kind not in DRIVING:
        return ON_PATHS if kind in PATHS and kind != "steps" and is_named(tags, mode) else 0
    usual = DRIVING[kind] * (LINK if tags["highway"].endswith("_link") else 1)
    limit = _limit(tags.get(f"maxspeed:{side}") or tags.get("maxspeed", ""))
    speed = usual if limit is None else min(limit, max(1.3 * usual, 50))
    speed = min(speed, ROUNDABOUT) if tags.get("junction") == "roundabout" else speed
    return min(speed, UNPAVED) if tags.get("surface") in _ROUGH else speed


def _limit(text: str) -> float | None:
    if number := re.match(r"(?:\w\w:zone:?)?(\d{1,3}(?:\.\d+)?) *(mph|knots)?", text):
        return float(number[1]) * {"mph": 1.609344, "knots": 1.852}.get(number[2], 1) or None
    return _ZONES.get(text.rpartition(":")[2])


def _unpowered(tags: Tags, kind: str, mode: str) -> float:
    fast = kind == "motorway" or tags.get("motorroad") == "yes"
    if (kind not in DRIVING and kind not in PATHS) or (fast and not is_named(tags, mode)):
        return 0
    walking = WALKING / (2 if kind == "steps" else 1)
    pushed = kind in ("footway", "pedestrian", "bridleway", "corridor") and not is_named(tags, mode)
    if mode == "walk" or pushed or kind == "steps" or tags.get("bicycle") == "dismount":
        return walking if mode == "walk" or permission(tags, "walk") is not False else 0
    return CYCLING * (2 / 3 if kind in ("track", "path") or tags.get("surface") in _ROUGH else 1)


def _directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    """Whether one-way rules allow going forward, and backward."""
    if mode == "walk":
        return _DIRECTIONS.get(tags.get("oneway:foot", ""), (True, True))
    if mode == "cycle":
        lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right"))
        if any(lane.startswith("opposite") for lane in lanes):
            return True, True
        if tags.get("oneway:bicycle") in _DIRECTIONS:
            return _DIRECTIONS[tags["oneway:bicycle"]]
    for key in _ONE_WAY_KEYS:
        if key.removeprefix("oneway:") in access.ACCESS_KEYS[mode] and tags.get(key) in _DIRECTIONS:
            return _DIRECTIONS[tags[key]]
    implied = tags.get("highway") == "motorway" or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    return _DIRECTIONS.get(tags.get("oneway", ""), (True, not implied))
