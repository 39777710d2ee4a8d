"""Documents as HTML. Every value is escaped by the templates."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from looppair.output.document import cell_text
from looppair.output.formats.terminal import printable


class Script(NamedTuple):
    """A page's Content-Security-Policy names the `digest`, so that nothing else can run there."""

    text: Markup
    digest: str


def script(name: str) -> Script:
    text = (files("looppair.output.formats") / "templates" / name).read_text(encoding="utf-8")
    return Script(Markup(text), "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def _typeset(text: str) -> Markup:
    """A command between backticks is set as code, and a number keeps its per cent sign on its line."""
    safe = re.sub(r"`(looppair [^`]*)`", r"<code>\1</code>", str(escape(printable(text))))
    return Markup(re.sub(r"(?<=\d) %", "&nbsp;%", safe))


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
    environment.filters["typeset"] = _typeset
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)
