"""A figure that does not warn of every letter that its font lacks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure


@contextmanager
def _without_font_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support .* natively")
        yield


class QuietFigure(Figure):
    """The figure itself is quiet, rather than the code that saves it, as a notebook or a user may draw it too."""

    def draw(self, renderer: Any) -> None:
        with _without_font_warnings():
            super().draw(renderer)

    def get_tightbbox(self, *arguments: Any, **keywords: Any) -> Any:
        with _without_font_warnings():
            return super().get_tightbbox(*arguments, **keywords)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with _without_font_warnings():
            super().savefig(*arguments, **keywords)
