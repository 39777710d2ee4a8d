"""The loops that stabilise a model with the least use of its inputs, by pole vectors."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from looppair.analysis.responses import model_of
from looppair.base.aliases import Complexes
from looppair.base.results import finite_or_none
from looppair.plant.dynamics.modes import REPEATED, UNSEEN, continuous, lingering, unit_free, unstable_poles
from looppair.plant.dynamics.rational import state_space
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.plant import Plant

Pair = tuple[int, int]

_DEFECTIVE = 1e-6
"""The left and right eigenvectors of a Jordan block are orthogonal, to within this."""


@dataclass(frozen=True)
class StabilisingLoop:
    """The loop for one unstable pole, or conjugate pair.

    Attributes
    ----------
    pole
        Of the open-loop model, in continuous time.
    output, input
        None if no loop can move the pole.
    input_usage, multivariable_usage
        The least H-infinity norm of KS, from the measurement's noise to the input, that moves this pole alone:
        with this loop, and with all outputs and inputs together. None where a repeated pole has no such figure.
    shared
        Whether the loop is that of a faster pole, which takes this one too.
    output_vector, input_vector
        The magnitudes of the open-loop pole vectors, C t and B' q for eigenvectors of unit length.
    """

    pole: complex
    output: int | None
    input: int | None
    input_usage: float | None
    multivariable_usage: float | None
    shared: bool
    output_vector: tuple[float, ...] = field(repr=False)
    input_vector: tuple[float, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "pole": [self.pole.real, self.pole.imag],
            "output": None if self.output is None else self.output + 1,
            "input": None if self.input is None else self.input + 1,
            "input_usage": finite_or_none(self.input_usage),
            "multivariable_usage": finite_or_none(self.multivariable_usage),
            "shared": self.shared,
            "output_vector": list(self.output_vector),
            "input_vector": list(self.input_vector),
        }


class _Mode(NamedTuple):
    """`residues` are outputs by inputs, and zero where the mode is out of reach."""

    eigenvalue: complex
    residues: Complexes
    defective: bool


def stabilising_loops(plant: Plant) -> tuple[StabilisingLoop, ...]:
    """A loop for each unstable pole, fastest first; none for a stable plant. The model must be scaled.

    The largest entries of a pole's output and input vectors give the loop of least input usage (Skogestad and
    Postlethwaite 2005, Theorem 10.1). That loop is then held perfectly. A slower pole needs a loop of its own
    if it lingers in what is left, and its vectors are taken there.
    """
    if plant.stable:
        return ()
    model = state_space(model_of(plant, "Choosing stabilising loops"))
    poles, pairs, found = unstable_poles(model), list[Pair](), list[StabilisingLoop]()
    open_loop = left = _Spectrum(model, pairs, poles)
    values, costates, states = linalg.eig(model.a, left=True)
    for at, pole in enumerate(map(complex, poles)):
        mode, original = left.mode_of(poles[at:]), open_loop.mode_of(poles[at : at + 1])
        repeated = any(abs(pole - loop.pole) <= REPEATED * abs(pole) for loop in found)
        own = pair = _largest(mode.residues) if mode is not None and mode.residues.any() else None
        if pair:
            pairs.append(pair)
            left = _Spectrum(model, pairs, poles)
        elif repeated and mode is None:
            continue
        else:
            mode = original
            reaching = {} if mode is None or repeated else {pair: abs(mode.residues[pair]) for pair in pairs}
            pair = max(reaching, key=reaching.__getitem__) if any(reaching.values()) else None
        nearest = np.abs(continuous(values, model.dt) - pole).argmin()
        found.append(
            StabilisingLoop(
                pole,
                output=pair[0] if pair else None,
                input=pair[1] if pair else None,
                input_usage=_usage(mode, pair, model.dt) if pair else None,
                multivariable_usage=_usage(original, None, model.dt),
                shared=pair is not None and not own,
                output_vector=tuple(np.abs(model.c @ states[:, nearest]).tolist()),
                input_vector=tuple(np.abs(costates[:, nearest].conj() @ model.b).tolist()),
            )
        )
    return tuple(found)


def _largest(residues: Complexes) -> Pair:
    """Rounded, so that the first of equals is taken."""
    return divmod(int(np.round(np.abs(residues) / np.abs(residues).max(), 9).argmax()), len(residues[0]))


class _Spectrum:
    """What lingers of the unstable `poles` when `pairs` are held perfectly, among the zeros of those loops."""

    def __init__(self, model: StateSpace, pairs: list[Pair], poles: Complexes) -> None:
        (a, b, c), outputs, inputs = unit_free(model)
        d = model.d / outputs[:, None] / inputs
        self._rows, self._columns = [row for row, _ in pairs], [column for _, column in pairs]
        self._b, self._c = np.vstack([b, d[self._rows]]), np.hstack([c, d[:, self._columns]])
        self._units, self._states, self._dt = np.outer(outputs, inputs), len(a), model.dt
        system = np.vstack([np.hstack([a, b[:, self._columns]]), self._c[self._rows]])
        mass = np.diag(1.0 * (np.arange(len(system)) < len(a))) if pairs else None
        with np.errstate(all="ignore"):
            values, left, right = linalg.eig(system, mass, left=True)
        kept = np.isfinite(values) & (values.imag >= -REPEATED * np.abs(values - bool(model.dt)))
        kept[kept] = lingering(continuous(values[kept], model.dt), poles)
        self._values, self._left, self._right = values[kept], left[:, kept].conj().T, right[:, kept]

    def mode_of(self, waiting: Complexes) -> _Mode | None:
        """That of the first of the poles that still wait for a loop, when each mode goes to the likest of them."""
        from scipy.optimize import linear_sum_assignment

        poles = continuous(self._values, self._dt)
        takers, taken = linear_sum_assignment(np.abs(np.log(poles / waiting[:, None])) ** 2)
        if 0 not in takers:
            return None
        at = taken[0]
        same = np.abs(poles - poles[at]) <= REPEATED * abs(poles[at])
        left, right = self._left[same], self._right[:, same]
        left, right = left / np.linalg.norm(left, axis=1, keepdims=True), right / np.linalg.norm(right, axis=0)
        seen, moved = (np.where(np.abs(vector) > UNSEEN, vector, 0) for vector in (self._c @ right, left @ self._b))
        seen[self._rows], moved[:, self._columns] = 0, 0
        overlap = left[:, : self._states] @ right[: self._states]
        if same.sum() > 1 and np.linalg.svd(overlap, compute_uv=False)[-1] < _DEFECTIVE:
            return _Mode(self._values[at], np.abs(seen) @ np.abs(moved) * self._units, True)
        residues = seen @ np.linalg.solve(overlap, moved)
        residues[np.abs(residues) <= UNSEEN * np.abs(seen) @ np.abs(np.linalg.solve(overlap, moved))] = 0
        return _Mode(self._values[at], residues * self._units, False)


def _usage(mode: _Mode | None, pair: Pair | None, dt: float | None) -> float | None:
    """One over the least Hankel singular value of the mode's mirror image; 2 p / abs(residue) for a real pole."""
    if mode is None or mode.defective or not mode.residues.any():
        return None
    left, sizes, right = np.linalg.svd(np.atleast_2d(mode.residues if pair is None else mode.residues[pair]))
    rank = int((sizes > _DEFECTIVE * sizes[0]).sum())
    poles, seen, moved = np.full(rank, mode.eigenvalue), left[:, :rank] * sizes[:rank], right[:rank]
    if abs(mode.eigenvalue.imag) > REPEATED * abs(mode.eigenvalue - bool(dt)):
        poles, seen, moved = (
            np.append(poles, poles.conj()),
            np.hstack([seen, seen.conj()]),
            np.vstack([moved, moved.conj()]),
        )
    sums = np.outer(poles, poles.conj()) - 1 if dt else poles[:, None] + poles.conj()
    if (np.diag(sums).real <= 0).any():
        return 0.0  # Any damping moves a pole off the limit of stability.
    gramians = (moved @ moved.conj().T / sums) @ (seen.conj().T @ seen / sums.conj())
    return float(np.abs(np.linalg.eigvals(gramians)).min() ** -0.5)
