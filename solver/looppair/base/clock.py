"""The clock of all time limits. It stands still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from looppair.base.host import after_fork

_lock = threading.Lock()
_pauses: dict[int, int] = {}  # By thread.
_paused_at = _paused_for = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _paused_for


def paused() -> bool:
    return bool(_pauses)


def pause() -> None:
    """Pauses nest, across threads too. Each needs its `resume`, on the same thread."""
    global _paused_at
    with _lock:
        if not _pauses:
            _paused_at = time.monotonic()
        _pauses[threading.get_ident()] = _pauses.get(threading.get_ident(), 0) + 1


@contextmanager
def standing_still() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def resume() -> None:
    thread = threading.get_ident()
    if _pauses.get(thread, 0) > 1:
        _pauses[thread] -= 1
    else:
        end_pauses(thread)


def end_pauses(thread: int) -> None:
    """End all the pauses of a thread. Some stay open if Ctrl-C comes between a pause and its `resume`."""
    global _paused_for
    with _lock:
        if _pauses.pop(thread, 0) and not _pauses:
            _paused_for += time.monotonic() - _paused_at


def _restart() -> None:
    global _lock
    _lock = threading.Lock()
    for thread in list(_pauses):
        end_pauses(thread)


after_fork(_restart)
