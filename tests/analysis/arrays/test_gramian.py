import control
import numpy as np
import pytest
from scipy import linalg

from looppair import InputError, Plant, array, assign, read
from looppair.analysis.arrays.gramian import element_sizes
from looppair.plant.dynamics.statespace import StateSpace
from models import random_states, written

KINDS = ("participation", "hiia", "h2")


def test_wood_berry_against_the_closed_forms():
    gain, lag, delay = np.array([[[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]])
    plant = read("wood-berry")
    for kind, sizes in ("participation", gain**2 * (1 / 4 + delay / lag / 2)), ("h2", abs(gain) / np.sqrt(2 * lag)):
        assert array(plant, kind).values == pytest.approx(sizes / sizes.sum())
    assert array(plant, "hiia").values.ravel() == pytest.approx([0.203856, 0.319371, 0.136148, 0.340625], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "impulse"),
    [
        ("2exp(-3s)/(s+1)", lambda t: 2 * np.exp(3 - t) * (t > 3)),
        ("exp(-2s)/((s+1)^2+4)", lambda t: np.exp(2 - t) * np.sin(2 * t - 4) / 2 * (t > 2)),
        ("1/(s+1)-2exp(-s)/(s+2)", lambda t: np.exp(-t) - 2 * np.exp(2 - 2 * t) * (t > 1)),
    ],
)
def test_sizes_against_the_impulse_response(text, impulse):
    step = 0.02
    times = step * (np.arange(700) + 0.5)
    response = impulse(times)
    hankel = np.abs(np.linalg.eigvalsh(linalg.hankel(response) * step)).max()
    expected = step * (times * response**2).sum(), hankel, np.sqrt(step * (response**2).sum())
    found = [element_sizes(written([text]), kind).values.item() for kind in KINDS]
    assert found[::2] == pytest.approx(expected[::2], rel=1e-3)
    assert found[1] == pytest.approx(expected[1], rel=0.015)


def test_the_approximated_delay_meets_the_closed_form():
    exact, approximated = (element_sizes(written([f"exp(-3s){x}/(2s+1)"]), "hiia") for x in ("", "*(s+1)/(s+1)"))
    assert approximated.values == pytest.approx(exact.values, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_all_forms_of_a_model_agree(kind):
    model = random_states(np.random.default_rng(1), [-0.2, -1, -3], 2, 3)
    system = control.ss(model.a, model.b, model.c, 0)
    expected = array(control.tf(system), kind).values
    hidden = StateSpace(
        linalg.block_diag(model.a, 0), np.vstack([model.b, [1, 1, 1]]), np.pad(model.c, ((0, 0), (0, 1)))
    )
    assert array(system, kind).values == pytest.approx(expected)
    assert array(hidden, kind).values == pytest.approx(expected)
    assert array(system.sample(0.001), kind).values == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_units_change_the_array_and_the_pairing_but_not_the_scaled_form(kind):
    plain, scaled = (written([f"2*{k}/(s+1)", f"{k}/(2s+1)"], ["-1/(s+1)", "3/(4s+1)"]) for k in (1, 100))
    found = array(plain, kind)
    assert "units" in found.warnings[0]
    assert found.values != pytest.approx(array(scaled, kind).values, abs=0.01)
    assert found.unit_free == pytest.approx(array(scaled, kind).unit_free)
    assert [*found.unit_free.sum(axis=0), *found.unit_free.sum(axis=1)] == pytest.approx([1] * 4)
    best, second = assign(plain, array=kind, top=2).pairings
    assert (best.pairing, best.objective) == ((0, 1), pytest.approx(np.trace(found.values)))
    assert second.objective == pytest.approx(1 - best.objective)


@pytest.mark.parametrize(
    ("plant", "kind", "cause"),
    [
        (Plant(np.eye(2)), "hiia", "needs dynamics"),
        (written(["1/s"]), "hiia", "settle"),
        (written(["1/(s-1)"]), "h2", "stable plant"),
        (written(["(2s+1)/(s+1)"]), "h2", "jumps"),
        (written(["exp(-s)"]), "participation", "jumps"),
        (written(["2"]), "hiia", "No element"),
    ],
)
def test_refusals(plant, kind, cause):
    with pytest.raises(InputError, match=cause):
        array(plant, kind)
