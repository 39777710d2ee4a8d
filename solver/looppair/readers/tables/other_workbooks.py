"""The .xls, .xlsb and .ods formats, whose cells python-calamine gives as saved values."""

from typing import Any

from looppair.readers.sizes import check_table


def sheets_in(path: str) -> tuple[dict[str, bool], dict[str, list[list[Any]]]]:
    """By title, whether each sheet is visible, and its rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open(path, "rb") as stream:  # noqa: PTH123
        book = CalamineWorkbook.from_filelike(stream)
    visible, cells = {}, {}
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            rows, columns = sheet.end or (0, 0)
            check_table(rows, rows * columns)
            visible[entry.name], cells[entry.name] = entry.visible == SheetVisibleEnum.Visible, sheet.to_python(False)
    return visible, cells
