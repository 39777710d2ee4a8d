"""The user's word on the sample time and on which outputs integrate, in place of a reader's guess."""

import math
from collections.abc import Sequence
from dataclasses import replace

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.model import Dynamics
from looppair.readers.draft import Draft


def with_sample_time(draft: Draft, dt: float | None) -> Draft:
    if dt is None:
        return draft.noting(draft.timing) if draft.timing else draft
    from looppair.plant.dynamics.fractions import SampledFractions
    from looppair.plant.dynamics.statespace import StateSpace
    from looppair.plant.dynamics.steps import StepResponses

    if not (math.isfinite(dt) and dt >= 0):
        raise InputError(f"--sample-time must be positive, or 0 for continuous time, not {dt:g}.")
    model = draft.model
    if isinstance(model, StepResponses | SampledFractions):
        if not dt:
            raise InputError("The model exists only at its samples, so --sample-time must be above 0.")
        if isinstance(model, StepResponses):
            return replace(draft, model=StepResponses(model.steps, dt, model.ramps))
        return replace(draft, model=SampledFractions(model.ratios, dt))
    if isinstance(model, StateSpace):
        return replace(draft, model=StateSpace(model.a, model.b, model.c, model.d, dt))
    if dt:
        held = "transfer functions in s" if isinstance(model, Dynamics) else "steady-state gains"
        raise InputError(f"The plant is {held}, which have no sample time. Leave out --sample-time.")
    return draft


def with_integrating(draft: Draft, rows: Sequence[int], outputs: Sequence[str]) -> Draft:
    if not isinstance(draft.model, Dynamics):
        return replace(draft, integrating=rows)
    model = draft.model.with_integrating(rows) if hasattr(draft.model, "with_integrating") else draft.model
    if (found := model.steady_state().integrating) != tuple(rows):
        raise InputError(
            f"--integrating does not fit the model, in which {listed(outputs[row] for row in found) or 'no output'} "
            f"can be read as integrating, and not {listed(outputs[row] for row in rows) or 'none'}."
        )
    return replace(draft, model=model)
