"""Figures of Skogestad and Postlethwaite 2005, chapter 10; and for column A, by listing every set or from pySOC."""

import numpy as np
import pytest

from looppair import Plant, read, select
from looppair.readers.cost import as_cost
from selection import column_a


def bundled(name, **options):
    return select(read(name), cost=name, **options)


def by_output(result, figure):
    return [getattr(each, figure) for each in sorted(result.selections, key=lambda each: each.outputs)]


def test_example_10_7():
    assert by_output(bundled("self-optimising"), "loss")[:3] == pytest.approx([100, 1.0025, 0.26])
    rule = bundled("self-optimising", by="max-gain")
    assert rule.economics.spans[:3] == pytest.approx([1, 21, 6])
    assert np.ravel(rule.economics.optimal_moves) == pytest.approx([0, 20, 5, 1])
    assert 0.5 / np.square(by_output(rule, "min_singular_value")[:3]) == pytest.approx([100, 1.1025, 0.36])
    null = bundled("self-optimising", null_space=True).best
    assert (null.outputs, null.loss) == ((1, 2), pytest.approx(0.0425))
    assert null.combination[0] == pytest.approx([-0.2425, 0.9701], abs=5e-5)
    _, pair, triple, whole = (point.best for point in bundled("self-optimising", sweep=True).economics.sweep)
    assert (pair.outputs, triple.outputs) == ((1, 2), (0, 1, 2))
    assert [pair.loss, triple.loss, whole.loss] == pytest.approx([0.0405714, 0.040555, 0.0405498], rel=2e-6)
    # The H printed has length 1.006.
    assert 1.00566 * np.array(whole.combination[0]) == pytest.approx([0.0209, -0.2330, 0.9780, -0.0116], abs=2e-4)


def test_exercise_10_2():
    result = select([[-4], [-12], [-6], [1]], cost={"Gd": [6, 13, 7, 0], "Juu": 10, "Jud": -12})
    assert by_output(result, "loss") == pytest.approx([0.7625, 0.102778, 0.144444, 12.2], rel=1e-5)
    assert [warning.split()[1] for warning in result.warnings] == ["measurement's", "disturbance's"]


def test_the_cooling_cycle_of_table_10_1():
    gains, moves = [-464566, 0, 316, 331, 1, -1.06, 1.05], [3689, -167, 0.1027, -0.0165, 0.0008, 6.7e-6, -1e-5]
    result = select(np.c_[gains], cost={"Gd": moves, "Juu": 1, "Jud": 0, "wd": 1, "wn": 0}, by="max-gain", top=7)
    assert by_output(result, "min_singular_value") == pytest.approx([126, 3074, 20017, 1250, 157583, 105087], rel=5e-3)


def test_the_inner_loop_that_overcompensates():
    """After Theorem 10.2, where 11 is misprinted as 9."""
    result = select([[1, 1], [-0.1, 1]], primary=[0], disturbances=[1])
    assert (result.best.drift, result.economics.open_loop_drift) == pytest.approx((11, 1))


def test_the_bundled_column_is_that_of_the_equations():
    built, cost = column_a.instance(), as_cost("column-a")
    for key, array in (("G", read("column-a").gain), ("Gd", cost.gd), ("Juu", cost.juu), ("Jud", cost.jud)):
        assert array == pytest.approx(built[key], rel=1e-8)


def stage_gains(column, error):
    """Example 10.9: the products are primary, and each stage's composition may be measured."""
    gains = column_a.composition_gains()[[*range(41), 0, 40]]
    cost = {"Gd": gains[:, 2:4], "wd": [0.2, 0.1], "wn": error}
    result = select(gains[:, [column]], primary=[41, 42], cost=cost, by="max-gain", top=41)
    return result, np.abs(gains[:41, column]) / result.economics.spans


def test_table_10_2():
    result, scaled = stage_gains(0, 0.05)
    stages = np.array([1, 5, 10, 15, 21, 26, 31, 36, 41]) - 1
    printed = [18.448, 46.247, 77.807, 87.480, 63.300, 74.112, 69.074, 43.646, 14.376]
    assert scaled[stages] == pytest.approx(printed, abs=1e-3)
    assert result.economics.optimal_moves[14] == pytest.approx([0.0675, 0.0769], abs=5e-5)
    stages = [each.outputs[0] + 1 for each in result.selections]
    assert (stages[0], next(stage for stage in stages if stage > 21)) == (15, 27)
    assert stage_gains(0, 0)[0].best.outputs == (0,)
    by_boilup, scaled = stage_gains(1, 0.05)
    assert (by_boilup.best.outputs, scaled.max()) == ((13,), pytest.approx(101.248, abs=1e-3))


def test_the_least_drift_of_example_10_11():
    gains = column_a.composition_gains()[[14, 19, 25, *range(41)]]
    cost = {"Gd": gains[:, 2:4], "wd": [0.2, 0.1], "wn": 0.05}
    result = select(Plant(gains[:, :1]), primary=range(3, 44), cost=cost, null_space=True)
    assert result.best.combination[0] == pytest.approx([0.719, -0.018, 0.694], abs=5e-4)
    figures = [result.best.drift, result.economics.open_loop_drift, result.best.noise_drift]
    assert figures == pytest.approx([0.362989, 9.94477, 0.153931], rel=1e-5)


@pytest.mark.parametrize(
    ("by", "stages", "loss"),
    [
        ("loss", [12, 30], 0.280923),
        ("loss", [13, 21, 29], 0.248908),
        ("loss", [10, 11, 31, 32], 0.192342),
        ("loss", [10, 11, 12, 13, 21, 22, 29, 30, 31, 32], 0.092303),
        ("loss", range(1, 42), 0.0511469),
        ("average-loss", [12, 30], 0.543707),
        ("average-loss", [12, 30, 31], 0.439494),
        ("average-loss", [11, 12, 30, 31], 0.341411),
        ("average-loss", range(1, 42), 0.0803796),
    ],
)
def test_column_a(by, stages, loss):
    result = bundled("column-a", by=by, measurements=len(stages), time_limit=None)
    assert (result.status, result.best.outputs) == ("optimal", tuple(stage - 1 for stage in stages))
    assert getattr(result.best, by.replace("-", "_")) == pytest.approx(loss, rel=1e-5)
    assert result.nodes < 10_000


def test_the_maximum_gain_rule_misses_on_column_a():
    best = bundled("column-a", by="max-gain").best
    assert best.outputs == (10, 31)
    assert (best.min_singular_value, best.loss) == pytest.approx((0.819768, 0.344724), rel=1e-5)
