"""The matrices A, B, C and D, and the changes of state that leave their transfer function as it is."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError

UNSEEN = 1e-9
"""An input or output that reaches a mode with less than this share of its length does not reach it."""

_SWEEPS = 12
_BAND_GAP = 3
"""Poles whose sizes differ by this factor, with none between, can be parted without losing digits."""


class Matrices(NamedTuple):
    """d + c inv(s I - a) b. The matrices are dense, but for those that are only stepped through time."""

    a: Any
    b: Any
    c: Any
    d: Any

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Matrices":
        return Matrices(self.a, self.b[:, list(columns)], self.c[list(rows)], self.d[np.ix_(rows, columns)])

    def transposed(self) -> "Matrices":
        return Matrices(self.a.T, self.c.T, self.b.T, self.d.T)

    def dense(self) -> "Matrices":
        return Matrices(*(matrix.toarray() if hasattr(matrix, "toarray") else matrix for matrix in self))

    def times(self, outputs: Floats, inputs: Floats) -> "Matrices":
        """With each output and each input multiplied by its factor."""
        return Matrices(self.a, self.b * inputs, self.c * outputs[:, None], self.d * np.outer(outputs, inputs))


def unit_free(system: Matrices) -> tuple[Matrices, Floats, Floats]:
    """With balanced states, and outputs and inputs of unit length; then the lengths that those had."""
    system = balanced(system)
    lengths = np.linalg.norm(system.c, axis=1), np.linalg.norm(system.b, axis=0)
    outputs, inputs = (np.where(sizes > 0, sizes, 1) for sizes in lengths)
    return system.times(1 / outputs, 1 / inputs), outputs, inputs


def balanced(system: Matrices) -> Matrices:
    """With the states scaled by powers of two, so that as much leads into each as leads out of it.

    The inputs and outputs count beside the other states, or states that do not touch could keep any units. Each
    state is only weighed against its neighbours: making a long chain symmetric would scale its ends many decades apart.
    """
    from scipy.linalg import matrix_balance

    if not len(system.a):
        return system
    for _ in range(_SWEEPS):
        a, b, c, _ = system
        into, out_of = _shares(b), _shares(c.T)
        couplings = np.block([[np.abs(a), into[:, None]], [out_of, 0]])
        np.fill_diagonal(couplings, 0)
        weight = np.abs(np.diag(a)).max() or couplings[:-1, :-1].max() or 1
        # A state that nothing moves, or that moves nothing, is held to the size of the others.
        couplings[:-1, -1] += ~couplings[:-1].any(axis=1)
        couplings[-1, :-1] += ~couplings[:, :-1].any(axis=0)
        couplings[-1] *= weight
        couplings[:, -1] *= weight
        scales = matrix_balance(couplings, permute=False, separate=True)[1][0][:-1]
        if (scales == scales[0]).all():
            break
        system = _rescaled(system, scales)
    return system


def _shares(b: Floats) -> Floats:
    """How much of the inputs each state gets, with all inputs made equally long."""
    peaks = np.abs(b).max(axis=0, initial=0)
    return np.asarray(np.linalg.norm(b / np.where(peaks > 0, peaks, 1), axis=1))


def _rescaled(system: Matrices, scales: Floats) -> Matrices:
    a, b, c, d = system
    return Matrices(a * scales / scales[:, None], b / scales[:, None], c * scales, d)


def integrator_pole(dt: float | None) -> float:
    """Where an integrator has its pole: at z = 1 in a sampled model, and at s = 0 in a continuous one."""
    return 1.0 if dt else 0.0


def separated(whole: Matrices, chosen: Callable[[complex], bool]) -> tuple[Matrices, Matrices]:
    """Two systems that sum to the whole: that of the chosen eigenvalues, and that of the others, which keeps `d`."""
    from scipy import linalg

    if not len(whole.a):
        return whole._replace(d=0 * whole.d), whole
    try:
        form, basis, count = linalg.schur(whole.a, sort=lambda real, imaginary: chosen(complex(real, imaginary)))
    except linalg.LinAlgError:
        raise InputError("The model's poles lie too close together to be told apart. Reduce the model.") from None
    first, second, b, c = form[:count, :count], form[count:, count:], basis.T @ whole.b, whole.c @ basis
    coupling = form[:count, count:]
    if coupling.size:
        coupling = linalg.solve_sylvester(first, -second, -coupling)
    return (
        Matrices(first, b[:count] - coupling @ b[count:], c[:, :count], 0 * whole.d),
        Matrices(second, b[count:], c[:, count:] + c[:, :count] @ coupling, whole.d),
    )


def summed(systems: Sequence[Matrices]) -> Matrices:
    from scipy.linalg import block_diag

    a, b, c, d = zip(*systems, strict=True)
    return Matrices(block_diag(*a), np.vstack(b), np.hstack(c), sum(d))


def minimal(system: Matrices, dt: float | None = None) -> Matrices:
    """Balanced, and without the states that the inputs do not move or the outputs do not see.

    Poles of unlike size are judged apart, since beside a fast pole a slow one would look like rounding.
    """
    whole, outputs, inputs = unit_free(system)
    shift = np.eye(len(whole.a)) * integrator_pole(dt)
    rest, bands = whole._replace(a=whole.a - shift), []
    sizes = np.sort(np.abs(np.linalg.eigvals(rest.a)))
    sizes = np.maximum(sizes, 1e-7 * sizes.max(initial=0))  # Rounding spreads a repeated integrator so far.
    for below in np.flatnonzero(sizes[1:] > _BAND_GAP * sizes[:-1]):
        cut = np.sqrt(sizes[below] * sizes[below + 1])
        band, rest = separated(rest, lambda value, cut=cut: abs(value) < cut)  # type: ignore[misc]
        bands.append(band)
    kept = summed([minimal_band(band) for band in (*bands, rest)])
    if len(kept.a) == len(whole.a):
        return whole.times(outputs, inputs)  # Its zeros stay exact.
    return kept._replace(a=kept.a + np.eye(len(kept.a)) * integrator_pole(dt)).times(outputs, inputs)


def minimal_band(system: Matrices) -> Matrices:
    """The same for poles of like size, in a part of a system that is free of units."""
    for _ in range(2):
        a, b, c, d = system
        basis = _reachable(a, b)
        # Each pass leaves the transpose, so the second one treats the outputs.
        system = Matrices(basis.T @ a @ basis, basis.T @ b, c @ basis, d).transposed()
    return system


def _reachable(a: Floats, b: Floats) -> Floats:
    basis, step = np.zeros((len(a), 0)), a / (np.abs(a).max(initial=0) or 1)
    while b.size and basis.shape[1] < len(a):
        for _ in range(2):
            b = b - basis @ (basis.T @ b)
        directions, sizes, _ = np.linalg.svd(b, full_matrices=False)
        new = directions[:, sizes > UNSEEN][:, : len(a) - basis.shape[1]]
        basis, b = np.hstack([basis, new]), step @ new
    return basis
