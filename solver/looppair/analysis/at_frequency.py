"""A plant's responses at a frequency that a user has named, and which plants are swept unasked."""

import numpy as np

from looppair.analysis.responses import model_of
from looppair.base.aliases import Complexes
from looppair.base.errors import InputError
from looppair.plant.dynamics.transfer import TransferMatrix
from looppair.plant.plant import Plant

_MOST_LOOPS = 30
_MOST_STATES = 500


def is_worth_sweeping(plant: Plant) -> bool:
    """Whether it is a stable model of several loops, small enough to be looked over in a moment."""
    model = plant.dynamics
    # The states of transfer functions are few in each element, and cost next to nothing.
    small = model is not None and (isinstance(model, TransferMatrix) or model.states <= _MOST_STATES)
    return small and plant.stable and 1 < len(plant.outputs) <= _MOST_LOOPS


def check_one_frequency(frequency: object, function: str) -> None:
    """For the functions whose answer is a verdict, which holds at one frequency only."""
    if np.iterable(frequency):
        raise InputError(
            f"`{function}` takes one frequency. For several, `looppair.array` gives the RGA, PRGA or CLDG at each."
        )


def response_at(plant: Plant, frequency: float, purpose: str) -> Complexes:
    """G(j w), outputs by inputs. `purpose` starts the sentence that refuses a plant with no dynamics."""
    if not 1e-15 <= frequency <= 1e15:
        raise InputError(f"The frequency must be a positive number from 1e-15 to 1e15, not {frequency:g}.")
    model = model_of(plant, purpose)
    if (dt := model.dt) and frequency > np.pi / dt:
        raise InputError(f"The model's sampling shows nothing above frequency {np.pi / dt:g}. Choose a lower one.")
    response: Complexes = model.frequency_response(np.array([frequency], dtype=float))[0]
    if not np.isfinite(response).all():
        raise InputError(f"At frequency {frequency:g} the responses are unbounded: the model has a pole there.")
    return response
