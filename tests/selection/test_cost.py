"""Reading a cost, and fitting it to the plant that is left after the plant's options."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from looppair import InputError, Plant, read, select
from selection import exact
from selection.families import random_cost

RNG = np.random.default_rng(0)
GAIN, COST = RNG.normal(size=(6, 3)), random_cost(RNG, 6, 3, 2)
NAMES = {"outputs": list("abcdef"), "inputs": list("pqr")}


def write(path, variables):
    if path.suffix == ".json":
        path.write_text(json.dumps({key: np.asarray(value).tolist() for key, value in variables.items()}))
    else:
        savemat(path, variables) if path.suffix == ".mat" else np.savez(path, **variables)
    return path


def least(gain, cost, size):
    return pytest.approx(min(exact.losses(gain, cost, size).values())[0])


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_one_file_holds_the_plant_and_its_cost(cli, tmp_path, suffix):
    variables = {"G": GAIN, **COST, **NAMES}
    variables["Wn"] = np.diag(variables.pop("wn"))
    run = cli("select", write(tmp_path / f"plant{suffix}", variables), "--measurements", 4, "--json")
    assert (run.json["outputs"], run.err) == (NAMES["outputs"], "")
    assert run.json["selections"][0]["loss"] == least(GAIN, COST, 4)


@pytest.mark.parametrize("names", [NAMES, {}])
def test_outputs_and_inputs_pick_their_part_of_the_cost(cli, tmp_path, names):
    path, rows, columns = write(tmp_path / "plant.json", {"G": GAIN, **COST, **names}), [4, 0, 5, 2], [2, 0]
    part = COST | {"Gd": COST["Gd"][rows], "wn": COST["wn"][rows], "Jud": COST["Jud"][columns]}
    part["Juu"] = COST["Juu"][np.ix_(columns, columns)]
    run = cli("select", path, "--outputs", "5,1,6,3", "--inputs", "3,1", "--by", "loss", "--json")
    assert run.json["selections"][0]["loss"] == least(GAIN[np.ix_(rows, columns)], part, 2)
    assert "held constant" in run.err


def test_a_cost_of_its_own_goes_by_name_or_else_in_order(cli, tmp_path):
    plant = tmp_path / "plant.csv"
    plant.write_text(
        "\n".join(["output,p,q,r", *(",".join([n, *map(str, row)]) for n, row in zip("abcdef", GAIN, strict=True))])
    )
    reversed_rows = COST | {"Gd": COST["Gd"][::-1], "wn": COST["wn"][::-1], "outputs": list("fedcba")}
    for cost in (reversed_rows, COST):
        run = cli("select", plant, "--cost", write(tmp_path / "cost.json", cost), "--json")
        assert run.json["selections"][0]["loss"] == least(GAIN, COST, 3)
    assert "list the names" in cli("select", plant, "--cost", tmp_path / "cost.json", "--outputs", "a,b,c,d").err
    assert "in that order" in cli("select", plant, "--cost", tmp_path / "cost.json", "--inputs", "q,p,r").err
    assert "needs a cost" in cli("select", plant, "--by", "loss").err
    assert "no Gd" in cli("select", plant, "--cost", plant).err


def test_a_cost_is_refused_for_a_plant_that_is_no_longer_its_own():
    column = read("column-a")
    with pytest.raises(InputError, match="gains differ"):
        select(Plant(2 * column.gain, column.outputs, column.inputs), cost="column-a")
    with pytest.raises(InputError, match="Closing loops"):
        select(Plant(column.gain[1:, :1], column.outputs[1:], ["L"], origin=["--close", "T1=V"]), cost="column-a")
    with pytest.raises(InputError, match="no output called y1"):
        select(column.gain, cost="column-a")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Jud": COST["Jud"].T}, "Jud is 2 x 3, but must be 3 x 2"),
        ({"Juu": np.ones((3, 2))}, "Juu is 3 x 2"),
        ({"Gd": [[1, 2], [3]]}, "rows of Gd differ"),
        ({"Gd": np.full((6, 2), np.nan)}, "finite real"),
        ({"Juu": "large"}, "finite real"),
        ({"wn": [1, 2]}, "each of the 6 outputs"),
        ({"wd": [[1, 1], [0, 1]]}, "each of the 2 disturbances"),
        ({"wd": [1, -1]}, "negative"),
        ({"outputs": ["a", "a"]}, "6 different names"),
    ],
)
def test_a_bad_cost_names_its_fault(change, message):
    with pytest.raises(InputError, match=message):
        select(GAIN, cost=COST | change)
