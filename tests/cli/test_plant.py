from pathlib import Path

import pytest

from looppair.base.errors import InputError
from looppair.readers.read import narrowed

ONE_PLANT = [["array"], ["assign"], ["select"], ["simulate", "--pairing", "1,2"]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("low.csv").write_text(",a,b,c\nx,1,2,0\ny,3,4,1\nz,1,1,2\n")
    Path("high.csv").write_text(",c,b,a\nz,4,2,2\ny,2,9,7\nx,0,6,5\n")
    Path("bare.csv").write_text("5,6,0\n7,9,2\n2,2,4\n")
    Path("loads.csv").write_text("Case,CV,a,b\n" + "".join(f"{case},x,1,2\n{case},y,3,4\n" for case in "pqr"))


@pytest.fixture
def plant_of(cli, monkeypatch):
    """The plant that a command has read. The command goes no further."""
    plants = []

    def intercept(*arguments):
        plants.append(narrowed(*arguments))
        raise InputError("Intercepted.")

    def run(*arguments):
        assert "Intercepted" in cli(*arguments).err
        return plants.pop()

    monkeypatch.setattr("looppair.readers.read.narrowed", intercept)
    return run


def described(plant):
    return plant.name, [(case.name, case.outputs, case.gain.tolist(), case.integrating) for case in plant.cases]


@pytest.mark.parametrize("words", [["solve"], ["evaluate", "--pairing", "1,2"], ["remedy"], ["tune"]])
def test_four_commands_take_several_cases(plant_of, words):
    assert [case.name for case in plant_of(*words, "low.csv", "high.csv").cases] == ["low", "high"]
    plant = plant_of(*words, "loads.csv", "--case", "r", "--case", "p")
    assert (plant.name, [case.name for case in plant.cases], plant.warnings) == ("loads", ["r", "p"], ())
    assert "Read the cases p, q and r as operating points" in plant_of(*words, "loads.csv").notes[0]


@pytest.mark.parametrize("second", ["high.csv", "bare.csv"])
def test_numbers_refer_to_the_first_case(plant_of, second):
    plant = plant_of("solve", "low.csv", second, "--integrating", "1", "--close", "3=3", "--outputs", "2,1")
    assert plant.name.endswith(" with z=c closed")
    assert [case[1:] for case in described(plant)[1]] == [
        (("y", "x"), [[2.5, 3.5], [1, 2]], (1,)),
        (("y", "x"), [[6, 8], [5, 6]], (1,)),
    ]


@pytest.mark.parametrize(
    "words",
    [
        "low.csv high.csv --transpose --outputs 3,1 --inputs z,x",
        "high.csv bare.csv low.csv --integrating 1 --close y=b --inputs a,c",
        "loads.csv --case q --case p --decimal point --integrating none",
    ],
)
def test_the_origin_reads_the_same_plant(plant_of, words):
    plant = plant_of("solve", *words.split())
    assert described(plant_of("solve", *plant.origin)) == described(plant)


@pytest.mark.parametrize("words", ONE_PLANT)
@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ("loads.csv", "holds the cases p, q and r. Pick one with --case"),
        ("low.csv high.csv", "Give one PLANT"),
        ("loads.csv --case p --case q", "Give one --case"),
        ("low.csv --sheet p --sheet q", "Give one --sheet"),
        ("low.csv --variable p --variable q", "Give one --variable"),
    ],
)
def test_the_others_refuse_several(cli, words, plant, message):
    run = cli(*words, *plant.split())
    assert (run.status, message in run.err) == (2, True)


def test_the_others_take_one_case(cli):
    assert cli("array", "loads.csv", "--case", "q").status == 0


def test_no_file_is_overwritten(cli):
    run = cli("solve", "low.csv", "high.csv", "-o", "high.csv")
    assert (run.status, "overwrite the plant" in run.err) == (2, True)
