"""An input file with its reading options, which answer the questions that reading it raises."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from scenarios.network.ambiguity import DROP, KEEP, Ambiguity
from scenarios.network.arrays import settle
from scenarios.network.errors import InputError, name_some
from scenarios.network.limits import MAX_FILE_BYTES
from scenarios.network.network import STATUSES
from scenarios.tables.formats.loose_parts import gathered, parts_beside
from scenarios.tables.formats.write_ahead import LOG_ENDING, expects_log, with_log

DECIMALS = (".", ",")
DATE_ORDERS = ("dmy", "mdy", "ymd")
MATRIX_ROWS = ("sites", "clients")
CLOCKS = ("h:mm", "m:ss")
DISTANCES_ARE = ("links", "trips")
ANY_VALUE = "*"
"""As a value in ``where``, this keeps every row. It confirms that a mixed column is meant."""

OPTIONS = ("sheet", "encoding", "decimal", "date_order", "matrix_rows", "distances_are", "clock")
_MAPPING_FIELDS = {"column": "columns", "status": "statuses", "answer": "answers", "where": "where"}
"""The field of ``TableFile`` for each setting that has an answer per subject."""


@dataclass(frozen=True)
class TableFile:
    """A file's bytes, with answers to whatever they leave ambiguous.

    Attributes:
        name: what messages call the file. The format is told from the bytes.
        sheet: the sheet of a workbook, or the layer of a GIS file.
        columns: Hedgeplan's column -> the file's header or 1-based position; "" for none.
        encoding: the code page of text that is not Unicode.
        decimal: "." or ",", for numbers such as 1.234 that can be read both ways.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        header_row: the number of the header's row, from 1; or 0 if there is none.
        matrix_rows: "sites" or "clients", for a matrix that does not show what its rows are.
        skip_bad_rows: leave out rows that cannot be read or placed, with a warning.
        country: where towns and postcodes are, if the table does not say.
        places: a place as written -> where it is: a fuller name, or "latitude, longitude".
        where: a header -> the value, or the values, that a row must have there to be kept.
        scale: Hedgeplan's column or a header -> the factor that its amounts are multiplied by.
        statuses: a word in the status column -> candidate, open, closable or closed.
        distances_are: "links" of a road network or whole "trips", for a table that could be either.
        clock: "h:mm" or "m:ss", for durations such as 1:06.
        answers: the name of a check that the file fails -> "keep", or "drop" for its rows.
    """

    name: str
    data: bytes = field(repr=False)
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    header_row: int | None = None
    matrix_rows: str | None = None
    skip_bad_rows: bool = False
    country: str | None = None
    places: Mapping[str, str] = field(default_factory=dict, hash=False)
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict, hash=False)
    scale: Mapping[str, float] = field(default_factory=dict, hash=False)
    statuses: Mapping[str, str] = field(default_factory=dict, hash=False)
    distances_are: str | None = None
    clock: str | None = None
    answers: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_bytes(self.name, len(self.data))
        if self.header_row is not None and not (
            isinstance(self.header_row, Integral) and self.header_row >= 0
        ):
            raise InputError(f"{self.header_row} is no header row. Count from 1, or give 0.")
        choices = {"decimal": DECIMALS, "date_order": DATE_ORDERS, "matrix_rows": MATRIX_ROWS}
        choices |= {"distances_are": DISTANCES_ARE, "clock": CLOCKS}
        for option, allowed in choices.items():
            if (value := getattr(self, option)) not in (None, *allowed):
                raise InputError(f'"{value}" is no {option}. Use one of {name_some(allowed)}.')
        settle(self, columns={name: str(header) for name, header in self.columns.items()})
        settle(self, places={str(text): str(where) for text, where in self.places.items()})
        settle(self, where={str(header): _texts(kept) for header, kept in self.where.items()})
        settle(self, scale={str(key): read_factor(by) for key, by in self.scale.items()})
        settle(self, statuses={str(word): status for word, status in self.statuses.items()})
        if unknown := [status for status in self.statuses.values() if status not in STATUSES]:
            raise InputError(f'"{unknown[0]}" is no status. Use one of {name_some(STATUSES)}.')
        if unknown := [answer for answer in self.answers.values() if answer not in (KEEP, DROP)]:
            raise InputError(f'"{unknown[0]}" is no answer. Use "{KEEP}" or "{DROP}".')

    def apply_answer(self, ambiguity: Ambiguity, value: str | Sequence[str]) -> TableFile:
        """The same file, with ``value`` recorded as the answer to ``ambiguity``."""
        name = ambiguity.setting
        answer: Any = int(str(value)) if name == "header_row" else value
        if name in _MAPPING_FIELDS:
            name = _MAPPING_FIELDS[name]
            answer = {**getattr(self, name), ambiguity.subject: value}
        return replace(self, **{name: answer})

    @classmethod
    def from_path(cls, path: str | os.PathLike[str], **options: Any) -> TableFile:
        """Read a file from disk. ``options`` are the other fields, such as ``sheet``.

        Any part of a shapefile brings along the other parts that lie beside it.
        """
        path = Path(path)
        try:
            if path.is_dir():
                raise InputError(f"{path} is a folder. Name a CSV, Excel or GIS file.")
            size = path.stat().st_size
            check_bytes(str(path), size)
            with path.open("rb") as stream:
                data = stream.read(size or MAX_FILE_BYTES + 1)  # A pipe states no size.
            if parts := parts_beside(path):
                check_bytes(str(path), sum(part.stat().st_size for part in parts))
                whole = gathered({part.name: part.read_bytes() for part in parts})
                data = next(iter(whole.values())) if len(whole) == 1 else data
            if expects_log(data) and (log := Path(f"{path.resolve()}{LOG_ENDING}")).is_file():
                check_bytes(str(log), log.stat().st_size)
                data = with_log(data, log.read_bytes())
        except FileNotFoundError as error:
            raise InputError(f"{path} does not exist. Check its name and folder.") from error
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}). Check its path and permissions."
            ) from error
        return cls(path.name, data, **options)


def files_from(uploads: Mapping[str, bytes]) -> list[TableFile]:
    """Files that were given together, by name. The parts of each shapefile become one file."""
    return [TableFile(name, data) for name, data in gathered(uploads).items()]


def read_factor(stated: object) -> float:
    """A factor from a number, or from text such as "0.001" or "1/60"."""
    above, _, below = str(stated).partition("/")
    with suppress(ValueError, ZeroDivisionError):
        if 0 < (factor := float(above) / float(below or 1)) < math.inf:
            return factor
    raise InputError(f'"{stated}" is no factor. Give a number above 0, such as 0.001 or 1/60.')


def _texts(values: object) -> tuple[str, ...]:
    return tuple(map(str, values)) if isinstance(values, list | tuple | set) else (str(values),)


FileOrPath = TableFile | str | os.PathLike[str]


def as_file(source: FileOrPath) -> TableFile:
    return source if isinstance(source, TableFile) else TableFile.from_path(source)


def check_bytes(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20:,} MB. "
            "Remove the rows and columns that the study does not need."
        )
