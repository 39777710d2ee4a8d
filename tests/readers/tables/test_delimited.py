import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from looppair import InputError, read

GAIN = [[12.8, -18.9], [6.6, -19.4]]
CLEAN = "output,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4\n"
BARE = "12.8,-18.9\n6.6,-19.4\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n,,\n", "\n  \n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " ", "    ", " , ", "\u00a0")),
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator).replace(".", ",") for separator in ";\t "),
        *(CLEAN.replace("-", minus) for minus in ("\u2212", "\u2013", "\u2212 ")),
        *(CLEAN.replace("output,", corner) for corner in (",", "", "CV \\ MV,", "#,", "whatever,")),
        CLEAN.replace(",", " ").replace("-", "\u2212 ").replace("output", ""),
        'output,reflux,steam\ntop,"12,8","-18,9"\n"bottom" , "6,6" ,"-19,4"\n',
        "sep=;\n" + CLEAN.replace(",", ";"),
        "```csv\n" + CLEAN + "```\n",
        "Column 2; gains\n\n" + CLEAN,
        "Table 3 Gains of the column\n" + CLEAN.replace(",", " ").replace("output", "\noutput"),
        "# made 2021-08-04\n% by hand, twice\n" + CLEAN + "// end\n",
        "Date:,2021-08-04\n" + CLEAN,
        ",Inputs,\n" + CLEAN,
        CLEAN.replace("steam\n", "steam\n,kg/s,t/h\n"),
        CLEAN.replace("steam\n", "steam\nunits,[lb/min],[lb/min]\n"),
        ",,,\n,output,reflux,steam\n,top,12.8,-18.9\n,bottom,6.6,-19.4\n",
        "output,unit,reflux,steam,Remarks\ntop,wt%,12.8,-18.9,checked\nbottom,wt%,6.6,-19.4,\n",
        "reflux,steam,output\n12.8,-18.9,top\n6.6,-19.4,bottom\n",
        "| output | reflux | steam |\n|---|---:|---:|\n| top | 12.8 | -18.9 |\n| bottom | 6.6 | -19.4 |\n",
        "output,reflux,steam\ntop,1.28D+01,-1.89d1\nbottom,+66E-1,-1.94\u00d710\u00b9\n",
    ],
)
def test_dressing_changes_nothing(load, content):
    plant = load(content)
    assert plant.gain.tolist() == GAIN
    assert (plant.outputs, plant.inputs) == (("top", "bottom"), ("reflux", "steam"))
    assert plant.warnings == ()


@pytest.mark.parametrize(
    ("content", "outputs", "inputs"),
    [
        (BARE, "y1 y2", "u1 u2"),
        ("Gains\n" + BARE, "y1 y2", "u1 u2"),
        ("G =\n\n   12.8  -18.9\n    6.6  -19.4\n", "y1 y2", "u1 u2"),
        ("12,8 -18,9\n6,6 -19,4\n", "y1 y2", "u1 u2"),
        ("MV,MV\nL,V\n" + BARE, "y1 y2", "L V"),
        ("L,V\n" + BARE, "y1 y2", "L V"),
        ("a,12.8,-18.9\nb,6.6,-19.4\n", "a b", "u1 u2"),
        (",0,1\n0,12.8,-18.9\n1,6.6,-19.4\n", "y1 y2", "u1 u2"),
        ('"L","V"\n"1",12.8,-18.9\n"2",6.6,-19.4\n', "y1 y2", "L V"),
        ("output,201,202\n101,12.8,-18.9\n102,6.6,-19.4\n", "101 102", "201 202"),
        (",201,202\na,12.8,-18.9\nb,6.6,-19.4\n", "a b", "201 202"),
        ("No.,Tag,L,V\n1,a,12.8,-18.9\n2,b,6.6,-19.4\n", "a b", "L V"),
        ("output,1A,2B\n10-101,12.8,-18.9\n3C,6.6,-19.4\n", "10-101 3C", "1A 2B"),
    ],
)
def test_names_on_neither_one_or_both_axes(load, content, outputs, inputs):
    plant = load(content)
    assert plant.gain.tolist() == GAIN
    assert (plant.outputs, plant.inputs) == (tuple(outputs.split()), tuple(inputs.split()))


