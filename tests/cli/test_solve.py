import html
import io
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import looppair
from looppair.output import wording
from looppair.search.proof import Proved


def test_the_table_leads_with_the_recommendation_and_says_what_was_proved(cli):
    run = cli("solve", "petlyuk", "--details")
    text = " ".join(run.out.split())
    assert run.status == 0
    assert text.index("Input no.") < text.index("Proved optimal") < text.index("Recommended pairing 1,2,3,4")
    assert "(the ria MILP), 1,4,3,2, is beaten" in text
    assert "not a proof of dynamic stability" in text
    assert "The tolerated gain error, in all gains at once, is 0.052 %." in text


def test_json_has_the_promised_shape(cli):
    found = cli("solve", "tennessee-eastman", "--json", "--open-probability", "10%").json
    assert (found["format_version"], found["status"], found["stop_reason"]) == (1, "optimal", "complete")
    assert found["front"][0].items() >= {"pairing": [2, 7, 1, 5, 3, 4, 6], "dcli": False, "exact": True}.items()
    assert found["stats"].keys() >= {"candidates", "evaluated", "nodes", "seconds"}
    assert found["options"]["open_probability"] == 0.1


def test_pairs_go_by_name_or_number(cli):
    found = cli("solve", "tennessee-eastman", "--json", "--fix", "Recycle flow=2", "--forbid", "1=Recycle valve").json
    assert (found["options"]["fix"], found["options"]["forbid"]) == ([[6, 2]], [[1, 6]])
    assert all(point["pairing"][5] == 2 and point["pairing"][0] != 6 for point in found["front"])


def test_standard_input_and_a_part_of_the_plant(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b",a,b,c\nx,1,5,2\ny,4,1,3\nz,1,1,1\n")))
    found = cli("solve", "-", "--outputs", "y,x", "--inputs", "a,2", "--json").json
    assert (found["outputs"], found["inputs"], found["front"][0]["pairing"]) == (["y", "x"], ["a", "b"], [1, 2])


def test_a_saved_result_is_shown_exported_and_solved_again(cli, tmp_path):
    first = cli("solve", "tennessee-eastman", "-o", tmp_path / "r.json")
    assert cli("show", tmp_path / "r.json", "-o", tmp_path / "r.md").out == first.out
    assert "Recommended pairing 2,7,1,5,3,4,6" in (tmp_path / "r.md").read_text()
    assert (
        cli("solve", tmp_path / "r.json", "--json").json["front"]
        == cli("show", tmp_path / "r.json", "--json").json["front"]
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["no-positive-pairing"], 1, "Proved infeasible"),
        (["tennessee-eastman", "--dcli"], 1, "No candidate is DCLI"),
        (["tennesee-eastman"], 2, "Did you mean tennessee-eastman"),
        (["shell-fractionator"], 2, "looppair select"),
        (["fcc", "--fix", "1"], 2, "OUTPUT=INPUT"),
        (["fcc", "--fix", "0=1"], 2, "numbered from 1 to 3"),
        (["fcc", "--open-probability", "half"], 2, "--open-probability takes a number"),
        (["fcc", "-o", "front.docx"], 2, "extension must be"),
        (["fcc", "-o", "no/such/folder.csv"], 2, "does not exist"),
    ],
)
def test_exit_statuses(cli, arguments, status, message):
    run = cli("solve", *arguments)
    assert run.status == status
    assert message in run.out + run.err


def test_the_plant_is_never_overwritten(cli, tmp_path):
    (tmp_path / "p.csv").write_text("2,1\n1,2\n")
    assert cli("solve", tmp_path / "p.csv", "-o", tmp_path / "p.csv").status == 2
    assert (tmp_path / "p.csv").read_text() == "2,1\n1,2\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "looppair", "solve", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pyomo", "matplotlib", "scipy"}


def test_other_inputs_are_never_overwritten_either(cli, tmp_path):
    (tmp_path / "s.csv").write_text("open,probability\nnone,1\n")
    assert (
        "overwrite the scenarios"
        in cli("solve", "fcc", "--scenarios", tmp_path / "s.csv", "-o", tmp_path / "s.csv").err
    )
    assert (
        "overwrite the checkpoint"
        in cli("solve", "fcc", "--checkpoint", tmp_path / "c.json", "-o", tmp_path / "c.json").err
    )


def test_a_negative_niederlinski_index_is_never_passed_over(cli):
    marked = [line.split()[0] for line in cli("solve", "tennessee-eastman").out.splitlines() if " unstable  " in line]
    assert marked == ["3", "4"]
    constrained = cli(
        "solve", "tennessee-eastman", *(f"--fix={pair}" for pair in ("1=6", "2=7", "3=1", "4=4", "5=3", "6=2"))
    )
    assert constrained.out.split("\n\n")[1].startswith("There is no usable pairing.")
    assert "looppair remedy" in constrained.out
    assert "fit this plant badly" not in constrained.err
    assert "all loops in automatic" in cli("evaluate", "tennessee-eastman", "--pairing", "6,7,1,4,3,2,5").err


