"""The ss, tf, zpk and idss objects of a saved workspace, in the layouts of old and new releases and of Octave."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import Unreadable, is_cell, is_numeric, scalar
from looppair.readers.matlab.systems.algebra import with_inner_delays
from looppair.readers.matlab.systems.building import from_coefficients, from_matrices, from_roots
from looppair.readers.matlab.systems.signals import grouped, named
from looppair.readers.matlab.systems.system import NO_DELAYS, Matrices, System, each_of

_STATIC_GAIN = -2
"""The sample time by which Octave marks a model that has no dynamics."""

_MODELS = ("ss", "tf", "zpk", "idss")
_OTHER_MODELS = ("uss", "genss", "frd", "idfrd", "idtf", "idproc", "idpoly", "idgrey", "idarx", "sparss", "mechss")
_LAYERS = ("data", "lti", "dynamicsys", "structure", "delay")
"""Fields that only hold further fields."""

_DELAYS = {
    "input": ("inputdelay", "input", "td"),
    "output": ("outputdelay", "output"),
    "io": ("iodelay", "iodelaymatrix", "io"),
}
_ADVICE = "Save its matrices instead: [A, B, C, D, Ts] = ssdata(sys); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts')"
_ARRAY = (
    "is an array of models at several operating points, which is not read. Save them in a cell, as in "
    "cases{k} = sys(:, :, k), and give --variable for each."
)


def stored_object(kind: str, properties: Mapping[str, Any]) -> System | Unreadable:
    if kind not in _MODELS:
        return Unreadable(f"is a MATLAB {kind} object, which is not read. {_ADVICE}", kind in _OTHER_MODELS)
    fields = _flattened(properties)
    if _is_array(fields):
        return Unreadable(_ARRAY, True)
    try:
        with np.errstate(all="ignore"):
            return _system(kind, fields)
    except InputError as error:
        return Unreadable(f"is a model that cannot be used. {error}", True)
    except (LookupError, ValueError, TypeError, AttributeError):
        return Unreadable(f"is a {kind} object of an unknown layout. {_ADVICE}", True)


def _is_array(fields: dict[str, Any]) -> bool:
    """New releases keep a record of data for each member, and old ones a further dimension."""
    several = is_cell(fields.get("data")) and fields["data"].size > 1
    return several or any(getattr(fields.get(key), "ndim", 0) > 2 for key in ("d", "num", "k"))


def _flattened(properties: Mapping[str, Any]) -> dict[str, Any]:
    fields = {key.lower().rstrip("_"): value for key, value in properties.items()}
    inner = [_flattened(fields[key]) for key in _LAYERS if isinstance(fields.get(key), Mapping)]
    for layer in inner:
        fields = layer | {key: value for key, value in fields.items() if key not in layer or _filled(value)}
    return fields


def _filled(value: Any) -> bool:
    return value is not None and getattr(value, "shape", None) != (0, 0)


def _unwrapped(value: Any) -> Any:
    """Old releases keep a matrix in a cell, and others in an object of its own."""
    if is_cell(value) and value.size == 1:
        return _unwrapped(value.item())
    if isinstance(value, Mapping):
        fields = _flattened(value)
        return _unwrapped(fields["poly" if "poly" in fields else "value"])
    if not is_numeric(value):
        raise TypeError
    return value


def _system(kind: str, fields: dict[str, Any]) -> System:
    dt = scalar(fields.get("ts", fields.get("tsam"))) or 0.0
    if dt == _STATIC_GAIN:
        dt = 0.0
    if kind == "tf":
        system = from_coefficients(each_of(_unwrapped, fields["num"]), each_of(_unwrapped, fields["den"]), dt)
    elif kind == "zpk":
        system = from_roots(fields["z"], fields["p"], fields["k"], dt)
    else:
        a, b, c, d = (_unwrapped(fields[key]) for key in "abcd")
        system = from_matrices(a, b, c, d, dt, _unwrapped(fields["e"]) if _filled(fields.get("e")) else None)
        if is_numeric(inner := fields.get("internal")) and np.size(inner):
            system = _closed(system, np.ravel(inner).tolist())
    for place, keys in _DELAYS.items():
        for times in (fields[key] for key in keys if is_numeric(fields.get(key)) and fields[key].any()):
            system = system.with_delay(place, np.asarray(times, dtype=float))
    outputs, inputs = (
        named(signals, names if isinstance(names := fields.get(key, fields.get(short)), list) else [])
        for key, short, signals in (("outputname", "outname", system.outputs), ("inputname", "inname", system.inputs))
    )
    return replace(system, outputs=outputs, inputs=grouped(inputs, fields.get("inputgroup", fields.get("ingroup"))))


def _closed(whole: System, delays: list[float]) -> System:
    """Internal delays take up the last inputs and outputs of the stored matrices."""
    try:
        return with_inner_delays(whole, delays)
    except InputError:
        a, b, c, d = whole.body
        rows, columns = (size - len(delays) for size in whole.shape)
        fed = np.linalg.solve(np.eye(len(delays)) - d[rows:, columns:], np.hstack([c[rows:], d[rows:, :columns]]))
        rates = np.hstack([a, b[:, :columns]]) + b[:, columns:] @ fed
        outputs = np.hstack([c[:rows], d[:rows, :columns]]) + d[:rows, columns:] @ fed
        body = Matrices(rates[:, : len(a)], rates[:, len(a) :], outputs[:, : len(a)], outputs[:, len(a) :])
        return System(body, whole.dt, notes=(NO_DELAYS,))