@pytest.mark.parametrize(
    "name",
    [
        *("s", "S", "e", "E-101", "S1/S2", "exp", "10TIC101", "01-FC-101.SP", "10/FC/101", "2nd stage"),
        *("% O2", "%CO2", "#2 feed", "Flow (kg/s)", "<b>TI-101", "=A1", "[red]", "$x$", "T = [K]", "Inflow"),
    ],
)
@pytest.mark.parametrize("header", ["", "output,{},steam\n"])
def test_a_tag_stays_a_name(load, name, header):
    plant = load(f"{header.format(name)}{name},12.8,-18.9\nbottom,6.6,-19.4\n")
    assert (plant.gain.tolist(), plant.outputs, plant.dynamics) == (GAIN, (name, "bottom"), None)
    assert plant.inputs[0] == (name if header else "u1")


def test_a_table_pasted_from_a_pdf_keeps_its_spaced_names(load):
    plant = load("Table 2 Gains\nReflux flow   Steam flow\nTank 1 level 12.8 \u221218.9\nTray 5   6.6   \u221219.4\n")
    assert plant.gain.tolist() == GAIN
    assert (plant.outputs, plant.inputs) == (("Tank 1 level", "Tray 5"), ("Reflux flow", "Steam flow"))


@pytest.mark.parametrize(
    ("content", "gain", "warning"),
    [
        ("1,,3\n4,5,\n7,8,-\n", [[1, 0, 3], [4, 5, 0], [7, 8, 0]], "3 empty cells"),
        (",1\n1,\n", [[0, 1], [1, 0]], "2 empty cells"),
        ("output,a,b\nx,1,\ny,2,\n", [[1, 0], [2, 0]], "2 empty cells"),
        ("output,a,b\nx,1,2\ny,,\n", [[1, 2], [0, 0]], "2 empty cells"),
        (CLEAN.replace("bottom", "Lower section,,\nbottom"), GAIN, "row 3 ('Lower section')"),
        (CLEAN + "Source: step tests\n", GAIN, "row 4"),
        (CLEAN + "middle;1;2\n", GAIN, "row 4"),
        (CLEAN + "# middle,1,2\n", GAIN, "as comments: row 4"),
        (CLEAN + "Total,19.4,-38.3\n", GAIN, "total"),
        ("Sample time,5\n" + CLEAN, GAIN, "row 1 ('Sample time')"),
        ("12.8,-18.9,ok\n6.6,-19.4,ok\n", GAIN, "column 3"),
        ("1,2\n3,4\n\n5,6\n7,8\n", [[1, 2], [3, 4], [5, 6], [7, 8]], "empty row 3"),
        ("0,1\n" + BARE, [[0, 1], *GAIN], "look like labels"),
        ("Tray 5 12.8 -18.9\nStage 9 6.6 -19.4\n", [[5, *GAIN[0]], [9, *GAIN[1]]], "look like labels"),
        ("output,,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4\n", GAIN, "column 2 has no name"),
        (CLEAN.replace("top", "t\u00f6p").encode("cp1252"), GAIN, "--encoding"),
        ("0,0\n0,0\n", [[0, 0], [0, 0]], "gain is zero"),
    ],
)
def test_what_is_assumed_is_said(load, content, gain, warning):
    plant = load(content)
    assert plant.gain.tolist() == gain
    assert warning in " ".join(plant.warnings)


