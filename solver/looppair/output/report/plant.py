"""The plant as it was read: its gains, its relative gains and its step responses."""

from collections.abc import Iterator

import numpy as np

from looppair.analysis.limiting import limiting_case
from looppair.base.budget import Budget
from looppair.base.errors import InputError
from looppair.criterion.blocks import case_relative_gains, relative_gains, split
from looppair.output.document import Cell, Table
from looppair.output.plots.heat_map import WRITTEN_CELLS, heat_map
from looppair.output.plots.responses import step_figure
from looppair.output.report.parts import Fold, Gains, Part, Plot
from looppair.output.report.plain import Editor
from looppair.plant.plant import Plant
from looppair.search.result import Result

_COLUMNS = 8  # Of gains, across a printed page.
_PRINTED_GAINS, _MOST_GAINS = 600, 20_000
_IN_FILE_ORDER = 40  # Loops. A larger array is sorted, so that its pattern shows.
_MOST_CASE_COLUMNS = 4


def plant_parts(result: Result, budget: Budget, editor: Editor) -> Iterator[Part]:
    if (plant := result.plant) is None:
        yield "The saved file holds no gains, so they are left out, with all that needs them. JSON keeps them."
        return
    pairing = result.recommended.pairing if result.recommended else ()
    yield from _gains(plant, pairing, editor)
    if result.blocks:
        yield _relative_gain_plot(plant, result)
    if pairing and (len(plant.cases) > 1 or len(pairing) > WRITTEN_CELLS):
        table = _paired_relative_gains(plant, pairing)
        yield table if len(pairing) <= WRITTEN_CELLS else Fold("Each loop's relative gain", [table])
    if plant.dynamics is not None:
        yield _step_responses(plant, pairing, budget, editor)


def _gains(plant: Plant, pairing: tuple[int, ...], editor: Editor) -> Iterator[Part]:
    count, inputs = plant.gain.size * len(plant.cases), range(len(plant.inputs))
    if count > _MOST_GAINS:
        editor.advise("The gains", "-o result.json saves them all.")
        yield f"The plant has {count:,} gains, which are too many to list here."
        return
    marked = " Those of the recommended loops are boxed." if pairing else ""
    yield (
        "A gain is the change of an output, once it has settled, for a unit change of an input. "
        f"The gains are shown to six digits.{marked}"
    )
    width = _COLUMNS if count <= _PRINTED_GAINS else len(inputs)
    tables = []
    for case in plant.cases:
        title = f"Gains at {case.name}" if len(plant.cases) > 1 else "Gains"
        for start in inputs[::width]:
            columns, heading = inputs[start : start + width], f"{title}, continued" if start else title
            tables.append(Gains(heading, plant.outputs, plant.inputs, columns, case.gain.tolist(), pairing))
    yield from tables if count <= _PRINTED_GAINS else [Fold(f"All {count:,} gains", tables)]


def _relative_gain_plot(whole: Plant, result: Result) -> Plot:
    chosen, shown = result.recommended, result.recommended or result.best
    plant, rows = limiting_case(whole, shown), list(range(len(whole.outputs)))
    inputs = sorted(shown.pairing) if shown else rows
    blocks = split(plant, inputs)
    caption = "The relative gain array (RGA)" + (f" at {plant.name}" if len(whole.cases) > 1 else "")
    caption += (
        ". A relative gain is a loop's gain alone over its gain with the others in automatic. "
        "Near 1 is best, a large one is sensitive to error, and a negative one reverses."
    )
    if chosen and len(rows) > _IN_FILE_ORDER:
        rows = [int(row) for block in blocks for row in block.rows]
        inputs = [chosen.pairing[row] for row in rows]
        caption += " The recommended loops lie on the diagonal."
    side = float(np.clip(0.55 * len(rows), 1.8, max(6, min(len(rows), 130) / 7.5)))
    figure = heat_map(
        relative_gains(plant, blocks)[np.ix_(rows, inputs)],
        [plant.outputs[row] for row in rows],
        [plant.inputs[column] for column in inputs],
        None if chosen is None else [inputs.index(chosen.pairing[row]) for row in rows],
        size=(side + 3, side + 1),
        best_near_one=True,
    )
    return Plot.of(figure, caption)


def _paired_relative_gains(plant: Plant, pairing: tuple[int, ...]) -> Table:
    paired = case_relative_gains(plant, split(plant, pairing))[:, range(len(pairing)), pairing]
    headings = [f"At {case.name}" for case in plant.cases] if len(paired) > 1 else ["Relative gain"]
    if len(paired) > _MOST_CASE_COLUMNS:
        headings, paired = ["Lowest", "Highest"], np.array([paired.min(axis=0), paired.max(axis=0)])
    rows: list[list[Cell]] = [[name, *values] for name, values in zip(plant.outputs, paired.T.tolist(), strict=True)]
    return Table("Relative gains of the recommended loops", ["Loop", *headings], rows)


def _step_responses(plant: Plant, pairing: tuple[int, ...], budget: Budget, editor: Editor) -> Part:
    if not plant.stable:
        return "The step responses are left out, as those of an unstable model grow without end."
    if budget.exhausted:
        return "The time limit left no time for the step responses."
    try:
        figure, omission = step_figure(plant, pairing)
    except InputError as error:
        return f"The step responses are left out. {editor.plain(str(error))}"
    return Plot.of(figure, f"Responses to a unit step in each input, with every loop in manual. {omission}".strip())
