import io
import subprocess
import sys

import numpy as np
import pytest

from looppair import InputError, InputWarning, read
from looppair.readers import source
from looppair.readers.instances import catalogue, instance_files
from looppair.readers.read import read_grid

INPUTS_IN_ROWS = ",CV1,CV2\nMV1,1,2\nMV2,3,4\nMV3,5,6\n"


def test_a_file_wins_over_an_instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read("petlyuk").gain.shape == (4, 4)
    (tmp_path / "petlyuk").write_text("1,2\n3,4\n")
    assert read("petlyuk").gain.shape == (2, 2)


def test_a_missing_source_gets_a_hint(tmp_path):
    for missing, hint in (("petlyk", "Did you mean petlyuk"), ("x" * 999, "instances"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=hint):
            read(missing)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("1;2\n3;4".encode("utf-16"))))
    assert read("-").gain.tolist() == [[1, 2], [3, 4]]


def test_assumptions_are_warned_of_and_kept(tmp_path):
    (tmp_path / "column.csv").write_text("1,\n3,4\n")
    with pytest.warns(InputWarning, match="1 empty cell") as caught:
        plant = read(tmp_path / "column.csv", outputs=[1])
    assert (plant.name, plant.warnings) == ("column", (str(caught[0].message),))


def test_a_part_is_taken_after_transposing(load):
    plant = load(INPUTS_IN_ROWS, transpose=True, inputs=["MV3", 0])
    assert (plant.gain.tolist(), plant.outputs, plant.warnings) == ([[5, 1], [6, 2]], ("CV1", "CV2"), ())


@pytest.mark.parametrize(
    ("content", "transpose"),
    [
        (INPUTS_IN_ROWS, False),
        ("MV \\ CV,top,bottom\nreflux,1,2\nsteam,3,4\n", False),
        (",TI1.PV,TI2.PV\nFC1.SP,1,2\nFC2.OP,3,4\n", False),
        (",u1,u2\ny1,1,2\ny2,3,4\n", True),
    ],
)
def test_labels_the_wrong_way_round_are_pointed_out(load, content, transpose):
    assert "--transpose" in load(content, transpose=transpose).warnings[0]
    assert load(content, transpose=not transpose).warnings == ()


def test_an_oversized_file_is_refused(load, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        load("1,2\n3,4\n")


def test_a_grid_keeps_cells_where_they_are(tmp_path):
    (tmp_path / "scenarios.csv").write_text("closed;probability\n\n1 2;0,25\n")
    assert read_grid(tmp_path / "scenarios.csv").rows == [["closed", "probability"], [], ["1 2", "0,25"]]


def test_plain_text_needs_no_heavy_import():
    script = "import sys, looppair; looppair.read('petlyuk'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "openpyxl", "pandas", "numba"} & set(loaded.split())


def test_the_index_describes_every_instance(published):
    instances = catalogue().instances
    assert {instance.name for instance in instances} == set(instance_files())
    for instance in instances:
        plant, known = read(instance.name), published.get(instance.name, {})
        assert (plant.outputs, plant.inputs) == (instance.outputs, instance.inputs)
        assert (plant.dynamics is not None, plant.warnings) == (instance.dynamic, ())
        assert np.array_equal(plant.gain, known.get("gain", plant.gain))
