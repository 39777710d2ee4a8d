"""CSV and Excel, in which a user's text must never become a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from looppair.output.document import Cell, Document, Table, cell_text
from looppair.output.formats.terminal import printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_WIDEST_COLUMN = 45
_LONGEST_CELL = 32_767


@dataclass(frozen=True)
class LargeTable(Table):
    """One with too many cells for a workbook, which gets `abridged` in its place."""

    abridged: Table


def csv_bytes(table: Table) -> bytes:
    """Numbers keep all their digits. Text that a spreadsheet would run gets a leading apostrophe."""
    buffer = io.StringIO()
    rows = chain([table.columns], table.rows)
    csv.writer(buffer).writerows([cell if type(cell) is float else _csv_cell(cell) for cell in row] for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which other programs would rather not see.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, str):
        return "'" + printable(cell) if cell.lstrip().startswith(_FORMULA_STARTS) else printable(cell)
    return cell


def excel_bytes(document: Document, records: Table) -> bytes:
    """The document on one sheet, and the flat table on another."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment

    records = records.abridged if isinstance(records, LargeTable) else records
    workbook = Workbook()
    summary = workbook.active
    summary.title = "Summary"
    _append(summary, [document.title], bold=True)
    tables = [part for part in document.parts if isinstance(part, Table)]
    widths = _fit_columns(summary, [row for table in tables for row in (table.columns, *table.rows)])
    for part in (*(f"Warning: {warning}" for warning in document.warnings), *document.parts):
        _append(summary, [""])
        if isinstance(part, Table):
            _append(summary, [part.title], bold=True)
            _append_table(summary, part)
            continue
        _append(summary, [part])
        row, span = summary.max_row, 8
        summary.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
        summary.cell(row, 1).alignment = Alignment(wrap_text=True, vertical="top")
        summary.row_dimensions[row].height = 15 * math.ceil(1.1 * len(part) / sum([*widths, *[9] * span][:span]))
    data = workbook.create_sheet("Data")
    _append_table(data, records)
    _fit_columns(data, [records.columns, *records.rows])
    data.freeze_panes = "A2"
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _append_table(sheet: Any, table: Table) -> None:
    _append(sheet, table.columns, bold=True)
    for row in table.rows:
        _append(sheet, row)


def _append(sheet: Any, cells: Sequence[Cell], bold: bool = False) -> None:
    from openpyxl.cell import Cell as SheetCell
    from openpyxl.styles import Font

    line = []
    for value in cells:
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)
        if isinstance(value, str):
            cell = SheetCell(sheet, value=printable(value)[:_LONGEST_CELL])
            cell.data_type, cell.quotePrefix = "s", value.startswith(_FORMULA_STARTS)
        else:
            cell = SheetCell(sheet, value=value)
        if bold:
            cell.font = Font(bold=True)
        line.append(cell)
    sheet.append(line)


def _fit_columns(sheet: Any, rows: Iterable[Sequence[Cell]]) -> list[int]:
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for row in rows:
        for column, cell in enumerate(row, 1):
            widths[column] = min(max(widths.get(column, 10), len(cell_text(cell)) + 3), _WIDEST_COLUMN)
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = width
    return list(widths.values())
