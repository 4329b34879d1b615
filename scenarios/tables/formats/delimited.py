"""From CSV or TSV text to cells."""

import csv
import io
import re
import string
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from scenarios.network.errors import InputError
from scenarios.network.limits import MAX_FILE_BYTES
from scenarios.tables.formats.report import Texts
from scenarios.tables.formats.sheet import Sheet, check_extent
from scenarios.tables.formats.text import tidy, unguard

_SEPARATORS = "\t;|,"  # The comma is last, as it also occurs within numbers and names.
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?(?=[\r\n])', re.IGNORECASE)
_PLAIN = (string.ascii_letters + string.digits + ".,_-+:/() \0").encode()
_ROWS_AT_A_TIME = 10_000

# A polygon fills one cell, which may be as long as the file. The csv module has one limit for the
# whole process, so it is only ever raised.
csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))


def read_delimited(name: str, text: str) -> Sheet:
    check_extent(name, max(text.count("\n"), text.count("\r")))
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    try:
        flat, lengths = _split(name, _records(name, text, separator, strict=True))
    except _StrayQuote:
        flat, lengths = _split(name, _records(name, text, separator, strict=False))
    width = int(lengths.max(initial=0))
    cells = np.full((len(lengths), width), "", dtype=object)
    cells[np.arange(width) < lengths[:, None]] = flat
    return Sheet(cells, separator, lengths, unterminated=not text.endswith(("\n", "\r")))


class _StrayQuote(Exception):
    """Text follows a closing quote, as in ``"Old" Mill``."""


def _records(name: str, text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    # A StringIO would hold four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    row = 0
    try:
        for record in reader:
            if not strict and reader.line_num != row + 1:
                raise csv.Error
            row += 1
            yield record
    except csv.Error as error:
        if "expected after" in str(error):
            raise _StrayQuote from error
        raise InputError(
            f"{name}, row {row + 1}: a quotation mark is not closed. "
            "Mend the row, or save the file again if it was cut off."
        ) from error


def _split(name: str, records: Iterator[list[str]]) -> tuple[Texts, np.ndarray]:
    """All cells in reading order, and the length of each row.

    Equal cells share one string, which saves memory.
    """
    parts: list[Texts] = [np.empty(0, dtype=object)]
    lengths: list[int] = []
    width = 0
    while True:
        # Rows are not kept, as thousands of live lists would keep the garbage collector busy.
        cells, before = list[str](), len(lengths)
        for record in islice(records, _ROWS_AT_A_TIME):
            cells += record
            lengths.append(len(record))
        if len(lengths) == before:
            break
        width = max(width, *lengths[before:])
        check_extent(name, len(lengths), width)
        codes, distinct = pd.factorize(np.array(cells, dtype=object))
        if _need_tidying(distinct):
            distinct = np.array([unguard(tidy(text)) for text in distinct], dtype=object)
        parts.append(distinct[codes])
    return np.concatenate(parts), np.array(lengths, dtype=np.int32)


def _need_tidying(cells: Texts) -> bool:
    """Whether any cell has an outer space, or a character that is not plain."""
    joined = "\0".join(["", *cells, ""]).encode()
    return bool(joined.translate(None, _PLAIN)) or b" \0" in joined or b"\0 " in joined


def _outline(line: str) -> str:
    """A line without the characters that only look like separators.

    Those are the ones in quotes, the ones at the end of the line, and decimal commas.
    """
    line = re.sub(r'"[^"]*"', "q", line).replace(",\t", ",").replace(";\t", ";").rstrip("\t; ")
    return re.sub(r"(?<=\d),(?=\d)", "", line) if re.search(r"[\t;|]", line) else line


def _separator(text: str) -> str:
    """The separator that cuts the most of the first rows into equally many cells."""
    lines = [line for line in re.split(r"\r\n?|\n", text[: 2**20], maxsplit=200)[:200] if line]
    lines = [_outline(line) for line in lines]

    def agreeing(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreeing)
    if agreeing(best)[0]:
        return best
    spaced = len(lines) > 1 and all(re.search(r"\S +[-\d.]+ +[-\d.]+ *$", s) for s in lines[1:])
    return " " if spaced else ","
