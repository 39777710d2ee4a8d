import csv

import numpy as np
import pytest

import looppair
from looppair import InputError, Plant, array

PLANT = Plant([["2/(s+1)", "1/(3*s+1)", "1/(s+2)"], ["exp(-s)/(s+1)", "3/(2*s+1)", "2/(s+4)"]])
SQUARE = PLANT.part(inputs=[0, 1])


@pytest.mark.parametrize("kind", ["rga", "gain", "prga", "cldg", "rdg"])
def test_each_frequency_has_the_array_that_it_has_alone(kind):
    frequencies = [1.0, 0.0, 0.1]
    sweep = array(PLANT, kind, frequency=iter(frequencies), disturbances=[2])
    alone = [array(PLANT, kind, frequency=each, disturbances=[2]) for each in frequencies]
    assert sweep.frequencies.tolist() == frequencies
    assert np.array_equal(np.asarray(sweep), [np.asarray(each) for each in alone])
    assert sweep.inputs == alone[0].inputs


def test_the_gain_is_the_frequency_response():
    along = np.array([0.5, 2])
    assert np.asarray(array(PLANT, "gain", frequency=along))[:, 0, 0] == pytest.approx(2 / (1j * along + 1))


def test_numpy_gets_the_values_and_cannot_change_them():
    result = array([[2, 1], [1, 2]])
    assert np.asarray(result) == pytest.approx(np.array([[4, -1], [-1, 4]]) / 3)
    assert np.asarray(result, dtype=np.float32).dtype == np.float32
    assert not np.asarray(result).flags.writeable
    assert np.array(result).flags.writeable


def test_only_a_vector_gives_a_sweep():
    assert isinstance(array(SQUARE, frequency=[0.1]), looppair.ArraySweep)
    assert array(SQUARE, frequency=np.array(0.1)).frequency == 0.1


def test_a_warning_is_given_once():
    (warning,) = array(PLANT, frequency=[0.1, 1]).warnings
    assert "not square" in warning


@pytest.mark.parametrize("frequency", [[], [[1, 2]], [1, [2]], [1j], "0.1", [1, -1], [1, np.nan], [1, np.inf]])
def test_bad_frequencies_are_refused(frequency):
    with pytest.raises(InputError, match="The frequency must be"):
        array(SQUARE, frequency=frequency)


def test_a_ramp_rate_is_not_passed_off_as_a_response():
    with pytest.raises(InputError, match="no response at frequency 0"):
        array(Plant([["1/s"]]), "gain", frequency=[0, 1])


def test_a_verdict_takes_one_frequency():
    with pytest.raises(InputError, match="`evaluate` takes one frequency"):
        looppair.evaluate(SQUARE, [0, 1], frequency=np.array([0.1, 1]))
    with pytest.raises(InputError, match="`assign` takes one frequency"):
        looppair.assign(SQUARE, frequency=[0.1, 1])


def test_json_csv_and_text_hold_the_values(cli, tmp_path):
    sweep = array(looppair.read("wood-berry"), "gain", frequency=[0.1, 1])
    saved = cli(
        "array", "wood-berry", "--kind", "gain", "--frequency", "0.1,1", "--json", "-o", tmp_path / "a.csv"
    ).json
    assert saved["frequencies"] == [0.1, 1]
    assert np.array_equal(np.array(saved["values"]) + 1j * np.array(saved["imag"]), sweep.values)
    row = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))[2]
    assert (row["Frequency"], row["Output"]) == ("1.0", "top composition")
    assert complex(float(row["steam (real)"]), float(row["steam (imag)"])) == sweep.values[1, 0, 1]
    magnitudes = [f"{value:.3g}" for value in abs(sweep.values[:, 0, 1])]
    assert f"top composition / steam {' '.join(magnitudes)}" in " ".join(str(sweep).split())


def test_a_large_plot_keeps_the_paired_elements_and_sorts_the_frequencies():
    plant = Plant([[f"{1 if row == column else 2 + row * column}/(s+1)" for column in range(4)] for row in range(4)])
    figure = array(plant, "gain", frequency=[1, 0.1], pairing=range(4))._figure()
    assert {text.get_text() for text in figure.legends[0].get_texts()} >= {f"y{n} / u{n}" for n in range(1, 5)}
    assert figure.axes[0].lines[0].get_xydata() == pytest.approx(np.array([[0.1, 1.01**-0.5], [1, 2**-0.5]]))
    assert "10 of the 16 elements" in figure.get_suptitle()


def test_a_disturbance_that_does_not_integrate_keeps_its_dynamics():
    sweep = array(Plant([["1/s", "2/(s+1)"]]), "cldg", frequency=[1, 2], disturbances=[1])
    assert sweep.values.ravel() == pytest.approx([2 / (1j + 1), 2 / (2j + 1)])
