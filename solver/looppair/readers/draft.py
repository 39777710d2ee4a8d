"""What goes into a reader, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from looppair.base.errors import InputError

_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class Choices:
    """The user's answers to what a file may leave open, and its `path`, links resolved, if it lies in a folder."""

    sheet: str | None = None
    variable: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    cases: Sequence[str] = ()
    path: Path | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in _MARKS:
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}.")

    @property
    def decimal_mark(self) -> str | None:
        return None if self.decimal is None else _MARKS[self.decimal]


@dataclass(frozen=True, eq=False)
class Draft:
    """A plant as it lies in its file, which may have the inputs in the rows.

    `model` holds gains or dynamics, and `corner` is the heading over the rows' names. `timing` is the warning to give
    if the sample time was guessed and the user gives none. `sheet` and `case` say where in the file the plant lies.
    `movable` lists the columns that are manipulated inputs, if the file says which they are.
    """

    model: Any
    row_names: Sequence[str] | None = None
    column_names: Sequence[str] | None = None
    assumptions: Sequence[str] = ()
    integrating: Sequence[int] = ()
    corner: str = ""
    name: str | None = None
    timing: str = ""
    sheet: str | None = None
    case: str | None = None
    case_is_guessed: bool = False
    movable: Sequence[int] | None = None

    def noting(self, *assumptions: str) -> "Draft":
        """The same draft, with these assumptions in front of its own."""
        return replace(self, assumptions=[*assumptions, *self.assumptions])
