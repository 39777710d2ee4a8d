"""A model as MATLAB holds it: state space or transfer functions, with delays and names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.fractions import Ratio, SampledFractions, converted_element
from looppair.plant.dynamics.matrices import Matrices as Matrices
from looppair.plant.dynamics.model import MAX_STATES
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import MAX_DEGREE, TransferFunction, TransferMatrix
from looppair.readers.arrays.stored import UNSTATED_SAMPLE_TIME
from looppair.readers.draft import Draft
from looppair.readers.matlab.systems.signals import Signal, Signals, labels, movable
from looppair.readers.sizes import check_functions

Elements = Any
"""A two-dimensional array of `TransferFunction` objects. In discrete time they are in z, with delays in samples."""

ZERO, ONE = TransferFunction(), TransferFunction.rational([1])
NO_DELAYS = "The model's delays were not read: the gains hold, but the dynamics lack the delays."

_FAITHFUL = 1e-7
"""How well a converted model must keep the steady state."""


@dataclass(frozen=True, eq=False)
class System:
    """`dt` is 0 in continuous time, -1 if discrete but unstated, and None for a gain that fits any.

    `delays` holds "input", "output" and "io" delays as they were set, each shaped to broadcast over the elements.
    A model has `folded_delays` once a sum or product has moved such delays into its elements. `outputs` and
    `inputs` become blank unless there is one for each row or column. The `nature` of a model says what may be done
    with it:

    - "stated": its matrices are those that MATLAB has;
    - "equivalent": it responds as MATLAB's does;
    - "symbolic": a matrix of expressions in s;
    - "resolvent": inv(s I - A), a step towards a model;
    - "stand-in": it has the steady state of MATLAB's, and is of no use in further sums.
    """

    body: Matrices | Elements
    dt: float | None = 0.0
    nature: Literal["stated", "equivalent", "symbolic", "resolvent", "stand-in"] = "equivalent"
    delays: Mapping[str, Floats] = field(default_factory=dict)
    folded_delays: bool = False
    outputs: Signals = ()
    inputs: Signals = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for side, count in zip(("outputs", "inputs"), self.shape, strict=True):
            if len(getattr(self, side)) != count:
                object.__setattr__(self, side, (Signal(),) * count)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = (self.body.d if isinstance(self.body, Matrices) else self.body).shape
        return rows, columns

    @property
    def state_matrix(self) -> Floats | None:
        return self.body.a if isinstance(self.body, Matrices) else None

    @property
    def total_delays(self) -> Floats:
        return np.asarray(sum(self.delays.values(), np.zeros(self.shape)))

    @property
    def matrices(self) -> Matrices | None:
        """The state-space form, if the model is held in it and has no delays."""
        return self.body if isinstance(self.body, Matrices) and not self.total_delays.any() else None

    @cached_property
    def elements(self) -> Elements:
        """With the delays in them."""
        check_functions(self.shape[0] * self.shape[1])
        plain = _converted(self.body, bool(self.dt)) if isinstance(self.body, Matrices) else self.body
        if not self.delays:
            return plain
        return plain * each_of(lambda delay: TransferFunction.rational([1], delay=delay), self.total_delays)

    @property
    def divisors(self) -> Elements:
        """The elements, with any delays of discrete time as powers of z, since a divisor can have none."""
        if not self.dt:
            return self.elements
        return each_of(lambda element: TransferFunction.rational(*_ratio(element)), self.elements)

    @cached_property
    def weight(self) -> int:
        """Roughly how many numbers a sum with it handles."""
        if isinstance(self.body, Matrices):
            return 1 + len(self.body.a) + int(self.body.d.size)
        return sum(1 + sum(len(top) + len(bottom) for top, bottom, _ in each.terms) for each in self.body.flat)

    @property
    def is_proper(self) -> bool:
        if isinstance(self.body, Matrices):
            return True
        return all(term.relative_degree >= 0 for each in self.body.flat for term in each.terms)

    @property
    def is_diagonal(self) -> bool:
        """Square, and no input leads to any output but its own."""
        if isinstance(self.body, Matrices):
            a, b, c, d = self.body
            coupled = (d != 0) | (np.abs(c) @ _reached(a, b) > 0)
        else:
            coupled = each_of(lambda element: bool(element.terms), self.body).astype(bool)
        return self.shape[0] == self.shape[1] and not (coupled & ~np.eye(len(coupled), dtype=bool)).any()

    def delay_shape(self, kind: str) -> tuple[int, int]:
        return 1 if kind == "input" else self.shape[0], 1 if kind == "output" else self.shape[1]

    def with_delay(self, kind: str, values: Floats) -> System:
        shape = self.delay_shape(kind)
        fits = values.size == 1 or (values.shape == shape if kind == "io" else values.size == max(shape))
        if not fits or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"The {kind} delays must be {shape[0] * shape[1]} times of zero or more.")
        times = np.broadcast_to(values.reshape(shape if values.size > 1 else (1, 1)), shape)
        return replace(self, delays={**self.delays, kind: times})

    def draft(self) -> Draft:
        if 0 in self.shape:
            raise InputError("The model has no inputs or no outputs.")
        step = abs(self.dt or 0)
        notes = list(self.notes)
        model: Any = None
        if self.matrices is None:
            try:
                elements = self.elements
                model = SampledFractions(_ratios(elements), step) if step else TransferMatrix(elements)
            except InputError:
                if not isinstance(self.body, Matrices):
                    raise
                notes.append(NO_DELAYS)
        timing = ""
        if self.dt == UNSTATED_SAMPLE_TIME:
            timing = "The model states no sample time, so 1 was taken. Give it with --sample-time."
        if model is None:
            a, b, c, d = self.body
            model = StateSpace(a, b, c, d, step)
        return Draft(
            model, labels(self.outputs), labels(self.inputs), notes, timing=timing, movable=movable(self.inputs)
        )


def each_of(function: Any, *arrays: Any) -> Elements:
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def static(gains: Floats) -> System:
    rows, columns = gains.shape
    return System(Matrices(np.zeros((0, 0)), np.zeros((0, columns)), np.zeros((rows, 0)), gains), None)


def _ratios(elements: Elements) -> list[list[Ratio]]:
    return [[_ratio(element) for element in row] for row in elements]


def _ratio(element: TransferFunction) -> Ratio:
    top, bottom = np.zeros(1), np.ones(1)
    for numerator, denominator, delay in element.terms:
        if delay > MAX_STATES or delay != int(delay):
            raise InputError(f"A discrete model's delay must be a whole number of samples, up to {MAX_STATES:,}.")
        delayed = np.concatenate([denominator, np.zeros(int(delay))])
        top, bottom = (
            np.polyadd(np.convolve(top, delayed), np.convolve(numerator, bottom)),
            np.convolve(bottom, delayed),
        )
    return np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)


def _converted(matrices: Matrices, discrete: bool) -> Elements:
    """Polynomials hold fewer digits than matrices, so the result is checked at the steady state."""
    if not len(matrices.a):
        return each_of(lambda gain: TransferFunction.rational([gain]), matrices.d)
    elements = np.empty(matrices.d.shape, object)
    driven, seen = _reached(matrices.a, matrices.b), _reached(matrices.a.T, matrices.c.T)
    for row, column in np.ndindex(elements.shape):
        own = np.flatnonzero(driven[:, column] & seen[:, row])
        if len(own) > MAX_DEGREE:
            raise InputError(f"A model of more than {MAX_DEGREE} states cannot be made into transfer functions.")
        top, bottom = _fraction(matrices.a[np.ix_(own, own)], matrices.b[own, column], matrices.c[row, own])
        ratio = np.asarray(np.polyadd(top, matrices.d[row, column] * bottom), dtype=float), bottom
        elements[row, column] = TransferFunction.rational(*ratio) if discrete else converted_element(*ratio)
    copy = SampledFractions(_ratios(elements), 1) if discrete else TransferMatrix(elements)
    if not np.allclose(copy.series[:2], StateSpace(*matrices, int(discrete)).series[:2], rtol=_FAITHFUL, atol=0):
        raise InputError("Rounding would change the model's gains if it were made into transfer functions.")
    return elements


def _reached(a: Floats, b: Floats) -> Any:
    """For each state and input, whether a chain of entries that are not zero leads from the input to the state."""
    links, states = (a != 0).astype(float), b != 0
    while ((more := states | (links @ states > 0)) != states).any():
        states = more
    return states


def _fraction(a: Floats, b: Floats, c: Floats) -> Ratio:
    """By det(s I - a + b c) = det(s I - a) (1 + c inv(s I - a) b), with b c as large as a."""
    if not len(a):
        return np.zeros(1), np.ones(1)
    scale = (np.abs(a).max() or 1) / np.abs(np.outer(b, c)).max()
    bottom, moved = np.poly(a).real, np.poly(a - scale * np.outer(b, c)).real
    top = np.where(np.abs(moved - bottom) > 1e-13 * np.abs(bottom), moved - bottom, 0) / scale
    return np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
