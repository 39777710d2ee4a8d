"""The sheets of a workbook that hold the plant, as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import openpyxl

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.isolation import isolated
from looppair.readers.sizes import check_archive, check_table
from looppair.readers.tables.cells import Cell, Kind, trimmed
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.hidden import without_hidden
from looppair.readers.tables.operating import derived_word, name_cases
from looppair.readers.tables.other_workbooks import sheets_in
from looppair.readers.tables.survey import Survey
from looppair.readers.tables.words import are_layers, layer_of

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CONTENT = re.compile(rb"<(?:\w+:)?(?:f|v|is)[ >]")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_COLLAPSED = re.compile(rb'table:visibility="(?:collapse|filter)"')
_DAMAGED = "The workbook is damaged, or has a password. Open it and save it again as .xlsx, without one."
_SMALLEST_TABLE = 4


def workbook_grids(content: bytes, sheet: str | None = None) -> list[Grid]:
    """The sheet with that name or number, or else the visible ones that hold a table of numbers."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which holds a value.
            warnings.simplefilter("ignore")
            archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
            if archive:
                check_archive(archive)
            if archive and any(name.startswith("xl/") and name.endswith("workbook.xml") for name in archive.namelist()):
                return _xlsx_grids(_transitional(archive) or content, sheet)
            return _other_grids(content, archive, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged part can fail anywhere in openpyxl, zipfile or the XML parser
        raise InputError(_DAMAGED) from error


def _transitional(archive: zipfile.ZipFile) -> bytes | None:
    """A strict workbook in the usual form, from which it differs here only in its namespaces."""
    if not any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml")):
        return None
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return result.getvalue()


def _xlsx_grids(content: bytes, wanted: str | None) -> list[Grid]:
    archive, sheets = zipfile.ZipFile(io.BytesIO(content)), _sheets(content, cached=True)
    titles = [title for title, each in sheets.items() if each.sheet_state == "visible"]
    titles = titles if wanted is None else [_title(str(wanted), list(sheets))]
    grids = []
    formulas = None
    for grid in _tables([_values(title, _filled_rows(sheets[title])) for title in titles]):
        title = str(grid.sheet)
        source = archive.read(sheets[title]._worksheet_path)
        if _FORMULA.search(source):
            formulas = formulas or _sheets(content, cached=False)
            grid = _with_unsaved_formulas(grid, sheets[title], formulas[title])
        grids.append(without_hidden(grid, source))
    if wanted is not None:
        return grids
    filled = (title for title, each in sheets.items() if _CONTENT.search(archive.read(each._worksheet_path)))
    return _noting_others(grids, {title: title in titles for title in filled})


def _other_grids(content: bytes, archive: zipfile.ZipFile | None, wanted: str | None) -> list[Grid]:
    sheets = isolated(sheets_in, content, _DAMAGED)
    title = None if wanted is None else _title(str(wanted), [each.title for each in sheets])
    chosen = [each for each in sheets if (each.visible if title is None else each.title == title)]
    grids = _tables([_values(each.title, each.rows) for each in chosen])
    if wanted is None:
        filled = (each for each in sheets if any(cell not in ("", None) for row in each.rows for cell in row))
        grids = _noting_others(grids, {each.title: each.visible for each in filled})
    if archive and "content.xml" in archive.namelist() and _COLLAPSED.search(archive.read("content.xml")):
        note = "The workbook has hidden rows or columns, which were read like any others."
        return [Grid(grid.rows, [*grid.assumptions, note], grid.sheet) for grid in grids]
    return grids


def _sheets(content: bytes, *, cached: bool) -> dict[str, Any]:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached, keep_links=False)
    for sheet in book.worksheets:
        # The extent that a sheet declares is often wrong, and would cut the table short.
        sheet.reset_dimensions()
    return {sheet.title: sheet for sheet in book.worksheets}


def _title(wanted: str, titles: list[str]) -> str:
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = by_number | {title.strip().casefold(): title for title in titles}
    if wanted.strip().casefold() not in known:
        raise InputError(f"There is no sheet {wanted!r}. The sheets are {listed(map(repr, titles))}.")
    return known[wanted.strip().casefold()]


