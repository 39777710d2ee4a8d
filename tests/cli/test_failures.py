"""What is left of a run when its surroundings fail, and how it looks on other machines."""

import io
import re
import sys
import tempfile
from pathlib import Path

import pytest

import looppair
from looppair.base import atomic
from looppair.cli.app import main


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(atomic, "_WAITS", (0, 0))
    monkeypatch.delenv("LOOPPAIR_TRACEBACK", raising=False)


@pytest.fixture
def hold(monkeypatch):
    """Refuse to replace a file so many times, as Windows does while another program has it open."""
    replace = Path.replace

    def held(path, times):
        refusals = iter(range(times))

        def refusing(draft, target):
            if target == path and next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            return replace(draft, target)

        monkeypatch.setattr(Path, "replace", refusing)
        return path

    return held


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_file_that_is_held_for_a_moment_is_written(cli, hold, tmp_path):
    run = cli("solve", "fcc", "-o", hold(tmp_path / "r.json", 2))
    assert run.status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["r.json"]


@pytest.mark.parametrize(("times", "stale"), [(3, False), (1000, True)])
def test_a_checkpoint_that_cannot_be_written_does_not_stop_the_search(hold, tmp_path, caplog, times, stale):
    plant, path = looppair.read("petlyuk"), hold(tmp_path / "state.json", times)
    result = looppair.solve(plant, checkpoint=path)
    assert (result.status, result.front) == ("optimal", looppair.solve(plant).front)
    assert caplog.text.count("The search goes on") == 1
    assert any("checkpoint lacks" in warning for warning in result.warnings) == stale != path.exists()


@pytest.mark.parametrize(("error", "status"), [(None, 2), (MemoryError(), 4), (KeyboardInterrupt(), 130)])
def test_a_failed_export_loses_neither_the_answer_nor_its_details(cli, hold, monkeypatch, tmp_path, error, status):
    if error:
        monkeypatch.setattr("looppair.output.formats.sheets.csv_bytes", raising(error))
    run = cli("solve", "fcc", "-o", hold(tmp_path / "r.csv", 1000), "-o", tmp_path / "r.md")
    assert run.status == status
    assert run.out.splitlines()[:10] == cli("solve", "fcc").out.splitlines()[:10]
    assert (tmp_path / "r.md").exists() == (status != 130)
    (copy,) = re.findall(r"is kept in (.*)\.$", run.err, re.MULTILINE)
    assert looppair.load(copy).front == looppair.solve(looppair.read("fcc")).front


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (EOFError("Ran out of input"), "EOFError: Ran out of input"),
        (BrokenPipeError(32, "Broken pipe"), "BrokenPipeError"),
        (RuntimeError("one\ntwo"), "RuntimeError: one"),
        (MemoryError(), "Out of memory"),
    ],
)
def test_an_unexpected_error_gets_one_line_and_a_status_of_its_own(cli, monkeypatch, error, words):
    monkeypatch.setattr("looppair.search.solve.solve", raising(error))
    run = cli("solve", "fcc")
    assert (run.status, run.out, run.err.count("\n")) == (4, "", 1)
    assert words in run.err
    monkeypatch.setenv("LOOPPAIR_TRACEBACK", "1")
    assert "Traceback" in cli("solve", "fcc").err


def test_bench_fails_if_a_method_of_ours_crashes(cli, monkeypatch):
    from looppair.bench.methods import Answer

    monkeypatch.setattr("looppair.bench.benchmark.run_isolated", lambda *job: (Answer("crashed", 0.0), None))
    assert cli("bench", "fcc", "--methods", "milp").status == 4
    assert cli("bench", "fcc", "--methods", "mine:pair").status == 0


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_tables_keep_to_the_encoding_of_a_redirected_output(monkeypatch, tmp_path, encoding):
    (tmp_path / "plant.csv").write_text(",a,b\nΔp,2,1\nT,-1,2\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    print(looppair.array(looppair.read(tmp_path / "plant.csv")), flush=True)  # noqa: T201
    with pytest.raises(SystemExit):
        main(["array", str(tmp_path / "plant.csv")])
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert len(re.findall("^-{10,}", text, re.MULTILINE)) >= 2
    assert set(re.findall(r"\\u\w{4}", text)) == {r"\u0394"}
    assert len({line.index("0.") for line in text.splitlines() if line.startswith((r"\u0394p ", "T "))}) == 1


@pytest.mark.parametrize("command", [[], ["solve"], ["bench"], ["select"], ["evaluate"]])
def test_help_gives_flags_no_value(cli, command):
    run = cli(*command, "--help")
    assert run.status == 0
    assert "--help" in run.out
    assert not re.search("<bool>|BOOLEAN", run.out)


def test_a_missing_argument_is_bad_input(cli):
    run = cli("solve")
    assert run.status == 2
    assert "Missing argument" in run.err
