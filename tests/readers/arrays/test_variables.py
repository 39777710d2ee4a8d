import io
import json
import re
import shlex

import numpy as np
import pytest

from looppair import InputError, Plant
from looppair.readers.arrays.stored import StructArray, cells
from looppair.readers.arrays.variables import variables_draft

GAIN = np.array([[1.0, 2.0], [3.0, 4.0]])
A = np.diag([-0.5, -0.25])
RISE = 1 - np.exp(-np.arange(40) / 3)


def npz(**arrays):
    content = io.BytesIO()
    np.savez(content, **arrays)
    return content.getvalue()


@pytest.mark.parametrize("form", ["{}_lin", "{}c", "sys{}", "{}1"])
def test_a_state_matrix_is_never_a_gain(load, form):
    matrices = dict(zip(map(form.format, "ABCD"), (A, -A, GAIN, 0 * A), strict=True))
    for variable in (None, form.format("A")):
        assert load(npz(**matrices, scaling=2 * GAIN), variable=variable).gain == pytest.approx(GAIN)
    assert load(npz(**matrices), variable=form.format("A") + "(:,:)").gain == pytest.approx(A)


def test_every_name_on_offer_works_as_typed():
    structs = cells([{"Data": count * GAIN} for count in (1, 3, 2, 4)], (2, 2)).view(StructArray)
    variables = {"resp": structs, "c": cells([5 * GAIN, {"deep": {"K": 6 * GAIN}}], (1, 2)), "my gain": 7 * GAIN}
    with pytest.raises(InputError) as refusal:
        variables_draft(variables, None)
    offer = re.fullmatch(r"Any of (.*) might be .*", str(refusal.value))[1]
    names = shlex.split(offer.replace(" and ", " ").replace(", ", " "))
    assert sorted(variables_draft(variables, name).model[0, 0] for name in names) == [1, 2, 3, 4, 5, 6, 7]
    assert [variables_draft(variables, name).model[0, 0] for name in ("resp(1, 2).Data", "resp(2)")] == [2, 3]


def test_gains_for_cases_a_b_and_c_are_no_model():
    with pytest.raises(InputError, match="K_A, K_B and K_C"):
        variables_draft({"K_A": GAIN, "K_B": 2 * GAIN, "K_C": 3 * GAIN}, None)


def test_the_files_of_a_loss_open_with_g(load):
    arrays = {"G": np.ones((3, 2)).cumsum(0), "Gd": np.ones((3, 2)), "Juu": GAIN, "Jud": GAIN, "wd": np.ones(2)}
    for content in (npz(**arrays), json.dumps({name: value.tolist() for name, value in arrays.items()})):
        assert (load(content).gain.tolist(), load(content).warnings) == (arrays["G"].tolist(), ())


def test_json_under_any_key(load):
    assert load('{"name": "unit", "gain_matrix": [[1, 2], [3, 4]]}').gain.tolist() == GAIN.tolist()
    lagged = load('{"gain": [[1, 2], [3, 4]], "tau": [[5, 6], [7, 8]], "theta": [[0, 1], [2, 3]]}')
    assert lagged.dynamics.series.slope == pytest.approx(-GAIN * [[5, 7], [9, 11]])


def test_a_sample_time_is_doubted_and_can_be_overruled(load):
    fast = {"A": 10 * A, "B": -10 * A, "C": GAIN, "Ts": np.ones(1)}
    assert load(npz(**fast)).gain == pytest.approx(GAIN)
    assert "although the file has Ts = 1" in load(npz(**fast)).warnings[0]
    slow = {"A": A, "B": -A, "C": GAIN, "Ts": np.ones(1)}
    assert Plant(variables_draft(slow, None, workspace=True).model).gain == pytest.approx(GAIN)
    assert load(npz(**slow)).gain == pytest.approx(GAIN * [1 / 3, 1 / 5])
    overruled = load(npz(**slow), sample_time=0)
    assert (overruled.gain.tolist(), overruled.warnings) == (GAIN.tolist(), ())
    for content, time in ((npz(K=GAIN), 1), (npz(**slow), -1)):
        with pytest.raises(InputError, match="--sample-time"):
            load(content, sample_time=time)


def test_step_coefficients(load):
    steps = RISE[:, None, None] * GAIN
    for array in (steps, steps[1:], np.moveaxis(steps, 0, 2)):
        plant = load(npz(S=array, Ts=2.0))
        assert plant.gain == pytest.approx(GAIN, rel=1e-5)
        assert (plant.dynamics.dt, plant.dynamics.steps[0, 0, 0]) == (2, RISE[1])
    assert "before they settle" in load(npz(S=steps[:6])).warnings[-1]
    steps[:, 1] = np.arange(40)[:, None] * GAIN[1]
    ramp = load(npz(S=steps), sample_time=0.5)
    assert (ramp.integrating, ramp.gain[1].tolist()) == ((1,), [6, 8])
    assert load(npz(S=steps), integrating=[]).integrating == ()


@pytest.mark.parametrize("shape", [1 + RISE / 10, np.diff(RISE)], ids=["operating points", "impulse responses"])
def test_other_stacks_of_matrices_are_no_step_responses(load, shape):
    content = npz(S=shape[:, None, None] * GAIN)
    with pytest.raises(InputError, match=re.escape("--variable 'S(1,:,:)'")):
        load(content)
    assert load(content, variable="S(1,:,:)").gain == pytest.approx(shape[0] * GAIN)


def test_integrating_outputs_can_be_named(load, cli, tmp_path):
    leaking = npz(A=[[-1, 1e-6], [0, 0]], B=GAIN, C=np.eye(2))
    assert load(leaking).integrating == (1,)
    assert "slight drift of y1" in load(leaking).warnings[-1]
    assert load(leaking, inputs=[0]).integrating == (1,)
    assert load(leaking, integrating=[0, "y2"]).gain[0] == pytest.approx(1e-6 * GAIN[1])
    slow = load(npz(A=np.diag([-1, -1e-6]), B=GAIN, C=np.eye(2)), integrating=[1])
    assert (slow.integrating, slow.gain) == ((1,), pytest.approx(GAIN))
    with pytest.raises(InputError, match="does not fit"):
        load("1/(s+1),2\n3,4", integrating=[0])
    (tmp_path / "gains.csv").write_text("1,2\n3,4\n")
    assert (
        "ramp rates in place of steady-state gains: y2" in cli("array", tmp_path / "gains.csv", "--integrating", 2).err
    )
