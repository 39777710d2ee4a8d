import numpy as np
import pytest

from looppair import InputError
from looppair.readers.scenarios import read_scenarios

GAIN = [[1.5, 2], [3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "Case,CV,MV,Gain\nHot,x,a,9\nHot,x,b,9\nHot,y,a,9\nHot,y,b,8\nCold,x,a,1.5\n,,b,2\n,y,a,3\ncold,y,b,4",
        "Mode,CV,a,b\nHot,x,9,9\nHot,y,9,8\nCold,x,1.5,2\nCold,y,3,4",
        "CV,MV,Hot,Cold\nx,a,9,1.5\nx,b,9,2\ny,a,9,3\ny,b,8,4",
        "Hot,,,,Cold,,\nCV,a,b,,CV,a,b\nx,9,9,,x,1.5,2\ny,9,8,,y,3,4",
        ",Hot,,Cold,\nCV,a,b,a,b\nx,9,9,1.5,2\ny,9,8,3,4",
        "Hot,a,b,Cold,a,b\nx,9,9,x,1.5,2\ny,9,8,y,3,4",
        "Hot\n,a,b\nx,9,9\ny,9,8\n\nCold\n,a,b\nx,1.5,2\ny,3,4",
        "CV,a,b\nHot,,\nx,9,9\ny,9,8\nCold,,\nx,1.5,2\ny,3,4",
    ],
)
def test_cases_are_read_together_or_picked(load, text):
    cases = load(text)
    assert {name: case.gain.tolist() for name, case in cases.items()} == {"Hot": [[9, 9], [9, 8]], "Cold": GAIN}
    with pytest.raises(InputError, match=r"In the case Cold.*not a number"):
        load(text.replace(",3", ",NaN"))
    with pytest.raises(InputError, match="no case 'Mild'"):
        load(text, case="Mild")
    with pytest.raises(InputError, match="not a number"):
        load(text.replace(",3", ",NaN").replace(",4", ",4-"), case="cold")
    plant = load(text, case="cold")
    assert (plant.gain.tolist(), plant.outputs, plant.inputs, plant.warnings) == (GAIN, ("x", "y"), ("a", "b"), ())


@pytest.mark.parametrize(
    "text",
    [
        ",a,,,b,,\nCV,K,tau,theta,K,tau,theta\nx,1.5,5,0,2,6,1\ny,3,7,2,4,8,3",
        "Gain matrix K\n,a,b\nx,1.5,2\ny,3,4\nTime constants (min)\n,b,a\ny,8,7\nx,6,5\n"
        "Dead times (min)\n,a,b\nx,0,1\ny,2,3",
        "K\n1.5 2\n3 4\n\ntau\n5 6\n7 8\n\ntheta\n0 1\n2 3",
        ",K,,tau,,theta,\nCV,a,b,a,b,a,b\nx,1.5,2,5,6,0,1\ny,3,4,7,8,2,3",
        "CV,what,a,b\nx,K,1.5,2\n,tau,5,6\n,theta,0,1\ny,K,3,4\n,tau,7,8\n,theta,2,3",
    ],
)
def test_gains_time_constants_and_delays_make_one_plant(load, text):
    plant = load(text)
    assert (plant.gain.tolist(), plant.dynamics.delays.tolist()) == (GAIN, [[0, 1], [2, 3]])
    assert plant.dynamics.series.slope == pytest.approx(-np.array(GAIN) * [[5, 7], [9, 11]])


@pytest.mark.parametrize(
    "text",
    [
        "CV,Nominal value,a,b\nx,96,1.5,2\ny,0.5,3,4",
        "CV,a,b,Low limit,High limit (%),Range\nx,1.5,2,0,9,0-9\ny,3,4,,8,0-8",
        "CV,a,b,Span\nMV span,10,20,\nx,1.5,2,7\ny,3,4,8\nTypical move,1,1,",
        "CV,Weight,a,b\nx,1,1.5,2\ny,1,3,4",
        "CV,MV,gain,span\nx,a,1.5,7\nx,b,2,7\ny,a,3,7\ny,b,4,7",
    ],
)
def test_side_rows_and_columns_are_left_out_with_a_warning(load, text):
    plant = load(text)
    assert (plant.gain.tolist(), plant.inputs) == (GAIN, ("a", "b"))
    assert "Left out as not gains" in plant.warnings[0]


@pytest.mark.parametrize(
    "text", ["pair,K,tau,theta\ng11,1,2,3\ng12,4,5,6\ng21,7,8,9", ",a,,b,\nCV,K,zeta,K,zeta\nx,1,2,3,4\ny,5,6,7,8"]
)
def test_parameters_are_never_read_as_inputs(load, text):
    with pytest.raises(InputError, match="theta"):
        load(text)


