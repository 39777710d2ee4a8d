import io
import re

import numpy as np
import openpyxl
import pytest

import looppair
from looppair import InputError, InputWarning, read
from looppair.plant.cases import as_cases
from workbooks import sheets

GAIN = np.array([[12.8, -18.9], [6.6, -19.4]])
NEAR = np.array([[10.1, -17.2], [7.5, -15.3]])
FLIPPED = np.array([[1.1, 17.2], [2.5, -15.3]])
RGA = (GAIN * np.linalg.inv(GAIN).T).round(2)


def rows(gain, inputs=("a", "b")):
    return [["", *inputs], *([name, *row] for name, row in zip("xy", np.asarray(gain).tolist(), strict=True))]


def stacked(tables):
    lines = (line for title, table in tables.items() for line in ([title], *table, []))
    return "\n".join(",".join(map(str, line)) for line in lines)


LAYOUTS = pytest.mark.parametrize(("write", "option"), [(stacked, "case"), (sheets, "sheet")])


@LAYOUTS
@pytest.mark.parametrize(
    ("first", "second", "gain"),
    [
        ("Summer", "Winter", FLIPPED),
        ("Load 40", "Load 70", 2 * GAIN),
        ("Case A", "Case B", FLIPPED),
        ("K_low", "K_high", FLIPPED),
        ("Gains 50%", "Gains 100%", FLIPPED),
        ("Sommer", "Herbst", NEAR),
    ],
)
def test_operating_points_are_read_with_a_warning(tmp_path, write, option, first, second, gain):
    content = write({first: rows(GAIN), second: rows(gain[:, ::-1], "ba")})
    (path := tmp_path / "plant").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.warns(InputWarning, match=f"Read the {option}s {first} and {second} as .* --{option} picks some"):
        cases = read(path)
    assert [(name, case.gain.tolist()) for name, case in cases.items()] == [
        (first, GAIN.tolist()),
        (second, gain.tolist()),
    ]
    assert cases[first].origin == ("plant", f"--{option}", first)
    assert read(path, case=first).gain.tolist() == GAIN.tolist()


@LAYOUTS
@pytest.mark.parametrize(
    ("first", "second", "table", "reason"),
    [
        ("Gains", "RGA", rows(RGA), "something else"),
        ("Summer", "SummerScaled", rows(NEAR), "something else"),
        ("G", "Gd", rows(NEAR), "something else"),
        ("Column", "Time constants", rows(abs(NEAR)), "something else"),
        ("Gains", "Tijden", rows(NEAR), "titled as gains"),
        ("Low", "High", rows(RGA), "an RGA"),
        ("Low", "High", rows(np.linalg.inv(GAIN).round(4)), "inverse"),
        ("A", "B", rows(np.linalg.inv(GAIN).T), "inverse"),
        ("Summer V", "Summer Z", rows(abs(NEAR)), "signs"),
        ("V (K per min)", "Z (min)", rows(abs(NEAR)), "signs"),
        ("A", "B", rows(NEAR * 60), "size"),
        ("Nominal", "Tolerance 10%", rows(NEAR), "word 'tolerance'"),
        ("Base gains", "Max move", rows(NEAR), "word 'move'"),
        ("Nominal", "Load gains", rows(NEAR), "word 'load gains'"),
        ("Nominal", "Max", rows(abs(NEAR)), "signs"),
        ("Nominal", "Max", rows(-NEAR), "signs"),
        ("Nominal", "Max", rows(NEAR * 60), "size"),
        ("Sheet1", "Sheet2", rows(NEAR), "no title"),
        ("Column", "Feuil2", rows(NEAR), "no title"),
        ("A", "B", rows((GAIN * [[2], [0.7]] * [1, 1.3]).round(2)), "scaled copies"),
        ("Low", "High", rows(NEAR, ["feed", "heat"]), "other outputs or inputs"),
        ("A", "B", rows([["1/(s+1)", 2], [3, 4]]), "dynamics"),
    ],
)
def test_other_tables_are_refused_until_picked(load, write, option, first, second, table, reason):
    content = write({first: rows(GAIN), second: table})
    with pytest.raises(InputError, match=rf"{reason}.*Read the gains with --{option} '?{re.escape(first)}") as refusal:
        load(content)
    # What is plainly something else is not offered.
    if reason.startswith(("word", "something", "an RGA", "titled")) and "Scaled" not in second:
        assert str(refusal.value).count("--") == 1
    if "outputs" not in reason:
        assert list(load(content, **{option: [second, first]})) == [second, first]


def test_tables_without_titles_or_names_are_refused(load):
    with pytest.raises(InputError, match="no titles"):
        load(stacked({"": rows(GAIN), "Other": rows(NEAR)}))
    with pytest.raises(InputError, match="not all named"):
        load(sheets({"Low": GAIN.tolist(), "High": NEAR.tolist()}))


