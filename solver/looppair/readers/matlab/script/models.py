"""The functions of the Control System Toolbox that build plants, and the properties of their models."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.plant.dynamics.transfer import MAX_DEGREE
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script.values import NotKnown, known, matrix, number, real, system, whole, wrapped
from looppair.readers.matlab.systems import algebra
from looppair.readers.matlab.systems.building import from_coefficients, from_matrices, from_roots
from looppair.readers.matlab.systems.system import Matrices, System, each_of, static
from looppair.readers.sizes import check_functions

LAPLACE = System(np.array([[algebra.VARIABLE]]))
SYMBOL = replace(LAPLACE, nature="symbolic")

_PROPERTIES = {
    **{"inputdelay": "input", "outputdelay": "output", "iodelay": "io", "iodelaymatrix": "io", "td": "input"},
    **dict.fromkeys(("inputname", "inname", "u"), "inputs"),
    **dict.fromkeys(("outputname", "outname", "y"), "outputs"),
    **{"ts": "ts", "tsam": "ts", "variable": "variable", "a": "a", "b": "b", "c": "c", "d": "d"},
    **dict.fromkeys(
        (
            *("name", "notes", "userdata", "timeunit", "displayformat", "scaled", "statename", "stname", "stateunit"),
            *("inputunit", "outputunit", "inputgroup", "outputgroup", "ingroup", "outgroup"),
        ),
        "label",
    ),
}


def role_of(name: Any) -> str:
    """MATLAB takes any start of a property's name that is not ambiguous."""
    word = name.lower() if isinstance(name, str) else "?"
    roles = {_PROPERTIES[word]} if word in _PROPERTIES else {r for p, r in _PROPERTIES.items() if p.startswith(word)}
    if len(roles) != 1 or (len(word) < 3 and word not in _PROPERTIES):
        raise NotKnown(f"uses the property {name} of a model")
    return roles.pop()


def property_of(model: System, name: str) -> Any:
    role = role_of(name)
    if role in ("input", "output", "io") and _stated_delays(model):
        shape = {"input": (1, model.shape[1]), "output": (model.shape[0], 1), "io": model.shape}[role]
        times = np.array(model.delays.get(role, np.zeros(shape)))
        return times.T if role == "input" else times
    if role in ("inputs", "outputs"):
        count = model.shape[role == "inputs"]
        return cells(getattr(model, role) or [""] * count, (count, 1))
    if role == "ts":
        return wrapped(model.dt or 0.0)
    if role in Matrices._fields:
        return getattr(_own_matrices(model), role)
    raise NotKnown(f"reads the property {name} of a model")


def _stated_delays(model: System) -> bool:
    """After a sum or product, MATLAB shares the delays out among its three properties in ways of its own."""
    return isinstance(model.body, Matrices) or not any(term.delay for each in model.body.flat for term in each.terms)


def _own_matrices(model: System) -> Matrices:
    if model.nature != "stated" or not isinstance(model.body, Matrices):
        raise NotKnown("takes the matrices of a model whose states MATLAB chooses")
    return model.body


def with_properties(model: System, *settings: Any) -> System:
    for name, value in zip(settings[::2], settings[1::2], strict=True):
        role = role_of(name)
        if role in ("input", "output", "io"):
            if not _stated_delays(model):
                raise NotKnown("sets a delay that may replace an earlier one, or add to it")
            model = model.with_delay(role, real(value))
        elif role in ("inputs", "outputs"):
            model = _named(model, role, value)
        elif role in Matrices._fields:
            changed = from_matrices(*_own_matrices(model)._replace(**{role: real(value)}), model.dt or 0)
            model = replace(model, body=changed.body)
        elif role == "ts" and model.nature != "stand-in":
            model = replace(model, dt=_sample_time(value))
        elif role != "label" and not (role == "variable" and known(value) in ("s", "p", "z", "q")):
            raise NotKnown(f"sets the property {name} of a model")
    return model


def _named(model: System, role: str, value: Any) -> System:
    """Names that cannot be known leave the gains as they are."""
    count = model.shape[role == "inputs"]
    names = list(value.ravel(order="F")) if is_cell(value) else [value]
    if isinstance(value, str) and value and count > 1:
        names = [f"{value}({at})" for at in range(1, count + 1)]
    given = tuple(map(str, names)) if len(names) == count and all(isinstance(name, str) for name in names) else None
    return replace(model, inputs=given) if role == "inputs" else replace(model, outputs=given)


def _sample_time(value: Any) -> float:
    dt = number(value) if matrix(value).size else -1.0
    if not (0 <= dt < np.inf or dt == -1):
        raise NotKnown("has a sample time below zero")
    return dt


def _constructor(count: int, build: Callable[..., System]) -> Callable[..., System]:
    """For `count` pieces of data, an optional sample time, and then properties by name."""

    def construct(*arguments: Any) -> System:
        first = known(arguments[0])
        if isinstance(first, str) and first in ("s", "p", "z", "q"):
            dt = 0.0 if first in "sp" else _sample_time(arguments[1]) if len(arguments) == 2 else -1.0
            if len(arguments) > 1 + bool(dt):
                raise NotKnown("gives options to the variable of a transfer function")
            return replace(LAPLACE, dt=dt)
        cut = next((at for at, each in enumerate(arguments) if isinstance(each, str)), len(arguments))
        data, settings = [known(each) for each in arguments[:cut]], arguments[cut:]
        if len(data) == 1:
            minimal = len(settings) == 1 and settings[0].startswith(("min", "exp"))
            same = isinstance(first, System) and first.nature == "stated" and build is _ss and not minimal
            return with_properties(first if same else equivalent(system(first)), *([] if minimal else settings))
        if len(data) not in (count, count + 1):
            raise NotKnown("builds a model in a way that is not followed")
        dt = _sample_time(data[count]) if len(data) > count else 0.0
        pairs = list(zip(settings[::2], settings[1::2], strict=True))
        dt = next((_sample_time(value) for name, value in pairs if role_of(name) == "ts"), dt)
        rising = [pair for pair in pairs if role_of(pair[0]) == "variable" and known(pair[1]) in ("z^-1", "q^-1")]
        model = build(*data[:count], dt, **({"rising": True} if rising else {}))
        if rising and not dt:
            raise NotKnown("has powers of 1 / z, but no sample time")
        return with_properties(model, *(each for pair in pairs if not any(pair is r for r in rising) for each in pair))

    return construct


