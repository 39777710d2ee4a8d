"""The size of each element's dynamics, from which the participation matrix, the HIIA and the H2 array are made."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from looppair.analysis.responses import stable_model_of
from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.matrices import Matrices, integrator_pole, separated, summed, unit_free
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.motion import flow
from looppair.plant.dynamics.realisers import delayed
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix
from looppair.plant.plant import Plant

Measure = Literal["participation", "hiia", "h2"]

MAX_STATES = 600
"""Each input and each output takes a Lyapunov equation of this size."""

_SECTIONS = (1, 2, 4, 8, 16)
_SETTLED = 1e-6
_ROOT_ROUNDING = math.sqrt(np.finfo(float).eps)
"""The root of a Gramian is known to this share of its length."""

_NOTICEABLE = 1e-3

UNITS = (
    "This array depends on the units of the outputs and inputs, so scale them to like ranges first. "
    "It also ignores signs, and so says nothing of integrity."
)


class Sizes(NamedTuple):
    values: Floats
    warnings: tuple[str, ...]


def element_sizes(plant: Plant, measure: Measure) -> Sizes:
    """The sum of each element's squared Hankel singular values, the largest of them, or its H2 norm."""
    model = stable_model_of(plant, "A Gramian array")
    if model.series.ramp.any():
        names = listed(plant.outputs[row] for row in np.flatnonzero(model.series.ramp.any(axis=1)))
        raise InputError(f"A Gramian array needs responses that settle, unlike those of {names}. Close those loops.")
    warnings, unsettled = [UNITS], []
    for row, column, late in _feedthroughs(model):
        element = f"The response of {plant.outputs[row]} to {plant.inputs[column]}"
        if late or measure == "h2":
            raise InputError(f"{element} jumps, so this array is undefined. Add the lag that it leaves out.")
        warnings[1:] = [f"{element} jumps at once, and this array counts only what follows such a jump."]
    if not isinstance(model, TransferMatrix):  # Whose delays are exact, or finer than in its realisation.
        values, rounding = _of_states(model, measure)
        if rounding > _NOTICEABLE * values.max() > 0:
            warnings.append("Rounding may have spoilt this array, as the states are of very unlike size. Rescale them.")
        return Sizes(values, tuple(warnings))
    values = np.zeros(model.shape)
    for row, column in np.ndindex(model.shape):
        function = model.elements[row][column]
        if measure == "hiia":
            values[row, column], settled = _hankel_norm(function)
            unsettled += [] if settled else [f"{plant.outputs[row]} / {plant.inputs[column]}"]
        else:
            energy, moment = _moments(function)
            values[row, column] = math.sqrt(energy) if measure == "h2" else moment
    if unsettled:
        warnings.append(f"The delays are so long that the sizes of {listed(unsettled)} are only approximate.")
    return Sizes(values, tuple(warnings))


def _feedthroughs(model: Dynamics) -> Iterator[tuple[int, int, bool]]:
    """The elements whose impulse response holds an impulse, and whether that comes after a delay."""
    if isinstance(model, TransferMatrix):
        yield from ((i, j, term.delay > 0) for i, j, term in model.terms if term.relative_degree <= 0)
    elif not model.dt:
        yield from ((i, j, False) for i, j in np.argwhere(model.matrices().d).tolist())


def _moments(function: TransferFunction) -> tuple[float, float]:
    """The integrals of h^2 and of t h^2, for the impulse response h. Delays are exact."""
    parts = [(term.delay, *term.matrices()[:3]) for term in function.terms if len(term.denominator) > 1]
    energy = moment = 0.0
    for (delay, a, b, c), (other_delay, other_a, other_b, other_c) in product(parts, repeat=2):
        start = max(delay, other_delay)
        drive = flow(a, start - delay) @ b @ (flow(other_a, start - other_delay) @ other_b).T
        once = linalg.solve_sylvester(a, other_a.T, -drive)
        twice = linalg.solve_sylvester(a, other_a.T, -once)
        energy += (c @ once @ other_c.T).item()
        moment += (c @ (start * once + twice) @ other_c.T).item()
    return max(energy, 0.0), max(moment, 0.0)


