"""Telling a header from data by how it differs from the rows below, in any language."""

import re
import unicodedata
from collections.abc import Callable

from scenarios.tables.formats.report import Texts

_FEWEST_ROWS, _ROWS_A_CATEGORY = 3, 8
_CODE = re.compile(r"\S*\d\S*")


def is_data(row: Texts, below: Texts) -> bool:
    """Whether some cell of ``row`` recurs in its column, or is a code like those below it."""
    columns = zip(row, map(list, below.T), strict=True)
    return any(cell and (cell in others or _is_like(cell, others)) for cell, others in columns)


def signs_of_header(row: Texts, below: Texts) -> int:
    """How many signs there are that ``row`` is a header, or 0 if it is plainly data."""
    signs = 0
    for cell, column in () if is_data(row, below) else zip(row, below.T, strict=True):
        if len(others := [text for text in column if text]) >= _FEWEST_ROWS:
            # A blank above a full column is the corner of a table, and a sure sign above counters.
            blank = (len(others) == len(column)) + all(map(str.isdigit, column))
            signs += _stands_out(cell, others) if cell else blank
    return signs


def _is_like(cell: str, others: list[str]) -> bool:
    """Whether a cell is a code of the same form as others, such as S1 above S2."""
    return bool(re.search(r"\d", cell)) and _form(cell) in map(_form, others)


def _form(text: str) -> str:
    return re.sub(r"\d+", "0", text)


def _stands_out(cell: str, others: list[str]) -> bool:
    """Whether the ``others`` all share a trait that ``cell`` lacks, or are a few values."""
    few = len(others) >= _ROWS_A_CATEGORY * max(len(set(others)), 2)
    # Among codes such as S1, one in capitals alone, such as HQ, is more likely another code.
    above_codes = all(map(_CODE.fullmatch, others)) and not re.search(r"\d|^[A-Z]{1,3}$", cell)
    return (
        few
        or above_codes
        or any(
            len(shared := set(map(trait, others))) == 1 and trait(cell) not in shared
            for trait in _TRAITS
        )
    )


def _script(text: str) -> str:
    """The alphabet of the first letter, such as LATIN. Japanese mixes three, which count as one."""
    letter = next((letter for letter in text if letter.isalpha()), " ")
    return re.sub("HIRAGANA|KATAKANA", "CJK", unicodedata.name(letter, "?").split()[0])


def _ending(text: str) -> str:
    """A name's last character, if it is written without spaces. That is its kind, as 镇 is."""
    return text[-1] if _script(text[-1]) in ("CJK", "HANGUL") else ""


_TRAITS: tuple[Callable[[str], object], ...] = (
    lambda text: "_" in text,
    str.islower,
    _script,
    _ending,
)
