"""State-space models that are kept as plain matrices: A, B, C and D under any affix, or packed into one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.arrays.stored import (
    UNSTATED_SAMPLE_TIME,
    Candidate,
    Unreadable,
    Variables,
    is_matrix,
    is_numeric,
    joined,
    numbers,
    scalar,
    with_names,
)
from looppair.readers.draft import Draft

SAMPLE_TIMES = ("Ts", "ts", "dt")
_DELAYS = ("InputDelay", "OutputDelay", "ioDelay", "IODelay")
_MARGIN = 1e-9
"""A pole this near the limit of stability, beside the largest, is an integrator."""


def state_space_candidates(variables: Variables, path: str, *, workspace: bool) -> Iterator[Candidate]:
    """In a `workspace`, a sample time may be left over from other work."""
    for name, value in variables.items():
        if family := _family(variables, name):
            present = [part for part in family[:4] if _could_be_matrix(variables.get(part))]
            draft = partial(_from_letters, variables, family, path, workspace)
            parts = tuple(joined(path, part) for part in present)
            yield Candidate(parts, _shape(variables, family), True, draft, value)
        elif is_matrix(value) and isinstance(value, np.ndarray) and (name == "ABCD" or _is_packed(value)):
            states = scalar(variables.get("nx") if name == "ABCD" else value[0, -1]) or 0
            border = states if name == "ABCD" else states + 1
            shape = (int(len(value) - border), int(value.shape[1] - border)) if 0 <= border < min(value.shape) else None
            draft = partial(_from_modelica if name == "ABCD" else _from_packed, variables, name, workspace)
            beside = [part for part in ("nx", "Aclass", "xuyName") if name == "ABCD" and part in variables]
            yield Candidate(tuple(joined(path, part) for part in (name, *beside)), shape, True, draft)


def _could_be_matrix(value: Any) -> bool:
    return isinstance(value, Unreadable) or (is_numeric(value) and value.ndim <= 2)


def _family(variables: Variables, name: str) -> list[str] | None:
    """The names of A to E, if `name` is that of a state matrix such as A, a, A_lin, Ac or sysA."""
    if not _could_be_matrix(variables[name]):
        return None
    for at in dict.fromkeys((0, len(name) - 1)):
        if name[at : at + 1] not in ("A", "a"):
            continue
        family = [name[:at] + chr(ord(name[at]) + step) + name[at + 1 :] for step in range(5)]
        a, b, c, d, _ = (variables.get(part) if _could_be_matrix(variables.get(part)) else None for part in family)
        if b is None:
            continue
        shapes = [each.shape for each in (a, b, c) if is_numeric(each) and each.ndim == 2]
        if name == "A" and c is not None:
            return family
        # K_A, K_B and K_C of one size are likelier the gains of three cases.
        cases = at > 0 and d is None and len(set(shapes)) == 1
        if _fit(a, b, c) and not cases and (d is not None or max(map(max, shapes), default=0) > 1):
            return family
    return None


def _fit(a: Any, b: Any, c: Any) -> bool:
    """Whether those that are known agree on the number of states."""
    ends = ((a, 0), (a, -1), (b, 0), (c, -1))
    return len({(matrix.shape or (1,))[axis] for matrix, axis in ends if is_numeric(matrix)}) == 1


def _shape(variables: Variables, family: list[str]) -> tuple[int, int] | None:
    b, c = (variables.get(part) for part in family[1:3])
    if not (is_numeric(b) and is_numeric(c)):
        return None
    return (c.shape[0] if c.ndim == 2 else 1, b.shape[1] if b.ndim == 2 else 1)


def _from_letters(variables: Variables, family: list[str], path: str, workspace: bool) -> Draft:
    names = [joined(path, part) for part in family]
    if family[2] not in variables:
        raise InputError(
            f"{names[0]} and {names[1]} look like the matrices of a state-space model, but there is no {names[2]} "
            f"to give its outputs. Add it, with a row for each state that is to be controlled."
        )
    a, b, c, d = (
        _sparse_or_dense(variables[part], name) if part in variables else None
        for part, name in zip(family[:4], names, strict=False)
    )
    e = variables.get(family[4])
    if e is not None and is_numeric(e) and e.shape == variables[family[0]].shape and not _is_identity(e):
        raise InputError(
            f"{names[4]} may make the model a descriptor system, or be a matrix of disturbances. "
            f"Save dss({', '.join(names)}) for the first, or rename {names[4]} for the second."
        )
    draft = with_names(_timed((a, b, c, d), variables, workspace), variables)
    delays = [name for name in _DELAYS if is_numeric(variables.get(name)) and variables[name].sum()]
    if delays:
        draft = draft.noting(f"{listed(delays)} was not read: the gains hold, but the dynamics lack the delays.")
    return draft


def _sparse_or_dense(value: Any, name: str) -> Any:
    """The model checks a sparse matrix's size itself, and counts it in states."""
    return value if hasattr(value, "toarray") else numbers(value, name)


