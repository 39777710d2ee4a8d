import numpy as np
import pytest

from looppair import InputError, read

MATRIX = [
    ["12.8*exp(-s)/(16.7*s + 1)", "-18.9e^(-3s)/(21s+1)"],
    ["6.6exp(-7s)/(10.9s+1)", "\u221219.4*exp(-3*s)/(14.4*s+1)"],
]
LONG = """Wood and Berry
CV,MV,Gain,Tau (min),Dead time (min),Remarks
top,reflux,12.8,16.7,1,checked
top,steam,-18.9,21,3,
bottom,reflux,6.6,10.9,7,
bottom,steam,-19.4,14.4,3,
"""


def joined(separator):
    return "\n".join(separator.join(row) for row in MATRIX)


@pytest.mark.parametrize(
    "content",
    [
        joined(","),
        joined(" "),
        joined(";").replace(".", ","),
        f"s = tf('s');\nG = [{joined(', ')}];",
        LONG,
        LONG.replace("top,steam", ",steam"),
        LONG.replace(",", ";").replace(".", ","),
        "output,input,gain\n" + "\n".join(f"y{i},u{j},{MATRIX[i][j]}" for i in (0, 1) for j in (0, 1)),
    ],
)
def test_every_form_gives_the_same_dynamics(load, content):
    plant, known = load(content), read("wood-berry")
    assert plant.gain == pytest.approx(known.gain)
    for ours, theirs in zip(plant.dynamics.series, known.dynamics.series, strict=True):
        assert ours == pytest.approx(theirs)
    assert plant.dynamics.delays.tolist() == [[1, 3], [7, 3]]
    assert plant.warnings == ()


def test_numbers_and_empty_cells_mix_with_functions(load):
    plant = load("output,a,b\nx,2/(s+1),\nlevel,0.5/s,-1/(s*(2*s+1))\n")
    assert (plant.gain.tolist(), plant.integrating) == ([[2, 0], [0.5, -1]], (1,))


def test_transposing_comes_before_finding_the_integrators(load):
    plant = load("1/(s+1),2/s\n3/(s+1),4/s\n", transpose=True)
    assert (plant.gain.tolist(), plant.integrating) == ([[1, 3], [2, 4]], (1,))


@pytest.mark.parametrize("slip", ["1/(2s+1", "1/(2z+1)", "K/(5*s+1)", "2*exq(-s)/(s+1)", "exp(-s)/(T*s+1)"])
@pytest.mark.parametrize("table", ["{0},{0}\n1/(s+1),2/(s+1)\n", "{0},1/(s+1)\n{0},2/(s+1)\n"])
def test_a_mistyped_row_or_column_is_not_taken_for_names(load, slip, table):
    with pytest.raises(InputError, match="row 1, column 1"):
        load(table.format(slip))


def test_a_long_table_of_gains_alone_has_no_dynamics(load):
    plant = load("input,output,gain\na,x,1\nb,y,2\nb,x,3\n")
    assert (plant.outputs, plant.inputs, plant.dynamics) == (("x", "y"), ("a", "b"), None)
    assert plant.gain.tolist() == [[1, 3], [0, 2]]
    assert "1 pair" in plant.warnings[0]


def test_inputs_may_be_called_like_the_columns_of_a_long_table(load):
    assert load("y,u,g\n1,2,3\n4,5,6\n").inputs == ("y", "u", "g")


def test_several_lags_and_a_lead(load):
    plant = load("output,input,K,tau1,tau2,lead,delay\nx,a,2,5,3,1,0.5\n")
    same = load("2*(s+1)*exp(-0.5*s)/((5*s+1)*(3*s+1))")
    assert np.allclose(plant.dynamics.series, same.dynamics.series)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG + "top,steam,1,2,3,\n", "Rows 4 and 7"),
        (LONG + "top,feed,1,2\n", "ragged"),
        (LONG + "top,,1,2,3,\n", "Row 7"),
        (LONG.replace("16.7", "slow"), "row 3, column 4"),
        (LONG.replace("16.7,1", "16.7,-1"), "row 3"),
        (LONG.replace("Tau (min)", "Tau (s)"), "different units"),
        (LONG.replace("Tau (min)", "zeta"), "'zeta'"),
        ("output,input,gain\n", "no gains"),
        ("x,a,1,2\nx,b,3,4\ny,a,5,6\ny,b,7,8\n", "head the columns"),
    ],
)
def test_a_bad_long_table_names_its_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_a_pair_that_a_long_table_lacks_is_named(load):
    plant = load("output,input,gain\ntop,L,1\nbase,L,3\nbase,V,4\n")
    assert plant.warnings[0].endswith("starting with V to top.")
