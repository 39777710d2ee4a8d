import copy
import io
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

from looppair import InputError, InputWarning, Plant, read
from looppair.plant.cases import as_cases
from looppair.readers.read import read_whole

LOW, HIGH = [[1, 2], [3, 4]], [[5, 6], [7, 9]]
CASES = {
    "name": "column",
    "outputs": ["x", "y"],
    "inputs": ["a", "b"],
    "cases": [{"name": "low", "gain": LOW, "integrating": []}, {"name": "high", "gain": HIGH, "integrating": [2]}],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("low.csv").write_text(",a,b\nx,1,2\ny,3,4\n")
    Path("high.csv").write_text(",b,a\ny,9,7\nx,6,5\n")
    Path("other").mkdir()
    Path("other/low.csv").write_text("5,6\n7,9\n")


def gains(cases):
    return {name: case.gain.tolist() for name, case in cases.items()}


def test_several_files_make_a_dict_in_the_first_ones_order():
    cases = read(["low.csv", Path("high.csv")])
    assert (isinstance(cases, dict), gains(cases)) == (True, {"low": LOW, "high": HIGH})
    assert cases["high"].origin == ("high.csv", "--outputs", "x,y", "--inputs", "a,b")
    assert gains(read(["low.csv", "high.csv"], outputs=iter([1]))) == {"low": [[3, 4]], "high": [[7, 9]]}
    assert type(read(["low.csv"])) is Plant


def test_names_and_origins(tmp_path):
    whole = read_whole([tmp_path / "low.csv", tmp_path / "high.csv"])
    assert (whole.name, whole.origin) == ("low and high", ("low.csv", "high.csv"))
    whole = read_whole(["low.csv", "other/low.csv"])
    assert tuple(case.name for case in whole.cases) == whole.origin == ("low.csv", "other/low.csv")
    assert "by their positions" in whole.warnings[0]
    assert list(read(["dense:3:1", "dense:3:2"])) == ["dense:3:1", "dense:3:2"]


def test_the_dict_keeps_what_concerns_all_cases_until_it_is_changed():
    with pytest.warns(InputWarning):
        cases = read(["high.csv", "other/low.csv"])
    for same in cases, cases.copy(), copy.deepcopy(cases), pickle.loads(pickle.dumps(cases)):
        whole = as_cases(same)
        assert (whole.origin, "by their positions" in whole.warnings[0]) == (("high.csv", "other/low.csv"), True)
        assert whole.cases == tuple(same.values())
    cases["low"] = Plant(LOW, ["y", "x"], ["b", "a"])
    whole = as_cases(cases)
    assert (whole.origin, whole.warnings, whole.cases[1].gain.tolist()) == (("PLANT", "PLANT"), (), LOW)


@pytest.mark.parametrize("transpose", [False, True])
def test_default_names_are_matched_by_name_only_if_they_may_have_been_given(transpose):
    Path("turned.csv").write_text(",y2,y1\nu2,1,2\nu1,3,4\n" if transpose else ",u2,u1\ny2,1,2\ny1,3,4\n")
    Path("named.csv").write_text(",y1,y2\nu1,5,6\nu2,7,9\n" if transpose else ",u1,u2\ny1,5,6\ny2,7,9\n")
    gain = np.transpose(HIGH) if transpose else np.array(HIGH)
    whole = read_whole(["turned.csv", "other/low.csv"], transpose=transpose, integrating=["y2"])
    assert (whole.cases[1].gain.tolist(), whole.cases[1].integrating) == (gain.tolist(), (0,))
    assert "gains of low were matched by their positions" in whole.warnings[0]
    whole = read_whole(["turned.csv", "named.csv"], transpose=transpose)
    assert whole.cases[1].gain.tolist() == gain[::-1, ::-1].tolist()
    assert all("matched by these names" in warning for warning in whole.warnings[:2])


@pytest.mark.parametrize("sources", [["low.csv", "extra.csv"], ["extra.csv", "low.csv"]])
def test_an_extra_output_is_named(sources):
    Path("extra.csv").write_text(",a,b\nx,1,2\nz,5,7\ny,3,4\n")
    with pytest.raises(InputError, match=r"Only extra has z\."):
        read(sources)


def test_files_with_several_cases_get_combined_names(monkeypatch):
    Path("unit.json").write_text(json.dumps(CASES))
    monkeypatch.setattr(sys, "stdin", io.StringIO(json.dumps(CASES)))
    names = [case.name for case in read_whole(["unit.json", "-", "low.csv"]).cases]
    assert names == ["unit/low", "unit/high", "stdin/low", "stdin/high", "low"]


def test_variables_are_combined_only_when_listed(monkeypatch):
    np.savez("loads.npz", G40=LOW, G70=HIGH)
    with pytest.raises(InputError, match="operating points, repeat it"):
        read("loads.npz")
    assert gains(read("loads.npz", variable=["G70", "G40"])) == {"G70": HIGH, "G40": LOW}
    monkeypatch.setattr(sys, "stdin", io.StringIO(json.dumps({"cases": {"summer": LOW, "winter": HIGH}})))
    assert list(read("-", variable=["cases.summer", "cases.winter"])) == ["cases.summer", "cases.winter"]


@pytest.mark.parametrize("document", [CASES, {"kind": "solve", "plant": CASES}])
def test_json_cases(document):
    Path("saved.json").write_text(json.dumps(document))
    whole = read_whole("saved.json")
    assert (whole.name, whole.outputs, whole.origin) == ("column", ("x", "y"), ("saved.json",))
    assert [(case.name, case.integrating) for case in whole.cases] == [("low", ()), ("high", (1,))]
    assert read("saved.json", case="LOW").gain.tolist() == LOW
    assert read_whole("saved.json", variable="cases(2).gain").gain.tolist() == HIGH


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"name": "low", "gain": HIGH}, 'Case 2 .* "name" of its own'),
        (3, "Case 2 must be an object"),
        ({"name": "high", "gains": HIGH}, 'In the case high: There is no "gain"'),
        ({"name": "high", "gain": [[1, "x"], [2, 3]]}, "In the case high"),
        ({"name": "high", "gain": [[1, 2]]}, "In the case high: There are 2 output names"),
    ],
)
def test_a_bad_json_case_is_named(load, second, message):
    with pytest.raises(InputError, match=message):
        load(json.dumps(CASES | {"cases": [CASES["cases"][0], second]}))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([], {}, "from 1 to 100"),
        ([f"dense:2:{seed}" for seed in range(101)], {}, "from 1 to 100"),
        (["low.csv", "other/../low.csv"], {}, "given twice"),
        (["-", "-"], {}, "Standard input is given twice"),
        (["low.csv", "petlyuk"], {}, "petlyuk has 4 outputs"),
        (["low.csv", "wood-berry"], {}, "matched by name"),
        (["low.csv", "absent.csv"], {}, "absent.csv"),
        ("unit.json", {"case": ["low", "Low"]}, "'low' is picked twice"),
        ("unit.json", {"case": ["low", "mid"]}, "no case 'mid'"),
        ("dense:3:1", {"case": ["a", "b"]}, "one generated plant"),
        (["low.csv", "zero.csv"], {"close": {"x": "a"}}, "In the case zero: a cannot hold x"),
        (["low.csv", "high.csv"], {"close": {"z": "a"}}, "^The plant has no output"),
    ],
)
def test_what_is_refused(source, options, message):
    Path("unit.json").write_text(json.dumps(CASES))
    Path("zero.csv").write_text(",a,b\nx,0,2\ny,3,4\n")
    with pytest.raises(InputError, match=message):
        read(source, **options)
