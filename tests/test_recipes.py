"""The code of docs/recipes.md runs as it stands, and looppair reads the right plant from what it saves."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import looppair
from looppair.readers import foreign

DOCS = Path(__file__).parents[1] / "docs"
FEEDS = {"low": (0.2, 0.8), "design": (0.5, 1.5), "high": (1.5, 1.5)}

pytestmark = pytest.mark.filterwarnings("error::looppair.InputWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def block(title, language, page="recipes.md"):
    """The first in that language after the heading."""
    return re.search(rf"## {title}\n.*?```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def arguments(title):
    return shlex.split(block(title, "sh"))[1:]


def check_blender(title):
    cases = looppair.read(arguments(title)[1:])
    assert list(cases) == list(FEEDS)
    assert cases["design"].gain == pytest.approx(np.array([[16, 16], [0.3, -0.1]]), rel=1e-4)
    for name, (rich, lean) in FEEDS.items():
        flow, plant = rich + lean, cases[name]
        gain = np.array([[8 * flow, 8 * flow], [0.8 * lean / flow**2, -0.8 * rich / flow**2]])
        assert plant.gain == pytest.approx(gain, rel=1e-4)
        assert sorted(-1 / plant.dynamics.poles.real) == pytest.approx([4 * flow, 8 * flow], rel=1e-4)
        assert (plant.outputs, plant.inputs) == (("mass", "concentration"), ("rich", "lean"))


def test_linearising_with_python_control():
    exec(block("With python-control", "python"), {})
    check_blender("With python-control")


def test_linearising_with_octave():
    if not shutil.which("octave-cli") and not os.environ.get("CI"):
        pytest.skip("octave is not installed")
    Path("recipe.m").write_text(block("With Octave or MATLAB", "matlab"))
    subprocess.run(["octave-cli", "--norc", "--no-history", "recipe.m"], check=True, timeout=60)
    check_blender("With Octave or MATLAB")


def test_handing_over_from_python(capsys):
    exec(block("Python scripts and notebooks", "python"), {"P": [[3, 0.5], [-1, 2]]})
    assert "proved the best" in capsys.readouterr().out


def test_fitting_a_noisy_and_unevenly_sampled_log():
    gain, tau, delay = np.array([[[2.1, -0.7], [0.9, 1.6]], [[8, 15], [20, 5]], [[2, 6], [0, 3.5]]])
    random = np.random.default_rng(0)
    time = np.cumsum(random.uniform(0.3, 0.7, 800))
    inputs, outputs = np.tile([40.0, 12], (800, 1)), random.normal([78, 102], 0.02, (800, 2))
    for sample, column, size in ((20, 0, 2), (220, 1, -1.5), (420, 0, -2), (600, 1, 1.5)):
        inputs[sample:, column] += size
        since = np.maximum(time[:, None] - time[sample] - delay[:, column], 0)
        outputs += size * gain[:, column] * (1 - np.exp(-since / tau[:, column]))
    header = block("Logged step tests", "csv").split()[0]
    np.savetxt("log.csv", np.column_stack([time, inputs, outputs]), delimiter=",", header=header, comments="")
    exec(block("Logged step tests", "python"), {})
    plant = looppair.read(arguments("Logged step tests")[1])
    assert (plant.outputs, plant.inputs) == (("top", "bottom"), ("steam", "reflux"))
    assert plant.gain == pytest.approx(gain, rel=0.01)
    assert plant.dynamics.delays == pytest.approx(delay, abs=0.2)
    assert -1 / plant.dynamics.poles.real == pytest.approx(tau.ravel(), rel=0.03)


def test_the_three_ways_of_making_a_plant_agree():
    made = {}
    exec(block("Making a plant", "python", "python.md"), made)
    expected = np.array([[3 * np.exp(-2j) / (8j + 1), 0.5], [0, 2 * np.exp(-1j) / (9j + 1)]])
    for way in ("text", "symbolic", "models"):
        assert made[way].dynamics.frequency_response(np.ones(1))[0] == pytest.approx(expected)


def test_the_readers_advice_names_sections_that_exist():
    named = set(re.findall(r"""_recipe\(['"](.+?)['"]\)""", Path(foreign.__file__).read_text()))
    assert named == set(re.findall(r"^## (.*)", (DOCS / "recipes.md").read_text(), re.MULTILINE))
