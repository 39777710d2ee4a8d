"""The plant near its economic optimum: from a cost's derivatives, or from primary outputs that stand in for one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.base.tolerances import SINGULAR
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant
from looppair.readers.cost import Cost
from looppair.selection.rank import column_dependence

_ASYMMETRY = 1e-3
"""Finite differences and printed digits leave a Hessian this far from symmetric, relative to its diagonal."""

_ROUNDING = 1e-15
"""An optimal move this small beside the disturbance's own gain is the rounding of a zero."""


@dataclass(frozen=True, eq=False)
class LocalModel:
    """y = gain u + disturbance_gain d, for the plant's `candidates` and `inputs`, which are indices into it.

    The cost's Hessian is `root`ᵀ `root`, and the best u is -`correction` d. `sizes` and `errors` are those of the
    disturbances and the measurements. `primary` holds the primary outputs' gains from u and then d, in their spans.
    """

    candidates: Ints
    inputs: Ints
    disturbances: tuple[str, ...]
    gain: Floats
    disturbance_gain: Floats
    root: Floats
    correction: Floats
    sizes: Floats
    errors: Floats
    primary: Floats | None
    assumptions: tuple[str, ...]

    @cached_property
    def moves(self) -> Floats:
        """How far each disturbance, at its size, moves the optimal value of each candidate."""
        moves = self.disturbance_gain - self.gain @ self.correction
        cancelled = np.abs(moves) < _ROUNDING * np.abs(self.disturbance_gain)
        return np.asarray(np.where(cancelled, 0, moves) * self.sizes)

    @cached_property
    def costed_gain(self) -> Floats:
        """The gain from inputs that each cost alike."""
        return np.asarray(np.linalg.solve(self.root.T, self.gain.T).T)

    @cached_property
    def spans(self) -> Floats:
        """The maximum gain rule's: how far from its optimal value a candidate is held, at worst."""
        return np.asarray(np.abs(self.moves).sum(axis=1) + self.errors)


def cost_model(plant: Plant, cost: Cost, output_spans: Sequence[float] | None) -> LocalModel:
    if cost.juu is None or cost.jud is None:
        raise InputError("The cost lacks Juu or Jud. Give both, or name the outputs that matter with --primary.")
    rows, columns = cost.places_of(plant)
    root = np.asarray(np.linalg.qr(_root(cost.juu)[:, columns], mode="r"))
    errors, sizes, assumptions = _sizes(output_spans or (None if cost.wn is None else cost.wn[rows]), cost.wd)
    assumptions += cost.doubts(plant)
    if len(columns) < len(cost.juu):
        assumptions.append(
            "Inputs left out are held constant: the loss is measured from the best that the rest can do."
        )
    return LocalModel(
        candidates=np.arange(len(rows)),
        inputs=np.arange(len(columns)),
        disturbances=cost.disturbances,
        gain=plant.gain,
        disturbance_gain=cost.gd[rows],
        root=root,
        correction=np.linalg.solve(root, np.linalg.solve(root.T, cost.jud[columns])),
        sizes=np.broadcast_to(sizes, len(cost.disturbances)),
        errors=np.broadcast_to(errors, len(rows)),
        primary=None,
        assumptions=tuple(assumptions),
    )


def indirect_model(
    plant: Plant,
    primary: Ints,
    disturbances: Ints,
    cost: Cost | None,
    output_spans: Sequence[float] | None,
    input_spans: Sequence[float] | None,
) -> LocalModel:
    """The cost is the sum of the primary outputs' squares. Disturbances are inputs of the plant, or else `cost`'s."""
    candidates = np.delete(np.arange(len(plant.outputs)), primary)
    inputs = np.delete(np.arange(len(plant.inputs)), disturbances)
    if not len(inputs):
        raise InputError("Every input is named as a disturbance, so none is left to control with.")
    if cost is None:
        names, moved = tuple(plant.inputs[at] for at in disturbances), plant.gain[:, disturbances]
        errors, sizes, assumptions = _sizes(output_spans, input_spans and np.take(input_spans, disturbances))
    else:
        rows, _ = cost.places_of(plant)
        names, moved = cost.disturbances, cost.gd[rows]
        errors, sizes, assumptions = _sizes(output_spans or (None if cost.wn is None else cost.wn[rows]), cost.wd)
        assumptions += cost.doubts(plant)
        if cost.juu is not None:
            assumptions.append("The primary outputs are the cost, so Juu and Jud are not used.")
    if len(primary) > 1 and not output_spans:
        assumptions.append("The primary outputs weigh alike in their own units. To weigh them, give --output-spans.")
    tolerated = np.take(output_spans, primary)[:, None] if output_spans else 1.0
    weighted = np.hstack([plant.gain[np.ix_(primary, inputs)], moved[primary]]) / tolerated
    direct, disturbed = np.hsplit(weighted, [len(inputs)])
    if len(primary) < len(inputs) or column_dependence(direct).redundant:
        raise InputError(
            f"The {counted(len(primary), 'primary output')} cannot fix all of "
            f"{listed(plant.inputs[at] for at in inputs)}: some move of these inputs leaves them unchanged. "
            "Name more with --primary, or keep fewer inputs with --inputs."
        )
    basis, root = np.linalg.qr(direct)
    return LocalModel(
        candidates=candidates,
        inputs=inputs,
        disturbances=names,
        gain=plant.gain[np.ix_(candidates, inputs)],
        disturbance_gain=moved[candidates],
        root=np.sqrt(2) * root,
        correction=np.linalg.solve(root, basis.T @ disturbed),
        sizes=np.broadcast_to(sizes, len(names)),
        errors=np.broadcast_to(errors, len(plant.outputs))[candidates],
        primary=weighted,
        assumptions=tuple(assumptions),
    )


def _sizes(
    errors: Sequence[float] | Floats | None, sizes: Sequence[float] | Floats | None
) -> tuple[Floats, Floats, list[str]]:
    """Each as an array, 1 where none is given, and the warnings that say so."""
    assumptions = []
    if errors is None:
        assumptions.append("Every measurement's error is taken as 1. To set it, give --output-spans, or wn with Gd.")
    if sizes is None:
        assumptions.append(
            "Every disturbance's size is taken as 1. To set it, give --input-spans with --disturbances, or wd with Gd."
        )
    return np.asarray(1.0 if errors is None else errors), np.asarray(1.0 if sizes is None else sizes), assumptions


def _root(juu: Floats) -> Floats:
    """Cholesky's upper factor. The Hessian is judged with a unit diagonal, so that units do not matter."""
    if (juu.diagonal() > 0).all():
        scales = np.sqrt(juu.diagonal())
        unit = juu / scales / scales[:, None]
        if np.abs(unit - unit.T).max() > _ASYMMETRY:
            raise InputError("Juu is not symmetric, as the second derivatives of a cost must be.")
        unit = (unit + unit.T) / 2
        if np.linalg.eigvalsh(unit)[0] > SINGULAR:
            return np.asarray(np.linalg.cholesky(unit).T * scales)
    raise InputError(
        "Juu is not positive definite, so the operating point is not a strict minimum of the cost. "
        "Hold the active constraints first; and if J is a profit, change the signs of Juu and Jud."
    )
