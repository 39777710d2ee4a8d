"""What a loss needs beside the gain: Gd, Juu, Jud, wd and wn, from JSON, .npz, .mat or a bundled instance."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant
from looppair.readers.arrays.json_text import parsed_json
from looppair.readers.decoding import decode
from looppair.readers.instances import instance_files
from looppair.readers.source import content_of, format_of
from looppair.readers.tables.cells import name_of

_SAME_GAIN = 1e-6
"""Gains that agree to this, relatively, are one gain written twice."""

_LETTERS = {"output": "y", "input": "u", "disturbance": "d"}


@dataclass(frozen=True, eq=False)
class Cost:
    """The variables as the file has them, of shapes that fit each other. Only `gd` is always there."""

    gd: Floats
    juu: Floats | None
    jud: Floats | None
    wd: Floats | None
    wn: Floats | None
    gain: Floats | None
    outputs: tuple[str, ...] | None
    inputs: tuple[str, ...] | None
    disturbances: tuple[str, ...]

    def places_of(self, plant: Plant) -> tuple[Ints, Ints]:
        """The row of each of the plant's outputs and the column of each input, if the plant is this one or a part."""
        if "--close" in plant.origin:
            raise InputError(
                "Closing loops changes Gd, Juu and Jud, so the cost no longer fits. Leave out --close and give "
                "--require; or put the disturbances among the inputs, and give --primary and --disturbances."
            )
        known = next((each.shape[1] for each in (self.gain, self.juu) if each is not None), None)
        rows = self._places(plant.outputs, self.outputs, len(self.gd), "output")
        if known is None:
            return rows, np.arange(len(plant.inputs))
        columns = self._places(plant.inputs, self.inputs, known, "input")
        if self.gain is not None and not np.allclose(self.gain[np.ix_(rows, columns)], plant.gain, _SAME_GAIN, 0):
            raise InputError(
                "The plant's gains differ from the G that comes with the cost, so the two do not belong together. "
                "Leave out --transpose or --variable, or give the cost of this plant."
            )
        return rows, columns

    def doubts(self, plant: Plant) -> list[str]:
        """Warnings of a match that neither names nor gains confirm."""
        return [
            f"The cost names no {kind}, so it is taken to be for those of --{kind}, in that order."
            for kind, names in (("outputs", self.outputs), ("inputs", self.inputs))
            if names is None and self.gain is None and f"--{kind}" in plant.origin
        ]

    def _places(self, names: tuple[str, ...], own: tuple[str, ...] | None, count: int, kind: str) -> Ints:
        """Where each of the plant's `names` lies in the cost.

        If the cost has no names, default names such as y2 give the places, provided that it has gains to confirm them.
        Otherwise the order must be the same.
        """
        known = own or _default_names(kind, count)
        missing = [name for name in names if name_of(name) not in known]
        if not missing and (own or self.gain is not None):
            return np.array([known.index(name_of(name)) for name in names])
        if own:
            raise InputError(f"The cost has no {kind} called {listed(missing)}. It has {listed(own)}.")
        if len(names) != count:
            raise InputError(
                f"The cost is for {counted(count, kind)}, but the plant has {len(names)}. "
                f'To use a part of it, list the names of its {kind}s under "{kind}s".'
            )
        return np.arange(count)


CostSource = Cost | Mapping[str, Any] | str | os.PathLike[str]


def as_cost(source: CostSource) -> Cost:
    """From a file, a bundled instance's name, or a mapping with the same variables."""
    if isinstance(source, Cost):
        return source
    cost = _cost(source) if isinstance(source, Mapping) else _read(os.fspath(source))
    if cost is None:
        raise InputError("The cost has no Gd. Give JSON, .npz or .mat that holds Gd, Juu, Jud, wd and wn.")
    return cost


def cost_beside(word: str) -> Cost | None:
    """The cost in a plant's own file, if it has one. Standard input and pipes cannot be read a second time."""
    if word == "-" or not (os.path.isfile(word) or word in instance_files()):  # noqa: PTH113
        return None
    return _read(word)


def _read(word: str) -> Cost | None:
    bundled = None if os.path.isfile(word) else instance_files().get(word)  # noqa: PTH113
    try:
        return _cost(_variables(bundled.read_bytes() if bundled else content_of(word), Path(word).suffix))
    except InputError as error:
        raise InputError(f"{'Standard input' if word == '-' else word}: {error}") from error.__cause__


