import io
import warnings

import numpy as np
import pytest
from scipy.io import savemat

import looppair
from looppair import InputError
from looppair.readers.matlab.script import expressions, folder

GAIN = np.array([[1.0, 2.0], [3.0, 4.0]])
K = "K = [1 2; 3 4];\n"


@pytest.fixture
def read(tmp_path, mat_in_process):
    """Read a script in the folder `own`, beside files that are given by name."""
    (tmp_path / "own" / "data").mkdir(parents=True)

    def read_script(script, files=(), **options):
        for name, content in {"main.m": script, **dict(files)}.items():
            path = tmp_path / "own" / name
            savemat(path, content) if isinstance(content, dict) else path.write_text(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", looppair.InputWarning)
            return looppair.read(tmp_path / "own" / "main.m", **options)

    return read_script


@pytest.mark.parametrize(
    ("script", "files"),
    [
        ("a = 1; setup\nK = [a b; 3 4];", {"setup.m": "b = 2*a;\nreturn\nb = 9;"}),
        (K + "run('show.m')", {"show.m": "figure, plot(K)"}),
        (K + "source show", {"show.m": "x = 1;"}),
        (K + "show", {"show.m": "function show\nK = 0;"}),
        ("K = gains(2);", {"gains.m": "function K = gains(a)\nK = [1 a; row()];\nfunction r = row()\nr = [3 4];"}),
        ("K = gains;", {"gains.m": "function K = gains\nlimits\nK = [1 2; 3 top];", "limits.m": "top = 4;"}),
        (
            "K = gains(); function y = half(x), y = 0; end",
            {"gains.m": "function K = gains\nK = half([2 4; 6 8]);", "half.m": "function y = half(x)\ny = x / 2;"},
        ),
        ("load saved\nK = 2*half;", {"saved.mat": {"half": GAIN / 2}}),
        ("a = 1; load('saved.mat', 'b'); K = [a b; 3 4];", {"saved.mat": {"a": 9, "b": 2}}),
        ("p = load('data\\saved.mat'); K = p.unit.half * 2; clear p", {"data/saved.mat": {"unit": {"half": GAIN / 2}}}),
        ("load 2x2.txt\nK = X2x2;", {"2x2.txt": "% gains\n1 2\n3 4\n"}),
        ("K = csvread(fullfile('data', 'k.csv'))';", {"data/k.csv": "1,3\n2,4\n"}),
        ("load k.mat\nK = [1 2; 3 a];", {"k.mat": "# name: a\n# type: scalar\n4\n"}),
    ],
)
def test_neighbours_are_followed_and_named(read, script, files):
    plant = read(script, files)
    assert plant.gain == pytest.approx(GAIN)
    assert plant.warnings[0].startswith("Also read")
    assert all(name.split("/")[-1] in plant.warnings[0] for name in files)


def test_a_script_that_stands_alone_opens_no_other_file(read):
    plant = read("load saved\n" + K, {"saved.mat": {"G": 2 * GAIN}})
    assert plant.gain == pytest.approx(GAIN)
    assert "saved.mat" not in " ".join(plant.warnings)


def test_one_loop_gives_way_to_a_neighbours_plant_but_not_to_its_fault(read):
    script = "g = tf(1, [1 1]); M = gains() * g;"
    assert read(script, {"gains.m": "function K = gains\n" + K}).gain == pytest.approx(GAIN)
    assert read(script, {"gains.m": "function K = gains\nK = ["}).gain.shape == (1, 1)


@pytest.mark.parametrize(
    ("script", "files", "message"),
    [
        ("setup\nG = [1 2; 3 a];", {"setup.m": "\na = measured();"}, "line 2 of setup.m uses measured"),
        (K + "setup", {"setup.m": "K = ["}, "needs the file setup.m.*never closed"),
        (K + "setup", {"setup.m": "cd other\nagain"}, "works in another folder"),
        (K + "run data/setup.m", {"data/setup.m": "x = 1;"}, "works in another folder"),
        ("cd other\nload saved\nG = M;", {"saved.mat": {"M": GAIN}}, "changes folder"),
        (K + "load('saved.mat', 'K')", {"saved.mat": {"M": GAIN}}, "K cannot be known"),
        ("G = csvread('k.csv', 1, 0);", {"k.csv": "1,2\n3,4\n5,6\n"}, "G cannot be known"),
        ("G = load('k.txt');", {"k.txt": "1,5 2\n3,5 4\n"}, "neither saved variables nor only numbers"),
        ("load saved\nG = cube(:, :);", {"saved.mat": {"cube": np.ones((2, 2, 2))}}, "kind of value"),
        ("a = 1; b = get(); G = [a b; 3 4];", {"get.m": "function b = get\nb = 2; assignin('base', 'a', 5)"}, "G can"),
        ("G = again();", {"again.m": "function y = again\ny = again();"}, "in a way that is not followed"),
        (K + "again", {"again.m": "again"}, "too long to follow"),
    ],
)
def test_what_cannot_be_followed_is_refused(read, script, files, message):
    with pytest.raises(InputError, match=message):
        read(script, files)


def test_loaded_variables_are_chosen_among_as_in_their_own_file(read):
    saved = {"A": -np.eye(2), "B": GAIN, "C": np.eye(2), "K": GAIN.T}
    assert read("load saved", {"saved.mat": saved}).gain == pytest.approx(GAIN)


def test_the_folder_is_never_left(read, tmp_path):
    (tmp_path / "k.txt").write_text("1 2\n3 4\n")
    (tmp_path / "setup.m").write_text(K)
    (tmp_path / "own" / "k.txt").symlink_to(tmp_path / "k.txt")
    (tmp_path / "own" / "setup.m").symlink_to(tmp_path / "setup.m")
    (tmp_path / "own" / "up").symlink_to(tmp_path)
    loads = [f"G = load('{name}');" for name in ("../k.txt", "..\\k.txt", tmp_path / "k.txt", "k.txt", "up/k.txt")]
    for script in (*loads, "setup\nG = K;", "run('../setup.m'); G = K;"):
        with pytest.raises(InputError, match="not in the script's folder"):
            read(script)


def test_standard_input_has_no_folder(tmp_path, monkeypatch, cli):
    (tmp_path / "k.txt").write_text("1 2\n3 4\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("x = [1 2];\nG = load('k.txt');"))
    assert "not read from a file" in " ".join(cli("array", "-").err.split())


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [
        (folder, "MAX_NEIGHBOURS", 1, "limit of 1 files"),
        (folder, "MAX_FILE_BYTES", 150, "files pass the limit"),
        (folder, "MAX_SCRIPT_TOKENS", 20, "limit of 20 words"),
        (expressions, "MAX_STEPS", 100, "too long to follow"),
    ],
)
def test_the_files_share_their_limits(read, monkeypatch, module, limit, value, message):
    files = {f"{name}.m": f"{name}1 = {' + '.join(['1'] * 25)};" for name in "ab"}
    assert read("a, b, G = [a1 1; 2 b1];", files).gain[0, 0] == 25
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        read("a, b, G = [a1 1; 2 b1];", files)
