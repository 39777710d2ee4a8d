"""What the command line says on standard error, and the exit status of each kind of error."""

import contextlib
import os
import sys
import traceback
from pathlib import Path
from typing import TextIO

import typer

from looppair.base.errors import InputError

BAD_INPUT = 2
FAILED = 4
"""For what is not the user's error. Python's own status, 1, would mean that there is no pairing."""


def tell(message: str) -> None:
    """Say something on standard error, as plain text. If nobody is listening, the run goes on."""
    from looppair.output.formats.terminal import printable

    try:
        typer.echo(printable(message), err=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send a stream to the null device after a write has failed. Otherwise the flush at exit would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def report(error: Exception) -> int:
    """Tell of the error, and return the exit status."""
    if isinstance(error, InputError):
        tell(f"Error: {error}")
        return BAD_INPUT
    with contextlib.suppress(MemoryError, ImportError):  # The same trouble may keep the message from being shown.
        _tell_of_failure(error)
    return FAILED


def _tell_of_failure(error: Exception) -> None:
    if os.environ.get("LOOPPAIR_TRACEBACK"):
        tell("".join(traceback.format_exception(error)).rstrip())
    elif isinstance(error, MemoryError):
        tell("Error: Out of memory. Free some, or lower --threads or --max-exact-loops where the command has them.")
    else:
        cause = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])[:200].rstrip(".")
        frames = traceback.extract_tb(error.__traceback__)[-1:]
        place = "".join(f", at {Path(frame.filename).name}:{frame.lineno}" for frame in frames)
        tell(f"Error: looppair failed unexpectedly ({cause}{place}). Set LOOPPAIR_TRACEBACK=1 for the details.")
