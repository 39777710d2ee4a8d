"""Why a plant has no remedy of one kind, in words."""

import math
from collections.abc import Sequence

from looppair.base.words import counted, given_percent, listed
from looppair.plant.cases import steady_signs
from looppair.plant.plant import Plant
from looppair.search.remedy.groups import Groups
from looppair.search.remedy.parts import Island, islands
from looppair.search.remedy.piece import Piece


def why_no_groups(plant: Plant, sides: Sequence[Island], pieces: Sequence[Piece]) -> str:
    outputs, inputs = plant.gain.shape
    if outputs > inputs:
        return f"No controller can hold {outputs} outputs with {counted(inputs, 'input')}."
    gains, error = pieces[0].gains, pieces[0].error
    singular = any(Groups(gain, pieces[0].budget, side).best is None for gain in gains for side in islands(gain))
    if singular:
        where = " in some case" if len(gains) > 1 else ""
        return f"The plant is singular{where}, so no controller can hold all its outputs at once."
    if not any(piece.least == math.inf for piece in pieces):
        return f"No controllers for all the outputs were shown to hold{_conditions(pieces)}, but some may exist."
    if outputs < inputs:
        return f"On no choice of inputs can a controller hold all the outputs{_conditions(pieces)}."
    if error and all(Groups(gains, pieces[0].budget, side).best for side in sides):
        return f"A gain error within {given_percent(error)} can make the plant singular, whatever the controller."
    return "The determinant of a block of loops changes sign between the cases, so no controller holds all its outputs."


def why_no_partial(plant: Plant, required: Sequence[int], pieces: Sequence[Piece]) -> str:
    names = listed(plant.outputs[row] for row in required) + _conditions(pieces)
    if not steady_signs(pieces[0].gains).any():
        return "No input moves any output" + (" the same way in every case." if len(plant.cases) > 1 else ".")
    if any(piece.least == math.inf for piece in pieces):
        return f"It is proved that no single loops with integrity can control {names}, whatever else is left out."
    return f"No single loops with integrity were found for {names}, but some may exist."


def _conditions(pieces: Sequence[Piece]) -> str:
    cases = " in every case" if len(pieces[0].gains) > 1 else ""
    return cases + (f" under gain errors of {given_percent(pieces[0].error)}" if pieces[0].error else "")
