"""From an Excel or OpenDocument workbook to cells."""

import io
from collections.abc import Sequence
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from scenarios.tables.formats.binary_scanning import scan_xls
from scenarios.tables.formats.expansion import CellBudget
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report
from scenarios.tables.formats.sheet import Fits, Sheet, check_extent, choose_sheet
from scenarios.tables.formats.survey import is_open_document, survey_open_document, survey_sheet
from scenarios.tables.formats.text import Uncalculated, as_text

LEGACY = b"\xd0\xcf\x11\xe0"


def read_workbook(file: TableFile, archive: ZipFile | None, fits: Fits, report: Report) -> Sheet:
    # calamine loads every sheet of an .xls or .ods file on opening it, and others on demand.
    if archive is None:
        scan_xls(file.data, CellBudget(file.name, len(file.data)))
    elif is_open_document(archive):
        survey_open_document(archive, CellBudget(file.name, len(file.data)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    has_merged_ranges = not is_open_document(archive)  # calamine reports none for .ods

    def read(name: str, most: int | None = None) -> Sheet:
        budget = CellBudget(file.name, len(file.data))
        found = survey_sheet(archive, name, budget)
        sheet = book.get_sheet_by_name(name, load_merged_cells=has_merged_ranges)
        corners = [sheet.end or (-1, -1), *found.faulty]
        height, width = (max(axis) + 1 for axis in zip(*corners, strict=True))
        check_extent(file.name, height, width)
        cells = np.full((min(height, most or height), width), "", dtype=object)
        rows: Sequence[Sequence[object]] = ()
        if sheet.end:
            rows = sheet.to_python(skip_empty_area=False, nrows=most, preserve_errors=True)
        for index, row in enumerate(rows):
            cells[index, : len(row)] = [
                Uncalculated(value.value) if isinstance(value, CellError) else as_text(value)
                for value in row
            ]
        for place, text in found.faulty.items():
            if place[0] < len(cells):
                cells[place] = text
        merged = sheet.merged_cell_ranges if has_merged_ranges else found.merged
        for (top, left), (bottom, right) in merged or ():  # Each cell will get the block's text.
            if (block := cells[top : bottom + 1, left : right + 1]).size:
                budget.add_text(len(block[0, 0]) * (block.size - 1))
        return Sheet(cells, names=tuple(names), chosen=name, merged=merged, hidden=found.hidden)

    def offered(name: str) -> bool:
        return name in (visible or names)

    return read(
        choose_sheet(file, names, fits, report, offered, lambda name: read(name, 1).cells.size > 0)
    )