def test_variables_may_have_the_letters_of_parameters(load):
    assert load("CV,MV,gain\nT,G,1.5\nT,L,2\nK,G,3\nK,L,4").gain.tolist() == GAIN
    assert load("CV,G,L\nx,1.5,2\ny,3,4").gain.tolist() == GAIN


def test_such_a_word_may_name_an_output(load):
    plant = load("CV,stock,steam\nWeight,1.5,2\nMoisture,3,4")
    assert (plant.gain.tolist(), "'Weight' as part" in plant.warnings[0]) == (GAIN, True)


def test_names_that_differ_by_case_or_spacing(load):
    plant = load("CV,MV,gain\nx,FC 1,1.5\nx,b,2\ny,fc-1,3\nY,b,4")
    assert (plant.gain.tolist(), len(plant.warnings)) == (GAIN, 2)
    assert load("CV,MV,gain\nx,T,1.5\nx,t,2\ny,T,3\ny,t,4").inputs == ("T", "t")
    assert load("CV,Reflux_x000D_ flow,b\nx,1.5,2\ny,3,4").inputs == ("Reflux flow", "b")


@pytest.mark.parametrize(
    "text",
    [
        "Time (min),u,y\n0,1,5\n1,2,5.5\n3,2,5.7",
        ",u,y\n2024-01-01 10:00,1,5\n2024-01-01 10:01,2,5.5\n2024-01-01 10:02,2,5.7",
        "".join(f"{time / 2} 1 {time**2}\n" for time in range(8)),
        "time,0,1,2,3,4,5,6\nu,0,1,1,1,1,1,1\ny,0,0,1,2,2,2,2",
    ],
)
def test_time_series_are_refused(load, text):
    with pytest.raises(InputError, match=r"time series.*Fit a gain"):
        load(text)


def test_triplets_get_a_question_whose_answers_work(load):
    lines = "2 1 3.5\n1 1 1.5\n2 2 4\n"
    with pytest.raises(InputError, match="`row column value`"):
        load(lines)
    assert load("row column value\n" + lines).gain.tolist() == [[1.5, 0], [3.5, 4]]
    assert load("a b c\n" + lines).gain.shape == (3, 3)


def test_an_rga_given_as_a_gain_is_remarked_on(load):
    assert "sum to 1" in load("2.01,-1.01\n-1.01,2.01").warnings[0]
    assert load("0.2,0.8\n0.4,0.6").warnings == load("1,0\n0,1").warnings == ()


def test_titles_above_a_table_of_scenarios(load, tmp_path):
    (tmp_path / "cases.csv").write_text("Loop failures,\nProbability,\n\nopen,probability\nnone,0.9\ny1,0.1\n")
    assert read_scenarios(tmp_path / "cases.csv", load("1,2\n3,4")) == {(0, 1): 0.9, (1,): 0.1}


STEPS = np.arange(100.0)
RISE = 1 - np.exp(-(STEPS + 1) / 20)


def written(*columns):
    return "\n".join(",".join(f"{value:.5g}" for value in row) for row in np.column_stack(columns))


@pytest.mark.parametrize(
    "columns",
    [
        (STEPS + 0.01 * (STEPS % 3) + 0.002, RISE, -RISE),
        (np.delete(np.arange(500.0, 602), [7, 50]), RISE),
        (STEPS**1.5, RISE, -RISE),
        (RISE, 50 + 5 * (STEPS > 20), -RISE),
    ],
    ids=["wavering clock", "skipped samples", "variable step", "no clock"],
)
def test_a_log_without_a_header_is_refused(load, columns):
    with pytest.raises(InputError, match=r"time series.*headed output.*Fit a gain") as refusal:
        load(written(*columns))
    assert "--" not in str(refusal.value)
    named = "output,a,b,c"[: 6 + 2 * len(columns)] + "\n" + written(STEPS + 1, *columns)
    assert load(named).gain.shape == (100, len(columns))


@pytest.mark.parametrize(
    "columns",
    [(RISE, -(RISE**2)), (np.sin(STEPS), np.ones(100)), (np.sin(STEPS), STEPS == 40), (STEPS[:12] ** 2, RISE[:12])],
    ids=["profile", "constant", "sparse", "short"],
)
def test_tall_gains_are_no_log(load, columns):
    assert load(written(*columns)).gain == pytest.approx(np.column_stack(columns), rel=1e-4)
