"""Hidden rows and columns of a worksheet. They are left out, as its owner does not see them."""

import re

from looppair.base.words import listed
from looppair.readers.tables.cells import Kind
from looppair.readers.tables.grid import Grid

_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col) (?=[^<>]*?\bhidden=["'](?:1|true))([^<>]*)>""")
_PLACE = re.compile(rb"""\b(r|min|max)=["']([0-9]{1,7})""")


def without_hidden(grid: Grid, sheet_xml: bytes) -> Grid:
    if b"hidden" not in sheet_xml:
        return grid
    numeric = grid.kinds >= Kind.NUMBER
    rows, columns = set[int](), set[int]()
    for kind, attributes in _HIDDEN.findall(sheet_xml):
        place = {key: int(value) - 1 for key, value in _PLACE.findall(attributes)}
        if kind == b"col":
            span = range(place.get(b"min", 0), min(place.get(b"max", -1) + 1, numeric.shape[1]))
            columns.update(column for column in span if numeric[:, column].any())
        elif 0 <= (row := place.get(b"r", -1)) < len(numeric) and numeric[row].any():
            rows.add(row)
    if not rows and not columns:
        return grid
    places = [*(f"row {row + 1}" for row in sorted(rows)), *map(grid.column_place, sorted(columns))]
    cells = [
        ["" if row in rows or column in columns else cell for column, cell in enumerate(line)]
        for row, line in enumerate(grid.rows)
    ]
    note = f"Left out as hidden: {listed(places, most=5)}. Unhide what belongs to the plant."
    return Grid(cells, [*grid.assumptions, note], grid.sheet)
