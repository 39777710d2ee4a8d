"""What a model keeps besides its response: names, input groups and sample time. And arrays of models."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from matio import save_to_mat
from matio.utils.matclass import MatlabOpaque

from looppair import InputError, Plant
from looppair.readers.arrays.stored import cells
from looppair.readers.matlab.mat_file import matlab_draft
from looppair.readers.matlab.saved import Saved, workspace_draft
from looppair.readers.matlab.script import memory
from matlab_values import followed, variables_of

Load = Callable[..., Plant]

GAIN = np.array([[1.0, 2.0], [3.0, 4.0]])
NAMED = "G = ss(-eye(2), [1 2; 3 4], eye(2), 0, 'InputName', {'L', 'V'});\n"
WIDE = "G = ss(-eye(2), [1 2 9; 3 4 0.1], eye(2), 0, 'InputName', {'reflux', 'steam', 'feed'});\n"
DATA = {"a": -0.5 * np.eye(2), "b": np.array([[1, 2, 9], [3, 4, 0.1]]), "c": np.eye(2), "d": np.zeros((2, 3))}


@pytest.mark.parametrize(
    ("change", "factor"),
    [
        ("G = minreal(G/60, 1e-6);", 1 / 60),
        ("G = 2 * tf(G);", 2),
        ("G = -G * tf(1, [1 1], 'InputDelay', 1);", -1),
        ("G = G + G;", 2),
        ("G = G * diag([3 3]);", 3),
        ("G = d2c(c2d(G, 0.1), 'tustin');", 1),
    ],
)
def test_names_outlast_scaling_and_conversion(load: Load, change: str, factor: float) -> None:
    plant = load(NAMED + change, "plant.m")
    assert plant.gain == pytest.approx(factor * GAIN)
    assert plant.inputs == ("L", "V")


@pytest.mark.parametrize("change", ["G = G * [0 1; 1 0];", "G = G.';", "G = G + G(:, [2 1]);"])
def test_names_do_not_stay_on_other_signals(change: str) -> None:
    assert variables_of(NAMED + change)["G"].draft().column_names is None


def test_a_loose_tolerance_of_minreal_is_told(load: Load) -> None:
    assert "before minreal" in " ".join(load(NAMED + "G = minreal(G, 0.1);", "plant.m").warnings)


@pytest.mark.parametrize(
    ("declaration", "movable"),
    [
        ("", None),
        ("G = setmpcsignals(G, 'MV', [1 2], 'MD', 3);", [0, 1]),
        ("G = setmpcsignals(G, 'UD', 1, 'MO', 2, 'UO', 1);", [1, 2]),
        ("G = setmpcsignals(G, MeasuredDisturbances=2);", [0, 2]),
        ("G = setmpcsignals(G, 'MV', 1, 'MD', 3);", [0, 1]),
        ("G.InputGroup.MV = [1 2]; G.InputGroup.MD = 3;", [0, 1]),
        ("G.InputGroup.Measured = 3; G.InputGroup.Unmeasured = 2;", [0]),
        ("G.InputGroup = struct('Measured', [1 2], 'Noise', 3);", [0, 1]),
        ("set(G, 'InputGroup', struct('controls', [2 3]));", [1, 2]),
        ("G = ss(G, 'InputGroup', {[1 3], 'Manipulated'; 2, 'Unmeasured'});", [0, 2]),
        ("G.InputGroup.MD = 3; G = c2d(minreal(2 * G), 1); G.InputName = {'a', 'b', 'c'};", [0, 1]),
        ("G.InputGroup.MD = 3; G = G(:, [3 1 2]);", [1, 2]),
        ("G.InputGroup.MD = 3; G = [1 2; 0 1] * [G(1, :); G(2, :)];", [0, 1]),
        ("G.InputGroup.MD = 3; G = G * [0 0 1; 0 1 0; 1 0 0];", None),
        ("G.InputGroup.MD = 3; G.InputGroup = [];", None),
        ("G.InputGroup.valves = [1 2];", None),
        ("G.InputGroup.MV = [1 2]; G.InputGroup.MD = 2;", None),
        ("G.InputGroup.MV = 1; G.InputGroup.MD = chosen(1);", None),
        ("G = setmpcsignals(G, 'MD', 4);", None),
    ],
)
def test_groups_say_which_inputs_can_be_moved_and_all_are_kept(declaration: str, movable: list[int] | None) -> None:
    draft = variables_of(WIDE + declaration)["G"].draft()
    assert (draft.movable, draft.model.shape) == (movable, (2, 3))


def test_a_saved_model_keeps_its_groups_and_sample_time(tmp_path: Path) -> None:
    data = MatlabOpaque({**DATA, "Ts": np.array([[0.25]])}, "ltipack.ssdata")
    groups = {"Manipulated": np.array([[1.0, 3.0]]), "Measured": np.array([[2.0]])}
    save_to_mat(str(tmp_path / "plant.mat"), {"G": MatlabOpaque({"Data_": data, "InputGroup_": groups}, "ss")})
    draft = matlab_draft((tmp_path / "plant.mat").read_bytes(), None)
    assert draft.movable == [0, 2]
    expected = DATA["b"] / (np.exp(0.25j) + 0.5)
    assert draft.model.frequency_response(np.array([1.0]))[0] == pytest.approx(expected)


def test_a_model_saved_by_octave_keeps_its_groups_and_sample_time() -> None:
    lti = Saved("lti", {"tsam": np.array([[2.0]]), "ingroup": {"disturbances": np.array([[1.0]])}})
    draft = workspace_draft({"G": Saved("ss", {**DATA, "lti": lti})}, None)
    assert draft.movable == [1, 2]
    assert draft.model.frequency_response(np.array([1.0]))[0] == pytest.approx(DATA["b"] / (np.exp(2j) + 0.5))


@pytest.mark.parametrize(
    "properties",
    [
        {"Data_": cells([Saved("ltipack.ssdata", DATA)] * 3, (3, 1))},
        DATA | {"d": np.zeros((2, 3, 4))},
    ],
)
def test_a_saved_array_of_models_is_refused_as_such(properties: dict[str, Any]) -> None:
    with pytest.raises(InputError, match="array of models at several operating points"):
        workspace_draft({"G": Saved("ss", properties), "scaling": GAIN}, None)


@pytest.mark.parametrize(
    "making",
    [
        "G(:, :, 2) = 2 * G;",
        "G = stack(1, G, 2 * G);",
        "G = tf(zeros(2, 2, 3)); for k = 1:3, G(:, :, k) = tf(k * [1 2; 3 4]); end",
    ],
)
def test_an_array_of_models_in_a_script_is_refused_as_such(load: Load, making: str) -> None:
    with pytest.raises(InputError, match="line 2 makes an array of models"):
        load(NAMED + making, "plant.m")


def test_an_array_is_noted_in_case_one_of_its_members_is_read() -> None:
    (note,) = followed(NAMED + "for k = 1:3, P = k * G; plants(:, :, k) = P; end").notes
    assert note.startswith("Line 2 makes an array of models")
    assert not followed(NAMED + "for k = 1:3, R(:, :, k) = k * dcgain(G); end").notes


def test_the_limit_is_on_the_sum_of_the_matrices_held(load: Load, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(memory, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match=r"By line 1\d the script's matrices pass the limit of 1 MB"):
        load("".join(f"A{k} = ones(100) * {k};\n" for k in range(40)), "plant.m")
    with pytest.raises(InputError, match="pass the limit"):
        load("for k = 1:40, p.all{k} = ones(100) * k; end", "plant.m")
    replaced_or_shared = "for k = 1:40, x = ones(100) * k; end; for k = 1:40, c{k} = x; end\n"
    assert load(replaced_or_shared + NAMED, "plant.m").gain == pytest.approx(GAIN)


@pytest.mark.parametrize(
    ("model", "diagonal"),
    [
        ("ss(-eye(2), [0 1; 1 0], [0 2; 3 0], 0)", True),
        ("ss([-1 1; 0 -1], eye(2), eye(2), 0)", False),
        ("ss(-eye(2), eye(2), eye(2), [0 1; 0 0])", False),
        ("[1/s 0; 0 2]", True),
        ("[1/s 0; 1 2]", False),
        ("[1/s 0]", False),
    ],
)
def test_a_model_is_diagonal_if_no_input_leads_to_another_output(model: str, diagonal: bool) -> None:
    assert variables_of(f"s = tf('s'); x = {model}")["x"].is_diagonal is diagonal


def test_a_simulation_that_may_stop_at_any_turn_does_not_use_up_the_limit(
    load: Load, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(memory, "MAX_BYTES", 2**20)
    simulation = "x = zeros(100); for k = 1:40, x(k) = k; if settled(x), break; end; end"
    assert load(NAMED + simulation, "plant.m").gain == pytest.approx(GAIN)
