"""The sum of the square parts searched so far."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from looppair.base.results import finite_or_none
from looppair.criterion.score import Score, score_from_dict
from looppair.search.findings import Findings
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.proof import Bounds, nothing_proved


@dataclass(frozen=True)
class Tally:
    front: Front
    parts: int = 0
    bounds: Bounds = field(default_factory=Bounds)
    exhaustive: bool = True
    candidates: int | None = 0
    nodes: int = 0
    evaluated: int = 0
    milp_choice: Score | None = None
    milp_cost: float = math.inf
    why_none: str | None = None
    ignored_below: float = 0.0
    undecided: int = 0

    def plus(self, part: Part, found: Findings) -> Self:
        front, bounds = self.front.copy(), self.bounds | found.bounds
        for score in found.front.scores():
            front.offer(score)
        # Each part may be settled alone, and yet only estimates tell which is the better.
        rivals = (*self.front.points, *found.front.points)
        decided = not (self.front.points and found.front.points) or all(point.exact for point in rivals)
        recommended = list(filter(None, [self.front.recommended, found.front.recommended]))
        front.prefer_most_tolerant(recommended if decided else recommended + front.scores())
        if not decided:
            bounds = replace(nothing_proved(bounds.tolerated), most_tolerated=bounds.most_tolerated)
        counts = [self.candidates, *(search.candidates for search in part.searches)]
        uncounted = None in counts or part.candidates.ignored_below
        better_milp = found.milp_cost < self.milp_cost
        return type(self)(
            front,
            self.parts + 1,
            bounds,
            self.exhaustive and found.exhaustive and decided,
            None if uncounted else (counts[0] or 0) + math.prod(count or 0 for count in counts[1:] or [0]),
            self.nodes + sum(search.nodes for search in part.searches),
            self.evaluated + sum(search.evaluated for search in part.searches),
            found.milp_choice if better_milp else self.milp_choice,
            found.milp_cost if better_milp else self.milp_cost,
            found.why_none,
            max(self.ignored_below, part.candidates.ignored_below),
            self.undecided + found.undecided,
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "front": [score.to_dict() for score in self.front.scores()],
            "recommended": self.front.recommended and self.front.recommended.to_dict(),
            "bounds": self.bounds.to_dict(),
            "milp_choice": self.milp_choice and self.milp_choice.to_dict(),
            "milp_cost": finite_or_none(self.milp_cost),
        }

    def restored(self, entries: dict[str, Any]) -> Self:
        front = self.front.like(map(score_from_dict, entries["front"]))
        if recommended := entries["recommended"]:
            front.prefer(score_from_dict(recommended))
        parsed: dict[str, Any] = {
            "front": front,
            "bounds": Bounds.from_dict(entries["bounds"]),
            "milp_choice": entries["milp_choice"] and score_from_dict(entries["milp_choice"]),
            "milp_cost": math.inf if entries["milp_cost"] is None else entries["milp_cost"],
        }
        return type(self)(**{name: value for name, value in (entries | parsed).items() if name != "recommended"})
