"""Any result as text or as a file. Views, plots and formats are imported when needed, so that `--help` stays quick."""

import contextlib
import json
import math
import os
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from looppair.base import python_wording
from looppair.base.atomic import check_writable, write_atomically
from looppair.base.errors import InputError
from looppair.base.public import own_words
from looppair.base.results import Presentable
from looppair.output.document import Document, Table

TABLE_FORMATS = (".json", ".csv", ".xlsx", ".md", ".html")
FORMATS = (*TABLE_FORMATS, ".png", ".svg", ".pdf")


class View(NamedTuple):
    """`name` is that of a module in `views`, and of one in `plots` if `plotted`.

    `files` are the extensions that the view writes itself, by its function `content`. `function` returns the result.
    """

    name: str
    function: str | None
    plotted: bool = True
    files: tuple[str, ...] = ()


VIEWS = {
    "Result": View("solve", "solve", files=(".graphml",)),
    "Assignments": View("assignments", "assign", plotted=False, files=(".lp", ".mps")),
    "Remedy": View("remedy", "remedy"),
    "Evaluation": View("evaluation", "evaluate", files=(".graphml",)),
    "FrequencyEvaluation": View("frequency", "evaluate"),
    "InteractionArray": View("array", "array"),
    "ArraySweep": View("array_sweep", "array"),
    "Simulation": View("simulation", "simulate"),
    "Tunings": View("tuning", "tune"),
    "OutputSelection": View("selection", "select"),
    "Benchmark": View("benchmark", "benchmark"),
    "Catalogue": View("catalogue", None, plotted=False),
}


def _view(result: Presentable) -> View:
    return next(VIEWS[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in VIEWS)


def _module(folder: str, result: Presentable) -> Any:
    return import_module(f"looppair.output.{folder}.{_view(result).name}")


def document(result: Presentable) -> Document:
    """The form for people."""
    return _module("views", result).document(result)  # type: ignore[no-any-return]


def records(result: Presentable) -> Table:
    """The one flat table that CSV holds. Its columns also say what is unproved or estimated."""
    return _module("views", result).records(result)  # type: ignore[no-any-return]


def figure(result: Presentable) -> Any:
    """The plot, or None."""
    return _module("plots", result).figure(result) if _view(result).plotted else None


def plot(result: Presentable) -> Any:
    """The plot as one of pyplot's figures."""
    if (drawn := figure(result)) is None:
        cause = "it holds nothing to draw" if _view(result).plotted else "its kind has none"
        raise InputError(f"This result has no plot, as {cause}. Print it, or take its table with to_frame().")
    from looppair.output.formats.pyplot import adopted

    return adopted(drawn)


def frame(result: Presentable) -> Any:
    from looppair.output.formats.frames import array_frame, table_frame

    return array_frame(result) if _view(result).function == "array" else table_frame(records(result), result)


def _for_python(result: Any, parts: Iterable[str | Table]) -> list[str | Table]:
    """With keywords in place of flags. The plant's own warnings are about how it was read."""
    plant = getattr(result, "plant", None)
    own, of_reading = list(own_words([result, plant])), plant.warnings if plant else ()
    return [
        python_wording.in_python(part, "read" if part in of_reading else _view(result).function, own)
        if isinstance(part, str)
        else part
        for part in parts
    ]


def text(result: Presentable, details: bool) -> str:
    from looppair.output.formats.terminal import plain_text

    shown = document(result)
    parts = shown.parts if details else shown.screen("to_text(details=True)")
    warnings = [f"Warning: {warning}" for warning in _for_python(result, shown.warnings)]
    return plain_text(shown.title, [*_for_python(result, parts), *warnings])


def fragment(result: Presentable) -> str:
    """HTML for a notebook, which brings its own style: the first screen, the plot, and the details folded away."""
    from looppair.output.formats.images import data_address
    from looppair.output.formats.page import render

    shown, drawn = document(result), None
    with contextlib.suppress(InputError):  # A model may be too large to plot. `plot` says so, and the text still shows.
        drawn = figure(result)
    return render(
        "fragment.html",
        title=shown.title,
        warnings=_for_python(result, shown.warnings),
        screen=_for_python(result, shown.screen("Opening the details")),
        details=_for_python(result, shown.details),
        plot=drawn and data_address(drawn),
    )


def json_text(result: Presentable) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)


def check_destination(path: Path, formats: tuple[str, ...]) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"Cannot write {path}: its extension must be one of {', '.join(formats)}.")
    check_writable(path)


def save(result: Presentable, path: str | os.PathLike[str], seconds: float = math.inf) -> None:
    """A report that has only so many `seconds` leaves out its slowest parts, and says so."""
    destination = Path(path)
    check_destination(destination, (*FORMATS, *_view(result).files))
    write_atomically(destination, _content(result, destination, seconds))


def _content(result: Presentable, path: Path, seconds: float) -> bytes:
    from looppair.output.formats.markdown import markdown_text
    from looppair.output.formats.sheets import csv_bytes, excel_bytes

    match extension := path.suffix.lower():
        case ".json":
            return f"{json_text(result)}\n".encode()
        case ".csv":
            return csv_bytes(records(result))
        case ".xlsx":
            return excel_bytes(document(result), records(result))
        case ".md":
            return markdown_text(document(result)).encode()
        case ".html":
            return _page(result, seconds).encode()
        case _ if extension in _view(result).files:
            return bytes(_module("views", result).content(result, extension))
    if (drawn := figure(result)) is None:
        raise InputError(f"Cannot write {path}: this result has no plot. Choose from {', '.join(TABLE_FORMATS)}.")
    from looppair.output.formats.images import image_bytes

    return image_bytes(drawn, extension[1:])


def _page(result: Any, seconds: float) -> str:
    from looppair.output.formats.images import data_address
    from looppair.output.formats.page import render

    if _view(result).name == "solve":
        from looppair.output.report.review import review_page

        return review_page(result, seconds)
    drawn = figure(result)
    address = drawn and data_address(drawn)
    if _view(result).name == "tuning":
        from looppair.output.report.tuned import tuned_page

        return tuned_page(result, document(result), address)
    return render("document.html", document=document(result), plot=address, sheet=None)
