"""The limit on the arrays that a script holds at one time."""

import weakref
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.matlab.systems.system import Matrices, System
from looppair.readers.sizes import MEGABYTE

MAX_BYTES = 800 * MEGABYTE

SMALL_BYTES = 4096
"""Arrays up to this size are not counted, as the limit on steps bounds their sum."""


class OutOfMemory(InputError):
    """Ends the whole script, not just one statement."""


class Memory:
    """An array counts until Python frees it: once however many cells, structs or scopes share it."""

    def __init__(self) -> None:
        self.bytes = 0
        self._sizes: dict[int, int] = {}

    def count(self, value: Any, line: int) -> None:
        for array in value.body if isinstance(value, System) and isinstance(value.body, Matrices) else [value]:
            owner = array.base if isinstance(getattr(array, "base", None), np.ndarray) else array
            if isinstance(owner, np.ndarray) and owner.nbytes > SMALL_BYTES and id(owner) not in self._sizes:
                self._sizes[id(owner)] = owner.nbytes
                self.bytes += owner.nbytes
                weakref.finalize(owner, self._release, id(owner))
        if self.bytes > MAX_BYTES:
            raise OutOfMemory(
                f"By line {line} the script's matrices pass the limit of {MAX_BYTES // MEGABYTE} MB. "
                "Save the plant in a .mat file."
            )

    def _release(self, key: int) -> None:
        self.bytes -= self._sizes.pop(key)
