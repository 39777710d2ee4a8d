import numpy as np
import pytest

import looppair
from looppair import InputError
from looppair.plant.cases import as_cases
from workbooks import sheets

PAIRS = ("11", "12", "21", "22")
GAINS = {"40": [[1.9, -0.6], [0.8, 2.4]], "70": [[1.4, -0.9], [1.1, 1.7]], "100": [[0.7, -1.3], [1.5, 1.1]]}
LAGS, DELAYS = [14, 22, 17, 9], [1, 2, 3, 4]


def table(*forms, corner="load", labels=tuple(GAINS)):
    """The gains, lags and delays, as far as there are forms for their headings."""
    header = [corner, *(form.format(*pair) for form in forms for pair in PAIRS)]
    lines = (
        [label, *np.ravel(gain).tolist(), *LAGS, *DELAYS] for label, gain in zip(labels, GAINS.values(), strict=True)
    )
    return [header, *(line[: len(header)] for line in lines)]


def text(rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def gains(cases):
    return {name: case.gain.tolist() for name, case in cases.items()}


FULL = table("K{}{}", "T{}{}", "L{}{}")
PLAIN = table("K{}{}")
TWO_ROWS = [
    ["", *(cell for pair in PAIRS for cell in (f"G{pair}", "", ""))],
    ["load", *["K", "tau", "theta"] * 4],
    *([row[0], *(row[at + step] for at in range(1, 5) for step in (0, 4, 8))] for row in FULL[1:]),
]
BY_PAIR = [
    ["case", "element", "K", "T", "L"],
    *([row[0], f"g{pair}", *row[at::4]] for row in FULL[1:] for at, pair in enumerate(PAIRS, 1)),
]


@pytest.mark.parametrize(
    "rows",
    [
        FULL,
        turned(FULL),
        TWO_ROWS,
        BY_PAIR,
        [["Step tests"], FULL[0], ["%", *["K/%"] * 4, *["min"] * 8], *FULL[1:]],
        [row[::-1] for row in FULL],
        table("Kp{}{}", "tau{}{}", "theta{}{}", corner="Output"),
        table("K_{{{}{}}}", "\u03c4_{}{}", "\u03b8_{}{}"),
        table("K({},{})", "tau1({},{})", "Td({},{})"),
        table("K{}{} [degC/%]", "T{}{} (min)", "L{}{} min"),
        table("G{}{}_gain", "G{}{}_tau", "G{}{}_delay"),
        table("k_y{}_u{}", "tau_y{}_u{}", "dead time y{} u{}"),
    ],
)
def test_each_row_is_a_case_with_its_dynamics(load, rows):
    cases = load(text(rows))
    assert gains(cases) == GAINS
    assert cases["70"].dynamics.delays.ravel().tolist() == DELAYS
    assert cases["70"].dynamics.series.slope.ravel() == pytest.approx(-np.ravel(GAINS["70"]) * np.add(LAGS, DELAYS))


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize(
    ("corner", "labels"),
    [
        ("", ("40", "70", "100")),
        ("Power", ("40 MW", "70 MW", "100 MW")),
        ("", ("min", "nominal", "max")),
        ("Case", ("A", "B", "C")),
    ],
)
def test_gains_alone_are_cases_too(load, turn, corner, labels):
    content = text(turn(table("G{}{}", corner=corner, labels=labels)))
    assert gains(load(content)) == dict(zip(labels, GAINS.values(), strict=True))
    assert load(content, case=labels[1]).gain.tolist() == GAINS["70"]


@pytest.mark.parametrize("form", ["k{}{}", "G{}{}(0)", "Ks{}{}", "K[{}][{}]", "dy{}/du{}", "CV{}-MV{}", "G{}{} bar"])
def test_spellings_of_a_gain(load, form):
    assert gains(load(text(table(form, corner="P [MW]")))) == GAINS


def test_other_ways_to_write_the_table(load):
    assert list(gains(load(text(row[1:] for row in PLAIN))).items())[2] == ("3", GAINS["100"])
    assert load(text(row[1:] for row in PLAIN[:2])).gain.tolist() == GAINS["40"]
    assert gains(load("# " + text(PLAIN).replace(";", " "))) == gains(load(sheets({"Fits": turned(PLAIN)}))) == GAINS
    from_zero = load(text([["load", "k00", "k01", "k10", "k11"], *PLAIN[1:]]))
    assert (gains(from_zero), from_zero["40"].outputs) == (GAINS, ("y1", "y2"))
    extras = [["F10", "RGA11", "RGA12"], *[[5, 0.9, 0.1]] * 3]
    assert gains(load(text(row + more for row, more in zip(PLAIN, extras, strict=True)))) == GAINS
    assert load("load,G11,G12,G21,G22\n40,2/(s+1),1,0,3/(5s+1)").gain.tolist() == [[2, 1], [0, 3]]


def test_the_pairing_moves_with_the_load(load):
    cases = load(text(FULL))
    assert [tuple(looppair.solve(looppair.Plant(case.gain)).recommended.pairing) for case in cases.values()] == [
        (0, 1),
        (0, 1),
        (1, 0),
    ]


def test_what_is_assumed_or_left_out_is_said(load):
    rows = [[run, *row, rga] for run, row, rga in zip(["run", 1, 2, 3], PLAIN, ["RGA11", 0.9, 0.7, 0.3], strict=True)]
    cases = load(text([*rows, ["to do"], ["# 5", 110, 1, 2, 3, 4, 0.1]]))
    said = " ".join(as_cases(cases).warnings)
    assert gains(cases) == GAINS
    for words in "not gains: 'run', 'RGA11' and 'to do'", "comments: row 6", "first number in each heading":
        assert words in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(FULL).replace("1.7;14;22;17", "1.7;14;22;n/a"), r"case 70.*row 3, column 8"),
        (text(turned(FULL)).replace("1.1;1.5", "1.1;n/a"), r"case 100.*row 4, column 4"),
        (text(row[:-1] for row in PLAIN), r"No headings give 'k' for the element \(2, 2\)"),
        (text(FULL).replace("T22", "T21"), r"2 headings give 't' for the element \(2, 1\)"),
        (text(FULL).replace("-0.9;", ""), "ragged"),
        (text(PLAIN).removeprefix("load;"), "no heading"),
        (text(table("K{}{}", "T{}{} (s)", "L{}{} (min)")), "different units"),
        (text([FULL[0], ["%", *[""] * 4, *["s"] * 4, *["min"] * 4], *FULL[1:]]), "different units"),
        (text(table("K{}{}", "zeta{}{}")), "gives 'k' and 'zeta'"),
        (text(table("K{}{}", "Kp{}{}")), "gives 'k' and 'kp'"),
        (text(table("V{}{}", corner="Last")), "gives 'v' for each element"),
        ("load,K12,T12,L12\n40,1,2,3\n70,2,3,4", "parameters"),
        (text(table("T{}{}")), "gives 't' for each element"),
        (text(table("K{}{}", corner="", labels="ABC")), "head them with the word case"),
        (text([["", "K", "T", "Kc", "Td"], *([f"g{pair}", 1, 2, 3, 4] for pair in PAIRS)]), "parameters"),
    ],
)
def test_a_doubtful_table_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    "rows",
    [
        table("G{}{}", corner="output", labels="ABC"),
        table("K{}{}", corner="", labels=("y1", "y2", "y3")),
        turned(table("T{}{}", corner="", labels="ABC")),
        turned(table("T{}{}", "L{}{}", corner="", labels="ABC")),
        turned(table("G{}{}", "T{}{}", corner="output", labels="ABC")),
        table("K{}0{}", corner="", labels="ABC"),
        table("G1{1}{0}", corner="", labels="ABC"),
        table("u{}{}", corner="", labels=("K", "T", "pH")),
        turned(table("u{}{}", corner="CV", labels="ABC"))[:1] + [[name, 1, 2, 3] for name in ("K", "T", "L", "pH")],
    ],
)
def test_variables_may_have_such_names(load, rows):
    assert load(text(rows)).gain.tolist() == [row[1:] for row in rows[1:]]


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("names", [("K", "T", "L"), ("K", "T", "L", "kP"), ("gain", "tau", "fit"), ("K", "T")])
def test_a_sheet_for_each_element_is_refused_with_no_offer(load, turn, names):
    rows = turn([["load", 40, 70, 100], *([name, 1.5, 2, 3 + at] for at, name in enumerate(names))])
    content = sheets(dict.fromkeys(["fuel_temp", "air_temp", "fuel_oxygen", "air_oxygen"], rows))
    for options in {}, {"sheet": "fuel_temp"}:
        with pytest.raises(InputError, match="parameters of models") as refusal:
            load(content, **options)
        assert "--" not in str(refusal.value)


