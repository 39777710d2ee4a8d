"""A long step is never silent, and a report keeps to the command's time limit."""

import sys
import threading

import pytest

import looppair
from looppair.base import clock
from looppair.cli import progress
from looppair.output.report import remedies, review
from looppair.search.context import Progress
from work_clock import WorkClock


@pytest.fixture
def ticks(monkeypatch):
    """A clock set by hand, and a function that waits until the silence has been noticed twice."""
    now, looked = [0.0], threading.Semaphore(0)
    monkeypatch.setattr(progress, "_SILENCE", 0.001)
    monkeypatch.setattr(clock, "now", lambda: now[0])
    monkeypatch.setattr(clock, "paused", lambda: looked.release() or now[0] < 0)

    def at(seconds):
        now[0] = seconds
        while looked.acquire(blocking=False):
            pass
        assert all(looked.acquire(timeout=60) for _ in range(2))

    return at


def test_a_log_hears_every_five_seconds_of_a_step_that_reports_nothing(ticks, capsys):
    with progress.progress_display("Writing a\x1b[2Jb"):
        for seconds in 4, 5, 9, 11:
            ticks(seconds)
    said = capsys.readouterr().err
    assert [line.split(": ")[1] for line in said.splitlines()] == ["5 s.", "11 s."]
    assert said.startswith("Writing a")
    assert "\x1b" not in said


def test_a_terminal_has_one_line_for_the_search_and_for_its_silences_which_is_erased(ticks, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.progress_display("Working"):
        progress.show_progress(Progress(2.0, "tree", 10, 3, 0.5))
        ticks(3)
    first, *between, blank, end = capsys.readouterr().err.split("\r")[1:]
    assert first.startswith("Searching: 2 s, 10 nodes, 3 pairings scored, roughly 50% done.")
    assert set(between) == {"Working: 3 s.".ljust(len(first))}
    assert (blank.strip(), end) == ("", "")


def slow_report(cli, tmp_path, *command):
    """Examining a pairing takes 2 s. Return how many of the four points were left out, and the remedy's limit."""
    limits, remedied = [], looppair.remedy(looppair.read("tennessee-eastman"), tradeoff=False)
    with WorkClock(1e-6) as work:
        work.charge(review, "described", 2e6)
        work.replace(remedies, "remedy", lambda plant, time_limit, **_: limits.append(time_limit) or remedied)
        assert cli(*command, "-o", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text()
    assert "in manual together" in page.split('id="sheet"')[1].split("</section>")[0]
    assert page.count("The loops and rules of No.") == 3
    return page.count("The time limit left no time"), *limits


@pytest.mark.parametrize(("limit", "expected"), [(1, (3, 0.5)), (3, (3, 1.0)), (5, (2, 2.0)), (9, (0, 2.0))])
def test_a_report_examines_the_recommendation_and_then_what_the_limit_allows(cli, tmp_path, limit, expected):
    assert slow_report(cli, tmp_path, "solve", "tennessee-eastman", "--time-limit", limit) == expected


def test_show_gives_the_whole_report_of_a_hurried_run(cli, tmp_path):
    cli("solve", "tennessee-eastman", "--time-limit", 5, "-o", tmp_path / "saved.json")
    assert slow_report(cli, tmp_path, "show", tmp_path / "saved.json") == (0, 2.0)


def test_json_alone_works_out_no_rules(cli, monkeypatch):
    monkeypatch.setattr("looppair.output.views.solve.rules_of", lambda *_: pytest.fail("The rules were worked out."))
    run = cli("solve", "tennessee-eastman", "--json")
    assert (run.status, run.json["status"]) == (0, "optimal")
    assert "Warning: The recommended pairing is fragile" in run.err
