"""What every stage of one search shares."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from looppair.base import clock
from looppair.base.budget import Budget
from looppair.criterion.scoring import Scorer
from looppair.search.options import Options
from looppair.search.workers import Workers


@dataclass(frozen=True)
class Strategy:
    """Which stages run. The benchmark turns them off to measure what each is worth."""

    seeds: bool = True
    incumbents: bool = True
    tree: bool = True
    bounds: bool = True
    advice: bool = False
    """Whether the answer then gets its figures on gain error, its causes and ways out, and its tuning.

    Only `solve` itself asks for that, as these run further searches.
    """


@dataclass(frozen=True)
class Progress:
    """A running search. `fraction` is a rough share of the current block's tree that is done, if it has one.

    `settled` is true once the recommendation is proved.
    """

    seconds: float
    phase: str
    nodes: int
    evaluated: int
    fraction: float | None
    settled: bool = False


class Stopwatch:
    """The name of what is going on, and the seconds spent under each name. Where they nest, the inner one counts."""

    def __init__(self) -> None:
        self.name, self.seconds, self._since = "", defaultdict[str, float](float), 0.0

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        outer = self.name
        self._switch_to(name)
        try:
            yield
        finally:
            self._switch_to(outer)

    def _switch_to(self, name: str) -> None:
        now = clock.now()
        if self.name:
            self.seconds[self.name] += now - self._since
        self.name, self._since = name, now


@dataclass(frozen=True)
class Context:
    """`options` are resolved. `heartbeat` is called often, whenever the state is fit to save."""

    options: Options
    scorer: Scorer
    strategy: Strategy
    workers: Workers
    budget: Budget
    heartbeat: Callable[[], None]
    phase: Stopwatch = field(default_factory=Stopwatch)
    stage: Stopwatch = field(default_factory=Stopwatch)
