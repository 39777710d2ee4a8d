"""What every stage of one search shares."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from looppair.base.budget import Budget
from looppair.search.workers import Workers


@dataclass(frozen=True)
class Strategy:
    """Which stages run. The benchmark turns them off to measure what each is worth."""

    seeds: bool = True
    incumbents: bool = True
    tree: bool = True
    bounds: bool = True


@dataclass(frozen=True)
class Progress:
    """A running search. `fraction` is a rough share of the current block's tree that is done, if it has one."""

    seconds: float
    phase: str
    nodes: int
    evaluated: int
    fraction: float | None


@dataclass
class Context:
    budget: Budget
    workers: Workers
    strategy: Strategy
    heartbeat: Callable[[], None] = lambda: None
    """Called often, whenever the state is fit to save."""
    phase_name: str = ""
    phase_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self.phase_name, start = name, time.monotonic()
        try:
            yield
        finally:
            self.phase_seconds[name] += time.monotonic() - start
