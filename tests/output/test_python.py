"""Results as frames, as figures and in a notebook."""

import doctest
import importlib
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot as plt

import looppair
from looppair.output import present

PLANT = looppair.Plant([[1, 2], [3, 1]], ["level", "flow"], ["feed", "steam"])
LAGS = looppair.Plant([["1/(s+1)", "2/(s+1)"], ["3/(2*s+1)", "1/(s+1)"]])


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_a_front_has_typed_columns_and_pairings_that_python_takes():
    result = looppair.solve(PLANT)
    frame = result.to_frame()
    assert (frame.pairing[0], frame.vi[0], frame["input of level"][0]) == ((1, 0), result.best.vi, "steam")
    assert "run" not in frame
    types = frame.dtypes.astype(str)
    assert list(types[["dcli", "tolerates", "vi", "status"]]) == ["boolean", "Int64", "float64", "string"]
    assert list(types[["tolerates_uncertain_exact", "rank", "vi_low"]]) == ["boolean", "Int64", "float64"]


def test_a_frame_says_what_is_sampled():
    frame = looppair.evaluate(looppair.read("he-example-1"), range(4), max_exact_loops=2).to_frame()
    assert not frame.exact.any()
    assert (frame.eid_low < frame.eid_high).all()


def test_no_pairing_gives_no_rows_but_a_status():
    frame = looppair.solve(PLANT, forbid={"level": "steam"}).to_frame()
    assert (len(frame), frame.attrs["status"]) == (0, "infeasible")


@pytest.mark.parametrize(
    ("make", "column", "first"),
    [
        (lambda: looppair.evaluate(PLANT, [1, 0]), "action", "reverse"),
        (lambda: looppair.evaluate(LAGS, [1, 0], frequency=2), "frequency", 2),
        (lambda: looppair.assign(PLANT), "input of flow", "feed"),
        (lambda: looppair.remedy(PLANT), "proved", True),
        (lambda: looppair.select(looppair.Plant([[9, 0], [0, 9], [1, 1]], ["a,b", "c", "d"])), "outputs", ("a,b", "c")),
        (lambda: looppair.simulate(LAGS, [1, 0]), "pairing", (1, 0)),
    ],
)
def test_cells_stand_under_their_headings(make, column, first):
    result = make()
    assert result.to_frame()[column][0] == first
    assert {len(row) for row in result._records().rows} == {len(result._records().columns)}


def test_an_arrays_frame_has_outputs_by_inputs():
    frame = looppair.array(PLANT, "gain").to_frame()
    assert frame.loc["level", "steam"] == 2
    assert looppair.Plant(frame).outputs == PLANT.outputs
    swept = looppair.array(LAGS, "gain", frequency=[0.1, 1]).to_frame()
    pd.testing.assert_frame_equal(swept.loc[1.0], looppair.array(LAGS, "gain", frequency=1).to_frame())


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.delitem(sys.modules, "looppair.output.formats.frames", raising=False)
    with pytest.raises(ImportError, match="pip install pandas"):
        importlib.import_module("looppair.output.formats.frames")


def test_pyplot_can_show_a_plot():
    figure = looppair.array(PLANT).plot()
    assert figure.axes
    assert list(map(plt.figure, plt.get_fignums())) == [figure]


def test_a_notebook_shows_a_plot_once(monkeypatch):
    monkeypatch.setattr(plt, "get_backend", lambda: "inline")
    assert looppair.array(PLANT).plot()._repr_mimebundle_(include=None) == {}
    assert plt.get_fignums() == []


def test_a_result_without_a_plot_says_so():
    with pytest.raises(looppair.InputError, match="no plot"):
        looppair.assign(PLANT).plot()


def test_a_notebook_shows_the_screen_and_the_plot_and_folds_the_details():
    shown, folded = looppair.array(LAGS, frequency=[0.1, 1])._repr_html_().split("<details>")
    assert "Real part by" in shown
    assert '<img src="data:image/svg+xml' in shown
    assert "Magnitude by" not in shown
    assert "Magnitude by" in folded
    assert plt.get_fignums() == []


def test_a_plot_that_is_refused_leaves_a_notebook_its_text(monkeypatch):
    def refuse(result):
        raise looppair.InputError("Too large.")

    monkeypatch.setattr(present, "figure", refuse)
    assert "steam" in looppair.array(PLANT)._repr_html_()


@pytest.mark.usefixtures("keywords")
def test_the_manuals_examples_print_what_it_shows():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    typed = "".join(re.findall(r"^```pycon\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(typed, {}, "python.md", None, 0))
    assert (failed, tried > 10) == (0, True)
