import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import csc_array

from looppair import InputError, read
from looppair.readers import sizes

GAIN = np.array([[1.0, 2.0], [3.0, 4.0]])
A = np.diag([-0.5, -0.25])
SYSTEM = {"A": A, "B": -A, "C": GAIN}


def saved(save, *arguments, **options):
    content = io.BytesIO()
    save(content, *arguments, **options)
    return content.getvalue()


def mat(variables, **options):
    return saved(savemat, variables, **options)


def as_json(variables):
    return json.dumps({name: np.asarray(value).tolist() for name, value in variables.items()})


def as_source(variables):
    return "\n".join(f"{name} = {np.asarray(value).tolist()}" for name, value in variables.items())


def packed():
    system = np.zeros((5, 5))
    system[:4, :4] = np.block([[A, -A], [GAIN, np.zeros((2, 2))]])
    system[0, -1], system[-1, -1] = 2, -np.inf
    return system


@pytest.mark.parametrize(
    "content",
    [
        "G = [1 2; 3 4];",
        "% gains [K/%]\nclear all\nG = [1, ...\n 2  % top\n 3, 4\n];\n",
        "[1 3; 2 4]'",
        "import numpy as np\nG = np.array([[1., 2.],\n   [3., 4.],], dtype=float)\n",
        "[[1. 2.]\n [3. 4.]]",
        "[[1, 2], [3, 4]]",
        '{"gain": [[1, 2], ["3", 4]]}',
        saved(np.save, GAIN.astype(">i2")),
        saved(np.save, GAIN.astype(complex)),
        saved(np.savez_compressed, K=GAIN),
        mat({"K": GAIN}),
        mat({"K": GAIN}, format="4"),
        mat({"K": csc_array(GAIN)}, do_compression=True),
        mat({"G": packed()}),
        mat({"sys": SYSTEM}),
        mat({name.lower(): csc_array(value) for name, value in SYSTEM.items()} | {"d": 0, "other": GAIN}),
    ],
    ids=lambda content: repr(content[:12]),
)
def test_one_plant_in_many_formats(load, content):
    plant = load(content, "plant.mat")
    assert plant.gain == pytest.approx(GAIN)
    assert plant.warnings == ()


@pytest.mark.parametrize("write", [mat, lambda variables: saved(np.savez, **variables), as_json, as_source])
def test_state_space_models(load, write):
    assert load(write(SYSTEM | {"D": np.eye(2)})).gain == pytest.approx(GAIN + np.eye(2))
    assert load(write(SYSTEM), transpose=True).gain == pytest.approx(GAIN.T)
    sampled = SYSTEM | {"A": np.eye(2) + A}
    assert load(write(sampled | {"Ts": 0.1})).gain == pytest.approx(GAIN)
    assert "--sample-time" in load(write(sampled)).warnings[0]
    assert load(write(SYSTEM | {"A": np.diag([-0.5, 0]), "C": np.eye(2)})).integrating == (1,)
    assert "gain is zero" in load(write(SYSTEM | {"D": -GAIN})).warnings[0]
    with pytest.raises(InputError, match="descriptor"):
        load(write(SYSTEM | {"E": 2 * np.eye(2)}))


def test_choosing_a_variable(mat_in_process, load):
    content = mat({"K": GAIN, "case": {"summer": 2 * GAIN, "winter": 3 * GAIN}})
    with pytest.raises(InputError, match=r"K, case.summer and case.winter.*--variable"):
        load(content)
    with pytest.raises(InputError, match="no variable 'G'"):
        load(content, variable="G")
    assert load(content, variable="K").gain == pytest.approx(GAIN)
    assert load(content, variable="case.winter").gain == pytest.approx(3 * GAIN)
    assert "variable K" in load(mat({"K": GAIN, "t": np.arange(5)})).notes[0]


def test_names_travel_with_the_gains(load):
    outputs, inputs = np.array(["top", "bottom"]), np.array(["L", "V"])
    for content in (
        mat({"K": GAIN, "outputs": outputs, "InputName": inputs.astype(object)}),
        saved(np.savez, gain=GAIN, outputs=outputs, inputs=inputs),
        as_json({"gain": GAIN, "outputs": outputs, "inputs": inputs}),
    ):
        plant = load(content)
        assert (plant.outputs, plant.inputs, plant.warnings) == (("top", "bottom"), ("L", "V"), ())


