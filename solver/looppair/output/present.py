"""Any result as text or as a file. Views, plots and formats are imported when needed, so that `--help` stays quick."""

import json
import math
import os
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from looppair.base.atomic import check_writable, write_atomically
from looppair.base.errors import InputError
from looppair.base.results import Presentable
from looppair.output.document import Document, Table

TABLE_FORMATS = (".json", ".csv", ".xlsx", ".md", ".html")
FORMATS = (*TABLE_FORMATS, ".png", ".svg", ".pdf")


class View(NamedTuple):
    """`name` is that of a module in `views`, and of one in `plots` if `plotted`.

    `files` are the extensions that the view writes itself, by its function `content`.
    """

    name: str
    plotted: bool = True
    files: tuple[str, ...] = ()


VIEWS = {
    "Result": View("solve", files=(".graphml",)),
    "Assignments": View("assignments", plotted=False, files=(".lp", ".mps")),
    "Remedy": View("remedy"),
    "Evaluation": View("evaluation", files=(".graphml",)),
    "FrequencyEvaluation": View("frequency"),
    "InteractionArray": View("array"),
    "Simulation": View("simulation"),
    "Tunings": View("tuning"),
    "OutputSelection": View("selection"),
    "Benchmark": View("benchmark"),
    "Catalogue": View("catalogue", plotted=False),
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


def text(result: Presentable, details: bool) -> str:
    from looppair.output.formats.terminal import plain_text

    shown = document(result)
    parts = shown.parts if details else shown.screen("to_text(details=True)")
    return plain_text(shown.title, [*parts, *(f"Warning: {warning}" for warning in shown.warnings)])


def fragment(result: Presentable) -> str:
    """HTML for a notebook, which brings its own style."""
    from looppair.output.formats.page import render

    return render("fragment.html", document=document(result))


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
    if (plot := figure(result)) is None:
        raise InputError(f"Cannot write {path}: this result has no plot. Choose from {', '.join(TABLE_FORMATS)}.")
    from looppair.output.formats.images import image_bytes

    return image_bytes(plot, extension[1:])


def _page(result: Any, seconds: float) -> str:
    from looppair.output.formats.images import data_address
    from looppair.output.formats.page import render

    if _view(result).name == "solve":
        from looppair.output.report.review import review_page

        return review_page(result, seconds)
    plot = figure(result)
    address = plot and data_address(plot)
    if _view(result).name == "tuning":
        from looppair.output.report.tuned import tuned_page

        return tuned_page(result, document(result), address)
    return render("document.html", document=document(result), plot=address, sheet=None)
