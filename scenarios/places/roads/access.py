"""Who may use a way or pass a barrier, according to its OpenStreetMap tags."""

from collections.abc import Mapping

Tags = Mapping[str, str]

_FOR_CARS = "motorcar", "motor_vehicle", "vehicle", "access"
ACCESS_KEYS = {
    "drive": _FOR_CARS,
    "cycle": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
    "emergency": ("emergency", *_FOR_CARS),
}
"""For each way of travelling, the tags that apply to it, from the most specific."""
MODES = tuple(ACCESS_KEYS)
MOTORISED = ("drive", "emergency")
VERBS = {mode: mode for mode in MODES} | {"emergency": "drive an emergency vehicle"}
SIDES = ("forward", "backward")

_ALLOWED = {"yes", "designated", "permissive", "destination", "delivery", "customers", "official"}
_DENIED = {"no", "private", "permit", "use_sidepath", "military", "agricultural", "forestry"}
_KEPT_FOR_OTHERS = {"emergency", "bus", "psv", "taxi", "tram", "foot", "bicycle", "official_use"}
_STOPS_WHEELS = {"stile", "turnstile", "kissing_gate", "full-height_turnstile"}
_STOPS_CARS = _STOPS_WHEELS | {
    *("bollard", "block", "jersey_barrier", "bus_trap", "sump_buster", "cycle_barrier", "chain"),
    *("debris", "log", "rock", "boulder", "planter", "ditch", "earthworks", "guard_rail"),
    *("barrier_board", "motorcycle_barrier", "horse_stile", "wicket_gate", "tank_trap"),
}
_STOPS_ALL = {"wall", "fence", "hedge", "retaining_wall"}
_OUT_OF_USE = {"impassable": "yes", "status": "impassable", "disused": "yes", "abandoned": "yes"}

KEYS = frozenset(
    {key for keys in ACCESS_KEYS.values() for key in keys}
    | {f"{key}:{side}" for keys in ACCESS_KEYS.values() for key in keys for side in SIDES}
    | {"service", "smoothness", *_OUT_OF_USE}
)
"""The tags of a way that this file reads."""


def permission(tags: Tags, mode: str, side: str = "") -> bool | None:
    """Whether the traveller is allowed, by the most specific tag. None if no tag says.

    With a ``side`` ("forward" or "backward"), a tag for that direction overrides the general one.
    """
    allowed = _ALLOWED | {"dismount", mode, ACCESS_KEYS[mode][0]}
    for key in ACCESS_KEYS[mode]:
        stated = tags.get(f"{key}:{side}") or tags.get(key, "")
        values = {value.strip() for value in stated.split(";")}
        if values & allowed:
            return True
        if values <= _DENIED | _KEPT_FOR_OTHERS:
            return False
    return None


def is_named(tags: Tags, mode: str) -> bool:
    """Whether a tag allows this kind of traveller explicitly, as ``bicycle=yes`` does.

    A general tag such as ``access=yes`` does not count.
    """
    own = [key for key in ACCESS_KEYS[mode] if key not in ("access", "vehicle")]
    reserved = any(own[0] in tags.get(key, "").split(";") for key in ACCESS_KEYS[mode])
    return reserved or any(tags.get(key) in _ALLOWED for key in own)


def may_use(tags: Tags, mode: str, side: str) -> bool:
    """Whether the traveller may go along a way in one direction."""
    stated = permission(tags, mode, side)
    if mode != "walk" and tags.get("smoothness") == "impassable":
        return False
    if mode in MOTORISED and any(tags.get(key) == value for key, value in _OUT_OF_USE.items()):
        return False
    if mode in MOTORISED and tags.get("service") == "emergency_access":
        return tags.get("emergency") != "no" if mode == "emergency" else bool(stated)
    return stated is not False


def blocks(tags: Tags, mode: str) -> bool:
    """Whether a barrier with these tags stops the traveller.

    A locked one stops everyone, except emergency vehicles that it lets in by name: they have a key.
    """
    if permission(tags, mode) is False:
        return True
    if tags.get("locked") == "yes":
        has_key = mode == "emergency" and permission(tags, mode) and _is_for_emergencies(tags)
        return not (has_key or (mode not in MOTORISED and is_named(tags, mode)))
    if is_named(tags, mode):
        return False
    stopped = _STOPS_CARS if mode in MOTORISED else _STOPS_WHEELS if mode == "cycle" else set()
    return tags.get("barrier") in stopped | _STOPS_ALL


def _is_for_emergencies(tags: Tags) -> bool:
    return is_named(tags, "emergency") and not is_named(tags, "drive")
