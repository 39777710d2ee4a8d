"""The block relative gain: the relative gain of a group of loops under one multivariable controller."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from looppair.base.aliases import Floats, Ints, Reference
from looppair.base.errors import InputError
from looppair.base.results import finite_or_none, one_based, strict_lists
from looppair.criterion.blocks import Block, split
from looppair.criterion.scaling import log_scales
from looppair.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class BlockRelativeGain:
    """`values` is G[outputs, inputs] inv(G)[inputs, outputs], outputs by outputs.

    It should be near the identity, with a positive determinant. Only the entries off its diagonal depend on units.
    """

    outputs: tuple[int, ...]
    inputs: tuple[int, ...]
    values: Floats
    determinant: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "outputs": one_based(self.outputs),
            "inputs": one_based(self.inputs),
            "brg": strict_lists(self.values),
            "determinant": finite_or_none(self.determinant),
        }


def block_relative_gains(
    plant: Plant, groups: Iterable[tuple[Iterable[Reference], Iterable[Reference]]], used: Sequence[int] | None = None
) -> tuple[BlockRelativeGain, ...]:
    """That of each group's outputs and inputs. On a plant with spare inputs, `used` lists all that are paired."""
    columns = np.arange(len(plant.inputs)) if used is None else np.sort(used)
    inverse = _inverse(plant, split(plant, used), columns)
    found = []
    for outputs, inputs in groups:
        rows, own = tuple(map(plant.output_index, outputs)), tuple(map(plant.input_index, inputs))
        if not (0 < len(set(rows)) == len(rows) == len(own) == len(set(own) & set(columns.tolist()))):
            raise InputError("A group needs as many paired inputs as outputs, each listed once.")
        values = plant.gain[np.ix_(rows, own)] @ inverse[np.searchsorted(columns, own)][:, rows] + 0.0
        found.append(BlockRelativeGain(rows, own, values, float(np.linalg.det(values))))
    return tuple(found)


def block_niederlinski_index(matrix: Floats, groups: Sequence[Sequence[int]]) -> float:
    """det A over the product of the groups' determinants. The loops in no group count as one more."""
    rest = sorted(set(range(len(matrix))).difference(*groups))
    signs, logs = np.transpose([np.linalg.slogdet(matrix[np.ix_(loops, loops)]) for loops in (*groups, rest)])
    sign, log = np.linalg.slogdet(matrix)
    with np.errstate(over="ignore"):
        return float(sign * signs.prod() * np.exp(log - logs.sum())) if signs.all() else np.nan


def _inverse(plant: Plant, blocks: Sequence[Block], columns: Ints) -> Floats:
    """Each block's rows are scaled first, so that the outputs' units do not mislead the pivoting."""
    scales = np.ones(len(columns))
    for block in blocks:
        scales[block.rows] = np.exp2(np.rint(log_scales(plant.gain[np.ix_(block.rows, block.columns)])[0]))
    return np.asarray(np.linalg.inv(plant.gain[:, columns] * scales[:, None]) * scales)
