"""Subtrees on dask.distributed."""

import asyncio
import concurrent.futures
import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from looppair.base import clock
from looppair.base.budget import Budget
from looppair.base.errors import InputError
from looppair.base.version import __version__
from looppair.search.engines.warm_up import warm_up
from looppair.search.problem import Engine, Outcome

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 1.0
_PATIENCE_SECONDS = 10.0  # With no worker at all, as while the only one restarts.
_MOST_LOST_TASKS = 20
_QUICK_START = 3.0  # Seconds, within which a worker loads kernels that are compiled already.


class DaskCluster:
    """The scheduler runs a lost worker's tasks again by itself; any it gives up on are sent anew."""

    spell = 1.0  # Long beside a task's round trip, and short enough to share incumbents.

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._tasks: list[concurrent.futures.Future[Outcome]] = []
        self._threads = self._lost_tasks = 0
        self._prepared: list[Engine] = []
        self._counted_at, self._staffed_at = -_RECOUNT_SECONDS, time.monotonic()

    def slots(self) -> int:
        now = time.monotonic()
        if self._client.status != "running" or self._lost_tasks > _MOST_LOST_TASKS:
            return 0
        if now - self._counted_at >= _RECOUNT_SECONDS:
            self._counted_at, self._threads = now, self._count_threads()
        if self._threads:
            self._staffed_at = now
        return max(self._threads, 1) if now - self._staffed_at < _PATIENCE_SECONDS else 0

    def _count_threads(self) -> int:
        try:
            return int(sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=1).values()))
        except (OSError, AttributeError, asyncio.CancelledError):
            return 0

    def prepare(self, engine: Engine, budget: Budget) -> None:
        """Have every worker compile the engine, off the clock."""
        if engine in self._prepared:
            return
        self._prepared.append(engine)
        with contextlib.suppress(OSError, AttributeError, asyncio.CancelledError):
            names = self._client.sync(self._client.scheduler.ncores, callback_timeout=1)
            tasks = [
                self._client.submit(
                    _run_checked, __version__, warm_up, engine, workers=[name], allow_other_workers=True, pure=False
                )
                for name in names
            ]
            clock.pause()
            try:
                start, announced = time.monotonic(), False
                while not all(task.done() for task in tasks) and not budget.interrupted and self.slots():
                    if time.monotonic() > start + _QUICK_START and not announced:
                        logging.getLogger("looppair").info("The workers are compiling, off the time limit's clock.")
                        announced = True
                    time.sleep(0.02)
            finally:
                clock.resume()

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> concurrent.futures.Future[Outcome]:
        task: concurrent.futures.Future[Outcome] = self._executor.submit(
            _run_checked, __version__, function, *arguments
        )
        self._tasks = [*(other for other in self._tasks if not other.done()), task]
        return task

    def is_loss(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        if isinstance(error, ImportError):
            raise InputError(f"A worker cannot run looppair ({error}). Install it on every worker.")
        self._lost_tasks += 1
        return isinstance(error, KilledWorker | OSError | concurrent.futures.CancelledError)

    def cancel_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()


def _run_checked(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise InputError(f"A worker has looppair {__version__}, but this is {version}. Install the same on both.")
    return function(*arguments)


@contextmanager
def connected(scheduler: Any) -> Iterator[DaskCluster]:
    """The cluster behind an address, or behind the caller's own Client, which is left open."""
    client = _connect(scheduler) if isinstance(scheduler, str) else scheduler
    if not hasattr(client, "get_executor"):
        raise InputError(f"The scheduler must be an address or a distributed.Client, not {scheduler!r}.")
    if client.status != "running":
        raise InputError("The Dask client is closed. Open a new one.")
    cluster = DaskCluster(client)
    try:
        if not cluster._count_threads():
            logging.getLogger("looppair").warning("The scheduler has no workers yet; waiting for one.")
        yield cluster
    finally:
        cluster.cancel_tasks()
        if client is not scheduler:
            client.close(timeout=1)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs dask.distributed: install looppair with its extra `cluster`.") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Start one with `dask scheduler`, or leave out --scheduler."
        ) from None
