"""Progress on standard error: one line that rewrites itself in a terminal, an occasional line in a log."""

from __future__ import annotations

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import typer

from looppair.base import clock
from looppair.base.words import counted
from looppair.cli.messages import tell

if TYPE_CHECKING:
    from looppair.search.context import Progress

_QUIET_SECONDS = 1.0
_LOG_INTERVAL = 5.0
_SILENCE = 1.0
"""Seconds without news, after which the line tells only what is going on, and for how long."""
_PHASES = {"tree": "Searching", "incumbents": "Improving"}


class _Line:
    def __init__(self) -> None:
        self._columns = shutil.get_terminal_size().columns - 1
        self._in_terminal = sys.stderr.isatty()
        self._due = _QUIET_SECONDS if self._in_terminal else _LOG_INTERVAL
        self._width, self._lock = 0, threading.Lock()
        self.has_news = False

    def show(self, seconds: float, text: str) -> None:
        with self._lock:
            if seconds < self._due:
                return
            if self._in_terminal:
                from looppair.output.formats.terminal import printable

                text = printable(text)[: self._columns].ljust(self._width)
                self._width = len(text)
                typer.echo(f"\r{text}", err=True, nl=False)
            else:
                self._due = seconds + max(_LOG_INTERVAL, seconds / 10)
                tell(text)

    def erase(self) -> None:
        with self._lock:
            if self._width:
                typer.echo(f"\r{'':{self._columns}}\r", err=True, nl=False)
                self._width = 0


_line: ContextVar[_Line] = ContextVar("line")


@contextmanager
def progress_display(activity: str) -> Iterator[None]:
    """While no search reports its progress, the line names the `activity`."""
    line, start, ended = _Line(), clock.now(), threading.Event()

    def fill_the_silence() -> None:
        while not ended.wait(_SILENCE):
            if not line.has_news and not clock.paused():
                seconds = clock.now() - start
                line.show(seconds, f"{activity}: {seconds:.0f} s.")
            line.has_news = False

    thread = threading.Thread(target=fill_the_silence, name="looppair-progress", daemon=True)
    token = _line.set(line)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        line.erase()
        _line.reset(token)


def erase_progress() -> None:
    """Clear the progress line, so that the next message starts on a line of its own."""
    _line.get().erase()


def show_progress(progress: Progress) -> None:
    """Of a search that runs within `progress_display`."""
    line = _line.get()
    line.has_news = True
    line.show(progress.seconds, _described(progress))


def _described(progress: Progress) -> str:
    share = "" if progress.fraction is None else f", roughly {progress.fraction:.0%} done"
    if progress.phase == "tune":
        return f"Tuning the pairings: {progress.seconds:.0f} s. Ctrl-C keeps the best."
    if progress.settled:
        return f"The recommendation is settled. Rest of the front: {progress.seconds:.0f} s{share}. Ctrl-C keeps it."
    return (
        f"{_PHASES.get(progress.phase, 'Searching')}: {progress.seconds:.0f} s, {counted(progress.nodes, 'node')}, "
        f"{counted(progress.evaluated, 'pairing')} scored{share}. Ctrl-C keeps the best."
    )
