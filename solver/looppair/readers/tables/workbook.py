"""The sheets of a workbook that hold the plant, as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import openpyxl
from openpyxl.reader.excel import ExcelReader

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.isolation import isolated
from looppair.readers.sizes import check_archive, check_table
from looppair.readers.tables.cells import Cell, Kind, trimmed
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.hidden import without_hidden
from looppair.readers.tables.operating import derived_word, name_cases
from looppair.readers.tables.other_workbooks import sheets_in
from looppair.readers.tables.words import are_layers

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CONTENT = re.compile(rb"<(?:\w+:)?(?:f|v|is)[ >]")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_COLLAPSED = re.compile(rb'table:visibility="(?:collapse|filter)"')
_DAMAGED = "The workbook is damaged, or has a password. Open it and save it again as .xlsx, without one."
_UNCALCULATED = (
    "Every formula has the saved result 0, as if the workbook was never calculated. "
    "If so, open it in a spreadsheet program and save it."
)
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
    reader = ExcelReader(io.BytesIO(content), keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    parts = [(sheet, link) for sheet, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
    visible = {sheet.name: sheet.state == "visible" for sheet, link in parts if link.target in reader.valid_files}
    sources = {sheet.name: reader.archive.read(link.target) for sheet, link in parts if sheet.name in visible}
    titles = _chosen(visible, wanted)
    # Counting the closing tags takes a hundredth of the time that parsing them would.
    for title, tag in product(titles, (b"", b"x:")):
        check_table(sources[title].count(b"</%bc></%brow>" % (tag, tag)), sources[title].count(b"</%bc>" % tag))
    sheets, formulas, grids = _sheets(content, cached=True), None, []
    for grid in _tables([_values(title, sheets[title].iter_rows(values_only=True)) for title in titles]):
        title = str(grid.sheet)
        if _FORMULA.search(sources[title]):
            formulas = formulas or _sheets(content, cached=False)
            grid = _with_unsaved_formulas(title, sheets[title], formulas[title])
        grids.append(without_hidden(grid, sources[title]))
    filled = {title: visible[title] for title in visible if wanted is None and _CONTENT.search(sources[title])}
    return _noting_others(grids, filled)


def _other_grids(content: bytes, archive: zipfile.ZipFile | None, wanted: str | None) -> list[Grid]:
    visible, rows = isolated(sheets_in, content, _DAMAGED)
    grids = _tables([_values(title, rows[title]) for title in _chosen(visible, wanted)])
    grids = _noting_others(grids, {title: visible[title] for title in visible if wanted is None and rows[title]})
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


def _chosen(visible: dict[str, bool], wanted: str | None) -> list[str]:
    titles = list(visible)
    if wanted is None:
        return [title for title in titles if visible[title]]
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = by_number | {title.strip().casefold(): title for title in titles}
    if wanted.strip().casefold() not in known:
        raise InputError(f"There is no sheet {wanted!r}. The sheets are {listed(map(repr, titles))}.")
    return [known[wanted.strip().casefold()]]


def _tables(grids: list[Grid]) -> list[Grid]:
    counts = [np.count_nonzero(grid.kinds >= Kind.NUMBER) for grid in grids]
    tables = [grid for grid, count in zip(grids, counts, strict=True) if count >= _SMALLEST_TABLE]
    tables = tables or [grids[int(np.argmax(counts))]]
    if not any(counts):
        return [grid for grid in grids if grid.kinds.any()][:1] or tables
    return [grid for grid in grids if grid in tables or _belongs(grid, tables)]


def _belongs(grid: Grid, tables: list[Grid]) -> bool:
    """Whether a sheet with few numbers or none is one more of these tables, by its title and its names."""
    titles = [str(each.sheet) for each in (*tables, grid)]
    case = name_cases(titles) and not derived_word(titles[-1])
    filled = bool((grid.kinds > Kind.TEXT).any())
    # Beside one whole plant, a table that is empty may be a blank form, and one of times may be unfinished.
    if not ((case and (filled or tables[1:])) or (are_layers(titles) and filled and tables[1:])):
        return False
    own, wanted = ({each.cell(*at) for at in np.argwhere(each.kinds == Kind.TEXT)} for each in (grid, tables[0]))
    return 2 * len(own & wanted) > len(wanted)


def _noting_others(grids: list[Grid], visible: dict[str, bool]) -> list[Grid]:
    """`visible` has every sheet that is not empty. One that is left out might have been an operating point."""
    read = [str(grid.sheet) for grid in grids]
    others = [f"{title!r} ({'no table' if visible[title] else 'hidden'})" for title in visible if title not in read]
    note = f"Read {listed(map(repr, read))} of the workbook's sheets, and left out {listed(others, most=len(others))}."
    return [replace(grid, assumptions=[note, *grid.assumptions]) for grid in grids] if others else grids


def _values(title: str, lines: Iterable[Iterable[Any]]) -> Grid:
    """The rows up to the last with a value. Formatting alone can stretch a sheet to a million."""
    rows: dict[int, list[Cell]] = {}
    cells = 0
    for at, line in enumerate(lines):
        row = [_cell(value) for value in line]
        cells += len(row)
        if filled := row.count("") < len(row):
            rows[at] = row
        check_table(at + 1 if filled or at >= 2**20 else 0, cells)
    height, width = max(rows, default=-1) + 1, max(map(len, rows.values()), default=0)
    check_table(height, height * width)
    return Grid([row + [""] * (width - len(row)) for row in (rows.get(at, []) for at in range(height))], sheet=title)


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else trimmed(str(value))


def _with_unsaved_formulas(title: str, values: Any, formulas: Any) -> Grid:
    """Show a formula that was never calculated as its text, so that it cannot pass for an empty cell."""
    results = set()

    def shown(saved: Any, written: Any) -> Any:
        if written.data_type == "f":
            results.add(saved.value)
            if saved.value is None and saved.data_type != "str":
                return getattr(written.value, "text", written.value)
        return saved.value

    grid = _values(title, (map(shown, *rows) for rows in zip(values.iter_rows(), formulas.iter_rows(), strict=True)))
    return replace(grid, assumptions=[_UNCALCULATED]) if results == {0} else grid
