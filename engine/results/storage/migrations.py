"""From each earlier format to the next. They change only the JSON, so code may move freely."""

import re
from typing import Any

from engine.results.storage.shapes import refuse_unknown

_MESSAGE_KEYS = ("notes", "finding", "failure")
_STORED_SETTINGS = {
    *("budget", "candidates", "column", "cost-per-distance", "matrix-rows", "max-sites"),
    *("penalty", "place", "radius", "samples", "test-samples", "time-limit", "where"),
}
"""The flags that a message in format 1 or 2 can name. Those formats are closed, so this is too."""
_QUOTE_OR_FLAG = re.compile(
    r'"[^"]*"|(?<=[ (])--(?P<flag>[a-z-]+)(?: (?P<usage>\S+=\S*?))?(?=[.,)]?(?: |$)|\))'
)


def _from_1(study: Any) -> Any:
    """Format 1 wrapped each object as ``{"type": ..., "fields": ...}``."""
    sources = {"ScenarioBatch": "table", "Surges": "simulator", "History": "history"}
    plain = _unwrapped(study)
    if source := study["fields"]["source"]:
        plain["source"] = {sources.get(source["type"], source["type"]): plain["source"]}
    return plain


def _unwrapped(value: Any) -> Any:
    if isinstance(value, list):
        return [_unwrapped(each) for each in value]
    if isinstance(value, dict) and "type" in value:
        refuse_unknown(value, ["type", "fields"])
        return {key: _unwrapped(each) for key, each in value["fields"].items()}
    return value


def _from_2(study: Any) -> Any:
    """Format 2 told a plan's role from its name, and from the list that it was in.

    It also stored messages as plain text, with command-line flags written out.
    """
    baselines = {
        "Risk-neutral": "neutral",
        "Average demand": "average",
        "Open nothing": "nothing",
        "Today's network": "today",
        "Today's stock, moved": "moved",
    }
    for plan in study["baselines"]:
        plan["role"] = baselines[plan["name"]]
    chosen = {plan["name"] for plan in study["plans"]}
    for plan in study.get("frontier", ()):
        if plan["name"] not in chosen and not plan.get("given"):
            plan["role"] = "neutral" if plan["name"].startswith("Risk-neutral") else "blend"
    for plan in study.get("own_plans", ()):
        plan["role"] = "given"
    return _with_message_parts(study)


def _with_message_parts(value: Any, key: str = "") -> Any:
    if isinstance(value, list):
        return [_with_message_parts(each, key) for each in value]
    if isinstance(value, dict):
        return {name: _with_message_parts(each, name) for name, each in value.items()}
    return _as_message(value) if isinstance(value, str) and key in _MESSAGE_KEYS else value


def _as_message(text: str) -> Any:
    """Split a message at its flags, so that each front end can word them as it does today's.

    Text in double quotes is the user's own, such as a client's name, and is never split.
    """
    parts: list[Any] = []
    start = 0
    for found in _QUOTE_OR_FLAG.finditer(text):
        if found["flag"] in _STORED_SETTINGS:
            mention = [found["flag"].replace("-", "_"), found["usage"] or ""]
            parts += [text[start : found.start()], mention]
            start = found.end()
    return {"message": [*parts, text[start:]]} if parts else text


def _from_3(study: Any) -> Any:
    """Format 4 allows null for ``inflation`` and other rules. Format 3 always had a number."""
    return study


MIGRATIONS = {1: _from_1, 2: _from_2, 3: _from_3}
