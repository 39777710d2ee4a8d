import ast
import inspect
import re
from pathlib import Path

import pytest
import typer.main

import looppair
from looppair.base import python_wording
from looppair.base.keywords import FUNCTIONS, KEYWORDS, keyword_for
from looppair.cli.app import app

pytestmark = pytest.mark.usefixtures("keywords")
SOURCE = Path(looppair.__file__).parent
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize(
    ("caller", "message", "expected"),
    [
        ("read", "Choose another with --sheet.", "Choose another with `sheet=`."),
        ("read", "Give --decimal comma or --decimal point.", "Give `decimal='comma'` or `decimal='point'`."),
        ("read", "--decimal takes point or comma.", "`decimal=` takes point or comma."),
        ("read", "Give --sample-time 0 or --sample-time 0.25.", "Give `sample_time=0` or `sample_time=0.25`."),
        ("read", "Give --variable 'S(1, :)', and so on.", "Give `variable='S(1, :)'`, and so on."),
        ("read", "Give --variable G2.", "Give `variable='G2'`."),
        ("read", "--case names none of them.", "`case=` names none of them."),
        (
            "read",
            "Say which with --case, or repeat it to read all.",
            "Say which with `case=`, or give it a list to read all.",
        ),
        ("read", "Repeat --sheet to say which.", "Give `sheet=` a list to say which."),
        ("read", "List some with --inputs.", "List some with `inputs=`."),
        (
            "solve",
            "Pick with --outputs and --inputs.",
            "Pick with `plant.part(outputs=...)` and `plant.part(inputs=...)`.",
        ),
        (
            "array",
            "Keep them all, with --inputs feed rate,d.",
            "Keep them all, with `read(inputs=['feed rate', 'd'])`.",
        ),
        ("select", "Give --transpose.", "Give `read(transpose=True)`."),
        ("select", "Rank --by loss or --by average-loss.", "Rank `by='loss'` or `by='average-loss'`."),
        ("solve", "Try --uncertainty 0.7% (--tolerate 2).", "Try `uncertainty=0.007` (`tolerate=2`)."),
        ("solve", "Try `--time-limit inf`.", "Try `time_limit=None`."),
        (
            "tune",
            "Give one with --pairing, or see `looppair remedy`.",
            "Give one with `pairings=`, or see `looppair.remedy`.",
        ),
        ("array", "Give another --pairing.", "Give another `pairing=`."),
        ("simulate", "Name it with --open.", "Name it with `open_loops=`."),
        (None, "Give --close 'a b=c' --close d=e", "Give `read(close={'a b': 'c', 'd': 'e'})`"),
        (None, "`looppair remedy --uncertainty 5%` does.", "`looppair.remedy(plant, uncertainty=0.05)` does."),
        (None, "`looppair tune --pairing 2,1`", "`looppair.tune(plant, pairings=[1, 0])`"),
        (None, "`looppair tune --lag`", "`looppair.tune(plant, lag=...)`"),
        (None, "`looppair remedy --require level`", "`looppair.remedy(plant, require=['level'])`"),
        (None, "`looppair evaluate --json`", "`looppair.evaluate(plant, pairing).to_dict()`"),
        (None, "Give it to `looppair show` with -o r.html.", "Give it to `looppair.load` with `save('r.html')`."),
        (
            None,
            "looppair solve PLANT --outputs 'a b',\\\nc \\\n--inputs u,v",
            "`looppair.solve(plant.part(outputs=['a b', 'c'], inputs=['u', 'v']))`",
        ),
    ],
)
def test_flags_become_keywords(caller, message, expected):
    assert python_wording.in_python(message, caller) == expected


@pytest.mark.parametrize(
    "message", ["--foo: no file", "--sheet.csv: no file", "in/--sheet: no file", "No '--top' here", "--topmost is odd"]
)
def test_what_only_looks_like_a_flag_stays(message):
    assert python_wording.in_python(message) == message


def test_a_users_file_or_output_may_bear_a_flags_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("--top").write_text("1,2\n3,4\n")
    with pytest.raises(looppair.InputError, match=r"^--top: .* Leave out `sheet=`\.$"):
        looppair.read(Path("--top"), sheet="a")
    with pytest.raises(looppair.InputError, match=r"effect on --top, .* another `pairing=`"):
        looppair.array(looppair.Plant([[0, 1], [1, 1]], ["--top", "b"]), "prga")


def test_each_road_has_its_own_words_and_both_the_same_json(cli, tmp_path):
    path = tmp_path / "plant.csv"
    path.write_text("output,u,v\nTempérature,2,1\nflow,1,2\n", encoding="cp1252")
    with pytest.warns(looppair.InputWarning, match="`encoding=`") as caught:
        result = looppair.array(looppair.read(path))
    assert caught[0].filename == __file__
    assert "`encoding=`" in str(result)
    assert "`encoding=`" in result._repr_html_()
    run = cli("array", path, "--json")
    assert "--encoding" in run.err
    assert run.json == result.to_dict()
    assert "with --disturbances" in cli("array", "fcc", "--kind", "cldg").err


def test_a_printed_result_suggests_a_call_that_works():
    plant = looppair.Plant([[1, 2], [3, 1], [1, 1]], ["a b", "c", "d"])
    result = looppair.select(plant)
    call = re.search(r"`(looppair\.solve\(.*?)`", " ".join(result.to_text(details=True).split()))[1]
    assert eval(call).outputs == tuple(plant.outputs[row] for row in result.best.outputs)


def test_every_flag_and_command_in_a_message_has_a_translation():
    flags, commands = set(), set()
    for path in SOURCE.rglob("*.py"):
        if "cli" in path.relative_to(SOURCE).parts or not re.search("--[a-z]|`looppair ", text := path.read_text()):
            continue
        nodes = list(ast.walk(ast.parse(text)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                flags.update(re.findall(r"(?<![\w-])--[a-z][a-z-]*", node.value))
                commands.update(re.findall(r"`looppair ([a-z]+)", node.value))
    assert len(flags) > 30
    assert flags - KEYWORDS.keys() == set()
    assert commands - FUNCTIONS.keys() <= {"instances"}


@pytest.mark.parametrize("command", FUNCTIONS)
def test_every_flag_stands_for_a_keyword_that_exists(command):
    function = FUNCTIONS[command]
    takers = {None: getattr(looppair, function), "read": looppair.read, "part": looppair.Plant.part}
    for flag in (flag for each in COMMANDS[command].params for flag in each.opts if flag.startswith("-")):
        name, _, home = keyword_for(flag, function)
        assert name in (dir(looppair.Result) if home == "result" else inspect.signature(takers[home]).parameters)
