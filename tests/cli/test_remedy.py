import csv
import json
import shlex

import numpy as np
import pytest

import looppair


def words(run):
    return " ".join(run.out.split())


def test_the_json_numbers_from_one(cli):
    run = cli("remedy", "tennessee-eastman", "--json")
    groups, partial = run.json["groups"], run.json["partial"]
    assert (run.status, groups["merges"], groups["proved"], run.json["stabilising"]) == (0, 1, True, None)
    group = groups["controllers"][0]
    assert (group["outputs"], group["inputs"], group["action"]) == ([1, 2], [4, 7], None)
    gain = looppair.read("tennessee-eastman").gain
    brg = gain[np.ix_([0, 1], [3, 6])] @ np.linalg.inv(gain)[np.ix_([3, 6], [0, 1])]
    assert np.array(group["brg"]) == pytest.approx(brg)
    assert (partial["left_out"], partial["proved"], partial["pairing"].count(None)) == (1, True, 1)
    for row, (column, action) in enumerate(zip(partial["pairing"], partial["actions"], strict=True)):
        assert action == (column and ("reverse" if gain[row, column - 1] > 0 else "direct"))


def test_the_printed_flags_give_a_part_that_is_dcli(cli):
    result = looppair.remedy(looppair.read("tennessee-eastman"), require="Recycle flow")
    assert "while keeping Recycle flow" in " ".join(str(result).split())
    (flags,) = [part for part in result._document().parts if isinstance(part, str) and "--outputs" in part]
    assert "Recycle flow" in flags
    options = shlex.split(flags[flags.index("--outputs") :].replace("\\\n", ""))
    assert cli("solve", "tennessee-eastman", "--dcli", *options).status == 0


def test_a_plant_that_is_dcli_needs_no_remedy(cli):
    assert "No remedy is needed" in words(cli("remedy", "wood-berry"))


def test_a_requirement_that_cannot_be_met(cli, tmp_path):
    run = cli("remedy", "no-positive-pairing", "--require", "1,2,3")
    assert run.status == 0  # The groups remain.
    assert "It is proved that no single loops" in words(run)
    (tmp_path / "singular.csv").write_text("1,2\n2,4\n")
    assert cli("remedy", tmp_path / "singular.csv").status == 0
    run = cli("remedy", tmp_path / "singular.csv", "--require", "1,2", "--json")
    assert (run.status, run.json["groups"], run.json["partial"]) == (1, None, None)


@pytest.mark.parametrize("flags", [("--require", "nothing"), ("--require", "9"), ("--time-limit", "0")])
def test_bad_options_are_refused(cli, flags):
    assert cli("remedy", "wood-berry", *flags).status == 2


def test_an_unstable_model_gets_its_stabilising_loops(cli, tmp_path):
    model = {"A": [[2, 0], [0, -1]], "B": [[1, 3], [1, 1]], "C": [[5, 1], [1, 2]], "D": [[0, 0], [0, 0]]}
    (path := tmp_path / "model.json").write_text(json.dumps(model))
    found = cli("remedy", path, "--json").json
    (loop,) = found["stabilising"]
    assert (loop["pole"], loop["output"], loop["input"]) == ([pytest.approx(2), 0], 1, 2)
    assert found["groups"] is found["partial"] is None
    assert "--close y1=u2" in words(cli("remedy", path))
    assert cli("solve", path, "--close", "y1=u2", "--json").json["stable"]
    path.write_text(json.dumps(model | {"B": [[0, 0], [1, 1]]}))
    run = cli("remedy", path)
    assert run.status == 1
    assert "no single loop was found" in words(run)


def test_the_csv_says_what_is_proved(cli, tmp_path):
    cli("remedy", "tennessee-eastman", "-o", tmp_path / "remedy.csv")
    rows = list(csv.DictReader((tmp_path / "remedy.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["remedy"] for row in rows] == ["groups"] * 7 + ["partial"] * 7 + ["tradeoff"] * 42
    assert {row["proved"].lower() for row in rows} == {"true"}


@pytest.mark.parametrize(("name", "shown"), [("no-positive-pairing", True), ("wood-berry", False)])
def test_the_report_has_the_remedies_unless_its_answer_is_dcli(cli, tmp_path, name, shown):
    cli("solve", name, "-o", tmp_path / "report.html")
    assert ("Join loops" in (tmp_path / "report.html").read_text()) == shown
