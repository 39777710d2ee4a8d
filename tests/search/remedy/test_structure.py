"""Whether a structure holds, by each route."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import block_diag

from brute_force_remedies import Definitions, LargeDefinitions
from looppair.criterion.signs import Signs
from looppair.search.remedy import structure
from looppair.search.remedy.structure import holds, structure_of
from spy import spy_on


def structures_of(size, random):
    labels = [np.arange(size), np.minimum(np.arange(size), size - 3), np.arange(size) // 2, np.arange(size) // 3]
    return [structure_of(np.arange(size), np.arange(size), random.permutation(each)) for each in labels]


@pytest.mark.parametrize(
    "limits",
    [{}, {"QUICKLY_LISTED": 0}, {"QUICKLY_LISTED": 0, "_FEW_CONTROLLERS": 0}, {"MAX_EXACT_LOOPS": 0}],
    ids=["listed", "by determinants", "certified or listed", "quickly listed"],
)
def test_every_route_to_a_verdict_agrees_with_brute_force(monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(structure, name, value)
    random, verdicts = np.random.default_rng(0), []
    for _ in range(15):
        gain = np.diag(random.choice([-1, 1], 6)) + 0.5 * random.normal(size=(6, 6))
        truth = LargeDefinitions(gain)
        verdicts += [(holds(gain, built), truth.holds(built)) for built in structures_of(6, random)]
    assert set(verdicts) == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("labels", "route"),
    [
        ([0, 1, 2, 3], "principal_minors"),
        ([0, 0, 1, 1], "principal_minors"),
        ([0, 0, 0, 0, 1], ""),
        ([0, 0, 0, 1, 2], ""),
        ([0, 0, 1, 2, 3], "_beside_a_group principal_minors"),
        ([0, 1, 2, 3, 4], "_certified"),
        ([0, 0, 1, 1, 2, 3], "_certified"),
        ([0, 1, 2, 3, 4, 5], "_certified"),
        ([0, 1, 2, 3, 4, 5, 6], "decide_dcli"),
    ],
)
def test_the_route_to_a_verdict(monkeypatch, labels, route):
    """Four loops are listed quickly, six at all, and three controllers are few enough to take one by one."""
    for name, limit in ("QUICKLY_LISTED", 4), ("MAX_EXACT_LOOPS", 6), ("_FEW_CONTROLLERS", 3):
        monkeypatch.setattr(structure, name, limit)
    calls = spy_on(monkeypatch, structure, "principal_minors", "_beside_a_group", "_certified", "decide_dcli")
    gain, built = np.eye(len(labels)) + 0.1, structure_of(np.arange(len(labels)), np.arange(len(labels)), labels)
    assert (holds(gain, built), " ".join(calls)) == (True, route)
    if route == "_certified":
        monkeypatch.setattr(structure, "_certified", lambda *_: None)
        assert (holds(gain, built), calls[-1]) == (True, "principal_minors")


def test_a_structure_is_judged_block_by_block():
    built = structure_of(np.arange(6), np.arange(6), [0, 1, 1, 2, 3, 4])
    blocks = structure.structure_blocks(np.kron([[1, 0], [1, 1]], np.eye(3) + 1), built)
    assert [rows.tolist() for rows, *_ in blocks] == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize(("fails", "verdict"), [(True, False), (False, None)])
def test_beside_a_group_the_whole_determinant_comes_first(fails, verdict):
    signs = SimpleNamespace(holds=lambda loops: False, fails=lambda loops: fails)
    assert structure._beside_a_group(signs, np.eye(4), np.arange(2)) is verdict


@pytest.mark.parametrize("most_listed", [22, 0])
def test_beside_a_group_one_loop_in_manual_refutes_at_any_size(monkeypatch, most_listed):
    """Only the first loop has a negative relative gain."""
    monkeypatch.setattr(structure, "_MOST_BESIDE_A_GROUP", most_listed)
    inverse = np.eye(5) + 0.01
    inverse[:2, :2] = [[-0.5, 1], [-1, 1]]
    inverse[[1, 0], [2, 2]], inverse[2, :2] = (1, 1), (-2, 0)
    gain = np.linalg.inv(inverse)
    assert np.linalg.det(gain) > 0 > np.linalg.det(gain[1:, 1:])
    assert structure._beside_a_group(Signs(gain), gain, np.arange(3)) is False


def test_a_block_too_large_to_list_is_certified_or_undecided(monkeypatch):
    for name in "QUICKLY_LISTED", "_FEW_CONTROLLERS", "MAX_EXACT_LOOPS":
        monkeypatch.setattr(structure, name, 0)
    random = np.random.default_rng(0)
    weak, strong = (np.eye(6) + coupling * random.normal(size=(6, 6)) for coupling in (0.05, 3))
    assert [holds(weak, built) for built in structures_of(6, random)] == [True] * 4
    structures = structures_of(6, random)
    assert [LargeDefinitions(strong).holds(built) for built in structures] == [False, False, False, True]
    assert [holds(strong, built) for built in structures] == [False, False, None, True]
    pairs = structure_of(np.arange(12), np.arange(12), np.arange(12) // 2)
    assert holds(block_diag(strong, weak), pairs) is holds(block_diag(weak, strong), pairs) is None
    assert holds(block_diag(strong, np.ones((6, 6))), pairs) is False


@pytest.mark.parametrize(
    ("gain", "labels", "verdict"),
    [
        ([[0.0]], [0], False),
        ([[-2.0]], [0], True),
        ([[1, 1], [0, 0]], [0, 0], False),
        ([[1, 2], [2, 4]], [0, 0], False),
        ([[0, 1], [1, 1]], [0, 1], False),
        ([[0, 1], [1, 0]], [0, 0], True),
        ([[1, 2, 1], [2, 4, 0], [0, 1, 1]], [0, 0, 1], False),
        ([[1, 1, 1], [1, 1 + 1e-15, 0], [0, -1, -1]], [0, 0, 1], False),
        ([[1, 1, 1], [1, 1 + 1e-15, 0], [0, 1, 1]], [0, 0, 1], False),
        # The first two loops have a minor of zero, then one just above it.
        ([[1, 1, 0], [1, 1, 1], [1, 0, 1]], [0, 1, 2], False),
        ([[1, 1, 0], [1, 1 + 1e-15, 1], [1, 0, 1]], [0, 1, 2], True),
    ],
)
def test_singular_gains_and_controllers(gain, labels, verdict):
    built = structure_of(np.arange(len(gain)), np.arange(len(gain)), labels)
    assert holds(np.array(gain, dtype=float), built) is verdict
    assert not verdict or structure.interaction(np.array(gain, dtype=float), built) == pytest.approx(
        Definitions(gain).interaction(list(built)), rel=0.01, abs=1e-9
    )


def test_a_minor_that_exact_arithmetic_cannot_settle_decides_nothing(monkeypatch):
    monkeypatch.setattr(structure.Signs, "minor", lambda *_: None)
    assert holds(np.array([[1.0, 2], [2, 1]]), structure_of(np.arange(2), np.arange(2))) is None
