"""The plant: steady-state gains, names and optional dynamics, validated once and then immutable."""

from __future__ import annotations

import difflib
import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from looppair.base.aliases import Floats, Pairing, Reference
from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES
from looppair.base.words import Note, name_list
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.series import SteadyState


@dataclass(frozen=True, init=False, eq=False)
class Plant:
    """A linear plant, outputs (rows) by inputs (columns).

    Parameters
    ----------
    gain
        The steady-state gains as an array, nested lists or a DataFrame; or a dynamic model, such as
        one of python-control or scipy.signal, whose steady state is then taken. The rows may also hold
        one model for each element, transfer functions as text, such as "3*exp(-2*s)/(8*s+1)", or SymPy
        expressions in s.
    outputs, inputs
        Names. They default to those of the DataFrame or model, else to y1, y2, ... and u1, u2, ...
    delays
        Dead times to add to a dynamic model, in its unit of time: a matrix with one for each element, one row
        for the inputs, one column for the outputs, or one number for all.
    name
        What reports call the plant.
    integrating
        The rows of a plain gain matrix that hold ramp rates. A dynamic model knows its own.
    assumptions
        What was assumed while reading the plant. Every result repeats these among its warnings.
    origin
        The words of a command line that read the plant, for a report to repeat.
    """

    gain: Floats
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    name: str
    dynamics: Dynamics | None
    integrating: tuple[int, ...]
    stable: bool
    assumptions: tuple[str, ...]
    origin: tuple[str, ...]

    def __init__(
        self,
        gain: Any,
        outputs: Iterable[str] | None = None,
        inputs: Iterable[str] | None = None,
        *,
        delays: Any = None,
        name: str = "plant",
        integrating: Iterable[int] = (),
        assumptions: Iterable[str] = (),
        origin: Iterable[str] = ("PLANT",),
    ) -> None:
        source, own_outputs, own_inputs = _unwrap(gain)
        source = _with_dynamics(source, delays)
        dynamics = source if isinstance(source, Dynamics) else None
        steady = SteadyState(source, tuple(integrating)) if dynamics is None else dynamics.steady_state()
        matrix = _real_matrix(steady.gain)
        fields = {
            "gain": matrix,
            "outputs": _names(own_outputs if outputs is None else outputs, matrix.shape[0], "output", "y"),
            "inputs": _names(own_inputs if inputs is None else inputs, matrix.shape[1], "input", "u"),
            "name": name,
            "dynamics": dynamics,
            "integrating": steady.integrating,
            "stable": steady.stable,
            "assumptions": tuple(assumptions),
            "origin": tuple(origin),
        }
        for field, value in fields.items():
            object.__setattr__(self, field, value)
        if hasattr(delays, "columns"):
            _require_same_labels(delays, self)
        for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
            raise InputError(
                f"The gain from {self.inputs[column]} to {self.outputs[row]} (row {row + 1}, column "
                f"{column + 1}) is {matrix[row, column]}. Give a finite number, or 0 for no effect."
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state["gain"].flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.outputs)} outputs by {len(self.inputs)} inputs>"

    @property
    def cases(self) -> tuple[Plant, ...]:
        """Its operating points. Unless it was made from several, that is the plant itself."""
        return (self,)

    @property
    def notes(self) -> tuple[str, ...]:
        """How it was read, such as from which variable and with which other files."""
        said = (each for plant in (self, *self.cases) for each in plant.assumptions)
        return tuple(dict.fromkeys(each for each in said if isinstance(each, Note)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of any result on this plant should know."""
        found = [each for each in self.assumptions if not isinstance(each, Note)]
        if self.integrating:
            names = ", ".join(self.outputs[row] for row in self.integrating)
            found.append(f"Integrating outputs use their ramp rates in place of steady-state gains: {names}.")
        if self.dynamics is not None:
            found += self.dynamics.remarks(self.outputs, self.inputs)
        if not self.stable:
            found.append(
                "The model is unstable, and the criterion assumes a stable plant. "
                "Close the stabilising loops in the model first."
            )
        return tuple(found)

    def output_index(self, output: Reference) -> int:
        return _index(output, self.outputs, "output")

    def input_index(self, input_: Reference) -> int:
        return _index(input_, self.inputs, "input")

    def by_output(self, values: Any) -> Any:
        """A dict's or a Series's values in the outputs' order, going by their labels. Anything else as it is."""
        if not hasattr(values, "items"):
            return values
        found = {self.output_index(label): value for label, value in values.items()}
        if missing := [name for row, name in enumerate(self.outputs) if row not in found]:
            raise InputError(f"There is no entry for the output {missing[0]}. Give one for each output.")
        return [found[row] for row in range(len(self.outputs))]

    def pairing(self, inputs: Iterable[Reference]) -> Pairing:
        """Check that `inputs` gives each output an input of its own, and return their indices."""
        pairing = _distinct(self.by_output(getattr(inputs, "pairing", inputs)), self.inputs, "input")
        if len(pairing) != len(self.outputs):
            raise InputError(
                f"The pairing lists {len(pairing)} inputs, but the plant has {len(self.outputs)} outputs. "
                "Give one input for each output, in the outputs' order."
            )
        return pairing

    def pairings(self, given: Iterable[Any]) -> list[Pairing]:
        """One pairing or several, each checked as by `pairing`."""
        if hasattr(given, "items") or hasattr(given, "pairing"):
            return [self.pairing(given)]
        items = list(given)
        nested = any(not isinstance(item, str) and (np.iterable(item) or hasattr(item, "pairing")) for item in items)
        return [self.pairing(items)] if items and not nested else list(map(self.pairing, items))

    def part(self, outputs: Iterable[Reference] | None = None, inputs: Iterable[Reference] | None = None) -> Plant:
        """The plant between the given outputs and inputs, in the order given."""
        rows = _distinct(range(len(self.outputs)) if outputs is None else outputs, self.outputs, "output")
        columns = _distinct(range(len(self.inputs)) if inputs is None else inputs, self.inputs, "input")
        if not rows or not columns:
            raise InputError("A part of a plant needs at least one output and one input.")
        return Plant(
            self.gain[np.ix_(rows, columns)] if self.dynamics is None else self.dynamics.part(rows, columns),
            [self.outputs[row] for row in rows],
            [self.inputs[column] for column in columns],
            name=self.name,
            integrating=[new for new, row in enumerate(rows) if row in self.integrating],
            assumptions=self.assumptions,
            origin=[
                *self.origin,
                *_picking("--outputs", self.outputs, rows),
                *_picking("--inputs", self.inputs, columns),
            ],
        )


def as_plant(plant: Any) -> Plant:
    """`plant` itself, or the Plant of an array, DataFrame or model. Several operating points are refused."""
    if isinstance(plant, Mapping) or (isinstance(plant, Plant) and len(plant.cases) > 1):
        raise InputError("Give one plant. Only solve, evaluate, remedy and tune take several operating points.")
    return plant if isinstance(plant, Plant) else Plant(plant)


def require_paired_gains(plant: Plant, pairing: Pairing, consequence: str) -> None:
    """Refuse a loop with no gain. `consequence` ends the message, after "so"."""
    for row, column in enumerate(pairing):
        if plant.gain[row, column] == 0:
            raise InputError(
                f"{plant.inputs[column]} has no steady-state effect on {plant.outputs[row]}, so {consequence}"
            )


def _picking(flag: str, names: Sequence[str], picked: Sequence[int]) -> list[str]:
    """The flag that picks this part.

    A repeated flag overrides the earlier one, so a part of a part is picked correctly.
    """
    if list(picked) == list(range(len(names))):
        return []
    return [flag, name_list(names[index] for index in picked)]


def _unwrap(source: Any) -> tuple[Any, Iterable[str] | None, Iterable[str] | None]:
    """Split a foreign object into gains or dynamics, and the names it carries."""
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        raise InputError(f"Expected gains, not text. To open a file, call looppair.read({str(source)!r}).")
    if hasattr(source, "ninputs") or hasattr(source, "to_zpk"):
        from looppair.plant.dynamics.foreign import from_foreign

        return from_foreign(source)
    if hasattr(source, "columns") and hasattr(source, "index"):
        outputs, inputs = (
            None if list(axis) == list(range(len(axis))) else axis for axis in (source.index, source.columns)
        )
        return source.to_numpy(), outputs, inputs
    if type(source).__name__ == "TransferFunctionMatrix":  # SymPy's.
        return [list(row) for row in source.args[0]], None, None
    return (source.toarray() if hasattr(source, "toarray") else source), None, None


def _with_dynamics(source: Any, delays: Any) -> Any:
    """Rows of transfer functions become a model, and a model takes the delays. Plain numbers are left as they are."""
    if not isinstance(source, Dynamics):
        source = _cells(source)
        if source.dtype.kind in "OU" and any(map(_is_function, source.flat)):
            from looppair.plant.dynamics.elements import from_elements

            source = from_elements(source)
    if delays is None:
        return source
    from looppair.plant.dynamics.delays import with_delays

    return with_delays(source, delays)


def _is_function(cell: Any) -> bool:
    try:
        complex(cell)
    except (TypeError, ValueError, OverflowError):
        return isinstance(cell, str) or any(hasattr(cell, mark) for mark in ("ninputs", "to_zpk", "free_symbols"))
    return False


def _require_same_labels(delays: Any, plant: Plant) -> None:
    _, *labels = _unwrap(delays)
    for kind, own, wanted in zip(("outputs", "inputs"), labels, (plant.outputs, plant.inputs), strict=True):
        if own is not None and tuple(map(str, own)) != wanted:
            raise InputError(f"The delays must have the plant's {kind}, in its order: {', '.join(wanted)}.")


def _cells(values: Any) -> Any:
    """As an array of two dimensions, whatever it holds."""
    try:
        cells = np.asarray(values)
    except ValueError:
        lengths = [len(row) if isinstance(row, list | tuple) else np.size(row) for row in values]
        odd = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        if not odd:
            raise InputError("An element holds several values. Give a number or a transfer function.") from None
        raise InputError(
            f"The gains are ragged: row {odd + 1} has {lengths[odd]} values, but row 1 has {lengths[0]}."
        ) from None
    if cells.size == 0:
        raise InputError("The gain matrix is empty.")
    if cells.ndim != 2:
        raise InputError(f"The gains must be a matrix, outputs by inputs, but have shape {cells.shape}.")
    if max(cells.shape) > MAX_VARIABLES:
        raise InputError(
            f"The plant has {cells.shape[0]} outputs and {cells.shape[1]} inputs; the limit is {MAX_VARIABLES} of each."
        )
    if np.ma.is_masked(values):
        row, column = np.argwhere(np.ma.getmaskarray(values))[0]
        raise InputError(f"Row {row + 1}, column {column + 1} is masked. Give a number, or 0 for no effect.")
    return cells


def _real_matrix(values: Any) -> Floats:
    cells = _cells(values)
    if cells.dtype.kind not in "biufc":
        cells = np.array([[_number(cells, i, j) for j in range(cells.shape[1])] for i in range(len(cells))])
    for row, column in np.argwhere(cells.imag != 0)[:1]:
        raise InputError(
            f"Row {row + 1}, column {column + 1} is complex ({cells[row, column]}), but steady-state gains "
            "are real. Give the gains at zero frequency, or the dynamic model."
        )
    matrix = np.array(cells.real, dtype=np.float64, order="C")
    matrix.flags.writeable = False
    return matrix


def _number(cells: Any, row: int, column: int) -> complex:
    try:
        return complex(cells[row, column])
    except (TypeError, ValueError, OverflowError):
        cell = str(cells[row, column])[:40]
        raise InputError(f"Row {row + 1}, column {column + 1} is not a number: {cell!r}.") from None


def _names(given: Iterable[str] | None, count: int, kind: str, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{number}" for number in range(1, count + 1))
    names = tuple(str(name) or f"{prefix}{number}" for number, name in enumerate(given, 1))
    if len(names) != count:
        raise InputError(f"There are {len(names)} {kind} names for {count} {kind}s.")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {kind}s are called {name!r}. Give each a name of its own.")
    return names


def _index(reference: Reference, names: tuple[str, ...], kind: str) -> int:
    if isinstance(reference, str):
        if reference in names:
            return names.index(reference)
        close = difflib.get_close_matches(reference, names, n=1)
        known = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        hint = f"Did you mean {close[0]!r}?" if close else f"The {kind}s are {known}."
        raise InputError(f"The plant has no {kind} called {reference!r}. {hint}")
    try:
        index = operator.index(reference)
    except TypeError:
        raise InputError(f"An {kind} is given by name or whole number, not by {reference!r}.") from None
    if not 0 <= index < len(names):
        raise InputError(f"There is no {kind} at index {index}: indices run from 0 to {len(names) - 1}.")
    return index


def _distinct(references: Iterable[Reference], names: tuple[str, ...], kind: str) -> tuple[int, ...]:
    if isinstance(references, str):
        references = [references]
    indices = tuple(_index(reference, names, kind) for reference in references)
    for index, uses in Counter(indices).items():
        if uses > 1:
            raise InputError(f"The {kind} {names[index]} is listed {uses} times. List it once.")
    return indices
