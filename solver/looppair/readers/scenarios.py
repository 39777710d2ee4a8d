"""A table of scenarios and their probabilities."""

import os
import re
from collections import defaultdict

from looppair.base.aliases import Reference
from looppair.base.errors import InputError
from looppair.criterion.scoring import Scenarios
from looppair.plant.plant import Plant
from looppair.readers.read import read_grid
from looppair.readers.tables.cells import name_of
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.values import mark_of, number_at

_STATUSES = {"1": True, "closed": True, "auto": True, "0": False, "open": False, "manual": False}
_LAYOUTS = (
    "Head it with `probability` and either a column `open` or `closed` that lists loops, "
    "or a column for each output that holds 1 for closed and 0 for open."
)


def read_scenarios(source: str | os.PathLike[str], plant: Plant) -> Scenarios:
    """Each row is a scenario. docs/input.md shows the two layouts."""
    grid = read_grid(source)
    filled = [row for row in range(len(grid.rows)) if grid.kinds[row].any() and not _text(grid, row, 0).startswith("#")]
    # Titles may stand above the header.
    heads = (at for at, row in enumerate(filled) if _is_header(grid, row))
    filled = filled[next(heads, 0) :]
    header = {_text(grid, filled[0], column): column for column in range(grid.kinds.shape[1])} if filled else {}
    keywords = {name.lower(): column for name, column in header.items() if name not in plant.outputs}
    rows = filled[1:]
    scenarios: dict[tuple[Reference, ...], float] = defaultdict(float)
    try:
        if "probability" not in keywords or not rows:
            raise InputError(f"This is no table of scenarios. {_LAYOUTS}")
        mark = mark_of(grid, ((row, keywords["probability"]) for row in rows))
        for row in rows:
            if not _text(grid, row, keywords["probability"]):
                raise InputError(f"The probability in {grid.place(row, keywords['probability'])} is missing.")
            probability = number_at(grid, row, keywords["probability"], mark)
            if not 0 <= probability <= 1:
                raise InputError(
                    f"The probability in {grid.place(row, keywords['probability'])} is not between 0 and 1."
                )
            scenarios[tuple(sorted(_closed(grid, row, header, keywords, plant)))] += probability
    except InputError as error:
        raise InputError(f"{os.fspath(source)}: {error}") from None
    return dict(scenarios)


def _text(grid: Grid, row: int, column: int) -> str:
    return name_of(grid.cell(row, column))


def _is_header(grid: Grid, row: int) -> bool:
    texts = [text for column in range(len(grid.rows[row])) if (text := _text(grid, row, column).lower())]
    return "probability" in texts and len(texts) > 1


def _closed(grid: Grid, row: int, header: dict[str, int], keywords: dict[str, int], plant: Plant) -> set[int]:
    if "closed" in keywords:
        return _listed_loops(_text(grid, row, keywords["closed"]), plant)
    if "open" in keywords:
        return set(range(len(plant.outputs))) - _listed_loops(_text(grid, row, keywords["open"]), plant)
    closed = set()
    for loop, output in enumerate(plant.outputs):
        column = header.get(output, header.get(str(loop + 1)))
        if column is None:
            raise InputError(f"There is no column for the output {output}. {_LAYOUTS}")
        status = _STATUSES.get(_text(grid, row, column).lower())
        if status is None:
            raise InputError(f"The status in {grid.place(row, column)} must be 1 for closed or 0 for open.")
        if status:
            closed.add(loop)
    return closed


def _listed_loops(text: str, plant: Plant) -> set[int]:
    """Names or 1-based numbers, between plus signs, commas or semicolons, or spaces if those are no part of a name."""
    if text in plant.outputs:
        return {plant.output_index(text)}
    if text.lower() in ("all", "none"):
        return set(range(len(plant.outputs))) if text.lower() == "all" else set()
    pieces = (piece.strip() for piece in re.split(r"[+,;]", text))
    words = (word for piece in pieces for word in ([piece] if piece in plant.outputs else piece.split()))
    numbers = {str(loop + 1): name for loop, name in enumerate(plant.outputs)}
    return {plant.output_index(word if word in plant.outputs else numbers.get(word, word)) for word in words}
