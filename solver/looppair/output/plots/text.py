"""Users' names and warnings in a plot."""

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure

from looppair.output.formats.terminal import printable


def label(name: str, longest: int = 28) -> str:
    """A name fit for a plot. Draw it with parse_math=False."""
    text = " ".join(printable(name).split())
    return text if len(text) <= longest else f"{text[: longest // 2]}\u2026{text[1 - longest // 2 :]}"


def set_title(figure: Figure, title: str, warnings: Sequence[str]) -> None:
    width = int(10 * figure.get_figwidth())
    lines = [line for warning in warnings for line in textwrap.wrap(printable(warning), width)]
    figure.suptitle("\n".join([title, *lines]), parse_math=False, size=10 if lines else 12)
