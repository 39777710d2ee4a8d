"""Small stand-ins for the kinds of file that people keep."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import looppair
from looppair import InputError
from offers import follow_offers

pytestmark = pytest.mark.usefixtures("mat_in_process")

FILES = Path(__file__).parent / "files"
K1, K2 = [[3, 0.5], [-0.5, 3.25]], [[3, 0.5], [-1, 2]]


def opened(name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", looppair.InputWarning)
        return looppair.read(FILES / name, **options)


@pytest.mark.parametrize(
    ("name", "gain", "warning"),
    [
        ("helper-file.m", [[3, -0.5], [1.8, 2.2]], "Also read dryer_matrices.m"),
        ("loads-mat.m", K1, "Also read kiln_data.mat"),
        ("eval-later.m", K1, "eval on line 5 was not followed"),
        ("cvx-block.m", K1, "variable G"),
        ("uncertain-copy.m", K1, "variable nominal"),
        ("function-of-frequency.m", K2, "variable G"),
        ("comments.sce", K2, "variable K"),
        ("twin-without-delay.m", K2, "variable M,"),
        ("declared-disturbance.m", [[1, 2], [3, 4]], "Left out feed"),
        ("disturbance-columns.m", [[3, -2, 0.5], [2, 2.5, 0]], "All 3 were taken as movable"),
    ],
)
def test_files_that_open(name, gain, warning):
    plant = opened(name)
    assert plant.gain == pytest.approx(np.array(gain))
    assert warning in " ".join(plant.notes + plant.warnings)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("element-per-field.mat", "elements of one plant.*K11, T11 and L11"),
        ("offers-selector.m", "line 1 uses lag"),
        ("bare-load.m", "needs the file older_model.mat"),
        ("symbolic-jacobian.m", "nonlinear model.*recipes.md"),
        ("ode-only.m", "nonlinear model.*recipes.md"),
        ("decimal-commas.txt", "mark decimals"),
    ],
)
def test_files_that_are_refused_with_no_variable_on_offer(name, message):
    with pytest.raises(InputError, match=message) as refusal:
        opened(name)
    assert "--variable" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "count"),
    [
        ("K1 = [1 2; 3 4]; K2 = [2 1; 3 5]; pick = eye(2);", 2),
        ("a;b\n1,234;2\n3;4\n", 2),
        ("Gains\n,u,v\nx,1,2\ny,3,4\n\nOld gains\n,u,v\nx,1,2\ny,3,5\n\nRGA\n,u,v\nx,-2,3\ny,3,-2\n", 2),
    ],
)
def test_offers_are_found_and_followed(tmp_path, content, count):
    """The fixture `load` does this for every file that the readers' tests refuse."""
    (tmp_path / "plant.txt").write_text(content)
    with pytest.raises(InputError) as refusal:
        looppair.read(tmp_path / "plant.txt")
    assert follow_offers(tmp_path / "plant.txt", {}, refusal.value) == count


def test_listed_inputs_need_no_warning():
    plant = opened("disturbance-columns.m", inputs=[0, 1])
    assert (plant.inputs, plant.warnings) == (("u1", "u2"), ())


def test_how_a_file_was_read_is_told_but_is_no_warning(cli):
    assert opened("helper-file.m").warnings == ()
    assert cli("array", FILES / "helper-file.m").err.startswith("Also read dryer_matrices.m")
