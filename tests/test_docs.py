"""The manual's examples run, and print what it says."""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

from looppair.analysis.closed_loop.defaults import USUAL_PEAK
from looppair.analysis.closed_loop.tuner import MAX_TUNED_STATES
from looppair.analysis.gain_error import survival
from looppair.analysis.simulation.simulate import MAX_DENSE_STATES, MAX_LOOPS, MAX_PAIRINGS
from looppair.base import limits
from looppair.base.limits import USUAL_LIMIT
from looppair.search.remedy.tradeoff import MAX_PROVED_SIDE
from looppair.search.result import CLEARLY_BETTER

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Every page is a guide but these, which are references or have a test of their own.
OTHERS = ("method", "benchmarks", "code", "python", "recipes")
GUIDES = [page for page in PAGES if not page.name.startswith(OTHERS)]
# These need a cluster, or run for minutes.
NOT_RUN = ("looppair solve plant.csv --scheduler ", "looppair bench")

FENCED = re.compile(r"^```(\w*) *(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [text for kind, _, text in FENCED.findall(page.read_text()) if kind == language]


def files(page):
    """The page's files by name. A name follows the block's language, and a CSV block without one is plant.csv."""
    named = FENCED.findall(page.read_text())
    return {name or "plant.csv": text for kind, name, text in named if name or kind == "csv"}


def examples(page):
    """Each command of the page's console blocks, with the output that is shown below it."""
    return re.findall(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", "".join(blocks(page, "console")), re.MULTILINE)


def shows(shown, printed):
    """Whether `shown` is what was printed, apart from spacing and from what `...` leaves out."""
    # What is left out may not be a part of a number: neither its sign nor some of its digits.
    gap = r"(?!(?<=\d)\.?\d).*(?!(?<=[\d.-])\d)"
    pattern = gap.join(re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return re.fullmatch(pattern, " ".join(printed.split())) is not None


def figures(text):
    """The decimals and percentages in a text, without their signs."""
    return set(re.findall(r"\d+(?:\.\d+)? %|\d+\.\d+", " ".join(text.split())))


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("... is -12.5 ...", True),
        ("The gain ...\n  here.", True),
        ("... is -12 ...", False),
        ("... is -1...", False),
        ("... 12.5 here.", False),
        ("The gain is", False),
    ],
)
def test_a_gap_stands_for_any_text_but_part_of_a_number(shown, matches):
    assert shows(shown, "The gain is -12.5 here.") == matches


@pytest.mark.parametrize("page", [page for page in GUIDES if examples(page)], ids=lambda page: page.name)
def test_commands_print_what_the_page_shows(page, cli, tmp_path, monkeypatch):
    """Standard error is left out. A command must succeed, unless the page shows its status with `echo $?`."""
    monkeypatch.chdir(tmp_path)
    for name, text in files(page).items():
        (tmp_path / name).write_text(text)
    for (command, shown), (following, status) in pairwise([*examples(page), ("", "")]):
        if command == "echo $?":
            continue
        program, *arguments = shlex.split(command, comments=True)
        assert program == "looppair", command
        run = cli(*arguments)
        assert run.status == (int(status) if following == "echo $?" else 0), f"{command}\n{run.err}"
        assert shows(shown, run.out), f"{command}\n{run.out}"


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_every_command_is_in_a_block_that_runs(page):
    text = page.read_text()
    indented = re.findall(r"^    (.*)", FENCED.sub("", text), re.MULTILINE)
    fenced = [line for kind, _, block in FENCED.findall(text) if kind != "console" for line in block.splitlines()]
    lines = [line.strip().removeprefix("$ ") for line in indented + fenced]
    assert [line for line in lines if line.startswith("looppair ") and not line.startswith(NOT_RUN)] == []
    assert all(block.startswith("$ ") for block in blocks(page, "console"))


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_figures_beside_a_command_are_among_those_that_the_page_shows(page):
    shown = figures("".join(blocks(page, "console")))
    sections = re.split(r"^#+ ", page.read_text(), flags=re.MULTILINE)
    prose = "".join(FENCED.sub("", section) for section in sections if "```console" in section)
    assert figures(re.sub(r"`[^`]*`", "", prose)) - shown == set()


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("solving", f"best pairings, up to {limits.MAX_KEEP:,} "),
        ("solving", f"stops after {USUAL_LIMIT:g} seconds"),
        ("solving", f"A block of over {limits.MAX_EXACT_LOOPS} loops"),
        ("solving", f"more than {limits.MAX_ASSIGN_PAIRS:,} pairs"),
        ("robustness", f"also tries random errors within {100 * survival.USUAL_ERROR:g} %"),
        ("robustness", f"survival is below {100 * survival.FRAGILE_BELOW:g} %"),
        ("remedy", f"With up to {MAX_PROVED_SIDE} outputs and inputs"),
        ("dynamics", f"at {USUAL_PEAK:g} or less"),
        ("dynamics", f"up to {limits.MAX_TUNED_LOOPS} loops and {MAX_TUNED_STATES} states"),
        ("dynamics", f"if it controls {CLEARLY_BETTER} times better"),
        ("dynamics", f"up to {MAX_PAIRINGS} pairings, {MAX_LOOPS} loops and {MAX_DENSE_STATES} states"),
    ],
)
def test_the_guides_quote_the_limits_of_the_code(name, phrase):
    assert phrase in " ".join((ROOT / "docs" / f"{name}.md").read_text().split())


def test_the_readmes_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(ROOT / "README.md", "python")), {})
    assert capsys.readouterr().out.startswith("optimal (0, 1)")
    assert (tmp_path / "front.csv").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
