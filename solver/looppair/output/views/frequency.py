"""A pairing at a frequency in words and tables."""

from collections.abc import Iterator

import numpy as np

from looppair.analysis.frequency.evaluation import FrequencyEvaluation
from looppair.analysis.interaction import Interaction
from looppair.base.words import LONGEST_PAIRING, pairing_text
from looppair.output.document import Cell, Document, Table
from looppair.plant.plant import Plant


def document(found: FrequencyEvaluation) -> Document:
    return Document(title(found.plant, found.pairing), parts(found), found.warnings)


def title(plant: Plant, pairing: tuple[int, ...]) -> str:
    which = f" {pairing_text(pairing)}" if len(pairing) <= LONGEST_PAIRING else ""
    return f"Pairing{which} of {plant.name}"


def parts(found: FrequencyEvaluation) -> Iterator[str | Table]:
    yield Table(f"Interaction at frequency {found.frequency:g}", ["Measure", "Value"], measures(found))
    yield (
        "Near the bandwidth, prefer a small RGA number and mu(ES) below 1; below it, mu(E) below 1. Loops that are "
        "stable alone are stable together if every loop's |t| stays under 1 / mu(E) at all frequencies, or under "
        "its row limit, or under its column limit."
    )
    yield _loops(found)
    if found.disturbances:
        yield _disturbances(found)
        yield (
            "These take the allowed errors, the disturbances and the inputs' ranges to be scaled to 1. A loop's gain "
            "must exceed the CLDG up to the bandwidth needed, and an input above 1 saturates."
        )


def measures(found: Interaction) -> list[list[Cell]]:
    return [
        ["RGA number", found.rga_number],
        ["mu(E), upper bound", found.mu],
        ["mu(ES), upper bound", found.mu_sensitivity],
        ["Jacobi radius", "not computed" if found.jacobi_radius is None else found.jacobi_radius],
    ]


def _loops(found: FrequencyEvaluation) -> Table:
    rows: list[list[Cell]] = [
        [
            found.plant.outputs[row],
            found.plant.inputs[column],
            float(found.prga[row, row].real),
            float(found.prga[row, row].imag),
            float(np.abs(found.prga[row]).max()),
            found.row_limits[row],
            found.column_limits[row],
            found.effective_delays[row],
        ]
        for row, column in enumerate(found.pairing)
    ]
    columns = ["Output", "Input", "RGA real", "RGA imag", "Largest PRGA", "Row limit", "Column limit", "Eff. delay"]
    return Table(f"Loops at frequency {found.frequency:g}", columns, rows)


def _disturbances(found: FrequencyEvaluation) -> Table:
    figures = np.abs(found.cldg), found.bandwidths, found.open_loop_bandwidths, found.peak_inputs
    rows: list[list[Cell]] = [
        [output, found.plant.inputs[column], *(float(values[row, at]) for values in figures)]
        for row, output in enumerate(found.plant.outputs)
        for at, column in enumerate(found.disturbances)
    ]
    columns = ["Output", "Disturbance", "|CLDG|", "Bandwidth needed", "Without interaction", "Peak input"]
    return Table("Disturbances over frequency", columns, rows)


def records(found: FrequencyEvaluation) -> Table:
    whole = ["frequency", "rga_number", "mu", "mu_sensitivity", "jacobi_radius"]
    own = ["rga_real", "rga_imag", "largest_prga", "row_limit", "column_limit", "effective_delay"]
    loops, disturbed = _loops(found), {"bandwidth": found.bandwidths, "peak_input": found.peak_inputs}
    rows = [
        [
            *row,
            *(float(values[at].max()) if found.disturbances else None for values in disturbed.values()),
            *(getattr(found, name) for name in whole),
        ]
        for at, row in enumerate(loops.rows)
    ]
    return Table(loops.title, ["output", "input", *own, *disturbed, *whole], rows)
