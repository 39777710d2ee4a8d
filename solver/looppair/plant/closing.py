"""Partial control: the plant that is left when some loops are closed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from looppair.base.aliases import Floats, Reference
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.held import eliminated, held_models
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.modes import lingering, modes, unstable_poles
from looppair.plant.plant import Plant

_AGREEMENT = 1e-4
"""Dynamics whose gains differ from the eliminated ones by more than this share were spoilt by rounding."""


def close_loops(
    plant: Plant,
    pairs: Mapping[Reference, Reference] | Iterable[tuple[Reference, Reference]],
    outputs: Iterable[Reference] | None = None,
    inputs: Iterable[Reference] | None = None,
) -> Plant:
    """G11 - G12 inv(G22) G21, where the inputs of `pairs` hold their outputs perfectly. There is at least one.

    See Skogestad and Postlethwaite 2005, eq. 10.28. `outputs` and `inputs` pick a part of what is left. They
    refer to the whole plant, as `pairs` do, and may list the closed loops or not.
    """
    given = list(pairs.items() if isinstance(pairs, Mapping) else pairs)
    held = [plant.output_index(output) for output, _ in given]
    used = [plant.input_index(input_) for _, input_ in given]
    rows = _others(map(plant.output_index, plant.outputs if outputs is None else outputs), held, "output")
    columns = _others(map(plant.input_index, plant.inputs if inputs is None else inputs), used, "input")
    whole, loops = plant.part(rows + held, columns + used), len(given)
    names = [f"{plant.outputs[row]}={plant.inputs[column]}" for row, column in zip(held, used, strict=True)]
    gain = _held_gains(whole, loops)
    dynamics, assumption = _held_dynamics(whole, loops, gain, listed(names))
    picked = plant if outputs is None and inputs is None else whole
    return Plant(
        gain if dynamics is None else dynamics,
        whole.outputs[:-loops],
        whole.inputs[:-loops],
        name=f"{plant.name} with {listed(names, most=3)} closed",
        integrating=[row for row in whole.integrating if row < len(rows)],
        assumptions=[*plant.assumptions, *assumption],
        origin=[*picked.origin, *(word for name in names for word in ("--close", name))],
    )


def _others(picked: Iterable[int], closed: list[int], kind: str) -> list[int]:
    others = [index for index in picked if index not in closed]
    if not others:
        raise InputError(f"Closing these loops leaves no {kind}. Close fewer, or judge them with `looppair evaluate`.")
    return others


def _held_gains(whole: Plant, loops: int) -> Floats:
    """Ramp rates serve as gains do, since scaling a row by s commutes with the elimination."""
    gain = whole.gain
    for left in range(loops, 0, -1):
        sizes = np.abs(gain[-left:, -left:])
        if not sizes.any(axis=1).all():
            outputs, inputs = listed(whole.outputs[-loops:]), listed(whole.inputs[-loops:])
            cause = "their gains form a singular matrix" if loops > 1 else "the gain between them is zero"
            raise InputError(f"{inputs} cannot hold {outputs} at steady state: {cause}. Close other loops.")
        # Rows and then columns are scaled to like sizes, so that units do not choose the pivot.
        sizes /= sizes.max(axis=1, keepdims=True)
        shares = sizes[-1] / np.maximum(sizes.max(axis=0), np.finfo(float).tiny)
        gain = eliminated(gain, -1, int(shares.argmax()) - left)
    return gain


def _held_dynamics(whole: Plant, loops: int, gain: Floats, names: str) -> tuple[Dynamics | None, list[str]]:
    """The dynamics that are left, or None; and what a reader must then know."""
    if whole.dynamics is None:
        return None, []
    cause = "has no exact dynamic model, as is common with delays or slow inputs"
    for model in held_models(whole.dynamics, loops):
        with suppress(InputError):
            steady = model.steady_state()
            if not _agrees(steady.gain, gain, whole):
                continue
            if steady.stable or (not whole.stable and _leaves_poles(model, whole.dynamics)):
                return model, []
            cause = "would be unstable, because of a right-half-plane zero in those loops"
    assumptions = [f"Perfect control of {names} {cause}, so only the steady-state gains are kept."]
    if not whole.stable:
        _require_reach(whole.dynamics, loops, names)
        assumptions.append(f"Closing {names} is taken to stabilise the model. That was not checked.")
    return None, assumptions


def _leaves_poles(held: Dynamics, whole: Dynamics) -> bool:
    """Whether an unstable pole of the plant remains in the held model.

    The held model can also be unstable just because it inverts a harmless zero.
    """
    return bool(lingering(unstable_poles(held.poles), unstable_poles(whole.poles)).any())


def _agrees(found: Floats, gain: Floats, whole: Plant) -> bool:
    """Whether the gains `found` from the held dynamics match those from elimination.

    An output is skipped if a closed loop took away its integrator, since it has no ramp rate to compare.
    """
    compared = [row for row in range(len(gain)) if row not in whole.integrating or gain[row].any()]
    sizes = np.maximum(np.abs(gain), np.abs(whole.gain[: len(gain), : gain.shape[1]]))
    allowed = _AGREEMENT * (sizes + _AGREEMENT * sizes.max(axis=1, keepdims=True))
    return bool((np.abs(found - gain) <= allowed)[compared].all())


def _require_reach(model: Dynamics, loops: int, names: str) -> None:
    """Refuse closed loops that do not reach every unstable pole. The gains alone would hide that instability."""
    found, closed = modes(model.matrices(), model.poles, model.dt), range(-loops, 0)
    if found.order(closed, closed) < sum(len(part.a) for part in found.unstable):
        raise InputError(
            f"The model stays unstable with {names} closed, and its dynamics cannot be kept. "
            "Close all the loops that `looppair remedy` names."
        )
