"""The .xls, .xlsb and .ods formats, whose cells python-calamine gives as saved values."""

from typing import Any, NamedTuple

from looppair.readers.sizes import check_table


class Sheet(NamedTuple):
    title: str
    visible: bool
    rows: list[list[Any]]


def sheets_in(path: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open(path, "rb") as stream:  # noqa: PTH123
        book = CalamineWorkbook.from_filelike(stream)
    sheets = []
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            rows, columns = sheet.end or (0, 0)
            check_table(rows, rows * columns)
            sheets.append(Sheet(entry.name, entry.visible == SheetVisibleEnum.Visible, sheet.to_python(False)))
    return sheets
