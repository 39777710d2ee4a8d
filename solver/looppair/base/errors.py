"""What looppair raises and warns with."""

import math
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """A plant, file or option that cannot be used. The message names the cause and the mend."""


class InputWarning(UserWarning):
    """Something assumed while reading a plant, which its owner should check."""


def check_whole_number(value: Any, what: str, least: int, most: float = math.inf) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{what} must be a whole number {span}, not {value!r}.")
