"""The names and groups of a model's signals, and which inputs the groups say can be moved."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from looppair.readers.arrays.stored import is_cell

_MANIPULATED = re.compile(r"mvs?|manip\w*|actuators?|(?:controls?|ctrl)_?(?:inputs?|signals?|variables?)?", re.I)
_DISTURBANCE = re.compile(r"[mu]ds?|dvs?|dist|unmeasured|\w*(?:disturbance|noise)\w*", re.I)
_MEASURED = re.compile("measured", re.I)
_MPC_OUTPUT = re.compile(r"[mu]o|\w*output\w*", re.I)

_UNSURE = "?"
"""Takes the place of a group whose name or members cannot be known."""


class Signal(NamedTuple):
    name: str = ""
    groups: frozenset[str] = frozenset()


Signals = tuple[Signal, ...]


def named(signals: Signals, names: list[Any]) -> Signals:
    """Names that cannot be known, or are too few or too many, leave the signals without any."""
    if len(names) != len(signals) or not all(isinstance(name, str) for name in names):
        names = [""] * len(signals)
    return tuple(Signal(str(name), signal.groups) for name, signal in zip(names, signals, strict=True))


def labels(signals: Signals) -> list[str] | None:
    """The signals' names, or None if there are none or two are the same. MATLAB allows repeated names."""
    given = [name for name, _ in signals if name]
    return [" ".join(name.split()) for name, _ in signals] if given and len(set(given)) == len(given) else None


def agreed(lists: Iterable[Signals], count: int) -> Signals:
    """What the lists of `count` signals say together; nothing if they contradict each other."""
    options = [set(place) - {Signal()} for place in zip(*(each for each in lists if len(each) == count), strict=True)]
    return () if any(len(each) > 1 for each in options) else tuple(next(iter(each), Signal()) for each in options)


def grouped(inputs: Signals, groups: Any) -> Signals:
    """`groups` is a struct of positions or, as in old releases, a cell with a row of positions and a name for each."""
    if is_cell(groups) and groups.shape[1:] == (2,):
        return _in_groups(inputs, [("".join(name) if isinstance(name, list) else name, at) for at, name in groups])
    if isinstance(groups, Mapping):
        return _in_groups(inputs, groups.items())
    return _in_groups(inputs, [] if getattr(groups, "size", None) == 0 else [(_UNSURE, None)])


def with_mpc_types(inputs: Signals, types: Iterable[tuple[Any, Any]]) -> Signals:
    """As setmpcsignals leaves them: an input that is given no type is manipulated."""
    typed = _in_groups(inputs, [(name, at) for name, at in types if not _MPC_OUTPUT.fullmatch(str(name))])
    return tuple(Signal(name, groups or frozenset(["Manipulated"])) for name, groups in typed)


def _in_groups(inputs: Signals, groups: Iterable[tuple[Any, Any]]) -> Signals:
    own: dict[int, set[str]] = {place: set() for place in range(1, len(inputs) + 1)}
    for name, places in groups:
        readable = isinstance(places, np.ndarray) and places.dtype.kind in "iuf" and set(places.flat) <= set(own)
        for place in places.flat if readable else own:
            own[place].add(name if readable and isinstance(name, str) else _UNSURE)
    return tuple(Signal(signal.name, frozenset(own[place])) for place, signal in enumerate(inputs, 1))


def _members(inputs: Signals, group: re.Pattern[str]) -> list[int]:
    return [column for column, signal in enumerate(inputs) if any(map(group.fullmatch, signal.groups))]


def movable(inputs: Signals) -> list[int] | None:
    """The manipulated inputs if a group lists them, or else all but the disturbances. None if the groups do not say."""
    moved, disturbing = _members(inputs, _MANIPULATED), _members(inputs, _DISTURBANCE)
    if not all(signal.groups for signal in inputs):
        # This is the MPC Toolbox's word for disturbances. An identified model has it for all inputs but noise.
        disturbing += _members(inputs, _MEASURED)
    if not (moved or disturbing) or set(moved) & set(disturbing) or any(_UNSURE in each.groups for each in inputs):
        return None
    return moved or [column for column in range(len(inputs)) if column not in disturbing]


def groups_of(inputs: Signals) -> dict[str, Any]:
    """The struct that `grouped` takes."""
    names = {name for signal in inputs for name in signal.groups}
    return {name: np.array([[at + 1.0 for at, each in enumerate(inputs) if name in each.groups]]) for name in names}