def test_the_reports_command_reproduces_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my plant.csv").write_text(',x,y,z\n"a,1",1,5,2\nb,4,1,3\nFF-1,1,1,1\nd,7,2,9\n')
    flags = ["--transpose", "--outputs", "z,x", "--inputs", "3,1,4", "--forbid", "1=1", "--min-eid", "50%"]
    first = cli("solve", "my plant.csv", *flags, "--open-probability", "0.1,0.2", "--json", "-o", "r.html").json
    command = html.unescape(Path("r.html").read_text().split("<pre>")[1].split("</pre>")[0])
    again = cli(*shlex.split(command)[1:], "--json").json
    assert again | {"stats": None} == first | {"stats": None}


def test_a_feedforward_variable_in_the_recommendation_gets_a_warning(cli, tmp_path):
    (tmp_path / "p.csv").write_text(",MV1,FF1-FEED\nCV1,2,1\nCV2,1,2\n")
    assert "FF1-FEED, named like feedforward" in cli("solve", tmp_path / "p.csv").err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell and /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [("| true", 0), (">&-", 0), (">/dev/full", 2)])
def test_standard_output_that_cannot_be_written(redirection, status):
    command = f"set -o pipefail; {shlex.quote(sys.executable)} -m looppair solve fcc {redirection}"
    run = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
    assert (run.returncode, "Traceback" in run.stderr) == (status, False)


def test_the_answer_fits_one_screen_with_the_verdict_the_loops_the_rules_the_front_and_the_next_step(cli):
    run = cli("solve", "tennessee-eastman")
    text = " ".join(run.out.split())
    wanted = ("fragile", "proved the best", "Purge SP", "any 1 loop", "1 and 3; 1 and 7", "Pareto front,", "--details")
    places = [text.index(words) for words in wanted]
    assert places == sorted(places)
    assert (run.err, "variance index" in text) == ("", False)
    assert len(run.out.splitlines()) <= 32
    small = cli("solve", "wood-berry")
    assert len((small.err + small.out).splitlines()) <= 16


def test_what_is_unproved_or_incomplete_is_on_the_screen():
    result = looppair.solve(looppair.read("tennessee-eastman"))
    cut = replace(result, status="feasible", stop_reason="time_limit", proved=Proved(), front=2 * result.front)
    text = " ".join(str(cut).split())
    assert [words for words in ("best found", "Not proved", "front so far", "5 of 8 points") if words not in text] == []
    assert wording.rules_sentence([(0, 1)] * 7, False).endswith(
        "1 and 2. These are the shortest of at least 7 such rules."
    )


def test_min_rga_is_suggested_only_where_it_leads_to_a_pairing():
    gain = [[-2, 4, 6, -4], [5, 4, -8, -5], [7, 6, -6, 3], [6, 5, 6, 7]]
    assert "--min-rga 0.05" in " ".join(looppair.solve(gain).warnings)
    assert looppair.solve(gain, min_rga=0.05).recommended
    fixed = looppair.solve([[1, -1427], [1, 1]], fix={0: 0}).warnings
    assert "very small" in " ".join(fixed)
    assert "--min-rga" not in " ".join(fixed)


def test_unused_inputs_tiny_relative_gains_and_what_limits_the_gain_error_are_named():
    assert "Left unused: u3" in " ".join(str(looppair.solve([[1, 0.1, 1], [0.1, 1, 1]])).split())
    assert "y1 (0.0007)" in " ".join(looppair.solve([[1, -1427], [1, 1]], fix={0: 0}).warnings)
    result = looppair.solve([[1, 0, 0, 0], [1, 1, 0.5, 0], [1, 0, 1, 0.9], [1, 0.5, 0.9, 1]])
    assert result.recommended.gain_margin == pytest.approx(0.1 / 1.9)
    assert "from u3 and u4 to y3 and y4, in the block of y2, y3 and y4." in " ".join(
        result.to_text(details=True).split()
    )


def test_constraints_qualify_what_is_said_of_all_pairings():
    text = str(looppair.solve([[0, 0, -1, 2], [2, 2, 1, 3], [0, -1, -3, 2], [-4, -3, -3, 1]], min_eid=0.375))
    assert "Every candidate within the constraints has" in " ".join(text.split())
    result = looppair.solve([[3, -4, -3, -2], [-3, 3, 3, 1], [-4, -4, -2, -1], [1, 0, -2, -3]], forbid=[(0, 1)])
    text = result.to_text(details=True)
    assert "No pairing within the constraints tolerates" in " ".join(text.split())


def test_pairings_and_probabilities_go_by_name_and_the_pairing_defaults_to_the_recommendation(cli):
    plain = cli("evaluate", "petlyuk", "--pairing", "1,4,3,2", "--open-probability", "0.1,0.3,0.1,0.1", "--json").json
    second = plain["outputs"][1]
    named = "--pairing", f"4=2,{second}=4", "--pairing", "1=1,3=3", "--open-probability", f"10%,{second}=0.3"
    assert cli("evaluate", "petlyuk", *named, "--json").json == plain
    assert cli("evaluate", "petlyuk", "--json").json["pairing"] == [1, 2, 3, 4]
    assert cli("simulate", "wood-berry", "--json").json["best"] == [1, 2]
    assert "no entry for the output" in cli("evaluate", "petlyuk", "--pairing", "1=1").err
    assert "twice" in cli("evaluate", "petlyuk", "--pairing", "1=1,1=2").err
    assert "none is recommended" in cli("evaluate", "no-positive-pairing").err
