from itertools import permutations

import control
import numpy as np
import pytest

from looppair import Plant, evaluate
from looppair.plant.dynamics.statespace import StateSpace
from models import random_states, written


def is_stable(model, loops, gains):
    """Under PI control of `loops`, with a reset time of 10."""
    b, c = model.b[:, loops], model.c[loops]
    closed = np.block([[model.a - b * gains[loops] @ c, b * gains[loops] / 10], [-c, np.zeros((len(loops),) * 2)]])
    return np.linalg.eigvals(closed).real.max() < 0


def test_every_design_that_is_stable_alone_and_together_obeys_the_sign_rule():
    random, designs = np.random.default_rng(0), 0
    for trial in range(40):
        size = 2 + trial % 2
        model = random_states(random, [0.1, -1, -3, -4], size, size)
        found, everything = evaluate(model, range(size)).unstable_model, list(range(size))
        assert (found.ni_sign, found.rga_signs) == ((-1) ** (size - 1), (-1,) * size)
        for gains in random.normal(size=(60, size)) * 2:
            if all(is_stable(model, loops, gains) for loops in (everything, *([loop] for loop in everything))):
                designs += 1
                assert found.ni_agrees
                for loop in everything:
                    assert found.rga_agrees[loop] or not is_stable(model, np.delete(everything, loop), gains)
    assert designs > 20


def test_the_right_pairing_of_an_unstable_plant_has_a_negative_index():
    plant = written(["1/(s-1)+0.5/(s+1)", "1/(s-1)"], ["1/(s-1)", "1/(s-1)+0.5/(s+1)"])
    right, wrong = evaluate(plant, [0, 1]), evaluate(plant, [1, 0])
    assert right.ni < 0 < wrong.ni
    assert (right.warnings, right.to_dict()["unstable_model"]["ni_sign"]) == (plant.warnings, -1)
    assert "asks for a negative" in wrong.warnings[-1]
    assert "Operators" not in str(right)
    assert right._records().rows[0][-3:] == [-1, -1, 0]


def test_poles_of_separate_elements_leave_the_usual_signs():
    found = evaluate(written(["1/(s-1)", "1/(s+1)"], ["0.1/(s+1)", "exp(-0.1s)/(s-1)"]), [0, 1]).unstable_model
    assert (found.ni_sign, found.rga_signs, found.fixed_modes) == (1, (1, 1), ())


@pytest.mark.parametrize("seed", range(12))
def test_a_mode_is_fixed_exactly_when_no_cycle_of_loops_passes_through_it(seed):
    """The unstable state is moved by one input and seen by one output, and each element has a state of its own."""
    random = np.random.default_rng(seed)
    present = random.random((3, 3)) < 0.55
    present[range(3), range(3)] = True
    source, sensor = random.integers(3, size=2)
    present[sensor, source] = True
    rows, columns = np.nonzero(present)
    poles = np.where((rows == sensor) & (columns == source), 0.7, -random.uniform(0.5, 4, len(rows)))
    basis = np.linalg.qr(random.normal(size=(len(rows),) * 2))[0]
    b, c = np.eye(3)[columns] * 10 ** random.uniform(-4, 4, 3), np.eye(3)[:, rows] * 10 ** random.uniform(-4, 4, (3, 1))
    system = control.ss(basis @ np.diag(poles) @ basis.T, basis @ b, c @ basis.T, 0)
    for pairing in (p for p in permutations(range(3)) if present[range(3), p].all()):
        reach = np.linalg.matrix_power(present[:, pairing].astype(int), 3)
        fixed = [] if reach[pairing.index(source), sensor] else [0.7]
        for form in (system, system.sample(0.05)):
            assert evaluate(form, pairing).unstable_model.fixed_modes == pytest.approx(fixed)


def test_fixed_modes_of_transfer_functions_and_hidden_states():
    found = evaluate(written(["1/(s+1)", "exp(-s)/(s-2)"], ["0", "1/(s+1)"]), [0, 1])
    assert found.unstable_model.fixed_modes == pytest.approx([2])
    assert "Discard the pairing" in found.warnings[1]
    shared = written(["1/(s-2)", "1/(s-2)"], ["0", "1/(s+1)"])
    assert evaluate(shared, [0, 1]).unstable_model.fixed_modes == ()
    hidden = Plant(StateSpace(np.diag([1, -1]), [[0], [1]], [[1, 1]]))
    assert evaluate(hidden, [0]).unstable_model.fixed_modes == (1,)
