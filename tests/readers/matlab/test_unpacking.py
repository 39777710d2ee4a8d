"""Tables and unusual text in .mat files, and trouble in the reading process that is no fault of the file."""

import numpy as np
import pandas as pd
import pytest
from matio import save_to_mat

from looppair import InputError, read
from looppair.readers.isolation import isolated
from looppair.readers.matlab import mat_file

GAIN = np.array([[2.1, -0.7], [0.9, 1.6]])
TABLE = pd.DataFrame(GAIN, columns=["steam", "reflux"])
LOG = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["steam", "top"])
PAIRS = {
    "output": ["top", "top", "bottom", "bottom"],
    "input": ["steam", "reflux"] * 2,
    "gain": GAIN.ravel(),
    "tau": 5.0,
}
CELLS = np.fromiter([np.array(["top"]), np.array(["bottom"])], dtype=object)

pytestmark = pytest.mark.filterwarnings("ignore::looppair.InputWarning")


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Save variables and read them back, in this process since another takes a second to start."""
    path = tmp_path / "plant.mat"
    monkeypatch.setattr(mat_file, "isolated", lambda load, *_: load(str(path)))

    def save_and_read(variables, version="v7", **options):
        save_to_mat(str(path), variables, version=version)
        return read(path, **options)

    return save_and_read


def test_an_emoji_does_no_harm(saved):
    assert saved({"G": GAIN, "note": np.array(["ok \N{THUMBS UP SIGN}"])}).gain.tolist() == GAIN.tolist()


def test_a_table_comes_through_the_reading_process(tmp_path):
    save_to_mat(str(tmp_path / "plant.mat"), {"gains": TABLE}, version="v7")
    plant = read(tmp_path / "plant.mat")
    assert (plant.gain.tolist(), plant.outputs, plant.inputs) == (GAIN.tolist(), ("y1", "y2"), ("steam", "reflux"))


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize(
    "table",
    [
        TABLE.set_axis(["top", "bottom"]),
        pd.DataFrame({"CV": ["top", "bottom"], **TABLE}),
        pd.DataFrame({"CV": CELLS, **TABLE}),
        pd.DataFrame(PAIRS),
    ],
    ids=["row names", "a column of names", "a cell array of names", "a row for each pair"],
)
def test_a_table_names_its_outputs(saved, table, version):
    plant = saved({"gains": table}, version)
    assert (plant.gain.tolist(), plant.outputs, plant.inputs) == (GAIN.tolist(), ("top", "bottom"), ("steam", "reflux"))


def test_many_rows_are_gains_if_they_have_names(saved):
    assert saved({"T": LOG.rename("T{}".format)}).gain.tolist() == LOG.to_numpy().tolist()


def test_a_matrix_outranks_a_table_unless_that_is_asked_for(saved):
    variables = {"M": 2 * GAIN, "results": TABLE, "log": LOG, "study": {"table": TABLE}}
    assert saved(variables).gain == pytest.approx(2 * GAIN)
    assert saved(variables, variable="results").gain == pytest.approx(GAIN)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LOG, "logged data.*Logged step tests"),
        (TABLE.set_axis(pd.to_timedelta([0, 1], unit="s").rename("Time")), "logged data"),
        (pd.DataFrame({"K": [2.0, 3, 1], "tau": [5.0, 8, 2], "theta": [1.0, 0, 2]}), "writetable"),
        (TABLE.replace(0.9, np.nan), "writetable"),
        (pd.concat([pd.DataFrame({"case": case, **PAIRS}) for case in "ab"], ignore_index=True), "writetable"),
    ],
    ids=["log", "timetable", "parameters", "gap", "cases"],
)
def test_tables_that_are_not_gains(saved, table, message):
    with pytest.raises(InputError, match=message):
        saved({"T": table})


def test_a_banner_or_a_broken_library_is_no_damage(tmp_path, monkeypatch):
    (tmp_path / "noisy_reader.py").write_text("print('Welcome')\ndef load(path):\n    import absent_library\n")
    monkeypatch.syspath_prepend(tmp_path)
    from noisy_reader import load

    with pytest.raises(InputError, match="does not load: No module named 'absent_library'"):
        isolated(load, b"", "It is damaged.")
