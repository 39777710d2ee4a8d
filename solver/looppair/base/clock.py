"""The clock of all time limits. It stands still while kernels are compiled or loaded."""

import threading
import time

_lock = threading.Lock()
_pauses = 0
_paused_at = _paused_for = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _paused_for


def pause() -> None:
    """Pauses nest, across threads too. Each needs its `resume`."""
    global _pauses, _paused_at
    with _lock:
        _pauses, _paused_at = _pauses + 1, _paused_at if _pauses else time.monotonic()


def resume() -> None:
    global _pauses, _paused_for
    with _lock:
        if _pauses == 1:
            _paused_for += time.monotonic() - _paused_at
        _pauses = max(_pauses - 1, 0)
