"""An interaction array at several frequencies, in tables."""

from collections.abc import Iterator

import numpy as np

from looppair.analysis.arrays.sweep import ArraySweep
from looppair.base.aliases import Floats, Ints
from looppair.output.document import Cell, Document, Table, number_cells

_SHOWN_FREQUENCIES = 8
_SHOWN_ELEMENTS = 16
_DETAILED_FREQUENCIES = 200


def document(sweep: ArraySweep) -> Document:
    views = {"Magnitude": np.abs(sweep.values), "Real part": sweep.values.real, "Imaginary part": sweep.values.imag}
    first = "Real part" if sweep.kind == "rga" else "Magnitude"  # A magnitude would show a relative gain of -1 as 1.
    opening = {first: views.pop(first)}
    return Document(
        f"{sweep.title} of {sweep.plant.name}",
        [sweep.description, *_tables(sweep, opening, _SHOWN_FREQUENCIES)],
        sweep.warnings,
        details=_tables(sweep, views),
        more=" and ".join(f"the {title.lower()}" for title in views),
    )


def leading_elements(sweep: ArraySweep, most: int) -> tuple[Ints, Ints]:
    """The rows and columns of so many elements: first the paired ones, and then those that reach the highest."""
    peaks = np.where(np.isfinite(sweep.values), np.abs(sweep.values), 0).max(axis=0)
    if sweep.pairing is not None:
        peaks[range(len(peaks)), sweep.pairing] += peaks.max() + 1
    rows, columns = np.divmod(np.sort(np.argsort(-peaks, axis=None, kind="stable")[:most]), len(sweep.inputs))
    return rows, columns


def which_elements(sweep: ArraySweep, most: int) -> str:
    """Empty if those are all that there are."""
    total, first = sweep.values[0].size, "the paired and then " if sweep.pairing else ""
    return f"{most} of the {total:,} elements are shown: {first}the largest." if total > most else ""


def _tables(sweep: ArraySweep, views: dict[str, Floats], most: int = _DETAILED_FREQUENCIES) -> Iterator[str | Table]:
    count = len(sweep.frequencies)
    shown = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    headings = [f"{frequency:.3g}" for frequency in sweep.frequencies[shown]]
    for title, values in views.items():
        rows: list[list[Cell]] = [
            [f"{sweep.outputs[row]} / {sweep.inputs[column]}", *number_cells(values[shown, row, column])]
            for row, column in zip(*leading_elements(sweep, _SHOWN_ELEMENTS), strict=True)
        ]
        yield Table(f"{title} by frequency", ["Element", *headings], rows)
    fewer = f"{most} of the {count:,} frequencies are shown." if count > most else ""
    if left_out := f"{fewer} {which_elements(sweep, _SHOWN_ELEMENTS)}".strip():
        yield f"{left_out} CSV and JSON hold all."


def records(sweep: ArraySweep) -> Table:
    """A row for each output at each frequency, with the columns that a single frequency has."""
    own = " ".join(warning for warning in sweep.warnings if warning not in sweep.plant.warnings)
    note = {"Warning": own} if own else {}
    columns = [f"{name} ({part})" for part in ("real", "imag") for name in sweep.inputs]
    rows: list[list[Cell]] = [
        [float(frequency), output, *number_cells(row.real), *number_cells(row.imag), *note.values()]
        for frequency, matrix in zip(sweep.frequencies, sweep.values, strict=True)
        for output, row in zip(sweep.outputs, matrix, strict=True)
    ]
    return Table(sweep.title, ["Frequency", "Output", *columns, *note], rows)
