"""The text of a cell: tidied on the way in, and guarded against spreadsheets on the way out."""

import math
import re
import unicodedata
from typing import Any

import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f]")
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_NUMBERED = re.compile(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+$")


class StoredNumber(str):
    """A cell that the file stores as a number, so its point is surely a decimal point."""

    __slots__ = ()


class Uncalculated(str):
    """A workbook's cell that holds an error, or a formula whose result was never stored."""

    __slots__ = ()


def tidy(text: str) -> str:
    """Drop outer spaces and invisible characters, compose accents, and make spaces plain."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text)))
    return text.strip()


def as_text(value: object) -> str:
    """The text of a cell whose value has a type, as in a workbook or a GIS file."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return "" if math.isnan(value) else str(value)
        whole = value.is_integer() and abs(value) < 1e16
        return str(int(value)) if whole else StoredNumber(repr(float(value)))
    return "" if value is None or isinstance(value, bytes) else tidy(str(value))


def substituted(texts: NDArray[Any], pattern: str, new: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """Replace a pattern in each text. Returns each result's position among the distinct results,
    and those.

    It runs in compiled code, so it can cheaply make a million texts into a few.
    """
    codes, distinct = (
        pd.Series(texts, dtype="str").str.replace(pattern, new, regex=True).factorize()
    )
    return codes, distinct.to_numpy(dtype=object)


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo ``guard``, and the ``="007"`` by which other programs keep leading zeros."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    if text.startswith('="') and (match := _TEXT_FORMULA.fullmatch(text)):
        return match[1]
    return text


def loosely(text: str) -> str:
    """Normalise an id for comparison, ignoring case, spacing, leading zeros and a final ".0"."""
    plain = unicodedata.normalize("NFKC", tidy(text)).casefold()
    return _NUMBERED.sub("", " ".join(plain.split()))
