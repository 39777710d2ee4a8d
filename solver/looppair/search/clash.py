"""Why no pairing serves all the operating points: two that clash, and what changes sign between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from looppair.base.aliases import Floats, Pairing
from looppair.base.results import one_based
from looppair.base.words import listed
from looppair.criterion.blocks import SingularError, split
from looppair.criterion.score import Score, score_from_dict
from looppair.criterion.tolerance import deepest, failing_sets
from looppair.plant.plant import Plant

_MINORS = 1e6


class CaseChoice(NamedTuple):
    """What one case would get on its own, under the same constraints."""

    name: str
    recommended: Score | None
    proved: bool

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"recommended": self.recommended and self.recommended.to_dict()}

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        saved = entries["recommended"]
        return cls(entries["name"], saved and score_from_dict(saved), entries["proved"])


@dataclass(frozen=True)
class Clash:
    """A determinant that has opposite signs in two `cases`: that of the gains from `inputs` to `outputs`.

    With one input and one output, it is a single gain. If `defeats_all` is true, no pairing can serve both cases.
    Otherwise only the first case's best pairing is known to fail in the second.
    """

    cases: tuple[str, str]
    outputs: tuple[int, ...]
    inputs: tuple[int, ...]
    defeats_all: bool

    def to_dict(self) -> dict[str, Any]:
        sides = {"outputs": one_based(self.outputs), "inputs": one_based(self.inputs)}
        return {"cases": list(self.cases), **sides, "defeats_all": self.defeats_all}

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        outputs, inputs = (tuple(number - 1 for number in entries[side]) for side in ("outputs", "inputs"))
        first, second = entries["cases"]
        return cls((first, second), outputs, inputs, entries["defeats_all"])

    def sentence(self, plant: Plant) -> str:
        inputs = listed(plant.inputs[column] for column in self.inputs)
        outputs = listed(plant.outputs[row] for row in self.outputs)
        if len(self.outputs) == 1:
            what = f"the gain from {inputs} to {outputs}"
        elif len(self.outputs) == len(plant.outputs) == len(plant.inputs):
            what = "the determinant of the gains"
        else:
            what = f"the determinant of the gains from {inputs} to {outputs}"
        effect = "" if self.defeats_all else f", which defeats the best pairing of {self.cases[0]}"
        return f"The cases {listed(self.cases)} clash: {what} does not keep its sign{effect}."


def find_clash(plant: Plant, choices: Sequence[CaseChoice], tolerate: int) -> Clash | None:
    """One that defeats every pairing if there is one, and else the smallest against a case's own best."""
    if len(plant.outputs) == len(plant.inputs):
        for block in split(plant):
            for first, second in combinations(plant.cases, 2):
                if _sign(block.cases[first.name].gain) != _sign(block.cases[second.name].gain):
                    rows, columns = tuple(block.rows.tolist()), tuple(block.columns.tolist())
                    return Clash((first.name, second.name), rows, columns, True)
    clashes = (
        Clash((case.name, other.name), rows, tuple(sorted(choice.recommended.pairing[row] for row in rows)), False)
        for case, choice in zip(plant.cases, choices, strict=True)
        if choice.recommended
        for other in plant.cases
        if other is not case
        for rows in _reversed(case, other, choice.recommended.pairing, tolerate)
    )
    return min(clashes, key=lambda clash: len(clash.outputs), default=None)


def _reversed(case: Plant, other: Plant, pairing: Pairing, tolerate: int) -> Iterator[tuple[int, ...]]:
    """A set of loops whose minor must keep its sign, and does not, if one is found."""
    ours, theirs = (each.gain[:, pairing] for each in (case, other))
    if len(rows := np.flatnonzero(np.sign(np.diag(ours)) != np.sign(np.diag(theirs)))):
        yield (int(rows[0]),)
        return
    try:
        blocks = split(other, pairing)
    except SingularError:
        return
    for block in blocks:
        for opened in range(1, min(tolerate + 1, deepest(block.size, _MINORS)) + 1):
            for loops in failing_sets(block, block.inputs_in(pairing), opened).sets:
                closed = np.delete(block.rows, list(loops))
                if _sign(ours[np.ix_(closed, closed)]) != _sign(theirs[np.ix_(closed, closed)]):
                    yield tuple(closed.tolist())
                    return


def _sign(matrix: Floats) -> float:
    return float(np.linalg.slogdet(matrix)[0])
