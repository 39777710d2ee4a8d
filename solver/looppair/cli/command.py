"""What all commands share: reading the plant, printing the result and saving it."""

import contextlib
import inspect
import math
import sys
import tempfile
import traceback
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from looppair.base import clock
from looppair.base.errors import InputError
from looppair.base.results import Presentable
from looppair.base.words import listed
from looppair.cli.messages import discard, report, tell
from looppair.cli.plant import plant_reader
from looppair.cli.progress import progress_display
from looppair.output.present import FORMATS, check_destination, document, json_text, save

_OUTPUT = "Output"


def _present(
    result: Presentable,
    warned: tuple[str, ...],
    deadline: float,
    details: Annotated[
        bool, typer.Option("--details", help="Print all that is known, not just one screen.", rich_help_panel=_OUTPUT)
    ] = False,
    json: Annotated[
        bool, typer.Option("--json", help="Print one JSON document instead.", rich_help_panel=_OUTPUT)
    ] = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also save, as .json, .csv, .xlsx, .md, .html, .png, .svg or .pdf. Repeatable.",
            rich_help_panel=_OUTPUT,
        ),
    ] = None,
) -> None:
    # Files first, so that a closed pipe loses nothing; and a step that fails does not stop the others.
    failures: list[Exception] = []
    unsaved = list(output or ())
    try:
        for path in list(unsaved):
            with _noting(failures), progress_display(f"Writing {path.name}"):
                save(result, path, deadline - clock.now())
                unsaved.remove(path)
    except KeyboardInterrupt:
        tell(f"Interrupted before {listed(map(str, unsaved))} could be written.")
    with _noting(failures):
        _print(result, warned, json, details)
    if failures or unsaved:
        status = max(map(report, failures), default=130)
        _keep_a_copy(result)
        raise typer.Exit(status)


@contextlib.contextmanager
def _noting(failures: list[Exception]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # They may hold the memory that ran out.
        failures.append(error)


def _keep_a_copy(result: Presentable) -> None:
    """What is printed is only a summary, and the run may have taken hours."""
    with contextlib.suppress(Exception):
        path = Path(tempfile.gettempdir(), f"looppair-{uuid.uuid4().hex[:12]}.json")
        result.save(path)
        tell(f"The whole result is kept in {path}.")


def _print(result: Presentable, warned: tuple[str, ...], json: bool, details: bool) -> None:
    from rich.console import Console

    from looppair.output.formats.terminal import plain_text, show

    shown = document(result)
    # A page opens with the fragility, but in JSON it could be missed.
    fragility = getattr(result, "fragility", None) if json else None
    for warning in filter(None, [fragility, *shown.warnings]):
        if warning not in warned:
            tell(f"Warning: {warning}")
    try:
        if json:
            typer.echo(json_text(result))
            return
        parts = shown.parts if details else shown.screen("--details", "-o report.html")
        if (console := Console()).is_terminal:
            show(shown.title, parts, console)
        else:
            typer.echo(plain_text(shown.title, parts))
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


def _check_spares_inputs(path: Path, arguments: dict[str, Any]) -> None:
    for name in ("plant", "scenarios", "checkpoint", "result"):
        given = arguments.get(name) or []
        for each in given if isinstance(given, list | tuple) else [given]:
            if (name == "checkpoint" or path.exists()) and path.resolve() == Path(each).resolve():
                raise InputError(f"Writing {path} would overwrite the {name}. Choose another name.")


def command(
    function: Callable[..., Presentable],
    *,
    shared: Callable[..., dict[str, Any]] = lambda plant: {},
    exit_status: Callable[[Any], int] = lambda result: 0,
    formats: tuple[str, ...] = FORMATS,
    own_progress: bool = False,
    several: bool = False,
) -> Callable[..., None]:
    """Make a command of `function`, adding the output options and, if it takes `plant`, the plant's.

    `shared` declares more options, and turns them into keyword arguments for `function`. With `own_progress`,
    it is `function` that tells how it is getting on. With `several`, its plant may have several operating points.
    """
    own = [p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD]
    common = list(inspect.signature(shared).parameters.values())[1:]
    takes_plant = bool(own) and own[0].name == "plant"
    read_plant = plant_reader(several=several)
    reading = list(inspect.signature(read_plant).parameters.values()) if takes_plant else []
    writing = list(inspect.signature(_present).parameters.values())[3:]

    def run(**arguments: Any) -> None:
        try:
            carry_out(arguments)
        except KeyboardInterrupt:
            tell("Interrupted before there was a result.")
            raise typer.Exit(130) from None
        except (EOFError, OSError) as error:  # Typer would take these for a user's abort or a closed pipe, and give 1.
            raise typer.Exit(report(error)) from None

    def carry_out(arguments: dict[str, Any]) -> None:
        deadline = clock.now() + arguments.get("time_limit", math.inf)
        output_options = {parameter.name: arguments.pop(parameter.name) for parameter in writing}
        for path in output_options["output"] or ():
            check_destination(path, formats)
            _check_spares_inputs(path, arguments)
        warned: tuple[str, ...] = ()
        if takes_plant:
            plant = read_plant(**{parameter.name: arguments.pop(parameter.name) for parameter in reading})
            if arguments.get("disturbances"):
                from looppair.plant.movable import with_disturbances

                plant = with_disturbances(plant)
            arguments["plant"], warned = plant, plant.warnings
            for note in plant.notes:
                tell(note)
            for warning in warned:
                tell(f"Warning: {warning}")
            if any(
                name.isdecimal() and name != str(at)
                for names in (plant.outputs, plant.inputs)
                for at, name in enumerate(names, 1)
            ):
                tell("Warning: Some names are numbers. Options read them as names, but pairings print positions.")
            arguments |= shared(plant, **{parameter.name: arguments[parameter.name] for parameter in common})
        with contextlib.nullcontext() if own_progress else progress_display("Working"):
            result = function(**arguments)
        _present(result, warned, deadline, **output_options)
        raise typer.Exit(exit_status(result))

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own[takes_plant:], *common, *reading, *writing)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = function.__doc__
    return run
