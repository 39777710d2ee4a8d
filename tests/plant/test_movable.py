import warnings

import numpy as np
import pytest

import looppair

MODEL = "G = ss(-eye({0}), {1}, eye({0}), 0, 'InputName', {2});\n"
LAST = MODEL.format(2, "[1 2 9; 3 4 0.1]", "{'a', 'b', 'd'}") + "G = setmpcsignals(G, 'MD', 3);"
MIDDLE = MODEL.format(3, "[1 9 2 0; 3 .1 4 1; 1 1 0 2]", "{'a', 'd', 'b', 'c'}") + "G.InputGroup.MV = [1 3 4];"


@pytest.fixture
def read(tmp_path):
    def read_scripts(*scripts, **options):
        paths = [tmp_path / f"point{at}.m" for at in range(len(scripts))]
        for path, script in zip(paths, scripts, strict=True):
            path.write_text(script)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", looppair.InputWarning)
            return looppair.read(paths, **options)

    return read_scripts


def test_options_go_by_the_files_numbers(read):
    assert read(MIDDLE).inputs == ("a", "b", "c")
    assert read(MIDDLE, inputs=[1, 2]).inputs == ("d", "b")
    assert read(MIDDLE, outputs=[0]).inputs == ("a", "b", "c")
    assert read(MIDDLE, close={2: 3}).inputs == ("a", "b")
    assert read(MIDDLE, transpose=True).gain.shape == (4, 3)
    with pytest.raises(looppair.InputError, match="none of the inputs"):
        read(MIDDLE.replace("[1 3 4]", "4"), close={2: 3})


def test_a_disturbance_in_one_case_is_one_in_all(read):
    turned = MODEL.format(2, "[9 2 1; 1 5 3]", "{'d', 'b', 'a'}")
    for scripts in ((turned, LAST), (LAST, turned + "G = setmpcsignals(G, 'MV', 1:3);")):
        assert {frozenset(case.inputs) for case in read(*scripts).values()} == {frozenset("ab")}


def test_inputs_that_were_left_out_serve_as_disturbances(read, cli, tmp_path):
    whole, plant = read(LAST, inputs=[0, 1, 2]), read(LAST)
    expected = looppair.evaluate(whole, (0, 1), disturbances=[2]).cldg
    assert looppair.evaluate(plant, (0, 1), disturbances=[2]).cldg == pytest.approx(expected)
    assert looppair.array(plant, "cldg", disturbances="d").values == pytest.approx(expected)
    run = cli("array", tmp_path / "point0.m", "--kind", "cldg", "--disturbances", 3, "--json")
    assert np.array(run.json["values"]) == pytest.approx(expected)
    assert "Left out" not in cli("evaluate", tmp_path / "point0.m", "--pairing", "1,2", "--disturbances", "d").err
    with pytest.raises(looppair.InputError, match="--inputs a,d,b,c"):
        looppair.evaluate(read(MIDDLE), (0, 1, 2), disturbances=["d"])


def test_select_takes_them_too(read, cli, tmp_path):
    script = MODEL.format(3, "[1 9; 3 .1; 2 1]", "{'a', 'd'}") + "G = setmpcsignals(G, 'UD', 2);"
    assert looppair.select(read(script), primary=[0], disturbances=["d"]).selections
    assert cli("select", tmp_path / "point0.m", "--primary", 1, "--disturbances", 2).status == 0


def test_one_cases_disturbances_do_not_stand_for_several(read):
    with pytest.raises(looppair.InputError, match="no input called 'd'"):
        looppair.evaluate({"low": read(LAST), "high": read(LAST)}, (0, 1), disturbances=["d"])