def test_sheets_titled_as_elements_or_parameters_are_not_paired(load):
    with pytest.raises(InputError, match=r"one element of a matrix\. Give each pair a row"):
        load(sheets({f"G{pair}": [["", "a", "b"], ["low", 1, 2], ["high", 3, 5]] for pair in PAIRS}))
    with pytest.raises(InputError, match="cases of its own"):
        load(sheets({"K": PLAIN, "tau": table("T{}{}")}))


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("corner", ["time", "Time (min)", "t", "k", "T [s]", "freq", "Frequency, Hz", "w (rad/s)"])
def test_responses_are_no_operating_points(load, turn, corner):
    with pytest.raises(InputError, match="responses over time or frequency"):
        load(text(turn(table("G{}{}", corner=corner, labels=(1, 2, 3)))))


def beside(heading, labels, rows):
    return [[row[0], label, *row[1:]] for label, row in zip([heading, *labels], rows, strict=True)]


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (beside("parameter", "KTK", table("G{}{}", labels=(40, 40, 70))), "'K' seems"),
        (beside("quantity", ["fit", "std", "fit"], table("K{}{}", labels=(1, 2, 3))), "'std' seems"),
        (table("K{}{}", corner="case", labels=("low", "high", "Std dev")), "'Std dev' seems"),
        (table("K{}{}", labels=(40, 70, "Mittelwert")), "'Mittelwert' seems"),
        (table("K{}{}", labels=(40, 70, "Max")), "'Max' seems"),
        (table("K{}{}", corner="", labels=("a", "b", "tolerance")), "'tolerance' seems"),
        (table("G{}{}", corner="", labels=("K", "wn", "zeta")), "'K' seems"),
        (table("K{}{}", labels=(40, 70, "")), "no name of their own"),
        (table("K{}{}", labels=(40, 70, 40)), "no name of their own"),
        ([row[1:] for row in (*PLAIN[:3], [""] * 5, PLAIN[3])], "no name of their own"),
        ([*PLAIN[:3], ["Time constants", *[""] * 4], PLAIN[3]], "'Time constants' seems to start a second table"),
        ([["", "Gain", *[""] * 3, "Lag (min)", *[""] * 3, "Dead time (s)", *[""] * 3], *FULL], "different units"),
    ],
)
def test_rows_that_hold_something_else_are_refused_with_no_offer(load, turn, rows, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(text(turn(rows)))
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    "rows",
    [
        table("K{}{}", corner="T"),
        table("K{}{}", corner="Feed (t/h)"),
        table("K{}{}", labels=(40, 70, "design")),
        table("K{}{}", labels=("low", "average load", "high")),
        table("K{}{}", corner="case", labels="EFG"),
        beside("date", ["May", "June", "July"], PLAIN),
        beside("notes", ["one test", "mean of two", "one test"], PLAIN),
    ],
)
def test_operating_points_may_have_such_names(load, rows):
    assert list(gains(load(text(rows))).values()) == list(GAINS.values())


