import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from looppair import InputError
from looppair.plant.cases import as_cases
from looppair.readers import sizes

TABLE = [["output", "a", "b"], ["x", 1.234, -2], ["y", 3, 4]]
GAIN = [[1.234, -2], [3, 4]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def edited(content, old, new):
    """The workbook with its first sheet's XML changed, as other programs would write it."""
    source, result = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    assert old in source.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


def with_first_gain(value):
    return workbook(Gains=[TABLE[0], ["x", value, -2], TABLE[2]])


def test_the_table_may_lie_anywhere_and_hold_numbers_as_text(load):
    rows = [
        [],
        [None, "Step tests"],
        [],
        *([None, None, *row] for row in TABLE[:2]),
        [None, None, "y", "3,0", 4],
    ]
    plant = load(workbook(Gains=rows), "misnamed.csv")
    assert (plant.gain.tolist(), plant.outputs, plant.inputs) == (GAIN, ("x", "y"), ("a", "b"))
    assert plant.warnings == ()


def test_the_only_visible_table_is_found(load):
    plant = load(workbook(Notes=[["Revision", 3]], Old=TABLE[:2] * 3, Gains=TABLE, hidden=["Old"]))
    assert plant.gain.tolist() == GAIN
    assert "'Gains'" in plant.warnings[0]


def test_several_tables_need_a_choice(load):
    content = workbook(Delays=[[5, 6], [7, 8]], Gains=TABLE)
    with pytest.raises(InputError, match=r"Delays and Gains.*with --sheet Gains\.$"):
        load(content)
    with pytest.raises(InputError, match="no sheet 'K'"):
        load(content, sheet="K")
    assert load(content, sheet="gains").gain.tolist() == load(content, sheet="2").gain.tolist() == GAIN


def test_formulas_count_by_their_saved_results(load):
    content = with_first_gain("=1+1")
    with pytest.raises(InputError, match=r"cell B2 of sheet 'Gains'.*no saved result"):
        load(content)
    assert load(edited(content, b"</f><v />", b"</f><v>2</v>")).gain[0, 0] == 2
    assert "never calculated" in load(edited(content, b"</f><v />", b"</f><v>0</v>")).warnings[0]
    assert "1 empty cell" in load(edited(content, b'<c r="B2">', b'<c r="B2" t="str">')).warnings[0]


@pytest.mark.parametrize("value", [datetime.datetime(2021, 5, 1), True, "#DIV/0!"])
def test_other_kinds_of_cell_are_not_gains(load, value):
    with pytest.raises(InputError, match="cell B2"):
        load(with_first_gain(value))


def test_a_wrongly_declared_extent_cuts_nothing_off(load):
    assert load(edited(workbook(Gains=TABLE), b'ref="A1:C3"', b'ref="A1:B2"')).gain.tolist() == GAIN


def test_damaged_workbooks_are_refused(load):
    content = workbook(Gains=TABLE)
    for damaged in (content[:500], edited(content, b"</sheetData>", b"<")):
        with pytest.raises(InputError, match="damaged"):
            load(damaged)


def test_huge_workbooks_are_refused(load, monkeypatch):
    content = workbook(Gains=TABLE)
    with pytest.raises(InputError, match="too large"):
        load(edited(content, b'<row r="3"', b'<row r="300000"'))
    monkeypatch.setattr(sizes, "MAX_UNPACKED_BYTES", len(content))
    with pytest.raises(InputError, match="unpacks"):
        load(content)


def test_hidden_rows_and_columns_are_left_out_with_a_warning(load):
    content = workbook(Gains=[[*TABLE[0], "old"], [*TABLE[1], 9], ["z", 9, 9, 9], [*TABLE[2], 9]])
    content = edited(content, b'<row r="3"', b'<row r="3" hidden="1"')
    plant = load(edited(content, b"<sheetData>", b'<cols><col min="4" max="4" hidden="1"/></cols><sheetData>'))
    assert (plant.gain.tolist(), len(plant.warnings)) == (GAIN, 1)
    assert "hidden: row 3 and column D" in plant.warnings[0]


def test_sheets_of_gains_and_times_make_one_plant(load):
    plant = load(workbook(K=TABLE, tau=[[5, 6], [7, 8]], theta=[[0, 1], [2, 3]]))
    assert (plant.gain.tolist(), plant.dynamics.delays.tolist()) == (GAIN, [[0, 1], [2, 3]])


def test_strict_workbooks(load):
    source, result = zipfile.ZipFile(io.BytesIO(workbook(Gains=TABLE))), io.BytesIO()
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(usual, rb"purl.oclc.org/ooxml/\1/", source.read(name)))
    assert load(result.getvalue()).gain.tolist() == GAIN


def test_open_document_workbooks(load):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        saved = f'office:{"string-" * (kind == "string")}value="{value}"'
        return f'<table:table-cell office:value-type="{kind}" {saved}/>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in TABLE)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<office:body><table:table table:name="G">{rows}</table:table></office:body>')
    plant = load(content.getvalue(), "plant.ods")
    assert (plant.gain.tolist(), plant.inputs) == (GAIN, ("a", "b"))


def test_a_sheet_past_a_limit_is_refused_before_it_is_parsed(load, monkeypatch):
    content = workbook(Log=[[1, 2]] * 9, Gains=TABLE)
    monkeypatch.setattr(sizes, "MAX_CELLS", 12)
    assert load(content, sheet="Gains").gain.tolist() == GAIN
    # Parsing would find this damage first.
    damaged = edited(workbook(Log=[[1, 2]] * 9), b'<row r="1">', b'<row r="1"><')
    with pytest.raises(InputError, match="too large"):
        load(damaged)
    monkeypatch.setattr(sizes, "MAX_CELLS", 100)
    monkeypatch.setattr(sizes, "MAX_ROWS", 8)
    with pytest.raises(InputError, match="too large"):
        load(damaged)


def test_a_table_may_be_long_or_wide_but_not_both():
    sizes.check_table(2010, 2010 * 2010)
    sizes.check_table(4000, 4000 * 1000)
    sizes.check_table(1000, 1000 * 4000)
    with pytest.raises(InputError, match="too large"):
        sizes.check_table(2100, 2100 * 2100)


def test_a_workbook_that_libreoffice_wrote_as_xls(load):
    """loads.xls comes from `soffice --headless --convert-to xls loads.fods`."""
    whole = as_cases(load(Path(__file__).with_name("loads.xls").read_bytes(), "loads.xls"))
    assert {case.name: case.gain.tolist() for case in whole.cases} == {
        "Low": [[12.8, -18.9], [6.6, -19.4]],
        "High": [[6.4, -15.0], [5.5, -12.0]],
    }
    assert (whole.outputs, whole.inputs) == (("top", "bottom"), ("R\u00fccklauf", "steam"))
    assert "left out 'Old' (hidden)" in whole.warnings[1]