def _hankel_norm(function: TransferFunction) -> tuple[float, bool]:
    """The Hankel norm, and whether it converged. A delay with no closed form is approximated ever more finely."""
    if all(len(term.denominator) == 1 for term in function.terms):
        return 0.0, True
    (top, bottom, delay), *others = function.terms
    if not others and (len(top), len(bottom)) == (1, 2):
        from scipy.optimize import brentq

        ratio = delay * bottom[1] / bottom[0]
        root = brentq(lambda x: ratio * x + 3 * math.atan(x) - math.pi, 0, 2, xtol=1e-14)
        return abs(top[0] / bottom[1]) / math.hypot(1, root), True
    previous = math.nan
    for sections in _SECTIONS:
        whole = summed([delayed(term.matrices(), term.delay, sections) for term in function.terms])
        if sections > 1 and len(whole.a) > MAX_STATES:
            break
        (a, b, c, _), outputs, inputs = unit_free(whole)
        value = _size(_root(a.T, c[0], None), _root(a, b[:, 0], None), "hiia") * outputs[0] * inputs[0]
        if abs(value - previous) <= _SETTLED * value or not any(term.delay for term in function.terms):
            return value, True
        previous = value
    return previous, False


def _of_states(model: Dynamics, measure: Measure) -> tuple[Floats, float]:
    """The sizes, and about the most that rounding adds to one.

    It takes an input at a time, since a model of step responses keeps separate states for each.
    """
    values, rounding, seen = np.zeros(model.shape), np.zeros(model.shape), list[Floats]()
    power = 2 if measure == "participation" else 1
    last = None
    for column in range(model.shape[1]):
        alone = model.part(range(model.shape[0]), [column])
        if alone.states > MAX_STATES:
            raise InputError(f"A Gramian array is limited to {MAX_STATES} states, not {alone.states:,}.")
        whole, outputs, inputs = unit_free(alone.matrices())
        a, b, c, _ = _settling(whole, alone.states - len(alone.poles), model.dt)
        moved, units = _root(a, b[:, 0], model.dt), outputs * inputs
        rounding[:, column] = _ROOT_ROUNDING * np.linalg.norm(moved) * units
        if measure == "h2":
            values[:, column] = np.hypot(np.linalg.norm(c @ moved, axis=1), whole.d[:, 0]) * units
            continue
        if last is None or not (np.array_equal(last.a, whole.a) and np.array_equal(last.c, whole.c)):
            seen, last = [_root(a.T, row, model.dt) for row in c], whole
        sizes = np.array([_size(root, moved, measure) for root in seen])
        values[:, column] = sizes * units**power
        rounding[:, column] *= [np.linalg.norm(root) for root in seen]
    return values, float(rounding.max()) ** power


def _settling(whole: Matrices, integrators: int, dt: float | None) -> Matrices:
    """The system without its integrators, which no output shows."""
    if not integrators:
        return whole
    sizes = np.sort(np.abs(np.linalg.eigvals(whole.a) - integrator_pole(dt)))
    cut = sizes[integrators - 1 : integrators + 1].mean() if integrators < len(sizes) else math.inf
    return separated(whole, lambda value: abs(value - integrator_pole(dt)) > cut)[0]


def _root(a: Floats, b: Floats, dt: float | None) -> Floats:
    """L, where L L' is the Gramian of one input."""
    if not len(a):
        return np.zeros((0, 0))
    drive = np.outer(b, b)
    if dt:
        # The direct method would lose the digits of poles that crowd about z = 1.
        gramian = linalg.solve_discrete_lyapunov(a, drive, method="bilinear")
    else:
        gramian = linalg.solve_continuous_lyapunov(a, -drive)
    values, vectors = np.linalg.eigh((gramian + gramian.T) / 2)
    kept = values > 1e-18 * abs(values[-1])
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def _size(seen: Floats, moved: Floats, measure: Measure) -> float:
    hankel = seen.T @ moved
    return float((hankel**2).sum() if measure == "participation" else linalg.svdvals(hankel).max(initial=0))
