"""Subtrees on dask.distributed."""

import asyncio
import concurrent.futures
import logging
import math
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
_LONGEST_START = 300.0


class DaskCluster:
    """The scheduler runs a lost worker's tasks again by itself; any it gives up on are sent anew.

    A worker takes subtrees once it has compiled the engine, whenever it joins.
    """

    spell = 1.0  # Long beside a task's round trip, and short enough to share incumbents.

    def __init__(self, client: Any) -> None:
        self._client = client
        self._tasks: list[concurrent.futures.Future[Outcome]] = []
        self._threads: dict[str, int] = {}  # By worker.
        self._warm_ups: dict[tuple[str, Engine], Any] = {}
        self._engine: Engine | None = None
        self._budget = Budget(None)
        self._lost_tasks, self._stuck = 0, False
        self._counted_at, self._staffed_at = -math.inf, time.monotonic()

    def prepare(self, engine: Engine, budget: Budget) -> None:
        """Have the workers compile the engine, off the clock."""
        if engine != self._engine:
            self._engine, self._budget, self._counted_at = engine, budget, -math.inf
            self._await_warm_ups()

    def slots(self) -> int:
        if self._usable() and self._engine and self._threads and not self._warm():
            self._await_warm_ups()  # All are new, as after a restart.
        return max(sum(self._threads[name] for name in self._warm()), 1) if self._usable() else 0

    def _usable(self) -> bool:
        now = time.monotonic()
        if self._client.status != "running" or self._lost_tasks > _MOST_LOST_TASKS or self._stuck:
            return False
        if now - self._counted_at >= _RECOUNT_SECONDS:
            self._counted_at, self._threads = now, self._count_threads()
            self._start_warm_ups()
        if self._threads:
            self._staffed_at = now
        return now - self._staffed_at < _PATIENCE_SECONDS

    def _count_threads(self) -> dict[str, int]:
        try:
            return dict(self._client.sync(self._client.scheduler.ncores, callback_timeout=1))
        except (OSError, AttributeError, asyncio.CancelledError):
            return {}

    def _start_warm_ups(self) -> None:
        """One that fails counts as done: the subtrees fail alike, and theirs is the error to report."""
        for name in self._threads:
            if self._engine and (name, self._engine) not in self._warm_ups:
                self._warm_ups[name, self._engine] = self._client.submit(
                    _run_checked, __version__, warm_up, self._engine, workers=[name], pure=False
                )

    def _warm(self) -> list[str]:
        return [name for name in self._threads if not self._engine or self._warm_ups[name, self._engine].done()]

    def _await_warm_ups(self) -> None:
        """Wait for all, but for a straggler no longer than the first took: it can join in later."""
        log, start, announced = logging.getLogger("looppair"), time.monotonic(), False
        deadline = start + _LONGEST_START
        clock.pause()
        try:
            while self._usable() and not self._budget.interrupted:
                now, warm = time.monotonic(), self._warm()
                if warm:
                    deadline = min(deadline, 2 * now - start)
                    if len(warm) == len(self._threads) or now >= deadline:
                        return
                elif now >= deadline:
                    log.warning("No worker was ready within %.0f s: they are busy, or stuck.", _LONGEST_START)
                    self._stuck = True
                elif now > start + _QUICK_START and self._threads and not announced:
                    log.info("Waiting for the workers to compile the kernels. The time limit does not count this.")
                    announced = True
                time.sleep(0.02)
        finally:
            clock.resume()

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> concurrent.futures.Future[Outcome]:
        warm = self._warm()
        where = {"workers": warm, "allow_other_workers": True} if 0 < len(warm) < len(self._threads) else {}
        task: concurrent.futures.Future[Outcome] = self._client.get_executor(pure=False, **where).submit(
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
        self._warm_ups.clear()  # Dask drops a task when its last future goes.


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
