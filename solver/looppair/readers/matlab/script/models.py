"""The functions of the Control System Toolbox that build plants, and the properties of their models."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.plant.dynamics.transfer import MAX_DEGREE
from looppair.readers.arrays.stored import UNSTATED_SAMPLE_TIME, cells, is_cell
from looppair.readers.matlab.script.values import (
    NotKnown,
    known,
    lti,
    matrix,
    number,
    pairs,
    real,
    system,
    text,
    whole,
    wrapped,
)
from looppair.readers.matlab.systems import algebra, signals
from looppair.readers.matlab.systems.building import from_coefficients, from_matrices, from_roots
from looppair.readers.matlab.systems.system import Matrices, System, each_of, static
from looppair.readers.sizes import check_functions

LAPLACE = System(np.array([[algebra.VARIABLE]]))
SYMBOL = replace(LAPLACE, nature="symbolic")

_LOOSE = 1e-3
"""With a larger tolerance, minreal may cancel poles and zeros that move the gains."""

_VARIABLES = ("s", "p", "z", "q")
_DELAYS = ("input", "output", "io")
_ROLES = {
    "input": "inputdelay td",
    "output": "outputdelay",
    "io": "iodelay iodelaymatrix",
    "inputs": "inputname inname u",
    "outputs": "outputname outname y",
    "groups": "inputgroup ingroup",
    "ts": "ts tsam",
    "label": "name notes userdata timeunit displayformat scaled statename stname stateunit inputunit outputunit "
    "outputgroup outgroup",
    **{name: name for name in ("variable", "a", "b", "c", "d")},
}
_PROPERTIES = {name: role for role, names in _ROLES.items() for name in names.split()}


def role_of(name: Any) -> str:
    """MATLAB takes any start of a property's name that is not ambiguous."""
    word = text(name).lower()
    roles = {_PROPERTIES[word]} if word in _PROPERTIES else {r for p, r in _PROPERTIES.items() if p.startswith(word)}
    if len(roles) != 1 or (len(word) < 3 and word not in _PROPERTIES):
        raise NotKnown(f"uses the property {name} of a model")
    return roles.pop()


def property_of(model: Any, name: Any, *, to_change: bool = False) -> Any:
    """The value of a model's property.

    The order of the input groups is not kept. So they are returned only when the script is about `to_change` one.
    """
    role, converted = role_of(name), lti(model).nature == "stand-in"
    if role in _DELAYS and _stated_delays(model) and (to_change or not converted):
        times = np.array(model.delays.get(role, np.zeros(model.delay_shape(role))))
        return times.T if role == "input" else times
    if role in ("inputs", "outputs"):
        return cells((signal.name for signal in getattr(model, role)), (-1, 1))
    if role == "groups" and to_change:
        return signals.groups_of(model.inputs)
    if role == "ts" and not converted:
        return wrapped(model.dt or 0.0)
    if role in Matrices._fields:
        return getattr(_own_matrices(model), role)
    raise NotKnown(f"reads the property {name} of a model")


def _stated_delays(model: System) -> bool:
    """Whether the delays are still as the script set them.

    After a sum or product, MATLAB shares them out its own way.
    """
    if isinstance(model.body, Matrices) or not model.folded_delays:
        return True
    return not any(term.delay for each in model.body.flat for term in each.terms)


def _own_matrices(model: Any) -> Matrices:
    if lti(model).nature != "stated" or not isinstance(model.body, Matrices):
        raise NotKnown("takes the matrices of a model whose states MATLAB chooses")
    return model.body


def with_properties(subject: Any, *settings: Any) -> System:
    """Names, groups and labels may be unknown, as they leave the gains as they are."""
    model = lti(subject)
    for name, value in pairs(settings):
        role = role_of(name)
        if role in _DELAYS:
            if not _stated_delays(model):
                raise NotKnown("sets a delay that may replace an earlier one, or add to it")
            model = model.with_delay(role, real(value))
        elif role == "inputs":
            model = replace(model, inputs=_named(model.inputs, value))
        elif role == "outputs":
            model = replace(model, outputs=_named(model.outputs, value))
        elif role == "groups":
            model = replace(model, inputs=signals.grouped(model.inputs, value))
        elif role in Matrices._fields:
            changed = from_matrices(*_own_matrices(model)._replace(**{role: real(value)}), model.dt or 0)
            model = replace(model, body=changed.body)
        elif role == "ts" and model.nature != "stand-in" and (_sample_time(value) or not model.dt):
            # Not from discrete to continuous, as powers of z may be held as delays.
            model = replace(model, dt=_sample_time(value))
        elif role != "label" and not (role == "variable" and bool(model.dt) != (text(value) in ("s", "p"))):
            raise NotKnown(f"sets the property {name} of a model")
    return model


def _named(old: signals.Signals, value: Any) -> signals.Signals:
    if isinstance(value, str) and value and len(old) > 1:
        return signals.named(old, [f"{value}({at})" for at in range(1, len(old) + 1)])
    return signals.named(old, list(value.ravel(order="F")) if is_cell(value) else [value])


def _sample_time(value: Any) -> float:
    dt = number(value) if matrix(value).size else UNSTATED_SAMPLE_TIME
    if not (0 <= dt < np.inf or dt == UNSTATED_SAMPLE_TIME):
        raise NotKnown("has a sample time below zero")
    return dt


