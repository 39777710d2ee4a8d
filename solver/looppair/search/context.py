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


class Phases:
    """The name of the present phase, and the seconds spent in each."""

    def __init__(self) -> None:
        self.name, self.seconds = "", defaultdict[str, float](float)

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        self.name, start = name, clock.now()
        try:
            yield
        finally:
            self.seconds[name] += clock.now() - start


@dataclass(frozen=True)
class Context:
    """`options` are resolved. `heartbeat` is called often, whenever the state is fit to save."""

    options: Options
    scorer: Scorer
    strategy: Strategy
    workers: Workers
    budget: Budget
    heartbeat: Callable[[], None]
    phase: Phases = field(default_factory=Phases)
