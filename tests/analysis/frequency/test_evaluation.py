import io

import numpy as np
import pytest
from matplotlib.text import Text

from looppair import InputError, Plant, array, assign, evaluate
from models import random_states, value_at, written


def phase_sweep_mu(error):
    """The definition for three loops: the largest spectral radius over the phases of the diagonal."""
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    phases = np.exp(1j * np.stack(np.broadcast_arrays(0, angles[:, None], angles), axis=-1))
    return np.abs(np.linalg.eigvals(error * phases[..., None, :])).max()


@pytest.mark.parametrize("seed", range(4))
def test_measures_against_their_definitions(seed):
    model = random_states(np.random.default_rng(seed), [-0.2, -1, -2, -4], 3, 5)
    found = evaluate(model, [4, 0, 2], disturbances=[1, 3], frequency=0.7)
    response = value_at(model, 0.7j)
    a, disturbing = response[:, [4, 0, 2]], response[:, [1, 3]]
    error, prga = a / np.diag(a) - np.eye(3), np.diag(a)[:, None] * np.linalg.inv(a)
    assert found.rga_number == pytest.approx(np.abs(a * np.linalg.inv(a).T - np.eye(3)).sum())
    assert found.mu == pytest.approx(phase_sweep_mu(error), rel=2e-3)
    assert found.mu_sensitivity == pytest.approx(phase_sweep_mu(np.eye(3) - prga), rel=2e-3)
    assert found.jacobi_radius == pytest.approx(np.abs(np.linalg.eigvals(error)).max())
    assert found.perron_root == pytest.approx(np.abs(np.linalg.eigvals(abs(error))).max())
    assert found.row_limits == pytest.approx(1 / (abs(a / np.diag(a)[:, None]).sum(axis=1) - 1))
    assert found.column_limits == pytest.approx(1 / abs(error).sum(axis=0))
    assert found.at_frequency.cldg == pytest.approx(prga @ disturbing)
    assert found.at_frequency.sweep(np.array([0.7])).inputs[0] == pytest.approx(abs(np.linalg.solve(a, disturbing)))
    swept = found.at_frequency.sweep(np.array([0.7])).measures()[:, 0]
    assert swept == pytest.approx([found.rga_number, found.mu, found.mu_sensitivity, found.jacobi_radius], rel=2e-3)
    options = {"pairing": [4, 0, 2], "disturbances": [1, 3], "frequency": 0.7}
    assert array(model, "prga", **options).values == pytest.approx(prga)
    assert array(model, "rdg", **options).values == pytest.approx(prga @ disturbing / disturbing)
    assert array(model, "gain", frequency=0.7).values == pytest.approx(response)
    assert found.prga == pytest.approx(evaluate(model, [4, 0, 2]).prga)


def test_the_pressure_vessel_under_both_pairings(cli):
    """Example 3.11 of Skogestad and Postlethwaite 2005. The second pairing has no steady-state gain."""
    for pairing, expected in ("1,2", [3.03437, 1.76906, 0.890537]), ("2,1", [0.969577, 0.565271, 0.503395]):
        found = cli("evaluate", "pressure-vessel", "--pairing", pairing, "--frequency", 0.01, "--json").json
        assert [found[key] for key in ("rga_number", "mu", "mu_sensitivity")] == pytest.approx(expected, rel=1e-5)
        assert ("eid" in found) == (pairing == "1,2")
    assert "no EID or VI" in found["warnings"][0]
    assert cli("evaluate", "pressure-vessel", "--pairing", "2,1").status == 2


def test_bandwidths_saturation_and_delays():
    plant = written(["2exp(-4s)/(s+1)", "0", "5/(3s+1)", "0.5"], ["0", "9(1-s)/((8s+1)(2s+1))", "0", "3"])
    result = evaluate(plant, [0, 1], disturbances=[2, 3], frequency=1)
    found = result.at_frequency
    assert found.bandwidths.tolist() == [[pytest.approx(24**0.5 / 3, rel=1e-4), 0], [0, np.inf]]
    assert found.peak_inputs[0] == pytest.approx([2.5, 0])
    assert found.effective_delays == pytest.approx((4, 2))
    assert ["delay allows in y1 and y2" in result.warnings[0], "saturates u1 and u2" in result.warnings[1]] == [
        True
    ] * 2
    assert result.to_dict()["at_frequency"]["bandwidths"][1] == [0, None]
    assert result._records().columns[-5:] == ["frequency", "rga_number", "mu", "mu_sensitivity", "jacobi_radius"]


def test_assign_tells_minus_one_from_one():
    """The diagonal's relative gain goes from 0.5 to about -1."""
    plant = written(["1/(s+1)", "(2s-1)/(s+1)^2"], ["1/(s+1)", "1/(s+1)"])
    for formulation in ("rga", "rga-number", "ria", "nrga"):
        assert assign(plant, frequency=100, formulation=formulation).best.pairing == (1, 0)
    for found in assign(plant, frequency=0.8, formulation="rga-number", top=2).pairings:
        assert found.objective == pytest.approx(evaluate(plant, found.pairing, frequency=0.8).rga_number)


def test_the_plot_draws_names_as_written():
    model = written(["1/(s+1)", "0.5/(s+2)", "4/(s+1)"], ["0", "exp(-s)/(s+1)", "0"]).dynamics
    plant = Plant(model, ["$x$", "_y"], [r"$\nosuch$", "u", "d"], name="$^$")
    figure = evaluate(plant, [0, 1], disturbances=[2], frequency=1)._figure()
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert len(figure.axes) == 6
    assert {"_y, column", r"$\nosuch$ / d"} <= {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    ("plant", "frequency", "cause"),
    [
        (np.eye(2), 1, "needs dynamics"),
        (written(["1/(s+1)", "0"], ["0", "1"]), -1, "positive"),
        (written(["1/(s+1)", "0"], ["0", "1"]), np.nan, "positive"),
        (written(["0", "1/(s+1)"], ["1", "1"]), 1, "no effect"),
        (written(["1/(s+1)", "1/(s+1)"], ["1", "1"]), 1, "singular"),
        (written(["1/(s^2+1)", "0"], ["0", "1"]), 1, "unbounded"),
    ],
)
def test_refusals(plant, frequency, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(plant, [0, 1], frequency=frequency)
