import re

import numpy as np
import openpyxl
import pytest

import looppair
from looppair.analysis.arrays.kinds import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_as_json_and_text(cli, kind):
    arguments = (
        "array",
        "shell-fractionator",
        "--outputs",
        "1,2",
        "--inputs",
        "1,2,4",
        "--disturbances",
        "3",
    )
    document = cli(*arguments, "--kind", kind, "--json").json
    assert list(document)[:5] == ["format_version", "kind", "outputs", "inputs", "values"]
    assert [len(row) for row in document["values"]] == [len(document["inputs"])] * len(document["outputs"])
    assert f"{document['values'][0][0]:.3g}" in cli(*arguments, "--kind", kind).out


def test_a_complex_array(cli):
    document = cli("array", "pressure-vessel", "--frequency", 0.01, "--json").json
    assert (document["values"][0][0], document["imag"][0][0]) == pytest.approx((0.2416, 0.019), abs=1e-4)
    assert "Imaginary part" in cli("array", "pressure-vessel", "--frequency", 0.01, "--details").out


def test_an_infinite_element_is_null(cli):
    assert cli("array", "chiang-luyben", "--kind", "ria", "--json").json["values"][0][2] is None


def test_bad_input(cli):
    run = cli("array", "petlyuk", "--kind", "rnga")
    assert (run.status, run.out) == (2, "")
    assert "transfer functions" in run.err


def test_a_large_array_shows_its_leading_entries_and_saves_them_all(cli, tmp_path):
    values = looppair.array(looppair.read("flowsheet:330:1")).values
    run = cli("array", "flowsheet:330:1", "-o", tmp_path / "a.csv", "-o", tmp_path / "a.xlsx")
    largest = np.abs(values[0]).argmax()
    assert re.search(rf"\ny1 +u{largest + 1}: {values[0, largest]:.3g}", run.out)
    assert len(run.out.splitlines()) <= 32
    assert "the first 16 of 330 rows" in run.out
    assert np.array_equal(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=range(1, 331)), values)
    _, *entries = openpyxl.load_workbook(tmp_path / "a.xlsx")["Data"].values
    assert len(entries) == np.count_nonzero(values)
    assert entries[0] == ("y1", f"u{largest + 1}", pytest.approx(values[0, largest]))


def test_a_large_heat_map_keeps_a_lone_entry():
    gain = np.eye(801)
    gain[500, 7] = -9
    (image,) = looppair.array(gain, "prga")._figure().axes[0].images
    assert (image.get_array().shape, image.get_array().max()) == ((267, 267), 9)
