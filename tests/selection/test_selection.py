import itertools
import signal

import numpy as np
import pytest

from looppair import InputError, Plant, select
from looppair.base.budget import Budget
from looppair.selection.bounds import ceiling, room_to_add, room_to_drop, smallest_singular_value
from looppair.selection.ranking import Ranking
from looppair.selection.swaps import best_swap
from looppair.selection.tree import SelectionTree

FAMILIES = {
    "dense": lambda rng, shape: rng.normal(size=shape),
    "sparse": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.4),
    "integer": lambda rng, shape: rng.integers(-1, 2, shape).astype(float),
    "repeated": lambda rng, shape: rng.normal(size=shape)[rng.integers(shape[0], size=shape[0])],
    "badly scaled": lambda rng, shape: (
        rng.normal(size=shape) * 10 ** rng.uniform(-3, 3, (shape[0], 1)) * 10 ** rng.uniform(-1, 1, shape[1])
    ),
}


def brute_force(gain, required=()):
    sets = [rows for rows in itertools.combinations(range(len(gain)), gain.shape[1]) if set(required) <= set(rows)]
    values = np.linalg.svd(gain[np.array(sets)], compute_uv=False)[:, -1]
    return sorted(values[values > 1e-14 * np.linalg.norm(gain, 2)], reverse=True)


def cases(family, count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        inputs = rng.integers(1, 7)
        gain = FAMILIES[family](rng, (inputs + rng.integers(7), inputs))
        yield (
            gain,
            np.sort(rng.permutation(len(gain))[: rng.integers(min(inputs, 2) + 1)]),
            rng.integers(1, 7),
        )


@pytest.mark.parametrize("family", FAMILIES)
def test_the_ranking_is_that_of_brute_force(family):
    for gain, required, top in cases(family, 40):
        result, expected = select(gain, top=top, required=required), brute_force(gain, required)[:top]
        values = [smallest_singular_value(gain[list(outputs)]) for outputs, _ in result.selections]
        assert values == pytest.approx(expected, rel=1e-8, abs=1e-13 * np.abs(gain).max())
        assert [value for _, value in result.selections] == pytest.approx(values)
        assert len({outputs for outputs, _ in result.selections}) == len(values)
        assert all(set(required) <= set(outputs) for outputs, _ in result.selections)
        assert (result.status, result.stop_reason) == ("optimal" if expected else "infeasible", "complete")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_tree_needs_no_good_start(family):
    for gain, required, top in cases(family, 40):
        gain = gain / (np.linalg.norm(gain, 2) or 1)
        ranking = Ranking(gain, top)
        SelectionTree(gain, required, ranking).advance(10**6, Budget(None))
        expected = brute_force(gain, required)[:top]
        assert [value for value, _ in ranking.best] == pytest.approx(expected, rel=1e-8, abs=1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_the_bounds_agree_with_their_definitions(seed):
    gain = np.random.default_rng(seed).normal(size=(9, 4))
    chosen, free = gain[:2], gain[2:]
    bar = 0.7 * min(smallest_singular_value(chosen), smallest_singular_value(gain))
    adding, dropping = room_to_add(chosen, free, bar), room_to_drop(chosen, free, bar)
    for i, j in itertools.product(range(len(free)), repeat=2):
        moved = sorted({i, j})
        for room, rows in ((adding, free[moved]), (dropping, np.delete(free, moved, axis=0))):
            passes = smallest_singular_value(np.vstack([chosen, rows])) > bar
            assert (room.margins[i] > 0 if i == j else room.fits[i, j]) == passes
    assert ceiling(gain) >= brute_force(gain)[0]


@pytest.mark.parametrize("seed", range(10))
def test_the_best_swap_is_found(seed):
    gain, rows = np.random.default_rng(seed).normal(size=(10, 4)), np.arange(4)
    values = {
        (position, row): smallest_singular_value(gain[np.where(rows == position, row, rows)])
        for position in range(1, 4)
        for row in range(4, 10)
    }
    reached = values.get(best_swap(gain, rows, 1, Budget(None)), smallest_singular_value(gain[rows]))
    assert reached >= 0.99 * max(values.values())


def test_pruning_leaves_few_of_millions_of_sets():
    rng = np.random.default_rng(1)
    for gain in (rng.normal(size=(30, 7)), np.tile(np.eye(10), (5, 1))):
        result = select(gain, time_limit=None)
        assert result.status == "optimal"
        assert result.nodes < 10_000


def test_spans_scale_the_gain():
    gain = np.random.default_rng(2).normal(size=(5, 2))
    tolerated, allowed = np.array([1, 10, 0.1, 2, 5]), {"u2": 0.5, "u1": 30}
    result = select(gain, output_spans=tolerated, input_spans=allowed)
    scaled = gain * [30, 0.5] / tolerated[:, None]
    assert [value for _, value in result.selections] == pytest.approx(brute_force(scaled)[:5])
    assert result.rga_row_sums == pytest.approx((scaled * np.linalg.pinv(scaled).T).sum(axis=1))
    assert "depend on units" in result.warnings[0]


def test_dependent_inputs_are_named_whatever_their_units():
    gain = np.random.default_rng(3).normal(size=(7, 4))
    gain[:, 3] = 1e6 * (gain[:, 0] - gain[:, 2])
    result = select(gain)
    assert (result.status, result.best, result.rank, result.dependent_inputs) == (
        "infeasible",
        None,
        3,
        (0, 2, 3),
    )
    assert sum(result.rga_row_sums) == pytest.approx(3)
    assert "u1, u3 and u4" in " ".join(str(result).split())
    assert select(np.delete(gain, result.redundant_inputs, axis=1)).status == "optimal"


def test_other_causes_of_singularity_are_told_apart():
    assert "gain is zero" in str(select(np.zeros((3, 2))))
    assert "y1 and y2 is singular" in str(select([[1, 1], [2, 2], [0, 1]], required=[0, 1]))
    assert "units" in select([[1, 1e-20], [1, -1e-20], [2, 0]])._document().parts[0]


def test_a_search_cut_short_says_so_in_every_form():
    gain = np.random.default_rng(4).normal(size=(40, 20))
    result = select(gain, time_limit=1e-9)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert result.best.min_singular_value < result.upper_bound
    assert "not proved" in str(result)
    assert result._records().rows[0][-2:] == ["feasible", "time_limit"]


def test_ctrl_c_returns_the_sets_so_far(monkeypatch, cli):
    monkeypatch.setattr(SelectionTree, "advance", lambda *_: signal.raise_signal(signal.SIGINT))
    run = cli("select", "shell-fractionator", "--json")
    assert (run.status, run.json["status"], run.json["stop_reason"]) == (130, "feasible", "interrupted")
    assert run.json["selections"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 0}, "from 1 to"),
        ({"top": 1.5}, "whole number"),
        ({"required": [0, 1, 2]}, "Require fewer"),
        ({"required": ["level"]}, "no output called"),
        ({"output_spans": [1, 2]}, "2 output spans for 3"),
        ({"input_spans": [1, 0]}, "span of u2"),
        ({"input_spans": {"u1": 1}}, "no span for u2"),
        ({"input_spans": [1e308, 1]}, "overflow"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        select(Plant([[1, 2], [3, 4], [5, 7]]), **options)


def test_spare_inputs_are_for_solve():
    with pytest.raises(InputError, match="looppair solve"):
        select([[1, 2, 3]])