def test_a_saved_result_holds_its_plant(load):
    fields = {"gain": GAIN.tolist(), "integrating": [2], "name": "column"}
    content = json.dumps({"format_version": 1, "kind": "solve", "plant": fields})
    plant = load(content, "result.json")
    assert (plant.name, plant.integrating, plant.gain.tolist()) == ("column", (1,), GAIN.tolist())
    with pytest.raises(InputError, match="--transpose"):
        load(content, transpose=True)
    assert "'ouputs'" in load('{"gain": [[1]], "ouputs": ["x"]}').warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("G = [1 2; 3];", "row 2 has 1 values"),
        ("G = [1 - 2; 3 - 4];", "row 1, column 2"),
        ("G = [1 2; 3 4];\nG(1, 2) = k;", "line 2 uses k"),
        ("G = [1,5 2,5; 3,5 4,5]", "mark decimals"),
        ("G = [1 2; 3 4", "brackets"),
        ("[[1 2]\n ...\n [3 4]]", "in full"),
        ('{"gain": [[1, null], [3, 4]]}', "'null' in row 1, column 2"),
        ('{"gain": [[1, true], [3, 4]]}', "'true' in row 1, column 2"),
        ('{"gain": [[1, NaN], [3, 4]]}', "row 1, column 2"),
        ('{"gain": [1, 2]}', "list of rows"),
        ('{"gain": [[1]], "gain": [[2]]}', "twice"),
        ('{"gain": [[1]], "integrating": [0]}', "from 1 to 1"),
        ('{"gain": [[1]], "outputs": "x"}', "list of names"),
        ('{"units": ["K"], "n": 2}', "no gain matrix"),
        ('{"gain": [[1]', "line 1"),
        ('{"gain": ' + "[" * 100_000, "nested"),
        (saved(np.save, GAIN * 1j), "complex"),
        (saved(np.save, np.zeros((2, 2, 2))), "shape"),
        (saved(np.save, GAIN.astype(object)), "pickled"),
        (saved(np.savez, K=GAIN.astype(object)), "pickled"),
        (saved(np.save, GAIN)[:-4], "damaged"),
        (saved(np.save, GAIN).replace(b"(2, 2), }      ", b"(99999,99999),}"), "limit"),
        (mat({"K": GAIN})[:-4], "damaged"),
        (mat({"K": csc_array((50_000, 50_000))}), "limit"),
        (mat({"K": GAIN})[:124] + b"\x00\x02IM" + bytes(400), "damaged"),
        (mat({"sys": MatlabObject(np.zeros((1, 1), [("a", float)]), "ss"), "t": [1, 2]}), "ssdata"),
        (mat({"t": [1, 2], "note": "text"}), "no gain matrix"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_bad_files_name_their_cause(load, content, message):
    with pytest.raises(InputError) as refusal:
        load(content)
    assert message in str(refusal.value)


def test_files_that_unpack_huge_are_refused(load, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_UNPACKED_BYTES", 10_000)
    zeros = {"K": np.zeros((100, 100))}
    for content in (mat(zeros, do_compression=True), saved(np.savez_compressed, **zeros)):
        with pytest.raises(InputError, match="unpacks"):
            load(content)


@given(
    st.recursive(
        st.none() | st.booleans() | st.floats(-9, 9) | st.text("s1/", max_size=3),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from([*"ABCD", "gain", "plant", "outputs", "integrating"]), inner)
        ),
    )
)
def test_any_json_gives_a_plant_or_a_message(load, document):
    try:
        plant = load(json.dumps(document), "plant.json")
    except InputError:
        return
    assert np.isfinite(plant.gain).all()


def dmcplus(ramp=0):
    """Two outputs by two inputs, with 6 coefficients over 12 minutes."""
    lines = ["Step test", "1", "test.vec", "2", "2", "6", "720", "12.000000", "9896.000000"]
    lines += [f"     -999.000000{'':20}{tag}" for tag in ("FC1.SP", "FC2.SP", "TI 1", "LI2")]
    for tag, flag, gains in (("TI 1", 0, GAIN[0]), ("LI2", ramp, GAIN[1])):
        lines += [f"{tag:13}{'deg C':16}{flag}      0.000000", *["        0.000000"] * 10]
        for input_, gain in zip(("FC1.SP", "FC2.SP"), gains, strict=True):
            steps = [f"{gain * step / 6:15.6e}" for step in range(1, 7)]
            lines += [f"{input_:13}{'t/h':13}{gain:43.15e}", "".join(steps[:5]), steps[5]]
    return "\r\n".join(lines)


def test_dmcplus_models(load):
    plant = load(dmcplus(), "unit.txt")
    assert (plant.outputs, plant.inputs) == (("TI 1", "LI2"), ("FC1.SP", "FC2.SP"))
    assert plant.gain.tolist() == GAIN.tolist()
    assert (plant.dynamics.dt, plant.dynamics.steps[2]) == (2, pytest.approx(GAIN / 2))
    ramp = load(dmcplus(ramp=1), "unit.mdl")
    assert ramp.integrating == (1,)
    assert ramp.gain[1] == pytest.approx(GAIN[1] / 12, rel=1e-5)
    with pytest.raises(InputError, match="ends early"):
        load(dmcplus()[:-15], "unit.mdl")
    with pytest.raises(InputError, match="Simulink"):
        load('Model {\n  Name "plant"\n}\n', "unit.mdl")


def test_a_mat_file_that_would_crash_scipy_is_called_damaged(tmp_path):
    path = tmp_path / "plant.mat"
    savemat(path, {"G": np.eye(2)})
    content = bytearray(path.read_bytes())
    content[-40] = 0  # The type of the four numbers.
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(path)
