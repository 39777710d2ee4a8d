"""Colours that mean what they seem to, ticks that keep apart, and no warnings on fonts."""

import io
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import looppair
from looppair.output import plots
from looppair.output.plots.evaluation import _set_wide_scale


def overlapping_ticks(figure):
    figure.draw_without_rendering()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
        for one, other in pairwise(text for place, text in ticks if low <= place <= high and text.get_text()):
            if one.get_window_extent().overlaps(other.get_window_extent()):
                yield one.get_text(), other.get_text()


def test_ticks_keep_apart_on_a_heat_map_of_long_names():
    gains = np.random.default_rng(0).normal(size=(54, 54)) * np.logspace(0, 9, 54)
    names = [f"Separator temperature TI_{number}" for number in range(54)]
    assert list(overlapping_ticks(looppair.array(looppair.Plant(gains, names, names), "gain")._figure())) == []


def test_ticks_keep_apart_where_a_gain_spans_many_decades():
    figure = looppair.evaluate(np.eye(2), [0, 1])._figure()
    figure.axes[0].scatter([-3e9, 2e7], [0, 1])
    _set_wide_scale(figure.axes[0])
    assert {-1, 0, 1} < set(figure.axes[0].get_xticks())
    assert list(overlapping_ticks(figure)) == []


def test_only_relative_gains_near_one_are_blue():
    image = looppair.array(looppair.read("tennessee-eastman"))._figure().axes[0].images[0]
    values = np.array([-186, -1, 0, 0.3, 0.8, 1, 1.3, 3, 10, 187])
    red, _, blue, _ = image.to_rgba(values).T
    assert values[np.argmax(blue - red)] == 1
    assert values[blue - red > 0.01].tolist() == [0.3, 0.8, 1, 1.3, 3]


@pytest.mark.parametrize("form", ["png", "pdf"])
def test_letters_that_the_font_lacks_raise_no_warning(form):
    plant = looppair.Plant([[2, 1], [1, 2]], ["温度", "तापमान"], name="塔")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        looppair.array(plant)._figure().savefig(io.BytesIO(), format=form, dpi=30, bbox_inches="tight")
    assert [str(each.message) for each in caught if each.category is UserWarning] == []


def test_every_plot_is_a_quiet_figure():
    sources = {path.name: path.read_text(encoding="utf-8") for path in Path(plots.__file__).parent.glob("*.py")}
    assert [name for name, source in sources.items() if " Figure(" in source] == []
