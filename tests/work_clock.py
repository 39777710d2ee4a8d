"""A clock that counts work in place of time, so that a search can be cut at the same point on every run."""

import math
import signal
from concurrent.futures import Future
from contextlib import ExitStack
from itertools import count
from unittest.mock import patch

from looppair.base import clock
from looppair.criterion.scoring import Scorer
from looppair.search import workers
from looppair.search.engines import tree

_LOOK = 0.01  # Nodes' worth for a look at the clock, so that no wait is endless.
_SCORE = 3


class KilledError(Exception):
    """The process is gone, and only what it had saved is left."""


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def kill():
    raise KilledError


class WorkClock(ExitStack):
    """Inside `with`, looppair's clock advances by `step` seconds a node, and `event` happens once it reads `at`.

    Tasks run as they are submitted. With several threads they still start from the same stale front.
    """

    def __init__(self, step, at=math.inf, event=ctrl_c):
        super().__init__()
        self.seconds, self._step, self._at, self._event = 0.0, step, at, event

    def __enter__(self):
        self.replace(clock, "now", self._now)
        self.replace(workers, "ThreadPoolExecutor", _Inline)
        self.replace(workers, "run_subtrees", self._counting_nodes(workers.run_subtrees))
        self.replace(tree, "_EFFORT", 1 << 17)
        self.charge(Scorer, "judge", _SCORE)
        self.charge(Scorer, "compare", _SCORE)
        return self

    def replace(self, owner, name, value):
        self.enter_context(patch.object(owner, name, value))

    def charge(self, owner, name, nodes):
        """Count each call of that function as so many nodes."""
        function = getattr(owner, name)

        def charged(*arguments, **keywords):
            self.seconds += nodes * self._step
            return function(*arguments, **keywords)

        self.replace(owner, name, charged)

    def _now(self):
        self.seconds += _LOOK * self._step
        if self.seconds >= self._at:
            self._at = math.inf
            self._event()
        return self.seconds

    def _counting_nodes(self, run_subtrees):
        def counted(engine, *task):
            def search(problem, subtree, front, pause):
                start = self.seconds

                def spend_and_pause(outcome):
                    self.seconds = max(self.seconds, start + outcome.nodes * self._step)
                    return pause(outcome)

                return engine.search(problem, subtree, front, spend_and_pause)

            return run_subtrees(engine._replace(search=search), *task)

        return counted


class _NumberedFuture(Future):
    """A set of these has the same order on every run."""

    def __init__(self, number):
        super().__init__()
        self.number = number

    def __hash__(self):
        return self.number


class _Inline(ExitStack):
    map = staticmethod(map)

    def __init__(self, *arguments, **keywords):
        super().__init__()
        self._numbers = count()

    def submit(self, function, *arguments):
        future = _NumberedFuture(next(self._numbers))
        future.set_result(function(*arguments))
        return future
