import control
import numpy as np
import pytest

from looppair import InputError, array
from looppair.readers.read import read
from models import written


def test_arrays_of_gains(published):
    rga = array(read("fcc")).values
    assert rga == pytest.approx(np.array(published["fcc"]["printed"]["rga"]), abs=0.006)
    assert array(read("fcc"), "ria").values == pytest.approx(1 / rga - 1)
    assert array(read("fcc"), "nrga", nrga_decay=2).values[0] == pytest.approx(
        [np.exp((1 - rga[0, 0]) / 2), rga[0, 1], 0]
    )
    assert array(read("hovd-skogestad"), "iterative").values.tolist() == np.eye(3)[[1, 2, 0]].tolist()


def test_an_iteration_that_picks_no_pairing_says_so():
    result = array([[1, 1], [-1, 1]], "iterative")
    (warning,) = result.warnings
    assert result._records().rows[0][-1] == warning
    assert warning in result._figure().get_suptitle().replace("\n", " ")


@pytest.mark.parametrize("shape", [(5, 3), (2, 4)])
def test_non_square(shape):
    gain = np.random.default_rng(0).normal(size=shape)
    result = array(gain)
    assert result.values == pytest.approx(gain * np.linalg.pinv(gain).T)
    assert "units" in result.warnings[0]


def test_disturbances(published):
    plant, printed = read("lv-column-disturbances"), published["lv-column"]["printed"]
    prga, cldg, rdg = (array(plant, kind, disturbances=["d1", 3]) for kind in ("prga", "cldg", "rdg"))
    assert prga.values == pytest.approx(np.array(printed["prga"]), abs=0.1)
    assert cldg.values == pytest.approx(np.array(printed["cldg"]), abs=0.1)
    assert (rdg.inputs, rdg.values) == (("d1", "d2"), pytest.approx(cldg.values / plant.gain[:, 2:]))


def test_a_pairing_counts_the_disturbance_columns():
    gain = np.array([[1, 2, 3], [0, 5, 7.0]])
    paired = gain[:, [2, 1]]
    expected = np.diag(paired) * np.linalg.solve(paired, gain[:, 0])
    assert array(gain, "cldg", pairing=[2, 1], disturbances=[0]).values[:, 0] == pytest.approx(expected)
    assert array(gain, "rdg", pairing=[2, 1], disturbances=[0]).to_dict()["values"][1] == [None]


def test_dria_sums_to_the_relative_interaction():
    result = array(read("he-example-1"), "dria", pairing=[3, 1, 0, 2], loop=1)
    assert (result.outputs, result.inputs) == (("y1", "y3", "y4"), ("u4", "u1", "u3"))
    assert result.values.sum() == pytest.approx(1.2873, abs=1e-4)


def test_rga_at_a_frequency(published):
    value = array(read("pressure-vessel"), frequency=0.01).values[0, 0]
    assert [value.real, value.imag] == pytest.approx(
        published["pressure-vessel"]["computed"]["rga11_at_0.01"], abs=1e-4
    )


@pytest.mark.parametrize("name", ["grosdidier-morari", "mcavoy-column", "shell-2x2"])
def test_published_dynamic_arrays(published, name):
    plant, figures = read(name), published[name]["printed"] | published[name]["computed"]
    for kind in ("rga", "erga", "erea", "rnga"):
        assert array(plant, kind).values[0, 0] == pytest.approx(figures[f"{kind}11"], abs=1e-4)
    horizon = published[name]["printed"].get("horizon")
    assert array(plant, "rra", horizon=horizon).values[0, 0] == pytest.approx(figures["rra11"], abs=1e-3)
    assert array(plant, "cd-rra", horizon=horizon).values == pytest.approx(np.array(figures["cd-rra"]), abs=1e-3)


def test_the_rra_over_time_and_of_three_loops(published):
    result = array(read("grosdidier-morari"), "rra")
    (half,) = result.over_time[np.isclose(result.times, 13)]
    assert (result.horizon, half[0, 0]) == (pytest.approx(26), pytest.approx(0.958, abs=1e-3))
    printed = np.array(published["doukas-luyben"]["printed"]["rra"])
    assert array(read("doukas-luyben"), "rra").values == pytest.approx(printed, abs=1e-3)


def test_rda_against_the_closed_form():
    gain, lag, delay = np.array([[[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]])
    integral = gain * (20 - delay + lag * np.expm1((delay - 20) / lag))
    assert array(read("wood-berry"), "rda", horizon=20).values == pytest.approx(integral * np.linalg.inv(integral).T)


@pytest.mark.parametrize(
    ("kind", "options"),
    [("rga", {"frequency": 0.3}), ("erga", {}), ("erea", {}), ("rnga", {}), ("rda", {}), ("rra", {})],
)
def test_all_forms_of_a_model_agree(kind, options):
    system = control.ss(
        [[-1, 0.3, 0], [0, -0.2, 0], [0.5, 0.1, -0.5]],
        [[1, 0], [0.2, 1], [0, 0.4]],
        [[1, 0.1, 0], [0, 1, 1]],
        0,
    )
    expected = array(control.tf(system), kind, **options).values
    assert array(system, kind, **options).values == pytest.approx(expected, abs=1e-5)
    assert array(system.sample(0.002), kind, **options).values == pytest.approx(expected, abs=1e-3)


def test_cd_rra_keeps_the_imc_controller_stable():
    plant = written(["1/(s+1)", "0.5/(s+1)"], ["1/(s+1)", "(1-s)/(s+1)^2"])
    assert array(plant, "cd-rra", horizon=1e5).values == pytest.approx(array(plant).values, abs=1e-3)


@pytest.mark.parametrize(
    ("plant", "kind", "options", "cause"),
    [
        (np.eye(2), "rgb", {}, "no array called"),
        (np.eye(2), "erga", {}, "needs dynamics"),
        (np.eye(2), "rga", {"horizon": 1}, "takes no horizon"),
        (np.eye(2), "rga", {"frequency": -1}, "positive"),
        (np.eye(2), "cldg", {}, "needs disturbances"),
        (np.eye(2), "prga", {"pairing": [1, 0]}, "no steady-state effect"),
        (np.ones((2, 2)), "rga", {}, "singular"),
        (np.ones((2, 3)), "cldg", {"pairing": [0, 1], "disturbances": [1]}, "both paired"),
        (written(["2"]), "erga", {}, "never falls"),
        (written(["(5s+1)/(s+1)"]), "rnga", {}, "residence time"),
        (written(["1/(s-1)"]), "rra", {}, "stable plant"),
        (written(["exp(-5s)"]), "rra", {"horizon": 2}, "singular"),
        (written(["1/(s+1)"]), "cd-rra", {}, "2 by 2"),
    ],
)
def test_refusals(plant, kind, options, cause):
    with pytest.raises(InputError, match=cause):
        array(plant, kind, **options)
