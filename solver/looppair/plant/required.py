"""The outputs that `remedy` and `select` are told to keep."""

import csv
from collections.abc import Iterable

import numpy as np

from looppair.base.aliases import Reference
from looppair.plant.plant import Plant

Required = Iterable[Reference] | Reference | None


def required_outputs(plant: Plant, *given: Required) -> tuple[int, ...]:
    """Their sorted indices. Each of `given` is one output, a list of them, or text such as "A,B"."""
    return tuple(sorted({plant.output_index(output) for each in given for output in _outputs(each, plant)}))


def _outputs(given: Required, plant: Plant) -> list[Reference]:
    if given is None:
        return []
    if isinstance(given, str):
        if given in plant.outputs:
            return [given]
        return list(next(csv.reader([given.replace("\n", " ")], skipinitialspace=True), []))
    return [output for each in given for output in _outputs(each, plant)] if np.iterable(given) else [given]
