"""A state-space model taken apart by its poles, and how many of them some inputs and outputs reach."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from looppair.base.aliases import Bools, Complexes, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.series import UNDAMPED
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import TransferMatrix

MAX_UNSTABLE_POLES = 200

REPEATED = 1e-4
"""Rounding spreads a triple pole by less than this share of its size."""

UNSEEN = 1e-9
"""An input or output that reaches a mode with less than this share of its length does not reach it."""

_NEAR = 0.6


class Part(NamedTuple):
    """c inv(s I - a) b."""

    a: Floats
    b: Floats
    c: Floats

    def between(self, rows: Sequence[int], columns: Sequence[int]) -> "Part":
        return Part(self.a, self.b[:, list(columns)], self.c[list(rows)])


class Modes(NamedTuple):
    """A model is `rest` plus its `unstable` parts, one for each distinct pole or conjugate pair.

    The parts' inputs and outputs are free of units: multiply by `input_sizes` and `output_sizes` to restore them.
    """

    unstable: tuple[Part, ...]
    rest: Part
    output_sizes: Floats
    input_sizes: Floats

    def order(self, rows: Sequence[int], columns: Sequence[int]) -> int:
        """The unstable poles of the transfer function between these outputs and inputs."""
        return sum(len(minimal(part.between(rows, columns)).a) for part in self.unstable)


def unstable_poles(model: StateSpace | TransferMatrix) -> Complexes:
    """In continuous time, fastest first, with one of each conjugate pair. Integrators are not among them."""
    poles = model.poles[model.poles.real >= -UNDAMPED * np.abs(model.poles)]
    if len(poles) > MAX_UNSTABLE_POLES:
        raise InputError(f"The model has {len(poles)} unstable poles, and at most {MAX_UNSTABLE_POLES} are analysed.")
    poles = np.where(np.abs(poles.imag) <= REPEATED * np.abs(poles), poles.real, poles)
    poles = poles[poles.imag >= 0]
    return np.asarray(poles[np.lexsort((-poles.imag, -poles.real))], dtype=complex)


def lingering(zeros: Complexes, poles: Complexes) -> Bools:
    """Which zeros of some closed loops show an unstable pole that those loops leave, or take only in theory.

    A zero within a factor of 4 of such a pole forces a sensitivity peak above 1 / 0.6, and an ever higher one
    as it nears. A real zero below a real pole calls for a controller that is itself unstable.
    """
    z, p = zeros[:, None], poles[None]
    near = np.abs(z - p) <= np.maximum(_NEAR * np.abs(z + p.conj()), REPEATED * np.abs(p))
    below = (np.abs(z.imag) <= REPEATED * np.abs(z)) & (p.imag == 0) & (z.real > 0) & (z.real < p.real)
    return np.asarray((near | below).any(axis=1))


def continuous(eigenvalues: Complexes, dt: float | None) -> Complexes:
    """The poles in continuous time, each mirrored into the upper half plane."""
    poles = np.log(np.where(eigenvalues == 0, 1e-300, eigenvalues).astype(complex)) / dt if dt else eigenvalues
    return np.asarray(poles.real + 1j * np.abs(poles.imag))


def unit_free(model: StateSpace) -> tuple[Part, Floats, Floats]:
    """With balanced states, and outputs and inputs of unit length; then the lengths that those had."""
    a, (scales, _) = linalg.matrix_balance(model.a, permute=False, separate=True)
    b, c = model.b / scales[:, None], model.c * scales
    lengths = np.linalg.norm(c, axis=1), np.linalg.norm(b, axis=0)
    outputs, inputs = (np.where(sizes > 0, sizes, 1) for sizes in lengths)
    return Part(a, b / inputs, c / outputs[:, None]), outputs, inputs


def modes(model: StateSpace) -> Modes:
    whole, outputs, inputs = unit_free(model)
    poles = unstable_poles(model)

    def near(targets: Complexes) -> Callable[[complex], bool]:
        # A slow pole of a stiff model is only known to within the rounding of the fast ones.
        reach = REPEATED * np.abs(targets) + 1e-14 * np.abs(whole.a).max(initial=0) / (model.dt or 1)
        return lambda value: bool((np.abs(continuous(np.array(value), model.dt) - targets) <= reach).any())

    left, rest = separated(whole, near(poles))
    parts = []
    for pole in poles:
        part, left = separated(left, near(np.array([pole])))
        parts += [part] if len(part.a) else []
    return Modes(tuple(parts), rest, outputs, inputs)


def separated(whole: Part, chosen: Callable[[complex], bool]) -> tuple[Part, Part]:
    """Two parts that sum to the whole: that of the chosen eigenvalues, and that of the others."""
    if not len(whole.a):
        return whole, whole
    try:
        form, basis, count = linalg.schur(whole.a, sort=lambda real, imaginary: chosen(complex(real, imaginary)))
    except linalg.LinAlgError:
        raise InputError("The model's poles lie too close together to be told apart. Reduce the model.") from None
    first, second, b, c = form[:count, :count], form[count:, count:], basis.T @ whole.b, whole.c @ basis
    coupling = form[:count, count:]
    if coupling.size:
        coupling = linalg.solve_sylvester(first, -second, -coupling)
    return (
        Part(first, b[:count] - coupling @ b[count:], c[:, :count]),
        Part(second, b[count:], c[:, count:] + c[:, :count] @ coupling),
    )


def summed(parts: Sequence[Part]) -> Part:
    a, b, c = zip(*parts, strict=True)
    return Part(linalg.block_diag(*a), np.vstack(b), np.hstack(c))


def minimal(part: Part) -> Part:
    """Without the states that the inputs do not move or the outputs do not see. For poles of like size."""
    for _ in range(2):
        basis = _reachable(part.a, part.b)
        # Each pass leaves the transpose, so the second one treats the outputs.
        part = Part((basis.T @ part.a @ basis).T, (part.c @ basis).T, (basis.T @ part.b).T)
    return part


def _reachable(a: Floats, b: Floats) -> Floats:
    basis, step = np.zeros((len(a), 0)), a / (np.abs(a).max(initial=0) or 1)
    while b.size and basis.shape[1] < len(a):
        for _ in range(2):
            b = b - basis @ (basis.T @ b)
        directions, sizes, _ = np.linalg.svd(b, full_matrices=False)
        new = directions[:, sizes > UNSEEN]
        basis, b = np.hstack([basis, new]), step @ new
    return basis
