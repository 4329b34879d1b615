"""Scanning the XML of an .xlsx or .ods sheet before it is loaded.

The scan adds the cells to a ``CellBudget``. It also finds what the loader does not report:
uncalculated formulas, hidden rows, and the merged cells of an .ods file.
"""

import re
import zipfile
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from scenarios.tables.formats.archive import find_member
from scenarios.tables.formats.binary_scanning import scan_xlsb
from scenarios.tables.formats.expansion import CellBudget
from scenarios.tables.formats.sheet import Block
from scenarios.tables.formats.text import Uncalculated

_PLACE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_DIGITS = "0123456789$"
_SHEET_ROWS = 2**20
_ODS_CELLS = "table:table-cell", "table:covered-table-cell"
_ODS_VALUE_PREFIXES = "office:", "table:formula"


@dataclass
class Findings:
    """What a scan found, with rows and columns counted from 0.

    ``faulty`` has the cells that hold an error or an uncalculated formula.
    """

    faulty: dict[tuple[int, int], Uncalculated] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)


def is_open_document(archive: zipfile.ZipFile | None) -> bool:
    if archive is None or any(name.lower().startswith("xl/") for name in archive.namelist()):
        return False
    return "content.xml" in archive.namelist()


def survey_open_document(archive: zipfile.ZipFile, budget: CellBudget) -> None:
    """Add every sheet of an .ods file to ``budget``."""
    _parse_member(archive, "content.xml", _OpenDocumentSize(budget))


def survey_sheet(archive: zipfile.ZipFile | None, sheet: str, budget: CellBudget) -> Findings:
    """Scan one sheet. That of an .xlsx or .xlsb file is added to ``budget``."""
    if archive is None:
        return Findings()
    if is_open_document(archive):
        _parse_member(archive, "content.xml", open_document := _OpenDocumentSurvey(sheet))
        return open_document.found
    if not (book_path := find_member(archive, "xl/workbook.xml")):
        scan_xlsb(archive, sheet, budget)
        return Findings()
    book = ElementTree.fromstring(archive.read(book_path))
    # Programs that cannot calculate store 0 as each result, and ask Excel to do so on opening.
    pending = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    strings = _SharedStringSizes()
    if strings_path := find_member(archive, "xl/sharedStrings.xml"):
        _parse_member(archive, strings_path, strings)
    survey = _Survey(budget, strings.sizes, pending)
    _parse_member(archive, _part(archive, book, sheet), survey)
    return survey.found


