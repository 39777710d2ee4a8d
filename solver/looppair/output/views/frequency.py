"""A pairing at a frequency in words and tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from looppair.analysis.frequency.evaluation import FrequencyEvaluation
from looppair.analysis.interaction import Interaction
from looppair.base.words import LONGEST_PAIRING, pairing_text
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.plant.plant import Plant

_GUIDANCE = (
    "Near the bandwidth, prefer a small RGA number and a mu(ES) below 1. At lower frequencies, prefer a mu(E) below 1. "
    "Loops that are stable alone are also stable together if, at all frequencies, every loop's complementary "
    "sensitivity stays below 1 / mu(E). The same holds for the row limits, and for the column limits."
)
_SCALING = (
    "The figures for disturbances assume that the allowed errors, the disturbances and the inputs' ranges are scaled "
    "to 1. A loop's gain must exceed its CLDG up to the bandwidth needed. An input above 1 saturates."
)


def document(found: FrequencyEvaluation) -> Document:
    screen: list[str | Table] = [summary(found), replace(_relative_gains(found), title="")]
    more = "each loop's limits, and what the figures mean"
    return Document(title(found.plant, found.pairing), screen, found.warnings, _explained(found), more)


def title(plant: Plant, pairing: tuple[int, ...]) -> str:
    which = f" {pairing_text(pairing)}" if len(pairing) <= LONGEST_PAIRING else ""
    return f"Pairing{which} of {plant.name}"


def summary(found: FrequencyEvaluation) -> str:
    """One paragraph, for the first screen."""
    # The side of 1 on which they lie matters, so neither is rounded to 1.
    mu, mu_sensitivity = (
        f"{mu:.7g}" if cell_text(mu) == "1" else cell_text(mu) for mu in (found.mu, found.mu_sensitivity)
    )
    text = (
        f"At frequency {found.frequency:g} the RGA number is {cell_text(found.rga_number)}, mu(E) is at most {mu}, "
        f"and mu(ES) is at most {mu_sensitivity}. "
    )
    if found.mu < 1 or found.mu_sensitivity < 1:
        text += f"As {'mu(E)' if found.mu < 1 else 'mu(ES)'} is below 1, the paired gains dominate there."
    else:
        text += "Neither is shown to be below 1, so the loops may interact strongly there."
    if found.disturbances:
        text += (
            f" If the model is scaled, the disturbances need a bandwidth of {cell_text(float(found.bandwidths.max()))}"
            f", and inputs of up to {cell_text(float(found.peak_inputs.max()))}."
        )
    return text


def details(found: FrequencyEvaluation) -> Iterator[str | Table]:
    yield _relative_gains(found)
    yield from _explained(found)


def _explained(found: FrequencyEvaluation) -> Iterator[str | Table]:
    yield _columns(_loops(found), "Limits on each loop", "Largest PRGA", "Row limit", "Column limit", "Effective delay")
    radius = "was not computed" if found.jacobi_radius is None else f"is {cell_text(found.jacobi_radius)}"
    yield f"The Jacobi radius, a lower bound on mu(E), {radius}. {_GUIDANCE}"
    if found.disturbances:
        yield _disturbances(found)
        yield _SCALING


def _relative_gains(found: FrequencyEvaluation) -> Table:
    loops = _loops(found)
    return _columns(loops, loops.title, "Input", "RGA, real part", "RGA, imaginary part")


def _columns(table: Table, heading: str, *names: str) -> Table:
    """The first column and the named ones."""
    kept = [0, *map(table.columns.index, names)]
    return Table(heading, [table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows])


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
    columns = ["Output", "Input", "RGA, real part", "RGA, imaginary part", "Largest PRGA"]
    columns += ["Row limit", "Column limit", "Effective delay"]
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
