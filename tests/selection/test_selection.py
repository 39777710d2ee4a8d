import signal

import numpy as np
import pytest

from looppair import InputError, Plant, select
from looppair.selection.tree import SelectionTree
from selection.exact import singular_values as brute_force
from selection.families import FAMILIES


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
@pytest.mark.usefixtures("no_listing")
def test_the_ranking_is_that_of_brute_force(family):
    for gain, required, top in cases(family, 40):
        result, expected = select(gain, top=top, required=required), brute_force(gain, required)[:top]
        values = [np.linalg.svd(gain[list(outputs)])[1][-1] for outputs, _ in result.selections]
        assert values == pytest.approx(expected, rel=1e-8, abs=1e-13 * np.abs(gain).max())
        assert [value for _, value in result.selections] == pytest.approx(values)
        assert len({outputs for outputs, _ in result.selections}) == len(values)
        assert all(set(required) <= set(outputs) for outputs, _ in result.selections)
        assert (result.status, result.stop_reason) == ("optimal" if expected else "infeasible", "complete")


def test_the_aero_engine_of_the_book():
    """Skogestad and Postlethwaite, Example 10.5, whose sixth value is misprinted as 0.342."""
    gain = [
        [0.696, -0.046, -0.001],
        [1.076, -0.027, 0.004],
        [1.385, 0.087, -0.002],
        [11.036, 0.238, -0.017],
        [-0.064, -0.412, 0.000],
        [1.474, -0.093, 0.983],
    ]
    values = dict(select(gain, top=20).selections)
    sets = [(first, second, 5) for second in (3, 4) for first in range(3)]
    assert [values[rows] for rows in sets] == pytest.approx([0.060, 0.049, 0.056, 0.366, 0.409, 0.392], abs=1e-3)


def test_pruning_leaves_few_of_millions_of_sets():
    rng = np.random.default_rng(1)
    graded = rng.normal(size=(30, 10)) * 10 ** rng.uniform(-6, 6, (30, 1))
    few_sets = np.vstack([np.eye(20), np.zeros((25, 20))])
    ill_conditioned = FAMILIES["ill-conditioned"](rng, (30, 10))
    for gain in (rng.normal(size=(30, 7)), np.tile(np.eye(10), (5, 1)), graded, few_sets, ill_conditioned):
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


def test_many_outputs_that_nothing_moves_do_not_overflow():
    assert select(np.vstack([np.zeros((60, 2)), [[1, 2], [0, 3]]])).best.outputs == (60, 61)


@pytest.mark.usefixtures("no_listing")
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


@pytest.mark.usefixtures("no_listing")
def test_ctrl_c_returns_the_sets_so_far(monkeypatch, cli):
    select([[1], [2]])  # Compiles.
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
