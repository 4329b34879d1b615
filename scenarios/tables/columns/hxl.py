"""The hashtags of the Humanitarian Exchange Language, such as ``#geo+lat``, as headers."""

import re

from scenarios.tables.formats.report import Texts

_TAG = re.compile(r"#([a-z]\w*)((?: *\+ ?[\w-]+)*)", re.IGNORECASE)
_PLACES = ("loc", "site", "facility")
_PEOPLE = ("affected", "inneed", "targeted", "population", "beneficiary", "reached")
_PLAIN = {"date": "event date", "country": "country", "adm1": "region", "capacity": "capacity"}


def is_tag_row(row: Texts) -> bool:
    """Whether a row holds HXL hashtags, as opposed to data such as ``#ff0000`` colours."""
    filled = [cell for cell in row if cell]
    colours = all(re.fullmatch(r"#[0-9a-fA-F]{6}", cell) for cell in filled)
    tags = [cell for cell in filled if _TAG.fullmatch(cell)]
    # A few cells may be no tags, where someone has added a column.
    mostly = 2 * len(tags) > len(filled) and any(map(as_header, tags))
    return len(tags) > 1 and not colours and (mostly or len(tags) == len(filled))


def as_header(tag: str) -> str:
    """The header that a hashtag stands for, or "" if Hedgeplan has no such column."""
    if not (match := _TAG.fullmatch(tag.lower())):
        return ""
    name, details = match[1], set(re.findall(r"\w+", match[2]))
    if name == "geo":
        return next((axis for axis in ("lat", "lon") if axis in details), "")
    if name in (*_PLACES, "meta") and details & {"code", "id"}:
        return "code"
    if name in _PLACES and "type" not in details:
        return "label"
    return "population" if name in _PEOPLE else _PLAIN.get(name, "")
