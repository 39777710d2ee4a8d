"""One plant at several operating points, which are its cases."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np

from looppair.base.aliases import Bools, Floats, Reference
from looppair.base.errors import InputError
from looppair.base.limits import MAX_CASES
from looppair.base.words import listed
from looppair.plant.plant import Plant, as_plant


class OperatingPoints(Plant):
    """Two or more `cases`, each a Plant that bears its case's name and has the same outputs and inputs.

    `gain` and `dynamics` are the first case's, so whatever must hold for the plant has to go through `cases`.
    It has dynamics, and is stable, only if every case has and is. `assumptions` are those that concern no one case.
    """

    _cases: tuple[Plant, ...]

    def __init__(self, cases: Sequence[Plant], name: str, assumptions: Iterable[str], origin: Iterable[str]) -> None:
        dynamic = all(case.dynamics is not None for case in cases)
        vars(self).update(
            vars(cases[0]),
            _cases=tuple(cases),
            name=name,
            dynamics=cases[0].dynamics if dynamic else None,
            integrating=tuple(sorted({row for case in cases for row in case.integrating})),
            stable=all(case.stable for case in cases),
            assumptions=tuple(assumptions),
            origin=tuple(origin),
        )

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, in {len(self.cases)} cases>"

    @property
    def cases(self) -> tuple[Plant, ...]:
        return self._cases

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, with the cases that it concerns unless those are all."""
        concerned: dict[str, list[str]] = {}
        for case in self.cases:
            for warning in case.warnings:
                concerned.setdefault(warning, []).append(case.name)
        found = list(self.assumptions)
        for warning, names in concerned.items():
            found.append(warning if len(names) == len(self.cases) else f"In {listed(names)}: {warning}")
        static = [case.name for case in self.cases if case.dynamics is None]
        if 0 < len(static) < len(self.cases):
            found.append(f"There are no dynamics for {listed(static)}, so only the steady-state gains are used.")
        return tuple(found)

    def part(self, outputs: Iterable[Reference] | None = None, inputs: Iterable[Reference] | None = None) -> Plant:
        outputs, inputs = (side if side is None or isinstance(side, str) else list(side) for side in (outputs, inputs))
        parts = [case.part(outputs, inputs) for case in self.cases]
        picking = parts[0].origin[len(self.cases[0].origin) :]
        return OperatingPoints(parts, self.name, self.assumptions, [*self.origin, *picking])


def as_cases(plant: Any) -> Plant:
    """As `as_plant`, for the functions that also take a dict from the names of operating points to plants."""
    if isinstance(plant, Mapping):
        return over_cases(plant)
    return plant if isinstance(plant, Plant) else Plant(plant)


def over_cases(plants: Mapping[Any, Any], name: str | None = None, origin: Iterable[str] | None = None) -> Plant:
    """Outputs and inputs are matched by name, and take the first case's order. A single case is a plain Plant."""
    names = [str(key) for key in plants]
    if not 1 <= len(names) <= MAX_CASES:
        raise InputError(f"Give from 1 to {MAX_CASES} operating points, not {len(names):,}.")
    if not all(names) or len(set(names)) < len(names):
        raise InputError("Give each operating point a name of its own.")
    cases = []
    for own_name, given in zip(names, plants.values(), strict=True):
        with blaming_case(own_name):
            cases.append(_with(as_plant(given), name=own_name))
    if len(cases) == 1:
        return cases[0]
    # A case with no names of its own takes those of another.
    outputs = next((case for case in cases if _is_named(case.outputs, "y")), cases[0])
    inputs = next((case for case in cases if _is_named(case.inputs, "u")), cases[0])
    by_place = [
        case.name
        for case in cases
        if _is_named(case.outputs, "y") != _is_named(outputs.outputs, "y")
        or _is_named(case.inputs, "u") != _is_named(inputs.inputs, "u")
    ]
    notes = []
    if by_place:
        notes.append(f"With no names to go by, the gains of {listed(by_place)} were matched by their positions.")
    return OperatingPoints(
        [_matched(case, outputs, inputs) for case in cases],
        name or listed(names, most=4),
        notes,
        ["PLANT"] * len(cases) if origin is None else origin,
    )


@contextmanager
def blaming_case(name: str) -> Iterator[None]:
    """Name the case in an error that arises from it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"In the case {name}: {error}") from error.__cause__


def case_names(plant: Plant) -> list[str] | None:
    """None unless there are several."""
    return [case.name for case in plant.cases] if len(plant.cases) > 1 else None


def case_gains(plant: Plant) -> Floats:
    """Cases by outputs by inputs."""
    return np.array([case.gain for case in plant.cases])


def couplings_of(plant: Plant) -> Bools:
    """The gains that are not zero in some case."""
    return np.asarray(np.any([case.gain != 0 for case in plant.cases], axis=0))


def steady_signs(gains: Floats) -> Bools:
    """Which gains have the same sign in all cases, and are not zero. A controller's action cannot change."""
    return np.asarray((gains > 0).all(axis=0) | (gains < 0).all(axis=0))


def _with(plant: Plant, **fields: Any) -> Plant:
    twin = copy(plant)
    vars(twin).update(fields)
    return twin


def _is_named(names: Sequence[str], prefix: str) -> bool:
    return list(names) != [f"{prefix}{number}" for number in range(1, len(names) + 1)]


def _matched(case: Plant, outputs_from: Plant, inputs_from: Plant) -> Plant:
    for kind, prefix, model in ("outputs", "y", outputs_from), ("inputs", "u", inputs_from):
        own, wanted = getattr(case, kind), getattr(model, kind)
        if len(own) != len(wanted):
            raise InputError(
                f"The case {case.name} has {len(own)} {kind}, and {model.name} has {len(wanted)}. "
                f"Operating points must have the same {kind}."
            )
        if strangers := [name for name in own if name not in wanted]:
            if _is_named(own, prefix):
                raise InputError(
                    f"The case {case.name} has {listed(strangers, most=4)} among its {kind}, where {model.name} has "
                    f"{listed((name for name in wanted if name not in own), most=4)}. "
                    "Operating points are matched by name, so spell the names alike."
                )
            case = _with(case, **{kind: wanted})
    if (case.outputs, case.inputs) == (outputs_from.outputs, inputs_from.inputs):
        return case
    return case.part(outputs_from.outputs, inputs_from.inputs)
