"""Handing a figure to pyplot, so that `plt.show()` shows it. Saved plots never come here, and need no display."""

from functools import partial
from typing import Any

from matplotlib import pyplot as plt
from matplotlib.figure import Figure


def adopted(figure: Figure) -> Figure:
    """The same figure, as pyplot's current one."""
    maker: Any = lambda *_, **__: figure  # noqa: E731
    plt.figure(FigureClass=maker)
    if "inline" in plt.get_backend():
        # A notebook shows a cell's value, and then every open figure. Closing at the first saves a second copy.
        vars(figure)["_repr_mimebundle_"] = partial(_close, figure)
    return figure


def _close(figure: Figure, **_: Any) -> dict[str, Any]:
    plt.close(figure)
    return {}
