"""Tables as CSV and Excel files that spreadsheets open safely."""

import codecs
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from scenarios.tables.formats.text import StoredNumber, guard

EXCEL_ROWS = 1_048_576
_ROWS_AT_A_TIME = 200_000
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^ | $')


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """CSV in UTF-8, with the byte order mark that Excel needs.

    Floats read back exactly, and NaN is left blank.
    """
    parts = [codecs.BOM_UTF8, (",".join(map(_field, frame.columns)) + "\n").encode()]
    for start in range(0, len(frame) if len(frame.columns) else 0, _ROWS_AT_A_TIME):
        rows = frame.iloc[start : start + _ROWS_AT_A_TIME]
        columns = [_fields(column).fill_null("") for _, column in rows.items()]
        lines = pc.binary_join_element_wise(*columns, ",").to_pylist()
        parts.append(("\n".join(lines) + "\n").encode())
    return b"".join(parts)


def _fields(column: pd.Series) -> pa.Array:
    if pd.api.types.is_bool_dtype(column):
        column = column.astype("Int8")
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column, from_pandas=True).cast(pa.string())
    codes, distinct = pd.factorize(column)
    fields = pa.array([_field(value) for value in distinct], pa.string())
    return fields.take(pa.array(codes, mask=codes < 0))


def _field(value: object) -> str:
    if isinstance(value, int | float | np.number):
        return str(value)
    text = value if isinstance(value, StoredNumber) else guard(_text(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _text(value: object) -> str:
    text = str(value)
    return text.removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else text


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook in which no text becomes a formula. A long table continues on further sheets."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        grouped = book.add_format({"num_format": "#,##0.00"})
        for name, frame in _pages(sheets):
            _write_sheet(book.add_worksheet(name), frame, bold, grouped)
    return output.getvalue()


def _pages(sheets: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    taken = set()
    for wanted, frame in sheets.items():
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:31].strip("' ") or "Sheet"
        for start in range(0, max(len(frame), 1), EXCEL_ROWS - 1):
            name, number = stem, 1
            while name.lower() in taken:
                number += 1
                name = f"{stem[:25]} ({number})"
            taken.add(name.lower())
            yield name, frame.iloc[start : start + EXCEL_ROWS - 1]


def _write_sheet(sheet: Any, frame: pd.DataFrame, bold: Any, grouped: Any) -> None:
    sheet.freeze_panes(1, 0)
    for index, (header, column) in enumerate(frame.items()):
        shown = [f"{v:.10g}" if isinstance(v, float) else _text(v) for v in column.iloc[:200]]
        large = pd.api.types.is_float_dtype(column) and column.abs().max() >= 1000
        width = min(max(16 if large else 6, *map(len, [str(header), *shown])) + 2, 60)
        sheet.set_column(index, index, width, grouped if large else None)
        _write_text(sheet, 0, index, str(header), bold)
    for row, values in enumerate(frame.itertuples(index=False, name=None), 1):
        for index, value in enumerate(values):
            if isinstance(value, int | float | np.number | np.bool_) and np.isfinite(float(value)):
                sheet.write_number(row, index, float(value))
            elif pd.isna(value) is not True:
                _write_text(sheet, row, index, _text(value))


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # The writer would take this for markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
