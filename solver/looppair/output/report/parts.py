"""What a section of the report is made of, beside paragraphs and tables. `report.html` draws each by its `kind`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self, TypeAlias

from matplotlib.figure import Figure

from looppair.output.document import Table
from looppair.output.formats.images import data_address

Part: TypeAlias = "str | Table | Plot | Fold | Gains"


@dataclass(frozen=True)
class Plot:
    kind: ClassVar[str] = "plot"
    address: str
    inches: float
    caption: str

    @classmethod
    def of(cls, figure: Figure, caption: str) -> Self:
        return cls(data_address(figure), figure.get_figwidth(), caption)


@dataclass(frozen=True)
class Fold:
    """It opens with a click. Unless it is open, a printed page has only its title."""

    kind: ClassVar[str] = "fold"
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Gains:
    """Some columns of a gain matrix. The cell of each output's input in `pairing` is marked."""

    kind: ClassVar[str] = "gains"
    title: str
    outputs: Sequence[str]
    inputs: Sequence[str]
    columns: range
    values: Sequence[Sequence[float]]
    pairing: Sequence[int]
