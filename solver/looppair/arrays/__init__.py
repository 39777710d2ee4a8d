"""The interaction arrays of a plant, steady-state and dynamic."""

from looppair.arrays.kinds import KINDS, array
from looppair.arrays.result import InteractionArray

__all__ = ["KINDS", "InteractionArray", "array"]
