import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import looppair

NAMES = ["<b>TI-101", "=A1", "[red]", "$x$"]
INPUTS = ["@SUM(A1)", "$\\frac{$", "a|b\x1b[31m", "-1+é"]
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def awkward():
    return looppair.Plant(looppair.read("petlyuk").gain, NAMES, INPUTS, name="=<i>[bold]$")


@pytest.mark.parametrize("extension", ["json", "csv"])
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("tennessee-eastman", {"keep": 9, "forbid": [(0, 0)], "open_probability": np.linspace(0.1, 0.7, 7)}),
        ("petlyuk", {"scenarios": {(0, 1, 2, 3): 0.9, (): 0.05, (1, 3): 0.05}, "time_limit": None}),
        ("no-positive-pairing", {}),
        ("greedy-counterexample", {"keep": 99}),
        ("dense:9:1", {"max_exact_loops": 3}),
    ],
)
def test_a_saved_result_loads_whole(tmp_path, extension, source, options):
    result = looppair.solve(looppair.read(source), **options)
    result.save(tmp_path / f"front.{extension}")
    loaded = looppair.load(tmp_path / f"front.{extension}")
    assert loaded == result
    assert loaded.to_dict() == result.to_dict()
    assert str(loaded) == str(result)


def test_a_csv_too_small_for_the_gains_still_gives_a_report(tmp_path):
    result = looppair.solve(looppair.generate("flowsheet:150:1"))
    result.save(tmp_path / "front.csv")
    loaded = looppair.load(tmp_path / "front.csv")
    assert (loaded, loaded.plant) == (result, None)
    loaded.save(tmp_path / "report.html")
    assert "holds no gains" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", ["result-1.json", "result-1.csv"])
def test_results_stored_by_earlier_releases_open(name):
    result = looppair.load(STORED / name)
    assert (result.status, len(result.front), len(result.ranking)) == ("optimal", 4, 5)
    assert (result.best.pairing, result.best.eid) == ((1, 6, 0, 4, 2, 3, 5), 0.9375)
    assert result.plant.gain[0, 0] == -8.2062


def test_checkpoints_and_benchmarks_stored_by_earlier_releases_open(tmp_path):
    (tmp_path / "state").write_bytes((STORED / "checkpoint-1.json").read_bytes())
    plant = looppair.read(STORED / "checkpoint-1-plant.json")
    resumed, afresh = looppair.solve(plant, checkpoint=tmp_path / "state"), looppair.solve(plant)
    assert resumed.status == "optimal"
    assert [point.pairing for point in resumed.front] == [point.pairing for point in afresh.front]
    assert [run.method for run in looppair.load(STORED / "benchmark-1.json").runs] == ["numpy", "bnb-ria"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer"),
        (lambda text: text.replace("[2, 7, 1,", "[2, 70, 1,"), "damaged"),
        (lambda text: "a,b\n1,2\n", "not a result"),
    ],
)
def test_what_is_no_result_is_refused(tmp_path, change, message):
    (tmp_path / "x.json").write_text(change((STORED / "result-1.json").read_text()))
    with pytest.raises(looppair.InputError, match=message):
        looppair.load(tmp_path / "x.json")


def test_names_stay_text_everywhere(tmp_path, awkward):
    result = looppair.solve(awkward, keep=3)
    for extension in ("csv", "xlsx", "md", "html", "svg", "png", "pdf"):
        result.save(tmp_path / f"r.{extension}")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as stream:
        texts = [cell for row in csv.reader(stream) for cell in row]
    assert "'@SUM(A1)" in texts
    assert not any(cell.startswith(tuple("=+-@")) for cell in texts)
    assert looppair.load(tmp_path / "r.csv").inputs == tuple(INPUTS)

    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=A1"} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
    assert any(cell.value == pytest.approx(result.best.vi, rel=1e-14) for cell in cells)

    assert all(text in (tmp_path / "r.md").read_text() for text in (r"\<b\>TI-101", r"\[red\]", r"\$x\$", r"a\|b"))
    assert all(name in str(result) for name in NAMES)
    assert "\x1b" not in str(result)
    assert "<b>" not in (tmp_path / "r.html").read_text() + result._repr_html_()


def test_every_kind_of_result_saves_in_every_format(tmp_path, awkward):
    dynamic = looppair.read("shell-2x2")
    plotted = [
        looppair.evaluate(awkward, [0, 3, 2, 1], details=True, uncertainty=0.1),
        looppair.evaluate([[1, 1, 0], [1, 1, 1], [0, 1, 1]], [0, 1, 2], details=True),
        looppair.solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]], keep=5),
        looppair.solve([[2]]),
        looppair.solve(looppair.read("no-positive-pairing")),
        looppair.array(np.eye(2), "ria"),
        looppair.simulate(dynamic, [(0, 1), (1, 0)]),
    ]
    for result in (*plotted, looppair.assign(awkward, top=2), looppair.select(looppair.read("shell-fractionator"))):
        for extension in ("json", "csv", "xlsx", "md", "html", *["png"] * any(result is other for other in plotted)):
            result.save(tmp_path / f"r.{extension}")
            assert (tmp_path / f"r.{extension}").stat().st_size > 10
        assert json.loads((tmp_path / "r.json").read_text())["format_version"] == 1


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    result = looppair.solve(np.eye(2))
    result.save(tmp_path / "r.json")
    before = (tmp_path / "r.json").read_bytes()

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(looppair.InputError, match="No space left"):
        replace(result, name="other").save(tmp_path / "r.json")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_false_refutation_in_an_old_checkpoint_is_not_believed(tmp_path):
    (tmp_path / "state").write_bytes((STORED / "checkpoint-1-refuted.json").read_bytes())
    result = looppair.solve(np.ones((25, 25)) + 1e-8 * np.eye(25), dcli=True, checkpoint=tmp_path / "state")
    assert (result.status, result.best.pairing) == ("optimal", tuple(range(25)))


@pytest.mark.parametrize("name", ["result-1.json", "result-1.csv"])
def test_old_results_get_their_recommendation_and_their_unstable_points(name):
    result = looppair.load(STORED / name)
    assert (result.recommended, result.proved.best, result.proved.above_eid) == (result.best, True, 0)
    assert [point.tolerates for point in result.front] == [0, 0, -1, -1]
    assert "unstable" in str(result)
