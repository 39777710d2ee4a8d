"""Right-half-plane zeros that a relative gain reveals by changing its sign."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from looppair.analysis.arrays.relative import relative_array
from looppair.analysis.responses import frequency_grid, frequency_response, model_of
from looppair.base.aliases import Floats, Pairing
from looppair.plant.dynamics.realisation import Model
from looppair.plant.plant import Plant

MAX_LOOPS = 30

_CLEAR = 1e-6
"""A smaller relative gain has no sign to speak of."""

_FADED = 1e-9
"""A response this far below its peak may be rounding noise."""

_BISECTIONS = 24


def revealed_zeros(plant: Plant, pairing: Pairing | None = None) -> Iterator[str]:
    """A warning if a relative gain, or a paired one, ends with another sign than it has at steady state.

    This is Theorem 10.7 of Skogestad and Postlethwaite 2005. The gain is followed along the positive real axis,
    where it is real even with delays, and where the change of sign is the zero itself.
    """
    square = pairing is not None or len(plant.outputs) == len(plant.inputs)
    if plant.dynamics is None or not plant.stable or not square or not 1 < len(plant.outputs) <= MAX_LOOPS:
        return
    plant = plant if pairing is None else plant.part(inputs=pairing)
    model = model_of(plant, "The RGA over frequency")
    points = frequency_grid(model, decades_beyond=2, per_decade=5)
    responses = _on_real_axis(model, points)
    faded = (np.abs(responses) < _FADED * np.maximum.accumulate(np.abs(responses))).any(axis=(1, 2))
    count = int(faded.argmax()) if faded.any() else len(points)
    gains = np.array([relative_array(matrix) for matrix in (plant.gain, *responses[:count])])
    signs = np.where(np.abs(gains) > _CLEAR, np.sign(gains), 0)
    changed = (signs[0] * signs[-1] < 0) & (signs[0] == signs[1])
    for row, column in np.argwhere(changed if pairing is None else np.diag(np.diag(changed)))[:1]:
        after = int((signs[1:, row, column] == signs[-1, row, column]).argmax())
        before = int(np.flatnonzero(signs[1 : after + 1, row, column])[-1])
        zero, where = _located(model, row, column, points[before], points[after])
        output, input_ = plant.outputs[row], plant.inputs[column]
        place = ("that element", "the whole plant, whatever the pairing", f"the plant without {output} and {input_}")
        yield (
            f"The relative gain of {output} with {input_} changes sign between steady state and high frequency. "
            f"That reveals a right-half-plane zero at {zero:.3g} in {place[where]}, which limits the bandwidth to "
            "about half of that."
        )


def _on_real_axis(model: Model, points: Floats) -> Floats:
    imaginary_frequencies: Any = -1j * points
    return frequency_response(model, imaginary_frequencies).real


def _located(model: Model, row: int, column: int, low: float, high: float) -> tuple[float, int]:
    """The zero, and which of the relative gain's three factors has it."""

    def signs(point: float) -> Floats:
        (matrix,) = _on_real_axis(model, np.array([point]))
        rest = np.delete(np.delete(matrix, row, axis=0), column, axis=1)
        return np.array([np.sign(matrix[row, column]), np.linalg.slogdet(matrix)[0], np.linalg.slogdet(rest)[0]])

    start = signs(low)
    factor = int((start != signs(high)).argmax())
    for _ in range(_BISECTIONS):
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if signs(middle)[factor] == start[factor] else (low, middle)
    return high, factor
