"""What the Plant asks of a dynamic model."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

from looppair.base.aliases import Floats


class SteadyState(NamedTuple):
    """What a dynamic model settles to. Rows listed in `integrating` hold ramp rates."""

    gain: Floats
    integrating: tuple[int, ...] = ()
    stable: bool = True


@runtime_checkable
class Dynamics(Protocol):
    """A linear dynamic model, outputs by inputs."""

    def steady_state(self) -> SteadyState: ...

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Self: ...

    def transposed(self) -> Self: ...


@runtime_checkable
class Remarking(Protocol):
    """A model that can say, in the plant's names, what it judged in finding its steady state."""

    def remarks(self, outputs: Sequence[str], inputs: Sequence[str]) -> list[str]: ...