def _tables(grids: list[Grid]) -> list[Grid]:
    counts = [np.count_nonzero(grid.kinds >= Kind.NUMBER) for grid in grids]
    tables = [grid for grid, count in zip(grids, counts, strict=True) if count >= _SMALLEST_TABLE]
    tables = tables or [grids[int(np.argmax(counts))]]
    if not any(counts):
        return [grid for grid in grids if grid.kinds.any()][:1] or tables
    return [grid for grid in grids if grid in tables or _belongs(grid, tables)]


def _belongs(grid: Grid, tables: list[Grid]) -> bool:
    """Whether a sheet with few numbers or none is meant as one more of these tables, and so must be read."""
    if not any(_has_names_of(grid, table) for table in tables):
        return False
    titles = [str(table.sheet) for table in tables]
    if derived_word(str(grid.sheet)) and not layer_of(str(grid.sheet)):
        return False
    if len(titles) > 1 and not are_layers(titles):
        return True
    # Beside one whole plant, it may as well be a blank form or a table of units.
    titles.append(str(grid.sheet))
    return bool((grid.kinds > Kind.TEXT).any()) and (name_cases(titles) or (len(titles) > 2 and are_layers(titles)))


def _has_names_of(grid: Grid, table: Grid) -> bool:
    """Whether one row has the headings over the table's numbers, and one column the names beside them."""
    own, other = Survey(grid), Survey(table)
    body = other.value_rows()
    above = [row for row in other.filled_rows() if row < body[0]]
    if not above:
        return False
    headings = set(other.texts(above[-1:], other.value_columns(body))) - {""}
    names = set(other.texts(body, other.filled_columns(body)[:1])) - {""}
    rows = own.filled_rows()
    columns = own.filled_columns(rows)
    headed = bool(headings) and any(headings <= set(own.texts([row], columns)) for row in rows)
    return headed and any(names <= set(own.texts(rows, [column])) for column in columns)


def _noting_others(grids: list[Grid], visible: dict[str, bool]) -> list[Grid]:
    """`visible` has every sheet that is not empty. One that is left out might have been an operating point."""
    read = [str(grid.sheet) for grid in grids]
    others = [repr(title) + " (hidden)" * (not shown) for title, shown in visible.items() if title not in read]
    if not others:
        return grids
    note = f"Left out the sheet{'s' * (len(others) > 1)} {listed(others, most=len(others))}. "
    if len(read) == 1:
        note = f"Read the sheet {read[0]!r}. {note}Choose another with --sheet."
    else:
        note += "Repeat --sheet to say which are read."
    return [replace(grid, assumptions=[note, *grid.assumptions]) for grid in grids]


def _values(title: str, cells: Iterable[Iterable[Any]]) -> Grid:
    rows = [[_cell(value) for value in row] for row in cells]
    width = max(map(len, rows), default=0)
    check_table(len(rows), len(rows) * width)
    return Grid([row + [""] * (width - len(row)) for row in rows], sheet=title)


def _filled_rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """The rows up to the last with a value. Formatting alone can stretch a sheet to a million."""
    cells = given = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if any(value is not None for value in row):
            check_table(count, cells)
            yield from [()] * (count - given - 1)
            yield row
            given = count
        elif count > 2**20:
            check_table(count, cells)
        else:
            check_table(0, cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else trimmed(str(value))


def _with_unsaved_formulas(grid: Grid, values: Any, formulas: Any) -> Grid:
    """Show a formula that was never calculated as its text, so that it cannot pass for an empty cell."""
    rows = [list(row) for row in grid.rows]
    results = []
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for saved, written in zip(value_row, formula_row, strict=True):
            if written.data_type != "f":
                continue
            results.append(saved.value)
            if saved.value is None and saved.data_type != "str":
                _put(
                    rows,
                    written.row - 1,
                    written.column - 1,
                    str(getattr(written.value, "text", written.value)),
                )
    doubts = []
    if results and all(result == 0 for result in results):
        doubts.append(
            "Every formula has the saved result 0, as if the workbook was never calculated. "
            "If so, open it in a spreadsheet program and save it."
        )
    width = max(map(len, rows), default=0)
    return Grid([row + [""] * (width - len(row)) for row in rows], [*grid.assumptions, *doubts], grid.sheet)


def _put(rows: list[list[Cell]], row: int, column: int, text: str) -> None:
    check_table(row, max(row + 1, len(rows)) * (column + 1))
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = text