def _variables(content: bytes, suffix: str) -> Mapping[str, Any]:
    kind = format_of(content, suffix)
    if kind == "numpy":
        from looppair.readers.arrays.numpy_files import numpy_variables

        return numpy_variables(content)
    if kind == "matlab":
        from looppair.readers.matlab.mat_file import matlab_variables

        return matlab_variables(content)
    text = decode(content)[0] if kind == "text" else ""
    return parsed_json(text) if text.lstrip().startswith("{") else {}


def _cost(variables: Mapping[str, Any]) -> Cost | None:
    gain, gd, juu, jud, wd, wn = (_numbers(variables, name) for name in ("G", "Gd", "Juu", "Jud", "wd", "wn"))
    if gd is None:
        return None
    gain = _numbers(variables, "gain") if "gain" in variables else gain
    # MATLAB and JSON do not tell a column from a row or a number.
    gd = gd.reshape(-1, 1) if gd.ndim < 2 else gd
    outputs, disturbances = gd.shape
    inputs = len(np.atleast_2d(juu)) if juu is not None else None if gain is None else np.atleast_2d(gain).shape[1]
    fit = f"Gd is {outputs} x {disturbances}, outputs by disturbances"
    fit += "" if juu is None else f", and Juu has {counted(inputs or 0, 'row')}"
    return Cost(
        gd=gd,
        juu=_shaped(juu, "Juu", (inputs, inputs), fit),
        jud=None if juu is None else _shaped(jud, "Jud", (inputs, disturbances), fit),
        wd=_sizes(wd, "wd", disturbances, "disturbance"),
        wn=_sizes(wn, "wn", outputs, "output"),
        gain=_shaped(gain, "G", (outputs, inputs), fit),
        outputs=_names(variables, "output", outputs),
        inputs=None if inputs is None else _names(variables, "input", inputs),
        disturbances=_names(variables, "disturbance", disturbances) or _default_names("disturbance", disturbances),
    )


def _numbers(variables: Mapping[str, Any], name: str) -> Floats | None:
    """Capitals do not matter, as the literature writes both wd and Wd."""
    keys = (
        [name]
        if name in variables
        else [key for key in variables if len(name) > 1 and str(key).lower() == name.lower()]
    )
    if len(keys) > 1:
        raise InputError(f"Both {listed(keys)} might be {name}. Keep one.")
    if not keys or (value := variables[keys[0]]) is None:
        return None
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length.") from None
    if array.dtype.kind not in "iuf" or not array.size or array.ndim > 2 or not np.isfinite(array).all():
        raise InputError(f"{name} must be a matrix of finite real numbers.")
    return array.astype(float)


def _shaped(array: Floats | None, name: str, shape: tuple[Any, Any], fit: str) -> Floats | None:
    if array is None or array.shape == shape:
        return array
    if array.ndim < 2 and 1 in shape and array.size == shape[0] * shape[1]:
        return array.reshape(shape)
    found = " x ".join(map(str, np.atleast_2d(array).shape))
    raise InputError(f"{name} is {found}, but must be {shape[0]} x {shape[1]}: {fit}.")


def _sizes(array: Floats | None, name: str, count: int, kind: str) -> Floats | None:
    """One for all, one for each, or a diagonal matrix."""
    if array is None:
        return None
    if array.shape == (count, count) and np.array_equal(array, np.diag(array.diagonal())):
        array = array.diagonal()
    if array.size not in (1, count) or array.squeeze().ndim > 1:
        raise InputError(f"{name} must hold one number for each of the {counted(count, kind)}, or one for all.")
    if (array < 0).any():
        raise InputError(f"{name} holds sizes, which cannot be negative.")
    return np.broadcast_to(array.ravel(), count)


def _names(variables: Mapping[str, Any], kind: str, count: int) -> tuple[str, ...] | None:
    lists = (variables.get(key) for key in (f"{kind}s", f"{kind.title()}Name", f"{kind}_names"))
    given = next((names for names in lists if isinstance(names, list | tuple) and names), None)
    if given is None:
        return None
    cells = [name_of(name) for name in given if isinstance(name, str | int | float)]
    names = tuple(cell or default for cell, default in zip(cells, _default_names(kind, count), strict=False))
    if not len(given) == len(set(names)) == count:
        raise InputError(f'"{kind}s" must list {count} different names.')
    return names


def _default_names(kind: str, count: int) -> tuple[str, ...]:
    return tuple(f"{_LETTERS[kind]}{number}" for number in range(1, count + 1))
