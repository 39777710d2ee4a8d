import shlex

import pytest


@pytest.fixture
def plant(tmp_path):
    path = tmp_path / "tall.csv"
    path.write_text('output;a;b\nweak;0,1;0,1\n"top, left";2;0\nit\'s low;0;1,5\n')
    return path


def test_json_numbers_outputs_from_one(cli, plant):
    run = cli("select", plant, "--json", "--top", 1)
    assert (run.status, run.json["kind"], run.json["status"]) == (0, "select", "optimal")
    assert run.json["selections"] == [{"outputs": [2, 3], "min_singular_value": pytest.approx(1.5)}]
    assert "depend on units" in run.err


def test_required_outputs_and_spans(cli, plant):
    assert cli("select", plant, "--json", "--require", "1").json["selections"][0]["outputs"][0] == 1
    scaled = cli("select", plant, "--json", "--output-spans", "0.01,1,100", "--input-spans", "1,1")
    assert scaled.json["selections"][0]["outputs"] == [1, 2]
    assert cli("select", plant, "--input-spans", "1,wide").status == 2


def test_the_next_command_picks_the_best_set(cli, plant):
    (line,) = (line for line in cli("select", plant).out.splitlines() if line.startswith("looppair solve"))
    assert cli("select", plant, "--json", *shlex.split(line)[3:]).json["outputs"] == ["top, left", "it's low"]


def test_a_long_command_is_continued_rather_than_broken(cli, tmp_path):
    names = [f"a rather long name {number}" for number in range(12)]
    rows = [",".join([name, *("1" if other == name else "0" for other in names)]) for name in names]
    (tmp_path / "wide.csv").write_text("\n".join(rows))
    text = cli("select", tmp_path / "wide.csv").out.partition("looppair solve PLANT")[2].partition("\n\n")[0]
    assert shlex.split(text.replace("\\\n", "")) == ["--outputs", ",".join(names)]


def test_no_nonsingular_set_exits_with_one(cli, tmp_path):
    (tmp_path / "flat.csv").write_text("1,2\n2,4\n3,6\n")
    run = cli("select", tmp_path / "flat.csv", "--json")
    assert (run.status, run.json["status"], run.json["dependent_inputs"]) == (1, "infeasible", [1, 2])


def test_a_combination_comes_with_its_weights_and_its_plot(cli, tmp_path):
    files = [tmp_path / f"loss.{extension}" for extension in ("png", "html", "csv", "xlsx", "md")]
    run = cli("select", "column-a", "--measurements", 3, "--sweep", *(f"-o{path}" for path in files))
    assert (run.status, run.err) == (0, "")
    assert all(words in run.out for words in ("Combine T13, T21 and T29", "For L", "The best set of each size"))
    assert all(path.stat().st_size for path in files)
    assert files[2].read_text(encoding="utf-8-sig").splitlines()[-1].startswith(',"T12,T30",0.2809')


def test_a_loss_in_json(cli):
    document = cli("select", "self-optimising", "--by", "average-loss", "--json").json
    best = document["selections"][0]
    assert (best["outputs"], best["combination"], document["options"]["by"]) == ([3], [[1]], "average-loss")
    assert (best["loss"], best["average_loss"]) == pytest.approx((0.26, 0.26))


def test_after_indirect_control_the_next_command_leaves_out_the_disturbances(cli):
    run = cli("select", "shell-fractionator", "--primary", "1,2,7", "--disturbances", "4,5")
    options = shlex.split(run.out.partition("looppair solve PLANT")[2].partition("\n\n")[0].replace("\\\n", ""))
    paired = cli("array", "shell-fractionator", "--json", *options).json
    assert paired["outputs"] == ["top_temp", "upper_reflux_temp", "inter_reflux_temp"]
    assert paired["inputs"] == ["top_draw", "side_draw", "bottoms_reflux_duty"]
