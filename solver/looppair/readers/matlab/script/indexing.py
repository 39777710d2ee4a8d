"""Reading and replacing parts of matrices, cells and models."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script.values import (
    NotKnown,
    array,
    known,
    matrix,
    real,
    require_size,
    shape_of,
    system,
    text,
)
from looppair.readers.matlab.systems import algebra
from looppair.readers.matlab.systems.signals import Signals
from looppair.readers.matlab.systems.system import ZERO, System
from looppair.readers.sizes import check_functions

ALL = slice(None)
"""A colon on its own."""

EMPTY = np.zeros((0, 0))


def indexed(value: Any, indices: Sequence[Any]) -> Any:
    if isinstance(value, System):
        return _model_part(value, indices)
    if len(indices) != 1:
        rows, columns = map(_positions, _two(indices, array(value).shape), value.shape)
        require_size(len(rows), len(columns))
        return value[np.ix_(rows, columns)]
    (index,) = indices
    items = array(value).ravel(order="F")[_positions(index, value.size)]
    if index is ALL:
        return items[:, None]
    masked = index.dtype == bool
    if 1 in value.shape and value.size != 1 and (masked or 1 in index.shape):
        return items[None] if len(value) == 1 else items[:, None]
    if masked:
        return items[None] if len(index) == 1 else items[:, None]
    return items.reshape(index.shape, order="F")


def _model_part(model: System, indices: Sequence[Any]) -> System:
    if len(indices) == 1 and model.nature == "symbolic":
        return replace(model, body=indexed(model.elements, indices), delays={})
    first, second = map(_by_name, _two(indices, model.shape), (model.outputs, model.inputs))
    rows, columns = _positions(first, model.shape[0]), _positions(second, model.shape[1])
    check_functions(len(rows) * len(columns))
    return algebra.part_of(model, rows, columns)


def _two(indices: Sequence[Any], shape: tuple[int, ...]) -> Sequence[Any]:
    """An index for the rows and one for the columns. A single index will do for a vector."""
    if len(indices) == 1 and 1 in shape:
        return (ALL, indices[0]) if shape[0] == 1 else (indices[0], ALL)
    if len(indices) != 2:
        raise NotKnown("uses an array of more than two dimensions" if indices[2:] else "needs two indices")
    return indices


def _by_name(index: Any, signals: Signals) -> Any:
    if not (isinstance(index, str) or is_cell(index)):
        return index
    wanted = [index] if isinstance(index, str) else list(map(text, index.flat))
    names = [signal.name for signal in signals]
    if any(not name or names.count(name) != 1 for name in wanted):
        raise NotKnown("picks signals by a name that is not known")
    return np.array([[names.index(name) + 1.0 for name in wanted]])


def _positions(index: Any, size: int) -> Any:
    if index is ALL:
        return np.arange(size)
    if isinstance(known(index), np.ndarray) and index.dtype == bool:
        return np.flatnonzero(index.ravel(order="F"))
    places = real(index).ravel(order="F")
    if not ((places >= 1) & (places % 1 == 0)).all():
        raise NotKnown("has an index that is not a whole number from 1")
    require_size(places.max(initial=0))
    return places.astype(int) - 1


def assigned(old: Any, indices: Sequence[Any], new: Any) -> Any:
    """A copy of `old`, grown if need be, with `new` at the indices."""
    if isinstance(known(new), np.ndarray) and new.shape == (0, 0) and not is_cell(new):
        return _without(old, indices)
    if isinstance(old, System) or isinstance(new, System):
        whole, part = system(old), system(new)
        if len(indices) == 1 and min(whole.shape) > 1 and whole.nature != "symbolic":
            raise NotKnown("gives a model one index")
        result = algebra.combined(_filled(whole.elements, indices, part.elements, ZERO), whole, part)
        check_functions(math.prod(result.shape))
        return replace(result, outputs=whole.outputs, inputs=whole.inputs)
    if is_cell(old) or is_cell(new):
        return _filled(_cell(old), indices, new if is_cell(new) else boxed(new), EMPTY)
    flags = matrix(new) is not new and (matrix(old) is not old or not old.size)
    kind = bool if flags else np.result_type(matrix(old), matrix(new))
    return _filled(old.astype(kind), indices, new.astype(kind), 0)


def with_content(old: Any, indices: Sequence[Any], new: Any) -> Any:
    """old{indices} = new, which may be unknown."""
    return _filled(_cell(old), indices, boxed(new), EMPTY)


def boxed(value: Any) -> Any:
    return cells([value], (1, 1))


def _cell(old: Any) -> Any:
    """An empty matrix becomes a cell when it is used as one."""
    if not is_cell(old) and matrix(old).size:
        raise NotKnown("treats a matrix as a cell")
    return old if is_cell(old) else np.empty((0, 0), object)


def _filled(old: Any, indices: Sequence[Any], new: Any, blank: Any) -> Any:
    if len(indices) == 1:
        places = _positions(indices[0], old.size)
        needed = int(places.max(initial=-1)) + 1
        if needed > old.size and min(old.shape) > 1:
            raise NotKnown("assigns beyond the end of a matrix")
        column = old.shape[1] == 1 and len(old) > 1
        result = _grown(old, old.shape if needed <= old.size else (needed, 1) if column else (1, needed), blank)
        if new.size not in (1, len(places)):
            raise NotKnown("assigns a matrix of the wrong size")
        result[np.unravel_index(places, result.shape, order="F")] = new.ravel(order="F")
        return result
    # In an empty matrix, a colon takes its length from what is assigned.
    spans = new.shape if all(index is ALL for index in indices) or 1 not in new.shape else (new.size, new.size)
    rows, columns = (
        _positions(index, span if old.shape == (0, 0) else size)
        for index, size, span in zip(_two(indices, old.shape), old.shape, spans, strict=True)
    )
    shape = (len(rows), len(columns))
    if new.size != 1 and new.shape != shape and not (1 in shape and new.shape == shape[::-1]):
        raise NotKnown("assigns a matrix of the wrong size")
    require_size(*shape)
    ends = [max(size, int(places.max(initial=-1)) + 1) for size, places in zip(old.shape, (rows, columns), strict=True)]
    result = _grown(old, ends, blank)
    result[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(shape)
    return result


def _grown(old: Any, shape: Sequence[int], blank: Any) -> Any:
    require_size(*shape)
    result = np.empty(shape, old.dtype)
    result.fill(blank)
    if old.size:
        result[: old.shape[0], : old.shape[1]] = old
    return result


def _without(old: Any, indices: Sequence[Any]) -> Any:
    indices = _two(indices, shape_of(old))
    if (indices[0] is ALL) == (indices[1] is ALL):
        raise NotKnown("deletes something other than rows or columns")
    kept = [
        ALL if index is ALL else np.delete(np.arange(1.0, size + 1), _positions(index, size))[None]
        for index, size in zip(indices, shape_of(old), strict=True)
    ]
    return indexed(old, kept)