def test_a_column_of_cases_needs_no_likeness(load):
    text = "Case,CV,a,b\n1,x,1,2\n1,y,3,4\n2,x,-100,2\n2,y,300,-400"
    assert list(load(text)) == ["1", "2"]
    with pytest.raises(InputError, match="'RGA' seems"):
        load(text.replace("\n2,", "\nRGA,"))
    with pytest.raises(InputError, match="case 2 has z among its outputs"):
        load(text.replace("2,y", "2,z") + "\n3,x,1,2\n3,y,3,5")


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Case", "old catalyst", "reflux ratio 2"),
        ("Case", "#1 feed", "#2 feed"),
        ("Case", "#1", "#2"),
        ("Load", "40", "70"),
        ("Load (%)", "40", "70"),
        ("Load case", "low", "high"),
        ("OP", "low", "high"),
    ],
)
def test_the_headings_and_names_of_a_column_of_cases(load, heading, first, second):
    whole = as_cases(load(f"{heading},CV,a,b\n{first},x,1,2\n{first},y,3,4\n{second},x,2,2\n{second},y,3,5"))
    assert ([case.name for case in whole.cases], whole.warnings) == ([first, second], ())


def test_an_input_may_be_called_load(load):
    assert load("tag,unit,Load,b,c\n101,K,1,2,3\n102,K,1,4,1\n103,K,0,1,5").inputs == ("Load", "b", "c")


def test_rows_that_are_commented_out_of_cases_are_remarked_on(load):
    text = "Case,CV,a,b\nlow,x,1,2\nlow,y,3,4\n# mid,x,2,2\n# mid,y,3,5\n"
    for more in "", "high,x,2,2\nhigh,y,3,7":
        assert "as comments: row 4 ('# mid') and row 5" in as_cases(load(text + more)).warnings[-1]
    text = stacked({"Low": rows(GAIN), "High": rows(NEAR)}).replace("\ny,", "\n#2 feed,")
    assert load(text)["High"].outputs == ("x", "#2 feed")


def test_every_column_of_gains_is_a_case_or_is_remarked_on(load):
    text = "CV,MV,minimum,nominal,high,max,span\nx,a,1,2,3,9,1\nx,b,2,2,3,9,2\ny,a,3,4,5,8,3\ny,b,4,5,6,8,4"
    whole = as_cases(load(text))
    assert [case.name for case in whole.cases] == ["minimum", "nominal", "high"]
    assert "column 6 ('max') and column 7 ('span')" in whole.warnings[1]
    assert load(text, case="nominal").gain.tolist() == [[2, 2], [4, 5]]
    with pytest.raises(InputError, match=r"In the case high.*not a number"):
        load("CV,MV,low,mid,high\nx,a,1,2,3.0 K\nx,b,2,2,3.5 K")


def test_a_sheet_with_the_same_names_is_never_skipped(load):
    tables = {"Low": rows(GAIN), "Mid": rows(NEAR)}
    sparse = rows([[11, None], [6, -17]])
    assert list(load(sheets(tables | {"High": sparse}))) == ["Low", "Mid", "High"]
    assert list(load(sheets({"Low": rows(GAIN), "High": sparse}))) == ["Low", "High"]
    for cell in "=Low!B2*0.7", "1.4 K":
        with pytest.raises(InputError, match="In the case High"):
            load(sheets(tables | {"High": rows([[cell] * 2] * 2)}))


def test_sheets_that_are_left_out_are_named(load):
    tables = {"Low": rows(GAIN), "Mid": rows(NEAR), "High": rows(NEAR), "Notes": [["x", "top"]], "Empty": []}
    book = openpyxl.load_workbook(io.BytesIO(sheets(tables)))
    book["High"].sheet_state = "hidden"
    book.save(content := io.BytesIO())
    assert "left out 'High' (hidden) and 'Notes' (no table)." in as_cases(load(content.getvalue())).warnings[1]
    plant = load(sheets({"Gains": rows(GAIN), "Units": rows([["K/%"] * 2] * 2)}))
    assert plant.warnings == ("Read 'Gains' of the workbook's sheets, and left out 'Units' (no table).",)


def test_positive_tables_need_a_closer_likeness(load):
    with pytest.raises(InputError, match="size"):
        load(sheets({"A": rows(abs(GAIN)), "B": rows(abs(NEAR) * 2.5)}))


def test_a_bad_sheet_is_named_if_it_is_surely_a_case(load):
    bad = [*rows([[1, "NaN"], [3, 4]]), ["z", 5, 6]]
    with pytest.raises(InputError, match=r"In the case Winter.*not a number"):
        load(sheets({"Summer": rows(GAIN), "Winter": bad}))
    with pytest.raises(InputError, match=r"not each can be read.*with --sheet Column\.$"):
        load(sheets({"Column": rows(GAIN), "Notes": bad}))


def test_sheets_with_cases_of_their_own(load):
    table = [["Case", "CV", "a", "b"], *([case, *row] for case in ("low", "high") for row in rows(GAIN)[1:])]
    content = sheets({"East": table, "West": table})
    for options in ({}, {"case": "low"}):
        with pytest.raises(InputError, match="--sheet East or --sheet West"):
            load(content, **options)
    assert list(load(content, sheet=["east", 2])) == ["East/low", "East/high", "West/low", "West/high"]
    assert list(load(content, sheet=["East", "West"], case="low")) == ["East", "West"]
    with pytest.raises(InputError, match="picked twice"):
        load(content, sheet=["East", "1"])


