"""Documents as HTML. Every value is escaped by the templates."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from looppair.document import Document, cell_text
from looppair.files.terminal import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("looppair.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value,
    )
    environment.filters["cell"] = cell_text
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)


def document_fragment(document: Document) -> str:
    """For a notebook, which brings its own style."""
    return render("fragment.html", document=document)


def document_page(document: Document, figure: Figure | None) -> str:
    from looppair.report.images import data_address

    return render("document.html", document=document, plot=figure and data_address(figure))
