"""The `looppair` program."""

import io
import logging
import sys
from typing import Annotated

import typer

from looppair import __version__
from looppair.cli.array import array
from looppair.cli.command import command, tell
from looppair.cli.instances import instances
from looppair.cli.select import select, select_status
from looppair.cli.simulate import simulate
from looppair.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"looppair {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find which input should control which output."""


app.command("array")(command(array))
app.command("simulate")(command(simulate))
app.command("select")(command(select, exit_status=select_status))
app.command("instances")(command(instances))


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Run the program and exit with 0 (an answer), 1 (no pairing), 2 (bad input) or 130 (interrupted)."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, notices = logging.getLogger("looppair"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        app(arguments, prog_name="looppair")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
    finally:
        logger.removeHandler(notices)
