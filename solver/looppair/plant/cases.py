"""One plant at several operating points, which are its cases."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import numpy as np

from looppair.base.aliases import Bools, Floats, Reference
from looppair.base.errors import InputError
from looppair.base.limits import MAX_CASES
from looppair.base.words import Note, listed
from looppair.plant.plant import Plant, as_plant

_PREFIXES = {"outputs": "y", "inputs": "u"}


class OperatingPoints(Plant):
    """A plant with two or more `cases`. Each is a Plant, named after its case, with the same outputs and inputs.

    `gain` and `dynamics` are those of the first case only, so whatever must hold for the plant has to go through
    `cases`. The plant has dynamics only if every case does, and is stable only if every case is. `assumptions` are
    those that concern the cases together.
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
        found = [each for each in self.assumptions if not isinstance(each, Note)]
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


class CaseDict(dict[str, Plant]):
    """The cases by name. It remembers the `whole` that they came from, with its name, origin and warnings."""

    whole: Plant | None = None

    @classmethod
    def of(cls, whole: Plant) -> Self:
        cases = cls((case.name, case) for case in whole.cases)
        cases.whole = whole
        return cases

    def copy(self) -> Self:
        return copy(self)


def as_cases(plant: Any) -> Plant:
    """As `as_plant`, for the functions that also take a dict from the names of operating points to plants."""
    # Once the dict is changed, what was said of the whole may be untrue.
    whole = plant.whole if isinstance(plant, CaseDict) else None
    if whole is not None and list(plant.items()) == [(case.name, case) for case in whole.cases]:
        return whole
    if isinstance(plant, Mapping):
        return over_cases(plant)
    return plant if isinstance(plant, Plant) else Plant(plant)


def over_cases(
    plants: Mapping[Any, Any],
    name: str | None = None,
    origin: Iterable[str] | None = None,
    nameless: Collection[tuple[str, str]] = (),
) -> Plant:
    """Join the cases into one plant. A single case stays a plain Plant.

    Outputs and inputs are matched by name, and take the first case's order. A Plant does not record whether its names
    were given or are defaults. So `nameless` lists the known defaults, as pairs of a case and "outputs" or "inputs".
    """
    names = [str(key) for key in plants]
    if not 1 <= len(names) <= MAX_CASES:
        raise InputError(f"Give from 1 to {MAX_CASES} operating points, not {len(names):,}.")
    if not all(names) or len(set(names)) < len(names):
        raise InputError("Give each operating point a name of its own.")
    cases = []
    for own_name, given in zip(names, plants.values(), strict=True):
        with blaming_case(own_name):
            cases.append(altered(as_plant(given), name=own_name))
    if len(cases) == 1:
        return cases[0]
    # A case with no names of its own takes those of another.
    outputs = next((case for case in cases if _is_named(case.outputs, "y")), cases[0])
    inputs = next((case for case in cases if _is_named(case.inputs, "u")), cases[0])
    models = {"outputs": outputs, "inputs": inputs}
    by_place: dict[str, list[str]] = {}
    notes, matched = [], []
    for case in cases:
        placed = []
        for kind, model in models.items():
            _require_same(case, model, kind)
            own, wanted = getattr(case, kind), getattr(model, kind)
            if own == wanted or _is_named(own, _PREFIXES[kind]):
                continue
            if (case.name, kind) in nameless or set(own) != set(wanted):
                placed.append(kind)
            else:
                notes.append(
                    f"The {kind} of {case.name} have the default names {listed(own, most=4)}, which {model.name} has "
                    "in another order. They were matched by these names, not by their positions."
                )
        if placed:
            by_place.setdefault(placed[0] if len(placed) == 1 else "gains", []).append(case.name)
        named = altered(case, **{kind: getattr(models[kind], kind) for kind in placed})
        in_order = (named.outputs, named.inputs) == (outputs.outputs, inputs.inputs)
        matched.append(named if in_order else named.part(outputs.outputs, inputs.inputs))
    for kind, which in by_place.items():
        notes.append(f"With no names to go by, the {kind} of {listed(which)} were matched by their positions.")
    return OperatingPoints(
        matched,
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


def altered(plant: Plant, **fields: Any) -> Plant:
    twin = copy(plant)
    vars(twin).update(fields)
    return twin


def _is_named(names: Sequence[str], prefix: str) -> bool:
    return list(names) != [f"{prefix}{number}" for number in range(1, len(names) + 1)]


def _require_same(case: Plant, model: Plant, kind: str) -> None:
    own, wanted = getattr(case, kind), getattr(model, kind)
    # Default names say nothing of which one is extra.
    named = _is_named(own, _PREFIXES[kind])
    extra = listed((name for name in own if named and name not in wanted), most=4)
    missing = listed((name for name in wanted if named and name not in own), most=4)
    if len(own) != len(wanted):
        only = "".join(f"Only {each.name} has {names}. " for each, names in ((case, extra), (model, missing)) if names)
        raise InputError(
            f"The case {case.name} has {len(own)} {kind}, and {model.name} has {len(wanted)}. "
            f"{only}Operating points must have the same {kind}."
        )
    if extra:
        raise InputError(
            f"The case {case.name} has {extra} among its {kind}, where {model.name} has {missing}. "
            "Operating points are matched by name, so spell the names alike."
        )
