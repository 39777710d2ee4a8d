"""What `tune` returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from looppair.base.aliases import Pairing, StopReason
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.plant.plant import Plant


@dataclass(frozen=True)
class TunedLoop:
    """u = (gain + integral_gain / s) (r - y), with both gains signed, in the model's units.

    Over several operating points, each figure is the worst of its values.

    Attributes
    ----------
    gain_margin, phase_margin
        Of this loop with the others in automatic: the factor by which its gain may rise, and degrees.
    peak_alone
        Its peak sensitivity with all the others in manual; None for a loop that has no steady-state gain.
    pace
        About the time constant with which it follows its set point.
    """

    gain: float
    integral_gain: float
    gain_margin: float
    phase_margin: float
    peak_alone: float | None
    pace: float

    @property
    def reset_time(self) -> float:
        """Zero for pure integral action."""
        return abs(self.gain / self.integral_gain)

    @property
    def action(self) -> str:
        return "reverse" if self.integral_gain > 0 else "direct"

    def to_dict(self) -> dict[str, Any]:
        numbers = ("gain", "integral_gain", "reset_time", "gain_margin", "phase_margin", "peak_alone")
        return {name: finite_or_none(getattr(self, name)) for name in numbers} | {"action": self.action}


class TunedCase(NamedTuple):
    """How the settings do at one operating point."""

    name: str
    cost: float
    peak_sensitivity: float


@dataclass(frozen=True)
class Tuning:
    """PI settings for one pairing, by output.

    Attributes
    ----------
    cost
        Lower is better. Its ratio between pairings of the same inputs depends on no unit.
    stable_in_manual
        The settings were shown to be stable with any so many loops in manual.
    tolerates
        How many the pairing tolerates at steady state; -1 if it has no integrity.
    stable_without_lag
        Whether they were shown to be as stable without the added lag too.
    cases
        The figures at each operating point, of which the others here are the worst; None if there is only one.
    """

    pairing: Pairing
    cost: float
    peak_sensitivity: float
    stable_in_manual: int
    tolerates: int
    stable_without_lag: bool
    controllers: tuple[TunedLoop, ...]
    cases: tuple[TunedCase, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        changed = {"pairing": one_based(self.pairing), "controllers": [loop.to_dict() for loop in self.controllers]}
        cases = None if self.cases is None else [case._asdict() for case in self.cases]
        return vars(self) | changed | {"cases": cases}


@dataclass(frozen=True, eq=False)
class Tunings(Presentable):
    """The pairings that were tuned, best first. The settings come from a local search, so better ones may exist.

    `untuned` are the pairings for which no settings were found, or no time was left. `lag` was added to every
    element, both as a lag and as a delay.
    """

    plant: Plant
    tunings: tuple[Tuning, ...]
    untuned: tuple[Pairing, ...]
    max_sensitivity: float
    lag: float
    stop_reason: StopReason
    warnings: tuple[str, ...]
    seconds: float = field(repr=False)
    _remarks: tuple[str, ...] = field(default=(), repr=False)
    """Those of the warnings that call for no action."""
    _as_tolerant: int = field(default=0, repr=False)
    """How many pairings were found to be as tolerant, if only a short list of them was tuned."""
    _lag_given: bool = field(default=False, repr=False)
    _fragility: str | None = None

    @property
    def best(self) -> Tuning | None:
        return self.tunings[0] if self.tunings else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "tune",
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "options": {"max_sensitivity": self.max_sensitivity, "lag": self.lag},
            "tunings": [tuning.to_dict() for tuning in self.tunings],
            "untuned": list(map(one_based, self.untuned)),
            "proved": False,
            "stop_reason": self.stop_reason,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
        }
