import io
import warnings

import numpy as np
import pytest
from scipy.io import savemat

import looppair
from looppair import InputError
from looppair.readers.matlab import mat_file
from looppair.readers.matlab.script import expressions, folder, neighbours, scanner
from matlab_values import variables_of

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
        ("setup\nBd = [1 2; 3 5];", {"setup.m": "G = tf({1 2; 3 4}, [1 1]);"}),
        ("load results\n" + K, {"results.mat": {"A": -np.eye(2), "B": GAIN.T, "C": np.eye(2), "Y": GAIN.T}}),
        ("a = 9; initial\nK = [a 2; 3 4];", {"initial.m": "a = 1;"}),
        ("setup\ns = j*h; K = [1 2; 3 s];", {"setup.m": "j = 2; h = 2;"}),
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
    assert plant.notes[0].startswith("Also read")
    assert all(name.split("/")[-1] in plant.notes[0] for name in files)


def test_a_scripts_own_model_is_read_where_its_files_hold_rivals_but_not_its_own_matrix(read):
    files = {"others.m": "G1 = tf({1 2; 3 5}, [1 1]); G2 = tf({1 2; 3 6}, [1 1]);"}
    assert read("others\nG = tf({1 2; 3 4}, [1 1]);", files).gain == pytest.approx(GAIN)
    plant = read("others\nrig = tf({1 2; 3 4}, [1 1]);", files)
    assert plant.gain == pytest.approx(GAIN)
    assert "without its other files" in plant.warnings[0]
    with pytest.raises(InputError, match="G1 and G2 might"):
        read("others\nM = [1 2; 3 4];", files)


def test_a_scripts_own_matrix_does_not_displace_g_and_displaces_another_model_only_with_a_warning(read):
    controller = "K = [4 1; 5 -7];"
    assert read("load saved\n" + controller, {"saved.mat": {"G": GAIN}}).gain == pytest.approx(GAIN)
    assert read("model\n" + controller, {"model.m": "G = tf({1 2; 3 4}, [1 1]);"}).gain == pytest.approx(GAIN)
    assert "not rig" in read("model\n" + controller, {"model.m": "rig = tf({1 2; 3 4}, [1 1]);"}).warnings[0]


def test_function_files_are_not_followed_without_end(read, monkeypatch):
    monkeypatch.setattr(neighbours, "_HELPER_STEPS", 20)
    with pytest.raises(InputError, match="too much other work"):
        read("for k = 1:9, G = gains(); end", {"gains.m": "function K = gains\n" + K})


def test_saved_files_share_one_limit(read, monkeypatch):
    monkeypatch.setattr(mat_file, "unpacked_size", lambda content: 200 * 2**20)
    with pytest.raises(InputError, match="unpacks to 400 MB"):
        read("load a x\nload b y\nG = [x 2; 3 y];", {"a.mat": {"x": 1}, "b.mat": {"y": 4}})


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
        (K + "setup(2);", {"setup.m": "function setup(x)\nassignin('base', 'K', x)"}, "may change any"),
        ("a = 5; save data a\nload data\nG = [a 2; 3 4];", {"data.mat": {"a": 1}}, "G cannot be known"),
        ("f = fopen('k.txt', 'w'); fclose(f);\nG = load('k.txt');", {"k.txt": "1 2\n3 4"}, "may have written"),
        ("params\nG(1, 1) = a; G(2, 2) = 1;", {}, "not found, params.m"),
        ("missing\ns = j*h; G = [1 2; 3 4] / (s + 1);", {}, "G cannot be known"),
        ("G = again();", {"again.m": "function y = again\ny = again();"}, "in a way that is not followed"),
        (K + "again", {"again.m": "again"}, "too long to follow"),
    ],
)
def test_what_cannot_be_followed_is_refused(read, script, files, message):
    with pytest.raises(InputError, match=message):
        read(script, files)


def test_loaded_variables_are_chosen_among_as_in_their_own_file(read, monkeypatch):
    saved = {"A": -np.eye(2), "B": GAIN, "C": np.eye(2), "K": GAIN.T}
    assert read("load saved", {"saved.mat": saved}).gain == pytest.approx(GAIN)
    # A file does not show whether its larger model was built around the smaller.
    models = variables_of("rig = tf({1 2; 3 4}, [1 1]); joined = [rig; rig];")
    monkeypatch.setattr(folder, "restored_workspace", lambda _: models)
    with pytest.raises(InputError, match="might be the plant"):
        read("load saved", {"saved.mat": saved})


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
        (scanner, "MAX_SCRIPT_TOKENS", 100, "more than 100 words"),
        (expressions, "MAX_STEPS", 100, "too long to follow"),
    ],
)
def test_the_files_share_their_limits(read, monkeypatch, module, limit, value, message):
    files = {f"{name}.m": f"{name}1 = {' + '.join(['1'] * 25)};" for name in "ab"}
    assert read("a, b, G = [a1 1; 2 b1];", files).gain[0, 0] == 25
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        read("a, b, G = [a1 1; 2 b1];", files)