class _Handler:
    """Receives the events of an XML parser."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def text(self, text: str) -> None:
        pass

    def end(self, tag: str) -> None:
        pass


def _parse_member(archive: zipfile.ZipFile, path: str, handler: _Handler) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler = handler.text
    with archive.open(path) as stream:
        parser.ParseFile(stream)


class _SharedStringSizes(_Handler):
    """Counts the characters of each shared string of an .xlsx file."""

    def __init__(self) -> None:
        self.sizes: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if _local(tag) == "si":
            self.sizes.append(0)

    def text(self, text: str) -> None:
        if self.sizes:
            self.sizes[-1] += len(text)


class _OpenDocumentSize(_Handler):
    """Adds the filled cells of an .ods file to a budget, with their row and column repeats."""

    def __init__(self, budget: CellBudget) -> None:
        self.budget = budget
        self.end_row = self.end_column = self.row_repeats = self.cell_repeats = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def get_count(name: str) -> int:
            return max(int(attributes.get(name, 1)), 1)

        if tag == "table:table":
            self.budget.start_sheet()
            self.end_row = 0
        elif tag == "table:table-row":
            self.row_repeats = get_count("table:number-rows-repeated")
            self.end_row, self.end_column = self.end_row + self.row_repeats, 0
        elif tag in _ODS_CELLS:
            column_repeats = get_count("table:number-columns-repeated")
            self.end_column += column_repeats
            self.cell_repeats = self.row_repeats * column_repeats
            values = [v for k, v in attributes.items() if k.startswith(_ODS_VALUE_PREFIXES)]
            if values:
                self.budget.add_cell(self.end_row - 1, self.end_column - 1)
                self.text("".join(values))
        elif tag == "text:s":  # a run of spaces
            self.budget.add_text(get_count("text:c") * self.cell_repeats)
        else:  # such as a paragraph, which adds a line break
            self.text(" ")

    def text(self, text: str) -> None:
        self.budget.add_text(len(text) * self.cell_repeats)

    def end(self, tag: str) -> None:
        if tag in _ODS_CELLS:
            self.cell_repeats = 0


class _OpenDocumentSurvey(_Handler):
    """Handles the XML events of an .ods sheet.

    One element may stand for a run of equal rows or cells, so positions have to be counted.
    """

    def __init__(self, sheet: str) -> None:
        self.sheet, self.found, self.inside = sheet, Findings(), False
        self.row = self.next_row = self.column = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return int(attributes.get(f"table:number-{name}", 1))

        if tag == "table:table":
            self.inside = attributes.get("table:name") == self.sheet
        elif self.inside and tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += count("rows-repeated")
            if attributes.get("table:visibility", "visible") != "visible":
                self.found.hidden += range(self.row, min(self.next_row, _SHEET_ROWS))
        elif self.inside and tag in _ODS_CELLS:
            last = self.row + count("rows-spanned") - 1, self.column + count("columns-spanned") - 1
            if last != (self.row, self.column):
                self.found.merged.append(((self.row, self.column), last))
            self.column += count("columns-repeated")


class _Survey(_Handler):
    """Handles the XML events of an .xlsx sheet.

    Rows and columns count from 1 here. A cell that states no position follows the one before.
    """

    def __init__(self, budget: CellBudget, string_sizes: list[int], pending: bool) -> None:
        self.budget, self.string_sizes = budget, string_sizes
        self.pending, self.found = pending, Findings()
        self.row = self.column = 0
        self.type = self.inside = ""
        self.parts: dict[str, str] = {}
        self.arrays: list[tuple[range, range]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self.type, self.parts = attributes.get("t", "n"), {}
            if place := attributes.get("r"):
                letters = place.rstrip(_DIGITS)
                self.row, self.column = int(place[len(letters) :].lstrip("$")), _column(letters)
            else:
                self.column += 1
        elif tag in ("v", "f", "is"):
            self.inside, self.parts[tag] = tag, ""
            if attributes.get("t") == "array" and (ends := _PLACE.findall(attributes["ref"])):
                (left, top), (right, bottom) = ends[0], ends[-1]
                rows = range(int(top), int(bottom) + 1)
                self.arrays.append((rows, range(_column(left), _column(right) + 1)))
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            self.arrays = [area for area in self.arrays if self.row < area[0].stop]
            if attributes.get("hidden") in ("1", "true"):
                self.found.hidden.append(self.row - 1)

    def text(self, text: str) -> None:
        if self.inside:
            self.parts[self.inside] += text

    def end(self, tag: str) -> None:
        self.inside = ""
        if _local(tag) != "c" or not self.parts:
            return
        self.budget.add_cell(self.row - 1, self.column - 1)
        if self.type == "s" and "v" in self.parts and self.string_sizes:
            index = self.parts["v"].strip()  # The loader reads an invalid index as 0.
            self.budget.add_text(self.string_sizes[int(index) if index.isdecimal() else 0])
        if self.type == "e":
            self._record(self.parts.get("v") or "#N/A")
        elif ("f" in self.parts or self.arrays) and self._lacks_result():
            self._record("=" + (self.parts.get("f") or "…"))

    def _lacks_result(self) -> bool:
        within = (self.row in rows and self.column in columns for rows, columns in self.arrays)
        if "is" in self.parts or not ("f" in self.parts or any(within)):
            return False
        value = self.parts.get("v")
        return value is None or (value == "0" and self.pending) or not (value or self.type == "str")

    def _record(self, text: str) -> None:
        self.found.faulty[self.row - 1, self.column - 1] = Uncalculated(text)


def _local(tag: str) -> str:
    return tag.rpartition(":")[2] if ":" in tag else tag


@cache
def _column(letters: str) -> int:
    last_first = letters.lstrip("$").upper()[:-9:-1]
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(last_first))


def _part(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    """The path of a sheet's XML within the archive."""
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return "xl/" + target.lstrip("/").removeprefix("xl/")
