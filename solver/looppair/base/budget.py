"""The time a search may take, and Ctrl-C as a request to stop."""

import contextlib
import logging
import math
import signal
import threading
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any, Self

from looppair.base import clock
from looppair.base.aliases import Status, StopReason
from looppair.base.compiled import uncompiled_seconds
from looppair.base.errors import InputError
from looppair.base.host import after_fork


class Budget:
    """A deadline. Inside `with`, the first Ctrl-C ends it early and a second one raises as usual.

    A host with a handler of its own, as asyncio has and a notebook's cell that awaits, gets each Ctrl-C too.
    """

    def __init__(self, seconds: float | None, interrupt: threading.Event | None = None) -> None:
        self._start, self._uncompiled_before = clock.now(), uncompiled_seconds()
        self._seconds = math.inf if seconds is None else seconds
        self._interrupt = interrupt or threading.Event()
        self._previous_handler: Any = None

    def __enter__(self) -> Self:
        clock.end_pauses(threading.get_ident())
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and callable(signal.getsignal(signal.SIGINT)):
            self._previous_handler = signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, *exception: object) -> None:
        clock.end_pauses(threading.get_ident())
        if self._previous_handler is not None and signal.getsignal(signal.SIGINT) == self._on_interrupt:
            signal.signal(signal.SIGINT, self._previous_handler)

    def _on_interrupt(self, number: int, frame: FrameType | None) -> None:
        again = self.interrupted
        if not again:
            self._interrupt.set()
        if again or self._previous_handler is not signal.default_int_handler:
            self._previous_handler(number, frame)
        elif clock.paused():
            with contextlib.suppress(RuntimeError):  # The signal may have come in the middle of another message.
                logging.getLogger("looppair").info(
                    "Stopping once compiling or loading is done. Ctrl-C again quits now."
                )

    def portion(self, seconds: float) -> Self:
        """A budget that ends after `seconds`, or with this one."""
        return type(self)(min(seconds, self.remaining), self._interrupt)

    def overdue(self, grace: float) -> Callable[[], bool]:
        """A test that holds from `grace` seconds after it first finds this budget exhausted."""
        overtime = cache(lambda: Budget(grace))
        return lambda: self.exhausted and overtime().exhausted

    @property
    def elapsed(self) -> float:
        return clock.now() - self._start

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def remaining(self) -> float:
        """The seconds left.

        Time in uncompiled kernels does not count, so a short limit is not spent on their slowness.
        """
        allowed = self._seconds + uncompiled_seconds() - self._uncompiled_before
        return 0.0 if self.interrupted else max(0.0, allowed - self.elapsed)

    @property
    def exhausted(self) -> bool:
        return self.remaining == 0

    @property
    def stop_reason(self) -> StopReason:
        """Why work that did not finish was stopped."""
        return "interrupted" if self.interrupted else "time_limit"


def _give_back_ctrl_c() -> None:
    while isinstance(budget := getattr(signal.getsignal(signal.SIGINT), "__self__", None), Budget):
        signal.signal(signal.SIGINT, budget._previous_handler)


after_fork(_give_back_ctrl_c)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit must be a positive number of seconds, not {seconds}.")


def status_of(*, found: bool, proved: bool) -> Status:
    """What a search may claim when it ends."""
    if proved:
        return "optimal" if found else "infeasible"
    return "feasible" if found else "unknown"
