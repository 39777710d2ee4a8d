"""How kernels are compiled, and where the machine code is kept."""

import contextlib
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import DTypeLike, NDArray

from looppair.base import clock

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, which vectorises them. Infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Kernels allocate nothing, so slices need no reference counts.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_CACHE_LINE = 64


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile `function` on first use, and keep the result if there is anywhere to keep it."""
    folder, users_folder = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    private = function.__name__.startswith("_")
    try:
        compiled = numba.njit(no_cpython_wrapper=private, **_OPTIONS, **options)(function)
        if folder is not None and not private:
            compiled._cache = _ForgivingCache(function)
        return cast(_Function, compiled)
    finally:
        numba.config.CACHE_DIR = users_folder


def inlined(function: _Function) -> _Function:
    """A kernel that its callers take in whole: a call would copy every array's header, at more cost than its work."""
    return kernel(function, forceinline=True)


def aligned_zeros(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A work array that starts on a cache line. Its pages cost nothing until they are touched."""
    size = count * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype)


@cache
def _cache_folder() -> Path | None:
    """The first writable home, in a subfolder named after all kernel sources.

    Numba itself misses a change to a callee or a constant in another file.
    """
    base = Path(__file__).parent
    sources = [base / "compiled.py", base / "tolerances.py", *sorted(base.parent.glob("*/kernels/*.py"))]
    name = "kernels-" + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for home in (numba.config.CACHE_DIR, base / "__pycache__", Path(users_cache, "looppair")):
        if Path(home).is_absolute() or (home and home == numba.config.CACHE_DIR):
            with contextlib.suppress(OSError):
                Path(home, name).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=Path(home, name)).close()
                return Path(home, name)
    return None


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, for which a damaged file or a full disk costs a compilation instead of the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the wait is a compilation."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].py_func.__module__.startswith("looppair."):
            self.announced = True
            kept = (
                "They are kept for later runs"
                if _cache_folder()
                else "Set NUMBA_CACHE_DIR to a writable folder to keep them"
            )
            logging.getLogger("looppair").info("Compiling the kernels, for up to half a minute. %s.", kept)

    def on_end(self, compilation: Any) -> None:
        pass


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Keeps compiling and loading off the clock, so that a search compiles only what its plant needs."""

    def on_start(self, compilation: Any) -> None:
        clock.pause()

    def on_end(self, compilation: Any) -> None:
        clock.resume()


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _Stopwatch())
if hasattr(os, "register_at_fork"):
    # A fork waits for another thread's compilation, or the child would wait for it for ever.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )
