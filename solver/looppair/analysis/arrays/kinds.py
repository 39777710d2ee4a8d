"""`array`, and the table of the kinds it computes."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from looppair.analysis.arrays import averaged, compute, weighted
from looppair.analysis.arrays.compute import TIMES, Found, Request
from looppair.analysis.arrays.result import InteractionArray
from looppair.analysis.arrays.sweep import ArraySweep
from looppair.analysis.arrays.zeros import revealed_zeros
from looppair.analysis.disturbances import cldg, rdg
from looppair.base.aliases import Floats, Pairing, Reference
from looppair.base.errors import InputError
from looppair.plant.movable import with_disturbances
from looppair.plant.plant import Plant, as_plant

_MOST_VALUES = 10_000_000
"""Of an array at several frequencies. They take 160 MB."""


class _Kind(NamedTuple):
    title: str
    description: str
    values_of: Callable[[Request], Found]
    takes: tuple[str, ...] = ()


@overload
def array(
    plant: Any,
    kind: str = "rga",
    *,
    frequency: float | None = None,
    horizon: float | None = None,
    pairing: Iterable[Reference] | None = None,
    disturbances: Iterable[Reference] | None = None,
    loop: Reference | None = None,
    nrga_decay: float = 4.0,
    filter_time: float = 0.1,
    groups: Iterable[Iterable[Reference]] | None = None,
) -> InteractionArray: ...


@overload
def array(
    plant: Any,
    kind: str = "rga",
    *,
    frequency: Iterable[float],
    pairing: Iterable[Reference] | None = None,
    disturbances: Iterable[Reference] | None = None,
) -> ArraySweep: ...


def array(
    plant: Any,
    kind: str = "rga",
    *,
    frequency: float | Iterable[float] | None = None,
    horizon: float | None = None,
    pairing: Iterable[Reference] | None = None,
    disturbances: Iterable[Reference] | None = None,
    loop: Reference | None = None,
    nrga_decay: float = 4.0,
    filter_time: float = 0.1,
    groups: Iterable[Iterable[Reference]] | None = None,
) -> InteractionArray | ArraySweep:
    """An interaction array of the plant. docs/dynamics.md defines each.

    Parameters
    ----------
    plant
        A Plant, or anything that makes one.
    kind
        From steady-state gains: "rga", which is G * inv(G).T, "ria", "nrga", "iterative", or "gain" for G itself.
        Of a pairing: "prga", "cldg", "rdg", "dria" or "brg". From dynamics: "erga", "erea", "rnga", "rda", "rra"
        or "cd-rra". From Gramians: "participation", "hiia" or "h2".
    frequency
        For "rga", "gain", "prga", "cldg" and "rdg": radians per unit of time. The array is then complex.
        A list or vector of frequencies gives an ArraySweep, which holds the array at each.
    horizon
        For "rda", "rra" and "cd-rra": by default the largest time constant plus the largest delay.
    pairing
        The input of each output. The arrays of a pairing default to the diagonal; others mark it in plots.
    disturbances
        The columns that are disturbances, not inputs. "cldg" and "rdg" need them.
    loop
        For "dria": the output whose loop is examined, by default the first.
    nrga_decay
        For "nrga": how slowly relative gains above 1 lose their score.
    filter_time
        For "cd-rra": the time constant of the IMC filter, in the plant's unit of time.
    groups
        For "brg": the outputs of each multivariable controller. `pairing` gives their inputs.
    """
    disturbances = _listed(disturbances)
    whole = with_disturbances(as_plant(plant)) if disturbances else as_plant(plant)
    if kind not in _KINDS:
        raise InputError(f"There is no array called {kind!r}. Choose one of {', '.join(KINDS)}.")
    title, description, values_of, takes = _KINDS[kind]
    for option, given in (("frequency", frequency), ("horizon", horizon), ("loop", loop), ("groups", groups)):
        if given is not None and option not in takes:
            takers = ", ".join(name for name, other in _KINDS.items() if option in other.takes)
            raise InputError(f"The {kind} array takes no {option}. That is for: {takers}.")
    frequencies = _frequencies(frequency, whole)
    positive = [("frequency", each) for each in frequencies if each]
    for name, value in (*positive, ("horizon", horizon), ("NRGA's decay", nrga_decay), ("filter time", filter_time)):
        if value is not None and not 1e-15 <= value <= 1e15:
            raise InputError(f"The {name} must be a positive number from 1e-15 to 1e15, not {value:g}.")

    plant, paired, disturbing = _separated(whole, pairing, disturbances, steady=not frequencies.any())
    examined = whole.output_index(0 if loop is None else loop)
    members = tuple(tuple(map(whole.output_index, _listed(group))) for group in _listed(groups))
    request = Request(plant, paired, disturbing, examined, None, horizon, nrga_decay, filter_time, members)
    at_each = [values_of(replace(request, frequency=each)) for each in frequencies.tolist() or [None]]
    found, warnings = at_each[0], dict.fromkeys(warning for each in at_each for warning in each.warnings)
    zeros = revealed_zeros(plant) if kind == "rga" and frequencies.any() else ()
    shared: dict[str, Any] = {
        "kind": kind,
        "title": title,
        "description": " ".join(filter(None, [description, found.remark, _where(frequencies)])),
        "plant": plant,
        "outputs": found.outputs or plant.outputs,
        "inputs": found.inputs or plant.inputs,
        "pairing": None if found.inputs else paired,
        "warnings": (*whole.warnings, *warnings, *zeros),
    }
    if np.iterable(frequency):
        values = np.array([each.values for each in at_each], dtype=complex)
        return ArraySweep(**shared, frequencies=_frozen(frequencies), values=_frozen(values))
    return InteractionArray(
        **shared,
        values=_frozen(found.values),
        frequency=None if frequency is None else float(frequencies[0]),
        horizon=found.horizon,
        times=None if found.over_time is None else np.linspace(0, found.horizon or 0, TIMES + 1)[1:],
        over_time=found.over_time,
        unit_free=found.unit_free,
        groups=found.groups,
        block_ni=found.block_ni,
    )


def _frequencies(given: Any, plant: Plant) -> Floats:
    """As a vector, which is empty if none is given."""
    if given is None:
        return np.zeros(0)
    try:
        found = np.array(list(given) if np.iterable(given) else [given])
    except ValueError:
        found = np.zeros(0)
    if found.dtype.kind not in "iuf" or found.ndim != 1 or not found.size:
        raise InputError("The frequency must be a real number, or a flat list of one or more.")
    if np.iterable(given) and plant.integrating and not found.all():
        raise InputError("An integrating output has no response at frequency 0. Leave that frequency out.")
    if len(found) > 1 and found.size * plant.gain.size > _MOST_VALUES:
        raise InputError(f"That makes over {_MOST_VALUES:,} values. Give fewer frequencies.")
    return found.astype(float)


def _where(frequencies: Floats) -> str:
    if not frequencies.any():
        return ""
    span = f"{len(frequencies):,} frequencies from {frequencies.min():g} to " if len(frequencies) > 1 else ""
    return f"It is taken at {span}{frequencies.max():g} radians per unit of time."


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    """A copy that cannot be changed. Adding zero turns -0 into 0."""
    copy: NDArray[Any] = values + 0.0
    copy.flags.writeable = False
    return copy


def _listed(items: Any) -> list[Any]:
    """One name or index stands for a list of one."""
    return [items] if isinstance(items, str | int) else list(() if items is None else items)


def _separated(
    whole: Plant, pairing: Iterable[Reference] | None, disturbances: Iterable[Reference] | None, steady: bool
) -> tuple[Plant, Pairing | None, Plant | None]:
    paired = None if pairing is None else whole.pairing(pairing)
    named = _listed(disturbances)
    if not named:
        return whole, paired, None
    disturbing = whole.part(inputs=named)
    kept = [column for column, name in enumerate(whole.inputs) if name not in disturbing.inputs]
    if not kept:
        raise InputError("Every column is named as a disturbance. Leave the inputs out of that list.")
    if both := [whole.inputs[column] for column in paired or () if column not in kept]:
        raise InputError(f"{both[0]} is both paired and a disturbance. Take it out of one list.")
    plant = whole.part(inputs=kept)
    if steady and plant.integrating != disturbing.integrating:
        # Both must be read in the whole plant's terms: ramp rates in the rows that integrate there.
        disturbing = Plant(
            whole.gain[:, [whole.input_index(name) for name in disturbing.inputs]],
            whole.outputs,
            disturbing.inputs,
        )
        if plant.integrating != whole.integrating:
            raise InputError("A disturbance makes an output drift that no input can hold. Leave that one out.")
    return plant, paired and tuple(map(kept.index, paired)), disturbing


_NEAR_ONE = "Pair on elements near 1 whose steady-state relative gain is positive."
_LARGEST_SUM = "Pair for the largest sum."

_KINDS = {
    "rga": _Kind(
        "Relative gain array",
        "Each element is a gain with the other loops open, divided by that gain with them closed.",
        compute.rga,
        ("frequency",),
    ),
    "ria": _Kind("Relative interaction array", "1 / RGA - 1. Pair on elements near 0 and above -1.", compute.ria),
    "nrga": _Kind("Normalised RGA", "Each relative gain scored from 0 to 1. Pair on high scores.", compute.nrga),
    "iterative": _Kind("Iterative RGA", "The RGA applied to itself over and over.", compute.iterative),
    "gain": _Kind("Gains", "The effect of each column on each output.", compute.gain, ("frequency",)),
    "prga": _Kind(
        "Performance RGA",
        "How a set-point change (column) loads each loop (row), in the outputs' units.",
        compute.performance,
        ("frequency",),
    ),
    "cldg": _Kind(
        "Closed-loop disturbance gain",
        "Each disturbance's gain as a loop meets it when all are closed.",
        compute.of_disturbances(cldg),
        ("frequency",),
    ),
    "rdg": _Kind(
        "Relative disturbance gain",
        "Above 1 in magnitude, interaction makes a disturbance worse; empty where it has no direct gain.",
        compute.of_disturbances(rdg),
        ("frequency",),
    ),
    "dria": _Kind(
        "Decomposed relative interaction array",
        "The other loops' shares of one loop's relative interaction.",
        compute.decomposed,
        ("loop",),
    ),
    "brg": _Kind(
        "Block relative gain",
        "A group's gains with the other loops open, over those with them closed. Look for nearly the identity.",
        compute.of_groups,
        ("groups",),
    ),
    "erga": _Kind(
        "Effective RGA",
        f"The RGA of gain times bandwidth. {_NEAR_ONE}",
        compute.of_weights(weighted.effective_gains),
    ),
    "erea": _Kind(
        "Effective relative energy array",
        f"The RGA of signed squared gain times bandwidth. {_NEAR_ONE}",
        compute.of_weights(weighted.effective_energies),
    ),
    "rnga": _Kind(
        "Relative normalised gain array",
        f"The RGA of gain over residence time. {_NEAR_ONE}",
        compute.of_weights(weighted.normalised_gains),
    ),
    "rda": _Kind(
        "Relative dynamic array",
        f"The RGA of the integrated step responses. {_NEAR_ONE}",
        compute.of_responses(averaged.integrated_responses),
        ("horizon",),
    ),
    "rra": _Kind(
        "Relative response array",
        f"The RGA of the step responses averaged from their delays on. {_NEAR_ONE}",
        compute.of_responses(averaged.averaged_responses),
        ("horizon",),
    ),
    "cd-rra": _Kind(
        "Controller-dependent RRA",
        f"Each average step response with the other loop open, over that with it under IMC. {_NEAR_ONE}",
        compute.controller_dependent,
        ("horizon",),
    ),
    "participation": _Kind(
        "Participation matrix",
        f"Each element's share of the squared Hankel singular values, which grow with delay. {_LARGEST_SUM}",
        compute.of_gramians("participation"),
    ),
    "hiia": _Kind(
        "Hankel interaction index array",
        f"Each element's share of the Hankel norms, which grow with delay. {_LARGEST_SUM}",
        compute.of_gramians("hiia"),
    ),
    "h2": _Kind("H2 array", f"Each element's share of the H2 norms. {_LARGEST_SUM}", compute.of_gramians("h2")),
}

KINDS = tuple(_KINDS)
