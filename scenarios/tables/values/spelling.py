"""One number as people write it: with either decimal mark, grouped digits, a sign and a unit."""

import math
import re
import unicodedata
from typing import NamedTuple

_CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₩₽₺₱₪฿]|kr\.?|zł|kč|fr\.?|eur|euros?|usd|gbp|chf|jpy|cny|inr|cad|aud|nzd"
    r"|sek|nok|dkk|pln|czk|huf|brl|mxn|zar"
)
UNIT = (
    rf"{_CURRENCY}|%|°|km|m|mi|miles?|kg|g|t|lbs?|tons?|tonnes?|l|m2|m3|units?|pcs|pallets?"
    r"|people|min|minutes?|h|hours?|s|deg|degrees?"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+]?)(?P<digits>[.,]?\d[\d.,' ]*?)"
    rf"(?P<power>e[-+]?\d{{1,3}})?(?:[.,]-{{1,2}})? ?(?P<after>{UNIT})?(?P<minus>-?)",
    re.IGNORECASE | re.ASCII,
)
_WITH_POINT = re.compile(
    r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?", re.ASCII
)
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN_SIGNS = str.maketrans("−–\u2012’\u02bc", "---''")
_ANGLE = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<sign>[-+]?)(?P<degrees>\d+(?:[.,]\d+)?) ?[°o]? ?"
    r"(?:(?<=[°o ])(?P<minutes>[0-5]?\d(?:[.,]\d+)?) ?['′] ?"
    r"(?:(?P<seconds>[0-5]?\d(?:[.,]\d+)?) ?(?:\"|''|′′|”)?)?)? ?(?P<after>[NSEW]?)"
)


class Spelling(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma; NaN if impossible."""

    point: float
    comma: float
    unit: str = ""


_NO_NUMBER = Spelling(math.nan, math.nan)


def spell_number(text: str) -> Spelling:
    """Parse a number under both decimal marks, with any sign, currency or unit."""
    if len(text) > 60:
        return _NO_NUMBER
    text = _plain(text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    match = _NUMBER.fullmatch(text)
    if not match or len(sign := match["sign"] + match["inner"] + match["minus"]) > 1:
        return _NO_NUMBER
    if match["before"] and match["after"]:
        return _NO_NUMBER
    digits, power = match["digits"].strip(), match["power"] or ""
    point, comma = (
        float(sign + re.sub("[,' ]", "", reading) + power)
        if _WITH_POINT.fullmatch(reading)
        else math.nan
        for reading in (digits, digits.translate(_SWAP_MARKS))
    )
    return Spelling(point, comma, (match["before"] or match["after"] or "").casefold())


def is_number(text: str) -> bool:
    point, comma, _ = spell_number(text)
    return not (math.isnan(point) and math.isnan(comma))


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees from ``-8,54``, ``8.54 W`` or ``8°32'24"W``. ``hemispheres`` is "NS" or "EW"."""
    match = _ANGLE.fullmatch(_plain(text[:60]))
    if not match:
        point, comma, unit = spell_number(text)
        return math.nan if unit[:3] not in ("", "°", "deg") else point if "." in text else comma
    side = match["before"] + match["after"]
    if side and (side not in tuple(hemispheres) or match["sign"]):
        return math.nan
    parts = (match[name] or "0" for name in ("degrees", "minutes", "seconds"))
    size = sum(float(part.replace(",", ".")) / 60**place for place, part in enumerate(parts))
    return -size if match["sign"] == "-" or side == hemispheres[1] else size


def _plain(text: str) -> str:
    if text.isascii():
        return text
    if re.search(r"\d[²³¹⁰-⁹¼-¾]", text):  # A footnote mark must not become a digit.
        return ""
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