def _is_identity(matrix: Any) -> bool:
    return matrix.ndim == 2 and bool((matrix.diagonal() == 1).all() and (matrix != 0).sum() == matrix.shape[0])


def _timed(matrices: tuple[Any, Any, Any, Any], variables: Variables, workspace: bool) -> Draft:
    from looppair.plant.dynamics.statespace import StateSpace

    model = StateSpace(*matrices)
    name = next((name for name in SAMPLE_TIMES if scalar(variables.get(name))), None)
    poles = np.linalg.eigvals(model.a)
    margin = _MARGIN * np.abs(poles).max(initial=0)
    continuous, discrete = (poles.real <= margin).all(), (np.abs(poles) <= 1 + _MARGIN).all()
    if name is None:
        hint = "The model was read as continuous in time. If it is discrete, give --sample-time."
        return Draft(model, timing="" if continuous else hint)
    step = scalar(variables[name])
    # Sampling never puts all of a plant's poles in the left half plane.
    if continuous and (poles.real < -margin).any() and (workspace or not discrete):
        return Draft(
            model,
            timing=f"The model was read as continuous in time, as its poles suggest, although the file has "
            f"{name} = {step:g}. Settle it with --sample-time 0 or --sample-time {step:g}.",
        )
    return Draft(
        StateSpace(*matrices, 1.0 if step == UNSTATED_SAMPLE_TIME else step),
        timing=f"The model was read as discrete in time, since the file has {name} = {step:g}. "
        "If it is continuous, give --sample-time 0.",
    )


def _is_packed(matrix: Any) -> bool:
    """The mu-Analysis toolbox borders [A B; C D] with the number of states, zeros and a last -Inf."""
    return bool(matrix[-1, -1] == -np.inf) and not (matrix[-1, :-1].any() or matrix[1:-1, -1].any())


def _from_packed(variables: Variables, name: str, workspace: bool) -> Draft:
    packed = variables[name]
    return with_names(_timed(_quartered(name, packed[:-1, :-1], packed[0, -1].real), variables, workspace), variables)


def _from_modelica(variables: Variables, name: str, workspace: bool) -> Draft:
    """Dymola lists the names of the states, the inputs and the outputs, in that order."""
    states, system, names = scalar(variables.get("nx")), variables[name], variables.get("xuyName")
    if states is None:
        raise InputError(f"{name} packs a state-space model, but there is no nx to say how many states it has.")
    if isinstance(kind := variables.get("Aclass"), list) and "binTrans" in map(str.strip, kind):
        raise InputError("The linearisation is stored transposed. Save it again as A, B, C and D.")
    draft = _timed(_quartered(name, system, states), variables, workspace)
    if not isinstance(names, list) or len(names) != sum(system.shape) - states:
        return with_names(draft, variables)
    names = [each.strip("\0 ") for each in names]
    return replace(draft, row_names=names[system.shape[1] :], column_names=names[int(states) : system.shape[1]])


def _quartered(name: str, system: Any, count: float) -> tuple[Any, Any, Any, Any]:
    if not 0 <= count < min(system.shape) or count != int(count):
        raise InputError(f"{name} looks like a packed system, but cannot have {count:g} states.")
    states, others = slice(int(count)), slice(int(count), None)
    return system[states, states], system[states, others], system[others, states], system[others, others]
