"""The loops that stabilise a model with the least use of its inputs, by pole vectors."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from looppair.analysis.responses import model_of
from looppair.base.aliases import Bools, Complexes
from looppair.base.results import finite_or_none
from looppair.plant.dynamics.matrices import UNSEEN, Matrices, integrator_pole, unit_free
from looppair.plant.dynamics.modes import REPEATED, continuous, lingering, modes, unstable_poles
from looppair.plant.dynamics.statespace import with_own_states
from looppair.plant.plant import Plant

Pair = tuple[int, int]

_MOST_TRIED = 4
_MOST_WAYS = 24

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
    model = with_own_states(model_of(plant, "Choosing stabilising loops"))
    poles = unstable_poles(model.poles)
    choice = _Choice(modes(model.matrices(), model.poles, model.dt).without_repeats(), model.dt, poles)
    values, costates, states = linalg.eig(model.a, left=True)
    found = []
    for step in choice.best():
        nearest = np.abs(continuous(values, model.dt) - step.pole).argmin()
        found.append(
            StabilisingLoop(
                step.pole,
                output=step.pair[0] if step.pair else None,
                input=step.pair[1] if step.pair else None,
                input_usage=_usage(step.mode, step.pair, model.dt) if step.pair else None,
                multivariable_usage=_usage(step.original, None, model.dt),
                shared=step.shared,
                output_vector=tuple(np.abs(model.c @ states[:, nearest]).tolist()),
                input_vector=tuple(np.abs(costates[:, nearest].conj() @ model.b).tolist()),
            )
        )
    return tuple(found)


class _Step(NamedTuple):
    """The loop that is chosen for one unstable pole.

    `mode` is the pole's mode once the earlier loops are closed, and `original` its mode in the open loop. Both are None
    if the pole is hidden.
    """

    pole: complex
    pair: Pair | None = None
    mode: _Mode | None = None
    original: _Mode | None = None
    shared: bool = False


class _Choice:
    """The choice of a loop for each of a model's unstable `poles`. Its system comes without the hidden poles."""

    def __init__(self, system: Matrices, dt: float | None, poles: Complexes) -> None:
        self._system, self._dt, self._poles = system, dt, poles
        self._visible = _among(poles, continuous(np.linalg.eigvals(system.a).astype(complex), dt))
        self._open_loop = _Spectrum(system, dt, [], poles[self._visible])

    def best(self) -> list[_Step]:
        """Each pole takes its largest residue, unless a smaller one leaves fewer of the slower poles without a loop."""
        best: list[_Step] | None = None
        for steps in islice(self._ways([], self._open_loop, 0), _MOST_WAYS):
            if best is None or _stranded(steps) < _stranded(best):
                best = steps
            if not _stranded(best):
                break
        return best or []

    def _ways(self, steps: list[_Step], left: "_Spectrum", at: int) -> Iterator[list[_Step]]:
        """The ways to choose loops for the poles from `at` on. `left` has the modes that the earlier `steps` leave."""
        if at == len(self._poles):
            yield steps
            return
        pole, pairs = complex(self._poles[at]), [step.pair for step in steps if step.pair and not step.shared]
        if not self._visible[at]:
            yield from self._ways([*steps, _Step(pole)], left, at + 1)
            return
        mode = left.mode_of(self._poles[at:][self._visible[at:]])
        original = self._open_loop.mode_of(self._poles[at : at + 1])
        repeated = any(abs(pole - step.pole) <= REPEATED * abs(pole) for step in steps)
        if mode is not None and mode.residues.any():
            for pair in _by_residue(mode.residues)[:_MOST_TRIED]:
                held = _Spectrum(self._system, self._dt, [*pairs, pair], self._poles[self._visible])
                yield from self._ways([*steps, _Step(pole, pair, mode, original)], held, at + 1)
        elif repeated and mode is None:
            yield from self._ways(steps, left, at + 1)
        else:
            reaching = {} if original is None or repeated else {pair: abs(original.residues[pair]) for pair in pairs}
            shared = max(reaching, key=reaching.__getitem__) if any(reaching.values()) else None
            yield from self._ways([*steps, _Step(pole, shared, original, original, bool(shared))], left, at + 1)


def _among(poles: Complexes, others: Complexes) -> Bools:
    """Which of `poles` are among `others`, each of which is matched only once.

    `others` has both poles of a conjugate pair, mirrored into the upper half plane, so a complex pole uses up two.
    """
    found = np.zeros(len(poles), dtype=bool)
    for at, pole in enumerate(poles):
        same = np.flatnonzero(np.abs(others - pole) <= 10 * REPEATED * abs(pole))
        found[at], others = bool(same.size), np.delete(others, same[: 2 if pole.imag else 1])
    return found


def _stranded(steps: list[_Step]) -> int:
    return sum(step.pair is None and step.original is not None for step in steps)


def _by_residue(residues: Complexes) -> list[Pair]:
    """The pairs that reach a mode, the largest first. Rounded, so that equals keep their order."""
    sizes = np.abs(residues).ravel()
    order = np.argsort(-np.round(sizes / sizes.max(), 9), kind="stable")
    return [divmod(int(place), len(residues[0])) for place in order if sizes[place]]


class _Spectrum:
    """The modes that remain unstable when the loops of `pairs` are held perfectly.

    They are those zeros of the loops in which one of the unstable `poles` lingers.
    """

    def __init__(self, whole: Matrices, dt: float | None, pairs: list[Pair], poles: Complexes) -> None:
        (a, b, c, d), outputs, inputs = unit_free(whole)
        self._rows, self._columns = [row for row, _ in pairs], [column for _, column in pairs]
        self._b, self._c = np.vstack([b, d[self._rows]]), np.hstack([c, d[:, self._columns]])
        self._units, self._states, self._dt = np.outer(outputs, inputs), len(a), dt
        system = np.vstack([np.hstack([a, b[:, self._columns]]), self._c[self._rows]])
        mass = np.diag(np.where(np.arange(len(system)) < len(a), 1.0, 0.0)) if pairs else None
        with np.errstate(all="ignore"):
            values, left, right = linalg.eig(system, mass, left=True)
        kept = np.isfinite(values) & (values.imag >= -REPEATED * np.abs(values - integrator_pole(dt)))
        kept[kept] = lingering(continuous(values[kept], dt), poles)
        self._values, self._left, self._right = values[kept], left[:, kept].conj().T, right[:, kept]

    def mode_of(self, waiting: Complexes) -> _Mode | None:
        """The mode of the first pole in `waiting`, or None. Modes and poles are matched one to one, by nearness."""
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
    if abs(mode.eigenvalue.imag) > REPEATED * abs(mode.eigenvalue - integrator_pole(dt)):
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
