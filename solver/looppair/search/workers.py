"""Running a block's subtrees side by side, on threads or on a cluster."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS, MAX_TREE_LOOPS
from looppair.base.machine import cores, free_bytes
from looppair.search.engines import dcli
from looppair.search.engines.tree import search_tree
from looppair.search.front import Front
from looppair.search.kernels import nodes
from looppair.search.problem import Outcome, Problem, Subtree

_THREAD_SPELL = 0.25
_SPLITTING_SHARE = 0.1  # Of a spell, while workers stand idle: a pause is what cuts a subtree up.
_GRACE = 0.7
_HEARTBEAT = 0.1


def run_subtree(problem: Problem, subtree: Subtree, front: Front, seconds: float) -> Outcome:
    """One task: a spell of work on a subtree, against a private copy of the front."""
    end = time.monotonic() + seconds
    search = dcli.search_dcli if problem.require_dcli else search_tree
    return search(problem, subtree, front.copy(), lambda outcome: time.monotonic() >= end)


class Cluster(Protocol):
    """Remote workers. `slots` is zero once they can no longer be used."""

    spell: float

    def slots(self) -> int: ...

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]: ...

    def is_loss(self, error: BaseException) -> bool: ...


class Workers:
    """This machine's threads, and a cluster that takes the subtrees while it lasts."""

    def __init__(self, threads: int | None, cluster: Cluster | None = None) -> None:
        self.threads = threads or cores()
        self.pool = ThreadPoolExecutor(self.threads, thread_name_prefix="looppair")
        self.cluster = cluster
        self._memory = free_bytes() / 2

    def tree_threads(self, problem: Problem) -> int:
        """How many threads have room for this block's tree; none if it is too large for one."""
        if problem.require_dcli and problem.size <= MAX_DCLI_LOOPS:
            footprint = dcli.bytes_at_full_depth(problem.size)
        elif not problem.require_dcli and problem.exact and problem.size <= MAX_TREE_LOOPS:
            footprint = nodes.bytes_at_full_depth(problem.size)
        else:
            return 0
        return min(self.threads, int(self._memory // (footprint + problem.scoring_bytes + 1)))

    def explore(
        self,
        problem: Problem,
        pending: list[Subtree],
        front: Front,
        absorb: Callable[[Outcome], None],
        turn: Budget,
        budget: Budget,
        heartbeat: Callable[[], None],
    ) -> None:
        """Work through `pending` for about one `turn`.

        A subtree stays in `pending` until its outcome is absorbed, so the list is at all times a true
        account of what is left, whatever becomes of a worker.
        """
        running: dict[Future[Outcome], Subtree] = {}
        overdue = budget.overdue(_GRACE)
        # More threads than fit must not take turns, as each keeps its work arrays.
        with ThreadPoolExecutor(self.tree_threads(problem), thread_name_prefix="looppair") as threads:
            while running or (pending and not turn.exhausted):
                if not turn.exhausted:
                    self._start(problem, pending, front, running, turn, threads)
                for future in wait(running, _HEARTBEAT, FIRST_COMPLETED).done:
                    subtree = running.pop(future)
                    if self._succeeded(future):
                        pending.remove(subtree)
                        pending += future.result().remaining
                        absorb(future.result())
                heartbeat()
                if self.cluster and not self.cluster.slots():
                    logging.getLogger("looppair").warning("The cluster is lost; going on with local threads.")
                    self.cluster, running = None, {}
                if self.cluster and overdue():
                    break

    def _start(
        self,
        problem: Problem,
        pending: list[Subtree],
        front: Front,
        running: dict[Future[Outcome], Subtree],
        turn: Budget,
        threads: ThreadPoolExecutor,
    ) -> None:
        """Fill the free slots, the deepest subtrees first, which keeps the list short."""
        slots = self.cluster.slots() if self.cluster else self.tree_threads(problem)
        spell = self.cluster.spell if self.cluster else _THREAD_SPELL
        seconds = min(spell * (_SPLITTING_SHARE if len(pending) < slots else 1), turn.remaining)
        for subtree in reversed(pending):
            if len(running) >= slots:
                return
            if subtree not in running.values():
                running[(self.cluster or threads).submit(run_subtree, problem, subtree, front.copy(), seconds)] = (
                    subtree
                )

    def _succeeded(self, future: Future[Outcome]) -> bool:
        """False for a task that the cluster lost. Any other failure is raised."""
        if future.cancelled():
            return False
        error = future.exception()
        if error is not None and not (self.cluster and self.cluster.is_loss(error)):
            raise error
        return error is None
