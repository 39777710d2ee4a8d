"""The `looppair` program."""

import gc
import io
import logging
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from looppair.base.version import __version__
from looppair.cli.array import array
from looppair.cli.assign import assign
from looppair.cli.bench import bench, bench_status
from looppair.cli.command import command
from looppair.cli.evaluate import evaluate
from looppair.cli.instances import instances
from looppair.cli.messages import report, tell
from looppair.cli.options import search_options
from looppair.cli.remedy import remedy, remedy_status
from looppair.cli.select import select
from looppair.cli.show import show
from looppair.cli.simulate import simulate
from looppair.cli.solve import solve
from looppair.cli.tune import tune, tune_status
from looppair.output.present import FORMATS, TABLE_FORMATS


class _Program(TyperGroup):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        """Flags take no value, but Typer's help would give them one, as in `--dcli <bool>`."""
        for each in (self, *self.commands.values()):
            for parameter in each.get_params(self.context_class(each)):
                if getattr(parameter, "is_flag", False):
                    parameter.metavar = ""
        return super().main(*arguments, **settings)


app = typer.Typer(cls=_Program, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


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


def _search_status(result: Any) -> int:
    if result.stop_reason == "interrupted":
        return 130
    return 0 if result.status in ("optimal", "feasible") else 1


app.command("solve")(
    command(solve, formats=(*FORMATS, ".graphml"), shared=search_options, exit_status=_search_status, several=True)
)
app.command("evaluate")(command(evaluate, formats=(*FORMATS, ".graphml"), several=True))
app.command("remedy")(command(remedy, exit_status=remedy_status, several=True))
app.command("tune")(command(tune, exit_status=tune_status, several=True))
app.command("assign")(
    command(assign, shared=search_options, exit_status=_search_status, formats=(*TABLE_FORMATS, ".lp", ".mps"))
)
app.command("array")(command(array))
app.command("select")(command(select, exit_status=_search_status))
app.command("simulate")(command(simulate))
app.command("bench")(command(bench, exit_status=bench_status, own_progress=True))
app.command("show")(command(show, formats=(*FORMATS, ".graphml")))
app.command("instances")(command(instances, formats=TABLE_FORMATS))


def run() -> None:
    """The console script. Collecting garbage among the imports, and again at exit, slows a short run."""
    # OpenBLAS's idle threads would spin for a tenth of a second after it is loaded, on the cores that the search needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 (an answer), 1 (no pairing), 2 (bad input), 3 (methods disagree), 4 (failed) or 130 (interrupted)."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, notices = logging.getLogger("looppair"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        app(arguments, prog_name="looppair")
    except Exception as error:
        sys.exit(report(error))
    finally:
        logger.removeHandler(notices)
