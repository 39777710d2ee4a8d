"""A state-space model taken apart by its poles, and how many of them some inputs and outputs reach."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Complexes, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.matrices import Matrices, minimal_band, separated, summed, unit_free
from looppair.plant.dynamics.series import UNDAMPED

MAX_UNSTABLE_POLES = 200

REPEATED = 1e-4
"""Rounding spreads a triple pole by less than this share of its size."""

_NEAR = 0.6


class Modes(NamedTuple):
    """A model is `rest` plus its `unstable` parts, one for each distinct pole or conjugate pair.

    The parts' inputs and outputs are free of units: multiply by `input_sizes` and `output_sizes` to restore them.
    """

    unstable: tuple[Matrices, ...]
    rest: Matrices
    output_sizes: Floats
    input_sizes: Floats

    def order(self, rows: Sequence[int], columns: Sequence[int]) -> int:
        """The unstable poles of the transfer function between these outputs and inputs."""
        return sum(len(minimal_band(part.part(rows, columns)).a) for part in self.unstable)

    def without_repeats(self) -> Matrices:
        """The model again, with each unstable pole only as often as its transfer function has it."""
        return summed([*map(minimal_band, self.unstable), self.rest]).times(self.output_sizes, self.input_sizes)


def unstable_poles(poles: Complexes) -> Complexes:
    """Among a model's `poles`: fastest first, with one of each conjugate pair. Integrators are not among them."""
    poles = poles[poles.real >= -UNDAMPED * np.abs(poles)]
    if len(poles) > MAX_UNSTABLE_POLES:
        raise InputError(f"The model has {len(poles)} unstable poles, and at most {MAX_UNSTABLE_POLES} are analysed.")
    poles = np.where(np.abs(poles.imag) <= REPEATED * np.abs(poles), poles.real, poles)
    poles = poles[poles.imag >= 0]
    return np.asarray(poles[np.lexsort((-poles.imag, -poles.real))], dtype=complex)


def lingering(zeros: Complexes, poles: Complexes) -> Bools:
    """Which zeros of some closed loops show that an unstable pole is not really stabilised by them.

    A zero within a factor of 4 of such a pole forces a sensitivity peak above 1 / 0.6, which grows as the zero comes
    nearer. A real zero below a real pole calls for a controller that is itself unstable.
    """
    z, p = zeros[:, None], poles[None]
    near = np.abs(z - p) <= np.maximum(_NEAR * np.abs(z + p.conj()), REPEATED * np.abs(p))
    below = (np.abs(z.imag) <= REPEATED * np.abs(z)) & (p.imag == 0) & (z.real > 0) & (z.real < p.real)
    return np.asarray((near | below).any(axis=1))


def continuous(eigenvalues: Complexes, dt: float | None) -> Complexes:
    """The poles in continuous time, each mirrored into the upper half plane."""
    poles = np.log(np.where(eigenvalues == 0, 1e-300, eigenvalues).astype(complex)) / dt if dt else eigenvalues
    return np.asarray(poles.real + 1j * np.abs(poles.imag))


def modes(system: Matrices, poles: Complexes, dt: float | None) -> Modes:
    """Of a model's system, given the model's poles and sample time."""
    whole, outputs, inputs = unit_free(system)
    poles = unstable_poles(poles)

    def near(targets: Complexes) -> Callable[[complex], bool]:
        # A slow pole of a stiff model is only known to within the rounding of the fast ones.
        reach = REPEATED * np.abs(targets) + 1e-14 * np.abs(whole.a).max(initial=0) / (dt or 1)
        return lambda value: bool((np.abs(continuous(np.array(value), dt) - targets) <= reach).any())

    left, rest = separated(whole, near(poles))
    parts = []
    for pole in poles:
        part, left = separated(left, near(np.array([pole])))
        parts += [part] if len(part.a) else []
    return Modes(tuple(parts), rest, outputs, inputs)
