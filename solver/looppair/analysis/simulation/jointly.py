"""Controllers for a simulation, from settings that were tuned together."""

from collections.abc import Iterator

import numpy as np

from looppair.analysis.closed_loop.result import Tuning
from looppair.analysis.closed_loop.tuner import Tuner, lag_for
from looppair.analysis.responses import model_of
from looppair.analysis.simulation.tuning import Controller
from looppair.base.aliases import Pairing
from looppair.base.errors import InputError
from looppair.base.words import pairing_text
from looppair.plant.plant import Plant


def tuned_jointly(plant: Plant, pairings: list[Pairing]) -> tuple[list[Tuning], float]:
    """The jointly tuned settings of each pairing, and the lag that was added to the model to tune them."""
    tuner, tunings = Tuner(plant, lag=lag_for(plant, pairings)), []
    for pairing in pairings:
        if (tuning := tuner.tune(pairing)) is None:
            raise InputError(
                f"No stable settings were found for the pairing {pairing_text(pairing)}. "
                "Leave it out, or see it under --tuning simc."
            )
        tunings.append(tuning)
    return tunings, tuner.lag


def controllers_of(plant: Plant, tuning: Tuning, detune: float = 1.0) -> tuple[Controller, ...]:
    """When detuned, an integrating loop loses its integral action faster, or it would ring."""
    paired = model_of(plant, "A simulation").series.part(range(len(tuning.pairing)), tuning.pairing)
    return tuple(
        Controller(loop.gain / detune, loop.integral_gain / detune ** (1 + power), loop.pace * detune)
        for loop, power in zip(tuning.controllers, np.diag(paired.powers).tolist(), strict=True)
    )


def lag_note(lag: float) -> Iterator[str]:
    if lag:
        yield f"The settings allow for a further lag and delay of {lag:.3g}, which this run and its figures leave out."