def test_layers_picked_as_cases_are_remarked_on(tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(sheets({"K": rows(GAIN), "tau": rows(abs(NEAR))}))
    with pytest.warns(InputWarning, match="suggest otherwise"):
        read(tmp_path / "plant.xlsx", sheet=["K", "tau"])


def test_the_limit_of_cases(load):
    def table(count):
        return "Case,CV,a,b\n" + "".join(f"c{case},x,1,{case}\nc{case},y,3,4\n" for case in range(count))

    assert len(load(table(100))) == 100
    with pytest.raises(InputError, match="101 cases; the limit is 100"):
        load(table(101))


def test_a_column_called_load_or_op_is_not_always_the_cases(load):
    layers = "gain\noutput,Load,Steam,Air\nT,1,2,1\nL,1,-3,4\ntau\noutput,Load,Steam,Air\nT,5,6,7\nL,5,8,9"
    assert load(layers).gain.tolist() == [[1, 2, 1], [1, -3, 4]]
    with pytest.raises(looppair.InputError):
        load("PV,OP,gain\nT,F,2\nT,Q,-1\nL,F,0.5\nL,Q,3")


def test_a_marked_case_beside_plain_ones_is_a_comment(load):
    plant = load("case,output,a,b\nbase,T,2,1\nbase,L,1,3\n#2019 test,T,-2,1\n#2019 test,L,1,3")
    assert plant.gain.tolist() == [[2, 1], [1, 3]]
    assert plant.warnings == ("Left out as comments: the rows of '#2019 test'.",)


def test_a_row_is_commented_out_of_all_tables_side_by_side(load):
    cases = load("Hot,a,b,Cold,a,b\nx,9,9,x,5,6\n# z,1,1,z,1,1\ny,9,8,y,7,4")
    assert [case.outputs for case in cases.values()] == [("x", "y")] * 2


def test_unlike_tables_side_by_side_are_called_so(load):
    with pytest.raises(InputError, match=r"column 5 has only text.*second table"):
        load(",a,b,,,d,e\nx,1,2,,x,1.1,2\ny,3,4,,y,3,5")


@pytest.mark.parametrize("title", ["Base pairing", "Low confidence", "High priority"])
def test_a_sparse_side_sheet_is_no_case(load, title):
    assert load(sheets({"Nominal": rows(GAIN), title: rows([[1, None], [None, 1]])})).gain.tolist() == GAIN.tolist()


def test_sheets_of_units_or_other_names_are_no_cases(load):
    tables = {"Low": rows(GAIN), "High": rows(NEAR), "Units": rows([["K/%"] * 2] * 2), "Design": [["Revision", 3]]}
    assert list(load(sheets(tables))) == ["Low", "High"]


def test_titles_name_cases_only_if_their_other_words_are_shared(load):
    assert len(load(stacked({"Low pressure": rows(GAIN), "High pressure": rows(5 * NEAR)}))) == 2
    for title, gain in ("Normal form", NEAR), ("High priority", 5 * NEAR):
        with pytest.raises(InputError, match="--case 'Base case'"):
            load(stacked({"Base case": rows(GAIN), title: rows(gain)}))


def test_only_sheets_that_give_a_plant_are_offered(load):
    log = [["time", "u", "y"], *([time, 1, time**2] for time in range(9))]
    limits = [["tag", "value"], *([tag, 5] for tag in "abxy")]
    content = sheets({"Test": log, "Column A": rows(GAIN), "Check": rows(RGA), "Tags": limits, "Old": rows(NEAR)})
    with pytest.raises(InputError, match="with --sheet 'Column A' or --sheet Old, or repeat"):
        load(content)
    assert load(content, sheet="Column A").gain.tolist() == GAIN.tolist()


@pytest.mark.parametrize(("heading", "limits"), [("MV max", "10,5,7,8"), ("max", ",10,5,")])
def test_a_variables_limits_are_no_case(load, heading, limits):
    pairs = zip(["T,F,2,2.2", "T,Q,1,1.3", "L,F,1,1.1", "L,Q,3,3.3"], limits.split(","), strict=True)
    text = "\n".join([f"output,input,summer,winter,{heading}", *map(",".join, pairs)])
    assert list(load(text)) == ["summer", "winter"]


def test_a_sparse_sheet_that_is_titled_as_something_else_does_not_block_the_gains(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Base"
    for sheet, values in (book.active, [[2, 1], [1, 3]]), (book.create_sheet("Max move"), [[5], [None, 7]]):
        for row in ["", "a", "b"], ["x", *values[0]], ["y", *values[1]]:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    with pytest.warns(looppair.InputWarning):
        assert looppair.read(tmp_path / "plant.xlsx").gain.tolist() == [[2, 1], [1, 3]]
