"""Sums, products, inverses and parts of models. What has no exact answer here is an InputError."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from looppair.base.errors import InputError
from looppair.plant.dynamics.matrices import summed
from looppair.plant.dynamics.model import MAX_STATES
from looppair.plant.dynamics.motion import flow
from looppair.plant.dynamics.realisers import in_series
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix
from looppair.readers.matlab.systems.building import explicit
from looppair.readers.matlab.systems.signals import Signal, Signals, agreed
from looppair.readers.matlab.systems.system import ONE, ZERO, Elements, Matrices, System, each_of, static
from looppair.readers.sizes import check_functions

VARIABLE = TransferFunction.rational([1, 0])
"""s, or z."""


def combined(body: Matrices | Elements, *parts: System) -> System:
    """The model that `body` makes of `parts`, which must share a sample time."""
    if any(part.nature == "stand-in" for part in parts):
        raise InputError("The model was converted in a way that is followed only as far as its gains.")
    times = {part.dt for part in parts} - {None}
    if len(times) > 1 and 0 not in times:
        times.discard(-1)
    if len(times) > 1:
        raise InputError("The models differ in their sample times.")
    nature: Any = "symbolic" if any(part.nature == "symbolic" for part in parts) else "equivalent"
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    folded = any(part.folded_delays or part.total_delays.any() for part in parts)
    return System(body, next(iter(times), None), nature, folded_delays=folded, notes=notes)


def aligned(body: Matrices | Elements, *parts: System) -> System:
    """The same, for a body whose rows and columns stand for the signals of the parts."""
    whole = combined(body, *parts)
    outputs = agreed((part.outputs for part in parts), whole.shape[0])
    return replace(whole, outputs=outputs, inputs=agreed((part.inputs for part in parts), whole.shape[1]))


def _state_spaces(parts: Sequence[System]) -> list[Matrices] | None:
    """All in state-space form, if one has states in it and the others can follow."""
    if not any(part.matrices is not None and len(part.matrices.a) for part in parts):
        return None
    forms = [form for form in map(realised, parts) if form is not None]
    if len(forms) < len(parts):
        return None
    _check_states(sum(len(form.a) for form in forms))
    return forms


def _check_states(count: int) -> None:
    if count > MAX_STATES:
        raise InputError(f"The model has more than {MAX_STATES:,} states.")


def realised(system: System) -> Matrices | None:
    """None for a model with delays or more zeros than poles."""
    if isinstance(system.body, Matrices):
        return system.matrices
    model = TransferMatrix(system.elements)
    if not system.is_proper or any(term.delay for _, _, term in model.terms):
        return None
    return model.without_delays()


def added(first: System, second: System) -> System:
    if first.shape != second.shape and (1, 1) not in (first.shape, second.shape):
        raise InputError("The models differ in size.")
    if first.shape == second.shape and (forms := _state_spaces([first, second])):
        return aligned(summed(forms), first, second)
    if first.shape != second.shape and (gain := second.matrices) is not None and not len(gain.a) and gain.d.size == 1:
        return added(first, static(np.full(first.shape, gain.d.item())))
    return aligned(first.elements + second.elements, first, second)


def multiplied(first: System, second: System) -> System:
    scalar = (1, 1) in (first.shape, second.shape)
    if not scalar and first.shape[1] != second.shape[0]:
        raise InputError("The models' sizes do not fit for a product.")
    if forms := _state_spaces([first, second]):
        after, before = forms
        if first.shape == (1, 1):
            after = _repeated(after, second.shape[0])
        elif second.shape == (1, 1):
            before = _repeated(before, first.shape[1])
        _check_states(len(before.a) + len(after.a))
        body = in_series(before, after)
    else:
        body = first.elements * second.elements if scalar else first.elements @ second.elements
    outputs, inputs = _through(first, first.outputs, second.outputs), _through(second, second.inputs, first.inputs)
    return replace(combined(body, first, second), outputs=outputs, inputs=inputs)


def _through(factor: System, own: Signals, beyond: Signals) -> Signals:
    """The signals at one end of a product, where `factor` stands.

    They are the factor's `own`. But a factor that only scales passes on the signals `beyond` it, if it has no names of
    its own or too few.
    """
    scales = factor.shape == (1, 1) or (factor.dt is None and factor.is_diagonal)
    return beyond if scales and (len(own) < len(beyond) or set(own) == {Signal()}) else own


def _repeated(matrices: Matrices, count: int) -> Matrices:
    _check_states(count * len(matrices.a))
    return Matrices(*(np.asarray(np.kron(np.eye(count), matrix), dtype=float) for matrix in matrices))


def inverted(system: System) -> System:
    """Of a gain, a diagonal model, or s E - A."""
    size = system.shape[0]
    if system.shape != (size, size):
        raise InputError("Only a square model has an inverse.")
    if system.matrices is not None and not len(system.matrices.a):
        return static(np.asarray(np.linalg.inv(system.matrices.d), dtype=float))
    elements = system.divisors
    if size > 1 and (pencil := _pencil(elements)) is not None:
        e, a = pencil
        matrices = explicit(e, Matrices(a, np.eye(size), np.eye(size), np.zeros((size, size))))
        return replace(combined(matrices, system), nature="resolvent")
    if not system.is_diagonal:
        raise InputError("The inverse of a matrix of transfer functions is not worked out.")
    inverse = np.full(system.shape, ZERO)
    np.fill_diagonal(inverse, [ONE / element for element in np.diag(elements)])
    return combined(inverse, system)


def _pencil(elements: Elements) -> Any:
    """E and A, if the elements are those of s E - A."""
    pencil = np.zeros((2, *elements.shape))
    for (row, column), element in np.ndenumerate(elements):
        for top, bottom, delay in element.terms:
            if len(top) > 2 or len(bottom) > 1 or delay:
                return None
            pencil[-len(top) :, row, column] += np.array(top) / bottom[0]
    return (pencil[0], -pencil[1]) if pencil[0].any() else None


def exponential(system: System) -> System:
    """exp(a - delay s), element by element."""

    def delay(exponent: TransferFunction) -> TransferFunction:
        result = ONE
        for top, bottom, waited in exponent.terms:
            if len(top) > 2 or len(bottom) > 1 or waited or system.dt:
                raise InputError("Only a negative multiple of s can be the exponent of a delay.")
            slope, constant = np.pad(top, (2 - len(top), 0)) / bottom[0]
            result *= TransferFunction.rational([np.exp(constant)], delay=-slope)
        return result

    return replace(combined(each_of(delay, system.elements), system), folded_delays=True)


def transposed(system: System) -> System:
    body = system.elements.T if system.matrices is None else system.matrices.transposed()
    return replace(combined(body, system), outputs=system.inputs, inputs=system.outputs)


def side_by_side(parts: Sequence[System]) -> System:
    """The parts must have as many outputs as each other."""
    if forms := _state_spaces(parts):
        a, b, c, d = zip(*forms, strict=True)
        body: Any = Matrices(block_diag(*a), block_diag(*b), np.hstack(c), np.hstack(d))
    else:
        check_functions(sum(part.shape[0] * part.shape[1] for part in parts))
        body = np.hstack([part.elements for part in parts])
    # One part's groups do not say whether the inputs of a part without any can be moved.
    sure = all(any(signal.groups for signal in part.inputs) for part in parts)
    inputs = tuple(signal if sure else Signal(signal.name) for part in parts for signal in part.inputs)
    return replace(aligned(body, *parts), inputs=inputs)


def stacked(parts: Sequence[System]) -> System:
    return transposed(side_by_side([transposed(part) for part in parts]))


def gathered(cell: Any) -> Any:
    """A cell with a model or a gain for each output and input as one model, and any other as it is."""
    models = [each for each in cell.flat if isinstance(each, System)]
    gains = [each for each in cell.flat if isinstance(each, np.ndarray) and each.dtype.kind in "biuf"]
    single = [each for each in models + gains if each.shape == (1, 1)]
    if cell.ndim != 2 or min(cell.shape) < 2 or not models or len(single) < cell.size:
        return cell
    try:
        rows = [[each if isinstance(each, System) else static(each.astype(float)) for each in row] for row in cell]
        return stacked([side_by_side(row) for row in rows])
    except InputError:
        return cell


def part_of(system: System, rows: Any, columns: Any) -> System:
    body = system.body
    return replace(
        system,
        body=body.part(rows, columns) if isinstance(body, Matrices) else body[np.ix_(rows, columns)],
        delays={
            kind: times[np.ix_([0] if kind == "input" else rows, [0] if kind == "output" else columns)]
            for kind, times in system.delays.items()
        },
        outputs=tuple(system.outputs[row] for row in rows),
        inputs=tuple(system.inputs[column] for column in columns),
    )


def held(system: System, dt: float) -> System | None:
    """The model sampled with a zero-order hold; None if it has delays."""
    form = realised(system)
    if form is None:
        return None
    states = len(form.a)
    moved = flow(np.pad(np.hstack([form.a, form.b]), ((0, form.b.shape[1]), (0, 0))), dt)
    return replace(system, body=form._replace(a=moved[:states, :states], b=moved[:states, states:]), dt=dt, delays={})


def with_inner_delays(whole: System, delays: Sequence[float]) -> System:
    """Feed the last outputs of `whole` to its last inputs through delays, as MATLAB's internal delays do."""
    rows, columns = (size - len(delays) for size in whole.shape)
    elements = whole.elements
    waits = np.array([TransferFunction.rational([1], delay=delay) for delay in delays])
    total, passing = elements[:rows, :columns], elements[rows:, :columns]
    for _ in delays:
        passing = waits[:, None] * passing
        total, passing = total + elements[:rows, columns:] @ passing, elements[rows:, columns:] @ passing
        if not any(element.terms for element in passing.flat):
            return combined(total, whole)
    raise InputError("The model has a delay within a feedback loop.")
