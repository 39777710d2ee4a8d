"""Documents as HTML. Every value is escaped by the templates."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from looppair.output.document import cell_text
from looppair.output.formats.terminal import printable


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("looppair.output.formats"),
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