def _data(value: Any) -> Any:
    return each_of(matrix, value) if is_cell(value) else matrix(value)


def _tf(top: Any, bottom: Any, dt: float, *, rising: bool = False) -> System:
    return from_coefficients(_data(top), _data(bottom), dt, rising=rising)


def _zpk(zeros: Any, poles: Any, gains: Any, dt: float) -> System:
    return from_roots(_data(zeros), _data(poles), real(gains), dt)


def _ss(a: Any, b: Any, c: Any, d: Any, dt: float) -> System:
    return from_matrices(real(a), real(b), real(c), real(d), dt)


def _dss(a: Any, b: Any, c: Any, d: Any, e: Any, dt: float) -> System:
    return from_matrices(real(a), real(b), real(c), real(d), dt, real(e))


def equivalent(model: Any) -> Any:
    """The same response from other states, as minreal and balreal give."""
    return (
        replace(model, nature="equivalent") if isinstance(known(model), System) and model.nature == "stated" else model
    )


def _stand_in(model: System, function: str) -> System:
    note = f"The dynamics are those from before {function}, which keeps the gains."
    return replace(model, nature="stand-in", notes=(*model.notes, note))


def _c2d(model: System, interval: Any, method: Any = "zoh") -> System:
    if system(model).dt or not isinstance(known(method), str) or method.lower().startswith(("imp", "l")):
        raise NotKnown("samples a model in a way that changes its gains")
    exact = method.lower() in ("zoh", "z") and model.nature != "stand-in" and _sample_time(interval) > 0
    return (algebra.held(model, number(interval)) if exact else None) or _stand_in(model, "c2d")


def _pade(subject: Any, order: Any = None) -> Any:
    if isinstance(subject, System):
        return _stand_in(subject, "pade") if algebra.realised(subject) is None else equivalent(subject)
    count, delay, rising = 1 if order is None else whole(order), number(subject), [1.0]
    if not 0 < count <= MAX_DEGREE or delay <= 0:
        raise NotKnown("has a Pade approximation that is not followed")
    for k in range(count):
        rising.append(rising[-1] * delay * (count - k) / ((2 * count - k) * (k + 1)))
    bottom = np.array(rising) / rising[-1]
    return wrapped((bottom * (-1.0) ** np.arange(count + 1))[::-1]), wrapped(bottom[::-1])


def _dcgain(model: Any) -> Any:
    series = system(model).draft().model.series
    if series.ramp.any():
        raise NotKnown("takes the gain of a model that integrates, which is infinite")
    return series.gain


def _at_zero(model: Any, point: Any, *, frequency: bool = False) -> Any:
    if number(point) != 0 or (system(model).dt and not frequency):
        raise NotKnown("evaluates a model away from its steady state")
    return _dcgain(model)


def _substituted(model: Any, *change: Any) -> Any:
    if len(change) not in (1, 2) or not (len(change) == 1 or change[0] is SYMBOL):
        raise NotKnown("substitutes for something other than s")
    return _at_zero(model, change[-1])


def appended(*parts: Any) -> System:
    models = [system(part) for part in parts]
    check_functions(len(models) ** 2)
    rows = (
        [own if i == j else static(np.zeros((own.shape[0], other.shape[1]))) for j, other in enumerate(models)]
        for i, own in enumerate(models)
    )
    return algebra.stacked([algebra.side_by_side(row) for row in rows])


def _ssdata(model: System) -> tuple[Any, ...]:
    return (*_own_matrices(system(model)), property_of(model, "Ts"))


MODEL_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "tf": _constructor(2, _tf),
    "zpk": _constructor(3, _zpk),
    "ss": _constructor(4, _ss),
    "dss": _constructor(5, _dss),
    "pck": lambda a, b, c, d: _ss(a, b, c, d, 0.0),
    "filt": lambda top, bottom, dt=None: _tf(top, bottom, -1.0 if dt is None else _sample_time(dt), rising=True),
    **dict.fromkeys(("minreal", "sminreal", "balreal", "prescale", "ssbal", "simplify", "expand"), equivalent),
    "setmpcsignals": lambda model, *_: system(model),
    "c2d": _c2d,
    "d2c": lambda model: _stand_in(model, "d2c"),
    "pade": _pade,
    "series": lambda first, second: algebra.multiplied(system(second), system(first)),
    "parallel": lambda first, second: algebra.added(system(first), system(second)),
    "append": appended,
    "dcgain": _dcgain,
    "evalfr": lambda model, point: _at_zero(model, point),
    "freqresp": lambda model, point: _at_zero(model, point, frequency=True),
    **dict.fromkeys(("subs", "limit"), _substituted),
    "ssdata": _ssdata,
    "unpck": lambda model: tuple(_own_matrices(model)),
    "get": property_of,
}
