"""What `remedy` returns."""

from dataclasses import dataclass, field, fields
from typing import Any

from looppair.analysis.arrays.block import BlockRelativeGain
from looppair.analysis.unstable.loops import StabilisingLoop
from looppair.base.aliases import StopReason
from looppair.base.results import Presentable, numbered, one_based
from looppair.base.version import __version__
from looppair.plant.cases import case_names
from looppair.plant.plant import Plant


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What both remedies state. The structure itself always holds, proved or not.

    Attributes
    ----------
    proved
        Whether no fewer merges, or outputs left out, will do.
    at_least
        The fewest that have not been ruled out.
    interaction
        The sum of abs(ln) of the controllers' relative gains, by which equals are ranked.
    least_interaction
        Whether it is proved the least among equals, and not only among those found.
    gain_margin, gain_margin_exact, gain_margin_at_most
        The relative error in all gains at once below which it still holds; whether that is exact or a lower
        bound; and an upper bound.
    """

    proved: bool
    at_least: int
    interaction: float
    least_interaction: bool
    gain_margin: float | None = None
    gain_margin_exact: bool | None = None
    gain_margin_at_most: float | None = None

    def _claims(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Answer)}


@dataclass(frozen=True, kw_only=True)
class Grouping(Answer):
    """Controllers for all outputs, each with its block relative gain. `actions` has None for a group."""

    merges: int
    controllers: tuple[BlockRelativeGain, ...]
    actions: tuple[str | None, ...]

    def to_dict(self) -> dict[str, Any]:
        both = zip(self.controllers, self.actions, strict=True)
        controllers = [controller.to_dict() | {"action": action} for controller, action in both]
        return {"merges": self.merges, **self._claims(), "controllers": controllers}


@dataclass(frozen=True, kw_only=True)
class PartialControl(Answer):
    """Each output's input, relative gain and action; None for one that is left out."""

    left_out: int
    pairing: tuple[int | None, ...]
    relative_gains: tuple[float | None, ...]
    actions: tuple[str | None, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "left_out": self.left_out,
            **self._claims(),
            "pairing": numbered(self.pairing),
            "relative_gains": list(self.relative_gains),
            "actions": list(self.actions),
        }


@dataclass(frozen=True, kw_only=True)
class TradeOffPoint:
    """The DCLI structure that bears the most gain error with so many outputs left out, each None in `pairing`.

    `proved` says that no other bears more. `gain_margin` is a lower bound unless exact.
    """

    left_out: int
    gain_margin: float
    gain_margin_exact: bool
    gain_margin_at_most: float
    proved: bool
    pairing: tuple[int | None, ...]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"pairing": numbered(self.pairing)}


@dataclass(frozen=True, kw_only=True)
class Remedy(Presentable):
    """Changes of structure under which any controllers may be in manual.

    Attributes
    ----------
    groups, partial
        The two remedies. Where one is None, `no_groups` or `no_partial` says why.
    groups_in_doubt
        True if `groups` is None although it is not proved that no controllers will do.
    tradeoff, tradeoff_cut_short
        Loops against gain error: a point for each number of outputs left out, from the fewest that were found to do.
        And whether the time limit or Ctrl-C ended that search. The time limit there does not count in `stop_reason`.
    uncertainty
        The gain error under which both remedies had to hold.
    stabilising
        For an unstable model, which gets neither, a loop for each unstable pole. Otherwise None.
    required
        The outputs that may not be left out.
    stop_reason
        "complete", "time_limit", "interrupted", or "too_large" if it stopped short of a proof with time to spare.
    """

    plant: Plant = field(compare=False)
    required: tuple[int, ...] = ()
    groups: Grouping | None = None
    partial: PartialControl | None = None
    stabilising: tuple[StabilisingLoop, ...] | None = None
    no_groups: str | None = None
    no_partial: str | None = None
    stop_reason: StopReason = "complete"
    seconds: float = 0.0
    tradeoff: tuple[TradeOffPoint, ...] = ()
    uncertainty: float | None = None
    warnings: tuple[str, ...] = ()
    groups_in_doubt: bool = False
    tradeoff_cut_short: bool = False

    @property
    def found(self) -> bool:
        """Whether there is something to build."""
        if self.stabilising is not None:
            return bool(self.stabilising) and all(loop.output is not None for loop in self.stabilising)
        return self.groups is not None or self.partial is not None

    def __repr__(self) -> str:
        merges, left_out = self.groups and self.groups.merges, self.partial and self.partial.left_out
        return f"<Remedy for {self.plant.name!r}: merges {merges}, left out {left_out}>"

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "remedy",
            "name": self.plant.name,
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "cases": case_names(self.plant),
            "uncertainty": self.uncertainty,
            "required": one_based(self.required),
            "groups": self.groups and self.groups.to_dict(),
            "partial": self.partial and self.partial.to_dict(),
            "tradeoff": [point.to_dict() for point in self.tradeoff],
            "tradeoff_cut_short": self.tradeoff_cut_short,
            "stabilising": None if self.stabilising is None else [loop.to_dict() for loop in self.stabilising],
            "no_groups": self.no_groups,
            "groups_in_doubt": self.groups_in_doubt,
            "no_partial": self.no_partial,
            "stop_reason": self.stop_reason,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "version": __version__,
        }
