"""What `solve` returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from looppair.analysis.gain_error.conditioning import Conditioning
from looppair.base.aliases import Pairing, Status, StopReason
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.base.version import __version__
from looppair.criterion.score import Score
from looppair.plant.plant import Plant
from looppair.search.clash import CaseChoice, Clash
from looppair.search.options import Options
from looppair.search.proof import Proved
from looppair.search.ways_out import WayOut

FORMAT_VERSION = 1

CLEARLY_BETTER = 1.25
"""Another pairing must control this many times better to be recommended over the steady-state choice."""


@dataclass(frozen=True)
class Stats:
    """`candidates` is None where counting costs too much; `evaluated` counts pairings scored in full.

    `seconds_to_best` and `seconds_to_proof` run until the front's first point was found, and until it was proved best.
    `stages` has the seconds of each stage that ran, and is None in a file that was saved without them.
    """

    candidates: int | None
    evaluated: int
    nodes: int
    seconds: float
    phases: dict[str, float]
    seconds_to_best: float | None = None
    seconds_to_proof: float | None = None
    stages: dict[str, float] | None = None


class ClosedLoopCost(NamedTuple):
    """Under jointly tuned PI control; infinite if no settings were found."""

    pairing: Pairing
    cost: float

    def to_dict(self) -> dict[str, Any]:
        return {"pairing": one_based(self.pairing), "cost": finite_or_none(self.cost)}


class BlockMembers(NamedTuple):
    outputs: tuple[int, ...]
    inputs: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Result(Presentable):
    """A front of pairings, and what is proved about it.

    Attributes
    ----------
    status
        "optimal" (this front is proved), "feasible" (pairings, but no proof), "infeasible" (proved that
        there is none) or "unknown".
    stop_reason
        "complete", "time_limit", "interrupted" or "too_large".
    front
        The pairings that no other beats, by EID and then VI.
    recommended
        The best pairing whose Niederlinski index is positive in every block, on the front or not. In a sampled
        block with no DCLI pairing, the most tolerant and then the most available. None for an unstable model.
        For a dynamic model it may be another pairing, as tolerant, that controls clearly better.
    steady_state_choice, recommended_by
        The recommendation before any tuning; and "steady-state", or "closed-loop" if tuning overturned it.
    closed_loop_costs
        Of the pairings that were tuned, the steady-state choice first. None if the plant has no stable dynamics.
    proved
        What is certain, also where the whole front is not.
    ranking
        The `keep` best pairings in that order, on the front or not.
    milp_choice
        The assignment MILP's own best pairing.
    origin
        The words of a command line that read the plant.
    plant
        None only if the result was loaded from a CSV file too small to hold the gains.
    blocks
        The outputs and inputs of each block.
    stable
        False for an unstable model, which the criterion cannot judge.
    explanation
        Why there is no pairing, if that is proved; and what is known of the cause if none is recommended.
    cases
        The names of the operating points, if there are several. `plant.cases` has their plants.
    conditioning
        The least gain error that makes the plant singular on the inputs that it uses, and what that turns on.
    fragility
        If the recommendation fails in over 5 % of random gain errors: that, the cause and the way out, in words.
        It is also the first of the warnings.
    way_out
        Sturdier loops than a fragile recommendation. If no pairing bears the uncertainty, the one that bears the most.
    clash, best_of_each
        If no pairing serves all operating points: what changes sign between two of them, and each one's own best.
    """

    status: Status
    stop_reason: StopReason
    front: tuple[Score, ...]
    ranking: tuple[Score, ...]
    milp_choice: Score | None
    name: str
    origin: tuple[str, ...]
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    plant: Plant | None = field(compare=False)
    options: Options
    blocks: tuple[BlockMembers, ...]
    stats: Stats
    explanation: str | None
    warnings: tuple[str, ...]
    version: str = __version__
    recommended: Score | None = None
    stable: bool = True
    proved: Proved = field(default_factory=Proved)
    closed_loop_costs: tuple[ClosedLoopCost, ...] | None = None
    cases: tuple[str, ...] | None = None
    conditioning: Conditioning | None = None
    fragility: str | None = None
    way_out: WayOut | None = None
    clash: Clash | None = None
    best_of_each: tuple[CaseChoice, ...] | None = None
    _overturned: Score | None = field(default=None, repr=False)

    @property
    def steady_state_choice(self) -> Score | None:
        return self._overturned or self.recommended

    @property
    def recommended_by(self) -> Literal["steady-state", "closed-loop"]:
        return "closed-loop" if self._overturned else "steady-state"

    @property
    def best(self) -> Score | None:
        """The first point of the front, whatever its Niederlinski index."""
        return self.front[0] if self.front else None

    def __repr__(self) -> str:
        return f"<Result of {self.name!r}: {self.status}, a front of {len(self.front)}>"

    def to_dict(self) -> dict[str, Any]:
        costs = self.closed_loop_costs
        return {
            "format_version": FORMAT_VERSION,
            "kind": "solve",
            "status": self.status,
            "stop_reason": self.stop_reason,
            "name": self.name,
            "origin": list(self.origin),
            "outputs": list(self.outputs),
            "inputs": list(self.inputs),
            "cases": self.cases and list(self.cases),
            "options": self.options.to_dict(),
            "front": [point.to_dict() for point in self.front],
            "recommended": self.recommended and self.recommended.to_dict(),
            "recommended_by": self.recommended_by,
            "steady_state_choice": self.steady_state_choice and self.steady_state_choice.to_dict(),
            "closed_loop_costs": None if costs is None else [each.to_dict() for each in costs],
            "conditioning": self.conditioning and self.conditioning.to_dict(),
            "fragility": self.fragility,
            "way_out": self.way_out and self.way_out.to_dict(),
            "clash": self.clash and self.clash.to_dict(),
            "best_of_each": self.best_of_each and [choice.to_dict() for choice in self.best_of_each],
            "stable": self.stable,
            "proved": asdict(self.proved),
            "ranking": [score.to_dict() for score in self.ranking],
            "milp_choice": self.milp_choice and self.milp_choice.to_dict(),
            "blocks": [{"outputs": one_based(b.outputs), "inputs": one_based(b.inputs)} for b in self.blocks],
            "stats": asdict(self.stats),
            "explanation": self.explanation,
            "warnings": list(self.warnings),
            "version": self.version,
            "plant": self.plant and self._plant_entry(self.plant),
        }

    def _plant_entry(self, plant: Plant) -> dict[str, Any]:
        def gains(case: Plant) -> dict[str, Any]:
            return {"integrating": one_based(case.integrating), "gain": case.gain.tolist()}

        names = {"name": self.name, "outputs": list(self.outputs), "inputs": list(self.inputs)}
        if len(plant.cases) == 1:
            return names | gains(plant)
        return names | {"cases": [{"name": case.name, **gains(case)} for case in plant.cases]}