def test_an_output_called_total_stays_unless_it_is_the_sum(load):
    assert load(CLEAN + "Total,1,2\n").outputs == ("top", "bottom", "Total")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("output,a,b\n", "no numbers"),
        ("1,2,3\n4,5\n6,7,8\n", "row 2 has 2 cells"),
        ("1 2 3\n4 5\n6 7 8\n", "row 2 has 2 cells"),
        ("    a  b  c\nx   1     2\ny   3  4\nz      5  6\n", "ragged"),
        ("1,2\n3,4,5\n", "row 1 has 2 cells"),
        ("output,a,b,c\nx,1,2\ny,3,4\n", "ragged"),
        (CLEAN.replace(".", ","), "names 2 of the 4 columns"),
        ("1,abc\n3,4\n", "'abc' in row 1, column 2"),
        ("1,2\nNaN,4\n", "'NaN' in row 2, column 1"),
        ("nan,nan\n1,2\n3,4\n", "'nan' in row 1, column 1"),
        ("1,2\n3,1e999\n", "row 2, column 2"),
        ("1,2\n3,1_0\n", "row 2, column 2"),
        ("1,2\n3,1+2j\n", "complex"),
        ("1,2\n3,(4.5)\n", "minus sign"),
        ("1,2\n3,2021-08-04\n", "date"),
        ("#REF!,2\n3,4\n", "spreadsheet's error"),
        ("1.2 K,2\n3.4 K,4\n", "row 1, column 1"),
        ("1O.5,l2.8\n3,4\n", "row 1, column 1"),
        (CLEAN + "middle,low,high\n", "'low' in row 4, column 2"),
        (CLEAN.replace("top,12.8,-18.9", "top,x,y"), "'x' in row 2, column 2"),
        (CLEAN + "\n" + CLEAN, "cases 1 and 2"),
        (CLEAN.replace("bottom", "top"), "'top' is in both"),
        (CLEAN.replace("top", '"top'), "Line 2 has a quotation mark"),
        (",101,102\n201,12.8,-18.9\n202,6.6,-19.4\n", "gains or tags"),
        ("1,5;2.5\n3;4\n", "mixes decimal marks"),
        ("1,234;2\n3;4\n", "--decimal"),
        ("1,5;1.234\n3;4\n", "--decimal"),
        (bytes(range(256)) * 4, "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it again as .xlsx"),
        ("<html><table>", "HTML"),
        ("1," * 2001 + "1\n", "limit is 2000"),
        ("1\n" * 300_000, "too large"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_bad_input_names_its_cause(load, content, message):
    with pytest.raises(InputError) as refusal:
        load(content)
    assert message in str(refusal.value)
    assert "plant.csv: " in str(refusal.value)


def test_options_settle_what_is_ambiguous(load):
    assert load("1,234;2\n3;4\n", decimal="comma").gain[0, 0] == 1.234
    assert load("1,234;2\n3;4\n", decimal="point").gain[0, 0] == 1234
    assert load("1.234;2\n3;4\n", decimal="comma").gain[0, 0] == 1234
    assert load("1.234;2.345,5\n3;4\n").gain[0].tolist() == [1234, 2345.5]
    assert load("\u0436,1\n".encode("cp1251"), encoding="cp1251").outputs == ("\u0436",)
    for options in ({"decimal": "comma"}, {"decimal": "dot"}, {"encoding": "klingon"}, {"sheet": "a"}):
        with pytest.raises(InputError, match=r"decimal|encoding|--sheet"):
            load(CLEAN, **options)


def matrices(cells):
    return st.integers(2, 4).flatmap(
        lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), min_size=2, max_size=4)
    )


def table(cells, separator, header, side):
    rows = [[f"TI-{i}"] * side + row for i, row in enumerate(cells)]
    names = ["output"] * side + [f"FC-{j}" for j in range(len(cells[0]))]
    return "\n".join(separator.join(row) for row in [names] * header + rows)


@given(
    gain=matrices(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-999, 999)),
    style=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", ","), (" ", ".")]),
    header=st.booleans(),
    side=st.booleans(),
)
@settings(max_examples=200)
def test_any_matrix_comes_back_exactly(load, gain, style, header, side):
    separator, mark = style
    cells = [[repr(value).replace(".", mark) for value in row] for row in gain]
    assert load(table(cells, separator, header, side), decimal=mark).gain.tolist() == gain


@given(
    cells=matrices(st.sampled_from(["12.8", "-3", "0.05", "7", "2/(5s+1)"])),
    separator=st.sampled_from(",;\t "),
    header=st.booleans(),
    side=st.booleans(),
    slip=st.sampled_from(["{}x", "{}..", "O{}", "~{}", "{}?", "?", "n/a", "abc", "({}"]),
    data=st.data(),
)
@settings(max_examples=300)
def test_a_mistyped_cell_is_never_passed_over(load, cells, separator, header, side, slip, data):
    row, column = data.draw(st.integers(0, len(cells) - 1)), data.draw(st.integers(0, len(cells[0]) - 1))
    cells[row][column] = slip.format(cells[row][column])
    try:
        plant = load(table(cells, separator, header, side))
    except InputError:
        return
    assert plant.warnings


@given(st.text('0123456789.,;\t\n -+e"#%s/()[]=uy\u2212', max_size=40) | st.binary(max_size=40))
@settings(max_examples=300)
def test_any_content_gives_a_plant_or_a_message(load, content):
    try:
        plant = load(content)
    except InputError:
        return
    assert plant.gain.shape == (len(plant.outputs), len(plant.inputs))


def test_matlab_rows_without_brackets_are_not_taken_for_decimal_commas(tmp_path):
    (tmp_path / "plant.txt").write_text("1,2;3,4\n")
    with pytest.raises(InputError, match="square brackets"):
        read(tmp_path / "plant.txt")
    assert read(tmp_path / "plant.txt", decimal="comma").gain.tolist() == [[1.2, 3.4]]
