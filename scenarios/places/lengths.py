"""Units of distance and of travel time."""

import math
import re

_SPELLINGS = {
    "m": "m metre metres meter meters",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "mi": "mi mile miles",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours",
}
UNITS = tuple(_SPELLINGS)
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_SIZES = {"m": 1, "km": 1000, "mi": 1609.344}, {"s": 1, "min": 60, "h": 3600}


def read_length(text: str) -> tuple[float, str]:
    """Split ``"200m"`` into ``(200, "m")``.

    A bare number has the unit "". Text that cannot be read gives NaN.
    """
    number, word = re.findall(r"(?s)^(.*?)([a-z]*)$", text.strip().lower())[0]
    try:
        return float(number), _UNITS[word] if word else ""
    except ValueError, KeyError:
        return math.nan, ""


def unit_in(header: str) -> str:
    """The one unit that a header such as ``Distance (km)`` or ``TravelMinutes`` names, or ""."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    # In "min distance", the word means minimum and not minutes.
    if words[:1] == ["min"] and len(words) > 1:
        del words[0]
    found = {_UNITS[word] for word in words if word in _UNITS}
    return found.pop() if len(found) == 1 else ""


def convert(length: float, unit: str, wanted: str) -> float | None:
    """``length`` in the ``wanted`` unit, or None if one is a distance and the other a time."""
    for sizes in _SIZES:
        if unit in sizes and wanted in sizes:
            return length if unit == wanted else length * sizes[unit] / sizes[wanted]
    return None
