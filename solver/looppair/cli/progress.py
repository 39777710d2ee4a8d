"""Progress on standard error: one line that rewrites itself in a terminal, an occasional line in a log."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from looppair.base.words import counted
from looppair.cli.messages import tell

if TYPE_CHECKING:
    from looppair.search.context import Progress

_QUIET_SECONDS = 1.0
_LOG_INTERVAL = 5.0
_PHASES = {"tree": "Searching", "incumbents": "Improving"}


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    columns = shutil.get_terminal_size().columns - 1
    in_terminal = sys.stderr.isatty()
    due = _QUIET_SECONDS if in_terminal else _LOG_INTERVAL
    width = 0

    def show(progress: Progress) -> None:
        nonlocal due, width
        if progress.seconds < due:
            return
        share = "" if progress.fraction is None else f", roughly {progress.fraction:.0%} done"
        line = (
            f"{_PHASES.get(progress.phase, 'Searching')}: {progress.seconds:.0f} s, {counted(progress.nodes, 'node')}, "
            f"{counted(progress.evaluated, 'pairing')} scored{share}. Ctrl-C keeps the best."
        )
        if progress.settled:
            line = (
                f"The recommendation is settled. Rest of the front: {progress.seconds:.0f} s{share}. Ctrl-C keeps it."
            )
        if in_terminal:
            line = line[:columns].ljust(width)
            width = len(line)
            typer.echo(f"\r{line}", err=True, nl=False)
        else:
            due = progress.seconds + max(_LOG_INTERVAL, progress.seconds / 10)
            tell(line)

    try:
        yield show
    finally:
        if width:
            typer.echo(f"\r{'':{columns}}\r", err=True, nl=False)
