"""The manual's examples run, and print what it says."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs" / "example.md"], ids=lambda page: page.name)
def test_commands_print_what_the_page_shows(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.csv").write_text("".join(blocks(page, "csv")))
    examples = re.findall(r"^\$ looppair (.*)\n((?:[^$\n].*\n|\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert len(examples) > 1
    for command, shown in examples:
        run = cli(*shlex.split(command))
        assert run.status == 0
        pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in shown.split("..."))
        assert re.fullmatch(pattern, " ".join(run.out.split())), run.out


def test_the_readmes_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(ROOT / "README.md", "python")), {})
    assert capsys.readouterr().out.startswith("optimal (0, 1, 2, 3) 8.12")
    assert (tmp_path / "front.csv").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
