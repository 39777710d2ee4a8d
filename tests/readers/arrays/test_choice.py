"""The same variables give the same plant, whatever the format."""

import io
import json

import numpy as np
import pytest
from scipy.io import savemat

from looppair import InputError

GAIN, OTHER = np.array([[1.0, 2], [3, 4]]), np.array([[5.0, 1], [2, 3]])
LOG = np.column_stack([np.arange(30) / 2, np.sin(np.arange(30)), np.cos(np.arange(30))])
MODEL = {"A": -np.eye(2), "B": GAIN, "C": np.eye(2)}


pytestmark = pytest.mark.usefixtures("mat_in_process")


def files(variables):
    script = "".join(
        f"{name} = [{'; '.join(' '.join(map(repr, row)) for row in np.atleast_2d(value).tolist())}];\n"
        for name, value in variables.items()
    )
    matlab, arrays = io.BytesIO(), io.BytesIO()
    savemat(matlab, variables)
    np.savez(arrays, **variables)
    text = json.dumps({name: np.asarray(value).tolist() for name, value in variables.items()})
    return {
        "plant.m": script,
        "plant.txt": script,
        "plant.mat": matlab.getvalue(),
        "plant.npz": arrays.getvalue(),
        "plant.json": text,
    }


@pytest.mark.parametrize(
    "variables",
    [
        {"K": GAIN, "Q": np.array([[2.0, 1], [1, 2]])},
        {"M": GAIN, "R": OTHER},
        {"M": GAIN, "pick": np.array([[0.0, 1, 0], [0, 0, 1]]), "start": np.zeros((2, 2)), "n": 3.0},
        {"M": GAIN, "record": LOG, "wave": np.sin(np.arange(120)).reshape(60, 2), "row": np.array([[1.0, 2, 4]])},
        {"M": GAIN, "sizes": np.diag([2.0, 3]), "lambda_ss": OTHER, "deviceList": OTHER + 1},
        {"M": GAIN, "copy": GAIN},
        {"G": GAIN, "M": OTHER},
        {"gain": GAIN, "G": OTHER},
        {"M": OTHER, **MODEL},
        {"density": GAIN, "den": OTHER},
    ],
    ids=lambda variables: " ".join(variables),
)
def test_the_plant_is_found_alike(load, variables):
    for name, content in files(variables).items():
        assert load(content, name).gain == pytest.approx(GAIN), name


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"K1": GAIN, "K2": OTHER, "pick": np.eye(2), "record": LOG}, "Any of K1 and K2 might"),
        ({"G": GAIN, "G2": OTHER}, "Any of G and G2 might"),
        ({"Wood": GAIN, "limits": OTHER}, "Any of Wood and limits might"),
        ({"Q": GAIN, "R": OTHER}, "no gain matrix"),
        ({"record": LOG, "n": 3.0}, "record over time.*step test"),
        ({"pick": np.eye(2), "start": np.zeros((2, 2))}, "pick only selects.*start holds the same"),
        ({f"K{at}": np.array([[1.0, 2, at]]) for at in (11, 12, 21, 22)}, "elements of one plant"),
    ],
)
def test_a_refusal_is_alike(load, variables, message):
    for name, content in files(variables).items():
        with pytest.raises(InputError, match=message):
            load(content, name)


@pytest.mark.parametrize("variables", [{"K": np.diag([2.0, 3]), "n": 2.0}, {"G": np.diag([2.0, 3]), "M": OTHER}])
def test_diagonal_gains_need_a_name(load, variables):
    for name, content in files(variables).items():
        assert load(content, name).gain.tolist() == [[2, 0], [0, 3]]


def test_a_matrix_that_loses_only_by_its_name_is_told(load):
    assert "not data" in load(files({"data": GAIN, "ranges": OTHER})["plant.npz"]).warnings[0]


def model(size, gain=1):
    return f"({gain} * (ones({size}) + eye({size})) / (s + 1))"


@pytest.mark.parametrize(
    ("script", "name"),
    [
        (f"rig = {model(2)}; unit = {model(3)};", "unit"),
        (f"G = {model(2)}; unit = {model(3)};", "G"),
        (f"rig = {model(2)}; Gc = {model(3)}; Gd = {model(3, 2)}; Gnoise = {model(3, 3)};", "rig"),
        (f"rig = {model(2)}; unit = eye(3) / (s + 1);", "rig"),
        (f"rig = {model(2)}; unit = [rig; rig] * 2;", "rig"),
        (f"fast = {model(2)}; slow = {model(2)} * exp(-s);", "slow"),
        (f"rig = {model(2)}; unit = {model(3)}; K = dcgain(rig); R = K .* inv(K)';", "rig"),
    ],
)
def test_among_models(load, script, name):
    plant = load("s = tf('s');\n" + script, "plant.m")
    # Only the choice by size is a guess.
    told = plant.warnings if name == "unit" else plant.notes
    assert told[0].startswith(f"Read the variable {name},")


def test_a_variable_that_is_asked_for_is_read_with_a_caution(load):
    content = files({"M": GAIN, "pick": np.eye(2)})["plant.npz"]
    assert "only selects signals" in load(content, variable="pick").warnings[0]
    with pytest.raises(InputError, match=r"no variable 'N'\. Try M\.$"):
        load(content, variable="N")


def test_only_the_data_of_a_measurement_is_the_plant(load):
    content = io.BytesIO()
    savemat(content, {"response": {"Data": GAIN, "Monitor": OTHER}})
    assert load(content.getvalue()).gain == pytest.approx(GAIN)


def test_no_slice_is_offered_of_a_stack_of_signals(load):
    content = io.BytesIO()
    np.savez(content, runs=np.dstack([LOG + 1, LOG + 2]))
    with pytest.raises(InputError, match=r"as step responses do\.$"):
        load(content.getvalue())