@pytest.mark.parametrize(
    "rows",
    [
        table("K_u{}_y{}"),
        turned(table("K_u{}_y{}")),
        [[index, *row] for index, row in zip(["", 0, 1, 2], table("u{}y{}"), strict=True)],
        table("lambda{}{}"),
        [["case", "K_top_reflux", "K_top_steam"], ["low", 1, 2], ["high", 3, 5]],
        [["load", "K11", "T11", "L11", "K12", "T12", "L12"], [40, 1, 2, 3, 4, 5, 6], [70, 2, 3, 4, 5, 6, 9]],
    ],
)
def test_gains_by_load_are_not_one_matrix(load, rows):
    with pytest.raises(InputError, match=r"parameters of models, .* for each '(load|case)'"):
        load(text(rows))


@pytest.mark.parametrize(
    "content",
    [
        "load,steam,K1\n1,2,3\n4,5,7",
        "load,T1,T2\n1,2,3\n4,5,7",
        "output,load,K1,K2\na,1,2,3\nb,4,5,7",
        "Load 70,K1,K2,K3\na,1,2,3\nb,4,5,7",
        "Model,K1,K2,K3\ny1,1,2,3\ny2,4,5,7",
    ],
)
def test_an_input_may_be_called_load_or_k1(load, content):
    assert load(content).gain.tolist() == [[1, 2, 3], [4, 5, 7]]


@pytest.mark.parametrize(("title", "names"), [("PID", ["P", "I"]), ("Loops", ["Kc", "Ti"]), ("Fits", ["MW", "gain"])])
def test_settings_and_parameters_are_not_offered(load, title, names):
    body = [["a", 1, 2], ["b", 3, -4]]
    with pytest.raises(InputError, match=r"Read the gains with [^ ]*sheet.'?Plant[^ ]*$"):
        load(sheets({"Plant": [["", "u1", "u2"], *body], title: [["", *names], *body]}))


def test_outputs_with_the_names_of_parameters(load):
    content = ",Feed,Steam\nT,1,2\nL,2,1\nP,4,3\nK,1,9"
    with pytest.raises(InputError, match="write output in the corner"):
        load(content)
    assert load(f"output{content}").outputs == load(content.replace("T,1", "T,-1")).outputs == tuple("TLPK")
    assert load(",Lime,Air\nK,1,2\nLead,2,1\nZinc,4,3").outputs == ("K", "Lead", "Zinc")
    with pytest.raises(InputError, match="rename them"):
        load("output,Feed,Steam\nK,1,2\nT,2,1")


def test_one_case_shows_the_decimal_mark_of_all(load):
    content = "load;K11;K12;K21;K22\n40;1,9;2;3;4\n70;1,400;2;3;4"
    by_column = "case;output;a;b\nlow;x;1,9;2\nlow;y;3;4\nhigh;x;1,400;2\nhigh;y;3;4"
    assert load(content)["70"].gain[0, 0] == load(content, case="70").gain[0, 0] == 1.4
    assert load(by_column)["high"].gain[0, 0] == 1.4
    with pytest.raises(InputError, match="ambiguous"):
        load(content.replace("1,400", "1.400"))
    assert load(by_column.replace("1,400", "1.4"))["high"].gain[0, 0] == 1.4


def test_fitted_parameters_are_no_gains_even_if_a_delay_came_out_negative(load):
    with pytest.raises(InputError, match="parameters of models"):
        load(",K,tau,theta,R2\nloop1,12.8,16.7,1,0.98\nloop2,-18.9,21,-0.1,0.97\nloop3,6.6,10.9,7,0.95\n")
