"""The remedy for an unstable model: the loops that stabilise it."""

import shlex
from collections.abc import Iterator, Sequence

from looppair.analysis.unstable.loops import StabilisingLoop
from looppair.base.words import counted, listed
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.plant.plant import Plant
from looppair.search.remedy.result import Remedy

_CHOICE = (
    "Each loop is the one that moves its pole with the least input usage, which is the peak gain from measurement "
    "noise to the input. That depends on units, so the model should be scaled."
)


def document(title: str, result: Remedy, loops: Sequence[StabilisingLoop]) -> Document:
    screen = _screen(result.plant, loops)
    if not _pairs(result.plant, loops):
        return Document(title, screen, result.warnings)
    return Document(title, screen, result.warnings, [_CHOICE], "how the loops were chosen")


def _pairs(plant: Plant, loops: Sequence[StabilisingLoop]) -> list[str]:
    """Each loop once, as `--close` takes it."""
    ends = ((loop.output, loop.input) for loop in loops if not loop.shared)
    return [f"{plant.outputs[row]}={plant.inputs[at]}" for row, at in ends if row is not None and at is not None]


def _screen(plant: Plant, loops: Sequence[StabilisingLoop]) -> Iterator[str | Table]:
    pairs = _pairs(plant, loops)
    if stuck := [_pole(loop.pole) for loop in loops if loop.output is None]:
        yield f"The model is unstable, and no single loop was found that moves the pole at {listed(stuck)}."
        yield _table(plant, loops)
        return
    yield (
        f"The model is unstable. Stabilise it first, with {counted(len(pairs), 'loop')} that must stay in automatic. "
        "Start with the fastest pole. The choice of loops depends on units."
    )
    yield _table(plant, loops)
    if len(pairs) < min(plant.gain.shape):
        flags = " \\\n".join(shlex.join(["--close", pair]) for pair in pairs)
        yield f"To pair the rest, run `looppair remedy` again with:\n{flags}"
    else:
        yield "That leaves nothing more to pair."


def _table(plant: Plant, loops: Sequence[StabilisingLoop]) -> Table:
    columns = ["Pole", "Output", "Input", "Input usage"]
    rows: list[list[Cell]] = [[_pole(loop.pole), *_ends(plant, loop), loop.input_usage] for loop in loops]
    if any(loop.shared for loop in loops):
        columns.append("Note")
        for row, loop in zip(rows, loops, strict=True):
            row.append("the loop of a faster pole" if loop.shared else "")
    return Table("", columns, rows)


def _ends(plant: Plant, loop: StabilisingLoop) -> list[Cell]:
    if loop.output is None or loop.input is None:
        return ["none", "none"]
    return [plant.outputs[loop.output], plant.inputs[loop.input]]


def _pole(pole: complex) -> str:
    return cell_text(pole.real) + (f" +/- {cell_text(abs(pole.imag))}j" if pole.imag else "")


def records(plant: Plant, loops: Sequence[StabilisingLoop]) -> Table:
    rows: list[list[Cell]] = [
        [loop.pole.real, loop.pole.imag, *_ends(plant, loop), loop.input_usage, loop.shared] for loop in loops
    ]
    return Table("Stabilising", ["pole_real", "pole_imaginary", "output", "input", "input_usage", "shared"], rows)
