"""The limit on how much memory a workbook's cells may take, relative to the size of its file.

The workbook loader copies a shared or repeated string into every cell that uses it, and allocates
each sheet's whole rectangle. It aborts the process if memory runs out, so the limit is checked by
scanning the file first.
"""

from xlsxwriter.utility import xl_rowcol_to_cell

from scenarios.network.errors import InputError
from scenarios.network.limits import MAX_FILE_BYTES, compute_unpacked_limit
from scenarios.tables.formats.sheet import check_extent

BYTES_PER_CELL = 8


class CellBudget:
    """Adds up the text and the rectangles of the sheets that are loaded together."""

    def __init__(self, file_name: str, file_size: int) -> None:
        self.file_name, self.limit = file_name, compute_unpacked_limit(file_size)
        self.text_limit = min(self.limit, MAX_FILE_BYTES)
        self.text_size = self.earlier_cell_count = self.row_count = self.column_count = 0

    def start_sheet(self) -> None:
        self.earlier_cell_count += self.row_count * self.column_count
        self.row_count = self.column_count = 0

    def add_text(self, size: int) -> None:
        self.text_size += size
        if self.text_size > self.text_limit:
            raise InputError(
                f"{self.file_name} repeats text in so many cells that it expands beyond the limit "
                f"for a file of its size, {self.text_limit / 2**20:,.0f} MB. Delete the columns "
                "with long text, or save only the table that you need."
            )

    def add_cell(self, row: int, column: int) -> None:
        """Extend the current sheet to a filled cell. ``row`` and ``column`` are 0-based."""
        if row < self.row_count and column < self.column_count:
            return
        self.row_count = max(self.row_count, row + 1)
        self.column_count = max(self.column_count, column + 1)
        check_extent(self.file_name, self.row_count, self.column_count)
        max_cell_count = self.limit // BYTES_PER_CELL
        if self.earlier_cell_count + self.row_count * self.column_count > max_cell_count:
            raise InputError(
                f"{self.file_name}, cell {xl_rowcol_to_cell(row, column)}: the sheet spans "
                f"{self.row_count:,} rows × {self.column_count:,} columns, and the limit for a "
                f"file of its size is {max_cell_count:,} cells. Delete stray cells far from the "
                "table, or save the table as CSV."
            )
