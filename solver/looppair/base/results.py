"""The base of all results, and the parts of their JSON."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from looppair.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Presentable(ABC):
    """Frozen data that prints in a terminal or notebook, and saves in every export format."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The strict JSON form, with outputs and inputs numbered from 1."""

    def _present(self, form: str, *arguments: Any) -> Any:
        """Call a function of `output.present`. This is the only import that runs up the layers."""
        from looppair.base.public import reword
        from looppair.output import present

        try:
            return getattr(present, form)(self, *arguments)
        except InputError as error:
            reword(error, None, [self, arguments])
            raise

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result atomically, in the format that the extension names."""
        self._present("save", path)

    def to_text(self, *, details: bool = False) -> str:
        """What `print` shows: one screen. With `details`, all that the result has to say."""
        return str(self._present("text", details))

    def plot(self) -> "Figure":
        """Draw the result on a new matplotlib figure, and return that.

        The figure belongs to pyplot, so `plt.show()` shows it and `plt.close(figure)` frees it.
        A result that has nothing to draw raises InputError.
        """
        figure: Figure = self._present("plot")
        return figure

    def to_frame(self) -> Any:
        """The result as a pandas DataFrame, whose columns also say what is unproved or sampled.

        Pairings are tuples of indices from 0. The frame's `attrs` hold the warnings, and any status.
        """
        return self._present("frame")

    def __str__(self) -> str:
        return self.to_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return str(self._present("fragment"))

    def _document(self) -> Any:
        return self._present("document")

    def _records(self) -> Any:
        return self._present("records")

    def _figure(self) -> Any:
        return self._present("figure")


def finite_or_none(value: float | None) -> float | None:
    """Strict JSON has no infinity, so it is written as null."""
    return float(value) if value is not None and math.isfinite(value) else None


def strict_lists(values: Any) -> Any:
    """An array as nested lists, with `finite_or_none`'s nulls."""
    import numpy as np

    return None if values is None else np.where(np.isfinite(values), np.add(values, 0.0), np.array(None)).tolist()


def one_based(indices: Iterable[int]) -> list[int]:
    return [int(index) + 1 for index in indices]


def numbered(indices: Iterable[int | None]) -> list[int | None]:
    """As `one_based`, where some may be missing."""
    return [None if index is None else int(index) + 1 for index in indices]
