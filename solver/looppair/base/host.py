"""Leaving the caller's process as it was found, though solves may overlap on threads and the process may fork."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from typing import Any, cast


def after_fork(reset: Callable[[], None]) -> None:
    """Call `reset` in every forked child.

    Only the forking thread exists there, so what others held must be released.
    """
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=reset)


class Shared:
    """A process-wide setting, which the first of overlapping users makes and the last undoes."""

    def __init__(self, setting: Callable[[], AbstractContextManager[object]]) -> None:
        self._setting, self._undo = setting, ExitStack()
        self._lock, self._users = threading.Lock(), set[object]()
        after_fork(self._forget_users)

    @property
    def users(self) -> int:
        return len(self._users)

    @contextmanager
    def __call__(self) -> Iterator[None]:
        user = object()
        try:
            with self._lock:
                if not self._users:
                    self._undo.enter_context(self._setting())
                self._users.add(user)
            yield
        finally:
            with self._lock:
                self._users.discard(user)
                if not self._users:
                    self._undo.close()

    def _forget_users(self) -> None:
        self._lock, self._users = threading.Lock(), set()
        self._undo.close()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small, and BLAS threads would fight ours.

    Some libraries keep one count for the process, and others one for each thread. The inner limit is for the latter.
    """
    with _process_wide_limit(), _blas_limit():
        yield


def _blas_limit() -> AbstractContextManager[object]:
    return cast(AbstractContextManager[object], _libraries(len(sys.modules)).limit(limits=1, user_api="blas"))


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """Looking for them takes milliseconds, so it is done again only after an import, which may have brought another."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _limit_from_aside() -> Iterator[None]:
    """Limit the process's BLAS threads from a temporary thread, so that the caller's own count is left alone."""
    limit = ExitStack()
    try:
        _aside(lambda: limit.enter_context(_blas_limit()))
        yield
    finally:
        _aside(limit.close)


def _aside(action: Callable[[], object]) -> None:
    thread = threading.Thread(target=action, name="looppair-blas")
    thread.start()
    thread.join()


_process_wide_limit = Shared(_limit_from_aside)