def _constructor(count: int, build: Callable[..., System]) -> Callable[..., System]:
    """For `count` pieces of data, an optional sample time, and then properties by name."""

    def construct(first: Any, *rest: Any) -> System:
        if isinstance(first, str) and first in _VARIABLES:
            most_arguments = 1 if first in "zq" else 0
            if len(rest) > most_arguments:
                raise NotKnown("gives options to the variable of a transfer function")
            if first in "sp":
                return replace(LAPLACE, dt=0.0)
            return replace(LAPLACE, dt=_sample_time(rest[0]) if rest else UNSTATED_SAMPLE_TIME)
        cut = next((at for at, each in enumerate(rest) if isinstance(each, str)), len(rest))
        data, settings = [known(each) for each in (first, *rest[:cut])], rest[cut:]
        if len(data) == 1:
            minimal = len(settings) == 1 and settings[0].startswith(("min", "exp"))
            same = isinstance(first, System) and build is _ss and not minimal
            return with_properties(first if same else equivalent(system(first)), *([] if minimal else settings))
        if len(data) not in (count, count + 1):
            raise NotKnown(f"needs {count} pieces of data, but has {len(data)}")
        given = {role_of(name): value for name, value in pairs(settings)}
        dt = _sample_time(given.get("ts", data[count] if len(data) > count else wrapped(0)))
        # Only a tf's coefficients depend on the variable. Otherwise it is a matter of display.
        rising = build is _tf and text(given.get("variable", "")).endswith("^-1")
        return with_properties((_filt if rising else build)(dt, *data[:count]), *settings)

    return construct


def _data(value: Any) -> Any:
    return each_of(matrix, value) if is_cell(value) else matrix(value)


def _tf(dt: float, top: Any, bottom: Any) -> System:
    return from_coefficients(_data(top), _data(bottom), dt)


def _filt(dt: float, top: Any, bottom: Any) -> System:
    return from_coefficients(_data(top), _data(bottom), dt, rising=True)


def _zpk(dt: float, zeros: Any, poles: Any, gains: Any) -> System:
    return from_roots(_data(zeros), _data(poles), real(gains), dt)


def _ss(dt: float, a: Any, b: Any, c: Any, d: Any, e: Any = None) -> System:
    return from_matrices(real(a), real(b), real(c), real(d), dt, None if e is None else real(e))


def equivalent(model: Any) -> Any:
    """The same response from other states, as minreal and balreal give."""
    if not isinstance(model, System):
        return matrix(model)
    return replace(model, nature="equivalent") if model.nature == "stated" else model


def _minreal(model: Any, tolerance: Any = None, _verbose: Any = None) -> Any:
    if tolerance is None or (real(tolerance) <= _LOOSE).all():
        return equivalent(model)
    note = "The model is that from before minreal, whose tolerance is loose enough to change the gains."
    return replace(equivalent(lti(model)), notes=(*model.notes, note))


def _stand_in(model: System, function: str) -> System:
    note = f"The dynamics are those from before {function}, which keeps the gains."
    return replace(model, nature="stand-in", notes=(*model.notes, note))


def _c2d(model: Any, interval: Any, method: Any = "zoh") -> System:
    if lti(model).dt or text(method).lower().startswith(("imp", "l")):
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


def _at_zero(model: Any, point: Any) -> Any:
    """Of s, or of the frequency."""
    if number(point) != 0:
        raise NotKnown("evaluates a model away from its steady state")
    return _dcgain(model)


def _evalfr(model: Any, point: Any) -> Any:
    return _at_zero(model, matrix(point) - 1 if system(model).dt else point)


def _substituted(model: Any, first: Any, second: Any = None) -> Any:
    if second is not None and first is not SYMBOL:
        raise NotKnown("substitutes for something other than s")
    return _evalfr(model, first if second is None else second)


def appended(first: Any, *rest: Any) -> System:
    models = [system(part) for part in (first, *rest)]
    check_functions(len(models) ** 2)
    rows = (
        [own if i == j else static(np.zeros((own.shape[0], other.shape[1]))) for j, other in enumerate(models)]
        for i, own in enumerate(models)
    )
    return algebra.stacked([algebra.side_by_side(row) for row in rows])


def _setmpcsignals(model: Any, *types: Any) -> System:
    return replace(system(model), inputs=signals.with_mpc_types(system(model).inputs, pairs(types)))


MODEL_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "tf": _constructor(2, _tf),
    "zpk": _constructor(3, _zpk),
    "ss": _constructor(4, _ss),
    "dss": _constructor(5, _ss),
    "pck": lambda a, b, c, d: _ss(0.0, a, b, c, d),
    "filt": lambda top, bottom, dt=None: _filt(UNSTATED_SAMPLE_TIME if dt is None else _sample_time(dt), top, bottom),
    **dict.fromkeys(("sminreal", "balreal", "prescale", "ssbal", "simplify", "expand"), equivalent),
    "minreal": _minreal,
    "setmpcsignals": _setmpcsignals,
    "c2d": _c2d,
    "d2c": lambda model, _method=None: _stand_in(lti(model), "d2c"),
    "pade": _pade,
    "series": lambda first, second: algebra.multiplied(system(second), system(first)),
    "parallel": lambda first, second: algebra.added(system(first), system(second)),
    "append": appended,
    "dcgain": _dcgain,
    "evalfr": _evalfr,
    "freqresp": _at_zero,
    **dict.fromkeys(("subs", "limit"), _substituted),
    "ssdata": lambda model: (*_own_matrices(model), property_of(model, "Ts")),
    "unpck": lambda model: tuple(_own_matrices(model)),
    "get": property_of,
}
