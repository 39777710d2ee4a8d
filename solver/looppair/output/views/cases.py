"""A pairing at several operating points, in tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from looppair.base.aliases import Pairing
from looppair.base.tolerances import TIE
from looppair.base.words import listed
from looppair.criterion.blocks import case_relative_gains, split
from looppair.criterion.score import CaseScore, Score
from looppair.output.document import Cell, Table
from looppair.output.wording import margin_text, share_cell, survival_cell, tolerance_cell
from looppair.plant.plant import Plant

CASE_FIELDS = tuple(field.name for field in fields(CaseScore))

_MOST_COLUMNS = 3
_MOST_ROWS = 12
_BADNESS: dict[str, Callable[[CaseScore], float]] = {
    "EID": lambda case: -case.eid,
    "VI": lambda case: case.vi,
    "tolerance": lambda case: -case.tolerates,
    "gain error": lambda case: -(case.gain_margin or 0),
    "survival": lambda case: -(case.survival or 0),
}


def relative_gain_columns(plant: Plant, pairing: Pairing) -> tuple[list[str], list[list[Cell]]]:
    """Headings, and each loop's cells: its relative gain in each case, or in many cases the two extremes."""
    paired = case_relative_gains(plant, split(plant, pairing))[:, range(len(pairing)), pairing]
    if len(paired) > _MOST_COLUMNS:
        return ["Lowest RGA", "Highest RGA"], np.column_stack([paired.min(axis=0), paired.max(axis=0)]).tolist()
    return ["RGA"] if len(paired) == 1 else [f"RGA, {case.name}" for case in plant.cases], paired.T.tolist()


def case_parts(score: Score) -> Iterator[str | Table]:
    """Each case's figures, and which limit. Nothing for a single case."""
    if not (cases := score.cases):
        return
    limits = [[figure for figure in _BADNESS if _is_worst(case, cases, _BADNESS[figure])] for case in cases]
    shown = sorted(sorted(range(len(cases)), key=lambda at: -len(limits[at]))[:_MOST_ROWS])
    rows: list[list[Cell]] = [
        [
            cases[at].name,
            *_figure_cells(cases[at]),
            tolerance_cell(cases[at]),
            margin_text(cases[at]),
            survival_cell(cases[at].survival),
            listed(limits[at]),
        ]
        for at in shown
    ]
    title = "Each case" if len(shown) == len(cases) else f"The {len(shown)} most limiting of the {len(cases)} cases"
    yield Table(title, ["Case", "EID", "VI", "Tolerates", "Gain error", "Survival", "Limits"], rows)
    yield "Among loops that affect one another, the worst case counts. Nothing is claimed between the operating points."


def _figure_cells(case: CaseScore) -> list[Cell]:
    if not case.exact:
        return [f"about {case.eid:.3g}", f"about {case.vi:.3g}"]
    return [case.eid if case.dcli else share_cell(case.eid), case.vi]


def _is_worst(case: CaseScore, cases: Sequence[CaseScore], badness: Callable[[CaseScore], float]) -> bool:
    """Whether this case is the worst, and clearly worse than the best."""
    worst, best = max(map(badness, cases)), min(map(badness, cases))
    return math.isclose(badness(case), worst, rel_tol=TIE) and not math.isclose(best, worst, rel_tol=1e3 * TIE)


def case_columns(count: int) -> list[str]:
    """For a flat table. They go by number, as a name may not survive as a heading."""
    return [f"case_{number}_{name}" for number in range(1, count + 1) for name in CASE_FIELDS]


def case_cells(score: Score) -> list[Any]:
    return [getattr(case, name) for case in score.cases or () for name in CASE_FIELDS]
