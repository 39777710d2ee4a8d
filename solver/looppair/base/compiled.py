"""Kernels: functions that run as they are while the work is small, and as machine code once that pays.

Both ways run the same source on the same arrays, so a search may change from one to the other between any two calls.
"""

import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from looppair.base import clock
from looppair.base.kernel_cache import is_kept

_Function = TypeVar("_Function", bound=Callable[..., Any])

_LOADING = 0.5
"""Seconds to import Numba and load machine code that was kept."""
_COMPILING = 4.0
"""The seconds of uncompiled work that justify compiling. That takes several times as long, but later runs gain too."""
_CACHE_LINE = 64


class Workload:
    """The seconds that this process has spent in uncompiled kernels, and those that it is about to spend."""

    def __init__(self) -> None:
        self.spent = self.foreseen = 0.0
        self.numba_is_loaded = False

    def pays_for(self, function: Callable[..., Any]) -> bool:
        """Whether the function should run as machine code."""
        seconds = max(self.spent, self.foreseen)
        if seconds >= _COMPILING:
            return True
        return (self.numba_is_loaded or seconds >= _LOADING) and is_kept(function)


workload = Workload()


def expect_work(seconds: float) -> None:
    """Tell how long the next kernels would take uncompiled. A call that may take long must be announced so."""
    workload.foreseen = max(workload.foreseen, workload.spent + seconds)


def uncompiled_seconds() -> float:
    """The time spent in uncompiled kernels so far.

    It takes the place of compiling, so no time limit counts it. It stays below about `_COMPILING`.
    """
    return workload.spent


class _Thread(threading.local):
    in_a_kernel = False


_thread = _Thread()


class Kernel:
    """The outermost call chooses the way for all kernels that it calls in turn."""

    def __init__(self, function: Callable[..., Any], inline: bool = False) -> None:
        update_wrapper(self, function)
        self.function, self.inline = function, inline
        self.machine_code: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if _thread.in_a_kernel:
            return self.function(*arguments)
        if self.runs_compiled:
            return self._dispatcher()(*arguments)
        start = time.thread_time()
        try:
            _thread.in_a_kernel = True
            with np.errstate(all="ignore"):  # As in machine code, overflow and division by zero give their values.
                return self.function(*arguments)
        finally:
            _thread.in_a_kernel = False
            workload.spent += time.thread_time() - start

    @property
    def runs_compiled(self) -> bool:
        return bool(self.machine_code and self.machine_code.overloads) or workload.pays_for(self.function)

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks of a name that it meets in another kernel."""
        return self._dispatcher()._numba_type_

    def _dispatcher(self) -> Any:
        if self.machine_code is None:
            with clock.standing_still():
                from looppair.base.machine_code.compiler import attach_machine_code

                attach_machine_code(self)
            workload.numba_is_loaded = True
        return self.machine_code


def kernel(function: _Function) -> _Function:
    """A function in the part of Python that Numba compiles. It takes its arguments by position."""
    return cast(_Function, Kernel(function))


def inlined(function: _Function) -> _Function:
    """A kernel that its callers take in whole: a call would copy every array's header, at more cost than its work."""
    return cast(_Function, Kernel(function, inline=True))


def runs_compiled(function: Callable[..., Any]) -> bool:
    """Whether the next call of a kernel, or of a `partial` of one, would be machine code."""
    return cast(Kernel, getattr(function, "func", function)).runs_compiled


def aligned_zeros(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A work array that starts on a cache line. Its pages cost nothing until they are touched."""
    size = count * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype)
